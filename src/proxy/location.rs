//! The location service: where each subscriber's phones are. All shards share it.

use std::net::SocketAddr;
use std::sync::{PoisonError, RwLock};

use foldhash::HashMap;

use super::Trust;
use crate::numbering::Number;
use crate::records::{Change, Table};
use crate::sip::Flow;
use crate::stored::{v1, v2};

#[derive(Debug, Clone)]
pub struct Binding {
    pub uri: Box<str>,
    /// The Contact's parameters, less `expires`.
    pub params: Box<str>,
    /// In thousandths.
    pub q: u16,
    /// The Path values (RFC 3327), joined by commas.
    pub path: Box<str>,
    pub call_id: Box<str>,
    pub cseq: u32,
    pub flow: Flow,
    /// The address of the flow's socket, whose place may be another after a restart or on another node.
    pub local: Option<SocketAddr>,
    pub trust: Trust,
    pub expires_ms: u64,
}

impl Binding {
    fn stored(&self) -> v1::Binding<'_> {
        v1::Binding {
            uri: &self.uri,
            params: &self.params,
            q: self.q,
            path: &self.path,
            call_id: &self.call_id,
            cseq: self.cseq,
            flow: v1::Flow::of(self.flow),
            trust: v1::Trust::of(self.trust),
            expires_ms: self.expires_ms,
        }
    }

    fn restored((stored, local): (v1::Binding, Option<SocketAddr>)) -> Option<Self> {
        Some(Self {
            uri: stored.uri.into(),
            params: stored.params.into(),
            q: stored.q,
            path: stored.path.into(),
            call_id: stored.call_id.into(),
            cseq: stored.cseq,
            flow: stored.flow.read()?,
            local,
            trust: stored.trust.read()?,
            expires_ms: stored.expires_ms,
        })
    }
}

#[derive(Debug, Default)]
pub struct Location(RwLock<HashMap<Number, Box<[Binding]>>>);

/// Format 2 adds the address of each binding's socket.
fn change(subscriber: &Number, bindings: Option<&[Binding]>) -> Change {
    let value = bindings.map(|all| {
        let (first, sockets): (Vec<_>, Vec<_>) =
            all.iter().map(|it| (it.stored(), it.local)).unzip();
        let mut bytes = v1::encode(&first);
        v2::append(&mut bytes, &sockets);
        bytes
    });
    Change { table: Table::Registrations, key: subscriber.as_str().as_bytes().into(), value }
}

fn decode(value: &[u8]) -> Option<Vec<Binding>> {
    let (first, sockets): (Vec<_>, Option<Vec<_>>) = v2::split(value.strip_prefix(&[1])?)?;
    let sockets = sockets.into_iter().flatten().chain(std::iter::repeat(None));
    first.into_iter().zip(sockets).map(Binding::restored).collect()
}

/// When the last of some saved bindings expires.
pub fn expiry_of(value: &[u8]) -> u64 {
    decode(value).into_iter().flatten().map(|binding| binding.expires_ms).max().unwrap_or(0)
}

impl Location {
    /// The bindings that have not expired.
    pub fn get(&self, subscriber: &Number, now_ms: u64) -> Vec<Binding> {
        let table = self.0.read().unwrap_or_else(PoisonError::into_inner);
        table
            .get(subscriber)
            .into_iter()
            .flatten()
            .filter(|binding| now_ms < binding.expires_ms)
            .cloned()
            .collect()
    }

    /// The first `limit` subscribers that have registered, in order.
    pub fn subscribers(&self, limit: usize) -> Vec<Number> {
        let mut all: Vec<_> =
            self.0.read().unwrap_or_else(PoisonError::into_inner).keys().cloned().collect();
        all.sort_unstable();
        all.truncate(limit);
        all
    }

    pub fn is_empty(&self) -> bool {
        self.0.read().unwrap_or_else(PoisonError::into_inner).is_empty()
    }

    /// The subscribers that have a binding.
    pub fn registered(&self) -> usize {
        self.0
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .values()
            .filter(|bindings| !bindings.is_empty())
            .count()
    }

    /// Every subscriber's bindings, in their saved form.
    pub fn export(&self) -> Vec<Change> {
        let table = self.0.read().unwrap_or_else(PoisonError::into_inner);
        table.iter().map(|(subscriber, bindings)| change(subscriber, Some(bindings))).collect()
    }

    /// Lets `edit` change the live bindings in one step; after an error they are as they were.
    pub fn update<E>(
        &self,
        subscriber: &Number,
        now_ms: u64,
        edit: impl FnOnce(&mut Vec<Binding>) -> Result<(), E>,
    ) -> Result<Change, E> {
        let mut table = self.0.write().unwrap_or_else(PoisonError::into_inner);
        let live = table
            .get(subscriber)
            .into_iter()
            .flatten()
            .filter(|binding| now_ms < binding.expires_ms);
        let mut bindings: Vec<_> = live.cloned().collect();
        edit(&mut bindings)?;
        // An empty list stays until the sweep, so that a cluster can tell a removal from an expiry.
        let change = change(subscriber, Some(&bindings));
        table.insert(subscriber.clone(), bindings.into());
        Ok(change)
    }

    /// Forgets the subscribers whose bindings have all expired.
    pub fn sweep(&self, now_ms: u64, changes: &mut Vec<Change>) {
        let mut table = self.0.write().unwrap_or_else(PoisonError::into_inner);
        let gone = table
            .extract_if(|_, bindings| bindings.iter().all(|binding| binding.expires_ms <= now_ms));
        changes.extend(gone.map(|(subscriber, _)| change(&subscriber, None)));
    }

    /// Takes up a saved value. Returns whether it could be read.
    pub fn restore(&self, key: &[u8], value: &[u8]) -> bool {
        let saved = str::from_utf8(key).ok().and_then(Number::parse).zip(decode(value));
        let mut table = self.0.write().unwrap_or_else(PoisonError::into_inner);
        saved.map(|(subscriber, bindings)| table.insert(subscriber, bindings.into())).is_some()
    }
}
