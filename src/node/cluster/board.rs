//! What a cluster keeps in Redis. Each answered call belongs to one node, and moves in one atomic step.

use std::io;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Duration;

use redis::streams::StreamRangeReply;
use redis::{
    Client, ClientTlsConfig, Connection, InfoDict, RedisError, RedisResult, Script,
    TlsCertificates, cmd,
};

use super::lease::{Answer, Plea};
use crate::config::cluster::Cluster;

/// Part of every key. Nodes with another format do not meet.
const FORMAT: u8 = 1;
/// Records wait for Redis no longer than this.
const TIMEOUT: Duration = Duration::from_millis(500);
/// The entries that the stream of news keeps, for a node that is slow to read them.
const NEWS_KEPT: usize = 100_000;
/// A node that has been dead for so long is no longer pleaded with.
const CARD_KEPT_MS: u64 = 86_400_000;

static PUBLISH: LazyLock<Script> = LazyLock::new(|| Script::new(include_str!("publish.lua")));
static TAKE: LazyLock<Script> = LazyLock::new(|| Script::new(include_str!("take.lua")));
static MEET: LazyLock<Script> = LazyLock::new(|| Script::new(include_str!("lease/neighbours.lua")));
static VOUCH: LazyLock<Script> = LazyLock::new(|| Script::new(include_str!("lease/vouch.lua")));

/// A change to one of this node's calls.
pub enum Update<'a> {
    Save(&'a [u8]),
    /// The call has ended with this record, which is kept until it is surely on our disk.
    End(Vec<u8>),
    /// It ended while Redis could not be told.
    Remove,
    /// We have let go of a call that another node took.
    Forgotten,
    /// We have a call that we took.
    Adopted,
    /// An SCP follows the call, and would lose it if it moved.
    Followed,
}

/// Which calls may be taken from a node that lives. One that has moved before always may.
#[derive(Clone, Copy)]
pub enum Force {
    None,
    /// Those that no SCP follows.
    Trusted,
    /// Any, in order to end it.
    Ending,
}

/// The answer to [`Board::publish`].
pub struct Published {
    /// Calls that another node has taken, with all among the updates.
    pub lost: Vec<u64>,
    /// Calls that we took by a request whose answer never came.
    pub unadopted: Vec<(u64, Vec<u8>)>,
    /// Whether all our calls have gone from Redis, and to no other node.
    pub has_vanished: bool,
}

/// What Redis holds of this node when it starts.
pub struct Legacy {
    pub calls: Vec<(u64, Vec<u8>)>,
    pub lost: Vec<u64>,
    pub records: Vec<Vec<u8>>,
}

/// A subscriber's bindings or the call gaps, by a key of [`Board::announce`].
pub type Item = (String, Vec<u8>);

pub struct Board {
    connection: Connection,
    prefix: String,
    node: String,
    /// The id of our store, which our lease holds, so that a second node of our name is told.
    store: String,
    lease: Duration,
    /// The id of the last news that was read.
    read: String,
    /// Whether Redis had calls of ours when it last answered.
    has_calls: bool,
}

fn client(settings: &Cluster) -> RedisResult<Client> {
    let (url, is_tls) =
        settings.redis.as_ref().map_or(("", false), |url| (&url.0.text, url.0.is_tls));
    if !is_tls {
        return Client::open(url);
    }
    let read = |file: &Option<PathBuf>| {
        let Some(file) = file else { return Ok(None) };
        let named =
            |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", file.display()));
        std::fs::read(file).map(Some).map_err(named)
    };
    let identity = read(&settings.certificate)?.zip(read(&settings.private_key)?);
    let client_tls =
        identity.map(|(client_cert, client_key)| ClientTlsConfig { client_cert, client_key });
    Client::build_with_tls(url, TlsCertificates { client_tls, root_cert: read(&settings.ca)? })
}

pub fn connection(settings: &Cluster) -> RedisResult<Connection> {
    let connection = client(settings)?.get_connection_with_timeout(TIMEOUT)?;
    connection.set_read_timeout(Some(TIMEOUT))?;
    connection.set_write_timeout(Some(TIMEOUT))?;
    Ok(connection)
}

