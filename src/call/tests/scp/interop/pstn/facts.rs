//! What is known of the parties, between SIP, the IAM, InitialDP and Connect.

use ss7::number::{GenericNumber, Presentation, Qualifier, RedirectingNumber};

use super::*;
use crate::call::tests::STRANGER;
use crate::call::tests::sent::SDP;

pub const ALL: [fn(); 9] = [
    remote_party_id_withholds_the_number,
    a_reason_in_history_info_names_the_redirecting_party,
    the_query_has_what_the_iam_had,
    a_forwarded_cap_call_has_no_dialled_number,
    connects_category_and_additional_number_reach_the_iam,
    an_original_called_number_alone_is_no_diversion,
    the_iams_facts_reach_the_next_iam_without_a_body,
    a_customers_trunk_is_not_believed,
    a_body_with_no_closing_boundary_keeps_its_offer,
];

const AT_EXCHANGE: &str = "+13125550150";
const ASSERTED: &str = "P-Asserted-Identity: <tel:+16305550111>";
const OUTSIDER: &str = "[[peer]]\nname = 'pbx'\naddresses = ['192.0.2.9']\n";

fn additional(number: CallingNumber) -> GenericNumber {
    GenericNumber { qualifier: Qualifier::AdditionalCalling, number }
}

/// With a category that `cpc` lacks, and redirected three times by parties whom it does not name.
fn rich_iam(called: &str) -> Isup {
    iam(called)
        .with(P::CALLING_PARTYS_CATEGORY, &[0xe2])
        .with(P::TRANSMISSION_MEDIUM_REQUIREMENT, &[3])
        .with(P::CALLING_PARTY_NUMBER, &octets(|out| national("7085550111").encode(out)))
        .with(P::LOCATION_NUMBER, &octets(|out| national("7085550").encode(out)))
        .with(P::GENERIC_NUMBER, &octets(|out| additional(national("7085550199")).encode(out)))
        .with(P::REDIRECTION_INFORMATION, &[0x13, 0x23])
}

#[test]
fn remote_party_id_withholds_the_number() {
    for (flow, wish, digits, presentation) in [
        (CALLER, "screen=yes;privacy=full", "6305550111", Presentation::Restricted),
        (CALLER, "party=calling;privacy=\"uri\"", "6305550118", Presentation::Restricted),
        (STRANGER, "screen=yes;privacy=full", "6305550118", Presentation::Restricted),
        (CALLER, "screen=yes;privacy=off", "6305550111", Presentation::Allowed),
        (CALLER, "party=called;screen=yes;privacy=full", "6305550118", Presentation::Allowed),
    ] {
        let mut pstn = Pstn::serving("", OUTSIDER);
        let line = format!("Remote-Party-ID: <sip:+16305550111@example.net>;{wish}");
        pstn.send(invite(flow, AT_EXCHANGE).with(&line).with("Privacy: none"));
        let code = presentation.code();
        let claims =
            format!("isup.calling={digits} isup.address_presentation_restricted_indicator={code}");
        let calling = pstn.hear(T::IAM, &claims).calling().unwrap();
        assert_eq!((&*calling.digits, calling.presentation), (digits, presentation), "{wish}");
    }
}

#[test]
fn a_reason_in_history_info_names_the_redirecting_party() {
    const NEXT: &str = ", <sip:+13125550150@example.net>;index=1.1";
    for (headers, rest, reason) in [
        ("?Reason=SIP%3Bcause%3D302", "", Some(3)),
        ("?Reason=SIP%3Bcause%3D302", NEXT, Some(3)),
        ("?reason=sip%3bcause=486%3btext=%22Busy%20Here%22", NEXT, Some(1)),
        ("?Privacy=none&Reason=SIP;cause=408;text=\"No answer, sorry\"", NEXT, Some(2)),
        ("?Reason=Q.850; cause=17", NEXT, Some(1)),
        ("", ", <sip:+13125550150@example.net?Reason=SIP%3Bcause%3D302>;index=1.1", Some(3)),
        ("?Reason=SIP%3Bcause%3D500", NEXT, None),
        ("?Reason=SIP%3Bcause%3D302", ", <sip:+13125550150@example.net;cause=380>;index=1.1", None),
        ("", NEXT, None),
    ] {
        let mut pstn = Pstn::serving("", "");
        let line = format!("History-Info: <sip:+16305550101@example.net{headers}>;index=1{rest}");
        pstn.send(invite(CALLER, AT_EXCHANGE).with(&line));
        let claims = reason.map_or("isup.redirecting=".into(), |reason| {
            format!("isup.redirecting=6305550101 isup.redirection_reason={reason}")
        });
        let iam = pstn.hear(T::IAM, &claims);
        assert_eq!(iam.redirection_information().map(|it| it.reason.code()), reason, "{line}");
        assert_eq!(
            iam.redirecting().map(|it| it.digits),
            reason.map(|_| national("6305550101").digits)
        );
    }
}

