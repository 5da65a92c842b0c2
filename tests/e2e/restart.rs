//! `kill -9`, a full disk, and stores of earlier releases.

use std::collections::HashSet;
use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::json;

use crate::common::*;

/// What has happened so long ago is on disk.
const PROMISE: Duration = Duration::from_secs(1);

fn wait_until_saved(ssp: &Ssp, states: u64) {
    wait_until("the state is saved", || ssp.metric("saved_states") >= states);
}

#[test]
fn twenty_kills_under_load_lose_no_record_and_double_none() {
    let (mut caller, mut callee, answerer) = (Phone::udp(), Phone::udp(), loopback(free_port()));
    let mut ssp = Ssp::start(&format!(
        "{}[[route]]\nprefix = '+1800'\nto = ['sip:{answerer}']\n[node]\nshards = 2",
        route_to(callee.address)
    ));
    let flags = "--rate 100 --calls 60000 --hold 700ms --mix answered=4,busy=1";
    let load = Load::start(ssp.address, answerer, flags);
    let (mut held, mut ours, mut exported) = (Vec::new(), Vec::new(), Vec::new());
    for round in 0..=20 {
        for (invite, answer) in held.drain(..) {
            match round % 2 {
                0 => caller.hang_up(&answer, &mut callee),
                _ => callee.hang_up(&invite, &mut caller),
            }
            ours.push(Sip::header(&answer, "Call-ID").to_owned());
        }
        if round < 20 {
            held.extend((0..3).map(|_| caller.connect(ssp.address, "+16305550116", &mut callee)));
            sleep(PROMISE + Duration::from_millis(fastrand::u64(..250)));
            exported.extend(ssp.api("records?limit=1")["records"][0].as_object().cloned());
            ssp.restart();
        }
    }
    drop(load);
    ours.iter().rev().take(3).for_each(|call_id| drop(ssp.record(call_id)));
    let records = ssp.records();
    assert!(records.len() > 500, "there was load: {}", records.len());
    assert!(records.iter().zip(1..).all(|(record, cursor)| record["cursor"] == cursor));
    for seen in exported {
        assert_eq!(records[seen["cursor"].as_u64().unwrap() as usize - 1]["id"], seen["id"]);
    }
    let (mut ids, mut answered) = (HashSet::new(), HashSet::new());
    for record in &records {
        assert!(ids.insert(&record["id"]), "doubled: {record}");
        assert!(
            record["status"] != 200 || answered.insert(&record["call_id"]),
            "doubled: {record}"
        );
    }
    for call_id in ours {
        let record = records.iter().find(|record| record["call_id"] == call_id).expect(&call_id);
        assert_eq!(
            json!([record["called"], record["status"], record["cause"]]),
            json!(["+16305550116", 200, 16])
        );
        assert!(record["duration_ms"].as_u64().unwrap() >= 1000, "{record}");
    }
}

#[test]
fn a_prepaid_call_ends_on_time_after_a_restart() {
    const CREDIT: Duration = Duration::from_secs(6);
    let script = "when key=9\n grant 6s release\n connect +16305550116\n wait charging\n";
    let mut settings = scp_sim::Settings::default();
    settings.services = scp_sim::Services::sample().with_script("prepaid", script).unwrap();
    let scp = scp_sim::Server::start(settings).unwrap();
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    let mut ssp = Ssp::start(&format!(
        "[ss7]\npoint_code = 101\n[[ss7.link]]\nname = 'sim'\nconnect = 'tcp:{}'\n\
         [[scp]]\nname = 'main'\npoint_code = 202\nssn = 241\ntimeout = '10s'\n\
         [[trigger]]\nname = 'prepaid'\ndp = 'analysed-information'\nscp = 'main'\nservice_key = 9\n{}",
        scp.address().unwrap(),
        route_to(callee.address)
    ));
    ssp.wait_for_link();
    let (_, answer) = caller.connect(ssp.address, "+18005550112", &mut callee);
    let answered = Instant::now();
    wait_until_saved(&ssp, 1);
    // Late enough that a limit which started anew would show.
    sleep((CREDIT / 2).saturating_sub(answered.elapsed()));
    ssp.restart();
    let latest = answered.elapsed().max(CREDIT) + CREDIT / 3;
    for phone in [&mut caller, &mut callee] {
        let bye = phone.expect("BYE");
        phone.reply(&bye, 200);
    }
    let record = ssp.record(answer.header("Call-ID"));
    let lasted = Duration::from_millis(record["duration_ms"].as_u64().unwrap() + 10);
    assert!((CREDIT..latest).contains(&lasted), "{record}");
    assert_eq!(record["queries"][0]["trigger"], "prepaid");
}

#[test]
fn registrations_blocking_trace_rules_and_a_gateway_call_outlast_a_kill() {
    let (mut site, mut phone) = (Site::start(""), Phone::udp());
    phone.register(site.ssp.address);
    site.ssp.ctl("block pstn 2-15,17-31");
    let answer = site.connect_to_exchange();
    site.ssp.ctl("trace set --number +1415");
    site.ssp.restart();

    site.wait_until_ready();
    assert_eq!(site.ssp.api("trace")["numbers"], json!(["+1415"]));
    let busy = "circuits{trunk=\"pstn\",state=\"busy\"}";
    assert_eq!(site.ssp.metric(busy), 1);
    site.caller.request("BYE", &answer);
    site.caller.expect("200");
    wait_until("the circuit is free", || site.ssp.metric(busy) == 0);
    site.wait_until_ready();
    let record = site.ssp.record(answer.header("Call-ID"));
    assert_eq!(json!([record["trunk_out"], record["released_by"]]), json!(["pstn", "caller"]));
    assert_eq!(site.ssp.metric("circuits{trunk=\"pstn\",state=\"blocked\"}"), 29);
    // The exchange would take no call on the one open circuit if it still held the old one.
    site.call_exchange();
    site.caller.connect(site.ssp.address, SUBSCRIBER, &mut phone);
}

