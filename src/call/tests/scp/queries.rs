//! Triggers, InitialDP, and the answers that route a call.

use ss7::inap::{Bearer, ExtensionId, ForwardingCondition};
use ss7::number::*;

use super::super::udp;
use super::*;
use crate::ssf::Outcome;
use crate::trace::Event;

#[test]
fn a_query_tells_of_the_caller_and_of_earlier_diversions() {
    let mut rig = Rig::plain();
    let sent = invite(CALLER, DIALLED)
        .with("P-Asserted-Identity: <sip:+13125550150;cpc=payphone@example.net;user=phone>")
        .with("Privacy: id")
        .with("Diversion: <sip:+13125550152@example.net>;reason=no-answer")
        .with("Diversion: <sip:+13125550151@example.net>;reason=user-busy");
    rig.send(sent);
    let query = rig.hear_query().1;
    assert_eq!(
        (query.service_key, query.event, query.called),
        (7, Some(AnalysedInformation), Some(called(DIALLED)))
    );
    let caller =
        CallingNumber { presentation: Presentation::Restricted, ..calling("+13125550150") };
    assert_eq!((query.calling, query.category), (Some(caller), Some(15)));
    assert_eq!(query.bearer, Some(Bearer::Capability(vec![0x80, 0x90, 0xa2])));
    let numbers =
        [query.original_called, query.redirecting].map(|number| number.unwrap().digits.to_string());
    assert_eq!(numbers, ["13125550151", "13125550152"]);
    let why = query.redirection.unwrap();
    assert_eq!(
        (why.original_reason, why.reason, why.counter),
        (RedirectionReason::Busy, RedirectionReason::NoReply, 2)
    );
}

#[test]
fn each_scp_gets_the_query_in_its_own_form() {
    let settings = "context = 'none'\nnumber_format = 'national'\ncalling_nature = 'unknown'\nsend_st = true
        category = 224\nomit = ['bearer', 'event']\nsend = ['forward-call-indicators']\nsccp_class = 0\nlocal_ssn = 12
        extensions = [{ type = 35, value = '04 02 12 34' }, { type = '1.2.3', value = '0500', critical = true }]";
    let mut rig = Rig::new(settings, "");
    rig.send(invite(CALLER, DIALLED));
    let (mut peer, query) = rig.hear_query();
    let national = |digits: &str| CalledNumber::new(Nature::National, digits.parse().unwrap());
    assert_eq!(query.called, Some(CalledNumber { st: true, ..national("8005550112") }));
    assert_eq!(
        query.calling.map(|number| (number.nature, number.digits.to_string())),
        Some((Nature::Unknown, "6305550118".into()))
    );
    assert_eq!((query.category, query.bearer, query.event), (Some(224), None, None));
    assert_eq!(query.forward_call_indicators, Some([0x20, 0]));
    let extensions: Vec<_> =
        query.extensions.into_iter().map(|one| (one.id, one.critical, one.value)).collect();
    assert_eq!(
        extensions,
        [
            (ExtensionId::Local(35), false, vec![4, 2, 0x12, 0x34]),
            (ExtensionId::Global(vec![1, 2, 3]), true, vec![5, 0])
        ]
    );
    assert_eq!(
        (peer.tcap.context(), peer.route.class, peer.route.called.ssn),
        (None, ss7::sccp::Class::Basic, Some(12))
    );
    rig.end(
        &mut peer,
        &[connect_with(FIRST, |connect| connect.destination = national("6305550117"))],
    );
    rig.offered(SECOND);
}

