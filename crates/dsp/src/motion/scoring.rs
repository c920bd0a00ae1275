//! Gives each match of a movement its sound (Cardle, section 3.3.3.2.1).

use arras_core::material::{Event, Events};
use arras_core::regions::{Call, Regions};

use crate::matching::Match;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scoring {
    /// The share of a movement that has gone by when its sound begins.
    pub moment: f64,
    /// The sound goes on to the movement's end, in place of playing once.
    pub holds: bool,
    /// The weight of a perfect match.
    pub weight: f64,
    /// The least similarity that a match can have, and the share of the weight that it loses: the thesis's θ and c.
    pub threshold: f64,
    pub sensitivity: f64,
    /// The sound is forbidden at all other times.
    pub is_exclusive: bool,
}

impl Scoring {
    fn onset(&self, movement: &Match) -> f64 {
        movement.start + self.moment * (movement.end - movement.start)
    }

    fn weight(&self, movement: &Match) -> f64 {
        let margin = 1.0 - self.threshold;
        let shortfall = if margin > 0.0 { ((1.0 - movement.similarity) / margin).clamp(0.0, 1.0) } else { 0.0 };
        self.weight * (1.0 - self.sensitivity * shortfall)
    }
}

/// The sounds with a call for each movement, beside any that they had. Gives also the calls as events, in which the
/// sounds take turns.
pub fn score(sounds: &Regions, movements: &[Match], scoring: &Scoring) -> (Regions, Events) {
    let all = 0..sounds.regions.len();
    let shortest = sounds.regions.iter().map(|it| it.end - it.start).fold(f64::INFINITY, f64::min);
    let call = |movement: &Match| {
        let start = scoring.onset(movement);
        let end = if scoring.holds { movement.end.max(start + shortest) } else { start + shortest };
        Call { start, end, weight: scoring.weight(movement), regions: all.clone() }
    };
    // Where calls overlap, the one that asks for the most prevails, so this one holds only between the others.
    let ban = Call { start: 0.0, end: f64::INFINITY, weight: -1.0, regions: all.clone() };
    let ban = (scoring.is_exclusive && scoring.weight > 0.0 && !sounds.calls.contains(&ban)).then_some(ban);
    let mut calls = sounds.calls.clone();
    calls.extend(ban.into_iter().chain(movements.iter().map(call)).filter(|_| !all.is_empty()));
    calls.sort_by(|a, b| a.start.total_cmp(&b.start));

    let pieces = sounds.events().events;
    let turns = calls.iter().filter(|call| call.end.is_finite()).zip(pieces.iter().cycle());
    let events = turns.map(|(call, sound)| Event::new(call.start, sound.piece.clone())).collect();
    (Regions { calls, ..sounds.clone() }, Events { events })
}
