//! The services that control legs, and the later dialects.

use std::time::Duration;

use scp_sim::PlaceError;
use ss7::inap::{
    AssistRequestInstructions, Dialect, DpReport, EventReport, EventType, Leg, Operation, Purpose,
};
use ss7::tcap::Dialogue;

use crate::common::{Bench, CALLER, Ssf, question};

const ARM: &str = "RequestReportBCSMEvent";
const COLLECT: &str = "PromptAndCollectUserInformation";

fn report(bench: &mut Bench, ssf: &mut Ssf, event: EventType, leg: u8) -> String {
    let report = EventReport::new(event, Some(Leg::from_code(leg)), true);
    ssf.invoke(&Operation::EventReportBcsm(report));
    bench.exchange(ssf)
}

/// A dialogue that opens with another operation than InitialDP.
fn open(bench: &mut Bench, purpose: Purpose, first: &Operation) -> (Ssf, String) {
    let mut ssf = Ssf::new(9, bench.dialect, question(1, CALLER, "1"));
    ssf.dialogue = Dialogue::initiate(9.into(), bench.dialect.context_for(purpose));
    ssf.invoke(first);
    let answer = bench.exchange(&mut ssf);
    (ssf, answer)
}

#[test]
fn the_prepaid_card_asks_for_the_next_number_when_the_callee_hangs_up() {
    for dialect in [Dialect::InapCs1, Dialect::CapV2, Dialect::CapV3, Dialect::CapV4] {
        let mut bench = Bench::new(dialect, "");
        let (mut ssf, _) = bench.ask(question(9, CALLER, "18005550100"));
        assert_eq!(bench.key_in(&mut ssf, "1234#"), COLLECT);
        for number in ["6305550116", "6305550119"] {
            assert_eq!(
                bench.key_in(&mut ssf, &format!("{number}#")),
                format!(
                    "DisconnectForwardConnection, ApplyCharging, {ARM}, {ARM}, Connect +1{number}"
                )
            );
            let next = report(&mut bench, &mut ssf, EventType::ODisconnect, 2);
            assert_eq!(next, format!("{ARM}, ConnectToResource, {COLLECT}"));
        }
        assert_eq!(report(&mut bench, &mut ssf, EventType::ODisconnect, 1), "End");
    }
}

#[test]
fn the_wake_up_call_comes_after_the_seconds_that_were_keyed_in() {
    for (dialect, resume) in
        [(Dialect::InapCs1, "Continue"), (Dialect::CapV4, "ContinueWithArgument")]
    {
        let mut bench = Bench::new(dialect, "");
        let (mut order, _) = bench.ask(question(10, CALLER, "18005550100"));
        assert_eq!(bench.key_in(&mut order, "900#"), "ReleaseCall 16, End");
        assert_eq!(bench.after(Duration::from_secs(899), &mut order), "");

        bench.now += Duration::from_secs(1);
        bench.scp.handle_timeout(bench.now);
        let (mut ssf, begin) = Ssf::called_by(bench.scp.poll_transmit().unwrap().1, dialect);
        assert_eq!(begin, format!("Call +{CALLER}, {ARM}, {resume}"));
        assert_eq!(ssf.dialogue.context(), dialect.context_for(Purpose::Placing));
        let played = report(&mut bench, &mut ssf, EventType::OAnswer, 1);
        assert_eq!(played, format!("{ARM}, ConnectToResource, PlayAnnouncement"));
        ssf.invoke(&Operation::SpecializedResourceReport);
        assert_eq!(bench.exchange(&mut ssf), "ReleaseCall 16, End");
        assert_eq!(bench.scp.dialogues(), 0);
    }
}

#[test]
fn a_call_is_placed_by_name_and_a_wrong_one_is_refused() {
    let mut bench = Bench::new(Dialect::InapCs1, "when placed=ring\ncall called\ncontinue");
    let mut place = |name, number| bench.scp.place(bench.now, (), bench.dialect, name, number);
    assert_eq!(place("rung", "+1630"), Err(PlaceError::NoSuchDialogue("rung".into())));
    assert_eq!(place("ring", "630"), Err(PlaceError::Number("630".into())));
    assert_eq!(place("ring", "+16305550116"), Ok(()));
    let (_, begin) = Ssf::called_by(bench.scp.poll_transmit().unwrap().1, bench.dialect);
    assert_eq!((&*begin, bench.scp.dialogues()), ("Call +16305550116, Continue", 0));
}

#[test]
fn the_hunt_gives_the_caller_to_the_first_who_answers() {
    use EventType::{OAnswer, OCalledPartyBusy, ONoAnswer};
    const JOIN: &str = "ContinueWithArgument, End";
    for dialect in [Dialect::CapV4, Dialect::InapCs2] {
        for steps in [
            &[(OAnswer, 3, format!("DisconnectLeg 4, MoveLeg 3, {JOIN}"))][..],
            &[
                (OCalledPartyBusy, 3, "DisconnectLeg 3".into()),
                (OAnswer, 4, format!("MoveLeg 4, {JOIN}")),
            ],
            &[
                (ONoAnswer, 4, "DisconnectLeg 4".into()),
                (ONoAnswer, 3, "ReleaseCall 19, End".into()),
            ],
        ] {
            let mut bench = Bench::new(dialect, "");
            let (mut ssf, first) = bench.ask(question(11, CALLER, "18005550100"));
            assert!(first.contains("Call +16305550186") && first.contains("Call +16305550116"));
            for (event, leg, expected) in steps {
                assert_eq!(&report(&mut bench, &mut ssf, *event, *leg), expected);
            }
        }
    }
}

#[test]
fn a_script_tells_mid_call_keys_apart() {
    let script = "when key=20\narm mid-call:1=#\nwait\nif keys=# then release 16\nif not keys=# then continue";
    for (key, answer) in [("#", "ReleaseCall 16, End"), ("5", "Continue, End")] {
        let mut bench = Bench::new(Dialect::CapV4, script);
        let (mut ssf, _) = bench.ask(question(20, CALLER, "1"));
        let report = EventReport::new(EventType::OMidCall, Some(Leg::Calling), true);
        ssf.invoke(&Operation::EventReportBcsm(report).with(|it| it.keys = key.parse().ok()));
        assert_eq!(bench.exchange(&mut ssf), answer);
    }
}

#[test]
fn an_assisting_switch_and_a_dp_specific_query_are_served() {
    let mut bench = Bench::new(Dialect::InapCs1, "when assist=12\nattach\nplay tone=6");
    for (digits, answer) in
        [(0x21, "ConnectToResource, PlayAnnouncement, End"), (0x31, "missingCustomerRecord, End")]
    {
        let correlation_id = vec![0, 3, 0x13, digits];
        let request = AssistRequestInstructions { correlation_id, ..Default::default() };
        let request = Operation::AssistRequestInstructions(request);
        assert_eq!(open(&mut bench, Purpose::Assist, &request).1, answer);
    }
    let query = DpReport::new(question(1, CALLER, "18005550112")).unwrap();
    let (_, answer) = open(&mut bench, Purpose::DpSpecific, &Operation::DpSpecific(query.into()));
    assert_eq!(answer, "Connect +16305550116, End");
}
