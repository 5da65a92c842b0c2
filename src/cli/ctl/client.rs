//! Requests to the admin API.

use std::path::PathBuf;
use std::time::Duration;

use serde_json::Value;
use ureq::http::Response;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{Connector, TcpConnector};

use super::tls::Tls;
use crate::cli::Failure;
use crate::config::admin::{Admin, Role};
use crate::config::{Config, suggest};

const TIMEOUT: Duration = Duration::from_secs(60);
/// The switch closes a connection after this time.
const LONGEST_DOWNLOAD: Duration = Duration::from_secs(600);
const MAX_BYTES: u64 = 1 << 30;

/// Where the switch is.
#[derive(Default, clap::Args)]
pub struct Target {
    /// The admin API's address, after https:// if it serves TLS [default: 127.0.0.1:8080]
    #[arg(long, global = true, env = "SIP_SSP_ADMIN", value_name = "HOST:PORT")]
    pub admin: Option<String>,
    /// Its token. Other users can see a flag, so prefer the variable
    #[arg(long, global = true, env = "SIP_SSP_TOKEN", hide_env_values = true)]
    pub token: Option<String>,
    /// The switch's certificate, or its authority's, in PEM form [default: the system's authorities]
    #[arg(long, global = true, env = "SIP_SSP_CA", value_name = "FILE")]
    pub ca: Option<PathBuf>,
    /// Send the token that the configuration has for this user
    #[arg(long = "as", id = "as", global = true, value_name = "USER")]
    pub user: Option<String>,
    /// Take the address, the token and the certificate from this configuration
    #[arg(short, long, global = true, value_name = "FILE")]
    pub config: Option<PathBuf>,
}

pub struct Client {
    agent: ureq::Agent,
    /// With its scheme.
    address: String,
    token: Option<String>,
}

