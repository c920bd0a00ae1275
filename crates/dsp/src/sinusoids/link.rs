//! Joins peaks into chains, after section 3.2 of Klingbeil's SPEAR thesis (2009).
//!
//! It departs from SPEAR in three ways. The closest pairs of track and peak are joined first, whatever the order of the
//! tracks. Only frequency is predicted: a peak's level is compared with the last. And two tracks that are about to
//! cross hold their courses, ignoring the confused peaks that they make together, until they have passed.

use arras_core::peaks::{Peak, Peaks};
use arras_core::progress::{Cancelled, Progress};

use super::chain::Junction;
use super::predict::Predictor;
use super::{Method, TrackSettings};

/// SPEAR's greatest jump, as a fraction of the resolution. Tracks closer than this also disturb each other's peaks.
const USUAL_JUMP: f32 = 0.75;
/// The change of level that costs as much as the greatest jump.
const LEVEL_COST_DB: f32 = 30.0;
/// What it costs to have missed a frame, so that a track in progress is served before a dormant one.
const GAP_COST: f32 = 0.25;
/// A track must have had peaks for this many times as long as all its gaps, or it could wander on through noise.
const GAP_PRICE: usize = 2;
/// A greater rise across a gap is a new note, which needs an onset of its own.
const NEW_NOTE_DB: f32 = 9.0;
/// A greater fall across a gap is the noise that follows a note.
const NOTE_OVER_DB: f32 = 18.0;
/// How much of a loud peak is forgotten with each peak that follows it.
const FORGETTING_DB: f32 = 3.0;
/// Peaks after which a track is established. Noise seldom lasts longer than the one window that these span.
const ESTABLISHED: usize = 5;
/// Tracks that differ by more than this do not disturb the stronger one's peak when they cross.
const RIVAL_DB: f32 = 12.0;
/// The longest crossing, in hops.
const CROSSING_HOPS: usize = 32;
/// How much two tracks' glides may have changed lately, over the difference between them, for their courses to hold.
const STRAIGHTNESS: f32 = 0.2;

/// A track that may yet go on.
struct Open {
    links: Vec<Junction>,
    last: Peak,
    last_tick: usize,
    /// The ticks for which it has had peaks, less the price of its gaps.
    credit: usize,
    /// The level of its last peak, or of those just before if they were much louder.
    recent_db: f32,
    crossing: Option<Crossing>,
    predictor: Predictor,
}

/// The course that a track holds while it crosses another.
#[derive(Clone, Copy)]
struct Crossing {
    hz_per_tick: f32,
    /// How long the crossing lasts, from the track's last peak.
    ticks: usize,
}

impl Open {
    fn new(link: Junction, peak: Peak) -> Self {
        let mut links = Vec::with_capacity(2 * ESTABLISHED);
        links.push(link);
        Self {
            links,
            last: peak,
            last_tick: link.tick as usize,
            credit: 0,
            recent_db: peak.level_db,
            crossing: None,
            predictor: Predictor::default(),
        }
    }

    fn extend(&mut self, link: Junction, peak: Peak, method: Method) {
        let ticks = link.tick as usize - self.last_tick;
        if peak.size_index != self.last.size_index {
            self.predictor = Predictor::default();
        } else if method == Method::Prediction {
            self.predictor.learn(peak.hz - self.last.hz, ticks >> peak.size_index);
        }
        let seen = ticks.min(self.due(peak.size_index));
        self.credit = (self.credit + seen).saturating_sub(GAP_PRICE * (ticks - seen));
        self.recent_db = peak.level_db.max(self.recent_db - FORGETTING_DB);
        self.links.push(link);
        (self.last, self.last_tick, self.crossing) = (peak, link.tick as usize, None);
    }

    /// The most ticks from its last peak to its next, at `size_index`, that do not make a gap.
    fn due(&self, size_index: u8) -> usize {
        (1 << size_index.max(self.last.size_index)) + self.crossing.map_or(0, |crossing| crossing.ticks)
    }

    fn is_crossing(&self, tick: usize) -> bool {
        self.crossing.is_some_and(|crossing| tick <= self.last_tick + crossing.ticks)
    }

    /// The track's recent glide in Hz a tick, and by how much that differs from the one before.
    fn course(&self, peaks: &Peaks) -> Option<(f32, f32)> {
        let links = &self.links[self.links.len().checked_sub(2 * ESTABLISHED + 1)?..];
        let [earlier, later] = [0, ESTABLISHED].map(|first| {
            let (from, to) = (links[first], links[first + ESTABLISHED]);
            (to.peak(peaks).hz - from.peak(peaks).hz) / (to.tick - from.tick) as f32
        });
        Some((0.5 * (earlier + later), (later - earlier).abs()))
    }
}

