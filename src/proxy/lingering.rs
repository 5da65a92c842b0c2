//! Completed non-INVITE server transactions, which only repeat their response until Timer J.
//!
//! Each call leaves one, and all last equally long. So they stand in a queue, packed in pages, and need
//! neither a timer nor an allocation of their own. Their responses are much alike and seldom read, so a
//! full page is compressed.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Instant;

use crate::sip::Flow;

const PAGE: usize = 32;
/// A retransmission unpacks its whole page, so this bounds what one costs.
const MAX_COMPRESSED: usize = PAGE << 10;

/// An entry's place in the order of arrival.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Ticket(u32);

#[derive(Debug)]
struct Entry {
    key: u64,
    until: Instant,
    flow: Flow,
    response: Range<u32>,
}

#[derive(Debug)]
struct Page {
    entries: Vec<Entry>,
    responses: Vec<u8>,
    is_compressed: bool,
}

impl Page {
    /// Returns an empty buffer for the next page.
    fn close(&mut self) -> Vec<u8> {
        if self.responses.len() > MAX_COMPRESSED {
            self.responses.shrink_to_fit();
            return Vec::new();
        }
        // The copy leaves the compressor's spare room behind.
        let compressed = lz4_flex::compress_prepend_size(&self.responses).as_slice().to_vec();
        let mut plain = std::mem::replace(&mut self.responses, compressed);
        plain.clear();
        self.is_compressed = true;
        plain
    }
}

#[derive(Debug, Default)]
pub struct Lingering {
    pages: VecDeque<Page>,
    /// Of the first page's first entry.
    base: Ticket,
    /// The first page's entries that are over.
    gone: usize,
    len: usize,
}

impl Lingering {
    pub fn len(&self) -> usize {
        self.len
    }

    /// Refuses one that would end before the last, as after a reload has shortened T1.
    pub fn push(
        &mut self,
        key: u64,
        until: Instant,
        flow: Flow,
        response: &[u8],
    ) -> Option<Ticket> {
        let last = self.pages.back();
        if last.and_then(|page| page.entries.last()).is_some_and(|last| last.until > until) {
            return None;
        }
        if last.is_none_or(|page| page.entries.len() == PAGE) {
            let responses = self.pages.back_mut().map(Page::close).unwrap_or_default();
            let entries = Vec::with_capacity(PAGE);
            self.pages.push_back(Page { entries, responses, is_compressed: false });
        }
        let Page { entries, responses, .. } = self.pages.back_mut()?;
        let start = responses.len() as u32;
        responses.extend_from_slice(response);
        entries.push(Entry { key, until, flow, response: start..responses.len() as u32 });
        self.len += 1;
        Some(self.ticket(self.gone + self.len - 1))
    }

    /// Where the response goes, and its bytes; none if the request was given up.
    pub fn response(&self, ticket: Ticket) -> (Flow, Vec<u8>) {
        let at = ticket.0.wrapping_sub(self.base.0) as usize;
        let page = &self.pages[at / PAGE];
        let Entry { flow, response, .. } = &page.entries[at % PAGE];
        let range = response.start as usize..response.end as usize;
        if !page.is_compressed {
            return (*flow, page.responses[range].into());
        }
        let plain = lz4_flex::decompress_size_prepended(&page.responses);
        (*flow, plain.expect("we have compressed it")[range].into())
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        Some(self.pages.front()?.entries[self.gone].until)
    }

    /// Removes one whose time is over, and returns its key.
    pub fn pop(&mut self, now: Instant) -> Option<(u64, Ticket)> {
        let entries = &self.pages.front()?.entries;
        let key = Some(&entries[self.gone]).filter(|entry| entry.until <= now)?.key;
        let ticket = self.ticket(self.gone);
        (self.gone, self.len) = (self.gone + 1, self.len - 1);
        if self.gone == entries.len() {
            (self.base, self.gone) = (self.ticket(self.gone), 0);
            self.pages.pop_front();
        }
        Some((key, ticket))
    }

    fn ticket(&self, at: usize) -> Ticket {
        Ticket(self.base.0.wrapping_add(at as u32))
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::sip::Agent;

    #[test]
    fn each_response_is_found_until_its_time_across_pages_and_the_tickets_wrap() {
        let (start, flow) = (Instant::now(), Flow::local(Agent::Srf));
        let at = |ms| start + Duration::from_millis(ms);
        // Some pages are too large to be compressed.
        let times = |key| if key % 100 == 99 { MAX_COMPRESSED } else { key % 7 };
        let response = |key: u64| key.to_string().repeat(times(key as usize)).into_bytes();
        let mut lingering = Lingering { base: Ticket(u32::MAX - 300), ..Lingering::default() };
        let (mut rng, mut model) = (fastrand::Rng::with_seed(1), VecDeque::new());
        for key in 0..5000 {
            let ticket = lingering.push(key, at(key), flow, &response(key)).unwrap();
            model.push_back((key, ticket));
            let (some, ticket) = model[rng.usize(..model.len())];
            assert_eq!(lingering.response(ticket), (flow, response(some)));
            while rng.u16(..600) == 0 && lingering.len() > 0 {
                let now = key - rng.u64(..2) * rng.u64(..model.len() as u64);
                while let Some(over) = lingering.pop(at(now)) {
                    assert_eq!(Some(over), model.pop_front());
                }
                assert_eq!(lingering.poll_timeout(), (now < key).then(|| at(now + 1)));
            }
            assert_eq!(lingering.len(), model.len());
        }
        assert!(lingering.push(1, at(9000), flow, b"late").is_some());
        assert_eq!(lingering.push(2, at(8999), flow, b"early"), None);
    }

    #[test]
    fn a_full_page_is_compressed_unless_that_would_make_a_retransmission_dear() {
        for (length, is_compressed) in [(400, true), (2000, false)] {
            let (mut lingering, now) = (Lingering::default(), Instant::now());
            for key in 0..=PAGE as u64 {
                lingering.push(key, now, Flow::local(Agent::Srf), &vec![b'a'; length]).unwrap();
            }
            assert_eq!(lingering.pages[0].responses.capacity() < PAGE * length, is_compressed);
        }
    }
}
