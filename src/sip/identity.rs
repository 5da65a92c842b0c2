//! Who calls, and who diverted the call: RFC 3323, RFC 3325, RFC 5806 and RFC 7044.

use ss7::isup::{Message as Isup, MessageType, Parameter};

use super::syntax::number;
use super::{Address, Message, Name, Telephone, Writer, unescape, unquote};
use crate::number::Number;

pub const MAX_DIVERSIONS: usize = 16;

/// The number in P-Asserted-Identity.
pub fn asserted<'m>(message: &'m Message) -> Option<Telephone<'m>> {
    message.list(Name::PAssertedIdentity).find_map(|value| Address::parse(value)?.uri.telephone())
}

fn asks_privacy(message: &Message, wishes: &[&str]) -> bool {
    let mut values = message.all(Name::Privacy).flat_map(|header| header.value.split([';', ',']));
    values.any(|value| wishes.iter().any(|wish| value.trim_ascii().eq_ignore_ascii_case(wish)))
}

/// Whether Privacy asks that the asserted identity be withheld.
pub fn is_withheld(message: &Message) -> bool {
    asks_privacy(message, &["id", "header", "user"])
}

/// Whether Privacy asks that every entry of History-Info be withheld (RFC 7044 10.1).
pub fn hides_history(message: &Message) -> bool {
    asks_privacy(message, &["history", "header"])
}

/// Whether an ISUP message holds a number whose presentation is not allowed.
pub fn withholds_a_number(message: &Isup) -> bool {
    use Parameter as P;
    let is_withheld = |(code, value): (P, &[u8])| match (code, value) {
        (
            P::CALLING_PARTY_NUMBER
            | P::CONNECTED_NUMBER
            | P::REDIRECTING_NUMBER
            | P::ORIGINAL_CALLED_NUMBER
            | P::LOCATION_NUMBER
            | P::CALL_TRANSFER_NUMBER
            | P::CALLED_IN_NUMBER,
            [_, indicators, _, ..],
        )
        | (P::GENERIC_NUMBER, [_, _, indicators, _, ..]) => indicators & 0x0c != 0,
        (P::REDIRECTION_NUMBER_RESTRICTION, [indicator, ..]) => indicator & 3 != 0,
        (P::REDIRECTION_INFORMATION, [indicator, ..]) => matches!(indicator & 7, 2 | 4..=6),
        _ => false,
    };
    // A PAM holds another message, which is not read.
    message.kind == MessageType::PAM || message.parameters().any(is_withheld)
}

/// The `cpc` parameter's values (3GPP TS 24.229) and Q.763's codes for the calling party's category.
pub const CATEGORIES: [(&str, u8); 6] = [
    ("unknown", 0),
    ("operator", 9),
    ("ordinary", 10),
    ("priority", 11),
    ("test", 13),
    ("payphone", 15),
];

/// Q.763's redirecting reason, Diversion's `reason`, and History-Info's `cause` (RFC 4458).
const REASONS: [(u8, &str, u16); 7] = [
    (0, "unknown", 404),
    (1, "user-busy", 486),
    (2, "no-answer", 408),
    (3, "unconditional", 302),
    (4, "deflection", 487),
    (5, "deflection", 480),
    (6, "unavailable", 503),
];

/// One diversion of a call.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Diversion {
    /// The number that the call was diverted from.
    pub from: Number,
    /// The redirecting reason as Q.763 codes it: 1 busy, 2 no reply, 3 unconditional, 6 not reachable.
    pub reason: u8,
    pub restricted: bool,
    /// How many diversions this one stands for (RFC 5806), at least 1.
    #[serde(skip, default = "once")]
    pub counter: u8,
}

fn once() -> u8 {
    1
}

impl Diversion {
    pub fn new(from: Number, reason: u8, restricted: bool) -> Self {
        Self { from, reason, restricted, counter: 1 }
    }

