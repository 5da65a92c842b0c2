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
    postcard::serialize_with_flavor(value, Appending(bytes)).expect("plain data is encodable");
}

/// Copies whole slices, where postcard's own way to append goes through an iterator.
struct Appending<'a>(&'a mut Vec<u8>);

impl postcard::ser_flavors::Flavor for Appending<'_> {
    type Output = ();

    #[inline]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    #[inline]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        match *bytes {
            [] => {}
            [byte] => self.0.push(byte),
            _ => self.0.extend_from_slice(bytes),
        }
        Ok(())
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}