pub fn is_name_taken(error: &RedisError) -> bool {
    error.code() == Some("NAMETAKEN")
}

impl Board {
    pub fn connect(settings: &Cluster, store: &str) -> RedisResult<Self> {
        let connection = connection(settings)?;
        let prefix = format!("{}:v{FORMAT}:", settings.name);
        let mut this = Self {
            connection,
            prefix,
            node: settings.node.clone(),
            store: store.into(),
            lease: settings.dead_after.0,
            read: "0".into(),
            has_calls: false,
        };
        this.publish(0, 0, [])?;
        let last: StreamRangeReply = cmd("XREVRANGE")
            .arg(this.key("news"))
            .arg(("+", "-", "COUNT", 1))
            .query(&mut this.connection)?;
        this.read = last.ids.into_iter().next().map_or(this.read, |entry| entry.id);
        Ok(this)
    }

    fn key(&self, name: &str) -> String {
        format!("{}{name}", self.prefix)
    }

    fn own(&self, name: &str) -> String {
        format!("{}{name}:{}", self.prefix, self.node)
    }

    /// Also renews our lease.
    pub fn publish<'a>(
        &mut self,
        now_ms: u64,
        written_before_ms: u64,
        updates: impl IntoIterator<Item = (u64, Update<'a>)>,
    ) -> RedisResult<Published> {
        let mut call = PUBLISH.key(&[
            self.own("alive"),
            self.key("nodes"),
            self.own("calls"),
            self.own("lost"),
            self.own("ended"),
            self.own("taken"),
            self.key("ties"),
        ]);
        call.arg((
            &self.node,
            &self.store,
            self.lease.as_millis() as u64,
            now_ms,
            written_before_ms,
        ));
        for (id, update) in updates {
            match update {
                Update::Save(value) => call.arg(("save", id, value)),
                Update::End(record) => call.arg(("end", id, record)),
                Update::Remove => call.arg(("remove", id, "")),
                Update::Forgotten => call.arg(("forgotten", id, "")),
                Update::Adopted => call.arg(("adopted", id, "")),
                Update::Followed => call.arg(("followed", id, "")),
            };
        }
        let (lost, unadopted, before, after): (Vec<_>, _, bool, _) =
            call.invoke(&mut self.connection)?;
        let had_calls = std::mem::replace(&mut self.has_calls, after);
        Ok(Published { has_vanished: had_calls && !before && lost.is_empty(), lost, unadopted })
    }

    /// Leaves our card. Gives each other node's name, whether it has a lease, and its card.
    pub fn meet(&mut self, card: &[u8]) -> RedisResult<Vec<(String, bool, Vec<u8>)>> {
        MEET.arg((&self.prefix, &self.node, card, CARD_KEPT_MS)).invoke(&mut self.connection)
    }

    /// Renews another node's lease, unless a twin has its name.
    pub fn vouch(&mut self, plea: &Plea) -> RedisResult<Option<Answer>> {
        let keys = ["alive", "lost"].map(|name| self.key(&format!("{name}:{}", plea.from)));
        let mut call = VOUCH.key(&keys);
        let renewed: Option<_> =
            call.arg((&plea.store, plea.lease_ms, plea.cursor)).invoke(&mut self.connection)?;
        Ok(renewed.map(|(count, cursor, lost)| Answer { has_renewed: true, count, cursor, lost }))
    }

    /// The keys that the server has evicted since it started, unless it will not tell.
    pub fn evicted_keys(&mut self) -> RedisResult<Option<u64>> {
        match cmd("INFO").arg("stats").query::<InfoDict>(&mut self.connection) {
            Err(error) if error.code().is_some() => Ok(None),
            stats => Ok(stats?.get("evicted_keys")),
        }
    }

    /// Takes one call from its node, if that is dead or `force` suffices; an empty value means that it stays there.
    pub fn claim(&mut self, id: u64, force: Force) -> RedisResult<Option<Vec<u8>>> {
        let force = match force {
            Force::None => "",
            Force::Trusted => "trusted",
            Force::Ending => "ending",
        };
        let found: Vec<(u64, Vec<u8>)> =
            TAKE.arg((&self.prefix, &self.node, id, force)).invoke(&mut self.connection)?;
        Ok(found.into_iter().next().map(|(_, call)| call))
    }

