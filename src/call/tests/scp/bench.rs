//! The switch's CPU for a monitored call, and for an AIN query, against that for one INAP query.

use std::time::Instant;

use ss7::ansi::tcap::is_package;
use ss7::tcap::Dialogue;

use super::*;
use crate::ssf::Input;

/// Only the time in the switch counts, and not that of the phones and the SCP.
struct Stopwatch {
    rig: Rig,
    spent: Duration,
}

impl Stopwatch {
    fn time(&mut self, work: impl FnOnce(&mut crate::call::Switch, Instant)) {
        let (now, start) = (self.rig.now, Instant::now());
        work(&mut self.rig.switch, now);
        self.spent += start.elapsed();
        self.rig.collect();
    }

    fn sip(&mut self, message: Sent) {
        let bytes = message.bytes();
        self.time(|switch, now| switch.handle_sip(now, message.flow, &[], &bytes));
    }

    fn tcap(&mut self, input: Input) {
        self.time(|switch, now| switch.handle_ss7(now, &input));
    }

    /// `reports` is the number of messages that the SCP gets after its answer.
    fn call(&mut self, number: &str, answer: &[(i32, Vec<u8>)], reports: usize) {
        self.sip(invite(CALLER, number));
        if self.rig.tcap.front().is_some_and(|query| is_package(&query.data)) {
            let query = self.rig.tcap.pop_front().unwrap();
            self.tcap(ansi::Far::accept(&query).route(FIRST).response());
        } else if let Some(begin) = self.rig.tcap.pop_front() {
            let mut peer = Peer::accept(&begin, 1);
            answer.iter().for_each(|(code, parameter)| peer.queue(*code, parameter));
            self.tcap(peer.message(if reports == 0 { Dialogue::end } else { Dialogue::send }));
        }
        let offered = self.rig.expect(CALLEE, "INVITE");
        self.sip(offered.reply(180));
        self.sip(offered.reply(200));
        let answered = self.rig.expect(CALLER, "200");
        self.sip(answered.caller_sends("ACK"));
        self.sip(answered.caller_sends("BYE"));
        let bye = self.rig.expect(CALLEE, "BYE");
        self.sip(bye.reply(200));
        assert_eq!((self.rig.tcap.len(), self.rig.record().status), (reports, 200));
        self.rig.tcap.clear();
        self.rig.sent.clear();
        self.rig.switch.out.records.clear();
        self.rig.switch.out.changes.clear();
        self.rig.now += Duration::from_millis(10);
        self.time(|switch, now| switch.handle_timeout(now));
    }
}

#[test]
#[ignore = "benchmark"]
fn bench_a_monitored_call() {
    const ROUNDS: u32 = if cfg!(debug_assertions) { 200 } else { 50_000 };
    let failures = arm(Interrupted, &[RouteSelectFailure, OCalledPartyBusy, ONoAnswer]);
    let course = arm(NotifyAndContinue, &[OAnswer, ODisconnect, OAbandon]);
    let mut kinds = [
        ("no trigger", FIRST, vec![], 0),
        ("one query", DIALLED, vec![connect(FIRST)], 0),
        (
            "monitored and prepaid",
            DIALLED,
            vec![failures, course, grant(60, true, None), connect(FIRST)],
            2,
        ),
    ]
    .map(|(name, number, answer, reports)| {
        let answer: Vec<_> =
            answer.iter().map(|one| (one.code(), encode(Dialect::InapCs1, one))).collect();
        (name, number, answer, reports, Stopwatch { rig: Rig::plain(), spent: Duration::ZERO })
    });
    // In turn, so that the machine's noise falls on all alike.
    for _ in 0..ROUNDS / 100 {
        for (_, number, answer, reports, watch) in &mut kinds {
            (0..100).for_each(|_| watch.call(number, answer, *reports));
        }
    }
    for (name, .., watch) in &kinds {
        let ratio = watch.spent.div_duration_f64(kinds[1].4.spent);
        println!("{name}: {:.1?} a call, {ratio:.2} of one query's", watch.spent / ROUNDS);
    }
}

#[test]
#[ignore = "benchmark"]
fn bench_an_ain_query_against_an_inap_one() {
    const ROUNDS: u32 = if cfg!(debug_assertions) { 200 } else { 100_000 };
    let answer = [(connect(FIRST).code(), encode(Dialect::InapCs1, &connect(FIRST)))];
    let mut kinds =
        [("no trigger", "inap-cs1", FIRST), ("INAP", "inap-cs1", DIALLED), ("AIN", "ain", DIALLED)]
            .map(|(name, protocol, number)| {
                let rig = ansi::rig(protocol, &trigger("toll-free", "called = ['+1800']"));
                (name, number, Stopwatch { rig, spent: Duration::ZERO })
            });
    for _ in 0..ROUNDS / 100 {
        for (_, number, watch) in &mut kinds {
            (0..100).for_each(|_| watch.call(number, &answer, 0));
        }
    }
    for (name, _, watch) in &kinds {
        let ratio = watch.spent.div_duration_f64(kinds[1].2.spent);
        println!("{name}: {:.1?} a call, {ratio:.2} of INAP's", watch.spent / ROUNDS);
    }
}
