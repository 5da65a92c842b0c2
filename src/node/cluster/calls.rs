//! Answered calls in a cluster: telling Redis of ours, and taking those of other nodes.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use foldhash::{HashMap, HashSet};
use redis::RedisResult;

use super::board::{Board, Force, Update};
use super::{Link, Queue, lease, now_ms};
use crate::call::{Switch, is_answered, shard_of, shard_of_saved};
use crate::node::restore::gateway_tags;
use crate::node::{Handle, lock};
use crate::outbox::Wanted;
use crate::records::{Change, Record, Table};
use crate::stored::v2;

/// Calls of the backlog that go with one write.
const CATCH_UP_STEP: usize = 2000;
/// A record is surely on our disk after this time, unless the store has an alarm.
const WRITTEN_AFTER: Duration = Duration::from_secs(10);
/// Nothing that a shard yielded of a call is still on its way after this time.
const REMEMBERED: Duration = Duration::from_secs(60);

pub fn call_id(table: Table, key: &[u8]) -> Option<u64> {
    key.try_into().ok().filter(|_| table == Table::Calls).map(u64::from_be_bytes)
}

fn changed_call(change: &Change) -> Option<u64> {
    call_id(change.table, &change.key)
}

pub fn change(id: u64, value: Option<Vec<u8>>) -> Change {
    Change { table: Table::Calls, key: id.to_be_bytes()[..].into(), value }
}

pub fn forget_held(record: &Record) -> Change {
    Change { table: Table::Ended, ..change(record.id, None) }
}

/// Where Redis differs from our shards: a call to save and whether an SCP follows it, or `None` to remove it.
pub struct Backlog(HashMap<u64, Option<(Vec<u8>, bool)>>);

impl Backlog {
    pub fn new(node: &Handle, board: &mut Board) -> RedisResult<Self> {
        let mut calls: HashMap<_, _> =
            board.own_calls()?.into_iter().map(|(id, _)| (id, None)).collect();
        if node.mate().is_some() {
            return Ok(Self(calls));
        }
        let lease = lease(node);
        let (shards, aside) =
            lease.still(|| (node.on_shards(|switch, _| switch.saved_calls()), lease.aside.all()));
        // Shards that have stopped say nothing, which does not mean that their calls have ended.
        if shards.len() < node.mailboxes().len() {
            calls.clear();
        }
        calls.extend(shards.into_iter().flatten().map(|(id, value)| (id, Some(value))));
        for (id, value) in aside {
            let is_followed = v2::decode_call(&value).is_some_and(|it| it.1.control.is_some());
            calls.insert(id, Some((value, is_followed)));
        }
        Ok(Self(calls))
    }
}

/// The calls that other nodes have lately taken from us, and will write the records of.
#[derive(Default)]
pub struct Lost {
    ids: HashSet<u64>,
    order: VecDeque<(Instant, u64)>,
    /// Those that Redis does not yet know we have let go of.
    unconfirmed: Vec<u64>,
    /// The other way round: calls that Redis does not yet know we have adopted.
    adopted: Vec<u64>,
}

impl Lost {
    fn note(&mut self, node: &Handle, mut ids: Vec<u64>) {
        while let Some((_, id)) = self.order.pop_front_if(|(noted, _)| noted.elapsed() > REMEMBERED)
        {
            self.ids.remove(&id);
        }
        self.unconfirmed.clone_from(&ids);
        ids.retain(|&id| self.ids.insert(id));
        if !ids.is_empty() {
            self.order.extend(ids.iter().map(|&id| (Instant::now(), id)));
            lock(&lease(node).takings).disown(&self.ids);
            lease(node).still(|| lease(node).aside.let_go(node, ids));
        }
    }

    /// Whether the shards have yet to let go of some.
    pub fn is_unsettled(&self) -> bool {
        !self.unconfirmed.is_empty()
    }

    /// Also undoes what the shard has put in the store.
    pub fn withhold(&self, node: &Handle, batch: &mut Queue) {
        if self.ids.is_empty() {
            return;
        }
        let is_lost = |id: Option<u64>| id.is_some_and(|id| self.ids.contains(&id));
        let records = batch.records.extract_if(.., |record| is_lost(Some(record.id)));
        let mut undone: Vec<_> = records.map(|record| forget_held(&record)).collect();
        let changes = batch.changes.extract_if(.., |change| is_lost(changed_call(change)));
        undone.extend(changes.map(|change| Change { value: None, ..change }));
        node.store().accept(&mut Vec::new(), &mut undone);
    }
}

/// Lets the request's shard deal with it, whether its call was found or not.
pub fn replay(node: &Handle, wanted: Wanted) {
    let shard = shard_of(&wanted.request, node.mailboxes().len() as u8);
    node.mailboxes()[usize::from(shard)]
        .run(move |shard, now| shard.switch.handle_wanted(now, &wanted));
}

pub fn on_its_shard(
    node: &Handle,
    call: Vec<u8>,
    job: impl FnOnce(&mut Switch, Instant, &[u8]) + Send + 'static,
) {
    let shard = shard_of_saved(&call, node.mailboxes().len() as u8);
    node.mailboxes()[usize::from(shard)].run(move |shard, now| job(&mut shard.switch, now, &call));
}

