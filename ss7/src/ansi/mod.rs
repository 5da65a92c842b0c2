//! North America's service queries: ANSI TCAP, and AIN, IN/1 and CNAM above it.
//!
//! ```
//! use ss7::ansi::ain::{self, Parameters};
//! use ss7::ansi::tcap::{Component, Package, Transaction};
//!
//! let (mut switch, mut query) = (Transaction::initiate(1), Vec::new());
//! let mut asked = Parameters::default();
//! (asked.user, asked.bearer) = (Some(ain::User::TrunkGroup(7)), Some(0));
//! let operation = ain::Operation::InfoAnalyzed;
//! switch.invoke(operation.into(), None, &asked.encode(operation));
//! switch.send(&mut query);
//!
//! let Some(Ok(Component::Invoke(invoke))) = Package::parse(&query)?.components().next() else {
//!     panic!()
//! };
//! assert_eq!(Parameters::decode(invoke.parameters)?, asked);
//! # Ok::<_, Box<dyn std::error::Error>>(())
//! ```

pub mod acg;
pub mod ain;
mod name;
pub mod national;
pub mod tcap;
#[cfg(test)]
mod tests;

pub use name::{GenericName, NamePresentation};

use crate::ber::{self, Class, Element, Reader, Tag};
use crate::number::{Digits, pack, unpack};

/// Why an operation's parameters cannot be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParameterError {
    /// They are not BER.
    #[error(transparent)]
    Ber(#[from] ber::Error),
    /// The parameter with this tag has a content that its type forbids.
    #[error("parameter {0} has a bad value")]
    Value(Tag),
}

/// The name of an operation of AIN, IN/1 or CNAM.
pub fn operation_name(code: tcap::Code) -> Option<String> {
    let ain = ain::Operation::of(code).map(|operation| operation.to_string());
    ain.or_else(|| national::Operation::of(code).map(|operation| operation.to_string()))
}

/// The name of an error of AIN, IN/1 or CNAM.
pub fn error_name(code: tcap::Code) -> Option<String> {
    let ain = ain::Error::of(code).map(|error| error.to_string());
    ain.or_else(|| national::Error::of(code).map(|error| error.to_string()))
}

/// Whether a national number is toll-free: 800, or 833 and so on to 888.
pub fn is_toll_free(national: &str) -> bool {
    matches!(national.as_bytes(), [b'8', second @ (b'0' | b'3'..=b'8'), third, ..] if second == third)
}

const fn private(number: u32) -> Tag {
    Tag { class: Class::Private, number }
}

/// The members of a component's set or sequence of parameters, which may be absent.
fn members(parameters: &[u8]) -> Result<Reader<'_>, ber::Error> {
    if parameters.is_empty() {
        return Ok(Reader::default());
    }
    Ok(Element::read(parameters)?.0.children())
}

/// The first `count` digits of BCD octets, if there are as many.
fn read_bcd(octets: &[u8], count: usize) -> Option<Digits> {
    Digits::from_signals(unpack(octets, false).take(count)).ok().filter(|all| all.len() == count)
}

fn write_bcd(digits: &Digits, out: &mut Vec<u8>) {
    pack(digits.signals(), 0, out);
}

/// Appends a primitive element around what `content` appends.
fn write_with(out: &mut Vec<u8>, tag: Tag, content: impl FnOnce(&mut Vec<u8>)) {
    ber::write_element(out, tag, false, content);
}
