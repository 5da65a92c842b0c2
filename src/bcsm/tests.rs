use std::collections::BTreeSet;
use std::fmt::Write;

use super::Event::*;
use super::*;

/// Every transition that can be reached from the half's null PIC.
fn transitions(half: Half) -> Vec<(Pic, Dp, Pic)> {
    let (mut found, mut pics, mut next) = (Vec::new(), vec![Bcsm::new(half).pic()], 0);
    while let Some(&pic) = pics.get(next) {
        for event in [Done, Failed, Alerting, Busy, NoAnswer, Answer, MidCall, Disconnect, Abandon]
        {
            if let Some((dp, to)) = (Bcsm { pic }).detect(event) {
                assert_eq!((dp.half(), to.half()), (half, half));
                found.push((pic, dp, to));
                if !pics.contains(&to) {
                    pics.push(to);
                }
            }
        }
        next += 1;
    }
    found
}

#[test]
fn every_pic_and_dp_is_reached() {
    for (half, pics, dps) in [(Half::Originating, 11, 21), (Half::Terminating, 8, 14)] {
        let all = transitions(half);
        assert_eq!(all.iter().map(|step| step.2).collect::<BTreeSet<_>>().len(), pics);
        assert_eq!(all.iter().map(|step| step.1).collect::<BTreeSet<_>>().len(), dps);
    }
}

#[test]
fn the_manual_draws_these_transitions() {
    let page = include_str!("../../docs/services/call-model.md");
    for half in [Half::Originating, Half::Terminating] {
        let mut diagram = String::from("```mermaid\nstateDiagram-v2\n");
        for (from, dp, to) in transitions(half) {
            writeln!(diagram, "    {} --> {}: {}", from.name(), to.name(), dp.name()).unwrap();
        }
        diagram.push_str("```\n");
        assert!(
            page.contains(&diagram),
            "docs/services/call-model.md needs this diagram:\n{diagram}"
        );
    }
}
