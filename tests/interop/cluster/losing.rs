//! A node that is paused, mates without Redis, and nodes of two releases.

use super::*;

#[test]
fn a_node_that_was_paused_does_nothing_about_a_call_that_it_has_lost() {
    let (redis, mut caller, mut callee) = (Redis::start(free_port()), Phone::udp(), Phone::udp());
    let config = format!("max_call_time = '10s'\n{}", route("+", callee.address));
    let a = redis.node("a", &config);
    let (_, answer) = caller.connect(a.address, "+14155550100", &mut callee);
    redis.wait_for_calls(1);
    a.process.signal("STOP");
    // It knows of no other node, so only Redis can tell it.
    let b = redis.node("b", &config);
    for phone in [&mut caller, &mut callee] {
        let bye = phone.expect("BYE");
        assert_eq!(bye.peer, b.address);
        phone.reply(&bye, 200);
    }
    b.record(answer.header("Call-ID"));
    a.process.signal("CONT");
    wait_until("it has let go", || a.metric("calls") + a.metric("saved_states") == 0);
    let late = std::iter::from_fn(|| callee.receive(Duration::from_millis(100)));
    assert_eq!(late.filter(|message| message.peer == a.address).count(), 0);
    assert_eq!(answered([&a, &b], "+14155550100", 1).len(), 1);
}

/// The one that serves, and the one that stands by.
fn mates(redis: &Redis, scp: &Scp, callee: &Phone) -> (Ssp, Ssp) {
    let start = |name: &str, mate: &str| {
        let link = scp.config().replace("name = 'sim'", "name = 'sim'\ntraffic_mode = 'override'");
        Ssp::start(&format!(
            "{link}{}[cluster]\nredis = 'redis://127.0.0.1:{}/'\nnode = '{name}'\nmate = '{mate}'\n\
             dead_after = '2s'\n",
            route("+", callee.address),
            redis.port
        ))
    };
    let mut a = start("a", "b");
    wait_until_it_serves(&mut a);
    let mut b = start("b", "a");
    b.process.wait_for("this node stands by");
    wait_until("the first knows of it", || !a.ctl("status").contains("no mate stands by"));
    (a, b)
}

fn wait_until_it_serves(node: &mut Ssp) {
    node.wait_for_link();
    let mut phone = Phone::udp();
    wait_until("it serves", || {
        phone.begin("OPTIONS", node.address, "", "");
        phone.receive(Duration::from_millis(200)).is_some_and(|it| it.kind() == "200")
    });
}

#[test]
fn a_mate_goes_on_without_redis_and_hands_over_when_it_stops() {
    let (mut redis, scp, mut caller, mut callee) =
        (Redis::start(free_port()), Scp::start(), Phone::udp(), Phone::udp());
    let (mut a, mut b) = mates(&redis, &scp, &callee);
    let refused = caller.invite(b.address, "+18005550112");
    caller.expect_failure(&refused, "503");
    assert_eq!([&a, &b].map(|node| node.metric("cluster_standby")), [0, 1]);

    redis.process.kill();
    a.process.wait_for("goes on without Redis");
    let (_, answer) = caller.connect(a.address, "+18005550112", &mut callee);
    assert!(a.ctl("status").contains("no mate stands by"));
    redis = Redis::start(redis.port);
    wait_until("the mate stands by again", || !a.ctl("status").contains("no mate stands by"));

    a.process.signal("TERM");
    assert!(a.process.wait().success());
    wait_until_it_serves(&mut b);
    caller.hang_up(&Sip { peer: b.address, ..answer.clone() }, &mut callee);
    assert_eq!(b.record(answer.header("Call-ID"))["released_by"], "caller");
    assert_eq!(redis.calls("a") + redis.calls("b"), 0);
}

#[test]
#[ignore = "needs the binary of an earlier release in SIP_SSP_RELEASED"]
fn calls_move_between_this_release_and_an_earlier_one() {
    let (redis, mut caller, mut callee) = (Redis::start(free_port()), Phone::udp(), Phone::udp());
    let (mut old, new) = (
        redis.node("a", &route("+", callee.address)),
        redis.node("b", &route("+", callee.address)),
    );
    old.process.kill();
    let config = std::fs::read_to_string(old.config_file()).unwrap();
    std::fs::write(old.config_file(), format!("data_dir = 'released'\n{config}")).unwrap();
    let mut command = Command::new(std::env::var("SIP_SSP_RELEASED").unwrap());
    old.process =
        Process::start("sip-ssp", command.args(["run", "--config"]).arg(old.config_file()));
    old.process.wait_for("this node is in the cluster");
    for (from, to) in [(&old, &new), (&new, &old)] {
        let (_, answer) = caller.connect(from.address, "+14155550100", &mut callee);
        redis.wait_for_calls(1);
        caller.hang_up(&Sip { peer: to.address, ..answer.clone() }, &mut callee);
        assert_eq!(to.record(answer.header("Call-ID"))["released_by"], "caller");
        wait_until("the first has let go", || from.metric("calls") == 0);
    }
    assert_eq!(answered([&old, &new], "+14155550100", 2).len(), 2);
}
