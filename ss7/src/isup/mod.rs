//! The ISDN User Part: ITU-T Q.763 and ANSI T1.113 messages.
//!
//! A [`Message`] is a circuit, a type and a list of parameters. A table says which parameters each
//! type must have, so unknown ones pass through untouched.
//!
//! ```
//! use ss7::isup::{Message, MessageType, Parameter};
//! use ss7::mtp::Variant;
//!
//! let cpg = Message::new(7, MessageType::CPG).with(Parameter::EVENT_INFORMATION, &[1]);
//! let bytes = cpg.encode(Variant::Itu)?;
//! assert_eq!(Message::decode(&bytes, Variant::Itu)?.event(), Some(1));
//! # Ok::<(), ss7::isup::Error>(())
//! ```

mod codec;
mod compatibility;
mod fields;
mod group;
mod message;
mod message_type;
mod parameter;
mod segments;
#[cfg(test)]
mod tests;

pub use codec::{Error, max_cic, max_length};
pub use compatibility::{Instruction, Unrecognized};
pub use fields::{BackwardCallIndicators, Bearer, ContinuityCheck, event};
pub use group::{CircuitState, RangeAndStatus};
pub use message::Message;
pub use message_type::MessageType;
pub use parameter::Parameter;
