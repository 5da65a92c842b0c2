//! Short forms of `bench/kills`, whose phones, SCP and exchange count what a fault has cost them.

use std::process::Command;

use serde_json::Value;

use crate::common::*;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn trial(mut command: Command, flags: &str) {
    command.arg(format!("{ROOT}/bench/kills")).arg("--binary").arg(sip_ssp().get_program());
    let output = command.args(flags.split(' ')).output().unwrap();
    let text = [output.stdout, output.stderr].map(|out| String::from_utf8_lossy(&out).into_owned());
    println!("{}", text.concat());
    assert!(output.status.success());
    let report: Value = serde_json::from_str(&text[0]).unwrap();
    assert!(report["rows"].as_object().unwrap().values().all(|count| count == 0));
    let struck = report["up at a fault"].as_object().unwrap();
    assert_eq!(struck.values().filter(|calls| calls.as_u64() > Some(0)).count(), 5);
}

#[test]
fn kills_cost_no_answered_call() {
    trial(Command::new("python3"), "--faults 4 --rate 20 --shards 2 --grace 2");
}

#[test]
fn a_mate_that_is_killed_paused_or_cut_off_costs_no_answered_call() {
    let flags = "--mates kill pause cut --faults 3 --rate 20 --shards 2 --grace 2";
    trial(Command::new("python3"), flags);
}

#[test]
fn a_node_with_no_mate_that_is_cut_off_from_redis_costs_no_answered_call() {
    trial(Command::new("python3"), "--partition --faults 2 --rate 20 --shards 2 --grace 2");
}
