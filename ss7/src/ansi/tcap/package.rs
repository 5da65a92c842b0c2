//! The transaction portion.

use super::Components;
use crate::ansi::private;
use crate::ber::{self, Class, Element, Reader, Tag};
use crate::number::wire_enum;

const IDS: Tag = private(7);
const COMPONENTS: Tag = private(8);
const P_ABORT_CAUSE: Tag = private(23);
const USER_ABORT: Tag = private(24);
const DIALOGUE: Tag = private(25);

wire_enum! {
    /// A package's type, by the number of its tag.
    PackageType: u32 {
        Unidirectional = 1, "Unidirectional";
        Query = 2, "Query";
        QueryWithoutPermission = 3, "Query without permission";
        Response = 4, "Response";
        Conversation = 5, "Conversation";
        ConversationWithoutPermission = 6, "Conversation without permission";
        Abort = 22, "Abort";
    }
}

impl PackageType {
    /// Whether it has the sender's transaction ID, and the receiver's.
    fn ids(self) -> Option<[bool; 2]> {
        Some(match self {
            Self::Unidirectional => [false, false],
            Self::Query | Self::QueryWithoutPermission => [true, false],
            Self::Response | Self::Abort => [false, true],
            Self::Conversation | Self::ConversationWithoutPermission => [true, true],
            Self::Other(_) => return None,
        })
    }
}

wire_enum! {
    /// Why the transaction sublayer aborted.
    AbortCause: u8 {
        UnrecognizedPackageType = 1, "unrecognized package type";
        IncorrectTransactionPortion = 2, "incorrect transaction portion";
        BadlyStructuredTransactionPortion = 3, "badly structured transaction portion";
        UnassignedTransactionId = 4, "unassigned responding transaction ID";
        PermissionToRelease = 5, "permission to release problem";
        ResourceUnavailable = 6, "resource unavailable";
        UnrecognizedDialoguePortion = 7, "unrecognized dialogue portion ID";
        BadlyStructuredDialoguePortion = 8, "badly structured dialogue portion";
        MissingDialoguePortion = 9, "missing dialogue portion";
        InconsistentDialoguePortion = 10, "inconsistent dialogue portion";
    }
}

/// Whether a message is ANSI's. Its tags are of the private class, and ITU's of the application's.
pub fn is_package(bytes: &[u8]) -> bool {
    bytes.first().is_some_and(|tag| tag >> 6 == Class::Private as u8)
}

/// A package, borrowed from its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Package<'a> {
    /// The type.
    pub kind: PackageType,
    /// The sender's transaction ID.
    pub originating: Option<u32>,
    /// The receiver's transaction ID.
    pub responding: Option<u32>,
    /// The content of the dialogue portion, or empty.
    pub dialogue: &'a [u8],
    /// In an Abort, present if the transaction sublayer aborted, and not its user.
    pub cause: Option<AbortCause>,
    /// The encoded components, one after another; see [`Package::components`].
    pub component_portion: &'a [u8],
}

/// A package that cannot be read, with the IDs that could be derived from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("ANSI TCAP: {cause}")]
#[non_exhaustive]
pub struct Error {
    /// The fault.
    pub cause: AbortCause,
    /// The sender's transaction, to which an Abort can go.
    pub originating: Option<u32>,
    /// Our transaction, which is now over.
    pub responding: Option<u32>,
}

impl Error {
    /// Appends the Abort that answers it. False if the package is only to be discarded.
    pub fn write_abort(&self, out: &mut Vec<u8>) -> bool {
        write_abort(self.originating, Some(self.cause), out)
    }
}

pub(super) fn write_abort(to: Option<u32>, cause: Option<AbortCause>, out: &mut Vec<u8>) -> bool {
    if to.is_some() {
        Package { cause, ..Package::new(PackageType::Abort, None, to, &[]) }.write(out);
    }
    to.is_some()
}

impl<'a> Package<'a> {
    /// One with no dialogue portion.
    pub fn new(
        kind: PackageType,
        originating: Option<u32>,
        responding: Option<u32>,
        component_portion: &'a [u8],
    ) -> Self {
        Self { kind, originating, responding, dialogue: &[], cause: None, component_portion }
    }

