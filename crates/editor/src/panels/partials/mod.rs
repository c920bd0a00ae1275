//! The view of a `partial_editor`, in which partials are selected and reshaped.
//!
//! [`edit_cache`] keeps the partials up with the patch, [`gestures`] turns the pointer into selections and edits, [`action`]
//! does so for buttons and keys, and [`overlay`] and [`bars`] draw it all. Each edit is a line of the node's `edits`.

mod action;
mod bars;
mod edit_cache;
mod gestures;
mod list;
mod overlay;
mod preview_state;
mod sketch;
mod tool;

use std::sync::Arc;

pub use action::Action;
use arras_devices::Status;
use arras_graph::{NodeKey, Value};
use arras_partials::editing::{Edit, Gesture, Operation, Selection, Step, title_of};
use edit_cache::{EditCache, EditState};
use gestures::{Drag, Held};
use iced::advanced::widget::{operate, operation};
use iced::{Element, Task};
use preview_state::PreviewState;
pub use tool::Tool;
use tool::Values;

use super::{AnyPanel, Event, Kind, Outcome, Panel, PanelState, ViewContext};
use crate::model::command::Command;
use crate::model::document::Document;
use crate::panels::sound::recording_behind;
use crate::plot::{self, Highlight, Plot, Run};

const EDITS: &str = "edits";
const NOTHING_SELECTED: &str = "Select some partials first.";
/// The seconds that are shown to draw in, when there is no sound.
const BLANK_SECONDS: f64 = 4.0;

pub const KIND: Kind = Kind {
    name: "partials",
    fits: |_, _| false,
    command: Some(Command::EditPartials),
    button: None,
    open: |node, _, _| AnyPanel::Partials(Partials::new(node)),
};

#[derive(Clone, Debug)]
pub enum Message {
    Plot(plot::Message),
    Tool(Tool),
    /// The text of one of the tool's fields.
    Typed(usize, String),
    Act(Action),
    Maximise,
    Close,
}

/// What a gesture does to the selection that there is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Combine {
    Replace,
    Add,
    Subtract,
}

pub struct Partials {
    pub node: NodeKey,
    pub plot: Plot,
    /// Delete, copy and the like then mean partials, and letters choose tools.
    pub has_focus: bool,
    pub tool: Tool,
    pub selection: Selection,
    pub preview_state: PreviewState,
    stages: EditCache,
    /// The steps that make the selection, and the state that they were taken on.
    steps: Vec<Step>,
    selected_on: Option<Arc<EditState>>,
    highlight: Highlight,
    values: Values,
    drag: Option<Drag>,
    held: Option<Held>,
    /// Where a paste goes.
    cursor: Option<f64>,
    playhead: Option<f64>,
    /// The view has had its first partials, and has zoomed in on them if they are brief.
    has_begun: bool,
    is_independent: bool,
    shows_recording: bool,
    shows_edits: bool,
}

fn lines(node: NodeKey, document: &Document) -> impl Iterator<Item = &str> {
    document.patch().node(node).and_then(|node| node.params.get(EDITS)).into_iter().flat_map(Value::lines)
}

fn set_lines(node: NodeKey, lines: &[String], document: &mut Document) -> Result<(), String> {
    let value = Value::List(lines.iter().map(|line| line.as_str().into()).collect());
    document.set(node.into(), EDITS, (!lines.is_empty()).then_some(value))
}

impl Partials {
    pub fn new(node: NodeKey) -> Self {
        Self {
            node,
            plot: Plot::default(),
            has_focus: false,
            tool: Tool::Select,
            selection: Selection::default(),
            preview_state: PreviewState::default(),
            stages: EditCache::default(),
            steps: Vec::new(),
            selected_on: None,
            highlight: Highlight { runs: Arc::new([]), moved: None },
            values: Values::default(),
            drag: None,
            held: None,
            cursor: None,
            playhead: None,
            has_begun: false,
            is_independent: false,
            shows_recording: true,
            shows_edits: true,
        }
    }

