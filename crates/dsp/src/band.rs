//! A rectangle of time and frequency, kept or taken out: the raw template of Misra's TAPESTREA (2009, section 3.2.3).
//!
//! TAPESTREA scales each frame's spectrum, which lets the filter's ringing wrap around the frame. Here the same
//! raised-cosine response is a zero-phase filter, applied by overlap-save. It reads the sound on both sides of the
//! region, and the region is cut afterwards, so the cut does not make the filter ring.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use arras_core::material::Clip;
use arras_core::progress::{Cancelled, Progress};
use arras_core::shapes::raised_cosine;
use rayon::prelude::*;
use realfft::RealFftPlanner;

/// The narrowest roll-off. It bounds the filter's length.
pub const MIN_ROLLOFF_HZ: f64 = 5.0;

/// How far the filter reaches each way, in periods of its narrower roll-off. Its taper then blurs the response by
/// an eighth of that roll-off.
const REACH_PERIODS: f64 = 8.0;

/// The shortest transform, so that a short filter is not applied in needlessly small blocks.
const MIN_SIZE: usize = 1 << 13;

/// What is given back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    /// The rectangle, as a clip of its own length.
    Trimmed,
    /// The rectangle, with silence in place of the rest of the clip.
    Inside,
    /// All but the rectangle. This and `Inside` sum to the clip.
    Outside,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Rectangle {
    /// Seconds.
    pub start: f64,
    /// `None` is the end of the clip.
    pub end: Option<f64>,
    pub low_hz: f64,
    /// `None` is the highest frequency in the clip.
    pub high_hz: Option<f64>,
    /// The width of the skirts, which lie outside `low_hz..high_hz`.
    pub rolloff_hz: f64,
    /// The length of the fades, which lie inside `start..end`.
    pub fade: f64,
}

impl Rectangle {
    pub const WHOLE: Self = Self { start: 0.0, end: None, low_hz: 0.0, high_hz: None, rolloff_hz: 100.0, fade: 0.01 };

    /// The frames of a clip that the rectangle covers.
    pub fn frames(&self, clip: &Clip) -> Range<usize> {
        let start = clip.frame_at(self.start);
        start..self.end.map_or(clip.frames(), |end| clip.frame_at(end)).max(start)
    }

    /// Whether the rectangle covers any frequency that a clip of this rate can hold.
    pub fn has_frequencies(&self, rate: u32) -> bool {
        self.low_hz < self.high_hz.unwrap_or(f64::INFINITY).min(0.5 * f64::from(rate))
    }

    /// The seconds of a clip that its filter reads.
    pub fn reach(&self) -> Range<f64> {
        let reach = REACH_PERIODS / self.skirts()[0];
        self.start - reach..self.end.unwrap_or(f64::INFINITY) + reach
    }

    /// The widths of the lower and upper skirts. The lower is narrowed to end at 0 Hz, so that no offset passes.
    fn skirts(&self) -> [f64; 2] {
        let upper = self.rolloff_hz.max(MIN_ROLLOFF_HZ);
        [if self.low_hz > 0.0 { self.low_hz.clamp(MIN_ROLLOFF_HZ, upper) } else { upper }, upper]
    }

    fn gain(&self, hz: f64) -> f64 {
        let [lower, upper] = self.skirts();
        let above = self.high_hz.map_or(0.0, |high| hz - high);
        raised_cosine(1.0 - (self.low_hz - hz) / lower) * raised_cosine(1.0 - above / upper)
    }
}

pub fn cut(clip: &Clip, rectangle: &Rectangle, keep: Keep, progress: &Progress) -> Result<Clip, Cancelled> {
    let region = rectangle.frames(clip);
    let mut piece = clip.silence_like(region.len());
    if rectangle.has_frequencies(clip.rate) && !region.is_empty() {
        filter(clip, rectangle, region.start, &mut piece, progress)?;
    }

    // Where the clip keeps its length, a fade at its very end would leave a blip of what was to be taken out.
    let is_cut = [region.start > 0, region.end < clip.frames()].map(|is_inner| is_inner || keep == Keep::Trimmed);
    let fade = ((rectangle.fade * f64::from(clip.rate)).round() as usize).min(region.len() / 2);
    for channel in &mut piece.channels {
        for step in 0..fade {
            let gain = raised_cosine(step as f64 / fade as f64) as f32;
            for (at, _) in [step, region.len() - 1 - step].into_iter().zip(is_cut).filter(|(_, is_cut)| *is_cut) {
                channel[at] *= gain;
            }
        }
    }

    let (mut whole, sign) = match keep {
        Keep::Trimmed => return Ok(piece),
        Keep::Inside => (clip.silence_like(clip.frames()), 1.0),
        Keep::Outside => (clip.clone(), -1.0),
    };
    for (whole, piece) in whole.channels.iter_mut().zip(&piece.channels) {
        whole[region.clone()].iter_mut().zip(piece).for_each(|(whole, piece)| *whole += sign * piece);
    }
    Ok(whole)
}

