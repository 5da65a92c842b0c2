//! The service logic, with no I/O: TCAP messages in, TCAP messages and a deadline out.

mod ansi;
mod compose;
mod opening;
mod play;
mod prepaid;
mod query;
mod session;

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::{Instant, SystemTime};

use jiff::Timestamp;
use jiff::tz::TimeZone;
pub use opening::PlaceError;
use prepaid::Accounts;
use query::Query;
use session::Session;
use sheet::NumberPlan;
use ss7::inap::{Dialect, Operation, OperationError};
use ss7::tcap::{Message, PAbortCause, Transaction, TransactionId};

use crate::script::{Action, Script, ScriptError, Step};
use crate::tables::{Kind, Tables};

/// The most dialogues that are open at once. The next Begin is aborted.
const MAX_DIALOGUES: usize = 1 << 19;

/// What an SCP answers with: its tables of numbers, and its scripts.
#[derive(Clone, Debug)]
pub struct Services {
    pub(crate) tables: Tables,
    pub(crate) script: Script,
    /// The country of national numbers.
    pub(crate) plan: NumberPlan,
    /// That of the freephone table's days and hours.
    pub(crate) zone: TimeZone,
    /// The dialect of a dialogue whose context names none.
    pub(crate) dialect: Dialect,
}

impl Services {
    /// The sample numbers and services, for North America, with hours in UTC.
    pub fn sample() -> Self {
        Self {
            tables: Tables::sample(),
            script: Script::sample(),
            plan: NumberPlan::default(),
            zone: TimeZone::UTC,
            dialect: Dialect::InapCs1,
        }
    }

    /// Adds a script, whose dialogues are tried before the others. `file` names it in errors.
    pub fn with_script(mut self, file: &str, text: &str) -> Result<Self, ScriptError> {
        self.script.prepend(Script::parse(file, text)?);
        Ok(self)
    }
}

/// What every dialogue draws on.
#[derive(Debug)]
struct Shared {
    services: Services,
    accounts: Accounts,
    dice: fastrand::Rng,
    /// One moment on both clocks.
    clock: (Instant, Timestamp),
    /// The dialogues that the steps just played want opened: when, and by which name.
    placings: Vec<(Instant, Dialect, String, Query)>,
}

impl Shared {
    fn look_up(
        &mut self,
        now: Instant,
        kind: Kind,
        query: &Query,
    ) -> Result<Operation, OperationError> {
        let (Services { tables, plan, zone, .. }, (then, wall)) = (&self.services, self.clock);
        let time = || zone.to_datetime(wall.checked_add(now - then).unwrap_or(wall));
        query.look_up(kind, tables, plan, time, &mut self.dice)
    }
}

/// Messages to send, end to end in one buffer.
#[derive(Debug, Default)]
struct Output {
    bytes: Vec<u8>,
    /// Where each message ends.
    ends: VecDeque<usize>,
    /// Where the next to be taken begins.
    start: usize,
}

impl Output {
    /// `write` appends one message, or says that it did not.
    fn message(&mut self, write: impl FnOnce(&mut Vec<u8>) -> bool) {
        if self.ends.is_empty() {
            self.bytes.clear();
            self.start = 0;
        }
        if write(&mut self.bytes) {
            self.ends.push_back(self.bytes.len());
        }
    }

    fn pop(&mut self) -> Option<&[u8]> {
        let end = self.ends.pop_front()?;
        Some(&self.bytes[std::mem::replace(&mut self.start, end)..end])
    }
}

type Delayed<P> = BTreeMap<(Instant, u64), (P, Vec<u8>)>;

/// A service control point that speaks INAP, CAP, AIN, IN/1 and CNAM.
///
/// `P` is whatever tells the caller where an answer goes: an SCCP address, or `()`.
#[derive(Debug)]
pub struct Scp<P = ()> {
    shared: Shared,
    /// The steps of a query that no script takes.
    from_tables: Arc<[Step]>,
    sessions: HashMap<u32, Box<(P, Session)>>,
    deadlines: BTreeSet<(Instant, u32)>,
    /// Answers in ANSI TCAP that a script holds back, by when they are due.
    /// A bare `BTreeMap` would ask more of `P` for `UnwindSafe` than release 0.1.0 did.
    delayed: AssertUnwindSafe<Delayed<P>>,
    last_id: u32,
    output: Output,
    /// Where each message of `output` goes.
    recipients: VecDeque<P>,
    queries: u64,
}

impl<P: Clone> Scp<P> {
    /// `seed` decides the weighted choices and the transaction IDs. Until
    /// [`set_clock`](Self::set_clock), `now` is midnight on 1 January 1970.
    pub fn new(services: Services, now: Instant, seed: u64) -> Self {
        let mut dice = fastrand::Rng::with_seed(seed);
        let (accounts, clock) = (Accounts::default(), (now, Timestamp::UNIX_EPOCH));
        Self {
            last_id: dice.u32(..),
            shared: Shared { services, accounts, dice, clock, placings: Vec::new() },
            from_tables: Arc::new([Action::Lookup(None).into()]),
            sessions: HashMap::new(),
            deadlines: BTreeSet::new(),
            delayed: AssertUnwindSafe::default(),
            output: Output::default(),
            recipients: VecDeque::new(),
            queries: 0,
        }
    }

