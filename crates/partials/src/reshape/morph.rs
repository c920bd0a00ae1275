//! A morph between two sounds (SPEAR, section 5.2.1), with the two things that its author found missing: the result is
//! continuous partials rather than overlapped frames, and like harmonics glide to one another, as in Loris.
//!
//! Both sounds are read at the same share of their lengths. In each frame their partials are paired (`pairing`), and
//! each pair, or partial left alone, carries on the track that its stronger member was in.

use arras_core::line::Line;
use arras_core::material::{Track, Tracks};
use arras_core::progress::{Cancelled, Progress};

use super::bands::{BandContribution, NoiseAccumulator};
use super::frames::{Frames, power};
use super::pairing::{Pair, Pairing};
use super::track::{Place, drop_crowded};
use super::{ReshapeError, finished, fundamental, map_frequencies, source_channel, time_between};

/// The time between frames in the longer sound, which is short enough for birdsong.
const HOP_SECONDS: f64 = 0.005;
/// A partial has its full pull on a pair's frequency until it is 20 dB under its partner, each measured against its own
/// sound. So a partner that comes or goes does not make the other jump.
const FULL_PULL: f64 = 0.1;
/// The time constant of the glide that hides a change of partners.
const SETTLING_SECONDS: f64 = 0.03;

#[derive(Clone, Debug)]
pub struct Morph {
    /// From 0, the first sound, to 1, the second, over the share of the way through them.
    pub mix: Line,
    /// Whether the pitch glides from one fundamental to the other. If not, partials pair by frequency alone.
    pub by_pitch: bool,
    /// The widest interval between partials that pair, in cents.
    pub reach: f64,
}

/// A track of the result, as it grows.
struct GrowingTrack {
    track: Track,
    /// The frame that the track last sounded in, and the tracks that it was made of there.
    frame: usize,
    members: [Option<u32>; 2],
    /// The pitch in that frame, and how far that was behind its pair's, both in octaves.
    octaves: f64,
    lag: f64,
}

struct MorphBuilder<'a> {
    sounds: [&'a Tracks; 2],
    frames: [Frames; 2],
    channels: usize,
    /// The time of each frame in the result.
    times: Vec<f64>,
    strands: Vec<GrowingTrack>,
    /// The growing track that each track of each sound was last in.
    strand_of: [Vec<Option<usize>>; 2],
}

/// The result starts when the first sound does. Its speed blends those of the two sounds, by the mix.
pub fn morph(sounds: [&Tracks; 2], morph: &Morph, progress: &Progress) -> Result<Tracks, ReshapeError> {
    let hops = Frames::hops(&sounds, HOP_SECONDS);
    let frames = [
        Frames::with_hops(sounds[0], hops, &progress.stage(0.0, 0.1))?,
        Frames::with_hops(sounds[1], hops, &progress.stage(0.1, 0.2))?,
    ];
    let mut pitches = None;
    if morph.by_pitch {
        let first = pitch(&frames[0], &progress.stage(0.2, 0.3))?;
        pitches = first.zip(pitch(&frames[1], &progress.stage(0.3, 0.4))?);
    }
    let mut times = vec![sounds[0].start];
    for frame in 0..hops {
        let mix = morph.mix.at((frame as f64 + 0.5) / hops as f64);
        times.push(times[frame] + frames[0].hop() * (1.0 - mix) + frames[1].hop() * mix);
    }
    let channels = sounds[0].channels.max(sounds[1].channels);
    let strand_of = sounds.map(|sound| vec![None; sound.tracks.len()]);
    let mut builder = MorphBuilder { sounds, frames, channels, times, strands: Vec::new(), strand_of };
    for frame in 0..=hops {
        progress.stage(0.4, 0.9).report(frame, hops)?;
        let [first, second] = [0, 1].map(|side| builder.frames[side].time(frame));
        let hz = pitches.as_ref().map(|pitches| (pitches.0.at(first).exp2(), pitches.1.at(second).exp2()));
        let ratio = hz.map_or(1.0, |hz| hz.1 / hz.0);
        let pairing = Pairing { ratio, reach: morph.reach / 1200.0, fundamental: hz.map(|hz| hz.0) };
        builder.weave(frame, morph.mix.at(frame as f64 / hops as f64), &pairing);
    }

    let MorphBuilder { times, strands, .. } = builder;
    let (start, end) = (times[0], times[hops]);
    let shares = Line::new(times.iter().enumerate().map(|(frame, &time)| (time, frame as f64 / hops as f64)).collect());
    let models: Vec<_> = sounds.iter().filter_map(|sound| sound.noise.as_deref()).collect();
    let mut accumulator = (!models.is_empty()).then(|| NoiseAccumulator::new(start, end, channels, &models));
    for (side, sound) in sounds.iter().enumerate() {
        let (Some(accumulator), Some(model)) = (&mut accumulator, &sound.noise) else { continue };
        accumulator.add(model, [start, end], &progress.stage(0.9, 1.0), |time, edges| {
            let share = shares.at(time);
            let amplitude = weights(morph.mix.at(share))[side].sqrt();
            Some(BandContribution { time: time_between(sound.start, sound.end, share), edges, amplitude })
        })?;
    }
    let tracks = strands.into_iter().filter_map(|strand| strand.finish(&times, channels)).collect();
    Ok(Tracks { channels, start, end, tracks, noise: accumulator.map(NoiseAccumulator::finish) })
}

