//! Tells a bounce, which may be kept waiting, from live playing, which may not.

use std::time::Instant;

/// A host is bouncing once it is this many seconds ahead of a clock that runs at `BRISK` times real time. So the burst
/// with which a live host fills its buffers is soon forgotten.
const LEAD: f64 = 0.1;
const BRISK: f64 = 1.25;

#[derive(Debug)]
pub enum Pace {
    Live,
    Bounce,
    /// `lead` is how far the sound had run ahead of that clock at the time `at`.
    Guessed {
        rate: f64,
        lead: f64,
        at: Option<Instant>,
    },
}

impl Pace {
    pub fn guessed(rate: u32) -> Self {
        Self::Guessed { rate: rate.into(), lead: 0.0, at: None }
    }

    /// Is called once for each buffer.
    pub fn is_bounce(&mut self, frames: usize, now: Instant) -> bool {
        let Self::Guessed { rate, lead, at } = self else { return matches!(self, Self::Bounce) };
        let gone = at.replace(now).map_or(0.0, |at| (now - at).as_secs_f64());
        let ahead = (*lead - BRISK * gone).clamp(0.0, 3.0 * LEAD);
        *lead = ahead + frames as f64 / *rate;
        ahead > LEAD
    }

    /// Does not count the time that the host has been kept waiting.
    pub fn resume(&mut self, now: Instant) {
        if let Self::Guessed { at, .. } = self {
            *at = Some(now);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// The verdicts on buffers of 10 ms that come after these pauses, in milliseconds.
    fn verdicts(pauses: impl IntoIterator<Item = u64>) -> Vec<bool> {
        let (mut pace, mut now) = (Pace::guessed(48_000), Instant::now());
        let verdict = |pause| {
            now += Duration::from_millis(pause);
            pace.is_bounce(480, now)
        };
        pauses.into_iter().map(verdict).collect()
    }

    #[test]
    fn a_live_host_is_never_taken_for_a_bounce_though_it_asks_in_bursts() {
        assert!(!verdicts([0, 0, 0, 0, 0, 0, 0, 80].repeat(100)).contains(&true));
    }

    #[test]
    fn a_bounce_is_known_within_its_first_eighth_of_a_second_and_forgotten_after() {
        let verdicts = verdicts([[1; 100], [10; 100]].concat());
        assert!(!verdicts[13..100].contains(&false));
        assert!(!verdicts[190..].contains(&true));
    }
}
