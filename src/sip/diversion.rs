//! Who diverted a call: Diversion (RFC 5806), History-Info (RFC 7044), and the map between them (RFC 7544).

use super::identity::{asks_privacy, hides_history};
use super::syntax::number;
use super::{Address, Message, Name, Params, Uri, Writer, unescape, unquote};
use crate::numbering::{Number, Plan};

pub const MAX_DIVERSIONS: usize = 16;
/// Diversion's `counter` has two digits.
const MAX_COUNTER: u8 = 99;
/// The entries of History-Info that are read, from the newest back.
const MAX_HISTORY: usize = 64;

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
#[derive(Debug, Clone, PartialEq)]
pub struct Diversion {
    /// The number that the call was diverted from.
    pub from: Number,
    /// The redirecting reason as Q.763 codes it: 1 busy, 2 no reply, 3 unconditional, 6 not reachable.
    pub reason: u8,
    pub restricted: bool,
    /// How many diversions this one stands for (RFC 5806), at least 1.
    pub counter: u8,
}

/// A diversion as a header tells it. One who is anonymous, or has only a name, has no number.
struct Entry {
    from: Option<Number>,
    reason: u8,
    restricted: bool,
    counter: u8,
}

/// A tel: URI has no headers, but some write History-Info's after one all the same.
fn bare<'a>(uri: &Uri<'a>) -> Uri<'a> {
    let user = if uri.is_tel() { uri.user.split('?').next().unwrap_or_default() } else { uri.user };
    Uri { user, ..*uri }
}

fn party(uri: &Uri, plan: &Plan) -> Option<Number> {
    Some(plan.read_party(&bare(uri).telephone()?.number))
}

fn from_diversion(message: &Message, plan: &Plan) -> Vec<Entry> {
    let entry = |address: Address| {
        let param = |name| unquote(address.params.get(name).unwrap_or_default());
        let reason = REASONS.iter().find(|row| param("reason").eq_ignore_ascii_case(row.1));
        let counter = number::<u32>(&param("counter")).unwrap_or(1);
        Entry {
            from: party(&address.uri, plan),
            reason: reason.map_or(0, |row| row.0),
            restricted: is_private_entry(&address),
            counter: counter.clamp(1, MAX_COUNTER.into()) as u8,
        }
    };
    let mut entries: Vec<_> =
        message.list(Name::Diversion).filter_map(Address::parse).map(entry).collect();
    if asks_privacy(message, &["header"]) {
        entries.iter_mut().for_each(|entry| entry.restricted = true);
    }
    entries.reverse();
    entries
}

/// The redirecting reason in the Reason header of an entry's URI (RFC 4244), however it is escaped.
fn reason_in(entry: &Address) -> Option<u8> {
    let headers = unescape(entry.uri.text.split_once('?')?.1).to_ascii_lowercase();
    let mut reasons = headers.split("reason=").skip(1).flat_map(|header| header.split(','));
    reasons.find_map(|reason| {
        let (protocol, cause) = reason.split_once("cause")?;
        let mut digits = cause.trim_start_matches([' ', '=']).split(|c: char| !c.is_ascii_digit());
        match (protocol.contains("q.850"), digits.next()?.parse().ok()?) {
            (true, 17) => Some(1),
            (true, 18 | 19) => Some(2),
            (true, 20) => Some(6),
            (true, _) => None,
            (false, status) => REASONS.iter().find(|row| row.2 == status).map(|row| row.0),
        }
    })
}

/// RFC 7544 6. Also returns whether the last entry is the request's present target.
fn from_history(message: &Message, plan: &Plan) -> (Vec<Entry>, bool) {
    let mut all: Vec<_> =
        message.list(Name::HistoryInfo).filter_map(Address::parse_leniently).collect();
    let (hidden, called) = (hides_history(message), party(&message.uri(), plan));
    // The Request-URI may still have its sender's technical prefix, or a routing prefix.
    let is_called = |number: Number| {
        let digits = plan.national(&number).unwrap_or(number.digits());
        called.as_ref().is_some_and(|called| {
            *called == number || number.is_e164() && called.digits().ends_with(digits)
        })
    };
    let is_current = all.last().and_then(|it| party(&it.uri, plan)).is_some_and(is_called);
    // The sender may not have added the present target.
    let stated = all.len();
    all.extend((!is_current).then(|| Address {
        display_name: "",
        uri: message.uri(),
        params: Params::default(),
    }));
    let entry = |at: usize| {
        let (target, earlier) = (&all[at], &all[..at]);
        let by = match target.params.get("mp") {
            Some(mp) => earlier.iter().rfind(|entry| entry.params.get("index") == Some(mp)),
            None => earlier.last(),
        };
        let from = by.and_then(|by| party(&by.uri, plan));
        let uri = bare(&target.uri);
        let cause = uri.params.get("cause").or_else(|| Params::split(uri.user).1.get("cause"));
        let reason = match cause.filter(|_| at < stated) {
            // Other causes, such as 380 for a translated number, are no diversion.
            Some(cause) => REASONS.iter().find(|row| Some(row.2) == number(cause))?.0,
            // Another way to the same number is none either.
            None if from.is_none() || from == party(&uri, plan) => return None,
            // The Reason belongs on the entry that was left, but some put it on the newest.
            None => reason_in(by?).or_else(|| reason_in(target).filter(|_| at + 1 == all.len()))?,
        };
        let restricted = hidden || by.is_some_and(is_private_entry);
        Some(Entry { from, reason, restricted, counter: 1 })
    };
    ((stated.saturating_sub(MAX_HISTORY)..all.len()).filter_map(entry).collect(), is_current)
}

