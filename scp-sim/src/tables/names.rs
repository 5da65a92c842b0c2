//! Callers' names.

use sheet::{Column, NumberPlan, Row};
use ss7::ansi::{GenericName, NamePresentation};

use super::{Key, Kind, Layout, Packed, Tables, key_of};

const NUMBER: Column = Column::required("number");
const NAME: Column = Column::required("name");
const PRESENTATION: Column = Column::optional("presentation");

/// A spreadsheet takes a cell that starts so for a formula, unless an apostrophe comes first.
const FORMULA: [char; 4] = ['=', '+', '-', '@'];

/// The number; then 15 characters, padded with zeros, and an octet that is 1 if they are restricted.
pub(super) const LAYOUT: Layout = Layout {
    name: "names",
    columns: &[NUMBER, NAME, PRESENTATION],
    words: 3,
    answer_bits: u64::MAX,
    answer: NAME,
    read,
    write,
    sample: include_str!("../../samples/names.csv"),
};

fn read(row: &Row, plan: &NumberPlan) -> Result<Packed, sheet::Error> {
    let number = row.parse(NUMBER, |text| key_of(plan.number(text)))?;
    let mut octets = row.parse(NAME, characters)?;
    let restricted =
        row.parse_optional(PRESENTATION, |text| match text.to_lowercase().as_str() {
            "allowed" | "allow" | "public" => Ok(false),
            "restricted" | "restrict" | "private" | "blocked" => Ok(true),
            _ => Err("is not a presentation; write allowed or restricted"),
        })?;
    octets[GenericName::MAX] = restricted.unwrap_or(false).into();
    let packed = u128::from_be_bytes(octets);
    Ok([number.pack(false), (packed >> 64) as u64, packed as u64, 0])
}

fn characters(text: &str) -> Result<[u8; 16], &'static str> {
    let text = text.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA)).unwrap_or(text);
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    if !text.bytes().all(|octet| octet == b' ' || octet.is_ascii_graphic()) {
        return Err("has a character that CNAM lacks; write it in ASCII, with no accents");
    } else if text.len() > GenericName::MAX {
        return Err("is too long for CNAM; write at most 15 characters");
    }
    Ok(std::array::from_fn(|at| text.as_bytes().get(at).copied().unwrap_or(0)))
}

fn unpack(row: &[u64]) -> GenericName {
    let [text @ .., restricted] = (u128::from(row[1]) << 64 | u128::from(row[2])).to_be_bytes();
    let text = String::from_utf8_lossy(&text);
    GenericName::calling(text.trim_end_matches('\0'), NamePresentation::from_code(restricted))
}

fn write(row: &[u64]) -> Vec<String> {
    let name = unpack(row);
    let guard = if name.text.starts_with(FORMULA) { "'" } else { "" };
    let number = Key::unpack(row[0]).0;
    vec![number.to_string(), format!("{guard}{}", name.text), name.presentation.to_string()]
}

pub(crate) fn name(tables: &Tables, number: Key) -> Option<GenericName> {
    tables.get(Kind::Names).find::<3>(number.pack(false)).first().map(|row| unpack(row))
}
