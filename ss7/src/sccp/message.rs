//! The connectionless messages (Q.713 4.10, 4.11 and 4.18 to 4.21).

use super::{Address, Class, Error, MAX_DATA, take};
use crate::mtp::{Variant, codes};

const RETURN_ON_ERROR: u8 = 0x80;
const END_OF_OPTIONAL: u8 = 0x00;
const SEGMENTATION: u8 = 0x10;
const IMPORTANCE: u8 = 0x12;

const CALLED: &str = "called party address";
const CALLING: &str = "calling party address";
const DATA: &str = "data";
const OPTIONAL: &str = "optional part";

/// The hop counter's starting value.
pub(super) const MAX_HOPS: u8 = 15;

codes! {
    /// The message type.
    Kind(u8) {
        UDT = 0x09 "UDT",
        UDTS = 0x0a "UDTS",
        XUDT = 0x11 "XUDT",
        XUDTS = 0x12 "XUDTS",
        LUDT = 0x13 "LUDT",
        LUDTS = 0x14 "LUDTS",
    }
}

impl Kind {
    /// Whether the message returns another that could not be delivered.
    pub fn is_service(self) -> bool {
        matches!(self, Self::UDTS | Self::XUDTS | Self::LUDTS)
    }

    /// The type that returns a message of this type.
    pub(super) fn service(self) -> Self {
        Self(self.0 + 1)
    }

    /// Whether it has a hop counter and an optional part.
    fn is_extended(self) -> bool {
        !matches!(self, Self::UDT | Self::UDTS)
    }

    /// The octets in a pointer, and in the length of the data.
    fn width(self) -> usize {
        if matches!(self, Self::LUDT | Self::LUDTS) { 2 } else { 1 }
    }
}

codes! {
    /// Why a message came back (Q.713 3.12).
    ReturnCause(u8) {
        NO_TRANSLATION_FOR_NATURE = 0 "no translation for an address of such nature",
        NO_TRANSLATION_FOR_ADDRESS = 1 "no translation for this specific address",
        SUBSYSTEM_CONGESTION = 2 "subsystem congestion",
        SUBSYSTEM_FAILURE = 3 "subsystem failure",
        UNEQUIPPED_USER = 4 "unequipped user",
        MTP_FAILURE = 5 "MTP failure",
        NETWORK_CONGESTION = 6 "network congestion",
        UNQUALIFIED = 7 "unqualified",
        ERROR_IN_TRANSPORT = 8 "error in message transport",
        ERROR_IN_PROCESSING = 9 "error in local processing",
        CANNOT_REASSEMBLE = 10 "destination cannot perform reassembly",
        SCCP_FAILURE = 11 "SCCP failure",
        HOP_COUNTER_VIOLATION = 12 "hop counter violation",
        SEGMENTATION_NOT_SUPPORTED = 13 "segmentation not supported",
        SEGMENTATION_FAILURE = 14 "segmentation failure",
    }
}

/// A segment's place in its message (Q.713 3.17).
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Segmentation {
    /// Whether this is the first segment.
    pub first: bool,
    /// The class that the user asked for; the segments themselves travel in class 1.
    pub class: Class,
    /// How many segments follow, 0 to 15.
    pub remaining: u8,
    /// The 24 bits that a message's segments share.
    pub reference: u32,
}

/// One connectionless message. Fields that its type does not have are not written.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Message<'a> {
    /// The type.
    pub kind: Kind,
    /// The protocol class; not in service messages.
    pub class: Class,
    /// The message handling; not in service messages.
    pub return_on_error: bool,
    /// The return cause; only in service messages.
    pub cause: Option<ReturnCause>,
    /// The hop counter; not in UDT and UDTS.
    pub hops: Option<u8>,
    /// The called party.
    pub called: Address,
    /// The calling party.
    pub calling: Address,
    /// The user's data, or one segment of it.
    pub data: &'a [u8],
    /// Present in a segment.
    pub segmentation: Option<Segmentation>,
    /// The importance, 0 to 7.
    pub importance: Option<u8>,
}

impl<'a> Message<'a> {
    /// A class 0 message with no options.
    pub fn new(kind: Kind, called: Address, calling: Address, data: &'a [u8]) -> Self {
        Self {
            kind,
            class: Class::Basic,
            return_on_error: false,
            cause: kind.is_service().then_some(ReturnCause::UNQUALIFIED),
            hops: kind.is_extended().then_some(MAX_HOPS),
            called,
            calling,
            data,
            segmentation: None,
            importance: None,
        }
    }

