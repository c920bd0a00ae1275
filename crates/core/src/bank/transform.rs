//! Changes the partials of a voice while it plays (Shier 2017, 8.1.3 to 8.1.6).
//!
//! Shier's spectral morph raises each frequency to a power that jumps at the centre. Here the distance from the centre
//! in octaves is multiplied instead, which is continuous and leaves the centre where it is.

use pulp::{Arch, Simd, WithSimd};

use super::lanes::PackedTracks;
use super::modulations::Moment;
use super::sweep::{Cursor, FADE_FROM, NYQUIST, Sweep};
use crate::{BLOCK, Block};

/// A partial that is kept counts as this much louder (3 dB), so that two of about one level do not keep changing places.
const TENURE: f32 = 0.4;

/// What is done to tracks and their noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SpectralTransform {
    /// Hz added to each partial, last of all. One that passes 0 Hz comes back up.
    pub shift: f32,
    /// The factor on each partial's distance from `centre`, in octaves.
    pub stretch: f32,
    /// Hz, before any transposition.
    pub centre: f32,
    /// Factors on the amplitudes of the tracks and of the noise.
    pub sines: f32,
    pub noise: f32,
    /// The share of the partials that is heard at each moment, loudest first.
    pub share: f32,
}

impl SpectralTransform {
    pub const PLAIN: Self = Self { shift: 0.0, stretch: 1.0, centre: 440.0, sines: 1.0, noise: 1.0, share: 1.0 };

    pub(crate) fn changes_partials(&self) -> bool {
        (self.shift, self.stretch, self.sines, self.share) != (0.0, 1.0, 1.0, 1.0)
    }
}

/// The gain of a lane at the two ends of a block.
pub(crate) type Gate = [f32; 2];

/// One block's spectral transform. Each pair holds the values at the block's two ends.
#[derive(Clone, Copy)]
pub(crate) struct TransformRamp {
    pub colours: [SpectralTransform; 2],
    pub pitches: [f32; 2],
    pub gains: [f32; 2],
    pub seconds_per_frame: f32,
}

impl TransformRamp {
    /// The cycles a frame, and the gain, of a partial that has a stored frequency at a frame of the block.
    #[inline(always)]
    pub(super) fn at(&self, hz: f32, frame: usize) -> (f32, f32) {
        let between = |[first, last]: [f32; 2]| first + (last - first) * frame as f32 / BLOCK as f32;
        let of = |field: fn(&SpectralTransform) -> f32| between([field(&self.colours[0]), field(&self.colours[1])]);
        let (stretch, centre) = (of(|spectral| spectral.stretch), of(|spectral| spectral.centre));
        let hz = if stretch == 1.0 { hz } else { centre * (hz.abs() / centre).powf(stretch) };
        let step = (hz * between(self.pitches) + of(|spectral| spectral.shift)) * self.seconds_per_frame;
        let step = step.clamp(-NYQUIST, NYQUIST);
        let fade = ((NYQUIST - step.abs()) / (NYQUIST - FADE_FROM)).min(1.0);
        (step, fade * between(self.gains) * of(|spectral| spectral.sines))
    }
}

/// The amplitude that a partial needs in order to be among a share of the loudest. It reorders the amplitudes.
pub(crate) fn least_kept(amplitudes: &mut [f32], share: f32) -> f32 {
    if share <= 0.0 {
        return f32::INFINITY;
    }
    let kept = ((amplitudes.len() as f32 * share).round() as usize).max(1);
    if kept >= amplitudes.len() { 0.0 } else { *amplitudes.select_nth_unstable_by(kept - 1, |a, b| b.total_cmp(a)).1 }
}

impl PackedTracks {
    /// Whether a lane is sounding, and the amplitude by which it is ranked: for a silent one, that which is to come.
    pub fn standing(&self, cursor: Cursor, gate: Gate) -> (bool, f32) {
        let is_sounding = self.points[cursor.point as usize].per_second > 0.0;
        let first = cursor.point as usize + usize::from(!is_sounding);
        let waves = self.waves.iter().skip(first * self.channels).take(2 * self.channels);
        (is_sounding, waves.fold(0.0f32, |peak, wave| peak.max(wave.amplitude.abs())) * (1.0 + TENURE * gate[1]))
    }

    /// As [`add`](Self::add), with a spectral transform, and a gate for each cursor.
    pub fn add_tinted(
        &self,
        arch: Arch,
        (sweep, moment, transform): (&Sweep, &Moment<'_>, &TransformRamp),
        (cursors, gates): (&mut [Cursor], &[Gate]),
        out: &mut [Block],
    ) {
        arch.dispatch(Add { lanes: self, sweep, moment, transform, cursors, gates, out });
    }
}

struct Add<'a> {
    lanes: &'a PackedTracks,
    sweep: &'a Sweep,
    moment: &'a Moment<'a>,
    transform: &'a TransformRamp,
    cursors: &'a mut [Cursor],
    gates: &'a [Gate],
    out: &'a mut [Block],
}

impl WithSimd for Add<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { lanes, sweep, moment, transform, cursors, gates, out } = self;
        let moment = (!lanes.modulations.is_empty()).then_some(moment);
        for (cursor, gate) in cursors.iter_mut().zip(gates) {
            let transform =
                TransformRamp { gains: [transform.gains[0] * gate[0], transform.gains[1] * gate[1]], ..*transform };
            sweep.add_lane(simd, lanes, (moment, Some(&transform)), cursor, out);
        }
    }
}
