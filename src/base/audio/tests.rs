use std::f32::consts::TAU;
use std::io::Cursor;

use hound::{SampleFormat, WavSpec, WavWriter};

use super::g711::Law;
use super::{Clip, tone, wav};

/// A quarter of a second of a sine at half of full scale.
fn sine_file(hertz: f32, spec: WavSpec) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let mut writer = WavWriter::new(&mut file, spec).unwrap();
    for index in 0..spec.sample_rate / 4 {
        let level = 0.5 * (TAU * (hertz * index as f32 / spec.sample_rate as f32).fract()).sin();
        for _ in 0..spec.channels {
            match spec.sample_format {
                SampleFormat::Float => writer.write_sample(level),
                SampleFormat::Int => writer
                    .write_sample((level * 2f32.powi(i32::from(spec.bits_per_sample) - 1)) as i32),
            }
            .unwrap();
        }
    }
    writer.finalize().unwrap();
    file.into_inner()
}

fn pcm(sample_rate: u32, bits_per_sample: u16, channels: u16) -> WavSpec {
    WavSpec { channels, sample_rate, bits_per_sample, sample_format: SampleFormat::Int }
}

/// The greatest difference from a sine, away from the clip's edges.
fn distance(clip: &Clip, hertz: f32, peak: f32) -> f32 {
    let samples = clip.bytes(Law::A).iter().map(|&byte| f32::from(Law::A.decode(byte))).enumerate();
    let errors = samples
        .map(|(index, sample)| (sample - peak * (TAU * hertz * index as f32 / 8000.0).sin()).abs());
    errors.skip(100).take(1800).fold(0.0, f32::max)
}

#[test]
fn each_law_has_the_end_points_of_g711_and_keeps_every_code() {
    assert_eq!([0, i16::MAX, i16::MIN].map(|sample| Law::Mu.encode(sample)), [0xff, 0x80, 0x00]);
    assert_eq!([0, i16::MAX, i16::MIN].map(|sample| Law::A.encode(sample)), [0xd5, 0xaa, 0x2a]);
    assert_eq!((Law::Mu.decode(0x80), Law::A.decode(0xaa)), (8031 * 4, 4032 * 8));
    for law in [Law::Mu, Law::A] {
        assert!(
            (0..=255)
                .map(|byte| law.decode(byte))
                .all(|sample| law.decode(law.encode(sample)) == sample)
        );
        let error =
            |sample: i16| (i32::from(law.decode(law.encode(sample))) - i32::from(sample)).abs();
        assert!(
            (i16::MIN..=i16::MAX).all(|sample| error(sample) <= 9 + i32::from(sample).abs() / 31)
        );
    }
}

#[test]
fn common_rates_and_widths_give_the_same_sound() {
    let float = WavSpec { sample_format: SampleFormat::Float, ..pcm(48_000, 32, 2) };
    let specs = [
        pcm(8000, 8, 1),
        pcm(6000, 16, 1),
        pcm(11_025, 16, 1),
        pcm(44_100, 24, 2),
        pcm(96_000, 32, 1),
        float,
    ];
    for spec in specs {
        let clip = wav::read(&sine_file(700.0, spec)).unwrap();
        assert_eq!(clip.bytes(Law::Mu).len(), 2000, "{spec:?}");
        assert!(distance(&clip, 700.0, 16_384.0) < 600.0, "{spec:?}");
    }
}

#[test]
fn sound_above_the_telephone_band_is_removed_and_not_folded_in() {
    let clip = wav::read(&sine_file(4400.0, pcm(44_100, 16, 1))).unwrap();
    assert!(distance(&clip, 0.0, 0.0) < 32.0);
}

#[test]
fn a_g711_file_with_an_odd_chunk_and_an_open_length_is_read() {
    for (tag, law) in [(6, Law::A), (7, Law::Mu)] {
        let format = [tag, 0, 1, 0, 0x40, 0x1f, 0, 0, 0x40, 0x1f, 0, 0, 1, 0, 8, 0, 0, 0];
        let file = [
            &b"RIFF\xff\xff\xff\xffWAVEfmt \x12\0\0\0"[..],
            &format,
            b"LIST\x03\0\0\0abc\0data\xff\xff\xff\xff\x01\x90\xfe",
        ];
        assert_eq!(wav::read(&file.concat()).unwrap().bytes(law), [0x01, 0x90, 0xfe]);
    }
}

#[test]
fn a_damaged_file_is_an_error_and_never_a_panic() {
    let file = sine_file(700.0, pcm(8000, 16, 1));
    let with = |at: usize, byte| [&file[..at], &[byte], &file[at + 1..]].concat();
    for (bytes, expected) in [
        (b"ID3\x04".to_vec(), "is not a WAV file"),
        (file[..100].to_vec(), "is cut short"),
        (with(20, 0x31), "has an encoding that cannot be read"),
        ([&file[..40], &[0; 4]].concat(), "holds no sound"),
        (sine_file(70.0, pcm(1000, 16, 1)), "has 1000 samples a second"),
    ] {
        assert!(wav::read(&bytes).unwrap_err().contains(expected), "{expected}");
    }
    for (at, byte) in (0..44).flat_map(|at| [(at, 0), (at, 3), (at, 0xff)]) {
        assert!(wav::read(&with(at, byte)).map_or(true, |clip| !clip.bytes(Law::A).is_empty()));
    }
}

#[test]
fn a_tone_follows_its_cadence() {
    let tone: tone::Tone = "425/250, 0/100".parse().unwrap();
    assert!(distance(&tone.0, 425.0, 5100.0) < 140.0);
    assert_eq!(tone.0.bytes(Law::Mu)[2000..], [0xff; 800]);
    let lengths = [0, 1, 2, 3, 4, 5, 6, 7, 8]
        .map(|id| tone::built_in(id).map_or(0, |clip| clip.bytes(Law::A).len() / 8));
    assert_eq!(lengths, [0, 1000, 6000, 1000, 500, 1000, 400, 10_000, 0]);
    assert!(
        ["", "425", "4000/10", "425/0", "NaN/10", "1/20000,2/20000"]
            .iter()
            .all(|it| it.parse::<tone::Tone>().is_err())
    );
}
