//! What each dialect adds on the wire, and the settings that fit the switch to an SCP.

use ss7::inap::{
    ApplyCharging, ChargeCondition, ChargeReport, ChargeRequest, EventAdditions, KeyRules, Layout,
    Purpose,
};
use ss7::number::{GenericNumber, Qualifier};
use ss7::tcap::{Code, Component, Message};

use super::*;

fn speaking(dialect: Dialect, scp: &str, keys: &str) -> Rig {
    let mut rig = Rig::new(&format!("protocol = '{dialect}'\n{scp}"), keys);
    rig.dialect = dialect;
    rig
}

fn context(rig: &Rig) -> Option<ss7::tcap::Context> {
    Message::parse(&rig.taken.last().unwrap().data).unwrap().dialogue?.context()
}

/// The first operation of the message that was taken last, with its additions.
fn whole(rig: &Rig) -> (Operation, inap::Additions) {
    let Component::Invoke(invoke) = rig.components()[0] else { panic!() };
    let Code::Local(code) = invoke.opcode else { panic!() };
    rig.dialect.decode_whole(code, invoke.parameter).unwrap().into_parts()
}

fn octets(octets: Vec<u8>) -> Operation {
    Operation::ApplyCharging(ApplyCharging { grant: Layout::Operator(octets), party: None })
}

#[test]
fn every_dialect_asks_in_its_own_context_and_routes_a_call() {
    for &dialect in Dialect::ALL {
        let mut rig = speaking(dialect, "", "");
        rig.send(invite(CALLER, DIALLED));
        let (mut peer, query) = rig.hear_query();
        assert_eq!(context(&rig), Some(dialect.context()));
        assert_eq!(query.called_bcd.is_some(), dialect.is_cap(), "{dialect}");
        assert_eq!(query.time.is_some(), dialect.cap_phase() >= 2, "{dialect}");
        assert_eq!(query.offered.is_some(), dialect == Dialect::CapV4, "{dialect}");
        let is_early_cap = matches!(dialect.cap_phase(), 1 | 2);
        let event = if is_early_cap { CollectedInfo } else { AnalysedInformation };
        assert_eq!(query.event, Some(event), "{dialect}");
        rig.end(&mut peer, &[connect(FIRST)]);
        rig.offered(FIRST);
    }
}

#[test]
fn cap_v1_rejects_what_came_later() {
    let mut rig = speaking(Dialect::CapV1, "", "");
    let (_, mut peer) = rig.dial();
    peer.queue(inap::opcode::APPLY_CHARGING, &encode(Dialect::CapV2, &grant(9, true, None)));
    rig.say(&mut peer, &[]);
    rig.next();
    assert!(matches!(rig.components()[..], [Component::Reject { .. }]));
}

#[test]
fn cap_v3_has_the_cause_at_a_trigger_for_a_failure() {
    let mut rig = speaking(Dialect::CapV3, "", "dp = 'route-select-failure'");
    rig.send(invite(CALLER, DIALLED));
    let offered = rig.offered(DIALLED);
    rig.send(offered.reply(404));
    let (_, query) = rig.hear_query();
    assert_eq!((query.event, query.cause.map(|it| it.value)), (Some(RouteSelectFailure), Some(1)));
    assert_eq!((query.called, query.called_bcd), (Some(called(DIALLED)), None));
}

#[test]
fn continue_with_argument_changes_the_caller_and_keeps_the_number() {
    let mut rig = speaking(Dialect::CapV3, "", "");
    let (_, mut peer) = rig.dial();
    let mut request = inap::ContinueWithArgument::default();
    let shown = GenericNumber { qualifier: Qualifier::AdditionalCalling, number: calling(SECOND) };
    (request.generic_numbers, request.category) = (vec![shown], Some(15));
    rig.end(&mut peer, &[Operation::ContinueWithArgument(request.into())]);
    let offered = rig.offered(DIALLED);
    let identity = offered.header("P-Asserted-Identity").unwrap();
    assert!(identity.contains(SECOND) && identity.contains("cpc=payphone"), "{identity}");
}

