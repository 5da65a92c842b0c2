//! Other parties' session descriptions, as a third party passes them on (RFC 3725).

use std::borrow::Cow;
use std::hash::Hasher;

use crate::sip::{cut, end_at};

/// Our offer where nothing is known of the session.
const PLAIN_OFFER: &str = "c=IN IP4 0.0.0.0\r\nm=audio 9 RTP/AVP 0 8\r\n";

/// A description as text. Most are, and checking that costs less than mending.
pub fn text(sdp: &[u8]) -> Cow<'_, str> {
    str::from_utf8(sdp).map_or_else(|_| String::from_utf8_lossy(sdp), Cow::Borrowed)
}

fn lines(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        rest = Some(rest.trim_ascii_start()).filter(|rest| !rest.is_empty())?;
        let line;
        (line, rest) = rest.split_at(end_at(rest, b'\n'));
        Some(line.trim_ascii_end())
    })
}

fn is_origin(line: &&str) -> bool {
    line.starts_with("o=")
}

/// The `m=` line of a stream that is not used, in its parts.
fn refused(line: &str) -> Option<[&str; 7]> {
    let mut words = line.strip_prefix("m=")?.split_ascii_whitespace();
    let (media, _, protocol, format) = (words.next()?, words.next()?, words.next()?, words.next()?);
    Some(["m=", media, " 0 ", protocol, " ", format, "\r\n"])
}

pub fn has_stream(sdp: &str) -> bool {
    lines(sdp).any(|line| line.starts_with("m="))
}

fn streams(sdp: &str) -> usize {
    lines(sdp).filter(|line| line.starts_with("m=")).count()
}

/// Stands for where and how the description's author takes media, whatever the codecs.
pub fn place(sdp: &str) -> u64 {
    let mut hasher = siphasher::sip::SipHasher13::new();
    for line in lines(sdp) {
        if line.starts_with("c=") || line.starts_with("a=crypto:") {
            hasher.write(line.as_bytes());
        } else if line.starts_with("m=") {
            let (media, rest) = cut(line, b' ').unwrap_or((line, ""));
            hasher.write(media.as_bytes());
            hasher.write(&rest.as_bytes()[..end_at(rest, b' ')]);
        }
    }
    hasher.finish()
}

/// Whether two descriptions differ at most in their origin.
pub fn is_same(one: &str, other: &str) -> bool {
    lines(one).filter(|line| !is_origin(line)).eq(lines(other).filter(|line| !is_origin(line)))
}

/// The same streams, with nobody behind them (RFC 3725 4.3).
pub fn black_hole(sdp: &str) -> String {
    let nowhere = if sdp.contains("c=IN IP6") { "IN IP6 ::" } else { "IN IP4 0.0.0.0" };
    let mut hole = String::with_capacity(sdp.len() + 64);
    hole.extend(["v=0\r\no=- 0 1 ", nowhere, "\r\ns=-\r\nc=", nowhere, "\r\nt=0 0\r\n"]);
    for line in lines(sdp) {
        if let Some((media, rest)) = line.strip_prefix("m=").and_then(|it| cut(it, b' ')) {
            let (port, rest) = cut(rest, b' ').unwrap_or_default();
            let port = if port == "0" { " 0 " } else { " 9 " };
            hole.extend(["m=", media, port, rest, "\r\na=inactive\r\n"]);
        } else if ["a=rtpmap:", "a=fmtp:"].iter().any(|name| line.starts_with(name)) {
            hole.extend([line, "\r\n"]);
        }
    }
    hole
}

/// The last description that a party was given. The next must look like its successor (RFC 3264 8).
#[derive(Debug, Clone, Default)]
pub struct Told(Box<str>);

