//! A kill at each moment of a plain call.

use super::forgery::NUMBER;
use super::*;
use crate::base::timer::Epoch;
use crate::config::Config;
use crate::records::{Change, ReleasedBy, Table};
use crate::ssf::Input;

impl World {
    /// What a store would hold now.
    pub fn saved(&self) -> Vec<Change> {
        let (out, mut saved) = (&self.switch.out, Vec::<Change>::new());
        for change in &out.changes {
            saved.retain(|old| (old.table, &old.key) != (change.table, &change.key));
            saved.extend(change.value.is_some().then(|| change.clone()));
        }
        let answered = out.records.iter().filter(|record| record.answered_ms.is_some());
        let ended: Vec<_> = answered.map(|record| record.id.to_be_bytes()).collect();
        saved.retain(|it| it.table != Table::Calls || !ended.iter().any(|id| id == &it.key[..]));
        saved
    }

    /// Kills the switch, and starts it from `text` that many seconds later. What it had sent is lost.
    pub fn restart_without_links(&mut self, seconds: u64) {
        let (saved, records) = (self.saved(), std::mem::take(&mut self.switch.out.records));
        self.now += std::time::Duration::from_secs(seconds);
        self.epoch = Epoch { instant: self.now, unix_ms: self.epoch.to_unix_ms(self.now) };
        self.switch = world::switch(Config::for_test(&self.text), self.epoch, self.shard);
        (self.switch.out.records, self.switch.out.changes) = (records, saved.clone());
        self.sent.clear();
        for Change { table, key, value } in saved {
            assert!(self.switch.restore(self.now, table, &key, &value.unwrap()));
        }
        self.collect();
        self.pass(0);
    }

    pub fn links_come_up(&mut self) {
        let (point, status) = (ss7::mtp::PointCode(202), ss7::sccp::PointStatus::Accessible);
        self.send_ss7(Input::State(ss7::sccp::Event::PcState { point, status }));
    }

    pub fn restart(&mut self, seconds: u64) {
        self.restart_without_links(seconds);
        self.links_come_up();
    }

    /// Checks that there is one record, and that nothing is left here or in the store.
    #[track_caller]
    fn only_record(&mut self) -> (u16, u8, ReleasedBy, u64) {
        self.assert_idle();
        assert_eq!((self.switch.out.records.len(), self.saved().len()), (1, 0));
        let record = self.record();
        (record.status, record.cause, record.released_by, record.duration_ms())
    }
}

fn world() -> World {
    World::new(&format!("[[peer]]\nname = 'p'\naddresses = ['192.0.2.9']\n{ROUTE}"))
}

/// The caller's INVITE, and the callee's.
fn ringing(world: &mut World) -> (Sent, Sent) {
    let sent = world.send(invite(CALLER, NUMBER));
    let offered = world.expect(CALLEE, "INVITE");
    world.send(offered.reply(180));
    (sent, offered)
}

#[test]
fn a_call_that_was_ringing_fails_on_both_sides_and_has_its_record() {
    let mut world = world();
    let (sent, offered) = ringing(&mut world);
    world.restart(3);
    let (failure, cancel) = (world.expect(CALLER, "503"), world.expect(CALLEE, "CANCEL"));
    assert_eq!(failure.headers("Via"), sent.headers("Via"));
    assert_eq!(
        (cancel.uri(), cancel.headers("Via")[0]),
        (offered.uri(), offered.headers("Via")[0])
    );
    world.pass(1);
    world.expect(CALLER, "503");
    world.send(sent.ack_failure(&failure));
    world.send(cancel.reply(200));
    world.send(offered.reply(487));
    world.expect(CALLEE, "ACK");
    world.sent.clear();
    assert_eq!(world.only_record(), (503, 41, ReleasedBy::Switch, 0));
    assert!(world.sent.is_empty());
}

#[test]
fn an_answer_that_came_while_the_switch_was_down_is_hung_up_on() {
    let mut world = world();
    let (_, offered) = ringing(&mut world);
    world.restart(3);
    world.send(offered.reply(200));
    assert_eq!(world.kinds(CALLEE), ["CANCEL", "ACK", "BYE"]);
    assert_eq!(world.kinds(CALLER), ["503"]);
    assert_eq!(world.only_record().0, 503);
}

#[test]
fn a_next_hop_that_a_timer_has_chosen_is_cancelled_too() {
    let mut world = World::new(&ROUTE.replace("5070'", "5070', 'sip:127.0.0.1:5071'"));
    world.send(invite(CALLER, NUMBER));
    world.pass(10);
    world.expect(udp(5071), "INVITE");
    world.restart(1);
    world.expect(udp(5071), "CANCEL");
}

#[test]
fn a_cancel_before_the_kill_is_the_ending_in_the_record() {
    let mut world = world();
    let (sent, _) = ringing(&mut world);
    world.pass(4);
    world.send(sent.cancel());
    world.restart(60);
    world.expect(CALLER, "487");
    assert_eq!(world.only_record(), (487, 16, ReleasedBy::Caller, 0));
    assert_eq!(world.record().ended_ms - world.record().started_ms, 4000);
}

#[test]
fn an_answer_that_was_saved_and_never_left_passes_when_it_is_repeated() {
    let mut world = world();
    let (sent, offered) = ringing(&mut world);
    let answer = world.send(offered.reply(200));
    world.restart(1);
    world.send(Sent { flow: STRANGER, ..answer.clone() });
    assert_eq!(world.kinds(CALLER), [""; 0]);
    world.send(answer.clone());
    let passed = world.expect(CALLER, "200");
    assert_eq!(passed.headers("Via"), sent.headers("Via"));
    world.pass(64);
    world.send(answer);
    assert_eq!(world.kinds(CALLER), [""; 0]);
    world.transact(passed.caller_sends("BYE"), CALLEE);
    assert_eq!(world.only_record(), (200, 16, ReleasedBy::Caller, 65_000));
}

#[test]
fn a_call_that_was_ending_has_the_time_and_the_party_of_its_bye() {
    for (caller, by) in
        [(CALLER, ReleasedBy::Caller), (STRANGER, ReleasedBy::Caller), (CALLER, ReleasedBy::Callee)]
    {
        let mut world = world();
        let (offered, answer) = world.connect(invite(caller, NUMBER), CALLEE);
        world.pass(45);
        let (bye, stays) = match by {
            ReleasedBy::Caller => (answer.caller_sends("BYE"), CALLEE),
            _ => (offered.callee_sends("BYE"), caller),
        };
        world.send(bye);
        world.restart(600);
        let ours = world.expect(stays, "BYE");
        assert!(world.sent.is_empty());
        world.send(ours.reply(200));
        assert_eq!(world.only_record(), (200, 16, by, 45_000));
    }
}

#[test]
fn a_call_that_the_operator_was_ending_is_ended_on_both_sides() {
    let mut world = world();
    world.connect(invite(CALLER, NUMBER), CALLEE);
    world.pass(5);
    let id = world.switch.calls("", 1)[0].record.id;
    assert!(world.switch.release(world.now, id));
    world.collect();
    world.restart(9);
    assert_eq!([world.kinds(CALLER), world.kinds(CALLEE)], [["BYE"]; 2]);
    assert_eq!(world.only_record(), (200, 31, ReleasedBy::Operator, 5000));
}
