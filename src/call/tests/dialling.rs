//! Whatever is dialled, the number that leaves reads back as the number that the triggers saw.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;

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

proptest! {
    #![proptest_config(ProptestConfig::with_cases(3000))]

    #[test]
    fn the_number_that_leaves_is_the_number_that_was_judged(
        dialled in dialled(),
        country in select(&COUNTRIES),
        formats in [select(&FORMATS), select(&FORMATS)],
        trusted: bool,
    ) {
        let mut world = World::new(&format!(
            "[numbering]\ncountry_code = '{}'\nnational_prefix = '{}'\ninternational_prefix = '{}'\n\
             [[route]]\nprefix = ''\nto = ['sip:127.0.0.1:5070']\n\
             [[peer]]\nname = 'in'\naddresses = ['192.0.2.9']\ntrusted = {trusted}\nnumber_format = '{}'\n\
             [[peer]]\nname = 'out'\naddresses = ['127.0.0.1']\nnumber_format = '{}'",
            country[0], country[1], country[2], formats[0], formats[1],
        ));
        world.send(invite(STRANGER, &dialled));
        if let Some(offered) = world.take(CALLEE, "INVITE") {
            world.send(offered.reply(486));
            let user = offered.uri()["sip:".len()..].split('@').next().unwrap();
            let judged = world.record().called.as_ref().map(ToString::to_string);
            let read = if formats[1] == "e164-no-plus" { format!("+{user}") } else { read_back(user, country) };
            // A trusted peer's own prefix makes a name, which has no number and passes as it came.
            let is_name = trusted && judged.is_none() && dialled.starts_with(user);
            prop_assert!(is_name || Some(read) == judged, "{} left for {:?}", user, judged);
        }
    }
}
