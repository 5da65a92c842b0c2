//! What a change of role does on the shards. Only [`stand_by`] waits for them.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use ss7::link::State;

use crate::node::mailbox::Mailbox;
use crate::node::shard::Shard;
use crate::node::{Handle, restore};
use crate::records::Saved;

fn is_current(node: &Handle, term: u64) -> bool {
    node.mate().is_some_and(|mate| mate.term() == term)
}

fn on_shard(
    node: &Handle,
    mailbox: &Mailbox,
    term: u64,
    job: impl FnOnce(&Handle, &mut Shard, Instant) + Send + 'static,
) {
    let handle = node.clone();
    mailbox.run(move |shard, now| {
        if is_current(&handle, term) {
            job(&handle, shard, now);
        }
    });
}

pub fn hold_links(node: &Handle, term: u64, is_held: bool) {
    on_shard(node, node.signalling_mailbox(), term, move |_, shard, _| {
        shard.signalling.iter_mut().for_each(|signalling| signalling.links.hold(is_held));
    });
}

/// Activates the links when it is dropped.
struct Activation(Handle, u64);

impl Activation {
    fn is_current(&self) -> bool {
        is_current(&self.0, self.1)
    }
}

impl Drop for Activation {
    fn drop(&mut self) {
        hold_links(&self.0, self.1, false);
    }
}

/// Restores the calls and circuits, and activates the links once every shard has its share.
pub fn take_over(node: &Handle, term: u64, saved: Vec<Saved>) {
    on_shard(node, node.signalling_mailbox(), term, move |node, shard, now| {
        shard.renew_gateway(now);
        let activation = Activation(node.clone(), term);
        restore::while_running(node, shard, now, saved, Arc::new(move || activation.is_current()));
        let is_awaited = shard.signalling.as_mut().is_some_and(|it| it.await_links(&node.config()));
        for mailbox in node.mailboxes() {
            on_shard(node, mailbox, term, move |_, shard, _| shard.switch.serve(is_awaited));
        }
        let follower = node.clone();
        node.spawn(async { drop(tokio::task::spawn_blocking(move || follower.follow_locks())) });
    });
}

/// Our lease has run out. Links that the mate may have overridden must not come back by themselves.
pub fn look_at_links(node: &Handle, term: u64) {
    on_shard(node, node.signalling_mailbox(), term, |node, shard, _| {
        let (Some(mate), Some(signalling)) = (node.mate(), &mut shard.signalling) else { return };
        let links = &mut signalling.links;
        let has_link = links.status().links.iter().any(|link| link.state == State::AspActive);
        mate.has_link.store(has_link, Ordering::Relaxed);
        if !has_link {
            links.hold(true);
        }
    });
}

pub fn stand_by(node: &Handle) {
    let (done, waited) = std::sync::mpsc::channel::<()>();
    for mailbox in node.all_mailboxes() {
        let done = done.clone();
        mailbox.run(move |shard, now| {
            shard.stand_by(now);
            drop(done);
        });
    }
    drop(done);
    waited.recv().ok();
}
