//! What is broken now, and what was.

mod find;

use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, Weak};

use find::Faults;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::logbook::{Logbook, Numbered};
use super::network::now_ms;
use super::period::{period, unix_ms};
use super::reply::{Answer, Json, MAX_LIMIT, limit};
use super::routes::Call;
use super::{Desk, lock};
use crate::config::Config;
use crate::node::Handle;
use crate::records::export::time;

const MAX_ENTRIES: usize = 10_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "AlarmKind")]
pub enum Kind {
    Link,
    Scp,
    Trunk,
    NextHop,
    Redis,
    Node,
    Store,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Alarm {
    kind: Kind,
    /// What is broken, such as the link's name.
    subject: String,
    /// What is wrong, in words that may change.
    pub text: String,
    /// What that does to calls. Of an alarm that has ended, what it did last.
    effect: String,
    started: String,
    ended: Option<String>,
}

impl Alarm {
    fn is_about(&self, other: &Self) -> bool {
        self.kind == other.kind && self.subject == other.subject
    }
}

#[derive(Default)]
struct Board {
    active: Vec<Numbered<Alarm>>,
    next_id: u64,
    unsaved: Vec<Numbered<Alarm>>,
    /// What `active` was made from. An effect takes a pass over all routes or triggers.
    seen: Option<(Faults, Weak<Config>)>,
}

impl Board {
    fn update(&mut self, now: &str, found: Vec<Alarm>) {
        let mut old = std::mem::take(&mut self.active);
        for mut entry in found {
            let known =
                old.iter().position(|it| it.entry.is_about(&entry)).map(|at| old.remove(at));
            entry.started = known.as_ref().map_or(now, |it| &it.entry.started).into();
            let id = known.as_ref().map_or(self.next_id, |it| it.id);
            self.next_id += u64::from(known.is_none());
            // A count in the text may change at every look, and is saved when the alarm ends.
            if known.is_none_or(|it| it.entry.effect != entry.effect) {
                self.unsaved.push(Numbered { id, entry: entry.clone() });
            }
            self.active.push(Numbered { id, entry });
        }
        old.iter_mut().for_each(|it| it.entry.ended = Some(now.into()));
        self.unsaved.append(&mut old);
    }
}

/// The history has a lock of its own, so that a slow disk hides no alarm.
pub struct Alarms {
    board: Mutex<Board>,
    history: Mutex<Logbook<Alarm>>,
    /// Held through a look, so that an older one cannot undo a newer.
    looking: Mutex<()>,
    audit_fault: Mutex<Option<String>>,
}

impl Alarms {
    /// An alarm that stood when the switch stopped goes on, if the first look finds its fault.
    pub fn open(folder: Option<&Path>) -> io::Result<Self> {
        let history =
            Logbook::<Alarm>::open(folder.map(|it| it.join("alarms.jsonl")), MAX_ENTRIES)?;
        let (active, _) = history.page(None, MAX_ENTRIES, |it| it.ended.is_none());
        let board = Board { active, next_id: history.next_id(), ..Board::default() }.into();
        let (looking, audit_fault) = Default::default();
        Ok(Self { board, history: history.into(), looking, audit_fault })
    }

    /// Brings the alarms up to date.
    pub fn look(&self, node: &Handle, desk: &Desk) {
        let _alone = lock(&self.looking);
        let (config, audit) = (node.config(), lock(&self.audit_fault).clone());
        let Some(faults) = Faults::find(node, &config, desk.nodes.silent(node), audit) else {
            return;
        };
        let is_same = |(seen, of): &(Faults, Weak<Config>)| {
            *seen == faults && of.as_ptr() == Arc::as_ptr(&config)
        };
        if !lock(&self.board).seen.as_ref().is_some_and(is_same) {
            let found = faults.describe(&config);
            let board = &mut *lock(&self.board);
            board.update(&time(now_ms(node)), found);
            board.seen = Some((faults, Arc::downgrade(&config)));
        }
    }

    /// Writes what has changed, and what the disk has refused. This waits for it.
    pub fn save(&self, desk: &Desk) {
        let mut history = lock(&self.history);
        let unsaved = std::mem::take(&mut lock(&self.board).unsaved);
        history.put(unsaved);
        drop(history);
        let fault = desk.trail.fault();
        *lock(&self.audit_fault) = fault;
    }

    pub fn active(&self) -> Vec<Numbered<Alarm>> {
        lock(&self.board).active.clone()
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AlarmQuery {
    kind: Option<Kind>,
    /// A part of the text.
    #[serde(default)]
    search: String,
    /// Alarms that stood at this time or later: an age such as `90m`, a date, or a date and time.
    since: Option<String>,
    /// Alarms that started before this time.
    until: Option<String>,
    /// The `next` of the page before.
    before: Option<u64>,
    /// Default: 100.
    #[schemars(range(min = 1, max = MAX_LIMIT))]
    limit: Option<usize>,
}

#[derive(Serialize, JsonSchema)]
pub struct History {
    alarms: Vec<Numbered<Alarm>>,
    /// The `before` of the next page, if there is one.
    next: Option<u64>,
}

pub fn list(Call { node, desk, input, .. }: Call<AlarmQuery>) -> Answer<History> {
    let period = period(input.since.as_deref(), input.until.as_deref(), now_ms(&node))?;
    let is_wanted = |it: &Alarm| {
        input.kind.is_none_or(|kind| kind == it.kind)
            && it.text.contains(&input.search)
            && unix_ms(&it.started) < period.end
            && it.ended.as_ref().is_none_or(|ended| unix_ms(ended) >= period.start)
    };
    desk.alarms.look(&node, &desk);
    desk.alarms.save(&desk);
    let limit = limit(input.limit, 100)?;
    let (alarms, next) = lock(&desk.alarms.history).page(input.before, limit, is_wanted);
    Ok(Json(History { alarms, next }))
}
