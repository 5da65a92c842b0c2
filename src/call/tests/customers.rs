//! Customers, their own ways of writing numbers, and ported numbers, in `examples/europe`.

use super::*;
use crate::config::Config;
use crate::sip::{Agent, Flow};

pub const WHOLESALE: Flow = udp(5070);
pub const PBX: Flow = udp(5072);
pub const GATEWAY: Flow = Flow::local(Agent::Gateway);

/// The example with those changes. No SCP answers.
pub fn try_europe(changes: &[(&str, &str)]) -> Result<Config, String> {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/europe");
    let mut text = include_str!("../../../examples/europe/sip-ssp.toml").to_owned();
    for (old, new) in changes {
        assert!(text.contains(old), "{old}");
        text = text.replacen(old, new, 1);
    }
    Config::parse(&text, "europe.toml", &folder).map_err(|error| error.to_string())
}

pub fn europe(changes: &[(&str, &str)]) -> World {
    let mut world = World::with_config(try_europe(changes).unwrap());
    world.scp = None;
    world
}

pub fn user(sent: &Sent) -> &str {
    sent.uri()["sip:".len()..].split('@').next().unwrap()
}

/// The triggers that have asked about the call, and its calling and called numbers.
fn asked(world: &mut World) -> String {
    world.pass(60);
    let record = world.record();
    let triggers: Vec<_> = record.queries.iter().map(|query| query.trigger.as_str()).collect();
    format!(
        "{} {} {}",
        triggers.join(","),
        record.calling.clone().unwrap(),
        record.called.clone().unwrap()
    )
}

#[test]
fn a_customer_is_barred_under_a_number_of_its_own_whatever_it_writes() {
    for (from, own) in [
        ("anonymous", "100"),
        ("+4989555011", "100"),
        ("+493055501230000000000", "100"),
        ("201", "201"),
        ("5550150", "150"),
        ("0305550150", "150"),
    ] {
        let mut world = europe(&[]);
        world.send(invite(PBX, "09005550144").set("From", &format!("<sip:{from}@pbx.test>;tag=a")));
        assert_eq!(asked(&mut world), format!("barring +49305550{own} +499005550144"), "{from}");
        assert_eq!((world.record().source.as_str(), world.record().verified), ("pbx", true));
    }
    let mut world = europe(&[]);
    world.send(invite(WHOLESALE, "99901499005550144"));
    assert!(world.tcap.is_empty() && world.take(WHOLESALE, "INVITE").is_some());
}

#[test]
fn each_peer_gets_and_gives_numbers_in_its_own_form() {
    for (dialled, sent) in [
        ("6660100", "9990249306660100"),
        ("0895550100", "9990249895550100"),
        ("00442079460123", "99902442079460123"),
        ("+442079460123", "99902442079460123"),
    ] {
        let mut world = europe(&[]);
        let diverted =
            invite(PBX, dialled).with("Diversion: <sip:201@pbx.test>, <tel:+4989555011>");
        world.send(diverted);
        let offered = world.expect(WHOLESALE, "INVITE");
        assert_eq!(user(&offered), sent);
        assert!(offered.header("P-Asserted-Identity").unwrap().starts_with("<sip:49305550100@"));
        let diversions = offered.headers("Diversion");
        assert!(
            diversions.len() == 1 && diversions[0].starts_with("<sip:49305550201@"),
            "{diversions:?}"
        );
    }
    let mut world = europe(&[("called = [\"+49305550\"]", "called = [\"+4930555099\"]")]);
    let asserted = "P-Asserted-Identity: \"A\" <sip:3315550100;cpc=payphone@a.test>";
    world.send(
        invite(WHOLESALE, "9990149305550150").with(asserted).with("Diversion: <tel:4989555011>"),
    );
    let offered = world.expect(PBX, "INVITE");
    assert_eq!(user(&offered), "0305550150");
    assert_eq!(
        offered.header("P-Asserted-Identity"),
        Some("\"A\" <sip:003315550100;cpc=payphone@a.test>")
    );
    assert_eq!(offered.header("Diversion"), Some("<tel:089555011>"));
}