/// Where a track looks for its next peak, and the first of the offers that are near it.
struct Prediction {
    expected_hz: f32,
    highest_hz: f32,
    first: usize,
}

/// A peak that a track could take.
struct Candidate {
    cost: f32,
    track: usize,
    peak: usize,
}

/// Joins the peaks that `admits` lets in, and gives the part of each chain that `judge` keeps.
pub fn link(
    peaks: &Peaks,
    settings: &TrackSettings,
    admits: impl Fn(Junction, &Peak) -> bool,
    judge: impl Fn(&[Junction]) -> Option<&[Junction]>,
    progress: &Progress,
) -> Result<Vec<Vec<Junction>>, Cancelled> {
    let gap_ticks = (settings.max_gap / peaks.tick_seconds).round() as usize;
    let usual_jump_hz = |size_index: usize| f64::from(USUAL_JUMP) / peaks.hop_seconds(size_index as u8);
    let jumps_hz = (0..peaks.window_sizes)
        .map(|size_index| settings.max_jump_hz.unwrap_or(usual_jump_hz(size_index)) as f32)
        .collect();
    let linker = Linker { peaks, method: settings.method, gap_ticks, jumps_hz };
    let finish = |Open { links, .. }| match judge(&links)? {
        kept if kept.len() == links.len() => Some(links),
        kept => Some(kept.to_vec()),
    };

    let (mut open, mut chains, mut offers, mut candidates) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let (mut offered_hz, mut aims) = (Vec::new(), Vec::new());
    for (tick, frame) in peaks.frames.iter().enumerate() {
        let links = (0..).map(|index| Junction { tick: tick as u32, index });
        offers.clear();
        offers.extend(links.zip(frame.peaks.iter().copied()).filter(|(link, peak)| admits(*link, peak)));
        if offers.is_empty() {
            continue;
        }
        progress.report(tick, peaks.frames.len())?;
        for index in (0..open.len()).rev() {
            if linker.has_ended(&open[index], tick) {
                chains.extend(finish(open.swap_remove(index)));
            }
        }
        candidates.clear();
        offered_hz.clear();
        offered_hz.extend(offers.iter().map(|(_, peak)| peak.hz));
        // In a pass of their own, the searches of several tracks overlap.
        aims.clear();
        aims.extend(open.iter_mut().map(|track| linker.aim(track, tick, &offered_hz)));
        for (index, (track, aim)) in open.iter().zip(&aims).enumerate() {
            linker.candidate((index, track), aim, tick, &offers, &mut candidates);
        }
        candidates.sort_unstable_by_key(|candidate| u64::from(candidate.cost.to_bits()) << 32 | candidate.track as u64);
        for (&(link, peak), winner) in offers.iter().zip(linker.award(&mut open, tick, offers.len(), &candidates)) {
            match winner {
                Some(track) if open[track].is_crossing(tick) => {}
                Some(track) => open[track].extend(link, peak, settings.method),
                None => open.push(Open::new(link, peak)),
            }
        }
    }
    chains.extend(open.into_iter().filter_map(finish));
    Ok(chains)
}

struct Linker<'a> {
    peaks: &'a Peaks,
    method: Method,
    gap_ticks: usize,
    /// The greatest jump at each window size.
    jumps_hz: Vec<f32>,
}

