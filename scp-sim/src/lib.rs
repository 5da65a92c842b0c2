//! The far side of an SS7 network: an SCP and an ISUP exchange.

#[doc(hidden)]
pub mod cli;
pub mod exchange;
mod scp;
mod script;
mod server;
mod store;
mod tables;

pub use scp::{PlaceError, Scp, Services};
pub use script::ScriptError;
pub use server::{Server, Settings};
