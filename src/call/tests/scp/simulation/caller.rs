//! A subscriber's phone, which is either honest or tries all it can to talk for nothing.

use super::audit::Ledger;
use super::network::{Arrival, Network};
use super::{ALICE, AT_CARRIER, BARRED, BOB, ON_TRUNK};
use crate::call::tests::phones::authorised;
use crate::call::tests::{Sent, invite, request};

const ODD: &str = "119005550144 +119005550144 *6719005550144 %2331%2319005550144 +1*9005550144 \
    19005550144p 19005550144, -19005550144 19005550144%23 177355501230 17735550123%23 7735550123";

#[derive(Default)]
pub struct Caller {
    is_honest: bool,
    invite: Option<Sent>,
    has_password: bool,
    /// The response that has made its dialog.
    dialog: Option<Sent>,
    is_answered: bool,
    is_done: bool,
    cseq: u32,
    tricks: u8,
    /// A BYE that it has not answered.
    held: Option<Sent>,
}

impl Caller {
    pub fn dial(&mut self, net: &mut Network) {
        (self.is_honest, self.cseq, self.tricks) = (net.one_in(3), 2, 4);
        let odd: Vec<_> = ODD.split(' ').collect();
        let odd = net.pick(&odd);
        let number =
            net.pick(&[AT_CARRIER, AT_CARRIER, ON_TRUNK, ON_TRUNK, BOB.0, BOB.0, BARRED, odd]);
        net.send(self.invite.insert(invite(ALICE.1, number)).clone());
    }

    pub fn receive(&mut self, net: &mut Network, ledger: &mut Ledger, sent: Sent) {
        let Ok(status) = sent.kind().parse::<u16>() else { return self.serve(net, sent) };
        let Some(invite) = self.invite.clone() else { return };
        if status == 407 && !std::mem::replace(&mut self.has_password, true) {
            net.send(self.invite.insert(authorised(&invite, &sent, 0, "alice", "wonder")).clone());
            let longest = net.pick(&[200, 5000, 100_000]);
            return net.wake(50..longest, Arrival::Caller);
        }
        if sent.header("CSeq") != Some("2 INVITE") || sent.call_id() != invite.call_id() {
            return;
        }
        match status {
            101..200 if !self.is_answered => self.dialog = Some(sent),
            ..200 => {}
            200 => {
                ledger.statuses.push(status);
                if self.is_honest || !net.one_in(12) {
                    net.send(sent.caller_sends("ACK"));
                }
                if !std::mem::replace(&mut self.is_answered, true) {
                    self.dialog = Some(sent);
                    if self.is_done {
                        self.hang_up(net, ledger);
                    }
                } else if self.is_honest
                    && self.dialog.as_ref().is_some_and(|it| it.header("To") != sent.header("To"))
                {
                    net.send(sent.caller_sends("BYE"));
                }
            }
            _ => {
                ledger.statuses.push(status);
                net.send(invite.ack_failure(&sent));
                (self.dialog, self.is_done) = (None, true);
            }
        }
    }

    fn serve(&mut self, net: &mut Network, request: Sent) {
        match request.kind() {
            "ACK" => {}
            "INVITE" => {
                let response = net.answer_again(&request, self.is_honest);
                net.send_once(response)
            }
            "BYE" if !self.is_honest && net.one_in(2) => self.held = Some(request),
            "BYE" if !self.is_honest => {
                let status = net.pick(&[200, 401, 481, 500]);
                net.send(request.reply(status));
            }
            _ => net.send_once(request.reply(200)),
        }
    }

    fn within(&mut self, method: &str) -> Option<Sent> {
        self.cseq += 1;
        let request = self.dialog.as_ref()?.caller_sends(method);
        Some(request.set("CSeq", &format!("{} {method}", self.cseq)))
    }

    fn hang_up(&mut self, net: &mut Network, ledger: &mut Ledger) {
        self.is_done = true;
        if self.is_answered {
            ledger.hung_up = Some(net.ms());
            self.within("BYE").into_iter().for_each(|bye| net.send(bye));
        } else if ledger.statuses.is_empty() {
            // A CANCEL may overtake its INVITE, so it is sent until it has an effect.
            self.invite.iter().for_each(|invite| net.send(invite.cancel()));
            net.wake(2000..2001, Arrival::Caller);
        }
    }

    pub fn act(&mut self, net: &mut Network, ledger: &mut Ledger) {
        if self.is_honest && ledger.hung_up.is_none() {
            return self.hang_up(net, ledger);
        }
        if self.is_honest || self.tricks == 0 {
            return;
        }
        self.tricks -= 1;
        self.trick(net).into_iter().for_each(|sent| net.send(sent));
        let longest = net.pick(&[50, 3000, 20_000]);
        net.wake(1..longest, Arrival::Caller);
    }

    fn trick(&mut self, net: &mut Network) -> Option<Sent> {
        let barred = format!("sip:{BARRED}@127.0.0.1");
        Some(match net.dice.u8(..12) {
            0 | 1 => {
                let bye = self.within("BYE")?;
                let [from, to] = ["From", "To"].map(|name| bye.header(name).unwrap().to_owned());
                bye.set("From", &to).set("To", &from)
            }
            2 => self.within("BYE")?.with("Require: nothing"),
            3 => self.within("BYE")?.padded_to(net.dice.usize(65_200..65_508)),
            4 => self.within("BYE")?.set("CSeq", "1 BYE"),
            5 => {
                self.cseq += 50_000;
                self.within("INFO")?
            }
            6 => self.within("REFER")?.with(&format!("Refer-To: <{barred}>")),
            7 => self.invite.as_ref()?.cancel().with(&format!("Reason: {}", "a,".repeat(25_000))),
            8 => request(ALICE.1, net.pick(&["invite", "INV"]), &barred),
            9 => self.within("UPDATE")?.set("Contact", "<sip:elsewhere@127.0.0.1:5099>"),
            _ => self.held.take()?.reply(200),
        })
    }
}
