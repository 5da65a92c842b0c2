//! The peer's ASP: our answers to its requests, as an SGP or an IPSP (RFC 4666 4.3.4, 4.4, 4.5).

use super::association::{Association, Context, Local, MAX_LIST, MAX_PEER_POINTS, UP_TRIES};
use super::destinations::{Destinations, Range};
use super::{
    DeregistrationStatus, ErrorCode, Kind, Message, Notification, Options, Parameters,
    RegistrationStatus, Role, Service, State, Tag, TrafficMode,
};
use crate::mtp::{Indication, PointCode, Status};

impl Association {
    /// Waits for the peer to begin, but not for ever.
    pub(super) fn await_peer(&mut self, cx: &Context<'_>) {
        let periods = if self.role == Role::Sgp { UP_TRIES } else { 1 };
        self.local = Local::Down;
        self.ack_due = Some(cx.now + cx.link.options.ack_timeout * periods);
    }

    pub(super) fn handle_request(&mut self, cx: &mut Context<'_>, message: &Message<'_>) {
        let up = self.remote > State::AspDown
            || self.role == Role::Ipsp && self.state() > State::AspDown;
        match message.kind {
            _ if self.role == Role::Asp => self.refuse(cx, message, ErrorCode::UNEXPECTED_MESSAGE),
            Kind::ASPUP => self.handle_up(cx, message),
            Kind::ASPDN => {
                self.send(cx, Kind::ASPDN_ACK, |_| {});
                self.forget_peer(State::AspDown);
                if self.role != Role::IpspDouble && !self.is_closing() {
                    self.await_peer(cx);
                }
            }
            _ if !up => self.refuse(cx, message, ErrorCode::UNEXPECTED_MESSAGE),
            Kind::REG_REQ => self.handle_register(cx, message),
            Kind::DEREG_REQ => self.handle_deregister(cx, message),
            _ if !self.is_ours(cx, message) => {}
            Kind::ASPAC => self.handle_active(cx, message),
            _ => {
                self.acknowledge(cx, Kind::ASPIA_ACK, message);
                self.remote = State::AspInactive;
                if self.role == Role::Ipsp && !self.is_closing() {
                    self.settle(Local::Inactive);
                }
            }
        }
    }

    fn handle_up(&mut self, cx: &mut Context<'_>, message: &Message<'_>) {
        self.send(cx, Kind::ASPUP_ACK, |_| {});
        self.remote_identifier = message.number(Tag::ASP_IDENTIFIER);
        // 4.3.4.1: an active ASP that comes up again has restarted.
        if self.remote == State::AspActive {
            self.refuse(cx, message, ErrorCode::UNEXPECTED_MESSAGE);
            self.forget_peer(State::AspInactive);
            if self.role == Role::Ipsp {
                self.await_peer(cx);
            }
        }
        self.remote = State::AspInactive;
        if self.role == Role::Sgp {
            self.ack_due = None;
        }
    }

    fn forget_peer(&mut self, state: State) {
        self.remote = state;
        self.heard.clear();
        if self.role == Role::Sgp {
            self.keys.clear();
        }
    }

    fn handle_active(&mut self, cx: &mut Context<'_>, message: &Message<'_>) {
        if cx.link.service == Service::Out {
            return self.send_error(cx, ErrorCode::MANAGEMENT_BLOCKING, message.bytes(), |_| {});
        }
        let asked = message.number(Tag::TRAFFIC_MODE_TYPE).map(TrafficMode);
        if !supports(&cx.link.options, asked) {
            return self.refuse(cx, message, ErrorCode::UNSUPPORTED_TRAFFIC_MODE);
        }
        self.remote_mode = asked.or(cx.link.options.traffic_mode);
        let named = message.numbers(Tag::ROUTING_CONTEXT).take(MAX_LIST);
        if self.role == Role::IpspDouble {
            self.peer_contexts = named.collect();
        } else if cx.link.options.routing_context.is_none() && !cx.link.options.register {
            self.contexts = named.collect();
        }
        self.acknowledge(cx, Kind::ASPAC_ACK, message);
        if self.remote != State::AspActive {
            self.destinations = Destinations::default();
        }
        self.remote = State::AspActive;
        if self.role == Role::Ipsp && !self.is_closing() {
            self.unserved.clear();
            self.settle(Local::Active);
        }
    }

