use super::recorder::MAX_STEPS;
use super::shelf::MAX_ENTRIES;
use super::*;
use crate::base::timer::Epoch;
use crate::config::Config;
use crate::config::admin::Rules;
use crate::sip::{Agent, Transport};

struct Rig {
    traces: Traces,
    tracer: Tracer,
    now: Instant,
}

fn config(trace: &str) -> Config {
    let peer = "[[peer]]\nname = 'sbc'\naddresses = ['192.0.2.1']";
    Config::for_test(&format!("[sip]\n{peer}\n[trace]\n{trace}"))
}

impl Rig {
    fn new(trace: &str) -> Self {
        let (now, mut tracer) = (Instant::now(), Tracer::default());
        let traces = Traces::new(&config(trace), Vec::new(), Epoch { instant: now, unix_ms: 0 });
        traces.collect(&mut tracer);
        Self { traces, tracer, now }
    }

    /// Starts a call, and tells whether it was traced.
    fn call(&mut self, call_id: &str, numbers: [&str; 2], peer: Option<&str>) -> bool {
        let [calling, called] = numbers.map(Number::parse);
        let subject = Subject { call_id, called: called.as_ref(), calling: calling.as_ref(), peer };
        self.tracer.consider(self.now, subject);
        self.record(call_id, Event::Note("x".repeat(1000)));
        self.traces.has(call_id)
    }

    fn record(&mut self, call_id: &str, event: Event) {
        self.tracer.record(self.now, call_id, || event);
        self.traces.collect(&mut self.tracer);
    }
}

#[test]
fn calls_are_chosen_by_either_number_or_by_peer() {
    let mut rig = Rig::new("numbers = ['+1630']\npeers = ['sbc']");
    assert!(rig.call("a", ["+16305550116", "+18005550112"], None));
    assert!(rig.call("b", ["", "+16305550116"], None));
    assert!(rig.call("c", ["", "+18005550112"], Some("sbc")));
    assert!(!rig.call("d", ["+13125550123", "+18005550112"], Some("other")));
}

#[test]
fn a_sample_takes_its_share_and_asking_twice_adds_no_chance() {
    let mut rig = Rig::new("sample = 0.25");
    let mut count = || (0..4000).filter(|id| rig.call(&id.to_string(), ["", ""], None)).count();
    let first = count();
    assert!((800..1200).contains(&first), "{first}");
    assert_eq!(count(), first);
}

#[test]
fn rules_set_at_run_time_outlast_a_reload_that_leaves_the_files_alone() {
    let mut rig = Rig::new("");
    assert!(!rig.tracer.is_active());
    rig.tracer.record(rig.now, "a", || unreachable!("no event is built while tracing is off"));
    rig.traces.set_rules(Rules { sample: 1.0, ..Rules::default() });
    rig.traces.reload(&config("memory = '2MB'"), Vec::new());
    assert!(rig.call("a", ["", ""], None));
    rig.traces.reload(&config("peers = ['sbc']"), Vec::new());
    assert!(!rig.call("b", ["", ""], None));
    rig.traces.set_rules(Rules::default());
    assert!(!rig.tracer.is_active());
}

#[test]
fn the_oldest_calls_make_room_and_no_call_grows_without_end() {
    let mut rig = Rig::new("sample = 1\nmemory = '1MB'");
    (0..2000).for_each(|id| assert!(rig.call(&id.to_string(), ["", ""], None)));
    assert!((990_000..=1_000_000).contains(&rig.traces.usage().bytes));
    assert!(!rig.traces.has("1000") && rig.traces.has("1500"));
    (0..MAX_ENTRIES + 4).for_each(|_| rig.record("1999", Event::Pic(Pic::ONull)));
    let trace = rig.traces.get("1999").unwrap();
    assert_eq!((trace.entries.len(), trace.dropped), (MAX_ENTRIES, 5));
}

