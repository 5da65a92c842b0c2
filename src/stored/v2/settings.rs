//! What was set while the switch ran. Times are milliseconds since 1970, UTC.

use serde::{Deserialize, Serialize};

use crate::stored::v1;

/// The SCPs' gaps and filters.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Traffic {
    pub gaps: Vec<v1::Gap>,
    pub filters: Vec<Filter>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Filter {
    pub criteria: v1::Criteria,
    /// A call passes at that interval, or else at that count, or else never.
    pub every_ms: Option<u64>,
    pub every_nth: Option<u32>,
    pub treatment: v1::Treatment,
    pub start_ms: u64,
    pub until_ms: Option<u64>,
    pub counters: Vec<u32>,
    pub reported_ms: u64,
    pub reports_to: String,
    /// What its reports repeat, as the dialect codes it.
    pub echo: Vec<u8>,
    pub billing: Vec<u8>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Tracing {
    /// The file's rules at the time. Once those have changed, they count instead.
    pub replaced: TraceRules,
    pub rules: TraceRules,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct TraceRules {
    pub numbers: Vec<String>,
    pub peers: Vec<String>,
    pub sample: f64,
}
