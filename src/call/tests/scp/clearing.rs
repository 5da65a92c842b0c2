//! A party cannot shake off the SCP by the way in which it hangs up.

use ss7::inap::{ChargingResult, Layout, TimeUsed};

use super::super::STRANGER;
use super::super::forgery::PEER;
use super::*;

#[test]
fn granted_time_is_used_until_the_callee_accepts_a_bye() {
    let mut rig =
        Rig::with(&format!("{PEER}{NETWORK}{CAP}{}", trigger("prepaid", "called = ['+1800']")));
    rig.send(invite(STRANGER, DIALLED));
    let (mut peer, _) = rig.hear_query();
    rig.say(&mut peer, &[grant(30, true, None), connect(FIRST)]);
    let offered = rig.offered(FIRST);
    rig.send(offered.reply(200));
    let answer = rig.expect(STRANGER, "200");
    rig.send(answer.caller_sends("ACK"));
    rig.pass(10);
    rig.send(answer.caller_sends("BYE"));
    let bye = rig.expect(CALLEE, "BYE");
    rig.send(bye.reply(407));
    rig.pass_ms(19_999);
    rig.hear_nothing();
    assert!(rig.take(CALLEE, "BYE").is_none());

    rig.pass_ms(1);
    let ours = rig.expect(CALLEE, "BYE");
    rig.send(ours.reply(200));
    let heard = rig.hear("End: ApplyChargingReport");
    let Operation::ApplyChargingReport(Layout::Cap(ChargingResult { time, .. })) = heard[0] else {
        panic!("{heard:?}")
    };
    assert_eq!(time, TimeUsed::NoTariffSwitch(seconds(30)));
    assert_eq!(rig.record().ended_ms - rig.record().answered_ms.unwrap(), 30_000);
    rig.finish();
}

#[test]
fn an_answer_that_crosses_a_cancel_meets_its_trigger() {
    let mut rig = Rig::new("", "dp = 'o-answer'");
    let sent = rig.send(invite(CALLER, DIALLED));
    let offered = rig.offered(DIALLED);
    rig.send(sent.cancel());
    rig.expect(CALLER, "200");
    rig.expect(CALLEE, "CANCEL");
    rig.send(offered.reply(200));
    let (mut peer, query) = rig.hear_query();
    assert_eq!(query.event, Some(OAnswer));
    rig.end(&mut peer, &[release(21)]);
    assert_eq!(rig.kinds(CALLEE), ["ACK", "BYE"]);
    assert_eq!(rig.kinds(CALLER), ["403"]);
}
