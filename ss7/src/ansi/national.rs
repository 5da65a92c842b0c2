//! T1.114's own operations, as IN/1 (Telcordia TR-533) and CNAM (GR-1188) use them.

use serde::Serialize;

use super::acg::Interval;
use super::tcap::{Code, SET};
use super::{GenericName, ParameterError, members, private, read_bcd, write_bcd, write_with};
use crate::ber::{self, Element, Tag};
use crate::number::{Digits, wire_enum};

const NATIONAL_ACG: Tag = Tag::context(1);
const ANNOUNCEMENT: Tag = Tag::context(2);
const DIGITS: Tag = Tag::context(4);
const SERVICE_KEY: Tag = Tag::context(10);
const GENERIC_NAME: Tag = Tag::context(23);
const BILLING: Tag = private(65);
const STATION_TYPE: Tag = private(69);
const PRIVATE_ACG: Tag = private(71);

const REPLY_REQUIRED: u16 = 0x8000;
const BCD: u8 = 1;
const IA5: u8 = 2;
const E164: u8 = 0x10;

wire_enum! {
    /// An operation, by its national code without the bit that asks for a reply.
    Operation: u16 {
        ProvideValue = 0x0101, "ProvideValue";
        ProvideInstructions = 0x0301, "ProvideInstructions";
        Connect = 0x0401, "Connect";
        PlayAnnouncement = 0x0501, "PlayAnnouncement";
        SendNotification = 0x0601, "SendNotification";
        Acg = 0x0701, "ACG";
        ReportError = 0x0803, "ReportError";
    }
}

impl Operation {
    /// The operation with that code, if it is one that is named here.
    pub fn of(code: Code) -> Option<Self> {
        let Code::National(code) = code else { return None };
        Some(Self::from_code(code & !REPLY_REQUIRED)).filter(|it| !matches!(it, Self::Other(_)))
    }
}

impl From<Operation> for Code {
    fn from(operation: Operation) -> Self {
        let asks = matches!(operation, Operation::ProvideValue | Operation::ProvideInstructions);
        Self::National(operation.code() | if asks { REPLY_REQUIRED } else { 0 })
    }
}

wire_enum! {
    /// An error, by its national code.
    Error: u16 {
        UnexpectedComponentSequence = 1, "unexpected component sequence";
        UnexpectedDataValue = 2, "unexpected data value";
        UnavailableResource = 3, "unavailable resource";
        MissingCustomerRecord = 4, "missing customer record";
        DataUnavailable = 6, "data unavailable";
    }
}

impl Error {
    /// The error with that code, if it is one that is named here.
    pub fn of(code: Code) -> Option<Self> {
        let Code::National(code) = code else { return None };
        Some(Self::from_code(code)).filter(|known| !matches!(known, Self::Other(_)))
    }
}

impl From<Error> for Code {
    fn from(error: Error) -> Self {
        Self::National(error.code())
    }
}

wire_enum! {
    /// What some digits are.
    DigitsType: u8 {
        Dialled = 1, "dialled";
        Caller = 2, "caller";
        Routing = 4, "routing";
        Billing = 5, "billing";
        Destination = 6, "destination";
        Lata = 7, "lata";
        Carrier = 8, "carrier";
        CallingDirectory = 11, "calling-directory";
    }
}

wire_enum! {
    /// A standard announcement.
    Announcement: u8 {
        OutOfBand = 1, "out of band";
        VacantCode = 2, "vacant code";
        Disconnected = 3, "disconnected number";
        ReorderTone = 4, "reorder tone";
        Busy = 5, "busy";
        NoCircuit = 6, "no circuit available";
        Reorder = 7, "reorder";
        Ringing = 8, "audible ringing";
    }
}

/// The parameter Digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Number {
    /// What it is.
    pub kind: DigitsType,
    /// The digits.
    pub digits: Digits,
    /// Whether they start with a country code.
    pub international: bool,
    /// Whether they must not be shown.
    pub restricted: bool,
}

impl Number {
    /// A national one that may be shown.
    pub fn new(kind: DigitsType, digits: Digits) -> Self {
        Self { kind, digits, international: false, restricted: false }
    }

    fn read(content: &[u8]) -> Option<Self> {
        let &[kind, nature, coding, count, ref signals @ ..] = content else { return None };
        let digits = match coding & 0x0f {
            IA5 => str::from_utf8(signals.get(..count.into())?).ok()?.parse().ok()?,
            _ => read_bcd(signals, count.into())?,
        };
        let (international, restricted) = (nature & 1 != 0, nature & 2 != 0);
        Some(Self { kind: DigitsType::from_code(kind), digits, international, restricted })
    }

