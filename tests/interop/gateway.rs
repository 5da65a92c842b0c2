//! A SIPp call through OsmoMGW, with the test in the place of the circuit.

use std::net::{SocketAddr, UdpSocket};
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::common::*;

pub fn socket() -> UdpSocket {
    let socket = UdpSocket::bind(loopback(0)).unwrap();
    socket.set_read_timeout(Some(Duration::from_millis(100))).unwrap();
    socket
}

/// Sends a command until it is answered.
pub fn ask(mgw: SocketAddr, command: &str) -> String {
    let (socket, mut buffer, mut length) = (socket(), [0; 2048], None);
    wait_until("osmo-mgw answered", || {
        socket.send_to(command.as_bytes(), mgw).unwrap();
        length = socket.recv(&mut buffer).ok();
        length.is_some()
    });
    String::from_utf8_lossy(&buffer[..length.unwrap()]).into()
}

pub fn start_mgw(folder: &std::path::Path) -> (Process, SocketAddr) {
    let (address, rtp) = (loopback(free_port()), fastrand::u16(105..160) * 200);
    // Its console and control ports are fixed, so they get a loopback address of their own.
    let aside = format!("127.77.{}.{}", address.port() >> 8, address.port() & 0xff);
    let config = format!(
        "log stderr\n logging level set-all notice\nline vty\n bind {aside}\nctrl\n bind {aside}\n\
         mgcp\n bind ip 127.0.0.1\n bind port {}\n rtp bind-ip 127.0.0.1\n rtp port-range {rtp} {}\n \
         number endpoints 32\n",
        address.port(),
        rtp + 199
    );
    std::fs::write(folder.join("osmo-mgw.cfg"), config).unwrap();
    let process = Process::start("osmo-mgw", Command::new("osmo-mgw").current_dir(folder));
    assert!(ask(address, "AUEP 1 rtpbridge/1@mgw MGCP 1.0\r\n").starts_with("200 "));
    (process, address)
}

/// Passes MGCP between the switch and the media gateway, and keeps a copy for as long as it is held.
pub fn tap(mgw: SocketAddr) -> (SocketAddr, Arc<Mutex<Vec<String>>>) {
    let (socket, copies) = (socket(), Arc::new(Mutex::new(Vec::new())));
    let (address, held) = (socket.local_addr().unwrap(), Arc::downgrade(&copies));
    std::thread::spawn(move || {
        let (mut buffer, mut switch) = ([0; 2048], mgw);
        while let Some(copies) = held.upgrade() {
            if let Ok((length, from)) = socket.recv_from(&mut buffer) {
                switch = if from == mgw { switch } else { from };
                socket.send_to(&buffer[..length], if from == mgw { switch } else { mgw }).unwrap();
                copies.lock().unwrap().push(String::from_utf8_lossy(&buffer[..length]).into());
            }
        }
    });
    (address, copies)
}

pub fn value<'a>(text: &'a str, start: &str) -> &'a str {
    let line = text.lines().find_map(|line| line.strip_prefix(start));
    line.unwrap_or_else(|| panic!("no `{start}` in {text}")).split(' ').next().unwrap()
}

/// Gives the endpoint a connection that ends at `socket`. Returns its id and RTP address.
fn attach(mgw: SocketAddr, endpoint: &str, call: &str, socket: &UdpSocket) -> (String, SocketAddr) {
    let response = ask(
        mgw,
        &format!(
            "CRCX {} {endpoint} MGCP 1.0\r\nC: {call}\r\nL: p:20, a:PCMU\r\nM: sendrecv\r\n\r\n\
             v=0\r\nc=IN IP4 127.0.0.1\r\nm=audio {} RTP/AVP 0\r\n",
            fastrand::u32(2..999_999),
            socket.local_addr().unwrap().port()
        ),
    );
    (value(&response, "I: ").into(), loopback(value(&response, "m=audio ").parse().unwrap()))
}

fn has_connection(mgw: SocketAddr, endpoint: &str, id: &str) -> bool {
    let command = format!("DLCX {} {endpoint} MGCP 1.0\r\nI: {id}\r\n", fastrand::u32(2..999_999));
    ask(mgw, &command).starts_with('2')
}