#[test]
fn a_private_entry_that_is_not_escaped_stays_private() {
    let mut pstn =
        Pstn::serving("", &format!("{OUTSIDER}[[route]]\nprefix = '+1708'\nto = ['peer:pbx']"));
    let line = "History-Info: <sip:+16305550101@example.net?Reason=SIP;cause=302;text=\"a b\"&Privacy=history>;index=1";
    pstn.send(invite(CALLER, AT_EXCHANGE).with(line));
    assert_eq!(pstn.hear(T::IAM, "").redirecting().unwrap().presentation, Presentation::Restricted);
    pstn.send(invite(CALLER, "+17085550150").with(line));
    assert!(!pstn.rig.expect(STRANGER, "INVITE").text().contains("5550101"));
}

#[test]
fn the_query_has_what_the_iam_had() {
    for (scp, layer) in [("", "inap"), (CAP, "camel")] {
        let mut pstn = Pstn::serving(scp, "isup_bodies = false");
        pstn.send_isup(rich_iam("8005550112"));
        let query = pstn.rig.hear_query().1;
        pstn.claim(&format!(
            "{layer}.callingPartysCategory=226 {layer}.locationNumber=83:13:07:58:55:00 isup.redirection_counter=3
             isup.redirection_reason=2 isup.generic_number=7085550199 q931.information_transfer_capability=0x10"
        ));
        assert_eq!(
            (query.category, query.location_number),
            (Some(0xe2), Some(national("7085550")))
        );
        assert_eq!(query.redirection.map(|it| it.counter), Some(3));
        assert_eq!(query.additional_calling, Some(additional(national("7085550199"))));
        assert_eq!(query.bearer, Some(inap::Bearer::Capability(vec![0x90, 0x90, 0xa2])));

        let mut payphone = iam("8005550112").with(P::CALLING_PARTYS_CATEGORY, &[15]);
        payphone.cic = 2;
        pstn.send_isup(payphone);
        let query = pstn.rig.hear_query().1;
        pstn.claim(&format!("{layer}.callingPartysCategory=15 {layer}.callingPartyNumber="));
        assert_eq!((query.category, query.calling), (Some(15), None));
    }
    let mut pstn = Pstn::serving("omit = ['location', 'additional-calling']", "");
    pstn.send_isup(rich_iam("8005550112"));
    let query = pstn.rig.hear_query().1;
    assert_eq!((query.location_number, query.additional_calling), (None, None));
}

#[test]
fn the_query_has_what_a_trusted_peers_iam_had() {
    let body = [
        format!("--b\r\nContent-Type: application/sdp\r\n\r\n{SDP}\r\n").as_bytes(),
        b"--b\r\nContent-Type: application/ISUP\r\n\r\n",
        &rich_iam("8005550112").encode_without_cic(Itu).unwrap(),
        b"\r\n--b--\r\n",
    ]
    .concat();
    for (trusted, category) in [(true, 0xe2), (false, 10)] {
        let mut pstn = Pstn::serving("", &format!("{OUTSIDER}isup = true\ntrusted = {trusted}"));
        pstn.send(invite(STRANGER, DIALLED).with_body("multipart/mixed;boundary=b", &body));
        assert_eq!(pstn.rig.hear_query().1.category, Some(category));
    }
}

#[test]
fn a_query_late_in_the_call_has_what_the_iam_had() {
    let hanging_up = trigger("end", "dp = 'o-disconnect'");
    let mut pstn = Pstn::new("", &format!("isup_bodies = false\n{hanging_up}"));
    pstn.send_isup(rich_iam("6305550116"));
    let offered = pstn.rig.offered("+16305550116");
    pstn.send(offered.reply(200).with_body("application/sdp", SDP));
    // By now only the call's saved bytes are kept.
    pstn.pass(40);
    pstn.send_isup(Isup::new(1, T::REL).with(P::CAUSE_INDICATORS, &[0x80, 0x90]));
    let query = pstn.rig.hear_query().1;
    assert_eq!((query.category, query.location_number), (Some(0xe2), Some(national("7085550"))));
    assert_eq!(query.additional_calling, Some(additional(national("7085550199"))));
}

