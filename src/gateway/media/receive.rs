//! What a media gateway sends: its answers, and its own commands.

use std::io::Write;
use std::net::SocketAddr;

use super::mgcp::{self, Head, Message};
use super::{MAX_KEYS, Signal, Verb};
use crate::base::audio::KEYS;
use crate::config::trunk::Media;
use crate::gateway::Gateway;
use crate::gateway::call::Notice;
use crate::sip::sdp::Audio;

impl Gateway {
    pub(in crate::gateway) fn receive_mgcp(&mut self, from: SocketAddr, bytes: &[u8]) {
        let is_source = |media| matches!(media, Media::Mgcp(ours) if is_same_host(ours, from));
        if !self.trunks.iter().any(|trunk| is_source(trunk.settings.media.0)) {
            return tracing::warn!(%from, "MGCP is discarded: no trunk has this media gateway");
        }
        for message in mgcp::messages(&String::from_utf8_lossy(bytes)) {
            let Some(message) = message else {
                tracing::warn!(%from, "MGCP is discarded: its first line cannot be read");
                continue;
            };
            let code = match message.head {
                Head::Command { verb, endpoint } => self.obey(from, verb, endpoint, &message),
                Head::Response { code, comment } => {
                    self.take_response(from, code, comment, &message);
                    // RFC 3435 3.5.6: an empty ResponseAck asks us to confirm a final response.
                    if code < 200 || message.get("K") != Some("") {
                        continue;
                    }
                    0
                }
            };
            self.output.mgcp.push(from, |out| {
                let _ = write!(out, "{code:03} {}\r\n", message.transaction);
            });
        }
    }

    fn is_served_by(&self, index: usize, from: SocketAddr) -> bool {
        self.media_gateway(index).is_some_and(|ours| is_same_host(ours, from))
    }

    fn take_response(&mut self, from: SocketAddr, code: u16, comment: &str, response: &Message) {
        let open = self.commands.open.get(&response.transaction).copied();
        let Some(index) = open.filter(|&index| code >= 200 && self.is_served_by(index, from))
        else {
            return;
        };
        let circuit = &mut self.circuits[index];
        let (call, connection) = (circuit.call(), &mut circuit.connection);
        let Some(verb) = connection.command.as_ref().map(|command| command.verb) else { return };
        match (verb, code) {
            // A permanent error says that there is no such connection.
            (Verb::Delete, 200..300 | 500..) => connection.stale = false,
            (Verb::Create, 200..300) => {
                let id = response.get("I").filter(|id| id.bytes().all(|b| b.is_ascii_graphic()));
                connection.id = id.filter(|id| id.len() <= 32).unwrap_or_default().into();
                match Audio::parse(response.sdp.as_bytes()) {
                    _ if connection.stale => {}
                    Some(audio) if !connection.id.is_empty() => {
                        connection.local = Some(Box::new(audio));
                        self.notices.extend(call.map(|call| (call, Notice::MediaReady)));
                    }
                    _ => {
                        connection.stale = true;
                        warn_circuit!(
                            self,
                            index,
                            "the media gateway's CRCX answer lacks its I or SDP"
                        );
                        return self.give_up(index);
                    }
                }
            }
            (Verb::Create, _) if connection.stale => connection.stale = false,
            (_, 200..300) => {}
            _ => {
                let name = verb.code();
                warn_circuit!(
                    self,
                    index,
                    "the media gateway refused {name}: {code} {comment:.80}"
                );
                // A call can do without its tone.
                if verb != Verb::Request {
                    return self.give_up(index);
                }
            }
        }
        self.end_command(index);
        if !self.circuits[index].connection.exists() {
            self.media_released(index);
        }
        self.send_next_command(index);
    }

    /// Carries out a media gateway's command, and returns the response's code.
    fn obey(&mut self, from: SocketAddr, verb: &str, endpoint: &str, command: &Message) -> u16 {
        let verb = verb.to_ascii_uppercase();
        if !["NTFY", "DLCX", "RSIP"].contains(&verb.as_str()) {
            return 504;
        }
        let has =
            |name, text| command.get(name).is_some_and(|v| v.to_ascii_lowercase().contains(text));
        for index in 0..self.circuits.len() {
            let connection = &self.circuits[index].connection;
            if connection.local.is_none()
                || !self.is_served_by(index, from)
                || !mgcp::names(endpoint, &self.endpoint(index))
            {
                continue;
            }
            let lost = match verb.as_str() {
                "DLCX" => command.get("I").is_none_or(|id| id.eq_ignore_ascii_case(&connection.id)),
                "RSIP" => has("RM", "forced") || has("RM", "restart"),
                _ => false,
            };
            if lost {
                warn_circuit!(self, index, "the media gateway dropped the connection ({verb})");
                self.give_up(index);
            } else if connection.playing == Signal::CheckTone && has("O", "co1") {
                self.tone_returned(index);
            } else if let (Signal::Listening, Some(call)) =
                (connection.playing, self.circuits[index].call())
            {
                // RFC 3435 3.5.1: a repeated NTFY gets its answer again, and does nothing else.
                let latest = &mut self.circuits[index].connection.notified;
                if std::mem::replace(latest, command.transaction) != command.transaction {
                    let keys = observed_keys(command).take(MAX_KEYS);
                    self.notices.extend(keys.map(|key| (call, Notice::Key(key))));
                }
            }
        }
        200
    }
}

fn observed_keys(notify: &Message) -> impl Iterator<Item = char> {
    notify.get("O").unwrap_or_default().split(',').filter_map(|event| {
        let (&[b'D' | b'd', b'/', key] | &[key]) = event.trim_ascii().as_bytes() else {
            return None;
        };
        Some(char::from(key.to_ascii_uppercase())).filter(|&key| KEYS.contains(key))
    })
}

fn is_same_host(ours: SocketAddr, from: SocketAddr) -> bool {
    ours.ip() == from.ip().to_canonical()
}
