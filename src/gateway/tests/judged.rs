//! What tshark makes of all that the gateway sends.

use std::collections::BTreeSet;

use ss7::mtp::Variant::{self, Ansi, Itu};

use super::*;
use crate::tshark::{self, Fields};

fn read_isup(variant: Variant) -> Vec<Fields> {
    let mut sent: Vec<_> = WIRE
        .with_borrow(|wire| wire.isup.iter().filter(|sent| sent.0 == variant).cloned().collect());
    let mut seen = BTreeSet::new();
    sent.retain(|(_, transfer)| seen.insert(transfer.data[2..].to_vec()));
    let frame = |(_, transfer): &(_, ss7::mtp::Transfer)| {
        let mut bytes = Vec::new();
        ss7::m3ua::encode_data(transfer.borrowed(), None, &mut bytes);
        bytes
    };
    let standard = format!("mtp3.standard:{}", variant.to_string().to_uppercase());
    let read = tshark::read(&sent.iter().map(frame).collect::<Vec<_>>(), &[&standard]);
    for ((_, transfer), fields) in sent.iter().zip(&read) {
        let ours = Isup::decode(&transfer.data, variant).unwrap();
        assert_eq!(
            [fields.get("isup.cic"), fields.get("isup.message_type")],
            [ours.cic.to_string(), ours.kind.0.to_string()]
        );
        if let Some(cause) = ours.cause() {
            assert_eq!(fields.get("isup.cause_indicator"), cause.value.to_string(), "{ours:?}");
        }
        if let Some(range) = ours.range_and_status() {
            assert_eq!(fields.get("isup.range_indicator"), range.count().to_string(), "{ours:?}");
        }
    }
    read
}

#[test]
#[ignore = "needs tshark"]
fn judged_interop_every_isup_message() {
    to_pstn::bcp_6_1_1_en_bloc_call_setup();
    to_pstn::bcp_6_1_4_auto_answer_call_setup();
    to_pstn::a_request_for_the_calling_number_is_answered();
    from_pstn::bcp_7_1_1_en_bloc_call_setup();
    from_pstn::bcp_7_1_4_auto_answer_call_setup();
    from_pstn::bcp_11_ansi_answers_with_anm_alone();
    overlap::bcp_6_1_2_overlap_call_setup();
    numbers::a_data_call_stays_one();
    release::supplementary_services_are_refused_where_sip_cannot_carry_them();
    bridging::bcp_3_bridging_keeps_unknown_parameters_and_the_cause();
    circuits::circuits_are_reset_at_start_up();
    circuits::bcp_10_1_reset_messages();
    circuits::bcp_10_2_blocking_messages();
    circuits::our_orders_are_repeated_until_they_are_confirmed();
    circuits::a_query_gets_each_circuits_state();
    circuits::our_own_check_passes_or_moves_the_call();
    circuits::tests_of_the_user_part_and_of_a_circuit_are_answered();
    annex::annex_4_5_circuit_query();
    annex::annex_continuity();
    bad_input::a_message_for_an_unknown_cic();
    bad_input::an_unknown_message_follows_its_instructions();
    bad_input::an_unknown_parameter_follows_its_instructions();
    let both = "IAM ACM CPG ANM REL RLC INF CFN UCIC RSC GRS GRA BLO BLA UBL UBA CGB CGBA CGU CGUA CQR CCR COT";
    for (variant, own) in [(Itu, "SAM CON SUS RES USR FRJ IRS UPA"), (Ansi, "CQM CVR CRA LPA")] {
        seeded::run(variant, 7, 500, true);
        let types = read_isup(variant)
            .into_iter()
            .map(|fields| T(fields.get("isup.message_type").parse().unwrap()));
        let names: BTreeSet<_> = types.map(|kind| kind.to_string()).collect();
        let missing: Vec<_> =
            both.split(' ').chain(own.split(' ')).filter(|name| !names.contains(*name)).collect();
        assert!(missing.is_empty(), "{variant}: {missing:?}");
    }
}

#[test]
#[ignore = "needs tshark"]
fn judged_interop_the_fields_of_an_iam() {
    let shared = [
        ("isup.calling", "3125550199"),
        ("isup.calling_partys_category", "0x0f"),
        ("isup.screening_indicator", "3"),
        ("isup.original_called_number", "6305550101"),
        ("isup.redirecting", "6305550102"),
        ("isup.redirection_counter", "2"),
        ("isup.original_redirection_reason", "1"),
        ("isup.redirection_reason", "2"),
    ];
    let itu =
        [("isup.called", "70855501003125550123F"), ("isup.transmission_medium_requirement", "2")];
    let ansi = [
        ("isup.called", "7085550100"),
        ("isup.forw_call_ported_num_trans_indicator", "1"),
        ("isup.generic_number", "3125550123"),
    ];
    for (variant, own) in [(Itu, &itu[..]), (Ansi, &ansi)] {
        Rig::with(variant, "")
            .invite(numbers::PORTED, Extra(numbers::RICH, Some(numbers::DATA), &[]));
        let iam = read_isup(variant).remove(0);
        for (name, value) in shared.iter().chain(own) {
            assert_eq!(iam.get(name), *value, "{variant} {name} in {iam:?}");
        }
        assert_eq!(iam.get("q931.information_transfer_capability"), "0x08", "{variant}");
    }
}