    /// An acknowledgement repeats the request's mode and contexts.
    fn acknowledge(&mut self, cx: &mut Context<'_>, kind: Kind, request: &Message<'_>) {
        self.send(cx, kind, |writer| {
            let mode = request.number(Tag::TRAFFIC_MODE_TYPE).filter(|_| kind == Kind::ASPAC_ACK);
            writer.numbers(Tag::TRAFFIC_MODE_TYPE, mode);
            writer.numbers(Tag::ROUTING_CONTEXT, request.numbers(Tag::ROUTING_CONTEXT));
        });
    }

    fn handle_register(&mut self, cx: &mut Context<'_>, message: &Message<'_>) {
        let keys = message.parameters().filter(|p| p.tag == Tag::ROUTING_KEY).take(MAX_LIST);
        let results: Vec<_> = keys
            .map(|key| {
                let identifier = key.inner().number(Tag::LOCAL_RK_IDENTIFIER).unwrap_or(0);
                (identifier, self.register(cx, &key.inner()))
            })
            .collect();
        self.send(cx, Kind::REG_RSP, |writer| {
            for (identifier, (status, context)) in results {
                writer.group(Tag::REGISTRATION_RESULT, |result| {
                    result
                        .number(Tag::LOCAL_RK_IDENTIFIER, identifier)
                        .number(Tag::REGISTRATION_STATUS, status.0)
                        .number(Tag::ROUTING_CONTEXT, context);
                });
            }
        });
    }

    /// 4.4.1. A key is a whole point code, and that code serves as its routing context.
    fn register(&mut self, cx: &Context<'_>, key: &Parameters<'_>) -> (RegistrationStatus, u32) {
        let options = &cx.link.options;
        let (Some(range), Some(_)) = (
            key.number(Tag::DESTINATION_POINT_CODE).map(Range),
            key.number(Tag::LOCAL_RK_IDENTIFIER),
        ) else {
            return (RegistrationStatus::INVALID_ROUTING_KEY, 0);
        };
        let point = range.point();
        let appearance = options.network_appearance.zip(key.number(Tag::NETWORK_APPEARANCE));
        let narrower = [Tag::SERVICE_INDICATORS, Tag::ORIGINATING_POINT_CODE_LIST];
        let asked = key.number(Tag::ROUTING_CONTEXT);
        let context = options.routing_context.or(asked).unwrap_or(point.0);
        let refusal = if range.mask() != 0
            || point > cx.points.variant.max_point_code()
            || cx.points.own.contains(&point)
        {
            RegistrationStatus::INVALID_DPC
        } else if appearance.is_some_and(|(ours, theirs)| ours != theirs) {
            RegistrationStatus::INVALID_NETWORK_APPEARANCE
        } else if !supports(options, key.number(Tag::TRAFFIC_MODE_TYPE).map(TrafficMode)) {
            RegistrationStatus::UNSUPPORTED_TRAFFIC_MODE
        } else if narrower.into_iter().any(|tag| key.get(tag).is_some()) {
            RegistrationStatus::UNSUPPORTED_PARAMETER
        } else if asked.is_some_and(|asked| asked != context) {
            RegistrationStatus::CHANGE_REFUSED
        } else if let Some(known) = self.keys.iter().find(|known| known.0 == point) {
            return (RegistrationStatus::ALREADY_REGISTERED, known.1);
        } else if options.register {
            RegistrationStatus::PERMISSION_DENIED
        } else if self.keys.len().max(self.heard.len()) >= MAX_PEER_POINTS {
            RegistrationStatus::INSUFFICIENT_RESOURCES
        } else {
            self.keys.push((point, context));
            if !self.heard.iter().any(|heard| heard.0 == point) {
                self.heard.push((point, 0));
            }
            return (RegistrationStatus::REGISTERED, context);
        };
        (refusal, 0)
    }