#[test]
fn cap_has_its_own_context_and_fields() {
    let scp = format!(
        "{NETWORK}{CAP}switch_number = '+16305550100'\nimsi = '001010123456789'\ntime_zone = 'UTC'\n"
    );
    let mut rig = Rig::with(&format!(
        "{scp}{}{}",
        trigger("o", ""),
        trigger("t", "dp = 'term-attempt-authorized'")
    ));
    rig.send(invite(CALLER, DIALLED));
    let (mut peer, query) = rig.hear_query();
    assert_eq!(
        (peer.tcap.context().unwrap().to_string(), peer.route.calling.ssn),
        ("0.4.0.0.1.0.50.1".into(), Some(146))
    );
    assert_eq!(
        (query.event, query.called, query.teleservice),
        (Some(CollectedInfo), None, Some(0x11))
    );
    assert_eq!(
        query.called_bcd,
        Some(BcdNumber::new(NumberType::International, "18005550112".parse().unwrap()))
    );
    assert_eq!(
        (&*query.imsi.unwrap(), &*query.msc_address.unwrap().digits),
        ("001010123456789", "16305550100")
    );
    assert_eq!(
        (query.time.unwrap().local.to_string(), query.call_reference.unwrap().len()),
        ("2027-01-15 08:00:00".into(), 8)
    );
    rig.end(&mut peer, &[connect(FIRST)]);
    let query = rig.hear_query().1;
    assert_eq!(
        (query.event, query.called, query.called_bcd),
        (Some(TermAttemptAuthorized), Some(called(FIRST)), None)
    );
}

#[test]
fn a_trigger_fires_at_every_detection_point() {
    use crate::bcsm::Dp;
    let armed = || {
        Dp::ALL
            .into_iter()
            .filter_map(|dp| Some((dp.name(), crate::dialect::inap::event_code(dp)?)))
    };
    let triggers: String =
        armed().map(|(name, _)| trigger(name, &format!("dp = '{name}'"))).collect();
    let mut seen = Vec::new();
    for ending in [200, 486, 480, 404, 487] {
        let mut rig = Rig::with(&format!("{NETWORK}{triggers}"));
        let mut step = |rig: &mut Rig, message| {
            rig.send(message);
            while !rig.tcap.is_empty() {
                let (mut peer, query) = rig.hear_query();
                seen.push(query.event.unwrap().code() as u8);
                rig.end(&mut peer, &[Continue]);
            }
        };
        let sent = invite(CALLER, FIRST);
        step(&mut rig, sent.clone());
        let offered = rig.offered(FIRST);
        step(&mut rig, offered.reply(180));
        if ending == 487 {
            step(&mut rig, sent.cancel());
        }
        step(&mut rig, offered.reply(ending));
        if ending == 200 {
            let answer = rig.expect(CALLER, "200");
            for request in [
                answer.caller_sends("ACK"),
                key(answer.caller_sends("INFO"), '5'),
                answer.caller_sends("BYE"),
            ] {
                step(&mut rig, request);
            }
        } else {
            rig.refused(&sent, &ending.to_string());
        }
        rig.finish();
    }
    assert_eq!(armed().filter(|(_, code)| !seen.contains(code)).collect::<Vec<_>>(), []);
}

#[test]
fn triggers_chain_and_a_release_ends_the_chain() {
    let triggers = [
        trigger("a", "called = ['+1800']"),
        trigger("never", "called = ['+1800']"),
        trigger("b", "called = ['+1630']"),
        trigger("c", ""),
    ];
    let mut rig = Rig::with(&format!("{NETWORK}{}", triggers.concat()));
    let (sent, mut peer) = rig.dial();
    rig.pass_ms(30);
    rig.end(&mut peer, &[connect(FIRST)]);
    let (mut peer, query) = rig.hear_query();
    assert_eq!(query.called, Some(called(FIRST)));
    rig.end(&mut peer, &[release(17)]);
    assert_eq!(rig.refused(&sent, "486"), "Q.850;cause=17");
    assert_eq!(rig.queries(), ["a main connect", "b main release"]);
    assert_eq!((rig.record().queries[0].delay_us, rig.count(0, Outcome::Connect)), (30_000, 1));
    let (scp, _) = &rig.switch.ssf.statistics().scps[0];
    assert_eq!((scp.delays[0], scp.delays[5], scp.delay_sum), (1, 1, Duration::from_millis(30)));
    rig.finish();
}

