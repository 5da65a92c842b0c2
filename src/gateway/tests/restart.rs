//! A kill at each moment of a call through the gateway.

use std::collections::BTreeMap;

use ss7::mtp::Indication;

use super::*;
use crate::gateway::Gateway;
use crate::records::Table;

impl Rig {
    fn saved(&self) -> BTreeMap<Vec<u8>, Vec<u8>> {
        let mut saved = BTreeMap::new();
        for change in self.out.changes.iter().filter(|change| change.table == Table::Gateway) {
            match &change.value {
                Some(value) => saved.insert(change.key.to_vec(), value.clone()),
                None => saved.remove(&change.key[..]),
            };
        }
        saved
    }

    /// Kills the gateway, and starts one whose trunk has those keys and is reset at the start.
    fn restart_with(&mut self, keys: &str, is_proxied: bool) -> &mut Self {
        let text = config_text(self.variant, &format!("reset_at_start = true\n{keys}"));
        let config = crate::config::Config::for_test(&text);
        self.gateway = Gateway::new(config.into(), "ssp.test".into(), self.now, 2);
        for (key, value) in self.saved() {
            self.gateway.restore_use(self.now, &key, &value, |_| is_proxied, &mut self.out);
        }
        self.skip().mtp(Indication::Resume(EXCHANGE))
    }

    fn restart(&mut self) -> &mut Self {
        self.restart_with("", true)
    }

    /// Confirms the reset of the other circuits, and checks that nothing is left.
    #[track_caller]
    fn settle(&mut self) {
        self.pstn(on(2, group(T::GRA, false, &[2, 0]))).expect_idle();
        assert!(self.saved().is_empty());
    }
}

#[test]
fn an_answered_call_goes_on_and_only_the_other_circuits_are_reset() {
    let mut rig = Rig::new("");
    rig.connect_to_pstn().restart().expect("GRS@2");
    assert_eq!(rig.states(), ["outgoing", "resetting", "resetting", "resetting"]);
    let before = rig.last("200").sdp();
    rig.request("INVITE", "200", SDP).expect("200").request("ACK", "200", BARE);
    assert_eq!(rig.last("200").sdp(), before);
    rig.request("BYE", "200", BARE).expect("REL 16, 200").pstn(bare(T::RLC)).settle();

    let mut rig = Rig::new("");
    rig.connect_from_pstn().wait(1.0).restart().expect("GRS@2");
    assert_eq!(rig.states()[0], "incoming");
    rig.pstn(rel(16)).expect("RLC, BYE");
    let (bye, invite) = (rig.last("BYE"), rig.last("INVITE"));
    assert_eq!((bye.header("From"), bye.header("CSeq")), (invite.header("From"), "2 BYE".into()));
    rig.settle();
}

#[test]
fn an_answer_that_may_not_have_left_is_sent_again() {
    let mut rig = Rig::new("");
    rig.connect_from_pstn().restart().expect("ANM, GRS@2").wait(1.0).restart().expect("GRS@2");

    let mut rig = Rig::new("");
    rig.invite(NUMBER, SDP).pstn(con()).restart().expect("GRS@2").wait(0.1).expect("200");
    rig.request("ACK", "200", BARE).wait(5.0).expect("");
}

#[test]
fn a_call_that_cannot_go_on_gets_a_rel_on_its_circuit() {
    let mut rig = Rig::new("");
    rig.invite(NUMBER, SDP).restart().expect("REL 41, GRS@2").pstn(bare(T::RLC)).settle();

    let mut rig = Rig::new("");
    rig.connect_to_pstn().request("BYE", "200", BARE);
    rig.restart().expect("REL 16, GRS@2").pstn(bare(T::RLC)).settle();

    let mut rig = Rig::new("");
    rig.connect_to_pstn().restart_with("", false).expect("REL 41, GRS@2");
    rig.pstn(bare(T::RLC)).settle();

    let mut rig = Rig::new("");
    rig.connect_to_pstn().restart_with("circuits = '2-4'", true).expect("GRS@2").settle();
}

#[test]
fn a_connection_is_kept_and_audited() {
    for code in [200, 515] {
        let mut rig = media::rig("");
        rig.invite(NUMBER, SDP).media_answers(200).pstn(con()).media_answers(200);
        rig.request("ACK", "200", BARE).restart_with(MGCP, true).expect("GRS@2");
        rig.wait(0.001).expect("MDCX sendrecv");
        assert!(rig.mgcp.last().unwrap().contains("\r\nI: AB12\r\n"));
        rig.media_answers(code).expect(if code == 200 { "" } else { "DLCX, BYE" });
    }
}

#[test]
fn a_suspended_call_keeps_its_hold_and_its_timer() {
    let mut rig = Rig::new("");
    rig.connect_to_pstn().pstn(pause(T::SUS, true)).expect("INVITE").restart().skip();
    rig.pstn(on(2, group(T::GRA, false, &[2, 0]))).wait(4.0).expect("INVITE");
    assert!(rig.last("INVITE").sdp().contains("a=sendonly"));
    rig.reply(200, SDP).expect("ACK").wait(200.0);
    assert_eq!(rig.last_isup(T::REL).cause().unwrap().value, 102);
}

#[test]
fn a_circuit_that_a_drain_has_blocked_is_unblocked_with_no_reset() {
    let mut rig = Rig::new("");
    rig.connect_to_pstn().drain().restart().expect("GRS@2, UBL");
}
