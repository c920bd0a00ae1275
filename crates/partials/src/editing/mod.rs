//! Editing partials by hand, as in SPEAR (Klingbeil 2009, chapter 4) and TAPESTREA's group face (Misra 2009, 3.3.1).
//!
//! Both of those change the partials in place. Here an edit is a line of text that names its partials by the gestures
//! that selected them, so a list of edits can be replayed on a new analysis, and can tell where that differs.

mod brush;
mod edit;
mod gestures;
mod join;
mod operations;
mod parse;
mod region;
mod seams;
mod selection;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use arras_core::material::Tracks;
use arras_core::progress::Progress;
use arras_core::units::MAX_SECONDS;
pub use edit::{Brush, Edit, Gesture, Height, Interval, Operation, Spot, Step};
pub use gestures::hz_at;
pub use operations::room_of;
pub use selection::{Selection, Span};

use crate::reshape::{MAX_BREAKPOINTS, ReshapeError, merge};

/// The seconds over which an edit takes hold inside a partial: too long to click, and too short to hear as a fade.
const SEAM: f64 = 0.004;
/// The highest that a transformation takes a partial.
const MAX_HZ: f64 = 200_000.0;
/// The points of one lasso, stroke or drawn partial.
pub const MAX_PATH: usize = 2000;
const MAX_STEPS: usize = 2000;
/// An edit that finds this many times more or fewer partials than it first did is reported.
const DRIFT: usize = 2;

/// How an edit's replay differs from its making. It displays as the rest of a sentence about the edit.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReplayMismatch {
    #[error("cannot be read, and is skipped: {0}")]
    Unreadable(String),
    #[error("finds nothing to work on")]
    Nothing,
    #[error("finds no partial at {missed} of its clicks")]
    Missed { missed: usize },
    #[error("finds {now} where it first found {was}")]
    Drifted { was: usize, now: usize },
    #[error("is skipped, because the sound would last more than a week")]
    TooLong,
    #[error("is skipped, because the sound would have over {MAX_BREAKPOINTS} breakpoints")]
    TooMany,
}

/// The partials part of the way through a list of edits. A clone shares them until either is edited.
#[derive(Clone, Debug)]
pub struct EditedTracks {
    tracks: Arc<Tracks>,
    /// What the last edit left selected.
    selected: Selection,
    copied: Option<Arc<Tracks>>,
}

impl EditedTracks {
    pub fn new(tracks: Arc<Tracks>) -> Self {
        Self { tracks, selected: Selection::default(), copied: None }
    }

    /// Lays some sounds over one another, each at its own times.
    pub fn of(inputs: &[Arc<Tracks>], progress: &Progress) -> Result<Self, ReshapeError> {
        Ok(Self::new(match inputs {
            [only] => only.clone(),
            _ => merge(&inputs.iter().map(|input| (input.start, &**input)).collect::<Vec<_>>(), progress)?.into(),
        }))
    }

    pub fn tracks(&self) -> &Arc<Tracks> {
        &self.tracks
    }

    /// What a paste would add.
    pub fn copied(&self) -> Option<&Arc<Tracks>> {
        self.copied.as_ref()
    }

    /// What one more step makes of a selection, or `None` if it is a click that finds no partial.
    pub fn stepped(&self, so_far: &Selection, step: &Step) -> Option<Selection> {
        gestures::stepped(&self.tracks.tracks, &self.selected, so_far, step)
    }

    /// The selection that some steps make, and how many of their clicks find no partial.
    fn select(&self, steps: &[Step]) -> (Selection, usize) {
        steps.iter().fold((Selection::default(), 0), |(so_far, missed), step| match self.stepped(&so_far, step) {
            Some(selection) => (selection, missed),
            None => (so_far, missed + 1),
        })
    }

    /// Makes as much of an edit as it can. Gives how many partials it worked on, or else the mismatch.
    pub fn apply(&mut self, edit: &Edit) -> Result<usize, ReplayMismatch> {
        let (selection, missed) = self.select(&edit.steps);
        self.selected = selection;
        if edit.operation == Operation::Copy {
            self.copied = None;
        }
        match (self.operate(&edit.operation)?, edit.found) {
            (0, _) => Err(ReplayMismatch::Nothing),
            _ if missed > 0 => Err(ReplayMismatch::Missed { missed }),
            (now, Some(was)) if now.max(was) >= now.min(was).saturating_mul(DRIFT) => {
                Err(ReplayMismatch::Drifted { was, now })
            }
            (now, _) => Ok(now),
        }
    }

    /// As [`apply`](Self::apply), for an edit's line.
    pub fn replay(&mut self, line: &str) -> Result<usize, ReplayMismatch> {
        let edit =
            line.parse().map_err(ReplayMismatch::Unreadable).inspect_err(|_| self.selected = Selection::default())?;
        self.apply(&edit)
    }
}

/// A line up to its path or its selection, to name it by.
pub fn title_of(line: &str) -> &str {
    /// The most characters of a title.
    const LONGEST: usize = 40;
    let title = line.split([':', ';']).next().and_then(|title| title.split(" along").next()).unwrap_or_default().trim();
    title.char_indices().nth(LONGEST).map_or(title, |(end, _)| &title[..end])
}

/// Takes a line out of a list. If the next went on from its selection, that one now names the selection itself.
pub fn remove_line(lines: &mut Vec<String>, index: usize) {
    let removed = lines.remove(index).parse::<Edit>().ok().filter(|edit| edit.operation.needs_selection());
    let next = lines.get(index).and_then(|line| line.parse::<Edit>().ok());
    if let Some(mut next) = next.filter(|edit| edit.steps.first() == Some(&Step::Add(Gesture::Same))) {
        next.steps.splice(..1, removed.map_or_else(|| vec![Step::Subtract(Gesture::All)], |edit| edit.steps));
        lines[index] = next.to_string();
    }
}
