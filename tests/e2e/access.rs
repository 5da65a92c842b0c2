//! Roles, TLS on the admin port, and the audit trail.

use std::net::SocketAddr;
use std::process::Output;

use serde_json::{Value, json};

use crate::common::*;

fn start(folder: tempfile::TempDir, keys: &str) -> (Ssp, impl Fn(&str) -> String + use<>) {
    let admin = loopback(free_port());
    let config = move |keys: &str| format!("[admin]\nlisten = '{admin}'\n{keys}\n{}", users());
    let mut ssp = Ssp::start_in(folder, &config(keys));
    ssp.admin = admin;
    (ssp, config)
}

#[test]
fn each_role_reaches_its_routes_and_every_change_is_audited() {
    let (ssp, _) = start(tempfile::tempdir().unwrap(), &format!("token = '{}'", token("old")));
    let published: Value =
        serde_json::from_str(include_str!("../../schemas/openapi.json")).unwrap();
    let mut expected = Vec::new();
    for (path, methods) in published["paths"].as_object().unwrap() {
        let path = path.replace(['{', '}'], "");
        for (method, operation) in methods.as_object().unwrap() {
            let method = method.to_uppercase();
            let needed = ROLES.iter().position(|role| operation["x-role"] == *role);
            assert_eq!(needed.is_none(), ["/healthz", "/readyz"].contains(&&*path), "{path}");
            assert_eq!(needed == Some(0), path == "/metrics", "{path}");
            assert!(method == "GET" || needed == Some(2), "{method} {path}");
            for (rank, name) in ROLES.into_iter().chain(["old"]).enumerate() {
                let bearer = format!("Bearer {}", token(name));
                let status = ssp.http(&method, &path, &[("Authorization", &bearer)], "").status();
                assert_ne!(status, 401, "{method} {path} as {name}");
                assert_eq!(status == 403, needed > Some(rank), "{method} {path} as {name}");
                if needed == Some(2) && rank >= 2 {
                    let outcome = if status == 200 { "done" } else { "failed" };
                    let user = name.replace("old", "(token)");
                    expected.insert(0, json!([user, format!("{method} {path}"), outcome]));
                }
            }
        }
    }
    let trail: Value = serde_json::from_str(&ssp.ctl("audit --limit 1000 --json")).unwrap();
    let brief = |it: &Value| json!([it["user"], it["action"], it["outcome"]]);
    assert_eq!(
        trail["changes"].as_array().unwrap().iter().map(brief).collect::<Vec<_>>(),
        expected
    );
    assert!(expected.len() >= 14 && !ssp.process.log().contains(&token("read")));
}

#[test]
fn the_audit_trail_tells_who_and_when_after_a_kill() {
    let (mut ssp, config) = start(tempfile::tempdir().unwrap(), "");
    assert_has(&ssp.ctl("whoami"), "user operate role operate");
    assert_has(&ssp.ctl_error("--as read trace off"), "`read` has the role `read`");
    assert_has(&ssp.ctl_error("--as raed status"), "did you mean `read`?");
    assert_eq!(ssp.http("GET", "/api/v1/status", &[], "").status(), 401);
    let before = jiff::Timestamp::now() - std::time::Duration::from_secs(1);
    ssp.ctl("trace set --number +1630");
    ssp.ctl_error("release 12ab");
    assert!(ssp.reload(&config("")));
    wait_until("the reload is kept", || ssp.ctl("audit SIGHUP").contains("done"));
    ssp.restart();

    let list = |flags: &str| {
        let json = ssp.ctl(&format!("--as read --json audit {flags}"));
        serde_json::from_str::<Value>(&json).unwrap()
    };
    let [signal, release, trace] = &list("--since 1h")["changes"].as_array().unwrap().clone()[..]
    else {
        panic!("{}", ssp.ctl("audit"));
    };
    assert_eq!([&signal["user"], &signal["action"]], ["(signal)", "SIGHUP"]);
    assert_eq!(
        [&release["action"], &release["outcome"]],
        ["POST /api/v1/calls/12ab/release", "failed"]
    );
    assert_has(release["message"].as_str().unwrap(), "no call in progress");
    assert_eq!([&trace["user"], &trace["address"]], ["operate", "127.0.0.1"]);
    assert_has(trace["input"].as_str().unwrap(), "+1630");
    let time: jiff::Timestamp = trace["time"].as_str().unwrap().parse().unwrap();
    assert!(before < time && time < jiff::Timestamp::now());
    assert_eq!(list("--user operate --limit 1"), json!({ "changes": [release], "next": 2 }));
    assert_eq!(list("--before 2"), json!({ "changes": [trace], "next": null }));
    assert_eq!(list("--until 1h")["changes"], json!([]));
    assert_has(&ssp.ctl_error("audit --since noon"), "`since` is `noon`");

    // A reload ends a user's rights at once.
    assert!(ssp.reload(&config("").replace(&token("read"), &token("other"))));
    assert_has(&ssp.ctl_error(&format!("status --token {}", token("read"))), "missing or wrong");
}

fn whoami(scheme: &str, address: SocketAddr, ca: &std::path::Path) -> Output {
    let mut command = sip_ssp();
    command.args(["ctl", "whoami", "--admin", &format!("{scheme}://{address}"), "--ca"]).arg(ca);
    command.env("SIP_SSP_TOKEN", token("read")).output().unwrap()
}

#[test]
fn the_admin_port_serves_tls_and_a_reload_renews_its_certificate() {
    let (folder, other) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let (authority, path) = (Authority::new("ours"), folder.path().to_owned());
    authority.equip(&path);
    Authority::new("another").equip(other.path());
    let keys = "certificate = 'switch.pem'\nprivate_key = 'switch.key'";
    let (mut ssp, config) = start(folder, keys);
    let (admin, ca) = (ssp.admin, path.join("ca.pem"));
    let error = |output: Output| String::from_utf8(output.stderr).unwrap();
    assert!(whoami("https", admin, &ca).status.success());
    assert_has(&error(whoami("https", admin, &other.path().join("ca.pem"))), "cannot be trusted");
    assert_has(
        &error(whoami("https", admin, &other.path().join("switch.pem"))),
        "cannot be trusted",
    );
    assert_has(&error(whoami("http", admin, &ca)), "speaks HTTPS");
    assert_eq!(ssp.http("GET", "/metrics", &[], "").status(), 400);

    authority.issue("switch.example.net").save(&path, "switch");
    assert!(ssp.reload(&config(keys)));
    assert_has(&error(whoami("https", admin, &ca)), "switch.example.net");
    assert!(whoami("https", admin, &path.join("switch.pem")).status.success());
    assert_eq!(ssp.ctl("calls"), "no calls\n");
}
