//! Procedures that span ISUP and an SCP.

use ss7::tcap::{Context, Dialogue};

use super::*;
use crate::call::tests::sent::SDP;

pub const ALL: [fn(); 3] = [
    an_exchange_that_can_is_told_to_through_connect,
    an_exchange_that_cannot_gets_an_answer,
    a_release_is_the_event_that_its_cause_says,
];

const MGCP: &str = "media = 'mgcp:127.0.0.1:2427'\nisup_bodies = false";

impl Pstn {
    /// The last line of that name in the commands so far.
    fn asked(&self, name: &str) -> &str {
        let mut lines = self.mgcp.iter().flat_map(|command| command.lines());
        lines.rfind(|line| line.starts_with(name)).map_or("", |line| line[name.len()..].trim())
    }

    /// The caller keys the PIN, and the SCP connects the call, which rings.
    fn key_pin(&mut self, peer: &mut Peer) -> Sent {
        assert_eq!((self.asked("M:"), self.asked("R:")), ("sendrecv", "D/[0-9#*A-D](N)"));
        let notify = b"NTFY 9 rtpbridge/1@mgw MGCP 1.0\r\nX: 1\r\nO: D/4,D/7,D/1,D/1,D/#\r\n";
        let (now, from) = (self.rig.now, "127.0.0.1:2427".parse().unwrap());
        self.gateway.handle_mgcp(now, from, notify, &mut self.rig.switch.out);
        self.settle();
        self.rig.hear("Continue: PromptAndCollectUserInformation result");
        self.claim("inap.digitsResponse=20:74:11:0c");
        assert!(self.rig.taken.last().unwrap().data.ends_with(&[0x20, 0x74, 0x11, 0x0c]));
        self.rig.end(peer, &[DisconnectForwardConnection, connect(FIRST)]);
        let offered = self.rig.offered(FIRST);
        // The callee may not have the resource's privilege.
        let early =
            offered.reply(183).with("P-Circuit: srf;listens").with("P-Early-Media: sendrecv");
        self.send(early.with_body("application/sdp", SDP));
        assert_eq!((self.asked("M:"), self.asked("R:")), ("recvonly", ""));
        let is_heard =
            |command: &String| command.contains("M: sendrecv") && command.contains(" 40000 ");
        assert!(!self.mgcp.iter().any(is_heard));
        offered
    }
}

#[test]
fn an_exchange_that_can_is_told_to_through_connect() {
    let mut pstn = Pstn::serving("", MGCP);
    pstn.send_isup(iam("8005550112").with(P::UID_CAPABILITY_INDICATORS, &[0x83]));
    let mut peer = pstn.rig.hear_query().0;
    pstn.claim("inap.serviceKey=7");
    pstn.rig.say(&mut peer, &[connect_to_resource(), play(tone(1)), collect()]);
    let acm = pstn.hear(T::ACM, "isup.inband_information_ind=1 isup.uid_action_indicators=");
    assert_eq!((acm.get(P::UID_ACTION_INDICATORS), pstn.asked("M:")), (None, "recvonly"));
    pstn.pass(2);
    pstn.rig.hear("Continue: SpecializedResourceReport");
    let cpg = pstn.hear(
        T::CPG,
        "isup.event_ind=3 isup.uid_action_indicators=0x83 isup.upgraded_parameter=116",
    );
    assert_eq!(cpg.octet(P::UID_ACTION_INDICATORS), Some(0x83));
    let offered = pstn.key_pin(&mut peer);
    pstn.hear(T::CPG, "isup.uid_action_indicators=");
    pstn.send(offered.reply(200).with_body("application/sdp", SDP));
    pstn.hear(T::ANM, "isup.message_type=9");
    assert_eq!(pstn.asked("M:"), "sendrecv");
}

#[test]
fn an_exchange_that_cannot_gets_an_answer() {
    for status in [200, 486] {
        let mut pstn = Pstn::serving("", MGCP);
        pstn.send_isup(iam("8005550112"));
        let mut peer = pstn.rig.hear_query().0;
        pstn.claim("inap.serviceKey=7");
        pstn.rig.say(&mut peer, &[connect_to_resource(), collect()]);
        pstn.pass(1);
        pstn.hear(T::ACM, "isup.inband_information_ind=1");
        pstn.hear(T::ANM, "isup.message_type=9");
        let offered = pstn.key_pin(&mut peer);
        pstn.send(offered.reply(status).with_body("application/sdp", SDP));
        if status == 200 {
            assert_eq!(pstn.asked("M:"), "sendrecv");
        } else {
            assert_eq!(pstn.hear(T::REL, "isup.cause_indicator=17").cause().unwrap().value, 17);
        }
        assert!(pstn.isup.is_empty());
    }
}

