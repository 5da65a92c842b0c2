//! Sound as the player keeps it: 8,000 samples a second, ready in both laws of G.711.

pub mod g711;
mod resample;
#[cfg(test)]
mod tests;
pub mod tone;
pub mod wav;

use std::fmt;
use std::sync::Arc;

use g711::Law;

pub const RATE: usize = 8000;
/// The keys, in the order of their event codes in RFC 4733 3.2.
pub const KEYS: &str = "0123456789*#ABCD";

#[derive(Clone, PartialEq, Eq)]
pub struct Clip([Arc<[u8]>; 2]);

impl Clip {
    /// `samples` must not be empty.
    fn new(samples: &[i16]) -> Self {
        Self(
            [Law::Mu, Law::A].map(|law| samples.iter().map(|&sample| law.encode(sample)).collect()),
        )
    }

    pub fn bytes(&self, law: Law) -> &[u8] {
        &self.0[law as usize]
    }
}

impl fmt::Debug for Clip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Clip({} samples)", self.0[0].len())
    }
}
