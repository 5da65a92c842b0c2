//! SIP events, SCP operations and timers in a seeded, random order.

use std::collections::BTreeSet;

use fastrand::Rng;
use foldhash::HashMap;
use ss7::tcap::{Dialogue, Message, State, Transaction};

use super::*;
use crate::call::Counts;
use crate::ssf::{Input, Outcome};

const SEEDS: u64 = 100;
const CALLS_FOR_EACH_SEED: usize = 1000;
const CALLS_AT_ONCE: usize = 3;

/// What the phones know of one call.
struct Attempt {
    invite: Sent,
    /// Each final response's status and To.
    finals: BTreeSet<(String, String)>,
    /// The caller's 200, or the resource's 183.
    dialog: Option<Sent>,
    /// The INVITEs that the callee has yet to answer.
    ringing: Vec<Sent>,
    answered: Option<Sent>,
    over: bool,
}

type Script = Vec<(i32, Vec<u8>)>;

struct Trial {
    rig: Rig,
    dice: Rng,
    attempts: HashMap<String, Attempt>,
    /// The Call-IDs whose phones still act.
    acting: Vec<String>,
    /// The dialogues that the SCP has not seen closed, by its own transaction ID.
    peers: HashMap<u32, Peer>,
    speaking: Vec<u32>,
    scripts: Vec<Script>,
    dialogues: u32,
}

/// What an SCP may say in one message.
fn scripts(dialect: Dialect) -> Vec<Script> {
    let originating =
        [RouteSelectFailure, OCalledPartyBusy, ONoAnswer, OAnswer, OMidCall, ODisconnect, OAbandon];
    let terminating = [TBusy, TNoAnswer, TAnswer, TMidCall, TDisconnect, TAbandon];
    let information = ask_information(&[inap::InformationType::ReleaseCause]);
    let mut all = vec![
        vec![release(21)],
        vec![Operation::ResetTimer(seconds(4)), ActivityTest],
        vec![Operation::CollectInformation],
        vec![Operation::Cancel(inap::Cancel::AllRequests)],
        vec![connect_to_resource(), collect()],
        vec![connect_to_resource(), play(tone(1)), release(31)],
        vec![DisconnectForwardConnection, connect(SECOND)],
        vec![arm_no_answer(ONoAnswer, 1), connect(FIRST)],
        vec![arm_no_answer(TNoAnswer, 1), Continue],
        vec![grant(1, false, Some(1)), information, Continue],
        vec![grant(2, true, None), connect(FIRST)],
        vec![arm(Interrupted, &[EventType::from_code(19), OAbandon]), Continue],
        vec![Operation::CallGap(Box::new(gap(SECOND, 1, inap::GapInterval::RejectAll)))],
    ];
    for mode in [Interrupted, NotifyAndContinue] {
        all.extend([
            vec![arm(mode, &originating), connect(FIRST)],
            vec![arm(mode, &terminating), Continue],
        ]);
    }
    (0..5).for_each(|_| all.extend([vec![Continue], vec![connect(SECOND)]]));
    let encoded = |script: Vec<Operation>| {
        script.iter().map(|one| (one.code(), encode(dialect, one))).collect()
    };
    all.into_iter().map(encoded).chain([vec![(99, vec![])], vec![(20, vec![0x30, 0])]]).collect()
}

impl Trial {
    fn new(seed: u64) -> Self {
        let mut dice = Rng::with_seed(seed);
        let mut tables = format!(
            "{NETWORK}interaction_timeout = '3s'\n{}",
            if seed.is_multiple_of(4) { CAP } else { "" }
        );
        let first = ["collected-info", "analysed-information", "term-attempt-authorized"];
        let later = [
            "analysed-information",
            "term-attempt-authorized",
            "t-busy",
            "o-no-answer",
            "o-answer",
            "o-disconnect",
            "t-abandon",
        ];
        for (name, dp) in
            [("first", dice.choice(first).unwrap()), ("later", dice.choice(later).unwrap())]
        {
            let on_failure = dice.choice(["release", "continue"]).unwrap();
            let called = if name == "first" { "+1800" } else { SECOND };
            tables += &trigger(
                name,
                &format!("dp = '{dp}'\ncalled = ['{called}']\non_failure = '{on_failure}'"),
            );
        }
        let rig = Rig::with(&tables);
        let (attempts, acting, peers, speaking) = Default::default();
        Self {
            scripts: scripts(rig.dialect),
            rig,
            dice,
            attempts,
            acting,
            peers,
            speaking,
            dialogues: 0,
        }
    }

