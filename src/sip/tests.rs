use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::identity::Diversion;
use super::message::MAX_HEADERS;
use super::sdp::{Audio, Format};
use super::*;

const INVITE: &str = "INVITE sip:+1-800-555-0112;cic=0288@example.net;user=phone SIP/2.0\r\n\
    v: SIP/2.0/UDP [::1]:5070;branch=z9hG4bKa;rport,\r\n SIP / 2.0 / TCP b.example.net\r\n\
    f: \"A, \\\"B\\\" <c>\" <tel:+16305550118>\r\n\t;tag=one\r\n\
    TO : sip:18005550112@example.net\r\n\
    i: abc\r\nCSeq: 007\r\n INVITE\r\nl: 2\r\n\r\nhi and more";

#[test]
fn compact_folded_and_joined_headers_are_read() {
    let message = Message::parse(INVITE.as_bytes()).unwrap();
    assert_eq!((message.method, message.cseq, message.body), (Method::Invite, 7, &b"hi"[..]));
    assert_eq!((message.call_id(), message.from_tag(), message.to_tag()), ("abc", "one", ""));
    assert_eq!(call_id(INVITE.as_bytes()), Some("abc"));
    let vias: Vec<_> = message.list(Name::Via).map(|via| Via::parse(via).unwrap()).collect();
    assert_eq!(
        (vias[0].branch, vias[0].rport, vias[0].sent_by.port),
        ("z9hG4bKa", true, Some(5070))
    );
    assert_eq!(vias[1].sent_by.host, "b.example.net");
    assert_eq!(unquote(message.address(Name::From).unwrap().display_name), "A, \"B\" <c>");
    let called = message.uri().telephone().unwrap();
    assert_eq!((&*called.number.to_string(), called.param("cic")), ("+18005550112", Some("0288")));
}

#[test]
fn each_fault_is_named() {
    let many = "X: 1\r\n".repeat(MAX_HEADERS);
    for (from, to, fault) in [
        ("i: abc\r\n", "", "Missing Call-ID"),
        ("i: abc\r\n", "i: abc\r\nCall-ID: d\r\n", "More Than One Call-ID"),
        ("i: abc", "i: a\rX: b", "Carriage Return Inside a Line"),
        ("i: abc", "i: abc\r\nno colon", "Header Line Without a Name"),
        ("l: 2", "l: 200", "Body Shorter Than Content-Length"),
        ("l: 2", "l: -2", "Malformed Content-Length"),
        ("l: 2", &format!("{many}l: 2"), "More Than 256 Headers"),
        ("more", &"x".repeat(MAX_MESSAGE_BYTES), "Message Larger Than 65535 Bytes"),
        ("007", "4294967296", "Malformed CSeq"),
        ("\r\n INVITE", " BYE", "CSeq Names Another Method"),
        ("@example.net;", "@;", "Malformed Request-URI"),
        ("phone SIP/2.0", "phone SIP/3.0", "Version Not Supported"),
        ("<tel:+16305550118>", "<tel:+16305550118", "Malformed From"),
    ] {
        let text = INVITE.replacen(from, to, 1);
        assert_eq!(Message::parse(text.as_bytes()).unwrap_err().to_string(), fault);
    }
}

#[test]
fn a_stream_is_framed_by_content_length() {
    let whole = INVITE.len() - " and more".len();
    for cut in 0..INVITE.len() {
        assert_eq!(
            framing::message_len(&INVITE.as_bytes()[..cut]),
            Ok((cut >= whole).then_some(whole))
        );
    }
    assert_eq!(
        framing::message_len(INVITE.replace("l: 2", "l: 70000").as_bytes()),
        Err(Fault::TooLarge)
    );
}

#[test]
fn no_value_adds_a_line() {
    let mut out = Vec::new();
    Writer::status(&mut out, 200, "a\r\nb")
        .header("X", "c\nd")
        .line(&["Y: ", &Quoted("e\"\r\n").to_string()])
        .end();
    assert_eq!(out, b"SIP/2.0 200 a  b\r\nX: c d\r\nY: \"e\\\"  \"\r\nContent-Length: 0\r\n\r\n");
}

#[test]
fn binary_parts_survive_joining_and_splitting() {
    let isup = b"Content-Type: application/ISUP;version=itu-t92+\r\n\r\n\x01\0\r\n--\r";
    let (content_type, body) =
        multipart::join(&[b"Content-Type: application/sdp\r\n\r\nv=0\r\n", isup]);
    let parts =
        multipart::split(multipart::Part { content_type: &content_type, content: &body, raw: &[] })
            .unwrap();
    assert!(parts[0].is("application/sdp") && parts[1].is("application/isup"));
    assert_eq!(
        (parts[0].content, parts[1].content, parts[1].raw),
        (&b"v=0\r\n"[..], &b"\x01\0\r\n--\r"[..], &isup[..])
    );
}

const OFFER: &str = "v=0\r\nc=IN IP4 127.0.0.1\r\nm=video 9 RTP/AVP 96\r\nm=audio 4000 RTP/AVP 96 8 101\r\n\
    c=IN IP4 127.0.0.2\r\na=rtpmap:96 opus/48000/2\r\na=rtpmap:101 telephone-event/8000\r\na=sendonly\r\n";

