//! SIPp as caller and callee.

mod legs;

use std::net::{SocketAddr, TcpStream};
use std::process::Command;

use crate::common::*;

pub const CALLER: &str = include_str!("scenarios/caller.xml");
const CALLEE: &str = include_str!("scenarios/callee.xml");
const CALLS: usize = 100;
/// Short enough that a transaction's last timer ends within seconds.
const TIMERS: &str = "timers = { t1 = '100ms', t2 = '400ms', t4 = '500ms' }\n";

/// A callee that fails its call unless the INVITE matches this extended regular expression.
pub fn callee(expected: &str) -> Sipp {
    Sipp::new(&CALLEE.replace("EXPECTED\"", &format!("{expected}\"")))
}

/// `sip` is the rest of the `[sip]` table.
fn start(transport: &str, sip: &str, next_hop: SocketAddr) -> (Scp, Ssp) {
    start_in(tempfile::tempdir().unwrap(), transport, sip, next_hop)
}

fn start_in(
    folder: tempfile::TempDir,
    transport: &str,
    sip: &str,
    next_hop: SocketAddr,
) -> (Scp, Ssp) {
    let scp = Scp::start();
    let config = format!(
        "[sip]\nlisten = ['{transport}:127.0.0.1:{{port}}']\n{sip}\n{}[[route]]\nprefix = '+'\nto = ['sip:{next_hop};transport={transport}']\n\
         [dns]\nservers = ['{}']\n",
        scp.config(),
        loopback(free_port())
    );
    let mut ssp = Ssp::start_in(folder, &config);
    ssp.wait_for_link();
    (scp, ssp)
}

/// The two calls in section 6 of the SIP-to-IN draft, in their form but with the sample numbers.
#[test]
fn the_drafts_freephone_call_is_translated_and_its_900_call_is_forbidden() {
    let callee = callee(r"^INVITE sip:\+16305550116@.*To: sip:18005550112@example.net");
    let (_scp, ssp) = start("udp", "domains = ['gateway.example.net']", callee.address);
    let mut callee = callee.args("-m 1").listen();

    let freephone = Sipp::new(include_str!("scenarios/rfc2543-answered.xml"));
    freephone.args("-s 18005550112 -key from 16305550118").call(ssp.address, 1).expect_success(1);
    callee.expect_success(1);
    let premium = Sipp::new(include_str!("scenarios/rfc2543-forbidden.xml"));
    premium.args("-s 19005550112 -key from 16305550116").call(ssp.address, 1).expect_success(1);
}

#[test]
fn a_ported_number_leaves_with_its_routing_number() {
    let callee = callee(r"^INVITE sip:\+13125550123;npdi;rn=\+17085550100@");
    let (_scp, ssp) = start("udp", "", callee.address);
    let mut callee = callee.args("-m 1").listen();
    Sipp::new(CALLER)
        .args("-s +13125550123 -key from +16305550118")
        .call(ssp.address, 1)
        .expect_success(1);
    callee.expect_success(1);
}

fn place_many(caller: Sipp, ssp: &Ssp, at: SocketAddr) {
    caller
        .args("-s +18005550112 -key from +16305550118 -r 50 -d 200")
        .call(at, CALLS)
        .expect_success(CALLS);
    assert_eq!(
        [ssp.metric("calls_attempted_total"), ssp.metric("calls_answered_total")],
        [CALLS as u64; 2]
    );
    ssp.wait_until_idle();
}

#[test]
fn udp_with_a_tenth_lost_leaves_nothing_behind() {
    let lossy = "-lost 10";
    // A BYE that stays unanswered is followed by the switch's own, and a phone answers each.
    let again = r#"<recv request="BYE" timeout="7000" ontimeout="end" next="answer"/>
        <label id="end"/><nop/>"#;
    let scenario = CALLEE
        .replace("EXPECTED\"", r#"^INVITE sip:\+16305550116@""#)
        .replace(r#"<recv request="BYE"/>"#, r#"<recv request="BYE"/><label id="answer"/>"#)
        .replace("<pause/>", again);
    let callee = Sipp::new(&scenario).args(lossy);
    let (_scp, ssp) = start("udp", TIMERS, callee.address);
    let callee = callee.listen();
    place_many(Sipp::new(CALLER).args(lossy), &ssp, ssp.address);
    assert!(callee.count("Retransmissions(C)") > 0);
}

#[test]
fn tcp_leaves_nothing_behind() {
    let callee = callee(r"^INVITE sip:\+16305550116@.*Via: SIP/2.0/TCP").tcp();
    let (_scp, ssp) = start("tcp", TIMERS, callee.address);
    let callee = callee.listen();
    place_many(Sipp::new(CALLER).tcp(), &ssp, ssp.address);
    drop(callee);
    wait_until("no connection was left", || ssp.metric("connections") == 0);
}

/// Debian builds SIPp without TLS, so socat, which uses OpenSSL, stands before each SIPp. Both ends of
/// both connections show and check certificates.
#[test]
fn tls_leaves_nothing_behind() {
    let (authority, folder) = (Authority::new("ours"), tempfile::tempdir().unwrap());
    let tls = authority.equip(folder.path());
    authority.issue("127.0.0.1").save(folder.path(), "socat");
    let (near, far) = (loopback(free_port()), loopback(free_port()));
    let sip = format!("{TIMERS}{tls}require_client_certificate = true");
    let (_scp, ssp) = start_in(folder, "tls", &sip, far);

    let scenario = CALLEE.replace("EXPECTED\"", "Via: SIP/2.0/TLS\"");
    let contact = "[local_ip]:[local_port];transport=[transport]>";
    let callee = Sipp::new(&scenario.replace(contact, &format!("{far};transport=tls>"))).tcp();
    let keys = "cert=socat.pem,key=socat.key,cafile=ca.pem";
    let socat = |at: SocketAddr, kind: &str, to: String| {
        let from = format!("{kind}-LISTEN:{},bind=127.0.0.1,fork,nodelay", at.port());
        let from = if kind == "TCP" { from } else { format!("{from},{keys}") };
        let process = Process::start(
            "socat",
            Command::new("socat").current_dir(&ssp.folder).args([from, to]),
        );
        wait_until("socat listens", || TcpStream::connect(at).is_ok());
        process
    };
    let _far = socat(far, "OPENSSL", format!("TCP:{},nodelay", callee.address));
    let _near = socat(near, "TCP", format!("OPENSSL:{},nodelay,{keys}", ssp.address));
    let _callee = callee.listen();
    place_many(Sipp::new(CALLER).tcp(), &ssp, near);
    assert_eq!(ssp.metric("tls_failures_total"), 0);
}

/// Without this, the patterns above would prove nothing.
#[test]
fn sipp_fails_a_call_whose_invite_is_not_the_expected_one() {
    let callee = callee(r"^INVITE sip:\+16305550116@");
    let at = callee.address;
    let mut callee = callee.args("-m 1").listen();
    let _caller = Sipp::new(CALLER).args("-s +18005550112 -key from +16305550118").call(at, 1);
    assert!(!callee.process.wait().success());
    assert_eq!(callee.count("FailedRegexpDoesntMatch(C)"), 1);
}
