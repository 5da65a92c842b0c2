//! SIP: messages and transactions. It knows nothing of IN.

mod address;
pub mod cause;
pub mod digest;
mod diversion;
pub mod dtmf;
mod fault;
mod flow;
pub mod framing;
pub mod identity;
pub mod leg_id;
mod message;
pub mod multipart;
mod names;
pub mod parameters;
mod scan;
pub mod sdp;
mod syntax;
#[cfg(test)]
mod tests;
pub mod transaction;
mod uri;
mod via;
mod writer;

pub use address::Address;
pub use fault::Fault;
pub use flow::{Agent, Flow, Socket, Standing, Transport};
pub use message::{Header, MAX_MESSAGE_BYTES, Message, OwnedMessage, call_id};
pub use names::{Method, Name, reason_phrase};
pub use parameters::Parameters;
pub use syntax::{Params, Quoted, cut, end_at, hex_digits, split_list, unescape, unquote};
pub use uri::{HostPort, Telephone, Uri, without_trunk_group};
pub use via::{MAGIC_COOKIE, Via};
pub use writer::{Lines, Writer};
