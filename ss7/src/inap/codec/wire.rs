//! How a type of the schema and a type of ours stand for each other.

use std::fmt::Display;
use std::time::Duration;

use rasn::types::{Ia5String, OctetString};

use crate::cause::Cause;
use crate::inap::schema::{Shaped, asn, tidy};
use crate::inap::*;
use crate::number::{self, Digits};

pub(crate) type Put<T> = Result<T, EncodeError>;
pub(crate) type Got<T> = Result<T, DecodeError>;

/// A generated type that carries a `T`.
pub(crate) trait Wire<T>: Sized {
    fn put(value: &T, dialect: Dialect) -> Put<Self>;
    fn get(self) -> Got<T>;
}

/// [`Wire::put`], with the type inferred from where the result goes.
pub(super) fn put<W: Wire<T>, T>(value: &T, dialect: Dialect) -> Put<W> {
    W::put(value, dialect)
}

/// Reads a parameter as the schema's type `W`.
pub(super) fn parse<W: Shaped + rasn::Decode>(parameter: &[u8], dialect: Dialect) -> Got<W> {
    let mut plain = Vec::with_capacity(parameter.len());
    tidy(W::SHAPE, parameter, dialect, &mut plain)?;
    rasn::ber::decode(&plain).map_err(|error| unexpected(W::SHAPE.name, error.kind))
}

/// Appends a value of the schema, if it keeps to the schema's ranges.
pub(super) fn emit<W: Shaped + rasn::Encode>(
    value: &W,
    dialect: Dialect,
    out: &mut Vec<u8>,
) -> Put<()> {
    let encoded = rasn::ber::encode(value).map_err(|error| invalid(W::SHAPE.name, error.kind))?;
    let start = out.len();
    tidy(W::SHAPE, &encoded, dialect, out).map_err(|error| {
        out.truncate(start);
        EncodeError::Invalid(error.to_string())
    })
}

pub(super) fn invalid(what: &str, fault: impl Display) -> EncodeError {
    EncodeError::Invalid(format!("{what}: {fault}"))
}

pub(super) fn unexpected(what: &str, fault: impl Display) -> DecodeError {
    DecodeError::UnexpectedValue(format!("{what}: {fault}"))
}

/// Fails in CAP, for an alternative that only INAP has.
pub(super) fn inap_only(dialect: Dialect, what: &'static str) -> Put<()> {
    if dialect.is_inap() { Ok(()) } else { Err(EncodeError::NotInDialect(what)) }
}

pub(super) fn narrow<T: TryInto<U> + Display + Copy, U>(what: &str, value: T) -> Put<U> {
    value.try_into().map_err(|_| invalid(what, format_args!("{value} is too large")))
}

/// Pairs a SEQUENCE's members with a struct's fields. A member with `if` is sent only in the
/// dialects of which that holds; one after the `;` is neither sent nor kept.
macro_rules! record {
    ($wire:ty = $ours:ident { $($member:ident: $field:ident $(if $only:ident)?),+ $(; $($unused:ident),+)? }) => {
        impl Wire<$ours> for $wire {
            fn put(value: &$ours, dialect: Dialect) -> Put<Self> {
                Ok(Self {
                    $($member: record!(@put value.$field, dialect $(, $only)?),)+
                    $($($unused: Default::default(),)+)?
                })
            }

            fn get(self) -> Got<$ours> {
                Ok($ours { $($field: self.$member.get()?,)+ })
            }
        }
    };
    (@put $value:expr, $dialect:ident) => { put(&$value, $dialect)? };
    (@put $value:expr, $dialect:ident, $only:ident) => {
        if $dialect.$only() { put(&$value, $dialect)? } else { None }
    };
}
pub(super) use record;

impl<W: Wire<T>, T> Wire<Option<T>> for Option<W> {
    fn put(value: &Option<T>, dialect: Dialect) -> Put<Self> {
        value.as_ref().map(|value| put(value, dialect)).transpose()
    }

    fn get(self) -> Got<Option<T>> {
        self.map(W::get).transpose()
    }
}

impl<W: Wire<T>, T> Wire<Vec<T>> for Vec<W> {
    fn put(values: &Vec<T>, dialect: Dialect) -> Put<Self> {
        values.iter().map(|value| put(value, dialect)).collect()
    }

    fn get(self) -> Got<Vec<T>> {
        self.into_iter().map(W::get).collect()
    }
}

/// An empty list is left out.
impl<W: Wire<Vec<T>>, T> Wire<Vec<T>> for Option<W> {
    fn put(values: &Vec<T>, dialect: Dialect) -> Put<Self> {
        (!values.is_empty()).then(|| put(values, dialect)).transpose()
    }

    fn get(self) -> Got<Vec<T>> {
        self.map_or(Ok(Vec::new()), W::get)
    }
}

