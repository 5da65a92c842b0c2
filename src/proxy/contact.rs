//! What a URI that a customer supplies could make a next hop dial.

use super::Trust;
use crate::config::Config;
use crate::config::peer::Allowance;
use crate::numbering::{Number, NumberFormat, hides_number, starts_like_number};
use crate::sip::{Params, Uri, unescape};

/// Whether the URI has a parameter of RFC 4694, however it is escaped.
pub fn has_portability(uri: &Uri) -> bool {
    [unescape(uri.user), unescape(uri.params.0)].iter().any(|text| {
        let params = Params::split(text).1;
        ["npdi", "rn", "cic"].iter().any(|name| params.has(name))
    })
}

/// Passed on as a name, such a user would carry digits past the triggers, or portability data past the edge.
pub fn resembles_number(uri: &Uri) -> bool {
    uri.telephone().is_some() || hides_number(&unescape(uri.user)) || has_portability(uri)
}

/// Whether a hop that relays for `subscriber` could take this Contact for another party's number.
pub fn leads_elsewhere(config: &Config, subscriber: &Number, uri: &Uri, hop: Trust) -> bool {
    let (plan, user) = (&config.plan, unescape(Params::split(uri.user).0));
    // An SBC appends its own token to the number.
    let own = [Some(subscriber.digits()), plan.national(subscriber)];
    let token =
        own.into_iter().flatten().find_map(|it| user.trim_start_matches('+').strip_prefix(it));
    let is_own = token.is_some_and(|rest| !rest.starts_with(|next: char| next.is_ascii_digit()))
        || config.subscriber(&user).as_ref() == Some(subscriber);
    let is_code = uri.telephone().is_some_and(|to| {
        let number = plan.read(&to.number, NumberFormat::National);
        !number.is_e164() || to.param("phone-context").is_some()
    });
    !hop.allows(Allowance::Contacts)
        && (has_portability(uri) || !is_own && (is_code || starts_like_number(&user)))
}
