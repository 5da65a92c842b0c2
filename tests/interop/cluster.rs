//! Two nodes and Redis behind Kamailio's dispatcher, while a node or Redis dies.

mod losing;
mod partition;

use std::collections::HashMap;
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use serde_json::Value;

use crate::common::*;
use crate::kamailio::kamailio;

struct Redis {
    process: Process,
    port: u16,
}

impl Redis {
    fn start(port: u16) -> Self {
        Self::start_with(port, "--appendonly no")
    }

    fn start_with(port: u16, flags: &str) -> Self {
        let flags = format!("--bind 127.0.0.1 --port {port} {flags} --save");
        let mut process = Process::start(
            "redis-server",
            Command::new("redis-server").args(flags.split(' ')).arg(""),
        );
        process.wait_for("Ready to accept connections");
        Self { process, port }
    }

    /// The answered calls that Redis knows a node to have.
    fn calls(&self, node: &str) -> u64 {
        let mut connection =
            redis::Client::open(format!("redis://127.0.0.1:{}/", self.port)).unwrap();
        redis::cmd("HLEN").arg(format!("sip-ssp:v1:calls:{node}")).query(&mut connection).unwrap()
    }

    fn wait_for_calls(&self, calls: u64) {
        wait_until("Redis has the answered calls", || self.calls("a") + self.calls("b") == calls);
    }

    /// `rest` may start with keys of `[sip]`.
    fn node(&self, name: &str, rest: &str) -> Ssp {
        Self::node_at(self.port, name, rest, "")
    }

    /// `keys` are further keys of `[cluster]`.
    fn node_at(port: u16, name: &str, rest: &str, keys: &str) -> Ssp {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(
            folder.path().join("phones.csv"),
            format!("number,password\n{SUBSCRIBER},{PASSWORD}"),
        )
        .unwrap();
        let mut ssp = Ssp::start_in(
            folder,
            &format!(
                "[sip]\nlisten = ['udp:127.0.0.1:{{port}}']\n{rest}\n[subscribers]\nfile = 'phones.csv'\n[node]\nshards = 2\n\
                 [cluster]\nredis = 'redis://127.0.0.1:{port}/'\nnode = '{name}'\ndead_after = '3s'\n{keys}"
            ),
        );
        ssp.process.wait_for("this node is in the cluster");
        ssp
    }
}

fn dispatcher(nodes: [&Ssp; 2]) -> (Process, SocketAddr) {
    let (folder, address) = (nodes[0].folder.path(), loopback(free_port()));
    let list = folder.join("dispatcher.list");
    std::fs::write(&list, nodes.map(|node| format!("1 sip:{}\n", node.address)).concat()).unwrap();
    let script = include_str!("../../examples/cluster/dispatcher.cfg")
        .replace("dispatcher.list", list.to_str().unwrap());
    (kamailio(folder, address, &script), address)
}

fn route(prefix: &str, to: SocketAddr) -> String {
    format!("[[route]]\nprefix = '{prefix}'\nto = ['sip:{to}']\n")
}

/// The records of answered calls to `number` on both nodes, once there are `count`. No record may be doubled.
fn answered(nodes: [&Ssp; 2], number: &str, count: usize) -> Vec<Value> {
    let all = || {
        nodes
            .iter()
            .flat_map(|node| node.records())
            .filter(|record| record["status"] == 200)
            .collect::<Vec<_>>()
    };
    wait_until("every call has its record", || {
        all().iter().filter(|record| record["called"] == number).count() >= count
    });
    let mut by_id = HashMap::new();
    for record in all() {
        assert_eq!(by_id.insert(record["id"].to_string(), record), None, "a record is doubled");
    }
    by_id.into_values().filter(|record| record["called"] == number).collect()
}