#[test]
fn calls_go_on_while_the_disk_is_full_and_their_records_follow() {
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    let mut ssp = Ssp::start(&route_to(callee.address));
    let pid = ssp.folder.path().join("pid");
    // A limit on the size of files fails writes as a full disk does. The log's pipe has none.
    let start_with_no_room = |ssp: &mut Ssp| {
        let switch = r#"echo $$ >"$2"; exec prlimit --fsize=100: "$0" run --config "$1""#;
        let mut shell = Command::new("sh");
        shell.args([
            "-c",
            r#"trap '' XFSZ; (sh -c "$@"; echo "status $?") 2>&1 | cat"#,
            "sh",
            switch,
        ]);
        shell.arg(sip_ssp().get_program()).args([&ssp.config_file(), &pid]);
        ssp.process.kill();
        ssp.process = Process::start("sip-ssp", &mut shell);
        ssp.process.wait_for("console");
    };
    let limit = |bytes: &str| {
        let pid = std::fs::read_to_string(&pid).unwrap();
        let status = Command::new("prlimit")
            .args(["--pid", pid.trim(), &format!("--fsize={bytes}:")])
            .status();
        assert!(status.unwrap().success());
    };
    let mut call = |ssp: &Ssp| {
        let (_, answer) = caller.connect(ssp.address, "+16305550116", &mut callee);
        caller.hang_up(&answer, &mut callee);
        answer.header("Call-ID").to_owned()
    };
    let mut calls = vec![call(&ssp)];
    ssp.record(&calls[0]);
    // Each start writes a little, so that no file of the store is shorter than the limit.
    (0..2).for_each(|_| ssp.restart());
    start_with_no_room(&mut ssp);
    calls.push(call(&ssp));
    assert_eq!(ssp.metric("store_up"), 0);
    limit("unlimited");
    wait_until("the store is back", || ssp.metric("records_written_total") == 1);

    let errors = ssp.metric("store_write_errors_total");
    limit("100");
    calls.push(call(&ssp));
    ssp.process.wait_for("cannot be written");
    calls.push(call(&ssp));
    assert!(ssp.ctl("status").contains("ALARM: the store in"));
    wait_until("it has tried again", || ssp.metric("store_write_errors_total") >= errors + 2);
    assert_eq!((ssp.metric("store_up"), ssp.metric("records_waiting")), (0, 2));
    limit("unlimited");
    wait_until("all is written", || ssp.metric("records_written_total") == 3);
    assert_eq!(ssp.metric("store_up"), 1);

    let stop = |ssp: &mut Ssp, fate: &str| {
        Command::new("sh").args(["-c", r#"kill "$(cat "$0")""#]).arg(&pid).status().unwrap();
        ssp.process.wait();
        let log = ssp.process.log();
        assert!(log.contains(&format!("could not be written, and {fate}\nstatus 1")), "{log}");
    };
    limit("100");
    calls.push(call(&ssp));
    assert_eq!(ssp.records().len(), 4, "what is on disk can still be read");
    stop(&mut ssp, "wait in the journal for the next start");
    ssp.restart();

    // With no room even for a journal, a stop loses what waits.
    std::fs::remove_file(ssp.folder.path().join("data/journal")).unwrap();
    start_with_no_room(&mut ssp);
    call(&ssp);
    stop(&mut ssp, "are lost");
    ssp.restart();
    assert_eq!(
        ssp.records().iter().map(|it| it["call_id"].as_str().unwrap()).collect::<Vec<_>>(),
        calls
    );
}

#[test]
fn an_export_notices_that_a_backup_was_restored() {
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    let mut ssp = Ssp::start(&route_to(callee.address));
    let mut call = |ssp: &Ssp| {
        let (_, answer) = caller.connect(ssp.address, "+16305550116", &mut callee);
        caller.hang_up(&answer, &mut callee);
        ssp.record(answer.header("Call-ID"));
    };
    let while_stopped = |ssp: &mut Ssp, script: &str| {
        ssp.process.signal("TERM");
        ssp.process.wait();
        let shell = Command::new("sh").args(["-c", script]).current_dir(&ssp.folder).status();
        assert!(shell.unwrap().success());
        ssp.restart();
    };
    let export = "export --format jsonl --cursor-file cursor";
    call(&ssp);
    while_stopped(&mut ssp, "cp -r data backup");
    call(&ssp);
    assert_eq!(ssp.ctl(export).lines().count(), 2);
    while_stopped(&mut ssp, "true");
    assert_eq!(ssp.ctl(export), "");

    while_stopped(&mut ssp, "rm -r data && mv backup data");
    (0..2).for_each(|_| call(&ssp));
    let error = ssp.ctl_error(export);
    assert!(
        error.contains("restored from a backup, and uses the cursors above 1 again"),
        "{error}"
    );
    std::fs::write(ssp.folder.path().join("cursor"), "1").unwrap();
    assert_eq!(ssp.ctl(export).lines().count(), 2);
}
