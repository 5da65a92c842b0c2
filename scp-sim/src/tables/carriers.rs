//! The long-distance carrier of a toll-free number, or of a block of them.

use sheet::{Column, NumberPlan, Row};

use super::{Key, Kind, Layout, Packed, Tables, key_of};

const NUMBER: Column = Column::required("number");
const CARRIER: Column = Column::required("carrier");

/// The number; then the carrier's code.
pub(super) const LAYOUT: Layout = Layout {
    name: "carriers",
    columns: &[NUMBER, CARRIER],
    words: 2,
    answer_bits: u64::MAX,
    answer: CARRIER,
    read,
    write,
    sample: include_str!("../../samples/carriers.csv"),
};

fn read(row: &Row, plan: &NumberPlan) -> Result<Packed, sheet::Error> {
    let number = row.parse(NUMBER, |text| key_of(plan.prefix(text)))?;
    Ok([number.pack(false), row.parse(CARRIER, code)?, 0, 0])
}

/// A spreadsheet drops the zero of 0288, and may add decimals.
fn code(text: &str) -> Result<u64, &'static str> {
    let text = text.trim_start_matches('\'');
    let (digits, decimals) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let is_code = digits.len() <= 4 && ["", "0", "00"].contains(&decimals);
    let code = digits.parse().ok().filter(|_| is_code && !digits.starts_with('+'));
    code.ok_or("is not a carrier code; write its four digits, like 0288")
}

fn write(row: &[u64]) -> Vec<String> {
    vec![Key::unpack(row[0]).0.to_string(), format!("{:04}", row[1])]
}

/// That of the number itself, or else of the smallest block that holds it.
pub(crate) fn carrier(tables: &Tables, number: Key) -> Option<u64> {
    let table = tables.get(Kind::Carriers);
    let row = table.prefixes(number).find_map(|key| table.find::<2>(key.pack(false)).first());
    row.map(|row| row[1])
}
