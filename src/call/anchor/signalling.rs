//! The SIP that reaches the anchor.

use ss7::cause;

use super::end::{Answer, End, Exchange, FIRST_CSEQ, Hears, Reply, Ringing, Role, Stage};
use super::{Anchor, Context, News, Post, Way};
use crate::bcsm::Leg;
use crate::call::facts::released_by;
use crate::proxy::Written;
use crate::records::ReleasedBy;
use crate::sip::cause::Reason;
use crate::sip::dtmf::pressed_key;
use crate::sip::{Message, Method, Name, Writer, multipart, sdp};
use crate::ua::{Agent, Dialog, relayed};

/// How often in a row an end may ask us to try later.
const MAX_GLARES: u8 = 5;
/// A larger description counts as none.
const MAX_SDP_BYTES: usize = 8192;

fn description(message: &Message) -> Option<Box<str>> {
    let sdp = multipart::find(message, sdp::CONTENT_TYPE).filter(|it| it.len() <= MAX_SDP_BYTES)?;
    Some(relayed::text(sdp)).filter(|it| relayed::has_stream(it)).map(Into::into)
}

pub fn refuse(request: &Message, status: u16, post: &mut Post) {
    if request.method != Method::Ack {
        post.sip.push(None, |out| Writer::response(out, request, status, "anchor").end());
    }
}

/// Deals with a message that belongs to no anchor's dialog.
pub fn dismiss(message: &Message, contact: &str, post: &mut Post) {
    if message.is_request() {
        let status = if matches!(message.method, Method::Bye | Method::Cancel) { 200 } else { 481 };
        return refuse(message, status, post);
    }
    let is_answer = message.method == Method::Invite
        && (200..300).contains(&message.status)
        && FIRST_CSEQ.contains(&message.cseq)
        && crate::sip::leg_id::parse(message.call_id()).is_some();
    let Some(mut dialog) = is_answer.then(|| Dialog::forgotten(message, contact)).flatten() else {
        return;
    };
    // RFC 3261 13.2.2.4: an offer is answered even when the call is not wanted.
    let answer = description(message).filter(|_| message.cseq == FIRST_CSEQ[0]);
    post.sip.push(None, |out| match answer {
        Some(offer) => dialog
            .ack(out, message.cseq)
            .body(sdp::CONTENT_TYPE, relayed::black_hole(&offer).as_bytes()),
        None => dialog.ack(out, message.cseq).end(),
    });
    post.sip.push(None, |out| dialog.request(out, Method::Bye).end());
}

impl Anchor {
    fn find(&self, message: &Message) -> Option<usize> {
        let (ours, theirs) = match message.is_request() {
            true => (message.to_tag(), message.from_tag()),
            false => (message.from_tag(), message.to_tag()),
        };
        self.ends.iter().position(|end| {
            let dialog = &end.agent.dialog;
            dialog.call_id == message.call_id()
                && match end.stage {
                    Stage::Planned(_) => false,
                    Stage::Calling(_) => dialog.local_tag == ours,
                    Stage::Called if ours.is_empty() => dialog.remote_tag == theirs,
                    Stage::Called | Stage::Up => {
                        dialog.local_tag == ours && dialog.remote_tag == theirs
                    }
                }
        })
    }

    /// `call_id` is that of the anchored call.
    pub fn owns(&self, message: &Message, call_id: &str) -> bool {
        if message.is_request() && message.method == Method::Invite && message.to_tag().is_empty() {
            return self.expects_caller && message.call_id() == call_id;
        }
        self.find(message).is_some()
    }

    pub fn handle_sip(&mut self, cx: &mut Context, message: &Message) {
        let Some(at) = self.find(message) else { return };
        match (message.is_request(), message.method, &self.ends[at].stage) {
            (true, ..) => self.handle_request(cx, at, message),
            (false, Method::Invite, Stage::Calling(_)) => self.handle_progress(cx, at, message),
            (false, Method::Invite, _) => self.handle_response(cx, at, message),
            _ => {}
        }
    }

    /// Anyone may have sent it, so it changes nothing.
    pub fn handle_repeated_answer(&mut self, cx: &mut Context, answer: &Message) {
        let Some(end) = self.find(answer).map(|at| &mut self.ends[at]) else { return };
        if end.is_up() && end.agent.has_finished(answer.cseq) {
            end.acknowledge_again(cx, answer.cseq);
        }
    }

