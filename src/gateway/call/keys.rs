//! Keys in INFO, for a SIP node that does not read the audio (the BCP draft's 4.3).

use super::Leg;
use crate::config::trunk::Media;
use crate::gateway::Gateway;
use crate::gateway::media::Signal;
use crate::sip::dtmf::{DTMF_RELAY, key_in_info};
use crate::sip::{Message, Method, Params, multipart};

/// Only a media gateway that we control can play and hear keys.
pub fn handles_keys(leg: &Leg) -> bool {
    matches!(leg.trunk.media.0, Media::Mgcp(_)) && leg.session.is_voice()
}

pub fn is_key(leg: &Leg, info: &Message) -> bool {
    let body = multipart::whole(info);
    handles_keys(leg) && (body.is(DTMF_RELAY) || body.is("application/dtmf"))
}

/// What the endpoint does once the call is answered. `message` is the peer's INVITE or 2xx.
pub fn signal_after_answer(leg: &Leg, message: &Message) -> Signal {
    let mut accepted = message.get_other("Accept").unwrap_or_default().split(',');
    let wanted = accepted.any(|kind| Params::split(kind.trim()).0.eq_ignore_ascii_case(DTMF_RELAY));
    // A peer that takes RFC 4733 events would get each key twice.
    if wanted && handles_keys(leg) && !leg.session.has_events() {
        Signal::Listening
    } else {
        Signal::None
    }
}

impl Gateway {
    pub(super) fn receive_key(&mut self, leg: &Leg, info: &Message) {
        let status = match (key_in_info(info.body), leg.circuit) {
            (Some(key), Some(index)) if self.play_key(index, key) => 200,
            (Some(_), _) => {
                warn_call!(leg, "a key is refused: the media gateway cannot take it yet");
                500
            }
            // It may be a hook flash, which was meant for the switch.
            (None, _) => {
                warn_call!(leg, "an INFO names no DTMF key, and nothing is played");
                200
            }
        };
        self.refuse(info, status);
    }

    pub(super) fn send_key(&mut self, leg: &mut Leg, key: char) {
        let body = format!("Signal={key}\r\nDuration=100\r\n");
        self.output.sip.push((), |out| {
            leg.agent.dialog.request(out, Method::Info).body(DTMF_RELAY, body.as_bytes())
        });
    }
}