#[test]
#[ignore = "needs tshark"]
fn judged_interop_hold_and_retrieval() {
    release::rfc_3398_9_2_hold();
    let read = read_isup(Itu).into_iter().map(|fields| fields.get("isup.notification_indicator"));
    assert_eq!(read.filter(|code| !code.is_empty()).collect::<Vec<_>>(), ["121", "122"]);
}

#[test]
#[ignore = "needs tshark"]
fn judged_interop_every_mgcp_message() {
    media::a_call_to_the_pstn_is_cut_through_backwards_first_and_released_before_rel();
    media::a_call_from_the_pstn_hears_ringback_until_sip_sends_audio();
    media::a_lost_connection_ends_its_call();
    media::bcp_4_3_keys_in_info_are_played_into_the_circuit();
    media::bcp_4_3_keys_from_the_pstn_go_in_info_to_a_peer_that_asks();
    media::a_final_response_after_a_provisional_one_is_confirmed();
    circuits::a_failed_check_is_followed_by_ccr();
    circuits::our_own_check_passes_or_moves_the_call();
    let sent = WIRE.take().mgcp;
    let mut heads = BTreeSet::new();
    for (bytes, fields) in sent.iter().zip(tshark::read_in(["-u", "2427,2427"], &sent, &[])) {
        let text = str::from_utf8(bytes).unwrap();
        let words: Vec<_> = text.split_whitespace().collect();
        let value =
            |name| text.lines().find_map(|line| line.strip_prefix(name)).unwrap_or_default();
        assert_eq!(fields.get("mgcp.transid"), words[1], "{text}");
        assert_eq!(fields.get("mgcp.param.connectionmode"), value("M: "));
        assert_eq!(fields.get("mgcp.param.signalreq"), value("S: "));
        assert_eq!(fields.get("sdp.media.port"), value("m=audio ").split(' ').next().unwrap());
        assert_eq!(fields.get("mgcp.param.invalid"), "", "{text}");
        heads.insert(fields.get("mgcp.req.verb") + &fields.get("mgcp.rsp.rspcode"));
    }
    assert_eq!(Vec::from_iter(heads), ["0", "200", "504", "CRCX", "DLCX", "MDCX", "RQNT"]);
}

#[test]
#[ignore = "needs tshark"]
fn judged_interop_isup_in_sip_bodies() {
    bridging::bcp_3_bridging_keeps_unknown_parameters_and_the_cause();
    let sent = WIRE.take().sip;
    let read = tshark::read_in(["-u", "5060,5060"], &sent, &[]);
    let types: Vec<_> = read
        .iter()
        .map(|fields| fields.get("isup.message_type"))
        .filter(|kind| !kind.is_empty())
        .collect();
    assert_eq!(types, ["1", "6", "44", "9", "45", "45", "13", "14", "200", "12"]);
    assert_eq!(
        [read[0].get("isup.called"), read[0].get("sdp.media.port")],
        ["6305550116", "20002"]
    );
}

#[test]
#[ignore = "needs tshark"]
fn judged_interop_tests_fall_back_segments_and_blocking() {
    procedures::a_dead_user_part_gets_no_calls_and_is_tested();
    procedures::a_call_that_prefers_64_kbits_falls_back();
    procedures::a_long_iam_crosses_sip_and_leaves_in_two_segments();
    procedures::ansi_blocks_a_group_twice_and_takes_both_answers();
    procedures::a_hold_is_told_both_ways();
    let (itu, ansi) = (read_isup(Itu), read_isup(Ansi));
    for (read, kind, name, value) in [
        (&itu, T::UPT, "isup.message_compatibility_information", "0x9c"),
        (&itu, T::ACM, "isup.transmission_medium_requirement_prime", "0"),
        (&itu, T::CON, "isup.transmission_medium_requirement_prime", "3"),
        (&itu, T::IAM, "isup.simple_segmentation_ind", "1"),
        (&itu, T::SGM, "isup.parameter_type", "56,32,0"),
        (&itu, T::CPG, "isup.notification_indicator", "121"),
        (&ansi, T::CVT, "isup.cic", "1"),
        (&ansi, T::CGB, "isup.range_indicator", "3"),
        (&ansi, T::CPG, "isup.parameter_type", "36,225,0"),
    ] {
        let of_kind = read.iter().filter(|it| it.get("isup.message_type") == kind.0.to_string());
        let found: Vec<_> = of_kind.map(|it| it.get(name)).collect();
        assert!(found.iter().any(|it| it == value), "{kind}: {name} is {found:?}");
    }
}

#[test]
#[ignore = "needs tshark"]
fn judged_interop_the_carrier_and_the_name_in_an_ansi_iam() {
    let (number, named) =
        (format!("{NUMBER};cic=+10288"), "P-Asserted-Identity: Al <tel:+13125550100>");
    numbers::iam_for(Ansi, "carrier_parameter = 'both'", &number, named);
    let iam = read_isup(Ansi).remove(0);
    for (name, value) in [
        ("isup.isdn_generic_name_ia5", "Al"),
        ("isup.isdn_generic_name_type", "1"),
        ("isup.isdn_generic_name_presentation", "0"),
        ("ansi_isup.nw_id", "0288,0288"),
    ] {
        assert_eq!(iam.get(name), value, "{name} in {iam:?}");
    }
}
