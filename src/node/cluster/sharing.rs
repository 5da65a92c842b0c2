//! What every node of a cluster has a copy of: registrations and call gaps.

use foldhash::HashMap;
use redis::RedisResult;

use super::board::Item;
use super::{Link, now_ms};
use crate::node::Handle;
use crate::proxy::location::expiry_of;
use crate::records::{Change, Table};
use crate::stored::v1;

/// The key of the call gaps; every other is a subscriber's number.
const GAPS: &str = "gaps";
/// The longest that a gap lasts.
const GAPS_KEPT_MS: u64 = 86_400_000;

/// A registration and its lifetime. One that has merely expired is no news, since every node sees that itself.
fn registration(change: &Change, now_ms: u64) -> Option<(Item, u64)> {
    let value = change.value.clone().filter(|_| change.table == Table::Registrations)?;
    let lifetime_ms = expiry_of(&value).saturating_sub(now_ms);
    Some(((String::from_utf8(change.key.to_vec()).ok()?, value), lifetime_ms))
}

fn import(node: &Handle, items: impl IntoIterator<Item = Item>) {
    let mut changes = Vec::new();
    for (key, value) in items {
        if key == GAPS {
            let gaps: Vec<v1::Gap> = serde_json::from_slice(&value).unwrap_or_default();
            node.shared().ssf.import_gaps(now_ms(node), gaps.into_iter().map(Into::into));
        } else if node.shared().location.restore(key.as_bytes(), &value) {
            changes.push(Change {
                table: Table::Registrations,
                key: key.as_bytes().into(),
                value: Some(value),
            });
        }
    }
    if !changes.is_empty() {
        node.store().accept(&mut Vec::new(), &mut changes);
        node.mailboxes()[0].run(|shard, now| shard.switch.plan_sweep(now));
    }
}

impl Link {
    pub(super) fn announce(&mut self, node: &Handle, changes: &[Change]) -> RedisResult<()> {
        let (ssf, now_ms) = (&node.shared().ssf, now_ms(node));
        let mut items: Vec<_> =
            changes.iter().filter_map(|change| registration(change, now_ms)).collect();
        if self.gap_revision.replace(ssf.gap_revision()) != self.gap_revision {
            let gaps = Some(ssf.export_gaps().into_iter().map(v1::Gap::from).collect::<Vec<_>>())
                .filter(|gaps| !gaps.is_empty())
                .and_then(|gaps| serde_json::to_vec(&gaps).ok());
            items.extend(gaps.map(|gaps| ((GAPS.into(), gaps), GAPS_KEPT_MS)));
        }
        self.board.announce(&items)
    }

    pub(super) fn read_news(&mut self, node: &Handle) -> RedisResult<()> {
        // Where two nodes have written one key, the later in the stream counts on both.
        let mut latest = HashMap::default();
        for ((key, value), own) in self.board.news()? {
            if key == GAPS {
                import(node, [(key, value)]);
            } else if own {
                latest.remove(&key);
            } else {
                latest.insert(key, value);
            }
        }
        import(node, latest);
        Ok(())
    }

    /// Of a subscriber that both have, the bindings that last longer count.
    pub(super) fn reconcile(&mut self, node: &Handle) -> RedisResult<()> {
        let mut theirs: HashMap<_, _> = self.board.shared()?.into_iter().collect();
        let mut ours: Vec<_> = node
            .shared()
            .location
            .export()
            .iter()
            .filter_map(|change| registration(change, now_ms(node)))
            .collect();
        ours.retain(|((key, value), lifetime_ms)| {
            let order = expiry_of(value).cmp(&theirs.get(key).map_or(0, |other| expiry_of(other)));
            if order.is_ge() {
                theirs.remove(key);
            }
            order.is_gt() && *lifetime_ms > 0
        });
        import(node, theirs);
        self.board.announce(&ours)
    }
}
