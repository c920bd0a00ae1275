//! One frame's spectrum through a Hann window, its noise floor, and the maxima that stand above that floor.

use std::ops::Range;

use arras_core::material::Clip;
use arras_core::vectors::vectorised;
use pulp::Arch;
use realfft::num_complex::Complex32;

use super::floor::{ExtremaMask, Floor};
use super::transform::Transform;

/// Hops in a window. A window of four periods of the resolution separates sinusoids that far apart (Klingbeil 2009,
/// section 3.1.1), so a hop lasts one period of the resolution.
pub const OVERLAP: usize = 4;
/// Bins of the transform for each bin of the window. At exactly 2, windowing is a sum of bins `k - 2`, `k`, `k + 2`.
pub const PADDING: usize = 2;
/// A Hann window's noise bandwidth, in its own bins.
pub const NOISE_BINS: f32 = 1.5;
/// Bins at each end of the spectrum in which a sinusoid cannot be told from its mirror image.
const GUARD_BINS: usize = 4;

/// The region of a clip, freed of its offset and level so that neither changes what is found.
pub struct Source<'a> {
    pub clip: &'a Clip,
    pub region: Range<usize>,
    /// The mean of each channel.
    pub offsets: Vec<f32>,
    /// The largest distance of a sample from its channel's mean.
    pub swing: f32,
}

impl<'a> Source<'a> {
    pub fn new(clip: &'a Clip, region: Range<usize>) -> Self {
        let (mut offsets, mut swing) = (Vec::new(), 0.0_f32);
        for channel in &clip.channels {
            let samples = &channel[region.clone()];
            // Several sums at once can be vectorised.
            let (mut sums, mut swings) = ([0.0; 8], [0.0; 8]);
            let (runs, rest) = samples.as_chunks::<8>();
            let mut add = |run: &[f32]| sums.iter_mut().zip(run).for_each(|(sum, x)| *sum += f64::from(*x));
            runs.iter().for_each(|run| add(run));
            add(rest);
            let mean = (sums.iter().sum::<f64>() / samples.len().max(1) as f64) as f32;
            let mut widen = |run: &[f32]| {
                swings.iter_mut().zip(run).for_each(|(swing, x)| *swing = (x - mean).abs().max(*swing));
            };
            runs.iter().for_each(|run| widen(run));
            widen(rest);
            swing = swings.into_iter().fold(swing, f32::max);
            offsets.push(mean);
        }
        Self { clip, region, offsets, swing }
    }

    /// Copies samples from frame `first` on, scaled so that the swing is `level`. Beyond the clip they are 0.
    #[inline(always)]
    pub fn read(&self, channel: usize, first: isize, level: f32, out: &mut [f32]) {
        let samples = &self.clip.channels[channel];
        let lead = (-first).clamp(0, out.len() as isize) as usize;
        let samples = &samples[(first.max(0) as usize).min(samples.len())..];
        let (offset, scale) = (self.offsets[channel], level / self.swing);
        if lead > 0 || samples.len() < out.len() {
            out.fill(0.0);
        }
        for (out, sample) in out[lead..].iter_mut().zip(samples) {
            *out = (sample - offset) * scale;
        }
    }
}

/// A window length and its transform.
#[derive(Clone)]
pub struct Window {
    /// Samples from one frame to the next.
    pub hop: usize,
    fft: Transform,
}

impl Window {
    pub fn new(hop: usize) -> Self {
        Self { hop, fft: Transform::new(hop * OVERLAP * PADDING) }
    }
}

/// A local maximum of the spectrum. Powers are squared amplitudes, summed over the channels.
#[derive(Clone, Copy)]
pub struct Maximum {
    pub bin: usize,
    pub power: f32,
    /// The mean power that the noise around it gives a bin.
    pub floor: f32,
}

