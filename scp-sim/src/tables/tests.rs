use jiff::civil::{DateTime, date};

use super::freephone::{self, Miss};
use super::portability::{self, Routing};
use super::schedule::{Days, Hours};
use super::screening::{self, Direction};
use super::{Key, Kind, Table, Tables};

fn key(text: &str) -> Key {
    Key::parse(text).unwrap()
}

fn with(kind: Kind, csv: &str) -> Tables {
    let mut tables = Tables::empty();
    tables.set(kind, Table::built_in(kind, csv).unwrap());
    tables
}

/// Day 1 is a Monday.
fn at(day: i8, hour: i8, minute: i8) -> DateTime {
    date(2024, 1, day).at(hour, minute, 0, 0)
}

fn route(tables: &Tables, calling: &str, time: DateTime) -> Result<String, Miss> {
    let mut dice = fastrand::Rng::with_seed(1);
    freephone::destination(tables, key("18885550150"), key(calling), time, &mut dice)
        .map(|key| key.to_string())
}

#[test]
fn keys_sort_and_match_as_their_text_does() {
    let texts = ["", "0", "00", "1", "10", "19", "999999999999999", "E"];
    for a in texts {
        assert_eq!(key(a).digits(), a);
        for b in texts {
            assert_eq!(key(a).cmp(&key(b)), a.cmp(b));
            assert_eq!(key(a).starts_with(key(b)), a.starts_with(b));
        }
    }
    assert_eq!((Key::parse("1F"), Key::parse("1234567890123456")), (None, None));
}

#[test]
fn freephone_prefers_the_callers_area_and_then_a_schedule() {
    let tables = Tables::sample();
    assert_eq!(route(&tables, "12125550100", at(1, 10, 0)).unwrap(), "+12125550151");
    assert!(route(&tables, "", at(5, 9, 0)).unwrap().ends_with(['2', '3']));
    for closed in [at(1, 8, 59), at(1, 17, 0), at(6, 10, 0)] {
        assert_eq!(route(&tables, "", closed).unwrap(), "+16305550154");
    }
    assert_eq!(route(&Tables::empty(), "", at(1, 0, 0)), Err(Miss::UnknownNumber));
}

#[test]
fn freephone_shares_calls_by_weight() {
    let (tables, mut dice) = (Tables::sample(), fastrand::Rng::with_seed(1));
    let call = |_: &u32| {
        freephone::destination(&tables, key("18885550150"), key(""), at(1, 10, 0), &mut dice)
            == Ok(key("16305550152"))
    };
    assert!((2900..3100).contains(&(0..4000).filter(call).count()));
}

#[test]
fn a_night_belongs_to_the_day_on_which_it_begins() {
    let csv = "number,destination,days,hours,weight\n+18885550150,+16305550116,Fri,22-06\n\
               +18885550150,+16305550117,,,0";
    let tables = with(Kind::Freephone, csv);
    for (time, open) in [(at(5, 22, 0), true), (at(6, 5, 59), true), (at(5, 5, 0), false)] {
        assert_eq!(route(&tables, "", time).err(), (!open).then_some(Miss::Closed), "{time}");
    }
}

#[test]
fn reads_days_and_hours_as_typed() {
    for text in ["Mon-Fri", "monday to FRIDAY", "Mo – Fr", "1-5", "weekdays", "mon,tues/wed-fri"]
    {
        assert_eq!(Days::parse(text).unwrap().cell(), "Mon-Fri", "{text}");
    }
    assert_eq!(Days::parse("Sat-Mon").unwrap().cell(), "Mon Sat-Sun");
    for text in ["09:00-17:00", "9-17", "0900-1700", "9 AM to 5:00 PM", "9:00:00 - 17:00:00"] {
        assert_eq!(Hours::parse(text).unwrap().cell(), "09:00-17:00", "{text}");
    }
    assert_eq!(Hours::parse("12pm-12am").unwrap().cell(), "12:00-24:00");
    assert_eq!(Hours::parse("22-6").unwrap().cell(), "22:00-06:00");
    for text in ["9-5", "1-5pm", "9am-5", "17-Sep", "9:60-17", "25-26", "9-9", "9.5-17", "é1é-2"]
    {
        assert!(Hours::parse(text).is_err(), "{text}");
    }
    for text in ["T", "0", "Mon-", "05-Jan", ","] {
        assert!(Days::parse(text).is_err(), "{text}");
    }
}

