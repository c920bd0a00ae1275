//! Carries a steady track through a knock.
//!
//! A knock throws the measurements of the peaks whose windows it falls in. Those breakpoints are put on the curve that
//! joins the calm ones on each side, if such a curve foretells the track nearby better than a struck peak measures it.
//! The fit then moves them only by what the knock's noise cannot explain.

use realfft::num_complex::Complex32;

use super::carrier::Carrier;
use super::fragment::{TrackFragment, radians};
use super::spectrum::{NOISE_BINS, OVERLAP};

/// The most breakpoints in a row that are mended.
const LONGEST: usize = 24;

pub fn mend(draft: &mut TrackFragment) {
    let struck: Vec<usize> = (0..draft.len()).filter(|&index| draft.evidence[index].struck).collect();
    for run in struck.chunk_by(|a, b| a + 1 == *b).filter(|run| run[0] > 0 && run.len() <= LONGEST) {
        let (first, span) = (run[0] - 1, run.len() + 1);
        if first + span >= draft.len() {
            continue;
        }
        let variance = |&index: &usize| {
            let evidence = draft.evidence[index];
            evidence.noise * NOISE_BINS / (OVERLAP as f32 * evidence.hop)
        };
        let trials = [first.checked_sub(span), Some(first + span).filter(|next| next + span < draft.len())];
        let worst = trials.into_iter().flatten().map(|from| misfit(draft, [from, from + span])).reduce(f32::max);
        if worst.is_some_and(|worst| worst < run.iter().map(variance).sum::<f32>()) {
            straighten(draft, [first, first + span]);
        }
    }
}

/// The amplitude, phase and frequency of each breakpoint between two, on the curve that joins those two.
fn curve(draft: &TrackFragment, ends: [usize; 2], channel: usize) -> impl Iterator<Item = (usize, f32, f32, f32)> {
    let carrier = Carrier::across(&draft.track, ends, channel, draft.channels);
    let [from, to] = ends.map(|index| draft.track.amplitudes[index * draft.channels + channel]);
    (ends[0] + 1..ends[1]).map(move |index| {
        let time = draft.track.times[index];
        let [turns, hz, ..] = carrier.part(time, 0.0).turns;
        (index, from + (to - from) * ((time - carrier.start) / carrier.seconds) as f32, radians(turns), hz as f32)
    })
}

/// The squared distances of those breakpoints from the curve, summed.
fn misfit(draft: &TrackFragment, ends: [usize; 2]) -> f32 {
    let mut sum = 0.0;
    for channel in 0..draft.channels {
        for (index, amplitude, phase, _) in curve(draft, ends, channel) {
            let place = index * draft.channels + channel;
            let measured = Complex32::from_polar(draft.track.amplitudes[place], draft.track.phases[place] - phase);
            sum += (measured - amplitude).norm_sqr();
        }
    }
    sum
}

fn straighten(draft: &mut TrackFragment, ends: [usize; 2]) {
    let channels = draft.channels;
    let level = |channel: usize| draft.track.amplitudes[ends[0] * channels + channel];
    let strongest = (0..channels).max_by(|a, b| level(*a).total_cmp(&level(*b))).unwrap_or(0);
    for channel in 0..channels {
        for (index, amplitude, phase, hz) in curve(draft, ends, channel).collect::<Vec<_>>() {
            draft.track.amplitudes[index * channels + channel] = amplitude;
            draft.track.phases[index * channels + channel] = phase;
            if channel == strongest {
                draft.track.frequencies[index] = hz;
            }
        }
    }
}