    /// Lets the phones and the SCP take what the switch has sent. They answer at once only what they must.
    fn absorb(&mut self) {
        while let Some(sent) = self.rig.sent.pop_front() {
            let Some(attempt) = self.attempts.get_mut(sent.call_id()) else {
                // A follow-on leg has a Call-ID of its own. `simulation::anchored` lets such legs answer.
                match sent.kind() {
                    "INVITE" => _ = self.rig.send(sent.reply(486)),
                    "CANCEL" => _ = self.rig.send(sent.reply(200)),
                    kind => assert_eq!(kind, "ACK"),
                }
                continue;
            };
            let is_in_dialog = sent.header("To").unwrap().contains(";tag=");
            let for_invite = || sent.header("CSeq").unwrap().ends_with("INVITE");
            match sent.kind() {
                "INVITE" if is_in_dialog => _ = self.rig.send(sent.reply(200)),
                "INVITE" if attempt.over => _ = self.rig.send(sent.reply(480)),
                "INVITE" => {
                    self.rig.send(sent.reply(100));
                    attempt.ringing.push(sent);
                }
                "CANCEL" => {
                    self.rig.send(sent.reply(200));
                    let cancelled = attempt
                        .ringing
                        .iter()
                        .position(|invite| invite.header("Via") == sent.header("Via"));
                    if let Some(invite) = cancelled.map(|at| attempt.ringing.remove(at)) {
                        self.rig.send(invite.reply(if self.dice.u8(..8) == 0 { 200 } else { 487 }));
                    }
                }
                "BYE" | "INFO" => _ = self.rig.send(sent.reply(200)),
                "183" => attempt.dialog = Some(sent),
                "ACK" | "100" | "180" => {}
                status if for_invite() => {
                    attempt.finals.insert((status.into(), sent.header("To").unwrap().into()));
                    if status != "200" {
                        self.rig.send(attempt.invite.ack_failure(&sent));
                        attempt.dialog = None;
                        continue;
                    }
                    self.rig.send(sent.caller_sends("ACK"));
                    if attempt.over {
                        self.rig.send(sent.caller_sends("BYE"));
                    }
                    attempt.dialog = Some(sent);
                }
                _ => {}
            }
        }
        while let Some(unitdata) = self.rig.tcap.pop_front() {
            match Message::parse(&unitdata.data).unwrap().transaction {
                Transaction::Begin { .. } => {
                    self.dialogues += 1;
                    self.peers.insert(self.dialogues, Peer::accept(&unitdata, self.dialogues));
                    self.speaking.push(self.dialogues);
                }
                Transaction::End { dtid } | Transaction::Abort { dtid, .. } => {
                    self.peers.remove(&dtid.to_u32().unwrap());
                }
                _ => {}
            }
        }
    }

    fn scp_acts(&mut self) {
        self.speaking.retain(|id| self.peers.contains_key(id));
        if self.speaking.len() > CALLS_AT_ONCE + 1 {
            self.speaking.remove(0);
        }
        let Some(&id) = self.dice.choice(&self.speaking) else { return };
        let peer = self.peers.get_mut(&id).unwrap();
        self.dice
            .choice(&self.scripts)
            .unwrap()
            .iter()
            .for_each(|(code, parameter)| peer.queue(*code, parameter));
        let input = match self.dice.u8(..40) {
            0 => peer.message(Dialogue::abort),
            1 => Input::Returned {
                transaction: peer.tcap.remote_id().and_then(|id| id.to_u32()),
                reason: String::new(),
                unreachable: true,
            },
            2..12 => peer.message(Dialogue::end),
            _ => peer.message(Dialogue::send),
        };
        if peer.tcap.state() == State::Closed {
            self.peers.remove(&id);
        }
        self.rig.send_ss7(input);
    }

