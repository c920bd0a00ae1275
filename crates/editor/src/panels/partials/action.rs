//! What the buttons and the keys do.

use arras_partials::editing::{Gesture, Interval, Operation, Selection, Spot, Step, remove_line};

use super::sketch::plotted;
use super::{Combine, NOTHING_SELECTED, Partials, Tool, lines, set_lines};
use crate::model::command::Command;
use crate::model::document::Document;
use crate::model::numbers::to_step;
use crate::plot::Area;

/// The share of the selection's size that is left round it when it is zoomed to.
const MARGIN: f64 = 0.15;
/// What amounts that are worked out from the selection are rounded to.
const FINE: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    All,
    None,
    Invert,
    Whole,
    Rule(Combine),
    /// Does what the tool does, by the values typed. A fade is a fade in.
    Apply,
    FadeOut,
    Independent(bool),
    Keep,
    Delete,
    Join,
    Copy,
    CopyAndDelete,
    Paste,
    Duplicate,
    Hear,
    Loop,
    ZoomToSelection,
    ShowRecording,
    ShowEdits,
    RemoveEdit(usize),
}

impl Action {
    /// What a command means in the view. Commands shared with the board are the view's only while it has the focus.
    pub fn for_command(command: Command, has_focus: bool) -> Option<Self> {
        Some(match command {
            Command::Sound(crate::model::command::SoundAction::Hear) => Self::Hear,
            _ if !has_focus => return None,
            Command::Delete => Self::Delete,
            Command::SelectAll => Self::All,
            Command::Board(crate::model::command::BoardAction::Cut) => Self::CopyAndDelete,
            Command::Board(crate::model::command::BoardAction::Copy) => Self::Copy,
            Command::Board(crate::model::command::BoardAction::Paste) => Self::Paste,
            Command::Board(crate::model::command::BoardAction::Duplicate) => Self::Duplicate,
            Command::Board(crate::model::command::BoardAction::Audition) => Self::Hear,
            Command::Board(crate::model::command::BoardAction::ZoomToSelection) => Self::ZoomToSelection,
            _ => return None,
        })
    }

    /// The action's shortcut letter.
    pub fn key(self) -> Option<char> {
        KEYS.iter().find(|(_, action)| *action == self).map(|&(key, _)| key)
    }

    pub fn for_key(key: char) -> Option<Self> {
        KEYS.iter().find(|(letter, _)| letter.eq_ignore_ascii_case(&key)).map(|&(_, action)| action)
    }
}

const KEYS: [(char, Action); 5] =
    [('N', Action::Invert), ('W', Action::Whole), ('K', Action::Keep), ('J', Action::Join), ('O', Action::Loop)];

impl Partials {
    pub(super) fn act(&mut self, action: Action, document: &mut Document) -> Result<(), String> {
        crate::panels::PanelState::cancel_drag(self, document);
        match action {
            Action::All => self.select(vec![Step::Add(Gesture::All)]),
            Action::None => self.select(Vec::new()),
            Action::Invert => self.take_step(Step::Invert),
            Action::Whole => self.take_step(Step::Whole),
            Action::Rule(combine) => self.choose(self.values.rule()?, combine)?,
            Action::Apply if self.tool == Tool::Rule => self.choose(self.values.rule()?, Combine::Replace)?,
            Action::Apply => self.typed()?.map_or(Ok(()), |operation| self.commit(&[operation], document))?,
            Action::FadeOut => self.commit(&[Operation::FadeOut(self.fade_seconds()?)], document)?,
            Action::Independent(is_independent) => self.is_independent = is_independent,
            Action::Keep => self.commit(&[Operation::Keep], document)?,
            Action::Delete => self.commit(&[Operation::Delete], document)?,
            Action::Join => self.commit(&[Operation::Join], document)?,
            Action::Copy => self.commit(&[Operation::Copy], document)?,
            Action::CopyAndDelete => self.commit(&[Operation::Copy, Operation::Delete], document)?,
            Action::Paste => {
                let from = self.stage()?.draft.copied().ok_or("Copy some partials first.")?.start;
                self.commit(&[Operation::Paste(self.cursor.unwrap_or(to_step(from, FINE)))], document)?;
            }
            Action::Duplicate => {
                let after = to_step(self.bounds()?.0.1, FINE);
                self.commit(&[Operation::Copy, Operation::Paste(after)], document)?;
            }
            Action::Hear => self.hear_or_stop(),
            Action::Loop => {
                self.preview_state.is_looped ^= true;
                self.hear_again();
            }
            Action::ZoomToSelection => {
                let area = self.surroundings().ok_or("There are no partials to zoom to.")?;
                self.plot.viewport.show(&area);
            }
            Action::ShowRecording => self.shows_recording ^= true,
            Action::ShowEdits => self.shows_edits ^= true,
            Action::RemoveEdit(index) => {
                self.stage()?;
                let mut lines: Vec<_> = lines(self.node, document).map(String::from).collect();
                remove_line(&mut lines, index);
                set_lines(self.node, &lines, document)?;
            }
        }
        Ok(())
    }

