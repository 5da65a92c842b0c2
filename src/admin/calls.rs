//! Calls in progress, their records and their traces.

use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use schemars::{JsonSchema, SchemaGenerator};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::reply::{Answer, Done, Fault, Json, MAX_LIMIT, Reply, done, limit};
use super::routes::{Call, Nothing};
use crate::config::admin::Rules;
use crate::numbering::Number;
use crate::records::export::{self, Attempt, CallRecord};
use crate::records::search::{Filter, Search, Start};
use crate::trace::Ladder;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LiveQuery {
    /// A part of a number or of a Call-ID.
    #[serde(default)]
    search: String,
    /// Default: 100.
    #[schemars(range(min = 1, max = MAX_LIMIT))]
    limit: Option<usize>,
}

#[derive(Serialize, JsonSchema)]
pub struct Calls {
    calls: Vec<LiveCall>,
}

#[derive(Serialize, JsonSchema)]
struct LiveCall {
    #[serde(flatten)]
    attempt: Attempt,
    /// Its point in call.
    state: &'static str,
    /// Whether its trace is in memory.
    traced: bool,
}

/// A query string turns an unescaped `+` into a blank.
pub fn typed(text: &str) -> String {
    match text.strip_prefix(' ').and_then(Number::parse) {
        Some(number) if !number.is_e164() => format!("+{number}"),
        _ => text.trim().into(),
    }
}

pub fn live(Call { node, input, .. }: Call<LiveQuery>) -> Answer<Calls> {
    let (text, limit) = (typed(&input.search), limit(input.limit, 100)?);
    let number = Number::parse(&text).map(|it| it.to_string()).filter(|number| *number != text);
    let find = |text: String| node.on_shards(move |switch, _| switch.calls(&text, limit)).concat();
    let mut found = find(text);
    if let Some(number) = number.filter(|_| found.is_empty()) {
        found = find(number);
    }
    found.sort_by_key(|call| std::cmp::Reverse(call.record.started_ms));
    let calls = found.iter().take(limit).map(|call| LiveCall {
        attempt: (&call.record).into(),
        state: call.state,
        traced: node.traces().has(&call.record.call_id),
    });
    Ok(Json(Calls { calls: calls.collect() }))
}

