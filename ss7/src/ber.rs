//! The Basic Encoding Rules (X.690): a reader that borrows, and a writer that appends.

use std::fmt;

use asn1_rs::{FromBer, Header, Length};

/// How deep constructed elements may nest below the element that is read.
pub const MAX_DEPTH: usize = 24;

/// Why bytes are not BER.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A header or its content runs past the end.
    #[error("a BER element runs past the end of its container")]
    Truncated,
    /// A tag or length in a form that X.690 forbids.
    #[error("a BER element has an invalid tag or length")]
    Header,
    /// Nesting beyond [`MAX_DEPTH`].
    #[error("BER elements nest more than {MAX_DEPTH} deep")]
    TooDeep,
    /// An INTEGER that is empty, constructed or wider than 64 bits.
    #[error("a BER integer is empty, constructed or wider than 64 bits")]
    Integer,
}

/// A tag's class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    /// The types of ASN.1 itself.
    Universal,
    /// `[APPLICATION n]`.
    Application,
    /// `[n]`.
    Context,
    /// `[PRIVATE n]`.
    Private,
}

/// A tag. Whether the encoding is constructed is no part of it: see [`Element::constructed`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tag {
    /// The class.
    pub class: Class,
    /// The number within the class.
    pub number: u32,
}

impl Tag {
    /// BOOLEAN.
    pub const BOOLEAN: Self = Self::universal(1);
    /// INTEGER.
    pub const INTEGER: Self = Self::universal(2);
    /// OCTET STRING.
    pub const OCTET_STRING: Self = Self::universal(4);
    /// NULL.
    pub const NULL: Self = Self::universal(5);
    /// OBJECT IDENTIFIER.
    pub const OID: Self = Self::universal(6);
    /// EXTERNAL.
    pub const EXTERNAL: Self = Self::universal(8);
    /// ENUMERATED.
    pub const ENUMERATED: Self = Self::universal(10);
    /// SEQUENCE and SEQUENCE OF.
    pub const SEQUENCE: Self = Self::universal(16);

    /// `[UNIVERSAL number]`.
    pub const fn universal(number: u32) -> Self {
        Self { class: Class::Universal, number }
    }

    /// `[APPLICATION number]`.
    pub const fn application(number: u32) -> Self {
        Self { class: Class::Application, number }
    }

    /// `[number]`.
    pub const fn context(number: u32) -> Self {
        Self { class: Class::Context, number }
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let class = ["UNIVERSAL ", "APPLICATION ", "", "PRIVATE "][self.class as usize];
        write!(f, "[{class}{}]", self.number)
    }
}

/// One element: tag, length and content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Element<'a> {
    /// The tag.
    pub tag: Tag,
    /// Whether the content is further elements.
    pub constructed: bool,
    /// The content, without the end-of-contents mark of an indefinite length.
    pub content: &'a [u8],
    /// The whole encoding.
    pub raw: &'a [u8],
}

impl<'a> Element<'a> {
    /// Reads the first element of `bytes`, and returns it with what follows it.
    pub fn read(bytes: &'a [u8]) -> Result<(Self, &'a [u8]), Error> {
        let (tag, constructed, length, body) = header(bytes)?;
        let (length, mark) = match length {
            Some(length) => (length, 0),
            None => (indefinite_length(body)?, 2),
        };
        let content = body.get(..length).ok_or(Error::Truncated)?;
        let (raw, rest) = bytes.split_at(bytes.len() - body.len() + length + mark);
        Ok((Self { tag, constructed, content, raw }, rest))
    }

    /// The elements inside; none if this one is primitive.
    pub fn children(&self) -> Reader<'a> {
        Reader::new(if self.constructed { self.content } else { &[] })
    }

    /// The content as an INTEGER or ENUMERATED.
    pub fn integer(&self) -> Result<i64, Error> {
        match self.content {
            [first, rest @ ..] if rest.len() < 8 && !self.constructed => {
                Ok(rest.iter().fold(i64::from(*first as i8), |n, &byte| n << 8 | i64::from(byte)))
            }
            _ => Err(Error::Integer),
        }
    }

    /// Checks every element inside, so that a recursive decoder can safely follow.
    pub fn validate(&self) -> Result<(), Error> {
        self.validate_to(MAX_DEPTH)
    }

    fn validate_to(&self, depth: usize) -> Result<(), Error> {
        self.children()
            .try_for_each(|child| child?.validate_to(depth.checked_sub(1).ok_or(Error::TooDeep)?))
    }
}

