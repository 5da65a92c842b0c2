//! What each node says of itself to the operator. It has its own connection, so that it delays no call.

use std::sync::Mutex;

use redis::{Connection, RedisResult, cmd};

use super::board;
use crate::config::cluster::Cluster;
use crate::node::lock;

/// A node that has been silent for so long is no longer listed.
const KEPT_MS: u64 = 86_400_000;

pub struct Card {
    pub node: String,
    /// By Redis's clock, since those of the nodes may differ.
    pub age_ms: u64,
    pub text: String,
}

#[derive(Default)]
pub struct Roster(Mutex<Option<Connection>>);

impl Roster {
    /// Leaves our text, and gives every node's. This blocks.
    pub fn exchange(&self, settings: &Cluster, text: &str) -> RedisResult<Vec<Card>> {
        let mut redis = lock(&self.0).take().map_or_else(|| board::connection(settings), Ok)?;
        let key = format!("{}:v1:roster", settings.name);
        let (seconds, micros): (u64, u64) = cmd("TIME").query(&mut redis)?;
        let now_ms = seconds * 1000 + micros / 1000;
        cmd("HSET").arg((&key, &settings.node, format!("{now_ms} {text}"))).exec(&mut redis)?;
        let mut cards = Vec::new();
        for (node, value) in cmd("HGETALL").arg(&key).query::<Vec<(String, String)>>(&mut redis)? {
            let (written, text) = value.split_once(' ').unwrap_or_default();
            match now_ms.saturating_sub(written.parse().unwrap_or(0)) {
                age_ms @ ..KEPT_MS => cards.push(Card { node, age_ms, text: text.into() }),
                _ => cmd("HDEL").arg((&key, node)).exec(&mut redis)?,
            }
        }
        *lock(&self.0) = Some(redis);
        Ok(cards)
    }
}