    /// Undoing an edit brings back the selection that it was made on, and doing it again the one that it left.
    fn steps_after(&self, old: &EditState, new: &EditState) -> Vec<Step> {
        match (old.lines().strip_prefix(new.lines()), new.lines().starts_with(old.lines())) {
            (Some([]), _) => self.steps.clone(),
            (Some([undone, ..]), _) => undone.parse::<Edit>().map(|edit| edit.steps).unwrap_or_default(),
            (None, true) => vec![Step::Add(Gesture::Same)],
            (None, false) => Vec::new(),
        }
    }

    fn end_drag(&mut self) -> Option<Drag> {
        self.highlight.moved = None;
        self.drag.take().inspect(|drag| {
            if drag.tool == Tool::Scrub {
                self.preview_state.end_scrub();
            }
        })
    }

    /// The state that is shown, if it can be worked on.
    pub fn stage(&self) -> Result<Arc<EditState>, String> {
        let stage = self.stages.shown().filter(|_| self.stages.has_all_edits());
        stage.cloned().ok_or_else(|| "The partials are not ready yet.".into())
    }

    fn select(&mut self, steps: Vec<Step>) {
        let (mut taken, mut selection) = (Vec::new(), Selection::default());
        for step in steps {
            // A click whose partial has gone is left out of the edits to come.
            if let Some(next) = self.stages.shown().and_then(|stage| stage.draft.stepped(&selection, &step)) {
                selection = next;
                taken.push(step);
            }
        }
        self.set_selection(taken, selection);
    }

    fn set_selection(&mut self, steps: Vec<Step>, selection: Selection) {
        let runs = selection.spans().iter().map(|span| Run { track: span.track, times: span.times.0..span.times.1 });
        self.highlight = Highlight { runs: runs.collect(), moved: None };
        (self.steps, self.selection, self.selected_on) = (steps, selection, self.stages.shown().cloned());
        (self.held, self.preview_state.sound) = (None, None);
        self.hear_again();
    }

    fn choose(&mut self, gesture: Gesture, combine: Combine) -> Result<(), String> {
        let gesture = gesture.to_string().parse().map_err(|why| format!("That selects nothing: {why}."))?;
        match combine {
            Combine::Replace => self.select(vec![Step::Add(gesture)]),
            Combine::Add => self.take_step(Step::Add(gesture)),
            Combine::Subtract => self.take_step(Step::Subtract(gesture)),
        }
        Ok(())
    }

    fn take_step(&mut self, step: Step) {
        let selection = self.stages.shown().and_then(|stage| stage.draft.stepped(&self.selection, &step));
        if let Some(selection) = selection.filter(|selection| *selection != self.selection) {
            let mut steps = if self.selection.is_empty() { Vec::new() } else { std::mem::take(&mut self.steps) };
            steps.push(step);
            self.set_selection(steps, selection);
        }
    }

    /// Makes one step of undo from some edits, each of which works on what the one before left selected.
    fn commit(&mut self, operations: &[Operation], document: &mut Document) -> Result<(), String> {
        let (stage, same) = (self.stage()?, vec![Step::Add(Gesture::Same)]);
        let (mut draft, mut steps, mut added) = (stage.draft.clone(), self.steps.clone(), Vec::new());
        for operation in operations {
            if !operation.needs_selection() {
                steps.clear();
            } else if self.selection.is_empty() {
                return Err(NOTHING_SELECTED.into());
            }
            let line = Edit { operation: operation.clone(), steps, found: None }.to_string();
            // The edit is parsed from its line, so that what is seen now is what every replay gives.
            let edit: Edit = line.parse().map_err(|why| format!("That cannot be done: {why}."))?;
            let found = draft.apply(&edit).map_err(|mismatch| format!("\"{}\" {mismatch}.", title_of(&line)))?;
            added.push(Edit { found: Some(found), ..edit }.to_string());
            steps = same.clone();
        }
        set_lines(self.node, &[stage.lines(), &added].concat(), document)?;
        self.stages.advance(&added, draft);
        let held = self.held.filter(|_| matches!(operations, [Operation::Drag(..)]));
        self.select(same);
        self.held = held;
        Ok(())
    }
}

impl Panel for Partials {
    type Message = Message;

