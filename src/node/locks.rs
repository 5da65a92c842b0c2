//! Taking an SCP, a link, a peer or a trunk out of service, and back.

use std::sync::Arc;
use std::time::Instant;

use super::{Handle, lock};
use crate::config::locks::{Kind, Locks};
use crate::config::{Config, suggest};
use crate::records::{Change, Saved, Table};
use crate::stored::v2;

const PREFIX: &str = "lock:";

#[derive(Debug, Clone)]
pub struct Lock {
    pub kind: Kind,
    pub name: String,
    pub since_ms: u64,
    pub calls: usize,
    pub is_drained: bool,
}

fn change(kind: Kind, name: &str, since_ms: Option<u64>) -> Change {
    let key = format!("{PREFIX}{kind}:{name}").as_bytes().into();
    Change { table: Table::Settings, key, value: since_ms.map(|ms| v2::encode(&ms)) }
}

fn read(saved: &Saved) -> Option<(Kind, &str, u64)> {
    let key = str::from_utf8(&saved.key).ok().filter(|_| saved.table == Table::Settings)?;
    let (kind, name) = key.strip_prefix(PREFIX)?.split_once(':')?;
    let kind = Kind::ALL.into_iter().find(|known| known.to_string() == kind)?;
    Some((kind, name, v2::decode(&saved.value)?))
}

impl Handle {
    pub(super) fn locks(&self) -> Arc<Locks> {
        lock(&self.0.locks).clone()
    }

    /// Takes the locks out of what was saved. [`Self::follow_locks`] must follow.
    pub(super) fn restore_locks(&self, saved: &mut Vec<Saved>) {
        let mut locks = lock(&self.0.locks);
        saved.retain(|saved| {
            let Some((kind, name, since_ms)) = read(saved) else { return true };
            tracing::warn!("the {kind} {name} is locked; `sip-ssp ctl unlock` ends that");
            Arc::make_mut(&mut locks).set(kind, name, Some(since_ms));
            false
        });
    }

    /// Locks or unlocks. Returns whether that was a change. This blocks.
    pub fn set_lock(&self, kind: Kind, name: &str, is_locked: bool) -> Result<bool, String> {
        let (mut changing, config) = (lock(&self.0.changing), self.config());
        let names = kind.names(&config);
        if !names.contains(&name) {
            return Err(format!("no {kind} is named `{name}`; {}", suggest(name, names)));
        }
        let is_new = self.locks().has(kind, name) != is_locked;
        if is_new {
            self.note_lock(kind, name, is_locked.then(|| self.epoch().to_unix_ms(Instant::now())));
            self.publish_locks(&config);
        }
        self.tend(&mut changing);
        Ok(is_new)
    }

    fn note_lock(&self, kind: Kind, name: &str, since_ms: Option<u64>) {
        Arc::make_mut(&mut lock(&self.0.locks)).set(kind, name, since_ms);
        self.store().accept(&mut Vec::new(), &mut vec![change(kind, name, since_ms)]);
    }

    /// Puts the locks in force. This blocks.
    pub(super) fn follow_locks(&self) {
        let mut changing = lock(&self.0.changing);
        self.publish_locks(&self.config());
        self.tend(&mut changing);
    }

    /// Forgets the locks of what the configuration no longer has, and tells the shards of the rest.
    pub(super) fn publish_locks(&self, config: &Config) {
        for (kind, name, _) in self.locks().iter() {
            if !kind.names(config).contains(&name) {
                self.note_lock(kind, name, None);
            }
        }
        let locks = self.locks();
        self.on_shards(move |switch, _| switch.set_locks(locks.clone()));
    }
}
