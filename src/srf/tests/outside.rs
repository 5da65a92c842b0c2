use super::*;
use crate::numbering::Number;

const SERVER: &str =
    "[announcements.media_server]\nuri = 'sip:annc@192.0.2.9'\nplay = 'file:///p/{id}.wav'";

impl Rig {
    /// The resource responds. Its SDP has that port, unless it is 0.
    fn respond(&mut self, request: &str, status: u16, port: u16) -> String {
        let mut response = Vec::new();
        let mut writer = Writer::response(
            &mut response,
            &Message::parse(request.as_bytes()).unwrap(),
            status,
            "far",
        );
        writer.line(&["Record-Route: <sip:192.0.2.1;lr>"]).line(&["Contact: <sip:far@192.0.2.9>"]);
        match port {
            0 => writer.end(),
            _ => writer.body("application/sdp", sdp(&format!("192.0.2.9:{port}"), "0").as_bytes()),
        }
        let response = String::from_utf8(response).unwrap();
        self.send(&response);
        response
    }

    /// The resource answers, and the caller is told.
    fn answer(&mut self, invite: &str, port: u16) -> String {
        self.respond(invite, 200, port);
        assert!(self.expect("ACK sip:far@192.0.2.9").contains("Route: <sip:192.0.2.1;lr>"));
        let progress = self.expect("SIP/2.0 183");
        assert!(progress.contains(&format!("m=audio {port} ")));
        progress
    }

    fn resource_hangs_up(&mut self, invite: &str) {
        let bye = head(CALL, "BYE", &header(invite, Name::From)).replace("tag=caller", "tag=far");
        self.send(&with_body(&bye, "", ""));
        self.expect("SIP/2.0 200");
    }

    fn with_server() -> Self {
        let mut rig = Self::new(SERVER);
        rig.connect("", &offer());
        assert_eq!((rig.reports(), rig.sip.len()), (vec![(0, Report::Connected)], 0));
        rig
    }

    fn call_peripheral(&mut self, headers: &str, sdp: &str) -> String {
        let (address, correlation_id) =
            (Number::parse("+16305550199").unwrap(), Some("12\r\nX: 1".into()));
        self.command(Command::ConnectTemporarily {
            address,
            correlation_id,
            scf_id: Some("7".into()),
            parameters: Default::default(),
        });
        self.send(&invite(CALL, headers, sdp));
        self.expect("INVITE sip:+16305550199@192.0.2.1:5060;user=phone ")
    }
}

#[test]
fn a_media_server_plays_what_has_no_file_here() {
    let mut rig = Rig::with_server();
    let content = Content::Variable { message: 7, parts: vec!["1 2;x".into()] };
    let (duration, interval) = (Some(Duration::from_secs(9)), Duration::from_secs(1));
    rig.command(Command::Play {
        id: 1,
        prompt: Prompt { content, repetitions: Some(2), duration, interval },
    });
    let invite = rig.expect("INVITE sip:annc@192.0.2.9;play=file:///p/7.wav;param1=1%202%3Bx;delay=1000;repeat=2;duration=9000 ");
    assert!(
        invite.ends_with(&offer())
            && invite.contains("Call-ID: call-42")
            && !invite.contains("tag=caller")
    );
    rig.answer(&invite, 5000);
    rig.respond(&invite, 200, 5000);
    rig.expect("ACK");
    rig.wait(3000);
    rig.resource_hangs_up(&invite);
    assert_eq!(
        (rig.reports(), rig.sip.len(), rig.rtp.len()),
        (vec![(3000, Report::Played { id: 1 })], 0, 0)
    );
}

#[test]
fn each_source_of_sound_has_its_own_early_dialog_and_the_player_collects() {
    let mut rig = Rig::with_server();
    rig.command(Command::Collect {
        id: 1,
        prompt: Some(prompt(Content::Messages(vec![7, 8]))),
        digits: digits(2, 2),
    });
    let invite = rig.expect("INVITE sip:annc@192.0.2.9;play=file:///p/7.wav ");
    let first = rig.answer(&invite, 5000);
    rig.resource_hangs_up(&invite);
    let invite = rig.expect("INVITE sip:annc@192.0.2.9;play=file:///p/8.wav ");
    let second = rig.answer(&invite, 5002);
    rig.press("4");
    rig.expect("BYE sip:far@192.0.2.9");
    let tags =
        [first, second, rig.expect("SIP/2.0 183")].map(|progress| header(&progress, Name::To));
    assert!(tags[0] != tags[1] && tags[1] != tags[2]);
    rig.press("2");
    assert_eq!(rig.reports(), [(0, Report::Collected { id: 1, digits: "42".into() })]);
}

#[test]
fn a_server_that_refuses_or_is_silent_makes_the_announcement_unavailable() {
    let mut rig = Rig::with_server();
    (1..=2).for_each(|id| {
        rig.command(Command::Play { id, prompt: prompt(Content::Messages(vec![7])) })
    });
    let invite = rig.expect("INVITE");
    rig.respond(&invite, 404, 0);
    let invite = rig.expect("INVITE");
    rig.wait(20_000);
    rig.expect("CANCEL sip:annc@");
    let failed = |id| Report::Failed { id, failure: Failure::UnavailableResource };
    assert_eq!(rig.reports(), [(0, failed(1)), (20_000, failed(2))]);
    // Its 200 crosses our CANCEL, after the session has gone.
    rig.command(Command::Disconnect);
    rig.expect("SIP/2.0 487");
    rig.respond(&invite, 200, 5000);
    rig.expect("ACK sip:far@192.0.2.9");
    let bye = rig.expect("BYE sip:far@192.0.2.9");
    assert_eq!(
        (header(&bye, Name::From), header(&bye, Name::CSeq)),
        (header(&invite, Name::From), "1002 BYE".into())
    );
    rig.assert_gone();
}

