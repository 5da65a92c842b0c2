//! Tones, from a cadence such as `440+480/2000, 0/4000`: hertz, and milliseconds.

use std::f64::consts::TAU;
use std::str::FromStr;
use std::sync::OnceLock;

use super::{Clip, RATE};

const MAX_MILLIS: usize = 30_000;
const MAX_FREQUENCIES: usize = 4;
/// The peak of one sine at −13 dBm0.
const AMPLITUDE: f64 = 5100.0;

/// Tones 1 to 7: dial, ringing, busy, congestion, special information, a beep, call waiting.
const BUILT_IN: [&str; 7] = [
    "350+440/1000",
    "440+480/2000, 0/4000",
    "480+620/500, 0/500",
    "480+620/250, 0/250",
    "950/330, 1400/330, 1800/340",
    "1000/400",
    "440/300, 0/9700",
];

#[derive(Debug, Clone)]
pub struct Tone(pub Clip);

pub fn built_in(id: u32) -> Option<&'static Clip> {
    static MADE: [OnceLock<Option<Tone>>; BUILT_IN.len()] = [const { OnceLock::new() }; _];
    let index = id.checked_sub(1)? as usize;
    MADE.get(index)?.get_or_init(|| BUILT_IN[index].parse().ok()).as_ref().map(|tone| &tone.0)
}

fn segment(text: &str) -> Option<(Vec<f64>, usize)> {
    let (frequencies, millis) = text.split_once('/')?;
    let frequency =
        |text: &str| text.trim().parse().ok().filter(|hertz| (0.0..4000.0).contains(hertz));
    let frequencies: Vec<f64> = frequencies.split('+').map(frequency).collect::<Option<_>>()?;
    let millis = millis.trim().parse().ok().filter(|millis| (1..=MAX_MILLIS).contains(millis))?;
    (frequencies.len() <= MAX_FREQUENCIES).then_some((frequencies, millis))
}

impl FromStr for Tone {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let segments: Option<Vec<_>> = text.split(',').map(segment).collect();
        let segments =
            segments.filter(|all| all.iter().map(|segment| segment.1).sum::<usize>() <= MAX_MILLIS);
        let segments = segments.ok_or_else(|| {
            format!(
                "`{text}` is not a tone; write up to {MAX_FREQUENCIES} frequencies below 4000 Hz and a time in ms \
                 for each part, {MAX_MILLIS} ms in all, as \"440+480/2000, 0/4000\""
            )
        })?;
        let mut samples = Vec::new();
        for (frequencies, millis) in segments {
            let sines = |index| {
                frequencies
                    .iter()
                    .map(move |hertz| (TAU * hertz * index as f64 / RATE as f64).sin())
            };
            samples.extend(
                (0..millis * RATE / 1000)
                    .map(|index| (AMPLITUDE * sines(index).sum::<f64>()) as i16),
            );
        }
        Ok(Self(Clip::new(&samples)))
    }
}
