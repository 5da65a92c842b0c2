//! LATA, jurisdiction, line information and the charge number, in SIP.

use super::*;
use crate::call::tests::STRANGER;
use crate::call::tests::customers::GATEWAY;

const DEFAULTS: &str = "lata = 358\njurisdiction = '312-555'\ncharge_number = '+13125550100'\n";

fn peer(address: &str, keys: &str) -> String {
    format!("[[peer]]\nname = 'p'\naddresses = ['{address}']\n{DEFAULTS}{keys}\n")
}

/// The LATA, the jurisdiction, the charge number and the line information that the SCP is told.
fn told(rig: &mut Rig, request: Sent) -> (String, Sent) {
    let (sent, mut far) = ask(rig, request);
    let query = ain::Parameters::decode(&asked(rig)).unwrap();
    let (jurisdiction, line) = (query.jurisdiction.unwrap(), query.station_type.unwrap());
    rig.send_ss7(far.ain(Continue, |_| {}).response());
    let offered = rig.expect(CALLEE, "INVITE");
    rig.send(offered.reply(486));
    let failure = rig.expect(sent.flow, "486");
    rig.send(sent.ack_failure(&failure));
    (format!("{} {jurisdiction} {} {line}", text(query.lata), text(query.charge_number)), offered)
}

#[test]
fn a_trusted_peer_s_own_word_counts_before_its_defaults() {
    let mut rig = rig("ain", &format!("{TOLL_FREE}{}", peer("127.0.0.1:5080", "trusted = true")));
    let asserted =
        |rest: &str| invite(CALLER, DIALLED).with(&format!("P-Asserted-Identity: <{rest}>"));
    let (facts, offered) = told(&mut rig, asserted("sip:+16305550118@a.test;user=phone"));
    assert_eq!(facts, "358 312555 3125550100 0");
    let identity = "<sip:+16305550118;jip=312555@a.test;user=phone>";
    assert_eq!(offered.header("P-Asserted-Identity"), Some(identity));
    let charged = "<sip:+13125550100@127.0.0.1:5060;user=phone>";
    assert_eq!(offered.header("P-Charge-Info"), Some(charged));

    for request in [
        asserted("tel:+16305550118;oli=27;jip=630555"),
        asserted("sip:+16305550118;rn=+16305550000@a.test;isup-oli=27"),
        asserted("tel:+16305550118;jip=630555")
            .set("From", "<sip:+16305550118@a.test;isup-oli=27>;tag=1"),
        asserted("tel:+16305550118;oli=27")
            .with("P-DCS-Billing-Info: 1/2@a.test;jip=\"630555;jip-context=+1\""),
    ] {
        let (facts, offered) = told(&mut rig, request.with("P-Charge-Info: <tel:6305550199>"));
        assert_eq!(facts, "358 630555 6305550199 27");
        assert_eq!(offered.headers("P-Charge-Info"), ["<tel:6305550199>"]);
        assert_eq!(offered.header("P-Asserted-Identity").unwrap().matches("oli=27").count(), 1);
    }
}

#[test]
fn a_customer_names_neither_its_payer_nor_its_jurisdiction() {
    let customer = peer("192.0.2.9", "default_number = '+16305550118'");
    let mut rig = rig("ain", &format!("{TOLL_FREE}{customer}"));
    let request = invite(STRANGER, DIALLED)
        .set("From", "<sip:+16305550118;oli=27;jip=212555@a.test>;tag=1")
        .with("P-Asserted-Identity: <tel:+16305550118;oli=27;jip=212555>")
        .with("P-Charge-Info: <tel:+12125550100>");
    let (facts, offered) = told(&mut rig, request);
    assert_eq!(facts, "358 312555 3125550100 0");
    assert!(offered.header("P-Asserted-Identity").unwrap().contains("+16305550118;jip=312555@"));
    let origin = rig.record().origin.clone().unwrap();
    assert_eq!(
        (origin.lata.unwrap(), origin.charge_number.unwrap().as_str()),
        ("358".into(), "+13125550100")
    );
}

#[test]
fn the_charge_number_goes_only_to_those_who_may_know_it() {
    for (keys, private, is_told) in [
        ("trusted = true", true, true),
        ("allow = ['charge-info']", false, true),
        ("allow = ['charge-info']", true, false),
        ("", false, false),
    ] {
        let callee = format!("[[peer]]\nname = 'next'\naddresses = ['127.0.0.1:5070']\n{keys}\n");
        let mut rig = rig("ain", &format!("{callee}{}", peer("127.0.0.1:5080", "trusted = true")));
        let request =
            invite(CALLER, FIRST).with(if private { "Privacy: id" } else { "Privacy: none" });
        assert_eq!(attempt(&mut rig, request).text().contains("3125550100"), is_told, "{keys}");
    }
}