#[test]
fn a_release_is_the_event_that_its_cause_says() {
    let events = [OCalledPartyBusy, ONoAnswer, RouteSelectFailure];
    for (value, at) in [(17, 0), (20, 0), (18, 1), (19, 1), (31, 2), (34, 2)] {
        let mut pstn = Pstn::serving(CAP, "");
        let (_, mut peer) = pstn.rig.dial();
        pstn.claim("camel.serviceKey=7");
        pstn.rig.say(&mut peer, &[arm(Interrupted, &events), connect("+13125550150")]);
        pstn.hear(T::IAM, "");
        pstn.send_isup(Isup::with_cause(1, T::REL, &cause(value)));
        let report = pstn.rig.hear_event("Continue: EventReportBCSM");
        let told = (at != 1).then_some(value);
        let text = told.map(|value| value.to_string()).unwrap_or_default();
        pstn.claim(&format!(
            "camel.eventTypeBCSM={} camel.cause_indicator={text}",
            events[at].code()
        ));
        assert_eq!((report.event, report.cause.map(|it| it.value)), (events[at], told));
    }
}

#[test]
fn a_call_to_a_dead_user_part_takes_its_next_target() {
    let mut pstn =
        Pstn::new("", "[[route]]\nprefix = '+1'\nto = ['trunk:pstn', 'sip:127.0.0.1:5070']");
    pstn.send(invite(CALLER, FIRST));
    pstn.hear(T::IAM, "");
    let status =
        ss7::mtp::Status::UserPartUnavailable { user: ServiceIndicator::ISUP, unequipped: false };
    pstn.gateway.handle_mtp(
        pstn.rig.now,
        Indication::Status(EXCHANGE, status),
        &mut pstn.rig.switch.out,
    );
    pstn.hear(T::UPT, "");
    pstn.rig.offered(FIRST);
    pstn.send(invite(CALLER, SECOND));
    pstn.rig.offered(SECOND);
    assert!(pstn.isup.is_empty());
}

#[test]
fn a_gap_with_no_treatment_follows_on_failure() {
    let plain = gap("+1800", 60, inap::GapInterval::RejectAll);
    let treated = inap::CallGap { cause: Some(cause(21)), ..plain.clone() };
    for (keys, gap, refusal) in [
        ("portability = 'rn'", &plain, None),
        ("on_failure = 'continue'", &plain, None),
        ("portability = 'rn'\non_failure = 'release'", &plain, Some("503")),
        ("portability = 'rn'", &treated, Some("403")),
    ] {
        let mut rig = Rig::new("", keys);
        rig.begin(&[Operation::CallGap(gap.clone().into())]);
        rig.hear("End");
        let sent = rig.send(invite(CALLER, DIALLED));
        if refusal.is_none() {
            let offered = rig.offered(DIALLED);
            rig.send(offered.reply(486));
        }
        rig.refused(&sent, refusal.unwrap_or("486"));
        assert_eq!(rig.queries(), ["service main gapped"]);
    }
}

#[test]
fn a_forwarded_leg_is_gapped_by_the_party_who_forwards() {
    let mut rig = Rig::plain();
    let by = Some(calling("+1708"));
    let criteria = inap::Criteria { calling: by, service_key: Some(7), ..Default::default() };
    let gap = inap::CallGap { criteria, ..gap("+1", 60, inap::GapInterval::RejectAll) };
    rig.begin(&[Operation::CallGap(gap.into())]);
    rig.hear("End");
    let sent = rig.send(invite(CALLER, DIALLED).with("Diversion: <tel:+17085550101>"));
    rig.refused(&sent, "503");
    rig.dial();
}

#[test]
fn a_gap_comes_in_any_context_of_the_scps_family() {
    const MANAGEMENT: [u8; 12] = [0x2a, 0x86, 0x3a, 0, 0x89, 0x61, 51, 1, 1, 1, 4, 1];
    for (scp, reply, gaps) in
        [("context = '1.2.826.0.1249.51.1.1.1.0.1'", "End", 1), (CAP, "Abort", 0)]
    {
        let mut rig = Rig::new(scp, "");
        let tcap = Dialogue::initiate(9.into(), Context::new(&MANAGEMENT));
        let mut peer = Peer { tcap, ..rig.peer() };
        let gap = gap("+1800", 60, inap::GapInterval::RejectAll);
        rig.say(&mut peer, &[Operation::CallGap(gap.into())]);
        rig.hear(reply);
        rig.send(invite(CALLER, DIALLED));
        assert_eq!(rig.count(0, crate::ssf::Outcome::Gapped), gaps);
    }
}
