//! The store's files: the journal, a migration that is killed, and a backup and its way back.

use std::collections::HashSet;
use std::process::{Command, Output, Stdio};

use serde_json::{Value, json};

use crate::common::*;

/// Stops the switch before it can do more, which starting kill(1) would give it time for.
fn kill_at_once(ssp: &mut Ssp) {
    let pid = rustix::process::Pid::from_raw(ssp.process.id() as i32).unwrap();
    rustix::process::kill_process(pid, rustix::process::Signal::KILL).unwrap();
    ssp.process.wait();
}

#[test]
fn a_kill_right_after_a_200_or_a_bye_has_left_loses_and_doubles_nothing() {
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    let mut ssp = Ssp::start(&format!("{}[node]\nshards = 2", route_to(callee.address)));
    let (now, mut expected) = (jiff::Timestamp::now, Vec::new());
    for round in 0..4 {
        let before = now();
        caller.invite(ssp.address, "+16305550116");
        let invite = callee.expect("INVITE");
        callee.reply(&invite, 200);
        let answer = caller.expect("200");
        kill_at_once(&mut ssp);
        let answered = (before, now());
        ssp.restart();
        caller.request("ACK", &answer);
        callee.expect("ACK");

        let (by, first, dialog, second) = match round % 2 {
            0 => ("caller", &mut caller, &answer, &mut callee),
            _ => ("callee", &mut callee, &invite, &mut caller),
        };
        let before = now();
        first.request("BYE", dialog);
        let bye = second.expect("BYE");
        if round >= 2 {
            second.reply(&bye, 200);
            first.expect("200");
        }
        kill_at_once(&mut ssp);
        expected.push((answer.header("Call-ID").to_owned(), by, [answered, (before, now())]));
        ssp.restart();
        if round < 2 {
            // The switch cannot know that its BYE has arrived.
            let bye = second.expect("BYE");
            second.reply(&bye, 200);
        }
        ssp.record(answer.header("Call-ID"));
    }
    kill_at_once(&mut ssp);
    ssp.restart();
    let records = ssp.records();
    assert_eq!((records.len(), ssp.metric("calls")), (expected.len(), 0));
    for (record, (call_id, by, times)) in records.iter().zip(expected) {
        let brief = json!([record["call_id"], record["status"], record["released_by"]]);
        assert_eq!(brief, json!([call_id, 200, by]));
        for (field, (earliest, latest)) in ["answered", "ended"].into_iter().zip(times) {
            let at: jiff::Timestamp = record[field].as_str().unwrap().parse().unwrap();
            // The switch's clock is cut to the millisecond, at its start and again here.
            let range = earliest.as_millisecond() - 2..=latest.as_millisecond();
            assert!(range.contains(&at.as_millisecond()), "{field}: {record}");
        }
    }
}

