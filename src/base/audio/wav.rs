//! WAV files.

use hound::{SampleFormat, WavReader};

use super::g711::Law;
use super::{Clip, resample};

pub const MAX_SECONDS: usize = 600;

const PCM: u16 = 1;
const ALAW: u16 = 6;
const MULAW: u16 = 7;

/// An error says `fault; mend`, and follows the file's name.
pub fn read(file: &[u8]) -> Result<Clip, String> {
    let mend = |fault: &str| format!("{fault}; save it as a WAV file with 16-bit PCM");
    let (plain, law) = simplify(file).map_err(mend)?;
    let unreadable =
        |error: hound::Error| mend(&format!("has an encoding that cannot be read ({error})"));
    let mut reader = WavReader::new(&plain[..]).map_err(unreadable)?;
    let (spec, rate) = (reader.spec(), reader.spec().sample_rate as usize);
    if !(4000..=192_000).contains(&rate) {
        return Err(format!("has {rate} samples a second; save it with 4,000 to 192,000"));
    }
    if reader.duration() as usize > MAX_SECONDS * rate {
        return Err(format!("is longer than {MAX_SECONDS} s; split it"));
    }
    let scale = 2f32.powi(16 - i32::from(spec.bits_per_sample));
    let level = |sample: i32| {
        law.map_or(sample as f32 * scale, |law| law.decode((sample + 128) as u8).into())
    };
    let samples: Result<Vec<f32>, _> = match spec.sample_format {
        SampleFormat::Float => {
            reader.samples().map(|sample| sample.map(|sample: f32| sample * 32768.0)).collect()
        }
        SampleFormat::Int => reader.samples().map(|sample| sample.map(level)).collect(),
    };
    let mix = |frame: &[f32]| frame.iter().sum::<f32>() / f32::from(spec.channels);
    let mono: Vec<_> = samples.map_err(unreadable)?.chunks(spec.channels.into()).map(mix).collect();
    if mono.is_empty() {
        return Err("holds no sound; record it again".into());
    }
    let samples: Vec<_> = resample::to_telephone_rate(&mono, rate)
        .iter()
        .map(|sample| sample.round() as i16)
        .collect();
    Ok(Clip::new(&samples))
}

/// Rewrites what real files have and hound does not read: chunks of odd length, the open length
/// of a file that was written to a pipe, and G.711, which it then passes through as 8-bit PCM.
fn simplify(file: &[u8]) -> Result<(Vec<u8>, Option<Law>), &'static str> {
    if !file.starts_with(b"RIFF") || file.get(8..12) != Some(b"WAVE") {
        return Err("is not a WAV file");
    }
    let (mut rest, mut format, mut data) = (&file[12..], None, None);
    while let Some((&[a, b, c, d, size @ ..], body)) = rest.split_first_chunk::<8>() {
        let size = u32::from_le_bytes(size) as usize;
        match &[a, b, c, d] {
            b"fmt " => format = format.or(body.get(..size).filter(|format| format.len() >= 16)),
            b"data" if size >= 0x7fff_0000 => data = data.or(Some(body)),
            b"data" if data.is_none() => data = Some(body.get(..size).ok_or("is cut short")?),
            _ => {}
        }
        rest = body.get(size.next_multiple_of(2)..).unwrap_or_default();
    }
    let (format, data) = format.zip(data).ok_or("lacks its format or its sound")?;
    let mut format = format.to_vec();
    let law = match u16::from_le_bytes([format[0], format[1]]) {
        ALAW => Some(Law::A),
        MULAW => Some(Law::Mu),
        _ => None,
    };
    if law.is_some() {
        format.truncate(16);
        format[..2].copy_from_slice(&PCM.to_le_bytes());
    }
    let frame = usize::from(u16::from_le_bytes([format[12], format[13]]));
    let data = &data[..data.len().checked_div(frame).ok_or("has a broken format")? * frame];
    let size = |bytes: usize| (bytes as u32).to_le_bytes();
    let (whole, format_size, data_size) =
        (size(20 + format.len() + data.len()), size(format.len()), size(data.len()));
    Ok((
        [&b"RIFF"[..], &whole, b"WAVEfmt ", &format_size, &format, b"data", &data_size, data]
            .concat(),
        law,
    ))
}
