//! What is kept on disk: call records, and the state that outlasts a restart.
//!
//! A shard appends to a queue and to its copy in the journal, and only then sends. One thread moves
//! the queue to the disk a few times a second: records to the segments, and the rest to the log of state.

pub mod backup;
mod bloom;
mod bounds;
mod disk;
pub mod export;
mod filter;
mod folder;
mod frame;
mod history;
mod index;
mod journal;
mod ledger;
mod leg;
mod mapping;
mod migration;
mod queue;
mod reason;
mod record;
pub mod search;
mod shelf;
mod state;
mod store;
mod stored;
mod stream;
pub mod summary;
#[cfg(test)]
mod tests;
mod writer;

pub use bounds::MAX_CHARGING_BYTES;
pub use folder::Error;
pub use leg::LegRecord;
pub use record::{Change, Query, Record, ReleasedBy, Table};
pub use state::Saved;
pub use store::{Health, Store};