    /// A response to our first INVITE.
    fn handle_progress(&mut self, cx: &mut Context, at: usize, response: &Message) {
        let end = &mut self.ends[at];
        match response.status {
            300.. => return self.handle_refusal(cx, at, response),
            _ if !Dialog::is_made_by(response) && response.status != 180
                || response.status == 199 =>
            {
                return;
            }
            200.. => {
                end.agent.handle_response(response);
                end.agent.dialog = end.agent.dialog.answered(response);
                end.agent.dialog.cseq = FIRST_CSEQ[1];
                (end.stage, self.is_stale) = (Stage::Up, true);
                if let Some(leg) = end.leg() {
                    self.accounts.note_answer(end.serial, cx.now_ms);
                    self.news.push_back(News::Answered(leg));
                }
                return self.handle_success(cx, at, response);
            }
            // Keys go to the player in its early dialog.
            _ if end.way == Way::Player => end.agent.dialog = end.agent.dialog.answered(response),
            180 if matches!(end.stage, Stage::Calling(Ringing::NotYet)) => {
                end.stage = Stage::Calling(Ringing::Unheard);
                self.news.extend(end.leg().map(News::Rings));
            }
            _ => {}
        }
        if let Some(sdp) = description(response) {
            self.take_answer(at, sdp);
        }
    }

    fn handle_refusal(&mut self, cx: &mut Context, at: usize, response: &Message) {
        let (end, status) = (&mut self.ends[at], response.status);
        let cause = Reason::of(response).unwrap_or_else(|| cx.config.causes.cause_for(status));
        end.stage = Stage::Planned(None);
        match end.role {
            Role::Party(leg, _) => {
                self.news.push_back(News::Failed { leg, status, cause });
                self.accounts.of(end.serial).into_iter().for_each(|it| it.leg.status = status);
                self.release(cx, leg, cause, ReleasedBy::Callee);
            }
            _ => self.lose(cx, at, cause::RESOURCE_UNAVAILABLE, "a resource refuses it"),
        }
    }

    /// A response to a re-INVITE of ours, or a 2xx that comes again.
    fn handle_response(&mut self, cx: &mut Context, at: usize, response: &Message) {
        let end = &mut self.ends[at];
        if !end.agent.handle_response(response) {
            if (200..300).contains(&response.status) {
                end.acknowledge_again(cx, response.cseq);
            }
            return;
        }
        if response.status < 300 {
            end.glare = None;
            end.agent.dialog.refresh_target(response);
            return self.handle_success(cx, at, response);
        }
        let exchange = std::mem::replace(&mut end.exchange, Exchange::Idle);
        if matches!(response.status, 408 | 481) {
            return self.lose(cx, at, cause::RECOVERY_ON_TIMER_EXPIRY, "its dialog is gone");
        }
        let (serial, glares) = (end.serial, end.glare.map_or(0, |it| it.0));
        let is_busy = response.status == 491 || response.get_other("Retry-After").is_some();
        if is_busy && glares < MAX_GLARES {
            end.glare = Some((glares + 1, cx.now + Agent::glare_pause(&mut cx.post.rng)));
        }
        // A party's own request is refused as the other party has refused it.
        let was_awaited =
            matches!(exchange, Exchange::Offering { is_awaited: true, .. } | Exchange::Asking);
        let asker = self.partner(at).filter(|&other| {
            let (asker, end) = (&self.ends[other], &self.ends[at]);
            let asks = match asker.exchange {
                Exchange::Offered { reply: Reply::Response(_), passed, .. } => {
                    passed == Some(serial)
                }
                Exchange::Wanting(_) => true,
                _ => false,
            };
            was_awaited && asks && asker.is_up() && end.hears == asker.voice()
        });
        if let Some(asker) = asker {
            return self.ends[asker].refuse(cx, if is_busy { 491 } else { 488 });
        }
        if is_busy && glares < MAX_GLARES {
            // The offer is made again after the pause.
            for other in &mut self.ends {
                if let Exchange::Offered { passed, .. } = &mut other.exchange {
                    passed.take_if(|to| *to == serial);
                }
                other.answer.iter_mut().for_each(|answer| answer.is_passed = false);
            }
            return;
        }
        // A party that cannot be given a player goes on as it was. One that cannot be moved must go.
        let at = self.player(serial).map_or(at, |(player, _)| player);
        self.lose(cx, at, cause::INCOMPATIBLE_DESTINATION, "a party refuses a re-INVITE");
    }

    /// The 2xx to an INVITE of ours.
    fn handle_success(&mut self, cx: &mut Context, at: usize, response: &Message) {
        let (end, cseq) = (&mut self.ends[at], response.cseq);
        let mut sdp = description(response);
        if let Some(sdp) = sdp.take_if(|_| matches!(end.exchange, Exchange::Asking)) {
            let reply = Reply::Ack(cseq);
            return end.begin(Exchange::offered(sdp, reply), cx.now);
        }
        end.acknowledge(cx, cseq);
        // Some give their answer only in a provisional response.
        let early = end.answer.take().map(|answer| answer.sdp);
        self.finish_offer(cx, at, sdp.or(early));
    }

    fn finish_offer(&mut self, cx: &mut Context, at: usize, answer: Option<Box<str>>) {
        let Some(answer) = answer else {
            return self.lose(cx, at, cause::INCOMPATIBLE_DESTINATION, "it gives no SDP");
        };
        self.take_answer(at, answer);
        self.ends[at].exchange = Exchange::Idle;
    }

