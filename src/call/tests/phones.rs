//! Subscribers: passwords, registration and forking.

use md5::Digest;

use super::*;
use crate::config::Config;
use crate::records::Table;
use crate::sip::Flow;

const ALICE: &str = "+16305550116";

const fn phone(port: u16) -> Flow {
    Flow { port, ..STRANGER }
}

pub fn config(rows: &str, more: &str) -> Config {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("phones.csv"), format!("number,username,password\n{rows}"))
        .unwrap();
    Config::parse(
        &format!(
            "[sip]\n{more}\n[subscribers]\nfile = 'phones.csv'\nalgorithms = ['md5', 'sha-256']"
        ),
        "test.toml",
        folder.path(),
    )
    .unwrap()
}

fn world() -> World {
    World::with_config(config(
        "6305550116,alice,wonder\n6305550117,bob,builder\n",
        &format!("{ROUTE}{SERVICES}"),
    ))
}

/// The request again, with the answer to a challenge's first or second algorithm.
pub fn authorised(
    request: &Sent,
    challenge: &Sent,
    which: usize,
    user: &str,
    password: &str,
) -> Sent {
    let (asked, given) = if challenge.kind() == "401" {
        ("WWW-Authenticate", "Authorization")
    } else {
        ("Proxy-Authenticate", "Proxy-Authorization")
    };
    let offer = challenge.headers(asked)[which];
    let (nonce, uri) = (offer.split('"').nth(3).unwrap(), request.uri());
    let (name, hash): (_, fn(String) -> String) = match offer.contains("SHA-256") {
        true => ("SHA-256", |text| hex::encode(sha2::Sha256::digest(text))),
        false => ("MD5", |text| hex::encode(md5::Md5::digest(text))),
    };
    let (secret, target) =
        (hash(format!("{user}:sip-ssp:{password}")), hash(format!("{}:{uri}", request.kind())));
    let response = hash(format!("{secret}:{nonce}:00000001:c:auth:{target}"));
    let fields = format!(
        "realm=\"sip-ssp\", nonce=\"{nonce}\", uri=\"{uri}\", qop=auth, nc=00000001, cnonce=\"c\", algorithm={name}"
    );
    request
        .again()
        .set(given, &format!("Digest username=\"{user}\", {fields}, response=\"{response}\""))
}

pub fn register(from: Flow, user: &str) -> Sent {
    request(from, "REGISTER", "sip:127.0.0.1").set("To", &format!("<sip:{user}@127.0.0.1>"))
}

/// Sends the request, and again with the password. Returns what was sent the second time.
pub fn log_in(world: &mut World, request: Sent, user: &str, password: &str) -> Sent {
    let request = world.send(request);
    let challenge =
        world.expect(request.flow, if request.kind() == "REGISTER" { "401" } else { "407" });
    world.send(authorised(&request, &challenge, 0, user, password))
}

fn bind(world: &mut World, port: u16, params: &str) -> Sent {
    let contact = format!("<sip:alice@10.0.0.1:{port}>{params}");
    log_in(world, register(phone(port), "alice").set("Contact", &contact), "alice", "wonder");
    world.sent.pop_back().unwrap()
}

#[test]
fn a_phone_behind_nat_registers_is_called_and_expires() {
    let mut world = world();
    assert_eq!(bind(&mut world, 1, ";expires=30").header("Min-Expires"), Some("60"));
    assert_eq!(
        bind(&mut world, 1, ";expires=120").header("Contact"),
        Some("<sip:alice@10.0.0.1:1>;expires=120")
    );
    let (offered, answer) = world.connect(invite(CALLER, "+18005550112"), phone(1));
    assert_eq!(offered.uri(), "sip:alice@10.0.0.1:1");
    world.transact(answer.caller_sends("BYE"), phone(1));
    world.assert_idle();
    assert_eq!((world.switch.shared.registered(), world.switch.poll_timeout()), (0, None));
    assert!(
        world
            .switch
            .out
            .changes
            .last()
            .is_some_and(|change| change.table == Table::Registrations && change.value.is_none())
    );
}

#[test]
fn an_unregistered_subscriber_is_t_busy_and_then_480() {
    let mut world = world();
    world.switch.out.trace.everything = true;
    world.send(invite(CALLER, "alice"));
    assert_eq!(world.expect(CALLER, "480").header("Reason"), Some("Q.850;cause=20"));
    assert!(
        world
            .model()
            .join(" ")
            .ends_with("SELECT_FACILITY t-busy T_EXCEPTION o-called-party-busy O_EXCEPTION")
    );
}