#[test]
fn rtp_of_a_sipp_call_passes_through_osmo_mgw() {
    let folder = tempfile::tempdir().unwrap();
    let ((_mgw, mgw), circuit) = (start_mgw(folder.path()), socket());
    let (stale, _) = attach(mgw, "rtpbridge/1f@mgw", "AB", &circuit);
    let ((tap, copies), mut exchange) = (tap(mgw), Exchange::start(&[]));
    let trunk = exchange.trunk(&format!("mgcp:{tap}"));
    let ssp = Ssp::start(&format!(
        "[ss7]\npoint_code = 101\n{trunk}[[route]]\nprefix = '+'\nto = ['trunk:pstn']"
    ));
    ssp.wait_for_idle_circuits();
    // The command that starts so, and its response.
    let exchanged = |start: &str, endpoint: &str| {
        let mut found = None;
        wait_until(&format!("{start} was answered"), || {
            let copies = copies.lock().unwrap();
            let command =
                copies.iter().rfind(|text| text.starts_with(start) && text.contains(endpoint));
            found = command.and_then(|command| {
                let answers = |text: &&String| {
                    text != &command && text.split(' ').nth(1) == command.split(' ').nth(1)
                };
                Some((command.clone(), copies.iter().find(answers)?.clone()))
            });
            found.is_some()
        });
        found.unwrap()
    };
    exchanged("DLCX", "rtpbridge/1f@");
    assert!(!has_connection(mgw, "rtpbridge/1f@mgw", &stale));

    let scenario = include_str!("../../bench/caller.xml");
    let sipp = Sipp::new(&scenario.replace("m=audio 40000", "m=audio [media_port]"));
    let mut sipp =
        sipp.args("-s +13125550100 -d 5000 -rtp_echo -mi 127.0.0.1").call(ssp.address, 1);
    let (crcx, created) = exchanged("CRCX", "rtpbridge/1@");
    assert!(exchanged("MDCX", "rtpbridge/1@").1.starts_with("200 "));
    let (_, rtp) = attach(mgw, "rtpbridge/1@mgw", value(&crcx, "C: "), &circuit);

    // SIPp echoes what it hears, so what comes back has crossed the media gateway both ways.
    let (speech, mut buffer, mut count) = ([0x5a; 160], [0; 2048], 0u16);
    wait_until("the audio came back", || {
        count += 1;
        let time = u32::from(count) * 160;
        let packet =
            [&[0x80, 0][..], &count.to_be_bytes(), &time.to_be_bytes(), &[7; 4], &speech].concat();
        circuit.send_to(&packet, rtp).unwrap();
        circuit.recv(&mut buffer).is_ok_and(|length| buffer[..length].ends_with(&speech))
    });
    sipp.expect_success(1);
    exchange.process.wait_for("got REL on CIC 1, cause 16");
    assert!(exchanged("DLCX", value(&created, "I: ")).1.starts_with("250 "));
    assert!(!has_connection(mgw, "rtpbridge/1@mgw", value(&created, "I: ")));
}

#[test]
fn osmo_mgw_takes_each_command_of_a_call_from_the_pstn() {
    let folder = tempfile::tempdir().unwrap();
    let ((_mgw, mgw), mut phone) = (start_mgw(folder.path()), Phone::udp());
    let mut exchange = Exchange::start(&["--do", "call 6305550116 hold 500ms"]);
    let trunk = exchange.trunk(&format!("mgcp:{mgw}"));
    let ssp = Ssp::start(&format!(
        "[ss7]\npoint_code = 101\n{trunk}codecs = ['PCMU', 'PCMA']\n{}",
        route_to(phone.address)
    ));
    let invite = phone.expect("INVITE");
    phone.reply(&invite, 180);
    exchange.process.wait_for("got ACM");
    phone.reply(&invite, 200);
    phone.expect("ACK");
    assert!(phone.expect("BYE").header("Reason").starts_with("Q.850;cause=16"));
    exchange.process.wait_for("got RLC");
    assert!(!ssp.process.log().contains("media gateway"));
}
