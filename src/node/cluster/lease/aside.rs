//! The calls that may be another node's. Nothing is done for them until that is known.

use std::sync::{Arc, Mutex};

use foldhash::{HashMap, HashSet};

use crate::call::{Switch, is_answered_by};
use crate::node::cluster::calls::{change, on_its_shard};
use crate::node::cluster::now_ms;
use crate::node::{Handle, farewell, lock};
use crate::outbox::{Outbox, Wanted};
use crate::records::Table;

/// Their saved forms, by their ids. The store keeps them too.
#[derive(Default, Clone)]
pub struct Aside(Arc<Mutex<HashMap<u64, Vec<u8>>>>);

impl Aside {
    pub fn count(&self) -> usize {
        lock(&self.0).len()
    }

    pub fn all(&self) -> Vec<(u64, Vec<u8>)> {
        lock(&self.0).iter().map(|(id, call)| (*id, call.clone())).collect()
    }

    pub fn insert(&self, node: &Handle, id: u64, call: Vec<u8>) {
        node.shared().ssf.ignore_strays(true);
        lock(&self.0).insert(id, call);
    }

    /// From now on it has the calls that were answered up to that time, and the shards the others. This blocks.
    pub fn hold(&self, node: &Handle, until_ms: u64) {
        let is_ours = |_: &u64, call: &mut Vec<u8>| !is_answered_by(call, until_ms);
        let ours: Vec<_> = lock(&self.0).extract_if(is_ours).collect();
        if !ours.is_empty() {
            tracing::warn!(calls = ours.len(), "calls that were set aside go on here");
        }
        for (_, call) in ours {
            on_its_shard(node, call, |it, now, call| _ = it.restore(now, Table::Calls, &[], call));
        }
        node.shared().ssf.ignore_strays(until_ms > 0);
        if until_ms > 0 {
            let this = self.clone();
            node.on_shards(move |switch, now| {
                let calls = switch.set_aside(now, until_ms);
                lock(&this.0).extend(calls);
            });
            tracing::error!(
                calls = self.count(),
                "calls are set aside: another node may have them"
            );
        }
    }

    /// Another node has taken these calls, wherever they are here. This blocks.
    pub fn let_go(&self, node: &Handle, ids: Vec<u64>) {
        if ids.is_empty() {
            return;
        }
        let mut changes = ids.iter().map(|&id| change(id, None)).collect();
        let aside: Vec<_> = ids.iter().filter_map(|id| lock(&self.0).remove(id)).collect();
        let mut calls = aside.len();
        for call in aside {
            on_its_shard(node, call, Switch::forget_saved);
        }
        let ids: Arc<HashSet<_>> = Arc::new(ids.into_iter().collect());
        calls += node.on_shards(move |switch, now| switch.forget(now, &ids)).iter().sum::<usize>();
        if calls > 0 {
            tracing::warn!(calls, "another node has taken calls of this one");
        }
        node.store().accept(&mut Vec::new(), &mut changes);
    }

    /// Drops the requests for its calls, so that their senders try another node. A trusted BYE is noted as the end.
    pub fn absorb(&self, node: &Handle, out: &mut Outbox) {
        if out.wanted.is_empty() {
            return;
        }
        let mut calls = lock(&self.0);
        out.wanted.retain(|Wanted { id, insist, request, .. }| {
            let Some(call) = calls.get_mut(id) else { return true };
            if let Some(ended) = farewell::ended(request, now_ms(node), call).filter(|_| *insist) {
                *call = ended.clone();
                out.changes.push(change(*id, Some(ended)));
            }
            false
        });
    }
}
