//! Resources, announcements and digit collection.

use super::calendar::{get_dated, pack, put_dated, unpack};
use super::wire::*;
use crate::inap::schema::asn;
use crate::inap::*;
use crate::number::Digits;

impl Wire<ConnectToResource> for asn::ConnectToResourceArg {
    fn put(connect: &ConnectToResource, dialect: Dialect) -> Put<Self> {
        let leg = record!(@put connect.leg, dialect, is_inap);
        let address = match (put(&connect.address, dialect)?, leg) {
            (Some(address), Some(leg)) => {
                asn::ResourceAddress::both(asn::AddressAndLeg::new(address, leg))
            }
            (Some(address), None) => asn::ResourceAddress::ipRoutingAddress(address),
            (None, Some(leg)) => asn::ResourceAddress::legID(leg),
            (None, None) => asn::ResourceAddress::none(()),
        };
        Ok(Self::new(address, None, None))
    }

    fn get(self) -> Got<ConnectToResource> {
        let (address, leg) = match self.resource_address {
            asn::ResourceAddress::both(both) => (Some(both.ip_routing_address), Some(both.leg_id)),
            asn::ResourceAddress::ipRoutingAddress(address) => (Some(address), None),
            asn::ResourceAddress::legID(leg) => (None, Some(leg)),
            asn::ResourceAddress::ipAddressAndCallSegment(it) => {
                (Some(it.ip_routing_address), None)
            }
            asn::ResourceAddress::none(()) | asn::ResourceAddress::callSegment(_) => (None, None),
        };
        Ok(ConnectToResource { address: address.get()?, leg: leg.get()? })
    }
}

record!(asn::EstablishTemporaryConnectionArg = EstablishTemporaryConnection {
    assisting_sspiprouting_address: address,
    correlation_id: correlation_id,
    scf_id: scf_id;
    connected_leg, extensions, call_segment_id, calling_party_number
});

record!(asn::AssistRequestInstructionsArg = AssistRequestInstructions {
    correlation_id: correlation_id,
    i_pavailable: ip_available if is_inap,
    i_psspcapabilities: ip_ssp_capabilities;
    extensions
});

record!(asn::PlayAnnouncementArg = PlayAnnouncement {
    information_to_send: information,
    disconnect_from_ipforbidden: disconnect_forbidden,
    request_announcement_complete: report_complete;
    extensions, connected_leg, call_segment_id, request_announcement_started
});

record!(asn::PromptAndCollectArg = PromptAndCollect {
    collected_info: collect,
    disconnect_from_ipforbidden: disconnect_forbidden,
    information_to_send: prompt;
    extensions, call_segment_id, request_announcement_started
});

impl Wire<CollectedDigits> for asn::CollectedInfo {
    fn put(rules: &CollectedDigits, dialect: Dialect) -> Put<Self> {
        put(rules, dialect).map(Self::collectedDigits)
    }

    fn get(self) -> Got<CollectedDigits> {
        match self {
            Self::collectedDigits(rules) => rules.get(),
            Self::iA5Information(_) => {
                Err(unexpected("iA5Information", "only digits are collected"))
            }
        }
    }
}

record!(
    asn::CollectedDigits = CollectedDigits {
        minimum_nb_of_digits: minimum,
        maximum_nb_of_digits: maximum,
        end_of_reply_digit: end_of_reply,
        cancel_digit: cancel,
        start_digit: start,
        first_digit_time_out: first_digit_timeout,
        inter_digit_time_out: inter_digit_timeout,
        error_treatment: error_treatment,
        interruptable_ann_ind: interruptible,
        voice_information: voice_information,
        voice_back: voice_back
    }
);

impl Wire<Digits> for asn::Keys {
    fn put(keys: &Digits, _: Dialect) -> Put<Self> {
        Ok(Self(written(|out| out.extend(keys.signals()))))
    }

