//! What is kept on disk: call records, and the state that outlasts a restart.
//!
//! Shards append to a queue. One thread packs the queue into blocks and writes them to sled in one
//! atomic batch, a few times a second, so that no call costs a sled operation of its own.

mod block;
mod bounds;
mod disk;
pub mod export;
mod filter;
mod folder;
mod history;
mod journal;
mod ledger;
mod reason;
mod record;
pub mod search;
mod store;
mod stored;
pub mod summary;
#[cfg(test)]
mod tests;
mod writer;

pub use bounds::MAX_CHARGING_BYTES;
pub use folder::Error;
pub use journal::Saved;
pub use record::{Change, Query, Record, ReleasedBy, Table};
pub use store::{Health, Store};
