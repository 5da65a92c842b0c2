//! The component portion.

use std::fmt;

use crate::ansi::private;
use crate::ber::{self, Class, Element, Reader, Tag};
use crate::number::wire_enum;

const INVOKE_LAST: u32 = 9;
const RESULT_LAST: u32 = 10;
const ERROR: u32 = 11;
const REJECT: u32 = 12;
const INVOKE_NOT_LAST: u32 = 13;
const RESULT_NOT_LAST: u32 = 14;

const IDS: Tag = private(15);
/// The national tag of each kind of code. The private one follows it.
const OPERATION: u32 = 16;
const ERROR_CODE: u32 = 19;
const PROBLEM: Tag = private(21);
pub(in crate::ansi) const SET: Tag = private(18);

/// The code of an operation or an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Code {
    /// T1.114's own. An operation's has the family in its high octet.
    National(u16),
    /// An application's.
    Private(u16),
}

impl Code {
    fn read(element: Element<'_>, national: u32) -> Option<Self> {
        // Some stacks tag an error's code explicitly.
        let inner = element.children().next().and_then(Result::ok);
        let code = match *inner.unwrap_or(element).content {
            [low] => low.into(),
            [high, low] => u16::from_be_bytes([high, low]),
            _ => return None,
        };
        let kinds = [(national, Self::National(code)), (national + 1, Self::Private(code))];
        kinds.into_iter().find(|(number, _)| element.tag == private(*number)).map(|kind| kind.1)
    }

    fn parts(self, national: u32) -> (Tag, u16) {
        match self {
            Self::National(code) => (private(national), code),
            Self::Private(code) => (private(national + 1), code),
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::National(code) => write!(f, "national {code:#06x}"),
            Self::Private(code) => write!(f, "private {code:#06x}"),
        }
    }
}

wire_enum! {
    /// Why a component is rejected.
    Problem: u16 {
        UnrecognizedComponent = 0x0101, "unrecognized component type";
        IncorrectComponent = 0x0102, "incorrect component portion";
        BadlyStructuredComponent = 0x0103, "badly structured component portion";
        IncorrectCoding = 0x0104, "incorrect component coding";
        DuplicateInvocation = 0x0201, "duplicate invoke ID";
        UnrecognizedOperation = 0x0202, "unrecognized operation";
        IncorrectParameter = 0x0203, "incorrect parameter";
        UnrecognizedCorrelation = 0x0204, "unrecognized correlation ID";
        ResultUnrecognizedCorrelation = 0x0301, "unrecognized correlation ID of a result";
        UnexpectedResult = 0x0302, "unexpected result";
        ResultIncorrectParameter = 0x0303, "incorrect parameter of a result";
        ErrorUnrecognizedCorrelation = 0x0401, "unrecognized correlation ID of an error";
        UnexpectedReturnError = 0x0402, "unexpected return of an error";
        UnrecognizedError = 0x0403, "unrecognized error";
        UnexpectedError = 0x0404, "unexpected error";
        ErrorIncorrectParameter = 0x0405, "incorrect parameter of an error";
    }
}

/// A request, which may also be the answer to one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Invoke<'a> {
    /// Its own ID.
    pub id: Option<u8>,
    /// The ID of the Invoke that it answers. It is written only beside `id`.
    pub correlation: Option<u8>,
    /// False if more answers to that Invoke follow.
    pub last: bool,
    /// The operation.
    pub operation: Code,
    /// A whole set or sequence, or empty.
    pub parameters: &'a [u8],
}

impl<'a> Invoke<'a> {
    /// The last one, with no IDs.
    pub fn new(operation: Code, parameters: &'a [u8]) -> Self {
        Self { id: None, correlation: None, last: true, operation, parameters }
    }
}

/// One component. `parameters` is a whole set or sequence, or empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Component<'a> {
    /// Invoke.
    Invoke(Invoke<'a>),
    /// Return Result.
    Result {
        /// The ID of the Invoke that it answers.
        correlation: Option<u8>,
        /// False if more answers follow.
        last: bool,
        /// The result.
        parameters: &'a [u8],
    },
    /// Return Error.
    Error {
        /// The ID of the Invoke that it answers.
        correlation: Option<u8>,
        /// The error.
        code: Code,
        /// What goes with it.
        parameters: &'a [u8],
    },
    /// Reject.
    Reject {
        /// The first ID in the component that is rejected.
        correlation: Option<u8>,
        /// Why.
        problem: Problem,
    },
}

/// A component that cannot be read or used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("ANSI TCAP: {problem}")]
#[non_exhaustive]
pub struct BadComponent {
    /// Its first ID, if that could be read.
    pub id: Option<u8>,
    /// The fault.
    pub problem: Problem,
    /// A Reject is never rejected.
    pub is_reject: bool,
}

