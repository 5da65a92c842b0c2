//! Whatever is dialled, the number that leaves reads back as the number that the triggers saw.

use proptest::prelude::*;
use proptest::sample::select;

use ss7::inap::{Dialect, Operation};
use ss7::isup::{Message as Isup, Parameter};
use ss7::mtp::Variant::Itu;
use ss7::mtp::{Indication, PointCode};
use ss7::number::{CalledNumber, Nature};
use ss7::tcap::{Component, Message as Tcap};

use super::*;
use crate::config::Config;
use crate::gateway::Gateway;
use crate::sip::{Agent, Flow};

/// A number that must leave, whatever the plan.
const SOUND: &str = "+16305550116";

/// A trunk, and an SCP that is told of every call.
const SS7: &str = "
[ss7]
point_code = 101
[[ss7.link]]
name = 'stp'
connect = 'tcp:127.0.0.1:2905'
[[trunk]]
name = 'pstn'
point_code = 303
circuits = '1-30'
media = 'static:127.0.0.1:20000'
reset_at_start = false
[[scp]]
name = 'main'
point_code = 202
[[trigger]]
name = 'all'
called = ['+']
mode = 'notify'
scp = 'main'
service_key = 1
";

/// Each country's code, national prefix and international prefix.
const COUNTRIES: [[&str; 3]; 3] = [["1", "1", "011"], ["44", "0", "00"], ["49", "0", "00"]];

const FORMATS: [&str; 4] = ["national", "international", "e164-no-plus", "dialled"];

/// A lenient next hop, which shares no code with the plan: it drops a feature code, and all but digits.
fn read_back(user: &str, [country, national, abroad]: [&str; 3]) -> String {
    let user = user.split(';').next().unwrap().replace("%23", "#");
    let user = ["*67", "#31#"].iter().find_map(|code| user.strip_prefix(code)).unwrap_or(&user);
    let digits: String = user.matches(char::is_numeric).collect();
    match (digits.strip_prefix(abroad), digits.strip_prefix(national)) {
        _ if user.starts_with('+') => format!("+{digits}"),
        (Some(rest), _) => format!("+{rest}"),
        (_, rest) => format!("+{country}{}", rest.unwrap_or(&digits)),
    }
}

fn dialled() -> impl Strategy<Value = String> {
    let prefixes =
        &["", "", "+", "+1", "+44", "+49", "1", "0", "00", "011", "*67", "%2331%23", "*", "-", "p"];
    let numbers = &["9005550144", "5355501234", "2079460123", "6305550116", "5550144"];
    let suffixes =
        &["", "", "", "0", "%23", "p", ",", "*", "0000000000000000000000", ";phone-context=+1"];
    (prop::collection::vec(select(prefixes), 0..3), select(numbers), select(suffixes))
        .prop_map(|(prefixes, number, suffix)| format!("{}{number}{suffix}", prefixes.concat()))
}

/// The called number of the InitialDP that a call has caused.
fn judged(world: &mut World) -> Option<String> {
    let begin = std::mem::take(&mut world.tcap).pop_front()?;
    let Some(Ok(Component::Invoke(invoke))) = Tcap::parse(&begin.data).unwrap().components().next()
    else {
        panic!()
    };
    let Ok(Operation::InitialDp(query)) = Dialect::InapCs1.decode(0, invoke.parameter) else {
        panic!()
    };
    query.called.map(|it| {
        format!("{}{}", if it.nature == Nature::International { "+" } else { "" }, it.digits)
    })
}

/// The number in the IAM that the gateway makes of an INVITE.
fn on_trunk(
    world: &mut World,
    gateway: &mut Gateway,
    invite: &Sent,
    country: [&str; 3],
) -> Option<String> {
    gateway.handle_sip(world.now, &invite.bytes(), &mut world.switch.out);
    let iam = Isup::decode(&std::mem::take(&mut gateway.output).isup.pop()?.data, Itu).unwrap();
    let called = CalledNumber::decode(iam.get(Parameter::CALLED_PARTY_NUMBER).unwrap()).unwrap();
    Some(match called.nature {
        Nature::International => format!("+{}", called.digits),
        Nature::National => format!("+{}{}", country[0], called.digits),
        _ => read_back(called.digits.as_str(), country),
    })
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(200))]

    #[test]
    fn the_number_that_leaves_is_the_number_that_was_judged(
        all_dialled in prop::collection::vec(dialled(), 15),
        country in select(&COUNTRIES),
        formats in [select(&FORMATS), select(&FORMATS)],
        trusted: bool,
        to in select(&["sip:127.0.0.1:5070", "sip:127.0.0.1:5070", "trunk:pstn"][..]),
    ) {
        let config = format!(
            "[numbering]\ncountry_code = '{}'\nnational_prefix = '{}'\ninternational_prefix = '{}'\n\
             [[route]]\nprefix = ''\nto = ['{to}']\n\
             [[peer]]\nname = 'in'\naddresses = ['192.0.2.9']\ntrusted = {trusted}\nnumber_format = '{}'\n\
             [[peer]]\nname = 'out'\naddresses = ['127.0.0.1']\nnumber_format = '{}'\n{SS7}",
            country[0], country[1], country[2], formats[0], formats[1],
        );
        let mut world = World::new(&config);
        world.scp = None;
        let config = Config::for_test(&format!("[sip]\n{config}")).into();
        let mut gateway = Gateway::new(config, world.switch.agent_host(), world.now, 1);
        gateway.handle_mtp(world.now, Indication::Resume(PointCode(303)), &mut world.switch.out);
        for dialled in all_dialled.iter().map(String::as_str).chain([SOUND]) {
            world.send(invite(STRANGER, dialled));
            let judged = judged(&mut world);
            let left = match (world.take(CALLEE, "INVITE"), world.take(Flow::local(Agent::Gateway), "INVITE")) {
                (Some(offered), _) => {
                    let user = offered.uri()["sip:".len()..].split('@').next().unwrap();
                    // A trusted peer's own prefix makes a name, which has no number and passes as it came.
                    if trusted && judged.is_none() && dialled.starts_with(user) {
                        continue;
                    }
                    Some(if formats[1] == "e164-no-plus" { format!("+{user}") } else { read_back(user, country) })
                }
                (_, Some(offered)) => on_trunk(&mut world, &mut gateway, &offered, country),
                _ => None,
            };
            prop_assert!(left == judged || left.is_none() && dialled != SOUND, "{dialled}: {left:?} left for {judged:?}");
            prop_assert!(left.is_some() || dialled != SOUND);
        }
    }
}
