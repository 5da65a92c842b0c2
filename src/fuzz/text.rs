//! The text protocols. Each function says whether the bytes were a message.

use ss7::mtp::Variant;

use crate::gateway::{annex_text, mgcp as mgcp_text};
use crate::numbering::Plan;
use crate::sip::identity::{self, Diversion};
use crate::sip::sdp::Audio;
use crate::sip::{Address, Message, Uri, Via, Writer, call_id, digest, framing, multipart};

static PLAN: std::sync::LazyLock<Plan> = std::sync::LazyLock::new(|| Plan {
    country_code: "1".into(),
    national_prefix: "1".into(),
    international_prefix: "011".into(),
    national_digits: 10..=10,
    has_known_length: true,
    emergency: Vec::new(),
    short_codes: Vec::new(),
    own_routing_prefixes: Default::default(),
    routing_prefixes: Default::default(),
});

/// Every part of a message can be asked for, and a request can be answered.
pub fn sip(bytes: &[u8]) -> bool {
    if let Ok(Some(length)) = framing::message_len(bytes) {
        assert!(length <= bytes.len());
    }
    // Fields are read by more than one parser, and none may trust that another has checked.
    for line in String::from_utf8_lossy(bytes).lines() {
        let value = line.split_once(':').map_or(line, |header| header.1.trim());
        let uri = Address::parse(value).map(|address| address.uri).or(Uri::parse(value));
        let number = uri.as_ref().and_then(Uri::telephone).map(|number| number.routing_number());
        let nonce = digest::Credentials::parse(value).map(|fields| fields.get("nonce"));
        std::hint::black_box((number, nonce, Via::parse(value)));
    }
    let Ok(message) = Message::parse(bytes) else { return false };
    assert_eq!(call_id(bytes), Some(message.call_id()), "the shard is chosen by the Call-ID");
    let caller = (identity::asserted(&message), identity::is_withheld(&message));
    std::hint::black_box((caller, Diversion::read(&message, &PLAN), message.supports("100rel")));
    multipart::find(&message, "application/sdp").map(sdp);
    if message.is_request() {
        let mut out = Vec::new();
        Writer::response(&mut out, &message, 486, "tag").end();
        let response = Message::parse(&out).expect("our response");
        assert_eq!((response.call_id(), response.cseq), (message.call_id(), message.cseq));
        assert_eq!(framing::message_len(&out), Ok(Some(out.len())));
    }
    true
}

/// An offer can be answered, and the answer read.
pub fn sdp(bytes: &[u8]) -> bool {
    let Some(offer) = Audio::parse(bytes) else { return false };
    if let Some(format) = offer.find(&["PCMU", "PCMA"]) {
        let answer = offer.answer(([127, 0, 0, 1], 4000).into(), [format.clone()]);
        let read = Audio::parse(answer.write(1, 1).as_bytes()).expect("our answer");
        assert_eq!((read.address, read.direction), (answer.address, answer.direction));
        assert_eq!(read.formats, answer.formats);
    }
    true
}

/// What is read can go on as ISUP, and its text is stable.
pub fn annex(bytes: &[u8]) -> bool {
    let read = [Variant::Itu, Variant::Ansi].map(|variant| {
        let (id, message) = annex_text::read(bytes, variant).ok()?;
        message.encode(variant).expect("valid ISUP");
        let text = annex_text::write(id, &message).expect("a type of the annex");
        let (id, again) = annex_text::read(text.as_bytes(), variant).expect("our text");
        assert_eq!(annex_text::write(id, &again).as_ref(), Some(&text));
        Some(())
    });
    read.contains(&Some(()))
}

/// A command that is read can be written and read again.
pub fn mgcp(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let messages: Vec<_> = mgcp_text::messages(&text).flatten().collect();
    assert!(messages.len() <= mgcp_text::MAX_PIGGYBACKED);
    for message in &messages {
        std::hint::black_box((message.get("I"), sdp(message.sdp.as_bytes())));
        if let mgcp_text::Head::Command { verb, endpoint } = message.head {
            assert!(mgcp_text::names(endpoint, endpoint));
            let command = mgcp_text::command(verb, message.transaction, endpoint, &[], "");
            let again = mgcp_text::messages(&command).next().flatten().expect("our command");
            assert_eq!((again.head, again.transaction), (message.head, message.transaction));
        }
    }
    !messages.is_empty()
}