#[test]
fn a_registration_has_a_path_can_be_removed_and_is_only_ones_own() {
    let mut world = world();
    log_in(
        &mut world,
        register(phone(1), "6305550116").with("Path: <sip:edge.example;lr>"),
        "alice",
        "wonder",
    );
    assert_eq!(world.expect(phone(1), "200").header("Path"), Some("<sip:edge.example;lr>"));
    world.send(invite(CALLER, ALICE));
    assert_eq!(world.expect(phone(1), "INVITE").header("Route"), Some("<sip:edge.example;lr>"));
    let remove = || register(phone(1), "alice").set("Contact", "*").with("Expires: 0");
    log_in(&mut world, remove(), "bob", "builder");
    world.expect(phone(1), "403");
    log_in(&mut world, remove(), "alice", "wonder");
    assert_eq!(
        (world.expect(phone(1), "200").header("Contact"), world.switch.shared.registered()),
        (None, 0)
    );
}

#[test]
fn registrations_outlast_a_restart() {
    let (mut before, mut after) = (world(), world());
    bind(&mut before, 1, "");
    let change = before.switch.out.changes.pop().unwrap();
    assert!(after.switch.restore(after.now, change.table, &change.key, &change.value.unwrap()));
    after.connect(invite(CALLER, ALICE), phone(1));
}

#[test]
fn a_registration_and_a_call_keep_their_socket_when_it_has_another_place_after_a_restart() {
    let listening = |first, second| {
        let more = format!("listen = ['udp:127.0.0.1:{first}', 'udp:127.0.0.1:{second}']\n{ROUTE}");
        World::with_config(config("6305550116,alice,wonder\n", &more))
    };
    let (mut before, mut after) = (listening(5060, 5062), listening(5062, 5060));
    bind(&mut before, 1, "");
    before.connect(invite(CALLER, ALICE), phone(1));
    let changes = std::mem::take(&mut before.switch.out.changes);
    for table in [Table::Registrations, Table::Calls] {
        let change = changes.iter().rfind(|change| change.table == table).unwrap();
        assert!(after.switch.restore(
            after.now,
            table,
            &change.key,
            change.value.as_ref().unwrap()
        ));
    }
    let (caller, alice) = (Flow { socket: 1, ..CALLER }, Flow { socket: 1, ..phone(1) });
    let id = after.switch.calls("", 1)[0].record.id;
    after.send(invite(caller, ALICE).set("Call-ID", "second"));
    after.expect(alice, "INVITE");
    after.switch.release(after.now, id);
    after.pass(1);
    after.expect(alice, "BYE");
}

#[test]
fn the_first_of_parallel_contacts_to_answer_gets_the_call() {
    let mut world = world();
    (1..=3).for_each(|port| _ = bind(&mut world, port, ""));
    world.send(invite(CALLER, ALICE));
    let offers = [1, 2, 3].map(|port| world.expect(phone(port), "INVITE"));
    assert_eq!(offers[0].header("Max-Breadth"), Some("20"));
    offers.iter().for_each(|offer| _ = world.send(offer.reply(180)));
    world.send(offers[1].reply(200));
    assert!(world.expect(phone(1), "CANCEL").header("Reason").unwrap().contains("cause=200"));
    // The third answers too, and the caller hangs up on it without ending the call.
    world.send(offers[2].reply(200));
    let answers = [(); 2].map(|()| world.expect(CALLER, "200"));
    answers.iter().for_each(|answer| _ = world.send(answer.caller_sends("ACK")));
    world.transact(answers[1].caller_sends("BYE"), phone(3));
    world.pass(100);
    assert_eq!(world.switch.counts().answered, 1);
    world.transact(answers[0].caller_sends("BYE"), phone(2));
    world.assert_idle();
}

#[test]
fn the_best_failure_of_all_forks_goes_back() {
    for (statuses, best) in [
        ([404, 486], "486"),
        ([500, 404], "404"),
        ([486, 603], "603"),
        ([486, 302], "302"),
        ([503, 503], "500"),
        ([401, 407], "401"),
    ] {
        let mut world = world();
        (1..=2).for_each(|port| _ = bind(&mut world, port, ""));
        world.send(invite(CALLER, ALICE));
        for (port, status) in (1..).zip(statuses) {
            let offer = world.expect(phone(port), "INVITE");
            world.send(
                offer.reply(status).with(&format!("WWW-Authenticate: Digest realm=\"{port}\"")),
            );
        }
        assert_eq!(
            world.expect(CALLER, best).headers("WWW-Authenticate").len(),
            if best == "401" { 2 } else { 1 }
        );
        assert!(world.kinds(CALLER).is_empty());
        world.assert_idle();
    }
}