#[test]
fn later_cap_says_that_the_grant_released_the_call_and_repeats_its_address() {
    for (dialect, leg) in
        [(Dialect::CapV3, None), (Dialect::CapV4, None), (Dialect::CapV4, Some(Leg::Called))]
    {
        let mut rig = speaking(dialect, "", "");
        let (.., offered) = rig.follow(&[grant(20, true, None).with(|more| more.leg = leg)]);
        rig.answer(&offered);
        rig.pass(20);
        rig.hear("End: ApplyChargingReport");
        let (_, more) = whole(&rig);
        assert_eq!((more.released_at_expiry, more.leg), (true, leg), "{dialect}");
        rig.expect_byes(31);
    }
}

#[test]
fn only_the_key_that_was_asked_for_is_reported_and_cap_v4_can_rearm() {
    for dialect in [Dialect::InapCs1, Dialect::CapV2, Dialect::CapV4] {
        let (mut wanted, mut rules, hash) =
            (EventAdditions::default(), KeyRules::default(), "#".parse().unwrap());
        rules.start = Some(hash);
        (wanted.keys, wanted.codes, wanted.rearm) = (Some(rules), vec![(hash, None)], true);
        let keyed =
            arm_leg(NotifyAndContinue, OMidCall, Leg::Calling).with(|it| it.events = vec![wanted]);
        let mut rig = speaking(dialect, "", "");
        let (.., offered) = rig.follow(&[keyed, arm(NotifyAndContinue, &[ODisconnect])]);
        let answer = rig.answer(&offered);
        let mut reported = Vec::new();
        for pressed in "5#7#".chars() {
            rig.send(key(answer.caller_sends("INFO"), pressed));
            let passed = rig.expect(CALLEE, "INFO");
            rig.send(passed.reply(200));
            rig.expect(CALLER, "200");
            if !rig.tcap.is_empty() {
                rig.hear("Continue: EventReportBCSM");
                reported.push(whole(&rig).1.keys);
            }
        }
        assert_eq!(
            reported,
            vec![Some(hash); 1 + usize::from(dialect == Dialect::CapV4)],
            "{dialect}"
        );
    }
}

#[test]
fn a_grant_that_cannot_be_read_gives_no_call() {
    for (layout, grant) in [
        ("", octets(vec![0])),
        ("grant_layout = 'count'\ngrant_unit = '1s'", octets(vec![0])),
        ("grant_layout = 'count'\ngrant_unit = '1s'", octets(vec![1; 5])),
        ("grant_layout = 'count'\ngrant_unit = '1s'", grant(9, true, None)),
        ("grant_layout = 'cs1-plus'\ngrant_unit = '1s'", octets(vec![9])),
    ] {
        let mut rig = Rig::new(layout, "");
        let (_, mut peer) = rig.dial();
        rig.say(&mut peer, &[grant, Continue]);
        rig.hear("Continue: error unexpectedDataValue");
        assert_eq!(rig.kinds(CALLEE), [""; 0]);
    }
}