/// A limit on the size of files fails writes as a full disk does. It leaves room for the log.
fn start_with_little_room(ssp: &mut Ssp) {
    let mut shell = Command::new("sh");
    shell.args(["-c", r#"trap '' XFSZ; exec prlimit --fsize=20000: "$0" run --config "$1""#]);
    shell.arg(sip_ssp().get_program()).arg(ssp.config_file());
    ssp.process = Process::start("sip-ssp", &mut shell);
    ssp.process.wait_for("console");
}

fn give_room(ssp: &Ssp) {
    let pid = ssp.process.id().to_string();
    let raised = Command::new("prlimit").args(["--pid", &pid, "--fsize=unlimited:"]).status();
    assert!(raised.unwrap().success());
}

#[test]
fn a_journal_that_fails_under_the_switch_is_an_alarm_until_a_new_one_has_room() {
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    let mut ssp = Ssp::start(&route_to(callee.address));
    ssp.process.kill();
    start_with_little_room(&mut ssp);
    // The kernel now answers a write to it with SIGBUS.
    std::fs::write(ssp.folder.path().join("data/journal"), "").unwrap();
    caller.connect(ssp.address, "+16305550116", &mut callee);
    let has_alarm = || ssp.ctl("status").contains("journal cannot be made");
    wait_until("there is an alarm", has_alarm);
    give_room(&ssp);
    wait_until("the alarm has gone", || !has_alarm());
    caller.connect(ssp.address, "+16305550116", &mut callee);
    kill_at_once(&mut ssp);
    ssp.restart();
    assert_eq!(ssp.metric("connected_calls"), 2);
}

/// Kills the switch, and gives it the store of release 0.1.0.
fn put_back_format_1(ssp: &mut Ssp) {
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/store-0.1.0.tar.gz");
    ssp.process.kill();
    std::fs::remove_dir_all(ssp.folder.path().join("data")).unwrap();
    let tar = Command::new("tar").args(["-xmzf", fixture]).current_dir(&ssp.folder).status();
    assert!(tar.unwrap().success());
}

#[test]
fn calls_go_on_while_a_migration_waits_for_room() {
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    let mut ssp = Ssp::start(&route_to(callee.address));
    put_back_format_1(&mut ssp);
    start_with_little_room(&mut ssp);
    let (_, answer) = caller.connect(ssp.address, "+16305550116", &mut callee);
    caller.hang_up(&answer, &mut callee);
    wait_until("it has tried again", || ssp.metric("store_write_errors_total") >= 2);
    assert_eq!((ssp.metric("store_up"), ssp.metric("records_waiting")), (0, 1));

    give_room(&ssp);
    wait_until("the store is converted", || ssp.metric("store_up") == 1);
    assert_eq!(ssp.record(answer.header("Call-ID"))["cursor"], 303);
    ssp.process.wait_for("registrations=1");
    wait_until("the saved call, which may have ended, is cleared", || ssp.metric("records") == 304);
}

#[test]
fn a_migration_outlasts_a_kill_at_each_of_its_steps() {
    let mut ssp = Ssp::start("");
    let data = ssp.folder.path().join("data");
    let is_converted =
        || std::fs::read_to_string(data.join("store.toml")).unwrap().contains("format = 2");
    let mut unfinished = 0;
    for sign in ["sled.spare", "sled.spare/db", "records", "state", "nothing"] {
        put_back_format_1(&mut ssp);
        let mut run = sip_ssp();
        run.args(["run", "--config"]).arg(ssp.config_file()).stderr(Stdio::null());
        let mut child = run.stdout(Stdio::null()).spawn().unwrap();
        while !data.join(sign).exists() && !is_converted() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::yield_now();
        }
        child.kill().and_then(|()| child.wait()).unwrap();
        unfinished += u32::from(!is_converted());
        ssp.restart();
        assert_has(&ssp.process.log(), "calls=1 registrations=1 unreadable=0");
        let records = ssp.records();
        assert!(
            records.iter().map(|record| record["cursor"].as_u64().unwrap()).eq(1..=302),
            "{sign}"
        );
        assert!(is_converted() && !data.join("sled").exists());
    }
    assert!(unfinished > 0, "every kill came too late");
}

fn restore(ssp: &Ssp, arguments: &[&str]) -> Output {
    let mut command = sip_ssp();
    command.args(["restore", "--config"]).arg(ssp.config_file()).args(arguments);
    command.current_dir(&ssp.folder).output().unwrap()
}

fn lines(output: &[u8]) -> Vec<Value> {
    str::from_utf8(output).unwrap().lines().map(|it| serde_json::from_str(it).unwrap()).collect()
}

#[test]
fn a_backup_is_made_under_load_and_the_export_after_its_restore_skips_nothing() {
    let (mut caller, mut callee, answerer) = (Phone::udp(), Phone::udp(), loopback(free_port()));
    let mut ssp = Ssp::start(&format!(
        "{}[[route]]\nprefix = '+1800'\nto = ['sip:{answerer}']\n",
        route_to(callee.address)
    ));
    let export = "export --format jsonl --cursor-file cursor";
    let load = Load::start(ssp.address, answerer, "--rate 100 --calls 60000 --mix busy=1");
    wait_until("there are records", || ssp.metric("records") >= 20);
    let (_, held) = caller.connect(ssp.address, "+16305550116", &mut callee);
    let least = ssp.metric("records");
    assert_has(&ssp.ctl("backup night.backup"), "file night.backup");
    assert_has(&ssp.ctl("audit"), "POST /api/v1/backup");
    assert_has(
        &ssp.ctl_error("backup nowhere/night.backup"),
        "nowhere/night.backup cannot be written",
    );
    caller.hang_up(&held, &mut callee);
    let ended = ssp.record(held.header("Call-ID"));
    drop(load);
    let billed = lines(ssp.ctl(export).as_bytes());

    let refusal = |ssp: &Ssp, arguments: &[&str], words: &str| {
        let output = restore(ssp, arguments);
        assert_eq!(output.status.code(), Some(1));
        assert_has(&String::from_utf8_lossy(&output.stderr), words);
    };
    refusal(&ssp, &["--force", "night.backup"], "is in use by another process");
    ssp.process.kill();
    refusal(&ssp, &["night.backup"], "holds a store already; add --force");
    refusal(&ssp, &["--force", "cursor"], "cursor cannot be restored: it is not a backup");
    std::fs::remove_dir_all(ssp.folder.path().join("data")).unwrap();
    assert!(restore(&ssp, &["night.backup"]).status.success());
    ssp.restart();

    // The call that was up may have ended since, as it has. Its time ends with the backup.
    let again = ssp.record(held.header("Call-ID"));
    assert_eq!(json!([again["id"], again["released_by"]]), json!([ended["id"], "switch"]));
    assert!(again["ended"].as_str() <= ended["ended"].as_str(), "{again}");
    let mut other = Phone::udp();
    let invite = other.invite(ssp.address, "nobody");
    other.expect_failure(&invite, "404");
    ssp.record(invite.header("Call-ID"));

    let last = billed.last().unwrap()["cursor"].as_u64().unwrap();
    let all = ssp.records();
    let (old, new) = all.split_at(all.partition_point(|it| it["cursor"].as_u64() <= Some(last)));
    assert!(old.len() as u64 >= least && billed.starts_with(old) && old.len() < billed.len());
    let ids: HashSet<_> = new.iter().map(|record| record["call_id"].as_str().unwrap()).collect();
    assert!(ids.contains(invite.header("Call-ID")) && ids.contains(held.header("Call-ID")));
    for arguments in [&format!("export --format jsonl --after {last}"), export] {
        let output = ssp.try_ctl(arguments);
        assert!(lines(&output.stdout).starts_with(new));
        assert_has(&String::from_utf8_lossy(&output.stderr), "warning: the store was restored");
    }
    assert_eq!(ssp.try_ctl(export).stderr, b"");
}
