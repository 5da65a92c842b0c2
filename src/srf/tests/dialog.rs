use super::*;

const RELIABLE: &str = "Supported: 100rel\r\n";

#[test]
fn a_reliable_183_is_repeated_until_its_prack_and_only_then_heard() {
    let mut rig = Rig::new("");
    rig.connect(RELIABLE, &offer());
    let progress = rig.expect("SIP/2.0 183");
    for line in ["Require: 100rel", "Record-Route: <sip:192.0.2.1;lr>", CONTACT, "RTP/AVP 0 96\r\n"]
    {
        assert!(progress.contains(line), "{line}");
    }
    rig.wait(1500);
    assert_eq!(std::mem::take(&mut rig.sip), [progress.clone(), progress]);
    rig.request("PRACK", "RAck: 2147483647 1 INVITE\r\n", "", "");
    rig.expect("SIP/2.0 481");
    assert!(rig.rtp.is_empty() && rig.reports.is_empty());
    rig.prack("");
    rig.expect("SIP/2.0 200");
    rig.wait(4000);
    assert_eq!(
        (rig.reports(), rig.rtp.len(), rig.sip.len()),
        (vec![(1500, Report::Connected)], 200, 0)
    );
}

#[test]
fn a_missing_prack_fails_the_connection() {
    let mut rig = Rig::new("");
    rig.connect(RELIABLE, &offer());
    rig.wait(40_000);
    (0..7).for_each(|_| drop(rig.expect("SIP/2.0 183")));
    rig.expect("SIP/2.0 504");
    assert_eq!(rig.reports(), [(32_000, Report::ConnectFailed)]);
    rig.assert_gone();
}

#[test]
fn an_invite_without_an_offer_gets_ours_and_answers_in_its_prack() {
    for (answer, report, packets) in [
        (sdp("192.0.2.7:4002", "8"), Report::Connected, 5),
        (String::new(), Report::ConnectFailed, 0),
    ] {
        let mut rig = Rig::new("");
        rig.connect(RELIABLE, "");
        assert!(rig.expect("SIP/2.0 183").contains("RTP/AVP 0 8 101\r\n"));
        rig.prack(&answer);
        assert!(rig.expect("SIP/2.0 200").ends_with("Content-Length: 0\r\n\r\n"));
        rig.wait(100);
        assert_eq!((rig.reports(), rig.rtp.len()), (vec![(0, report)], packets));
        assert!(rig.rtp.iter().all(|(to, packet)| to.port() == 4002 && packet[1] & 0x7f == 8));
    }
}

#[test]
fn a_caller_who_cannot_hear_us_is_refused() {
    for (headers, sdp, status) in [
        ("", String::new(), 488),
        ("", sdp("192.0.2.7:4000", "18"), 488),
        ("", sdp("239.0.0.1:4000", "0"), 488),
        ("", sdp("2001:db8::7:4000", "0"), 488),
        ("", offer().replace("RTP/AVP", "RTP/SAVP"), 488),
        ("Require: precondition\r\n", offer(), 420),
    ] {
        let mut rig = Rig::new("");
        rig.connect(headers, &sdp);
        rig.expect(&format!("SIP/2.0 {status}"));
        assert_eq!(rig.reports(), [(0, Report::ConnectFailed)]);
        rig.assert_gone();
    }
}

#[test]
fn an_update_moves_or_holds_the_stream_and_a_useless_one_changes_nothing() {
    let mut rig = Rig::connected("");
    let moved = sdp("192.0.2.7:4444", "8");
    for (offer, status, line) in [
        (&moved, 200, "RTP/AVP 8"),
        (&sdp("192.0.2.7:1", "18"), 488, ""),
        (&(offer() + "a=sendonly\r\n"), 200, "a=recvonly"),
    ] {
        rig.request("UPDATE", "", "application/sdp", offer);
        assert!(rig.expect(&format!("SIP/2.0 {status}")).contains(line));
        rig.wait(20);
    }
    assert_eq!(rig.rtp.iter().map(|packet| packet.0.port()).collect::<Vec<_>>(), [4444, 4444]);
}

#[test]
fn a_cancel_or_a_disconnect_ends_the_invite_with_487_and_no_report() {
    let cancel = with_body(&head(CALL, "CANCEL", "<sip:+18005550112@example.net>"), "", "");
    let mut rig = Rig::connected("");
    rig.send(&cancel.replace("z9hG4bK", "z9hG4bKearlier"));
    rig.expect("SIP/2.0 200");
    assert_eq!(rig.srf.sessions(), 1);
    rig.send(&cancel);
    rig.expect("SIP/2.0 200");
    rig.expect("SIP/2.0 487");
    rig.assert_gone();

    rig.connect("Supported: 199\r\n", &offer());
    let to = header(&rig.expect("SIP/2.0 183"), Name::To);
    rig.command(Command::Disconnect);
    assert_eq!(header(&rig.expect("SIP/2.0 199"), Name::To), to);
    rig.expect("SIP/2.0 487");
    rig.send(&cancel);
    rig.expect("SIP/2.0 200");
    assert_eq!(rig.reports(), [(0, Report::Connected)]);
    rig.assert_gone();
}

#[test]
fn a_long_session_keeps_timer_c_away_and_ends_at_its_limit() {
    let mut rig = Rig::connected("[announcements]\nmax_time = '130s'");
    let first = rig.progress.clone();
    rig.wait(131_000);
    assert_eq!([rig.expect("SIP/2.0 183"), rig.expect("SIP/2.0 183")], [first.clone(), first]);
    rig.expect("SIP/2.0 408");
    assert_eq!(rig.reports(), [(130_000, Report::Disconnected)]);
    rig.assert_gone();
}

#[test]
fn a_request_with_a_guessed_tag_reaches_no_session() {
    let mut rig = Rig::connected("");
    rig.send(&with_body(
        &head(CALL, "UPDATE", "<sip:a@b>;tag=42-0-1"),
        "application/sdp",
        &sdp("203.0.113.5:9", "0"),
    ));
    rig.expect("SIP/2.0 481");
    rig.send(&invite(7, "", &offer()));
    rig.expect("SIP/2.0 480");
}

#[test]
fn an_invite_whose_dialog_could_not_be_ended_is_refused() {
    let to = "<sip:+18005550112@example.net>";
    let long = format!("{to}\r\nRecord-Route: <sip:{}@192.0.2.7;lr>", "a".repeat(64_000));
    for (to_and_more, status) in [
        (format!("{to};x=\"open"), 400),
        (long, 513),
        (to.to_owned() + &"\r\nX: x".repeat(256), 513),
    ] {
        let mut rig = Rig::new("");
        rig.command(Command::Connect);
        rig.send(&invite(CALL, "", &offer()).replace(to, &to_and_more));
        rig.expect(&format!("SIP/2.0 {status}"));
        assert_eq!(rig.reports(), [(0, Report::ConnectFailed)]);
        rig.assert_gone();
    }
}

#[test]
fn an_oversized_bye_or_cancel_stops_the_player() {
    let padding = format!("X: {}\r\n", "x".repeat(65_535));
    for method in ["BYE", "CANCEL"] {
        let mut rig = Rig::connected("");
        let to = header(&rig.progress, Name::To);
        rig.send(&with_body(&(head(CALL, method, &to) + &padding), "", ""));
        rig.expect("SIP/2.0 200");
        rig.expect("SIP/2.0 487");
        rig.assert_gone();
    }
}