fn pitch(frames: &Frames, progress: &Progress) -> Result<Option<Line>, Cancelled> {
    Ok(Line::of_pitch(&fundamental::strokes(frames, &fundamental::of_frames(frames, progress)?)))
}

/// The share of each sound's power that is in the mix.
fn weights(mix: f64) -> [f64; 2] {
    [1.0 - mix, mix].map(|weight| weight.clamp(0.0, 1.0))
}

/// The power that each member brings to a pair.
fn powers(pair: &Pair, mix: f64) -> [f64; 2] {
    [0, 1].map(|side| pair[side].map_or(0.0, |peak| weights(mix)[side] * f64::from(peak.level).powi(2)))
}

impl MorphBuilder<'_> {
    /// The growing track that a track was in, in the previous frame, if no other pair has continued it.
    fn open_strand(&self, side: usize, track: u32, frame: usize) -> Option<usize> {
        let is_open = |strand: &GrowingTrack| strand.frame + 1 == frame && strand.members[side] == Some(track);
        self.strand_of[side][track as usize].filter(|&index| is_open(&self.strands[index]))
    }

    fn weave(&mut self, frame: usize, mix: f64, pairing: &Pairing) {
        let rows = [0, 1].map(|side| &self.frames[side].rows[frame][..]);
        let loudness = rows.map(|row| power(row).sqrt());
        let mut pairs = pairing.pairs(rows, |track| self.strands[self.open_strand(0, track, frame)?].members[1]);
        let strength = |pair: &Pair| powers(pair, mix).iter().sum::<f64>();
        pairs.retain(|pair| strength(pair) > 0.0);
        pairs.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
        for pair in pairs {
            let (members, powers) = (pair.map(|peak| peak.map(|peak| peak.track)), powers(&pair, mix));
            let octaves = pitch_of(&pair, mix, pairing.ratio.log2(), loudness);
            let sides = if powers[0] >= powers[1] { [0, 1] } else { [1, 0] };
            let open = sides.into_iter().find_map(|side| self.open_strand(side, members[side]?, frame));
            let index = open.unwrap_or_else(|| self.begin(frame, members, sides[0], octaves));
            let settling = (-(self.times[frame] - self.times[frame.saturating_sub(1)]) / SETTLING_SECONDS).exp();
            let strand = &mut self.strands[index];
            if strand.members != members {
                // At either end of the mix, the other sound's comings and goings must change nothing.
                strand.lag = (strand.octaves - octaves) * (4.0 * mix * (1.0 - mix)).sqrt();
            }
            strand.lag *= settling;
            (strand.frame, strand.members, strand.octaves) = (frame, members, octaves + strand.lag);
            self.extend(index, mix);
        }
    }

    /// Starts a track, which rises from silence in the frame before. It has the vibrato of the member on one side.
    fn begin(&mut self, frame: usize, members: [Option<u32>; 2], side: usize, octaves: f64) -> usize {
        let vibrato = members[side].and_then(|track| self.sounds[side].tracks[track as usize].vibrato);
        let mut strand =
            GrowingTrack { track: Track { vibrato, ..Track::default() }, frame, members, octaves, lag: 0.0 };
        if let Some(before) = frame.checked_sub(1) {
            strand.push(self.times[before], std::iter::repeat_n(0.0, self.channels), 0.0);
        }
        self.strands.push(strand);
        self.strands.len() - 1
    }

    /// Adds the breakpoint for a growing track's frame and members.
    fn extend(&mut self, index: usize, mix: f64) {
        let GrowingTrack { frame, members, .. } = self.strands[index];
        let mut places = [None; 2];
        for (side, member) in members.into_iter().enumerate() {
            let Some(member) = member else { continue };
            self.strand_of[side][member as usize] = Some(index);
            let track = &self.sounds[side].tracks[member as usize];
            places[side] = Some((track, Place::of(track, self.frames[side].time(frame)), side));
        }
        let (places, sounds, channels) = (places.iter().flatten(), self.sounds, self.channels);
        let level = |channel: usize| {
            let power = places.clone().filter_map(|&(track, place, side)| {
                let (source, gain) = source_channel(sounds[side].channels, channels, channel)?;
                let level = gain * place.read(&track.amplitudes, sounds[side].channels, source);
                Some(weights(mix)[side] * f64::from(level).powi(2))
            });
            power.sum::<f64>().abs().sqrt() as f32
        };
        let (mut noise, mut all) = (0.0, f64::MIN_POSITIVE);
        for &(track, place, side) in places.clone() {
            let power = weights(mix)[side] * f64::from(place.level(track)).powi(2);
            all += power;
            if !track.bandwidths.is_empty() {
                noise += power * f64::from(place.read(&track.bandwidths, 1, 0));
            }
        }
        self.strands[index].push(self.times[frame], (0..channels).map(level), (noise / all) as f32);
    }
}

