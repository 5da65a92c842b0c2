//! Advice of charge, charging events, assist and hand-off.

use ss7::inap::{ChargeAdvice, ChargingEvent, Purpose, SendChargingInformation, Tariff};
use ss7::number::{GenericDigits, GenericNumber};

use super::*;
use crate::call::tests::scp::legs::keep_caller;

pub const ALL: [fn(); 5] = [
    a_charge_message_reaches_the_calling_exchange_after_the_answer,
    the_scps_word_on_the_charge_reaches_the_calling_exchange,
    the_callees_charge_indicator_is_a_charging_event,
    an_iam_that_is_sent_for_assistance_asks_with_its_correlation_id,
    a_tariff_reaches_a_phone_that_accepts_it,
];

fn advice(characteristics: &[u8]) -> Operation {
    let (characteristics, leg) = (characteristics.into(), Leg::Calling);
    Operation::SendChargingInformation(SendChargingInformation { characteristics, leg })
}

#[test]
fn the_scps_word_on_the_charge_reaches_the_calling_exchange() {
    let mut pstn = Pstn::serving("send_crg = true", "");
    pstn.send_isup(iam("8005550112"));
    let mut peer = pstn.rig.hear_query().0;
    let watch = arm(NotifyAndContinue, &[OAnswer]);
    pstn.rig.say(&mut peer, &[advice(&[1]), advice(&[7, 8, 9]), watch, connect(FIRST)]);
    assert_eq!(pstn.hear(T::CRG, "isup.message_type=49").opaque(), [7, 8, 9]);
    let offered = pstn.rig.offered(FIRST);
    pstn.send(offered.reply(180));
    let acm = pstn.hear(T::ACM, "isup.charge_indicator=0x0001");
    assert_eq!(acm.backward_call_indicators().unwrap().0[0], 0x15);
    pstn.rig.say(&mut peer, &[advice(&[2])]);
    let cpg = pstn.hear(T::CPG, "isup.charge_indicator=0x0002");
    assert_eq!(cpg.backward_call_indicators().unwrap().0[0] & 3, 2);

    // Octets that nobody has said to be national ISUP stay here.
    let mut pstn = Pstn::serving("", "");
    pstn.send_isup(iam("8005550112"));
    pstn.instruct(&[advice(&[7, 8, 9]), connect(FIRST)]);
    assert!(pstn.isup.is_empty());
}

#[test]
fn a_charge_message_reaches_the_calling_exchange_after_the_answer() {
    let mut pstn = Pstn::serving("send_crg = true", "");
    pstn.send_isup(iam("8005550112"));
    let mut peer = pstn.rig.hear_query().0;
    pstn.rig.say(&mut peer, &[keep_caller(), connect(FIRST)]);
    let offered = pstn.rig.offered(FIRST);
    pstn.send(offered.reply(200).with_body("application/sdp", offered.body.clone()));
    pstn.hear(T::CON, "");
    pstn.rig.expect(CALLEE, "ACK");
    pstn.rig.say(&mut peer, &[advice(&[2]), advice(&[7, 8, 9])]);
    assert_eq!(pstn.hear(T::CRG, "isup.message_type=49").opaque(), [7, 8, 9]);
    // A party cannot say so itself.
    pstn.send(offered.callee_sends("INFO").with("P-Circuit: scp;crg=070809"));
    pstn.rig.expect(CALLEE, "200");
    assert!(pstn.isup.is_empty());
}

#[test]
fn the_callees_charge_indicator_is_a_charging_event() {
    let mut pstn = Pstn::serving("", "");
    pstn.send(invite(CALLER, DIALLED));
    let mut peer = pstn.rig.hear_query().0;
    let events = [9, 1].map(|kind| ChargingEvent::new(vec![kind], NotifyAndContinue, None));
    let watch = Operation::RequestNotificationChargingEvent(events.into());
    pstn.rig.say(&mut peer, &[watch, connect("+13125550100")]);
    let cic = pstn.hear(T::IAM, "").cic;
    pstn.send_isup(Isup::new(cic, T::ACM).with(P::BACKWARD_CALL_INDICATORS, &[0x15, 4]));
    let Operation::EventNotificationCharging(event) =
        pstn.rig.hear("Continue: EventNotificationCharging").remove(0)
    else {
        panic!()
    };
    pstn.claim("inap.eventTypeCharging=01 inap.eventSpecificInformationCharging=01");
    assert_eq!(event.information, Some(vec![1]));
    assert_eq!(pstn.rig.expect(CALLER, "180").header("P-Circuit"), None);
    pstn.send_isup(Isup::new(cic, T::ANM));
    pstn.rig.hear("End");
}

fn tariff() -> Operation {
    let (mut tariff, mut before_answer) = (Tariff::default(), ChargeAdvice::default());
    (tariff.units, tariff.interval, tariff.scale, tariff.initial_units) =
        (Some(15), Some(600), Some(200), Some(5));
    before_answer.initial = Some(tariff);
    advice(&octets(|out| before_answer.encode(out).unwrap()))
}

/// Returns the 183 of the phone that does.
fn advise_two_phones() -> Vec<u8> {
    let (mut rig, mut sent) = (Rig::new(CAP, ""), Vec::new());
    for accept in
        ["Accept: application/sdp", "Accept: application/sdp, application/vnd.etsi.aoc+xml"]
    {
        rig.send(invite(CALLER, DIALLED).with(accept));
        let mut peer = rig.hear_query().0;
        rig.end(&mut peer, &[tariff(), connect(FIRST)]);
        rig.offered(FIRST);
        let told = rig.take(CALLER, "183").map(|progress| progress.text());
        assert_eq!(told.is_some(), accept.contains("aoc"));
        for part in [
            "<currency-amount>3.000<",
            "<time-unit>600<",
            "<flat-rate><currency-id>UNIT</currency-id><currency-amount>1.000<",
        ] {
            assert!(told.as_ref().is_none_or(|text| text.contains(part)), "{told:?}");
        }
        sent.extend(told.unwrap_or_default().bytes());
    }
    sent
}

