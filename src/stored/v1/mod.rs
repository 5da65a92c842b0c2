//! Format 1, as release 0.1.0 wrote it. **Frozen:** in postcard, a field's place and type are its name.

mod call;
mod gap;
mod store;

pub use call::{Binding, Call, Diversion, Facts, Flow, Party, Query, Trust};
pub use gap::{Content, Criteria, Gap, Prompt, Treatment};
use serde::{Deserialize, Serialize};
pub use store::{Circuit, Entry, Filter, Header, Record, Totals};

/// The first byte of a saved call, of a subscriber's bindings and of a circuit's blocking.
const VERSION: u8 = 1;

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(512);
    bytes.push(VERSION);
    super::pack(&mut bytes, value);
    bytes
}

pub fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Option<T> {
    postcard::from_bytes(bytes.strip_prefix(&[VERSION])?).ok()
}
