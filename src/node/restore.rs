//! Handing saved state to the machines that own it.

use std::time::Instant;

use super::Handle;
use super::shard::Parts;
use crate::call::{Switch, shard_of_saved};
use crate::gateway::Gateway;
use crate::records::{Saved, Table};

/// Registrations and circuits go to the first shard.
fn by_shard(saved: Vec<Saved>, shards: usize) -> Vec<Vec<Saved>> {
    let mut shares = vec![Vec::new(); shards];
    for saved in saved {
        let is_call = saved.table == Table::Calls;
        let shard = if is_call { shard_of_saved(&saved.value, shards as u8) } else { 0 };
        shares[usize::from(shard)].push(saved);
    }
    shares
}

/// What was taken up, for the log.
#[derive(Default)]
struct Tally {
    calls: u64,
    registrations: u64,
    unreadable: u64,
    doubted: u64,
}

impl Tally {
    fn take_up(
        &mut self,
        now: Instant,
        share: Vec<Saved>,
        switch: &mut Switch,
        mut gateway: Option<&mut Gateway>,
    ) {
        for Saved { table, key, value, last_known_ms } in share {
            let (is_read, count) = match (table, last_known_ms) {
                (Table::Circuits, _) => {
                    gateway.iter_mut().for_each(|gateway| gateway.restore(&key, &value));
                    continue;
                }
                (Table::Calls, Some(ms)) => {
                    (switch.restore_doubted(now, &value, ms), &mut self.doubted)
                }
                (Table::Calls, None) => (switch.restore(now, table, &key, &value), &mut self.calls),
                (Table::Registrations, _) => {
                    (switch.restore(now, table, &key, &value), &mut self.registrations)
                }
                _ => (switch.restore(now, table, &key, &value), &mut 0),
            };
            *if is_read { count } else { &mut self.unreadable } += 1;
        }
    }

    fn log(self) {
        let Self { calls, registrations, unreadable, doubted } = self;
        if calls + registrations + unreadable > 0 {
            tracing::info!(calls, registrations, unreadable, "saved state was taken up");
        }
        if doubted > 0 {
            tracing::warn!(
                calls = doubted,
                "calls that may have ended while the store failed are cleared"
            );
        }
    }
}

pub fn at_start(saved: Vec<Saved>, parts: &mut [Parts], gateway: &mut Gateway) {
    let (mut tally, now) = (Tally::default(), Instant::now());
    for (share, part) in by_shard(saved, parts.len()).into_iter().zip(parts) {
        tally.take_up(now, share, &mut part.switch, Some(&mut *gateway));
    }
    tally.log();
}

/// After a start on a full disk, waits until the store can be read.
pub async fn late(node: Handle) {
    let Some(late) = node.store().take_late() else { return };
    let Ok(saved) = late.await else { return };
    for (share, mailbox) in
        by_shard(saved, node.mailboxes().len()).into_iter().zip(node.mailboxes())
    {
        mailbox.run(move |shard, now| {
            let mut tally = Tally::default();
            let gateway = shard.signalling.as_mut().map(|signalling| &mut signalling.gateway);
            tally.take_up(now, share, &mut shard.switch, gateway);
            tally.log();
        });
    }
}