fn adopt(node: &Handle, calls: Vec<(u64, Vec<u8>)>, lost: &mut Lost) {
    node.cluster().into_iter().for_each(|cluster| cluster.taken.add(calls.len() as u64));
    lock(&lease(node).takings).note(now_ms(node), calls.iter().map(|call| call.0));
    let mut by_shard = vec![Vec::new(); node.mailboxes().len()];
    for (id, value) in calls {
        lost.ids.remove(&id);
        lost.adopted.push(id);
        node.store().accept(&mut Vec::new(), &mut vec![change(id, Some(value.clone()))]);
        by_shard[usize::from(shard_of_saved(&value, node.mailboxes().len() as u8))].push(value);
    }
    for (mailbox, values) in
        node.mailboxes().iter().zip(by_shard).filter(|(_, values)| !values.is_empty())
    {
        mailbox.run(move |shard, now| {
            for value in values {
                if !shard.switch.restore(now, Table::Calls, &[], &value) {
                    tracing::error!("a call of another node cannot be read; upgrade this one");
                }
                // Its circuit stays with its node.
                if gateway_tags(&value).next().is_some() {
                    shard.switch.end_taken(now, &value);
                }
            }
        });
    }
}

impl Link {
    /// Redis hears of a call's end before our store does, so that no node takes over a call that has its record.
    pub(super) fn publish_calls(
        &mut self,
        node: &Handle,
        batch: &mut Queue,
        lost: &mut Lost,
    ) -> RedisResult<()> {
        lost.withhold(node, batch);
        let backlog = &mut self.backlog.0;
        let saves = batch
            .changes
            .iter()
            .filter_map(|change| Some((changed_call(change)?, change.value.as_ref()?)))
            .filter(|(_, value)| is_answered(value))
            .map(|(id, value)| (id, Update::Save(value)));
        let answered = batch.records.iter().filter(|record| record.answered_ms.is_some());
        let ends = answered.map(|record| {
            let mut bytes = Vec::new();
            record.pack(&mut bytes);
            (record.id, Update::End(bytes))
        });
        let followed = batch.followed.iter().map(|&id| (id, Update::Followed));
        // A leg of an anchored call has no record of its own.
        let gone =
            batch.changes.iter().filter(|change| change.value.is_none()).filter_map(changed_call);
        let fresh = saves.chain(followed).chain(ends).chain(gone.map(|id| (id, Update::Remove)));
        let fresh: Vec<_> = fresh.inspect(|(id, _)| _ = backlog.remove(id)).collect();
        let stale: Vec<_> = backlog
            .extract_if(|_, _| true)
            .take(CATCH_UP_STEP)
            .filter(|(id, _)| !lost.ids.contains(id))
            .collect();
        if backlog.is_empty() {
            backlog.shrink_to_fit();
        }
        let stale = stale.iter().flat_map(|(id, call)| {
            let update = call.as_ref().map_or(Update::Remove, |(value, _)| Update::Save(value));
            let followed = matches!(call, Some((_, true))).then_some((*id, Update::Followed));
            [(*id, update)].into_iter().chain(followed)
        });
        let adopted = lost.adopted.iter().map(|&id| (id, Update::Adopted));
        let forgotten = lost.unconfirmed.iter().map(|&id| (id, Update::Forgotten));
        let (now_ms, is_written) = (
            now_ms(node),
            self.opened.elapsed() > WRITTEN_AFTER && node.store().health().alarm.is_none(),
        );
        let written_before = if is_written { now_ms - WRITTEN_AFTER.as_millis() as u64 } else { 0 };
        let updates = adopted.chain(forgotten).chain(stale).chain(fresh);
        lease(node).note_told(now_ms);
        let published = self.board.publish(now_ms, written_before, updates)?;
        lost.adopted.clear();
        lost.note(node, published.lost);
        self.has_lost_keys |= published.has_vanished;
        if !published.unadopted.is_empty() {
            let calls = published.unadopted.len();
            tracing::warn!(calls, "calls are adopted that Redis gave us too late to hear");
            adopt(node, published.unadopted, lost);
        }
        Ok(())
    }

    /// A request has come for a call that we lack.
    pub(super) fn claim(
        &mut self,
        node: &Handle,
        wanted: Wanted,
        lost: &mut Lost,
    ) -> RedisResult<()> {
        if node.mate().is_some() {
            replay(node, wanted);
            return Ok(());
        }
        let (id, force) = (wanted.id, if wanted.insist { Force::Trusted } else { Force::None });
        let mut found = self.board.claim(id, force)?;
        let is_kept = found.as_ref().is_some_and(Vec::is_empty);
        let ends =
            is_kept && wanted.insist && wanted.request.trim_ascii_start().starts_with(b"BYE ");
        if ends {
            found = self.board.claim(id, Force::Ending)?;
        }
        let ending = found.clone().filter(|_| ends);
        match found {
            // Its node still has its lease. By the request's next retransmission that may have run out.
            Some(call) if call.is_empty() => return Ok(()),
            Some(call) => adopt(node, vec![(id, call)], lost),
            None => {}
        }
        replay(node, wanted);
        if let Some(call) = ending {
            on_its_shard(node, call, Switch::end_taken);
        }
        Ok(())
    }

    pub(super) fn take_over(&mut self, node: &Handle, lost: &mut Lost) -> RedisResult<()> {
        let calls = self.board.take_over()?;
        if !calls.is_empty() {
            tracing::warn!(calls = calls.len(), "calls of a dead node are taken over");
            adopt(node, calls, lost);
        }
        Ok(())
    }
}
