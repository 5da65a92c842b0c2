//! A node with no mate loses Redis, and perhaps the other nodes too.

use std::net::Shutdown;
use std::sync::{Arc, Condvar, Mutex};

use super::*;
use crate::tshark;

const NUMBER: &str = "+14155550100";
/// Longer than `dead_after`, and than a node waits after its start before it takes any call.
const TAKEOVER: Duration = Duration::from_millis(5500);

/// A port that leads to Redis.
struct Relay {
    port: u16,
    is_silent: Arc<(Mutex<bool>, Condvar)>,
    /// `None` once the port is closed.
    clients: Arc<Mutex<Option<Vec<TcpStream>>>>,
}

impl Relay {
    fn start(port: u16, redis: u16) -> Self {
        let listener = TcpListener::bind(loopback(port)).unwrap();
        let this = Self { port, is_silent: Arc::default(), clients: Arc::new(Some(vec![]).into()) };
        let (is_silent, clients) = (this.is_silent.clone(), this.clients.clone());
        let pump = move |from: &TcpStream, to: &TcpStream| {
            let (mut from, mut to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
            let (is_silent, mut bytes) = (is_silent.clone(), [0; 8192]);
            std::thread::spawn(move || {
                while let Ok(length @ 1..) = from.read(&mut bytes) {
                    drop(is_silent.1.wait_while(is_silent.0.lock().unwrap(), |it| *it));
                    let _ = to.write_all(&bytes[..length]);
                }
            });
        };
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let Some(clients) = &mut *clients.lock().unwrap() else { return };
                let Ok(server) = TcpStream::connect(loopback(redis)) else { return };
                pump(&client, &server);
                pump(&server, &client);
                clients.push(client);
            }
        });
        this
    }

    /// While it is silent, nothing passes and nothing is refused.
    fn silence(&self, is_silent: bool) {
        *self.is_silent.0.lock().unwrap() = is_silent;
        self.is_silent.1.notify_all();
    }

    fn refuse(&self) {
        let clients = self.clients.lock().unwrap().take().unwrap();
        clients.iter().for_each(|client| _ = client.shutdown(Shutdown::Both));
        wait_until("the port is closed", || TcpStream::connect(loopback(self.port)).is_err());
    }
}

/// The node `a` carries the calls, and reaches Redis through the relay.
struct Site {
    redis: Redis,
    relay: Relay,
    a: Ssp,
    b: Ssp,
    caller: Phone,
    callee: Phone,
}

impl Site {
    /// `sip` and `cluster` are further keys of those tables.
    fn start(sip: &str, cluster: &str) -> Self {
        let (redis, caller, callee) = (Redis::start(free_port()), Phone::udp(), Phone::udp());
        let (relay, config) = (
            Relay::start(free_port(), redis.port),
            format!("{sip}\n{}", route("+", callee.address)),
        );
        let b = redis.node("b", &config);
        let a = Redis::node_at(relay.port, "a", &config, cluster);
        Self { redis, relay, a, b, caller, callee }
    }

    /// The 200 of each call, once Redis has them all.
    fn connect(&mut self, calls: u64) -> Vec<Sip> {
        let connect = |_| self.caller.connect(self.a.address, NUMBER, &mut self.callee).1;
        let answers = (0..calls).map(connect).collect();
        self.redis.wait_for_calls(calls);
        answers
    }

    fn hang_up(&mut self, call: &Sip) {
        self.caller.hang_up(call, &mut self.callee);
    }

    /// A new call is carried, and its record waits for nobody, since Redis has never heard of it.
    fn assert_works_alone(&mut self) {
        let (_, call) = self.caller.connect(self.a.address, "+14155550101", &mut self.callee);
        self.hang_up(&call);
        self.a.record(call.header("Call-ID"));
    }

    /// With `a` paused and cut off, `b` takes its calls and ends them at their longest time.
    fn lose_calls(&mut self, calls: usize) {
        self.a.process.signal("STOP");
        self.relay.silence(true);
        for phone in [&mut self.caller, &mut self.callee] {
            let mut ended = std::collections::HashSet::new();
            while ended.len() < calls {
                let bye = phone.expect("BYE");
                assert_eq!(bye.peer, self.b.address);
                phone.reply(&bye, 200);
                ended.insert(bye.header("Call-ID").to_owned());
            }
        }
    }

