//! Toll-free and portability.

use super::*;
use crate::call::tests::udp;

const BY_CARRIER: &str =
    "[[route]]\nprefix = '+'\ncarrier = '+10288'\nto = ['sip:127.0.0.1:5071']\n";

#[test]
fn a_toll_free_call_to_a_ported_number_makes_both_queries_and_goes_by_its_carrier() {
    for (protocol, billing_id) in [("ain", "005550113"), ("in1", "141000")] {
        let mut rig = simulated(protocol, &format!("{TOLL_FREE}{PORTABILITY}{BY_CARRIER}"));
        let (offered, answer) = rig.connect(invite(CALLER, "+18005550113"), udp(5071));
        assert_eq!(user(&offered), "+13125550123;npdi;rn=+17085550100;cic=+10288");
        rig.restart(1);
        rig.transact(answer.caller_sends("BYE"), udp(5071));
        assert_eq!(rig.queries(), ["toll-free main connect", "lnp main connect"]);
        let (carrier, origin) = (&rig.record().carrier, rig.record().origin.as_ref().unwrap());
        assert_eq!((carrier.as_deref(), origin.line_information), (Some("+10288"), Some(24)));
        assert_eq!(origin.billing_id.as_deref(), Some(billing_id));
        rig.finish();
    }
}

#[test]
fn carrier_0110_gives_no_cic_and_the_dialled_number_as_an_answer_gives_npdi_alone() {
    for protocol in ["ain", "in1"] {
        let mut rig = simulated(protocol, &format!("{TOLL_FREE}{PORTABILITY}"));
        let with_carrier = invite(CALLER, &format!("{DIALLED};cic=+10222"));
        assert_eq!(user(&attempt(&mut rig, with_carrier)), FIRST);
        assert_eq!(user(&attempt(&mut rig, invite(CALLER, "+13125550124"))), "+13125550124;npdi");
        rig.finish();
    }
}

#[test]
fn each_trigger_has_its_message_and_its_criteria() {
    for (keys, number, operation, criteria) in [
        ("called = ['+1312']\nportability = 'rn'", PORTED, "InfoAnalyzed", 37),
        ("called = ['+1800']", DIALLED, "InfoAnalyzed", 4),
        ("called = ['+1800', '+1800555']", DIALLED, "InfoAnalyzed", 5),
        ("called = ['+18005550112']", DIALLED, "InfoAnalyzed", 8),
        ("", "+442079460123", "InfoAnalyzed", 40),
        ("trigger_criteria = 14", DIALLED, "InfoAnalyzed", 14),
        ("dp = 'orig-attempt-authorized'", DIALLED, "OriginationAttempt", 16),
        ("dp = 'collected-info'", DIALLED, "InfoCollected", 17),
        ("dp = 'term-attempt-authorized'", FIRST, "TerminationAttempt", 15),
    ] {
        let mut rig = rig("ain", &format!("{NAMES}{keys}"));
        let sent = rig.send(invite(CALLER, number));
        let query = hear_ain(&mut rig, &format!("Query: {operation}"));
        assert_eq!(query.trigger_criteria, Some(criteria), "{keys}");
        let served = if criteria == 15 { "6305550116" } else { "6305550118" };
        assert_eq!(query.user, Some(ain::User::Number(served.parse().unwrap())));
        assert_eq!(query.calling.is_some(), criteria != 37);
        let answer = if criteria == 15 { AuthorizeTermination } else { Continue };
        let response = Far::accept(&rig.taken[0]).ain(answer, |_| {}).response();
        rig.send_ss7(response);
        assert!(user(&declined(&mut rig, &sent)).starts_with(number));
        rig.finish();
    }
}

#[test]
fn disconnect_ends_the_call_and_its_billing_id_is_recorded() {
    let mut rig = rig("ain", TOLL_FREE);
    let (sent, mut far) = dial(&mut rig, DIALLED);
    rig.send_ss7(far.ain(Disconnect, |all| all.billing_id = "123456789".parse().ok()).response());
    assert_eq!(rig.refused(&sent, "480"), "Q.850;cause=31");
    assert_eq!(rig.record().origin.as_ref().unwrap().billing_id.as_deref(), Some("123456789"));
    rig.finish();
}

#[test]
fn an_unknown_toll_free_number_is_refused_though_its_announcement_is_missing() {
    for (protocol, status) in [("ain", "480"), ("in1", "404")] {
        let mut rig = simulated(protocol, TOLL_FREE);
        let sent = rig.send(invite(CALLER, "+18005550199"));
        rig.pass(1);
        rig.refused(&sent, status);
        assert_eq!(rig.queries(), ["toll-free main release"]);
        rig.finish();
    }
}

#[test]
fn a_forwarded_leg_meets_the_triggers_in_the_name_of_the_party_who_forwards() {
    let forwards = format!("{NAMES}dp = 'term-attempt-authorized'\ncalled = ['{FIRST}']\n");
    let barring = "[[trigger]]\nname = 'barring'\nscp = 'main'\ncalled = ['+1900']\n";
    let mut rig = rig("ain", &format!("{forwards}{barring}"));
    let paid = invite(CALLER, FIRST).with("P-Charge-Info: <tel:+13125550100>");
    let (sent, mut far) = ask(&mut rig, paid);
    rig.send_ss7(far.ain(ForwardCall, |all| all.called = number("+19005550100")).response());
    let query = hear_ain(&mut rig, "Query: InfoAnalyzed");
    assert_eq!(query.user, Some(ain::User::Number("6305550116".parse().unwrap())));
    assert_eq!([query.charge_number, query.redirecting].map(text), ["6305550116"; 2]);
    let response = Far::accept(&rig.taken[1]).ain(Continue, |_| {}).response();
    rig.send_ss7(response);
    let offered = declined(&mut rig, &sent);
    assert!(offered.header("Diversion").unwrap().contains(FIRST));
    assert_eq!(offered.headers("P-Charge-Info"), ["<sip:+16305550116@127.0.0.1:5060;user=phone>"]);
}

