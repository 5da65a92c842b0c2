//! What an SCP should not send.

use ss7::inap::opcode;
use ss7::tcap::{Code, Component, Dialogue, InvokeProblem, Problem};

use super::*;
use crate::ssf::Input;

#[test]
fn a_bad_operation_gets_its_answer_and_the_scp_may_try_again() {
    let whole = |operation: Operation| (operation.code(), encode(Dialect::InapCs1, &operation));
    let critical =
        inap::Extension { id: inap::ExtensionId::Local(1), critical: true, value: vec![5, 0] };
    let other_leg = inap::ConnectToResource { address: None, leg: Some(Leg::Called) };
    let mut rig = Rig::plain();
    let (_, mut peer) = rig.dial();
    let cases = [
        ((99, vec![]), "Reject (unrecognized operation)"),
        (whole(Operation::SpecializedResourceReport), "Reject (unrecognized operation)"),
        ((opcode::CONNECT, vec![2, 1, 5]), "Reject (mistyped parameter)"),
        ((opcode::RELEASE_CALL, vec![]), "Reject (mistyped parameter)"),
        ((opcode::CONNECT, vec![0x30, 0]), "error missingParameter"),
        (
            whole(connect_with(FIRST, |connect| connect.cut_and_paste = Some(20))),
            "error unexpectedDataValue",
        ),
        (
            whole(connect_with(FIRST, |connect| connect.extensions = vec![critical])),
            "error unexpectedParameter",
        ),
        (whole(arm_leg(Interrupted, ODisconnect, Leg::Other(3))), "error unknownLegID"),
        (whole(arm(Interrupted, &[OAnswer, TAnswer])), "error unexpectedDataValue"),
        (whole(ask_information(&[inap::InformationType::Other(9)])), "error requestedInfoError"),
        (whole(play(tone(1))), "error unexpectedComponentSequence"),
        (whole(collect()), "error unexpectedComponentSequence"),
        (whole(DisconnectForwardConnection), "error unexpectedComponentSequence"),
        (whole(Operation::ConnectToResource(other_leg)), "error taskRefused"),
    ];
    for ((code, parameter), answer) in &cases {
        peer.queue(*code, parameter);
        rig.say(&mut peer, &[]);
        rig.hear(&format!("Continue: {answer}"));
    }
    assert_eq!(rig.switch.ssf.statistics().refused, cases.len() as u64);
    rig.say(&mut peer, &[connect(FIRST)]);
    rig.offered(FIRST);
    // Nothing of the refused requests was armed.
    rig.hear("End");
}

#[test]
fn instructions_are_out_of_place_while_the_call_goes_on() {
    let mut rig = Rig::plain();
    let (_, mut peer, offered) = rig.follow(&[arm(Interrupted, &[OAnswer])]);
    for operation in [
        connect(SECOND),
        Operation::CollectInformation,
        Operation::ResetTimer(seconds(5)),
        connect_to_resource(),
    ] {
        rig.say(&mut peer, &[operation]);
        rig.hear("Continue: error unexpectedComponentSequence");
    }
    rig.say(&mut peer, &[Continue]);
    rig.expect_no_sip();
    rig.send(offered.reply(200));
    rig.hear("Continue: EventReportBCSM");
    for operation in [connect(SECOND), Operation::CollectInformation] {
        rig.say(&mut peer, &[operation]);
        rig.hear("Continue: error taskRefused");
    }
}

#[test]
fn a_vendor_s_operation_or_event_does_not_stop_the_service() {
    let mut rig = Rig::plain();
    let (_, mut peer) = rig.dial();
    peer.queue(-3, &[0x30, 0]);
    let advice =
        inap::SendChargingInformation { characteristics: vec![1, 2, 3, 4], leg: Leg::Calling };
    let events = arm(NotifyAndContinue, &[EventType::from_code(-2), OAnswer]);
    rig.say(&mut peer, &[events, Operation::SendChargingInformation(advice), connect(FIRST)]);
    rig.hear("Continue: Reject (unrecognized operation)");
    let offered = rig.offered(FIRST);
    rig.answer(&offered);
    rig.hear("End: EventReportBCSM");
}

