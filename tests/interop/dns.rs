//! RFC 3263 against dnsmasq.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::process::Command;
use std::time::Duration;

use crate::common::*;

const NUMBER: &str = "+16305550116";

/// A switch that sends calls to these targets, and a name server that knows only example.net.
fn start(targets: &str, records: &[String]) -> (Process, Ssp) {
    start_behind(|address| address, targets, records)
}

/// `front` gives the address at which the switch asks the name server.
fn start_behind(
    front: fn(SocketAddr) -> SocketAddr,
    targets: &str,
    records: &[String],
) -> (Process, Ssp) {
    let address = loopback(free_port());
    let mut command = Command::new("dnsmasq");
    command.args([
        "--no-daemon",
        "--conf-file=/dev/null",
        "--no-resolv",
        "--no-hosts",
        "--log-queries",
    ]);
    command.args([
        "--listen-address=127.0.0.1",
        "--bind-interfaces",
        "--local=/example.net/",
        "--local-ttl=600",
    ]);
    command.args(["--host-record=v4.example.net,127.0.0.1", "--host-record=v6.example.net,::1"]);
    let process =
        Process::start("dnsmasq", command.arg(format!("--port={}", address.port())).args(records));
    wait_until("dnsmasq listens", || TcpStream::connect(address).is_ok());
    let address = front(address);
    let ssp = Ssp::start(&format!(
        "[sip]\nlisten = ['udp:127.0.0.1:{{port}}', 'tcp:127.0.0.1:{{port}}', 'udp:[::1]:{{port}}']\n\
         timers = {{ failover = '1s' }}\n[dns]\nservers = ['{address}']\n[[route]]\nprefix = '+'\nto = [{targets}]\n"
    ));
    (process, ssp)
}

fn srv(name: &str, host: &str, port: u16, priority: u16) -> String {
    format!("--srv-host={name}.example.net,{host}.example.net,{port},{priority},1")
}

#[test]
fn a_call_fails_over_down_the_srv_priorities() {
    let [mut caller, mut silent, mut unavailable] = [(); 3].map(|()| Phone::udp());
    let mut last = Phone::udp_at(Ipv6Addr::LOCALHOST.into());
    let records = [
        srv("_sip._udp.carrier", "v4", unavailable.address.port(), 20),
        srv("_sip._udp.carrier", "v6", last.address.port(), 30),
        srv("_sip._udp.carrier", "v4", silent.address.port(), 10),
    ];
    let (dnsmasq, ssp) = start("'sip:carrier.example.net'", &records);

    caller.invite(ssp.address, NUMBER);
    silent.expect("INVITE");
    let invite = unavailable.expect("INVITE");
    unavailable.reply(&invite, 503);
    let (_, answer) = caller.answered_by(&mut last);
    caller.hang_up(&answer, &mut last);
    assert_eq!(dnsmasq.log().matches("query[SRV] _sip._udp.carrier").count(), 1);
}

#[test]
fn naptr_chooses_the_best_transport_that_we_have() {
    let (listener, mut caller) = (TcpListener::bind(loopback(0)).unwrap(), Phone::udp());
    let naptr = |order: u16, service: &str, name: &str| {
        format!("--naptr-record=carrier.example.net,{order},10,s,{service},,{name}.example.net")
    };
    let records = [
        naptr(10, "SIPS+D2T", "secure"),
        naptr(20, "SIP+D2T", "stream"),
        naptr(30, "SIP+D2U", "datagram"),
        srv("stream", "v4", listener.local_addr().unwrap().port(), 50),
        srv("datagram", "v4", caller.address.port(), 1),
    ];
    let (dnsmasq, ssp) = start("'sip:carrier.example.net'", &records);

    caller.invite(ssp.address, NUMBER);
    caller.answered_by(&mut Phone::over(accept(&listener), "tcp", |socket| socket));
    assert!(!dnsmasq.log().contains("secure"));
}

#[test]
fn a_name_that_does_not_exist_gives_way_to_the_next_target_and_a_port_skips_srv() {
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    let (dnsmasq, ssp) = start(
        &format!("'sip:gone.example.net', 'sip:v4.example.net:{}'", callee.address.port()),
        &[],
    );
    for _ in 0..2 {
        caller.connect(ssp.address, NUMBER, &mut callee);
    }
    let log = dnsmasq.log();
    assert_eq!(log.matches("query[A] v4.example.net").count(), 1, "{log}");
    assert!(log.contains("_sip._udp.gone") && !log.contains("_sip._udp.v4"), "{log}");
    assert!(ssp.metric("dns_failures_total") > 0);
}

/// An address on loopback whose port 5060 is free.
fn own_host() -> Ipv4Addr {
    Ipv4Addr::new(127, fastrand::u8(1..), fastrand::u8(..), fastrand::u8(1..255))
}

#[test]
fn naptrs_transport_holds_with_no_srv_record() {
    let (host, mut caller) = (own_host(), Phone::udp());
    let listener = TcpListener::bind((host, 5060)).unwrap();
    let records = [
        "--naptr-record=carrier.example.net,10,10,s,SIP+D2T,,stream.example.net".into(),
        format!("--host-record=carrier.example.net,{host}"),
    ];
    let (_dnsmasq, ssp) = start("'sip:carrier.example.net'", &records);
    caller.invite(ssp.address, NUMBER);
    Phone::over(accept(&listener), "tcp", |socket| socket).expect("INVITE");
}

/// Passes on only the queries for addresses.
fn deaf_to_services(server: SocketAddr) -> SocketAddr {
    let [front, back] = [(); 2].map(|()| UdpSocket::bind(loopback(0)).unwrap());
    let (address, mut bytes) = (front.local_addr().unwrap(), [0; 1500]);
    std::thread::spawn(move || {
        while let Ok((length, client)) = front.recv_from(&mut bytes) {
            let name_end = 12 + bytes[12..].iter().position(|&byte| byte == 0).unwrap();
            if matches!(bytes[name_end + 2], 1 | 28) {
                back.send_to(&bytes[..length], server).unwrap();
                let length = back.recv(&mut bytes).unwrap();
                front.send_to(&bytes[..length], client).unwrap();
            }
        }
    });
    address
}

#[test]
fn silence_on_naptr_and_srv_leaves_the_address() {
    let (host, mut caller) = (own_host(), Phone::udp());
    let callee = UdpSocket::bind((host, 5060)).unwrap();
    let records = [format!("--host-record=carrier.example.net,{host}")];
    let (_dnsmasq, ssp) = start_behind(deaf_to_services, "'sip:carrier.example.net'", &records);
    caller.invite(ssp.address, NUMBER);
    callee.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    let mut bytes = [0; 7];
    callee.recv(&mut bytes).unwrap();
    assert_eq!(&bytes, b"INVITE ");
}
