//! Handing saved state to the machines that own it.

use std::sync::Arc;
use std::time::Instant;

use compact_str::CompactString;
use foldhash::HashSet;

use super::shard::{Parts, Shard};
use super::{Handle, farewell, trace_rules};
use crate::call::{Switch, shard_of_saved};
use crate::gateway::Gateway;
use crate::outbox::Outbox;
use crate::records::{Change, Saved, Table};
use crate::sip::{Agent, Flow};
use crate::stored::v2;

/// The gateway's tag on each leg of an answered call that passes through it.
pub fn gateway_tags(call: &[u8]) -> impl Iterator<Item = &str> {
    let call = v2::decode_call(call).filter(|(call, _)| call.answered_ms.is_some());
    call.into_iter().flat_map(|(call, added)| {
        // An anchored call outlasts a party that has left.
        let is_there = move |leg| {
            let is_its = |end: &v2::End| matches!(end.role, v2::Role::Party(own, _) if own == leg);
            added.anchor.as_ref().is_none_or(|anchor| anchor.ends.iter().any(is_its))
        };
        let parties = (1..).zip([Some(call.caller), call.callee]);
        let parties = parties.filter_map(move |(leg, party)| party.filter(|_| is_there(leg)));
        let gateway = Some(Flow::local(Agent::Gateway));
        parties.filter_map(move |party| (party.flow.read() == gateway).then_some(party.tag))
    })
}

/// What one shard takes up, and for each whether it is a call that has lost its half in the gateway.
type Share = Vec<(Saved, bool)>;

/// Gives the gateway and the traces theirs. What belongs to no call goes to the first shard.
fn divide(
    node: &Handle,
    now: Instant,
    mut saved: Vec<Saved>,
    gateway: &mut Gateway,
    out: &mut Outbox,
) -> Vec<Share> {
    let byes: Vec<_> = saved.extract_if(.., |saved| farewell::tag(saved).is_some()).collect();
    let forget = |bye: &Saved| Change { table: bye.table, key: bye.key[..].into(), value: None };
    out.changes.extend(byes.iter().map(forget));
    let of = |table| saved.iter().filter(move |saved: &&Saved| saved.table == table);
    of(Table::Circuits).for_each(|saved| gateway.restore(&saved.key, &saved.value));
    let proxied: HashSet<_> = of(Table::Calls).flat_map(|call| gateway_tags(&call.value)).collect();
    let is_proxied = |tag: &str| proxied.contains(tag);
    let whole: HashSet<CompactString> = of(Table::Gateway)
        .filter_map(|saved| gateway.restore_use(now, &saved.key, &saved.value, is_proxied, out))
        .collect();

    let mut shares = vec![Share::new(); node.mailboxes().len()];
    for mut saved in saved {
        match saved.table {
            Table::Circuits | Table::Gateway => {}
            Table::Settings if saved.key == trace_rules::KEY => {
                node.restore_trace_rules(&saved.value);
            }
            Table::Calls => {
                let is_halved = gateway_tags(&saved.value).any(|tag| !whole.contains(tag));
                let mut told = byes.iter().filter(|_| is_halved);
                if let Some(ending) = told.find_map(|bye| farewell::applied(bye, &saved.value)) {
                    saved.value = ending;
                }
                let is_sure = !is_halved && saved.last_known_ms.is_none();
                if is_sure && node.cluster().is_some_and(|cluster| cluster.keeps_back(node, &saved))
                {
                    continue;
                }
                let shard = shard_of_saved(&saved.value, shares.len() as u8);
                shares[usize::from(shard)].push((saved, is_halved));
            }
            _ => shares[0].push((saved, false)),
        }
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
    fn take_up(&mut self, now: Instant, share: Share, switch: &mut Switch) {
        for (Saved { table, key, value, last_known_ms }, is_halved) in share {
            let (is_read, count) = match (table, last_known_ms) {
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
            if is_halved {
                switch.end_taken(now, &value);
            }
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
                "calls that may have ended after they were last saved are cleared"
            );
        }
    }
}

pub fn at_start(node: &Handle, saved: Vec<Saved>, parts: &mut [Parts], gateway: &mut Gateway) {
    let (mut tally, now) = (Tally::default(), Instant::now());
    let Some(Parts { switch: beside_gateway, .. }) = parts.last_mut() else { return };
    let shares = divide(node, now, saved, gateway, &mut beside_gateway.out);
    for (share, part) in shares.into_iter().zip(parts) {
        tally.take_up(now, share, &mut part.switch);
    }
    tally.log();
}

/// Must be called beside the gateway. Each shard takes its share up if `is_wanted` then holds, and drops its copy of that.
pub fn while_running(
    node: &Handle,
    own: &mut Shard,
    now: Instant,
    saved: Vec<Saved>,
    is_wanted: Arc<dyn Fn() -> bool + Send + Sync>,
) {
    let Some(signalling) = &mut own.signalling else { return };
    let shares = divide(node, now, saved, &mut signalling.gateway, &mut own.switch.out);
    let take_up = move |share, shard: &mut Shard, now| {
        if is_wanted() {
            let mut tally = Tally::default();
            tally.take_up(now, share, &mut shard.switch);
            tally.log();
        }
    };
    // A lone shard does not wait for its mail, before which the gateway could speak to it.
    for (share, mailbox) in shares.into_iter().zip(node.mailboxes()) {
        let take_up = take_up.clone();
        match own.carries_calls() {
            true => take_up(share, own, now),
            false => mailbox.run(move |shard, now| take_up(share, shard, now)),
        }
    }
}

/// After a start on a full disk, waits until the store can be read.
pub async fn late(node: Handle) {
    let Some(late) = node.store().take_late() else { return };
    let Ok(mut saved) = late.await else { return };
    saved.retain(|it| node.mate().is_none() || !super::cluster::is_paired(it.table, &it.key));
    node.restore_locks(&mut saved);
    let follower = node.clone();
    tokio::task::spawn_blocking(move || follower.follow_locks());
    node.clone()
        .signalling_mailbox()
        .run(move |shard, now| while_running(&node, shard, now, saved, Arc::new(|| true)));
}
