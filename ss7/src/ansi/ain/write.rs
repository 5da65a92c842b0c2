//! Writing parameters, in their operation's order.

use super::parameters::PORTED_NUMBER;
use super::{Announcement, Announcements, Error, Event, Operation, Parameters, User};
use crate::ansi::acg::Interval;
use crate::ansi::{write_bcd, write_with};
use crate::ber::{self, Tag, write_constructed, write_integer};
use crate::number::CallingNumber;

/// The most characters in an item of DisplayText.
const MAX_DISPLAYED: usize = 20;

impl Parameters {
    /// The sequence of those that are set and that the operation has.
    pub fn encode(&self, operation: Operation) -> Vec<u8> {
        self.sequence(operation.tags())
    }

    /// As [`Self::encode`], for an error.
    pub fn encode_error(&self, error: Error) -> Vec<u8> {
        self.sequence(if error == Error::Application { &[55] } else { &[32] })
    }

    fn sequence(&self, tags: &[u32]) -> Vec<u8> {
        let mut out = Vec::with_capacity(96);
        write_constructed(&mut out, Tag::SEQUENCE, |out| {
            tags.iter().for_each(|&number| _ = self.write(number, out));
        });
        out
    }

    /// `None` if the parameter is not set.
    fn write(&self, number: u32, out: &mut Vec<u8>) -> Option<()> {
        let tag = Tag::context(number);
        let digits = |out: &mut Vec<u8>, number: &Option<CallingNumber>| {
            number.as_ref().map(|number| write_with(out, tag, |out| number.encode(out)))
        };
        let small = |out: &mut Vec<u8>, value: Option<u8>| {
            value.map(|value| write_integer(out, tag, value.into()))
        };
        let bcd = |out: &mut Vec<u8>, all| write_with(out, tag, |out| write_bcd(all, out));
        match number {
            10 => bcd(out, self.billing_id.as_ref()?),
            13 => small(out, self.bearer)?,
            14 => {
                let cause = self.busy_cause.as_ref()?;
                write_with(out, tag, |out| cause.encode(out));
            }
            15 => digits(out, &self.called)?,
            18 => digits(out, &self.calling)?,
            19 => digits(out, &self.charge_number)?,
            20 => small(out, self.station_type)?,
            21 => small(out, self.clear_cause.map(|cause| cause.code()))?,
            22 => digits(out, &self.collected_address)?,
            23 => digits(out, &self.collected_digits)?,
            25 => self.disconnect.then(|| ber::write(out, tag, &[]))?,
            26 => {
                let name = self.display_name.as_ref()?.as_bytes();
                let name = &name[..name.len().min(MAX_DISPLAYED)];
                write_constructed(out, tag, |out| ber::write(out, Tag::context(13), name));
            }
            32 => small(out, self.failure_cause)?,
            33 => {
                let name = self.generic_name.as_ref()?;
                write_with(out, tag, |out| name.encode(out));
            }
            35 => digits(out, &self.lata)?,
            36 => digits(out, &self.original_called)?,
            41 => {
                let carrier = self.carrier.as_ref()?;
                write_with(out, tag, |out| {
                    out.extend([carrier.selection, carrier.code.len() as u8]);
                    write_bcd(&carrier.code, out);
                });
            }
            43 => digits(out, &self.redirecting)?,
            44 => {
                let information = self.redirection?;
                write_with(out, tag, |out| information.encode(out));
            }
            45 => small(out, self.resource_type)?,
            50 => {
                let all = self.announcements.as_ref()?;
                write_constructed(out, tag, |out| announcements(all, out));
            }
            52 => small(out, self.trigger_criteria)?,
            53 => {
                let user = self.user.as_ref()?;
                write_constructed(out, tag, |out| match user {
                    User::Number(dn) => write_with(out, Tag::context(1), |out| write_bcd(dn, out)),
                    User::TrunkGroup(id) => write_integer(out, Tag::context(5), (*id).into()),
                });
            }
            55 => {
                let cause = self.error_cause?.code().into();
                write_constructed(out, tag, |out| write_integer(out, Tag::context(56), cause));
            }
            59 => ber::write(out, tag, &[self.control_cause?]),
            62 => small(out, self.gap_duration)?,
            63 => match self.gap_interval? {
                Interval::National(code) => write_integer(out, tag, code.into()),
                Interval::Private(code) => write_integer(out, Tag::context(64), code.into()),
            },
            69 => bcd(out, self.global_title.as_ref()?),
            70 => small(out, self.translation_type)?,
            72 => small(out, self.close_cause.map(|cause| cause.code()))?,
            91 => small(out, self.o_no_answer_timer)?,
            92 => events(tag, &self.requests, out)?,
            93 => events(tag, &self.notifications, out)?,
            99 => small(out, self.t_no_answer_timer)?,
            107 => {
                let dialled = self.ported.as_ref()?;
                write_constructed(out, tag, |out| {
                    write_with(out, Tag::context(80), |out| {
                        out.push(PORTED_NUMBER);
                        dialled.encode(out);
                    });
                });
            }
            111 => ber::write(out, tag, &[if self.notification? { 0xff } else { 0 }]),
            113 => ber::write(out, tag, &self.forward_call_indicators?),
            147 => bcd(out, self.jurisdiction.as_ref()?),
            _ => unreachable!("an operation lists the tag {number}, which has no writer"),
        }
        Some(())
    }
}

fn events(tag: Tag, events: &[Event], out: &mut Vec<u8>) -> Option<()> {
    let last = usize::from(events.iter().map(|event| event.code()).max()?);
    let mut bits = vec![0; last / 8 + 2];
    bits[0] = 7 - last as u8 % 8;
    for bit in events.iter().map(|event| usize::from(event.code())) {
        bits[bit / 8 + 1] |= 0x80 >> (bit % 8);
    }
    ber::write(out, tag, &bits);
    Some(())
}

fn announcements(all: &Announcements, out: &mut Vec<u8>) {
    let one = |out: &mut Vec<u8>, Announcement { id, digits }: &Announcement| {
        write_with(out, Tag::OCTET_STRING, |out| {
            out.extend(id.to_be_bytes());
            out.push(digits.len() as u8);
            write_bcd(digits, out);
        });
    };
    write_constructed(out, Tag::context(all.digits.is_some().into()), |out| {
        if let Some(count) = all.digits {
            write_integer(out, Tag::context(0), count.into());
        }
        for (number, list) in [(1, &all.uninterruptible), (2, &all.interruptible)] {
            if !list.is_empty() {
                let each = |out: &mut Vec<u8>| list.iter().for_each(|it| one(out, it));
                write_constructed(out, Tag::context(number), each);
            }
        }
    });
}
