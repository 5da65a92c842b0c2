//! What needs no call. Whole calls are in `call::tests::scp`.

use std::fmt::Write;
use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

use ss7::sccp::{Event, PointStatus};

use super::shared::{Attempt, Gapping};
use super::*;
use crate::bcsm::Half;
use crate::config::trigger::Parties;
use crate::numbering::Number;
use crate::service::{Criteria, Treatment};
use crate::stored::v1;

const START: &str = "[sip]\n[ss7]\npoint_code = 101\n[[scp]]\nname = 'main'\npoint_code = 202\n";
const TRIGGER: &str = "[[trigger]]\nname = 't'\nscp = 'main'\nservice_key = 1\n";

fn number(text: &str) -> Number {
    Number::parse(text).unwrap()
}

fn met(config: &Config, calling: &str, called: &str) -> Vec<String> {
    let halves = [Half::Originating, Half::Terminating];
    let triggers = explain(config, &halves, Number::parse(calling).as_ref(), &number(called));
    triggers.iter().map(|trigger| trigger.name.clone()).collect()
}

#[test]
fn a_call_with_no_scp_pays_one_pointer() {
    assert_eq!(size_of::<Control>(), size_of::<usize>());
}

#[test]
fn a_wrong_setting_names_its_line_and_the_mend() {
    let group = "[[scp_group]]\nname = 'pair'\n";
    for (text, expected) in [
        ("protocol = 'cap'", "7: unknown value `cap`"),
        ("timout = '2s'", "7: unknown key `timout`; did you mean `timeout`?"),
        ("timeout = '0s'", "7: `timeout` is 0s; write a time from 10ms to 2m"),
        ("ssn = 1", "7: 0 and 1 are SCCP's own"),
        ("sccp_class = 2", "7: TCAP needs a connectionless class"),
        ("context = 'cs1'", "7: `cs1` is no application context"),
        ("called_nature = 200", "7: `200` is no nature of address"),
        ("category = 'vip'", "7: `vip` is no category"),
        ("omit = ['baerer']", "7: unknown value `baerer`; did you mean `bearer`?"),
        ("extensions = [{ type = 1, value = '04 05 12' }]", "7: `04 05 12` is not one BER element"),
        ("extensions = [{ type = 'x', value = '05 00' }]", "7: `x` is no extension type"),
        ("imsi = '123'", "7: this is no IMSI"),
        ("imsi_prefix = '00101'", "7: only CAP has an IMSI"),
        ("grant_layout = 'count'", "7: add `grant_unit`"),
        ("protocol = 'cap-v3'\ndp_specific = true", "8: only \"inap-cs1\" and \"inap-cs2\" have"),
        (&format!("{TRIGGER}assist = true"), "11: any caller could then pose as a switch"),
        ("switch_number = '5550100'", "7: this is no E.164 number"),
        ("time_zone = 'Mars/Olympus'", "7: `Mars/Olympus` is no time zone"),
        ("route_on = 'global-title'", "7: there is no title to route on"),
        ("[[scp]]\nname = 'b'", "8: this SCP has no address"),
        ("[[scp]]\nname = 'b'\nglobal_title = '+16305550100'", "9: no point translates"),
        ("[[scp]]\nname = 'main'\npoint_code = 203", "8: another [[scp]] is named `main`"),
        (&format!("{group}members = []"), "9: a group has 1 to 16 members"),
        (
            &format!("{group}members = ['mian']"),
            "9: no [[scp]] is named `mian`; did you mean `main`?",
        ),
        (&format!("{group}members = ['main', 'main']"), "9: `main` is listed twice"),
        (&format!("{group}members = ['main']\nweights = [1, 2]"), "10: there are 1 members"),
        (&TRIGGER.replace("main", "mane"), "9: no [[scp]] or [[scp_group]] is named `mane`"),
        (&TRIGGER.replace("= 1", "= 2147483648"), "10: the key is too large"),
        (
            &format!("{TRIGGER}dp = 'o-anser'"),
            "11: `o-anser` is no detection point of INAP; did you mean `o-answer`?",
        ),
        (&format!("{TRIGGER}dp = 'route-selected'"), "11: `route-selected` is no detection point"),
        (&format!("{TRIGGER}keys = '*'"), "11: no key is pressed at this detection point"),
        (&format!("{TRIGGER}dp = 'o-mid-call'\nkeys = 'x'"), "12: these are no keys"),
        (&format!("{TRIGGER}called = []"), "11: `called` is empty"),
        (&format!("{TRIGGER}called = ['1800']"), "as \"+1800\""),
        (&format!("{TRIGGER}calling = ['630']"), "as \"+1630\""),
        (&format!("{TRIGGER}dp = 'o-answer'\nportability = 'rn'"), "12: this trigger cannot route"),
        (&format!("{TRIGGER}subscribers_file = 'absent.csv'"), "absent.csv"),
    ] {
        let error =
            Config::parse(&format!("{START}{text}"), "ssp.toml", Path::new(".")).unwrap_err();
        assert!(error.to_string().contains(expected), "{text}\ngave {error}");
    }
}