#[test]
fn lower_q_values_and_contacts_beyond_the_breadth_wait_their_turn() {
    for (q, breadth) in [(";q=0.5", "60"), ("", "1")] {
        let mut world = world();
        bind(&mut world, 1, "");
        bind(&mut world, 2, q);
        world.send(invite(CALLER, ALICE).set("Max-Breadth", breadth));
        let first = world.expect(phone(1), "INVITE");
        world.send(first.reply(180));
        world.pass(29);
        assert!(world.kinds(phone(2)).is_empty());
        world.pass(1);
        world.expect(phone(1), "CANCEL");
        world.expect(phone(2), "INVITE");
        world.assert_idle();
    }
}

#[test]
fn the_authenticated_identity_is_the_one_asserted_and_given_to_the_scp() {
    for algorithm in 0..2 {
        let mut world = world();
        for (number, to, kind) in
            [("+19005550100", phone(1), "403"), ("+14155550100", CALLEE, "INVITE")]
        {
            let sent = world
                .send(invite(phone(1), number).with("P-Asserted-Identity: <tel:+16305550117>"));
            let challenge = world.expect(phone(1), "407");
            world.send(authorised(&sent, &challenge, algorithm, "alice", "wonder"));
            let got = world.expect(to, kind);
            if to == CALLEE {
                assert_eq!(
                    got.headers("P-Asserted-Identity"),
                    ["<sip:+16305550116@127.0.0.1:5060;user=phone>"]
                );
                assert_eq!(got.header("Proxy-Authorization"), None);
            } else {
                assert_eq!(got.header("Reason"), Some("Q.850;cause=21"));
            }
        }
    }
}

#[test]
fn a_subscriber_can_divert_a_call_only_from_its_own_number() {
    let diversion = |from| format!("Diversion: <tel:{from}>;reason=user-busy");
    let history = |from| {
        format!("History-Info: <tel:{from}>;index=1, <sip:+14155550100@a;cause=486>;index=1.1")
    };
    let (own, other) = ("6305550116", "+16305550117");
    for (lines, is_diverted) in [
        ([diversion(other), history(other)], false),
        ([history(other), history(other)], false),
        ([diversion(own), history(other)], true),
        ([diversion(own), diversion(other)], true),
        ([history(own), "Subject: none".into()], true),
    ] {
        let mut world = World::with_config(config(
            "6305550116,alice,wonder\n",
            &format!("diversion = 'both'\n{ROUTE}"),
        ));
        let sent = invite(phone(1), "+14155550100").with(&lines[0]).with(&lines[1]);
        log_in(&mut world, sent, "alice", "wonder");
        let offered = world.expect(CALLEE, "INVITE");
        assert!(!offered.text().contains(other), "{}", offered.text());
        for name in ["Diversion", "History-Info"] {
            let named = offered.header(name).is_some_and(|value| value.contains(ALICE));
            assert_eq!(named, is_diverted, "{name} after {lines:?}");
        }
    }
}

#[test]
fn credentials_serve_once_from_one_address_and_not_for_long() {
    let mut world = world();
    let sent = log_in(&mut world, invite(phone(1), "+14155550100"), "alice", "wonder");
    let elsewhere = Flow { ip: [192, 0, 2, 10].into(), ..STRANGER };
    for replay in [sent.again(), sent.clone().on(elsewhere).again()] {
        let from = world.send(replay).flow;
        assert!(world.expect(from, "407").text().contains("stale=true"));
    }
    let late = world.send(invite(phone(2), "+14155550100"));
    let challenge = world.expect(phone(2), "407");
    world.pass(200);
    world.send(authorised(&late, &challenge, 0, "alice", "wonder"));
    assert_eq!((world.kinds(phone(2)), world.switch.counters.attempts), (vec!["407".into()], 1));
}

#[test]
fn guessing_locks_a_user_out_for_a_while() {
    let mut world = world();
    let mut attempt = |wait, user, password| {
        world.pass(wait);
        log_in(&mut world, register(phone(1), user), user, password);
        world.kinds(phone(1)).concat()
    };
    for user in ["alice", "6305550116", "16305550116", "+16305550116", "630-555-0116"] {
        assert_eq!(attempt(0, user, "guess"), "403");
    }
    assert_eq!(
        [
            attempt(0, "alice", "wonder"),
            attempt(0, "bob", "builder"),
            attempt(301, "alice", "wonder")
        ],
        ["403", "200", "200"]
    );
}
