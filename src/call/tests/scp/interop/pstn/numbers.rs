//! Destinations, between Connect, the Request-URI and the IAM.

use ss7::number::{GenericNumber, Qualifier};

use super::*;

pub const ALL: [fn(); 6] = [
    a_prefixed_number_leaves_whole_whatever_its_nature,
    a_long_number_of_unknown_nature_is_no_call_abroad,
    a_routing_number_goes_there_and_back_by_each_method,
    a_prefix_of_the_plan_is_split_off_and_read_as_hex,
    a_peripheral_behind_a_trunk_gets_its_address_and_both_ids,
    a_caller_cannot_state_isup_parameters,
];

fn connect_to(destination: CalledNumber) -> Operation {
    connect_with(FIRST, |connect| connect.destination = destination)
}

#[test]
fn a_prefixed_number_leaves_whole_whatever_its_nature() {
    for (nature, answer, sent) in [
        (Nature::National, "D1232079460123", "D1232079460123"),
        (Nature::Unknown, "D1232079460123", "D1232079460123"),
        (Nature::Unknown, "5122079460123", "5122079460123"),
        (Nature::National, "500123", "5001232079460123"),
    ] {
        let tables =
            "[numbering]\ncountry_code = 44\n[[route]]\nprefix = '+44'\nto = ['trunk:pstn']\n";
        let mut pstn =
            Pstn::new("", &format!("{tables}{}", trigger("np", "portability = 'prefix'")));
        pstn.send(invite(CALLER, "02079460123"));
        pstn.instruct(&[connect_to(number(nature, answer))]);
        let claims = format!("isup.called={sent}F isup.called_party_nature_of_address_indicator=3");
        let called = pstn.hear(T::IAM, &claims).called().unwrap();
        assert_eq!((called.nature, &*called.digits), (Nature::National, sent));
    }
}

#[test]
fn a_long_number_of_unknown_nature_is_no_call_abroad() {
    for (digits, nature, sent) in [
        ("99846305550177", Nature::National, "99846305550177F"),
        ("998400126305550177", Nature::National, "998400126305550177F"),
        ("16305550177", Nature::National, "6305550177F"),
        ("011442079460123", Nature::International, "442079460123F"),
    ] {
        let routes = "[[route]]\nprefix = '+1'\nto = ['trunk:pstn']\n[[route]]\nprefix = '+44'\nto = ['trunk:pstn']";
        let mut pstn = Pstn::serving("", routes);
        pstn.send(invite(CALLER, DIALLED));
        pstn.instruct(&[connect_to(number(Nature::Unknown, digits))]);
        let code = nature.code();
        let claims =
            format!("isup.called={sent} isup.called_party_nature_of_address_indicator={code}");
        let called = pstn.hear(T::IAM, &claims).called().unwrap();
        assert_eq!((called.nature, format!("{}F", called.digits)), (nature, sent.into()));
    }
}

#[test]
fn a_routing_number_goes_there_and_back_by_each_method() {
    const PORTED: &str = "+13125550123;npdi;rn=+16305550100";
    for (method, sent, claims, parameter, value) in [
        (
            "concatenated",
            PORTED,
            "isup.called=63055501003125550123F",
            P::CALLED_DIRECTORY_NUMBER,
            "",
        ),
        (
            "separate-directory-number",
            PORTED,
            "isup.called=6305550100F isup.called_party_nature_of_address_indicator=6 isup.parameter_type=125",
            P::CALLED_DIRECTORY_NUMBER,
            "03101352551032",
        ),
        (
            "separate-routing-number",
            PORTED,
            "isup.called=3125550123F isup.parameter_type=132",
            P::NETWORK_ROUTING_NUMBER,
            "113650551000",
        ),
        (
            "separate-directory-number",
            "+16305550123;npdi",
            "isup.called=6305550123F isup.parameter_type=141",
            P::NUMBER_PORTABILITY_FORWARD_INFORMATION,
            "82",
        ),
    ] {
        let route = "[[route]]\nprefix = '+1630'\nto = ['trunk:pstn']";
        let mut pstn = Pstn::new("", &format!("portability_method = '{method}'\n{route}"));
        pstn.send(invite(CALLER, sent));
        let iam = pstn.hear(T::IAM, claims);
        assert_eq!(hex::encode(iam.get(parameter).unwrap_or_default()), value);

        let mut pstn = Pstn::new("", "isup_bodies = false");
        pstn.send_isup(iam);
        assert_eq!((user(&pstn.rig.expect(CALLEE, "INVITE")), pstn.isup.len()), (sent, 0));
    }
}

