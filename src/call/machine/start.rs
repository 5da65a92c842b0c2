//! The INVITE that starts a call, and those that bring more digits.

use super::legs::Legs;
use super::model::Step;
use super::phase::{Phase, Setup};
use super::{Attempt, Call};
use crate::bcsm::Half;
use crate::call::causes::{INVALID_NUMBER_FORMAT, reason};
use crate::call::context::{Context, Owner, Request};
use crate::call::facts::{asked_role, dialled};
use crate::config::Config;
use crate::config::sip::Role;
use crate::numbering::Number;
use crate::proxy::Party;
use crate::service::Facts;

fn role(config: &Config, request: &Request) -> Role {
    let of_peer = request.sender.peer.and_then(|peer| config.peers[peer].role);
    asked_role(request).or(of_peer).unwrap_or(config.sip.role)
}

fn caller(Request { message, sender, .. }: &Request) -> Party {
    Party::calling(message, sender.flow, sender.trust)
}

impl Call {
    /// `authenticated` says that the switch vouches for the caller's number.
    pub fn new(
        cx: &Context,
        request: &Request,
        attempt: Attempt,
        facts: Facts,
        authenticated: bool,
    ) -> Self {
        let mode = request.sender.peer.and_then(|peer| cx.config.peers[peer].mode);
        let setup = Box::new(Setup::new(
            cx.scope(request, &facts),
            mode.unwrap_or(cx.config.sip.mode),
            role(cx.config, request).runs(Half::Terminating),
            authenticated,
            if authenticated { 0 } else { facts.diversions.len() },
        ));
        Self::in_phase(attempt, facts, Phase::Setup(setup, Legs::new(caller(request), None)))
    }

    pub(super) fn in_phase(attempt: Attempt, facts: Facts, phase: Phase) -> Self {
        let (slot, halves, agenda, waiting, control, session, saved) = Default::default();
        Self {
            slot,
            attempt,
            takes_advice: false,
            facts,
            phase,
            halves,
            agenda,
            waiting,
            control,
            session,
            saved,
        }
    }

    pub(super) fn start(&mut self, cx: &mut Context, request: &Request) {
        self.adopt(cx, request);
        let originates = role(cx.config, request).runs(Half::Originating);
        self.start_half(cx, if originates { Half::Originating } else { Half::Terminating });
    }

    /// Whether this INVITE may bring the digits that the call waits for.
    pub fn awaits_digits(&self, request: &Request) -> bool {
        let Phase::Setup(setup, Legs { caller, .. }) = &self.phase else { return false };
        setup.invite.is_none()
            && setup.wanted_digits.is_some()
            && caller.tag == request.message.from_tag()
            && caller.flow.ip == request.sender.flow.ip
    }

    /// Makes this INVITE the one that the call answers.
    pub(super) fn adopt(&mut self, cx: &mut Context, request: &Request) {
        let owner = Owner::Invite(self.reference());
        let id = cx.open(request, owner);
        cx.proxy.set_owner(id, owner, Some(self.attempt.id));
        if let Some(setup) = self.phase.setup_mut() {
            setup.invite = Some(id);
        }
    }

    /// RFC 3578: the caller answers our 484 with a longer number.
    pub(super) fn take_more_digits(
        &mut self,
        cx: &mut Context,
        request: &Request,
        called: Option<Number>,
    ) {
        let digits =
            |number: &Option<Number>| number.as_ref().map_or(0, |number| number.digits().len());
        if digits(&called) <= digits(&self.facts.called) {
            return cx.refuse_with(request, 484, &reason(INVALID_NUMBER_FORMAT));
        }
        self.facts.emergency =
            called.as_ref().is_some_and(|number| cx.config.plan.is_emergency(number));
        (self.facts.dialled, self.facts.called) = (called.clone(), called);
        self.facts.set_portability(false, None);
        self.attempt.dialled = dialled(&request.routing.uri);
        self.phase.legs_mut().caller = caller(request);
        let scope = cx.scope(request, &self.facts);
        self.phase.setup_mut().into_iter().for_each(|setup| setup.scope = scope);
        self.adopt(cx, request);
        self.agenda.push_back(Step::Work(Half::Originating));
    }
}
