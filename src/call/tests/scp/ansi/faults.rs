//! What cannot be read gets its Reject or Abort, and the call follows `on_failure`.

use ss7::ansi::tcap::Code;

use super::*;

/// A package to the switch's last query, with `ID` for its transaction.
pub fn raw(rig: &Rig, pattern: &str) -> Input {
    let query = &rig.taken[0];
    let id = Package::parse(&query.data).unwrap().originating.unwrap();
    let data = hex::decode(pattern.replace("ID", &format!("{id:08x}"))).unwrap();
    Input::Unitdata(query.reply(data))
}

#[test]
fn each_fault_is_answered_and_the_call_follows_on_failure() {
    for (package, reply, result) in [
        (
            "e516c7080a0b0c0dIDe80ae908cf020201d102657f",
            "Response: Reject (unrecognized operation)",
            "unusable",
        ),
        (
            "e412c704IDe80ae908cf020201d102657f",
            "Unidirectional: Reject (unrecognized operation)",
            "unusable",
        ),
        (
            "e51bc7080a0b0c0dIDe80fe90dcf020201d102650130038f0103",
            "Response: Reject (incorrect parameter)",
            "unusable",
        ),
        (
            "e518c7080a0b0c0dIDe80ce90acf020209d102650d3000",
            "Response: Reject (unrecognized correlation ID)",
            "unusable",
        ),
        (
            "e513c7080a0b0c0dIDe807ea05cf0101f200",
            "Response: Reject (unexpected result)",
            "unusable",
        ),
        (
            "e50ec7080a0b0c0dIDe802e97f",
            "Response: Reject (badly structured component portion)",
            "unusable",
        ),
        (
            "e51dc7080a0b0c0dIDe811e90fcf020201d102650130058f030310ee",
            "Response: error ApplicationError (erroneous data value)",
            "unusable",
        ),
        ("e50cc7080a0b0c0dID0500", "Abort: incorrect transaction portion", "unusable"),
        ("e70ac7080a0b0c0dID", "Abort: unrecognized package type", "unusable"),
        ("e406c704ID", "", "unusable"),
        ("f609c704IDd70106", "", "abort"),
        ("e413c704IDe80bec09cf0101d5020202f200", "", "reject"),
        ("e419c704IDe811eb0fcf0101d401013007bf37049f380100", "", "error"),
    ] {
        for on_failure in ["release", "continue"] {
            let mut rig = rig("ain", &format!("{TOLL_FREE}on_failure = '{on_failure}'"));
            let (sent, _) = dial(&mut rig, DIALLED);
            let input = raw(&rig, package);
            rig.send_ss7(input);
            if !reply.is_empty() {
                hear(&mut rig, reply);
            }
            match on_failure {
                "release" => _ = rig.refused(&sent, "503"),
                _ => assert_eq!(user(&declined(&mut rig, &sent)), DIALLED),
            }
            assert_eq!(rig.queries(), [format!("toll-free main {result}")], "{package}");
            rig.finish();
        }
    }
}

#[test]
fn the_simulator_s_failures_reach_both_protocols() {
    for protocol in ["ain", "in1"] {
        let mut rig = simulated(protocol, TOLL_FREE);
        for (last, result) in (92..).zip(["timeout", "abort", "unusable", "error", "reject"]) {
            let sent = rig.send(invite(CALLER, &format!("+188855501{last}")));
            rig.pass(2);
            rig.refused(&sent, "503");
            assert_eq!(rig.queries(), [format!("toll-free main {result}")]);
            rig.sent.clear();
        }
        rig.finish();
    }
}

#[test]
fn an_operation_that_we_lack_does_not_hold_up_the_route_beside_it() {
    for late_errors in [true, false] {
        let mut rig = rig("in1", &format!("ansi.late_errors = {late_errors}\n{TOLL_FREE}"));
        let (sent, mut far) = dial(&mut rig, DIALLED);
        far.connect(FIRST, "0110").national(national::Operation::SendNotification, |_| {});
        rig.send_ss7(far.response());
        if late_errors {
            hear(&mut rig, "Unidirectional: Reject (unrecognized operation)");
        }
        assert_eq!(user(&declined(&mut rig, &sent)), FIRST);
        rig.finish();
    }
}

#[test]
fn a_route_is_not_taken_without_the_events_that_came_with_it() {
    let mut rig = rig("ain", TOLL_FREE);
    let (sent, mut far) = dial(&mut rig, DIALLED);
    far.route(FIRST).tcap.invoke(Code::Private(0x6d01), None, &[0x30, 3, 0x9f, 0x5c, 0]);
    rig.send_ss7(far.conversation());
    hear(&mut rig, "Response: Reject (incorrect parameter)");
    rig.refused(&sent, "503");

    let (sent, mut far) = dial(&mut rig, DIALLED);
    rig.send_ss7(events::route_and_arm(&mut far, FIRST, &[ain::Event::TBusy], &[]));
    hear(&mut rig, "Conversation: error ApplicationError (erroneous data value)");
    rig.pass(2);
    hear(&mut rig, "Abort");
    rig.refused(&sent, "503");
    rig.expect_no_sip();
    rig.finish();
}

#[test]
fn a_routing_number_that_is_not_whole_leaves_the_call_unported() {
    let mut rig = rig("in1", PORTABILITY);
    let (sent, mut far) = dial(&mut rig, PORTED);
    rig.send_ss7(far.connect("+1708555", "0000").response());
    hear(&mut rig, "Unidirectional: Reject (incorrect parameter)");
    assert_eq!(user(&declined(&mut rig, &sent)), PORTED);
}

#[test]
fn a_late_conversation_is_aborted_and_a_late_response_dropped() {
    let mut rig = rig("ain", TOLL_FREE);
    let (sent, mut far) = dial(&mut rig, DIALLED);
    rig.pass(2);
    rig.refused(&sent, "503");
    rig.send_ss7(far.route(FIRST).conversation());
    hear(&mut rig, "Abort: unassigned responding transaction ID");
    rig.send_ss7(far.response());
    assert_eq!(rig.switch.ssf.statistics().stray, 2);
    rig.finish();
}
