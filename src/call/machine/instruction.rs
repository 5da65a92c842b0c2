//! Carries out the SSF's instructions.

use super::Call;
use super::model::Step;
use crate::bcsm::{Bcsm, Half, Leg, Pic};
use crate::call::causes::{NORMAL_UNSPECIFIED, reason_text};
use crate::call::context::Context;
use crate::numbering::Number;
use crate::records::ReleasedBy;
use crate::service::resource::{Command, Report};
use crate::sip::identity::Diversion;
use crate::sip::{Agent, Flow, Message};
use crate::ssf::{Forwarding, Instruction, Model};

impl Call {
    pub(super) fn obey(&mut self, cx: &mut Context, instruction: Instruction) {
        match instruction {
            _ if self.phase.is_closed() => {}
            Instruction::Continue => self.resume(cx),
            Instruction::Connect => match self.waiting.and_then(|(dp, _)| dp.after_connect()) {
                Some(pic) if self.phase.invite().is_some() && !self.phase.is_ending() => {
                    self.retarget(cx, pic)
                }
                _ => self.resume(cx),
            },
            Instruction::Forward(next)
                if self.phase.invite().is_some() && !self.phase.is_ending() =>
            {
                self.start_hop(cx, *next)
            }
            Instruction::Forward(_) => self.resume(cx),
            Instruction::CollectInformation { digits } => self.collect(cx, digits),
            Instruction::Release { cause, status, by_scp } => {
                let by = if by_scp { ReleasedBy::Scp } else { ReleasedBy::Switch };
                self.force_release(cx, cause, status, by);
            }
            Instruction::NoAnswerTimer { half, after } => {
                self.phase
                    .setup_mut()
                    .into_iter()
                    .for_each(|setup| setup.no_answer[half as usize] = after);
            }
            Instruction::Advise(advice) => self.advise(cx, &advice),
            Instruction::Resource(command) => self.command_resource(cx, command),
            // The steps that end the call must not be dropped.
            Instruction::Stay(_) if self.phase.is_ending() => self.resume(cx),
            Instruction::Stay(half) => self.stay(cx, half),
            Instruction::Leg(leg, instruction) => self.obey_for_leg(cx, leg, instruction),
        }
    }

    fn resume(&mut self, cx: &mut Context) {
        if let Some((_, next)) = self.waiting.take() {
            self.disconnect_resource(cx);
            self.enter(cx, next);
        }
    }

    /// Gives up the present destination, and goes on in `pic` with the one in the facts.
    pub(super) fn retarget(&mut self, cx: &mut Context, pic: Pic) {
        self.withdraw(cx, NORMAL_UNSPECIFIED);
        (self.waiting, self.attempt.circuit_out) = (None, None);
        // An SCP that only repeats a prefix which the caller may not set has not chosen it.
        let is_disguised = self.phase.setup().is_some_and(|setup| setup.scope.disguised);
        if !(is_disguised && self.facts.called == self.facts.dialled) {
            self.facts.settle_portability(&cx.config.plan);
        }
        self.agenda.clear();
        if let Some(setup) = self.phase.setup_mut() {
            (setup.retargeted, setup.failure) = (true, None);
            setup.sent[pic.half() as usize..].fill(None);
        }
        if pic.half() == Half::Originating && self.half(Half::Terminating).is_some() {
            self.agenda.push_back(Step::Leave(Half::Terminating, Leg::Calling, NORMAL_UNSPECIFIED));
        }
        self.enter(cx, pic);
        self.agenda.push_back(Step::Work(pic.half()));
    }

    /// `by` forwards the call to `to`. Returns false, and changes nothing, if that has been done too often.
    pub(super) fn forward_call(&mut self, cx: &mut Context, by: Diversion, to: Number) -> bool {
        let next = Forwarding::by(&cx.config.plan, &mut self.facts, by, to);
        next.map(|next| self.start_hop(cx, next)).is_some()
    }

    /// Begins the call model anew for a forwarded leg. The SSF keeps what the earlier halves need.
    fn start_hop(&mut self, cx: &mut Context, next: Forwarding) {
        let originates = self.half(Half::Originating).is_some();
        let Some(setup) = self.phase.setup_mut() else { return };
        let model = Model { halves: [originates, setup.terminating], sent: setup.sent[0] };
        setup.no_answer = [None; 2];
        self.with_ssf(cx, |ssf, lent| ssf.handle_forwarding(lent, next, model));
        self.halves = [Some(Bcsm::new(Half::Originating)), None];
        self.retarget(cx, Pic::ONull);
    }

    fn collect(&mut self, cx: &mut Context, digits: Option<u8>) {
        if self.phase.invite().is_none()
            || self.half(Half::Originating).is_none()
            || self.phase.is_ending()
        {
            return self.resume(cx);
        }
        let has = self.facts.called.as_ref().map_or(0, |number| number.digits().len());
        self.retarget(cx, Pic::CollectInfo);
        if let Some(setup) = self.phase.setup_mut() {
            (setup.retargeted, setup.wanted_digits) =
                (false, Some((digits.map_or(has + 1, usize::from), cx.now())));
        }
    }

    /// Cancels whatever the INVITE was sent to, and hangs up on an answer that was held back.
    pub(super) fn withdraw(&mut self, cx: &mut Context, cause: u8) {
        self.disconnect_resource(cx);
        let Some(id) = self.phase.invite() else { return };
        self.note_destination(cx, None);
        if let Some(answer) = self.phase.setup_mut().and_then(|setup| setup.answer.take()) {
            cx.proxy.hang_up(&Message::read(&answer).0, cx.out);
        }
        self.phase.legs_mut().callee = None;
        cx.proxy.withdraw(id, &reason_text(cause), cx.out);
    }

    fn command_resource(&mut self, cx: &mut Context, command: Command) {
        let (now, slot, caller) = (cx.now(), self.slot, &self.phase.legs().caller);
        let source = (!caller.trust.trusted).then_some(caller.flow.ip);
        match command {
            Command::Disconnect => self.disconnect_resource(cx),
            Command::Connect | Command::ConnectTemporarily { .. } => {
                self.disconnect_resource(cx);
                let usable = !self.phase.is_ending();
                // An early dialog needs an INVITE that is not yet answered.
                let Some((id, setup)) =
                    self.phase.invite().filter(|_| usable).zip(self.phase.setup_mut())
                else {
                    return self.with_ssf(cx, |ssf, lent| {
                        ssf.handle_resource(lent, None, Report::ConnectFailed)
                    });
                };
                setup.resource = true;
                cx.srf.handle_command(now, slot, source, command);
                let uri = format!("sip:{slot}@{}", cx.proxy.home.host);
                cx.proxy.attach(id, Flow::local(Agent::Srf), uri, cx.out);
            }
            _ => cx.srf.handle_command(now, slot, source, command),
        }
    }

    pub(super) fn disconnect_resource(&mut self, cx: &mut Context) {
        let slot = self.slot;
        if let Some(setup) = self.phase.setup_mut().filter(|setup| setup.resource) {
            setup.resource = false;
            cx.srf.handle_command(cx.proxy.now, slot, None, Command::Disconnect);
            setup.invite.into_iter().for_each(|id| cx.proxy.detach(id, cx.out));
        }
    }

    pub(super) fn handle_resource_report(&mut self, cx: &mut Context, report: Report) {
        if !self.phase.setup().is_some_and(|setup| setup.resource) {
            return;
        }
        if matches!(report, Report::ConnectFailed | Report::Disconnected) {
            self.disconnect_resource(cx);
        }
        self.with_ssf(cx, |ssf, lent| ssf.handle_resource(lent, None, report));
    }
}
