//! The greatest size of a record, so that no peer's text can crowd other records out.

use compact_str::{CompactString, format_compact};
use siphasher::sip::SipHasher13;

use super::Record;

const MAX_TEXT_BYTES: usize = 256;
/// Of all FurnishChargingInformation in one call.
pub const MAX_CHARGING_BYTES: usize = 8192;

/// What is kept of a text that is too long. The hash tells it from others that start alike.
pub(super) fn shortened(text: &str) -> Option<CompactString> {
    (text.len() > MAX_TEXT_BYTES).then(|| {
        let tail = format_compact!("~{:016x}", SipHasher13::new().hash(text.as_bytes()));
        let fits = (0..=MAX_TEXT_BYTES - tail.len()).rfind(|&at| text.is_char_boundary(at));
        format_compact!("{}{tail}", &text[..fits.unwrap_or(0)])
    })
}

impl Record {
    /// Numbers and the count of queries have their bounds where they are read.
    pub fn bound(&mut self) {
        let own = [&mut self.call_id, &mut self.source, &mut self.destination, &mut self.dialled];
        let own = own.into_iter().chain([&mut self.customer, &mut self.detail]);
        let own = own.chain([&mut self.peer_in, &mut self.peer_out]);
        let circuits = [&mut self.circuit_in, &mut self.circuit_out].into_iter().flatten();
        let queries = self.queries.iter_mut().flat_map(|it| [&mut it.trigger, &mut it.scp]);
        let own = own.chain(self.legs.iter_mut().map(|leg| &mut leg.destination));
        for text in own.chain(circuits.map(|(trunk, _)| trunk)).chain(queries) {
            if let Some(short) = shortened(text) {
                *text = short;
            }
        }
        let mut bytes = 0;
        self.charging.retain(|note| {
            bytes += note.len();
            bytes <= MAX_CHARGING_BYTES
        });
    }
}
