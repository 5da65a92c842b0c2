//! What the switch gives to other tools: pcap, HEP, metrics, schemas and the package.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::common::*;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[track_caller]
fn run(command: &mut Command) -> String {
    let output =
        command.output().unwrap_or_else(|error| panic!("{command:?} is installed: {error}"));
    let [out, errors] =
        [output.stdout, output.stderr].map(|it| String::from_utf8_lossy(&it).into_owned());
    assert!(output.status.success(), "{command:?}\n{out}\n{errors}");
    out
}

/// One line a frame, with the fields that it has.
fn tshark(ssp: &Ssp, call_id: &str, fields: &str) -> Vec<String> {
    tshark_with(ssp, call_id, &[], fields)
}

pub fn tshark_with(ssp: &Ssp, call_id: &str, options: &[&str], fields: &str) -> Vec<String> {
    ssp.ctl(&format!("trace pcap {call_id} call.pcap"));
    let read = |more: &[&str]| {
        run(Command::new("tshark")
            .args(["-n", "-r", "call.pcap"])
            .args(options)
            .args(more)
            .current_dir(&ssp.folder))
    };
    assert_eq!(read(&["-Y", "_ws.malformed || _ws.expert.severity == error"]), "");
    let fields: Vec<_> =
        ["-T", "fields"].into_iter().chain(fields.split(' ').flat_map(|it| ["-e", it])).collect();
    read(&fields)
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect()
}

#[test]
fn tshark_decodes_sip_inap_and_isup_in_a_pcap_of_a_call_over_tcp() {
    let mut site = Site::start("[trace]\nnumbers = ['+1800']");
    site.caller = Phone::tcp(site.ssp.address);
    let call_id = site.call_exchange();
    let fields = "sip.Method sip.r-uri.user inap.code.local inap.serviceKey isup.message_type e164.called_party_number.digits";
    let frames = tshark(&site.ssp, &call_id, fields);
    let mut rest = frames.iter();
    for wanted in [
        "INVITE +18005550114",
        "0 1 18005550114",
        "20 442079460123",
        "1 442079460123",
        "6",
        "9",
        "BYE",
        "12",
        "16",
    ] {
        assert!(rest.any(|frame| frame.starts_with(wanted)), "no `{wanted}` in {frames:#?}");
    }
    let first = &tshark(
        &site.ssp,
        &call_id,
        "exported_pdu.src_port exported_pdu.dst_port frame.time_epoch",
    )[0];
    assert!(
        first.starts_with(&format!("{} {} ", site.caller.address.port(), site.ssp.address.port())),
        "{first}"
    );
    let seconds: f64 = first.rsplit(' ').next().unwrap().parse().unwrap();
    assert!((jiff::Timestamp::now().as_second() as f64 - seconds).abs() < 300.0);
}

#[test]
fn tshark_decodes_cap_in_a_pcap_whatever_the_subsystem() {
    let mut site = Site::start(
        "[trace]\nsample = 1\n[[scp]]\nname = 'cap'\nprotocol = 'cap-v2'\npoint_code = 202\nssn = 99\n\
         timeout = '10s'\nswitch_number = '+16305550100'\n\
         [[trigger]]\nname = 'gap'\ndp = 'collected-info'\ncalled = ['+1888']\nscp = 'cap'\nservice_key = 1",
    );
    let call_id = site.call("+18885550164");
    let frames = tshark(&site.ssp, &call_id, "camel.local camel.serviceKey m3ua.protocol_data_dpc");
    assert!(frames.contains(&"0 1 202".into()), "{frames:#?}");
}

