//! The panel under the board, which shows the schedule or a timeline's lanes.

use arras_engine::Audition;
use arras_graph::{NodeKey, Owner};
use iced::widget::{column, container, responsive};
use iced::{Element, Fill, Task};

use super::{App, Message, Outcome};
use crate::lanes::{self, Lanes};
use crate::schedule;

/// The most of the board's height that the panel takes.
const MOST_SHARE: f32 = 0.45;

#[derive(Default)]
pub struct Dock {
    pub panel: Option<Panel>,
    /// The selection that it last followed, so that a panel that was closed stays so until another is made.
    followed: Option<Owner>,
    /// The subpatch in which the lanes' keys hold.
    within: Vec<NodeKey>,
    /// It has just opened, perhaps over the selected node.
    pub is_new: bool,
}

pub enum Panel {
    Schedule,
    Lanes(Lanes),
}

impl App {
    pub(super) fn toggle_schedule(&mut self) {
        self.dock.panel = (!matches!(self.dock.panel, Some(Panel::Schedule))).then_some(Panel::Schedule);
    }

    /// Opens the lanes of a timeline that has been selected, and keeps them up with the patch.
    pub(super) fn follow_with_dock(&mut self) {
        let (document, dock) = (&self.document, &mut self.dock);
        let is_timeline = |key| document.patch().node(key).is_some_and(|node| node.kind == lanes::KIND);
        if let Some(Panel::Lanes(lanes)) = &mut dock.panel {
            if dock.within == document.path() && is_timeline(lanes.timeline) {
                lanes.show(document, &self.status);
            } else {
                dock.panel = None;
            }
        }
        let selected = document.only_selected();
        if self.board.is_moving_nodes() || std::mem::replace(&mut dock.followed, selected) == selected {
            return;
        }
        match (selected, &dock.panel) {
            (_, Some(Panel::Schedule)) => {}
            (Some(Owner::Node(key)), Some(Panel::Lanes(lanes))) if lanes.timeline == key => {}
            (Some(Owner::Node(key)), _) if is_timeline(key) => self.open_lanes(key),
            _ => {}
        }
    }

    pub(super) fn open_lanes(&mut self, timeline: NodeKey) {
        self.dock.within = self.document.path().to_vec();
        self.dock.is_new = self.dock.panel.is_none();
        self.dock.panel = Some(Panel::Lanes(Lanes::new(timeline, &self.document, &self.status)));
    }

    pub(super) fn cancel_lane_drag(&mut self) -> bool {
        let Some(Panel::Lanes(lanes)) = &mut self.dock.panel else { return false };
        lanes.cancel_drag(&mut self.document)
    }

    pub(super) fn on_lanes(&mut self, message: lanes::Message) -> Outcome {
        let Some(Panel::Lanes(lanes)) = &mut self.dock.panel else { return Ok(Task::none()) };
        match lanes.update(message, &mut self.document)? {
            None => {}
            Some(lanes::Event::Close) => self.dock.panel = None,
            Some(lanes::Event::PlayOrStop) if lanes.is_heard_alone(&self.document, &self.status) => {
                self.player.audition(None);
            }
            Some(lanes::Event::PlayOrStop) => {
                let output = self.status.flat.output(self.document.path(), lanes.timeline, 0);
                let (from, to) = lanes.range.as_ref().map_or((0.0, None), |range| (range.start, Some(range.end)));
                self.player.audition(output.map(|(node, output)| Audition { node, output, from, to }));
            }
        }
        Ok(Task::none())
    }

    pub(super) fn on_schedule(&mut self, message: schedule::Message) {
        match message {
            schedule::Message::Select(node) => {
                self.document.select(node);
                self.reveal_selection();
            }
            schedule::Message::Close => self.dock.panel = None,
        }
    }

    /// Puts the panel, if one is open, under the board.
    pub(super) fn docked<'a>(&'a self, board: impl Fn() -> Element<'a, Message> + 'a) -> Element<'a, Message> {
        let (document, status, palette) = (&self.document, &*self.status, self.palette);
        responsive(move |room| {
            let panel = self.dock.panel.as_ref().map(|panel| match panel {
                Panel::Schedule => {
                    (schedule::view(document, status, palette).map(Message::Schedule), schedule::height(status))
                }
                Panel::Lanes(lanes) => (lanes.view(document, status, palette).map(Message::Lanes), lanes.height()),
            });
            let panel = panel.map(|(panel, height)| {
                column![palette.divider(), container(panel).height(height.min(room.height * MOST_SHARE).round())]
            });
            column![board(), panel].width(Fill).height(Fill).into()
        })
        .into()
    }
}
