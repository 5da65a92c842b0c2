use super::*;
use crate::config::Config;

fn normalised(numbering: &str, dialled: &str) -> (String, Completeness) {
    let plan = Config::for_test(&format!("[sip]\n[numbering]\n{numbering}")).plan;
    let number = plan.read(&Dialled::parse(dialled).unwrap(), NumberFormat::International);
    (number.to_string(), plan.completeness(&number))
}

#[test]
fn every_way_to_dial_a_home_number_gives_e164() {
    for dialled in ["+1-630-555-0116", "16305550116", "(630) 555.0116", "01116305550116"] {
        assert_eq!(normalised("", dialled), ("+16305550116".into(), Completeness::Complete));
    }
    for dialled in ["0305550116", "0049305550116", "49305550116"] {
        let german = "country_code = '49'\nnational_digits = '7-10'";
        assert_eq!(normalised(german, dialled).0, "+49305550116");
    }
}

#[test]
fn a_digit_too_many_sends_no_national_caller_abroad() {
    let (plan, dialled) = (Config::for_test("[sip]").plan, Dialled::parse("44207946012").unwrap());
    let read = |format| plan.read(&dialled, format).to_string();
    assert_eq!(read(NumberFormat::International), "+44207946012");
    assert_eq!(read(NumberFormat::National), "+144207946012");
}

#[test]
fn short_numbers_are_too_short_but_for_codes() {
    for dialled in ["5550116", "1630555011", "+1630", "01144", "411", "0019005550143"] {
        assert_eq!(normalised("", dialled).1, Completeness::TooShort, "{dialled}");
    }
    for dialled in ["911", "+1911", "1911", "+911"] {
        assert_eq!(normalised("", dialled), ("911".into(), Completeness::Complete));
    }
    assert_eq!(normalised("short_codes = ['411']", "411"), ("411".into(), Completeness::Complete));
}

#[test]
fn other_text_is_no_number() {
    for text in ["", "+", "alice", "1+2", "1;cic=2", &"1".repeat(33)] {
        assert_eq!(Dialled::parse(text), None, "{text}");
    }
}