#[test]
fn screening_takes_the_most_exact_row() {
    let csv = "direction,subscriber,prefix,action\nout,+1630*,+1900,deny\n\
               out,+16305550116,+1900555,allow\nin,+16305550116,*,deny\nin,+16305550116,+1312,allow";
    let tables = with(Kind::Screening, csv);
    for (direction, calling, called, denied) in [
        (Direction::Originating, "16305550117", "19005550100", true),
        (Direction::Originating, "16305550116", "19005550100", false),
        (Direction::Originating, "16305550116", "19006660100", true),
        (Direction::Originating, "13125550100", "19005550100", false),
        (Direction::Terminating, "", "16305550116", true),
        (Direction::Terminating, "13125550100", "16305550116", false),
        (Direction::Terminating, "16305550117", "19005550100", false),
    ] {
        let verdict = screening::denies(&tables, direction, key(calling), key(called));
        assert_eq!(verdict, denied, "{calling} to {called}");
    }
}

#[test]
fn a_ported_number_overrides_its_block() {
    let csv =
        "number,routing_number\n+1312555,(708) 555-0100\n+13125550123,d123\n+13125550124,0531*";
    let tables = with(Kind::Portability, csv);
    let ported = |number| portability::ported(&tables, key(number));
    assert_eq!(ported("13125550100"), Some(Routing::Number(key("17085550100"))));
    assert_eq!(ported("13125550123"), Some(Routing::Prefix(key("D123"))));
    assert_eq!(ported("13125550124"), Some(Routing::Prefix(key("0531"))));
    assert_eq!((ported("13125560100"), ported("131255")), (None, None));
}

#[test]
fn a_weight_is_a_whole_number_in_any_format() {
    let read = |weight| {
        let csv = format!("number;destination;weight\n+18005550112;+16305550116;{weight}");
        let table = Table::built_in(Kind::Freephone, &csv).ok()?;
        table.rows().next().map(|row| row[3] as u16)
    };
    assert_eq!(["30", "30,00", "3.00E+01", "30 %"].map(read), [Some(30); 4]);
    assert_eq!(["1.000", "0.5", "-1", "65536", "NaN"].map(read), [None; 5]);
}

#[test]
fn a_carrier_s_code_keeps_the_zero_that_a_spreadsheet_drops() {
    let tables =
        with(Kind::Carriers, "number,carrier\n+1800,288\n+18005550112,'0222\n+1888,432.0\n");
    let numbers = ["18005550113", "18005550112", "18885550100", "18775550100"];
    let found = numbers.map(|number| super::carriers::carrier(&tables, key(number)));
    assert_eq!(found, [Some(288), Some(222), Some(432), None]);
    for code in ["10288", "ATT", "2.88", "-288"] {
        assert!(
            Table::built_in(Kind::Carriers, &format!("number,carrier\n+1800,{code}\n")).is_err()
        );
    }
}

#[test]
fn a_name_is_exported_as_it_is_read_or_else_refused() {
    let table = |name| Table::built_in(Kind::Names, &format!("number,name\n+13125550100,{name}\n"));
    for (name, exported) in
        [("FIFTEEN LETTERS", "FIFTEEN LETTERS"), ("=1+1", "'=1+1"), ("'=1+1", "'=1+1")]
    {
        let row = table(name).unwrap().rows().next().unwrap();
        assert_eq!((Kind::Names.layout().write)(&row), ["+13125550100", exported, "allowed"]);
    }
    assert!(table("SIXTEEN LETTERS.").unwrap_err().to_string().contains("at most 15"));
    assert!(table("ZOË").unwrap_err().to_string().contains("ASCII"));
}
