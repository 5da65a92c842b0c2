//! M3UA on sockets: the links of one signalling point, as MTP's users see them.
//!
//! An [`Endpoint`] has no task of its own. Its user waits in [`Endpoint::receive`], sends what it
//! likes, and calls [`Endpoint::flush`] once for each batch.

mod address;
mod connection;
mod endpoint;
mod sctp;
mod settings;
mod socket;
mod status;
#[cfg(test)]
mod tests;

pub use address::{Address, AddressError, Local, Transport};
pub use endpoint::{Endpoint, Error, MAX_CLIENTS};
pub use settings::{Link, Route, Sctp, Settings};
pub use status::{AssociationStatus, LinkStatus, PathStatus, RouteStatus, Status};

pub use crate::m3ua::{Carrier, Counters, Event, Fault, Inbox, PathState, Role, Service, State};