#[test]
fn an_sdp_answer_keeps_the_streams_in_order() {
    let offer = Audio::parse(OFFER.as_bytes()).unwrap();
    assert_eq!(
        (offer.address, offer.find(&["PCMU", "PCMA"])),
        ("127.0.0.2:4000".parse().unwrap(), Some(&Format::new(8, "PCMA")))
    );
    let answer =
        offer.answer("127.0.0.1:6000".parse().unwrap(), [Format::new(8, "PCMA")]).write(4, 1);
    assert!(answer.ends_with("m=video 0 RTP/AVP 96\r\nm=audio 6000 RTP/AVP 8\r\na=rtpmap:8 PCMA/8000\r\na=ptime:20\r\na=recvonly\r\n"));
}

#[test]
fn diversions_read_back_from_both_headers() {
    let diversion =
        |from: &str, reason, restricted| Diversion::new(from.parse().unwrap(), reason, restricted);
    let diversions = [diversion("+16305550101", 1, true), diversion("+16305550102", 2, false)];
    for history in [false, true] {
        let mut out = Vec::new();
        let mut writer =
            Writer::response(&mut out, &Message::parse(INVITE.as_bytes()).unwrap(), 181, "t");
        match history {
            true => Diversion::write_history(
                &mut writer,
                &diversions,
                &"+16305550103".parse().unwrap(),
                "a",
                None,
            ),
            false => Diversion::write(&mut writer, &diversions, "a"),
        }
        writer.end();
        assert_eq!(
            Diversion::read(
                &Message::parse(&out).unwrap(),
                &crate::config::Config::for_test("[sip]").plan
            ),
            diversions
        );
    }
}

/// The figures are those of RFC 7616 3.9.1.
#[test]
fn digests_match_the_published_example() {
    let fields = "Digest username=\"Mufasa\", realm=\"http-auth@example.org\", uri=\"/dir/index.html\", nc=00000001, qop=auth, \
        nonce=\"7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v\", cnonce=\"f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ\"";
    let expected = |algorithm| {
        digest::Credentials::parse(fields).unwrap().expected(algorithm, "GET", "Circle of Life")
    };
    assert_eq!(expected(digest::Algorithm::Md5), "8ca523f5e9506fed4657c9700eebdbec");
    assert_eq!(
        expected(digest::Algorithm::Sha256),
        "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"
    );
}

fn mutations(text: &'static str) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), proptest::sample::select(&b"\r\n \t:;,<>\"\\@=%/"[..])];
    proptest::collection::vec((0..text.len(), byte), 0..6).prop_map(move |changes| {
        let mut bytes = text.as_bytes().to_vec();
        changes.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        bytes
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(3261), ..ProptestConfig::default() })]

    #[test]
    fn whatever_parses_can_be_answered(bytes in mutations(INVITE)) {
        if let Ok(request) = Message::parse(&bytes) {
            let mut out = Vec::new();
            Writer::response(&mut out, &request, 486, "t").end();
            let response = Message::parse(&out).unwrap();
            prop_assert_eq!((response.call_id(), response.cseq), (request.call_id(), request.cseq));
            prop_assert_eq!(framing::message_len(&out), Ok(Some(out.len())));
        }
    }

    #[test]
    fn whatever_sdp_parses_can_be_written_and_read_again(bytes in mutations(OFFER)) {
        if let Some(audio) = Audio::parse(&bytes) {
            prop_assert_eq!(Audio::parse(audio.write(1, 1).as_bytes()).map(|again| again.address), Some(audio.address));
        }
    }
}

#[test]
fn diversions_are_read_as_rfc_5806_7044_and_7544_say() {
    let plan = crate::config::Config::for_test("[sip]").plan;
    // Each is the last digit of the party, the reason, the counter, and `!` if it is withheld.
    for (lines, expected) in [
        (
            "Diversion: <tel:+16305550102>;reason=no-answer, <tel:+16305550101>;counter=3",
            "1:0x3 2:2x1",
        ),
        ("Diversion: <sip:6305550101@a>;reason=\"user-busy\";privacy=full;counter=500", "1:1x99!"),
        ("Diversion: <tel:+16305550102>, <sip:anonymous@a>;counter=2", "2:0x3"),
        (
            "History-Info: <sip:+16305550101@a>;index=1, <sip:+16305550102@a;cause=380>;index=1.1",
            "",
        ),
        (
            "History-Info: <sip:+16305550101@a?Privacy=history>;index=1, <sip:bob@b>;index=1.1;rc=1, \
             <sip:+16305550102@a;cause=486>;index=1.2;mp=1",
            "1:1x1!",
        ),
        (
            "Diversion: <tel:+16305550101>;reason=unconditional\r\n\
             History-Info: <sip:+16305550101@a>;index=1, <sip:+16305550102@a;cause=302>;index=1.1",
            "1:3x1",
        ),
    ] {
        let text = INVITE.replacen("\r\n", &format!("\r\n{lines}\r\n"), 1);
        let read = Diversion::read(&Message::parse(text.as_bytes()).unwrap(), &plan);
        let word = |it: &Diversion| {
            let (party, mark) = (&it.from.as_str()[11..], if it.restricted { "!" } else { "" });
            format!("{party}:{}x{}{mark}", it.reason, it.counter)
        };
        assert_eq!(read.iter().map(word).collect::<Vec<_>>().join(" "), expected, "{lines}");
    }
}
