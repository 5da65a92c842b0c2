//! The shard's part in anchored calls: it carries their anchors' messages, and starts the calls that they need.

use super::anchor::{self, Birth, ForLeg};
use super::causes::SWITCHING_EQUIPMENT_CONGESTION;
use super::context::Request;
use super::machine::Attempt;
use super::{Call, Input, Switch, shard_of_call_id};
use crate::outbox::Packets;
use crate::proxy::{Sender, Written};
use crate::records::Record;
use crate::sip::{Agent, Flow, Message, Name, OwnedMessage, leg_id};
use crate::ssf::Placing;
use crate::trace::{Direction, Event, Subject};

const ANCHOR: Flow = Flow::local(Agent::Anchor);

impl Switch {
    /// Takes one step. Returns whether there was one. A leg's last message comes before its record.
    pub(super) fn serve_anchors(&mut self) -> bool {
        if !self.post.births.is_empty() {
            std::mem::take(&mut self.post.births)
                .into_iter()
                .for_each(|birth| self.start_leg(birth));
        } else if !self.post.sip.is_empty() {
            Packets::drain(self, |it| &mut it.post.sip, Self::receive_from_anchor);
        } else if let Some(message) = self.out.for_anchor.pop_front() {
            self.hand_to_anchor(&message);
        } else if let Some(record) = self.post.ended.pop() {
            self.hand_record_over(record);
        } else if let Some(slot) = self.post.parted.pop() {
            self.deliver(slot, Input::Parted);
        } else if let Some(placing) = self.ssf.poll_placing() {
            self.place_call(placing);
        } else {
            return false;
        }
        true
    }

    fn receive_from_anchor(&mut self, mark: &Option<ForLeg>, bytes: &[u8]) {
        let is_passed = mark.is_some_and(|ForLeg { call, method, cseq, cause }| {
            let key = self.proxy.keys.hash(crate::sip::call_id(bytes).unwrap_or_default());
            let written = || {
                Input::FromAnchor(
                    Written { method, cseq, bytes: bytes.into(), is_anchors: true },
                    cause,
                )
            };
            let slot = self.calls.find(key, call).filter(|_| !self.is_full());
            slot.is_some_and(|slot| self.deliver_if(slot, |leg| leg.is_plain_leg().then(written)))
        });
        if !is_passed {
            self.receive(ANCHOR, &[], bytes);
        }
    }

    /// The player speaks to an anchor with no proxy between them.
    pub(super) fn receive_from_srf(&mut self, bytes: &[u8]) {
        let flow = Flow::local(Agent::Srf);
        if !crate::ua::answers_an_agent(bytes) {
            return self.receive(flow, &[], bytes);
        }
        if self.out.trace.is_active()
            && let Some(call_id) = crate::sip::call_id(bytes)
        {
            let event = || Event::Sip { direction: Direction::In, flow, bytes: bytes.into() };
            self.out.trace.record(self.proxy.now, call_id, event);
        }
        if !bytes.starts_with(b"SIP/2.0 100 ") {
            self.out.for_anchor.push_back(OwnedMessage::unread(bytes.into()));
        }
    }

    fn hand_to_anchor(&mut self, owned: &OwnedMessage) {
        let mut spare = Vec::new();
        let read = match owned.is_read() {
            true => Ok(owned.message()),
            false => crate::ua::read(owned.bytes(), &mut spare),
        };
        let message = match read {
            Ok(message) if message.status != 100 => message,
            Err(crate::ua::Unread::TooLarge(request)) => {
                return anchor::refuse(&request, 513, &mut self.post);
            }
            _ => return,
        };
        let input = |call: &mut Call| call.anchor_owns(&message).then_some(Input::Anchor(&message));
        if !self.deliver_to_anchor(message.call_id(), input) {
            anchor::dismiss(&message, &anchor::contact(&self.proxy.home.host), &mut self.post);
        }
    }

