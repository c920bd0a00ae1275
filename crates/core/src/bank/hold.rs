//! Sounds the tracks as they are at one time, which may stand still or move either way at any speed: the scrubbing
//! of SPEAR (Klingbeil 2009, chapter 4).
//!
//! Once a hop, every lane is read at that time. A track that is still there glides to the new reading, and any other
//! fades out or in, so no leap can click.

use pulp::{Arch, Simd, WithSimd};

use super::lanes::{PackedTracks, wrap};
use super::modulations::Moment;
use super::oscillator::Oscillator;
use super::sweep::{FADE_FROM, NYQUIST};
use crate::{BLOCK, Block};

/// Long enough for a fade not to be heard as a click, and shorter than a frame of the screen.
const HOP_SECONDS: f64 = 0.01;

pub(crate) struct Hold {
    /// For each lane, the tone that is there and the one that is leaving.
    tones: Vec<[Option<Tone>; 2]>,
    seconds_per_frame: f32,
    hop_blocks: u32,
    /// The blocks of this hop that have been played.
    played: u32,
}

#[derive(Clone, Copy)]
struct Tone {
    track: u32,
    /// The channel that has the phase `cycles`. The others keep their stored distances from it.
    leader: usize,
    cycles: f32,
    /// At the two ends of the hop.
    readings: [Reading; 2],
}

#[derive(Clone, Copy)]
struct Reading {
    point: usize,
    along: f32,
    /// Cycles a frame.
    step: f32,
    gain: f32,
}

impl Hold {
    pub fn new(lanes: &PackedTracks, rate: f64) -> Self {
        let hop_blocks = (HOP_SECONDS * rate / BLOCK as f64).ceil() as u32;
        Self { tones: vec![[None; 2]; lanes.count()], seconds_per_frame: rate.recip() as f32, hop_blocks, played: 0 }
    }

    /// Adds one block to `out`, which has a block for each channel.
    pub fn add(&mut self, arch: Arch, lanes: &PackedTracks, time: f64, moment: &Moment<'_>, out: &mut [Block]) {
        if self.played == 0 {
            for (lane, tones) in self.tones.iter_mut().enumerate() {
                *tones = follow(tones[0], Tone::at(lanes, lane, time, self.seconds_per_frame));
            }
        }
        let shares = [self.played, self.played + 1].map(|blocks| blocks as f32 / self.hop_blocks as f32);
        arch.dispatch(Add { tones: &mut self.tones, lanes, shares, moment, out });
        self.played = (self.played + 1) % self.hop_blocks;
    }
}

/// What a lane plays in the next hop, given what it played in the last and what is there now.
fn follow(old: Option<Tone>, new: Option<Tone>) -> [Option<Tone>; 2] {
    let go_on = |tone: Tone, reading| Tone { readings: [tone.readings[1], reading], ..tone };
    match (old, new) {
        (Some(old), Some(new)) if old.track == new.track => [Some(go_on(old, new.readings[1])), None],
        _ => [new, old.map(|old| go_on(old, Reading { gain: 0.0, ..old.readings[1] }))],
    }
}

impl Tone {
    /// A tone that fades in, if the lane sounds at that time.
    fn at(lanes: &PackedTracks, lane: usize, time: f64, seconds_per_frame: f32) -> Option<Self> {
        let index = lanes.point_at(lane, time);
        let (point, next) = (&lanes.points[index], &lanes.points[index + 1]);
        if point.per_second == 0.0 {
            return None;
        }
        let along = ((time - point.time) * point.per_second) as f32;
        let step = ((point.hz + (next.hz - point.hz) * along) * seconds_per_frame).clamp(-NYQUIST, NYQUIST);
        let gain = ((NYQUIST - step.abs()) / (NYQUIST - FADE_FROM)).min(1.0);
        let reading = Reading { point: index, along, step, gain };
        let level = |channel: &usize| reading.amplitude(lanes, *channel).abs();
        let leader = (0..lanes.channels).max_by(|a, b| level(a).total_cmp(&level(b)))?;
        let (track, cycles) = (lanes.track_of(index), lanes.waves_at(index)[leader].phase);
        Some(Self { track, leader, cycles, readings: [Reading { gain: 0.0, ..reading }, reading] })
    }

    /// `shares` are how far through the hop the two ends of the block are.
    #[inline(always)]
    fn add<S: Simd>(
        &mut self,
        simd: S,
        lanes: &PackedTracks,
        shares: [f32; 2],
        moment: &Moment<'_>,
        out: &mut [Block],
    ) {
        const FRAMES: f32 = BLOCK as f32;
        let between = |[first, last]: [f32; 2]| shares.map(|share| first + (last - first) * share);
        let bend = lanes.bend(self.track, moment, [0, BLOCK]).unwrap_or([1.0; 2]);
        let steps = between(self.readings.map(|reading| reading.step));
        let steps = [0, 1].map(|end| (steps[end] * bend[end]).clamp(-NYQUIST, NYQUIST));
        let bandwidths = between(self.readings.map(|reading| lanes.bandwidth(reading.point, reading.along)));
        let flutter = moment.flutter(self.track, bandwidths.map(|share| share.clamp(0.0, 1.0)), [0, BLOCK]);
        for (channel, out) in out.iter_mut().enumerate().take(lanes.channels) {
            let [first, last] = between(self.readings.map(|reading| reading.gain * reading.amplitude(lanes, channel)));
            let [before, after] = self.readings.map(|reading| {
                let waves = lanes.waves_at(reading.point);
                waves[channel].phase - waves[self.leader].phase
            });
            let leads = between([before, before + wrap(f64::from(after - before)) as f32]);
            let (step, chirp) = (steps[0] + (leads[1] - leads[0]) / FRAMES, (steps[1] - steps[0]) / (2.0 * FRAMES));
            let (cycles, amplitude) = ([self.cycles + leads[0], step, chirp, 0.0], [first, (last - first) / FRAMES]);
            Oscillator { from: 0, to: BLOCK, cycles, amplitude }.add_times(simd, flutter.as_ref(), out);
        }
        self.cycles = wrap(f64::from(self.cycles) + f64::from((steps[0] + steps[1]) * FRAMES / 2.0)) as f32;
    }
}

impl Reading {
    #[inline(always)]
    fn amplitude(&self, lanes: &PackedTracks, channel: usize) -> f32 {
        let [first, last] = [self.point, self.point + 1].map(|point| lanes.waves_at(point)[channel].amplitude);
        first + (last - first) * self.along
    }
}

struct Add<'a> {
    tones: &'a mut [[Option<Tone>; 2]],
    lanes: &'a PackedTracks,
    shares: [f32; 2],
    moment: &'a Moment<'a>,
    out: &'a mut [Block],
}

impl WithSimd for Add<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for tone in self.tones.iter_mut().flatten().flatten() {
            tone.add(simd, self.lanes, self.shares, self.moment, self.out);
        }
    }
}