#[test]
fn a_directory_number_may_come_in_parts() {
    let mut pstn = Pstn::new("", "isup_bodies = false");
    let routing = number(Nature::NationalRouting, "6305550100");
    let start = octets(|out| number(Nature::National, "31255").encode(out));
    let iam = Isup::initial_address(1, &routing, Bearer::Speech, Itu);
    pstn.send_isup(iam.with(P::CALLED_DIRECTORY_NUMBER, &start));
    pstn.rig.expect_no_sip();
    pstn.send_isup(Isup::new(1, T::SDN).with(P::SUBSEQUENT_NUMBER, &[0x80, 0x05, 0x21, 0x03]));
    assert_eq!(user(&pstn.rig.expect(CALLEE, "INVITE")), "+13125550123;npdi;rn=+16305550100");
}

#[test]
fn a_prefix_of_the_plan_is_split_off_and_read_as_hex() {
    let plan = "[numbering]\ncountry_code = 49\nrouting_prefixes = ['Dxxx', 'Cxxx']\n";
    let route = "[[route]]\nprefix = '+49D'\nto = ['trunk:pstn']";
    let method = "portability_method = 'separate-directory-number'";
    let mut pstn = Pstn::new("", &format!("{method}\n{plan}{route}"));
    pstn.send(invite(CALLER, "+49D123305550123"));
    let sent = pstn.hear(T::IAM, "isup.called=D123F isup.parameter_type=125");
    assert_eq!(hex::encode(sent.get(P::CALLED_DIRECTORY_NUMBER).unwrap()), "83100355052103");

    for (nature, digits, expected) in [
        (Nature::National, "DB23305550123F", "+49DB23305550123;npdi"),
        (Nature::National, "C123305550123F", "+49C123305550123;npdi"),
        (Nature::RoutingWithDirectory, "D123305550123F", "+49305550123;npdi;rn=+49D123"),
    ] {
        let mut pstn = Pstn::new("", &format!("isup_bodies = false\n{plan}"));
        pstn.send_isup(Isup::initial_address(1, &number(nature, digits), Bearer::Speech, Itu));
        assert_eq!(user(&pstn.rig.expect(CALLEE, "INVITE")), expected);
    }
}

#[test]
fn a_carrier_code_is_read_in_each_of_its_forms() {
    for (carrier, cic) in [
        ("00042088", "+10288"),
        ("002088", "+10288"),
        ("01222088", "+10288"),
        ("01218208", "+1288"),
        ("00038208", "+1288"),
        ("04a0013003", "+110033"),
    ] {
        let mut rig = Rig::plain();
        let (_, mut peer) = rig.dial();
        rig.end(&mut peer, &[connect_with(FIRST, |it| it.carrier = hex::decode(carrier).ok())]);
        assert_eq!(user(&rig.expect(CALLEE, "INVITE")), format!("{FIRST};cic={cic}"), "{carrier}");
    }
}

#[test]
fn a_peripheral_behind_a_trunk_gets_its_address_and_both_ids() {
    for digits in ["3125550150", "3125550150F", "3125550150B1234567B89F"] {
        let mut pstn = Pstn::serving("", "");
        let (_, mut peer) = pstn.rig.dial();
        let request = inap::EstablishTemporaryConnection {
            address: GenericNumber { qualifier: Qualifier::Dialled, number: national(digits) },
            correlation_id: Some(vec![0x20, 0x21, 0x03]),
            scf_id: Some(vec![0xca, 0xfe]),
        };
        pstn.rig.say(&mut peer, &[Operation::EstablishTemporaryConnection(request)]);
        let address = digits.trim_end_matches('F');
        let claims =
            format!("isup.called={address}F isup.correlation_id=20:21:03 isup.scf_id=ca:fe");
        let iam = pstn.hear(T::IAM, &claims);
        assert_eq!(&*iam.called().unwrap().digits, address);
        assert_eq!(iam.get(P::CORRELATION_ID), Some(&[0x20, 0x21, 0x03][..]));
        assert_eq!(iam.get(P::SCF_ID), Some(&[0xca, 0xfe][..]));

        pstn.send_isup(Isup::new(1, T::ANM));
        pstn.rig.expect(CALLER, "183");
        pstn.rig.end(&mut peer, &[DisconnectForwardConnection, connect(FIRST)]);
        pstn.hear(T::REL, "isup.cause_indicator=16");
        assert_eq!(pstn.rig.offered(FIRST).header("P-Circuit"), None);
    }
}

