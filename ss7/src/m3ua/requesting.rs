//! Our own ASP: the requests that bring it into service, and their answers (RFC 4666 4.3.4, 4.4).

use super::association::{Association, Context, Local, UP_TRIES};
use super::destinations::Destinations;
use super::fault::{MEND_REGISTER, MEND_ROLE};
use super::{
    ErrorCode, Fault, Kind, Message, Notification, RegistrationStatus, Role, Service, State, Tag,
};

impl Association {
    pub(super) fn request_up(&mut self, cx: &mut Context<'_>, tries: u32) {
        self.keys.clear();
        let identifier = cx.link.options.asp_identifier;
        self.send(cx, Kind::ASPUP, |writer| {
            writer.numbers(Tag::ASP_IDENTIFIER, identifier);
        });
        self.wait(cx, Local::AwaitingUpAck { tries });
    }

    /// One routing key for each of our point codes, identified by its place among them.
    fn request_registration(&mut self, cx: &mut Context<'_>) {
        let (options, points) = (cx.link.options.clone(), cx.points);
        let mut missing: Vec<_> = (1..).zip(&points.own).collect();
        missing.retain(|(_, point)| !self.keys.iter().any(|key| key.0 == **point));
        self.send(cx, Kind::REG_REQ, |writer| {
            for (identifier, point) in missing {
                writer.group(Tag::ROUTING_KEY, |key| {
                    key.number(Tag::LOCAL_RK_IDENTIFIER, identifier)
                        .numbers(Tag::ROUTING_CONTEXT, options.routing_context)
                        .numbers(Tag::TRAFFIC_MODE_TYPE, options.traffic_mode.map(|mode| mode.0))
                        .number(Tag::DESTINATION_POINT_CODE, point.0)
                        .numbers(Tag::NETWORK_APPEARANCE, options.network_appearance);
                });
            }
        });
        self.wait(cx, Local::AwaitingRegistration);
    }

    fn request_active(&mut self, cx: &mut Context<'_>) {
        if cx.link.service == Service::Out {
            self.local = Local::Inactive;
            return;
        }
        // While inactive we may have missed a DAVA.
        self.destinations = Destinations::default();
        (self.unserved, self.draining) = (self.contexts.clone(), false);
        self.request_unserved(cx, Local::AwaitingActiveAck);
    }

    fn request_unserved(&mut self, cx: &mut Context<'_>, state: Local) {
        let (mode, contexts) = (cx.link.options.traffic_mode, self.unserved.clone());
        self.send(cx, Kind::ASPAC, |writer| {
            writer.numbers(Tag::TRAFFIC_MODE_TYPE, mode.map(|mode| mode.0));
            writer.numbers(Tag::ROUTING_CONTEXT, contexts);
        });
        self.wait(cx, state);
    }

    /// 4.3.4.3: the peer may grant each context by itself.
    fn handle_active_ack(&mut self, cx: &mut Context<'_>, message: &Message<'_>) {
        let granted = || message.numbers(Tag::ROUTING_CONTEXT);
        let is_partial = granted().any(|context| self.contexts.contains(&context));
        self.unserved.retain(|&context| is_partial && granted().all(|other| other != context));
        let was_active = self.local == Local::Active;
        if self.unserved.is_empty() && !self.lacks_other_direction() {
            self.settle(Local::Active);
        } else {
            self.wait(cx, Local::Active);
        }
        if !was_active {
            self.audit_new(cx, &cx.points.wanted);
        }
    }

    fn lacks_other_direction(&self) -> bool {
        self.role == Role::IpspDouble && self.remote != State::AspActive
    }

    pub(super) fn request_inactive(&mut self, cx: &mut Context<'_>) {
        if matches!(self.local, Local::AwaitingActiveAck | Local::Active) {
            let contexts = self.contexts.clone();
            self.send(cx, Kind::ASPIA, |writer| {
                writer.numbers(Tag::ROUTING_CONTEXT, contexts);
            });
            self.wait(cx, Local::Inactive);
            self.draining = true;
        }
    }

    /// Leaves service, so that the peer moves its traffic before the transport closes.
    pub(super) fn request_down(&mut self, cx: &mut Context<'_>) {
        if self.role == Role::Sgp || self.state() == State::AspDown {
            return;
        }
        self.request_inactive(cx);
        if cx.link.options.register && !self.keys.is_empty() {
            let contexts = self.contexts.clone();
            self.send(cx, Kind::DEREG_REQ, |writer| {
                writer.numbers(Tag::ROUTING_CONTEXT, contexts);
            });
        }
        self.send(cx, Kind::ASPDN, |_| {});
        self.settle(Local::AwaitingDownAck);
    }

