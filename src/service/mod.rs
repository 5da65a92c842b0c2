//! The words in which a call and its services talk, whatever the protocol.

mod facts;
pub mod resource;
mod stored;

pub use facts::Facts;