/// The spectrum of one frame, and the space to compute it in.
pub struct Spectrum<'a> {
    source: &'a Source<'a>,
    window: &'a Window,
    /// For each channel, the transform of the bare frame.
    plain: Vec<Vec<Complex32>>,
    /// For each channel, the transform of the frame times its time, in windows from the centre.
    timed: Vec<Vec<Complex32>>,
    power: Vec<f32>,
    floors: Vec<Floor>,
    channel_power: Vec<f32>,
    summits: ExtremaMask,
    arch: Arch,
    input: Vec<f32>,
    scratch: Vec<Complex32>,
}

/// One bin through the three windows of reassignment. Phases are those at the centre of the frame.
pub struct Bin {
    pub windowed: Complex32,
    /// Through the window's derivative.
    pub sloped: Complex32,
    /// Through the window times time.
    pub timed: Complex32,
}

impl<'a> Spectrum<'a> {
    pub fn new(source: &'a Source<'a>, window: &'a Window) -> Self {
        let spectra = vec![vec![Complex32::ZERO; window.fft.bins()]; source.clip.channels.len()];
        let zeros = vec![0.0; window.fft.bins()];
        Self {
            source,
            window,
            plain: spectra.clone(),
            timed: spectra,
            power: zeros.clone(),
            floors: vec![Floor::default(); source.clip.channels.len()],
            summits: ExtremaMask::default(),
            arch: Arch::new(),
            channel_power: zeros,
            input: vec![0.0; window.hop * OVERLAP * PADDING],
            scratch: window.fft.scratch(),
        }
    }

    pub fn channels(&self) -> usize {
        self.plain.len()
    }

    pub fn bin_hz(&self) -> f32 {
        self.source.clip.rate as f32 / self.input.len() as f32
    }

    /// Analyses the frame centred `centre` samples into the region.
    pub fn analyze(&mut self, centre: usize) {
        let arch = self.arch;
        vectorised(
            arch,
            #[inline(always)]
            || {
                self.measure(centre, true);
                self.summits.find(&self.power, |middle, side| middle > side);
            },
        );
    }

    /// Finds only the [`powers`](Self::powers) of that frame.
    pub fn analyze_powers(&mut self, centre: usize) {
        let arch = self.arch;
        vectorised(
            arch,
            #[inline(always)]
            || self.measure(centre, false),
        );
    }

    #[inline(always)]
    fn measure(&mut self, centre: usize, with_floors: bool) {
        self.power.fill(0.0);
        for channel in 0..self.channels() {
            self.transform(channel, centre, false);
            let (plain, bins) = (&self.plain[channel], self.power.len());
            let near = plain.iter().zip(&plain[2..]).zip(&plain[4..]);
            for (power, ((&below, &bin), &above)) in self.channel_power[2..].iter_mut().zip(near) {
                *power = hann(below, bin, above).norm_sqr();
            }
            self.channel_power[0] = hann(plain[2].conj(), plain[0], plain[2]).norm_sqr();
            self.channel_power[1] = hann(plain[1].conj(), plain[1], plain[3]).norm_sqr();
            let last = self.channel_power[bins - 3];
            self.channel_power[bins - 2..].fill(last);
            self.power.iter_mut().zip(&self.channel_power).for_each(|(sum, power)| *sum += power);
            if with_floors {
                self.floors[channel].find(&self.channel_power);
            }
        }
    }

    /// The power in each bin.
    pub fn powers(&self) -> &[f32] {
        &self.power
    }

    /// The mean power that the noise around a bin gives it.
    #[inline(always)]
    pub fn floor(&self, bin: usize) -> f32 {
        self.floors.iter().map(|floor| floor.at(bin)).sum()
    }

    /// From low to high.
    pub fn maxima(&self) -> impl Iterator<Item = Maximum> {
        self.maxima_over(f32::NEG_INFINITY)
    }

    pub fn maxima_over(&self, power: f32) -> impl Iterator<Item = Maximum> {
        let inner = GUARD_BINS..self.power.len() - GUARD_BINS;
        let bins = self.summits.places().filter(move |bin| inner.contains(bin) && self.power[*bin] > power);
        bins.map(|bin| Maximum { bin, power: self.power[bin], floor: self.floor(bin) })
    }