#[test]
fn a_caller_cannot_state_isup_parameters() {
    let mut pstn = Pstn::serving("", "");
    let forged = invite(CALLER, "+13125550150").with("P-Circuit: pstn;isup=09010b6501ff;chosen");
    pstn.send(forged.with("X-Correlation-ID: 12").with("X-SCF-ID: cafe"));
    let iam = pstn.hear(T::IAM, "isup.calling_partys_category=0x0a isup.correlation_id=");
    assert_eq!(
        (iam.octet(P::CALLING_PARTYS_CATEGORY), iam.get(P::CORRELATION_ID)),
        (Some(10), None)
    );
}

#[test]
fn rfc_4694s_parameters_are_kept_in_each_of_their_forms() {
    for (user_part, after_host) in [
        (";npdi;rn=+1-212-555-0100;cic=+1-0288", ""),
        (";NPDI=yes;RN=2125550100;CIC=0288", ""),
        (";npdi;rn=12125550100;cic=10288", ""),
        (";npdi;rn=555-0100;rn-context=+1-212;cic=0288;cic-context=+1", ""),
        (";npdi;rn=2125550100;rn-context=example.net;cic=0288;cic-context=example.net", ""),
        (";npdi;rn=%2B12125550100;cic=%2B10288", ""),
        ("", ";npdi;rn=+12125550100;cic=+10288"),
    ] {
        let uri = format!("sip:{FIRST}{user_part}@127.0.0.1:5060;user=phone{after_host}");
        let kept = format!("sip:{FIRST};npdi;rn=+12125550100;cic=+10288@127.0.0.1:5070;user=phone");
        let mut rig = Rig::with("follow_redirects = true");
        rig.send(invite(CALLER, FIRST).with_uri(&uri));
        assert_eq!(rig.expect(CALLEE, "INVITE").uri(), kept);
        rig.send(invite(CALLER, SECOND));
        let asked = rig.expect(CALLEE, "INVITE");
        rig.send(asked.reply(302).set("Contact", &format!("<{uri}>")));
        assert_eq!(rig.expect(CALLEE, "INVITE").uri(), kept, "{uri}");
    }
}

/// tshark shows only that these parameters are there.
#[test]
#[ignore = "needs pycrate"]
fn pycrate_reads_the_parameters_of_portability() {
    const READER: &str = "import sys\nfrom pycrate_mobile.ISUP import parse_ISUP\n\
        message, fault = parse_ISUP(bytes.fromhex(sys.argv[1]))\nassert not fault\nprint(message.show())";
    for (method, name, fields) in [
        ("separate-directory-number", "CalledDirectoryNum", "<NAI : 3|3125550123"),
        ("separate-routing-number", "NetworkRoutingNum", "<NumPlan : 1|<NAI : 1|6305550100"),
        ("separate-routing-number", "NumPortabilityForwardInfo", "<Value : 3"),
    ] {
        let route = "[[route]]\nprefix = '+1630'\nto = ['trunk:pstn']";
        let mut pstn = Pstn::new("", &format!("portability_method = '{method}'\n{route}"));
        pstn.send(invite(CALLER, "+13125550123;npdi;rn=+16305550100"));
        let mut python = std::process::Command::new("python3");
        let output =
            python.args(["-c", READER, &hex::encode(&pstn.isup[0].data)]).output().unwrap();
        let shown = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        let parameter = shown.rsplit(name).next().unwrap().split("<Name").next().unwrap();
        let is_there = |field| shown.contains(name) && parameter.contains(field);
        assert!(fields.split('|').all(is_there), "{name} in {shown}");
    }
}
