//! `[admin]`: where the API listens, and who may do what there.

use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::ServerConfig;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Address, Token};
use crate::config::{Config, Problem, Text, pem, unique_names};

const MAKE_TOKEN: &str = "use the output of `openssl rand -hex 16`";

/// The admin API and the web console.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Admin {
    /// The address and port. Any address but loopback needs a token or a user. Default: `127.0.0.1:8080`.
    pub listen: Text<Address>,
    /// A bearer token that gives full control: at least 16 characters.
    pub token: Option<Token>,
    /// A file that holds the token, in place of `token`.
    token_file: Option<PathBuf>,
    /// Those who have a name, a role and a token of their own.
    #[serde(rename = "user")]
    pub users: Vec<User>,
    /// A PEM file with our certificate, then its chain. With it, the port speaks only HTTPS.
    pub certificate: Option<PathBuf>,
    /// A PEM file with its key. Default: the certificate's file.
    private_key: Option<PathBuf>,
    /// How many triggers have metrics of their own; the rest are counted together. Default: 100.
    pub max_trigger_labels: usize,
    #[serde(skip)]
    pub tls: Option<Arc<ServerConfig>>,
}

/// A person or a program that uses the admin API.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct User {
    /// The name in the audit trail.
    pub name: String,
    pub role: Role,
    /// The user's bearer token: at least 16 characters.
    pub token: Option<Token>,
    /// A file that holds the token, in place of `token`.
    token_file: Option<PathBuf>,
}

/// Each role may do all that those before it may.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    /// Scrape `/metrics`.
    Metrics,
    /// See status, calls, records and traces.
    Read,
    /// Change things.
    Operate,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Metrics => "metrics",
            Self::Read => "read",
            Self::Operate => "operate",
        }
    }
}

impl Default for Admin {
    fn default() -> Self {
        Self {
            listen: Text(Address((Ipv4Addr::LOCALHOST, 8080).into())),
            token: None,
            token_file: None,
            users: Vec::new(),
            certificate: None,
            private_key: None,
            max_trigger_labels: 100,
            tls: None,
        }
    }
}

impl Admin {
    /// Whether requests need a token.
    pub fn is_guarded(&self) -> bool {
        self.token.is_some() || !self.users.is_empty()
    }
}

pub(super) fn prepare(Config { admin, folder, .. }: &mut Config) -> Result<(), Problem> {
    read_token("admin", &mut admin.token, admin.token_file.as_deref(), folder)?;
    unique_names("admin.user", admin.users.iter().map(|user| &*user.name))?;
    let mut taken: Vec<_> = admin.token.iter().map(|it| ("[admin]".into(), it.0.clone())).collect();
    for (index, user) in admin.users.iter_mut().enumerate() {
        let table = format!("admin.user.{index}");
        read_token(&table, &mut user.token, user.token_file.as_deref(), folder)?;
        let Some(Token(token)) = &user.token else {
            let fault = format!("this user has no token; add a `token_file` ({MAKE_TOKEN})");
            return Err(Problem::at(table, fault));
        };
        if let Some((other, _)) = taken.iter().find(|(_, known)| known == token) {
            let fault = format!("{other} has the same token; give each its own");
            return Err(Problem::at(format!("{table}.name"), fault));
        }
        taken.push((format!("the user `{}`", user.name), token.clone()));
    }
    if !admin.is_guarded() && !admin.listen.0.0.ip().is_loopback() {
        let mend = format!("add a `token` ({MAKE_TOKEN}), or an [[admin.user]]");
        let fault = format!("other machines can reach this address; {mend}");
        return Err(Problem::at("admin.listen", fault));
    }
    admin.tls = tls(admin, folder)?;
    Ok(())
}

fn read_token(
    table: &str,
    token: &mut Option<Token>,
    file: Option<&Path>,
    folder: &Path,
) -> Result<(), Problem> {
    let key = if file.is_some() { "token_file" } else { "token" };
    let at = |fault: String| Problem::at(format!("{table}.{key}"), fault);
    if let Some(file) = file.map(|file| folder.join(file)) {
        if token.is_some() {
            return Err(at("there is also a `token`; keep one of the two".into()));
        }
        let text = std::fs::read_to_string(&file).map_err(|error| {
            at(format!("{} cannot be read: {error}; write the token there", file.display()))
        })?;
        *token = Some(Token(text.trim_start_matches('\u{feff}').trim().into()));
    }
    match token {
        Some(Token(it)) if it.len() < 16 || !it.bytes().all(|byte| byte.is_ascii_graphic()) => {
            let fault = "the token must be 16 or more ASCII characters with no blank";
            Err(at(format!("{fault}; {MAKE_TOKEN}")))
        }
        _ => Ok(()),
    }
}

fn tls(admin: &Admin, folder: &Path) -> Result<Option<Arc<ServerConfig>>, Problem> {
    let Some(certificate) = &admin.certificate else {
        let fault = "a key alone does not turn TLS on; add `certificate`";
        return admin
            .private_key
            .as_ref()
            .map_or(Ok(None), |_| Err(Problem::at("admin.private_key", fault)));
    };
    let private_key = admin.private_key.as_ref().unwrap_or(certificate);
    let (chain, key) =
        pem::identity("admin", &folder.join(certificate), &folder.join(private_key))?;
    ServerConfig::builder_with_provider(crate::config::tls::provider())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
        .map(|settings| Some(settings.into()))
        .map_err(|error| pem::unusable("admin", error))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_fault_of_a_user_names_its_line_and_mend() {
        let user = |name: &str, rest: &str| format!("[[admin.user]]\nname = '{name}'\n{rest}\n");
        let good = "role = 'read'\ntoken = '0123456789abcdef'";
        for (text, line, words) in [
            (user("a", "role = 'reed'"), 4, "did you mean `read`?"),
            (user("a", "token = '0123456789abcdef'"), 2, "lacks the key `role`"),
            (user("a", "role = 'read'"), 2, "has no token"),
            (user("a", "role = 'read'\ntoken = 'short'"), 5, "16 or more"),
            (user("a", "role = 'read'\ntoken_file = 'absent'"), 5, "cannot be read"),
            (user("(token)", good), 3, "cannot be used"),
            (user("a", good) + &user("a", good), 7, "another [[admin.user]] is named `a`"),
            (user("a", good) + &user("b", good), 7, "the user `a` has the same token"),
            (format!("[admin]\ntoken = '0123456789abcdef'\n{}", user("a", good)), 5, "[admin] has"),
            ("[admin]\nprivate_key = 'a.key'".into(), 3, "add `certificate`"),
            ("[admin]\ncertificate = 'absent'".into(), 3, "cannot be read"),
        ] {
            let error = Config::parse(&format!("[sip]\n{text}"), "f", Path::new(".")).unwrap_err();
            let error = error.to_string();
            assert!(error.starts_with(&format!("f:{line}: ")) && error.contains(words), "{error}");
            assert!(!error.contains("0123456789"), "{error}");
        }
        let exposed = format!("[sip]\n[admin]\nlisten = '0.0.0.0:8080'\n{}", user("a", good));
        assert!(Config::for_test(&exposed).admin.is_guarded());
    }
}
