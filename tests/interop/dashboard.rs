//! The Grafana dashboard's queries, run by Prometheus's own engine on what a switch really exports.

use std::collections::HashMap;
use std::process::Command;

use serde_json::{Value, json};

use crate::common::*;

fn scrape(ssp: &Ssp) -> HashMap<String, String> {
    let text = String::from_utf8(ssp.http("GET", "/metrics", &[], "").into_body()).unwrap();
    let samples = text.lines().filter(|line| !line.starts_with('#'));
    let labelled = |(series, value): (&str, &str)| {
        let (name, labels) = series.split_once('{').unwrap_or((series, "}"));
        (format!("{name}{{instance=\"a\",{labels}"), value.to_owned())
    };
    samples.filter_map(|line| line.rsplit_once(' ')).map(labelled).collect()
}

/// Passes if the query gives a number, and each of its results has the label in its legend.
fn case(query: &str, legend: &str) -> Value {
    let query = query.replace("$instance", "a").replace("$__rate_interval", "5m");
    let label = legend.split(['{', '}']).nth(2);
    let (label, value) = label.map_or(("instance", ".*"), |label| (label, ".+"));
    json!({
        "expr": format!("group by (ok) (label_replace(({query}) >= 0, 'ok', '1', '{label}', '{value}'))"),
        "eval_time": "1m",
        "exp_samples": [{ "labels": "{ok=\"1\"}", "value": 1 }],
    })
}

#[test]
fn every_query_of_the_dashboard_finds_real_metrics() {
    let (folder, hop) = (tempfile::tempdir().unwrap(), Phone::udp());
    // Its Redis is never there.
    let more = format!(
        "[[route]]\nprefix = '+33'\nto = ['sip:{}']\nprobe_interval = '10s'\n\
         [cluster]\nnode = 'a'\nredis = 'unix://{}/redis'",
        hop.address,
        folder.path().display()
    );
    let mut site = Site::start_in(folder, &more);
    let before = scrape(&site.ssp);
    site.call_exchange();
    let series = scrape(&site.ssp).into_iter().map(|(series, value)| {
        json!({ "values": format!("{} {value}", before.get(&series).map_or("0", |it| it)), "series": series })
    });
    let series: Vec<_> = series.collect();
    let judge = |cases: Vec<Value>| {
        let file = site.ssp.folder.path().join("cases.json");
        let test = json!({ "interval": "1m", "input_series": series, "promql_expr_test": cases });
        std::fs::write(&file, json!({ "tests": [test] }).to_string()).unwrap();
        Command::new("promtool").args(["test", "rules"]).arg(file).output().unwrap()
    };

    let dashboard: Value =
        serde_json::from_str(include_str!("../../packaging/grafana.json")).unwrap();
    let panels = dashboard["panels"].as_array().unwrap().iter();
    let targets =
        panels.filter(|it| it["type"] != "row").flat_map(|it| it["targets"].as_array().unwrap());
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let mut cases: Vec<_> =
        targets.map(|it| case(&text(&it["expr"]), &text(&it["legendFormat"]))).collect();
    let nodes = text(&dashboard["templating"]["list"][1]["query"]);
    cases.push(case(nodes.split(['(', ',']).nth(1).unwrap(), "{{instance}}"));
    assert!(cases.len() > 30);
    let output = judge(cases);
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&[output.stdout, output.stderr].concat())
    );

    for (query, legend) in [("sum(sip_ssp_cals)", ""), ("sum(sip_ssp_scp_up)", "{{scp}}")] {
        assert!(!judge(vec![case(query, legend)]).status.success(), "{query}");
    }
}