    /// Tells a standby whether our other links have all failed.
    pub(super) fn set_needed(&mut self, cx: &mut Context<'_>, needed: bool) {
        match (std::mem::replace(&mut self.needed, needed), needed) {
            (false, true) if self.local == Local::Inactive && self.ack_due.is_none() => {
                self.request_active(cx);
            }
            (true, false) => self.request_inactive(cx),
            _ => {}
        }
    }

    pub(super) fn handle_answer(&mut self, cx: &mut Context<'_>, message: &Message<'_>) {
        // 5.6.2: one exchange of ASP Up may serve both directions.
        if self.role == Role::IpspDouble && message.kind == Kind::ASPUP_ACK {
            self.remote = self.remote.max(State::AspInactive);
        }
        match (self.local, message.kind) {
            (_, Kind::NTFY) => self.handle_notify(cx, message),
            _ if self.role == Role::Sgp => self.refuse(cx, message, ErrorCode::UNEXPECTED_MESSAGE),
            (Local::AwaitingUpAck { .. }, Kind::ASPUP_ACK) if cx.link.options.register => {
                self.request_registration(cx);
            }
            (Local::AwaitingUpAck { .. }, Kind::ASPUP_ACK) => self.become_ready(cx),
            (Local::AwaitingRegistration, Kind::REG_RSP) => self.handle_registration(cx, message),
            (Local::AwaitingActiveAck | Local::Active, Kind::ASPAC_ACK) => {
                self.handle_active_ack(cx, message);
            }
            (Local::AwaitingDownAck, Kind::ASPDN_ACK) => {
                self.remote = State::AspDown;
                self.settle(Local::Down);
            }
            // 4.3.4.1: an unasked ASP Up Ack makes us inactive; we object, and return.
            (Local::Active, Kind::ASPUP_ACK) => {
                self.refuse(cx, message, ErrorCode::UNEXPECTED_MESSAGE);
                self.request_active(cx);
            }
            // 4.3.4.4 and 4.3.4.2: the peer has taken us out of service, and we ask to return.
            (Local::Active, Kind::ASPIA_ACK) => {
                cx.link.report(taken_out("inactive"));
                self.request_active(cx);
            }
            (Local::Down | Local::AwaitingUpAck { .. }, Kind::ASPDN_ACK) => {}
            (_, Kind::ASPDN_ACK) => {
                cx.link.report(taken_out("down"));
                self.request_up(cx, 1);
            }
            // The rest answer a request that was sent twice, or one that needs no answer.
            _ => {}
        }
    }

    fn handle_registration(&mut self, cx: &mut Context<'_>, message: &Message<'_>) {
        for result in message.parameters().filter(|p| p.tag == Tag::REGISTRATION_RESULT) {
            let number = |tag| result.inner().number(tag);
            let place = number(Tag::LOCAL_RK_IDENTIFIER).and_then(|id| id.checked_sub(1));
            let Some(&point) = place.and_then(|at| cx.points.own.get(at as usize)) else {
                continue;
            };
            let status = RegistrationStatus(number(Tag::REGISTRATION_STATUS).unwrap_or(1));
            match (status, number(Tag::ROUTING_CONTEXT)) {
                (
                    RegistrationStatus::REGISTERED | RegistrationStatus::ALREADY_REGISTERED,
                    Some(context),
                ) => {
                    self.keys.retain(|key| key.0 != point);
                    self.keys.push((point, context));
                }
                _ => {
                    let what = format!("the peer did not register point code {point}: {status}");
                    cx.link.report(Fault::new(what, status.mend()));
                    self.refused = true;
                }
            }
        }
        if self.keys.len() == cx.points.own.len() {
            self.contexts = self.keys.iter().map(|key| key.1).collect();
            self.contexts.dedup();
            self.become_ready(cx);
        }
    }

    /// A standby gives the other links one T(ack) to come up.
    pub(super) fn become_ready(&mut self, cx: &mut Context<'_>) {
        if cx.link.options.standby {
            self.wait(cx, Local::Inactive);
        } else {
            self.request_active(cx);
        }
    }

