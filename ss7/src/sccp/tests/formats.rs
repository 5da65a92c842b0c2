use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::*;

fn wire(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

#[test]
fn each_variant_has_its_own_order_of_point_code_and_subsystem() {
    let message = Message::new(Kind::UDT, SCP, SWITCH, &[0xaa]);
    assert_eq!(encode(&message, Variant::Itu), wire("09 00 03070b 0443ca0092 04436500f1 01aa"));
    let ansi = wire("09 00 03080d 05c392ca0000 05c3f1650000 01aa");
    assert_eq!(encode(&message, Variant::Ansi), ansi);
}

#[test]
fn parts_are_found_by_their_pointers_in_any_order() {
    let bytes = wire("09 00 0b0501 01aa ff 04436500f1 0443ca0092");
    let expected = Message::new(Kind::UDT, SCP, SWITCH, &[0xaa]);
    assert_eq!(Message::parse(&bytes, Variant::Itu), Ok(expected));
    // The optional part comes first, with a parameter that we do not know.
    let bytes = wire("11 00 0f 0b0f1301 7701ff 120105 00 0443ca0092 04436500f1 01aa");
    let message = Message::parse(&bytes, Variant::Itu).unwrap();
    assert_eq!((message.called, message.data, message.importance), (SCP, &[0xaa][..], Some(5)));
}

#[test]
fn an_error_names_the_part() {
    for (text, expected) in [
        ("09", Error::Truncated("header")),
        ("01 000001", Error::MessageType(1)),
        ("09 02 03070b 0443ca0092 04436500f1 01aa", Error::Class(2)),
        ("09 00 00070b 0443ca0092 04436500f1 01aa", Error::Missing("called party address")),
        ("09 00 03770b 0443ca0092 04436500f1 01aa", Error::Truncated("calling party address")),
        ("09 00 03070b 0443ca0092 04436500f1 02aa", Error::Truncated("data")),
        ("09 00 03070b 0457ca0092 04436500f1 01aa", Error::TitleType(5)),
    ] {
        assert_eq!(Message::parse(&wire(text), Variant::Itu), Err(expected), "{text}");
    }
}

fn address(variant: Variant) -> impl Strategy<Value = Address> {
    let types = if variant == Variant::Itu { 1..=4_u8 } else { 1..=2 };
    let title = (types, any::<(u8, u8, u8)>(), vec(0..16_u32, 1..=Digits::MAX)).prop_map(
        move |(indicator, (translation, plan, nature), mut digits)| {
            // Type 2 cannot say that its count of digits is odd.
            digits.resize(digits.len().next_multiple_of(1 + usize::from(indicator == 2)), 0);
            let digits: String = digits.iter().filter_map(|d| char::from_digit(*d, 16)).collect();
            GlobalTitle::new(variant, indicator, translation, plan, nature, digits.parse().unwrap())
                .unwrap()
        },
    );
    let point = proptest::option::of(0..=variant.max_point_code().0);
    (point, any::<(Option<u8>, bool)>(), proptest::option::of(title)).prop_map(
        |(point, (ssn, on_title), global_title)| {
            let mut address = SCP;
            (address.point_code, address.ssn) = (point.map(PointCode), ssn);
            address.routing = if on_title { Routing::GlobalTitle } else { Routing::Ssn };
            address.global_title = global_title;
            address
        },
    )
}

/// A variant, and a message in it with no data yet.
fn message() -> impl Strategy<Value = (Variant, Message<'static>)> {
    let kinds = vec![Kind::UDT, Kind::UDTS, Kind::XUDT, Kind::XUDTS, Kind::LUDT, Kind::LUDTS];
    select(vec![Variant::Itu, Variant::Ansi]).prop_flat_map(move |variant| {
        let parts = (select(kinds.clone()), address(variant), address(variant), any::<(u8, u16)>());
        parts.prop_map(move |(kind, called, calling, (bits, reference))| {
            let mut message = Message::new(kind, called, calling, &[]);
            message.cause = message.cause.map(|_| ReturnCause(bits));
            message.return_on_error = !kind.is_service() && bits & 1 != 0;
            message.importance = message.hops.filter(|_| bits & 2 != 0).map(|_| bits >> 5);
            message.segmentation = message.hops.filter(|_| bits & 4 != 0).map(|_| Segmentation {
                first: bits & 8 != 0,
                class: Class::Sequenced,
                remaining: bits >> 4,
                reference: u32::from(reference) << 4,
            });
            (variant, message)
        })
    })
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(713),
        failure_persistence: None,
        ..Config::with_cases(1500)
    })]

    #[test]
    fn a_message_reads_back((variant, message) in message(), data: Vec<u8>) {
        let message = Message { data: &data, ..message };
        let bytes = encode(&message, variant);
        prop_assert_eq!(Message::parse(&bytes, variant), Ok(message));
    }

    /// An answer repeats the sender's address, so whatever can be read must be written as it was.
    #[test]
    fn a_damaged_message_is_refused_or_can_be_repeated(
        (variant, message) in message(),
        damage in vec(any::<(usize, u8)>(), 1..4),
        cut in 0..400_usize,
    ) {
        let mut bytes = encode(&Message { data: &[1, 2, 3], ..message }, variant);
        for (at, octet) in damage {
            let at = at % bytes.len();
            bytes[at] = octet;
        }
        if let Ok(read) = Message::parse(&bytes[..cut.min(bytes.len())], variant) {
            let again = encode(&read, variant);
            prop_assert_eq!(Message::parse(&again, variant), Ok(read));
        }
    }

    #[test]
    fn a_management_message_is_refused_or_reads_back(bytes in vec(any::<u8>(), 0..8), ansi: bool) {
        let variant = if ansi { Variant::Ansi } else { Variant::Itu };
        let read = Management::parse(&bytes, variant);
        prop_assert_eq!(read.is_ok(), bytes.len() >= 4 + usize::from(ansi));
        if let Ok(read) = read {
            let mut again = Vec::new();
            read.encode(variant, &mut again);
            prop_assert_eq!(Management::parse(&again, variant), Ok(read));
        }
    }
}

#[test]
fn long_data_has_at_most_3952_octets() {
    for kind in [Kind::LUDT, Kind::LUDTS] {
        let read = |length| {
            let bytes = encode(&Message::new(kind, SCP, SWITCH, &vec![7; length]), Variant::Itu);
            Message::parse(&bytes, Variant::Itu).map(|message| message.data.len())
        };
        let too_long = Err(Error::TooLong("data"));
        assert_eq!([3952, 3953, 16_000].map(read), [Ok(3952), too_long, too_long]);
    }
}
