//! tshark reads each operation of AIN and IN/1, and pycrate each kind of package and component.

use std::process::Command;

use serde_json::{Value, json};
use ss7::ansi::acg::Interval;
use ss7::ansi::ain::{self, Event, Operation::*};
use ss7::ansi::national::{self, DigitsType, Number};
use ss7::ansi::tcap::{AbortCause, Code, Component, Package, PackageType, Problem, Transaction};
use ss7::ansi::{GenericName, NamePresentation};
use ss7::cause::{Cause, Location};
use ss7::decode::decode;
use ss7::number::{CallingNumber, Nature, RedirectionInformation};

use crate::tcap::carried;
use crate::tshark;

fn sent(write: impl FnOnce(&mut Vec<u8>) -> bool) -> Vec<u8> {
    let mut out = Vec::new();
    assert!(write(&mut out));
    out
}

fn query(operation: impl Into<Code>, parameters: &[u8]) -> Vec<u8> {
    let mut transaction = Transaction::initiate(1);
    transaction.invoke(operation.into(), None, parameters);
    sent(|out| transaction.send(out))
}

/// Each expectation is `field=value`, set apart by blanks.
fn check(protocol: &str, cases: &[(Vec<u8>, String)]) {
    let messages: Vec<_> = cases.iter().map(|(tcap, _)| carried(247, tcap)).collect();
    let read = tshark::read(&messages, &["sccp.default_payload:tcap"]);
    for (fields, (_, expected)) in read.iter().zip(cases) {
        assert_eq!(fields.get("_ws.expert.message"), "", "{expected}");
        for (name, value) in expected.split(' ').filter_map(|pair| pair.split_once('=')) {
            assert_eq!(fields.get(&format!("{protocol}.{name}")), value, "{name} of {expected}");
        }
    }
}

/// Every parameter is set, so each operation writes all that it has.
fn all_of_ain() -> ain::Parameters {
    let number = |last: u8| {
        Some(CallingNumber::new(Nature::National, format!("31255501{last}").parse().unwrap()))
    };
    let (mut all, mut block) = (ain::Parameters::default(), ain::Announcements::default());
    (block.digits, block.interruptible) = (Some(254), vec![ain::Announcement::new(7)]);
    all.user = Some(ain::User::TrunkGroup(4711));
    (all.bearer, all.trigger_criteria, all.station_type) = (Some(4), Some(37), Some(27));
    (all.called, all.calling, all.charge_number) = (number(15), number(18), number(19));
    (all.collected_address, all.collected_digits) = (number(22), number(23));
    (all.original_called, all.redirecting, all.ported) = (number(36), number(43), number(80));
    all.lata = Some(CallingNumber::new(Nature::from_code(0), "358".parse().unwrap()));
    (all.jurisdiction, all.billing_id) = ("312555".parse().ok(), "123456789".parse().ok());
    all.carrier = Some(ain::Carrier::new("0288".parse().unwrap()));
    all.redirection = RedirectionInformation::decode(&[0x13, 0x11]).ok();
    (all.forward_call_indicators, all.display_name) = (Some([0, 0x10]), Some("ALICE".into()));
    all.generic_name = Some(GenericName::calling("A", NamePresentation::Allowed));
    (all.busy_cause, all.notification) = (Some(Cause::new(Location::User, 17)), Some(true));
    (all.resource_type, all.announcements, all.disconnect) = (Some(1), Some(block), true);
    (all.clear_cause, all.failure_cause) = (Some(ain::ClearCause::Failure), Some(2));
    all.close_cause = Some(ain::CloseCause::EventsCompleted);
    (all.requests, all.notifications) = (vec![Event::NetworkBusy], vec![Event::TDisconnect]);
    (all.o_no_answer_timer, all.t_no_answer_timer) = (Some(20), Some(30));
    (all.control_cause, all.gap_duration) = (Some(0x46), Some(6));
    (all.gap_interval, all.translation_type) = (Some(Interval::Private(5)), Some(254));
    all.global_title = "312555".parse().ok();
    all
}

