//! The registrar (RFC 3261 10.3, RFC 3327).

use std::net::SocketAddr;

use super::Sender;
use super::contact::leads_elsewhere;
use super::location::{Binding, Location};
use crate::config::Config;
use crate::numbering::Number;
use crate::outbox::Outbox;
use crate::sip::{Address, Lines, Message, Name, Params, unescape};

/// One binding's Contact, Path and Call-ID together.
const MAX_BINDING_BYTES: usize = 2048;

/// Serves the REGISTER of an authenticated subscriber, which came to our socket `local`.
/// Returns the response's status and headers.
pub fn register(
    config: &Config,
    location: &Location,
    now_ms: u64,
    subscriber: &Number,
    (sender, local): (&Sender, Option<SocketAddr>),
    request: &Message,
    out: &mut Outbox,
) -> (u16, Lines) {
    let mut lines = Lines::default();
    let Some(to) = request.address(Name::To).filter(|to| to.uri.is_sip() || to.uri.is_tel()) else {
        return (400, lines);
    };
    if config.subscriber(&unescape(Params::split(to.uri.user).0)).as_ref() != Some(subscriber) {
        return (403, lines);
    }
    let unsupported =
        request.list(Name::Require).filter(|option| !option.eq_ignore_ascii_case("path"));
    unsupported.for_each(|option| _ = lines.writer().line(&["Unsupported: ", option]));
    if !lines.as_bytes().is_empty() {
        return (420, lines);
    }
    let expires = request.number(Name::Expires);
    let astray = |contact: Address| {
        let is_removed = contact.params.get("expires").map_or(expires == Some(0), |it| it == "0");
        !is_removed && leads_elsewhere(config, subscriber, &contact.uri, sender.trust)
    };
    if sender.is_known() && request.list(Name::Contact).filter_map(Address::parse).any(astray) {
        tracing::warn!(%subscriber, from = %sender.flow, "a Contact names another number; a [[peer]] may allow `contacts`");
        return (403, lines);
    }
    if request.has(Name::Contact) {
        match location.update(subscriber, now_ms, |bindings| {
            apply(config, bindings, now_ms, (sender, local), request)
        }) {
            Ok(change) => out.changes.push(change),
            Err(status) => {
                if status == 423 {
                    lines
                        .writer()
                        .header("Min-Expires", config.subscribers.min_expires.0.as_secs());
                }
                return (status, lines);
            }
        }
    }
    for Binding { uri, params, expires_ms, .. } in location.get(subscriber, now_ms) {
        lines.writer().header(
            "Contact",
            format_args!("<{uri}>{params};expires={}", (expires_ms - now_ms).div_ceil(1000)),
        );
    }
    lines.writer().copy_all(request, Name::Path);
    (200, lines)
}

/// A phone that has moved is known by its instance (RFC 5626), if it gives one.
fn is_same(binding: &Binding, contact: &Address) -> bool {
    let instance = |params: Params| {
        params
            .get("+sip.instance")
            .map(|id| (id.to_owned(), params.get("reg-id").map(str::to_owned)))
    };
    let given = instance(contact.params);
    unescape(&binding.uri) == unescape(contact.uri.text)
        || given.is_some() && given == instance(Params(&binding.params))
}

fn apply(
    config: &Config,
    bindings: &mut Vec<Binding>,
    now_ms: u64,
    (sender, local): (&Sender, Option<SocketAddr>),
    request: &Message,
) -> Result<(), u16> {
    let (settings, asked) = (&config.subscribers, request.number(Name::Expires));
    let is_newer =
        |binding: &Binding| *binding.call_id == *request.call_id() && binding.cseq >= request.cseq;
    let contacts: Vec<_> = request.list(Name::Contact).collect();
    if contacts.contains(&"*") {
        if contacts.len() > 1 || asked != Some(0) {
            return Err(400);
        }
        if bindings.iter().any(is_newer) {
            return Err(500);
        }
        bindings.clear();
        return Ok(());
    }
    let (before, path) =
        (bindings.clone(), request.list(Name::Path).collect::<Vec<_>>().join(", "));
    for value in contacts {
        let contact = Address::parse(value).filter(|contact| contact.uri.is_sip()).ok_or(400u16)?;
        if value.len() + path.len() + request.call_id().len() > MAX_BINDING_BYTES {
            return Err(513);
        }
        let longest = settings.max_expires.0.as_secs();
        let seconds = contact
            .params
            .get("expires")
            .and_then(|text| text.parse().ok())
            .or(asked.map(u64::from));
        let seconds = seconds.unwrap_or(longest).min(longest);
        if (1..settings.min_expires.0.as_secs()).contains(&seconds) {
            return Err(423);
        }
        if before.iter().any(|binding| is_same(binding, &contact) && is_newer(binding)) {
            return Err(500);
        }
        bindings.retain(|binding| !is_same(binding, &contact));
        if seconds == 0 {
            continue;
        }
        bindings.sort_by_key(|binding| std::cmp::Reverse(binding.expires_ms));
        bindings.truncate(usize::from(settings.max_contacts) - 1);
        let mut params = String::new();
        contact.params.write_except(&mut params, &["expires"]);
        let q = contact
            .params
            .get("q")
            .and_then(|q| q.parse::<f32>().ok())
            .map_or(1000, |q| (q.clamp(0.0, 1.0) * 1000.0).round() as u16);
        bindings.push(Binding {
            uri: contact.uri.text.into(),
            params: params.into(),
            q,
            path: path.as_str().into(),
            call_id: request.call_id().into(),
            cseq: request.cseq,
            flow: sender.flow,
            local,
            trust: sender.trust,
            expires_ms: now_ms + seconds * 1000,
        });
    }
    Ok(())
}
