//! Joins the fragments of one partial, which a tracker leaves at a quick turn or where the partial sinks into noise.

use arras_core::progress::{Cancelled, Progress};

use super::outline::Outline;
use super::strikes::is_strike;

/// The most that a partial's frequency jumps across a short gap: under a semitone, so that two notes stay apart.
const JUMP: f32 = 0.04;

/// A fragment may be heard this long before the last one stops, since each reaches half a window beyond its sound.
const OVERHANG_SECONDS: f64 = 0.04;

/// A jump is measured between the frequencies that each fragment covers in this much of its end, since a trill may
/// break at any point of its swing.
const END_SECONDS: f64 = 0.02;

/// A ringing partial that has beaten down into the noise comes back within this time and this share of its
/// frequency, and at no more than this share of its peak.
const RETURN_SECONDS: f64 = 1.0;
const RETURN_JUMP: f32 = 0.005;
const RETURN_LEVEL: f32 = 0.25;

/// The most recent endings that a fragment is tried against. It bounds the work in a dense sound.
const MAX_ENDINGS: usize = 512;

/// Lists of fragments, each in order of time. Every fragment is in one.
pub fn link(parts: &[Outline], max_gap: f64, rise: f32, progress: &Progress) -> Result<Vec<Vec<usize>>, Cancelled> {
    let sorted_by = |time: fn(&Outline) -> f64| {
        let mut order: Vec<usize> = (0..parts.len()).collect();
        order.sort_by(|&a, &b| time(&parts[a]).total_cmp(&time(&parts[b])));
        order
    };
    let (by_start, by_end) = (sorted_by(Outline::start), sorted_by(|part| part.offset.time));
    let mut strands: Vec<Vec<usize>> = Vec::new();
    // For the last fragment of each strand: the strand, and the peak of all of it.
    let mut open: Vec<Option<(usize, f32)>> = vec![None; parts.len()];
    for (done, &index) in by_start.iter().enumerate() {
        progress.report(done, parts.len())?;
        let part = &parts[index];
        let ended =
            &by_end[..by_end.partition_point(|&other| parts[other].offset.time <= part.onset.time + OVERHANG_SECONDS)];
        let fits = ended.iter().rev().take(MAX_ENDINGS).filter_map(|&other| {
            let (strand, peak) = open[other]?;
            Some((jump(&parts[other], peak, part, max_gap, rise)?, other, strand, peak))
        });
        open[index] = Some(match fits.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, other, strand, peak)) => {
                open[other] = None;
                strands[strand].push(index);
                (strand, peak.max(part.peak))
            }
            None => {
                strands.push(vec![index]);
                (strands.len() - 1, part.peak)
            }
        });
    }
    Ok(strands)
}

/// The relative jump in frequency, if `later` continues `earlier`, whose strand has reached `peak`.
fn jump(earlier: &Outline, peak: f32, later: &Outline, max_gap: f64, rise: f32) -> Option<f32> {
    let (gap, silence) = (later.start() - earlier.end(), later.onset.time - earlier.offset.time);
    if max_gap <= 0.0 || gap > max_gap.max(RETURN_SECONDS) || later.end() <= earlier.end() {
        return None;
    }
    let jump = (later.onset.hz / earlier.offset.hz - 1.0).abs();
    let is_return = jump <= RETURN_JUMP && later.peak <= RETURN_LEVEL * peak;
    // After a dip as deep as the one that marks an onset, what is heard again is another sound.
    let is_unbroken = silence <= max_gap && {
        let before = earlier.range(earlier.offset.time - END_SECONDS, earlier.offset.time);
        let after = later.range(later.onset.time, later.onset.time + END_SECONDS);
        before[0].max(after[0]) <= (1.0 + JUMP) * before[1].min(after[1])
    };
    let is_struck = || is_strike(&earlier.points, &later.points, later.start(), rise);
    ((is_return && gap > 0.0) || ((is_unbroken || is_return) && !is_struck())).then_some(jump)
}
