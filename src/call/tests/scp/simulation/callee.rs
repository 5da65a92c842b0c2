//! The carrier, which is strict and keeps its own meter; and a phone, which redirects and cheats.

use super::audit::Ledger;
use super::network::{Arrival, Network};
use super::{AT_CARRIER, BARRED, BOB, ON_TRUNK};
use crate::call::tests::sent::SDP;
use crate::call::tests::{CALLEE, Sent};
use crate::sip::Flow;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Ringing,
    /// The final response is repeated that many times more.
    AwaitsAck(u8),
    Confirmed,
    Over,
}

struct Dialog {
    invite: Sent,
    session: usize,
    state: State,
    last_response: Sent,
    remote_cseq: u32,
}

pub struct Callee {
    flow: Flow,
    dialogs: Vec<Dialog>,
    /// The Via of each request that is answered, and the answer.
    answered: Vec<(String, Sent)>,
}

impl Dialog {
    fn finish(&mut self, net: &mut Network, ledger: &mut Ledger, at: usize, response: Sent) {
        let session = &mut ledger.sessions[self.session];
        *(if response.kind() == "200" { &mut session.answered } else { &mut session.ended }) =
            Some(net.ms());
        (self.state, self.last_response) = (State::AwaitsAck(60), response.clone());
        net.send(response);
        net.wake(500..501, Arrival::Callee(self.invite.flow, at));
    }
}

impl Callee {
    pub fn new(flow: Flow) -> Self {
        Self { flow, dialogs: Vec::new(), answered: Vec::new() }
    }

    pub fn receive(&mut self, net: &mut Network, ledger: &mut Ledger, request: Sent) {
        if request.kind().parse::<u16>().is_ok() {
            return;
        }
        let (via, to) = (request.header("Via").unwrap().to_owned(), request.header("To"));
        let branch = self.dialogs.iter().position(|it| it.invite.header("Via") == Some(&via));
        let dialog = self.dialogs.iter().position(|it| {
            it.last_response.header("To") == to
                && it.invite.header("From") == request.header("From")
        });
        match (request.kind(), branch, dialog) {
            ("INVITE", Some(at), _) => net.send_once(self.dialogs[at].last_response.clone()),
            ("INVITE", ..) if !to.unwrap().contains(";tag=") => self.ring(net, ledger, request),
            ("ACK", _, Some(at)) => {
                let dialog = &mut self.dialogs[at];
                if matches!(dialog.state, State::AwaitsAck(_)) {
                    dialog.state = State::Confirmed;
                    net.wake(1000..300_000, Arrival::Callee(self.flow, at));
                }
            }
            ("ACK", ..) => {}
            ("CANCEL", Some(at), _) => {
                net.send_once(request.reply(200));
                let dialog = &mut self.dialogs[at];
                if dialog.state == State::Ringing {
                    dialog.finish(net, ledger, at, dialog.invite.reply(487));
                }
            }
            (.., dialog) => {
                let known = self.answered.iter().find(|it| it.0 == via).map(|it| it.1.clone());
                let response =
                    known.unwrap_or_else(|| match self.serve(net, ledger, &request, dialog) {
                        200 if request.kind() == "INVITE" => {
                            net.answer_again(&request, self.flow == CALLEE)
                        }
                        status => request.reply(status),
                    });
                self.answered.push((via, response.clone()));
                net.send_once(response);
            }
        }
    }

    fn ring(&mut self, net: &mut Network, ledger: &mut Ledger, invite: Sent) {
        let is_carrier = self.flow == CALLEE;
        let user = invite.uri().strip_prefix("sip:").unwrap().split('@').next().unwrap();
        let session = ledger.offer(if is_carrier { user } else { BOB.0 }, is_carrier);
        let (last_response, remote_cseq) = (invite.reply(180), invite.cseq());
        net.send(last_response.clone());
        net.wake(1..6000, Arrival::Callee(self.flow, self.dialogs.len()));
        self.dialogs.push(Dialog {
            invite,
            session,
            state: State::Ringing,
            last_response,
            remote_cseq,
        });
    }

    /// The status for a request within a dialog.
    fn serve(
        &mut self,
        net: &mut Network,
        ledger: &mut Ledger,
        request: &Sent,
        at: Option<usize>,
    ) -> u16 {
        let is_lookalike =
            request.kind() != "INVITE" && request.kind().to_uppercase().starts_with("INV");
        assert!(!is_lookalike, "a lenient hop would call");
        let Some(at) = at.filter(|&at| ledger.sessions[self.dialogs[at].session].ended.is_none())
        else {
            return 481;
        };
        let dialog = &mut self.dialogs[at];
        if request.cseq() <= dialog.remote_cseq {
            return 500;
        }
        dialog.remote_cseq = request.cseq();
        match request.kind() {
            _ if request.header("Require").is_some() => return 420,
            "REFER" => _ = ledger.offer(request.header("Refer-To").unwrap(), true),
            "BYE" if self.flow != CALLEE && net.one_in(4) => return 500,
            "BYE" if dialog.state == State::Ringing => {
                dialog.finish(net, ledger, at, dialog.invite.reply(487))
            }
            "BYE" => {
                (dialog.state, ledger.sessions[dialog.session].ended) =
                    (State::Over, Some(net.ms()))
            }
            _ => {}
        }
        200
    }

    pub fn act(&mut self, net: &mut Network, ledger: &mut Ledger, at: usize) {
        let (dialog, is_phone) = (&mut self.dialogs[at], self.flow != CALLEE);
        let session = &mut ledger.sessions[dialog.session];
        match dialog.state {
            State::Ringing if is_phone && net.one_in(2) => {
                let to = net.pick(&[BARRED, "*6719005550144", AT_CARRIER, ON_TRUNK]);
                let contact = format!("<sip:{to};rn={BARRED}@127.0.0.1:5070>");
                dialog.finish(net, ledger, at, dialog.invite.reply(302).set("Contact", &contact));
            }
            State::Ringing if net.one_in(8) => {
                dialog.finish(net, ledger, at, dialog.invite.reply(486))
            }
            State::Ringing => {
                let answer = dialog.invite.reply(200).with_body("application/sdp", SDP);
                if is_phone && net.one_in(4) {
                    net.send(
                        answer.clone().set("To", &format!("{}x", answer.header("To").unwrap())),
                    );
                }
                dialog.finish(net, ledger, at, answer);
            }
            State::AwaitsAck(left @ 1..) => {
                dialog.state = State::AwaitsAck(left - 1);
                net.send(dialog.last_response.clone());
                net.wake(500..501, Arrival::Callee(self.flow, at));
            }
            // The timer of the repeats fires once more after the ACK.
            State::Confirmed if session.answered.is_none_or(|ms| net.ms() < ms + 1000) => {}
            State::AwaitsAck(_) | State::Confirmed if session.ended.is_none() => {
                (dialog.state, session.ended) = (State::Over, Some(net.ms()));
                net.send(dialog.invite.callee_sends("BYE"));
            }
            _ => {}
        }
    }
}
