use clap::Parser;
use serde_json::{Value, json};

use super::report::Histogram;
use super::*;

#[derive(Parser)]
struct Line {
    #[command(flatten)]
    args: Args,
}

fn parse(line: &str) -> Result<Args, String> {
    let words = ["load"].into_iter().chain(line.split_whitespace());
    Line::try_parse_from(words).map(|line| line.args).map_err(|error| error.to_string())
}

/// Runs both sides back to back on a virtual clock. `network` may change a message, or lose it.
fn simulate(
    line: &str,
    mut network: impl FnMut(Duration, SocketAddr, String) -> Option<String>,
) -> (Value, bool) {
    let (args, clock) = (parse(line).unwrap(), Clock::start());
    let local = "127.0.0.1:5080".parse().unwrap();
    let (mut caller, mut answerer) =
        (Caller::new(&args, local, clock, 7), Answerer::new(&args, args.answer, clock));
    let mut now = clock.origin;
    while !caller.is_done() {
        now = now.max(earliest([caller.poll_timeout(), answerer.poll_timeout()]).unwrap());
        answerer.handle_timeout(now);
        caller.handle_timeout(now);
        caller.place_calls(now);
        while !(caller.out.is_empty() && answerer.out.is_empty()) {
            let mut carry = |out: &mut _| -> Vec<String> {
                let out: crate::outbox::Packets<SocketAddr> = std::mem::take(out);
                let text = |bytes: &[u8]| String::from_utf8(bytes.into()).unwrap();
                out.iter()
                    .filter_map(|(to, bytes)| network(now - clock.origin, *to, text(bytes)))
                    .collect()
            };
            carry(&mut caller.out)
                .iter()
                .for_each(|text| answerer.handle(now, local, text.as_bytes()));
            carry(&mut answerer.out)
                .iter()
                .for_each(|text| caller.handle(now, args.answer, text.as_bytes()));
        }
    }
    let report = Report::new(now - clock.origin, false, Some(&caller), Some(&answerer));
    (serde_json::to_value(&report).unwrap(), report.passed())
}

#[test]
fn a_mix_completes_in_its_shares_through_loss() {
    let mut rng = fastrand::Rng::with_seed(1);
    let line =
        "--calls 2000 --hold 3s --ring 1s --mix answered=70,busy=15,cancelled=10,unanswered=5";
    let (report, passed) = simulate(line, |_, _, text| (rng.u8(..20) > 0).then_some(text));
    assert_eq!(
        report["completed_by_kind"],
        json!({"answered": 1400, "busy": 300, "cancelled": 200, "unanswered": 100})
    );
    assert_eq!(
        (&report["received"], &report["rate"], passed),
        (&json!(2000), &json!(100.0), true),
        "{report}"
    );
    assert!(report["retransmissions"].as_u64().unwrap() > 200);
    assert_eq!(
        (&report["invite_delay_us"]["p50"], &report["invite_delay_us"]["p99"]),
        (&json!(0), &json!(499_712))
    );
}

#[test]
fn requests_are_repeated_at_the_times_of_rfc_3261() {
    for (method, failure, expected) in [
        ("INVITE", "timeout", &[0, 500, 1500, 3500, 7500, 15500, 31500][..]),
        (
            "BYE",
            "bye-timeout",
            &[0, 500, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500],
        ),
    ] {
        let (mut times, mut texts) = (Vec::new(), Vec::new());
        let (report, passed) = simulate("--calls 1", |at, _, text| {
            if !text.starts_with(method) {
                return Some(text);
            }
            times.push(at.as_millis());
            texts.push(text);
            None
        });
        texts.dedup();
        assert_eq!((&times[..], texts.len(), passed), (expected, 1, false));
        assert_eq!(
            (&report["failed_by_status"], &report["seconds"]),
            (&json!({failure: 1}), &json!(32.0))
        );
    }
}