    fn phone_acts(&mut self) {
        let at = self.dice.usize(..self.acting.len());
        let attempt = self.attempts.get_mut(&self.acting[at]).unwrap();
        let failed = !attempt.finals.is_empty() && attempt.dialog.is_none();
        let message = match (self.dice.u8(..12), attempt.ringing.pop()) {
            (0, Some(invite)) => {
                attempt.ringing.push(invite.clone());
                invite.reply(180)
            }
            (1..5, Some(invite)) => attempt.answered.insert(invite).reply(200),
            (5..11, Some(invite)) => {
                invite.reply(self.dice.choice([486, 486, 480, 404, 603]).unwrap())
            }
            (0..2, None) if !failed && attempt.dialog.is_some() => {
                key(attempt.dialog.as_ref().unwrap().caller_sends("INFO"), '#')
            }
            (2..4, None) if !failed && attempt.answered.is_some() => {
                attempt.answered.take().unwrap().callee_sends("BYE")
            }
            (..10, None) if attempt.finals.is_empty() => return,
            (_, ringing) => {
                attempt.ringing.extend(ringing);
                return self.hang_up(at);
            }
        };
        self.rig.send(message);
    }

    fn hang_up(&mut self, at: usize) {
        let attempt = self.attempts.get_mut(&self.acting.swap_remove(at)).unwrap();
        attempt.over = true;
        match &attempt.dialog {
            _ if attempt.finals.is_empty() => _ = self.rig.send(attempt.invite.cancel()),
            Some(answer) => _ = self.rig.send(answer.caller_sends("BYE")),
            None => {}
        }
    }

    /// Returns the results of queries and the statuses that came about.
    fn run(mut self) -> BTreeSet<String> {
        while self.attempts.len() < CALLS_FOR_EACH_SEED || !self.acting.is_empty() {
            if self.attempts.len() < CALLS_FOR_EACH_SEED && self.acting.len() < CALLS_AT_ONCE {
                let invite = self.rig.send(invite(CALLER, DIALLED));
                self.acting.push(invite.call_id().into());
                let (finals, dialog, ringing, answered, over) = Default::default();
                self.attempts.insert(
                    invite.call_id().into(),
                    Attempt { invite, finals, dialog, ringing, answered, over },
                );
            } else {
                match self.dice.u8(..20) {
                    0 => self.rig.pass_ms(self.dice.u64(..1500)),
                    1..8 => self.scp_acts(),
                    _ => self.phone_acts(),
                }
            }
            self.absorb();
        }
        for _ in 0..70 {
            self.rig.pass(2);
            self.absorb();
        }
        assert_eq!(self.rig.switch.counts(), Counts::default());
        // An SCP that never answered the Begin cannot be told; its own timer ends that.
        assert!(self.peers.values().all(|peer| peer.tcap.state() == State::InitiationReceived));
        let records = &self.rig.switch.out.records;
        assert_eq!(records.len(), CALLS_FOR_EACH_SEED);
        for Attempt { invite, finals, .. } in self.attempts.values() {
            let only_2xx = !finals.is_empty() && finals.iter().all(|(status, _)| status == "200");
            assert!(finals.len() == 1 || only_2xx, "{finals:?} for {invite:?}");
        }
        let results =
            records.iter().flat_map(|record| &record.queries).map(|query| query.answer.to_string());
        results.chain(records.iter().map(|record| record.status.to_string())).collect()
    }
}

#[test]
fn any_order_of_events_ends_each_call_once_and_leaves_nothing() {
    let run = |seed| {
        let trial = std::panic::catch_unwind(|| Trial::new(seed).run());
        trial.unwrap_or_else(|_| panic!("with seed {seed}"))
    };
    let seen: BTreeSet<_> = std::thread::scope(|scope| {
        let halves = [0, 1].map(|half| {
            scope.spawn(move || (half..SEEDS).step_by(2).flat_map(run).collect::<Vec<_>>())
        });
        halves.into_iter().flat_map(|half| half.join().unwrap()).collect()
    });
    let results = [
        Outcome::Connect,
        Outcome::Collect,
        Outcome::Timeout,
        Outcome::Abandoned,
        Outcome::Gapped,
        Outcome::Skipped,
    ];
    for expected in
        results.map(Outcome::name).into_iter().chain(["200", "403", "484", "486", "487", "503"])
    {
        assert!(seen.contains(expected), "no call had {expected}");
    }
}
