//! Inverse-FFT synthesis of slowly moving lanes, several blocks at a time (after Klingbeil 2009, 3.3.1).
//!
//! Each sinusoid is drawn as a few bins of a spectrum, and one transform gives them all. Nothing overlaps: only the
//! middle half of the transform is kept, and the shape that the bins gave it is divided out. A swell and a slight glide
//! make an envelope that is a cubic in time, so there are four spectra, one for each power of time.

use std::array;
use std::f32::consts::TAU;
use std::sync::{Arc, LazyLock};

use pulp::Arch;
use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner};

use super::lanes::PackedTracks;
use super::oscillator::cosine;
use super::sweep::{Cursor, Sweep};
use crate::BLOCK;
use crate::vectors::vectorised;

/// Blocks that are made at once.
pub(crate) const SPAN_BLOCKS: usize = 8;
pub(crate) const SPAN: usize = SPAN_BLOCKS * BLOCK;
const HALF: f32 = (SPAN / 2) as f32;
const SIZE: usize = 2 * SPAN;
/// Bins for each sinusoid. With `SHARPNESS` they err by -100 dB (Barnett, Magland and af Klinteberg 2019).
const TAPS: usize = 6;
const SHARPNESS: f32 = 2.3 * TAPS as f32;
/// Rows of taps between one bin and the next.
const ROWS: usize = 256;
const POWERS: usize = 4;
const BATCH: usize = 16;
/// The most radians that the square and the cube in a phase may reach. What the envelope leaves out is then -86 dB.
const MAX_BEND: [f32; 2] = [0.01, 5e-5];

/// A bin's value at its distance from a sinusoid.
fn lobe(bins: f32) -> f32 {
    (SHARPNESS * ((1.0 - (bins / (TAPS / 2) as f32).powi(2)).max(0.0).sqrt() - 1.0)).exp()
}

struct Tables {
    rows: Vec<[f32; TAPS]>,
    /// For each frame, what undoes the shape that the lobe gives it.
    gains: [f32; SPAN],
    fft: Arc<dyn ComplexToReal<f32>>,
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    const STEPS_PER_BIN: usize = 16;
    let row = |row: usize| array::from_fn(|tap| lobe(tap as f32 - (TAPS / 2 - 1) as f32 - row as f32 / ROWS as f32));
    let gain = |frame: usize| {
        let places = (0..TAPS / 2 * STEPS_PER_BIN).map(|step| (step as f32 + 0.5) / STEPS_PER_BIN as f32);
        let half: f32 = places.map(|bins| lobe(bins) * (TAU * bins * (frame as f32 - HALF) / SIZE as f32).cos()).sum();
        // The lobe has two halves, and so has the spectrum of a real signal.
        STEPS_PER_BIN as f32 / (4.0 * half)
    };
    let fft = RealFftPlanner::new().plan_fft_inverse(SIZE);
    Tables { rows: (0..=ROWS).map(row).collect(), gains: array::from_fn(gain), fft }
});

/// A sinusoid over a span. Time runs from -1 to 1.
#[derive(Clone, Copy, Default)]
struct Steady {
    bin: f32,
    /// The phase at the middle.
    cycles: f32,
    /// The phase's terms in the square and the cube of time, in radians.
    bend: [f32; 2],
    amplitude: [f32; 2],
}

impl PackedTracks {
    #[inline(always)]
    fn steady(&self, sweep: &Sweep, cursor: Cursor, channel: usize) -> Steady {
        let index = cursor.point as usize;
        let course = sweep.course(&self.points[index], &self.points[index + 1], cursor, SPAN / 2);
        let (cycles, [level, swell]) =
            course.polynomials(&self.waves_at(index)[channel], &self.waves_at(index + 1)[channel]);
        Steady {
            bin: cycles[1] * SIZE as f32,
            cycles: cycles[0],
            bend: [cycles[2] * (TAU * HALF * HALF), cycles[3] * (TAU * HALF * HALF * HALF)],
            amplitude: [level, swell * HALF],
        }
    }
}

/// The spectra that one channel of a span is drawn in.
pub(crate) struct IfftSynthesis {
    tables: &'static Tables,
    /// For each bin, a complex number for each power of time.
    bins: Vec<[f32; 2 * POWERS]>,
    spectrum: Vec<Complex32>,
    wave: Vec<f32>,
    scratch: Vec<Complex32>,
}

impl IfftSynthesis {
    pub fn new() -> Self {
        let (tables, fft) = (&*TABLES, &TABLES.fft);
        let (spectrum, wave, scratch) = (fft.make_input_vec(), fft.make_output_vec(), fft.make_scratch_vec());
        Self { tables, bins: vec![[0.0; 2 * POWERS]; spectrum.len()], spectrum, wave, scratch }
    }