/// Kamailio's sipcapture module is Homer's own receiver.
#[test]
fn kamailio_takes_in_our_hep() {
    let (folder, port) = (tempfile::tempdir().unwrap(), free_port());
    let config = format!(
        r#"log_stderror=yes
children=1
disable_tcp=yes
auto_aliases=no
listen=udp:127.0.0.1:{port}
loadmodule "pv.so"
loadmodule "xlog.so"
loadmodule "db_flatstore.so"
loadmodule "sipcapture.so"
modparam("sipcapture", "db_url", "flatstore:{}")
modparam("sipcapture", "hep_capture_on", 1)
modparam("sipcapture", "capture_on", 1)
request_route {{ sip_capture(); xlog("L_ERR", "got $rm $ci from $si:$sp\n"); drop; }}
reply_route {{ xlog("L_ERR", "got $rs $ci from $si:$sp\n"); drop; }}
"#,
        folder.path().display()
    );
    std::fs::write(folder.path().join("hep.cfg"), config).unwrap();
    let mut kamailio = Command::new("kamailio");
    kamailio
        .args(["-DD", "-E", "-f"])
        .arg(folder.path().join("hep.cfg"))
        .arg("-Y")
        .arg(folder.path());
    let mut kamailio = Process::start("kamailio", &mut kamailio);
    let mut probe = Phone::udp();
    wait_until("Kamailio refuses what is not HEP", || {
        assert!(kamailio.is_running());
        probe.begin("OPTIONS", loopback(port), "", "");
        kamailio.log().contains("not supported version")
    });
    let mut site = Site::start(&format!(
        "[trace]\nsample = 1\nhep = '{}'\nhep_id = 77\nhep_password = 'key'",
        loopback(port)
    ));
    let call_id = site.call("+18005550112");
    kamailio.wait_for(&format!("got INVITE {call_id} from {}", site.caller.address));
    kamailio.wait_for(&format!("got 180 {call_id} from {}", site.callee.address));
    kamailio.wait_for(&format!("got BYE {call_id} from {}", site.ssp.address));
    let files = std::fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    let rows: String = files.filter_map(|file| std::fs::read_to_string(file).ok()).collect();
    assert!(rows.contains("homer01:77"), "the agent's ID is not in {rows}");
    assert_eq!(site.ssp.metric("hep_dropped_total"), 0);
}

#[test]
fn promtool_accepts_the_metrics_and_the_alert_rules() {
    // These two add metrics, though nothing listens there.
    let nowhere = loopback(free_port());
    let mut site = Site::start(&format!(
        "[cluster]\nredis = 'redis://{nowhere}/'\nnode = 'a'\n\
         [[route]]\nprefix = '+33'\nto = ['sip:{nowhere}']\nprobe_interval = '1h'"
    ));
    site.call("+18005550112");
    let metrics = String::from_utf8(site.ssp.http("GET", "/metrics", &[], "").into_body()).unwrap();
    let file = site.ssp.folder.path().join("metrics");
    std::fs::write(&file, &metrics).unwrap();
    run(Command::new("promtool")
        .args(["check", "metrics"])
        .stdin(std::fs::File::open(file).unwrap()));
    run(Command::new("promtool")
        .args(["check", "rules", "packaging/alerts.yml"])
        .current_dir(ROOT));
    let words = include_str!("../../packaging/alerts.yml")
        .split(|it: char| !it.is_alphanumeric() && it != '_');
    for name in words.filter(|word| word.starts_with("sip_ssp_")) {
        assert!(
            metrics.lines().any(|line| line.split([' ', '{']).next() == Some(name)),
            "no metric {name}"
        );
    }
    for name in
        metrics.lines().filter_map(|line| line.strip_prefix("# TYPE sip_ssp_")?.split(' ').next())
    {
        assert!(
            include_str!("../../docs/operation/metrics.md").contains(&format!("`{name}`")),
            "{name} is not documented"
        );
    }
}

