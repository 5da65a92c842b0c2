//! The names in what the running binaries answer and print for other programs.

use std::process::Command;

use serde_json::Value;

use super::{Names, choices, items, members, output, walk_schema};
use crate::common::*;

/// For `sip-ssp decode`: an IAM, a CGB, an SST, and TCAP's Begin, End and Abort.
const MESSAGES: [&str; 6] = [
    "m3ua 01000101000000340210002c00000065000000ca05020001 \
     0100010020010a03020907031036505510610a070313135255100000",
    "isup-itu 01001800010207ff",
    "sccp 09000305070242010242010503f1ca0000",
    "m3ua 010001010000007000060008000000010210006000000065000000ca03020001 \
     0981030a0e0712f1001104210304436500f13d623b4804010203046b1e281c060700118605010101 \
     a011600f80020780a1090607040000010032016c13a1110201010201003009800101820404102143",
    "tcap 6412490201026c0ca10a02010102011604028095",
    "tcap 67064901014a0101",
];

pub fn names() -> Names {
    let mut seen = Seen::default();
    seen.switch();
    seen.cluster_node();
    seen.tools();
    seen.tables();
    seen.0
}

#[derive(Default)]
struct Seen(Names);

impl Seen {
    /// A switch with something in every list: a record, a call, a trace, a gap and a phone.
    fn switch(&mut self) {
        let mut site =
            Site::start("[trace]\nsample = 1.0\n[log]\nlevel = 'debug'\nformat = 'json'");
        let ended = site.call("+18885550164");
        site.ssp.record(&ended);
        site.connect("+18005550112");
        site.connect("+13125550123");
        Phone::udp().register(site.ssp.address);
        let ssp = &site.ssp;
        let calls = ssp.api("calls");
        let [first, second] = [0, 1].map(|at| calls["calls"][at]["id"].as_str().unwrap());

        self.metrics(ssp);
        self.columns("ctl export", &ssp.ctl("export"));
        let lists = "status,calls,records,export,links,circuits,gaps,registrations,trace";
        let orders = "trace show CALL-ID,trace pcap CALL-ID file,release ID,block pstn 1,\
                      unblock pstn 1,reset pstn 1,trace set --sample 1,reload";
        for line in lists.split(',').chain(orders.split(',')) {
            let typed = line.replace("CALL-ID", &ended).replace(" ID", &format!(" {first}"));
            self.json(&format!("ctl {line}"), &ssp.ctl(&format!("{typed} --json")));
        }
        self.api(ssp, second, &ended);
        self.json("ctl gaps --lift", &ssp.ctl("gaps --lift --json"));

        // A line's other fields belong to its text, which may change.
        for line in ssp.process.log().lines().flat_map(serde_json::from_str::<Value>) {
            let fields = ["time", "level", "message", "call_id"].into_iter();
            self.0
                .extend(fields.filter(|it| line.get(it).is_some()).map(|it| format!("log .{it}")));
        }
    }

    /// Asks every route that the switch publishes. Those that only read go first.
    fn api(&mut self, ssp: &Ssp, id: &str, call_id: &str) {
        let api = ssp.api("openapi.json");
        let mut routes: Vec<_> = members(&api["paths"])
            .flat_map(|(path, it)| members(it).map(move |(method, it)| (method, path, it)))
            .collect();
        routes.sort_by_key(|&(method, ..)| method != "get");
        for (method, path, operation) in routes {
            let method = method.to_uppercase();
            let route = format!("{method} {path}");
            self.published(&route, &api, operation);

            let mut target = path.replace("{id}", id).replace("{trunk}", "pstn");
            if items(&operation["parameters"]).any(|it| it["name"] == "call_id") {
                let escaped: String = call_id.bytes().map(|byte| format!("%{byte:02x}")).collect();
                target += &format!("?call_id={escaped}");
            }
            let body = if method == "GET" { "" } else { "{}" };
            let response =
                ssp.http(&method, &target, &[("Content-Type", "application/json")], body);
            // A later route may need more than this request gives.
            if response.status() != 200 {
                continue;
            }
            self.0.insert(format!("route {route}"));
            let headers = response.headers().keys().filter(|it| it.as_str().starts_with("export-"));
            self.0.extend(headers.map(|name| format!("header {route} {name}")));
            let text = String::from_utf8_lossy(response.body());
            match response.headers()["content-type"].to_str().unwrap() {
                "application/json" if !path.ends_with("openapi.json") => self.json(&route, &text),
                media if media.starts_with("text/csv") => self.columns(&route, &text),
                _ => {}
            }
        }
        let refusal = ssp.http("GET", "/api/v1/records?limit=0", &[], "");
        self.json("a refusal", &String::from_utf8_lossy(refusal.body()));
    }

