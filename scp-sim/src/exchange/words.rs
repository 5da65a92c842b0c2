//! What the exchange can be told, and the words for it.

use std::str::FromStr;
use std::sync::mpsc;

use ss7::cause;
use ss7::number::{Digits, Nature};

use super::Dial;

/// What is done with a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Treatment {
    /// ACM, then ANM.
    Answer,
    /// CON, or in ANSI a lone ANM.
    Connect,
    /// ACM, and no more.
    Ring,
    Silent,
    Release(u8),
    /// ACM with that cause and in-band information.
    Announce(u8),
}

/// The treatment of the numbers that end in these digits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub ending: String,
    pub treatment: Treatment,
}

impl Rule {
    pub fn samples() -> Vec<Self> {
        let rows = [("0117", Treatment::Release(cause::USER_BUSY)), ("0118", Treatment::Silent)];
        rows.map(|(ending, treatment)| Self { ending: ending.into(), treatment }).into()
    }
}

impl FromStr for Rule {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, &'static str> {
        let mend = "write a number's last digits (none for all), then = and one of answer, connect, \
                    ring, silent, busy, release:CAUSE and announce:CAUSE, like 0150=release:1";
        let (ending, how) = text.split_once('=').ok_or(mend)?;
        let cause =
            |text: &str| text.parse().ok().filter(|cause| (1..=127).contains(cause)).ok_or(mend);
        let treatment = match how.split_once(':').unwrap_or((how, "")) {
            ("answer", "") => Treatment::Answer,
            ("connect", "") => Treatment::Connect,
            ("ring", "") => Treatment::Ring,
            ("silent", "") => Treatment::Silent,
            ("busy", "") => Treatment::Release(cause::USER_BUSY),
            ("release", value) => Treatment::Release(cause(value)?),
            ("announce", value) => Treatment::Announce(cause(value)?),
            _ => return Err(mend),
        };
        Ok(Self { ending: ending.parse::<Digits>().map_err(|_| mend)?.to_string(), treatment })
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Order {
    Dial(Dial),
    Block(Vec<u16>),
    Unblock(Vec<u16>),
    Reset(Vec<u16>),
    /// Says when the exchange is ready.
    Report(mpsc::Sender<()>),
}

pub(crate) const ORDERS: &str = "call NUMBER [from NUMBER] [withheld] [overlap] [hold TIME] \
                                 [category CODE] [via NUMBER] [uid], \
                                 block CICS, unblock CICS or reset CICS";

impl FromStr for Order {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        let mend = || format!("`{}` is not an order; write {ORDERS}", line.trim());
        let mut words = line.split_whitespace();
        let (verb, object) = words.next().zip(words.next()).ok_or_else(mend)?;
        let order = match verb {
            "block" => Self::Block(circuits(object)?),
            "unblock" => Self::Unblock(circuits(object)?),
            "reset" => Self::Reset(circuits(object)?),
            "call" => {
                let mut dial = Dial::new(object);
                while let Some(word) = words.next() {
                    match word {
                        "from" => dial.calling = Some(words.next().ok_or_else(mend)?.into()),
                        "withheld" => dial.withheld = true,
                        "overlap" => dial.overlap = true,
                        "uid" => dial.uid = true,
                        "via" => dial.via = Some(words.next().ok_or_else(mend)?.into()),
                        "category" => {
                            let code = words.next().and_then(|code| code.parse().ok());
                            dial.category = Some(code.ok_or_else(mend)?);
                        }
                        "hold" => {
                            let time = words.next().and_then(|time| duration(time).ok());
                            dial.hold = time.ok_or_else(mend)?;
                        }
                        _ => return Err(mend()),
                    }
                }
                dial.calling
                    .iter()
                    .chain(&dial.via)
                    .chain([&dial.called])
                    .try_for_each(|text| number(text).map(drop))?;
                Self::Dial(dial)
            }
            _ => return Err(mend()),
        };
        if words.next().is_some() { Err(mend()) } else { Ok(order) }
    }
}

pub(crate) fn duration(text: &str) -> Result<std::time::Duration, String> {
    let time = humantime::parse_duration(text).ok().filter(|time| time.as_secs() <= 86_400);
    time.ok_or_else(|| format!("`{text}` is not a time of at most a day; write it as 500ms or 2s"))
}

pub(crate) fn number(text: &str) -> Result<(Nature, Digits), String> {
    let (nature, digits) = match text.strip_prefix('+') {
        Some(digits) => (Nature::International, digits),
        None => (Nature::National, text),
    };
    let digits = digits.parse().map_err(|error| format!("`{text}` is not a number: {error}"))?;
    Ok((nature, digits))
}

pub(crate) fn circuits(text: &str) -> Result<Vec<u16>, String> {
    let mut codes = std::collections::BTreeSet::new();
    for part in text.split(',') {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        match (first.parse::<u16>(), last.parse()) {
            (Ok(first), Ok(last @ ..=0x3fff)) if first <= last => codes.extend(first..=last),
            _ => return Err(format!("`{part}` is not a CIC or a range; write them as 1-15,17-31")),
        }
    }
    Ok(codes.into_iter().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_order_is_read_or_its_fault_is_named() {
        let Ok(Order::Dial(dial)) = "call 6305550116 from +16305550199 overlap hold 2s".parse()
        else {
            panic!("it is a call");
        };
        let expected = Dial::new("6305550116").from("+16305550199").hold(duration("2s").unwrap());
        assert_eq!(dial, Dial { overlap: true, ..expected });
        assert!(matches!("block 3,1-2".parse(), Ok(Order::Block(cics)) if cics == [1, 2, 3]));
        for (line, fault) in [
            ("call", "is not an order"),
            ("call 555x", "is not a number"),
            ("call 555 hold 9y", "is not an order"),
            ("call 555 category 256", "is not an order"),
            ("call 555 via x", "is not a number"),
            ("block 9-1", "is not a CIC"),
            ("reset 1 2", "is not an order"),
        ] {
            assert!(line.parse::<Order>().unwrap_err().contains(fault), "{line}");
        }
    }

    #[test]
    fn a_rule_needs_a_known_treatment() {
        assert_eq!("0150=release:1".parse::<Rule>().unwrap().treatment, Treatment::Release(1));
        for text in ["0150", "0150=release", "0150=release:128", "x=busy", "=busy:1"] {
            assert!(text.parse::<Rule>().is_err(), "{text}");
        }
    }
}
