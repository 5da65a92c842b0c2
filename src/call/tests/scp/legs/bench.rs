//! The switch's CPU and memory for an anchored call, against those for a proxied prepaid one.

use ss7::tcap::Dialogue;

use super::*;
use crate::call::tests::bench::resident_bytes;

fn order(net: &mut Exchange, peer: &mut Peer, operations: &[Operation]) {
    operations.iter().for_each(|it| peer.queue(it.code(), &encode(Dialect::CapV4, it)));
    let input = peer.message(Dialogue::send);
    net.time(|switch, now| switch.handle_ss7(now, &input));
    net.run();
}

fn pass(net: &mut Exchange, time: Duration) {
    let until = net.now + time;
    while let Some(due) = net.switch.poll_timeout().filter(|&due| due <= until) {
        net.now = net.now.max(due);
        net.time(|switch, now| switch.handle_timeout(now));
        net.run();
    }
    net.now = until;
}

fn answer(net: &mut Exchange, peer: &mut Peer, to: &str) {
    order(net, peer, &[keep_caller(), grant(86_000, true, None), connect(to)]);
    net.reply(to, 180);
    net.reply(to, 200);
}

type Course = fn(&mut Exchange, &mut Peer);

fn talk(net: &mut Exchange, peer: &mut Peer) {
    answer(net, peer, FIRST);
}

fn hang_up(net: &mut Exchange, _: &mut Peer) {
    net.hang_up(CALLING);
}

/// Each kind of call: its way from the query to a quiet talk, and to its end.
const KINDS: [(&str, Course, Course); 6] = [
    ("proxied", talk, hang_up),
    ("anchored when its callee leaves, and then ended", talk, |net, peer| {
        net.hang_up(FIRST);
        order(net, peer, &[release(16)]);
    }),
    (
        "anchored from its start, to a leg of the SCP's",
        |net, peer| {
            let grant = grant(86_000, true, None).with(|it| it.leg = Some(leg(3)));
            order(net, peer, &[attempt(3, FIRST), grant, go_on(LegOrSegment::Leg(leg(3)))]);
            net.reply(FIRST, 180);
            order(net, peer, &[move_leg(3), go_on(LegOrSegment::Segment(1))]);
            net.reply(FIRST, 200);
        },
        hang_up,
    ),
    (
        "anchored, with one leg moved away and back",
        |net, peer| {
            talk(net, peer);
            order(net, peer, &[Operation::SplitLeg(inap::SplitLeg::new(leg(2), Some(2)))]);
            order(net, peer, &[move_leg(2), go_on(LegOrSegment::Segment(1))]);
        },
        hang_up,
    ),
    (
        "anchored, with a tone",
        |net, peer| {
            talk(net, peer);
            let tone = inap::PlayTone::new(LegOrSegment::Leg(leg(1)), inap::Burst::default());
            order(net, peer, &[Operation::PlayTone(tone)]);
            pass(net, seconds(2));
        },
        hang_up,
    ),
    (
        "anchored, with a second callee",
        |net, peer| {
            talk(net, peer);
            net.hang_up(FIRST);
            answer(net, peer, SECOND);
        },
        hang_up,
    ),
];

fn start(net: &mut Exchange, course: Course) -> Peer {
    net.phones.clear();
    let mut peer = net.call();
    course(net, &mut peer);
    assert!(net.phone(CALLING).sends_to.is_some_and(|to| to != PLAYER));
    peer
}

fn forget(net: &mut Exchange) {
    net.tcap.clear();
    net.taken.clear();
    net.switch.out.records.clear();
    net.switch.out.changes.clear();
}

#[test]
#[ignore = "benchmark"]
fn bench_anchored_calls() {
    const ROUNDS: u32 = if cfg!(debug_assertions) { 100 } else { 10_000 };
    // No session is refreshed, since only the latest call has phones.
    let tables = format!(
        "session_expires = '0s'\n{NETWORK}protocol = 'cap-v4'\n{}",
        trigger("service", "called = ['+1800']")
    );
    let exchange = || {
        let mut rig = Rig::with(&tables);
        rig.dialect = Dialect::CapV4;
        Exchange::new(rig)
    };
    let mut nets = KINDS.map(|_| exchange());
    // In turn, so that the machine's noise falls on all alike.
    for _ in 0..ROUNDS / 100 {
        for ((_, course, end), net) in KINDS.iter().zip(&mut nets) {
            for _ in 0..100 {
                let mut peer = start(net, *course);
                end(net, &mut peer);
                assert_eq!(net.record().status, 200);
                forget(net);
                pass(net, Duration::from_millis(100));
            }
        }
    }
    // Each is kept, so that no later kind reuses its memory.
    let mut held = Vec::new();
    for ((name, course, _), net) in KINDS.iter().zip(&nets) {
        let mut holder = exchange();
        let mut hold = |calls| {
            for _ in 0..calls {
                start(&mut holder, *course);
                forget(&mut holder);
                pass(&mut holder, Duration::from_millis(20));
            }
            resident_bytes()
        };
        let before = hold(ROUNDS / 4);
        let bytes = (hold(ROUNDS) - before) / ROUNDS as usize;
        held.push(holder);
        let ratio = net.spent.div_duration_f64(nets[0].spent);
        println!(
            "{name}: {:.1?} a call, {ratio:.2} of a proxied one's; {bytes} bytes held",
            net.spent / ROUNDS
        );
    }
}
