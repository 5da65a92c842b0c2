//! The audit trail: who changed what, and when.

use std::io;
use std::net::IpAddr;
use std::path::Path;
use std::sync::Mutex;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::lock;
use super::logbook::{Logbook, Numbered};
use super::network::now_ms;
use super::period::{period, unix_ms};
use super::reply::{Answer, Json, MAX_LIMIT, limit};
use super::routes::Call;
use crate::node::Handle;
use crate::records::export::time;

const MAX_ENTRIES: usize = 100_000;
/// Of each text in an entry.
const MAX_BYTES: usize = 1000;

/// A change, or an attempt at one.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Change {
    time: String,
    /// A user's name; `(token)` for the token of `[admin]`, `(local)` where none is needed, or `(signal)`.
    user: String,
    /// Where the request came from.
    address: Option<IpAddr>,
    /// The method and the path, or `SIGHUP`.
    action: String,
    /// The request's body or query.
    input: String,
    outcome: Outcome,
    /// What was done, or why not.
    message: String,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(inline)]
enum Outcome {
    /// It is under way, or the switch stopped meanwhile.
    Begun,
    Done,
    Failed,
}

pub struct Attempt<'a> {
    pub user: &'a str,
    pub address: Option<IpAddr>,
    pub action: &'a str,
    pub input: &'a str,
}

pub struct Trail(Mutex<Logbook<Change>>);

fn cut(text: &str) -> String {
    let kept = &text[..text.floor_char_boundary(MAX_BYTES)];
    [kept, if kept.len() < text.len() { "…" } else { "" }].concat()
}

impl Trail {
    pub fn open(folder: Option<&Path>) -> io::Result<Self> {
        Logbook::open(folder.map(|it| it.join("audit.jsonl")), MAX_ENTRIES)
            .map(|it| Self(it.into()))
    }

    /// Runs `change`, which says what it has done or why it has not. The attempt is on disk first,
    /// so that no kill can hide it. A failing disk does not keep the operator from acting.
    pub fn keep<T, E: ToString>(
        &self,
        node: &Handle,
        attempt: Attempt<'_>,
        change: impl FnOnce() -> Result<(T, String), E>,
    ) -> Result<T, E> {
        let Attempt { user, address, action, input } = attempt;
        let mut entry = Change {
            time: time(now_ms(node)),
            user: user.into(),
            address,
            action: cut(action),
            input: cut(input),
            outcome: Outcome::Begun,
            message: String::new(),
        };
        let mut book = lock(&self.0);
        let id = book.next_id();
        book.put(vec![Numbered { id, entry: entry.clone() }]);
        drop(book);
        let result = change();
        (entry.outcome, entry.message) = match &result {
            Ok((_, message)) => (Outcome::Done, cut(message)),
            Err(error) => (Outcome::Failed, cut(&error.to_string())),
        };
        let mut book = lock(&self.0);
        book.put(vec![Numbered { id, entry }]);
        if let Some(error) = book.fault() {
            tracing::error!(error, user, action, "a change is not in the audit trail's file yet");
        }
        result.map(|(answer, _)| answer)
    }

    /// Tries to write what the disk has refused, and says why it still cannot.
    pub fn fault(&self) -> Option<String> {
        let mut book = lock(&self.0);
        book.put(Vec::new());
        book.fault().map(Into::into)
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AuditQuery {
    /// Only this user's changes.
    user: Option<String>,
    /// A part of the action, the input or the message.
    #[serde(default)]
    search: String,
    /// An age such as `90m`, a date, or a date and time.
    since: Option<String>,
    until: Option<String>,
    /// The `next` of the page before.
    before: Option<u64>,
    /// Default: 100.
    #[schemars(range(min = 1, max = MAX_LIMIT))]
    limit: Option<usize>,
}

#[derive(Serialize, JsonSchema)]
pub struct Changes {
    changes: Vec<Numbered<Change>>,
    /// The `before` of the next page, if there is one.
    next: Option<u64>,
}

pub fn list(Call { node, desk, input, .. }: Call<AuditQuery>) -> Answer<Changes> {
    let period = period(input.since.as_deref(), input.until.as_deref(), now_ms(&node))?;
    let is_wanted = |it: &Change| {
        input.user.as_ref().is_none_or(|user| *user == it.user)
            && [&it.action, &it.input, &it.message].iter().any(|it| it.contains(&input.search))
            && period.contains(&unix_ms(&it.time))
    };
    let (changes, next) =
        lock(&desk.trail.0).page(input.before, limit(input.limit, 100)?, is_wanted);
    Ok(Json(Changes { changes, next }))
}
