//! In-process benchmarks: the switch with no sockets and no disk.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::*;
use crate::call::{Setup, Shared, Switch};
use crate::config::Config;
use crate::ssf::Input;
use crate::trace::Traces;

const CALLS: usize = 200_000;

/// One input of a call.
enum Part {
    Sip(crate::sip::Flow, Vec<u8>),
    Ss7(Input),
}

fn config() -> Config {
    Config::for_test(&format!("[sip]\n{ROUTE}{SERVICES}"))
}

/// A switch is a function of its seed and its input, so what the phones and the SCP say can be worked out before.
fn record(setup: &dyn Fn() -> Setup, number: &str, calls: usize) -> Vec<Vec<Part>> {
    let mut world = World::starting(config(), setup().epoch);
    world.switch = Switch::new(setup());
    let mut scp = world.scp.take().unwrap();
    let mut call = || {
        let mut parts = Vec::new();
        let mut say = |world: &mut World, parts: &mut Vec<Part>, message: Sent| {
            parts.push(Part::Sip(message.flow, world.send(message).bytes()));
            if let Some(query) = world.tcap.pop_front() {
                scp.handle_message(world.now, (), &query.data);
                let answer = Input::Unitdata(query.reply(scp.poll_transmit().unwrap().1.to_vec()));
                parts.push(Part::Ss7(answer.clone()));
                world.send_ss7(answer);
            }
        };
        say(&mut world, &mut parts, invite(CALLER, number));
        let offered = world.expect(CALLEE, "INVITE");
        say(&mut world, &mut parts, offered.reply(180));
        say(&mut world, &mut parts, offered.reply(200));
        let answer = world.expect(CALLER, "200");
        say(&mut world, &mut parts, answer.caller_sends("ACK"));
        say(&mut world, &mut parts, answer.caller_sends("BYE"));
        let bye = world.expect(CALLEE, "BYE");
        say(&mut world, &mut parts, bye.reply(200));
        world.sent.clear();
        world.switch.out.records.clear();
        world.switch.out.changes.clear();
        world.now += Duration::from_millis(1);
        world.switch.handle_timeout(world.now);
        parts
    };
    (0..calls).map(|_| call()).collect()
}

fn replay(setup: Setup, calls: &[Vec<Part>], traces: Option<&Traces>) {
    let (mut now, mut switch, mut answered) = (setup.epoch.instant, Switch::new(setup), 0);
    for call in calls {
        for part in call {
            match part {
                Part::Sip(flow, bytes) => switch.handle_sip(now, *flow, &[], bytes),
                Part::Ss7(input) => switch.handle_ss7(now, input),
            }
            while switch.ssf.poll_transmit().is_some() {}
            switch.out.sip.clear();
            traces.inspect(|traces| traces.collect(&mut switch.out.trace));
        }
        answered += switch.out.records.drain(..).filter(|record| record.status == 200).count();
        switch.out.changes.clear();
        now += Duration::from_millis(1);
        switch.handle_timeout(now);
    }
    assert_eq!(answered, calls.len());
}

#[test]
#[ignore = "benchmark"]
fn bench_shards() {
    let (shared, config, epoch) =
        (Arc::new(Shared::new([7; 16])), Arc::new(config()), World::new("").epoch);
    let setup = |shard| Setup {
        config: config.clone(),
        sockets: super::world::sockets(&config),
        shared: shared.clone(),
        shard,
        shards: 2,
        epoch,
        seed: 1,
    };
    let inputs = [0, 1].map(|shard| record(&|| setup(shard), "+18005550112", CALLS));
    let rate = |shards: u8| {
        let start = Instant::now();
        std::thread::scope(|scope| {
            for (shard, calls) in (0..shards).zip(&inputs) {
                let setup = setup(shard);
                scope.spawn(move || replay(setup, calls, None));
            }
        });
        (CALLS * usize::from(shards)) as f64 / start.elapsed().as_secs_f64()
    };
    let (one, two) = (0..5)
        .map(|_| (rate(1), rate(2)))
        .fold((0.0, 0.0), |best, (one, two)| (one.max(best.0), two.max(best.1)));
    println!("{{\"one_shard\": {one:.0}, \"two_shards\": {two:.0}}}");
}

/// What an answered call pays for the ladder that it would have had if it had failed.
#[test]
#[ignore = "benchmark"]
fn bench_failed_ladders() {
    let (config, epoch) = (Arc::new(config()), World::new("").epoch);
    let setup = || Setup {
        config: config.clone(),
        sockets: super::world::sockets(&config),
        shared: Arc::new(Shared::new([7; 16])),
        shard: 0,
        shards: 1,
        epoch,
        seed: 1,
    };
    let traces = Traces::new(&config, Vec::new(), epoch);
    for (name, number) in [("plain", "+16305550116"), ("freephone", "+18005550112")] {
        let calls = record(&setup, number, if cfg!(debug_assertions) { 200 } else { CALLS / 4 });
        let time = |traces| {
            let start = Instant::now();
            replay(setup(), &calls, traces);
            start.elapsed().as_secs_f64() * 1e6 / calls.len() as f64
        };
        let pairs = (0..5).map(|_| (time(None), time(Some(&traces))));
        let (off, on) =
            pairs.fold((f64::MAX, f64::MAX), |best, it| (it.0.min(best.0), it.1.min(best.1)));
        println!(
            "{{\"call\": \"{name}\", \"us_off\": {off:.1}, \"us_on\": {on:.1}, \"ratio\": {:.3}}}",
            on / off
        );
    }
}

pub fn resident_bytes() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    1024 * line.trim_end_matches("kB").trim().parse::<usize>().unwrap()
}

#[test]
#[ignore = "benchmark"]
fn bench_registrations() {
    const PHONES: usize = 100_000;
    // Every area code has its hundred fictional numbers, and two country codes have enough of them.
    let number =
        |n: usize| format!("+{}{}55501{:02}", [1, 7][n / 80_000], 200 + n % 80_000 / 100, n % 100);
    let before = resident_bytes();
    let rows: String = (0..PHONES).map(|n| format!("{},,secret-{n}\n", number(n))).collect();
    let mut world = World::with_config(phones::config(&rows, ""));
    for n in 0..PHONES {
        let from = crate::sip::Flow { port: 1024 + (n % 60_000) as u16, ..STRANGER };
        let contact =
            format!("<sip:{}@10.0.0.1:5060>;+sip.instance=\"<urn:uuid:{n:036}>\"", number(n));
        phones::log_in(
            &mut world,
            phones::register(from, &number(n)).set("Contact", &contact),
            &number(n),
            &format!("secret-{n}"),
        );
        world.expect(from, "200");
        world.switch.out.changes.clear();
        world.pass_ms(1);
    }
    assert_eq!(world.switch.shared.registered(), PHONES);
    println!("{{\"registrations\": {PHONES}, \"bytes\": {}}}", resident_bytes() - before);
}
