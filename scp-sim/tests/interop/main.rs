//! tshark reads every kind of message that the SCP sends.

#[path = "../common/mod.rs"]
mod common;
#[path = "../../../ss7/tests/interop/tshark.rs"]
mod tshark;

use std::time::Duration;

use common::{Bench, CALLER, question};
use ss7::inap::{Dialect, EventType};
use ss7::mtp::{PointCode, Transfer, Variant};
use ss7::sccp::{self, Address, Sccp, Unitdata};

/// What tshark finds in each message that the SCP sent. It sees the switch's too, for the context.
fn judge(bench: &Bench) -> Vec<tshark::Fields> {
    let ssn = if bench.dialect.is_cap() { 146 } else { 241 };
    let frame = |(from_scp, tcap): &(bool, Vec<u8>)| {
        let [from, to] = if *from_scp { [202, 101] } else { [101, 202] }.map(PointCode);
        let [calling, called] = [from, to].map(|point| Address::with_ssn(point, ssn));
        let (mut transfers, mut bytes) = (Vec::<Transfer>::new(), Vec::new());
        let mut sccp = Sccp::new(sccp::Settings::new(Variant::Itu, from));
        sccp.send(&Unitdata::new(to, called, calling, 0, tcap), &mut transfers).unwrap();
        assert_eq!(transfers.len(), 1);
        ss7::m3ua::encode_data(transfers[0].borrowed(), None, &mut bytes);
        bytes
    };
    let packets = tshark::read(&bench.wire.iter().map(frame).collect::<Vec<_>>(), &[]);
    packets.into_iter().zip(&bench.wire).filter(|(_, sent)| sent.0).map(|(it, _)| it).collect()
}

/// A step, whether CAP has it, and `field=value` for what tshark must find. `_` is the protocol.
const STEPS: &[(&str, bool, &[&str])] = &[
    ("continue", true, &["_.code=31"]),
    ("release 21", true, &["_.code=22", "_.cause_indicator=21"]),
    ("lookup freephone", true, &["_.code=20", "e164.called_party_number.digits=16305550116"]),
    (
        "connect D123630",
        true,
        &["isup.called=D123630", "isup.called_party_nature_of_address_indicator=3"],
    ),
    (
        "connect +16305550119 diverted=no-reply",
        true,
        &[
            "isup.redirecting=18005550112",
            "isup.original_called_number=18005550112",
            "isup.redirection_reason=2",
        ],
    ),
    (
        "connect called calling=+16305550100 name=\"Ann Example\" cut=3",
        false,
        &["isup.calling=16305550100", "_.displayInformation=Ann Example", "_.cutAndPaste=3"],
    ),
    (
        "arm busy no-answer=7s disconnect:2",
        true,
        &["_.code=23", "_.eventTypeBCSM=5,6,9", "_.monitorMode=0,0,0", "_.applicationTimer=7"],
    ),
    ("watch answer", true, &["_.eventTypeBCSM=7", "_.monitorMode=1"]),
    ("disarm answer", true, &["_.eventTypeBCSM=7", "_.monitorMode=2"]),
    ("arm collected=4\nmore-digits", false, &["_.code=23,27", "_.numberOfDigits=4"]),
    ("attach\ndetach", true, &["_.code=19,18"]),
    (
        "play message=9 repeat=2",
        true,
        &["_.code=47", "_.elementaryMessageID=9", "_.numberOfRepetitions=2"],
    ),
    ("play tone=5 duration=3s", true, &["_.toneID=5"]),
    (
        "collect min=2 max=9 end=# first=8s between=3s tone=6",
        true,
        &[
            "_.code=48",
            "_.minimumNbOfDigits=2",
            "_.maximumNbOfDigits=9",
            "_.endOfReplyDigit=0c",
            "_.firstDigitTimeOut=8",
            "_.interDigitTimeOut=3",
        ],
    ),
    ("assist +16305550170", true, &["_.code=17"]),
    ("gap interval=2s duration=60s cause=42", true, &["_.code=41", "_.gapInterval=2000"]),
    ("grant 30s release", true, &["_.code=35"]),
    ("prepaid credit=9s grant=4s", true, &["_.code=35"]),
    ("furnish 0102", true, &["_.code=34"]),
    ("call-information", true, &["_.code=45", "_.RequestedInformationType=0,1,2,30"]),
    ("reset-timer 9s", true, &["_.code=33", "_.timervalue=9"]),
    ("activity-test\ncancel", true, &["_.code=55,53"]),
    ("error missingCustomerRecord", true, &["_.error=6"]),
    // tshark marks the parameter of any CAP error as surplus, though TS 29.078 defines it.
    ("error systemFailure", false, &["_.error=11"]),
    ("reject", true, &["_.invoke=1"]),
    ("abort", true, &["tcap.abort_source=0"]),
];