pub fn release(Call { node, name, .. }: Call<Nothing>) -> Answer<Done> {
    let release = |id| node.on_shards(move |switch, now| switch.release(now, id)).contains(&true);
    if !u64::from_str_radix(&name, 16).is_ok_and(release) {
        let mend = "take an `id` from the list of calls";
        return Err(Fault::missing(format!("no call in progress has the id `{name}`; {mend}")));
    }
    done(format!("the call {name} was released"))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RecordQuery {
    /// A Call-ID, or a number's last seven digits or more; among the newest 10,000, any part of either.
    #[serde(default)]
    search: String,
    /// The `next` of the page before.
    before: Option<u64>,
    /// Default: 100.
    #[schemars(range(min = 1, max = MAX_LIMIT))]
    limit: Option<usize>,
}

#[derive(Serialize, JsonSchema)]
pub struct Records {
    records: Vec<ListedRecord>,
    /// The cursor for the next page, if there may be one.
    next: Option<u64>,
}

#[derive(Serialize, JsonSchema)]
struct ListedRecord {
    #[serde(flatten)]
    record: CallRecord,
    /// Whether its trace is in memory.
    traced: bool,
}

pub fn records(Call { node, input, .. }: Call<RecordQuery>) -> Answer<Records> {
    let start = Start::Before(input.before.unwrap_or(u64::MAX));
    let filter = Filter { text: typed(&input.search), ..Filter::default() };
    let search = Search { filter, start, limit: limit(input.limit, 100)? };
    let page = node.store().search(&search).map_err(Fault::unavailable)?;
    let next = page.records.last().filter(|_| page.is_full).map(|&(cursor, _)| cursor);
    let records = page.records.iter().map(|(cursor, record)| ListedRecord {
        record: CallRecord::new(*cursor, record),
        traced: node.traces().has(&record.call_id),
    });
    Ok(Json(Records { records: records.collect(), next }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ExportQuery {
    /// Default: `csv`.
    format: Option<Format>,
    /// The last cursor that has been exported. Default: 0.
    #[serde(default)]
    after: u64,
    /// The `Export-Run` that came with that cursor. With it, a restored backup is noticed.
    run: Option<u64>,
    /// Default: 10,000.
    #[schemars(range(min = 1, max = MAX_LIMIT))]
    limit: Option<usize>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Format {
    Csv,
    Jsonl,
}

const CSV: &str = "text/csv; charset=utf-8";
const JSON_LINES: &str = "application/jsonl";
const PCAP: &str = "application/vnd.tcpdump.pcap";

pub struct Export(Response);

impl IntoResponse for Export {
    fn into_response(self) -> Response {
        self.0
    }
}

impl Reply for Export {
    fn describe(_: &mut SchemaGenerator) -> Value {
        let header = |kind, text| json!({ "description": text, "schema": { "type": kind } });
        json!({
            "headers": {
                "Export-Cursor": header("integer", "The `after` of the next request."),
                "Export-Store": header("string", "The store's id. A cursor holds for that store alone."),
                "Export-Run": header("integer", "The `run` of the next request."),
                "Export-More": header("boolean", "Whether the limit was reached."),
                "Export-Missed": header("integer", "Records after `after` that retention has removed."),
            },
            "content": { CSV: {}, JSON_LINES: {} },
        })
    }
}

pub fn export(Call { node, input, .. }: Call<ExportQuery>) -> Result<Export, Fault> {
    let ExportQuery { format, after, run, .. } = input;
    let search = Search {
        filter: Filter::default(),
        start: Start::After(after),
        limit: limit(input.limit, MAX_LIMIT)?,
    };
    let page = node.store().search(&search).map_err(Fault::unavailable)?;
    let runs = node.store().runs().ok_or_else(Fault::stopping)?;
    if let Some(shared) = run.and_then(|run| runs.shared_with(run)).filter(|&last| last < after) {
        return Err(Fault::bad(format!(
            "the store was restored from a backup, and uses the cursors above {shared} again; \
             to export its new records, start after {shared}, or write that alone in the cursor's file"
        )));
    }
    if after > page.newest {
        // Answering with nothing would silently skip the next records.
        let fault =
            format!("the cursor {after} is not from this store, whose newest is {}", page.newest);
        return Err(Fault::bad(format!("{fault}; if the store was replaced, start again from 0")));
    }
    let records: Vec<_> =
        page.records.iter().map(|(cursor, it)| CallRecord::new(*cursor, it)).collect();
    let (kind, body) = match format.unwrap_or(Format::Csv) {
        Format::Csv => (CSV, export::csv(&records)),
        Format::Jsonl => (JSON_LINES, export::json_lines(&records)),
    };
    let cursor = records.last().map_or(after + page.missed, |it| it.cursor);
    node.store().note_exported(cursor);
    let headers = [
        ("content-type", kind.into()),
        ("export-cursor", cursor.to_string()),
        ("export-run", runs.current().to_string()),
        ("export-store", node.store().id.to_string()),
        ("export-more", page.is_full.to_string()),
        ("export-missed", page.missed.to_string()),
    ];
    Ok(Export((headers, body).into_response()))
}

pub fn rules(Call { node, .. }: Call<Nothing>) -> Answer<Rules> {
    Ok(Json(node.traces().rules()))
}

pub fn set_rules(Call { node, input, .. }: Call<Rules>) -> Answer<Rules> {
    let rules = input.checked(&node.config()).map_err(|(_, fault)| Fault::bad(fault))?;
    tracing::info!(
        numbers = rules.numbers.join(","),
        peers = rules.peers.join(","),
        sample = rules.sample,
        "trace rules were set"
    );
    node.traces().set_rules(rules.clone());
    Ok(Json(rules))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TraceQuery {
    call_id: String,
}

fn untraced() -> Fault {
    Fault::missing("no trace of that Call-ID is in memory; `sip-ssp ctl trace set` chooses calls")
}

pub fn ladder(Call { node, input, .. }: Call<TraceQuery>) -> Answer<Ladder> {
    node.traces().ladder(&input.call_id).map(Json).ok_or_else(untraced)
}

pub struct Pcap(Vec<u8>);

impl IntoResponse for Pcap {
    fn into_response(self) -> Response {
        ([(CONTENT_TYPE, PCAP), (CONTENT_DISPOSITION, "attachment; filename=call.pcap")], self.0)
            .into_response()
    }
}

impl Reply for Pcap {
    fn describe(_: &mut SchemaGenerator) -> Value {
        json!({ "content": { PCAP: {} } })
    }
}

pub fn pcap(Call { node, input, .. }: Call<TraceQuery>) -> Result<Pcap, Fault> {
    node.traces().pcap(&input.call_id).map(Pcap).ok_or_else(untraced)
}
