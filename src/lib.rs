//! A SIP proxy that looks like a telephone switch to an SS7 service control point.
//!
//! The product is the `sip-ssp` command; this library offers only its entry point.

mod admin;
mod base;
mod bcsm;
mod call;
mod cli;
mod config;
mod dialect;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;
mod gateway;
mod links;
mod node;
mod numbering;
mod outbox;
mod proxy;
mod records;
mod service;
mod sip;
mod srf;
mod ssf;
mod stored;
mod trace;
#[cfg(test)]
#[path = "../ss7/tests/interop/tshark.rs"]
mod tshark;
mod ua;

pub use cli::main;