/// Types whose two conversions are one expression each.
macro_rules! plain {
    ($($wire:ty = $ours:ty: |$value:ident| $put:expr, |$this:pat_param| $get:expr;)+) => {
        $(impl Wire<$ours> for $wire {
            fn put($value: &$ours, _: Dialect) -> Put<Self> {
                Ok($put)
            }

            fn get(self) -> Got<$ours> {
                let $this = self;
                Ok($get)
            }
        })+
    };
}
pub(super) use plain;

plain! {
    bool = bool: |flag| *flag, |flag| flag;
    u8 = u8: |count| *count, |count| count;
    u16 = u16: |count| *count, |count| count;
    Option<()> = bool: |flag| flag.then_some(()), |null| null.is_some();
    asn::Integer4 = u32: |value| Self(*value), |Self(value)| value;
    asn::CallSegmentID = u8: |id| Self(*id), |Self(id)| id;
    asn::Identity = i32: |value| Self(*value), |Self(value)| value;
    asn::Opaque = Vec<u8>: |octets| Self(octets.clone().into()), |Self(octets)| octets.to_vec();
    asn::OneOctet = u8: |octet| Self([*octet].into()), |Self(octets)| octets[0];
    asn::TwoOctets = [u8; 2]: |octets| Self((*octets).into()), |Self(octets)| *octets;
    Ia5String = String:
        |text| Self::try_from(text.as_str()).map_err(|_| invalid(text, "it is not ASCII"))?,
        |text| text.to_string();
    asn::LegID = Leg:
        |leg| Self::sendingSideID(asn::OneOctet([leg.code()].into())),
        |(Self::sendingSideID(leg) | Self::receivingSideID(leg))| Leg::from_code(leg.0[0]);
    asn::ReportedLegID = Leg:
        |leg| Self::receivingSideID(asn::OneOctet([leg.code()].into())),
        |(Self::sendingSideID(leg) | Self::receivingSideID(leg))| Leg::from_code(leg.0[0]);
    asn::Imsi = Digits:
        |digits| Self(written(|out| number::encode_tbcd(digits, out))),
        |Self(octets)| number::decode_tbcd(&octets).map_err(|error| unexpected("IMSI", error))?;
    asn::Lifetime = Lifetime:
        |lifetime| Self(match lifetime {
            Lifetime::NetworkSpecific => -2,
            Lifetime::Unlimited => -1,
            Lifetime::For(time) => narrow("duration", time.as_secs())?,
        }),
        |Self(seconds)| match seconds {
            ..-1 => Lifetime::NetworkSpecific,
            -1 => Lifetime::Unlimited,
            0.. => Lifetime::For(Duration::from_secs(seconds as u64)),
        };
}

pub(super) fn written(write: impl FnOnce(&mut Vec<u8>)) -> OctetString {
    let mut octets = Vec::with_capacity(24);
    write(&mut octets);
    octets.into()
}

/// Octets in a layout that has its own `encode` and `decode`.
macro_rules! layouts {
    ($($wire:ident = $ours:ty),+) => {
        plain! {$(
            asn::$wire = $ours:
                |value| Self(written(|out| value.encode(out))),
                |Self(octets)| <$ours>::decode(&octets).map_err(|e| unexpected(stringify!($wire), e))?;
        )+}
    };
}

layouts!(
    CalledPartyNumber = number::CalledNumber,
    CallingPartyNumber = number::CallingNumber,
    RedirectingNumber = number::RedirectingNumber,
    RedirectionInformation = number::RedirectionInformation,
    GenericDigits = number::GenericDigits,
    GenericNumber = number::GenericNumber,
    AddressString = number::BcdNumber,
    Cause = Cause
);

macro_rules! enumerations {
    ($($wire:ident = $ours:ty),+) => {
        plain! {$(
            asn::$wire = $ours:
                |value| Self(narrow(stringify!($wire), value.code())?),
                |Self(code)| <$ours>::from_code(code.into());
        )+}
    };
}

enumerations!(
    EventTypeBCSM = EventType,
    MonitorMode = MonitorMode,
    CGEncountered = GapEncountered,
    ForwardingCondition = ForwardingCondition,
    ControlType = ControlType,
    ErrorTreatment = ErrorTreatment,
    ResourceStatus = ResourceStatus,
    ReportCondition = ReportCondition,
    RequestedInformationType = InformationType,
    CancelProblem = CancelProblem,
    RequestedInfoProblem = InfoProblem,
    UnavailableNetworkResource = FailedResource,
    TaskRefusal = Refusal
);

/// Times, each with its unit in milliseconds. They round down.
macro_rules! times {
    ($($wire:ident = $unit:literal),+) => {
        plain! {$(
            asn::$wire = Duration:
                |time| Self(narrow(stringify!($wire), time.as_millis() / $unit)?),
                |Self(count)| Duration::from_millis(u64::from(count) * $unit);
        )+}
    };
}

times!(
    Seconds = 1000,
    ApplicationTimer = 1000,
    DigitTimeOut = 1000,
    PlayTime = 1000,
    TimeToTariffSwitch = 1000,
    Tenths = 100,
    CallPeriod = 100,
    TimeUsed = 100
);
