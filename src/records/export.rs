//! A record as the API and the exports show it. These names are promises; the stored form is not.

use schemars::JsonSchema;
use serde::Serialize;

use super::leg::CallLeg;
use super::search::CallResult;
use super::{Record, ReleasedBy};
use crate::base::text;
use crate::numbering::{Number, Origin};

/// What is known of a call from its start.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Attempt {
    /// 16 hexadecimal digits, the same for the live call and for its record.
    pub id: String,
    pub call_id: String,
    /// The peer, subscriber or address that the call came from.
    pub source: String,
    /// The next hop that was tried last.
    pub destination: String,
    /// The subscriber or customer whose call it is.
    pub customer: Option<String>,
    /// The peer that the call came from.
    pub peer_in: Option<String>,
    /// The peer that it went to.
    pub peer_out: Option<String>,
    pub calling: Option<String>,
    /// The number that an SCP had the callee see in place of `calling`.
    pub presented: Option<String>,
    /// Whether `calling` was authenticated, or asserted by a trusted peer or the PSTN.
    pub verified: bool,
    /// Whether the callee must not learn the caller's number.
    pub withheld: bool,
    /// The number that the call was last diverted from.
    pub diverted_from: Option<String>,
    /// The called number as it came.
    pub dialled: String,
    /// The called number after all triggers.
    pub called: Option<String>,
    pub routing_number: Option<String>,
    /// Whether portability has been looked up for `called`.
    pub npdi: bool,
    /// The long-distance carrier, as `+10288`.
    pub carrier: Option<String>,
    pub lata: Option<String>,
    /// The area code and the exchange of the caller's switch.
    pub jurisdiction: Option<String>,
    /// The originating line information.
    pub oli: Option<u8>,
    pub charge_number: Option<String>,
    /// AIN's AMAslpID, or IN/1's call type and feature.
    pub billing_id: Option<String>,
    /// From CNAM, AIN or a trunk; `Anonymous` for one that is restricted.
    pub calling_name: Option<String>,
    pub started: String,
    pub answered: Option<String>,
    pub trunk_in: Option<String>,
    pub cic_in: Option<u16>,
    pub trunk_out: Option<String>,
    pub cic_out: Option<u16>,
    pub queries: Vec<Asked>,
    /// The arguments of FurnishChargingInformation, in hexadecimal.
    pub charging: Vec<String>,
    /// Empty unless the call is anchored.
    pub legs: Vec<CallLeg>,
}

/// A trigger that fired.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Asked {
    pub trigger: String,
    pub scp: String,
    /// `connect`, `continue`, `release`, or how the query failed.
    pub result: String,
    pub delay_us: u32,
}

/// The record of a call attempt.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct CallRecord {
    /// Counts records from 1, with no gaps.
    pub cursor: u64,
    #[serde(flatten)]
    pub attempt: Attempt,
    pub ended: String,
    /// From answer to end; 0 if there was no answer.
    pub duration_ms: u64,
    /// Whether the caller confirmed the answer with an ACK.
    pub acknowledged: bool,
    /// The final SIP status that the caller got.
    pub status: u16,
    /// The Q.850 cause.
    pub cause: u8,
    /// `caller`, `callee`, `scp`, `operator` or `switch`.
    #[schemars(with = "String")]
    pub released_by: ReleasedBy,
    pub result: CallResult,
    /// Why the call failed, or was ended by neither party, in words that may change.
    pub reason: Option<String>,
}

/// RFC 3339 in UTC, with milliseconds.
pub fn time(unix_ms: u64) -> String {
    let at = i64::try_from(unix_ms).ok().and_then(|ms| jiff::Timestamp::from_millisecond(ms).ok());
    format!("{:.3}", at.unwrap_or(jiff::Timestamp::MAX))
}

impl From<&Record> for Attempt {
    fn from(record: &Record) -> Self {
        let text = |number: &Option<Number>| number.as_ref().map(Number::to_string);
        let name = |name: &str| (!name.is_empty()).then(|| name.to_owned());
        let [(trunk_in, cic_in), (trunk_out, cic_out)] = [&record.circuit_in, &record.circuit_out]
            .map(|circuit| circuit.as_ref().map(|(trunk, cic)| (trunk.to_string(), *cic)).unzip());
        let origin = record.origin.as_deref().unwrap_or(Origin::NONE);
        let queries = record.queries.iter().map(|query| Asked {
            trigger: query.trigger.to_string(),
            scp: query.scp.to_string(),
            result: query.answer.to_string(),
            delay_us: query.delay_us,
        });
        Self {
            id: format!("{:016x}", record.id),
            call_id: record.call_id.to_string(),
            source: record.source.to_string(),
            destination: record.destination.to_string(),
            customer: name(&record.customer),
            peer_in: name(&record.peer_in),
            peer_out: name(&record.peer_out),
            calling: text(&record.calling),
            presented: text(&record.presented),
            verified: record.verified,
            withheld: record.withheld,
            diverted_from: text(&record.diverted_from),
            dialled: record.dialled.to_string(),
            called: text(&record.called),
            routing_number: text(&record.routing_number),
            npdi: record.npdi,
            carrier: record.carrier.as_deref().map(Into::into),
            lata: origin.lata.as_deref().map(Into::into),
            jurisdiction: origin.jurisdiction.as_deref().map(Into::into),
            oli: origin.line_information,
            charge_number: text(&origin.charge_number),
            billing_id: origin.billing_id.as_deref().map(Into::into),
            calling_name: origin.name.as_ref().map(|name| name.as_str().into()),
            started: time(record.started_ms),
            answered: record.answered_ms.map(time),
            trunk_in,
            cic_in,
            trunk_out,
            cic_out,
            queries: queries.collect(),
            charging: record.charging.iter().map(hex::encode).collect(),
            legs: record.legs.iter().map(CallLeg::from).collect(),
        }
    }
}

