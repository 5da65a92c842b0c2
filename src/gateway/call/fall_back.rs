//! "64 kbit/s preferred": a call that would rather be data, and may be speech (Q.764 2.5.2).

use ss7::isup::Parameter;

use crate::gateway::Isup;

const PREFERS_64_KBITS: u8 = 6;
const SPEECH: u8 = 0;
const AUDIO: u8 = 3;

/// Makes such an IAM ask for its second choice, since SIP cannot leave the choice open. Returns that medium.
pub fn fall_back(iam: &mut Isup) -> Option<u8> {
    iam.octet(Parameter::TRANSMISSION_MEDIUM_REQUIREMENT).filter(|&it| it == PREFERS_64_KBITS)?;
    let second = iam.octet(Parameter::TRANSMISSION_MEDIUM_REQUIREMENT_PRIME);
    let medium = if second == Some(AUDIO) { AUDIO } else { SPEECH };
    iam.set(Parameter::TRANSMISSION_MEDIUM_REQUIREMENT, &[medium]);
    iam.remove(Parameter::TRANSMISSION_MEDIUM_REQUIREMENT_PRIME);
    iam.remove(Parameter::USER_SERVICE_INFORMATION_PRIME);
    Some(medium)
}