    /// Takes some calls of each dead node.
    pub fn take_over(&mut self) -> RedisResult<Vec<(u64, Vec<u8>)>> {
        TAKE.arg((&self.prefix, &self.node, "", "")).invoke(&mut self.connection)
    }

    /// Reads a hash or a set in pieces, so that no answer outlasts the timeout.
    fn scan<T: redis::FromRedisValue>(
        &mut self,
        command: &str,
        key: Option<String>,
        pattern: &str,
    ) -> RedisResult<Vec<T>> {
        let (mut all, mut cursor) = (Vec::new(), 0);
        loop {
            let piece: (u64, Vec<T>) = cmd(command)
                .arg(&key)
                .arg((cursor, "MATCH", pattern, "COUNT", 5000))
                .query(&mut self.connection)?;
            all.extend(piece.1);
            cursor = piece.0;
            if cursor == 0 {
                return Ok(all);
            }
            cmd("PEXPIRE")
                .arg((self.own("alive"), self.lease.as_millis() as u64))
                .exec(&mut self.connection)?;
        }
    }

    pub fn own_calls(&mut self) -> RedisResult<Vec<(u64, Vec<u8>)>> {
        self.scan("HSCAN", Some(self.own("calls")), "*")
    }

    pub fn legacy(&mut self) -> RedisResult<Legacy> {
        let records = cmd("ZRANGE").arg((self.own("ended"), 0, -1)).query(&mut self.connection)?;
        Ok(Legacy {
            calls: self.own_calls()?,
            lost: self.scan("SSCAN", Some(self.own("lost")), "*")?,
            records,
        })
    }

    /// Says that we have all the calls of [`Self::legacy`].
    pub fn adopt_all(&mut self) -> RedisResult<()> {
        cmd("UNLINK").arg(self.own("taken")).exec(&mut self.connection)
    }

    /// Tells the other nodes of each item, and keeps it for as many milliseconds for those that come later.
    pub fn announce(&mut self, items: &[(Item, u64)]) -> RedisResult<()> {
        for some in items.chunks(1000) {
            let mut pipe = redis::pipe();
            for ((key, value), lifetime_ms) in some {
                pipe.cmd("SET").arg((
                    self.key(&format!("shared:{key}")),
                    value,
                    "PX",
                    lifetime_ms.max(&1),
                ));
                pipe.cmd("XADD").arg((self.key("news"), "MAXLEN", "~", NEWS_KEPT, "*"));
                pipe.arg(("node", &self.node, "key", key, "value", value));
            }
            pipe.exec(&mut self.connection)?;
        }
        Ok(())
    }

    /// What all nodes have announced since the last call, in order, and for each whether this node did.
    pub fn news(&mut self) -> RedisResult<Vec<(Item, bool)>> {
        let range = (self.key("news"), format!("({}", self.read), "+", "COUNT", 5000);
        let reply: StreamRangeReply = cmd("XRANGE").arg(range).query(&mut self.connection)?;
        reply.ids.last().into_iter().for_each(|last| self.read.clone_from(&last.id));
        let item = |entry: &redis::streams::StreamId| {
            Some((
                (entry.get("key")?, entry.get("value")?),
                entry.get::<String>("node")? == self.node,
            ))
        };
        Ok(reply.ids.iter().filter_map(item).collect())
    }

    /// Every item that is kept.
    pub fn shared(&mut self) -> RedisResult<Vec<Item>> {
        let (start, mut items) = (self.key("shared:"), Vec::new());
        for keys in self.scan::<String>("SCAN", None, &format!("{start}*"))?.chunks(1000) {
            let values: Vec<Option<Vec<u8>>> = cmd("MGET").arg(keys).query(&mut self.connection)?;
            items.extend(
                keys.iter()
                    .zip(values)
                    .filter_map(|(key, value)| Some((key.strip_prefix(&start)?.into(), value?))),
            );
        }
        Ok(items)
    }
}
