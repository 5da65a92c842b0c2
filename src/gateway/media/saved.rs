//! A call's connection over a restart.

use super::{Connection, Signal, Wish};
use crate::gateway::Gateway;
use crate::sip::sdp::Audio;

impl Connection {
    pub fn stored(&self) -> Option<(&str, &str, String)> {
        Some((&self.call, &self.id, self.local.as_ref()?.write(0, 0)))
    }
}

impl Gateway {
    /// Keeps the connection where the start would delete it. An MDCX then shows whether the media
    /// gateway still has it, and repeats any change that it has missed.
    pub(in crate::gateway) fn restore_connection(
        &mut self,
        index: usize,
        stored: Option<(&str, &str, String)>,
        wish: Wish,
        may_ring: bool,
    ) -> Option<()> {
        if self.media_gateway(index).is_none() {
            return stored.is_none().then_some(());
        }
        let (call, id, sdp) = stored?;
        let connection = &mut self.circuits[index].connection;
        connection.local = Some(Audio::parse(sdp.as_bytes())?.into());
        (connection.call, connection.id) = (call.into(), id.into());
        (connection.wish, connection.changed, connection.stale) = (Some(wish.into()), true, false);
        connection.playing = if may_ring { Signal::Ringback } else { Signal::None };
        Some(())
    }
}
