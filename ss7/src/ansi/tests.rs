use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::acg::{Gap, Interval};
use super::ain::{self, Event};
use super::national::{self, DigitsType};
use super::tcap::*;
use super::{GenericName, NamePresentation};
use crate::decode::{Layer, decode};
use crate::mtp::Variant;

/// Messages that were laid out octet by octet, without this codec.
fn samples() -> impl Iterator<Item = (&'static str, Vec<u8>)> {
    let lines = include_str!("samples.txt").lines().filter_map(|line| line.split_once(' '));
    lines.map(|(name, text)| (name, hex::decode(text).unwrap()))
}

fn sample(name: &str) -> Vec<u8> {
    samples().find(|sample| sample.0 == name).unwrap().1
}

fn parameters(name: &str, position: usize) -> Vec<u8> {
    match Package::parse(&sample(name)).unwrap().components().nth(position).unwrap().unwrap() {
        Component::Invoke(Invoke { parameters, .. })
        | Component::Result { parameters, .. }
        | Component::Error { parameters, .. } => parameters.into(),
        Component::Reject { .. } => Vec::new(),
    }
}

fn of_ain(name: &str, position: usize) -> ain::Parameters {
    ain::Parameters::decode(&parameters(name, position)).unwrap()
}

fn of_national(name: &str) -> national::Parameters {
    national::Parameters::decode(&parameters(name, 0)).unwrap()
}

fn sent(write: impl FnOnce(&mut Vec<u8>) -> bool) -> String {
    let mut out = Vec::new();
    assert_eq!(write(&mut out), !out.is_empty());
    hex::encode(out)
}

#[test]
fn each_sample_is_decoded_and_written_as_it_came() {
    assert_eq!(samples().count(), 25);
    for (name, bytes) in samples() {
        assert_eq!(decode(Layer::Tcap, Variant::Ansi, &bytes).error(), None, "{name}");
        let (package, mut components) = (Package::parse(&bytes).unwrap(), Vec::new());
        for component in package.components().map(Result::unwrap) {
            component.write(&mut components);
            let Component::Invoke(Invoke { operation, parameters, .. }) = component else {
                continue;
            };
            if let Some(operation) = ain::Operation::of(operation) {
                let read = ain::Parameters::decode(parameters).unwrap();
                assert_eq!(read.encode(operation), parameters, "{name}");
            } else if national::Operation::of(operation).is_some() {
                assert_eq!(national::Parameters::decode(parameters).unwrap().encode(), parameters);
            }
        }
        let mut out = Vec::new();
        Package { component_portion: &components, ..package }.write(&mut out);
        assert_eq!(out, bytes, "{name}");
    }
}

#[test]
fn ain_s_samples_have_their_values() {
    let query = of_ain("tollfree-query", 0);
    assert_eq!(query.user, Some(ain::User::Number("3125550100".parse().unwrap())));
    assert_eq!(&*query.called.unwrap().digits, "8005550112");
    assert_eq!((&*query.lata.unwrap().digits, query.trigger_criteria), ("358", Some(4)));
    let answer = of_ain("tollfree-answer", 0);
    assert_eq!(&*answer.carrier.unwrap().code, "0288");
    assert_eq!(&*answer.billing_id.unwrap(), "123456789");
    assert_eq!(of_ain("AuthorizeTermination", 0).display_name.unwrap(), "ALICE");
    let armed = of_ain("Continue+RequestReport", 1);
    assert_eq!(armed.requests, [Event::OCalledPartyBusy, Event::ONoAnswer]);
    assert_eq!((armed.notifications, armed.o_no_answer_timer), (vec![Event::OAnswer], Some(20)));
    let played = of_ain("SendToResource", 0).announcements.unwrap();
    assert_eq!((played.digits, played.interruptible[0].id), (Some(4), 7));
    let gap = of_ain("ACG", 0);
    assert_eq!(gap.gap_interval.unwrap().gap(), Some(Gap::Every(Duration::from_secs(5))));
    assert_eq!(&*gap.global_title.unwrap(), "312555");
    let error = of_ain("ApplicationError", 0);
    assert_eq!(error.error_cause, Some(ain::ErrorCause::ErroneousDataValue));
    assert_eq!(error.encode_error(ain::Error::Application), parameters("ApplicationError", 0));
    assert_eq!(of_ain("TerminationNotif", 0).skipped, [60, 67]);
}

#[test]
fn the_national_samples_have_their_values() {
    let digits = |name, kind| of_national(name).find(kind).unwrap().digits.to_string();
    assert_eq!(digits("IN1-query", DigitsType::Dialled), "8005550112");
    assert_eq!(digits("IN1-query", DigitsType::Lata), "358");
    assert_eq!(digits("IN1-Connect", DigitsType::Carrier), "0288");
    assert_eq!(digits("IN1-Connect", DigitsType::Routing), "3125550123");
    assert_eq!(digits("CNAM-query", DigitsType::CallingDirectory), "3125550100");
    assert_eq!(
        of_national("IN1-Connect").billing.unwrap().map(|it| it.to_string()),
        ["141", "000"]
    );
    assert_eq!(of_national("IN1-ACG").acg, Some(national::Acg::new(3, 6, Interval::Private(5))));
    assert_eq!(of_national("CNAM-answer").name.unwrap().shown(), Some("ALICE"));
    for code in [0x0301, 0x8301] {
        let operation = national::Operation::of(Code::National(code));
        assert_eq!(operation, Some(national::Operation::ProvideInstructions));
    }
}

