//! Call records: search, summary and export.

use axum::response::{IntoResponse, Response};
use schemars::{JsonSchema, SchemaGenerator};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::download;
use super::filter::{Chosen, with_filter};
use super::reply::{Answer, Fault, Json, MAX_LIMIT, Reply, limit};
use super::routes::Call;
use crate::records::export::{self, CallRecord, time};
use crate::records::search::{CallResult, Search, Start};
use crate::records::summary::{By, Group, Tally};

with_filter!(RecordQuery {
    /// The `next` of a page, for the older records.
    before: Option<u64>,
    /// The `previous` of a page, for the newer records.
    after: Option<u64>,
    /// Default: 100.
    #[schemars(range(min = 1, max = MAX_LIMIT))]
    limit: Option<usize>,
});

#[derive(Serialize, JsonSchema)]
pub struct Records {
    records: Vec<ListedRecord>,
    /// The `before` of the page of older records, if there may be one.
    next: Option<u64>,
    /// The `after` of the page of newer records, if there may be one.
    previous: Option<u64>,
    /// Names in the filter that the configuration lacks.
    warnings: Vec<String>,
}

#[derive(Serialize, JsonSchema)]
struct ListedRecord {
    #[serde(flatten)]
    record: CallRecord,
    /// Whether its trace is in memory.
    traced: bool,
}

pub fn records(Call { node, input, .. }: Call<RecordQuery>) -> Answer<Records> {
    let Chosen { filter, warnings, .. } = input.chosen(&node)?;
    let start = match (input.before, input.after) {
        (Some(_), Some(_)) => return Err(Fault::bad("`before` and `after` exclude each other")),
        (_, Some(after)) => Start::After(after),
        (before, _) => Start::Before(before.unwrap_or(u64::MAX)),
    };
    let search = Search { filter, start, limit: limit(input.limit, 100)? };
    let mut page = node.store().search(&search).map_err(Fault::unavailable)?;
    let further = page.records.last().filter(|_| page.is_full).map(|&(cursor, _)| cursor);
    let (next, previous) = match input.after {
        Some(after) => {
            page.records.reverse();
            (after.checked_add(1).filter(|_| after > 0), further)
        }
        None => {
            let newer = input.before.filter(|&before| before <= page.newest);
            (further, newer.map(|before| before.saturating_sub(1)))
        }
    };
    let records = page.records.iter().map(|(cursor, record)| ListedRecord {
        record: CallRecord::new(*cursor, record),
        traced: node.traces().has(&record.call_id),
    });
    Ok(Json(Records { records: records.collect(), next, previous, warnings }))
}

with_filter!(SummaryQuery {
    /// What the calls are grouped by. Default: `hour`.
    by: Option<By>,
});

#[derive(Serialize, JsonSchema)]
pub struct Summary {
    /// In order of their names. A call counts once in each group that it has a part in.
    groups: Vec<SummaryGroup>,
    /// Each call once.
    total: Figures,
    /// Names in the filter that the configuration lacks.
    warnings: Vec<String>,
}

#[derive(Serialize, JsonSchema)]
struct SummaryGroup {
    /// A name, a cause's number, or an hour's start.
    name: String,
    /// What a cause means.
    meaning: Option<&'static str>,
    #[serde(flatten)]
    figures: Figures,
}

#[derive(Serialize, JsonSchema)]
struct Figures {
    attempts: u64,
    answered: u64,
    /// From 0 to 1.
    answer_ratio: Option<f64>,
    /// Of the answered calls.
    mean_duration_ms: Option<u64>,
    /// The queries that were sent. By trigger or by SCP, only that one's.
    queries: u64,
    /// From a query to its first answer, or to its failure.
    mean_delay_us: Option<u64>,
}

impl From<Tally> for Figures {
    fn from(Tally { attempts, answered, duration_ms, queries, delay_us, .. }: Tally) -> Self {
        Self {
            attempts,
            answered,
            answer_ratio: (attempts > 0).then(|| answered as f64 / attempts as f64),
            mean_duration_ms: duration_ms.checked_div(answered),
            queries,
            mean_delay_us: delay_us.checked_div(queries),
        }
    }
}

