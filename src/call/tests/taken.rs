//! Calls that another node has taken, or may have.

use super::customers::GATEWAY;
use super::*;

const NUMBER: &str = "+16305550116";
const TRUNK: &str =
    "[[trunk]]\nname = 'pstn'\npoint_code = 303\ncircuits = '1'\nmedia = 'static:127.0.0.1:20000'";

fn from_a_trunk() -> World {
    let mut world = World::new(&format!("{SERVICES}{ROUTE}{TRUNK}"));
    world.send(invite(CALLER, NUMBER).on(GATEWAY).with("P-Circuit: pstn;cic=1"));
    let offered = world.expect(CALLEE, "INVITE");
    world.send(offered.reply(200));
    let answer = world.expect(GATEWAY, "200");
    world.send(answer.caller_sends("ACK").on(GATEWAY));
    world.sent.clear();
    world
}

#[test]
fn the_circuit_of_a_call_that_is_taken_is_cleared_and_nobody_else_is_told() {
    for was_aside in [false, true] {
        let mut world = from_a_trunk();
        let (now, (id, (saved, _))) = (world.now, world.switch.saved_calls().remove(0));
        if was_aside {
            assert_eq!(world.switch.set_aside(now, u64::MAX).len(), 1);
            world.pass(60);
            assert!(world.sent.is_empty());
            world.switch.forget_saved(world.now, &saved);
        } else {
            world.switch.forget(now, &[id].into_iter().collect());
        }
        world.collect();
        let bye = world.expect(GATEWAY, "BYE");
        assert_eq!(bye.header("Reason"), Some("Q.850;cause=41"));
        world.send(bye.reply(200));
        assert!(world.sent.is_empty() && world.switch.out.records.is_empty());
        world.assert_idle();
    }
}

#[test]
fn a_call_that_was_answered_later_is_not_set_aside() {
    let mut world = from_a_trunk();
    let (now, answered_ms) = (world.now, world.epoch.to_unix_ms(world.now));
    assert!(world.switch.set_aside(now, answered_ms - 1).is_empty());
    assert_eq!(world.switch.set_aside(now, answered_ms).len(), 1);
}
