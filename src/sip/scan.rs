//! Searches in short texts. `memchr`'s own functions choose an instruction set at each call, which
//! costs more than such a search does.

#[cfg(not(target_arch = "x86_64"))]
use memchr::arch::all::memchr::{One, Three};
#[cfg(target_arch = "x86_64")]
use memchr::arch::x86_64::sse2::memchr::{One, Three};

/// The two kinds of searcher differ in whether making one can fail.
fn made<T>(searcher: impl Into<Option<T>>) -> T {
    searcher.into().expect("every x86-64 has SSE2")
}

#[inline(always)]
pub fn find(bytes: &[u8], wanted: u8) -> Option<usize> {
    made::<One>(One::new(wanted)).find(bytes)
}

#[inline(always)]
pub fn find_any(bytes: &[u8], [a, b, c]: [u8; 3]) -> Option<usize> {
    made::<Three>(Three::new(a, b, c)).find(bytes)
}

/// Where each line of a message's head ends, up to the empty one.
#[inline(always)]
pub fn line_feeds(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let mut next = Some(0);
    std::iter::from_fn(move || {
        let start = next?;
        let at = start + find(&bytes[start..], b'\n')?;
        let is_empty = start > 0 && matches!(bytes[start..at], [] | [b'\r']);
        next = (!is_empty).then_some(at + 1);
        Some(at)
    })
}
