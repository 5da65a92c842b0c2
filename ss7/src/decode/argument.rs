//! A component's parameter, named by the tables of the schema, or else as bare BER.

use serde::Serialize;
use serde_json::{Value, json};

use super::tree::{Tree, tree};
use crate::ber::{self, Element};
use crate::cause::{self, Cause};
use crate::inap::CamelFunction;
use crate::inap::codec::calendar;
use crate::inap::codec::legs::set_bits;
use crate::inap::schema::{self, Kind, Shape, Shaped, asn};
use crate::number::{self, *};
use crate::tcap::Context;

pub(super) fn put_typed(fields: &mut Tree, key: &str, shape: &Shape, parameter: &[u8]) {
    match Element::read(parameter) {
        Ok((element, _)) if shape.takes(element.tag) => put_value(fields, key, shape, element),
        _ => _ = fields.put(key, untyped(parameter)),
    }
}

pub(super) fn untyped(parameter: &[u8]) -> Option<Tree> {
    Some(bare(Element::read(parameter).ok()?.0, ber::MAX_DEPTH))
}

fn bare(element: Element<'_>, depth: usize) -> Tree {
    let mut fields = tree(|fields| fields.text("tag", Some(element.tag)));
    match element.children().collect::<Result<Vec<_>, _>>() {
        Ok(children) if depth > 0 && !children.is_empty() => {
            fields.put("elements", Vec::from_iter(children.into_iter().map(|c| bare(c, depth - 1))))
        }
        _ => fields.hex("value", element.content),
    };
    fields
}

pub(super) fn oid(content: &[u8]) -> String {
    Context::new(content).map_or_else(|| hex::encode(content), |oid| oid.to_string())
}

fn put_value(fields: &mut Tree, key: &str, shape: &Shape, element: Element<'_>) {
    let whole = element.constructed && element.children().all(|child| child.is_ok());
    match shape.kind {
        Kind::Integer(_, names) if let Ok(value) = element.integer() => {
            fields.code(key, value, names.iter().find(|(code, _)| *code == value).map(|row| row.1))
        }
        Kind::Boolean if let [octet] = element.content => fields.put(key, *octet != 0),
        Kind::Null => fields.put(key, true),
        Kind::Oid => fields.put(key, oid(element.content)),
        Kind::Text => fields.put(key, String::from_utf8_lossy(&schema::octets(element))),
        Kind::Octets(_) => fields.put(key, octets(shape.name, &schema::octets(element))),
        Kind::Any => fields.put(key, hex::encode(element.content)),
        Kind::Choice(alternatives) => fields.put(key, members(alternatives, [element])),
        Kind::Sequence(known) if whole => {
            fields.put(key, members(known, element.children().flatten()))
        }
        Kind::List(_, item) if whole => fields
            .put(key, Vec::from_iter(element.children().flatten().map(|one| listed(item, one)))),
        _ => fields.put(key, bare(element, ber::MAX_DEPTH)),
    };
}

fn members<'a>(known: &[schema::Field], elements: impl IntoIterator<Item = Element<'a>>) -> Tree {
    let mut fields = Tree::default();
    for element in elements {
        match known.iter().find(|field| field.takes(element.tag) && !fields.has(field.name)) {
            Some(field) => match field.shape.kind {
                Kind::Choice(alternatives) if field.is_explicit() && element.constructed => {
                    fields.put(field.name, members(alternatives, element.children().flatten()));
                }
                _ => put_value(&mut fields, field.name, field.shape, element),
            },
            None => _ = fields.push("unknown", bare(element, ber::MAX_DEPTH)),
        }
    }
    fields
}

/// An item of a list has no name to hang a code's meaning on, so a code gets a tree of its own.
fn listed(shape: &Shape, element: Element<'_>) -> Value {
    if !shape.takes(element.tag) {
        return json!(bare(element, ber::MAX_DEPTH));
    }
    let mut item = Tree::default();
    put_value(&mut item, "value", shape, element);
    if item.has("value_name") { json!(item) } else { json!(item)["value"].take() }
}

/// Octets in the layout that their type names. What does not fit its layout is shown in hex.
pub(super) fn octets(type_name: &str, octets: &[u8]) -> Value {
    fn shown<T: Serialize, E>(read: Result<T, E>) -> Option<Value> {
        serde_json::to_value(read.ok()?).ok()
    }
    let inner = |shapes: &[&'static Shape]| {
        let fits = |shape: &&&'static Shape| schema::fits(shape, octets);
        let mut holder = Tree::default();
        put_typed(&mut holder, "value", shapes.iter().find(fits)?, octets);
        Some(json!(holder)["value"].take())
    };
    let read = match type_name {
        "CalledPartyNumber" => shown(CalledNumber::decode(octets)),
        "CallingPartyNumber" => shown(CallingNumber::decode(octets)),
        "RedirectingNumber" => shown(RedirectingNumber::decode(octets)),
        "RedirectionInformation" => shown(RedirectionInformation::decode(octets)),
        "GenericDigits" => shown(GenericDigits::decode(octets)),
        "GenericNumber" => shown(GenericNumber::decode(octets)),
        "AddressString" => address(octets),
        "Imsi" => shown(number::decode_tbcd(octets)),
        "Cause" => shown(Cause::decode(octets).map(|cause| describe_cause(&cause))),
        "OneOctet" => octets.first().filter(|_| octets.len() == 1).map(|octet| json!(octet)),
        "DateAndTime" => shown(calendar::get_date_time(octets).map(|time| time.to_string())),
        "TimeAndTimezone" => zoned(octets),
        "AChBillingChargingCharacteristics" => {
            inner(&[asn::LaterGrant::SHAPE, asn::AudibleGrant::SHAPE, asn::Grant::SHAPE])
        }
        "CamelPhases" => Some(set_bits(octets).map(|bit| bit + 1).collect()),
        "CamelFunctions" => {
            Some(set_bits(octets).map(|bit| json!(CamelFunction::from_code(bit))).collect())
        }
        "ApplyChargingReportArg" => inner(&[asn::CallResult::SHAPE]),
        "FurnishChargingInformationArg" => inner(&[asn::BillingNote::SHAPE]),
        _ => None,
    };
    read.unwrap_or_else(|| hex::encode(octets).into())
}

pub(super) fn describe_cause(cause: &Cause) -> Tree {
    tree(|fields| {
        fields.code("cause", cause.value, cause::name(cause.value)).put("location", cause.location);
        fields.put("coding_standard", Some(cause.coding_standard).filter(|&code| code != 0));
        fields.hex("diagnostics", &cause.diagnostics)
    })
}

/// With its extension bit clear, the first octet announces an octet 3a (TS 24.008 10.5.4.9), which
/// these numbers do not have. Real switches clear it by mistake, so both readings are shown.
fn address(octets: &[u8]) -> Option<Value> {
    let mut number = json!(BcdNumber::decode(octets).ok()?);
    if let [..0x80, _, rest @ ..] = octets {
        number["digits_after_octet_3a"] = json!(number::decode_tbcd(rest).ok());
    }
    Some(number)
}

fn zoned(octets: &[u8]) -> Option<Value> {
    let time = calendar::get_zoned(octets.try_into().ok()?).ok()?;
    let sign = if time.offset_quarters < 0 { '-' } else { '+' };
    let quarters = time.offset_quarters.unsigned_abs();
    Some(format!("{} {sign}{:02}:{:02}", time.local, quarters / 4, quarters % 4 * 15).into())
}
