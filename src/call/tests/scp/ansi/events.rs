//! AIN's armed events, and its resource.

use ss7::ansi::ain::{ClearCause, CloseCause, Event};

use super::*;

/// The list follows its instruction, as SCPs send it.
pub fn route_and_arm(
    far: &mut Far,
    to: &str,
    requests: &[Event],
    notifications: &[Event],
) -> Input {
    far.route(to).ain(RequestReportBcmEvent, |all| {
        (all.requests, all.notifications) = (requests.into(), notifications.into());
        all.o_no_answer_timer = Some(5);
    });
    far.conversation()
}

pub fn collect(far: &mut Far, digits: u8) -> Input {
    let mut block = ain::Announcements::default();
    block.digits = Some(digits);
    far.ain(SendToResource, |all| (all.resource_type, all.announcements) = (Some(1), Some(block)));
    far.conversation()
}

#[test]
fn no_answer_asks_again_and_the_last_event_closes() {
    let mut rig = rig("ain", TOLL_FREE);
    let (_, mut far) = dial(&mut rig, DIALLED);
    let failures = [Event::OCalledPartyBusy, Event::ONoAnswer];
    rig.send_ss7(route_and_arm(&mut far, FIRST, &failures, &[Event::OTermSeized]));
    let first = rig.offered(FIRST);
    rig.send(first.reply(180));
    assert_eq!(hear_ain(&mut rig, "Conversation: OTermSeized").notification, Some(true));
    rig.pass(5);
    let event = hear_ain(&mut rig, "Conversation: ONoAnswer");
    assert_eq!((event.notification, text(event.called)), (Some(false), "6305550116".into()));
    far.asked = Some(3);
    rig.send_ss7(route_and_arm(&mut far, SECOND, &[], &[Event::OAnswer]));
    let second = rig.offered(SECOND);
    rig.answer(&second);
    hear(&mut rig, "Response: OAnswer, Close");
    let package = Package::parse(&rig.taken.last().unwrap().data).unwrap();
    let Some(Ok(Component::Invoke(close))) = package.components().last() else { panic!() };
    let cause = ain::Parameters::decode(close.parameters).unwrap().close_cause;
    assert_eq!((package.responding, cause), (Some(0x0a0b_0c0d), Some(CloseCause::EventsCompleted)));
    assert_eq!(rig.switch.ssf.dialogues(), 0);
}

#[test]
fn a_transaction_whose_events_cannot_happen_is_closed() {
    let mut rig = rig("ain", TOLL_FREE);
    let (_, mut far) = dial(&mut rig, DIALLED);
    rig.send_ss7(route_and_arm(&mut far, FIRST, &[Event::ONoAnswer], &[]));
    let offered = rig.offered(FIRST);
    let answer = rig.answer(&offered);
    assert_eq!(hear_ain(&mut rig, "Response: Close").close_cause, None);
    rig.transact(answer.caller_sends("BYE"), CALLEE);
    rig.finish();
}

#[test]
fn the_scp_s_close_disarms_and_a_busy_subscriber_is_forwarded() {
    let mut rig =
        rig("ain", &format!("{NAMES}dp = 'term-attempt-authorized'\ncalled = ['{FIRST}']"));
    for is_closed in [true, false] {
        let (sent, mut far) = dial(&mut rig, FIRST);
        far.ain(AuthorizeTermination, |_| {});
        rig.send_ss7(
            far.ain(RequestReportBcmEvent, |all| all.requests = vec![Event::TBusy]).conversation(),
        );
        if is_closed {
            rig.send_ss7(far.ain(Close, |_| {}).response());
            declined(&mut rig, &sent);
            rig.hear_nothing();
            continue;
        }
        let offered = rig.offered(FIRST);
        rig.send(offered.reply(486));
        assert_eq!(hear_ain(&mut rig, "Conversation: TBusy").busy_cause.unwrap().value, 17);
        rig.send_ss7(far.ain(ForwardCall, |all| all.called = number(SECOND)).response());
        assert!(rig.offered(SECOND).header("Diversion").unwrap().contains("user-busy"));
    }
}

#[test]
fn an_armed_disconnect_is_told_in_its_transaction_after_a_kill() {
    let mut rig = rig("ain", &format!("translation_type = 8\n{TOLL_FREE}"));
    let (_, mut far) = dial(&mut rig, DIALLED);
    rig.send_ss7(route_and_arm(&mut far, FIRST, &[], &[Event::ODisconnect]));
    let offered = rig.offered(FIRST);
    let answer = rig.answer(&offered);
    rig.pass(40);
    rig.restart(5);
    let (point, status) = (rig.taken[0].point, ss7::sccp::PointStatus::Accessible);
    rig.send_ss7(Input::State(ss7::sccp::Event::PcState { point, status }));
    rig.transact(answer.caller_sends("BYE"), CALLEE);
    let event = hear_ain(&mut rig, "Response: ODisconnect, Close");
    assert_eq!(event.user, Some(ain::User::Number("6305550118".parse().unwrap())));
    let (query, last) = (&rig.taken[0], rig.taken.last().unwrap());
    assert_eq!(last.with_data(()), query.with_data(()));
    let package = Package::parse(&last.data).unwrap();
    assert_eq!(package.responding, Some(0x0a0b_0c0d));
    assert!(
        matches!(package.components().next(), Some(Ok(Component::Invoke(it))) if it.id > Some(2))
    );
    rig.finish();
}

#[test]
fn the_resource_gives_its_digits_or_its_failure_and_the_call_goes_on() {
    let mut rig = rig("ain", &format!("ansi.clear_causes.failure = 9\n{TOLL_FREE}"));
    let (_, mut far) = dial(&mut rig, DIALLED);
    rig.send_ss7(collect(&mut far, 4));
    let early = rig.expect(CALLER, "183");
    "4711".chars().for_each(|digit| _ = rig.send(key(early.caller_sends("INFO"), digit)));
    let cleared = hear_ain(&mut rig, "Conversation: ResourceClear");
    assert_eq!(
        (cleared.clear_cause, text(cleared.collected_digits)),
        (Some(ClearCause::Normal), "4711".into())
    );

    rig.send_ss7(collect(&mut far, 254));
    rig.pass(11);
    let cleared = hear_ain(&mut rig, "Conversation: ResourceClear");
    assert_eq!(cleared.clear_cause, Some(ClearCause::Timeout));

    let mut missing = ain::Announcements::default();
    missing.uninterruptible.push(ain::Announcement::new(7));
    rig.send_ss7(far.ain(SendToResource, |all| all.announcements = Some(missing)).conversation());
    rig.pass_ms(100);
    let cleared = hear_ain(&mut rig, "Conversation: ResourceClear");
    assert_eq!((cleared.clear_cause, cleared.failure_cause), (Some(ClearCause::Other(9)), Some(2)));

    rig.send_ss7(far.route(FIRST).response());
    rig.offered(FIRST);
    rig.hear_nothing();
}

#[test]
fn a_caller_who_hangs_up_at_the_resource_is_told_of() {
    let mut rig = rig("ain", TOLL_FREE);
    let (sent, mut far) = dial(&mut rig, DIALLED);
    rig.send_ss7(collect(&mut far, 4));
    rig.send(sent.cancel());
    rig.refused(&sent, "487");
    let cleared = hear_ain(&mut rig, "Response: ResourceClear");
    assert_eq!(cleared.clear_cause, Some(ClearCause::UserAbandon));
    rig.finish();
}