impl Linker<'_> {
    /// The most ticks from a track's last peak to its next, at `size_index`.
    fn reach(&self, track: &Open, size_index: u8) -> usize {
        track.due(size_index) + self.gap_ticks.min(track.credit / GAP_PRICE)
    }

    fn has_ended(&self, track: &Open, tick: usize) -> bool {
        // An established track waits for the frames of longer windows, in case the choice of window changes.
        let size_index =
            if track.links.len() >= ESTABLISHED { self.peaks.window_sizes as u8 - 1 } else { track.last.size_index };
        tick - track.last_tick > self.reach(track, size_index)
    }

    fn expected_hz(&self, track: &mut Open, ticks: usize) -> f32 {
        let last = track.last;
        let hops = (ticks + (1 << last.size_index) - 1) >> last.size_index;
        let change_hz = if self.method == Method::Nearest {
            0.0
        } else if let Some(crossing) = track.crossing {
            crossing.hz_per_tick * ticks as f32
        } else if let Some(change_hz) = track.predictor.forecast(hops) {
            change_hz * ticks as f32 / (hops << last.size_index) as f32
        } else {
            last.glide_hz_per_second * ticks as f32 * self.peaks.tick_seconds as f32
        };
        last.hz + change_hz
    }

    fn aim(&self, track: &mut Open, tick: usize, offered_hz: &[f32]) -> Prediction {
        let expected_hz = self.expected_hz(track, tick - track.last_tick);
        let span_hz = 2.0 * self.jumps_hz[usize::from(track.last.size_index)];
        let first = offered_hz.partition_point(|hz| *hz < expected_hz - span_hz);
        Prediction { expected_hz, highest_hz: expected_hz + span_hz, first }
    }

    fn candidate(
        &self,
        (index, track): (usize, &Open),
        aim: &Prediction,
        tick: usize,
        offers: &[(Junction, Peak)],
        candidates: &mut Vec<Candidate>,
    ) {
        let (last, ticks, &Prediction { expected_hz, highest_hz, first }) = (&track.last, tick - track.last_tick, aim);
        let near = offers[first..].iter().map(|(_, peak)| peak).take_while(|peak| peak.hz <= highest_hz);
        for (place, peak) in (first..).zip(near) {
            let missed = ticks > track.due(peak.size_index);
            let same_note = (last.level_db - NOTE_OVER_DB..=track.recent_db + NEW_NOTE_DB).contains(&peak.level_db);
            if missed && (ticks > self.reach(track, peak.size_index) || !same_note) {
                continue;
            }
            let mut error_hz = (peak.hz - expected_hz).abs();
            if self.method == Method::Prediction && !missed && track.crossing.is_none() {
                // The glides measured at both ends foresee a sudden turn, which the past cannot.
                let glide = 0.5 * (last.glide_hz_per_second + peak.glide_hz_per_second);
                let glided_hz = last.hz + glide * ticks as f32 * self.peaks.tick_seconds as f32;
                error_hz = error_hz.min((peak.hz - glided_hz).abs());
            }
            let jump = error_hz / self.jumps_hz[usize::from(last.size_index + peak.size_index) / 2];
            if jump <= 1.0 {
                let swell = (peak.level_db - last.level_db) / LEVEL_COST_DB;
                let cost = (jump * jump + swell * swell).sqrt() + if missed { GAP_COST } else { 0.0 };
                candidates.push(Candidate { cost, track: index, peak: place });
            }
        }
    }

    /// The track that each peak goes to, cheapest candidate first. Rivals for a peak may begin a crossing.
    fn award(&self, open: &mut [Open], tick: usize, offers: usize, candidates: &[Candidate]) -> Vec<Option<usize>> {
        let (mut winners, mut served) = (vec![None; offers], vec![false; open.len()]);
        for candidate in candidates {
            match winners[candidate.peak] {
                None if !served[candidate.track] => {
                    (winners[candidate.peak], served[candidate.track]) = (Some(candidate.track), true)
                }
                Some(winner) if self.method == Method::Prediction => {
                    if let Some([first, second]) = self.crossing(&open[winner], &open[candidate.track], tick) {
                        (open[winner].crossing, open[candidate.track].crossing) = (Some(first), Some(second));
                    }
                }
                _ => {}
            }
        }
        winners
    }

    /// The courses of two tracks, if they are about to cross and both are straight enough to be held.
    fn crossing(&self, a: &Open, b: &Open, tick: usize) -> Option<[Crossing; 2]> {
        if a.crossing.is_some() || b.crossing.is_some() || (a.last.level_db - b.last.level_db).abs() > RIVAL_DB {
            return None;
        }
        let ((a_glide, a_bend), (b_glide, b_bend)) = (a.course(self.peaks)?, b.course(self.peaks)?);
        let now_hz = |track: &Open, glide: f32| track.last.hz + glide * (tick - track.last_tick) as f32;
        let (closing, size_index) = (a_glide - b_glide, a.last.size_index.max(b.last.size_index));
        let meeting = (now_hz(b, b_glide) - now_hz(a, a_glide)) / closing;
        let parting = meeting + USUAL_JUMP / self.peaks.hop_seconds(size_index) as f32 / closing.abs();
        let holds = a_bend + b_bend < STRAIGHTNESS * closing.abs() && parting <= (CROSSING_HOPS << size_index) as f32;
        (meeting > 0.0 && holds).then(|| {
            [(a, a_glide), (b, b_glide)]
                .map(|(track, hz_per_tick)| Crossing { hz_per_tick, ticks: tick + parting as usize - track.last_tick })
        })
    }
}
