//! Numbers, identity, redirection, portability and the bearer.

use ss7::isup::Bearer;
use ss7::mtp::Variant::{self, Ansi, Itu};
use ss7::number::{CalledNumber, CallingNumber, Nature, Presentation, Screening};

use super::*;

pub const RICH: &str = "P-Asserted-Identity: <sip:+13125550199;cpc=payphone@x.test;user=phone>\nPrivacy: id\n\
    Diversion: <tel:+16305550102>;reason=no-answer;privacy=full\nDiversion: <tel:+16305550101>;reason=user-busy";
pub const PORTED: &str = "+13125550123;npdi;rn=+17085550100";
pub const DATA: &str =
    "v=0\r\nc=IN IP4 192.0.2.1\r\nm=audio 4000 RTP/AVP 99\r\na=rtpmap:99 CLEARMODE/8000\r\n";

pub fn iam_for(variant: Variant, trunk: &str, user: &str, headers: &str) -> Isup {
    Rig::with(variant, trunk).invite(user, Extra(headers, Some(OFFER), &[])).last_isup(T::IAM)
}

pub fn invite_for(variant: Variant, trunk: &str, iam: Isup) -> Sip {
    Rig::with(variant, &format!("isup_bodies = false\n{trunk}")).pstn(iam).last("INVITE")
}

pub fn user(invite: &Sip) -> String {
    invite.message().uri().user.into()
}

#[test]
fn the_nature_of_address_follows_the_number() {
    for (trunk, number, nature, digits, st) in [
        ("", NUMBER, Nature::National, "6305550116", true),
        ("send_st = false", NUMBER, Nature::National, "6305550116", false),
        ("number_format = 'international'", NUMBER, Nature::International, "16305550116", true),
        ("", "+442079460000", Nature::International, "442079460000", false),
        ("", "911", Nature::Unknown, "911", true),
        ("", "*21%23", Nature::Unknown, "B21C", true),
    ] {
        let iam = iam_for(Itu, trunk, number, "");
        let called = iam.called().unwrap();
        assert_eq!((called.nature, &*called.digits, called.st), (nature, digits, st));
        let mut whole = iam;
        whole.set_with(P::CALLED_PARTY_NUMBER, |out| {
            CalledNumber { st: true, ..called }.encode(out)
        });
        assert_eq!(user(&invite_for(Itu, "", whole)), number);
    }
}

#[test]
fn subscriber_and_unknown_numbers_are_completed() {
    for (nature, digits) in [(Nature::Subscriber, "5550116F"), (Nature::Unknown, "01116305550116")]
    {
        let called = CalledNumber::new(nature, digits.parse().unwrap());
        let iam = Isup::initial_address(1, &called, Bearer::Speech, Itu);
        assert_eq!(user(&invite_for(Itu, "area_code = 630", iam)), NUMBER);
    }
}

#[test]
fn only_an_asserted_number_is_network_provided() {
    let calling = |headers| iam_for(Itu, "", NUMBER, headers).calling();
    let asserted = calling("P-Asserted-Identity: <tel:+13125550199>").unwrap();
    assert_eq!(asserted, CallingNumber::new(Nature::National, "3125550199".parse().unwrap()));
    assert_eq!(calling(RICH).unwrap().presentation, Presentation::Restricted);
    assert_eq!(calling(""), None);

    let mut rig = Rig::new("");
    let invite = rig.begin("INVITE", NUMBER, None, SDP).text();
    rig.deliver(
        invite.replace("sip:caller@", "sip:3125550198@").replace("tag=caller", "tag=b").as_bytes(),
    );
    let claimed = rig.last_isup(T::IAM).calling().unwrap();
    assert_eq!((&*claimed.digits, claimed.screening), ("3125550198", Screening::UserNotVerified));
}