    fn get(self) -> Got<Digits> {
        let mut keys = Digits::default();
        for octet in self.0.iter() {
            // BCD is the rule. In ASCII, a digit has the same low half, but these two do not.
            let signal = match octet {
                b'*' => 0xb,
                b'#' => 0xc,
                _ => octet & 0x0f,
            };
            keys.push_signal(signal).map_err(|error| unexpected("a key", error))?;
        }
        Ok(keys)
    }
}

impl Wire<InformationToSend> for asn::InformationToSend {
    fn put(information: &InformationToSend, dialect: Dialect) -> Put<Self> {
        match information {
            InformationToSend::Inband(inband) => put(inband, dialect).map(Self::inbandInfo),
            InformationToSend::Tone(tone) => put(tone, dialect).map(Self::tone),
            InformationToSend::Display(text) => {
                inap_only(dialect, "displayInformation")?;
                put(text, dialect).map(Self::displayInformation)
            }
        }
    }

    fn get(self) -> Got<InformationToSend> {
        match self {
            Self::inbandInfo(inband) => inband.get().map(InformationToSend::Inband),
            Self::tone(tone) => tone.get().map(InformationToSend::Tone),
            Self::displayInformation(text) => text.get().map(InformationToSend::Display),
        }
    }
}

record!(asn::Tone = Tone { tone_id: id, duration: duration });

record!(
    asn::InbandInfo = Inband {
        message_id: message,
        number_of_repetitions: repetitions,
        duration: duration,
        interval: interval
    }
);

impl Wire<MessageId> for asn::MessageID {
    fn put(message: &MessageId, dialect: Dialect) -> Put<Self> {
        Ok(match message {
            MessageId::Elementary(id) => Self::elementaryMessageID(asn::Integer4(*id)),
            MessageId::Text(text) => Self::text(asn::MessageText::new(put(text, dialect)?, None)),
            MessageId::Sequence(ids) => {
                Self::elementaryMessageIDs(asn::MessageIDs(put(ids, dialect)?))
            }
            MessageId::Variable(id, parts) => Self::variableMessage(asn::VariableMessage::new(
                asn::Integer4(*id),
                put(parts, dialect)?,
            )),
        })
    }

    fn get(self) -> Got<MessageId> {
        Ok(match self {
            Self::elementaryMessageID(id) => MessageId::Elementary(id.0),
            Self::text(text) => MessageId::Text(text.message_content.get()?),
            Self::elementaryMessageIDs(ids) => MessageId::Sequence(ids.0.get()?),
            Self::variableMessage(message) => {
                MessageId::Variable(message.elementary_message_id.0, message.variable_parts.get()?)
            }
        })
    }
}

impl Wire<VariablePart> for asn::VariablePart {
    fn put(part: &VariablePart, dialect: Dialect) -> Put<Self> {
        Ok(match *part {
            VariablePart::Integer(value) => Self::integer(asn::Integer4(value)),
            VariablePart::Number(digits) => Self::number(put(&digits, dialect)?),
            VariablePart::Time(hour, minute) => {
                Self::time(asn::SpokenTime(pack([hour, minute])?.into()))
            }
            VariablePart::Date(year, month, day) => {
                Self::date(asn::SpokenDate(put_dated(year, [month, day], dialect)?.into()))
            }
            VariablePart::Price(price) => {
                let mut pairs = [1_000_000, 10_000, 100, 1].map(|unit| (price / unit % 100) as u8);
                pairs[0] = narrow("the price's millions", price / 1_000_000)?;
                Self::price(asn::SpokenPrice(pack(pairs)?.into()))
            }
        })
    }

    fn get(self) -> Got<VariablePart> {
        Ok(match self {
            Self::integer(value) => VariablePart::Integer(value.0),
            Self::number(digits) => VariablePart::Number(digits.get()?),
            Self::time(time) => {
                let [hour, minute] = unpack(*time.0)?;
                VariablePart::Time(hour, minute)
            }
            Self::date(date) => {
                let (year, [month, day]) = get_dated(&date.0)?;
                VariablePart::Date(year, month, day)
            }
            Self::price(price) => VariablePart::Price(
                unpack(*price.0)?.iter().fold(0, |sum, &pair| sum * 100 + u32::from(pair)),
            ),
        })
    }
}
