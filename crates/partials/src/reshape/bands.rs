//! Redraws noise models, so that noise goes where its tracks go.

use std::sync::Arc;

use arras_core::material::{Noise, Tracks};
use arras_core::progress::{Cancelled, Progress};

use super::{source_channel, time_between};

/// About the hop of a model as it is made. It grows where there would be more than [`MAX_POWERS`].
const HOP_SECONDS: f64 = 0.01;
const MAX_POWERS: usize = 1 << 25;
/// Bands that have been moved, or that come from unlike models, are gathered in eighths of an octave from 16 Hz to
/// 65 kHz, which is finer than hearing.
const LOWEST_HZ: f32 = 16.0;
const BANDS_PER_OCTAVE: usize = 8;
const OCTAVES: usize = 12;
/// The square of the greatest amplitude of a track.
const MAX_POWER: f64 = 1e12;

/// What one band of a model adds to one frame.
#[derive(Clone, Copy)]
pub(super) struct BandContribution {
    /// When the model is read.
    pub time: f64,
    /// Where the band's edges go, in either order.
    pub edges: [f64; 2],
    pub amplitude: f64,
}

/// The frequency that stands for a band.
pub(super) fn centre([low, high]: [f64; 2]) -> f64 {
    low.midpoint(high)
}

/// A noise model that is being added up from others.
pub(super) struct NoiseAccumulator {
    noise: Noise,
    end: f64,
    /// For each band of each channel: the sum of its powers, and of each times its coherence.
    sums: Vec<(f64, f64)>,
}

impl NoiseAccumulator {
    /// Keeps the bands that `models` have in common. With none, it has bands that anything can be moved to.
    pub fn new(start: f64, end: f64, channels: usize, models: &[&Noise]) -> Self {
        let edge = |index: usize| LOWEST_HZ * (index as f32 / BANDS_PER_OCTAVE as f32).exp2();
        let edges: Vec<f32> = match models {
            [first, others @ ..] if others.iter().all(|other| other.edges == first.edges) => first.edges.clone(),
            _ => (0..=OCTAVES * BANDS_PER_OCTAVE).map(edge).collect(),
        };
        let width = channels * (edges.len() - 1);
        let hops = (((end - start) / HOP_SECONDS).ceil() as usize).min(MAX_POWERS / width).max(1);
        let hop = ((end - start) / hops as f64).max(f64::MIN_POSITIVE);
        let noise = Noise { start, hop, edges, channels, powers: vec![0.0; (hops + 1) * width], coherence: Vec::new() };
        Self { noise, end, sums: vec![(0.0, 0.0); width] }
    }

    /// Adds a model to the frames from one time to another. `contribution` is given each one's time, and each band's edges.
    pub fn add(
        &mut self,
        model: &Noise,
        [from, to]: [f64; 2],
        progress: &Progress,
        contribution: impl Fn(f64, [f64; 2]) -> Option<BandContribution>,
    ) -> Result<(), Cancelled> {
        let (bands, Noise { start, hop, edges, channels, powers, .. }) = (self.noise.bands(), &mut self.noise);
        let last = powers.len() / self.sums.len() - 1;
        let [first, past] = [from, to].map(|time| (((time - *start) / *hop).round() as usize).min(last));
        for frame in first..=past {
            progress.report(frame, last)?;
            let time = time_between(*start, self.end, frame as f64 / last as f64);
            let row = &mut powers[frame * self.sums.len()..];
            for (band, pair) in model.edges.windows(2).enumerate() {
                let Some(contribution) = contribution(time, [pair[0].into(), pair[1].into()]) else { continue };
                for channel in 0..*channels {
                    let Some((source, gain)) = source_channel(model.channels, *channels, channel) else { continue };
                    let power = power_at(model, contribution.time, source, band)
                        * (contribution.amplitude * f64::from(gain)).powi(2);
                    let coherence = f64::from(model.coherence[source * model.bands() + band]);
                    for (band, share) in overlaps(edges, contribution.edges) {
                        let (cell, power) = (channel * bands + band, (power * share).min(MAX_POWER));
                        row[cell] += power as f32;
                        self.sums[cell].0 += power;
                        self.sums[cell].1 += power * coherence;
                    }
                }
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Arc<Noise> {
        let coherence =
            |&(power, product): &(f64, f64)| (product / power.max(f64::MIN_POSITIVE)).clamp(-1.0, 1.0) as f32;
        Arc::new(Noise { coherence: self.sums.iter().map(coherence).collect(), ..self.noise })
    }
}

/// A sound's noise, with each band multiplied by what `gain` makes of its time and frequency.
pub(super) fn amplified(
    tracks: &Tracks,
    progress: &Progress,
    gain: impl Fn(f64, f64) -> f64,
) -> Result<Option<Arc<Noise>>, Cancelled> {
    let Some(noise) = tracks.noise.as_deref() else { return Ok(None) };
    let mut accumulator = NoiseAccumulator::new(tracks.start, tracks.end, tracks.channels, &[noise]);
    let contribution = |time, edges| Some(BandContribution { time, edges, amplitude: gain(time, centre(edges)) });
    accumulator.add(noise, [tracks.start, tracks.end], progress, contribution)?;
    Ok(Some(accumulator.finish()))
}

fn power_at(noise: &Noise, time: f64, channel: usize, band: usize) -> f64 {
    let width = noise.channels * noise.bands();
    let last = noise.powers.len() / width - 1;
    let place = ((time - noise.start) / noise.hop).clamp(0.0, last as f64);
    let power = |frame: usize| f64::from(noise.powers[frame.min(last) * width + channel * noise.bands() + band]);
    power(place as usize) * (1.0 - place.fract()) + power(place as usize + 1) * place.fract()
}

/// The bands that a span of frequencies meets, and the share of the span that lies in each.
fn overlaps(edges: &[f32], [one, other]: [f64; 2]) -> impl Iterator<Item = (usize, f64)> {
    /// A span has some width, even when a whole spectrum is drawn into one frequency.
    const NARROWEST_HZ: f64 = 0.001;
    let low = one.min(other);
    let high = one.max(other).max(low + NARROWEST_HZ);
    let first = edges.partition_point(|&edge| f64::from(edge) <= low).saturating_sub(1);
    let met = edges.windows(2).enumerate().skip(first).take_while(move |(_, pair)| f64::from(pair[0]) < high);
    met.map(move |(band, pair)| (band, (high.min(pair[1].into()) - low.max(pair[0].into())) / (high - low)))
}