/// The pitch of a pair in octaves, where the second sound is `interval` above the first.
fn pitch_of(pair: &Pair, mix: f64, interval: f64, loudness: [f64; 2]) -> f64 {
    let levels = [0, 1].map(|side| pair[side].map_or(0.0, |peak| f64::from(peak.level) / loudness[side]));
    let (mut sum, mut pulls) = (0.0, 0.0);
    for (side, peak) in pair.iter().enumerate() {
        let Some(peak) = peak else { continue };
        let pull = weights(mix)[side] * (levels[side] / (FULL_PULL * levels[1 - side])).min(1.0);
        sum += pull * (f64::from(peak.hz).log2() - interval * side as f64);
        pulls += pull;
    }
    sum / pulls + mix * interval
}

impl GrowingTrack {
    fn push(&mut self, time: f64, levels: impl Iterator<Item = f32>, bandwidth: f32) {
        self.track.times.push(time);
        self.track.frequencies.push(self.octaves.exp2() as f32);
        self.track.amplitudes.extend(levels);
        self.track.bandwidths.push(bandwidth);
    }

    /// The track falls to silence in the frame after its last.
    fn finish(mut self, times: &[f64], channels: usize) -> Option<Track> {
        if let Some(&time) = times.get(self.frame + 1) {
            self.push(time, std::iter::repeat_n(0.0, channels), 0.0);
        }
        if self.track.bandwidths.iter().all(|bandwidth| *bandwidth == 0.0) {
            self.track.bandwidths = Vec::new();
        }
        drop_crowded(&mut self.track);
        // This silences whatever the glide has taken out of range.
        map_frequencies(&mut self.track, |_, hz| hz);
        finished(self.track)
    }
}
