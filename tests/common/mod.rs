//! What the tests of the real binaries share.

mod admin;
mod exchange;
mod load;
mod phone;
mod process;
mod product;
mod sipp;
mod site;
mod stp;
mod tls;

use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::sync::Mutex;
use std::time::{Duration, Instant};

pub use admin::{ROLES, assert_has, token, users};
pub use exchange::Exchange;
pub use load::Load;
pub use phone::{Phone, Sip};
pub use process::Process;
pub use product::{Scp, Ssp, route_to, scp_sim, sip_ssp};
pub use sipp::{Sipp, SippRun};
pub use site::{PASSWORD, SUBSCRIBER, Site};
pub use stp::Stp;
pub use tls::{Authority, Identity};

/// How long a test waits for what must happen. Only a failing test waits it out.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// A port that is free for UDP and TCP, as are the three after it.
///
/// It lies below the kernel's ephemeral range, so no other test's socket takes it by chance.
pub fn free_port() -> u16 {
    static GIVEN: Mutex<Vec<u16>> = Mutex::new(Vec::new());
    let is_free =
        |port| UdpSocket::bind(loopback(port)).is_ok() && TcpListener::bind(loopback(port)).is_ok();
    let mut given = GIVEN.lock().unwrap();
    loop {
        let port = fastrand::u16(2500..5000) * 4;
        if !given.contains(&port) && (port..port + 4).all(is_free) {
            given.push(port);
            return port;
        }
    }
}

pub fn loopback(port: u16) -> SocketAddr {
    (Ipv4Addr::LOCALHOST, port).into()
}

#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// The next connection.
#[track_caller]
pub fn accept(listener: &TcpListener) -> TcpStream {
    listener.set_nonblocking(true).unwrap();
    let mut accepted = None;
    wait_until("a connection came", || {
        accepted = listener.accept().ok();
        accepted.is_some()
    });
    accepted.unwrap().0
}