/// A parameter with no value is left out.
pub type Query<'a> = &'a [(&'a str, Option<String>)];

impl Client {
    pub fn new(target: Target) -> Result<Self, Failure> {
        let config = target.config.map(|file| Config::load(&file)).transpose()?;
        if config.is_none() && target.user.is_some() {
            return Err("--as takes a token from the configuration; add --config".into());
        }
        let (admin, folder) = config.map(|it| (it.admin, it.folder)).unwrap_or_default();
        let own = admin.certificate.as_ref().map(|file| folder.join(file));
        let ca = target.ca.or(own);
        let mut address = target.admin.unwrap_or_else(|| admin.listen.0.0.to_string());
        if !address.contains("://") {
            address.insert_str(0, if ca.is_some() { "https://" } else { "http://" });
        }
        let settings =
            ureq::Agent::config_builder().http_status_as_error(false).proxy(None).max_redirects(0);
        let settings = settings.timeout_global(Some(TIMEOUT)).build();
        let agent = if address.starts_with("https:") {
            let connector = ().chain(TcpConnector::default()).chain(Tls::trusting(ca.as_deref())?);
            ureq::Agent::with_parts(settings, connector, DefaultResolver::default())
        } else {
            settings.into()
        };
        let token = match (target.user, target.token) {
            (None, Some(token)) => Some(token),
            (user, _) => token_of(&admin, user.as_deref())?,
        };
        Ok(Self { agent, address: address.trim_end_matches('/').into(), token })
    }

    pub fn fetch(&self, path: &str, query: Query<'_>) -> Result<Response<Vec<u8>>, Failure> {
        let pairs = query.iter().filter_map(|(name, value)| Some((*name, value.as_deref()?)));
        self.finish(self.sign(self.agent.get(self.url(path))).query_pairs(pairs).call())
    }

    pub fn get(&self, path: &str, query: Query<'_>) -> Result<Value, Failure> {
        self.json(&self.fetch(path, query)?)
    }

    pub fn post(&self, path: &str, body: &Value) -> Result<Value, Failure> {
        self.send(self.agent.post(self.url(path)), body)
    }

    pub fn put(&self, path: &str, body: &Value) -> Result<Value, Failure> {
        self.send(self.agent.put(self.url(path)), body)
    }

    /// Posts, and gives the answer as it comes, which may take long.
    pub fn download(&self, path: &str) -> Result<impl std::io::Read, Failure> {
        let request = self.sign(self.agent.post(self.url(path))).config();
        let request = request.timeout_global(None).timeout_connect(Some(TIMEOUT));
        match request.timeout_recv_body(Some(LONGEST_DOWNLOAD)).build().send_empty() {
            Ok(response) if response.status() == 200 => Ok(response.into_body().into_reader()),
            other => Err(self.finish(other).err().unwrap_or_else(|| "refused".into())),
        }
    }

    fn send(
        &self,
        request: ureq::RequestBuilder<ureq::typestate::WithBody>,
        body: &Value,
    ) -> Result<Value, Failure> {
        self.json(
            &self.finish(
                self.sign(request).content_type("application/json").send(body.to_string()),
            )?,
        )
    }

    fn url(&self, path: &str) -> String {
        format!("{}/api/v1/{path}", self.address)
    }

    fn sign<B>(&self, request: ureq::RequestBuilder<B>) -> ureq::RequestBuilder<B> {
        match &self.token {
            Some(token) => request.header("authorization", format!("Bearer {token}")),
            None => request,
        }
    }

    fn finish(
        &self,
        sent: Result<Response<ureq::Body>, ureq::Error>,
    ) -> Result<Response<Vec<u8>>, Failure> {
        let read = sent.and_then(|response| {
            let (head, mut body) = response.into_parts();
            Ok(Response::from_parts(head, body.with_config().limit(MAX_BYTES).read_to_vec()?))
        });
        let response = read.map_err(|error| {
            if let ureq::Error::Io(error) = &error
                && let Some(error) =
                    error.get_ref().and_then(|it| it.downcast_ref::<rustls::Error>())
            {
                let mend =
                    "check that it serves TLS, and name its certificate or authority with --ca";
                return format!(
                    "what answers at {} cannot be trusted ({error}); {mend}",
                    self.address
                );
            }
            let mend = "start it with `sip-ssp run`, or name it with --admin or --config";
            format!("no switch answers at {} ({error}); {mend}", self.address)
        })?;
        match response.status().as_u16() {
            200 => Ok(response),
            401 => Err("the token is missing or wrong; give the one that the switch last read, by SIP_SSP_TOKEN or --config".into()),
            _ => Err(self.json(&response)?["error"].as_str().unwrap_or("refused").into()),
        }
    }

    fn json(&self, response: &Response<Vec<u8>>) -> Result<Value, Failure> {
        let fault =
            |_| format!("what answers at {} is not sip-ssp; check --admin", self.address).into();
        serde_json::from_slice(response.body()).map_err(fault)
    }
}

/// Where several users may operate, none is chosen unasked: the audit trail would name the wrong one.
fn token_of(admin: &Admin, name: Option<&str>) -> Result<Option<String>, Failure> {
    let names = || admin.users.iter().map(|user| &*user.name);
    let with = |role| admin.users.iter().filter(move |user| user.role == role);
    let user = match name {
        Some(name) => admin.users.iter().find(|user| user.name == name).ok_or_else(|| {
            format!("no [[admin.user]] is named `{name}`; {}", suggest(name, names()))
        })?,
        None if admin.token.is_some() || admin.users.is_empty() => {
            return Ok(admin.token.clone().map(|token| token.0));
        }
        None => (with(Role::Operate).next().filter(|_| with(Role::Operate).count() == 1))
            .or(with(Role::Read).next())
            .ok_or("say who you are with --as USER, or give a token by SIP_SSP_TOKEN")?,
    };
    Ok(user.token.clone().map(|token| token.0))
}

/// Text as one segment of a path.
pub fn segment(text: &str) -> String {
    text.bytes().map(|byte| format!("%{byte:02x}")).collect()
}