#[test]
fn cap_rejects_what_only_inap_has() {
    let mut rig = Rig::new(CAP, "");
    let (_, mut peer) = rig.dial();
    let filter = filter(inap::FilteringCharacteristics::NumberOfCalls(1));
    peer.queue(filter.code(), &encode(Dialect::InapCs1, &filter));
    rig.say(&mut peer, &[]);
    rig.hear("Continue: Reject (unrecognized operation)");
}

#[test]
fn a_query_that_fails_gives_on_failure_at_once() {
    fn ending_with(peer: &mut Peer, component: Component<'_>) -> Input {
        peer.tcap.queue(component);
        peer.message(Dialogue::end)
    }
    type Answer = fn(&mut Peer) -> Input;
    let cases: [(&str, Answer); 6] = [
        ("abort", |peer| peer.message(Dialogue::abort)),
        ("error", |peer| {
            ending_with(
                peer,
                Component::ReturnError { id: 1, code: Code::Local(6), parameter: &[] },
            )
        }),
        ("reject", |peer| {
            ending_with(
                peer,
                Component::Reject {
                    id: Some(1),
                    problem: Problem::Invoke(InvokeProblem::MistypedParameter),
                },
            )
        }),
        ("unusable", |peer| peer.message(Dialogue::end)),
        ("unusable", |peer| {
            peer.queue(opcode::CONNECT, &[0x30, 0]);
            peer.message(Dialogue::end)
        }),
        ("unusable", |peer| {
            let Input::Unitdata(mut cut) = peer.message(Dialogue::end) else { panic!() };
            cut.data.pop();
            Input::Unitdata(cut)
        }),
    ];
    for (result, answer) in cases {
        for on_failure in ["release", "continue"] {
            let mut rig = Rig::new("", &format!("portability = 'rn'\non_failure = '{on_failure}'"));
            let (sent, mut peer) = rig.dial();
            rig.send_ss7(answer(&mut peer));
            if on_failure == "continue" {
                let offered = rig.offered(DIALLED);
                rig.send(offered.reply(503));
            }
            assert_eq!(rig.kinds(CALLER).len(), 1, "{sent:?}");
            assert_eq!(rig.queries(), [format!("service main {result}")]);
            rig.finish();
        }
    }
}

#[test]
fn bad_tcap_gets_a_reject_or_an_abort_and_disturbs_no_other_call() {
    let mut rig = Rig::plain();
    let ((sent, mut peer), (_, mut other)) = (rig.dial(), rig.dial());
    peer.tcap.queue(Component::ReturnResult { id: 44, last: true, result: None });
    rig.say(&mut peer, &[]);
    rig.hear("Continue: Reject (result for an unrecognized invoke ID)");
    rig.say(&mut peer, &vec![Operation::ResetTimer(seconds(2)); 33]);
    rig.hear("Continue: Reject (resource limitation)");

    let Input::Unitdata(mut message) = peer.message(Dialogue::send) else { panic!() };
    message.data[1] += 9;
    rig.send_ss7(Input::Unitdata(message.clone()));
    rig.hear("Abort");
    rig.refused(&sent, "503");
    for rubbish in [&[][..], &[0xff; 40], &[0x64, 0x80]] {
        rig.send_ss7(Input::Unitdata(message.with_data(rubbish.to_vec())));
    }
    assert_eq!(rig.switch.ssf.statistics().malformed, 4);
    rig.end(&mut other, &[connect(FIRST)]);
    rig.offered(FIRST);
    rig.hear_nothing();
}

#[test]
fn a_record_holds_at_most_32_charging_notes() {
    let mut rig = Rig::plain();
    let (_, mut peer) = rig.dial();
    let note = Operation::FurnishChargingInformation(inap::FurnishChargingInformation {
        data: vec![1],
        party: None,
    });
    rig.say(&mut peer, &vec![note.clone(); 32]);
    rig.hear_nothing();
    rig.say(&mut peer, &[note]);
    rig.hear("Continue: error taskRefused");
}

#[test]
fn an_unreadable_release_is_rejected_even_behind_an_operation_that_failed() {
    let mut rig = Rig::plain();
    let (_, mut peer) = rig.dial();
    peer.queue(inap::opcode::CONNECT, &[0x05, 0]);
    peer.queue(inap::opcode::RELEASE_CALL, &[0x05, 0]);
    rig.say(&mut peer, &[]);
    rig.next();
    assert_eq!(rig.components().len(), 2);
}
