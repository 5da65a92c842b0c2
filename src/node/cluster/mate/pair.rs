//! What two mates keep in Redis: who holds their point code, and all the holder's calls and circuits.
//!
//! No other node reads these keys, so none takes such a call without its dialogue and its circuit.

use std::sync::LazyLock;

use foldhash::HashMap;
use redis::{Connection, RedisResult, Script, ScriptInvocation, cmd};

use crate::config::cluster::Cluster;
use crate::node::cluster::board::connection;
use crate::records::{Saved, Table};
use crate::stored;

static CLAIM: LazyLock<Script> = LazyLock::new(|| Script::new(include_str!("claim.lua")));
static WRITE: LazyLock<Script> = LazyLock::new(|| Script::new(include_str!("write.lua")));

/// The fields that go with one request, so that no answer outlasts the timeout.
const STEP: usize = 2000;

/// Saved values, by [`field`].
pub type State = HashMap<Vec<u8>, Vec<u8>>;

pub fn field(table: Table, key: &[u8]) -> Vec<u8> {
    [&[stored::code(Table::ALL, table)], key].concat()
}

pub fn saved(field: &[u8], value: &[u8]) -> Option<Saved> {
    let (&code, key) = field.split_first()?;
    let table = *Table::ALL.get(usize::from(code))?;
    Some(Saved { table, key: key.into(), value: value.into(), last_known_ms: None })
}

/// What a node may take that it does not hold.
#[derive(Clone, Copy)]
pub enum Take {
    Nothing,
    /// A pair that Redis has forgotten.
    Vacant,
    /// Also one whose holder's lease has run out.
    Any,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Claim {
    /// We hold the pair, and our own state counts.
    Own,
    /// We have taken it, and the state in Redis counts.
    Inherited,
    /// The mate holds it.
    Leased,
    Lapsed,
}

/// What a write has found, unless our session is over.
pub struct Written {
    pub fields: usize,
    pub is_mate_ready: bool,
}

pub struct Pair {
    connection: Connection,
    prefix: String,
    /// Our name and our store's id.
    me: String,
    /// A script that comes late, from a connection that we gave up, has another.
    session: u64,
    lease_ms: u64,
}

impl Pair {
    pub fn connect(settings: &Cluster, store: &str) -> RedisResult<Self> {
        let mut names = [&*settings.node, settings.mate.as_deref().unwrap_or_default()];
        names.sort_unstable();
        Ok(Self {
            connection: connection(settings)?,
            prefix: format!("{}:v2:{}:", settings.name, names.join("+")),
            me: format!("{}/{store}", settings.node),
            session: fastrand::u64(..),
            lease_ms: settings.dead_after.0.as_millis() as u64,
        })
    }

    fn key(&self, name: &str) -> String {
        format!("{}{name}", self.prefix)
    }

    fn prepare(&self, script: &'static Script) -> ScriptInvocation<'static> {
        let names = ["holder", "session", "lease", "state", "inherited", "ready", "draft"];
        script.key(&names.map(|name| self.key(name)))
    }

    pub fn claim(&mut self, take: Take) -> RedisResult<Claim> {
        let take = match take {
            Take::Nothing => "",
            Take::Vacant => "vacant",
            Take::Any => "any",
        };
        let mut call = self.prepare(&CLAIM);
        call.arg((&self.me, self.session, self.lease_ms, take, self.key("taken:")));
        Ok(match &*call.invoke::<String>(&mut self.connection)? {
            "own" => Claim::Own,
            "mates" => Claim::Inherited,
            "leased" => Claim::Leased,
            _ => Claim::Lapsed,
        })
    }

    fn write(&mut self, verb: &str, fields: &[(&[u8], &[u8])]) -> RedisResult<Option<Written>> {
        let mut call = self.prepare(&WRITE);
        call.arg((self.session, self.lease_ms, verb)).arg(fields);
        let answer: Option<(usize, bool)> = call.invoke(&mut self.connection)?;
        Ok(answer.map(|(fields, is_mate_ready)| Written { fields, is_mate_ready }))
    }

    /// In one step. An empty value removes its field.
    pub fn change(&mut self, fields: &[(&[u8], &[u8])]) -> RedisResult<Option<Written>> {
        self.write("change", fields)
    }

    pub fn replace(&mut self, state: &State) -> RedisResult<Option<Written>> {
        self.write("begin", &[])?;
        let fields: Vec<_> = state.iter().map(|(field, value)| (&field[..], &value[..])).collect();
        for some in fields.chunks(STEP) {
            self.write("draft", some)?;
        }
        self.write("finish", &[])
    }

    /// Lets the mate take over at once.
    pub fn release(&mut self) -> RedisResult<()> {
        self.write("release", &[]).map(drop)
    }

    pub fn read(&mut self) -> RedisResult<State> {
        let (mut state, mut cursor) = (State::default(), 0);
        loop {
            let mut scan = cmd("HSCAN");
            scan.arg((self.key("state"), cursor, "COUNT", STEP));
            let piece: (u64, Vec<(Vec<u8>, _)>) = scan.query(&mut self.connection)?;
            state.extend(piece.1);
            cursor = piece.0;
            if cursor == 0 {
                return Ok(state);
            }
            self.write("renew", &[])?;
        }
    }

    /// Whether that call was among those that the mate last took from us.
    pub fn was_taken(&mut self, id: u64) -> RedisResult<bool> {
        let taken = self.key(&format!("taken:{}", self.me));
        cmd("HEXISTS")
            .arg((taken, field(Table::Calls, &id.to_be_bytes())))
            .query(&mut self.connection)
    }
}
