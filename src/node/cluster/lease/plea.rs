//! A plea: an OPTIONS by which a node that has lost Redis asks another to renew its lease, and the answer.
//!
//! Each has its words in P-Lease, signed with the key of the node that pleads.

use std::fmt::Write;
use std::net::SocketAddr;

use siphasher::sip128::SipHasher24;

use crate::sip::{MAGIC_COOKIE, Message, Writer};

const HEADER: &str = "P-Lease";
/// How every plea starts.
pub const START: &[u8] = b"OPTIONS sip:lease@";

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Plea {
    pub from: String,
    pub to: String,
    /// What the lease holds: the id of the node's store.
    pub store: String,
    pub lease_ms: u64,
    pub sent_ms: u64,
    /// It has heard of all that it lost before this time.
    pub since_ms: u64,
    /// Where the list of its lost calls goes on.
    pub cursor: u64,
}

/// With one page of the calls that the node has lost.
#[derive(Debug, Clone, PartialEq)]
pub struct Answer {
    /// If not, Redis is lost to us too, and the list is of the calls that we have taken from anyone.
    pub has_renewed: bool,
    /// It changes when the list grows.
    pub count: u64,
    /// That of the next page; 0 after the last.
    pub cursor: u64,
    pub lost: Vec<u64>,
}

fn signature(key: &[u8; 16], call_id: &str, words: &str) -> u128 {
    SipHasher24::new_with_key(key).hash(format!("{call_id} {words}").as_bytes()).as_u128()
}

fn sign(writer: &mut Writer, key: &[u8; 16], call_id: &str, words: &str) {
    writer.header(HEADER, format_args!("{words};sig={:032x}", signature(key, call_id, words))).end()
}

fn words<'m>(message: &'m Message) -> Option<(&'m str, u128)> {
    let (words, signature) = message.get_other(HEADER)?.split_once(";sig=")?;
    Some((words, u128::from_str_radix(signature, 16).ok()?))
}

impl Plea {
    pub fn write(&self, key: &[u8; 16], call_id: &str, [own, far]: [SocketAddr; 2]) -> Vec<u8> {
        let (Self { from, to, store, lease_ms, sent_ms, since_ms, cursor }, mut bytes) =
            (self, Vec::new());
        let mut writer = Writer::request(&mut bytes, "OPTIONS", &format!("sip:lease@{far}"));
        writer
            .header("Via", format_args!("SIP/2.0/UDP {own};rport;branch={MAGIC_COOKIE}{call_id}"))
            .line(&["Max-Forwards: 0"])
            .header("From", format_args!("<sip:lease@{own}>;tag={call_id}"))
            .header("To", format_args!("<sip:lease@{far}>"))
            .line(&["Call-ID: ", call_id])
            .line(&["CSeq: 1 OPTIONS"]);
        let words = format!("renew {from} {to} {store} {lease_ms} {sent_ms} {since_ms} {cursor}");
        sign(&mut writer, key, call_id, &words);
        bytes
    }

    /// The plea and its key, if `key_of` knows the sender and that has signed it.
    pub fn read(
        request: &Message,
        key_of: impl FnOnce(&str) -> Option<[u8; 16]>,
    ) -> Option<(Self, [u8; 16])> {
        let (words, signed) = words(request)?;
        let ["renew", from, to, store, lease_ms, sent_ms, since_ms, cursor] =
            words.split(' ').collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let key = key_of(from).filter(|key| signature(key, request.call_id(), words) == signed)?;
        let [Ok(lease_ms), Ok(sent_ms), Ok(since_ms), Ok(cursor)] =
            [lease_ms, sent_ms, since_ms, cursor].map(str::parse)
        else {
            return None;
        };
        let (from, to, store) = (from.into(), to.into(), store.into());
        Some((Self { from, to, store, lease_ms, sent_ms, since_ms, cursor }, key))
    }
}

impl Answer {
    pub fn write(&self, key: &[u8; 16], request: &Message, out: &mut Vec<u8>) {
        let kind = if self.has_renewed { "renewed" } else { "unable" };
        let mut words = format!("{kind} {} {}", self.count, self.cursor);
        self.lost.iter().for_each(|id| _ = write!(words, " {id}"));
        sign(&mut Writer::response(out, request, 200, "lease"), key, request.call_id(), &words);
    }

    /// `call_id` is that of our plea.
    pub fn read(response: &Message, key: &[u8; 16], call_id: &str) -> Option<Self> {
        let (words, _) = words(response).filter(|it| signature(key, call_id, it.0) == it.1)?;
        let (kind, numbers) = words.split_once(' ')?;
        let numbers: Vec<u64> =
            numbers.split(' ').map(|it| it.parse().ok()).collect::<Option<_>>()?;
        match (kind, &numbers[..]) {
            ("renewed" | "unable", &[count, cursor, ref lost @ ..]) => {
                Some(Self { has_renewed: kind == "renewed", count, cursor, lost: lost.into() })
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const KEY: [u8; 16] = [7; 16];

    fn plea() -> (Plea, String) {
        let (from, to, store) = ("a".into(), "b".into(), "5f".into());
        let plea = Plea { from, to, store, lease_ms: 5000, sent_ms: 1, since_ms: 2, cursor: 9 };
        let places = ["127.0.0.1:4000", "[::1]:5060"].map(|it| it.parse().unwrap());
        let bytes = plea.write(&KEY, "c1", places);
        assert!(bytes.starts_with(START));
        (plea, String::from_utf8(bytes).unwrap())
    }

    #[test]
    fn a_plea_counts_only_as_it_was_signed() {
        let (plea, text) = plea();
        let read = |text: &str, key| Plea::read(&Message::parse(text.as_bytes()).unwrap(), |_| key);
        assert_eq!(read(&text, Some(KEY)), Some((plea, KEY)));
        assert_eq!([None, Some([8; 16])].map(|key| read(&text, key)), [None, None]);
        for (old, new) in [(" 5000 ", " 9000 "), ("Call-ID: c1", "Call-ID: c2"), (";sig=", ";")] {
            assert_eq!(read(&text.replace(old, new), Some(KEY)), None, "{new}");
        }
    }

    #[test]
    fn an_answer_counts_only_for_its_plea() {
        let text = plea().1;
        for (has_renewed, lost) in [(true, vec![1, u64::MAX]), (false, vec![])] {
            let answer = Answer { has_renewed, count: 3, cursor: 0, lost };
            let mut bytes = Vec::new();
            answer.write(&KEY, &Message::parse(text.as_bytes()).unwrap(), &mut bytes);
            let response = Message::parse(&bytes).unwrap();
            assert_eq!(Answer::read(&response, &KEY, "c1"), Some(answer));
            assert_eq!(Answer::read(&response, &KEY, "c2"), None);
            assert_eq!(Answer::read(&response, &[8; 16], "c1"), None);
        }
        assert_eq!(Answer::read(&Message::parse(text.as_bytes()).unwrap(), &KEY, "c1"), None);
    }
}