pub fn summary(Call { node, input, .. }: Call<SummaryQuery>) -> Answer<Summary> {
    let Chosen { filter, warnings, .. } = input.chosen(&node)?;
    let found = node.store().summary(&filter, input.by.unwrap_or(By::Hour));
    let found = found.map_err(Fault::unavailable)?;
    let groups = found.groups.into_iter().map(|(group, tally)| {
        let (name, meaning) = match group {
            Group::Name(name) => (name.into(), None),
            Group::Cause(cause) => (cause.to_string(), ss7::cause::name(cause)),
            Group::Hour(start) => (time(start), None),
        };
        SummaryGroup { name, meaning, figures: tally.into() }
    });
    Ok(Json(Summary { groups: groups.collect(), total: found.total.into(), warnings }))
}

with_filter!(ExportQuery {
    /// Default: `csv`.
    format: Option<Format>,
    /// The last cursor that has been exported. Default: 0.
    #[serde(default)]
    after: u64,
    /// The `Export-Run` that came with that cursor. With it, a store that was put back from a copy is noticed.
    run: Option<u64>,
    /// Default: 10,000.
    #[schemars(range(min = 1, max = MAX_LIMIT))]
    limit: Option<usize>,
});

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Format {
    Csv,
    Jsonl,
}

const CSV: &str = "text/csv; charset=utf-8";
const JSON_LINES: &str = "application/jsonl";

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
                "Export-Restored": header("string", "If the store was restored since `after`: when that backup was made."),
            },
            "content": { CSV: {}, JSON_LINES: {} },
        })
    }
}

pub fn export(Call { node, input, .. }: Call<ExportQuery>) -> Result<Export, Fault> {
    let Chosen { filter, is_everything, .. } = input.chosen(&node)?;
    let ExportQuery { format, after, run, .. } = input;
    let stream = node.store().stream(&filter, after, limit(input.limit, MAX_LIMIT)?);
    let stream = stream.map_err(Fault::unavailable)?;
    let runs = node.store().runs().ok_or_else(Fault::stopping)?;
    if let Some(shared) = run.and_then(|run| runs.shared_with(run)).filter(|&last| last < after) {
        return Err(Fault::bad(format!(
            "the store was restored from a backup, and uses the cursors above {shared} again; \
             to export its new records, start after {shared}, or write that alone in the cursor's file"
        )));
    }
    if after > stream.newest {
        // Answering with nothing would silently skip the next records.
        let fault =
            format!("the cursor {after} is not from this store, whose newest is {}", stream.newest);
        return Err(Fault::bad(format!("{fault}; if the store was replaced, start again from 0")));
    }
    let (format, cursor) = (format.unwrap_or(Format::Csv), stream.cursor);
    let (kind, head, write) = match format {
        Format::Csv => (CSV, export::csv_header(), export::csv as fn(&[CallRecord]) -> _),
        Format::Jsonl => (JSON_LINES, Vec::new(), export::json_lines as _),
    };
    let headers = [
        ("content-type", kind.into()),
        ("export-cursor", cursor.to_string()),
        ("export-run", runs.current().to_string()),
        ("export-store", node.store().id.to_string()),
        ("export-more", stream.is_full.to_string()),
        ("export-missed", stream.missed.to_string()),
    ];
    let restored = stream.restored_ms.map(|ms| [("export-restored", time(ms))]);
    let rows = stream.map(move |records| {
        Ok(write(&records?.iter().map(|(at, it)| CallRecord::new(*at, it)).collect::<Vec<_>>()))
    });
    let store = is_everything.then(|| node.store().clone());
    let end = std::iter::from_fn(move || {
        store.iter().for_each(|store| store.note_exported(cursor));
        None
    });
    let body = download::body([Ok(head)].into_iter().chain(rows).chain(end))?;
    Ok(Export((headers, restored, body).into_response()))
}