    /// Reads a message. Its parts are found by their pointers, so they may lie in any order.
    pub fn parse(bytes: &'a [u8], variant: Variant) -> Result<Self, Error> {
        let mut rest = bytes;
        let [kind, second] = take(&mut rest, "header")?;
        let kind = Kind(kind);
        kind.name().ok_or(Error::MessageType(kind.0))?;
        let hops = kind.is_extended().then(|| take(&mut rest, "header").map(|[hops]| hops));
        let (width, pointers) = (kind.width(), bytes.len() - rest.len());
        let follow = |index: usize, part| {
            let at = pointers + index * width;
            let pointer = little_endian(bytes.get(at..at + width).ok_or(Error::Truncated(part))?);
            // A pointer of two octets counts from its second.
            let target = bytes.get(at + width - 1 + pointer..).ok_or(Error::Truncated(part));
            (pointer != 0).then_some(target).transpose()
        };
        let mandatory = |index, width, part| {
            let mut target = follow(index, part)?.ok_or(Error::Missing(part))?;
            take_value(&mut target, width, part)
        };

        let called = Address::parse(mandatory(0, 1, CALLED)?, variant, CALLED)?;
        let calling = Address::parse(mandatory(1, 1, CALLING)?, variant, CALLING)?;
        let mut message = Self::new(kind, called, calling, mandatory(2, width, DATA)?);
        if message.data.len() > MAX_DATA {
            return Err(Error::TooLong(DATA));
        }
        message.hops = hops.transpose()?;
        if kind.is_service() {
            message.cause = Some(ReturnCause(second));
        } else {
            message.return_on_error = second & RETURN_ON_ERROR != 0;
            message.class = match second & 0x0f {
                0 => Class::Basic,
                1 => Class::Sequenced,
                other => return Err(Error::Class(other)),
            };
        }
        if kind.is_extended() {
            message.parse_optional(follow(3, OPTIONAL)?.unwrap_or_default())?;
        }
        Ok(message)
    }

    fn parse_optional(&mut self, mut bytes: &[u8]) -> Result<(), Error> {
        while let Some(&name) = bytes.split_off_first().filter(|name| **name != END_OF_OPTIONAL) {
            let mut value = take_value(&mut bytes, 1, OPTIONAL)?;
            match name {
                SEGMENTATION => {
                    let [flags, a, b, c] = take(&mut value, "segmentation")?;
                    self.segmentation = Some(Segmentation {
                        first: flags & 0x80 != 0,
                        class: if flags & 0x40 == 0 { Class::Basic } else { Class::Sequenced },
                        remaining: flags & 0x0f,
                        reference: u32::from_le_bytes([a, b, c, 0]),
                    });
                }
                IMPORTANCE => self.importance = value.first().map(|octet| octet & 7),
                _ => {}
            }
        }
        Ok(())
    }

    /// Appends the message. After an error, what was appended is of no use.
    pub fn encode(&self, variant: Variant, out: &mut Vec<u8>) -> Result<(), Error> {
        let (extended, width) = (self.kind.is_extended(), self.kind.width());
        let second = if self.kind.is_service() {
            self.cause.unwrap_or(ReturnCause::UNQUALIFIED).0
        } else {
            (u8::from(self.return_on_error) * RETURN_ON_ERROR) | self.class as u8
        };
        out.extend([self.kind.0, second]);
        out.extend(extended.then_some(self.hops.unwrap_or(MAX_HOPS)));
        let pointers = out.len();
        out.resize(pointers + width * (3 + usize::from(extended)), 0);
        let point_here = |out: &mut Vec<u8>, index: usize, part| {
            let at = pointers + index * width;
            let distance = out.len() - (at + width - 1);
            fit(distance, width, part)
                .map(|octets| out[at..at + width].copy_from_slice(&octets[..width]))
        };

        for (index, address) in [&self.called, &self.calling].into_iter().enumerate() {
            point_here(out, index, CALLED)?;
            let length = out.len();
            out.push(0);
            address.encode(variant, out);
            out[length] = (out.len() - length - 1) as u8;
        }
        point_here(out, 2, CALLING)?;
        out.extend_from_slice(&fit(self.data.len(), width, DATA)?[..width]);
        out.extend_from_slice(self.data);
        if extended && (self.segmentation.is_some() || self.importance.is_some()) {
            point_here(out, 3, DATA)?;
            if let Some(Segmentation { first, class, remaining, reference }) = self.segmentation {
                let flags = u8::from(first) << 7 | (class as u8) << 6 | remaining & 0x0f;
                let [a, b, c, _] = reference.to_le_bytes();
                out.extend([SEGMENTATION, 4, flags, a, b, c]);
            }
            out.extend(self.importance.into_iter().flat_map(|level| [IMPORTANCE, 1, level & 7]));
            out.push(END_OF_OPTIONAL);
        }
        Ok(())
    }
}

fn little_endian(octets: &[u8]) -> usize {
    octets.iter().rev().fold(0, |high, octet| high << 8 | usize::from(*octet))
}

/// A number's octets, if `width` of them hold it.
fn fit(number: usize, width: usize, part: &'static str) -> Result<[u8; 2], Error> {
    (number >> (8 * width) == 0)
        .then_some((number as u16).to_le_bytes())
        .ok_or(Error::TooLong(part))
}

/// Takes a length of `width` octets, and the value that it measures.
fn take_value<'a>(
    bytes: &mut &'a [u8],
    width: usize,
    part: &'static str,
) -> Result<&'a [u8], Error> {
    let length = bytes.split_off(..width).map(little_endian);
    length.and_then(|length| bytes.split_off(..length)).ok_or(Error::Truncated(part))
}
