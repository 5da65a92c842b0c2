//! sip:, sips: and tel: URIs, as borrowed views.

use std::fmt;
use std::net::IpAddr;

use super::Transport;
use super::syntax::{Class, Params, cut, end_at, number, unescape};
use crate::numbering::{Dialled, Number};

static HOST: Class = Class::alphanumeric_and(b".-_");
static SCHEME: Class = Class::alphanumeric_and(b"+-.");
/// All but blanks, controls, quotes and angle brackets.
static URI: Class = Class::alphanumeric_and(b"!#$%&'()*+,-./:;=?@[\\]^_`{|}~").and_unicode();

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct HostPort<'a> {
    /// An IPv6 address keeps its brackets.
    pub host: &'a str,
    pub port: Option<u16>,
}

impl<'a> HostPort<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let bracketed = text.starts_with('[');
        let end = if bracketed { text.find(']')? + 1 } else { end_at(text, b':') };
        let port = match text[end..].trim_ascii() {
            "" => None,
            port => Some(number(port.strip_prefix(':')?.trim_ascii()).filter(|&port| port != 0)?),
        };
        let this = Self { host: text[..end].trim_ascii(), port };
        let named = this.host.len() <= 255 && HOST.spans(this.host);
        (named || bracketed && this.ip().is_some()).then_some(this)
    }

    pub fn ip(self) -> Option<IpAddr> {
        match self.host.strip_prefix('[') {
            Some(inner) => {
                inner.strip_suffix(']')?.parse().ok().map(|ip| IpAddr::V6(ip).to_canonical())
            }
            None => self.host.parse().ok().map(IpAddr::V4),
        }
    }
}

impl fmt::Display for HostPort<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.host)?;
        self.port.map_or(Ok(()), |port| write!(f, ":{port}"))
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Uri<'a> {
    pub text: &'a str,
    pub scheme: &'a str,
    /// Still escaped, with its own parameters. Of any other scheme than SIP's, all after the colon.
    pub user: &'a str,
    pub host: HostPort<'a>,
    pub params: Params<'a>,
    /// From the `?` on.
    pub headers: &'a str,
}

impl<'a> Uri<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let (scheme, rest) = cut(text, b':')?;
        if !SCHEME.spans(scheme) || !URI.spans(rest) {
            return None;
        }
        let uri = Self { text, scheme, user: rest, ..Self::default() };
        if !uri.is_sip() {
            return Some(uri);
        }
        let (user, rest) = cut(rest, b'@').unwrap_or(("", rest));
        let (rest, headers) = rest.split_at(end_at(rest, b'?'));
        let (host, params) = rest.split_at(end_at(rest, b';'));
        // A password may follow the user.
        let user = &user[..end_at(user, b':')];
        Some(Self { user, host: HostPort::parse(host)?, params: Params(params), headers, ..uri })
    }

    /// sip: or sips:.
    pub fn is_sip(&self) -> bool {
        self.scheme.eq_ignore_ascii_case("sip") || self.is_secure()
    }

    pub fn is_secure(&self) -> bool {
        self.scheme.eq_ignore_ascii_case("sips")
    }

    pub fn is_tel(&self) -> bool {
        self.scheme.eq_ignore_ascii_case("tel")
    }

    /// Whether it is RFC 5031's `urn:service:sos`, or a service below that.
    pub fn is_sos(&self) -> bool {
        let service = self.user.split('.').next().unwrap_or_default();
        self.scheme.eq_ignore_ascii_case("urn") && service.eq_ignore_ascii_case("service:sos")
    }

    pub fn without_headers(&self) -> &'a str {
        &self.text[..self.text.len() - self.headers.len()]
    }

    /// The transport that the URI asks for, if any; `None` for one that we lack.
    pub fn transport(&self) -> Option<Option<Transport>> {
        match self.params.get("transport") {
            _ if self.is_secure() => Some(Some(Transport::Tls)),
            Some(name) => Transport::parse(name).map(Some),
            None => Some(None),
        }
    }

    /// The number in a tel: URI, or in a SIP URI's user.
    pub fn telephone(&self) -> Option<Telephone<'a>> {
        let (digits, params) = Params::split(self.user);
        let digits = unescape(digits);
        // "face" and "bad1" are names, though they are hex digits too.
        let numeric = digits.starts_with(|c: char| c.is_ascii_digit() || "+*#(".contains(c));
        let marked = || {
            self.is_tel()
                || self.params.get("user").is_some_and(|user| user.eq_ignore_ascii_case("phone"))
        };
        if !(self.is_sip() || self.is_tel()) || !(numeric || marked()) {
            return None;
        }
        let mut number = Dialled::parse(&digits)?;
        if let Some(context) = params.get("phone-context") {
            number = number.in_context(&unescape(context));
        }
        Some(Telephone { number, params, outer: self.params })
    }
}

/// A telephone-subscriber of RFC 3966.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Telephone<'a> {
    pub number: Dialled,
    pub params: Params<'a>,
    outer: Params<'a>,
}

impl<'a> Telephone<'a> {
    /// A parameter of the number. Some equipment writes it after the host.
    pub fn param(&self, name: &str) -> Option<&'a str> {
        self.params.get(name).or_else(|| self.outer.get(name))
    }

    /// RFC 4694's bare `npdi`, or RFC 3398's `npdi=yes`.
    pub fn npdi(&self) -> bool {
        self.param("npdi").is_some_and(|value| !value.eq_ignore_ascii_case("no"))
    }

    /// RFC 4694's `rn`, with its context in front if that is a prefix.
    pub fn routing_number(&self) -> Option<Number> {
        let local = Dialled::parse(&unescape(self.param("rn")?))?;
        Some(local.in_context(&unescape(self.param("rn-context").unwrap_or_default())).verbatim())
    }

    /// RFC 4694's `cic`, with its context in front if that is a prefix.
    pub fn carrier(&self) -> Option<Number> {
        let local = Dialled::parse(&unescape(self.param("cic")?))?;
        Some(local.in_context(&unescape(self.param("cic-context").unwrap_or_default())).verbatim())
    }
}

/// The text less the URI parameters that name a trunk group: RFC 4904's, and the vendors' own.
///
/// `None` if it has none.
pub fn without_trunk_group(text: &str) -> Option<String> {
    let (mut kept, mut copied) = (String::new(), 0);
    for (at, _) in text.match_indices(';') {
        let param = text[at + 1..].split([';', '@', '>', '?', ',']).next().unwrap_or_default();
        let name = unescape(param.split('=').next().unwrap_or_default().trim_ascii());
        if ["tgrp", "trunk-context", "dtg", "otg"].iter().any(|it| it.eq_ignore_ascii_case(&name)) {
            kept.push_str(&text[copied..at]);
            copied = at + 1 + param.len();
        }
    }
    (copied > 0).then(|| kept + &text[copied..])
}