    /// The frequency and power at the top of a parabola through a maximum's levels.
    pub fn summit(&self, maximum: Maximum) -> (f32, f32) {
        // A main lobe falls less than 10 dB in one bin. The limit keeps a null from throwing the parabola.
        let fall = |bin: usize| -(self.power[bin] / maximum.power).max(0.1).ln();
        let (below, above) = (fall(maximum.bin - 1), fall(maximum.bin + 1));
        let offset = 0.5 * (below - above) / (below + above + f32::EPSILON);
        ((maximum.bin as f32 + offset) * self.bin_hz(), maximum.power * (0.25 * (below - above) * offset).exp())
    }

    /// Makes [`Self::bin`] ready, for the frame that was last analysed.
    pub fn prepare_bins(&mut self, centre: usize) {
        let arch = self.arch;
        for channel in 0..self.channels() {
            vectorised(
                arch,
                #[inline(always)]
                || self.transform(channel, centre, true),
            );
        }
    }

    /// A bin no more than two from a maximum.
    #[inline(always)]
    pub fn bin(&self, channel: usize, bin: usize) -> Bin {
        let (plain, timed) = (&self.plain[channel][bin - 2..=bin + 2], &self.timed[channel][bin - 2..=bin + 2]);
        Bin {
            windowed: hann(plain[0], plain[2], plain[4]),
            sloped: Complex32::new(plain[4].im - plain[0].im, plain[0].re - plain[4].re) * std::f32::consts::FRAC_PI_2,
            timed: hann(timed[0], timed[2], timed[4]),
        }
    }

    #[inline(always)]
    fn transform(&mut self, channel: usize, centre: usize, timed: bool) {
        let length = self.window.hop * OVERLAP;
        let centre = (self.source.region.start + centre) as isize;
        // A Hann window sums to half its length, and half of a sinusoid lies at negative frequencies.
        let level = 4.0 / length as f32;
        // The centre goes first and the earlier half last, so that phases are those at the centre.
        let (later, rest) = self.input.split_at_mut(length / 2);
        let (padding, earlier) = rest.split_at_mut(length * (PADDING - 1));
        self.source.read(channel, centre, level, later);
        self.source.read(channel, centre - earlier.len() as isize, level, earlier);
        padding.fill(0.0);
        if timed {
            let step = 1.0 / length as f32;
            for (index, (later, earlier)) in later.iter_mut().zip(earlier).enumerate() {
                let time = index as i32 as f32 * step;
                *later *= time;
                *earlier *= time - 0.5;
            }
        }
        let output = if timed { &mut self.timed[channel] } else { &mut self.plain[channel] };
        self.window.fft.apply(&mut self.input, output, &mut self.scratch);
    }
}

#[inline(always)]
fn hann(below: Complex32, bin: Complex32, above: Complex32) -> Complex32 {
    bin * 0.5 + (below + above) * 0.25
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sinusoids::tests::noise;

    #[test]
    fn the_floor_of_white_noise_is_its_mean_power() {
        let clip = Clip::mono(44_100, noise(200_000, 0.1, 1));
        let (source, window) = (Source::new(&clip, 0..clip.frames()), Window::new(512));
        let mut spectrum = Spectrum::new(&source, &window);
        let mut logs = Vec::new();
        for frame in 1..90 {
            spectrum.analyze(frame * 2048);
            logs.extend(spectrum.maxima().map(|maximum| maximum.floor.log10()));
        }
        let floor_db = 10.0 * logs.iter().sum::<f32>() / logs.len() as f32;
        let expected_db = 10.0 * (4.0 * (0.1 / source.swing).powi(2) * NOISE_BINS / 2048.0).log10();
        assert!((floor_db - expected_db).abs() < 0.3, "{floor_db} dB, not {expected_db} dB");
    }
}