    fn assert_a_is_quiet(&mut self) {
        for phone in [&mut self.caller, &mut self.callee] {
            let late = std::iter::from_fn(|| phone.receive(Duration::from_millis(300)));
            let late: Vec<_> = late.filter(|message| message.peer == self.a.address).collect();
            assert!(late.is_empty(), "{}", late[0].head);
        }
    }

    /// Ends the partition. Returns the records of the calls to [`NUMBER`], of which none may be doubled.
    fn heal(&self, calls: usize) -> Vec<Value> {
        self.relay.silence(false);
        wait_until("both have let go", || {
            let is_idle = |it: &&Ssp| it.metric("calls") + it.metric("cluster_calls_aside") == 0;
            self.a.metric("cluster_up") == 1 && [&self.a, &self.b].iter().all(is_idle)
        });
        self.redis.wait_for_calls(0);
        let records = answered([&self.a, &self.b], NUMBER, calls);
        assert_eq!(records.len(), calls);
        records
    }
}

#[test]
fn a_node_that_reaches_another_keeps_its_calls_and_hears_of_one_that_is_taken() {
    for is_refused in [false, true] {
        let mut site = Site::start("", "");
        let calls = site.connect(3);
        if is_refused {
            site.relay.refuse()
        } else {
            site.relay.silence(true)
        };
        site.a.process.wait_for("another renews its lease");
        std::thread::sleep(TAKEOVER);
        assert_eq!([&site.a, &site.b].map(|node| node.metric("connected_calls")), [3, 0]);

        site.hang_up(&calls[0]);
        site.hang_up(&Sip { peer: site.b.address, ..calls[1].clone() });
        wait_until("it has let go of both", || site.a.metric("calls") == 1);
        site.assert_works_alone();
        assert_eq!(site.a.records().len(), 1);
        if is_refused {
            site.relay = Relay::start(site.relay.port, site.redis.port);
        }
        site.hang_up(&calls[2]);
        assert!(site.heal(3).iter().all(|record| record["released_by"] == "caller"));
        assert_eq!(site.b.records().len(), 1);
    }
}

#[test]
fn a_node_that_wakes_or_starts_without_redis_hears_from_another_what_it_has_lost() {
    // More than one answer holds.
    const CALLS: usize = 140;
    for restarts in [false, true] {
        let mut site = Site::start("max_call_time = '10s'", "");
        site.connect(CALLS as u64);
        site.lose_calls(CALLS);
        if restarts {
            site.a.restart()
        } else {
            site.a.process.signal("CONT")
        };
        site.a.process.wait_for("another renews its lease");
        wait_until("it has let go", || site.a.metric("calls") == 0);
        site.assert_a_is_quiet();
        site.assert_works_alone();
        site.heal(CALLS);
        assert_eq!(site.a.records().len(), 1);
    }
}

#[test]
fn a_node_that_reaches_nobody_does_nothing_about_the_calls_that_it_may_have_lost() {
    for restarts in [false, true] {
        let mut site = Site::start("max_call_time = '10s'", "");
        site.connect(2);
        site.lose_calls(2);
        site.b.process.signal("STOP");
        if restarts {
            site.a.restart()
        } else {
            site.a.process.signal("CONT")
        };
        wait_until("they are set aside", || site.a.metric("cluster_calls_aside") == 2);
        wait_until("an alarm says so", || site.a.ctl("alarms").contains("2 calls are set aside"));
        site.assert_a_is_quiet();
        site.assert_works_alone();
        site.b.process.signal("CONT");
        wait_until("it has let go", || site.a.metric("cluster_calls_aside") == 0);
        site.assert_a_is_quiet();
        site.heal(2);
        assert_eq!(site.a.records().len(), 1);
    }
}

#[test]
fn a_node_names_the_calls_that_it_has_taken_when_redis_has_died_since() {
    for restarts in [false, true] {
        let mut site = Site::start("", "");
        let calls = site.connect(2);
        site.a.process.signal("STOP");
        site.hang_up(&Sip { peer: site.b.address, ..calls[0].clone() });
        site.b.record(calls[0].header("Call-ID"));
        site.redis.process.kill();
        site.relay.refuse();
        if restarts {
            site.a.restart()
        } else {
            site.a.process.signal("CONT")
        };
        wait_until("it has let go of one", || site.a.metric("calls") == 1);
        site.hang_up(&calls[1]);
        site.a.record(calls[1].header("Call-ID"));
        assert_eq!(answered([&site.a, &site.b], NUMBER, 2).len(), 2);
    }
}

