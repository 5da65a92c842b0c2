//! Misbehaving phones, SCPs and exchanges on a faulty network. The three rules are judged by what
//! the peers have seen, and by the records.

mod anchored;
mod audit;
mod callee;
mod caller;
mod conductor;
mod exchange;
mod network;
mod service;

use std::collections::BTreeMap;

use audit::Ledger;
use callee::Callee;
use caller::Caller;
use conductor::Conductor;
use exchange::Exchange;
use network::{Arrival, Network};
use service::{PREPAID, Service};

use crate::call::tests::{CALLEE, STRANGER};
use crate::sip::Flow;

/// The subscribers, and their phones.
const ALICE: (&str, Flow) = ("+16305550116", STRANGER);
const BOB: (&str, Flow) = ("+16305550117", Flow { port: 5062, ..STRANGER });
const AT_CARRIER: &str = "+17735550123";
const ON_TRUNK: &str = "+13125550123";
const BARRED: &str = "+19005550144";

const CALLS_FOR_EACH_SEED: u64 = 20;
/// Every grant and every timer has run out by then.
const CALL_TIME_MS: u64 = 600_000;

enum Brain<'a> {
    Prepaid(Service),
    Conductor(&'a mut Conductor),
}

/// Plays one attempt to its end.
fn play(net: &mut Network, mut scp: Brain) -> Ledger {
    let mut ledger = Ledger::default();
    let mut exchange = Exchange::default();
    let (mut carrier, mut bob) = (Callee::new(CALLEE), Callee::new(BOB.1));
    let mut caller = Caller::default();
    if net.one_in(6) {
        exchange.dial(net)
    } else {
        caller.dial(net)
    }
    let until = net.ms() + CALL_TIME_MS;
    while let Some(arrival) = net.next(until) {
        match arrival {
            Arrival::Sip(sent) if sent.flow == ALICE.1 => caller.receive(net, &mut ledger, sent),
            Arrival::Sip(sent) if sent.flow == BOB.1 => bob.receive(net, &mut ledger, sent),
            Arrival::Sip(sent) if sent.flow == CALLEE => carrier.receive(net, &mut ledger, sent),
            Arrival::Sip(sent) => panic!("a message has gone astray: {sent:?}"),
            Arrival::Tcap(unitdata) => match &mut scp {
                Brain::Prepaid(scp) => scp.receive(net, &mut ledger, &unitdata),
                Brain::Conductor(scp) => scp.receive(net, &mut ledger, &unitdata),
            },
            Arrival::Scp(dialogue) => {
                if let Brain::Conductor(scp) = &mut scp {
                    scp.act(net, dialogue)
                }
            }
            Arrival::Isup(message) => exchange.receive(net, &mut ledger, &message),
            Arrival::Caller => caller.act(net, &mut ledger),
            Arrival::Callee(flow, session) if flow == CALLEE => {
                carrier.act(net, &mut ledger, session)
            }
            Arrival::Callee(_, session) => bob.act(net, &mut ledger, session),
            Arrival::Exchange(cic) => exchange.act(net, &mut ledger, cic),
        }
    }
    assert!(exchange.is_idle(), "a circuit is still in use");
    ledger
}

/// Plays one in `share` of the seeds. Returns how often each kind of thing has happened.
///
/// `SIP_SSP_SEEDS=FIRST..END` plays other calls.
fn simulate(
    service: &str,
    share: usize,
    judge: fn(&mut Network) -> Vec<String>,
) -> BTreeMap<String, u64> {
    let seeds = std::env::var("SIP_SSP_SEEDS").unwrap_or("0..200".into());
    let (first, end) = seeds.split_once("..").expect("write FIRST..END");
    let seeds = (first.parse().unwrap()..end.parse::<u64>().unwrap()).step_by(share);
    let mut seen = BTreeMap::new();
    for seed in seeds {
        let mut net = Network::new(seed, service);
        for call in 0..CALLS_FOR_EACH_SEED {
            let judged = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| judge(&mut net)));
            let Ok(kinds) = judged else {
                panic!("{}\nseed {seed}, call {call}", net.log.join("\n"))
            };
            kinds.into_iter().for_each(|kind| *seen.entry(kind).or_default() += 1);
            net.log.clear();
        }
    }
    println!("{seen:#?}");
    seen
}

#[test]
fn misbehaving_peers_break_none_of_the_three_rules() {
    let seen = simulate(PREPAID, 1, |net| {
        let scp = Brain::Prepaid(Service::new(net));
        play(net, scp).audit(&net.finish())
    });
    let statuses = "200 403 404 486 487 503 by-caller by-callee by-scp by-switch";
    for kind in statuses.split(' ').chain(["forwarded", "to-pstn", "from-pstn", "final-report"]) {
        assert!(seen.contains_key(kind), "no call had {kind}");
    }
}