    fn write(&self, out: &mut Vec<u8>) {
        let is_code = matches!(self.kind, DigitsType::Lata | DigitsType::Carrier);
        let nature = u8::from(self.restricted) << 1 | u8::from(self.international);
        let coding = if is_code { BCD } else { E164 | BCD };
        write_with(out, DIGITS, |out| {
            out.extend([self.kind.code(), nature, coding, self.digits.len() as u8]);
            write_bcd(&self.digits, out);
        });
    }
}

/// The parameter that sets a gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Acg {
    /// 1 vacant code, 2 out of band, 3 overload, 4 mass calling, 5 management.
    pub cause: u8,
    /// See [`super::acg::duration`].
    pub duration: u8,
    /// IN/1 uses the private table, and CNAM the national one.
    pub interval: Interval,
}

impl Acg {
    /// From its three octets.
    pub fn new(cause: u8, duration: u8, interval: Interval) -> Self {
        Self { cause, duration, interval }
    }
}

/// The parameters of an operation or a result.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Parameters {
    /// Whether an empty generic name asks for its value.
    pub asks_name: bool,
    /// The generic name.
    pub name: Option<GenericName>,
    /// The digits in the service key: what is looked up.
    pub service_key: Option<Number>,
    /// The other digits, in order.
    pub digits: Vec<Number>,
    /// The originating line information.
    pub station_type: Option<u8>,
    /// The billing indicators: a call type and a feature, of three digits each.
    pub billing: Option<[Digits; 2]>,
    /// The standard announcement.
    pub announcement: Option<Announcement>,
    /// The ACG indicators.
    pub acg: Option<Acg>,
    /// The tags of the parameters that were read past. They are not written.
    pub skipped: Vec<String>,
}

impl Parameters {
    /// Reads a component's parameters.
    pub fn decode(parameters: &[u8]) -> Result<Self, ParameterError> {
        let mut all = Self::default();
        for member in members(parameters)? {
            let member = member?;
            all.take(member).ok_or(ParameterError::Value(member.tag))?;
        }
        Ok(all)
    }

    fn take(&mut self, member: Element<'_>) -> Option<()> {
        match (member.tag, member.content) {
            (GENERIC_NAME, []) => self.asks_name = true,
            (GENERIC_NAME, name) => self.name = GenericName::decode(name),
            (SERVICE_KEY, _) => {
                let digits = member.children().flatten().find(|inner| inner.tag == DIGITS)?;
                self.service_key = Some(Number::read(digits.content)?);
            }
            (DIGITS, content) => self.digits.push(Number::read(content)?),
            (STATION_TYPE, content) => self.station_type = Some(*content.first()?),
            (BILLING, content) => {
                self.billing = Some([read_bcd(content, 3)?, read_bcd(content.get(2..)?, 3)?]);
            }
            (ANNOUNCEMENT, code) => {
                self.announcement = Some(Announcement::from_code(*code.last()?))
            }
            (NATIONAL_ACG | PRIVATE_ACG, content) => {
                let &[cause, duration, gap] = content.first_chunk()?;
                let table =
                    if member.tag == NATIONAL_ACG { Interval::National } else { Interval::Private };
                self.acg = Some(Acg { cause, duration, interval: table(gap) });
            }
            (tag, _) => self.skipped.push(tag.to_string()),
        }
        Some(())
    }

    /// The first digits of that type, in the service key or outside it.
    pub fn find(&self, kind: DigitsType) -> Option<&Number> {
        self.service_key.iter().chain(&self.digits).find(|number| number.kind == kind)
    }

    /// The set of those that are present.
    pub fn encode(&self) -> Vec<u8> {
        let mut out = Vec::with_capacity(64);
        ber::write_constructed(&mut out, SET, |out| {
            if self.asks_name || self.name.is_some() {
                write_with(out, GENERIC_NAME, |out| self.name.iter().for_each(|it| it.encode(out)));
            }
            if let Some(key) = &self.service_key {
                ber::write_constructed(out, SERVICE_KEY, |out| key.write(out));
            }
            self.digits.iter().for_each(|number| number.write(out));
            if let Some(code) = self.station_type {
                ber::write(out, STATION_TYPE, &[code]);
            }
            if let Some(codes) = &self.billing {
                write_with(out, BILLING, |out| codes.iter().for_each(|it| write_bcd(it, out)));
            }
            if let Some(announcement) = self.announcement {
                ber::write(out, ANNOUNCEMENT, &[announcement.code()]);
            }
            if let Some(Acg { cause, duration, interval }) = self.acg {
                let (tag, gap) = match interval {
                    Interval::National(gap) => (NATIONAL_ACG, gap),
                    Interval::Private(gap) => (PRIVATE_ACG, gap),
                };
                ber::write(out, tag, &[cause, duration, gap]);
            }
        });
        out
    }
}
