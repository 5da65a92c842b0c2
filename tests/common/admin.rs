//! Asking a switch's admin API, and `sip-ssp ctl`.

use std::process::Output;

use serde_json::Value;
use ureq::http::{Request, Response};

use super::{PATIENCE, Ssp, sip_ssp, wait_until};

/// Weakest first. [`users`] has one user of each, named after it.
pub const ROLES: [&str; 3] = ["metrics", "read", "operate"];

pub fn token(user: &str) -> String {
    format!("the-secret-token-of-{user}")
}

pub fn users() -> String {
    let user =
        |it| format!("[[admin.user]]\nname = '{it}'\nrole = '{it}'\ntoken = '{}'\n", token(it));
    ROLES.map(user).concat()
}

/// Any run of white space in `text` counts as one blank.
#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words.contains(part), "no `{part}` in\n{text}");
}

impl Ssp {
    pub fn http(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &str,
    ) -> Response<Vec<u8>> {
        let settings = ureq::Agent::config_builder().http_status_as_error(false).proxy(None);
        let agent = ureq::Agent::from(settings.timeout_global(Some(PATIENCE)).build());
        let request = Request::builder().method(method).uri(format!("http://{}{path}", self.admin));
        let request =
            headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
        let response = match body {
            "" => agent.run(request.body(()).unwrap()),
            _ => agent.run(request.body(body.as_bytes()).unwrap()),
        };
        response.unwrap().map(|mut body| body.read_to_vec().unwrap())
    }

    /// `path` follows `/api/v1/`.
    #[track_caller]
    pub fn api(&self, path: &str) -> Value {
        let response = self.http("GET", &format!("/api/v1/{path}"), &[], "");
        assert_eq!(response.status(), 200, "{}", String::from_utf8_lossy(response.body()));
        serde_json::from_slice(response.body()).unwrap()
    }

    /// Waits for the record of a call.
    #[track_caller]
    pub fn record(&self, call_id: &str) -> Value {
        let search: String = call_id.bytes().map(|byte| format!("%{byte:02x}")).collect();
        let find = || self.api(&format!("records?search={search}"))["records"][0].clone();
        wait_until("the call's record is written", || !find().is_null());
        find()
    }

    /// All records, oldest first.
    pub fn records(&self) -> Vec<Value> {
        let lines = self.ctl("export --format jsonl");
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// Runs `sip-ssp ctl` in the switch's folder.
    pub fn try_ctl(&self, arguments: &str) -> Output {
        let mut command = sip_ssp();
        command.args(["ctl", "--config"]).arg(self.config_file()).args(arguments.split(' '));
        command.current_dir(self.folder.path()).output().unwrap()
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub fn ctl(&self, arguments: &str) -> String {
        let output = self.try_ctl(arguments);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// The error of a command that must fail.
    #[track_caller]
    pub fn ctl_error(&self, arguments: &str) -> String {
        let output = self.try_ctl(arguments);
        assert_eq!(output.status.code(), Some(1), "{}", String::from_utf8_lossy(&output.stdout));
        String::from_utf8(output.stderr).unwrap()
    }
}
