//! Outside judges: tshark reads what whole calls send, and real SCPs' answers drive calls.

mod pstn;

use ss7::mtp::{Transfer, Variant};
use ss7::sccp::{Sccp, Settings};
use ss7::tcap::{Message, Transaction};

use super::traffic::{line, watch, with_resources};
use super::*;
use crate::ssf::Input;

/// Checks fields of each message that the switch has sent, each as `name=value`.
#[track_caller]
fn judge(rig: &mut Rig, expected: &[&str]) {
    let mut sccp = Sccp::new(Settings::new(Variant::Itu, ss7::mtp::PointCode(101)));
    let mut transfers = Vec::<Transfer>::new();
    for unitdata in rig.taken.iter().chain(&rig.tcap) {
        sccp.send(&unitdata.with_data(&unitdata.data[..]), &mut transfers).unwrap();
    }
    let frame = |transfer: &Transfer| {
        let mut bytes = Vec::new();
        ss7::m3ua::encode_data(transfer.borrowed(), None, &mut bytes);
        bytes
    };
    let packets = crate::tshark::read(&transfers.iter().map(frame).collect::<Vec<_>>(), &[]);
    assert_eq!(packets.len(), expected.len());
    for (packet, expected) in packets.iter().zip(expected) {
        for (name, value) in expected.split_whitespace().map(|field| field.split_once('=').unwrap())
        {
            assert_eq!(packet.get(name), value, "{name} in {packet:?}");
        }
    }
}

