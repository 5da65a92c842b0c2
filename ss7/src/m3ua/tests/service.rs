use super::*;
use crate::m3ua::{Carrier, ErrorCode, Notification, Service};

fn spread(rig: &mut Rig) -> [usize; 4] {
    [0, 1, 2, 3].map(|sls| rig.send(sls).unwrap())
}

fn serve(rig: &mut Rig, link: usize, service: Service) {
    rig.layer.set_service(rig.now, link, service);
}

#[test]
fn a_last_resort_carries_only_what_no_other_link_can() {
    let mut rig = Rig::active(&[Options::new(Role::Asp), Options::new(Role::Asp)]);
    rig.prioritise(&[1, 9]);
    serve(&mut rig, 0, Service::LastResort);
    assert_eq!(rig.sent(0), NOTHING);
    assert_eq!(spread(&mut rig), [1; 4]);
    rig.hear(1, Kind::DUNA, &[(AFFECTED, 202)]);
    assert_eq!(spread(&mut rig), [0; 4]);
}

#[test]
fn a_standby_takes_over_from_a_last_resort() {
    let mut rig = Rig::new(&[Options::new(Role::Asp), options(Role::Asp, |it| it.standby = true)]);
    for link in 0..2 {
        rig.open(link);
        rig.hear(link, Kind::ASPUP_ACK, &[]);
    }
    rig.hear(0, Kind::ASPAC_ACK, &[]);
    rig.pass(3);
    rig.take(1);
    serve(&mut rig, 0, Service::LastResort);
    assert_eq!(rig.sent(1), [Kind::ASPAC.to_string()]);
}

#[test]
fn an_asp_that_is_out_takes_what_is_on_its_way_and_heeds_no_call_to_return() {
    let mut rig = Rig::active(&[options(Role::Asp, |it| it.heartbeat = None)]);
    serve(&mut rig, 0, Service::Out);
    assert_eq!(rig.sent(0), [Kind::ASPIA.to_string()]);
    assert_eq!(rig.indications(), [Indication::Pause(SCP)]);
    for status in [Notification::AS_PENDING, Notification::AS_INACTIVE] {
        rig.hear(0, Kind::NTFY, &[(Tag::STATUS, status.0)]);
    }
    rig.feed(0, &data(transfer(SCP, US, 0), None));
    assert_eq!(rig.events().iter().count(), 1);
    rig.pass(60);
    assert_eq!((rig.sent(0), rig.state(0)), (vec![], State::AspInactive));

    rig.layer.close(rig.now, 0, None);
    rig.open(0);
    rig.hear(0, Kind::ASPUP_ACK, &[]);
    rig.pass(60);
    assert_eq!(rig.sent(0), [Kind::ASPUP.to_string()]);
    serve(&mut rig, 0, Service::In);
    assert_eq!(rig.sent(0), [Kind::ASPAC.to_string()]);
    rig.hear(0, Kind::ASPAC_ACK, &[]);
    assert_eq!(rig.send(0), Ok(0));
}

#[test]
fn an_sgp_that_is_out_makes_its_client_inactive_and_blocks_it() {
    let mut rig = Rig::new(&[Options::new(Role::Sgp)]);
    rig.open(0);
    rig.hear(0, Kind::ASPUP, &[]);
    rig.hear(0, Kind::ASPAC, &[]);
    rig.take(0);
    serve(&mut rig, 0, Service::Out);
    assert_eq!(rig.sent(0), [Kind::ASPIA_ACK.to_string()]);
    rig.hear(0, Kind::ASPAC, &[]);
    let refusal = rig.take(0);
    let code = Message::parse(&refusal[0].0).unwrap().number(Tag::ERROR_CODE);
    assert_eq!((code, rig.state(0)), (Some(ErrorCode::MANAGEMENT_BLOCKING.0), State::AspInactive));
    serve(&mut rig, 0, Service::In);
    rig.hear(0, Kind::ASPAC, &[]);
    assert_eq!(rig.state(0), State::AspActive);
}

/// Two links, of which the first has just been given DATA.
fn asked() -> (Rig, Carrier) {
    let link = options(Role::Asp, |it| it.suspect_after = Some(Duration::from_secs(2)));
    let mut rig = Rig::active(&[link.clone(), link.clone()]);
    let (slot, now) = (rig.send(0).unwrap(), rig.now);
    rig.layer.association(slot).unwrap().await_sign(&link, || now);
    rig.take(slot);
    let carrier = rig.layer.carrier(slot);
    (rig, carrier)
}

#[test]
fn a_link_that_answers_neither_data_nor_beat_is_passed_over_until_it_does() {
    let (mut rig, carrier) = asked();
    rig.pass(1);
    assert_eq!(rig.sent(0), [Kind::BEAT.to_string()]);
    assert_eq!((spread(&mut rig), rig.layer.losses), ([0, 1, 0, 1], 0));
    rig.pass(1);
    assert_eq!((spread(&mut rig), rig.layer.losses), ([1; 4], 1));
    assert!(rig.last_error().contains("has gone silent"));
    rig.hear(0, Kind::BEAT_ACK, &[]);
    assert_eq!((spread(&mut rig), rig.last_error()), ([0, 1, 0, 1], String::new()));
    assert_ne!(rig.layer.carrier(0), carrier, "what it took before may be lost");
}

#[test]
fn a_slow_user_behind_a_good_link_casts_no_doubt_on_it() {
    let (mut rig, carrier) = asked();
    rig.pass(1);
    rig.hear(0, Kind::BEAT_ACK, &[]);
    rig.pass(3);
    assert_eq!((rig.layer.losses, rig.layer.carrier(0)), (0, carrier));
}

#[test]
fn a_stall_of_our_own_is_not_held_against_the_peer() {
    let (mut rig, _) = asked();
    rig.pass(1);
    rig.layer.handle_timeout(rig.now + Duration::from_secs(2));
    assert_eq!(rig.layer.losses, 0);
}

#[test]
fn a_suspect_link_is_better_than_none() {
    let (mut rig, _) = asked();
    rig.pass(2);
    rig.layer.close(rig.now, 1, None);
    assert_eq!((spread(&mut rig), rig.indications()), ([0; 4], vec![]));
}