    fn take_answer(&mut self, at: usize, sdp: Box<str>) {
        let end = &mut self.ends[at];
        let Exchange::Offering { of, is_awaited } = end.exchange else { return };
        (end.hears, end.place) = (of, relayed::place(&sdp));
        if is_awaited && end.answer.as_ref().is_none_or(|last| !relayed::is_same(&last.sdp, &sdp)) {
            end.answer = Some(Answer { sdp, is_passed: false });
        }
    }

    fn handle_request(&mut self, cx: &mut Context, at: usize, request: &Message) {
        let end = &mut self.ends[at];
        let status = match request.method {
            Method::Ack => return self.handle_ack(cx, at, request),
            Method::Cancel => {
                end.respond(cx, request, 200, false);
                // The call learns of it from its proxy.
                if matches!(end.stage, Stage::Called) {
                    end.refuse(cx, 487);
                }
                return;
            }
            Method::Bye if !end.is_up() => 200,
            Method::Bye => {
                end.respond(cx, request, 200, false);
                let cause = Reason::of(request).unwrap_or(cause::NORMAL_CLEARING);
                return self.handle_bye(cx, at, cause, released_by(request, ReleasedBy::Callee));
            }
            _ if end.is_up() && !end.agent.handle_cseq(request) => 500,
            Method::Invite | Method::Update => return self.handle_offer(cx, at, request),
            Method::Info => {
                self.handle_info(cx, at, request);
                200
            }
            Method::Options => 200,
            Method::Prack => 481,
            // The transfer would be a call that nobody has judged.
            Method::Refer => 403,
            _ => 405,
        };
        self.ends[at].respond(cx, request, status, false);
    }

    fn handle_bye(&mut self, cx: &mut Context, at: usize, cause: u8, by: ReleasedBy) {
        let end = &mut self.ends[at];
        end.refuse(cx, 487);
        end.stage = Stage::Planned(None);
        match end.leg() {
            Some(leg) => self.handle_departure(cx, leg, cause, by),
            None => self.lose(cx, at, cause::RESOURCE_UNAVAILABLE, "its conference has ended"),
        }
    }

    fn handle_ack(&mut self, cx: &mut Context, at: usize, ack: &Message) {
        let end = &mut self.ends[at];
        if end.agent.handle_ack(ack) {
            end.repeat_at = None;
            if matches!(end.exchange, Exchange::Offering { .. }) {
                end.answer = None;
                self.finish_offer(cx, at, description(ack));
            }
        }
    }

    fn handle_offer(&mut self, cx: &mut Context, at: usize, request: &Message) {
        let (end, sdp) = (&mut self.ends[at], description(request));
        if request.method == Method::Update && sdp.is_none() {
            return end.respond(cx, request, 200, false);
        }
        let is_idle = matches!(end.exchange, Exchange::Idle) && !end.agent.awaits_acknowledgement();
        if !(is_idle && end.is_up()) {
            return end.respond(cx, request, 491, false);
        }
        end.agent.dialog.refresh_target(request);
        end.answer = None;
        end.begin(exchange_of(request), cx.now);
    }

    /// An INFO with that body, whose headers the call adds. `None` if the caller has left.
    pub fn inform_caller(&mut self, body: &[u8]) -> Option<Written> {
        let is_caller = |end: &&mut End| end.way == Way::Party(Leg::Calling) && end.is_up();
        let end = self.ends.iter_mut().find(is_caller)?;
        let ((method, cseq), mut bytes) = (end.next(Method::Info), Vec::new());
        end.agent.dialog.request(&mut bytes, method).end_with(body);
        Some(Written { method, cseq, bytes, is_anchors: true })
    }

    /// A key is an event, unless an SCP collects it. The INFO goes on to whom its sender hears.
    fn handle_info(&mut self, cx: &mut Context, at: usize, info: &Message) {
        let end = &self.ends[at];
        let key = pressed_key(info).filter(|_| !self.has_service(end.serial));
        self.news.extend(end.leg().zip(key).map(|(leg, key)| News::Key(leg, key)));
        let Some(other) = self.partner(at).filter(|_| !info.body.is_empty()) else { return };
        let other = &mut self.ends[other];
        if other.is_up() || other.way == Way::Player && other.hears != Hears::Unknown {
            other.send(cx, other.next(Method::Info), |end, out| {
                let mut writer = end.agent.dialog.request(out, Method::Info);
                writer.copy_all(info, Name::ContentType).copy_all(info, Name::ContentDisposition);
                writer.end_with(info.body);
            });
        }
    }
}

/// What an INVITE or an UPDATE asks of us.
pub fn exchange_of(request: &Message) -> Exchange {
    let kept = Box::new(request.into());
    match description(request) {
        Some(sdp) => Exchange::offered(sdp, Reply::Response(kept)),
        None => Exchange::Wanting(kept),
    }
}