/// A PIN, an announcement, a wrong operation, a diversion on busy, and a prepaid call to its end.
fn calling_card(rig: &mut Rig) {
    use inap::InformationType::*;
    rig.send(
        invite(CALLER, DIALLED)
            .with("Diversion: <sip:+13125550151@example.net>;reason=user-busy;counter=2"),
    );
    let mut peer = rig.hear_query().0;
    rig.say(&mut peer, &[connect_to_resource(), collect(), play(tone(1))]);
    let early = rig.expect(CALLER, "183");
    "4711#".chars().for_each(|digit| _ = rig.send(key(early.caller_sends("INFO"), digit)));
    rig.pass(2);
    rig.sent.clear();
    peer.queue(99, &[]);
    rig.say(&mut peer, &[ActivityTest, connect(FIRST)]);
    rig.say(
        &mut peer,
        &[DisconnectForwardConnection, arm(Interrupted, &[OCalledPartyBusy]), connect(FIRST)],
    );
    let offered = rig.offered(FIRST);
    rig.send(offered.reply(486));
    let information =
        ask_information(&[AttemptElapsedTime, ConnectedElapsedTime, StopTime, ReleaseCause]);
    let hanging_up = arm_leg(NotifyAndContinue, ODisconnect, Leg::Calling);
    rig.say(&mut peer, &[grant(60, false, Some(20)), information, hanging_up, connect(SECOND)]);
    let offered = rig.offered(SECOND);
    rig.pass(4);
    let answer = rig.answer(&offered);
    rig.pass(25);
    rig.transact(answer.caller_sends("BYE"), CALLEE);
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_an_inap_call() {
    let settings = "global_title = '+16305550100'\nsend = ['forward-call-indicators', 'high-layer-compatibility', 'resource']";
    let mut rig = Rig::new(settings, "");
    calling_card(&mut rig);
    rig.send(invite(CALLER, DIALLED));
    let mut peer = Peer::accept(rig.tcap.back().unwrap(), 2);
    rig.say(&mut peer, &[Operation::ResetTimer(seconds(1))]);
    rig.pass(1);
    judge(&mut rig, &[
        "sccp.called.digits=16305550100 tcap.application_context_name=0.4.0.1.1.1.0.0 inap.code.local=0 inap.serviceKey=7
         e164.called_party_number.digits=18005550112 e164.calling_party_number.digits=16305550118
         isup.redirecting=13125550151 inap.eventTypeBCSM=3 inap.callingPartysCategory=10",
        "inap.code.local=48 inap.digitsResponse=20:74:11:0c",
        "inap.code.local=49",
        "inap.invoke=1 inap.code.local=14",
        "inap.code.local=24 inap.eventTypeBCSM=5 inap.messageType=0 inap.receivingSideID=02 inap.cause_indicator=17",
        "inap.code.local=36,44,24 inap.callAttemptElapsedTimeValue=4 inap.callConnectedElapsedTimeValue=250
         inap.eventTypeBCSM=9 inap.messageType=1",
        "inap.code.local=0",
        "tcap.abort_source=0",
    ]);
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_a_cap_call() {
    let mut rig =
        Rig::new(&format!("{CAP}switch_number = '+16305550100'\nimsi = '001010123456789'"), "");
    calling_card(&mut rig);
    judge(&mut rig, &[
        "tcap.application_context_name=0.4.0.0.1.0.50.1 camel.local=0 camel.serviceKey=7 camel.eventTypeBCSM=2
         e164.called_party_number.digits=18005550112 isup.redirection_counter=2 e212.imsi=001010123456789",
        "camel.local=48",
        "camel.local=49",
        "camel.invoke=1 camel.error_code_local=14",
        "camel.local=24 camel.eventTypeBCSM=5 camel.cause_indicator=17",
        "camel.local=36,44,24 camel.timeSinceTariffSwitch=90 camel.tariffSwitchInterval=160
         camel.callConnectedElapsedTimeValue=250 camel.eventTypeBCSM=9",
    ]);
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_a_dialled_number_and_a_tariff_switch_while_it_rang() {
    let mut rig = Rig::new(CAP, "");
    let (_, _, offered) = rig.follow(&[grant(60, false, Some(5))]);
    rig.pass(10);
    let answer = rig.answer(&offered);
    rig.pass(61);
    rig.transact(answer.caller_sends("BYE"), CALLEE);
    judge(
        &mut rig,
        &[
            "gsm_a.dtap.cld_party_bcd_num=18005550112",
            "camel.local=36 camel.timeSinceTariffSwitch=600 camel.tariffSwitchInterval=",
            "camel.local=36 camel.timeSinceTariffSwitch=610 camel.legActive=0",
        ],
    );
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_filters_and_status_reports() {
    let mut rig = with_resources();
    rig.begin(&[filter(inap::FilteringCharacteristics::NumberOfCalls(0))]);
    rig.send(invite(CALLER, "+18005550113"));
    rig.begin(&[Operation::RequestCurrentStatusReport(line()), watch(line(), 1)]);
    rig.pass(60);
    judge(
        &mut rig,
        &[
            "tcap.result=0 tcap.dtid=00:00:00:09",
            "inap.code.local=37 inap.resourceStatus=1",
            "inap.code.local=40 inap.reportCondition=1",
            "tcap.application_context_name=0.4.0.1.1.1.6.0 inap.code.local=43 inap.counterValue=0,1",
        ],
    );
}

mod vectors {
    use super::*;

    /// Sends that vector's TCAP message as it is, but for our transaction ID.
    fn replay(rig: &mut Rig, peer: &Peer, name: &str) {
        let folder =
            std::env::var("SIP_SSP_VECTORS").expect("SIP_SSP_VECTORS names the vectors' folder");
        let all = std::fs::read_to_string(format!("{folder}/ss7.jsonl")).unwrap();
        let line = all.lines().find(|line| line.contains(&format!("\"{name}\""))).unwrap();
        let vector: serde_json::Value = serde_json::from_str(line).unwrap();
        let bytes = hex::decode(vector["hex"].as_str().unwrap()).unwrap();
        // A UDT's third pointer leads to the length of its data.
        let tcap =
            if vector["layer"] == "sccp" { &bytes[5 + usize::from(bytes[4])..] } else { &bytes };
        let (mut message, dtid) = (Message::parse(tcap).unwrap(), peer.tcap.remote_id().unwrap());
        message.transaction = match message.transaction {
            Transaction::Continue { otid, .. } => Transaction::Continue { otid, dtid },
            _ => Transaction::End { dtid },
        };
        let mut data = Vec::new();
        message.write(&mut data);
        rig.send_ss7(Input::Unitdata(peer.route.with_data(data)));
    }

    #[test]
    #[ignore = "needs the vectors"]
    fn a_real_camel_scp_runs_a_prepaid_call() {
        let mut rig = Rig::new(CAP, "dp = 'collected-info'");
        let (_, peer) = rig.dial();
        replay(&mut rig, &peer, "cap-requestReportBCSMEvent+applyCharging+continue-camel-1");
        let offered = rig.offered(DIALLED);
        let answer = rig.answer(&offered);
        assert!(!rig.hear_event("Continue: EventReportBCSM").request);
        rig.pass_ms(2600);
        rig.transact(answer.caller_sends("BYE"), CALLEE);
        rig.hear("Continue: ApplyChargingReport, EventReportBCSM");
        // The switch in the capture sent these very arguments.
        let ss7::tcap::Component::Invoke(report) = rig.components()[0] else { panic!() };
        assert_eq!(hex::encode(report.parameter), "040fa00da003810101a10380011a820100");
        replay(&mut rig, &peer, "cap-releaseCall-camel-1");
        rig.finish();
    }

    #[test]
    #[ignore = "needs the vectors"]
    fn a_real_cs1plus_scp_routes_and_releases_a_call() {
        let mut rig = Rig::plain();
        let (sent, peer) = rig.dial();
        for name in [
            "requestReportBCSMEvent-cs1plus-1",
            "requestReportBCSMEvent-cs1plus-2",
            "connect-cs1plus-1",
        ] {
            replay(&mut rig, &peer, &format!("inap-{name}"));
        }
        let offered = rig.offered("+18768400419");
        rig.send(offered.reply(486));
        assert_eq!(rig.hear_event("Continue: EventReportBCSM").event, OCalledPartyBusy);
        replay(&mut rig, &peer, "inap-connect-cs1plus-2");
        let offered = rig.offered("+5255555688722");
        rig.send(offered.reply(180));
        replay(&mut rig, &peer, "inap-releaseCall-cs1plus-1");
        rig.hear("End");
        assert_eq!(rig.refused(&sent, "500"), "Q.850;cause=75");
    }
}
