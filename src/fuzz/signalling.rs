//! The SS7 layers. Each function says whether the bytes were a message.

use std::hint::black_box;

use ss7::ber::{self, Tag};
use ss7::decode::{Layer, decode};
use ss7::inap::Dialect;
use ss7::mtp::Variant;
use ss7::tcap::{Code, Component, Dialogue, Invoke};

const VARIANTS: [Variant; 2] = [Variant::Itu, Variant::Ansi];

/// `sip-ssp decode` shows fields, or names a fault.
pub(super) fn show(layer: Layer, variant: Variant, bytes: &[u8]) {
    let decoded = decode(layer, variant, bytes);
    assert!(decoded.error().is_some() || !decoded.to_string().is_empty());
}

/// DATA that is read can be sent on unchanged.
pub fn m3ua(bytes: &[u8]) -> bool {
    use ss7::m3ua::{MAX_MESSAGE, Message, encode_data};
    show(Layer::M3ua, Variant::Itu, bytes);
    let Ok(message) = Message::parse(bytes) else { return false };
    if let Some(transfer) = message.transfer().filter(|_| bytes.len() < MAX_MESSAGE / 2) {
        let mut out = Vec::new();
        encode_data(transfer, None, &mut out);
        assert_eq!(Message::parse(&out).expect("our DATA").transfer(), Some(transfer));
    }
    true
}

/// What is read is written with the same meaning, unless its parts overlapped to fit.
pub fn sccp(bytes: &[u8]) -> bool {
    use ss7::sccp::Message;
    let read = VARIANTS.map(|variant| {
        show(Layer::Sccp, variant, bytes);
        let (message, mut out) = (Message::parse(bytes, variant).ok()?, Vec::new());
        message.encode(variant, &mut out).ok()?;
        assert_eq!(Message::parse(&out, variant), Ok(message));
        Some(())
    });
    read.contains(&Some(()))
}

/// Whatever comes, what we send back is sound TCAP.
pub fn tcap(bytes: &[u8]) -> bool {
    use ss7::tcap::Message;
    show(Layer::Tcap, Variant::Itu, bytes);
    let mut answer = Vec::new();
    let read = Message::parse(bytes);
    match read.as_ref().map(|message| Dialogue::accept(1.into(), message)) {
        Ok(Ok((mut dialogue, mut incoming))) => {
            while dialogue.poll_indication(&mut incoming).is_some() {}
            dialogue.end(&mut answer);
        }
        Ok(Err(abort)) => answer = abort,
        Err(error) => _ = error.write_abort(&mut answer),
    }
    if !answer.is_empty() {
        assert!(Message::parse(&answer).expect("our answer").components().all(|one| one.is_ok()));
    }
    let Ok(message) = read else { return false };
    let mut out = Vec::new();
    message.write(&mut out);
    let again = Message::parse(&out).expect("our message");
    assert_eq!(again.transaction, message.transaction);
    assert!(again.components().eq(message.components()));
    true
}

/// The first octet is the code, and the rest the parameter. What is read and written is stable.
pub fn inap(bytes: &[u8]) -> bool {
    let Some((&code, parameter)) = bytes.split_first() else { return false };
    let (code, mut end) = (i32::from(code), Vec::new());
    ber::write_constructed(&mut end, Tag::application(4), |out| {
        ber::write(out, Tag::application(9), &[1]);
        let invoke = Invoke { id: 1, linked_id: None, opcode: Code::Local(code), parameter };
        ber::write_constructed(out, Tag::application(12), |out| {
            Component::Invoke(invoke).write(out)
        });
    });
    show(Layer::Tcap, Variant::Itu, &end);
    let read = [Dialect::InapCs1, Dialect::CapV2].map(|dialect| {
        _ = black_box((
            dialect.decode_result(code, parameter),
            dialect.decode_error(code, parameter),
        ));
        let (operation, mut once, mut twice) =
            (dialect.decode(code, parameter).ok()?, vec![], vec![]);
        dialect.encode(&operation, &mut once).ok()?;
        let again = dialect.decode(code, &once).expect("our argument");
        dialect.encode(&again, &mut twice).expect("what we wrote before");
        assert_eq!(once, twice);
        Some(())
    });
    read.contains(&Some(()))
}

/// What is read is written with the same meaning.
pub fn isup(bytes: &[u8]) -> bool {
    use ss7::isup::Message;
    let read = [(Layer::IsupItu, Variant::Itu), (Layer::IsupAnsi, Variant::Ansi)].map(
        |(layer, variant)| {
            show(layer, variant, bytes);
            let message = Message::decode(bytes, variant).ok()?;
            black_box((
                message.bearer(),
                message.continuity_check(),
                message.circuit_states().count(),
            ));
            let again = Message::decode(&message.encode(variant).ok()?, variant);
            assert_eq!(again, Ok(message));
            Some(())
        },
    );
    read.contains(&Some(()))
}