#[test]
fn a_peripheral_gets_the_correlation_and_the_keys_and_then_a_bye() {
    let mut rig = Rig::new("");
    let invite = rig.call_peripheral("", &offer());
    assert!(invite.contains("\r\nX-Correlation-ID: 12  X: 1\r\nX-SCF-ID: 7\r\n"));
    rig.respond(&invite, 183, 5000);
    rig.expect("SIP/2.0 183");
    rig.respond(&invite, 200, 5000);
    rig.expect("ACK");
    rig.press("5");
    assert!(rig.expect("INFO sip:far@").contains("Signal=5"));
    rig.command(Command::Disconnect);
    assert!(rig.expect("BYE").contains("CSeq: 3 BYE"));
    rig.expect("SIP/2.0 487");
    assert_eq!(rig.reports(), [(0, Report::Connected)]);
    rig.assert_gone();
}

#[test]
fn a_peripheral_that_fails_or_hangs_up_is_reported() {
    let mut rig = Rig::new("");
    let invite = rig.call_peripheral("", &offer());
    rig.respond(&invite, 486, 0);
    rig.expect("SIP/2.0 480");
    let invite = rig.call_peripheral("", &offer());
    rig.answer(&invite, 5000);
    rig.resource_hangs_up(&invite);
    rig.expect("SIP/2.0 480");
    assert_eq!(
        rig.reports(),
        [Report::ConnectFailed, Report::Connected, Report::Disconnected].map(|it| (0, it))
    );
    rig.assert_gone();
}

#[test]
fn a_peripherals_offer_is_answered_by_the_callers_prack_or_refused() {
    let mut rig = Rig::new("");
    let invite = rig.call_peripheral("Supported: 100rel\r\n", "");
    rig.respond(&invite, 200, 5000);
    rig.expect("SIP/2.0 183");
    rig.prack(&offer());
    assert!(rig.expect("ACK").ends_with(&offer()));
    assert_eq!(rig.reports(), [(0, Report::Connected)]);

    let mut rig = Rig::new("");
    let invite = rig.call_peripheral("Supported: 100rel\r\n", "");
    rig.respond(&invite, 200, 5000);
    rig.expect("SIP/2.0 183");
    rig.command(Command::Disconnect);
    assert!(rig.expect("ACK").contains("m=audio 0 RTP/AVP 0"));
    rig.expect("BYE");
}

#[test]
fn an_untrusted_caller_cannot_aim_a_resource_elsewhere() {
    let mut rig = Rig { source: "198.51.100.9".parse().ok(), ..Rig::new("") };
    let invite = rig
        .call_peripheral("", &(offer() + "c=IN IP4 203.0.113.5\na=rtcp:9 IN IP4 203.0.113.5\r\n"));
    assert_eq!(invite.matches("c=IN IP4 198.51.100.9\r\n").count(), 2);
    assert!(!invite.contains("203.0.113.5") && !invite.contains("c=IN IP4 192"));
}

#[test]
fn the_bye_for_an_answer_that_crosses_our_cancel_is_numbered_after_the_keys() {
    let mut rig = Rig::new("");
    let invite = rig.call_peripheral("", &offer());
    rig.respond(&invite, 183, 5000);
    rig.expect("SIP/2.0 183");
    (0..1100).for_each(|_| rig.request("INFO", "", DTMF_RELAY, "Signal=5"));
    rig.command(Command::Disconnect);
    rig.respond(&invite, 200, 5000);
    let cseq = |method: &str| {
        let request = rig.sip.iter().rfind(|sent| sent.starts_with(method)).unwrap();
        Message::parse(request.as_bytes()).unwrap().cseq
    };
    assert!(cseq("BYE") > cseq("INFO"));
}

#[test]
fn a_resource_that_ends_its_early_dialog_is_cancelled() {
    let mut rig = Rig::new("");
    let invite = rig.call_peripheral("", &offer());
    rig.respond(&invite, 183, 5000);
    rig.expect("SIP/2.0 183");
    rig.resource_hangs_up(&invite);
    rig.expect("CANCEL");
}

#[test]
fn a_resource_that_answers_without_a_tag_gets_its_ack_and_its_bye() {
    let mut rig = Rig::new("");
    let invite = rig.call_peripheral("", &offer());
    rig.send(&format!("SIP/2.0 200 OK{}", &invite[invite.find("\r\n").unwrap()..]));
    rig.expect("ACK");
    rig.expect("SIP/2.0 183");
    rig.command(Command::Disconnect);
    rig.expect("BYE");
}

#[test]
fn a_resource_that_has_forgotten_the_dialog_is_disconnected_at_the_next_key() {
    let mut rig = Rig::new("");
    let invite = rig.call_peripheral("", &offer());
    rig.answer(&invite, 5000);
    rig.press("5");
    let info = rig.expect("INFO");
    rig.respond(&info, 481, 0);
    rig.expect("BYE");
    rig.expect("SIP/2.0 480");
    assert_eq!(rig.reports(), [(0, Report::Connected), (0, Report::Disconnected)]);
    rig.assert_gone();
}

#[test]
fn a_second_answer_with_another_tag_is_ended_and_leaves_the_first_alone() {
    let mut rig = Rig::new("");
    let invite = rig.call_peripheral("", &offer());
    let answer = rig.respond(&invite, 200, 5000);
    rig.sip.clear();
    rig.send(&answer.replace("tag=far", "tag=other"));
    rig.expect("ACK");
    assert!(rig.expect("BYE").contains("tag=other"));
    rig.command(Command::Disconnect);
    assert!(rig.expect("BYE").contains("tag=far"));
}
