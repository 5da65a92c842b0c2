//! Format 1, spelt out byte by byte. These bytes are never changed.

use super::{v1, v2};

fn text(text: &str) -> Vec<u8> {
    [&[text.len() as u8], text.as_bytes()].concat()
}

fn some(value: &str) -> Vec<u8> {
    [vec![1], text(value)].concat()
}

/// TCP on the second socket, from 192.0.2.9:5060; trusted, with no ISUP, in national numbers.
const FLOW_AND_TRUST: [u8; 12] = [1, 1, 0, 192, 0, 2, 9, 0xc4, 0x27, 1, 0, 1];

#[test]
fn a_call() {
    let party = |tag| {
        [FLOW_AND_TRUST.into(), text(tag), text("<a>"), text("t"), text("r"), vec![9]].concat()
    };
    let facts = [
        [some("+1"), some("+2"), some("+3"), vec![0, 1], some("+4"), some("+5"), some("+6")]
            .concat(),
        [vec![1, 0, 1, 1, 10], some("Name"), vec![1, 1], text("+7"), vec![3, 1, 1], text("way")]
            .concat(),
        [
            vec![1, 2, 0, 1, 4, 1],
            text("free"),
            text("main"),
            text("connect"),
            vec![5, 1, 2, 0xa0, 0xff],
        ]
        .concat(),
    ];
    let bytes = [
        [vec![1], text("id"), vec![7], text("pbx"), vec![1], text("hop"), text("800")].concat(),
        [vec![100, 1, 101], some("in"), vec![3, 0], facts.concat(), vec![1, 8, 1, 16]].concat(),
        [party("a"), vec![1], party("b"), vec![1, 102, 1, 103]].concat(),
    ]
    .concat();
    let call: v1::Call = v1::decode(&bytes).unwrap();
    assert_eq!(v1::encode(&call), bytes);
    assert_eq!(v2::decode_call(&bytes).unwrap().1, v2::Call::default());
    let newer = v2::encode_call(&call, &v2::Call { customer: "acme", ..Default::default() });
    assert_eq!(v2::decode_call(&newer).unwrap().1.customer, "acme");
    assert_eq!(v1::decode::<v1::Call>(&newer).unwrap(), call, "release 0.1.0 reads it too");
    assert_eq!((call.source, call.destination, call.dialled), ("pbx", "hop", "800"));
    assert_eq!((call.session_ends_ms, call.granted_ms), (Some(102), Some(103)));
    let pics = call.halves.map(|code| super::pic(code.unwrap()).unwrap().name());
    assert_eq!(pics, ["O_ACTIVE", "T_ACTIVE"]);
    let facts = call.facts;
    let numbers =
        [facts.dialled, facts.called, facts.routing_number, facts.calling, facts.presented];
    assert_eq!(numbers.map(Option::unwrap), ["+1", "+2", "+3", "+5", "+6"]);
    assert_eq!(
        [facts.npdi, facts.withheld, facts.clear_mode, facts.emergency],
        [true, false, false, true]
    );
    assert_eq!(call.caller.flow.read().unwrap().to_string(), "tcp:192.0.2.9:5060");
    assert_eq!(
        call.caller.trust.read().unwrap().number_format,
        crate::numbering::NumberFormat::National
    );
}

#[test]
fn a_subscribers_bindings() {
    let head =
        [vec![1, 1], text("sip:a"), text(";q=1"), vec![100], text("<p>"), text("id"), vec![2]];
    let bytes = [head.concat(), FLOW_AND_TRUST.into(), vec![99]].concat();
    let bindings: Vec<v1::Binding> = v1::decode(&bytes).unwrap();
    assert_eq!(v1::encode(&bindings), bytes);
    let binding = &bindings[0];
    assert_eq!(
        (binding.uri, binding.path, binding.call_id, binding.expires_ms),
        ("sip:a", "<p>", "id", 99)
    );
}

#[test]
fn a_record() {
    let bytes = [
        [vec![7], text("id"), text("pbx"), text("hop"), some("+1"), some("+2"), vec![1, 0]]
            .concat(),
        [some("+3"), text("800"), some("+4"), some("+5"), vec![0, 0, 100, 1, 101, 1, 102]].concat(),
        [vec![0xc8, 0x01, 16, 2, 0], some("out"), vec![4]].concat(),
    ]
    .concat();
    let (record, mut again) = (crate::records::Record::unpack(&bytes).unwrap(), Vec::new());
    record.pack(&mut again);
    // Release 0.1.0 reads its own part of what we write, and drops the rest.
    let added = postcard::take_from_bytes::<v1::Record>(&again).unwrap().1;
    assert_eq!((&again[..again.len() - added.len()], added[0]), (&bytes[..], 2));
    assert_eq!(crate::records::Record::unpack(&again).unwrap(), record);
    assert_eq!(record.peers(), ["pbx", ""]);
    assert_eq!(record.numbers().collect::<Vec<_>>(), ["+1", "+2", "+4", "+5", "800"]);
    assert_eq!((record.started_ms, record.answered_ms, record.ended_ms), (100, Some(101), 102));
    assert_eq!((record.status, record.cause, record.released_by.name()), (200, 16, "scp"));
}

#[test]
fn a_gap() {
    let json = concat!(
        r#"{"criteria":{"scp":"main","called":"+1800","calling":"","service_key":1},"interval_ms":500,"#,
        r#""manual":true,"treatment":{"prompt":{"content":{"Variable":{"message":1,"parts":["2"]}},"#,
        r#""repetitions":null,"duration":null,"interval":{"secs":1,"nanos":0}},"cause":42},"#,
        r#""set_ms":1,"until_ms":2}"#
    );
    let gap: v1::Gap = serde_json::from_str(json).unwrap();
    assert_eq!(serde_json::to_string(&gap).unwrap(), json);
}

#[test]
fn a_circuit() {
    let (key, value) = ([0, 0, 1, 0x2f, 0, 5], [1, 3]);
    let circuit = v1::Circuit::decode(&key, &value).unwrap();
    assert_eq!(circuit, v1::Circuit { exchange: 303, cic: 5, blocking: 3 });
    let again = circuit.encode();
    assert_eq!((again.0.collect(), again.1), (key.to_vec(), Some(value.to_vec())));
}
