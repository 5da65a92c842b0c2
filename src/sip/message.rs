//! An index over a message's bytes. Nothing is copied, and only what routing needs is read.

mod owned;

use std::borrow::Cow;
use std::ops::Range;

pub use owned::OwnedMessage;
use smallvec::SmallVec;

use super::syntax::{cut, cut_at_blank, find_bare, is_token, number, split_list};
use super::{Address, Fault, HostPort, Method, Name, Params, Uri, Via, framing, scan};

pub const MAX_MESSAGE_BYTES: usize = 65_535;
pub const MAX_HEADERS: usize = 256;

#[derive(Debug, Clone, Copy, Default)]
struct Span(u16, u16);

impl Span {
    /// Where `part` lies in `whole`, of which it must be a slice unless it is empty.
    fn of(whole: &str, part: &str) -> Self {
        if part.is_empty() {
            return Self::default();
        }
        let start = part.as_ptr().addr() - whole.as_ptr().addr();
        Self(start as u16, (start + part.len()) as u16)
    }

    fn range(self) -> Range<usize> {
        self.0.into()..self.1.into()
    }
}

#[derive(Debug, Clone, Copy)]
struct Line {
    name: Name,
    whole: Span,
    value: Span,
}

/// The topmost Via, which every message's reader needs.
#[derive(Debug, Clone, Copy)]
struct TopVia {
    head: Span,
    host: Span,
    port: Option<u16>,
    params: Span,
    branch: Span,
    rport: bool,
}

/// One header line.
#[derive(Debug, Clone, Copy)]
pub struct Header<'m> {
    pub name: Name,
    /// Unfolded and trimmed.
    pub value: &'m str,
    /// The bytes as they came, less the line's end.
    pub raw: &'m [u8],
}

#[derive(Debug, Clone)]
pub struct Message<'a> {
    bytes: &'a [u8],
    /// The head for reading, as long as in `bytes`: folds are blanks, and what is not UTF-8 is `?`.
    head: Cow<'a, str>,
    lines: SmallVec<[Line; 24]>,
    /// The set of names that occur.
    names: u64,
    start_line: Span,
    uri: Span,
    method_name: Span,
    call_id: Span,
    from_tag: Span,
    to_tag: Span,
    via: Option<TopVia>,
    /// The request's method; of a response, CSeq's.
    pub method: Method,
    /// 0 in a request.
    pub status: u16,
    pub cseq: u32,
    pub max_forwards: Option<u8>,
    pub body: &'a [u8],
}