#[test]
fn a_killed_nodes_calls_end_cleanly_with_one_record_each() {
    let (redis, [held, brief]) =
        (Redis::start(free_port()), [(); 2].map(|()| loopback(free_port())));
    let routes = route("+1800", held) + &route("+1888", brief);
    let (mut a, b) = (redis.node("a", &routes), redis.node("b", &routes));
    let (_kamailio, front) = dispatcher([&a, &b]);

    let mut load = Load::start(front, held, "--rate 100 --calls 200 --hold 8s");
    redis.wait_for_calls(200);
    let on_a = redis.calls("a");
    assert!(on_a > 50, "both nodes have calls");
    let mut traffic = Load::start(front, brief, "--rate 50 --calls 3000 --to +18885550100");
    wait_until("calls end on both nodes", || a.metric("records") > 20 && b.metric("records") > 20);
    a.process.kill();

    assert_eq!(load.expect_success()["completed"], 200);
    traffic.process.kill();
    assert!(b.metric("cluster_calls_taken_total") >= on_a);
    // Back again, the node takes up none of the calls that it had saved.
    a.restart();
    assert_eq!(a.api("calls?search=8005550112")["calls"], Value::Array(Vec::new()));
    let records = answered([&a, &b], "+18005550112", 200);
    assert_eq!(records.len(), 200);
    for record in records {
        assert_eq!(record["released_by"], "caller", "{record}");
        // It counts from the answer: from the takeover, it would be 5 s at most.
        assert!(record["duration_ms"].as_u64() > Some(7000), "{record}");
    }
}

#[test]
fn no_call_fails_when_redis_dies_and_the_nodes_catch_up() {
    let (mut redis, answerer) = (Redis::start(free_port()), loopback(free_port()));
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    let routes = route("+1800", answerer) + &route("+1415", callee.address);
    let (mut a, b) = (redis.node("a", &routes), redis.node("b", &routes));
    let (_kamailio, front) = dispatcher([&a, &b]);

    let mut load = Load::start(front, answerer, "--rate 100 --calls 400 --hold 1s");
    wait_until("calls are up", || redis.calls("a") > 10);
    redis.process.kill();
    wait_until("both have noticed", || a.metric("cluster_up") + b.metric("cluster_up") == 0);
    assert!(a.ctl("status").contains("ALARM: Redis cannot be used"));
    let (_, answer) = caller.connect(a.address, "+14155550100", &mut callee);
    assert_eq!(load.expect_success()["completed"], 400);
    assert_eq!(answered([&a, &b], "+18005550112", 400).len(), 400);

    // The call that was answered during the outage outlives its node all the same.
    redis = Redis::start(redis.port);
    redis.wait_for_calls(1);
    wait_until("both are back", || a.metric("cluster_up") + b.metric("cluster_up") == 2);
    a.process.kill();
    caller.hang_up(&Sip { peer: b.address, ..answer.clone() }, &mut callee);
    assert_eq!(b.record(answer.header("Call-ID"))["released_by"], "caller");
}

#[test]
fn a_name_passes_to_another_store_only_once_its_node_is_dead() {
    let (redis, mut caller, mut callee) = (Redis::start(free_port()), Phone::udp(), Phone::udp());
    let mut a = redis.node("a", &route("+", callee.address));
    caller.connect(a.address, "+14155550100", &mut callee);
    redis.wait_for_calls(1);
    let folder = tempfile::tempdir().unwrap();
    let config = format!(
        "[sip]\nlisten = ['udp:127.0.0.1:{}']\n[admin]\nlisten = '127.0.0.1:0'\n\
         [cluster]\nredis = 'redis://127.0.0.1:{}/'\nnode = 'a'\ndead_after = '1s'",
        free_port(),
        redis.port
    );
    std::fs::write(folder.path().join("twin.toml"), config).unwrap();
    let mut twin =
        Process::start("sip-ssp", sip_ssp().current_dir(&folder).args(["run", "-c", "twin.toml"]));
    assert_eq!(twin.wait().code(), Some(1));
    assert!(twin.log().contains("another running node is named `a`"));

    a.process.kill();
    assert_eq!(redis.node("a", "").metric("connected_calls"), 1);
}

#[test]
fn another_node_passes_a_reinvite_and_enforces_the_time_limit() {
    let (redis, mut caller, mut callee) = (Redis::start(free_port()), Phone::udp(), Phone::udp());
    let config = format!("max_call_time = '10s'\n{}", route("+", callee.address));
    let (mut a, b) = (redis.node("a", &config), redis.node("b", &config));
    let calls = [(); 2].map(|()| caller.connect(a.address, "+14155550100", &mut callee).1);
    redis.wait_for_calls(2);
    a.process.kill();

    caller.request("INVITE", &Sip { peer: b.address, ..calls[0].clone() });
    let reinvite = callee.expect("INVITE");
    assert_eq!(reinvite.header("Route"), "");
    callee.reply(&reinvite, 200);
    caller.expect("200");
    for _ in &calls {
        for phone in [&mut caller, &mut callee] {
            let bye = phone.expect("BYE");
            assert_eq!((bye.header("Reason"), bye.peer), ("Q.850;cause=102", b.address));
            phone.reply(&bye, 200);
        }
    }
    for call in calls {
        assert_eq!(b.record(call.header("Call-ID"))["released_by"], "switch");
    }
}

