//! The same peers under an SCP that handles legs. The three rules must hold for each leg.

use super::audit::{Ledger, SLACK_MS};
use super::conductor::{Conductor, GRANT_S};
use super::network::Network;
use super::{Brain, play, simulate};
use crate::records::Record;

const SERVICE: &str = "
protocol = 'cap-v4'
interaction_timeout = '30s'
max_hold_time = '60s'
[[trigger]]
name = 'screening'
dp = 'collected-info'
called = ['+']
scp = 'main'
service_key = 2
on_failure = 'release'
[[trigger]]
name = 'legs'
dp = 'analysed-information'
called = ['+']
scp = 'main'
service_key = 1
on_failure = 'release'
";

fn audit(ledger: &Ledger, scp: &Conductor, records: &[Record]) -> Vec<String> {
    let check = |holds: bool, fault: &str| assert!(holds, "{fault}\n{ledger:?}\n{records:?}");
    check(records.len() == 1, "an attempt has one record");
    let (record, mut unpaid_ms) = (&records[0], 0);
    for session in ledger.sessions.iter().filter(|session| session.is_billed) {
        check(session.ended.is_some(), "a leg has never ended");
        let Some((answered, ended)) = session.answered.zip(session.ended) else { continue };
        let Some(talked) = (ended - answered).checked_sub(SLACK_MS) else { continue };
        let legs = record.legs.iter().filter(|leg| leg.leg != 1);
        let own = record.legs.is_empty().then(|| (&record.called, record.duration_ms()));
        let mut recorded = legs.map(|leg| (&leg.number, leg.duration_ms())).chain(own);
        let is_its = |(number, ms): (&Option<crate::numbering::Number>, u64)| {
            number.as_ref().is_some_and(|it| it.as_str() == session.number)
                && (talked..=talked + 2 * SLACK_MS).contains(&ms)
        };
        check(recorded.any(is_its), "a leg's talk is not in the record");
        check(talked <= GRANT_S * 1000, "more is talked than granted");
        unpaid_ms += talked;
    }
    check(unpaid_ms <= scp.reported_ms || scp.is_excused, "more is talked than reported");
    check(
        record.legs.iter().all(|leg| (1..=record.ended_ms).contains(&leg.ended_ms)),
        "a leg outlasts its call",
    );

    let answered = || record.legs.iter().filter(|leg| leg.answered_ms.is_some());
    let facts = [
        ("follow-on", answered().filter(|leg| leg.leg == 2).count() > 1),
        (
            "hunted",
            record.status == 200
                && !record.legs.is_empty()
                && record.legs.iter().all(|leg| leg.leg != 2),
        ),
        ("third-party", answered().any(|leg| leg.leg > 2)),
        ("leg-on-trunk", answered().any(|leg| leg.leg > 2 && leg.circuit.is_some())),
        ("anchored-from-trunk", !record.legs.is_empty() && record.circuit_in.is_some()),
        ("barred-leg", record.legs.iter().any(|leg| leg.cause == 21)),
    ];
    facts.into_iter().filter(|fact| fact.1).map(|fact| fact.0.into()).collect()
}

#[test]
fn misbehaving_peers_break_none_of_the_three_rules_for_any_leg() {
    let seen = simulate(SERVICE, 4, |net: &mut Network| {
        let mut scp = Conductor::default();
        let ledger = play(net, Brain::Conductor(&mut scp));
        audit(&ledger, &scp, &net.finish())
    });
    for kind in
        ["follow-on", "hunted", "third-party", "leg-on-trunk", "anchored-from-trunk", "barred-leg"]
    {
        assert!(seen.contains_key(kind), "no call had {kind}");
    }
}