#[test]
fn tshark_reads_each_operation_of_ain_with_all_its_parameters() {
    let (all, asks) = (all_of_ain(), "trunkGroupID=4711 bearerCapability=4");
    let trigger = format!("{asks} triggerCriteriaType=37 chargePartyStationType=27");
    let (event, bill) = (format!("{asks} notificationIndicator=1"), "amaslpid=1234567890");
    let numbers = |tags: &str| {
        let one = |tag| if tag == "35" { "3580".into() } else { format!("31255501{tag}") };
        format!("bcd_digits={}", tags.split(' ').map(one).collect::<Vec<_>>().join(","))
    };
    let cases = [
        (OriginationAttempt, format!("{trigger} {}", numbers("19 35 18"))),
        (InfoCollected, format!("{trigger} {}", numbers("19 35 18 22 23 36 43"))),
        (
            InfoAnalyzed,
            format!("{trigger} carrier_bcd_digits=0288 jurisdictionInformation=13:52:55"),
        ),
        (
            TerminationAttempt,
            format!("{trigger} genericName=20:41 {}", numbers("15 35 19 18 36 43")),
        ),
        (NetworkBusy, format!("{event} {}", numbers("19 35 18 15 36 43"))),
        (ONoAnswer, format!("{event} redirectionInformation=13:11")),
        (TBusy, format!("{event} busyCause=80:91")),
        (TNoAnswer, event.clone()),
        (OTermSeized, event.clone()),
        (OAnswer, event.clone()),
        (OAbandon, event.clone()),
        (ODisconnect, event.clone()),
        (TermResourceAvailable, event.clone()),
        (TAnswer, event.clone()),
        (TDisconnect, event),
        (ResourceClear, format!("clearCause=8 failureCause=2 {}", numbers("23 22"))),
        (Close, format!("{asks} closeCause=1")),
        (AnalyzeRoute, format!("{bill} forwardCallIndicator=00:10 {}", numbers("19 18 15 43"))),
        (AuthorizeTermination, format!("{bill} callingPartyName=41:4c:49:43:45")),
        (Disconnect, bill.into()),
        (Continue, bill.into()),
        (ForwardCall, format!("{bill} {}", numbers("18 19 15 43"))),
        (SendToResource, "resourceType=1 maximumDigits=254 AnnounceElement=00:07:00".into()),
        (
            RequestReportBcmEvent,
            "EDPRequest.U.networkBusy=1 EDPNotification.U.tDisconnect=1 oNoAnswerTimer=20".into(),
        ),
        (Acg, "gapDuration=6 privateGapInterval=5 translationType=254".into()),
    ];
    let case = |(operation, expected): (ain::Operation, String)| {
        (query(operation, &all.encode(operation)), format!("{expected} ({operation})"))
    };
    check("ain", &cases.map(case));
}

#[test]
fn tshark_reads_in1_s_query_and_its_answer() {
    let number = |kind, digits: &str| Number::new(kind, digits.parse().unwrap());
    let (mut asked, mut answer) = <(national::Parameters, national::Parameters)>::default();
    asked.service_key = Some(number(DigitsType::Dialled, "8005550112"));
    asked.digits = vec![number(DigitsType::Caller, "3125550100"), number(DigitsType::Lata, "358")];
    asked.station_type = Some(27);
    answer.digits =
        vec![number(DigitsType::Carrier, "0288"), number(DigitsType::Routing, "3125550123")];
    answer.billing = Some(["141", "000"].map(|code| code.parse().unwrap()));
    let cases = [
        (
            query(national::Operation::ProvideInstructions, &asked.encode()),
            "type_of_digits=1,2,7 nr_digits=10,10,3 oli=27".into(),
        ),
        (
            query(national::Operation::Connect, &answer.encode()),
            "type_of_digits=8,4 bcd_digits=0288,3125550123 billingIndicators=41:01:00:00".into(),
        ),
    ];
    check("lnpdqp", &cases);
}