    /// Draws one channel of each lane that is steady throughout the span that begins with a sweep, and counts them.
    /// The first channel sets a bit in `marks` for each lane that is steady or silent, and the others go by those.
    pub fn draw(
        &mut self,
        arch: Arch,
        (lanes, sweep): (&PackedTracks, &Sweep),
        channel: usize,
        (cursors, marks): (&[Cursor], &mut u64),
    ) -> usize {
        vectorised(
            arch,
            #[inline(always)]
            || {
                let (end, bins) = (sweep.time_at(SPAN), TAPS as f32..sweep.fade_from * SIZE as f32 - 1.0);
                // Each step is a long chain of latencies. In passes of their own, those of several lanes overlap.
                let (mut batch, mut done, mut drawn) = ([Steady::default(); BATCH], 0, 0);
                'lanes: for (lane, &cursor) in cursors.iter().enumerate() {
                    match lanes.points.get(cursor.point as usize..) {
                        _ if channel > 0 && *marks >> lane & 1 == 0 => continue,
                        Some([_, next, ..]) if next.time < end => continue,
                        Some([point, _, ..]) if point.per_second > 0.0 => {
                            for other in channel..if channel == 0 { lanes.channels } else { channel + 1 } {
                                let steady @ Steady { bin, bend, .. } = lanes.steady(sweep, cursor, other);
                                if !(bins.contains(&bin) && bend[0].abs() < MAX_BEND[0] && bend[1].abs() < MAX_BEND[1])
                                {
                                    continue 'lanes;
                                }
                                if other == channel {
                                    batch[drawn % BATCH] = steady;
                                }
                            }
                            drawn += 1;
                            if drawn % BATCH == 0 {
                                self.draw_batch(&batch, BATCH);
                            }
                        }
                        _ => {}
                    }
                    done |= 1 << lane;
                }
                if drawn % BATCH > 0 {
                    self.draw_batch(&batch, drawn % BATCH);
                }
                *marks = done;
                drawn
            },
        )
    }

    #[inline(always)]
    fn draw_batch(&mut self, batch: &[Steady; BATCH], count: usize) {
        let (mut sines, mut cosines) = ([0.0; BATCH], [0.0; BATCH]);
        for index in 0..BATCH {
            (sines[index], cosines[index]) = (cosine(batch[index].cycles - 0.25), cosine(batch[index].cycles));
        }
        for index in 0..count.min(BATCH) {
            self.draw_one(batch[index], sines[index], cosines[index]);
        }
    }

    #[inline(always)]
    fn draw_one(
        &mut self,
        Steady { bin, bend: [square, cube], amplitude: [level, swell], .. }: Steady,
        sin: f32,
        cos: f32,
    ) {
        let (second, third) = (level * square, level * cube + swell * square);
        let sizes = [level, level, swell, swell, second, second, third, third];
        let turns = [cos, sin, cos, sin, -sin, cos, -sin, cos];
        let values: [f32; 2 * POWERS] = array::from_fn(|index| sizes[index] * turns[index]);
        let place = bin * ROWS as f32;
        let (whole, blend) = (place as u32 as usize, place - place as u32 as f32);
        let (below, above) = (self.tables.rows[whole % ROWS], self.tables.rows[whole % ROWS + 1]);
        let first = (whole / ROWS).saturating_sub(TAPS / 2 - 1);
        let Some(bins) = self.bins.get_mut(first..first + TAPS) else { return };
        for tap in 0..TAPS {
            let weight = below[tap] + (above[tap] - below[tap]) * blend;
            bins[tap] = array::from_fn(|index| bins[tap][index] + weight * values[index]);
        }
    }

    /// Writes the `SPAN` frames of all that was drawn, and wipes the spectra.
    pub fn finish(&mut self, out: &mut [f32]) {
        out.fill(0.0);
        for power in (0..POWERS).rev() {
            for (value, bin) in self.spectrum.iter_mut().zip(&self.bins) {
                *value = Complex32::new(bin[2 * power], bin[2 * power + 1]);
            }
            // The FFT objects only to a phase in the first or last bin, where nothing is drawn.
            let _ = self.tables.fft.process_with_scratch(&mut self.spectrum, &mut self.wave, &mut self.scratch);
            self.wave.copy_within(..SPAN / 2, SPAN);
            self.wave.copy_within(SIZE - SPAN / 2.., SPAN / 2);
            for (frame, (out, wave)) in out.iter_mut().zip(&self.wave[SPAN / 2..]).enumerate() {
                *out = *out * (frame as i32 as f32 / HALF - 1.0) + wave;
            }
        }
        out.iter_mut().zip(&self.tables.gains).for_each(|(out, gain)| *out *= gain);
        self.wipe();
    }

    pub fn wipe(&mut self) {
        self.bins.fill([0.0; 2 * POWERS]);
    }
}
