mod dialects;
mod samples;

use std::collections::BTreeSet;
use std::hint::black_box;
use std::time::{Duration, Instant};

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use super::*;
use crate::ber::{self, Element, Tag};
use crate::cause::{Cause, Location};

const INAP: Dialect = Dialect::InapCs1;
const CAP: Dialect = Dialect::CapV2;

fn encoded(dialect: Dialect, operation: &Operation) -> Vec<u8> {
    let mut out = Vec::new();
    dialect.encode(operation, &mut out).unwrap_or_else(|error| panic!("{operation:?}: {error}"));
    out
}

fn decode(dialect: Dialect, code: i32, text: &str) -> Result<Operation, DecodeError> {
    dialect.decode(code, &hex::decode(text.replace(' ', "")).unwrap())
}

#[test]
fn every_operation_of_each_dialect_reads_back() {
    for &dialect in Dialect::ALL {
        let mut codes = BTreeSet::new();
        for (operation, _) in samples::operations(dialect) {
            let (code, parameter) = (operation.code(), encoded(dialect, &operation));
            assert_eq!(dialect.decode_whole(code, &parameter), Ok(operation), "{dialect}");
            codes.insert(code);
        }
        assert_eq!(codes, (-128..128).filter(|&code| dialect.operation(code).is_some()).collect());
    }
}

/// tshark 4.0 fails an assertion of its own on this element, so it is in no sample.
#[test]
fn a_request_and_its_report_carry_a_correlation_id() {
    let correlation_id = Some(vec![0, 0x21]);
    let events = vec![BcsmEvent::new(EventType::OAnswer, MonitorMode::Interrupted, None)];
    let request = RequestReport { events, correlation_id: correlation_id.clone() };
    let report = EventReport { correlation_id, ..EventReport::new(EventType::OAnswer, None, true) };
    for (operation, text) in [
        (Operation::RequestReportBcsmEvent(request), "300ea008300680010781010081020021"),
        (Operation::EventReportBcsm(report), "300c80010781020021a403800100"),
    ] {
        assert_eq!(hex::encode(encoded(INAP, &operation)), text);
        assert_eq!(decode(INAP, operation.code(), text), Ok(operation));
    }
}

#[test]
fn every_result_and_error_reads_back() {
    for &dialect in Dialect::ALL {
        for ((code, outcome), _) in samples::results(dialect) {
            let mut out = Vec::new();
            dialect.encode_result(&outcome, &mut out).unwrap();
            assert_eq!(dialect.decode_result(code, &out), Ok(outcome));
        }
        for (error, _) in samples::errors() {
            let mut out = Vec::new();
            dialect.encode_error(&error, &mut out);
            assert_eq!(dialect.decode_error(error.code(), &out), Ok(error));
        }
    }
}

#[test]
fn a_dialect_leaves_out_the_fields_of_the_other() {
    let tags = |dialect, from, index: usize| {
        let bytes = encoded(dialect, &samples::operations(from)[index].0);
        let members = Element::read(&bytes).unwrap().0.children();
        members.map(|member| member.unwrap().tag.number).collect::<Vec<_>>()
    };
    for (dialect, from) in [(INAP, CAP), (CAP, INAP)] {
        assert_eq!(tags(dialect, from, 0), [0, 2, 3, 5, 8, 10, 12, 23, 25, 27, 28, 29, 30]);
        assert_eq!(tags(dialect, from, 4), [0, 1, 6, 28, 29, 30, 14]);
    }
}

#[test]
fn what_cannot_be_encoded_is_named_and_appends_nothing() {
    let grant = |period| {
        let grant = Layout::Cap(Grant { period, ..Grant::default() });
        Operation::ApplyCharging(ApplyCharging { grant, party: None })
    };
    let mut extended = InitialDp::new(1);
    extended.extensions.push(Extension {
        id: ExtensionId::Local(1),
        critical: false,
        value: vec![4],
    });
    for (operation, text) in [
        (grant(Duration::ZERO), "expected: 1..864000; actual: 0"),
        (grant(Duration::MAX), "is too large"),
        (Operation::RequestReportBcsmEvent(RequestReport::default()), "RequestReportBCSMEventArg"),
        (Operation::InitialDp(InitialDp::new(1 << 31).into()), "the service key"),
        (Operation::InitialDp(extended.into()), "not one whole BER element"),
        (Operation::StatusReport(StatusReport::default()), "the dialect has no StatusReport"),
    ] {
        let mut out = vec![1];
        let error = CAP.encode(&operation, &mut out).unwrap_err().to_string();
        assert!(error.contains(text) && out == [1], "{error}");
    }
}