    /// The selection, or all the partials if there is none, with room round them.
    pub(super) fn surroundings(&self) -> Option<Area> {
        let draft = &self.stages.shown()?.draft;
        let all = || draft.stepped(&Selection::default(), &Step::Add(Gesture::All));
        let selection = if self.selection.is_empty() { all()? } else { self.selection.clone() };
        let (times, hz) = (selection.times(&draft.tracks().tracks), selection.frequencies(&draft.tracks().tracks));
        let (seconds, ratio) = (times.width() * MARGIN, (hz.1 / hz.0.max(1.0)).powf(MARGIN).max(1.0 + MARGIN / 2.0));
        let corners =
            [Spot { time: times.0 - seconds, hz: hz.0 / ratio }, Spot { time: times.1 + seconds, hz: hz.1 * ratio }];
        (!selection.is_empty()).then(|| Area::between(plotted(corners[0]), plotted(corners[1])))
    }

    /// The times and the frequencies that the selection covers.
    fn bounds(&self) -> Result<(Interval, Interval), String> {
        let stage = self.stage()?;
        if self.selection.is_empty() {
            return Err(NOTHING_SELECTED.into());
        }
        let tracks = &stage.draft.tracks().tracks;
        Ok((self.selection.times(tracks), self.selection.frequencies(tracks)))
    }

    fn fade_seconds(&self) -> Result<f64, String> {
        Ok(self.values.optional(Tool::Fade, 0)?.unwrap_or(to_step(self.bounds()?.0.width(), FINE)))
    }

    /// The operation that the tool's fields stand for, unless they only set the tool up.
    fn typed(&self) -> Result<Option<Operation>, String> {
        let (number, optional) =
            (|field| self.values.number(self.tool, field), |field| self.values.optional(self.tool, field));
        Ok(Some(match self.tool {
            Tool::Transpose => Operation::Transpose(number(0)?),
            Tool::Shift => Operation::Shift(number(0)?),
            Tool::Flip => {
                let Interval(low, high) = self.bounds()?.1;
                Operation::Flip(Interval::round([
                    optional(0)?.unwrap_or(to_step(low, 0.1)),
                    optional(1)?.unwrap_or(to_step(high, 0.1)),
                ]))
            }
            Tool::Move => Operation::Move(number(0)?),
            Tool::Stretch => self.stretch(number(0)?),
            Tool::Gain => Operation::Gain(number(0)?),
            Tool::Fade => Operation::FadeIn(self.fade_seconds()?),
            Tool::Cut => Operation::Cut(optional(0)?.or(self.cursor).ok_or("Type a time, or click the ruler, first.")?),
            Tool::Point => {
                self.held.ok_or("Click a breakpoint first.")?;
                return Ok(self.point_to(Spot { time: number(0)?, hz: number(1)? }));
            }
            _ => return Ok(None),
        }))
    }
}