#[test]
fn answers_and_configurations_fit_the_published_schemas() {
    const JUDGE: &str = "
import json, sys, tomllib
from jsonschema import Draft202012Validator as Validator
api, schema = (json.load(open(f'{sys.argv[1]}/schemas/{name}.json')) for name in ('openapi', 'config'))
for wanted, answer in json.load(open('answers.json')):
    Validator({**wanted, 'components': api['components']}).validate(answer)
Validator.check_schema(schema)
for name in ('sip-ssp.toml', 'init.toml'):
    Validator(schema).validate(tomllib.load(open(name, 'rb')))
assert not Validator(schema).is_valid({'sip': {}, 'trace': {'sampel': 1}})
";
    let mut site = Site::start("[trace]\nsample = 1");
    Phone::udp().register(site.ssp.address);
    let call_id = site.call("+18885550164");
    site.ssp.record(&call_id);
    site.connect_to_exchange();
    let id = site.ssp.api("calls")["calls"][0]["id"].as_str().unwrap().to_owned();
    let api = site.ssp.api("openapi.json");
    let mut routes: Vec<_> = api["paths"]
        .as_object()
        .unwrap()
        .iter()
        .flat_map(|(path, methods)| {
            methods.as_object().unwrap().iter().map(move |(method, it)| (method, path, it))
        })
        .collect();
    routes.sort_by_key(|(method, ..)| *method);
    let mut answers = Vec::new();
    for (method, path, operation) in routes {
        let query =
            if path.contains("/trace/") { format!("?call_id={call_id}") } else { String::new() };
        let path = path.replace("{id}", &id).replace("{trunk}", "pstn") + &query;
        let body = if path.ends_with("/lock") || path.ends_with("/unlock") {
            r#"{"kind":"scp","name":"main"}"#
        } else {
            ""
        };
        let response = site.ssp.http(&method.to_uppercase(), &path, &[], body);
        assert_eq!(response.status(), 200, "{method} {path}");
        let kinds = operation["responses"]["200"]["content"].as_object().unwrap();
        let kind = response.headers()["content-type"].to_str().unwrap();
        let (_, content) = kinds.iter().find(|(known, _)| kind.starts_with(*known)).expect(kind);
        if content["schema"].is_object() {
            answers.push(json!([
                content["schema"],
                serde_json::from_slice::<Value>(response.body()).unwrap()
            ]));
        }
    }
    assert!(answers.len() >= 14);
    let folder = site.ssp.folder.path();
    std::fs::write(folder.join("answers.json"), json!(answers).to_string()).unwrap();
    std::fs::write(folder.join("init.toml"), run(sip_ssp().arg("init"))).unwrap();
    run(Command::new("python3").args(["-c", JUDGE, ROOT]).current_dir(folder));
}

#[test]
fn the_unpacked_package_runs_the_demo_outside_the_checkout() {
    let folder = tempfile::tempdir().unwrap();
    let inside = |program: &Path| {
        let mut command = Command::new(program);
        command.current_dir(&folder);
        command
    };
    let mut build = inside(&Path::new(ROOT).join("packaging/build-deb"));
    let package = run(build.args([sip_ssp().get_program(), scp_sim().get_program()]).arg("."));
    run(inside("dpkg-deb".as_ref()).args(["--extract", package.trim(), "root"]));
    assert!(
        run(inside("dpkg-deb".as_ref()).args(["--field", package.trim(), "Depends"]))
            .contains("libc6")
    );
    let root = folder.path().join("root");
    let installed = root.join("usr/bin/sip-ssp");
    assert!(run(inside(&installed).arg("demo")).contains("InitialDP"));
    run(inside(&installed).args(["check", "--config", "root/etc/sip-ssp/sip-ssp.toml"]));
    let complete = "source root/usr/share/bash-completion/completions/sip-ssp; COMP_WORDS=(sip-ssp ctl reg) COMP_CWORD=2; \
                    $(complete -p sip-ssp | sed 's/.*-F \\([^ ]*\\).*/\\1/') sip-ssp reg ctl; echo $COMPREPLY";
    assert_eq!(run(inside("bash".as_ref()).args(["-c", complete])), "registrations\n");
    let unit = std::fs::read_to_string(root.join("lib/systemd/system/sip-ssp.service")).unwrap();
    std::fs::write(
        root.join("a.service"),
        unit.replace("=/usr/bin/sip-ssp", &format!("={}", installed.display())),
    )
    .unwrap();
    run(inside("systemd-analyze".as_ref()).args([
        "verify",
        "--recursive-errors=no",
        "root/a.service",
    ]));
}
