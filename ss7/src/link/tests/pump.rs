//! Runs endpoints for the tests here and in `tests/interop`.

use std::future::poll_fn;
use std::task::Poll;
use std::time::Duration;

use super::{Endpoint, Event, Inbox, Indication, Settings, Transfer};

/// An endpoint, and all that it has yielded.
pub struct Node {
    pub endpoint: Endpoint,
    pub transfers: Vec<Transfer>,
    pub indications: Vec<Indication>,
}

impl Node {
    pub fn open(settings: Settings) -> Self {
        Self { endpoint: Endpoint::open(settings).unwrap(), transfers: vec![], indications: vec![] }
    }
}

/// Runs the nodes until `done`, which may also look at the world outside them.
pub async fn run(nodes: &mut [Node], mut done: impl FnMut(&[Node]) -> bool) {
    let (mut inbox, mut tick) =
        (Inbox::default(), tokio::time::interval(Duration::from_millis(20)));
    let work = poll_fn(|cx| {
        while tick.poll_tick(cx).is_ready() {}
        for node in nodes.iter_mut() {
            while node.endpoint.poll_receive(cx, &mut inbox).is_ready() {
                for event in inbox.iter() {
                    match event {
                        Event::Transfer(transfer) => node.transfers.push(transfer.owned()),
                        Event::Indication(indication) => node.indications.push(indication),
                    }
                }
            }
        }
        if done(nodes) { Poll::Ready(()) } else { Poll::Pending }
    });
    if tokio::time::timeout(Duration::from_secs(60), work).await.is_err() {
        panic!("{:#?}", nodes.iter().map(|node| &node.endpoint).collect::<Vec<_>>());
    }
}
