//! The real binaries against programs that we did not write.

#[path = "../common/mod.rs"]
pub mod common;
#[path = "../../ss7/tests/interop/tshark.rs"]
pub mod tshark;

mod announcements;
mod baresip;
mod browser;
mod cap;
mod cluster;
mod console;
mod console_jobs;
mod dashboard;
mod dns;
mod europe;
mod full_disk;
mod gateway;
mod kamailio;
mod kills;
mod load;
mod north_america;
mod operations;
mod osmo_stp;
mod sip;
mod sipp;
