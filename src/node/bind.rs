//! Opening the sockets of `sip.listen`, and choosing the address that each advertises.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, UdpSocket};

use socket2::{Domain, Type};

use super::Error;
use crate::config::sip::Advertised;
use crate::sip::{Socket, Transport};

/// What we ask of the kernel for each UDP socket, each way: about half a second at 3,000 calls a second.
const UDP_BUFFER_BYTES: usize = 8 << 20;

const BACKLOG: i32 = 1024;

pub enum Bound {
    /// One for each shard, on the same port. The kernel keeps each sender to one of them, and so in order.
    Datagrams(Vec<UdpSocket>),
    Listener(TcpListener),
}

/// Also returns the address, with the port that the kernel chose for 0.
pub fn bind(
    transport: Transport,
    address: SocketAddr,
    shards: u8,
) -> io::Result<(SocketAddr, Bound)> {
    if transport == Transport::Udp {
        let sockets = udp_group(address, shards)?;
        return Ok((sockets[0].local_addr()?, Bound::Datagrams(sockets)));
    }
    let listener = tcp(address)?;
    Ok((listener.local_addr()?, Bound::Listener(listener)))
}

pub fn advertise(transport: Transport, local: SocketAddr, name: Option<&Advertised>) -> Socket {
    describe(transport, local, name, interface_addresses)
}

pub fn bind_error(socket: impl ToString, key: &str, error: io::Error) -> Error {
    let mend = match error.kind() {
        ErrorKind::AddrInUse => {
            format!("stop the program that has the port, or choose another in {key}")
        }
        ErrorKind::AddrNotAvailable => format!("write an address of this machine in {key}"),
        ErrorKind::PermissionDenied => {
            "choose a port above 1023, or grant CAP_NET_BIND_SERVICE".into()
        }
        _ => format!("check {key}"),
    };
    Error::Bind { socket: socket.to_string(), error, mend }
}

fn open(address: SocketAddr, kind: Type) -> io::Result<socket2::Socket> {
    let socket = socket2::Socket::new(Domain::for_address(address), kind, None)?;
    socket.set_nonblocking(true)?;
    if address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    Ok(socket)
}

fn tcp(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = open(address, Type::STREAM)?;
    socket.set_reuse_address(true)?;
    socket.bind(&address.into())?;
    socket.listen(BACKLOG)?;
    Ok(socket.into())
}

pub fn udp(address: SocketAddr, share_port: bool) -> io::Result<UdpSocket> {
    let socket = open(address, Type::DGRAM)?;
    socket.set_reuse_port(share_port)?;
    socket.set_recv_buffer_size(UDP_BUFFER_BYTES)?;
    socket.set_send_buffer_size(UDP_BUFFER_BYTES)?;
    socket.bind(&address.into())?;
    Ok(socket.into())
}

fn udp_group(address: SocketAddr, shards: u8) -> io::Result<Vec<UdpSocket>> {
    // Bound alone first, or a second switch would silently take half of the first one's traffic.
    let alone = udp(address, false)?;
    let granted = socket2::SockRef::from(&alone).recv_buffer_size()?;
    if granted < UDP_BUFFER_BYTES / 4 {
        tracing::info!(
            granted,
            "UDP buffers are small; for heavy load, set the sysctl net.core.rmem_max to {UDP_BUFFER_BYTES}"
        );
    }
    if shards == 1 {
        return Ok(vec![alone]);
    }
    let address = alone.local_addr()?;
    drop(alone);
    (0..shards).map(|_| udp(address, true)).collect()
}

fn interface_addresses() -> Vec<IpAddr> {
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default();
    interfaces
        .iter()
        .filter(|interface| interface.is_oper_up())
        .map(if_addrs::Interface::ip)
        .collect()
}

fn describe(
    transport: Transport,
    local: SocketAddr,
    advertised: Option<&Advertised>,
    interfaces: impl FnOnce() -> Vec<IpAddr>,
) -> Socket {
    if let Some(Advertised { host, port }) = advertised {
        return Socket { transport, local, host: host.clone(), port: port.unwrap_or(local.port()) };
    }
    let mut ip = local.ip();
    if ip.is_unspecified() {
        let is_reachable = |candidate: &IpAddr| match candidate {
            IpAddr::V4(v4) => local.is_ipv4() && !v4.is_loopback() && !v4.is_link_local(),
            IpAddr::V6(v6) => local.is_ipv6() && !v6.is_loopback() && !v6.is_unicast_link_local(),
        };
        let loopback =
            if local.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() };
        ip = interfaces().into_iter().find(is_reachable).unwrap_or(loopback);
        tracing::info!(
            "{local} is advertised as {ip}; if peers reach this machine by another address, set sip.advertise"
        );
    }
    let host = if ip.is_ipv6() { format!("[{ip}]") } else { ip.to_string() };
    Socket { transport, local, host, port: local.port() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wildcard_advertises_an_address_that_others_can_reach() {
        let all = [
            "127.0.0.1",
            "::1",
            "169.254.0.9",
            "fe80::9",
            "192.0.2.7",
            "2001:db8::7",
            "198.51.100.1",
        ];
        for (local, interfaces, advertised, expected) in [
            ("0.0.0.0:5060", &all[..], None, "192.0.2.7:5060"),
            ("[::]:5060", &all[..], None, "[2001:db8::7]:5060"),
            ("0.0.0.0:5060", &all[..4], None, "127.0.0.1:5060"),
            ("[::]:5060", &[], None, "[::1]:5060"),
            ("127.0.0.1:5060", &all[..], None, "127.0.0.1:5060"),
            ("0.0.0.0:5060", &all[..], Some("sip.example.net"), "sip.example.net:5060"),
            ("0.0.0.0:5060", &all[..], Some("203.0.113.1:6000"), "203.0.113.1:6000"),
        ] {
            let advertised = advertised.map(|text| text.parse().unwrap());
            let interfaces = || interfaces.iter().map(|ip| ip.parse().unwrap()).collect();
            let socket =
                describe(Transport::Udp, local.parse().unwrap(), advertised.as_ref(), interfaces);
            assert_eq!(format!("{}:{}", socket.host, socket.port), expected);
        }
    }

    #[test]
    fn a_second_switch_cannot_share_the_port_of_the_shards() {
        let first = udp_group("127.0.0.1:0".parse().unwrap(), 2).unwrap();
        let address = first[0].local_addr().unwrap();
        assert_eq!(first[1].local_addr().unwrap(), address);
        assert_eq!(udp_group(address, 2).unwrap_err().kind(), ErrorKind::AddrInUse);
    }
}
