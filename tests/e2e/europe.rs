//! `explain` and `check`, on `examples/europe`.

use std::path::Path;

use crate::common::*;

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/europe");

fn run(folder: &Path, line: &str) -> String {
    let mut command = sip_ssp();
    let output = command.current_dir(folder).args(line.split(' ')).args(["-c", "sip-ssp.toml"]);
    let output = output.output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

#[test]
fn explain_tells_each_step_and_goes_on_from_an_answer() {
    for (flags, expected) in [
        (
            "--peer pbx --from 201 --to 09005550144 --answer release",
            "customer pbx|5550201, by incoming rewrite 1|from     +49305550201|trigger  barring|the call is released",
        ),
        (
            "--peer pbx --from anonymous --to 003315550100",
            "+49305550100, by default_number|for the call's source|peer:wholesale gets 999023315550100",
        ),
        (
            "--peer wholesale --to 99901499005550144",
            "499005550144, by strip_prefix|the trigger barring: `peers` does not match",
        ),
        ("--peer wholesale --to 3315550100", "the route \"+33\": it is for other sources"),
        (
            "--peer pbx --to 0405550123 --answer D123",
            "route    \"+49D\" to trunk:pstn|gets +49D123405550123",
        ),
        (
            "--trunk pstn --to +49D150305550150",
            "+49305550150, by its routing prefix|trigger  incoming",
        ),
        ("--peer pbx --to 112", "emergency route 1|trunk:pstn gets 1982030"),
        ("--peer pbx --to urn:service:sos.fire", "emergency route 1|trunk:pstn gets 1982030"),
        (
            "--peer wholesale --to 49305550150;npdi;rn=D150",
            "trigger  incoming|peer:pbx gets 0305550150",
        ),
        ("--peer wholesale --to 49405550124;npdi;rn=D212", "trigger  none|to trunk:transit"),
        (
            "--peer pbx --to 0895550100 --carrier +4901099",
            "for the call's carrier code|to trunk:transit",
        ),
        ("--peer pbx --to 112 --answer continue", "found no trigger that asks"),
    ] {
        let printed = run(EXAMPLE.as_ref(), &format!("explain {flags}"));
        expected.split('|').for_each(|part| assert!(printed.contains(part), "{part} in {printed}"));
    }
}

#[test]
fn check_names_the_sources_that_cannot_call_for_help() {
    assert!(!run(EXAMPLE.as_ref(), "check").contains("warning"));
    let folder = tempfile::tempdir().unwrap();
    let config = "[sip]\n[[peer]]\nname = 'a'\naddresses = ['127.0.0.2']\n\
        [[peer]]\nname = 'b'\naddresses = ['127.0.0.3']\n[[emergency_route]]\npeers = ['a']\nto = ['peer:b']";
    std::fs::write(folder.path().join("sip-ssp.toml"), config).unwrap();
    let printed = run(folder.path(), "check");
    assert!(printed.contains("911 has no way out for b, the addresses"), "{printed}");
}

#[test]
fn check_refuses_a_bad_rule_with_its_line() {
    let (example, folder) = (Path::new(EXAMPLE), tempfile::tempdir().unwrap());
    std::fs::copy(example.join("routes.csv"), folder.path().join("routes.csv")).unwrap();
    let config = std::fs::read_to_string(example.join("sip-ssp.toml")).unwrap();
    for (good, bad) in [("\"99901\"", "\"9x\""), ("\"separate-directory-number\"", "\"apart\"")] {
        let line = config.lines().position(|line| line.contains(good)).unwrap() + 1;
        std::fs::write(folder.path().join("sip-ssp.toml"), config.replace(good, bad)).unwrap();
        let printed = run(folder.path(), "check");
        assert!(printed.starts_with(&format!("error: sip-ssp.toml:{line}: ")), "{printed}");
    }
}
