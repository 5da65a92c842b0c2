//! What is written to disk and to Redis. No live type is: each has a form here, which never changes
//! once it is released. A change is a new version beside the old, and every version is read.

pub mod exports;
mod plain;
#[cfg(test)]
mod tests;
#[allow(dead_code, unused_imports, reason = "it is frozen, and a migration needs only a part")]
pub mod v1;
pub mod v2;

pub use plain::{code, leg, leg_code, pic, pic_code};
use serde::Serialize;

/// Appends `value` to `bytes`.
pub fn pack(bytes: &mut Vec<u8>, value: &impl Serialize) {
    *bytes = postcard::to_extend(value, std::mem::take(bytes)).expect("plain data is encodable");
}
