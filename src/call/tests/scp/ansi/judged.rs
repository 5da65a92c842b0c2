//! tshark reads what whole calls send.

use ss7::ansi::ain::Event;
use ss7::mtp::{Transfer, Variant};
use ss7::sccp::{Sccp, Settings};

use super::*;

const PEER: &str = "[[peer]]\nname = 'p'\naddresses = ['127.0.0.1:5080']\ntrusted = true\n\
    lata = 358\njurisdiction = '312555'\ncharge_number = '+13125550100'\n";

/// Checks fields of each message that the switch has sent, each as `name=value`.
#[track_caller]
fn judge(rig: &Rig, expected: &[&str]) {
    let mut sccp = Sccp::new(Settings::new(Variant::Ansi, ss7::mtp::PointCode(0x01_0101)));
    let (mut transfers, mut frames) = (Vec::<Transfer>::new(), Vec::new());
    for unitdata in rig.taken.iter().chain(&rig.tcap) {
        sccp.send(&unitdata.with_data(&unitdata.data[..]), &mut transfers).unwrap();
        frames.push(Vec::new());
        ss7::m3ua::encode_data(
            transfers.pop().unwrap().borrowed(),
            None,
            frames.last_mut().unwrap(),
        );
    }
    let packets =
        crate::tshark::read(&frames, &["mtp3.standard:ANSI", "sccp.default_payload:tcap"]);
    assert_eq!(packets.len(), expected.len());
    for (packet, expected) in packets.iter().zip(expected) {
        assert_eq!(packet.get("_ws.expert.message"), "", "{expected}");
        for (name, value) in expected.split_whitespace().filter_map(|field| field.split_once('=')) {
            assert_eq!(packet.get(name), value, "{name} in {packet:?}");
        }
    }
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_an_ain_call() {
    let mut rig = rig("ain", &format!("translation_type = 8\n{TOLL_FREE}{PORTABILITY}{PEER}"));
    let request = invite(CALLER, &format!("{DIALLED};cic=+10222"))
        .with("P-Asserted-Identity: <tel:+16305550118;oli=27>")
        .with("Diversion: <sip:+13125550151@example.net>;reason=user-busy");
    let (_, mut far) = ask(&mut rig, request);
    rig.send_ss7(events::collect(&mut far, 2));
    let early = rig.expect(CALLER, "183");
    "47".chars().for_each(|digit| _ = rig.send(key(early.caller_sends("INFO"), digit)));
    rig.next();
    rig.send_ss7(
        far.ain(RequestReportBcmEvent, |all| all.requests = vec![Event::TBusy]).conversation(),
    );
    rig.next();
    rig.send_ss7(events::route_and_arm(&mut far, PORTED, &[], &[Event::OAnswer]));
    let response = Far::accept(&rig.next()).route("+17085550100").response();
    rig.send_ss7(response);
    let offered = rig.expect(CALLEE, "INVITE");
    rig.sent.clear();
    rig.answer(&offered);
    judge(
        &rig,
        &[
            "sccp.called.tt=0x08 sccp.called.digits=8005550112 sccp.called.ssn=248 ansi_tcap.private=25603
             ain.triggerCriteriaType=4 ain.bearerCapability=0 ain.chargePartyStationType=27
             ain.carrier_bcd_digits=0222 ain.jurisdictionInformation=13:52:55 ain.dn=13:52:55:10:15
             ain.bcd_digits=8005550112,3580,3125550100,6305550118,3125550151,3125550151",
            "ansi_tcap.private=26114 ansi_tcap.componentIDs=02:01 ain.clearCause=0 ain.bcd_digits=47",
            "ansi_tcap.componentID=02",
            "sccp.called.digits=3125550123 ain.triggerCriteriaType=37 ain.bcd_digits=3125550123",
            "ansi_tcap.private=25611,28161 ain.notificationIndicator=1 ain.closeCause=1",
        ],
    );
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_each_other_trigger_of_ain() {
    let dps = ["orig-attempt", "collected-info", "term-attempt", "t-busy"];
    let trigger = |dp| format!("[[trigger]]\nname = '{dp}'\ndp = '{dp}'\nscp = 'main'\n");
    let mut rig = rig("ain", &format!("ansi.trunk_group = 42\n{}", dps.map(trigger).concat()));
    rig.send(invite(CALLER, FIRST).set("From", "<tel:+442079460123>;tag=1"));
    for _ in 0..3 {
        let response = Far::accept(&rig.next()).ain(Continue, |_| {}).response();
        rig.send_ss7(response);
    }
    let offered = rig.offered(FIRST);
    rig.send(offered.reply(486));
    judge(
        &rig,
        &[
            "ansi_tcap.private=25624 ain.trunkGroupID=42 ain.triggerCriteriaType=16",
            "ansi_tcap.private=25602 ain.bcd_digits=442079460123,442079460123,6305550116",
            "ansi_tcap.private=25605 ain.nature_of_address=3,4 ain.dn=36:50:55:10:61",
            "ansi_tcap.private=25606 ain.triggerCriteriaType=26",
        ],
    );
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_in1_s_queries_and_our_reject_and_abort() {
    let mut rig = rig("in1", &format!("{TOLL_FREE}{PEER}"));
    dial(&mut rig, DIALLED);
    let unknown = "e516c7080a0b0c0dIDe80ae908cf020201d002047f";
    for input in [faults::raw(&rig, unknown), faults::raw(&rig, unknown)] {
        rig.send_ss7(input);
    }
    rig.send(invite(crate::call::tests::udp(5081), DIALLED).set("From", "<sip:a@a.test>;tag=1"));
    judge(
        &rig,
        &[
            "sccp.called.ssn=254 lnpdqp.type_of_digits=1,2,7 lnpdqp.nr_digits=10,10,3 lnpdqp.oli=0
             lnpdqp.bcd_digits=8005550112,3125550100,3580",
            "ansi_tcap.identifier=0a:0b:0c:0d ansi_tcap.rejectProblem=514",
            "ansi_tcap.abortCause=4",
            "lnpdqp.type_of_digits=1,2,7 lnpdqp.nr_digits=10,0,0",
        ],
    );
}
