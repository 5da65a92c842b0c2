//! Who may ask: tokens, roles, and defences against another site's page in the operator's browser.

use std::net::IpAddr;

use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode};
use schemars::JsonSchema;
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::reply::{Answer, Fault, Json};
use super::routes::{Call, Nothing};
use crate::config::admin::{Admin, Role};

/// What the console may load: its own files and the API, and it may not be framed.
pub const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'self'; img-src data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    ),
    ("cross-origin-resource-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
];

/// Who asks.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Caller {
    /// A user's name; `(token)` for the token of `[admin]`, or `(local)` where none is needed.
    pub user: String,
    pub role: Role,
}

impl Caller {
    pub fn must_have(&self, needed: Role, path: &str) -> Result<(), Fault> {
        if self.role >= needed {
            return Ok(());
        }
        let (user, role, needed) = (&self.user, self.role.name(), needed.name());
        tracing::warn!(user, role, path, "the admin API refused a request for its user's role");
        let why = format!("the user `{user}` has the role `{role}`, and this needs `{needed}`");
        Err(Fault::new(StatusCode::FORBIDDEN, why))
    }
}

pub fn whoami(Call { caller, .. }: Call<Nothing>) -> Answer<Caller> {
    caller.map(Json).ok_or_else(|| Fault::missing("this route is open to all"))
}

fn holder(admin: &Admin, token: &str) -> Option<Caller> {
    let users = admin.users.iter().map(|user| (&*user.name, user.role, &user.token));
    let mut all = users.chain([("(token)", Role::Operate, &admin.token)]);
    // Comparing digests takes a time that tells nothing of the token.
    let given = Sha256::digest(token);
    let (user, role, _) =
        all.find(|(.., own)| own.as_ref().is_some_and(|own| Sha256::digest(&own.0) == given))?;
    Some(Caller { user: user.into(), role })
}

/// `is_exposed` says that the socket is not on loopback, which a reload cannot change.
pub fn check(headers: &HeaderMap, admin: &Admin, is_exposed: bool) -> Result<Caller, Fault> {
    let get = |name| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    let forbidden = |why| Err(Fault::new(StatusCode::FORBIDDEN, why));
    let host = get("host").unwrap_or("localhost");
    let is_foreign = |origin: &str| origin.split_once("://").is_none_or(|(_, name)| name != host);
    if get("origin").is_some_and(is_foreign)
        || matches!(get("sec-fetch-site"), Some("cross-site" | "same-site"))
    {
        return forbidden("another site's page may not use this API");
    }
    let caller = if admin.is_guarded() {
        let given = get("authorization").and_then(|value| value.split_once(' '));
        let given = given.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        let why = "the token is missing or wrong; send `Authorization: Bearer TOKEN`";
        let found = given.and_then(|(_, given)| holder(admin, given.trim()));
        found.ok_or_else(|| Fault::new(StatusCode::UNAUTHORIZED, why))?
    } else if is_exposed {
        return forbidden("this address needs a token; set one under [admin], or restart");
    } else if !is_loopback(host) {
        // Another site can point its own name at 127.0.0.1.
        return forbidden("without a token, Host must be `localhost` or a loopback address");
    } else {
        Caller { user: "(local)".into(), role: Role::Operate }
    };
    let is_json = |kind: &str| {
        kind.split(';').next().is_some_and(|it| it.trim().eq_ignore_ascii_case("application/json"))
    };
    // A form cannot send JSON's type.
    if !get("content-type").is_none_or(is_json) {
        let why = "the body must be JSON; send `Content-Type: application/json`";
        return Err(Fault::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, why));
    }
    Ok(caller)
}

fn is_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost")
            || name.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    })
}
