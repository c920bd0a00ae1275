//! Sweeps the lanes for one block: each segment that the block meets becomes an oscillator for each channel.

use bytemuck::{Pod, Zeroable};
use pulp::{Arch, Simd, WithSimd};

use super::lanes::{PackedTracks, Point, Wave, wrap};
use super::modulations::Moment;
use super::oscillator::Oscillator;
use super::transform::TransformRamp;
use crate::shapes::smooth_step;
use crate::{BLOCK, Block};

/// Cycles a frame at the Nyquist frequency.
pub(super) const NYQUIST: f32 = 0.5;
/// Cycles a frame above which a voice's tracks fade: 21 kHz at a rate of 44.1 kHz, and so beyond hearing.
pub(crate) const FADE_FROM: f32 = 0.48;

/// A voice's place in one lane.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Cursor {
    pub(super) point: u32,
    /// The cycles by which a transformation or a vibrato has moved the track from its stored phase at that point.
    lead: f32,
}

/// How the tracks' time and frequencies map to the output's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tuning {
    /// The tracks' time that passes in one output frame.
    pub seconds_per_frame: f64,
    /// Cycles played for each cycle stored: pitch times stretch. Exactly 1 follows the stored phases.
    pub cycle_ratio: f64,
}

impl Tuning {
    /// What turns Hz into cycles a frame.
    #[inline(always)]
    fn per_hz(self) -> f32 {
        (self.seconds_per_frame * self.cycle_ratio) as f32
    }

    #[inline(always)]
    fn dropped_slip(self, point: &Point) -> f32 {
        if self.cycle_ratio == 1.0 { 0.0 } else { point.slip }
    }

    /// The cycles gained on the stored phase between `point` and `time`.
    #[inline(always)]
    fn gain(self, point: &Point, next: &Point, time: f64) -> f64 {
        let (along, cycles) = integrate(point, next, time);
        (self.cycle_ratio - 1.0) * cycles - f64::from(self.dropped_slip(point) * smooth_step(along))
    }
}

/// How far along its segment a time is, from 0 to 1, and the integral of frequency up to it.
#[inline(always)]
fn integrate(point: &Point, next: &Point, time: f64) -> (f32, f64) {
    let seconds = time - point.time;
    let along = seconds * point.per_second;
    (along as f32, seconds * (f64::from(point.hz) + (f64::from(next.hz) - f64::from(point.hz)) * along / 2.0))
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sweep {
    /// The tracks' time at frame `from`.
    pub time: f64,
    /// The frames of the block to fill are `from..to`.
    pub from: usize,
    pub to: usize,
    pub tuning: Tuning,
    /// The tuning of the previous block.
    pub previous: Tuning,
    /// Tracks fade between this many cycles a frame and the Nyquist frequency.
    pub fade_from: f32,
}

impl PackedTracks {
    /// The cursor of a voice that starts at `time`, with the stored phase.
    pub fn seek(&self, lane: usize, time: f64, tuning: Tuning) -> Cursor {
        let index = self.point_at(lane, time);
        let (point, next) = (&self.points[index], &self.points[index + 1]);
        let lead = if point.per_second > 0.0 { wrap(-tuning.gain(point, next, time)) } else { 0.0 };
        Cursor { point: index as u32, lead: lead as f32 }
    }

    /// The cursor of a voice that leaps from one time to another. If the lane sounds at both, its phase goes on, so
    /// that a crossfade between the two neither dips nor beats.
    pub fn leap(&self, lane: usize, old: Cursor, [from, to]: [f64; 2], tuning: Tuning) -> Cursor {
        let (new, waves) = (self.seek(lane, to, tuning), self.waves_at(old.point as usize));
        let loudest = (0..self.channels).max_by(|&a, &b| waves[a].amplitude.total_cmp(&waves[b].amplitude));
        let phase = |cursor: Cursor, time: f64| {
            let index = cursor.point as usize;
            let point = Some(&self.points[index]).filter(|point| point.per_second > 0.0)?;
            let (wave, (along, cycles)) =
                (self.waves_at(index)[loudest?], integrate(point, &self.points[index + 1], time));
            let slip = (wave.slip - tuning.dropped_slip(point)) * smooth_step(along);
            Some(tuning.cycle_ratio * cycles + f64::from(cursor.lead + wave.phase + slip))
        };
        let gap = phase(old, from).zip(phase(new, to)).map_or(0.0, |(old, new)| old - new);
        Cursor { lead: wrap(f64::from(new.lead) + gap) as f32, ..new }
    }

    pub fn is_plain(&self) -> bool {
        self.modulations.is_empty()
    }

    /// Adds the lanes of some cursors to `out`, a block for each channel, and moves the cursors on.
    pub fn add(&self, arch: Arch, sweep: &Sweep, moment: &Moment<'_>, cursors: &mut [Cursor], out: &mut [Block]) {
        if self.is_plain() {
            arch.dispatch(Add::<false> { lanes: self, sweep, moment, cursors, out });
        } else {
            arch.dispatch(Add::<true> { lanes: self, sweep, moment, cursors, out });
        }
    }
}

/// Plain tracks have a loop of their own, in which nothing is spent on modulation.
struct Add<'a, const ORNATE: bool> {
    lanes: &'a PackedTracks,
    sweep: &'a Sweep,
    moment: &'a Moment<'a>,
    cursors: &'a mut [Cursor],
    out: &'a mut [Block],
}