impl<'a> Component<'a> {
    fn read(element: Element<'a>) -> Result<Self, BadComponent> {
        let kind = element.tag.number;
        let mut fields = element.children();
        let ids = fields.optional(IDS).map(|ids| ids.map_or(&[][..], |ids| ids.content));
        let id = ids.ok().and_then(<[u8]>::first).copied();
        let bad = |problem| BadComponent { id, problem, is_reject: element.tag == private(REJECT) };
        if element.tag.class != Class::Private || !(INVOKE_LAST..=RESULT_NOT_LAST).contains(&kind) {
            return Err(bad(Problem::UnrecognizedComponent));
        }
        let garbled = |_| bad(Problem::BadlyStructuredComponent);
        let (ids, incorrect) = (ids.map_err(garbled)?, bad(Problem::IncorrectComponent));
        let is_invoke = matches!(kind, INVOKE_LAST | INVOKE_NOT_LAST);
        if !element.constructed || ids.len() > 1 + usize::from(is_invoke) {
            return Err(incorrect);
        }
        let mut next = || fields.next().transpose().map_err(garbled);
        let code = match kind {
            RESULT_LAST | RESULT_NOT_LAST => None,
            _ => next()?,
        };
        let parameters = match next()? {
            // 1988's tag for a sequence is private.
            Some(all) if [SET, Tag::SEQUENCE, private(16)].contains(&all.tag) => all.raw,
            Some(_) => return Err(incorrect),
            None => &[],
        };
        let read_code = |tag| code.and_then(|code| Code::read(code, tag)).ok_or(incorrect);
        Ok(match kind {
            _ if is_invoke => Self::Invoke(Invoke {
                id,
                correlation: ids.get(1).copied(),
                last: kind == INVOKE_LAST,
                operation: read_code(OPERATION)?,
                parameters,
            }),
            ERROR => Self::Error { correlation: id, code: read_code(ERROR_CODE)?, parameters },
            REJECT => match code.filter(|code| code.tag == PROBLEM).map(|code| code.content) {
                Some(&[kind, specifier]) => {
                    let problem = Problem::from_code(u16::from_be_bytes([kind, specifier]));
                    Self::Reject { correlation: id, problem }
                }
                _ => return Err(incorrect),
            },
            _ => Self::Result { correlation: id, last: kind == RESULT_LAST, parameters },
        })
    }

    /// Appends the encoding. Parameters that are absent become an empty set.
    pub fn write(&self, out: &mut Vec<u8>) {
        let (kind, ids, parameters) = match *self {
            Self::Invoke(Invoke { id, correlation, last, parameters, .. }) => {
                let kind = if last { INVOKE_LAST } else { INVOKE_NOT_LAST };
                (kind, [id, id.and(correlation)], parameters)
            }
            Self::Result { correlation, last, parameters } => {
                (if last { RESULT_LAST } else { RESULT_NOT_LAST }, [correlation, None], parameters)
            }
            Self::Error { correlation, parameters, .. } => (ERROR, [correlation, None], parameters),
            Self::Reject { correlation, .. } => (REJECT, [correlation, None], &[][..]),
        };
        out.reserve(parameters.len() + 16);
        ber::write_constructed(out, private(kind), |out| {
            ber::write_element(out, IDS, false, |out| out.extend(ids.into_iter().flatten()));
            match *self {
                Self::Invoke(Invoke { operation, .. }) => {
                    let (tag, code) = operation.parts(OPERATION);
                    ber::write(out, tag, &code.to_be_bytes());
                }
                Self::Error { code, .. } => {
                    let (tag, code) = code.parts(ERROR_CODE);
                    ber::write(out, tag, &code.to_be_bytes()[usize::from(code < 0x80)..]);
                }
                Self::Reject { problem, .. } => {
                    ber::write(out, PROBLEM, &problem.code().to_be_bytes());
                }
                Self::Result { .. } => {}
            }
            match parameters {
                [] => ber::write_constructed(out, SET, |_| {}),
                _ => out.extend(parameters),
            }
        });
    }
}

/// The components of a package. It ends after one that is not BER.
#[derive(Clone, Debug, Default)]
pub struct Components<'a>(pub(super) Reader<'a>);

impl<'a> Iterator for Components<'a> {
    type Item = Result<Component<'a>, BadComponent>;

    fn next(&mut self) -> Option<Self::Item> {
        let problem = Problem::BadlyStructuredComponent;
        let garbled = BadComponent { id: None, problem, is_reject: false };
        Some(self.0.next()?.map_err(|_| garbled).and_then(Component::read))
    }
}
