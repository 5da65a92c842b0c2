//! The mate's thread: standing by, serving, and the moves between them.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use foldhash::HashSet;
use redis::{ErrorKind, RedisError, RedisResult};

use super::pair::{self, Claim, Pair, State, Take, field};
use super::{Mate, shards};
use crate::node::cluster::gate::Gate;
use crate::node::{Handle, lock};
use crate::records::{Change, Record, Saved, Table};

/// How often the lease is renewed, or looked at.
const LOOK: Duration = Duration::from_millis(50);
/// What a holder needs to find Redis again, after an outage in which its lease has run out.
const COMES_BACK: Duration = Duration::from_secs(2);
/// A mate that could take over has done so this long after the lease, and the STP has said so.
const OVERRIDDEN: Duration = Duration::from_secs(3);

pub struct Role<'a> {
    mate: &'a Mate,
    node: &'a Handle,
    gate: &'a Gate,
    lease: Duration,
    pair: Option<Pair>,
    /// From when this connection may take the pair.
    settled_at: Instant,
    /// All that is paired, as our own store has it.
    state: State,
    /// The calls in it that may have ended while the store failed.
    doubted: Vec<Saved>,
    /// The fields that Redis lacks; `None` if it needs them all.
    unsent: Option<HashSet<Vec<u8>>>,
    /// They wait in the store until Redis knows that their calls have ended.
    records: Vec<Record>,
    ticket: u64,
    lease_ends: Instant,
    /// When the first failure since the last success came.
    failing_since: Option<Instant>,
    is_alone: bool,
    has_said_it_stands_by: bool,
}

fn forget(table: Table, key: &[u8]) -> Change {
    Change { table, key: key.into(), value: None }
}

impl<'a> Role<'a> {
    pub fn new(mate: &'a Mate, node: &'a Handle, gate: &'a Gate) -> Self {
        let (mut saved, now) = (std::mem::take(&mut *lock(&mate.saved)), Instant::now());
        Self {
            mate,
            node,
            gate,
            lease: node.config().cluster.dead_after.0,
            pair: None,
            settled_at: now,
            records: Record::take_held(&mut saved),
            doubted: saved.iter().filter(|it| it.last_known_ms.is_some()).cloned().collect(),
            state: saved.into_iter().map(|it| (field(it.table, &it.key), it.value)).collect(),
            unsent: None,
            ticket: 0,
            lease_ends: now,
            failing_since: None,
            is_alone: false,
            has_said_it_stands_by: false,
        }
    }

    pub fn run(mut self) {
        loop {
            let is_closing = self.collect(LOOK);
            let outcome = match self.mate.serves() {
                true => self.serve(),
                false if is_closing => Ok(()),
                false => self.stand_by(),
            };
            match outcome {
                Ok(()) => self.failing_since = None,
                Err(error) => self.bear(&error),
            }
            if is_closing {
                // If that fails, the lease runs out by itself.
                self.pair.filter(|_| self.mate.serves()).map(|mut pair| pair.release());
                return;
            }
        }
    }

    /// Takes what the shards have yielded. Returns whether the node stops.
    fn collect(&mut self, patience: Duration) -> bool {
        let mut batch = self.mate.take(patience);
        let ends = batch.records.iter().map(|it| forget(Table::Calls, &it.id.to_be_bytes()));
        for Change { table, key, value } in batch.changes.into_iter().chain(ends) {
            let field = field(table, &key);
            match value {
                Some(value) => self.state.insert(field.clone(), value),
                None => self.state.remove(&field),
            };
            if let Some(unsent) = &mut self.unsent {
                unsent.insert(field);
            }
        }
        self.records.append(&mut batch.records);
        self.ticket = batch.ticket;
        if self.is_alone {
            self.confirm(None);
        }
        batch.closing
    }

    /// Writes the records, and lets the messages of all that was collected leave.
    fn confirm(&mut self, until: Option<Instant>) {
        self.node.store().accept(&mut self.records, &mut Vec::new());
        self.gate.open(until, self.ticket);
    }

    fn connect(&mut self) -> RedisResult<Pair> {
        let pair = Pair::connect(&self.node.config().cluster, &self.node.store().id)?;
        self.settled_at = Instant::now() + self.lease + COMES_BACK;
        Ok(pair)
    }

    fn stand_by(&mut self) -> RedisResult<()> {
        let mut pair = self.pair.take().map_or_else(|| self.connect(), Ok)?;
        let is_settled = self.settled_at <= Instant::now() && !self.node.is_draining();
        match pair.claim(if is_settled { Take::Any } else { Take::Nothing })? {
            Claim::Lapsed => {}
            Claim::Leased => {
                self.settled_at = Instant::now();
                self.discard(&mut pair, &State::default())?;
                if !std::mem::replace(&mut self.has_said_it_stands_by, true) {
                    tracing::info!("this node stands by, and its mate serves");
                }
            }
            Claim::Own => self.take_over(None),
            Claim::Inherited => {
                let state = pair.read()?;
                self.discard(&mut pair, &state)?;
                let saved = state.iter().filter_map(|(field, value)| pair::saved(field, value));
                let change =
                    |it: Saved| Change { value: Some(it.value), ..forget(it.table, &it.key) };
                self.node.store().accept(&mut Vec::new(), &mut saved.map(change).collect());
                self.state = state;
                self.take_over(Some(HashSet::default()));
            }
        }
        self.pair = Some(pair);
        Ok(())
    }