impl<const ORNATE: bool> WithSimd for Add<'_, ORNATE> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { lanes, sweep, moment, cursors, out } = self;
        let sweep = *sweep;
        for cursor in cursors {
            sweep.add_lane(simd, lanes, (ORNATE.then_some(moment), None), cursor, out);
        }
    }
}

impl Sweep {
    #[inline(always)]
    pub(super) fn time_at(&self, frame: usize) -> f64 {
        self.time + f64::from(frame as i32 - self.from as i32) * self.tuning.seconds_per_frame
    }

    #[inline(always)]
    pub(super) fn add_lane<S: Simd>(
        &self,
        simd: S,
        lanes: &PackedTracks,
        extras: (Option<&Moment<'_>>, Option<&TransformRamp>),
        cursor: &mut Cursor,
        out: &mut [Block],
    ) {
        let end_time = self.time_at(self.to);
        let mut from = self.from;
        let mut retuned = self.tuning.cycle_ratio != self.previous.cycle_ratio;
        while let Some([point, next, ..]) = lanes.points.get(cursor.point as usize..) {
            let sounding = point.per_second > 0.0;
            if std::mem::take(&mut retuned) && sounding {
                let jump = self.previous.gain(point, next, self.time) - self.tuning.gain(point, next, self.time);
                cursor.lead = wrap(f64::from(cursor.lead) + jump) as f32;
            }
            if next.time >= end_time {
                if sounding && from < self.to {
                    self.add_segment(simd, lanes, extras, cursor, [from, self.to], out);
                }
                return;
            }
            let frames = ((next.time - self.time) / self.tuning.seconds_per_frame).ceil() as usize;
            let to = (self.from + frames.min(BLOCK)).min(self.to).max(from);
            if sounding && from < to {
                self.add_segment(simd, lanes, extras, cursor, [from, to], out);
            }
            let lead = if sounding { f64::from(cursor.lead) + self.tuning.gain(point, next, next.time) } else { 0.0 };
            *cursor = Cursor { point: cursor.point + 1, lead: wrap(lead) as f32 };
            from = to;
        }
    }

    #[inline(always)]
    fn add_segment<S: Simd>(
        &self,
        simd: S,
        lanes: &PackedTracks,
        (moment, transform): (Option<&Moment<'_>>, Option<&TransformRamp>),
        cursor: &mut Cursor,
        [from, to]: [usize; 2],
        out: &mut [Block],
    ) {
        let index = cursor.point as usize;
        let (point, next) = (&lanes.points[index], &lanes.points[index + 1]);
        let (course, frames) = (self.course(point, next, *cursor, from), (to - from) as f32);
        let Ramp { along, ratios, mut hz, mut hz_per_frame, mut per_hz, .. } = course;
        let mut flutter = None;
        if let Some(moment) = moment {
            let track = lanes.modulations[index].track;
            if let Some([first, last]) = lanes.bend(track, moment, [from, to]) {
                let last_hz = hz + hz_per_frame * frames;
                let gained = (hz * (first - 1.0) + last_hz * (last - 1.0)) * per_hz * frames / 2.0;
                cursor.lead = wrap(f64::from(cursor.lead) + f64::from(gained)) as f32;
                (hz, hz_per_frame) = (hz * first, (last_hz * last - hz * first) / frames);
            }
            let bandwidths = [lanes.bandwidth(index, along), lanes.bandwidth(index, along + ratios * frames)];
            flutter = moment.flutter(track, bandwidths, [from, to]);
        }
        let fade = if let Some(transform) = transform {
            let last_hz = hz + hz_per_frame * frames;
            let ((first, first_gain), (last, last_gain)) = (transform.at(hz, from), transform.at(last_hz, to));
            let gained = (first + last - (hz + last_hz) * per_hz) * frames / 2.0;
            cursor.lead = wrap(f64::from(cursor.lead) + f64::from(gained)) as f32;
            // From here on, frequencies are in cycles a frame.
            (hz, hz_per_frame, per_hz) = (first, (last - first) / frames, 1.0);
            (first_gain > 0.0 || last_gain > 0.0).then_some(Fade::Between(first_gain, last_gain))
        } else {
            self.fade(hz, hz_per_frame, from, to)
        };
        let Some(fade) = fade else { return };

        let (waves, next_waves) = lanes.waves[index * lanes.channels..].split_at(lanes.channels);
        for ((wave, next), out) in waves.iter().zip(next_waves).zip(out) {
            let (cycles, mut amplitude) = Ramp { hz, hz_per_frame, per_hz, ..course }.polynomials(wave, next);
            if let Fade::Between(first, last) = fade {
                let (first, last) = (amplitude[0] * first, (amplitude[0] + amplitude[1] * frames) * last);
                amplitude = [first, (last - first) / frames];
            }
            Oscillator { from, to, cycles, amplitude }.add_times(simd, flutter.as_ref(), out);
        }
    }

    #[inline(always)]
    pub(super) fn course(&self, point: &Point, next: &Point, cursor: Cursor, frame: usize) -> Ramp {
        let (along, cycles) = integrate(point, next, self.time_at(frame));
        // A segment that is shorter than a frame has only one frame, so its slopes need only be finite.
        let ratios = (self.tuning.seconds_per_frame * point.per_second) as f32;
        let (ratios, rise) = (if ratios < 1.0 { ratios } else { 1.0 }, next.hz - point.hz);
        Ramp {
            along,
            ratios,
            phase: wrap(self.tuning.cycle_ratio * cycles) as f32 + cursor.lead,
            dropped_slip: self.tuning.dropped_slip(point),
            hz: point.hz + rise * along,
            hz_per_frame: rise * ratios,
            per_hz: self.tuning.per_hz(),
        }
    }

    /// What keeps a track from aliasing over `from..to`, or `None` if it must be silent throughout.
    /// A change of pitch is spread over the block, so that even a leap past the Nyquist frequency is a fade.
    #[inline(always)]
    fn fade(&self, hz: f32, hz_per_frame: f32, from: usize, to: usize) -> Option<Fade> {
        let (before, now) = (self.previous.per_hz(), self.tuning.per_hz());
        if (hz.abs() + hz_per_frame.abs() * BLOCK as f32) * before.max(now) < self.fade_from {
            return Some(Fade::Clear);
        }
        let fade_from = self.fade_from;
        let gain_at = move |frame: usize| {
            let hz = (hz + hz_per_frame * (frame - from) as f32).abs();
            let gain = |per_hz: f32| ((NYQUIST - hz * per_hz) / (NYQUIST - fade_from)).clamp(0.0, 1.0);
            gain(before) + (gain(now) - gain(before)) * frame as f32 / BLOCK as f32
        };
        let (first, last) = (gain_at(from), gain_at(to));
        (first > 0.0 || last > 0.0).then_some(Fade::Between(first, last))
    }
}

/// What the channels of a segment share at one frame.
#[derive(Clone, Copy)]
pub(super) struct Ramp {
    /// How far along the segment the frame is, from 0 to 1, and how much further with each frame.
    along: f32,
    ratios: f32,
    phase: f32,
    dropped_slip: f32,
    hz: f32,
    hz_per_frame: f32,
    per_hz: f32,
}

impl Ramp {
    /// One channel's cycles and amplitude, in the frames from there.
    #[inline(always)]
    pub fn polynomials(self, wave: &Wave, next: &Wave) -> ([f32; 4], [f32; 2]) {
        let Self { along, ratios, phase, dropped_slip, hz, hz_per_frame, per_hz } = self;
        let (slip, swell) = (wave.slip - dropped_slip, next.amplitude - wave.amplitude);
        let cycles = [
            phase + wave.phase + slip * smooth_step(along),
            hz * per_hz + slip * ratios * (6.0 * along * (1.0 - along)),
            hz_per_frame * (per_hz / 2.0) + slip * ratios * ratios * (3.0 - 6.0 * along),
            slip * ratios * ratios * (-2.0 * ratios),
        ];
        (cycles, [wave.amplitude + swell * along, swell * ratios])
    }
}

#[derive(Clone, Copy)]
enum Fade {
    Clear,
    /// The gains at the two ends.
    Between(f32, f32),
}