#[test]
fn a_living_node_lets_go_of_a_call_that_ended_elsewhere() {
    let (redis, mut caller, mut callee) = (Redis::start(free_port()), Phone::udp(), Phone::udp());
    let (a, b) = (redis.node("a", &route("+", callee.address)), redis.node("b", ""));
    let (_, answer) = caller.connect(a.address, "+14155550100", &mut callee);
    redis.wait_for_calls(1);
    caller.hang_up(&Sip { peer: b.address, ..answer }, &mut callee);
    wait_until("the first node has let go", || a.metric("calls") + a.metric("saved_states") == 0);
    assert_eq!(answered([&a, &b], "+14155550100", 1).len(), 1);
}

#[test]
fn registrations_and_gaps_reach_every_node_and_one_that_comes_later() {
    let (redis, scp, mut caller, mut phone) =
        (Redis::start(free_port()), Scp::start(), Phone::udp(), Phone::udp());
    let (mut a, b) =
        (redis.node("a", &(scp.config() + &route("+", phone.address))), redis.node("b", ""));
    a.wait_for_link();
    caller.connect(a.address, "+18885550164", &mut phone);
    phone.register(a.address);
    wait_until("the second node has the gap", || b.metric("gaps") == 1);
    for node in [&b, &redis.node("c", "")] {
        wait_until("the node has both", || {
            node.metric("gaps") + node.metric("registered_subscribers") == 2
        });
        caller.connect(node.address, SUBSCRIBER, &mut phone);
    }
}

#[test]
fn redis_is_reached_over_tls_only_with_certificates_that_both_sides_believe() {
    let (ours, theirs) = (Authority::new("ours"), Authority::new("theirs"));
    let (server, tls_port) = (tempfile::tempdir().unwrap(), free_port());
    ours.equip(server.path());
    let at = server.path().display();
    let flags = format!(
        "--tls-port {tls_port} --tls-auth-clients yes --tls-ca-cert-file {at}/ca.pem \
         --tls-cert-file {at}/switch.pem --tls-key-file {at}/switch.key"
    );
    let (redis, mut caller, mut callee) =
        (Redis::start_with(free_port(), &flags), Phone::udp(), Phone::udp());
    let to_callee = route("+", callee.address);
    let node = |authority: &Authority, keys: &str| {
        let folder = tempfile::tempdir().unwrap();
        authority.equip(folder.path());
        let config = format!(
            "[sip]\nlisten = ['udp:127.0.0.1:{{port}}']\n{to_callee}\
             [cluster]\nredis = 'rediss://127.0.0.1:{tls_port}/'\nnode = 'a'\nca = 'ca.pem'\n{keys}"
        );
        Ssp::start_in(folder, &config)
    };
    let identity = "certificate = 'switch.pem'\nprivate_key = 'switch.key'";

    let mut anonymous = node(&ours, "");
    anonymous.process.wait_for("Redis cannot be used");
    assert_eq!(anonymous.metric("cluster_up"), 0);
    let mut a = node(&theirs, identity);
    a.process.wait_for("UnknownIssuer");
    caller.connect(a.address, "+14155550100", &mut callee);
    assert_eq!(a.metric("cluster_up") + redis.calls("a"), 0);

    // New files are taken up with no reload.
    ours.equip(a.folder.path());
    redis.wait_for_calls(1);
}

