//! Scripts against the layer, on a virtual clock.

mod asp;
mod bad_input;
mod contexts;
mod gateway;
mod properties;
mod routes;
mod service;

use std::time::{Duration, Instant};

use super::message::Writer;
use super::{Event, Inbox, Kind, Layer, Message, Options, Path, Role, Routes, State, Tag};
use crate::mtp::{
    Indication, NetworkIndicator, PointCode, ServiceIndicator, Transfer, Unroutable, Variant,
};

const US: PointCode = PointCode(101);
const SCP: PointCode = PointCode(202);
const RC: Tag = Tag::ROUTING_CONTEXT;
const AFFECTED: Tag = Tag::AFFECTED_POINT_CODE;
const NOTHING: [&str; 0] = [];

fn message(kind: Kind, parameters: &[(Tag, u32)]) -> Vec<u8> {
    let mut bytes = Vec::new();
    Writer::message(&mut bytes, kind, |writer| {
        for (tag, value) in parameters {
            writer.number(*tag, *value);
        }
    });
    bytes
}

fn transfer(opc: PointCode, dpc: PointCode, sls: u8) -> Transfer<&'static [u8]> {
    let (si, ni) = (ServiceIndicator::SCCP, NetworkIndicator::National);
    Transfer { opc, dpc, si, ni, mp: 0, sls, data: b"hello" }
}

fn data(transfer: Transfer<&[u8]>, context: Option<u32>) -> Vec<u8> {
    let mut bytes = Vec::new();
    super::encode_data(transfer, context, &mut bytes);
    bytes
}

fn options(role: Role, change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::new(role);
    change(&mut options);
    options
}

/// Point code 101, which wants to reach 202 over any of its links. An SGP listens.
struct Rig {
    layer: Layer,
    now: Instant,
}

impl Rig {
    fn new(links: &[Options]) -> Self {
        let mut rig = Self { layer: Layer::new(Variant::Itu, vec![US]), now: Instant::now() };
        for (at, options) in links.iter().enumerate() {
            rig.layer.add_link(at.to_string(), options.clone(), options.role == Role::Sgp);
        }
        rig.prioritise(&vec![1; links.len()]);
        rig.indications();
        rig
    }

    /// ASPs that have become active, on the slots with their links' numbers.
    fn active(links: &[Options]) -> Self {
        let mut rig = Self::new(links);
        for link in 0..links.len() {
            let slot = rig.open(link);
            rig.hear(slot, Kind::ASPUP_ACK, &[]);
            rig.hear(slot, Kind::ASPAC_ACK, &[]);
            rig.take(slot);
        }
        rig.indications();
        rig
    }

    fn prioritise(&mut self, priorities: &[u8]) {
        let path = |(link, &priority)| Path { link, priority };
        let default = priorities.iter().enumerate().map(path).collect();
        self.layer.set_routes(self.now, Routes { default, ..Routes::default() }, vec![SCP]);
    }

    fn open(&mut self, link: usize) -> usize {
        self.layer.open(self.now, link, 4)
    }

    fn feed(&mut self, slot: usize, bytes: &[u8]) {
        self.layer.handle_message(self.now, slot, bytes);
    }

    fn hear(&mut self, slot: usize, kind: Kind, parameters: &[(Tag, u32)]) {
        self.feed(slot, &message(kind, parameters));
    }

    fn pass(&mut self, seconds: u64) {
        let end = self.now + Duration::from_secs(seconds);
        while let Some(due) = self.layer.poll_timeout().filter(|due| *due <= end) {
            self.now = due;
            self.layer.handle_timeout(due);
            // The endpoint would now close whatever has failed.
            if self.layer.poll_timeout().is_some_and(|next| next <= due) {
                break;
            }
        }
        self.now = end;
    }

    fn take(&mut self, slot: usize) -> Vec<(Vec<u8>, u16)> {
        let queue = &mut self.layer.association(slot).unwrap().queue;
        let messages = queue.messages().map(|(bytes, stream)| (bytes.to_vec(), stream)).collect();
        queue.advance(queue.bytes().len());
        messages
    }

    /// What was sent, in words, without the long parameters.
    fn sent(&mut self, slot: usize) -> Vec<String> {
        let describe = |(bytes, _): &(Vec<u8>, u16)| {
            let message = Message::parse(bytes).unwrap();
            let long = [Tag::DIAGNOSTIC_INFORMATION, Tag::PROTOCOL_DATA];
            let parameters = message.parameters().filter(|p| !long.contains(&p.tag));
            parameters.fold(message.kind.to_string(), |text, p| format!("{text}; {} {p}", p.tag))
        };
        self.take(slot).iter().map(describe).collect()
    }

    fn events(&mut self) -> Inbox {
        let mut inbox = Inbox::default();
        self.layer.poll_events(&mut inbox);
        inbox
    }

    fn indications(&mut self) -> Vec<Indication> {
        let indication =
            |event| if let Event::Indication(news) = event { Some(news) } else { None };
        self.events().iter().filter_map(indication).collect()
    }

    fn send(&mut self, sls: u8) -> Result<usize, Unroutable> {
        self.layer.send(transfer(US, SCP, sls))
    }

    fn state(&mut self, slot: usize) -> State {
        self.layer.association(slot).unwrap().state()
    }

    fn last_error(&self) -> String {
        self.layer.links[0].last_error.as_ref().map(ToString::to_string).unwrap_or_default()
    }

    fn failure(&mut self, slot: usize) -> Option<String> {
        self.layer.association(slot).unwrap().failure.as_ref().map(|fault| fault.what.clone())
    }
}
