//! What must hold of each parser for any bytes. `fuzz/` drives these with libFuzzer, and the tests
//! below with seeded changes to the same seeds. Each panics where the parser is wrong.

mod ansi;
mod signalling;
mod text;

pub use ansi::{ain, ansi_tcap, in1};
pub use signalling::{inap, isup, m3ua, sccp, tcap};
pub use text::{annex, mgcp, sdp, sip};

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;

    /// Overwrites, cuts or splices in up to four places.
    fn mutate(seeds: &[Vec<u8>], random: &mut fastrand::Rng) -> Vec<u8> {
        let mut bytes = random.choice(seeds).unwrap().clone();
        for _ in 0..random.usize(1..=4) {
            let start = random.usize(..=bytes.len());
            let end = bytes.len().min(start + random.usize(..8));
            let other = random.choice(seeds).unwrap();
            let piece = other.iter().skip(random.usize(..other.len())).take(random.usize(..12));
            match (random.u8(..5), bytes.get_mut(start)) {
                (0, Some(byte)) => *byte = random.u8(..),
                (1, Some(byte)) => *byte = byte.wrapping_add_signed(random.i8(-2..=2)),
                (2, Some(byte)) => *byte = *random.choice(b"\0\x7f\x80\xff\r\n :;,").unwrap(),
                (3, _) => _ = bytes.drain(start..end),
                _ => _ = bytes.splice(start..end, piece.copied()),
            }
        }
        bytes
    }

    /// An input that libFuzzer found becomes a test by joining the seeds.
    fn hold(name: &str, property: fn(&[u8]) -> bool) {
        let folder = format!("{}/fuzz/seeds/{name}", env!("CARGO_MANIFEST_DIR"));
        let files = std::fs::read_dir(folder).unwrap();
        let mut seeds: Vec<_> =
            files.map(|file| std::fs::read(file.unwrap().path()).unwrap()).collect();
        seeds.sort();
        let rounds = std::env::var("FUZZ_ROUNDS").map_or(3000, |count| count.parse().unwrap());
        let mut random = fastrand::Rng::with_seed(5);
        let changed = (0..rounds).map(|_| mutate(&seeds, &mut random));
        let read = seeds.iter().cloned().chain(changed).filter(|bytes| {
            catch_unwind(|| property(bytes)).unwrap_or_else(|_| panic!("on {}", hex::encode(bytes)))
        });
        let read = read.count();
        assert!((rounds / 50..rounds).contains(&read), "{read} were read: that tests too little");
    }

    macro_rules! parsers {
        ($($name:ident)+) => {
            $(#[test]
            fn $name() {
                hold(stringify!($name), super::$name);
            })+
        };
    }

    parsers!(sip sdp m3ua sccp tcap inap isup annex mgcp ansi_tcap ain in1);
}