    /// Says what the date and time are at `now`.
    pub fn set_clock(&mut self, now: Instant, time: SystemTime) {
        self.shared.clock = (now, time.try_into().unwrap_or(Timestamp::UNIX_EPOCH));
    }

    pub(crate) fn set_tables(&mut self, tables: Tables) {
        self.shared.services.tables = tables;
    }

    /// How many dialogues are open.
    pub fn dialogues(&self) -> usize {
        self.sessions.len()
    }

    /// How many queries have come.
    pub fn queries(&self) -> u64 {
        self.queries
    }

    /// Takes a TCAP message.
    pub fn handle_message(&mut self, now: Instant, from: P, bytes: &[u8]) {
        if ss7::ansi::tcap::is_package(bytes) {
            return self.handle_package(now, from, bytes);
        }
        match Message::parse(bytes) {
            Ok(message) if matches!(message.transaction, Transaction::Begin { .. }) => {
                self.begin(now, &from, &message);
            }
            Ok(message) => self.resume(now, &message),
            Err(error) => {
                tracing::debug!(%error, "a message cannot be read");
                if let Some((_, open)) = self.take(error.dtid) {
                    self.finish(open.1);
                }
                self.output.message(|out| error.write_abort(out));
            }
        }
        self.address(&from);
    }

    /// Forgets the dialogue of a message of ours that could not be delivered.
    pub(crate) fn handle_undelivered(&mut self, bytes: &[u8]) {
        if let Some((_, open)) = self.take(Message::peek_ids(bytes).0) {
            self.finish(open.1);
        }
    }

    /// When [`handle_timeout`](Self::handle_timeout) is next due.
    pub fn poll_timeout(&self) -> Option<Instant> {
        let delayed = self.delayed.first_key_value().map(|(&(due, _), _)| due);
        self.deadlines.first().map(|&(deadline, _)| deadline).into_iter().chain(delayed).min()
    }

    /// Goes on with the dialogues whose pause is over.
    pub fn handle_timeout(&mut self, now: Instant) {
        self.send_delayed(now);
        // Listed first, since a script that sleeps no time in a loop is due again at once.
        let due: Vec<_> = self.deadlines.range(..=(now, u32::MAX)).map(|&(_, id)| id).collect();
        for id in due {
            if let Some((id, open)) = self.take(Some(id.into())) {
                self.advance(now, id, open);
            }
        }
    }

    /// The next TCAP message to send, and where it goes.
    pub fn poll_transmit(&mut self) -> Option<(P, &[u8])> {
        self.recipients.pop_front().zip(self.output.pop())
    }

    /// The messages that have no recipient yet go to `peer`.
    fn address(&mut self, peer: &P) {
        self.recipients.resize_with(self.output.ends.len(), || peer.clone());
    }

    fn resume(&mut self, now: Instant, message: &Message<'_>) {
        let Some((id, mut open)) = self.take(message.dtid()) else {
            let cause = PAbortCause::UnrecognizedTransactionId;
            return self.output.message(|out| message.write_abort(cause, out));
        };
        match open.1.line.dialogue.handle_message(message) {
            Ok(incoming) => {
                open.1.listen(now, incoming, &mut self.shared);
                self.advance(now, id, open);
            }
            Err(_) => self.finish(open.1),
        }
    }

    fn advance(&mut self, now: Instant, id: u32, mut open: Box<(P, Session)>) {
        let goes_on = open.1.play(now, &mut self.shared, &mut self.output);
        self.address(&open.0);
        let switch = (!self.shared.placings.is_empty()).then(|| open.0.clone());
        if goes_on {
            self.keep(id, open)
        } else {
            self.finish(open.1)
        }
        if let Some(switch) = switch {
            self.schedule(&switch);
        }
    }

    fn free_id(&mut self) -> u32 {
        loop {
            self.last_id = self.last_id.wrapping_add(1);
            if !self.sessions.contains_key(&self.last_id) {
                return self.last_id;
            }
        }
    }

    fn keep(&mut self, id: u32, open: Box<(P, Session)>) {
        self.deadlines.insert((open.1.deadline(), id));
        self.sessions.insert(id, open);
    }

    fn take(&mut self, id: Option<TransactionId>) -> Option<(u32, Box<(P, Session)>)> {
        let (id, open) = self.sessions.remove_entry(&id?.to_u32()?)?;
        self.deadlines.remove(&(open.1.deadline(), id));
        Some((id, open))
    }

    fn finish(&mut self, session: Session) {
        if let Some(meter) = session.meter {
            meter.close(&mut self.shared.accounts);
        }
    }
}