#[test]
fn the_first_rewrite_that_fits_applies_and_its_result_is_judged() {
    let rules = "rewrite = [{ direction = 'in', prefix = '9', replace = '0' }, \
        { direction = 'in', prefix = '', digits = '3', replace = '6660' },";
    let out = "calls_to = 2000\nrewrite = [{ direction = 'out', prefix = '+4989', replace = '7' }]";
    for (dialled, sent) in [
        ("9895550100", Some("9990275550100")),
        ("123", Some("9990249306660123")),
        ("99005550144", None),
        ("112", Some("999021982030")),
    ] {
        let mut world = europe(&[("rewrite = [", rules), ("calls_to = 2000", out)]);
        world.send(invite(PBX, dialled));
        assert_eq!(world.take(WHOLESALE, "INVITE").as_ref().map(user), sent);
        assert_eq!(world.tcap.is_empty(), sent.is_some());
    }
}

#[test]
fn a_trunk_can_be_a_customer_with_rules_of_its_own() {
    let keys = "circuits = '1'\nnumbers = ['+4989555']\ndefault_number = '+4989555011'\n\
        rewrite = [{ direction = 'in', prefix = '+4988', replace = '+49' }, { direction = 'out', prefix = '+33', replace = '+49330' }]";
    let changes = [
        ("circuits = \"1-15,17-31\"", keys),
        ("peers = [\"pbx\"]\ncalled", "trunks = ['pstn']\ncalled"),
    ];
    let mut world = europe(&changes);
    world.send(invite(CALLER, "+49889005550144").on(GATEWAY).with("P-Circuit: pstn;cic=1"));
    assert_eq!(asked(&mut world), "barring +4989555011 +499005550144");
    world.send(invite(PBX, "003315550100"));
    assert_eq!(user(&world.expect(GATEWAY, "INVITE")), "+4933015550100");
}

#[test]
fn a_customers_302_meets_its_own_triggers() {
    let mut world = europe(&[("called = [\"+49305550\"]", "called = [\"+4930555099\"]")]);
    world.send(invite(WHOLESALE, "49305550150"));
    let offered = world.expect(PBX, "INVITE");
    world.send(offered.reply(302).set("Contact", "<sip:09005550144@pbx.test>"));
    assert!(asked(&mut world).starts_with("barring ") && world.take(WHOLESALE, "INVITE").is_none());
}

#[test]
fn a_number_that_is_ported_to_us_meets_its_terminating_triggers() {
    for dialled in [
        "+49D150305550150",
        "9990149D150305550150",
        "+49305550150;npdi;rn=+49D150",
        "+49305550150;npdi;rn=D150",
    ] {
        let mut world = europe(&[]);
        world.send(invite(WHOLESALE, dialled));
        assert!(
            asked(&mut world).starts_with("incoming ")
                && asked(&mut world).ends_with(" +49305550150"),
            "{dialled}"
        );
        assert_eq!(world.record().routing_number, None);
    }
}

#[test]
fn another_networks_prefix_is_routed_on_unasked_and_no_customer_sets_one() {
    let mut world = europe(&[("[\"Dxxx\"]", "['Dxxx', '58xx']")]);
    world.send(invite(WHOLESALE, "+49D123405550123"));
    assert_eq!(user(&world.expect(GATEWAY, "INVITE")), "+49D123405550123;npdi");
    for dialled in ["+49D1239005550144", "058009005550144"] {
        world.send(invite(PBX, dialled));
        world.expect(PBX, "404");
    }
    assert!(world.tcap.is_empty());
}

#[test]
fn a_bad_rule_is_refused_with_its_line() {
    for (old, new, expected) in [
        ("\"Dxxx\"", "'xD'", ":13: `xD` is no routing prefix"),
        ("\"99901\"", "'+9'", ":20: this cannot stand before a number"),
        ("[403,", "[200,", ":23: this is no failure of a next hop"),
        ("\"dialled\"", "'national'", ":29: only local numbers take it"),
        ("default_number = \"+49305550100\"", "", ":30: a call with another number"),
        ("\"+49305550100\"", "'+4930'", ":31: `+4930` is no whole number"),
        (
            "\"in\", fields = [\"calling\", \"diverting\"], prefix = \"\"",
            "'out', prefix = '030'",
            ":34: no number leaves that starts with `030`",
        ),
        ("[\"pbx\"]", "['pbz']", "no [[peer]] is named `pbz`; did you mean `pbx`?"),
        ("[\"peer:wholesale\"]", "['peer:whole']", "no [[peer]] is named `whole`"),
        (
            "\"127.0.0.1:5072\"",
            "'192.0.2.0/24'",
            "routes.csv, row 2: the peer `pbx` has no one address",
        ),
        ("dialled = [\"112\"]", "dialled = ['113']", "`113` is no emergency number"),
    ] {
        let error = try_europe(&[(old, new)]).unwrap_err();
        assert!(error.starts_with("europe.toml:") && error.contains(expected), "{error}");
    }
}