#[test]
fn a_ladder_runs_from_the_calling_exchange_to_the_callee() {
    let mut rig = Rig::new("");
    rig.tracer.everything = true;
    let sip = |direction, flow, line: &str| {
        let bytes = format!("{line}\r\nCSeq: 1 INVITE\r\n\r\n").into_bytes().into();
        Event::Sip { direction, flow, bytes }
    };
    let callee = Flow::new(Transport::Tls, 0, "192.0.2.7:5061".parse().unwrap());
    let invite = "INVITE sip:+16305550116@example.net SIP/2.0";
    let (direction, bytes) = (Direction::In, Box::from([1, 0, 1]));
    for event in [
        Event::Isup { direction, trunk: "pstn".into(), summary: "IAM".into(), bytes },
        sip(Direction::In, Flow::local(Agent::Gateway), invite),
        sip(Direction::Out, callee, invite),
        sip(Direction::Out, callee, invite),
        sip(Direction::In, callee, "SIP/2.0 486 Busy Here"),
        Event::Dp(Dp::OCalledPartyBusy),
        Event::Tcap {
            direction: Direction::Out,
            scp: "main".into(),
            summary: "InitialDP".into(),
            bytes: [0x62].into(),
        },
    ] {
        rig.record("a", event);
    }
    let ladder = rig.traces.ladder("a").unwrap();
    let lanes: Vec<_> = ladder.lanes.iter().map(|lane| &lane.name).collect();
    assert_eq!(lanes, ["pstn", "Gateway", "sip-ssp", "main", "192.0.2.7:5061"]);
    let steps =
        ladder.steps.iter().map(|it| format!("{}>{} {} {}", it.from, it.to, it.label, it.remark));
    assert_eq!(
        steps.collect::<Vec<_>>(),
        [
            "0>1 IAM ",
            "1>2 INVITE +16305550116",
            "2>4 INVITE +16305550116",
            "2>4 INVITE again",
            "4>2 486 Busy Here ",
            "2>2 o-called-party-busy ",
            "2>3 InitialDP ",
        ]
    );
}

#[test]
fn failed_calls_and_calls_that_may_fail_stay_within_their_memory() {
    let mut rig = Rig::new("failed_memory = '1MB'");
    let note = || Event::Note("x".repeat(1000));
    for id in (0..3000).map(|id| id.to_string()) {
        rig.tracer.watch(rig.now, &id);
        rig.record(&id, note());
        assert!(rig.tracer.recorder.bytes <= 750_000 && !rig.traces.has(&id));
    }
    (0..3000).for_each(|id| rig.tracer.forget(&id.to_string()));
    assert!(rig.tracer.recorder.bytes == 0 && !rig.tracer.is_active());

    for id in (0..3000).map(|id| id.to_string()) {
        rig.now += std::time::Duration::from_millis(100);
        assert!(rig.tracer.watch(rig.now, &id));
        rig.tracer.record_aside(rig.now, &id, note);
        rig.record(&id, note());
        rig.tracer.fail(rig.now, &id);
        rig.record(&id, note());
        assert_eq!(rig.traces.get(&id).unwrap().entries.len(), 3);
    }
    let usage = rig.traces.usage();
    assert!((990_000..=1_000_000).contains(&usage.failed_bytes) && usage.bytes == 0);
    assert!(!rig.traces.has("2000"));
    rig.tracer.record(rig.now, "2500", || unreachable!("it failed too long ago"));

    rig.tracer.watch(rig.now, "long");
    (0..MAX_STEPS + 4).for_each(|_| rig.record("long", Event::Pic(Pic::ONull)));
    rig.tracer.fail(rig.now, "long");
    rig.traces.collect(&mut rig.tracer);
    let steps = rig.traces.ladder("long").unwrap().steps;
    assert_eq!(steps[MAX_STEPS].label, "4 steps before this were not kept");

    rig.traces.reload(&config("failed = false"), Vec::new());
    rig.traces.collect(&mut rig.tracer);
    assert!(!rig.tracer.watch(rig.now, "off") && rig.traces.usage().failed_calls == 0);
}
