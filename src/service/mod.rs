//! The words in which a call and its services talk, whatever the protocol.

mod advice;
mod facts;
mod legs;
mod management;
mod order;
mod report;
pub mod resource;
mod route;
mod stored;

pub use advice::{Advice, Tariff};
pub use facts::Facts;
pub use legs::{Beeps, LegOrder, PRIMARY_SEGMENT, Place, Warning};
pub use management::{
    Criteria, FilterEnd, FilterOrder, GapOrder, Management, Passing, Treatment, Watch, Watched,
};
pub use order::{Arming, Echo, Grant, Keys, Monitor, Order, OrderId, Refusal};
pub use report::{Answer, Gapped, Query, Report, TimeUsed, Usage, WatchEnd};
pub use route::{Condition, Destination, Party, Redirection};