#[test]
fn a_customer_cannot_move_its_call_to_another_living_node() {
    let (redis, mut caller, mut callee) = (Redis::start(free_port()), Phone::udp(), Phone::udp());
    let peer = format!("[[peer]]\nname = 'pbx'\naddresses = ['{}']\n", caller.address);
    let script = "when key=9\n grant 600s\n continue\n wait charging\n";
    let mut settings = scp_sim::Settings::default();
    settings.services = scp_sim::Services::sample().with_script("prepaid", script).unwrap();
    let scp = scp_sim::Server::start(settings).unwrap();
    let config = peer + &route("+", callee.address);
    let prepaid = format!(
        "{config}[ss7]\npoint_code = 101\n[[ss7.link]]\nname = 'sim'\nconnect = 'tcp:{}'\n\
         [[scp]]\nname = 'main'\npoint_code = 202\ntimeout = '10s'\n\
         [[trigger]]\nname = 'prepaid'\ndp = 'analysed-information'\nscp = 'main'\nservice_key = 9\n",
        scp.address().unwrap()
    );
    let (mut a, b) = (redis.node("a", &prepaid), redis.node("b", &config));
    a.wait_for_link();
    a.ctl("trace set --sample 1");
    let (_, answer) = caller.connect(a.address, "+14155550100", &mut callee);
    redis.wait_for_calls(1);
    let route =
        answer.header("Record-Route").replace(&a.address.to_string(), &b.address.to_string());
    let [from, to, call_id] = ["From", "To", "Call-ID"].map(|name| answer.header(name));
    let head = format!(
        "INFO sip:callee@{} SIP/2.0\nVia: SIP/2.0/UDP {};branch=z9hG4bKmoved\nRoute: {route}\n\
         From: {from}\nTo: {to}\nCall-ID: {call_id}\nCSeq: 2 INFO\n",
        callee.address, caller.address
    );
    caller.send(b.address, &head, &[]);
    assert!(callee.receive(Duration::from_secs(2)).is_none());
    assert_eq!((redis.calls("a"), redis.calls("b")), (1, 0));
    caller.hang_up(&answer, &mut callee);
    assert_eq!(a.record(call_id)["released_by"], "caller");
    let ladder = a.ctl(&format!("trace show {call_id}"));
    assert_eq!(ladder.matches("Begin").count(), 1, "{ladder}");
    assert_has(&ladder, "End: ApplyChargingReport");
}

/// A port that leads to Redis, and holds back the first answer that has a saved call in it.
fn slow_once(redis: u16) -> u16 {
    static HELD: AtomicBool = AtomicBool::new(false);
    let listener = TcpListener::bind(loopback(0)).unwrap();
    let port = listener.local_addr().unwrap().port();
    let pump = |from: &TcpStream, to: &TcpStream, may_hold: bool| {
        let (mut from, mut to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
        std::thread::spawn(move || {
            let mut bytes = [0; 8192];
            while let Ok(length @ 1..) = from.read(&mut bytes) {
                let has_call = String::from_utf8_lossy(&bytes[..length]).contains("+14155550100");
                if may_hold && has_call && !HELD.swap(true, Ordering::Relaxed) {
                    std::thread::sleep(Duration::from_millis(1500));
                }
                let _ = to.write_all(&bytes[..length]);
            }
        });
    };
    std::thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let Ok(server) = TcpStream::connect(loopback(redis)) else { return };
            pump(&client, &server, false);
            pump(&server, &client, true);
        }
    });
    port
}

#[test]
fn calls_are_taken_over_though_redis_answers_too_late() {
    let (mut redis, mut caller, mut callee) =
        (Redis::start(free_port()), Phone::udp(), Phone::udp());
    let mut a = redis.node("a", &route("+", callee.address));
    let direct = redis.port;
    redis.port = slow_once(direct);
    let mut b = redis.node("b", "");
    redis.port = direct;
    let (_, answer) = caller.connect(a.address, "+14155550100", &mut callee);
    redis.wait_for_calls(1);
    a.process.kill();
    b.process.wait_for("Redis cannot be used");
    wait_until("the living node has the call", || b.metric("connected_calls") == 1);
    caller.hang_up(&Sip { peer: b.address, ..answer.clone() }, &mut callee);
    assert_eq!(b.record(answer.header("Call-ID"))["released_by"], "caller");
}

#[test]
fn a_key_that_redis_loses_raises_an_alarm_and_is_written_again() {
    let (redis, mut caller, mut callee) = (Redis::start(free_port()), Phone::udp(), Phone::udp());
    let a = redis.node("a", &route("+", callee.address));
    caller.connect(a.address, "+14155550100", &mut callee);
    redis.wait_for_calls(1);
    let mut client = redis::Client::open(format!("redis://127.0.0.1:{}/", redis.port)).unwrap();
    redis::cmd("DEL").arg("sip-ssp:v1:calls:a").exec(&mut client).unwrap();
    wait_until("the loss is noticed", || a.metric("cluster_losses_total") > 0);
    assert!(a.ctl("status").contains("ALARM: Redis has lost keys"));
    redis.wait_for_calls(1);
}
