//! The service logic on a virtual clock, and the real binary on the loopback interface.

mod ansi;
mod benchmarks;
#[path = "../common/mod.rs"]
mod common;
mod import;
mod legs;
mod program;
mod scripts;
mod serve;
mod services;
