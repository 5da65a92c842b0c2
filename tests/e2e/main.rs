//! Whole calls through the real binaries, on loopback.

#[path = "../common/mod.rs"]
pub mod common;

mod access;
mod admin;
mod announcements;
mod call_ids;
mod commands;
mod decode;
mod europe;
mod failures;
mod fixtures;
mod gateway;
mod layout;
mod lifecycle;
mod load;
mod locks;
mod manual;
mod north_america;
mod overload;
mod probe;
mod released;
mod reload;
mod restart;
mod services;
mod store;
mod test_calls;
mod tls;
mod transports;