impl<'a> Message<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Fault> {
        let (message, fault) = Self::read(bytes);
        fault.map_or(Ok(message), Err)
    }

    /// Indexes as much as it can, so that a faulty request can still be answered.
    pub fn read(bytes: &'a [u8]) -> (Self, Option<Fault>) {
        let bytes = bytes.trim_ascii_start();
        let too_large = (bytes.len() > MAX_MESSAGE_BYTES).then_some(Fault::TooLarge);
        let bytes = &bytes[..bytes.len().min(MAX_MESSAGE_BYTES)];
        let mut breaks = SmallVec::<[u16; 32]>::new();
        scan::line_feeds(bytes).for_each(|at| breaks.push(at as u16));
        let head_len = match breaks[..] {
            [.., before, last] if matches!(bytes[before.into()..last.into()], [_] | [_, b'\r']) => {
                usize::from(last) + 1
            }
            _ => bytes.len(),
        };
        let (head, body) = bytes.split_at(head_len);
        let mut message = Self {
            bytes,
            head: str::from_utf8(head).map_or_else(|_| readable(head).into(), Cow::Borrowed),
            lines: SmallVec::new(),
            names: 0,
            start_line: Span::default(),
            uri: Span::default(),
            method_name: Span::default(),
            call_id: Span::default(),
            from_tag: Span::default(),
            to_tag: Span::default(),
            via: None,
            method: Method::Other,
            status: 0,
            cseq: 0,
            max_forwards: None,
            body,
        };
        let lines = message.index_lines(&breaks);
        let start_line = message.read_start_line();
        message.via = message.read_via();
        let fault =
            too_large.or(start_line.err()).or(lines).or_else(|| message.read_headers().err());
        (message, fault)
    }

    fn index_lines(&mut self, breaks: &[u16]) -> Option<Fault> {
        const SINGLE: u64 = Name::From.bit()
            | Name::To.bit()
            | Name::CallId.bit()
            | Name::CSeq.bit()
            | Name::MaxForwards.bit()
            | Name::ContentLength.bit();
        let head = &self.bytes[..self.head.len()];
        let (mut fault, mut start) = (None, 0);
        let mut breaks = breaks.iter().map(|&at| usize::from(at));
        let mut bare_returns = memchr::memchr_iter(b'\r', head).count();
        while start < head.len() {
            let next = breaks.next().unwrap_or(head.len());
            let end =
                next - usize::from(next > start && next < head.len() && head[next - 1] == b'\r');
            bare_returns -= next - end;
            if start > 0 && matches!(head.get(next + 1), Some(b' ' | b'\t')) {
                self.head.to_mut().replace_range(end..=next, &"  "[..=next - end]);
                continue;
            }
            let whole = Span(start as u16, end as u16);
            let text = &self.head[whole.range()];
            if start == 0 {
                self.start_line = whole;
            } else if self.lines.len() == MAX_HEADERS && !text.is_empty() {
                fault = fault.or(Some(Fault::TooManyHeaders));
            } else if let Some((name, value)) = cut(text, b':') {
                let (name_text, value) =
                    (name.trim_ascii_end(), Span::of(&self.head, value.trim_ascii()));
                let name = Name::parse(name_text);
                if name == Name::Other && !is_token(name_text) {
                    fault = fault.or(Some(Fault::HeaderLine));
                } else if self.names & SINGLE & name.bit() != 0 {
                    fault = fault.or(Some(Fault::Repeated(name)));
                } else {
                    self.names |= name.bit();
                    self.lines.push(Line { name, whole, value });
                }
            } else if !text.is_empty() {
                fault = fault.or(Some(Fault::HeaderLine));
            }
            start = next + 1;
        }
        if bare_returns == 0 {
            return fault;
        }
        // Some readers would end a line there and see a header that we did not, so no answer may copy it.
        self.lines.retain(|line| !head[line.whole.range()].contains(&b'\r'));
        self.names = self.lines.iter().fold(0, |names, line| names | line.name.bit());
        Some(Fault::CarriageReturn)
    }

    fn read_start_line(&mut self) -> Result<(), Fault> {
        let line = &self.head[self.start_line.range()];
        let is_version =
            |word: &str| word.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("SIP/"));
        let mut words = line.split_ascii_whitespace();
        let (first, second) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
        let version = if is_version(first) {
            self.status = u16::MAX;
            self.status = number(second)
                .filter(|status| (100..700).contains(status))
                .ok_or(Fault::StartLine)?;
            first
        } else {
            (self.method, self.method_name) = (Method::parse(first), Span::of(&self.head, first));
            self.uri = Span::of(&self.head, second);
            let version = words.next_back().filter(|word| is_version(word) && is_token(first));
            let version = version.ok_or(Fault::StartLine)?;
            if words.next().is_some()
                || Uri::parse(second).is_none_or(|uri| !uri.headers.is_empty())
            {
                return Err(Fault::RequestUri);
            }
            version
        };
        if &version[4..] == "2.0" { Ok(()) } else { Err(Fault::Version) }
    }

    fn read_via(&self) -> Option<TopVia> {
        let via = Via::parse(split_list(self.get(Name::Via)?).next()?)?;
        let [head, host, params, branch] = [via.head, via.sent_by.host, via.params.0, via.branch]
            .map(|part| Span::of(&self.head, part));
        Some(TopVia { head, host, port: via.sent_by.port, params, branch, rport: via.rport })
    }

    /// `None` if two readers could differ on the tag, or our copy of the address on its bytes.
    fn read_tag(&self, name: Name, value: &str) -> Option<Span> {
        let params = Params::split(value).1;
        let mut tags = params.values("tag");
        let tag = tags.next();
        // The answerer would add a second tag to an empty one.
        let is_unclear = tags.next().is_some() || name == Name::To && tag == Some("");
        let is_altered = matches!(self.head, Cow::Owned(_)) && {
            let beyond_name = &value[find_bare(value, b'<').unwrap_or(0)..];
            str::from_utf8(&self.bytes[Span::of(&self.head, beyond_name).range()]).is_err()
        };
        (!is_unclear && !is_altered).then(|| Span::of(&self.head, tag.unwrap_or_default()))
    }

    fn read_headers(&mut self) -> Result<(), Fault> {
        let needed = |name| self.get(name).ok_or(Fault::Missing(name));
        let tag = |name| self.read_tag(name, needed(name)?).ok_or(Fault::Malformed(name));
        self.has(Name::Via).then_some(()).ok_or(Fault::Missing(Name::Via))?;
        let has_empty_param = |via: &TopVia| self.head[via.params.range()].contains(";;");
        self.via.filter(|via| !has_empty_param(via)).ok_or(Fault::Malformed(Name::Via))?;
        let (from_tag, to_tag) = (tag(Name::From)?, tag(Name::To)?);
        // Later messages only repeat these, and need only their tags.
        if self.is_request() && to_tag.range().is_empty() {
            for name in [Name::From, Name::To] {
                Address::parse(needed(name)?).ok_or(Fault::Malformed(name))?;
            }
        }
        let call_id = needed(Name::CallId)?;
        // The text of a Call-ID that is not UTF-8 would name another call, on another shard.
        let altered = self.bytes[Span::of(&self.head, call_id).range()] != *call_id.as_bytes();
        let spaced = call_id.bytes().fold(false, |found, byte| found | (byte <= b' '));
        if call_id.is_empty() || spaced || altered {
            return Err(Fault::Malformed(Name::CallId));
        }
        let cseq = cut_at_blank(needed(Name::CSeq)?);
        let cseq = cseq.and_then(|(count, method)| Some((number(count)?, method.trim_ascii())));
        let (cseq, method) =
            cseq.filter(|cseq| is_token(cseq.1)).ok_or(Fault::Malformed(Name::CSeq))?;
        if self.is_request() && method != self.method_name() {
            let known = self.method != Method::Other;
            return Err(if known { Fault::MethodMismatch } else { Fault::UnknownMethodMismatch });
        }
        let numeric = |name| {
            self.get(name)
                .map(|text| number::<usize>(text).ok_or(Fault::Malformed(name)))
                .transpose()
        };
        let max_forwards =
            numeric(Name::MaxForwards)?.map(|hops| u8::try_from(hops).unwrap_or(u8::MAX));
        let length = numeric(Name::ContentLength)?.unwrap_or(self.body.len());
        if self.head.len().saturating_add(length) > MAX_MESSAGE_BYTES {
            return Err(Fault::TooLarge);
        }
        let body = self.body.get(..length).ok_or(Fault::ShortBody)?;

        (self.call_id, self.method_name, self.method) =
            (Span::of(&self.head, call_id), Span::of(&self.head, method), Method::parse(method));
        (self.from_tag, self.to_tag, self.cseq, self.max_forwards, self.body) =
            (from_tag, to_tag, cseq, max_forwards, body);
        self.bytes = &self.bytes[..self.head.len() + length];
        Ok(())
    }

    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    pub fn is_request(&self) -> bool {
        self.status == 0
    }

    /// As it came, less the line's end.
    pub fn start_line(&self) -> &'a [u8] {
        &self.bytes[self.start_line.range()]
    }

    pub fn method_name(&self) -> &str {
        &self.head[self.method_name.range()]
    }

    /// The Request-URI as written.
    pub fn target(&self) -> &str {
        &self.head[self.uri.range()]
    }

    /// The Request-URI; of a response, all its parts are empty.
    pub fn uri(&self) -> Uri<'_> {
        Uri::parse(self.target()).unwrap_or_default()
    }

    pub fn call_id(&self) -> &str {
        &self.head[self.call_id.range()]
    }

    /// Empty where there is none.
    #[expect(clippy::wrong_self_convention, reason = "From is the header's name")]
    pub fn from_tag(&self) -> &str {
        &self.head[self.from_tag.range()]
    }

    /// Empty where there is none.
    pub fn to_tag(&self) -> &str {
        &self.head[self.to_tag.range()]
    }

    /// The topmost Via.
    pub fn via(&self) -> Option<Via<'_>> {
        let (via, text) = (self.via?, |span: Span| &self.head[span.range()]);
        let sent_by = HostPort { host: text(via.host), port: via.port };
        Some(Via {
            head: text(via.head),
            sent_by,
            params: Params(text(via.params)),
            branch: text(via.branch),
            rport: via.rport,
        })
    }

    pub fn headers(&self) -> impl Iterator<Item = Header<'_>> {
        self.lines.iter().map(|line| self.header(line))
    }

    fn header(&self, line: &Line) -> Header<'_> {
        Header {
            name: line.name,
            value: &self.head[line.value.range()],
            raw: &self.bytes[line.whole.range()],
        }
    }

    pub fn has(&self, name: Name) -> bool {
        self.names & name.bit() != 0
    }

    /// The lines of one name.
    pub fn all(&self, name: Name) -> impl Iterator<Item = Header<'_>> {
        let lines = if self.has(name) { &self.lines[..] } else { &[] };
        lines.iter().filter(move |line| line.name == name).map(|line| self.header(line))
    }

    /// The value of the first line of that name.
    #[inline]
    pub fn get(&self, name: Name) -> Option<&str> {
        let line = self.has(name).then(|| self.lines.iter().find(|line| line.name == name))??;
        Some(&self.head[line.value.range()])
    }

    /// The value of the first line of a name that [`Name`] lacks.
    pub fn get_other(&self, name: &str) -> Option<&str> {
        let named = |header: &Header| {
            let written = header.raw.split(|&byte| byte == b':').next().unwrap_or_default();
            written.trim_ascii().eq_ignore_ascii_case(name.as_bytes())
        };
        self.all(Name::Other).find(named).map(|header| header.value)
    }

    /// The values of a header that is a list, whether they share a line or not.
    pub fn list(&self, name: Name) -> impl Iterator<Item = &str> {
        self.all(name).flat_map(|header| split_list(header.value))
    }

    /// The first value of that name, as an address.
    pub fn address(&self, name: Name) -> Option<Address<'_>> {
        Address::parse(self.list(name).next()?)
    }

    /// The number that the first value of that name starts with, as in Expires or Session-Expires.
    pub fn number(&self, name: Name) -> Option<u32> {
        number(self.get(name)?.split([';', ' ', '\t']).next()?)
    }

    /// Whether Supported or Require has that option tag.
    pub fn supports(&self, option: &str) -> bool {
        self.list(Name::Supported)
            .chain(self.list(Name::Require))
            .any(|tag| tag.eq_ignore_ascii_case(option))
    }
}

fn readable(head: &[u8]) -> String {
    let mut text = String::with_capacity(head.len());
    for chunk in head.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|_| '?'));
    }
    text
}

/// Finds the Call-ID without indexing the message, to choose its shard.
pub fn call_id(bytes: &[u8]) -> Option<&str> {
    let value = framing::header(bytes.trim_ascii_start(), Name::CallId)?;
    Some(value.utf8_chunks().next().map_or("", |chunk| chunk.valid()))
}