type Column = (&'static str, fn(&CallRecord) -> String);

fn optional(value: &Option<impl ToString>) -> String {
    value.as_ref().map(ToString::to_string).unwrap_or_default()
}

/// New columns go at the end.
const COLUMNS: [Column; 41] = [
    ("cursor", |it| it.cursor.to_string()),
    ("id", |it| it.attempt.id.clone()),
    ("call_id", |it| it.attempt.call_id.clone()),
    ("source", |it| it.attempt.source.clone()),
    ("destination", |it| it.attempt.destination.clone()),
    ("calling", |it| optional(&it.attempt.calling)),
    ("presented", |it| optional(&it.attempt.presented)),
    ("verified", |it| it.attempt.verified.to_string()),
    ("withheld", |it| it.attempt.withheld.to_string()),
    ("diverted_from", |it| optional(&it.attempt.diverted_from)),
    ("dialled", |it| it.attempt.dialled.clone()),
    ("called", |it| optional(&it.attempt.called)),
    ("routing_number", |it| optional(&it.attempt.routing_number)),
    ("started", |it| it.attempt.started.clone()),
    ("answered", |it| optional(&it.attempt.answered)),
    ("ended", |it| it.ended.clone()),
    ("duration_ms", |it| it.duration_ms.to_string()),
    ("acknowledged", |it| it.acknowledged.to_string()),
    ("status", |it| it.status.to_string()),
    ("cause", |it| it.cause.to_string()),
    ("released_by", |it| it.released_by.name().into()),
    ("trunk_in", |it| optional(&it.attempt.trunk_in)),
    ("cic_in", |it| optional(&it.attempt.cic_in)),
    ("trunk_out", |it| optional(&it.attempt.trunk_out)),
    ("cic_out", |it| optional(&it.attempt.cic_out)),
    ("queries", |it| {
        let text = |it: &Asked| format!("{}:{}:{}:{}", it.trigger, it.scp, it.result, it.delay_us);
        it.attempt.queries.iter().map(text).collect::<Vec<_>>().join(" ")
    }),
    ("charging", |it| it.attempt.charging.join(" ")),
    ("legs", |it| it.attempt.legs.iter().map(CallLeg::cell).collect::<Vec<_>>().join(" ")),
    ("result", |it| format!("{:?}", it.result).to_lowercase()),
    ("reason", |it| optional(&it.reason)),
    ("customer", |it| optional(&it.attempt.customer)),
    ("peer_in", |it| optional(&it.attempt.peer_in)),
    ("peer_out", |it| optional(&it.attempt.peer_out)),
    ("npdi", |it| it.attempt.npdi.to_string()),
    ("carrier", |it| optional(&it.attempt.carrier)),
    ("lata", |it| optional(&it.attempt.lata)),
    ("jurisdiction", |it| optional(&it.attempt.jurisdiction)),
    ("oli", |it| optional(&it.attempt.oli)),
    ("charge_number", |it| optional(&it.attempt.charge_number)),
    ("billing_id", |it| optional(&it.attempt.billing_id)),
    ("calling_name", |it| optional(&it.attempt.calling_name)),
];

impl CallRecord {
    pub fn new(cursor: u64, record: &Record) -> Self {
        Self {
            cursor,
            attempt: record.into(),
            ended: time(record.ended_ms),
            duration_ms: record.answered_ms.map_or(0, |at| record.ended_ms.saturating_sub(at)),
            acknowledged: record.acknowledged,
            status: record.status,
            cause: record.cause,
            released_by: record.released_by,
            result: CallResult::of(record.status),
            reason: record.reason(),
        }
    }
}

/// Keeps a spreadsheet from running a caller's text as a formula. `+` and digits is only a number.
fn inert(cell: String) -> String {
    let is_number =
        cell.strip_prefix('+').is_some_and(|it| it.bytes().all(|it| it.is_ascii_digit()));
    let mut safe = String::with_capacity(cell.len());
    let mut starts_cell = !is_number;
    for symbol in cell.chars().map(|symbol| if text::is_active(symbol) { ' ' } else { symbol }) {
        if starts_cell && matches!(symbol, '=' | '+' | '-' | '@') {
            safe.push('\'');
        }
        // Where the list separator is a semicolon, a spreadsheet starts a cell after each.
        starts_cell = symbol == ';' || starts_cell && matches!(symbol, ' ' | '"');
        safe.push(symbol);
    }
    safe
}

pub fn csv_header() -> Vec<u8> {
    csv_rows([COLUMNS.map(|(name, _)| name.to_owned())])
}

pub fn csv(records: &[CallRecord]) -> Vec<u8> {
    csv_rows(records.iter().map(|record| COLUMNS.map(|(_, cell)| inert(cell(record)))))
}

fn csv_rows(rows: impl IntoIterator<Item = [String; COLUMNS.len()]>) -> Vec<u8> {
    let mut writer =
        csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
    for row in rows {
        writer.write_record(row).expect("rows are of one length");
    }
    writer.into_inner().expect("memory takes every write")
}

pub fn json_lines(records: &[CallRecord]) -> Vec<u8> {
    let line = |record| serde_json::to_string(record).expect("plain data is encodable") + "\n";
    text::escaped(records.iter().map(line).collect()).into_bytes()
}
