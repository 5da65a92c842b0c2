//! M3UA (RFC 4666): its messages, and the procedures that [`crate::link`] runs on its sockets.

mod answering;
mod association;
mod codes;
mod destinations;
mod doubt;
mod fault;
mod inbox;
mod layer;
mod message;
mod options;
mod queue;
mod requesting;
mod routing;
mod service;
#[cfg(test)]
mod tests;

pub use association::State;
pub use codes::{
    DeregistrationStatus, ErrorCode, Kind, Notification, RegistrationStatus, Tag, TrafficMode,
};
pub use doubt::Carrier;
pub use fault::{Counters, Fault};
pub use inbox::{Event, Inbox};
pub(crate) use layer::Layer;
pub(crate) use message::Framer;
pub use message::{Error, MAX_MESSAGE, Message, Parameter, Parameters, encode_data};
pub use options::{Options, Role};
pub(crate) use queue::Queue;
pub use routing::PathState;
pub(crate) use routing::{Path, Routes};
pub use service::Service;