    /// Forgets our own state, and the record of each call that goes on in `theirs` or has gone on elsewhere.
    fn discard(&mut self, pair: &mut Pair, theirs: &State) -> RedisResult<()> {
        let mut doubles = HashSet::default();
        for id in self.records.iter().map(|record| record.id) {
            if theirs.contains_key(&field(Table::Calls, &id.to_be_bytes())) || pair.was_taken(id)? {
                doubles.insert(id);
            }
        }
        self.records.retain(|record| !doubles.contains(&record.id));
        let own = self.state.drain().filter_map(|(field, _)| pair::saved(&field, &[]));
        let mut changes: Vec<_> = own.map(|saved| forget(saved.table, &saved.key)).collect();
        changes.extend(doubles.iter().map(|id| forget(Table::Ended, &id.to_be_bytes())));
        self.node.store().accept(&mut self.records, &mut changes);
        self.doubted.clear();
        Ok(())
    }

    fn take_over(&mut self, unsent: Option<HashSet<Vec<u8>>>) {
        let saved = self.state.iter().filter_map(|(field, value)| pair::saved(field, value));
        // A call that is restored twice is taken up only the first time.
        let saved: Vec<_> = self.doubted.drain(..).chain(saved).collect();
        let calls = saved.iter().filter(|saved| saved.table == Table::Calls).count();
        if unsent.is_some() {
            tracing::warn!(calls, "this node takes over from its mate");
            self.node.cluster().into_iter().for_each(|cluster| cluster.taken.add(calls as u64));
        } else {
            tracing::info!(calls, "this node serves");
        }
        self.gate.close();
        self.mate.has_link.store(false, Ordering::Relaxed);
        let term = self.mate.term.fetch_add(1, Ordering::AcqRel) + 1;
        (self.unsent, self.lease_ends) = (unsent, Instant::now() + self.lease);
        shards::take_over(self.node, term, saved);
    }

    fn serve(&mut self) -> RedisResult<()> {
        let began = Instant::now();
        let mut pair = match self.pair.take() {
            Some(pair) => pair,
            None => {
                let mut pair = self.connect()?;
                if matches!(pair.claim(Take::Vacant)?, Claim::Leased | Claim::Lapsed) {
                    return self.resign(pair);
                }
                shards::hold_links(self.node, self.mate.term(), false);
                pair
            }
        };
        // From here on the shards wait again, so that Redis can catch up with them.
        if std::mem::take(&mut self.is_alone) {
            self.gate.close();
        }
        let value = |field| self.state.get(field).map_or(&[][..], Vec::as_slice);
        let written = match &self.unsent {
            Some(unsent) => {
                pair.change(&unsent.iter().map(|it| (&it[..], value(it))).collect::<Vec<_>>())?
            }
            None => pair.replace(&self.state)?,
        };
        let Some(written) = written else {
            return Err(RedisError::from((ErrorKind::Client, "this node's session has ended")));
        };
        self.pair = Some(pair);
        self.mate.is_mate_ready.store(written.is_mate_ready, Ordering::Relaxed);
        self.unsent = (written.fields == self.state.len()).then(HashSet::default);
        if self.unsent.is_some() {
            self.lease_ends = began + self.lease;
            self.confirm(Some(self.lease_ends));
        } else {
            tracing::error!("Redis has lost the pair's state, and is filled again");
            self.node.cluster().into_iter().for_each(|cluster| cluster.losses.add(1));
        }
        Ok(())
    }

    /// The mate has taken over. Nothing that the shards have held back may leave.
    fn resign(&mut self, pair: Pair) -> RedisResult<()> {
        tracing::warn!("its mate has taken over, so this node forgets its calls");
        self.gate.close();
        self.mate.term.fetch_add(1, Ordering::AcqRel);
        (self.is_alone, self.has_said_it_stands_by) = (false, false);
        shards::stand_by(self.node);
        self.collect(Duration::ZERO);
        self.gate.open(None, self.ticket);
        self.pair = Some(pair);
        Ok(())
    }

    /// Redis cannot be used. If the STP still sends us the traffic, the mate cannot use it either.
    fn bear(&mut self, error: &RedisError) {
        let now = Instant::now();
        if self.failing_since.is_none() {
            tracing::error!(%error, "the pair's state in Redis cannot be reached");
        }
        let since = *self.failing_since.get_or_insert(now);
        self.mate.is_mate_ready.store(false, Ordering::Relaxed);
        if !self.mate.serves() {
            self.gate.open(None, self.ticket);
        } else if self.lease_ends <= now {
            shards::look_at_links(self.node, self.mate.term());
            let is_late = self.lease_ends.max(since) + OVERRIDDEN <= now;
            // One that is only slow may still give the pair to the mate.
            let is_dead = error.is_connection_refusal();
            let is_alone = is_late && is_dead && self.mate.has_link.load(Ordering::Relaxed);
            if is_alone && !self.is_alone {
                tracing::error!("no mate has taken over, so this node goes on without Redis");
                self.unsent = None;
                self.confirm(None);
            } else if !is_alone {
                self.gate.close();
            }
            self.is_alone = is_alone;
        }
        if !self.is_alone && since < now {
            std::thread::sleep(LOOK);
        }
    }
}