#[test]
fn a_forwarded_cap_call_has_no_dialled_number() {
    let by = octets(|out| {
        RedirectingNumber::new(Nature::National, national("7085550101").digits).encode(out)
    });
    for iam in [rich_iam("8005550112"), rich_iam("8005550112").with(P::REDIRECTING_NUMBER, &by)] {
        let mut pstn = Pstn::serving(CAP, "");
        pstn.send_isup(iam);
        let query = pstn.rig.hear_query().1;
        pstn.claim(
            "isup.called=18005550112 camel.calledPartyBCDNumber= isup.redirection_counter=3",
        );
        assert_eq!((query.called, query.called_bcd), (Some(called(DIALLED)), None));
        assert_eq!(query.redirection.map(|it| it.counter), Some(3));
    }
}

#[test]
fn connects_category_and_additional_number_reach_the_iam() {
    let answer = connect_with(AT_EXCHANGE, |connect| {
        connect.category = Some(0xe2);
        connect.generic_numbers = vec![additional(calling("+18005550199"))];
    });
    let terminating = trigger("callee", "dp = 'term-attempt-authorized'");
    for (scp, from_pstn) in [("", false), (CAP, false), ("", true)] {
        let mut pstn = Pstn::serving(scp, &terminating);
        if from_pstn {
            let calling = octets(|out| national("6305550111").encode(out));
            pstn.send_isup(
                rich_iam("8005550112")
                    .with(P::CALLING_PARTY_NUMBER, &calling)
                    .with(P::CALLING_PARTYS_CATEGORY, &[15]),
            );
        } else {
            pstn.send(invite(CALLER, DIALLED).with(ASSERTED));
        }
        pstn.instruct(std::slice::from_ref(&answer));
        let (mut peer, query) = pstn.rig.hear_query();
        assert_eq!(query.calling, Some(calling("+16305550111")));
        assert_eq!(query.additional_calling, Some(additional(calling("+18005550199"))));
        pstn.rig.end(&mut peer, &[Continue]);
        let claims =
            "isup.calling_partys_category=0xe2 isup.calling=6305550111 isup.screening_indicator=3
            isup.generic_number=8005550199 isup.number_qualifier_indicator=0x06";
        let iam = pstn.hear(T::IAM, claims);
        assert_eq!(iam.octet(P::CALLING_PARTYS_CATEGORY), Some(0xe2));
        assert_eq!(iam.calling(), Some(national("6305550111")));
        assert_eq!(iam.generic_number(Qualifier::AdditionalCalling), Some(national("8005550199")));
    }
}

#[test]
fn an_additional_number_uncovers_no_withheld_one() {
    let hidden = |number| CallingNumber { presentation: Presentation::Restricted, ..number };
    let shown = calling("+18005550199");
    for (privacy, generic) in
        [("id", shown), ("none", hidden(shown)), ("none", hidden(calling("+")))]
    {
        let mut pstn = Pstn::serving("", "");
        pstn.send(invite(CALLER, DIALLED).with(ASSERTED).set("Privacy", privacy));
        pstn.instruct(&[connect_with(AT_EXCHANGE, |it| {
            it.generic_numbers = vec![additional(generic)]
        })]);
        assert_eq!(pstn.hear(T::IAM, "").calling(), Some(hidden(national("6305550111"))));
    }
}

#[test]
fn an_original_called_number_alone_is_no_diversion() {
    let original = Some(RedirectingNumber::new(Nature::International, called(DIALLED).digits));
    let mut pstn = Pstn::serving("", "isup_bodies = false");
    for to in [FIRST, AT_EXCHANGE] {
        pstn.send(invite(CALLER, DIALLED));
        pstn.instruct(&[connect_with(to, |connect| connect.original_called = original)]);
    }
    let offered = pstn.rig.offered(FIRST);
    assert_eq!((offered.header("Diversion"), offered.header("History-Info")), (None, None));
    let claims = "isup.original_called_number=8005550112 isup.redirecting= isup.redirecting_ind=";
    let mut iam = pstn.hear(T::IAM, claims);
    assert_eq!(&*iam.original_called().unwrap().digits, "8005550112");
    assert_eq!((iam.redirecting(), iam.redirection_information()), (None, None));

    iam.cic = 2;
    iam.set_with(P::CALLED_PARTY_NUMBER, |out| number(Nature::National, &FIRST[2..]).encode(out));
    pstn.send_isup(iam);
    let offered = pstn.rig.offered(FIRST);
    assert!(
        offered.header("Diversion").is_none() && offered.header("To").unwrap().contains(DIALLED)
    );
}