/// Those of CS-2, and whether CAP v4 has them.
const LATER_STEPS: &[(&str, bool, &[&str])] = &[
    (
        "call +16305550119 leg=3 segment=2 calling=calling",
        true,
        &["_.code=32", "_.newCallSegment=2", "isup.called=16305550119", "isup.calling=16305550118"],
    ),
    ("continue leg=3 alert=4", true, &["_.code=88", "inap.sendingSideID=03"]),
    ("split 2 segment=4", true, &["_.code=95", "inap.sendingSideID=02", "_.newCallSegment=4"]),
    ("move 3", true, &["_.code=93", "inap.sendingSideID=03"]),
    ("merge 3 into=2", false, &["_.sourceCallSegment=3", "_.targetCallSegment=2"]),
    ("disconnect 3 cause=16", true, &["_.code=90", "_.cause_indicator=16"]),
    ("attach segment=2\ndetach segment=3", true, &["_.code=19,86", "_.callSegmentID=2,3"]),
    ("play tone=6 segment=2\ncollect max=1 segment=3", true, &["_.callSegmentID=2,3"]),
    ("connect called leg=5", true, &["inap.sendingSideID=05"]),
    ("connect called correlation=0021 scf=07", false, &["_.correlationID=00:21", "_.scfID=07"]),
    ("release 16 segment=2", false, &["_.callSegment=2"]),
    ("arm mid-call:1=#", false, &["_.iNServiceControlCodeLow=20:0c"]),
    ("advise units=2 interval=60s", true, &["_.code=46"]),
    ("watch-charging 01", false, &["_.code=25", "_.eventTypeCharging=01"]),
    ("grant octets=00", false, &["_.aChBillingChargingCharacteristics=00"]),
    (
        "analyse called\nselect-route called\nselect-facility called\nhold",
        false,
        &["_.code=28,29,30,21"],
    ),
];

/// Those that only CAP v4 has.
const CAP_V4_STEPS: &[(&str, bool, &[&str])] = &[
    ("beep leg=1 bursts=2", true, &["_.code=97", "_.numberOfBursts=2"]),
    (
        "grant 60s warning=10s tones=2 leg=3",
        true,
        &["_.warningPeriod=10", "_.numberOfTonesInBurst=2"],
    ),
    ("arm mid-call:1=#", true, &["_.startDigit=0c", "_.maximumNumberOfDigits=1"]),
    ("advise units=2 interval=60s", true, &["_.e1=20", "_.e2=600"]),
];

#[test]
fn tshark_reads_every_step_in_each_dialect_that_has_it() {
    for (dialect, steps) in [
        (Dialect::InapCs1, STEPS.to_vec()),
        (Dialect::CapV2, STEPS.to_vec()),
        (Dialect::InapCs2, LATER_STEPS.to_vec()),
        (Dialect::CapV4, [LATER_STEPS, CAP_V4_STEPS].concat()),
    ] {
        let (protocol, code, error) = if dialect.is_cap() {
            ("camel", "camel.local", "camel.error_code_local")
        } else {
            ("inap", "inap.code.local", "inap.code.local")
        };
        let steps = steps.iter().filter(|step| step.1 || !dialect.is_cap());
        let steps: Vec<_> = (100..).zip(steps).collect();
        let script = steps.iter().map(|(key, step)| format!("when key={key}\n{}\n", step.0));
        let mut bench = Bench::new(dialect, &script.collect::<String>());
        for (key, _) in &steps {
            bench.ask(question(*key, CALLER, "18005550112"));
        }
        let packets = judge(&bench);
        assert_eq!(packets.len(), steps.len());
        let mut wrong = Vec::new();
        for ((_, (step, _, fields)), packet) in steps.iter().zip(packets) {
            for (name, value) in fields.iter().filter_map(|field| field.split_once('=')) {
                let name = match name {
                    "_.code" => code.into(),
                    "_.error" => error.into(),
                    _ => name.replacen("_.", &format!("{protocol}."), 1),
                };
                if packet.get(&name) != value {
                    wrong.push(format!("{step}: {name} is {:?}, not {value}", packet.get(&name)));
                }
            }
        }
        assert!(wrong.is_empty(), "{dialect}: {wrong:#?}");
    }
}

#[test]
fn tshark_reads_whole_dialogues_and_the_aborts() {
    let mut bench = Bench::new(Dialect::InapCs1, "");
    let (mut card, _) = bench.ask(question(5, CALLER, "18005550100"));
    bench.key_in(&mut card, "1234#");
    bench.key_in(&mut card, "6305550116#");
    let (mut diverted, _) = bench.ask(question(4, CALLER, "16305550116"));
    bench.report(&mut diverted, EventType::OCalledPartyBusy);
    let (mut silent, _) = bench.ask(question(4, CALLER, "16305550116"));
    let mut unaware = silent.dialogue.clone();
    bench.after(Duration::from_secs(300), &mut silent);
    bench.after(Duration::from_secs(10), &mut silent);
    std::mem::swap(&mut silent.dialogue, &mut unaware);
    bench.report(&mut silent, EventType::OAnswer);

    let packets = judge(&bench);
    let codes: Vec<_> = packets.iter().map(|packet| packet.get("inap.code.local")).collect();
    assert_eq!(codes, ["23,19,48", "48", "18,20", "23,23,31", "20", "23,23,31", "55", "", ""]);
    assert_eq!(packets[0].get("tcap.application_context_name"), "0.4.0.1.1.1.0.0");
    assert_eq!(packets[7].get("tcap.abort_source"), "0");
    assert_eq!(packets[8].get("tcap.p_abortCause"), "1");
}