    /// 4.3.4.5: a Notify compels nothing, but for the news that another ASP has taken over.
    fn handle_notify(&mut self, cx: &mut Context<'_>, message: &Message<'_>) {
        let mut contexts = message.numbers(Tag::ROUTING_CONTEXT).peekable();
        let all = contexts.peek().is_none() || self.contexts.is_empty();
        if self.role == Role::Sgp || !(all || contexts.any(|c| self.contexts.contains(&c))) {
            return;
        }
        let inactive = self.local == Local::Inactive;
        let is_named = |context: &u32| {
            all || message.numbers(Tag::ROUTING_CONTEXT).any(|named| named == *context)
        };
        match Notification(message.number(Tag::STATUS).unwrap_or(0)) {
            Notification::ALTERNATE_ASP_ACTIVE if self.local == Local::Active => {
                if !cx.link.options.standby {
                    let mend = "in override mode one ASP serves at a time, and this link returns \
                        when that one fails; to share the traffic, set traffic_mode = \"loadshare\"";
                    cx.link.report(Fault::new("another ASP has taken over", mend));
                }
                let is_lost = |context: &u32| is_named(context) || self.unserved.contains(context);
                self.unserved = self.contexts.iter().copied().filter(is_lost).collect();
                self.server_idle = false;
                let has_none = self.unserved.len() == self.contexts.len();
                self.settle(if has_none { Local::Inactive } else { Local::Active });
            }
            Notification::AS_PENDING | Notification::INSUFFICIENT_RESOURCES
                if self.local == Local::Active && self.unserved.iter().any(is_named) =>
            {
                self.request_unserved(cx, Local::Active);
            }
            // A standby that has just withdrawn is hearing of its own doing.
            Notification::AS_PENDING
                if cx.link.behind_others && !self.needed && self.ack_due.is_some() => {}
            Notification::AS_PENDING | Notification::INSUFFICIENT_RESOURCES if inactive => {
                self.request_active(cx);
            }
            Notification::AS_INACTIVE => {
                self.server_idle = true;
                if inactive && self.ack_due.is_none() {
                    self.wait(cx, Local::Inactive);
                }
            }
            Notification::AS_ACTIVE => self.server_idle = false,
            _ => {}
        }
    }

    pub(super) fn handle_ack_timeout(&mut self, cx: &mut Context<'_>) {
        // The peer's ERR says more than the silence that follows it.
        let refused = std::mem::take(&mut self.refused);
        self.draining = false;
        let mut silence = |request: &str, mend| {
            if !refused {
                cx.link.report(Fault::new(format!("no answer to {request}"), mend));
            }
        };
        match self.local {
            Local::Down if self.role == Role::Sgp => {
                self.failure = Some(Fault::new("no ASP Up came from the peer", MEND_ROLE));
            }
            // An IPSP whose peer has not begun, or not gone on, does so itself.
            Local::Down if self.remote == State::AspInactive => self.request_active(cx),
            Local::Down => self.request_up(cx, 1),
            Local::AwaitingUpAck { tries } => {
                silence("ASP Up", MEND_ROLE);
                if tries < UP_TRIES {
                    self.request_up(cx, tries + 1);
                } else {
                    let silent = || Fault::new("no answer to ASP Up", MEND_ROLE);
                    self.failure = Some(cx.link.last_error.clone().unwrap_or_else(silent));
                }
            }
            Local::AwaitingRegistration => {
                silence("our registration", MEND_REGISTER);
                self.request_registration(cx);
            }
            Local::AwaitingActiveAck => {
                silence("ASP Active", ErrorCode::INVALID_ROUTING_CONTEXT.mend());
                self.request_active(cx);
            }
            Local::Active if !self.unserved.is_empty() => {
                let request = format!("ASP Active for routing context {}", self.unserved[0]);
                silence(&request, ErrorCode::INVALID_ROUTING_CONTEXT.mend());
                self.request_unserved(cx, Local::Active);
            }
            Local::Active if self.lacks_other_direction() => {
                cx.link.report(Fault::new("the peer sends no ASP Active of its own", MEND_ROLE));
            }
            // With links of our own to stand behind, an idle server is one that we do not need.
            Local::Inactive if self.needed || self.server_idle && !cx.link.behind_others => {
                self.request_active(cx);
            }
            Local::Inactive | Local::Active | Local::AwaitingDownAck => {}
        }
    }

    fn wait(&mut self, cx: &Context<'_>, state: Local) {
        (self.local, self.ack_due) = (state, Some(cx.now + cx.link.options.ack_timeout));
    }

    pub(super) fn settle(&mut self, state: Local) {
        (self.local, self.ack_due, self.draining) = (state, None, false);
    }
}

fn taken_out(state: &str) -> Fault {
    let mend = "ask the peer's operator whether this ASP was blocked";
    Fault::new(format!("our ASP was marked {state} by the peer"), mend)
}
