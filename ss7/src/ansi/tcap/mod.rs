//! ANSI TCAP (T1.114): packages, components, and a transaction for either end.

mod component;
mod package;
mod transaction;

pub(super) use component::SET;
pub use component::{BadComponent, Code, Component, Components, Invoke, Problem};
pub use package::{AbortCause, Error, Package, PackageType, is_package};
pub use transaction::{MAX_COMPONENTS, State, Transaction};