    /// Oldest first, from Diversion or else from History-Info. The numbers are as they were written.
    pub fn read(message: &Message) -> Vec<Self> {
        let mut found = Vec::new();
        for address in message.list(Name::Diversion).take(MAX_DIVERSIONS).filter_map(Address::parse)
        {
            let param = |name| unquote(address.params.get(name).unwrap_or_default());
            let reason = REASONS
                .iter()
                .find(|row| param("reason").eq_ignore_ascii_case(row.1))
                .map_or(0, |row| row.0);
            let restricted =
                ["full", "uri"].iter().any(|wish| param("privacy").eq_ignore_ascii_case(wish));
            found.extend(address.uri.telephone().map(|from| Self {
                from: from.number,
                reason,
                restricted,
                counter: number::<u8>(&param("counter")).unwrap_or(1).max(1),
            }));
        }
        found.reverse();
        if found.is_empty() && message.has(Name::HistoryInfo) {
            let entries: Vec<_> =
                message.list(Name::HistoryInfo).filter_map(Address::parse).collect();
            let diversion = |pair: &[Address]| {
                let cause: u16 = number(pair[1].uri.params.get("cause")?)?;
                let reason = REASONS.iter().find(|row| row.2 == cause).map_or(0, |row| row.0);
                Some(Self {
                    from: pair[0].uri.telephone()?.number,
                    reason,
                    restricted: is_private_entry(&pair[0]) || hides_history(message),
                    counter: 1,
                })
            };
            found.extend(entries.windows(2).filter_map(diversion).take(MAX_DIVERSIONS));
        }
        found
    }

    fn row(&self) -> (u8, &'static str, u16) {
        REASONS.get(usize::from(self.reason)).copied().unwrap_or(REASONS[0])
    }

    /// Writes Diversion lines, newest first.
    pub fn write(writer: &mut Writer, diversions: &[Self], host: &str) {
        for diversion in diversions.iter().rev() {
            let (from, reason) = (diversion.from.as_str().replace('#', "%23"), diversion.row().1);
            let privacy = if diversion.restricted { "full" } else { "off" };
            writer.line(&[
                "Diversion: <sip:",
                &from,
                "@",
                host,
                ";user=phone>;reason=",
                reason,
                ";counter=1;privacy=",
                privacy,
            ]);
        }
    }

    /// Writes History-Info for diversions that end at `to`, below the entry with the index `after` if there is one.
    pub fn write_history(
        writer: &mut Writer,
        diversions: &[Self],
        to: &Number,
        host: &str,
        after: Option<&str>,
    ) {
        let mut index = after.unwrap_or("1").to_owned();
        let mut entry = |position: usize, cause: &str, index: &str, parent: &str| {
            let diversion = diversions.get(position);
            let number =
                diversion.map_or(to, |diversion| &diversion.from).as_str().replace('#', "%23");
            let privacy = if diversion.is_some_and(|diversion| diversion.restricted) {
                "?Privacy=history"
            } else {
                ""
            };
            writer.line(&[
                "History-Info: <sip:",
                &number,
                "@",
                host,
                ";user=phone",
                cause,
                privacy,
                ">;index=",
                index,
                parent,
            ]);
        };
        if after.is_none() && !diversions.is_empty() {
            entry(0, "", &index, "");
        }
        for (position, diversion) in diversions.iter().enumerate() {
            let parent = format!(";mp={index}");
            index.push_str(".1");
            entry(position + 1, &format!(";cause={}", diversion.row().2), &index, &parent);
        }
    }
}

/// Whether a value of Diversion or History-Info names someone who withholds their number.
pub fn is_private_entry(entry: &Address) -> bool {
    let privacy = unquote(entry.params.get("privacy").unwrap_or("off"));
    !privacy.eq_ignore_ascii_case("off")
        || unescape(entry.uri.headers).to_ascii_lowercase().contains("privacy=history")
}