#[test]
fn a_translated_call_is_marked_unless_its_line_is_special() {
    for (line, name, expected) in
        [("00", "oli", ";oli=24"), ("00", "isup-oli", ";isup-oli=24"), ("27", "oli", ";oli=27")]
    {
        let mut rig = Rig::with(&format!(
            "oli_parameter = '{name}'\n[[scp]]\nname = 'main'\nprotocol = 'ain'\npoint_code = 2\n{TOLL_FREE}"
        ));
        let request = invite(CALLER, DIALLED)
            .with(&format!("P-Asserted-Identity: <tel:+16305550118;oli={line}>"));
        let (sent, mut far) = ask(&mut rig, request);
        rig.send_ss7(far.route(FIRST).response());
        let offered = declined(&mut rig, &sent);
        assert_eq!(
            offered.header("P-Asserted-Identity").unwrap(),
            format!("<tel:+16305550118{expected}>")
        );
    }
}

const TRUNK: &str = "[[ss7.link]]\nname = 'a'\nconnect = 'tcp:127.0.0.1:2905'\n\
    [[route]]\nprefix = '+1708'\nto = ['trunk:t']\n\
    [[trunk]]\nname = 't'\npoint_code = '4-5-6'\ncircuits = '1-4'\nmedia = 'static:127.0.0.1:20000'\n";
/// The jurisdiction 630555, the charge number 6305550199 and the line information 27.
const OF_IAM: &str = "c403365055eb0703103650551099ea011b";
const ALICE: &str = "c70620414c494345";

/// An INVITE of the gateway, whose IAM had these parameters.
fn from_trunk(to: &str, parameters: &str) -> Sent {
    invite(CALLER, to)
        .on(GATEWAY)
        .with("P-Asserted-Identity: <tel:+13125550100>")
        .with(&format!("P-Circuit: t;cic=1;isup={parameters}"))
}

#[test]
fn an_iam_s_origin_reaches_sip_and_the_next_trunk_and_spares_the_query_for_a_name() {
    let mut rig = simulated("cnam", &format!("{NAMES}{TRUNK}{DEFAULTS}"));
    rig.send(from_trunk(FIRST, &format!("{OF_IAM}c70420424f42")));
    let offered = rig.expect(CALLEE, "INVITE");
    let identity = "\"BOB\" <tel:+13125550100;oli=27;jip=630555>";
    assert_eq!(offered.header("P-Asserted-Identity"), Some(identity));
    assert!(offered.header("P-Charge-Info").unwrap().contains("+16305550199"));

    let defaults = "c403135255eb0703101352551000ea0100";
    for (came, privacy, leaves) in [
        (OF_IAM, "none", format!("{OF_IAM}c70e20{}", hex::encode("ALICE EXAMPLE"))),
        (ALICE, "none", format!("{defaults}{ALICE}")),
        (ALICE, "id", format!("{defaults}c70121")),
        ("c70621414c494345", "none", format!("{defaults}c70121")),
    ] {
        rig.send(from_trunk("+17085550123", came).with(&format!("Privacy: {privacy}")));
        let offered = rig.expect(GATEWAY, "INVITE");
        assert_eq!(offered.header("P-Circuit").unwrap(), format!("t;isup={leaves}"));
        assert_eq!(offered.text().contains("ALICE"), !leaves.ends_with("c70121"));
    }
}

#[test]
fn a_customer_s_trunk_may_withhold_a_name_and_state_nothing_else() {
    let mut rig =
        rig("ain", &format!("{TRUNK}default_number = '+13125550100'\njurisdiction = 312555"));
    for (name, shown) in [(ALICE, ""), ("c70121", "\"Anonymous\" ")] {
        rig.send(from_trunk(FIRST, &format!("{OF_IAM}{name}")));
        let offered = rig.expect(CALLEE, "INVITE");
        let identity = format!("{shown}<sip:+13125550100;jip=312555@127.0.0.1:5060;user=phone>");
        assert_eq!(offered.header("P-Asserted-Identity"), Some(&*identity));
        assert_eq!(offered.header("P-Charge-Info"), None);
    }
}
