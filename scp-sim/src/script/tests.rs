use proptest::prelude::*;

use super::{Action, Script};
use crate::tables::Key;

fn fault(text: &str) -> String {
    Script::parse("my.script", text).unwrap_err().to_string()
}

#[test]
fn a_fault_names_its_line_and_the_mend() {
    for (text, line, words) in [
        ("continue", 1, "begins with a line like `when key=4`"),
        ("when key=4", 1, "has no steps"),
        ("when kye=4\nend", 1, "\"kye=4\" does not belong here"),
        ("when called=800\nend", 1, "called: \"800\" is not + and up to 15 digits"),
        ("when\n\n# note\nconect +1", 4, "\"conect\" is not one of connect, continue"),
        ("when\nrelease", 2, "the cause is missing"),
        ("when\nrelease 200", 2, "from 1 to 127"),
        ("when\ngoto away\nwhen\naway:\nend", 2, "has no line `away:`"),
        ("when\na:\na:", 3, "already has the label"),
        ("when\nif busy end", 2, "then STEP"),
        ("when\nif bussy then end", 2, "is not one of collected"),
        ("when\narm no-answer=500ms", 2, "whole seconds"),
        ("when\nsleep 400years", 2, "up to a day"),
        ("when\ncollect min=5 max=4", 2, "min: \"5\" is not a whole number from 1 to 4"),
        ("when\nconnect +1 name=\"A", 2, "never closed"),
        ("when\ninvoke 20 3", 2, "pairs of hex digits"),
        ("when\nplace alarm calling\nend", 2, "has no `when placed=alarm`"),
        ("when placed=a key=1\nend", 1, "\"key=1\" does not belong here"),
        ("when\ncontinue leg=3 segment=2", 2, "and not both"),
        ("when\nmove 3 segment=0", 2, "from 1 to 127"),
        ("when\nbeep", 2, "leg= or segment= is missing"),
    ] {
        let message = fault(text);
        assert!(message.starts_with(&format!("my.script, line {line}: ")), "{text}: {message}");
        assert!(message.contains(words), "{text}: {message}");
    }
}

#[test]
fn the_first_dialogue_that_matches_is_played() {
    let text = "\u{feff}when key=1 calling=+1630\r\n drop # comment\r\n\
                when called=+1800\r\nwhen key=9\r\n\tabort";
    let script = Script::parse("my.script", text).unwrap();
    let first = |key, called, calling| {
        let steps = script.find(key, Key::parse(called).unwrap(), Key::parse(calling).unwrap());
        steps.map(|steps| steps[0].action.clone())
    };
    assert_eq!(first(1, "18005550112", "16305550116"), Some(Action::Drop));
    assert_eq!(first(2, "18005550112", "16305550116"), Some(Action::Abort));
    assert_eq!(first(9, "", ""), Some(Action::Abort));
    assert_eq!(first(1, "18885550112", ""), None);
}

proptest! {
    #[test]
    fn a_damaged_script_is_read_or_refused_by_line(at in 0..9000usize, cut in 0..9usize, new in ".{0,3}") {
        let sample = include_str!("../../samples/services.script");
        let at = at % (sample.len() - cut);
        let text = [&sample[..at], &new, &sample[at + cut..]].concat();
        if let Err(error) = Script::parse("s", &text) {
            prop_assert!(error.to_string().starts_with("s, line "));
        }
    }
}