#[test]
fn the_iams_facts_reach_the_next_iam_without_a_body() {
    let mut pstn = Pstn::serving(
        "",
        &format!(
            "isup_bodies = false\n{}",
            trigger("callee", "dp = 'term-attempt-authorized'\ncalled = ['+1630']")
        ),
    );
    pstn.send_isup(rich_iam(&FIRST[2..]));
    pstn.instruct(&[connect(AT_EXCHANGE)]);
    let claims = "isup.calling_partys_category=0xe2 isup.location_number=7085550 isup.generic_number=7085550199
        isup.calling=7085550111 isup.redirecting=6305550116 isup.redirection_counter=4 isup.original_redirection_reason=1";
    let iam = pstn.hear(T::IAM, claims);
    for code in
        [P::CALLING_PARTYS_CATEGORY, P::CALLING_PARTY_NUMBER, P::LOCATION_NUMBER, P::GENERIC_NUMBER]
    {
        assert_eq!(iam.get(code), rich_iam("1").get(code), "{code}");
    }
    assert_eq!(iam.redirection_information().map(|it| it.counter), Some(4));
}

#[test]
fn a_customers_trunk_is_not_believed() {
    let mut pstn = Pstn::serving("", "numbers = ['+1630555']\ndefault_number = '+16305550100'");
    let by = octets(|out| national("7085550101").encode(out));
    pstn.send_isup(rich_iam(&AT_EXCHANGE[2..]).with(P::REDIRECTING_NUMBER, &by));
    let iam = pstn.hear(T::IAM, "isup.calling=6305550100 isup.redirecting= isup.generic_number=");
    assert_eq!(iam.calling(), Some(national("6305550100")));
    for code in
        [P::REDIRECTING_NUMBER, P::REDIRECTION_INFORMATION, P::GENERIC_NUMBER, P::LOCATION_NUMBER]
    {
        assert_eq!(iam.get(code), None, "{code}");
    }
}

#[test]
fn a_body_with_no_closing_boundary_keeps_its_offer() {
    const KIND: &str = "multipart/mixed;boundary=b";
    let sdp = format!("--b\r\nContent-Type: application/sdp\r\n\r\n{SDP}");
    let isup = "--b\r\nContent-Type: application/ISUP\r\n\r\n\x01\r\n";
    let mut pstn = Pstn::serving("", OUTSIDER);
    for body in [format!("{isup}{sdp}"), format!("{sdp}\r\n{isup}"), format!("{sdp}\r\n{isup}--b")]
    {
        pstn.send(invite(STRANGER, FIRST).with_body(KIND, &body));
        let offered = pstn.rig.offered(FIRST);
        assert_eq!(
            (offered.header("Content-Type"), &*offered.body),
            (Some("application/sdp"), SDP.as_bytes())
        );
    }
    pstn.send(invite(STRANGER, AT_EXCHANGE).with_body(KIND, &sdp));
    pstn.hear(T::IAM, "isup.called=3125550150F");

    for (kind, body) in
        [(KIND, SDP.into()), ("multipart/mixed", sdp.clone()), (KIND, sdp.repeat(17))]
    {
        pstn.send(invite(STRANGER, FIRST).with_body(kind, body));
        pstn.rig.expect(STRANGER, "400");
        assert_eq!((pstn.rig.record().status, pstn.rig.kinds(CALLEE).len()), (400, 0));
    }
}

#[test]
fn another_try_at_a_number_behind_a_prefix_is_no_diversion() {
    let mut pstn = Pstn::serving("", &format!("{OUTSIDER}trusted = true\nstrip_prefix = '99901'"));
    let line = "History-Info: <sip:+18005550112@example.net?Reason=SIP%3Bcause%3D503>;index=1";
    pstn.send(invite(STRANGER, "9990118005550112").with(line));
    assert_eq!(pstn.rig.hear_query().1.redirecting, None);
}

#[test]
fn a_carried_iam_loses_what_no_longer_holds() {
    let mut pstn = Pstn::serving("", "");
    pstn.send_isup(rich_iam("8005550112").with(P::UID_CAPABILITY_INDICATORS, &[0x83]));
    pstn.instruct(&[connect_with(AT_EXCHANGE, |it| it.calling = Some(calling("+16305550100")))]);
    let iam = pstn.hear(T::IAM, "");
    assert_eq!(iam.calling(), Some(national("6305550100")));
    assert_eq!((iam.get(P::GENERIC_NUMBER), iam.get(P::UID_CAPABILITY_INDICATORS)), (None, None));
}