/// The tag, whether it is constructed, the length if it is definite, and the bytes that follow.
type Head<'a> = (Tag, bool, Option<usize>, &'a [u8]);

#[inline]
fn header(bytes: &[u8]) -> Result<Head<'_>, Error> {
    match *bytes {
        // Nearly every element has one octet of each, which asn1-rs takes ten times as long over.
        [identifier, length @ ..0x80, ref body @ ..] if identifier & 0x1f != 0x1f => {
            let classes = [Class::Universal, Class::Application, Class::Context, Class::Private];
            let (class, number) = (classes[usize::from(identifier >> 6)], identifier & 0x1f);
            let tag = Tag { class, number: number.into() };
            Ok((tag, identifier & 0x20 != 0, Some(length.into()), body))
        }
        _ => any_header(bytes),
    }
}

fn any_header(bytes: &[u8]) -> Result<Head<'_>, Error> {
    let (body, header) = Header::from_ber(bytes).map_err(|error| match error {
        asn1_rs::Err::Incomplete(_) => Error::Truncated,
        _ => Error::Header,
    })?;
    let class = match header.class() {
        asn1_rs::Class::Universal => Class::Universal,
        asn1_rs::Class::Application => Class::Application,
        asn1_rs::Class::ContextSpecific => Class::Context,
        asn1_rs::Class::Private => Class::Private,
    };
    let length = match header.length() {
        Length::Definite(length) => Some(length),
        Length::Indefinite => None,
    };
    Ok((Tag { class, number: header.tag().0 }, header.is_constructed(), length, body))
}

/// Finds the end-of-contents mark. The search in asn1-rs takes an empty `[0]` for that mark.
fn indefinite_length(body: &[u8]) -> Result<usize, Error> {
    let (mut rest, mut depth) = (body, 0_usize);
    loop {
        if let [0, 0, after @ ..] = rest {
            let Some(outer) = depth.checked_sub(1) else { return Ok(body.len() - rest.len()) };
            (rest, depth) = (after, outer);
            continue;
        }
        match header(rest)? {
            (.., Some(length), content) => rest = content.get(length..).ok_or(Error::Truncated)?,
            (.., None, _) if depth == MAX_DEPTH => return Err(Error::TooDeep),
            (.., None, content) => (rest, depth) = (content, depth + 1),
        }
    }
}

/// The elements that follow each other in some bytes. It ends after its first error.
#[derive(Clone, Debug, Default)]
pub struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    /// Reads from the start of `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    /// What has not been read.
    pub fn rest(&self) -> &'a [u8] {
        self.0
    }

    /// Takes the next element only if it has this tag, as for an OPTIONAL field.
    pub fn optional(&mut self, tag: Tag) -> Result<Option<Element<'a>>, Error> {
        if self.0.is_empty() || header(self.0)?.0 != tag {
            return Ok(None);
        }
        self.next().transpose()
    }
}

impl<'a> Iterator for Reader<'a> {
    type Item = Result<Element<'a>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let bytes = std::mem::take(&mut self.0);
        (!bytes.is_empty()).then(|| {
            let (element, rest) = Element::read(bytes)?;
            self.0 = rest;
            Ok(element)
        })
    }
}

/// Appends a primitive element.
pub fn write(out: &mut Vec<u8>, tag: Tag, content: &[u8]) {
    write_element(out, tag, false, |out| out.extend_from_slice(content));
}

/// Appends an INTEGER or ENUMERATED in its shortest form.
pub fn write_integer(out: &mut Vec<u8>, tag: Tag, value: i64) {
    let sign_bits = if value < 0 { value.leading_ones() } else { value.leading_zeros() };
    write(out, tag, &value.to_be_bytes()[(sign_bits as usize - 1) / 8..]);
}

/// Appends a constructed element, of definite length, around what `content` appends.
pub fn write_constructed(out: &mut Vec<u8>, tag: Tag, content: impl FnOnce(&mut Vec<u8>)) {
    write_element(out, tag, true, content);
}

