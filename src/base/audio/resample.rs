//! Conversion to 8,000 samples a second, by a windowed sinc.

use std::f32::consts::PI;

use super::RATE;

/// The filter's half-width, in periods of the lower rate.
const REACH: usize = 24;
/// Where the filter is half down, as a share of the lower rate. It has closed by one half.
const CUTOFF: f32 = 0.45;

pub fn to_telephone_rate(input: &[f32], rate: usize) -> Vec<f32> {
    if rate == RATE {
        return input.into();
    }
    let stretch = (rate as f32 / RATE as f32).max(1.0);
    let half = (REACH as f32 * stretch).ceil() as usize;
    let taps = |phase: usize| {
        let tap = |index: usize| {
            let distance = index as f32 - half as f32 - phase as f32 / RATE as f32;
            let (angle, edge) =
                (2.0 * PI * CUTOFF * distance / stretch, PI * distance / (half + 1) as f32);
            let blackman = 0.42 + 0.5 * edge.cos() + 0.08 * (2.0 * edge).cos();
            if angle == 0.0 { blackman } else { blackman * angle.sin() / angle }
        };
        let taps: Vec<f32> = (0..=2 * half).map(tap).collect();
        let gain: f32 = taps.iter().sum();
        taps.iter().map(|tap| tap / gain).collect()
    };
    // Common rates use few of the phases: 44,100 has 80.
    let mut phases: Vec<Option<Vec<f32>>> = vec![None; RATE];
    let padded = [&vec![0.0; half], input, &vec![0.0; half]].concat();
    let sample = |index: usize| {
        let (start, phase) = (index * rate / RATE, index * rate % RATE);
        let taps = phases[phase].get_or_insert_with(|| taps(phase));
        taps.iter().zip(&padded[start..]).map(|(tap, sample)| tap * sample).sum::<f32>()
    };
    (0..(input.len() * RATE).div_ceil(rate)).map(sample).collect()
}
