//! Every row of the cause tables, through whole calls.

use ss7::cause::Location;

use super::*;

const BCP: &str = "[causes]\npreset = 'bcp'";

/// Rows are written `from:to`.
fn rows(text: &str) -> impl Iterator<Item = (u16, u16)> {
    let pairs = text.split_whitespace().map(|row| row.split_once(':').unwrap());
    pairs.map(|(from, to)| (from.parse().unwrap(), to.parse().unwrap()))
}

/// Every cause that is not listed gets 500.
fn check_statuses(tables: &str, listed: &str) {
    let mut rig = Rig::new(&format!("circuits = '1'\n{tables}"));
    for cause in 1..=127 {
        let status = rows(listed).find(|row| row.0 == cause).map_or(500, |row| row.1).to_string();
        rig.invite(NUMBER, SDP).skip().pstn(rel(cause as u8)).expect(&format!("RLC, {status}"));
        assert!(rig.last(&status).header("Reason").starts_with(&format!("Q.850;cause={cause};")));
    }
}

/// Every status that is not listed gets 31.
fn check_causes(tables: &str, listed: &str) {
    let mut rig = Rig::new(&format!("isup_bodies = false\n{tables}"));
    for status in 300..700 {
        let cause = rows(listed).find(|row| row.0 == status).map_or(31, |row| row.1);
        rig.call("6305550116").reply(status, BARE).expect(&format!("INVITE, REL {cause}"));
        let location = if status >= 600 { Location::User } else { Location::BeyondInterworking };
        assert_eq!(rig.pstn(bare(T::RLC)).last_isup(T::REL).cause().unwrap().location, location);
    }
}

#[test]
fn rfc_3398_7_2_4_1_cause_to_status() {
    check_statuses(
        "",
        "1:404 2:404 3:404 16:480 17:486 18:408 19:480 20:480 21:403 22:410 23:410 26:404 27:502 28:484 29:501 \
         31:480 34:503 38:503 41:503 42:503 44:503 47:503 55:403 57:403 58:503 65:488 70:488 79:501 87:403 \
         88:503 102:504 111:500 127:500",
    );
}

#[test]
fn rfc_3398_8_2_6_1_status_to_cause() {
    check_causes(
        "",
        "400:41 401:21 402:21 403:21 404:1 405:63 406:79 407:21 408:102 410:22 413:127 414:127 415:79 416:127 \
         420:127 421:127 423:127 480:18 481:41 482:25 483:25 484:28 485:1 486:17 500:41 501:79 502:38 503:41 \
         504:102 505:127 513:127 600:17 603:21 604:1",
    );
}

#[test]
fn bcp_6_2_4_cause_to_status() {
    check_statuses(
        BCP,
        "1:410 2:404 3:404 16:480 17:486 18:480 19:480 21:603 22:301 27:404 28:484 29:501 31:404 34:503 38:503 \
         41:503 42:503 44:503 47:503 55:603 57:503 58:503 63:503 65:501 79:501 87:503 88:503 95:503 102:408 \
         111:500 127:500",
    );
    let mut rig = Rig::new(BCP);
    assert_eq!(rig.invite(NUMBER, SDP).pstn(rel(42)).last("503").header("Retry-After"), "5");
}

#[test]
fn bcp_7_2_6_status_to_cause() {
    check_causes(
        BCP,
        "400:127 401:21 402:21 403:1 404:1 405:38 406:58 407:21 408:102 409:41 410:1 411:127 413:127 414:127 \
         415:79 420:127 480:18 481:127 482:127 483:127 484:28 485:1 486:17 500:41 501:38 502:38 503:41 504:102 \
         505:127 600:17 603:21 604:1 606:38",
    );
}

#[test]
fn single_rows_can_be_overridden() {
    let mut rig = Rig::new(&format!("{BCP}\nto_sip = {{ 17 = 600 }}\nto_isup = {{ 480 = 20 }}"));
    rig.invite(NUMBER, SDP).pstn(rel(17)).expect("IAM, 100, RLC, 600");
    rig.invite(NUMBER, SDP).pstn(rel(1)).expect("IAM, 100, RLC, 410");
    rig.call("6305550116").reply(480, BARE).expect("INVITE, REL 20");
}

#[test]
fn a_reason_comes_before_the_table_but_busy_stays_busy() {
    for (status, header, cause) in [
        (480, "Reason: SIP;cause=480, Q.850;cause=20;location=RLN", 20),
        (486, "Reason: Q.850;cause=16", 17),
        (503, "Reason: Q.850;cause=44", 34),
        (404, "Reason: Q.850;cause=999", 1),
        (488, "Warning: 305 phone \"Incompatible media format\"", 65),
    ] {
        let mut rig = Rig::new("");
        rig.call("6305550116")
            .skip()
            .reply(status, Extra(header, None, &[]))
            .expect(&format!("REL {cause}"));
        let location = rig.last_isup(T::REL).cause().unwrap().location;
        assert_eq!(location == Location::RemotePublic, header.contains("RLN"));
    }
    Rig::new("")
        .call("6305550116")
        .reply(486, Extra("", None, &[rel(16)]))
        .expect("INVITE, REL 17");
}

#[test]
fn a_changed_number_is_named_both_ways() {
    let changed =
        rel(22).with(P::CAUSE_INDICATORS, &[0x84, 0x96, 4, 7, 3, 0x10, 0x13, 0x52, 0x55, 0x10, 0]);
    let mut rig = Rig::new("");
    rig.invite(NUMBER, SDP).pstn(changed.clone()).expect("IAM, 100, RLC, 301");
    assert_eq!(rig.last("301").header("Contact"), "<sip:+13125550100@ssp.test;user=phone>");
    rig.call("6305550116")
        .reply(301, Extra("", None, &[changed]))
        .expect("INVITE, ACM, CPG 6, INVITE");
    assert_eq!(rig.last("INVITE").target(), "sip:+13125550100@ssp.test;user=phone");
}