impl Told {
    /// Keeps only what a successor needs: the origin, and the streams.
    pub fn outline(sdp: &[u8]) -> Self {
        let sdp = text(sdp);
        let origin = lines(&sdp).find(is_origin).map(|line| [line, "\r\n"].concat());
        let kept = origin.into_iter().chain(lines(&sdp).filter_map(refused).map(|it| it.concat()));
        Self(kept.filter(|line| line.len() <= 256).take(17).collect::<String>().into())
    }

    pub fn restored(text: &str) -> Self {
        Self(text.into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// All of it, unless only its outline is known.
    pub fn whole(&self) -> Option<&str> {
        self.0.starts_with("v=").then_some(&self.0)
    }

    /// An offer of the present streams, with nobody behind them.
    pub fn silence(&self) -> String {
        black_hole(self.whole().unwrap_or(PLAIN_OFFER))
    }

    /// Makes `sdp` the successor. An answer has as many streams as the offer that it `answers`.
    pub fn succeed(&mut self, sdp: &str, answers: Option<&str>) -> &str {
        let (before, most) = (answers.unwrap_or(&self.0), answers.map_or(usize::MAX, streams));
        let (mut next, mut count) = (String::with_capacity(sdp.len() + 16), 0);
        let origin = self.next_origin();
        for line in lines(sdp) {
            count += usize::from(line.starts_with("m="));
            if count > most {
                break;
            }
            next.extend([origin.as_deref().filter(|_| is_origin(&line)).unwrap_or(line), "\r\n"]);
        }
        next.extend(lines(before).filter_map(refused).skip(count).flatten());
        if !is_same(&next, &self.0) {
            self.0 = next.into();
        }
        &self.0
    }

    fn next_origin(&self) -> Option<String> {
        let origin = lines(&self.0).find(is_origin)?;
        let from_version = cut(cut(origin, b' ')?.1, b' ')?.1;
        let (version, after) = from_version.split_at(end_at(from_version, b' '));
        let version = version.parse::<u128>().ok()?.checked_add(1)?;
        let before = &origin[..origin.len() - from_version.len()];
        Some([before, itoa::Buffer::new().format(version), after].concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIRST: &str = "v=0\r\no=bob 7 41 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\n\
        t=0 0\r\nm=audio 4000 RTP/AVP 0\r\nm=video 4002 RTP/AVP 96 97\r\n";
    const OTHER: &str = "v=0\r\no=carol 1 1 IN IP4 192.0.2.2\r\ns=-\r\nc=IN IP4 192.0.2.2\r\n\
        t=0 0\r\nm=audio 5000 RTP/AVP 8 101\r\na=rtpmap:101 telephone-event/8000\r\n";

    #[test]
    fn a_successor_keeps_the_origin_and_the_streams() {
        let mut told = Told::outline(FIRST.as_bytes());
        let expected = OTHER.replace("carol 1 1 IN IP4 192.0.2.2", "bob 7 42 IN IP4 192.0.2.1")
            + "m=video 0 RTP/AVP 96\r\n";
        assert_eq!(told.succeed(OTHER, None), expected);
        assert_eq!(told.succeed(OTHER, None), expected, "the same keeps its version");
        let answer = told.succeed(FIRST, Some(OTHER));
        assert!(answer.contains("bob 7 43 ") && !answer.contains("video"), "{answer}");
    }

    #[test]
    fn a_black_hole_has_the_formats_and_no_address() {
        let hole = "v=0\r\no=- 0 1 IN IP4 0.0.0.0\r\ns=-\r\nc=IN IP4 0.0.0.0\r\nt=0 0\r\n\
            m=audio 9 RTP/AVP 8 101\r\na=inactive\r\na=rtpmap:101 telephone-event/8000\r\n";
        assert_eq!(black_hole(OTHER), hole);
    }

    #[test]
    fn a_place_is_an_address_and_no_codec() {
        assert_eq!(place(OTHER), place(&OTHER.replace("8 101", "0")));
        assert_ne!(place(OTHER), place(&OTHER.replace("5000", "5002")));
    }
}