    /// What OpenAPI says of a route: its inputs, and the type of each field.
    fn published(&mut self, route: &str, api: &Value, operation: &Value) {
        let json = |part: &Value| part["content"]["application/json"]["schema"].clone();
        let mut parts = vec![
            ("body ".to_owned(), json(&operation["requestBody"])),
            ("answer ".to_owned(), json(&operation["responses"]["200"])),
        ];
        parts.extend(items(&operation["parameters"]).map(|parameter| {
            let name = parameter["name"].as_str().unwrap();
            (format!("parameter {name}"), parameter["schema"].clone())
        }));
        for (part, schema) in parts {
            walk_schema(api, &schema, &part, &mut |path, form| {
                let types = items(&form["type"]).chain([&form["type"]]).filter_map(Value::as_str);
                let forms = types.filter(|&it| it != "null").chain(choices(form));
                self.0.extend(forms.map(|it| format!("openapi {route} {}: {it}", path.trim_end())));
            });
        }
    }

    /// For the metrics that only a cluster and a probed route have. Its Redis is never there.
    fn cluster_node(&mut self) {
        let (folder, hop) = (tempfile::tempdir().unwrap(), Phone::udp());
        let config = format!(
            "{}probe_interval = '10s'\n[cluster]\nnode = 'a'\nredis = 'unix://{}/redis'\n",
            route_to(hop.address),
            folder.path().display()
        );
        self.metrics(&Ssp::start_in(folder, &config));
    }

    fn metrics(&mut self, ssp: &Ssp) {
        let text = String::from_utf8(ssp.http("GET", "/metrics", &[], "").into_body()).unwrap();
        for line in text.lines() {
            if let Some(name_and_type) = line.strip_prefix("# TYPE ") {
                self.0.insert(format!("metric {name_and_type}"));
            } else if let Some((name, rest)) = line.split_once('{').filter(|_| &line[..1] != "#") {
                for pair in rest.rsplit_once('}').unwrap().0.split(',') {
                    // The other labels hold names from the configuration, or a bucket's bound.
                    let label = pair.split('=').next().unwrap();
                    let fixed = if ["result", "state"].contains(&label) { pair } else { label };
                    self.0.insert(format!("metric {name}{{{fixed}}}"));
                }
            }
        }
    }

    fn tools(&mut self) {
        for message in MESSAGES {
            let json = output(sip_ssp().args(["decode", "--json"]).args(message.split(' ')));
            self.json("decode", &json);
        }
        self.json("decode", &failure(sip_ssp().args(["decode", "--json", "tcap", "6412"])));
        let explain = "explain --json --from +16305550116 --to +18005550112";
        self.json("explain", &output(sip_ssp().args(explain.split(' '))));

        let phone = loopback(free_port());
        self.fields("load ", &Load::start(phone, phone, "--calls 2").expect_success());

        let (scp, file) = (Scp::start(), tempfile::NamedTempFile::new().unwrap());
        std::fs::write(&file, format!("[sip]\n{}", scp.config())).unwrap();
        // The SCP answers this number with an error, so the report also has a mend.
        let probe = "probe +18885550195 --json --timeout 30s --config";
        self.json("probe", &failure(sip_ssp().args(probe.split(' ')).arg(file.path())));
    }

    fn tables(&mut self) {
        let db = tempfile::tempdir().unwrap();
        for kind in ["freephone", "screening", "portability"] {
            let sample = format!("{}/scp-sim/samples/{kind}.csv", env!("CARGO_MANIFEST_DIR"));
            output(scp_sim().args(["import", kind, &sample, "--db"]).arg(db.path()));
            let csv = output(scp_sim().args(["export", kind, "--db"]).arg(db.path()));
            self.columns(&format!("scp-sim export {kind}"), &csv);
        }
    }

    /// A column keeps its place too.
    fn columns(&mut self, source: &str, csv: &str) {
        let header = (1..).zip(csv.lines().next().unwrap().split(','));
        self.0.extend(header.map(|(place, name)| format!("column {source} {place:02} {name}")));
    }

    fn json(&mut self, source: &str, text: &str) {
        for value in serde_json::Deserializer::from_str(text).into_iter() {
            self.fields(&format!("{source} "), &value.expect(text));
        }
    }

    fn fields(&mut self, path: &str, value: &Value) {
        for (name, inner) in members(value) {
            self.0.insert(format!("json {path}.{name}"));
            self.fields(&format!("{path}.{name}"), inner);
        }
        items(value).for_each(|item| self.fields(&format!("{path}[]"), item));
    }
}

/// The standard output of a command that must fail.
#[track_caller]
fn failure(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{command:?}");
    String::from_utf8(output.stdout).unwrap()
}
