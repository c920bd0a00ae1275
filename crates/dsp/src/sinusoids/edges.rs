//! Gives a track its beginning and its end.
//!
//! A window smears an onset over its whole length. So the sinusoid of the outermost peak is carried outwards, and the
//! sudden or gradual edge that best matches the sound along it is chosen, to about a millisecond.

use std::f64::consts::TAU;
use std::iter;

use arras_core::peaks::{Peak, Peaks};
use realfft::num_complex::Complex32;

use super::carrier::Carrier;
use super::fragment::{Evidence, Origin, TrackFragment, radians};
use super::residue::Residue;

/// How finely edges are placed, and how long a sudden one takes: too short to hear as a fade.
const SLICE_SECONDS: f64 = 0.001;
/// The bounds on slices in a hop. They keep the search fine for short windows and quick for long ones.
const SLICES: (f64, f64) = (4.0, 64.0);
/// How many hops beyond its outermost peak a track may reach.
pub const REACH_HOPS: f64 = 1.5;
/// The energy of one hop over that of the noise, below which a search would only find the noise's edges.
const MIN_PROMINENCE: f32 = 10.0;
/// How much of the track, on the inner side of the peak, anchors the amplitude.
const ANCHOR_HOPS: f64 = 0.5;
/// A fade this long needs no further evidence.
const GENTLE_HOPS: f64 = 0.5;
/// A quicker one must have this long a stretch outside it, with no more than this share of the peak's power.
const QUIET_HOPS: f64 = 0.25;
const QUIET_POWER: f64 = 0.05;
/// The energy, in multiples of the noise, that a fade must explain beyond one twice as long.
const HALVING_TOLL: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Beginning,
    End,
}

/// The sinusoid of a track's outermost peak.
struct Edge {
    /// The amplitude and phase in each channel.
    values: Vec<(f32, f32)>,
    /// The squared amplitudes, summed.
    power: f32,
    time: f64,
    hz: f64,
    glide: f64,
    /// -1 at the beginning and 1 at the end.
    outwards: f64,
}

impl Edge {
    /// The carrier from `distance` seconds beyond the peak.
    #[inline(always)]
    fn carrier(&self, channel: usize, distance: f64, seconds: f64) -> Carrier {
        let phase = f64::from(self.values[channel].1) / TAU;
        let at_peak = Carrier { start: self.time, seconds, turns: [phase, self.hz, 0.5 * self.glide, 0.0] };
        at_peak.part(self.time + self.outwards * distance, seconds)
    }
}

/// Ends one side of a draft in silence. `residues` still hold its sound; without them, it fades over one hop.
pub fn close(draft: &mut TrackFragment, side: Side, peak: &Peak, peaks: &Peaks, residues: Option<&mut [Residue]>) {
    let (index, outwards) = if side == Side::Beginning { (0, -1.0) } else { (draft.len() - 1, 1.0) };
    let (time, evidence) = (draft.track.times[index], draft.evidence[index]);
    let room = if side == Side::Beginning { time - peaks.start } else { peaks.end - time };
    let hop = peaks.hop_seconds(peak.size_index);
    // The glide is held to what keeps the frequency between 0 and half the rate.
    let hz = f64::from(peak.hz);
    let steepest = 0.5 * hz.min(0.5 * f64::from(peaks.clip.rate) - hz).max(0.0) / (REACH_HOPS * hop);
    let glide = f64::from(peak.glide_hz_per_second).clamp(-steepest, steepest);
    let places = index * draft.channels..(index + 1) * draft.channels;
    let values = places.map(|place| (draft.track.amplitudes[place], draft.track.phases[place])).collect();
    let edge = Edge { values, power: draft.power(index), time, hz, glide, outwards };

    let (held, silent) = match residues {
        Some(residues) if edge.power * evidence.hop > MIN_PROMINENCE * peak.noise => {
            search(&edge, hop, room, peak.noise, residues)
        }
        _ => (0.0, hop.min(room)),
    };
    let mut values = Vec::with_capacity(draft.channels);
    for (distance, origin) in [(held, Origin::Peak), (silent, Origin::Silence)].into_iter().filter(|it| it.0 != 0.0) {
        values.clear();
        values.extend(edge.values.iter().enumerate().map(|(channel, &(amplitude, _))| {
            let phase = radians(edge.carrier(channel, distance, 0.0).turns[0]);
            (if origin == Origin::Silence { 0.0 } else { amplitude }, phase)
        }));
        let (place, offset) = (if side == Side::Beginning { 0 } else { draft.len() }, outwards * distance);
        let time = (time + offset).clamp(peaks.start, peaks.end);
        draft.insert(place, time, (hz + edge.glide * offset) as f32, &values, Evidence { origin, ..evidence });
    }
}

