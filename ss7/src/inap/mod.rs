//! INAP and CAP: operations as plain data, and the dialects that encode them.
//!
//! ```
//! use ss7::inap::{Connect, Dialect, Operation, opcode};
//! use ss7::number::{CalledNumber, Nature};
//!
//! let number = CalledNumber::new(Nature::International, "16305550116".parse()?);
//! let connect = Operation::Connect(Connect::new(number).into());
//! let mut parameter = Vec::new();
//! Dialect::CapV2.encode(&connect, &mut parameter)?;
//! assert_eq!(Dialect::CapV2.decode(opcode::CONNECT, &parameter)?, connect);
//! # Ok::<_, Box<dyn std::error::Error>>(())
//! ```

mod args;
pub(crate) mod codec;
mod context;
mod dialect;
mod error;
mod operation;
pub(crate) mod schema;
#[cfg(test)]
mod tests;

pub use args::*;
pub use context::Purpose;
pub use dialect::Dialect;
pub use error::*;
pub use operation::*;