#[test]
fn each_fault_of_an_argument_has_its_own_answer() {
    use OperationError::{MissingParameter, ParameterOutOfRange, UnexpectedDataValue};
    for (code, parameter, text, answer) in [
        (99, "", "operation 99 is unknown", None),
        (20, "", "ConnectArg is missing", Some(MissingParameter)),
        (20, "3003 830101", "destinationRoutingAddress is missing", Some(MissingParameter)),
        (23, "3007 a005 3003 800107", "monitorMode is missing", Some(MissingParameter)),
        (20, "3002 a000", "has the count 0, not 1 to 3", Some(ParameterOutOfRange)),
        (48, "3007 a005 a003 810100", "maximumNbOfDigits is 0", Some(ParameterOutOfRange)),
        (20, "3005 a003 040104", "ends before its indicators", Some(UnexpectedDataValue)),
        (22, "0401 80", "Cause", Some(UnexpectedDataValue)),
        (47, "3004 a002 8900", "informationToSend holds no", Some(UnexpectedDataValue)),
        (20, "0400", "ConnectArg: it cannot have the tag [UNIVERSAL 4]", None),
        (20, "3002 8000", "it must be constructed", None),
        (20, "3003 a005 04", "runs past the end", None),
    ] {
        let error = decode(INAP, code, parameter).unwrap_err();
        assert!(error.to_string().contains(text), "{parameter}: {error}");
        assert_eq!(error.operation_error(), answer, "{parameter}");
    }
    assert_eq!(decode(CAP, 42, ""), Err(DecodeError::UnknownOperation(42)));
    assert_eq!(CAP.decode_error(99, &[]), Err(DecodeError::UnknownError(99)));
}

#[test]
fn the_habits_of_other_stacks_are_read() {
    let connect = Ok(Operation::Connect(Connect::new(samples::called("1234")).into()));
    // A string in segments, and a constructed string that holds its octets bare.
    assert_eq!(decode(INAP, 20, "300e a00c 2480 04020410 04022143 0000"), connect);
    assert_eq!(decode(INAP, 20, "3008 a006 2404 04102143"), connect);
    // In INAP, [55] is a vendor's and not CAP's.
    assert_eq!(decode(INAP, 20, "300b a006 0404 04102143 9f3700"), connect);

    let busy = Ok(Operation::ReleaseCall(Cause::new(Location::User, 17)));
    assert_eq!(decode(INAP, 22, "a204 80028091"), busy);

    let vendors = BcsmEvent::new(EventType::Other(-2), MonitorMode::Other(9), None);
    let request = RequestReport { events: vec![vendors], correlation_id: None };
    let unknown_criteria = "300e a00c 300a 8001fe 810109 be02 8700";
    assert_eq!(decode(INAP, 23, unknown_criteria), Ok(Operation::RequestReportBcsmEvent(request)));

    let grant =
        Grant { period: Duration::from_secs(6), release: true, tone: true, tariff_switch: None };
    let grant =
        Ok(Operation::ApplyCharging(ApplyCharging { grant: Layout::Cap(grant), party: None }));
    assert_eq!(decode(CAP, 35, "300c 800a a008 80013c a103 0101ff"), grant, "phase 2");
    assert_eq!(decode(CAP, 35, "300d 800b a009 80013c 8101ff 8301ff"), grant, "phase 3");
    assert_eq!(decode(CAP, 35, "300f 800d a00b 80013c 8101ff a303 0101ff"), grant, "phase 4");
    assert!(decode(CAP, 35, "3005 8003 010203").is_err());
}

#[test]
fn contexts_name_their_dialect() {
    let dialect = |text: &str| Dialect::of_context(text.parse().unwrap());
    assert_eq!(INAP.context().to_string(), "0.4.0.1.1.1.0.0");
    assert_eq!(CAP.context().to_string(), "0.4.0.0.1.0.50.1");
    assert_eq!(dialect("0.0.17.1228.2.3.4"), Some(INAP));
    assert_eq!(dialect("0.4.0.0.1.21.3.4"), Some(CAP));
    assert_eq!(dialect("0.4.0.0.1.0.2.3"), None, "MAP");
}

