//! Callers' names.

use super::*;
use crate::call::tests::phones::{authorised, config, register};
use crate::call::tests::{STRANGER, World, udp};

const SIGNED: &str =
    "eyJhbGciOiJFUzI1NiJ9.e30.c2ln;info=<https://example.net/a.cer>;alg=ES256;ppt=shaken";
const ASSERTED: &str = "<sip:+13125550100;verstat=TN-Validation-Passed@example.net;user=phone>";

fn asserted(from: &str) -> Sent {
    invite(CALLER, FIRST).with(&format!("P-Asserted-Identity: <tel:{from}>"))
}

#[test]
fn the_name_stays_text_and_all_else_of_the_identity_passes_untouched() {
    let mut rig = rig("cnam", &format!("translation_type = 5\n{NAMES}"));
    let request = invite(CALLER, FIRST)
        .with(&format!("P-Asserted-Identity: \"Old\" {ASSERTED}, <tel:+13125550100>"))
        .with(&format!("Identity: {SIGNED}"));
    let (sent, mut far) = ask(&mut rig, request);
    let query = national::Parameters::decode(&asked(&rig)).unwrap();
    assert_eq!(query.service_key, Some(digits(DigitsType::CallingDirectory, "3125550100")));
    assert_eq!(rig.taken[0].called.global_title.unwrap().digits().to_string(), "3125550100");
    rig.send_ss7(far.name(b"\x20A \"B\" <sip:x>\\\r\n").response());
    let offered = declined(&mut rig, &sent);
    let name = r#""A \"B\" <sip:x>\\""#;
    let expected = [format!("{name} {ASSERTED}"), format!("{name} <tel:+13125550100>")];
    assert_eq!(offered.headers("P-Asserted-Identity"), expected);
    assert_eq!(
        (offered.header("Identity"), offered.header("From")),
        (Some(SIGNED), sent.header("From"))
    );
    rig.finish();
}

#[test]
fn verstat_outlives_an_identity_that_is_written_anew_unless_the_number_changes() {
    for (presented, is_kept) in [("+13125550100", true), (SECOND, false)] {
        let mut rig = rig("ain", TOLL_FREE);
        let request = invite(CALLER, DIALLED).with(&format!("P-Asserted-Identity: {ASSERTED}"));
        let (sent, mut far) = ask(&mut rig, request.with("Privacy: id"));
        far.ain(AnalyzeRoute, |all| (all.called, all.calling) = (number(FIRST), number(presented)));
        rig.send_ss7(far.response());
        let offered = declined(&mut rig, &sent);
        let identity = offered.header("P-Asserted-Identity").unwrap();
        assert!(identity.contains(presented) && identity.contains("127.0.0.1"), "{identity}");
        assert_eq!(identity.contains("verstat=TN-Validation-Passed"), is_kept);
    }
}

#[test]
fn a_phone_finds_the_name_in_from_and_its_call_goes_as_any_other() {
    let network = "[[scp]]\nname = 'main'\nprotocol = 'cnam'\npoint_code = 2\n";
    let mut world = World::with_config(config("6305550116,bob,pw\n", &format!("{network}{NAMES}")));
    let request = world.send(register(STRANGER, "bob"));
    let challenge = world.expect(STRANGER, "401");
    world.send(authorised(&request, &challenge, 0, "bob", "pw"));
    let (offered, answer) = world.connect(asserted("+13125550100"), STRANGER);
    assert!(
        offered
            .header("From")
            .unwrap()
            .starts_with("\"ALICE EXAMPLE\" <sip:+16305550118@example.net>;tag=a")
    );
    assert_eq!(offered.headers("From").len(), 1);
    world.transact(answer.caller_sends("BYE"), STRANGER);
    assert_eq!(
        world.record().origin.as_ref().unwrap().name.as_ref().unwrap().as_str(),
        "ALICE EXAMPLE"
    );
}

#[test]
fn a_name_does_not_make_a_caller_s_own_word_an_asserted_identity() {
    let mut rig = simulated("cnam", NAMES);
    let offered = attempt(&mut rig, invite(CALLER, FIRST).set("From", "<tel:+13125550100>;tag=1"));
    assert_eq!(offered.header("P-Asserted-Identity"), None);
    assert_eq!(offered.header("From"), Some("\"ALICE EXAMPLE\" <tel:+13125550100>;tag=1"));
}

#[test]
fn a_restricted_name_is_never_shown_and_a_withheld_caller_not_asked_about() {
    let mut rig = simulated("cnam", NAMES);
    let offered = attempt(&mut rig, asserted("+13125550166"));
    assert!(
        !offered.text().contains("PRIVATE") && !format!("{:?}", rig.record()).contains("PRIVATE")
    );
    assert_eq!(offered.header("P-Asserted-Identity"), Some("\"Anonymous\" <tel:+13125550166>"));
    for request in [
        asserted("+13125550100").with("Privacy: id"),
        asserted("+13125550100").set("From", "Anonymous <tel:+13125550100>;tag=1"),
        asserted("+442079460123"),
        invite(CALLER, FIRST).set("From", "<sip:alice@example.net>;tag=1"),
    ] {
        assert!(!attempt(&mut rig, request).text().contains("ALICE"));
        assert_eq!(rig.queries(), [""; 0]);
    }
    rig.finish();
}

#[test]
fn with_no_answer_in_time_or_no_name_the_call_goes_on() {
    let mut rig = simulated("cnam", NAMES);
    for (from, result) in
        [("+18885550192", "timeout"), ("+18885550195", "error"), ("+13125550101", "continue")]
    {
        let sent = rig.send(asserted(from));
        rig.pass_ms(if result == "timeout" { 2000 } else { 0 });
        let offered = declined(&mut rig, &sent);
        assert_eq!(offered.header("P-Asserted-Identity"), sent.header("P-Asserted-Identity"));
        assert_eq!(rig.queries(), [format!("names main {result}")]);
    }
    rig.finish();
}

#[test]
fn ain_gives_a_name_too() {
    let mut rig = simulated("ain", &format!("{NAMES}dp = 'term-attempt-authorized'"));
    let offered = attempt(&mut rig, asserted("+13125550100").on(udp(5081)));
    assert_eq!(offered.header("P-Asserted-Identity"), Some("\"ALICE EXAMPLE\" <tel:+13125550100>"));
}

#[test]
fn the_cache_is_off_by_default_and_bounded_in_size_and_time() {
    let (alice, hidden, nameless) = ("+13125550100", "+13125550166", "+13125550101");
    let is_cached = |rig: &mut Rig, from| {
        let offered = attempt(rig, asserted(from));
        assert_eq!(offered.text().contains("ALICE"), from == alice);
        assert_eq!(offered.text().contains("Anonymous"), from == hidden);
        rig.queries() == ["names main cached"]
    };
    let mut rig = simulated("cnam", NAMES);
    assert_eq!([alice, alice].map(|from| is_cached(&mut rig, from)), [false, false]);

    let mut rig = simulated("cnam", &format!("{NAMES}cache_size = 2\ncache_time = '1m'"));
    let callers = [alice, alice, hidden, hidden, nameless, nameless, alice];
    let expected = [false, true, false, true, false, true, false];
    assert_eq!(callers.map(|from| is_cached(&mut rig, from)), expected);
    rig.pass(59);
    assert!(is_cached(&mut rig, alice));
    rig.pass(1);
    assert!(!is_cached(&mut rig, alice));
    assert_eq!(rig.scp.as_ref().unwrap().queries(), 5);
}
