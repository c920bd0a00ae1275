//! The slow noise by which a track with a bandwidth is multiplied, which spreads it into a band about its frequency.
//!
//! Filtering new noise for each track would cost more than its oscillator, and need state. Instead all read one table,
//! in overlapping grains from places that are drawn for each track, so no two agree and none repeats.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use num_complex::Complex32;
use rand::{RngExt, SeedableRng};
use realfft::RealFftPlanner;

use crate::{BLOCK, Block, Random};

/// The spectrum is that of Loris's filter: a Chebyshev low-pass of the third order, with this edge and ripple.
const EDGE_HZ: f32 = 500.0;
const RIPPLE_DB: f32 = 1.0;
/// The table lasts about a second, and a grain begins this many times as often.
const GRAINS: usize = 16;

#[derive(Debug)]
pub(crate) struct BandwidthNoise {
    rate: u32,
    /// One period of noise whose mean square is 1, and then a grain of it again.
    table: Vec<f32>,
    /// The frames from one grain to the next, which is half a grain and a whole number of blocks.
    hop: usize,
}

impl BandwidthNoise {
    /// All the sounds of one rate share a table. This may lock and allocate.
    pub fn shared(rate: u32) -> Arc<Self> {
        static LAST: Mutex<Weak<BandwidthNoise>> = Mutex::new(Weak::new());
        let mut last = LAST.lock().unwrap_or_else(PoisonError::into_inner);
        let bandwidth_noise = last
            .upgrade()
            .filter(|bandwidth_noise| bandwidth_noise.rate == rate)
            .unwrap_or_else(|| Self::new(rate).into());
        *last = Arc::downgrade(&bandwidth_noise);
        bandwidth_noise
    }

    fn new(rate: u32) -> Self {
        let size = (rate.min(1 << 20) as usize).next_power_of_two().max(GRAINS * BLOCK);
        let (inverse, mut random) = (RealFftPlanner::new().plan_fft_inverse(size), Random::seed_from_u64(0));
        let (mut bins, mut table) = (inverse.make_input_vec(), inverse.make_output_vec());
        let ripple = 10f32.powf(RIPPLE_DB / 10.0) - 1.0;
        for (index, bin) in bins.iter_mut().enumerate().take(size / 2).skip(1) {
            let x = index as f32 * rate as f32 / size as f32 / EDGE_HZ;
            let chebyshev = x * (4.0 * x * x - 3.0);
            *bin = Complex32::cis(random.random_range(0.0..TAU)) / (1.0 + ripple * chebyshev * chebyshev).sqrt();
        }
        // A bin of magnitude m becomes a sinusoid whose power is 2m².
        let scale = (2.0 * bins.iter().map(Complex32::norm_sqr).sum::<f32>()).sqrt().recip();
        inverse.process(&mut bins, &mut table).expect("the buffers are the plan's own, and both ends are real");
        table.iter_mut().for_each(|sample| *sample *= scale);
        let hop = size / GRAINS;
        table.extend_from_within(..2 * hop);
        Self { rate, table, hop }
    }

    /// The noise of a voice in one of its blocks, counted from 0.
    pub fn at(&self, seed: u64, block: u64) -> NoiseCursor<'_> {
        let blocks = (self.hop / BLOCK) as u64;
        let (grain, frame) = (block / blocks, (block % blocks) as usize * BLOCK);
        let [first, last] = [frame, frame + BLOCK].map(|frame| (FRAC_PI_2 * frame as f32 / self.hop as f32).sin_cos());
        let ramp = |first: f32, last: f32| std::array::from_fn(|n| first + (last - first) * n as f32 / BLOCK as f32);
        let key = Random::seed_from_u64(seed).random::<u64>().wrapping_add(grain);
        NoiseCursor { bandwidth_noise: self, key, frame, rising: ramp(first.0, last.0), falling: ramp(first.1, last.1) }
    }
}

pub(crate) struct NoiseCursor<'a> {
    bandwidth_noise: &'a BandwidthNoise,
    /// Names the grain that is falling. One more names that which is rising.
    key: u64,
    /// How far the rising grain has got.
    frame: usize,
    /// The squares of the two weights sum to 1.
    rising: Block,
    falling: Block,
}

impl NoiseCursor<'_> {
    #[inline(always)]
    pub fn of_track(&self, track: u32) -> Block {
        let BandwidthNoise { table, hop, .. } = self.bandwidth_noise;
        let key = self.key.wrapping_add(u64::from(track) << u32::BITS);
        let place = |key: u64| Random::seed_from_u64(key).random::<u32>() as usize & (GRAINS * hop - 1);
        let old = &table[place(key) + hop + self.frame..][..BLOCK];
        let new = &table[place(key.wrapping_add(1)) + self.frame..][..BLOCK];
        let mut noise = [0.0; BLOCK];
        for frame in 0..BLOCK {
            noise[frame] = old[frame] * self.falling[frame] + new[frame] * self.rising[frame];
        }
        noise
    }
}
