//! Call gaps, which Redis holds as one JSON array. Here the names are the format.

use std::time::Duration;

use serde::{Deserialize, Serialize};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Gap {
    pub criteria: Criteria,
    pub interval_ms: Option<u32>,
    pub manual: bool,
    pub treatment: Treatment,
    pub set_ms: u64,
    pub until_ms: Option<u64>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Criteria {
    pub scp: String,
    pub called: String,
    pub calling: String,
    pub service_key: Option<u32>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Treatment {
    pub prompt: Option<Prompt>,
    pub cause: Option<u8>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Prompt {
    pub content: Content,
    pub repetitions: Option<u8>,
    pub duration: Option<Duration>,
    pub interval: Duration,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub enum Content {
    Messages(Vec<u32>),
    Variable { message: u32, parts: Vec<String> },
    Text(String),
    Tone(u32),
}