/// Entries with no number, and those beyond the limit, are counted in the next that stays.
fn named(entries: Vec<Entry>) -> Vec<Diversion> {
    let add = |a: u8, b: u8| a.saturating_add(b).min(MAX_COUNTER);
    let (mut found, mut unnamed) = (Vec::<Diversion>::new(), 0);
    for Entry { from, reason, restricted, counter } in entries {
        unnamed = add(unnamed, counter);
        let Some(from) = from else { continue };
        found.push(Diversion { from, reason, restricted, counter: std::mem::take(&mut unnamed) });
        // The first is the original called number, and the last the redirecting one.
        if found.len() > MAX_DIVERSIONS {
            let gone = found.remove(1);
            found[1].counter = add(found[1].counter, gone.counter);
        }
    }
    if let Some(last) = found.last_mut() {
        last.counter = add(last.counter, unnamed);
    }
    found
}

/// RFC 7544 3.4 and 3.5: what only one header tells is added to the other, whose last entry is older.
fn merge(
    mut diversions: Vec<Diversion>,
    mut history: Vec<Diversion>,
    history_is_current: bool,
) -> Vec<Diversion> {
    let mut matched = [false; MAX_DIVERSIONS];
    let mut only_history = 0;
    for told in &mut history {
        let same = diversions
            .iter_mut()
            .zip(&mut matched)
            .find(|(it, used)| !**used && it.from == told.from);
        let Some((same, used)) = same else {
            only_history += 1;
            continue;
        };
        same.restricted |= told.restricted;
        (told.restricted, *used) = (same.restricted, true);
    }
    if only_history == 0 {
        return diversions;
    }
    let rest = diversions.into_iter().zip(matched).filter(|(_, used)| !used).map(|(it, _)| it);
    let at = if history_is_current { 0 } else { history.len() };
    history.splice(at..at, rest);
    let entry = |Diversion { from, reason, restricted, counter }| Entry {
        from: Some(from),
        reason,
        restricted,
        counter,
    };
    named(history.into_iter().map(entry).collect())
}

impl Diversion {
    pub fn new(from: Number, reason: u8, restricted: bool) -> Self {
        Self { from, reason, restricted, counter: 1 }
    }

    /// Oldest first, from Diversion and History-Info together.
    pub fn read(message: &Message, plan: &Plan) -> Vec<Self> {
        if !message.has(Name::Diversion) && !message.has(Name::HistoryInfo) {
            return Vec::new();
        }
        let (history, is_current) = from_history(message, plan);
        merge(named(from_diversion(message, plan)), named(history), is_current)
    }

    /// How often the call has been diverted (RFC 5806 9.2.4).
    pub fn count(diversions: &[Self]) -> usize {
        diversions.iter().map(|diversion| usize::from(diversion.counter)).sum()
    }

    fn row(&self) -> (u8, &'static str, u16) {
        REASONS.get(usize::from(self.reason)).copied().unwrap_or(REASONS[0])
    }

    /// Writes Diversion lines, newest first.
    pub fn write(writer: &mut Writer, diversions: &[Self], host: &str) {
        for diversion in diversions.iter().rev() {
            let (from, reason) = (diversion.from.escaped(), diversion.row().1);
            let (counter, privacy) =
                (diversion.counter, if diversion.restricted { "full" } else { "off" });
            writer.header(
                "Diversion",
                format_args!("<sip:{from}@{host};user=phone>;reason={reason};counter={counter};privacy={privacy}"),
            );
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
        if diversions.is_empty() {
            return;
        }
        let uri = |number: &Number| format!("sip:{}@{host};user=phone", number.escaped());
        // Each target, whether it is private, and the cause with which the call left it.
        let mut targets = Vec::new();
        let mut spare = MAX_DIVERSIONS;
        for diversion in diversions {
            // RFC 7544 5: a placeholder for each diversion that is only counted.
            let unnamed = usize::from(diversion.counter).saturating_sub(1).min(spare);
            spare -= unnamed;
            let placeholder = ("sip:unknown@unknown.invalid".to_owned(), false, REASONS[0].2);
            targets.extend(std::iter::repeat_n(placeholder, unnamed));
            targets.push((uri(&diversion.from), diversion.restricted, diversion.row().2));
        }
        targets.push((uri(to), false, 0));
        let (mut index, mut left_with) = (after.unwrap_or("1").to_owned(), None);
        for (uri, restricted, cause) in targets {
            let privacy = if restricted { "?Privacy=history" } else { "" };
            match left_with.replace(cause) {
                None if after.is_some() => continue,
                None => {
                    writer.header("History-Info", format_args!("<{uri}{privacy}>;index={index}"))
                }
                Some(cause) => {
                    let parent = index.clone();
                    index.push_str(".1");
                    writer.header(
                        "History-Info",
                        format_args!("<{uri};cause={cause}{privacy}>;index={index};mp={parent}"),
                    )
                }
            };
        }
    }
}

/// Whether a value of Diversion or History-Info names someone who withholds their number.
pub fn is_private_entry(entry: &Address) -> bool {
    let privacy = unquote(entry.params.get("privacy").unwrap_or("off"));
    let headers = entry.uri.text.split_once('?').map_or("", |(_, headers)| headers);
    let asks = |header: &str| {
        let header = unescape(header).to_ascii_lowercase();
        header.split_once("privacy=").is_some_and(|(_, wishes)| wishes.contains("history"))
    };
    !privacy.eq_ignore_ascii_case("off") || headers.split('&').any(asks)
}
