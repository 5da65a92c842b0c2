//! What the switch tells an operator of itself.

use super::table::Form;
use super::{Call, Load, Shared, Switch};
use crate::numbering::Number;
use crate::records::Record;

#[derive(Debug, Clone, serde::Serialize)]
pub struct Registration {
    pub subscriber: Number,
    pub contact: String,
    pub source: String,
    pub expires_ms: u64,
}

/// The sizes of a shard's tables. All return to zero when traffic stops.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counts {
    pub calls: usize,
    pub answered: usize,
    pub transactions: usize,
    pub dialogues: usize,
    pub announcements: usize,
    pub timers: usize,
}

/// Totals since the start.
#[derive(Debug, Clone, Copy, Default)]
pub struct Counters {
    pub messages: u64,
    pub malformed: u64,
    /// Messages that could be neither answered nor passed on.
    pub dropped: u64,
    pub attempts: u64,
    pub answered: u64,
    pub failed: u64,
    pub redirected: u64,
    pub shed: u64,
    /// Refused attempts that came too fast to get a record.
    pub unrecorded: u64,
    /// Requests from strangers.
    pub refused: u64,
    pub wrong_passwords: u64,
}

/// A call in progress: its record so far.
#[derive(Debug, Clone)]
pub struct LiveCall {
    pub record: Record,
    /// The name of its PIC.
    pub state: &'static str,
}

impl Shared {
    /// The live registrations, of one subscriber or of the first `limit`.
    pub fn registrations(
        &self,
        unix_ms: u64,
        of: Option<&Number>,
        limit: usize,
    ) -> Vec<Registration> {
        let subscribers = of.map_or_else(
            || self.location.subscribers(limit),
            |subscriber| vec![subscriber.clone()],
        );
        let of_one = |subscriber: Number| {
            self.location.get(&subscriber, unix_ms).into_iter().map(move |binding| Registration {
                subscriber: subscriber.clone(),
                contact: binding.uri.into(),
                source: binding.flow.to_string(),
                expires_ms: binding.expires_ms,
            })
        };
        subscribers.into_iter().flat_map(of_one).take(limit).collect()
    }

    /// The next hops that calls have found dead.
    pub fn missed_hops(&self, now: std::time::Instant) -> Vec<String> {
        self.loads.reach.missed(now)
    }

    /// The subscribers that are registered.
    pub fn registered(&self) -> usize {
        self.location.registered()
    }
}

impl Switch {
    pub fn counts(&self) -> Counts {
        Counts {
            calls: self.calls.slots.len() - self.calls.legs,
            answered: self.calls.answered,
            transactions: self.proxy.transactions(),
            dialogues: self.ssf.dialogues(),
            announcements: self.srf.sessions(),
            timers: self.proxy.timers() + self.calls.timers.len(),
        }
    }

    /// Of each peer that has called, and of each next hop. A name may come twice.
    pub fn traffic(&self) -> Vec<(String, Load)> {
        let used = self.calls.traffic.loads().iter().map(|(name, load)| (name.to_string(), *load));
        used.chain(self.routes.names().map(|name| (name.into(), Load::default()))).collect()
    }

    /// Each next hop that is probed, and whether it answers.
    pub fn next_hops(&self) -> Vec<(String, bool)> {
        self.routes.probed().map(|(name, is_up)| (name.into(), is_up)).collect()
    }

    /// Up to `limit` calls whose numbers or Call-ID contain `search`.
    pub fn calls(&self, search: &str, limit: usize) -> Vec<LiveCall> {
        let finder = memchr::memmem::Finder::new(search);
        let view = |call: &Call| {
            let pic = call.pic().filter(|_| !call.is_leg())?;
            let record = call.record();
            record.matches(search, search).then(|| LiveCall { record, state: pic.name() })
        };
        let found = self.calls.slots.iter().filter_map(|(_, slot)| match &slot.form {
            Form::Open(call) => view(call),
            // Texts stand in the saved form as they are, so most calls need not be unpacked.
            Form::Packed(bytes) => finder.find(bytes).and_then(|_| {
                view(&Call::unpack(bytes, &self.proxy.home, &self.ssf, slot.kept.as_ref())?)
            }),
            Form::Lent => None,
        });
        found.take(limit).collect()
    }
}