    /// Returns whether this 2xx, which has no transaction, repeats one that an anchor has had.
    pub(super) fn hand_repeated_answer(&mut self, answer: &Message) -> bool {
        let input =
            |call: &mut Call| call.anchor_owns(answer).then_some(Input::RepeatedAnswer(answer));
        // With a Via of anyone else, it answers a party's own INVITE.
        answer.list(Name::Via).skip(1).all(crate::ua::is_agents)
            && self.deliver_to_anchor(answer.call_id(), input)
    }

    /// Gives the input to the first call that `choose` has one for, of those whose anchor may use that Call-ID.
    fn deliver_to_anchor<'a>(
        &mut self,
        call_id: &str,
        choose: impl Fn(&mut Call) -> Option<Input<'a>>,
    ) -> bool {
        leg_id::parse(call_id).map(|it| it.2).into_iter().chain([call_id]).any(|call_id| {
            let chain = self.calls.chain(self.proxy.keys.hash(call_id));
            chain.into_iter().any(|slot| self.deliver_if(slot, &choose))
        })
    }

    fn start_leg(&mut self, Birth { id, leg, invite }: Birth) {
        let message = &Message::read(&invite).0;
        let Some((via, routing)) = message.via().zip(self.proxy.home.routing(message)) else {
            return;
        };
        let key = self.proxy.keys.transaction(message, &via, message.method_name());
        let sender = Sender::classify(&self.config, ANCHOR, &[]);
        let request = Request { message, sender, routing, via, key };
        let attempt = Attempt { id, ..self.new_attempt(&request, &leg.facts, None) };
        let call = Call::new(&self.cx(), &request, attempt, leg.facts.clone(), true);
        let slot = self.calls.insert(self.proxy.keys.hash(message.call_id()), call);
        self.deliver(slot, Input::StartLeg(&request, leg));
    }

    /// A leg that has outlived its anchored call gets a record of its own.
    fn hand_record_over(&mut self, record: Record) {
        let call_id = leg_id::parse(&record.call_id).map_or("", |it| it.2);
        let input = |call: &mut Call| call.awaits_leg(record.id).then_some(Input::LegOver(&record));
        let chain = self.calls.chain(self.proxy.keys.hash(call_id));
        if !chain.into_iter().any(|slot| self.deliver_if(slot, input)) {
            self.out.records.push(record);
        }
    }

    fn place_call(&mut self, placing: Placing) {
        let (now, mut facts) = (self.now(), placing.facts.clone());
        // Later requests find their shard by the Call-ID.
        let call_id = loop {
            let call_id = format!("{:016x}", self.proxy.keys.random());
            if shard_of_call_id(&call_id, self.shards) == self.shard {
                break call_id;
            }
        };
        let attempt = Attempt {
            call_id: call_id.as_str().into(),
            id: self.proxy.keys.random().max(1),
            source: facts.source.clone(),
            dialled: facts.called.as_ref().map_or("", |called| called.as_str()).into(),
            started_ms: self.now_ms(),
            ..Attempt::default()
        };
        self.counters.attempts += 1;
        let (source, rate, calls) = (&attempt.source, Some(placing.rate), self.calls.slots.len());
        let admitted = match placing.rate {
            0 => Err("it is locked, or its call_rate is 0"),
            _ if self.is_congested() => Err("limits.transactions is reached"),
            _ => self.admission.admit(now, &self.config, source, rate, None, calls),
        };
        if let Err(why) = admitted {
            self.counters.shed += 1;
            facts.detail = why;
            self.keep_refusal(&attempt, &facts, 503, SWITCHING_EQUIPMENT_CONGESTION);
            return self.ssf.refuse_placing(placing, why);
        }
        let (called, calling) = (facts.called.as_ref(), facts.calling.as_ref());
        self.out
            .trace
            .consider(now, Subject { call_id: &call_id, called, calling, peer: Some(source) });
        self.out.trace.watch(now, &call_id);
        let call = Call::placed(&mut self.cx(), attempt, facts);
        let slot = self.calls.insert(self.proxy.keys.hash(call_id.as_str()), call);
        self.deliver(slot, Input::Placed(placing.into()));
    }
}
