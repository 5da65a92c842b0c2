//! Restored dialogues whose transaction ID names another shard than their call's, as when the
//! number of shards has changed.

use std::sync::atomic::Ordering::Relaxed;

use super::{Shared, lock};

impl Shared {
    /// The shard that has this transaction, if that is not the one that it names.
    pub fn detour(&self, id: u32) -> Option<u8> {
        self.has_detours.load(Relaxed).then(|| lock(&self.detours).get(&id).copied())?
    }

    pub(in crate::ssf) fn set_detour(&self, id: u32, to: Option<u8>) {
        let mut detours = lock(&self.detours);
        match to {
            Some(shard) => detours.insert(id, shard),
            None => detours.remove(&id),
        };
        self.has_detours.store(!detours.is_empty(), Relaxed);
    }
}
