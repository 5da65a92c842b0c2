//! What a record says of why its call failed, and what is held for its ladder.

use super::world::sockets;
use super::*;
use crate::trace::Traces;

const NUMBER: &str = "+16305550116";

fn reason(world: &World) -> String {
    world.record().reason().unwrap_or_default()
}

#[test]
fn each_way_to_fail_has_its_own_words() {
    let hop = format!("sip:{}", CALLEE.remote());
    let case = |config: &str, number: &str, play: &dyn Fn(&mut World, Sent), expected: &str| {
        let mut world = World::new(config);
        let sent = world.send(invite(CALLER, number));
        play(&mut world, sent);
        world.pass(600);
        assert_eq!(reason(&world).split(", cause").next().unwrap(), expected.replace("HOP", &hop));
    };
    let reply = |status| {
        move |world: &mut World, _: Sent| {
            let offered = world.expect(CALLEE, "INVITE");
            world.send(offered.reply(status));
        }
    };
    let (nothing, services) = (|_: &mut World, _: Sent| {}, format!("{ROUTE}{SERVICES}"));
    case("", NUMBER, &nothing, &format!("no route leads to {NUMBER}"));
    case(ROUTE, "*6716305550116", &nothing, "what was dialled is not one number");
    case(ROUTE, NUMBER, &nothing, "HOP did not respond");
    case(ROUTE, NUMBER, &reply(486), "refused by HOP with 486");
    case(ROUTE, NUMBER, &reply(200), "the answer was never acknowledged");
    case(&services, "+18005550199", &nothing, "released by SCP main, trigger freephone");
    let stop = |world: &mut World, _: Sent| world.switch.finish_released(world.now);
    case(ROUTE, NUMBER, &stop, "the switch is stopping");
    let cancel = |world: &mut World, sent: Sent| {
        reply(180)(world, sent.clone());
        world.send(sent.cancel());
    };
    case(ROUTE, NUMBER, &cancel, "the caller hung up before the answer");

    let mut world = World::new(&services);
    world.scp = None;
    world.send(invite(CALLER, "+18005550112"));
    world.pass(60);
    let expected =
        "SCP main did not answer in time, trigger freephone, cause 41 (temporary failure)";
    assert_eq!(reason(&world), expected);

    let mut world = World::new(&format!("{ROUTE}[limits]\ncalls = 1"));
    world.connect(invite(CALLER, NUMBER), CALLEE);
    world.send(invite(CALLER, NUMBER));
    assert!(reason(&world).starts_with("limits.calls is reached, cause 42"));
}

#[test]
fn nothing_is_held_for_an_answered_call_a_repeat_or_a_stranger() {
    let mut world = World::new(ROUTE);
    let config = world.switch.config();
    let traces = Traces::new(config, sockets(config), world.epoch);
    traces.collect(&mut world.switch.out.trace);
    let sent = invite(CALLER, NUMBER);
    world.connect(sent.clone(), CALLEE);
    world.send(sent);
    world.send(invite(STRANGER, NUMBER));
    assert!(!world.switch.out.trace.is_active());
    world.send(invite(CALLER, NUMBER));
    assert!(world.switch.out.trace.is_active());
    traces.collect(&mut world.switch.out.trace);
    assert_eq!(traces.usage().failed_calls, 0);
    world.pass(60);
    traces.collect(&mut world.switch.out.trace);
    assert_eq!(traces.usage().failed_calls, 1);
}
