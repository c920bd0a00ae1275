//! Joins partials end to end. Each is continued by at most one other, and the closest pairs are joined first.

use arras_core::material::Track;

use super::SEAM;
use super::gestures::semitones;
use super::selection::life;
use crate::reshape::{map_times, resampled};

/// A gap of this many seconds counts for as much as a leap of a semitone.
const SECONDS_A_SEMITONE: f64 = 0.05;
/// How many of the partials that start on either side of an end are weighed as its sequel.
const CANDIDATES: usize = 48;

/// The runs of two or more of the chosen tracks that follow one another.
pub(super) fn chains(tracks: &[Track], mut chosen: Vec<usize>) -> Vec<Vec<usize>> {
    chosen.retain(|&index| tracks[index].times.len() > 1);
    chosen.sort_by(|&a, &b| tracks[a].times[0].total_cmp(&tracks[b].times[0]));
    let lives: Vec<_> = chosen.iter().map(|&index| life(&tracks[index])).collect();
    let pitch = |hz: f32| semitones(1.0, hz.into());
    let first_pitches: Vec<_> = chosen.iter().map(|&index| pitch(tracks[index].frequencies[0])).collect();
    let mut pairs = Vec::new();
    for (one, early) in lives.iter().enumerate() {
        let frequencies = &tracks[chosen[one]].frequencies;
        let (last_pitch, around) =
            (pitch(frequencies[frequencies.len() - 1]), lives.partition_point(|it| it.0 < early.1));
        for next in around.saturating_sub(CANDIDATES)..(around + CANDIDATES).min(lives.len()) {
            let late = lives[next];
            // Partials that sound together for half of either's length are not in sequence.
            if late.0 > early.0.midpoint(early.1) && late.0.midpoint(late.1) > early.1 {
                let cost = (late.0 - early.1).abs() / SECONDS_A_SEMITONE + (first_pitches[next] - last_pitch).abs();
                pairs.push((cost as f32, one as u32, next as u32));
            }
        }
    }
    pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then((a.1, a.2).cmp(&(b.1, b.2))));
    let (mut sequels, mut is_sequel) = (vec![None; chosen.len()], vec![false; chosen.len()]);
    for (_, one, next) in pairs {
        if sequels[one as usize].is_none() && !is_sequel[next as usize] {
            (sequels[one as usize], is_sequel[next as usize]) = (Some(next as usize), true);
        }
    }
    let heads = (0..chosen.len()).filter(|&one| !is_sequel[one] && sequels[one].is_some());
    heads.map(|head| std::iter::successors(Some(head), |&one| sequels[one]).map(|one| chosen[one]).collect()).collect()
}

/// One track that glides across the gaps of a chain. The fades and overlaps at its joints are left out.
pub(super) fn joined(chain: &[Track]) -> Track {
    let joint = |pair: &[Track]| {
        let (end, start) = (life(&pair[0]).1, life(&pair[1]).0);
        let reach = ((end - start).abs() / 2.0).max(SEAM / 2.0);
        (end.midpoint(start) - reach, end.midpoint(start) + reach)
    };
    let mut whole = Track { vibrato: chain[0].vibrato, ..Track::default() };
    let has_bandwidths = chain.iter().any(|track| !track.bandwidths.is_empty());
    let has_phases = chain.iter().all(|track| !track.phases.is_empty());
    for (place, track) in chain.iter().enumerate() {
        let from = place.checked_sub(1).map(|before| joint(&chain[before..]).1);
        let to = chain.get(place..place + 2).map(|pair| joint(pair).0);
        let (last, channels) = (track.times.len() - 1, track.amplitudes.len() / track.times.len());
        let sounds = |row: usize| track.amplitudes[row * channels..][..channels].iter().any(|&level| level != 0.0);
        let is_kept = |&(row, &time): &(usize, &f64)| {
            from.is_none_or(|from| time >= from - SEAM / 100.0 && (row > 0 || sounds(row)))
                && to.is_none_or(|to| time <= to + SEAM / 100.0 && (row < last || sounds(row)))
        };
        let times: Vec<f64> = track.times.iter().enumerate().filter(is_kept).map(|(_, &time)| time).collect();
        let part = resampled(track, &times);
        whole.times.extend(times);
        whole.frequencies.extend(part.frequencies);
        whole.amplitudes.extend(part.amplitudes);
        whole.phases.extend(part.phases.into_iter().filter(|_| has_phases));
        if has_bandwidths {
            whole.bandwidths.extend(part.bandwidths);
            whole.bandwidths.resize(whole.times.len(), 0.0);
        }
    }
    // The times stay, but the phases of the parts do not follow from one another.
    map_times(&mut whole, |time| time);
    whole
}
