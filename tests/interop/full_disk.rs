//! The store on a file system that is filled to the last block, and under a kill at the worst moment.

use std::fs::File;
use std::process::Command;

use crate::common::*;

/// Leaves `count` large records, of INVITEs that may go no further.
pub fn refuse(ssp: &Ssp, count: u64) {
    let (mut phone, long) = (Phone::udp(), "x".repeat(120));
    for _ in 0..count {
        let (own, id) = (phone.address, fastrand::u64(..));
        let invite = format!(
            "INVITE sip:{long}@{0} SIP/2.0\nVia: SIP/2.0/UDP {own};branch=z9hG4bK{id}\nMax-Forwards: 0\n\
             From: <sip:a@{own}>;tag=1\nTo: <sip:b@{0}>\nCall-ID: {id}{long}{long}\nCSeq: 1 INVITE\n",
            ssp.address
        );
        phone.send(ssp.address, &invite, b"");
        phone.expect("483");
    }
}

#[test]
fn a_full_disk_and_a_kill_lose_nothing_and_a_lower_max_size_frees_the_disk() {
    let mount = tempfile::tempdir().unwrap();
    let script = r#"mount -t tmpfs -o size=20m none "$0" && echo mounted && exec sleep 600"#;
    let mut unshare = Command::new("unshare");
    let mut holder =
        Process::start("unshare", unshare.args(["-rm", "sh", "-c", script]).arg(mount.path()));
    holder.wait_for("mounted");
    let disk = format!("/proc/{}/root{}", holder.id(), mount.path().display());
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    let route = route_to(callee.address);
    let config =
        |size: &str| format!("data_dir = '{disk}/data'\n{route}[records]\nmax_size = '{size}'\n");
    let mut ssp = Ssp::start(&config("1GB"));
    refuse(&ssp, 4000);
    wait_until("they are written", || ssp.metric("records") == 4000);
    let mut filler = File::create(format!("{disk}/filler")).unwrap();
    let error = std::io::copy(&mut std::io::repeat(1), &mut filler).unwrap_err();
    assert_eq!(error.kind(), std::io::ErrorKind::StorageFull);

    refuse(&ssp, 100);
    ssp.process.wait_for("No space left on device");
    let answered = std::time::Instant::now();
    let (_, answer) = caller.connect(ssp.address, "+16305550116", &mut callee);
    ssp.restart();
    assert_eq!((ssp.metric("store_up"), ssp.metric("calls")), (0, 1));
    caller.hang_up(&answer, &mut callee);
    let talked = answered.elapsed();
    ssp.restart();
    assert_eq!(ssp.metric("calls"), 0, "a call that has ended stays so");
    assert!(ssp.records().len() >= 4000, "what is on disk can be exported before it goes");

    assert!(ssp.reload(&config("1MB")));
    let record = ssp.record(answer.header("Call-ID"));
    assert_eq!(
        (record["cursor"].as_u64(), record["released_by"].as_str()),
        (Some(4101), Some("caller"))
    );
    assert!(u128::from(record["duration_ms"].as_u64().unwrap()) <= talked.as_millis());
    wait_until("the alarm has gone", || ssp.metric("store_up") == 1);
    assert!(ssp.metric("records_bytes") <= 1_000_000);
    assert_eq!((ssp.metric("records_lost_total"), ssp.metric("records_displaced_total")), (0, 0));
}

#[test]
fn records_that_max_size_removes_before_their_export_raise_an_alarm() {
    let ssp =
        Ssp::start(&format!("{}[records]\nmax_size = '1MB'\n", route_to(loopback(free_port()))));
    refuse(&ssp, 4000);
    wait_until("some are removed", || ssp.metric("records_displaced_total") > 0);
    assert_has(&ssp.ctl("status"), "never exported");
}

/// Starts the switch anew, to be killed as it asks the kernel to send its first datagram.
fn restart_until_it_sends(ssp: &mut Ssp) {
    ssp.process.kill();
    let mut strace = Command::new("strace");
    strace.args(["-f", "-e", "trace=sendmmsg", "-e", "inject=sendmmsg:signal=KILL"]);
    strace.arg(sip_ssp().get_program()).args(["run", "--config"]).arg(ssp.config_file());
    ssp.process = Process::start("strace", &mut strace);
    ssp.process.wait_for("console");
}

#[test]
fn the_journal_has_a_turn_before_its_first_message_leaves() {
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    let mut ssp = Ssp::start(&route_to(callee.address));
    let (_, answer) = caller.connect(ssp.address, "+16305550116", &mut callee);
    restart_until_it_sends(&mut ssp);
    caller.request("BYE", &answer);
    ssp.process.wait();
    assert_has(&ssp.process.log(), "killed by SIGKILL");
    ssp.restart();
    let bye = callee.expect("BYE");
    callee.reply(&bye, 200);
    assert_eq!(ssp.record(answer.header("Call-ID"))["released_by"], "caller");

    restart_until_it_sends(&mut ssp);
    let invite = Phone::udp().invite(ssp.address, "+16305550117");
    ssp.process.wait();
    ssp.restart();
    assert_eq!(ssp.record(invite.header("Call-ID"))["cause"], 41);
    assert_eq!(ssp.records().len(), 2);
}