/// Fills `out` with the filtered clip, from its frame `first` on.
fn filter(
    clip: &Clip,
    rectangle: &Rectangle,
    first: usize,
    out: &mut Clip,
    progress: &Progress,
) -> Result<(), Cancelled> {
    let (rate, frames) = (f64::from(clip.rate), out.frames());
    if rectangle.low_hz <= 0.0 && rectangle.high_hz.is_none_or(|high| high >= 0.5 * rate) {
        for (out, channel) in out.channels.iter_mut().zip(&clip.channels) {
            out.copy_from_slice(&channel[first..first + frames]);
        }
        return progress.report(1, 1);
    }
    let reach = (REACH_PERIODS * rate / rectangle.skirts()[0]).ceil() as usize;
    let size = (4 * reach).next_power_of_two().max(MIN_SIZE);
    let mut planner = RealFftPlanner::<f64>::new();
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));

    // The ideal response, with its impulse tapered to the reach. The taper holds the scale of two round trips.
    let (mut response, mut impulse) = (forward.make_output_vec(), forward.make_input_vec());
    for (bin, gain) in response.iter_mut().enumerate() {
        gain.re = rectangle.gain(bin as f64 * rate / size as f64);
    }
    inverse.process(&mut response, &mut impulse).expect("the response is real");
    for (at, sample) in impulse.iter_mut().enumerate() {
        *sample *= raised_cosine(1.0 - at.min(size - at) as f64 / reach as f64) / (size as f64).powi(2);
    }
    forward.process(&mut impulse, &mut response).expect("the sizes are the plan's");

    let step = size - 2 * reach;
    let (done, total) = (AtomicUsize::new(0), frames.div_ceil(step) * clip.channels.len());
    out.channels.par_iter_mut().zip(&clip.channels).try_for_each(|(out, channel)| {
        out.par_chunks_mut(step).enumerate().try_for_each(|(block, out)| {
            let from = first + block * step;
            let sample = |at: usize| channel.get((from + at).wrapping_sub(reach)).map_or(0.0, |&x| f64::from(x));
            let (mut samples, mut spectrum) = ((0..size).map(sample).collect::<Vec<_>>(), forward.make_output_vec());
            forward.process(&mut samples, &mut spectrum).expect("the sizes are the plan's");
            spectrum.iter_mut().zip(&response).for_each(|(bin, gain)| *bin *= gain.re);
            inverse.process(&mut spectrum, &mut samples).expect("a real gain keeps the end bins real");
            out.iter_mut().zip(&samples[reach..]).for_each(|(out, &sample)| *out = sample as f32);
            progress.report(done.fetch_add(1, Relaxed) + 1, total)
        })
    })
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    const BAND: Rectangle = Rectangle { low_hz: 1000.0, high_hz: Some(2000.0), rolloff_hz: 200.0, ..Rectangle::WHOLE };

    fn tone(rate: u32, hz: f64) -> Clip {
        Clip::mono(rate, (0..rate).map(|at| (2.0 * PI * hz * f64::from(at) / f64::from(rate)).cos() as f32).collect())
    }

    fn run(clip: &Clip, rectangle: &Rectangle, keep: Keep) -> Vec<f32> {
        cut(clip, rectangle, keep, &Progress::default()).unwrap().channels.remove(0)
    }

    #[test]
    fn tones_come_out_in_phase_at_the_gain_of_a_raised_cosine_at_any_rate() {
        let answers =
            [(0.0, 0.0), (700.0, 0.0), (900.0, 0.5), (1100.0, 1.0), (1900.0, 1.0), (2100.0, 0.5), (2300.0, 0.0)];
        for rate in [8000, 44_100, 192_000] {
            for (hz, gain) in answers {
                let clip = tone(rate, hz);
                let out = run(&clip, &BAND, Keep::Inside);
                let mut middle = rate as usize / 10..rate as usize * 9 / 10;
                assert!(middle.all(|at| (out[at] - gain * clip.channels[0][at]).abs() < 1e-4), "{hz} Hz at {rate}");
            }
        }
    }

    #[test]
    fn an_offset_is_stopped_even_when_low_is_within_the_rolloff_of_it() {
        let out = run(&tone(8000, 0.0), &Rectangle { low_hz: 40.0, ..BAND }, Keep::Inside);
        assert!(out[4000].abs() < 0.01, "{}", out[4000]);
    }

    #[test]
    fn a_trimmed_piece_is_the_region_and_its_edges_do_not_step() {
        let (clip, region) = (tone(8000, 0.0), Rectangle { start: 0.25, end: Some(0.5), ..Rectangle::WHOLE });
        let piece = run(&clip, &region, Keep::Trimmed);
        assert_eq!((piece.len(), piece[0], piece[1999]), (2000, 0.0, 0.0));
        assert_eq!(piece[80..1920], [1.0; 1840]);
        // The steepest slope of a raised cosine over 80 frames.
        assert!(piece.windows(2).all(|pair| (pair[1] - pair[0]).abs() <= PI as f32 / 160.0));
    }

    #[test]
    fn inside_and_outside_sum_to_the_clip_and_only_the_region_changes() {
        let (clip, region) = (tone(8000, 1500.0), Rectangle { start: 0.25, end: Some(0.5), ..BAND });
        let [trimmed, inside, outside] = [Keep::Trimmed, Keep::Inside, Keep::Outside].map(|k| run(&clip, &region, k));
        let input = &clip.channels[0];
        assert!((0..8000).all(|at| (inside[at] + outside[at] - input[at]).abs() <= f32::EPSILON));
        assert!(outside[..2000] == input[..2000] && outside[4000..] == input[4000..] && trimmed == inside[2000..4000]);
        assert!(outside[2080..3920].iter().all(|sample| sample.abs() < 1e-4));
    }

    #[test]
    fn it_can_be_cancelled() {
        let progress = Progress::default();
        progress.cancel();
        assert_eq!(cut(&tone(8000, 1.0), &BAND, Keep::Inside, &progress), Err(Cancelled));
    }
}