#[test]
fn a_bye_follows_the_route_set_backwards() {
    for (last, expected) in [
        (
            ";lr",
            "BYE sip:callee@127.0.0.1:5070 |Route: <sip:127.0.0.2:5062;lr>\r\nRoute: <sip:127.0.0.3;lr>\r\nTo",
        ),
        (
            "",
            "BYE sip:127.0.0.2:5062 |Route: <sip:127.0.0.3;lr>\r\nRoute: <sip:callee@127.0.0.1:5070>\r\nTo",
        ),
    ] {
        let mut bye = None;
        simulate("--calls 1", |_, to, text| {
            if text.starts_with("BYE") {
                bye = Some((to.to_string(), text.clone()));
            }
            Some(text.replace(
                "X-Load",
                &format!("Record-Route: <sip:127.0.0.3;lr>, <sip:127.0.0.2:5062{last}>\r\nX"),
            ))
        });
        let (to, bye) = bye.unwrap();
        assert!(
            to == "127.0.0.2:5062" && expected.split('|').all(|part| bye.contains(part)),
            "{to} {bye}"
        );
    }
}

#[test]
fn the_caller_accepts_a_reinvite() {
    let (args, clock) = (parse("--calls 1").unwrap(), Clock::start());
    let mut caller = Caller::new(&args, "127.0.0.1:5080".parse().unwrap(), clock, 7);
    caller.place_calls(clock.origin);
    caller.out.clear();
    let reinvite = "INVITE sip:caller@127.0.0.1:5080 SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK1\r\n\
        From: <sip:b@127.0.0.1>;tag=b\r\nTo: <sip:a@127.0.0.1>;tag=7\r\nCall-ID: 0-7\r\nCSeq: 9 INVITE\r\n\r\n";
    caller.handle(clock.origin, args.target, reinvite.as_bytes());
    let answer = crate::sip::Message::parse(caller.out.bytes()).unwrap();
    assert_eq!((answer.status, answer.cseq), (200, 9));
    assert!(crate::sip::sdp::Audio::parse(answer.body).is_some());
}

#[test]
fn a_wrong_ending_fails_the_run_under_its_status() {
    for (mix, from, to, failure) in [
        ("busy", "SIP/2.0 486", "SIP/2.0 503", "503"),
        ("busy", "X-Load: busy", "X-Load: answered", "200"),
        ("answered", "X-Load: answered", "X-Load: cancelled", "timeout"),
        ("answered", "Contact: <sip:callee", "X: <sip:callee", "no-contact"),
    ] {
        let (report, passed) =
            simulate(&format!("--calls 3 --mix {mix}"), |_, _, text| Some(text.replace(from, to)));
        assert_eq!((&report["failed_by_status"], passed), (&json!({failure: 3}), false));
    }
}

#[test]
fn open_calls_are_bounded_and_numbers_go_round() {
    let mut called = Vec::new();
    let (report, _) =
        simulate("--calls 5 --max-open 2 --hold 10s --to 0098..0100,+15550100", |_, _, text| {
            called.extend(
                text.strip_prefix("INVITE sip:")
                    .and_then(|rest| rest.split('@').next())
                    .map(String::from),
            );
            Some(text)
        });
    assert_eq!(called, ["0098", "0099", "0100", "+15550100", "0098"]);
    assert_eq!((&report["most_open"], &report["seconds"]), (&json!(2), &json!(30.0)));
}

#[test]
fn percentiles_are_within_one_percent() {
    let mut histogram = Histogram::default();
    assert_eq!(histogram.percentiles(), None);
    (1..=100_000).for_each(|micros| histogram.add(micros));
    let it = histogram.percentiles().unwrap();
    for (found, exact) in
        [(it.p50, 50_000), (it.p90, 90_000), (it.p99, 99_000), (it.p999, 99_900), (it.max, 100_000)]
    {
        assert!(found.abs_diff(exact) * 100 < exact, "{found} for {exact}");
    }
}

#[test]
fn a_bad_flag_names_its_mend() {
    for (line, expected) in [
        ("--to +18005550100..0199", "write both ends in full"),
        ("--to 2..1", "is no range"),
        ("--from alice", "`alice` is no number"),
        ("--mix engaged=1", "use answered, busy"),
        ("--mix busy=0", "all shares are 0"),
        ("--hold 5", "with its unit"),
        ("--rate 0", "1..=1000000"),
    ] {
        assert!(parse(line).unwrap_err().contains(expected), "{line}");
    }
}
