//! Queries whose link has failed or gone silent.

use ss7::tcap::Message as Tcap;

use super::*;
use crate::dialect::{summary, transaction_ids};
use crate::ssf::Input;

const FREEPHONE: &str = "+18005550112";

/// Takes the Begin that the switch has sent, and says that its link is lost.
fn lose(world: &mut World) -> ss7::sccp::Unitdata {
    let begin = world.tcap.pop_front().unwrap();
    world.send_ss7(Input::Lost { transaction: transaction_ids(&begin.data)[0].unwrap() });
    begin
}

#[test]
fn a_query_whose_link_is_lost_is_asked_again_once_in_a_new_transaction_and_within_tssf() {
    let mut world = World::new(&[SERVICES, ROUTE].concat());
    world.scp = None;
    world.send(invite(CALLER, FREEPHONE));
    world.pass_ms(500);
    let (first, second) = (lose(&mut world), lose(&mut world));
    assert_ne!(transaction_ids(&first.data), transaction_ids(&second.data));
    assert_eq!((summary(&second.data), world.tcap.len()), ("Begin: InitialDP".into(), 0));

    // The SCP did get the first, and must be told to close it.
    let (mut late, _) =
        ss7::tcap::Dialogue::accept(7.into(), &Tcap::parse(&first.data).unwrap()).unwrap();
    let mut data = Vec::new();
    late.send(&mut data);
    world.send_ss7(Input::Unitdata(first.reply(data)));
    assert!(summary(&world.tcap.pop_front().unwrap().data).starts_with("Abort"));
    world.pass_ms(1500);
    assert_eq!((world.kinds(CALLER), world.switch.counts().dialogues), (vec!["503".into()], 0));
}

#[test]
fn a_query_that_the_scp_has_answered_is_never_asked_again() {
    let mut world = World::new(&[SERVICES, ROUTE].concat());
    world.scp = None;
    world.send(invite(CALLER, FREEPHONE));
    let (begin, mut data) = (world.tcap[0].clone(), Vec::new());
    let (mut scp, _) =
        ss7::tcap::Dialogue::accept(7.into(), &Tcap::parse(&begin.data).unwrap()).unwrap();
    scp.send(&mut data);
    world.send_ss7(Input::Unitdata(begin.reply(data)));
    lose(&mut world);
    assert_eq!((world.tcap.len(), world.switch.counts().dialogues), (0, 1));
}