#[test]
fn a_trigger_that_only_notifies_does_not_hold_the_call() {
    let mut rig = Rig::new("", "mode = 'notify'");
    rig.dial();
    rig.offered(DIALLED);
    assert_eq!((rig.switch.counts().dialogues, rig.count(0, Outcome::Notified)), (0, 1));
}

#[test]
fn the_european_prefix_comes_alone_or_with_the_number() {
    let tables = format!(
        "[numbering]\ncountry_code = 49\n[[route]]\nprefix = '+49DB2'\nto = ['sip:127.0.0.1:5071']\n{NETWORK}{}",
        trigger("np", "portability = 'prefix'")
    );
    for answer in ["DB23", "DB23305550123"] {
        let mut rig = Rig::with(&tables);
        rig.send(invite(CALLER, "0305550123"));
        let routing = CalledNumber::new(Nature::National, answer.parse().unwrap());
        let mut peer = rig.hear_query().0;
        rig.end(&mut peer, &[connect_with(FIRST, |connect| connect.destination = routing)]);
        let offered = rig.expect(udp(5071), "INVITE");
        assert_eq!(user(&offered), "+49DB23305550123;npdi");
        rig.send(offered.reply(486));
        let numbers = [&rig.record().called, &rig.record().routing_number];
        let numbers = numbers.map(|number| number.as_ref().unwrap().as_str());
        assert_eq!(numbers, ["+49305550123", "+49DB23305550123"]);
    }
}

#[test]
fn a_presented_number_is_for_the_callee_and_the_call_stays_the_caller_s() {
    let (own, shown) = ("+16305550111", "+13125550150");
    let triggers = [
        trigger("display", ""),
        trigger("prepaid", &format!("subscribers = ['{own}']")),
        trigger("screening", &format!("dp = 'term-attempt-authorized'\ncalling = ['{shown}']")),
    ];
    let mut rig = Rig::with(&format!("{NETWORK}{}", triggers.concat()));
    rig.send(
        invite(CALLER, DIALLED)
            .with(&format!("P-Asserted-Identity: <tel:{own}>"))
            .with("Privacy: id"),
    );
    let mut peer = rig.hear_query().0;
    rig.end(&mut peer, &[connect_with(FIRST, |connect| connect.calling = Some(calling(shown)))]);
    for (caller, presentation) in [(own, Presentation::Restricted), (shown, Presentation::Allowed)]
    {
        let (mut peer, query) = rig.hear_query();
        let told = query.calling.unwrap();
        assert_eq!((told.digits, told.presentation), (calling(caller).digits, presentation));
        rig.end(&mut peer, &[Continue]);
    }
    let offered = rig.expect(CALLEE, "INVITE");
    assert!(offered.header("P-Asserted-Identity").unwrap().contains(shown));
    rig.send(offered.reply(486));
    let numbers = [&rig.record().calling, &rig.record().presented];
    assert_eq!(numbers.map(|number| number.as_ref().unwrap().as_str()), [own, shown]);
    assert!(rig.record().withheld);
}

#[test]
fn a_new_destination_loses_the_old_one_s_routing_number() {
    let mut rig = Rig::plain();
    rig.send(invite(CALLER, "+18005550112;npdi;rn=+17085550100"));
    let mut peer = rig.hear_query().0;
    rig.end(&mut peer, &[connect(FIRST)]);
    rig.offered(FIRST);
}

