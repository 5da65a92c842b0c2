//! Simple segmentation: a message that is too long sends part of itself in an SGM (Q.764 2.1.12).

use super::{Message, MessageType, Parameter};
use crate::mtp::Variant;

/// Q.763 3.37 and 3.38: bit C of the optional call indicators, either way.
const MORE_FOLLOWS: u8 = 0x04;
/// Q.763 3.33: an exchange that knows no SGM discards it, and keeps the call.
const MAY_DISCARD: u8 = 0x98;
/// What an SGM may carry.
const SEGMENTABLE: [Parameter; 5] = [
    Parameter::USER_TO_USER_INFORMATION,
    Parameter::GENERIC_DIGITS,
    Parameter::GENERIC_NOTIFICATION_INDICATOR,
    Parameter::GENERIC_NUMBER,
    Parameter::ACCESS_TRANSPORT,
];

impl Message {
    /// The parameter that says whether an SGM follows, in a type that may have one.
    fn segmentation_indicators(&self) -> Option<Parameter> {
        use MessageType as Type;
        match self.kind {
            Type::IAM => Some(Parameter::OPTIONAL_FORWARD_CALL_INDICATORS),
            Type::ACM | Type::CPG | Type::ANM | Type::CON => {
                Some(Parameter::OPTIONAL_BACKWARD_CALL_INDICATORS)
            }
            _ => None,
        }
    }

    /// Whether the rest of this message follows in an SGM.
    pub fn awaits_segment(&self) -> bool {
        let bits = self.segmentation_indicators().and_then(|code| self.octet(code));
        bits.is_some_and(|bits| bits & MORE_FOLLOWS != 0)
    }

    /// Makes the message whole with its SGM, or without one that has not come.
    pub fn reassemble(&mut self, segment: Option<&Self>) {
        if let Some((code, bits)) =
            self.segmentation_indicators().and_then(|it| Some((it, self.octet(it)?)))
        {
            self.set(code, &[bits & !MORE_FOLLOWS]);
        }
        let parameters = segment.into_iter().flat_map(Self::parameters);
        for (code, value) in parameters.filter(|(code, _)| SEGMENTABLE.contains(code)) {
            self.push(code, value);
        }
    }

    /// The first part and the SGM of a message that is too long, if it fits in those two.
    pub fn segments(&self, variant: Variant) -> Option<[Self; 2]> {
        let code = self.segmentation_indicators()?;
        let mut first = self.clone().with(code, &[self.octet(code).unwrap_or(0) | MORE_FOLLOWS]);
        let mut second = Self::new(self.cic, MessageType::SGM)
            .with(Parameter::MESSAGE_COMPATIBILITY_INFORMATION, &[MAY_DISCARD]);
        if self.encode(variant).is_ok() {
            return None;
        }
        for moved in SEGMENTABLE {
            let values = self.parameters().filter(|(code, _)| *code == moved);
            values.for_each(|(code, value)| second.push(code, value));
            first.remove(moved);
            if first.encode(variant).is_ok() {
                return second.encode(variant).is_ok().then_some([first, second]);
            }
        }
        None
    }
}
