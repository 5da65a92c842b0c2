//! Finding the calls that failed, and why.

use serde_json::{Value, json};

use crate::common::*;

fn json(ssp: &Ssp, line: &str) -> Value {
    serde_json::from_str(&ssp.ctl(&format!("{line} --json"))).unwrap()
}

fn column(list: &Value, name: &str) -> Value {
    list.as_array().unwrap().iter().map(|it| it[name].clone()).collect()
}

#[test]
fn records_are_filtered_paged_exported_and_summed() {
    let mut carrier = Phone::udp();
    let mut site = Site::start(&format!(
        "[[peer]]\nname = 'pbx'\naddresses = ['127.0.0.1']\nnumbers = ['+1630']\n\
         default_number = '+16305550116'\nnumber_format = 'national'\n\
         [[peer]]\nname = 'carrier'\naddresses = ['{}']\n\
         [[route]]\nprefix = '+1773'\nto = ['peer:carrier']",
        carrier.address
    ));
    site.caller.number = "+16305550116".into();
    for spelling in ["18005550112", "8005550112", "+1-800-555-0112"] {
        let answer = site.connect(spelling);
        assert_has(&site.ssp.ctl("calls +18005550112"), answer.header("Call-ID"));
        site.caller.hang_up(&answer, &mut site.callee);
    }
    site.call_exchange();
    site.refused("+19005550100", "403");
    site.refused("+18005550199", "404");
    let invite = site.caller.invite(site.ssp.address, "+17735550100");
    let offered = carrier.expect("INVITE");
    carrier.reply(&offered, 486);
    site.caller.expect_failure(&invite, "486");
    let ssp = &site.ssp;
    wait_until("all are written", || ssp.metric("records") == 7);

    let today = &ssp.api("records")["records"][6]["started"].as_str().unwrap()[..10].to_owned();
    for (flags, cursors) in [
        ("+18005550112", json!([3, 2, 1])),
        ("800-555-0112", json!([3, 2, 1])),
        ("--result failed --since 1h", json!([7, 6, 5])),
        ("--result failed --since 1h --until 10m", json!([])),
        (&format!("--result answered --since {today} --trunk pstn"), json!([4])),
        (&format!("--until {today}"), json!([])),
        ("--status 404", json!([6])),
        ("--cause 17", json!([7])),
        ("--peer carrier", json!([7])),
        ("--customer pbx --peer pbx --limit 2", json!([7, 6])),
        ("--customer carrier", json!([])),
        ("--trigger screening", json!([5])),
        ("--scp main --result failed", json!([6, 5])),
    ] {
        let found = json(ssp, &format!("records {flags}"));
        assert_eq!(column(&found["records"], "cursor"), cursors, "{flags}");
    }
    let failed = ssp.ctl("records --result failed");
    assert_has(&failed, "released by SCP main, trigger screening, cause 21 (call rejected)");
    assert_has(&failed, "refused by peer:carrier with 486, cause 17 (user busy)");
    assert_eq!(json(ssp, "records --trunk pstn")["records"][0]["reason"], json!(null));
    assert_has(&ssp.ctl("records --trigger screenin"), "did you mean `screening`?");

    for (place, expected) in [
        ("", json!([[6, 5], null, 5])),
        ("&before=5", json!([[4, 3], 4, 3])),
        ("&before=2", json!([[1], 1, null])),
        ("&after=2", json!([[4, 3], 4, 3])),
        ("&after=5", json!([[6], null, 6])),
    ] {
        let page = ssp.api(&format!("records?scp=main&limit=2{place}"));
        let found = json!([column(&page["records"], "cursor"), page["previous"], page["next"]]);
        assert_eq!(found, expected, "{place}");
    }

    let csv = ssp.ctl("export --result failed --scp main");
    assert!(csv.lines().count() == 3 && csv.contains(",failed,\"released by SCP main,"), "{csv}");

    let by =
        |group: &str, field| column(&json(ssp, &format!("summary --by {group}"))["groups"], field);
    assert_eq!(by("trigger", "name"), json!(["freephone", "screening"]));
    assert_eq!(by("trigger", "attempts"), json!([5, 1]));
    assert_eq!(by("trigger", "answer_ratio"), json!([0.8, 0.0]));
    assert_eq!(by("peer", "attempts"), json!([1, 7]));
    assert_eq!(by("trunk", "answered"), json!([1]));
    assert_eq!(by("cause", "name"), json!(["1", "16", "17", "21"]));
    assert!(by("hour", "name")[0].as_str().unwrap().starts_with(today));
    let records = ssp.records();
    let sum = |pointer| records.iter().filter_map(|it| it.pointer(pointer)?.as_u64()).sum::<u64>();
    assert_eq!(by("scp", "mean_duration_ms"), json!([sum("/duration_ms") / 4]));
    assert_eq!(by("scp", "mean_delay_us"), json!([sum("/queries/0/delay_us") / 6]));
    assert_has(&ssp.ctl("summary --by cause --result failed"), "21 call rejected 1 0 0.0% - 1");
    assert_has(&ssp.ctl("summary --until 1h"), "(all) 0 0 - - 0 -");
}

