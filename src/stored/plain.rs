//! The stored forms of types from the rows above. Each table's order is its codes.

use super::v1;
use crate::bcsm::{Leg, Pic};
use crate::config::trust::Trust;
use crate::numbering::NumberFormat;
use crate::sip::{Flow, Transport};

const TRANSPORTS: [Transport; 4] =
    [Transport::Udp, Transport::Tcp, Transport::Tls, Transport::Local];
const FORMATS: [NumberFormat; 2] = [NumberFormat::International, NumberFormat::National];
const PICS: [Pic; 19] = [
    Pic::ONull,
    Pic::AuthOrigAttempt,
    Pic::CollectInfo,
    Pic::AnalyzeInfo,
    Pic::SelectRoute,
    Pic::AuthCallSetup,
    Pic::CallSent,
    Pic::OAlerting,
    Pic::OActive,
    Pic::ODisconnect,
    Pic::OException,
    Pic::TNull,
    Pic::AuthTermAttempt,
    Pic::SelectFacility,
    Pic::PresentCall,
    Pic::TAlerting,
    Pic::TActive,
    Pic::TDisconnect,
    Pic::TException,
];

/// The place of a value in its table.
pub fn code<T: PartialEq>(table: &[T], value: T) -> u8 {
    table.iter().position(|known| *known == value).expect("every value has a code") as u8
}

pub fn pic_code(pic: Pic) -> u8 {
    code(&PICS, pic)
}

pub fn pic(code: u8) -> Option<Pic> {
    PICS.get(usize::from(code)).copied()
}

pub fn leg_code(leg: Leg) -> u8 {
    leg.number()
}

pub fn leg(code: u8) -> Leg {
    Leg::of(code)
}

impl v1::Flow {
    pub fn of(Flow { transport, socket, ip, port }: Flow) -> Self {
        Self { transport: code(&TRANSPORTS, transport), socket, ip, port }
    }

    pub fn read(self) -> Option<Flow> {
        let Self { transport, socket, ip, port } = self;
        Some(Flow { transport: *TRANSPORTS.get(usize::from(transport))?, socket, ip, port })
    }
}

impl v1::Trust {
    pub fn of(Trust { trusted, isup, number_format, .. }: Trust) -> Self {
        Self { trusted, isup, number_format: code(&FORMATS, number_format) }
    }

    /// Allowances are not stored: the configuration of the day gives them.
    pub fn read(self) -> Option<Trust> {
        let number_format = *FORMATS.get(usize::from(self.number_format))?;
        Some(Trust { trusted: self.trusted, isup: self.isup, number_format, ..Trust::default() })
    }
}