#[test]
fn calls_that_were_set_aside_go_on_if_nobody_has_taken_them() {
    let mut site = Site::start("", "");
    let calls = site.connect(2);
    site.b.process.signal("STOP");
    site.relay.silence(true);
    wait_until("they are set aside", || site.a.metric("cluster_calls_aside") == 2);
    site.caller.request("BYE", &calls[0]);
    site.assert_a_is_quiet();
    std::thread::sleep(Duration::from_secs(2));

    site.relay.silence(false);
    let bye = site.callee.expect("BYE");
    site.callee.reply(&bye, 200);
    site.hang_up(&calls[1]);
    site.b.process.signal("CONT");
    let mut records = site.heal(2);
    assert!(records.iter().all(|record| record["released_by"] == "caller"));
    records.sort_by_key(|record| record["duration_ms"].as_u64());
    let [short, long] = [0, 1].map(|at| records[at]["duration_ms"].as_u64().unwrap());
    assert!(long - short >= 2000, "{records:?}");
}

#[test]
fn calls_go_on_when_no_node_has_redis_or_when_an_isolated_one_is_told_to_serve() {
    for is_isolated in [false, true] {
        let mut site = Site::start("", if is_isolated { "when_isolated = 'serve'" } else { "" });
        let calls = site.connect(1);
        // Each has then read the other's card.
        std::thread::sleep(Duration::from_millis(500));
        site.redis.process.signal("STOP");
        if is_isolated {
            site.b.process.signal("STOP");
        }
        std::thread::sleep(TAKEOVER);
        assert_eq!(["calls", "cluster_calls_aside"].map(|name| site.a.metric(name)), [1, 0]);
        site.hang_up(&calls[0]);
        site.assert_works_alone();
        [&site.redis.process, &site.b.process].iter().for_each(|it| it.signal("CONT"));
        assert_eq!(site.heal(1)[0]["released_by"], "caller");
    }
}

#[test]
fn tshark_reads_a_plea_and_its_answer_and_a_forged_one_renews_nothing() {
    let mut site = Site::start("", "");
    site.b.process.kill();
    let listener = std::net::UdpSocket::bind(site.b.address).unwrap();
    listener.set_read_timeout(Some(Duration::from_secs(10))).unwrap();
    site.relay.silence(true);
    let mut bytes = [0; 2048];
    let length = listener.recv(&mut bytes).unwrap();
    let plea = String::from_utf8(bytes[..length].into()).unwrap();
    site.a.process.kill();
    drop(listener);
    site.b.restart();
    site.b.process.wait_for("this node is in the cluster");

    let mut redis = redis::Client::open(format!("redis://127.0.0.1:{}/", site.redis.port)).unwrap();
    let mut has_lease =
        || redis::cmd("EXISTS").arg("sip-ssp:v1:alive:a").query::<bool>(&mut redis).unwrap();
    wait_until("its lease has run out", || !has_lease());
    let mut send = |plea: &str| {
        site.caller.send_bytes(site.b.address, plea.as_bytes());
        site.caller.receive(Duration::from_secs(5)).unwrap()
    };
    let refusal = send(&plea.replace(" 3000 ", " 9000 "));
    assert_eq!((refusal.kind(), has_lease()), ("483", false));
    let answer = send(&plea);
    assert!(answer.header("P-Lease").starts_with("renewed 0 0;") && has_lease(), "{}", answer.head);

    let packets = tshark::read_in(["-u", "5060,5060"], &[plea.into_bytes(), answer.bytes()], &[]);
    let read = |at: usize, field| packets[at].get(field);
    assert_eq!([read(0, "sip.Method"), read(1, "sip.Status-Code")], ["OPTIONS", "200"]);
    assert_eq!([0, 1].map(|at| read(at, "sip.Call-ID")), [answer.header("Call-ID"); 2]);
}