#[test]
fn an_scp_that_looks_portability_up_itself_is_not_asked_again() {
    let mut rig = rig("ain", &format!("{TOLL_FREE}{PORTABILITY}"));
    for (ported, expected) in
        [(true, "+13125550123;npdi;rn=+17085550100"), (false, "+13125550123;npdi")]
    {
        let (sent, mut far) = dial(&mut rig, DIALLED);
        far.ain(AnalyzeRoute, |all| {
            all.called = number(if ported { "+17085550100" } else { PORTED });
            all.ported = number(PORTED).filter(|_| ported);
            all.forward_call_indicators = Some([0, 0x10]);
        });
        rig.send_ss7(far.response());
        assert_eq!(user(&declined(&mut rig, &sent)), expected);
    }
    rig.finish();
}

#[test]
fn a_translation_type_routes_on_the_number_and_a_group_fails_over_to_another_protocol() {
    let standby = "[[scp]]\nname = 'old'\nprotocol = 'in1'\npoint_code = '1-2-4'\ntranslation_type = 254\n\
        [[scp_group]]\nname = 'both'\nmembers = ['main', 'old']\n";
    let mut rig = rig(
        "ain",
        &format!("translation_type = 8\n{standby}{}", TOLL_FREE.replace("main", "both")),
    );
    let sent = rig.send(invite(CALLER, DIALLED));
    hear(&mut rig, "Query: InfoAnalyzed");
    rig.pass(1);
    hear(&mut rig, "Query: ProvideInstructions");
    let address = |query: &Unitdata| {
        let title = query.called.global_title.unwrap();
        (title.translation_type().unwrap(), title.digits().to_string(), query.called.ssn.unwrap())
    };
    let expected = [(8, "8005550112".into(), 248), (254, "8005550112".into(), 254)];
    assert_eq!(Vec::from_iter(rig.taken.iter().map(address)), expected);
    let response = Far::accept(&rig.taken[1]).connect(FIRST, "0110").response();
    rig.send_ss7(response);
    assert_eq!(user(&declined(&mut rig, &sent)), FIRST);
    assert_eq!(rig.queries(), ["toll-free main timeout", "toll-free old connect"]);
    rig.finish();
}

#[test]
fn itu_and_ansi_tcap_share_one_network() {
    let inap = "[[scp]]\nname = 'inap'\npoint_code = '1-2-3'\n\
        [[trigger]]\nname = 'freephone'\nscp = 'inap'\nservice_key = 1\ncalled = ['+1800']\n";
    let mut rig = simulated("ain", &format!("{inap}{PORTABILITY}"));
    let offered = attempt(&mut rig, invite(CALLER, "+18005550113"));
    assert_eq!(user(&offered), "+13125550123;npdi;rn=+17085550100");
    rig.finish();
}

#[test]
fn a_key_that_the_protocol_cannot_serve_is_refused() {
    for (protocol, more, expected) in [
        ("ain", "context = 'none'", "ain has no use for `context`"),
        ("cap-v2", "translation_type = 8", "cap-v2 has no use for `translation_type`"),
        ("ain", "translation_type = 8\nglobal_title = '1'", "remove it, or `global_title`"),
        ("ain", "ansi.trunk_group = 10000", "write 0 to 9999"),
        ("in1", "ansi.title_digits = 'calling'", "add `translation_type`"),
        ("in2", "", "in1"),
        ("inap-cs1", NAMES, "missing field `service_key`"),
        ("ain", &format!("{NAMES}dp = 'o-answer'"), "ain has no query here"),
        ("cnam", &format!("{NAMES}dp = 'collected-info'"), "term-attempt-authorized"),
        ("ain", &format!("{NAMES}mode = 'notify'"), "always answers"),
        ("cnam", PORTABILITY, "CNAM knows only names"),
        ("in1", &format!("{NAMES}trigger_criteria = 4"), "only AIN"),
        ("ain", &format!("{NAMES}cache_size = 4"), "only CNAM"),
        ("cnam", &format!("{NAMES}cache_size = 1000001"), "too large"),
        ("cnam", &format!("{NAMES}cache_time = '1h'"), "add `cache_size`"),
        ("ain", "[subscribers]\nlata = '35'", "`35` is not 3 digits"),
        (
            "ain",
            "[[peer]]\nname = 'p'\naddresses = ['192.0.2.1']\ncharge_number = '+1312'",
            "no whole",
        ),
    ] {
        let text = format!(
            "[sip]\n[[scp]]\nname = 'main'\nprotocol = '{protocol}'\npoint_code = 2\n{more}"
        );
        let error = crate::config::Config::parse(&text, "t.toml", ".".as_ref()).unwrap_err();
        assert!(error.to_string().contains(expected), "{more}: {error}");
    }
}