#[test]
fn presentation_and_screening_decide_what_sip_is_told() {
    for (presentation, screening, from, asserted, privacy) in [
        (Presentation::Allowed, Screening::Network, "+13125550199", true, ""),
        (Presentation::Allowed, Screening::UserPassed, "+13125550199", true, ""),
        (Presentation::Allowed, Screening::UserNotVerified, "+13125550199", false, ""),
        (Presentation::Restricted, Screening::Network, "anonymous", true, "id"),
        (Presentation::RestrictedByNetwork, Screening::Network, "anonymous", true, "id"),
        (Presentation::NotAvailable, Screening::Network, "unavailable", false, ""),
    ] {
        let number = CallingNumber::new(Nature::National, "3125550199".parse().unwrap());
        let mut iam = iam(Itu, "6305550116");
        iam.set_with(P::CALLING_PARTY_NUMBER, |out| {
            CallingNumber { presentation, screening, ..number }.encode(out)
        });
        let invite = invite_for(Itu, "", iam);
        assert!(invite.header("From").contains(&format!("<sip:{from}@")), "{}", invite.text());
        assert_eq!(invite.header("P-Asserted-Identity").contains("+13125550199"), asserted);
        assert_eq!(invite.header("Privacy"), privacy);
        let shown = usize::from(from.starts_with('+')) + usize::from(asserted);
        assert_eq!(invite.text().matches("5550199").count(), shown);
    }
}

#[test]
fn redirection_data_and_the_category_go_there_and_back() {
    let iam = iam_for(Itu, "", NUMBER, RICH);
    assert_eq!(&*iam.original_called().unwrap().digits, "6305550101");
    assert_eq!(&*iam.redirecting().unwrap().digits, "6305550102");
    assert_eq!(iam.get(P::REDIRECTION_INFORMATION), Some(&[0x14, 0x22][..]));
    assert_eq!(iam.octet(P::CALLING_PARTYS_CATEGORY), Some(15));

    let invite = invite_for(Itu, "", iam.clone());
    assert!(invite.header("P-Asserted-Identity").contains("+13125550199;cpc=payphone@"));
    let newest =
        "Diversion: <sip:+16305550102@ssp.test;user=phone>;reason=no-answer;counter=1;privacy=full";
    assert!(invite.text().contains(newest), "{}", invite.text());

    let mut rig = Rig::new("");
    let text = config_text(Itu, "").replace("[sip]", "[sip]\ndiversion = 'history-info'");
    rig.reload(&text);
    let invite = rig.pstn(iam.clone()).last("INVITE").text();
    let history: Vec<_> = invite.lines().filter(|line| line.starts_with("History-Info")).collect();
    assert!(history.len() == 3 && !invite.contains("Diversion:"), "{invite}");
    let again = iam_for(Itu, "", NUMBER, &history.join("\n"));
    assert_eq!(again.redirecting(), iam.redirecting());
    assert_eq!(again.redirection_information(), iam.redirection_information());
}

#[test]
fn portability_goes_there_and_back() {
    for (variant, trunk, nature, digits) in [
        (Ansi, "", Nature::National, "7085550100"),
        (Itu, "", Nature::RoutingWithDirectory, "70855501003125550123"),
        (
            Itu,
            "routing_prefix = 'd'\nrouting_digits = 10",
            Nature::National,
            "D70855501003125550123",
        ),
    ] {
        let iam = iam_for(variant, trunk, PORTED, "");
        let called = iam.called().unwrap();
        assert_eq!((called.nature, &*called.digits), (nature, digits));
        assert_eq!(user(&invite_for(variant, trunk, iam)), PORTED);
    }
    for (given, back) in [(";npdi", ";npdi"), (";npdi=yes", ";npdi"), ("", "")] {
        let iam = iam_for(Ansi, "", &format!("{NUMBER}{given}"), "");
        assert_eq!(iam.get(P::GENERIC_ADDRESS), None);
        assert_eq!(user(&invite_for(Ansi, "", iam)), format!("{NUMBER}{back}"));
    }
}

#[test]
pub fn a_data_call_stays_one() {
    for variant in [Itu, Ansi] {
        let mut rig = Rig::with(variant, "");
        let iam =
            rig.invite(NUMBER, Extra("", Some(DATA), &[])).pstn(bare(T::ANM)).last_isup(T::IAM);
        assert_eq!(iam.bearer(), Bearer::Unrestricted);
        assert!(rig.last("200").sdp().contains("RTP/AVP 99\r\na=rtpmap:99 CLEARMODE/8000"));

        let mut rig = Rig::with(variant, "");
        assert!(
            rig.pstn(iam).last("INVITE").sdp().contains("RTP/AVP 97\r\na=rtpmap:97 CLEARMODE/8000")
        );
        rig.reply(200, SDP).expect("INVITE, REL 88, ACK, BYE");
    }
}
