//! A Call-ID is the caller's own text, and reaches the log and the store.

use crate::common::*;

/// An INVITE with that Call-ID, to a number that has no route.
fn refused(ssp: &Ssp, phone: &mut Phone, call_id: &str, status: &str) {
    let (own, id) = (phone.address, fastrand::u64(..));
    let invite = format!(
        "INVITE sip:+16305550116@{0} SIP/2.0\nVia: SIP/2.0/UDP {own};branch=z9hG4bK{id}\n\
         From: <sip:+16305550118@{own}>;tag=1\nTo: <sip:b@{0}>\nCall-ID: {call_id}\nCSeq: 1 INVITE\n\
         Contact: <sip:a@{own}>\n",
        ssp.address
    );
    let invite = phone.send(ssp.address, &invite, b"");
    phone.expect_failure(&invite, status);
}

#[test]
fn huge_ones_push_no_record_out_of_the_store() {
    let (ssp, mut phone) = (Ssp::start("[records]\nmax_size = '1MB'"), Phone::udp());
    refused(&ssp, &mut phone, "first", "404");
    // The longest that a dialog may keep, and far beyond.
    for (count, length, status) in [(80, 15_000, "404"), (20, 60_000, "513")] {
        (0..count).for_each(|n| refused(&ssp, &mut phone, &format!("{n:x<length$}"), status));
    }
    refused(&ssp, &mut phone, "last", "404");
    ssp.record("last");
    let records = ssp.records();
    assert_eq!((records.len(), records[0]["call_id"].as_str()), (102, Some("first")));
}

#[test]
fn the_json_log_holds_none_of_their_control_characters_raw() {
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    let config = format!("{}[log]\nformat = 'json'\n[limits]\ncalls = 1", route_to(callee.address));
    let mut ssp = Ssp::start(&config);
    caller.connect(ssp.address, "+16305550116", &mut callee);
    let call_id = "a\u{7f}\u{9b}2Jb";
    refused(&ssp, &mut caller, call_id, "503");
    ssp.process.wait_for("2Jb");
    let log = ssp.process.log();
    let line = log.lines().find(|line| line.contains("2Jb")).unwrap();
    assert!(!line.contains(char::is_control), "{line:?}");
    assert_eq!(serde_json::from_str::<serde_json::Value>(line).unwrap()["call_id"], call_id);
}