#[test]
fn connect_s_parameters_reach_sip() {
    let mut rig = Rig::with(&format!(
        "[[route]]\nname = 'east'\nprefix = '+999'\nto = ['sip:127.0.0.1:5071']\n{NETWORK}{}",
        trigger("service", "")
    ));
    let (_, mut peer) = rig.dial();
    let answer = connect_with("+1630", |connect| {
        connect.cut_and_paste = Some(4);
        connect.calling = Some(CallingNumber {
            presentation: Presentation::Restricted,
            ..calling("+13125550150")
        });
        (connect.category, connect.display) = (Some(15), Some("Ann \"A\"\r\nX: y".into()));
        (connect.alerting_pattern, connect.carrier) =
            (Some(vec![0, 0, 2]), Some(vec![1, 0x20, 0x88]));
        connect.route_list = vec![b"unknown".into(), b"east".into()];
        connect.redirecting =
            Some(RedirectingNumber::new(Nature::National, "3125550151".parse().unwrap()));
        let reason = RedirectionReason::NoReply;
        connect.redirection = Some(RedirectionInformation {
            indicator: Redirecting::Diverted,
            original_reason: reason,
            counter: 1,
            reason,
        });
    });
    rig.end(&mut peer, &[answer]);
    let offered = rig.expect(udp(5071), "INVITE");
    assert_eq!(user(&offered), "+16305550112;cic=+10288");
    let identity = offered.header("P-Asserted-Identity").unwrap();
    assert!(
        identity.starts_with(r#""Ann \"A\"X: y" <sip:+13125550150;cpc=payphone@"#),
        "{identity}"
    );
    assert_eq!((offered.header("Privacy"), offered.header("X")), (Some("id"), None));
    assert!(offered.header("Alert-Info").unwrap().ends_with("dr2"));
    let diversion = offered.header("Diversion").unwrap();
    assert!(
        diversion.starts_with("<sip:+13125550151@") && diversion.contains("reason=no-answer"),
        "{diversion}"
    );
}

#[test]
fn further_destinations_are_tried_on_the_failure_that_they_are_for() {
    let mut rig = Rig::plain();
    let (sent, mut peer) = rig.dial();
    let answer = connect_with(FIRST, |connect| {
        connect.alternatives = vec![called(SECOND), called("+16305550119")];
        connect.forwarding_condition = Some(ForwardingCondition::Busy);
    });
    rig.end(&mut peer, &[answer]);
    for (number, status) in [(FIRST, 486), (SECOND, 480)] {
        let offered = rig.offered(number);
        rig.send(offered.reply(status));
    }
    rig.refused(&sent, "480");
    rig.finish();
}

#[test]
fn collect_information_waits_for_an_invite_with_more_digits() {
    let mut rig = Rig::new("number_format = 'national'", "dp = 'collected-info'");
    let sent = rig.send(invite(CALLER, "+1800555"));
    let mut peer = rig.hear_query().0;
    let criteria = Some(inap::EventCriteria::NumberOfDigits(10));
    let whole = arm_events([inap::BcsmEvent {
        criteria,
        ..inap::BcsmEvent::new(CollectedInfo, Interrupted, None)
    }]);
    rig.say(&mut peer, &[whole, Operation::CollectInformation]);
    rig.refused(&sent, "484");
    let sent = rig.send(sent.again().with_uri("sip:+1800555011@127.0.0.1:5060"));
    rig.refused(&sent, "484");
    rig.hear_nothing();
    rig.send(sent.again().with_uri("sip:+18005550112@127.0.0.1:5060"));
    assert_eq!(&*rig.hear_event("Continue: EventReportBCSM").called.unwrap().digits, "8005550112");
    rig.say(&mut peer, &[connect(FIRST)]);
    rig.offered(FIRST);
}

#[test]
fn reset_timer_gives_the_scp_more_time_but_not_for_ever() {
    let mut rig = Rig::new("max_hold_time = '25s'", "");
    let (sent, mut peer) = rig.dial();
    for _ in 0..3 {
        rig.say(&mut peer, &[Operation::ResetTimer(seconds(10))]);
        rig.pass(8);
    }
    rig.expect_no_sip();
    rig.pass(1);
    rig.hear("Abort");
    assert_eq!(rig.refused(&sent, "503"), "Q.850;cause=41");
    rig.finish();
}

#[test]
fn a_dialogue_with_nothing_to_do_ends_as_the_scp_expects() {
    for (end, last, report) in [
        ("basic", Some("End"), "End: EventReportBCSM"),
        ("prearranged", None, "Continue: EventReportBCSM"),
    ] {
        let mut rig = Rig::new(&format!("end = '{end}'"), "");
        rig.follow(&[]);
        last.into_iter().for_each(|last| _ = rig.hear(last));
        let (_, _, offered) = rig.follow(&[arm(NotifyAndContinue, &[OAnswer])]);
        rig.answer(&offered);
        rig.hear(report);
        assert_eq!((rig.tcap.len(), rig.switch.counts().dialogues), (0, 0));
    }
}

#[test]
fn an_error_is_never_followed_by_a_prearranged_end() {
    for (code, last) in [
        (ss7::inap::opcode::DISCONNECT_FORWARD_CONNECTION, "error unexpectedComponentSequence"),
        (99, "Reject (unrecognized operation)"),
    ] {
        let mut rig = Rig::new("end = 'prearranged'", "");
        let mut peer = rig.dial().1;
        peer.queue(connect(FIRST).code(), &encode(Dialect::InapCs1, &connect(FIRST)));
        peer.queue(code, &[]);
        rig.say(&mut peer, &[]);
        rig.offered(FIRST);
        rig.hear(&format!("End: {last}"));
    }
}

#[test]
fn an_emergency_destination_never_waits_for_an_scp() {
    let mut rig = Rig::with(&format!("{NETWORK}{}{}", trigger("a", ""), trigger("b", "")));
    let (_, mut peer) = rig.dial();
    let emergency = CalledNumber::new(Nature::National, "911".parse().unwrap());
    let answer = connect_with(FIRST, |connect| connect.destination = emergency);
    rig.say(&mut peer, &[arm(Interrupted, &[OAnswer]), answer]);
    let offered = rig.offered("911");
    rig.answer(&offered);
    assert!(!rig.hear_event("End: EventReportBCSM").request);
}

#[test]
fn a_reload_keeps_open_dialogues_and_the_counts() {
    let mut rig = Rig::plain();
    let (_, mut peer) = rig.dial();
    let tables = format!(
        "[sip]\n{ROUTE}{NETWORK}{}{}",
        trigger("new", "called = ['+1900']"),
        trigger("service", "called = ['+1800']")
    );
    let now = rig.now;
    rig.switch.reload(now, crate::config::Config::for_test(&tables).into());
    rig.end(&mut peer, &[connect(FIRST)]);
    rig.offered(FIRST);
    assert_eq!((rig.count(0, Outcome::Connect), rig.count(1, Outcome::Connect)), (0, 1));
}

#[test]
fn a_traced_call_shows_its_dialogue() {
    let mut rig = Rig::plain();
    rig.switch.out.trace.everything = true;
    rig.follow(&[ActivityTest]);
    let tcap = rig.switch.out.trace.entries.iter().filter_map(|entry| match &entry.event {
        Event::Tcap { direction, scp, summary, .. } => {
            Some(format!("{direction:?} {scp} {summary}"))
        }
        _ => None,
    });
    let expected = [
        "Out main Begin: InitialDP",
        "In main Continue: ActivityTest, Connect",
        "Out main End: result",
    ];
    assert_eq!(tcap.collect::<Vec<_>>(), expected);
}

#[test]
fn a_mid_call_trigger_fires_on_its_keys_and_its_failure_ends_no_call() {
    let mut rig = Rig::new("", "dp = 'o-mid-call'\nkeys = '*!'");
    let (_, answer) = rig.connect(invite(CALLER, DIALLED), CALLEE);
    rig.transact(key(answer.caller_sends("INFO"), '5'), CALLEE);
    rig.hear_nothing();
    rig.transact(key(answer.caller_sends("INFO"), '*'), CALLEE);
    assert_eq!(rig.hear_query().1.event, Some(OMidCall));
    rig.pass(5);
    rig.transact(answer.caller_sends("BYE"), CALLEE);
    assert_eq!(rig.queries(), ["service main timeout"]);
    rig.finish();
}