    /// 4.4.2.
    fn handle_deregister(&mut self, cx: &mut Context<'_>, message: &Message<'_>) {
        let mut results = Vec::new();
        for context in message.numbers(Tag::ROUTING_CONTEXT).take(MAX_LIST) {
            let status = if cx.link.options.register || !self.keys.iter().any(|k| k.1 == context) {
                DeregistrationStatus::NOT_REGISTERED
            } else if self.remote == State::AspActive {
                DeregistrationStatus::ASP_ACTIVE
            } else {
                for (point, _) in self.keys.extract_if(.., |key| key.1 == context) {
                    self.heard.retain(|heard| heard.0 != point);
                }
                DeregistrationStatus::DEREGISTERED
            };
            results.push((context, status));
        }
        self.send(cx, Kind::DEREG_RSP, |writer| {
            for (context, status) in results {
                writer.group(Tag::DEREGISTRATION_RESULT, |result| {
                    result.number(Tag::ROUTING_CONTEXT, context);
                    result.number(Tag::DEREGISTRATION_STATUS, status.0);
                });
            }
        });
    }

    /// 4.5.3. We are an end point, so only our own point codes are available.
    pub(super) fn handle_audit(&mut self, cx: &mut Context<'_>, message: &Message<'_>) {
        let (mut available, mut unavailable) = (Vec::new(), Vec::new());
        for range in message.numbers(Tag::AFFECTED_POINT_CODE).map(Range) {
            if range.mask() != 0 || !cx.points.serves(range.point()) {
                unavailable.push(range.0);
            }
            let ours =
                cx.points.own.iter().filter(|p| range.contains(**p) && cx.points.serves(**p));
            available.extend(ours.map(|point| point.0));
        }
        available.sort_unstable();
        available.dedup();
        self.send_network(cx, Kind::DUNA, &unavailable, None);
        self.send_network(cx, Kind::DAVA, &available, None);
    }

    /// 4.5.1: an SGP tells its active ASPs about a destination.
    pub(super) fn announce(&mut self, cx: &mut Context<'_>, indication: Indication) {
        if self.role != Role::Sgp || self.remote != State::AspActive {
            return;
        }
        let (kind, PointCode(point), last) = match indication {
            Indication::Pause(point) => (Kind::DUNA, point, None),
            Indication::Resume(point) => (Kind::DAVA, point, None),
            Indication::Status(point, Status::Congested(level)) => {
                let level = (level > 0).then_some((Tag::CONGESTION_INDICATIONS, level.into()));
                (Kind::SCON, point, level)
            }
            Indication::Status(point, Status::UserPartUnavailable { user, unequipped }) => {
                let cause = if unequipped { 1 } else { 2 };
                (Kind::DUPU, point, Some((Tag::USER_CAUSE, cause << 16 | u32::from(user.0))))
            }
        };
        self.send_network(cx, kind, &[point & 0xff_ffff], last);
    }

    pub(super) fn notify(&mut self, cx: &mut Context<'_>, status: Notification, asp: Option<u32>) {
        let contexts = self.contexts.clone();
        self.send(cx, Kind::NTFY, |writer| {
            writer.number(Tag::STATUS, status.0).numbers(Tag::ASP_IDENTIFIER, asp);
            writer.numbers(Tag::ROUTING_CONTEXT, contexts);
        });
    }
}

fn supports(options: &Options, asked: Option<TrafficMode>) -> bool {
    asked.is_none_or(|asked| match options.traffic_mode {
        Some(ours) => asked == ours,
        None => matches!(asked, TrafficMode::OVERRIDE | TrafficMode::LOADSHARE),
    })
}