/// Rewrites BER with random length forms, and unknown elements at random places of every depth.
fn disguise(element: Element<'_>, random: &mut fastrand::Rng, out: &mut Vec<u8>) {
    if !element.constructed {
        return out.extend(element.raw);
    }
    let mut content = Vec::new();
    let strangers: [&[u8]; 3] = [&[0xc1, 1, 7], &[0xe5, 0x80, 0x80, 0, 0, 0], &[0x9f, 0x63, 0]];
    for child in element.children() {
        content.extend(strangers.get(random.usize(..6)).copied().unwrap_or_default());
        disguise(child.unwrap(), random, &mut content);
    }
    content.extend(strangers.get(random.usize(..6)).copied().unwrap_or_default());
    if random.bool() {
        return ber::write_constructed(out, element.tag, |out| out.extend(content));
    }
    ber::write_constructed(out, element.tag, |_| {});
    out.pop();
    out.extend([&[0x80], &content[..], &[0, 0]].concat());
}

fn sample(which: Index, index: Index) -> (Dialect, Operation) {
    let dialect = *which.get(Dialect::ALL);
    (dialect, index.get(&samples::operations(dialect)).0.clone())
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1218), cases: 3000, failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn unknown_elements_and_indefinite_lengths_change_nothing(which: Index, index: Index, seed: u64) {
        let (dialect, operation) = sample(which, index);
        let (plain, mut disguised) = (encoded(dialect, &operation), Vec::new());
        // An extension's value is kept as it came.
        if !matches!(&operation, Operation::InitialDp(idp) if !idp.extensions.is_empty())
            && let Ok((element, _)) = Element::read(&plain)
        {
            disguise(element, &mut fastrand::Rng::with_seed(seed), &mut disguised);
            prop_assert_eq!(dialect.decode_whole(operation.code(), &disguised), Ok(operation));
        }
    }

    #[test]
    fn a_damaged_argument_fails_or_is_stable(
        which: Index, index: Index, changes in prop::collection::vec(any::<(Index, u8)>(), 1..4),
    ) {
        let (dialect, operation) = sample(which, index);
        let mut bytes = encoded(dialect, &operation);
        bytes.push(0);
        changes.iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = *byte);
        let (code, mut once) = (operation.code(), Vec::new());
        if let Ok(read) = dialect.decode_whole(code, &bytes) && dialect.encode(&read, &mut once).is_ok() {
            prop_assert_eq!(encoded(dialect, &dialect.decode_whole(code, &once).unwrap()), once);
        }
    }

    #[test]
    fn the_short_ways_agree_with_rasn(octets in prop::collection::vec(any::<u8>(), 0..24)) {
        let (mut release, mut connect) = (Vec::new(), Vec::new());
        ber::write(&mut release, Tag::OCTET_STRING, &octets);
        ber::write_constructed(&mut connect, Tag::SEQUENCE, |out| {
            ber::write_constructed(out, Tag::context(0), |out| out.extend(&release));
        });
        for (code, short) in [(opcode::RELEASE_CALL, release), (opcode::CONNECT, connect)] {
            let long_length = [&[short[0], 0x81], &short[1..]].concat();
            prop_assert_eq!(INAP.decode(code, &short), INAP.decode(code, &long_length));
        }
    }
}

#[test]
#[ignore = "benchmark"]
fn bench_inap_codec() {
    let rounds = if cfg!(debug_assertions) { 1000 } else { 500_000 };
    let time = |work: &mut dyn FnMut()| {
        let start = Instant::now();
        (0..rounds).for_each(|_| work());
        (start.elapsed() / rounds).as_nanos()
    };
    let mut query = InitialDp::new(1);
    (query.called, query.category) = (Some(samples::called("18005550112")), Some(10));
    query.calling =
        Some(crate::number::CallingNumber::decode(&[3, 0x13, 0x13, 0x52, 0x55]).unwrap());
    query.event = Some(EventType::AnalysedInformation);
    let all = samples::operations(INAP);
    for (name, operation) in [
        ("usual InitialDP", &Operation::InitialDp(query.into())),
        ("full InitialDP", &all[0].0),
        ("bare Connect", &all[3].0),
        ("full Connect", &all[4].0),
        ("ReleaseCall", &all[7].0),
    ] {
        let mut out = Vec::new();
        let writing = time(&mut || {
            out.clear();
            INAP.encode(black_box(operation), &mut out).unwrap();
        });
        let reading = time(&mut || drop(black_box(INAP.decode(operation.code(), black_box(&out)))));
        println!("{name:16} encode {writing:6} ns, decode {reading:6} ns");
    }
}
