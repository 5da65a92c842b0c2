//! Where the dialects differ.

use super::*;

#[test]
fn each_dialect_has_its_contexts_and_knows_them() {
    use Purpose::{Assist, Call, DpSpecific, Placing};
    for (dialect, purpose, text) in [
        (Dialect::CapV1, Call, "0.4.0.0.1.0.50.0"),
        (Dialect::CapV2, Assist, "0.4.0.0.1.0.51.1"),
        (Dialect::CapV3, Call, "0.4.0.0.1.21.3.4"),
        (Dialect::CapV3, Assist, "0.4.0.0.1.21.3.6"),
        (Dialect::CapV4, Call, "0.4.0.0.1.23.3.4"),
        (Dialect::CapV4, Placing, "0.4.0.0.1.23.3.8"),
        (Dialect::InapCs1, Assist, "0.4.0.1.1.1.1.0"),
        (Dialect::InapCs1, Placing, "0.4.0.1.1.1.3.0"),
        (Dialect::InapCs1, DpSpecific, "0.0.17.1218.1.1.0"),
        (Dialect::InapCs2, Call, "0.4.0.1.1.20.3.4"),
        (Dialect::InapCs2, DpSpecific, "0.0.17.1228.2.3.5"),
        (Dialect::InapCs1Plus, Call, "1.2.826.0.1249.51.1.1.1.0.0"),
    ] {
        let context = dialect.context_for(purpose).unwrap();
        assert_eq!((context.to_string(), Dialect::named_by(context)), (text.into(), Some(dialect)));
    }
    assert_eq!(Dialect::CapV1.context_for(Assist), None);
}

#[test]
fn each_phase_writes_the_warning_tone_in_its_own_way_and_reads_every_way() {
    let grant =
        Grant { period: Duration::from_secs(6), release: true, tone: true, tariff_switch: None };
    let grant = Operation::ApplyCharging(ApplyCharging { grant: Layout::Cap(grant), party: None });
    let phases = [
        (Dialect::CapV2, "300c800aa00880013ca1030101ff"),
        (Dialect::CapV3, "300d800ba00980013c8101ff8301ff"),
        (Dialect::CapV4, "300f800da00b80013c8101ffa3030101ff"),
    ];
    for (dialect, own) in phases {
        assert_eq!(hex::encode(encoded(dialect, &grant)), own);
        for (_, any) in phases {
            assert_eq!(decode(dialect, 35, any).as_ref(), Ok(&grant), "{any} in {dialect}");
        }
    }
}

#[test]
fn an_earlier_dialect_neither_writes_nor_reads_what_a_later_one_adds() {
    let plain = Operation::Connect(Connect::new(samples::called("1234")).into());
    let extended = plain.clone().with(|more| more.leg = Some(Leg::Other(3)));
    let later = encoded(Dialect::CapV4, &extended);
    assert_eq!(Dialect::CapV4.decode(20, &later).as_ref(), Ok(&plain));
    for dialect in [INAP, CAP, Dialect::CapV3, Dialect::InapCs1Plus] {
        assert_eq!(encoded(dialect, &extended), encoded(dialect, &plain));
        assert_eq!(dialect.decode_whole(20, &later).as_ref(), Ok(&plain));
        // A vendor's own [21], which is no leg.
        assert_eq!(decode(dialect, 20, "300b a006 0404 04102143 950107").as_ref(), Ok(&plain));
    }
    // Leaving the segment out of this would end the whole call.
    let one =
        Operation::ReleaseCall(Cause::new(Location::User, 16)).with(|it| it.segment = Some(2));
    assert!(matches!(CAP.encode(&one, &mut Vec::new()), Err(EncodeError::NotInDialect(_))));

    let query = encoded(Dialect::CapV1, &samples::operations(CAP)[0].0);
    let tags = Element::read(&query).unwrap().0.children().map(|it| it.unwrap().tag.number);
    let phase_1 = [0, 2, 3, 5, 10, 12, 23, 25, 27, 28, 29, 30, 50, 52, 53, 54, 55, 56];
    assert_eq!(tags.collect::<Vec<_>>(), phase_1);
    assert_eq!(decode(Dialect::CapV1, 35, ""), Err(DecodeError::UnknownOperation(35)));
    assert_eq!(decode(Dialect::InapCs2, 97, ""), Err(DecodeError::UnknownOperation(97)));
}

#[test]
fn only_cap_v4_answers_a_call_attempt() {
    let class = |dialect: Dialect| dialect.operation(opcode::INITIATE_CALL_ATTEMPT).unwrap().class;
    assert_eq!(class(Dialect::CapV4), crate::tcap::Class::Both);
    assert_eq!(class(Dialect::InapCs2), crate::tcap::Class::FailureOnly);
}

#[test]
fn advice_of_charge_reads_back() {
    let tariff = Tariff { units: Some(10), interval: Some(600), ..Tariff::default() };
    let tariff_switch = Some(Duration::from_secs(9));
    let advice = ChargeAdvice { initial: Some(tariff), subsequent: Some(tariff), tariff_switch };
    let mut octets = Vec::new();
    advice.encode(&mut octets).unwrap();
    assert_eq!(hex::encode(&octets), "a017a00780010a81020258a10ca00780010a81020258810109");
    assert_eq!(ChargeAdvice::decode(&octets), Ok(advice));
    assert!(ChargeAdvice::default().encode(&mut octets).is_err());
}