    fn update(&mut self, message: Message, document: &mut Document, _: &Status) -> Outcome {
        self.has_focus |= Self::is_press(&message);
        match message {
            Message::Plot(message) => {
                self.plot.update(message).map_or(Ok(()), |touch| self.on_gesture(touch, document))?
            }
            Message::Tool(tool) => self.tool = tool,
            Message::Typed(field, text) => self.values.set(self.tool, field, text),
            Message::Act(action) => {
                self.act(action, document)?;
                // Once a typed value has been used, letters choose tools again.
                return Ok(Some(Event::Run(operate(operation::focusable::unfocus()))));
            }
            Message::Maximise => return Ok(Some(Event::Command(Command::Maximise))),
            Message::Close => return Ok(Some(Event::Close)),
        }
        Ok(None)
    }

    fn view<'a>(&'a self, context: ViewContext<'a>) -> Element<'a, Message> {
        self.layout(context)
    }

    fn poll(&mut self, _: &Document, _: &'static dyn arras_engine::node::Analysis) -> (Task<Message>, Vec<Event>) {
        let task = Task::batch([self.stages.poll().map(|()| plot::Message::Ready), self.plot.poll()]);
        (task.map(Message::Plot), self.preview_state.take_events())
    }

    fn is_press(message: &Message) -> bool {
        !matches!(message, Message::Plot(message) if !matches!(message, plot::Message::Pressed { .. }))
    }

    fn for_command(&self, command: Command, _: &Document) -> Option<Message> {
        Action::for_command(command, self.has_focus).map(Message::Act)
    }

    fn for_letter(&self, letter: char) -> Option<Message> {
        let message = Tool::for_key(letter).map(Message::Tool).or(Action::for_key(letter).map(Message::Act));
        message.filter(|_| self.has_focus)
    }
}

impl PanelState for Partials {
    fn node(&self) -> Option<NodeKey> {
        Some(self.node)
    }

    fn follow(&mut self, document: &Document, status: &Status) -> bool {
        if !KIND.shows(document, self.node) {
            return false;
        }
        self.preview_state.place = status.preview;
        self.stages.follow(self.node, document, status);
        let Some(stage) = self.stages.shown().cloned() else { return true };
        if let Some(old) = self.selected_on.clone().filter(|old| !Arc::ptr_eq(old, &stage)) {
            self.end_drag();
            self.select(self.steps_after(&old, &stage));
        }
        let (tracks, recording) = (stage.draft.tracks(), recording_behind(self.node, document, status));
        let end = recording.as_ref().map_or(0.0, |clip| clip.seconds()).max(tracks.end);
        let least = if stage.has_inputs() && end > 0.0 { 0.0 } else { BLANK_SECONDS };
        self.plot.show(recording.filter(|_| self.shows_recording), 0.0..end.max(least));
        if !std::mem::replace(&mut self.has_begun, true) && stage.has_inputs() {
            self.surroundings().into_iter().for_each(|area| self.plot.viewport.approach(&area));
        }
        let output = status.flat.output(document.path(), self.node, 0);
        let played = output.and_then(|output| status.activity.get(&output)?.time).map(|time| tracks.start + time);
        self.playhead = status.preview.or(played);
        true
    }

    fn stays_for_selection(&mut self, document: &Document) -> bool {
        self.has_focus &= document.only_selected().is_none_or(|owner| owner == self.node.into());
        // The panel stays while the analysis upstream is adjusted.
        document.selected_node().is_none_or(|node| !KIND.shows(document, node))
    }

    fn plot_mut(&mut self) -> Option<&mut Plot> {
        Some(&mut self.plot)
    }

    fn set_focus(&mut self, has_focus: bool) {
        self.has_focus = has_focus;
    }

    fn cancel_drag(&mut self, _: &mut Document) -> bool {
        let drag = self.end_drag();
        if drag.as_ref().is_some_and(|drag| drag.operation.is_some()) {
            self.hear_again();
        }
        drag.is_some()
    }

    fn deselect(&mut self) -> bool {
        let has_changed = self.has_focus && !self.selection.is_empty();
        if has_changed {
            self.select(Vec::new());
        }
        has_changed
    }
}