    /// Reads the transaction portion. Components are read when they are asked for.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        Self::read(bytes).map_err(|cause| {
            let [originating, responding] = Self::peek_ids(bytes);
            Error { cause, originating, responding }
        })
    }

    /// The sender's ID and the receiver's, even of a package that is cut short or malformed.
    pub fn peek_ids(bytes: &[u8]) -> [Option<u32>; 2] {
        let (tag, body) = match bytes {
            [tag, long @ 0x81..=0xff, rest @ ..] => (tag, rest.get(usize::from(long & 0x7f)..)),
            [tag, _, rest @ ..] => (tag, Some(rest)),
            _ => return [None; 2],
        };
        let ids = Reader::new(body.unwrap_or_default()).optional(IDS).ok().flatten();
        let ids = ids.map_or(&[][..], |ids| ids.content).as_chunks().0;
        let id = |index: usize| ids.get(index).copied().map(u32::from_be_bytes);
        match PackageType::from_code((tag & 0x1f).into()).ids().unwrap_or([true; 2]) {
            [true, has_second] => [id(0), id(1).filter(|_| has_second)],
            [false, has_first] => [None, id(0).filter(|_| has_first)],
        }
    }

    fn read(bytes: &'a [u8]) -> Result<Self, AbortCause> {
        use AbortCause::*;
        let (outer, _) = Element::read(bytes).map_err(|_| BadlyStructuredTransactionPortion)?;
        let kind = PackageType::from_code(outer.tag.number);
        let has = kind.ids().filter(|_| is_package(bytes)).ok_or(UnrecognizedPackageType)?;
        let mut fields = outer.children();
        let mut field = |tag| fields.optional(tag).map_err(|_| BadlyStructuredTransactionPortion);
        let ids = field(IDS)?.ok_or(IncorrectTransactionPortion)?.content;
        if ids.len() != has.iter().filter(|&&has| has).count() * 4 {
            return Err(IncorrectTransactionPortion);
        }
        let mut ids = ids.as_chunks().0.iter().copied().map(u32::from_be_bytes);
        let [originating, responding] = has.map(|has| has.then(|| ids.next()).flatten());
        let mut package = Self::new(kind, originating, responding, &[]);
        if let Some(dialogue) = field(DIALOGUE)? {
            if dialogue.children().any(|part| part.is_err()) {
                return Err(BadlyStructuredDialoguePortion);
            }
            package.dialogue = dialogue.content;
        }
        if kind == PackageType::Abort {
            let cause = field(P_ABORT_CAUSE)?.and_then(|cause| cause.content.last());
            package.cause = cause.map(|&code| AbortCause::from_code(code));
            field(USER_ABORT)?;
        } else if let Some(components) = field(COMPONENTS)? {
            package.component_portion = components.content;
        }
        fields.rest().is_empty().then_some(package).ok_or(IncorrectTransactionPortion)
    }

    /// The components, in order.
    pub fn components(&self) -> Components<'a> {
        Components(Reader::new(self.component_portion))
    }

    /// Appends the encoding.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.reserve(self.component_portion.len() + 24);
        ber::write_constructed(out, private(self.kind.code()), |out| {
            let ids = self.originating.into_iter().chain(self.responding);
            ber::write_element(out, IDS, false, |out| out.extend(ids.flat_map(u32::to_be_bytes)));
            if !self.dialogue.is_empty() {
                ber::write_constructed(out, DIALOGUE, |out| out.extend(self.dialogue));
            }
            if let Some(cause) = self.cause {
                ber::write(out, P_ABORT_CAUSE, &[cause.code()]);
            }
            if !self.component_portion.is_empty() {
                ber::write_constructed(out, COMPONENTS, |out| out.extend(self.component_portion));
            }
        });
    }

    /// Appends an Abort that answers this package, as for an unknown transaction.
    /// False if the package names no sender, and is only to be discarded.
    pub fn write_abort(&self, cause: AbortCause, out: &mut Vec<u8>) -> bool {
        write_abort(self.originating, Some(cause), out)
    }
}