#[test]
fn each_layout_of_a_grant_is_timed_and_reported_in_kind() {
    let request = |condition, limit| {
        let mut written = Vec::new();
        ChargeRequest::new(condition, limit).encode(&mut written);
        octets(written)
    };
    let (limit, end) =
        (request(ChargeCondition::ChargeLimit, 6), request(ChargeCondition::EndOfConnection, 0));
    for (layout, unit, grants) in [
        ("opaque", 30, vec![octets(vec![0])]),
        ("count", 5, vec![octets(vec![0, 6])]),
        ("cs1-plus", 5, vec![limit.clone(), end.clone()]),
        ("cs1-plus", 5, vec![end, limit]),
    ] {
        let keys = format!("grant_layout = '{layout}'\ngrant_unit = '{unit}s'");
        let mut rig = speaking(Dialect::InapCs1Plus, &keys, "");
        let (.., offered) = rig.follow(&grants);
        rig.answer(&offered);
        rig.pass(29);
        rig.hear_nothing();
        rig.pass(1);
        let Operation::ApplyChargingReport(report) =
            rig.hear("Continue: ApplyChargingReport").remove(0)
        else {
            panic!()
        };
        match (layout, report) {
            ("opaque", Layout::Cap(result)) => {
                assert_eq!(result.time, inap::TimeUsed::NoTariffSwitch(seconds(30)));
            }
            ("count", Layout::Operator(count)) => assert_eq!(count, [0, 0, 0, 6]),
            ("cs1-plus", Layout::Operator(octets)) => {
                let report = ChargeReport::decode(&octets).unwrap();
                assert_eq!((report.condition, report.units), (ChargeCondition::ChargeLimit, 6));
            }
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn the_dp_specific_style_has_an_operation_for_each_point() {
    for dialect in [Dialect::InapCs1, Dialect::InapCs2] {
        let mut rig = speaking(dialect, "dp_specific = true", "");
        rig.send(invite(CALLER, DIALLED));
        let Operation::DpSpecific(query) = rig.hear("Begin: AnalysedInformation").remove(0) else {
            panic!()
        };
        assert_eq!((query.call.service_key, query.call.called), (7, Some(called(DIALLED))));
        assert_eq!(context(&rig), dialect.context_for(Purpose::DpSpecific));

        let mut peer = Peer::accept(&rig.taken[0], 1);
        let to = |number| Box::new(inap::Connect::new(called(number)));
        rig.say(&mut peer, &[Operation::HoldCallInNetwork]);
        rig.pass(60);
        rig.say(
            &mut peer,
            &[arm(Interrupted, &[OCalledPartyBusy]), Operation::AnalyseInformation(to(FIRST))],
        );
        let offered = rig.offered(FIRST);
        rig.send(offered.reply(486));
        rig.expect(CALLEE, "ACK");
        let Operation::DpSpecific(busy) = rig.hear("Continue: OCalledPartyBusy").remove(0) else {
            panic!()
        };
        assert_eq!((busy.request, busy.call.cause.map(|it| it.value)), (true, Some(17)));
        rig.end(&mut peer, &[Operation::SelectRoute(to(SECOND))]);
        rig.offered(SECOND);
    }
}

#[test]
fn select_facility_lets_the_terminating_half_go_on() {
    let mut rig = Rig::new("dp_specific = true", "dp = 'term-attempt-authorized'");
    rig.send(invite(CALLER, DIALLED));
    rig.hear("Begin: TermAttemptAuthorized");
    let mut peer = Peer::accept(&rig.taken[0], 1);
    rig.end(&mut peer, &[Operation::SelectFacility(Box::default())]);
    rig.offered(DIALLED);
}

#[test]
fn each_served_party_has_its_own_imsi() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, text: &str| {
        let path = folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        path.display().to_string()
    };
    let phones = file(
        "phones.csv",
        "number,password,imsi\n+16305550117,a,001010000000117\n+16305550118,b,\n",
    );
    let listed = file(
        "imsis.csv",
        "number,customer,imsi\n+16305550119,,001010000000119\n,acme,001010000000150\n",
    );
    let tables = format!(
        "[subscribers]\nfile = '{phones}'\n\
         [[peer]]\nname = 'acme'\naddresses = ['192.0.2.77']\nnumbers = ['+1630555015']\ndefault_number = '+16305550150'\n\
         {NETWORK}{CAP}imsi = '001019999999999'\nimsi_prefix = '00102'\nimsi_file = '{listed}'\n"
    );
    let mut rig = Rig::with(&format!(
        "{tables}{}",
        trigger("all", "dp = 'term-attempt-authorized'\ncalled = ['+']")
    ));
    for (number, imsi) in [
        ("+16305550117", "001010000000117"),
        ("+16305550119", "001010000000119"),
        ("+16305550153", "001010000000150"),
        ("+16305550118", "001026305550118"),
        ("+442079460123", "001019999999999"),
    ] {
        rig.send(invite(CALLER, number));
        assert_eq!(rig.hear_query().1.imsi.as_deref(), Some(imsi), "{number}");
    }

    // A forwarded leg is the forwarder's, and a first leg the caller's.
    let both = [
        trigger("in", &format!("dp = 'term-attempt-authorized'\ncalled = ['{FIRST}']")),
        trigger("out", "called = ['+']"),
    ];
    let mut rig = Rig::with(&format!(
        "{NETWORK}{CAP}imsi_prefix = '00102'\nserve_forwarder = true\n{}",
        both.concat()
    ));
    rig.send(invite(CALLER, FIRST));
    let mut imsis = Vec::new();
    for answer in [Continue, connect(SECOND), Continue] {
        let (mut peer, query) = rig.hear_query();
        imsis.push((query.imsi.unwrap().to_string(), query.calling.unwrap().digits));
        rig.end(&mut peer, &[answer]);
    }
    assert_eq!(imsis[0].0, format!("00102{}", &imsis[0].1[1..]));
    assert_eq!([&*imsis[1].0, &*imsis[2].0], ["001026305550116"; 2]);
}
