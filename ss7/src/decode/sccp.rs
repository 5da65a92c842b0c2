//! SCCP's messages and addresses, and the way to their user.

use super::tree::{Tree, tree};
use super::{Decoded, ansi, tcap};
use crate::ansi::tcap::Package;
use crate::mtp::Variant;
use crate::sccp::{Address, Management, Message, Routing, Segmentation};

const MANAGEMENT: Option<u8> = Some(1);

/// The segments so far of one message.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Unfinished {
    reference: u32,
    remaining: u8,
    data: Vec<u8>,
}

/// The message from its start to the end of `data`, or `None` if a segment before is missing.
fn join(
    so_far: &mut Option<Unfinished>,
    segment: Option<Segmentation>,
    data: &[u8],
) -> Option<Vec<u8>> {
    let before = so_far.take();
    let Some(Segmentation { first, reference, remaining, .. }) = segment else {
        return Some(data.to_vec());
    };
    let before =
        before.filter(|last| (last.reference, last.remaining) == (reference, remaining + 1));
    let mut joined = if first { Vec::new() } else { before?.data };
    joined.extend(data);
    *so_far = Some(Unfinished { reference, remaining, data: joined.clone() });
    Some(joined)
}

pub(super) fn read(bytes: &[u8], variant: Variant, decoded: &mut Decoded) {
    let message = match Message::parse(bytes, variant) {
        Ok(message) => message,
        Err(error) => return decoded.fail(error),
    };
    let Message { called, calling, data, segmentation, .. } = message;
    let mut fields = Tree::default();
    fields.code("message_type", message.kind.0, message.kind.name());
    if let Some(cause) = message.cause {
        fields.code("return_cause", cause.0, cause.name());
    } else {
        let (handling, meaning) =
            if message.return_on_error { (8, "return on error") } else { (0, "discard on error") };
        fields.put("class", message.class as u8).code("handling", handling, Some(meaning));
    }
    fields.put("hops", message.hops).put("importance", message.importance);
    fields.put("called", address(&called, variant)).put("calling", address(&calling, variant));
    if let Some(segment) = segmentation {
        let mut part = Tree::default();
        part.put("first", u8::from(segment.first)).put("remaining", segment.remaining);
        fields.put("segmentation", part.put("reference", segment.reference));
    }

    let subsystems = [called.ssn, calling.ssn];
    let joined = join(&mut decoded.unfinished, segmentation, data);
    let (data, first) = (joined.as_deref().unwrap_or(data), joined.is_some());
    let whole = first && segmentation.is_none_or(|segment| segment.remaining == 0);
    let management = whole && called.ssn == MANAGEMENT;
    let is_tcap = first && tcap::is_tcap(data);
    let is_ansi = whole && matches!(data, [0xe1..=0xe6 | 0xf6, _, ..]);
    if !whole {
        fields.put("note", "one segment of a longer message").hex("data", message.data);
    } else if !management && !is_tcap && !is_ansi {
        fields.put("note", "the data is not TCAP").hex("data", data);
    }
    decoded.layers.put("sccp", fields);
    if management {
        read_management(data, variant, decoded);
    } else if is_ansi && (message.cause.is_none() || Package::parse(data).is_ok()) {
        ansi::read(data, decoded);
    } else if is_tcap && whole && message.cause.is_none() {
        tcap::read(data, subsystems, decoded);
    } else if is_tcap {
        // A message that is returned may have been cut short too.
        tcap::read_start(data, subsystems, decoded);
    }
}

fn address(address: &Address, variant: Variant) -> Tree {
    let on_ssn = address.routing == Routing::Ssn;
    let meaning = if on_ssn { "route on SSN" } else { "route on global title" };
    let mut fields = tree(|fields| fields.code("ri", u8::from(on_ssn), Some(meaning)));
    fields.put("gti", address.title_indicator(variant)).put("ssn", address.ssn);
    if let Some(code) = address.point_code {
        fields.code("pc", code.0, Some(code.dashed(variant)));
    }
    if let Some(title) = address.global_title {
        fields.put("tt", title.translation_type()).put("np", title.numbering_plan());
        fields.put("nai", title.nature()).put("digits", title.digits().to_string());
    }
    fields
}

fn read_management(data: &[u8], variant: Variant, decoded: &mut Decoded) {
    match Management::parse(data, variant) {
        Ok(Management { kind, ssn, point_code, congestion, .. }) => {
            let mut fields = Tree::default();
            fields.code("message_type", kind.0, kind.name()).put("ssn", ssn);
            fields.code("pc", point_code.0, Some(point_code.dashed(variant)));
            decoded.layers.put("scmg", fields.put("congestion", congestion));
        }
        Err(error) => decoded.fail(error),
    }
}