/// How many seconds beyond the peak the amplitude is held, and after how many it is silent.
fn search(edge: &Edge, hop: f64, room: f64, noise: f32, residues: &mut [Residue]) -> (f64, f64) {
    let reach = room.min(REACH_HOPS * hop);
    let slices = (reach / hop * (hop / SLICE_SECONDS).clamp(SLICES.0, SLICES.1)).ceil() as usize;
    let slice = reach / slices as f64;
    let profiles: Vec<_> = residues
        .iter_mut()
        .enumerate()
        .map(|(c, residue)| Profile::new(residue, edge, c, hop, slice, slices))
        .collect();

    // A quick fade is heard as a click, so there must be one in the sound: quiet outside it, or no more sound.
    let quiet = (QUIET_HOPS * hop / slice).ceil() as usize;
    let is_cut = |end: usize| {
        let beyond = (end + quiet).min(slices);
        let outside = power(&profiles, |profile| profile.held[beyond] - profile.held[end]);
        let inside = f64::from(edge.power) * ((beyond - end) as f64 * slice).powi(2);
        outside < QUIET_POWER * inside || (end == slices && reach == room)
    };
    // Each halving of the fade must explain more than noise would.
    let toll = f64::from(noise) * HALVING_TOLL;
    let mut best = (f64::MIN, (0.0, hop.min(room)));
    for end in 1..=slices {
        let is_cut = is_cut(end);
        let fades = iter::successors(Some(1), |&fade| (fade < end).then(|| (2 * fade).min(end)));
        for fade in fades.filter(|&fade| is_cut || fade as f64 * slice >= GENTLE_HOPS * hop) {
            let matched = power(&profiles, |profile| profile.ramps[end] - profile.ramps[end - fade]);
            let seconds = ANCHOR_HOPS * hop + (end as f64 - fade as f64 * (2.0 / 3.0)) * slice;
            let score = matched / (seconds * (fade * fade) as f64) + toll * f64::from(fade.ilog2());
            if score > best.0 {
                best = (score, ((end - fade) as f64 * slice, end as f64 * slice));
            }
        }
    }
    best.1
}

fn power(profiles: &[Profile], sum: impl Fn(&Profile) -> Complex32) -> f64 {
    f64::from(profiles.iter().map(|profile| sum(profile).norm_sqr()).sum::<f32>())
}

/// One channel's sound along an edge's carrier, as running sums outwards, slice by slice.
struct Profile {
    /// The integral of the complex amplitude up to the start of each slice.
    held: Vec<Complex32>,
    /// The sum of the integrals under fades of one slice. A longer fade is the mean of those within it.
    ramps: Vec<Complex32>,
}

impl Profile {
    fn new(residue: &mut Residue, edge: &Edge, channel: usize, hop: f64, slice: f64, slices: usize) -> Self {
        // The anchor comes before the slices.
        let measures = residue.measure_and_add(
            slices + 1,
            #[inline(always)]
            |place| {
                let seconds = if place == 0 { ANCHOR_HOPS * hop } else { slice };
                let far = place as f64 * slice;
                let distance = if edge.outwards < 0.0 { far } else { far - seconds };
                (edge.carrier(channel, distance, seconds), [0.0; 2])
            },
        );
        let (mut held, mut ramps) = (vec![Complex32::ZERO; slices + 1], vec![Complex32::ZERO; slices + 1]);
        held[0] = measures[0].iter().sum();
        for (passed, &[falling, rising]) in measures[1..].iter().enumerate() {
            ramps[passed + 1] = ramps[passed] + held[passed] + if edge.outwards < 0.0 { rising } else { falling };
            held[passed + 1] = held[passed] + falling + rising;
        }
        Self { held, ramps }
    }
}