#[test]
fn a_tariff_reaches_a_phone_that_accepts_it() {
    advise_two_phones();
}

/// The INFO of a caller with that Accept, whose tariff changes after a minute.
fn advise_later(accept: &str) -> Option<Sent> {
    let mut rig = Rig::new(CAP, "");
    rig.send(invite(CALLER, DIALLED).with(accept));
    let mut peer = rig.hear_query().0;
    rig.say(&mut peer, &[keep_caller(), connect(FIRST)]);
    let offered = rig.offered(FIRST);
    let answer = rig.answer(&offered);
    rig.pass(60);
    rig.sent.clear();
    rig.say(&mut peer, &[tariff()]);
    let info = rig.take(CALLER, "INFO");
    info.iter().for_each(|info| _ = rig.send(info.reply(200)));
    assert!(rig.sent.is_empty(), "the callee hears nothing of it");
    rig.send(answer.caller_sends("BYE"));
    let bye = rig.expect(CALLEE, "BYE");
    rig.send(bye.reply(200));
    assert_eq!(
        (rig.record().duration_ms(), rig.record().legs.is_empty()),
        (60_000, info.is_none())
    );
    info
}

#[test]
fn a_later_tariff_comes_in_an_info_and_anchors_only_the_call_that_accepts_it() {
    assert!(advise_later("Accept: application/sdp").is_none());
    let info = advise_later("Accept: application/vnd.etsi.aoc+xml").unwrap();
    assert_eq!(info.header("Content-Type"), Some("application/vnd.etsi.aoc+xml"));
    assert!(info.text().contains("<currency-amount>3.000<"), "{info:?}");
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_tariff_as_xml() {
    let info = advise_later("Accept: application/vnd.etsi.aoc+xml").unwrap().bytes();
    let read = crate::tshark::read_in(["-u", "5060,5080"], &[advise_two_phones(), info], &[]);
    assert_eq!([read[0].get("sip.Status-Code"), read[1].get("sip.Method")], ["183", "INFO"]);
    assert!(read.iter().all(|it| it.get("xml.cdata").contains("UNIT,3.000,600")), "{read:?}");
}

/// The digits of the next message's correlation ID.
fn hear_assist(rig: &mut Rig) -> (Peer, String) {
    let Operation::AssistRequestInstructions(request) =
        rig.hear("Begin: AssistRequestInstructions").remove(0)
    else {
        panic!()
    };
    let peer = Peer::accept(rig.taken.last().unwrap(), rig.taken.len() as u32);
    assert_eq!(peer.tcap.context(), rig.dialect.context_for(Purpose::Assist));
    (peer, GenericNumber::decode(&request.correlation_id).unwrap().number.digits.to_string())
}

#[test]
fn an_iam_that_is_sent_for_assistance_asks_with_its_correlation_id() {
    for (scp, claim) in [("", "inap.code.local=16"), (CAP, "camel.local=16")] {
        let assisting =
            trigger("assist", "called = ['+18005550']\nassist = true\ntrunks = ['pstn']");
        let mut pstn = Pstn::new(scp, &assisting);
        let id = octets(|out| GenericDigits::new("4711".parse().unwrap()).encode(out));
        pstn.send_isup(iam("8005550112").with(P::CORRELATION_ID, &id));
        let (mut peer, digits) = hear_assist(&mut pstn.rig);
        pstn.claim(claim);
        assert_eq!(digits, "4711");
        pstn.rig.say(&mut peer, &[connect_to_resource(), play(tone(1))]);
        pstn.hear(T::ACM, "");
        pstn.pass(2);
        pstn.rig.hear("Continue: SpecializedResourceReport");

        // With no parameter, the ID is in the number.
        let mut second = iam("8005550199");
        second.cic = 2;
        pstn.send_isup(second);
        assert_eq!(hear_assist(&mut pstn.rig).1, "199");
    }
}

#[test]
fn a_call_is_handed_off_by_sip_and_taken_over() {
    let mut first = Rig::plain();
    let (_, mut peer) = first.dial();
    let id = octets(|out| GenericDigits::new("4711".parse().unwrap()).encode(out));
    let hand_off =
        connect_with(SECOND, |it| (it.correlation_id, it.scf_id) = (Some(id), Some(vec![9])));
    first.end(&mut peer, &[hand_off]);
    let handed = first.offered(SECOND);
    assert_eq!(
        [handed.header("X-Correlation-ID"), handed.header("X-SCF-ID")],
        [Some("4711"), Some("09")]
    );

    let peer = format!("[[peer]]\nname = 'first'\naddresses = ['{}']\ntrusted = true\n", CALLER.ip);
    let assisting =
        trigger("assist", &format!("called = ['{SECOND}']\nassist = true\npeers = ['first']"));
    let mut second = Rig::with(&format!("{peer}{NETWORK}{assisting}"));
    second.send(invite(CALLER, SECOND).with("X-Correlation-ID: 4711"));
    let (mut peer, digits) = hear_assist(&mut second);
    assert_eq!(digits, "4711");
    second.end(&mut peer, &[connect(FIRST)]);
    assert_eq!(second.offered(FIRST).headers("X-Correlation-ID"), ["4711"]);

    // One that names no call is not served.
    let sent = second.send(invite(CALLER, SECOND));
    second.refused(&sent, "503");
    second.hear_nothing();
}