#[test]
fn pycrate_reads_each_kind_of_package_and_component() {
    let active = |fill: &dyn Fn(&mut Transaction)| {
        let mut transaction = Transaction::resume(1, 2, 4);
        fill(&mut transaction);
        transaction
    };
    let close = ain::Parameters::default().encode(Close);
    let invoking = || active(&|one| _ = one.invoke(Close.into(), Some(9), &close));
    let result = Component::Result { correlation: Some(1), last: true, parameters: &[] };
    let mut ended = active(&|one| _ = one.abort(&mut Vec::new()));
    ended.reject(Some(3), Problem::UnrecognizedOperation);
    let stray = Package::new(PackageType::Conversation, Some(7), Some(8), &[]);
    let cases = [
        (
            query(national::Operation::ProvideValue, &[]),
            "queryWithPerm 00000001 invokeLast 01 national -32511",
        ),
        (
            sent(|out| invoking().send(out)),
            "conversationWithPerm 0000000100000002 invokeLast 0509 private 28161",
        ),
        (
            sent(|out| active(&|one| one.queue(result)).close(out)),
            "response 00000002 returnResultLast 01",
        ),
        (sent(|out| ended.send(out)), "unidirectional  reject 03 514"),
        (sent(|out| invoking().abort(out)), "abort 00000002"),
        (
            sent(|out| stray.write_abort(AbortCause::UnassignedTransactionId, out)),
            "abort 00000007 abortCause 4",
        ),
    ];
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/interop/ansi_reader.py");
    let messages = cases.iter().map(|(message, _)| hex::encode(message));
    let output = Command::new("python3").arg(script).args(messages).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8(output.stdout).unwrap();
    assert_eq!(Vec::from_iter(text.lines()), cases.map(|(_, expected)| expected));
}

/// A component of our tree, in the form that the vectors have from tshark.
fn as_tshark(component: &Value) -> Value {
    let ids = ["invoke_id", "correlation_id"].iter().filter_map(|key| component[key].as_u64());
    let ids: String = ids.map(|id| format!("{id:02x}")).collect();
    let mut fields = json!({ "type": component["type"], "ids": ids });
    for (ours, theirs) in
        [("opcode", "private"), ("error_code", "private_error"), ("problem", "problem")]
    {
        if let Some(value) = component.get(ours) {
            fields[theirs] = value.clone();
        }
    }
    fields
}

#[test]
fn the_ansi_vectors_decode_to_their_expected_values() {
    let folder = std::env::var("SIP_SSP_VECTORS").expect("SIP_SSP_VECTORS names a folder");
    let lines = std::fs::read_to_string(format!("{folder}/ss7-more.jsonl")).unwrap();
    let vectors = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let vectors = Vec::from_iter(vectors.filter(|it| it["expect"]["ansi_tcap.type"].is_string()));
    assert_eq!(vectors.len(), 31);
    for vector in vectors {
        let text = |key: &str| vector[key].as_str().unwrap();
        let (layer, variant) = (text("layer").parse().unwrap(), text("variant").parse().unwrap());
        let decoded = decode(layer, variant, &hex::decode(text("hex")).unwrap());
        assert_eq!(decoded.error(), None, "{}", text("name"));
        let tree = json!(decoded);
        let package = &tree["ansi_tcap"];
        for (key, expected) in vector["expect"].as_object().unwrap() {
            let found = match key.strip_prefix("ansi_tcap.").unwrap_or(key) {
                "components" => package[key].as_array().unwrap().iter().map(as_tshark).collect(),
                "identifier" => {
                    let ids = ["originating_id", "responding_id"].map(|key| package[key].as_str());
                    json!(ids.into_iter().flatten().collect::<String>())
                }
                "abortCause" => package["p_abort_cause"].clone(),
                "integerApplicationId" | "objectApplicationId" => package["ac"].clone(),
                _ => key.split('.').fold(&tree, |tree, name| &tree[name]).clone(),
            };
            assert_eq!(&found, expected, "{key} of {}", text("name"));
        }
    }
}