#[test]
fn triggers_match_on_all_their_criteria_in_the_order_of_the_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("list.csv"), "\u{feff}Name;NUMBER\nAnn;(630) 555-0116\n")
        .unwrap();
    let mut text = START.to_owned();
    for (name, keys) in [
        ("term", "dp = 'termAttemptAuthorized'\nsubscribers = ['312 555 0123']"),
        ("listed", "subscribers_file = 'list.csv'\ncalled = ['+1900']"),
        ("wide", "called = ['+1', '+1900']"),
        ("area", "called = ['+']\ncalling = ['+1630']"),
        ("narrow", "called = ['+1900555']"),
        ("all", "dp = 'collected-info'"),
    ] {
        writeln!(text, "{}{keys}", TRIGGER.replace("'t'", &format!("'{name}'"))).unwrap();
    }
    let config = Config::parse(&text, "ssp.toml", folder.path()).unwrap();
    assert_eq!(
        met(&config, "+16305550116", "+19005550100"),
        ["all", "listed", "wide", "area", "narrow"]
    );
    assert_eq!(met(&config, "+16305550117", "+13125550123"), ["all", "wide", "area", "term"]);
    assert_eq!(met(&config, "+13125550123", "+442079460123"), ["all"]);
    assert_eq!(met(&config, "", "+19004440100"), ["all", "wide"]);
    assert_eq!(met(&config, "+16305550116", "911"), [""; 0]);
}

#[test]
fn a_transaction_id_names_its_shard() {
    let route = Config::for_test(START).scps[0].route();
    let shard = |bytes: &[u8]| Input::Unitdata(route.with_data(bytes.to_vec())).shard(4);
    assert_eq!(shard(&[0x64, 6, 0x49, 4, 3, 0, 0, 9]), Some(3));
    for stray in [
        &[0x64, 6, 0x49, 4, 4, 0, 0, 9][..],
        &[0x62, 6, 0x48, 4, 3, 0, 0, 9],
        &[0x64, 3, 0x49, 1, 3],
        &[],
    ] {
        assert_eq!(shard(stray), Some(0));
    }
    let state = Event::PcState { point: route.point, status: PointStatus::Inaccessible };
    assert_eq!(Input::State(state).shard(4), None);
}

#[test]
fn gaps_and_their_removal_travel_between_nodes() {
    let gap = |set_ms, until_ms| Gap {
        criteria: Criteria { scp: "main".into(), called: number("+1800"), ..Criteria::default() },
        interval_ms: None,
        manual: false,
        treatment: Treatment { prompt: None, cause: Some(34) },
        set_ms,
        until_ms,
    };
    let stops = |node: &Shared, unix_ms| {
        let attempt = Attempt {
            reaches: &|_| true,
            called: "+18005550112",
            calling: "",
            service_key: 1,
            unix_ms,
        };
        matches!(node.apply_gap(&attempt), Some(Gapping::Stopped(_)))
    };
    let copy = |from: &Shared, to: &Shared| {
        let gaps: Vec<_> = from.export_gaps().into_iter().map(v1::Gap::from).collect();
        let gaps: Vec<v1::Gap> = serde_json::from_value(serde_json::json!(gaps)).unwrap();
        to.import_gaps(3000, gaps.into_iter().map(Gap::from));
    };
    let (a, b) = (Shared::default(), Shared::default());
    a.import_gaps(1000, [gap(1000, None)]);
    copy(&a, &b);
    assert!(stops(&b, 3000));

    a.import_gaps(2000, [gap(2000, Some(2000))]);
    let revision = a.gap_revision();
    copy(&b, &a);
    assert_eq!((stops(&a, 3000), a.gap_revision()), (false, revision));
    copy(&a, &b);
    assert_eq!((stops(&b, 3000), b.gaps(3000)), (false, vec![]));
}

#[test]
#[ignore = "benchmark"]
fn bench_ten_times_the_triggers() {
    const LOOKUPS: u32 = 1_000_000;
    let cost = |triggers: u32| {
        let mut text = START.to_owned();
        for n in 0..triggers {
            writeln!(
                text,
                "{}called = ['+1{}']",
                TRIGGER.replace("'t'", &format!("'t{n}'")),
                200_000 + n
            )
            .unwrap();
        }
        let (config, called) =
            (Config::for_test(&text), number(&format!("+1{}0100", 199_999 + triggers)));
        let start = Instant::now();
        for _ in 0..LOOKUPS {
            let parties = Parties { called: Some(black_box(&called)), calling: None, source: None };
            assert_eq!(
                config.next_trigger(Dp::AnalysedInformation, 0, parties),
                Some(triggers - 1)
            );
        }
        start.elapsed() / LOOKUPS
    };
    let (few, many) = (cost(1000), cost(10_000));
    println!(
        "a trigger is found among 1,000 in {few:?}, among 10,000 in {many:?}: {:.2} times",
        many.div_duration_f64(few)
    );
}
