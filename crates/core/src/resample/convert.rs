//! Conversion of a whole clip to another sample rate, by rubato's FFT resampler.

use rayon::prelude::*;
use rubato::audioadapter_buffers::direct::SequentialSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};

use super::Margins;
use crate::material::Clip;
use crate::progress::{Cancelled, Progress};

/// The filter's length at the lower of the two rates. It keeps the response flat to 98% of the Nyquist frequency.
const FILTER_FRAMES: usize = 1024;
/// Between rates that are very far apart, the filter is shortened to keep it under this at the higher one.
const MAX_FILTER_FRAMES: usize = 1 << 18;

/// The same sound at another rate: not delayed, and as long as before to the nearest frame (but never emptied).
pub fn convert_rate(clip: &Clip, rate: u32, progress: &Progress) -> Result<Clip, Cancelled> {
    if clip.rate == rate || clip.frames() == 0 {
        return Ok(Clip { rate, ..clip.clone() });
    }
    let frames = ((clip.seconds() * f64::from(rate)).round() as usize).max(1);
    let convert = |source: &Vec<f32>| convert_channel(source, resampler(clip.rate, rate), frames, progress);
    Ok(Clip { rate, channels: clip.channels.par_iter().map(convert).collect::<Result<_, _>>()?, layout: clip.layout })
}

fn resampler(from: u32, to: u32) -> Fft<f32> {
    let (from, to) = (from.max(1) as usize, to.max(1) as usize);
    // The delay is half a chunk, so both chunks are made even: it is then a whole number of frames.
    let divisor = greatest_common_divisor(from, to);
    let (unit_in, unit_out) = (2 * from / divisor, 2 * to / divisor);
    let units = FILTER_FRAMES.div_ceil(unit_in.min(unit_out)).min(MAX_FILTER_FRAMES / unit_in.max(unit_out)).max(1);
    Fft::new_custom(from, to, units * unit_in, 1, 1, WindowFunction::BlackmanHarris2, FixedSync::Both)
        .expect("the rates and the chunk are not zero")
}

fn convert_channel(
    source: &[f32],
    mut resampler: Fft<f32>,
    frames: usize,
    progress: &Progress,
) -> Result<Vec<f32>, Cancelled> {
    const SIZED: &str = "the buffers have the sizes that the resampler asked for";
    let (chunk_in, chunk_out) = (resampler.input_frames_next(), resampler.output_frames_next());
    // A chunk of the margin goes first.
    let (delay, margins) = (chunk_out + resampler.output_delay(), Margins::with_frames(source, chunk_in));
    let mut input = vec![0.0; chunk_in];
    let mut output = vec![0.0; (delay + frames).next_multiple_of(chunk_out)];
    for (index, out) in output.chunks_exact_mut(chunk_out).enumerate() {
        progress.report(index * chunk_out, frames)?;
        margins.copy_around(source, (index as i64 - 1) * chunk_in as i64, &mut input);
        let input = SequentialSlice::new(&input, 1, chunk_in).expect(SIZED);
        let mut out = SequentialSlice::new_mut(out, 1, chunk_out).expect(SIZED);
        resampler.process_into_buffer(&input, &mut out, None).expect(SIZED);
    }
    output.drain(..delay);
    output.truncate(frames);
    output.shrink_to_fit();
    Ok(output)
}

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
