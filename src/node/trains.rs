//! Datagrams of one length for one address, which the kernel takes as one (UDP_SEGMENT in udp(7)).
//!
//! It then routes and queues them once, and cuts them apart as late as it can.

use std::net::SocketAddr;

use smallvec::SmallVec;

use crate::outbox::Thread;

/// A segment must fit the path, and every path of IPv6 carries this.
const LONGEST: usize = 1232;
/// A train must fit one datagram.
pub const MOST_SEGMENTS: usize = 65_000 / LONGEST;

/// Reorders datagrams so that those of a train are neighbours. A thread's own stay in their order.
pub fn form(datagrams: &mut [(SocketAddr, &[u8])], threads: &[Thread]) {
    // Each train is named by the place of its first datagram.
    let mut trains = SmallVec::<[usize; 128]>::new();
    for (at, datagram) in datagrams.iter().enumerate() {
        let earlier = trains.iter().zip(threads).filter(|(_, thread)| thread.meets(threads[at]));
        let first = earlier.map(|(&train, _)| train).max().unwrap_or(0);
        let joins = |&it: &usize| trains[it] == it && are_alike(&datagrams[it], datagram);
        trains.push((first..at).find(joins).unwrap_or(at));
    }
    let mut sorted: SmallVec<[_; 128]> =
        (0..datagrams.len()).map(|at| (at, datagrams[at])).collect();
    sorted.sort_unstable_by_key(|&(at, _)| (trains[at], at));
    datagrams.iter_mut().zip(sorted).for_each(|(place, (_, datagram))| *place = datagram);
}

pub fn are_alike(one: &(SocketAddr, &[u8]), other: &(SocketAddr, &[u8])) -> bool {
    one.1.len() == other.1.len() && (1..=LONGEST).contains(&one.1.len()) && one.0 == other.0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn formed(sent: &[(&str, u16, &'static str)]) -> String {
        let to = |port| SocketAddr::from(([127, 0, 0, 1], port));
        let mut datagrams: Vec<_> = sent.iter().map(|it| (to(it.1), it.2.as_bytes())).collect();
        let thread =
            |call: &str| if call.is_empty() { Thread::default() } else { Thread::of(call) };
        form(&mut datagrams, &Vec::from_iter(sent.iter().map(|it| thread(it.0))));
        Vec::from_iter(datagrams.iter().map(|it| str::from_utf8(it.1).unwrap())).join(" ")
    }

    #[test]
    fn like_joins_like_unless_it_would_overtake_its_own_call() {
        let sent =
            [("a", 1, "a1"), ("a", 1, "a22"), ("b", 2, "b1"), ("c", 1, "c1"), ("c", 1, "c22")];
        assert_eq!(formed(&sent), "a1 c1 a22 c22 b1");
        assert_eq!(formed(&[("a", 1, "a22"), ("b", 1, "b1"), ("b", 1, "b22")]), "a22 b1 b22");
        assert_eq!(formed(&[("a", 1, "a1"), ("", 1, "any"), ("b", 1, "b1")]), "a1 any b1");
    }
}