#[test]
fn a_bad_filter_gets_400_and_names_the_field() {
    let ssp = Ssp::start("");
    let shared = "since=noon until=2025-13-01 since=1m&until=1h result=bad status=abc status=99 \
                  cause=128 cause=-1 cause= reslut=failed";
    for (route, own) in [
        ("records", "before=x after=1&before=2 limit=10001"),
        ("summary", "by=minute limit=1"),
        ("records/export", "format=xml after=x"),
    ] {
        for query in shared.split(' ').chain(own.split(' ')) {
            let response = ssp.http("GET", &format!("/api/v1/{route}?{query}"), &[], "");
            let error = serde_json::from_slice::<Value>(response.body()).unwrap()["error"].take();
            let field = query.split('=').next().unwrap();
            assert_eq!(response.status(), 400, "{route}?{query}");
            assert!(error.as_str().unwrap().contains(&format!("`{field}`")), "{query}: {error}");
        }
    }
}

#[test]
fn a_failed_call_has_its_whole_ladder_unasked_and_an_answered_one_has_none() {
    let mut site = Site::start("[node]\nshards = 4");
    let answered = site.call_exchange();
    let labels = |site: &Site, call_id: &str| {
        assert_eq!(site.ssp.record(call_id)["traced"], true);
        let steps = site.ssp.api(&format!("trace/ladder?call_id={call_id}"))["steps"].take();
        column(&steps, "label").to_string()
    };
    let refused = site.refused("+18005550199", "404");
    wait_until("the ACK is in it", || labels(&site, &refused).contains("ACK"));
    let steps = labels(&site, &refused);
    assert!(steps.starts_with("[\"INVITE\","), "{steps}");
    ["InitialDP", "ReleaseCall", "O_EXCEPTION", "404 "]
        .iter()
        .for_each(|it| assert_has(&steps, it));

    // Most of these calls are on another shard than their circuit.
    for _ in 0..4 {
        let invite = site.caller.invite(site.ssp.address, "+442079460117");
        site.caller.expect_failure(&invite, "486");
        let call_id = invite.header("Call-ID");
        wait_until("its ISUP is whole", || {
            let steps = labels(&site, call_id);
            ["IAM", "REL", "RLC", "486 "].iter().all(|it| steps.contains(it))
        });
        let reason = "refused by trunk:pstn with 486, cause 17 (user busy)";
        assert_eq!(site.ssp.record(call_id)["reason"], reason);
    }
    assert_eq!(site.ssp.record(&answered)["traced"], false);
    assert_eq!((site.ssp.metric("failed_traces"), site.ssp.metric("traced_calls")), (5, 0));
}
