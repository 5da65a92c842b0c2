//! Calls in progress, and their traces.

use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use schemars::{JsonSchema, SchemaGenerator};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::reply::{Answer, Done, Fault, Json, MAX_LIMIT, Reply, done, limit};
use super::routes::{Call, Nothing};
use crate::config::Config;
use crate::config::admin::Rules;
use crate::numbering::Number;
use crate::records::export::Attempt;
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

/// A username, or a number however it is written.
pub fn subscriber(config: &Config, text: &str) -> Option<Number> {
    config.subscriber(text).or_else(|| Some(config.plan.normalise(&Number::parse(&typed(text))?)))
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

const PCAP: &str = "application/vnd.tcpdump.pcap";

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
    node.set_trace_rules(rules.clone());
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
