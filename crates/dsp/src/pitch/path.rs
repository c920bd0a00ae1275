//! Picks one candidate or none in each frame, by Viterbi's algorithm.

use super::periods::Candidate;

/// The cost of a leap of one octave, and of a start or stop. They are Boersma's, for frames half as far apart.
const LEAP_COST: f32 = 0.7;
const VOICING_COST: f32 = 0.28;

/// A frame without a pitch costs `noisiness`.
pub fn choose(frames: &[Vec<Candidate>], noisiness: f64) -> Vec<Option<f64>> {
    // The choices of a frame are its candidates, and then none.
    let (mut costs, mut earlier): (Vec<f32>, &[Candidate]) = (vec![0.0], &[]);
    let mut origins = Vec::with_capacity(frames.len());
    for frame in frames {
        let arrive = |choice: usize| {
            let now = frame.get(choice);
            let step = |from: usize| match (earlier.get(from), now) {
                (Some(from), Some(to)) => LEAP_COST * (from.hz / to.hz).log2().abs(),
                (None, None) => 0.0,
                _ => VOICING_COST,
            };
            let (from, cost) = least(costs.iter().enumerate().map(|(from, cost)| cost + step(from)));
            (from as u8, cost + now.map_or(noisiness as f32, |now| now.cost))
        };
        let (from, mut next): (Vec<_>, Vec<_>) = (0..=frame.len()).map(arrive).unzip();
        // Only the differences matter, and small numbers keep them exact.
        let (_, lowest) = least(next.iter().copied());
        next.iter_mut().for_each(|cost| *cost -= lowest);
        origins.push(from);
        (costs, earlier) = (next, frame);
    }
    let (mut choice, _) = least(costs.into_iter());
    let mut path = vec![None; frames.len()];
    for ((hz, frame), origins) in path.iter_mut().zip(frames).zip(&origins).rev() {
        *hz = frame.get(choice).map(|candidate| f64::from(candidate.hz));
        choice = origins[choice].into();
    }
    path
}

fn least(costs: impl Iterator<Item = f32>) -> (usize, f32) {
    costs.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}
