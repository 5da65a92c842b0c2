//! Reading parameters, in any order.

use super::parameters::PORTED_NUMBER;
use super::{
    Announcement, Announcements, Carrier, ClearCause, CloseCause, ErrorCause, Event, Parameters,
    User,
};
use crate::ansi::acg::Interval;
use crate::ansi::name::read_text;
use crate::ansi::{GenericName, ParameterError, members, read_bcd};
use crate::ber::{Class, Element, Tag};
use crate::cause::Cause;
use crate::number::{CallingNumber, RedirectionInformation};

/// The most announcements in one list.
const MAX_ANNOUNCEMENTS: usize = 10;

impl Parameters {
    /// Reads a component's parameters.
    pub fn decode(parameters: &[u8]) -> Result<Self, ParameterError> {
        let mut all = Self::default();
        for member in members(parameters)? {
            let member = member?;
            member.validate()?;
            all.take(member).ok_or(ParameterError::Value(member.tag))?;
        }
        Ok(all)
    }

    fn take(&mut self, member: Element<'_>) -> Option<()> {
        let content = member.content;
        let number = || CallingNumber::decode(content).ok().map(Some);
        let small = || small(member).map(Some);
        match if member.tag.class == Class::Context { member.tag.number } else { 0 } {
            10 => self.billing_id = Some(read_bcd(content, 9)?),
            13 => self.bearer = small()?,
            14 => self.busy_cause = Some(Cause::decode(content).ok()?),
            15 => self.called = number()?,
            18 => self.calling = number()?,
            19 => self.charge_number = number()?,
            20 => self.station_type = small()?,
            21 => self.clear_cause = small()?.map(ClearCause::from_code),
            22 => self.collected_address = number()?,
            23 => self.collected_digits = number()?,
            25 => self.disconnect = true,
            26 => self.display_name = child(member, 13).map(|name| read_text(name.content)),
            32 => self.failure_cause = small()?,
            33 => self.generic_name = GenericName::decode(content),
            35 => self.lata = number()?,
            36 => self.original_called = number()?,
            41 => {
                let [selection, count, code @ ..] = content else { return None };
                let code = read_bcd(code, (count & 0x0f).into())?;
                self.carrier = Some(Carrier { selection: *selection, code });
            }
            43 => self.redirecting = number()?,
            44 => self.redirection = Some(RedirectionInformation::decode(content).ok()?),
            45 => self.resource_type = small()?,
            50 => self.announcements = Some(announcements(member)?),
            52 => self.trigger_criteria = small()?,
            53 => self.user = user(member),
            55 => self.error_cause = Some(ErrorCause::from_code(self::small(child(member, 56)?)?)),
            59 => self.control_cause = small()?,
            62 => self.gap_duration = small()?,
            63 => self.gap_interval = small()?.map(Interval::National),
            64 => self.gap_interval = small()?.map(Interval::Private),
            69 => self.global_title = Some(read_bcd(content, 2 * content.len())?),
            70 => self.translation_type = small()?,
            72 => self.close_cause = small()?.map(CloseCause::from_code),
            91 => self.o_no_answer_timer = small()?,
            92 => self.requests = events(content)?,
            93 => self.notifications = events(content)?,
            99 => self.t_no_answer_timer = small()?,
            107 => {
                let mut addresses = member.children().flatten();
                let ported = addresses.find_map(|it| it.content.strip_prefix(&[PORTED_NUMBER]));
                self.ported = ported.map(CallingNumber::decode).transpose().ok()?;
            }
            111 => self.notification = Some(small()? != Some(0)),
            113 => self.forward_call_indicators = Some(*content.first_chunk()?),
            147 => self.jurisdiction = Some(read_bcd(content, 6)?),
            _ => self.skipped.push(member.tag.number),
        }
        Some(())
    }
}

/// A value up to 255. Some stacks leave out the zero that keeps one above 127 positive.
fn small(element: Element<'_>) -> Option<u8> {
    match *element.content {
        [value] | [0, value] => Some(value),
        _ => None,
    }
}

fn child(parent: Element<'_>, number: u32) -> Option<Element<'_>> {
    parent.children().flatten().find(|child| child.tag == Tag::context(number))
}

/// `None` for the other kinds of user.
fn user(choice: Element<'_>) -> Option<User> {
    let number = child(choice, 1).and_then(|dn| read_bcd(dn.content, 10)).map(User::Number);
    number.or_else(|| child(choice, 5)?.integer().ok()?.try_into().ok().map(User::TrunkGroup))
}

fn events(bit_string: &[u8]) -> Option<Vec<Event>> {
    let (&unused, bits) = bit_string.split_first()?;
    let count = (8 * bits.len()).saturating_sub(unused.into()).min(32);
    let set = (0..count).filter(|bit| bits[bit / 8] & 0x80 >> (bit % 8) != 0);
    Some(set.map(|bit| Event::from_code(bit as u8)).collect())
}

/// `None` also for a block of free form, which only an outside peripheral could read.
fn announcements(choice: Element<'_>) -> Option<Announcements> {
    let (block, digits) = match child(choice, 1) {
        Some(block) => (block, Some(small(child(block, 0)?)?)),
        None => (child(choice, 0)?, None),
    };
    let announcement = |element: Element<'_>| {
        let (id, rest) = element.content.split_first_chunk()?;
        let (count, digits) = rest.split_first().unwrap_or((&0, &[]));
        let digits = read_bcd(digits, (*count).into())?;
        Some(Announcement { id: u16::from_be_bytes(*id), digits })
    };
    let list = |number| {
        let elements = child(block, number).into_iter().flat_map(|list| list.children().flatten());
        let all: Vec<_> = elements.map(announcement).collect::<Option<_>>()?;
        (all.len() <= MAX_ANNOUNCEMENTS).then_some(all)
    };
    Some(Announcements { digits, uninterruptible: list(1)?, interruptible: list(2)? })
}