#[test]
fn only_the_caller_s_name_that_is_allowed_is_shown() {
    let shown = |octets: &[u8]| GenericName::decode(octets)?.shown().map(String::from);
    assert_eq!(shown(b"\x20A\r\nB\xe9  \0").unwrap(), "A  B?");
    assert_eq!(shown(b"\x23BOB").unwrap(), "BOB");
    for hidden in [&b"\x21BOB"[..], b"\x22BOB", b"\x30BOB", b"\x40BOB", b"\x20  ", b""] {
        assert_eq!(shown(hidden), None, "{hidden:?}");
    }
    let long = GenericName::calling("Zoë of the Long Name", NamePresentation::Allowed);
    assert_eq!(long.text, "Zo? of the Long");
}

#[test]
fn both_tables_of_gaps_end_where_they_should() {
    let every = |ms| Some(Gap::Every(Duration::from_millis(ms)));
    let national = [0, 1, 2, 14, 15, 16].map(|code| Interval::National(code).gap());
    let (remove, stop) = (Some(Gap::Remove), Some(Gap::StopAll));
    assert_eq!(national, [remove, every(0), every(100), every(600_000), stop, None]);
    let private = [0, 1, 15, 16, 17, 21, 22].map(|code| Interval::Private(code).gap());
    let expected = [every(0), every(3000), every(300_000), remove, every(100), every(2000), None];
    assert_eq!(private, expected);
    let seconds = |code| super::acg::duration(code).map(|it| it.map(|it| it.as_secs()));
    assert_eq!([0, 1, 12, 13].map(seconds), [None, Some(Some(1)), Some(Some(2048)), Some(None)]);
}

#[test]
fn a_bad_package_is_aborted_if_it_names_its_sender() {
    for (package, abort) in [
        ("e706c70400000007", "f609c70400000007d70101"),
        ("e20ac7080000000700000001", "f609c70400000007d70102"),
        ("e508c70400000007e800", "f609c70400000007d70102"),
        ("e209c70400000007850100", "f609c70400000007d70102"),
        ("e220c70400000007e8", "f609c70400000007d70103"),
        ("e20ac70400000007f902db05", "f609c70400000007d70108"),
        ("e420c70400000007e8", ""),
        ("e202e800", ""),
        ("6206480400000007", ""),
    ] {
        let error = Package::parse(&hex::decode(package).unwrap()).unwrap_err();
        assert_eq!(sent(|out| error.write_abort(out)), abort, "{package}");
    }
}

#[test]
fn a_bad_component_is_rejected_unless_it_is_a_reject() {
    for (component, reject) in [
        ("e703cf0105", "ec09cf0105d5020101f200"),
        ("e905cf01053000", "ec09cf0105d5020102f200"),
        ("e90bcf03050101d10265013000", "ec09cf0105d5020102f200"),
        ("e905cf0105d109", "ec09cf0105d5020103f200"),
        ("e97f", "ec08cf00d5020103f200"),
        ("e90acf020502d10265013000", "ec09cf0105d5020204f200"),
        ("ea05cf0102f200", "ec09cf0102d5020301f200"),
        ("eb08cf0100d40101f200", "ec09cf0100d5020401f200"),
        ("ec03cf0101", ""),
    ] {
        let mut switch = Transaction::resume(1, 2, 1);
        let bytes = hex::decode(component).unwrap();
        let package = Package::new(PackageType::Conversation, Some(2), Some(1), &bytes);
        assert!(switch.check(package.components().next().unwrap()).is_err(), "{component}");
        let response = sent(|out| switch.close(out));
        assert_eq!(response.get(20..).unwrap_or_default(), reject, "{component}");
    }
}

#[test]
fn a_transaction_is_released_only_with_permission() {
    for (kind, closing) in [
        (PackageType::Conversation, "e406c70400000002"),
        (PackageType::ConversationWithoutPermission, "e50ac7080000000100000002"),
        (PackageType::Response, ""),
    ] {
        let mut switch = Transaction::initiate(1);
        assert_eq!(sent(|out| switch.send(out)), "e206c70400000001");
        assert_eq!(sent(|out| switch.send(out)), "");
        switch.handle_package(&Package::new(kind, Some(2), Some(1), &[])).unwrap();
        assert_eq!(sent(|out| switch.close(out)), closing);
        assert_eq!((switch.state(), sent(|out| switch.abort(out))), (State::Closed, "".into()));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(114), ..Default::default() })]

    #[test]
    fn what_is_written_is_read(
        id: u32,
        correlation: Option<u8>,
        digits in "[0-9]{0,32}",
        announcement: u16,
        count: u8,
        events in prop::collection::btree_set(0..32_u8, 0..8),
    ) {
        let mut played = ain::Announcement::new(announcement);
        played.digits = digits.parse().unwrap();
        let block = ain::Announcements { digits: Some(count), interruptible: vec![played], ..Default::default() };
        let requests = events.into_iter().map(Event::from_code).collect();
        let mut transaction = Transaction::initiate(id);
        let all = [
            (ain::Operation::SendToResource, ain::Parameters { announcements: Some(block), ..Default::default() }),
            (ain::Operation::RequestReportBcmEvent, ain::Parameters { requests, ..Default::default() }),
        ];
        for (operation, parameters) in &all {
            transaction.invoke((*operation).into(), correlation, &parameters.encode(*operation));
        }
        let mut out = Vec::new();
        transaction.send(&mut out);
        let package = Package::parse(&out).unwrap();
        prop_assert_eq!((package.originating, package.components().count()), (Some(id), 2));
        for (component, (operation, parameters)) in package.components().zip(all) {
            let Ok(Component::Invoke(invoke)) = component else { panic!("{component:?}") };
            prop_assert_eq!((invoke.operation, invoke.correlation), (operation.into(), correlation));
            prop_assert_eq!(ain::Parameters::decode(invoke.parameters), Ok(parameters));
        }
    }
}