/// Appends an element around what `content` appends; `nested` marks it as constructed.
pub(crate) fn write_element(
    out: &mut Vec<u8>,
    tag: Tag,
    nested: bool,
    content: impl FnOnce(&mut Vec<u8>),
) {
    let first = (tag.class as u8) << 6 | u8::from(nested) << 5;
    if tag.number < 31 {
        out.push(first | tag.number as u8);
    } else {
        out.push(first | 31);
        write_base128(out, tag.number.into());
    }
    out.push(0);
    let start = out.len();
    content(out);
    let length = out.len() - start;
    if length < 128 {
        out[start - 1] = length as u8;
    } else {
        let bytes = &length.to_be_bytes()[length.leading_zeros() as usize / 8..];
        out[start - 1] = 0x80 | bytes.len() as u8;
        out.splice(start..start, bytes.iter().copied());
    }
}

/// Seven bits to a byte, the top bit set in all but the last: high tag numbers and OID arcs.
pub(crate) fn write_base128(out: &mut Vec<u8>, value: u64) {
    for group in (0..=value.max(1).ilog2() / 7).rev() {
        out.push((value >> (7 * group)) as u8 & 0x7f | u8::from(group > 0) << 7);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn read(bytes: &[u8]) -> Result<Element<'_>, Error> {
        Element::read(bytes).map(|(element, _)| element)
    }

    #[test]
    fn an_indefinite_length_ends_at_its_own_mark() {
        // The content holds an empty [0], a nested indefinite length and a string of zeros.
        let bytes = hex::decode("30808000a18005000000040200000000ff").unwrap();
        let (element, rest) = Element::read(&bytes).unwrap();
        assert_eq!(hex::encode(element.content), "8000a1800500000004020000");
        assert_eq!((element.children().count(), rest), (3, &[0xff][..]));
    }

    #[test]
    fn bad_encodings_are_named() {
        assert_eq!(read(&[0x04, 2, 1]), Err(Error::Truncated));
        assert_eq!(read(&[0x30, 0x80, 5, 0]), Err(Error::Truncated));
        assert_eq!(read(&[0x04, 0x80, 0, 0]), Err(Error::Header));
        assert_eq!(read(&hex::decode("0488ffffffffffffffff").unwrap()), Err(Error::Truncated));
        assert_eq!(read(&[2, 0]).unwrap().integer(), Err(Error::Integer));
    }

    #[test]
    fn nesting_is_limited_in_both_length_forms() {
        let indefinite = |n| [[0x30, 0x80].repeat(n), [0, 0].repeat(n)].concat();
        let definite = |n| (0..n).rev().flat_map(|inner| [0x30, 2 * inner as u8]).collect();
        for nest in [indefinite, definite] {
            let check = |n: usize| read(&nest(n))?.validate();
            assert_eq!(check(MAX_DEPTH + 1), Ok(()));
            assert_eq!(check(MAX_DEPTH + 2), Err(Error::TooDeep));
        }
    }

    #[test]
    fn integers_take_their_shortest_form() {
        for (value, text) in [(0, "020100"), (-128, "020180"), (128, "02020080"), (-1, "0201ff")] {
            let mut out = Vec::new();
            write_integer(&mut out, Tag::INTEGER, value);
            assert_eq!(hex::encode(out), text);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(690), ..Default::default() })]

        #[test]
        fn what_is_written_is_read(number: u32, shift in 0..32, value: i64, size in 0..600_usize) {
            let (tag, mut out) = (Tag::context(number >> shift), Vec::new());
            write_constructed(&mut out, tag, |out| {
                write_integer(out, Tag::INTEGER, value >> (2 * shift));
                write(out, Tag::OCTET_STRING, &vec![7; size]);
            });
            let outer = read(&out).unwrap();
            let inner: Vec<_> = outer.children().map(Result::unwrap).collect();
            prop_assert_eq!((outer.tag, outer.raw), (tag, &out[..]));
            prop_assert_eq!(inner[0].integer(), Ok(value >> (2 * shift)));
            prop_assert_eq!(inner[1].content.len(), size);
        }

        #[test]
        fn an_element_and_its_rest_are_the_input(
            bytes in prop::collection::vec(prop::sample::select(&[0, 1, 2, 0x30, 0x80, 0x81, 0xbf][..]), 0..40),
        ) {
            if let Ok((element, rest)) = Element::read(&bytes) {
                prop_assert_eq!(&[element.raw, rest].concat(), &bytes);
                prop_assert!(element.validate().is_err() || element.children().all(|c| c.is_ok()));
            }
        }
    }
}
