//! Carries out the SSF's instructions.

use super::model::Step;
use super::release::{NORMAL_UNSPECIFIED, reason_text};
use super::{Call, Switch};
use crate::bcsm::{Bcsm, Half, Leg, Pic};
use crate::numbering::Number;
use crate::records::ReleasedBy;
use crate::service::resource::{Command, Report};
use crate::sip::identity::Diversion;
use crate::sip::{Agent, Flow, Message};
use crate::ssf::{Forwarding, Instruction, Model};

impl Switch {
    pub(super) fn obey(&mut self, call: &mut Call, instruction: Instruction) {
        match instruction {
            _ if call.live.closed => {}
            Instruction::Continue => self.resume(call),
            Instruction::Connect => {
                match call.live.waiting.and_then(|(dp, _)| dp.after_connect()) {
                    Some(pic) if call.invite().is_some() && call.live.ending.is_none() => {
                        self.retarget(call, pic)
                    }
                    _ => self.resume(call),
                }
            }
            Instruction::Forward(next) if call.invite().is_some() && call.live.ending.is_none() => {
                self.start_hop(call, *next)
            }
            Instruction::Forward(_) => self.resume(call),
            Instruction::CollectInformation { digits } => self.collect(call, digits),
            Instruction::Release { cause, status, by_scp } => {
                let by = if by_scp { ReleasedBy::Scp } else { ReleasedBy::Switch };
                self.force_release(call, cause, status, by);
            }
            Instruction::NoAnswerTimer { half, after } => {
                call.setup().into_iter().for_each(|setup| setup.no_answer[half as usize] = after);
            }
            Instruction::Resource(command) => self.command_resource(call, command),
        }
    }

    fn resume(&mut self, call: &mut Call) {
        if let Some((_, next)) = call.live.waiting.take() {
            self.disconnect_resource(call);
            self.enter(call, next);
        }
    }

    /// Gives up the present destination, and goes on in `pic` with the one in the facts.
    pub(super) fn retarget(&mut self, call: &mut Call, pic: Pic) {
        self.withdraw(call, NORMAL_UNSPECIFIED);
        (call.live.waiting, call.circuit_out) = (None, None);
        call.live.agenda.clear();
        if let Some(setup) = call.setup() {
            (setup.retargeted, setup.failure) = (true, None);
            setup.sent[pic.half() as usize..].fill(None);
        }
        if pic.half() == Half::Originating && call.half(Half::Terminating).is_some() {
            call.live.agenda.push_back(Step::Leave(
                Half::Terminating,
                Leg::Calling,
                NORMAL_UNSPECIFIED,
            ));
        }
        self.enter(call, pic);
        call.live.agenda.push_back(Step::Work(pic.half()));
    }

    /// `by` forwards the call to `to`. Returns false, and changes nothing, if that has been done too often.
    pub(super) fn forward_call(&mut self, call: &mut Call, by: Diversion, to: Number) -> bool {
        let next = Forwarding::by(&self.config.plan, &mut call.facts, by, to);
        next.map(|next| self.start_hop(call, next)).is_some()
    }

    /// Begins the call model anew for a forwarded leg. The SSF keeps what the earlier halves need.
    fn start_hop(&mut self, call: &mut Call, next: Forwarding) {
        let originates = call.half(Half::Originating).is_some();
        let Some(setup) = call.setup() else { return };
        let model = Model { halves: [originates, setup.terminating], sent: setup.sent[0] };
        setup.no_answer = [None; 2];
        self.with_ssf(call, |ssf, cx| ssf.handle_forwarding(cx, next, model));
        call.halves = [Some(Bcsm::new(Half::Originating)), None];
        self.retarget(call, Pic::ONull);
    }

    fn collect(&mut self, call: &mut Call, digits: Option<u8>) {
        if call.invite().is_none()
            || call.half(Half::Originating).is_none()
            || call.live.ending.is_some()
        {
            return self.resume(call);
        }
        let has = call.facts.called.as_ref().map_or(0, |number| number.digits().len());
        self.retarget(call, Pic::CollectInfo);
        if let Some(setup) = call.setup() {
            (setup.retargeted, setup.wanted_digits) =
                (false, Some((digits.map_or(has + 1, usize::from), self.now())));
        }
    }

    /// Cancels whatever the INVITE was sent to, and hangs up on an answer that was held back.
    pub(super) fn withdraw(&mut self, call: &mut Call, cause: u8) {
        self.disconnect_resource(call);
        let Some(id) = call.invite() else { return };
        self.note_destination(call, None);
        if let Some(answer) = call.setup().and_then(|setup| setup.answer.take()) {
            self.proxy.hang_up(&Message::read(&answer).0, &mut self.out);
        }
        call.callee = None;
        self.proxy.withdraw(id, &reason_text(cause), &mut self.out);
    }

    fn command_resource(&mut self, call: &mut Call, command: Command) {
        let (now, slot, caller) = (self.now(), call.live.slot, &call.caller);
        let source = (!caller.trust.trusted).then_some(caller.flow.ip);
        match command {
            Command::Disconnect => self.disconnect_resource(call),
            Command::Connect | Command::ConnectTemporarily { .. } => {
                self.disconnect_resource(call);
                let usable = call.live.ending.is_none();
                // An early dialog needs an INVITE that is not yet answered.
                let Some((id, setup)) = call.invite().filter(|_| usable).zip(call.setup()) else {
                    return self
                        .with_ssf(call, |ssf, cx| ssf.handle_resource(cx, Report::ConnectFailed));
                };
                setup.resource = true;
                self.srf.handle_command(now, slot, source, command);
                let uri = format!("sip:{slot}@{}", self.proxy.home.host);
                self.proxy.attach(id, Flow::local(Agent::Srf), uri, &mut self.out);
            }
            _ => self.srf.handle_command(now, slot, source, command),
        }
    }

    pub(super) fn disconnect_resource(&mut self, call: &mut Call) {
        let slot = call.live.slot;
        if let Some(setup) = call.setup().filter(|setup| setup.resource) {
            setup.resource = false;
            self.srf.handle_command(self.proxy.now, slot, None, Command::Disconnect);
            setup.invite.into_iter().for_each(|id| self.proxy.detach(id, &mut self.out));
        }
    }

    pub(super) fn handle_resource_report(&mut self, call: &mut Call, report: Report) {
        if !call.setup().is_some_and(|setup| setup.resource) {
            return;
        }
        if matches!(report, Report::ConnectFailed | Report::Disconnected) {
            self.disconnect_resource(call);
        }
        self.with_ssf(call, |ssf, cx| ssf.handle_resource(cx, report));
    }
}
