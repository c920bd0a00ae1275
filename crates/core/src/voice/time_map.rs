//! Where in a clip the vocoder reads.
//!
//! An even stretch would show each of the frames that overlap an attack a different time for it, and the attack would
//! be heard several times over. So the map runs at natural speed around each *anchor* (the voice's start, each attack
//! and the clip's end), and makes up the difference between them. The anchors themselves stay on time.

/// The most of the time between two anchors that either may take at natural speed.
const MAX_SHARE: f64 = 1.0 / 3.0;

/// Natural speed goes on this many half frames after an anchor, for an attack has a body that would be echoed too.
const BODY_REACH: f64 = 1.5;

/// All in frames of the clip.
#[derive(Clone, Copy, Debug)]
pub(super) struct TimeMap {
    origin: f64,
    /// How far after the origin lies an attack that is too near to be an anchor. It is played as part of the start.
    lead_in: f64,
    /// Half a vocoder frame.
    reach: f64,
}

impl TimeMap {
    pub fn new(attacks: &[f64], origin: f64, reach: f64) -> Self {
        let near = attacks[..attacks.partition_point(|&attack| attack <= origin + 2.0 * reach)].last();
        Self { origin, lead_in: near.map_or(0.0, |attack| (attack - origin).max(0.0)), reach }
    }

    /// The position to read when an even stretch would be at `even`. Natural speed is `ratio` times that stretch's.
    pub fn position(&self, attacks: &[f64], end: f64, ratio: f64, even: f64) -> f64 {
        let natural = |anchor: f64| anchor + (even - anchor) * ratio;
        if even <= self.origin {
            return natural(self.origin);
        }
        if even >= end {
            return natural(end);
        }
        let (earlier, later) =
            attacks.split_at(attacks.partition_point(|&attack| attack <= even.max(self.origin + self.lead_in)));
        let (before, reach) = match earlier.last() {
            Some(&attack) if attack > self.origin + self.lead_in => (attack, BODY_REACH * self.reach),
            _ => (self.origin, BODY_REACH * self.reach + self.lead_in),
        };
        let after = later.first().copied().unwrap_or(end);
        let limit = MAX_SHARE * (after - before) * ratio.min(1.0);
        let (reach_on, reach_back) = (reach.min(limit), self.reach.min(limit));
        let (from, to) = (before + reach_on / ratio, after - reach_back / ratio);
        if even <= from {
            natural(before)
        } else if even >= to {
            natural(after)
        } else {
            let (first, last) = (before + reach_on, after - reach_back);
            first + (last - first) * (even - from) / (to - from)
        }
    }

    /// Whether the frame centred on `position` holds an attack, in its middle or still to come.
    pub fn meets_attack(&self, attacks: &[f64], position: f64) -> bool {
        let next = attacks.get(attacks.partition_point(|&attack| attack < position - self.reach / 2.0));
        next.is_some_and(|&attack| attack < position + self.reach)
    }
}
