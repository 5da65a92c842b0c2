//! ANSI's carrier, origin and name, between an INVITE and an IAM.

use ss7::mtp::Variant::{Ansi, Itu};

use super::numbers::{iam_for, invite_for, user};
use super::*;

const ABROAD: &str = "+442079460000";
const CIP: P = P::CARRIER_IDENTIFICATION;
const TNS: P = P::TRANSIT_NETWORK_SELECTION;

#[test]
fn the_carrier_goes_there_and_back() {
    let (cip, tns) = (Some(&[0x22, 0x20, 0x88][..]), Some(&[0x22, 0x20, 0x88, 0][..]));
    for (choice, number, expected) in [
        ("by-number", NUMBER, [cip, None]),
        ("by-number", ABROAD, [None, tns]),
        ("cip", ABROAD, [cip, None]),
        ("tns", NUMBER, [None, tns]),
        ("both", NUMBER, [cip, tns]),
    ] {
        let key = format!("carrier_parameter = '{choice}'");
        let iam = iam_for(Ansi, &key, &format!("{number};cic=+1-0288"), "");
        assert_eq!([iam.get(CIP), iam.get(TNS)], expected, "{choice}");
        assert_eq!(user(&invite_for(Ansi, "", iam)), format!("{number};cic=+10288"));
    }
    for (variant, code) in [(Ansi, "+10110"), (Ansi, "+440288"), (Ansi, "+1028"), (Itu, "+10288")] {
        let iam = iam_for(variant, "", &format!("{NUMBER};cic={code}"), "");
        assert_eq!([iam.get(CIP), iam.get(TNS)], [None, None], "{code}");
    }
    for (value, carrier) in
        [(&[0x21, 0x82, 0x08][..], ";cic=+10288"), (&[0x22, 0x10, 1], ""), (&[0x22], "")]
    {
        let invite = invite_for(Ansi, "", iam(Ansi, "6305550116").with(CIP, value));
        assert_eq!(user(&invite), format!("{NUMBER}{carrier}"));
    }
}

#[test]
fn only_an_asserted_name_becomes_the_generic_name_and_a_withheld_one_has_no_characters() {
    let asserted = |name| format!("P-Asserted-Identity: {name} <tel:+13125550100>");
    for (headers, expected) in [
        (asserted(r#""A \"B\" of the Long Name""#), Some(&b"\x20A \"B\" of the Lo"[..])),
        (asserted("Anonymous"), Some(b"\x21")),
        (asserted("Alice") + "\nPrivacy: id", Some(b"\x21")),
        (asserted("3125550100"), None),
        (asserted(""), None),
    ] {
        assert_eq!(iam_for(Ansi, "", NUMBER, &headers).get(P::GENERIC_NAME), expected, "{headers}");
    }
    assert_eq!(iam_for(Itu, "", NUMBER, &asserted("Alice")).get(P::GENERIC_NAME), None);
}
