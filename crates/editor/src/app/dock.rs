//! The panel under the board, which shows the schedule, a timeline's lanes, a sound, a partial editor, a texture's
//! direction or a program.

use arras_engine::Audition;
use arras_graph::{NodeKey, Owner};
use iced::widget::{column, container, responsive, space};
use iced::{Element, Fill, Task, window};

use super::splitter::Splitter;
use super::{App, Message, Outcome};
use crate::code::{self, Code};
use crate::command::Command;
use crate::direction::{self, Direction};
use crate::lanes::{self, Lanes};
use crate::partials::{self, Partials};
use crate::schedule;
use crate::sound::plot::{self, Plot};
use crate::sound::{self, Room, SoundView};

/// The most of the board's height that a panel takes, unless it has a plot.
const MOST_SHARE: f32 = 0.45;
/// The share that a panel with a plot takes at first, the least height that it is dragged to, and the share past
/// which a drag maximises it.
const TALL_SHARE: f32 = 0.73;
const LEAST_TALL: f32 = 240.0;
const MOST_TALL_SHARE: f32 = 0.95;

#[derive(Default)]
pub struct Dock {
    pub panel: Option<Panel>,
    /// The selection that it last followed, so that a panel that was closed stays so until another is made.
    followed: Option<Owner>,
    /// The subpatch in which the panel's keys hold.
    within: Vec<NodeKey>,
    /// It has just opened, perhaps over the selected node.
    pub is_new: bool,
    /// The share of the height that a panel with a plot was dragged to.
    share: Option<f32>,
    is_maximised: bool,
    /// The screen's pixels to each of the window's, before the interface is scaled.
    pub density: Option<f32>,
}

pub enum Panel {
    Schedule,
    Lanes(Lanes),
    Sound(Box<SoundView>),
    Partials(Box<Partials>),
    Direction(Box<Direction>),
    Code(Code),
}

impl Dock {
    fn plot_mut(&mut self) -> Option<&mut Plot> {
        match self.panel.as_mut()? {
            Panel::Schedule | Panel::Lanes(_) | Panel::Code(_) => None,
            Panel::Sound(view) => Some(&mut view.plot),
            Panel::Partials(view) => Some(&mut view.plot),
            Panel::Direction(view) => Some(&mut view.plot),
        }
    }

    /// Gives Delete and the like back to the board.
    pub fn lose_focus(&mut self) {
        match &mut self.panel {
            Some(Panel::Partials(view)) => view.has_focus = false,
            Some(Panel::Direction(view)) => view.lose_focus(),
            _ => {}
        }
    }

    /// Whether its panel can be resized and maximised.
    pub fn is_tall(&self) -> bool {
        !matches!(self.panel, None | Some(Panel::Schedule | Panel::Lanes(_)))
    }

    pub fn split(&mut self, share: f32) {
        self.is_maximised = share > MOST_TALL_SHARE;
        if !self.is_maximised {
            self.share = Some(share);
        }
    }

    pub fn toggle_maximised(&mut self) {
        self.is_maximised ^= self.is_tall();
    }

    /// Gives a command of zoom to a plot that is under the pointer or hides the board, and says whether it did.
    pub fn zoom(&mut self, command: Command) -> bool {
        let by = |time| plot::Message::Zoom { time, frequency: 0.0, about: None };
        let message = match command {
            Command::ZoomIn => by(2.0),
            Command::ZoomOut => by(-2.0),
            Command::ZoomToFit => plot::Message::Fit,
            _ => return false,
        };
        let is_maximised = self.is_maximised;
        self.plot_mut().filter(|plot| is_maximised || plot.hover.is_some()).map(|plot| plot.update(message)).is_some()
    }
}

impl App {
    /// Whatever the old panel was playing stops.
    pub(super) fn set_panel(&mut self, panel: Option<Panel>) {
        if self.dock.within == self.document.path()
            && let Err(why) = self.settle_code()
        {
            return self.tell(why, self.palette.error);
        }
        if self.dock.is_tall() {
            self.player.preview(None);
            self.player.scrub(None);
        }
        self.dock.within = self.document.path().to_vec();
        self.dock.panel = panel;
        self.dock.is_new = self.dock.panel.is_some();
        self.dock.is_maximised &= self.dock.is_tall();
    }

    pub(super) fn toggle_schedule(&mut self) {
        self.set_panel((!matches!(self.dock.panel, Some(Panel::Schedule))).then_some(Panel::Schedule));
    }

    /// Shows the selected node, or closes the panel that shows it or that nothing else could replace.
    pub(super) fn toggle_view(&mut self) -> Outcome {
        let shown = match &self.dock.panel {
            Some(Panel::Sound(view)) => Some(view.node),
            Some(Panel::Partials(view)) => Some(view.node),
            Some(Panel::Code(pane)) => Some(pane.node),
            _ => None,
        };
        match self.viewable().filter(|&node| Some(node) != shown) {
            Some(node) => return Ok(self.open_view(node)),
            None if self.dock.is_tall() => self.set_panel(None),
            None => return Err("Select a node that gives a clip, peaks, tracks or events first.".into()),
        }
        Ok(Task::none())
    }

    /// The selected node, if it has a view.
    pub(super) fn viewable(&self) -> Option<NodeKey> {
        let Owner::Node(node) = self.document.only_selected()? else { return None };
        (sound::has_view(&self.document, node) || code::has_pane(&self.document, node)).then_some(node)
    }

    /// The task asks how dense the screen is.
    pub(super) fn open_view(&mut self, node: NodeKey) -> Task<Message> {
        self.show_node(node);
        if let Some(Panel::Partials(view)) = &mut self.dock.panel {
            view.has_focus = true;
        }
        window::latest().and_then(window::scale_factor).map(Message::Density)
    }

    fn show_node(&mut self, node: NodeKey) {
        if code::has_pane(&self.document, node) {
            if !matches!(&self.dock.panel, Some(Panel::Code(pane)) if pane.node == node) {
                self.set_panel(Some(Panel::Code(Code::new(node, &self.document))));
            }
            return;
        }
        if direction::has_panel(&self.document, node) {
            if !matches!(&self.dock.panel, Some(Panel::Direction(view)) if view.node == node) {
                self.set_panel(Some(Panel::Direction(Direction::new(node, &self.document, &self.status).into())));
            }
            return;
        }
        if partials::is_editor(&self.document, node) {
            if self.partials().is_none_or(|view| view.node != node) {
                self.set_panel(Some(Panel::Partials(Partials::new(node).into())));
            }
            return;
        }
        if !matches!(self.dock.panel, Some(Panel::Sound(_))) {
            self.set_panel(Some(Panel::Sound(Box::default())));
        }
        if let Some(Panel::Sound(view)) = &mut self.dock.panel {
            view.show(node, &self.document);
        }
    }

    /// Keeps the panel up with the selection and the patch. Selecting a timeline opens its lanes, and a view that is
    /// open turns to any node that has one.
    pub(super) fn follow_with_dock(&mut self) {
        if self.dock.within != self.document.path() && !matches!(self.dock.panel, Some(Panel::Schedule)) {
            self.set_panel(None);
        }
        let patch = self.document.patch().clone();
        let is_timeline = |key| patch.node(key).is_some_and(|node| node.kind == lanes::KIND);
        let selected = self.document.only_selected();
        if !self.board.is_moving_nodes() && std::mem::replace(&mut self.dock.followed, selected) != selected {
            match (selected, &self.dock.panel) {
                (_, Some(Panel::Schedule)) => {}
                (Some(Owner::Node(key)), Some(Panel::Lanes(lanes))) if lanes.timeline == key => {}
                (Some(Owner::Node(key)), _) if is_timeline(key) => self.open_lanes(key),
                // It stays while the analysis upstream is adjusted.
                (Some(Owner::Node(key)), Some(Panel::Partials(_))) if !partials::is_editor(&self.document, key) => {}
                (Some(Owner::Node(key)), Some(Panel::Direction(view))) if view.concerns(key) => {}
                _ if self.dock.is_tall() => {
                    self.directable().or(self.viewable()).into_iter().for_each(|it| self.show_node(it))
                }
                _ => {}
            }
            if let Some(Panel::Partials(view)) = &mut self.dock.panel {
                view.has_focus &= selected.is_none_or(|owner| owner == view.node.into());
            }
        }
        let stays = match &mut self.dock.panel {
            None | Some(Panel::Schedule) => true,
            Some(Panel::Lanes(lanes)) if is_timeline(lanes.timeline) => {
                lanes.show(&self.document, &self.status);
                true
            }
            Some(Panel::Lanes(_)) => false,
            Some(Panel::Code(pane)) => pane.follow(&self.document),
            Some(Panel::Sound(view)) => view.follow(&self.document, &self.status),
            Some(Panel::Partials(view)) => view.follow(&self.document, &self.status),
            Some(Panel::Direction(view)) => view.follow(&self.document, &self.status),
        };
        if !stays {
            self.set_panel(None);
        }
    }

    /// Starts the panel's work in the background.
    pub(super) fn tend_dock(&mut self) -> Task<Message> {
        let density = self.dock.density.unwrap_or(1.0) * self.scale_factor();
        if let Some(plot) = self.dock.plot_mut() {
            plot.density = density;
        }
        match &mut self.dock.panel {
            None | Some(Panel::Schedule | Panel::Lanes(_) | Panel::Code(_)) => Task::none(),
            Some(Panel::Partials(_)) => self.tend_partials(),
            Some(Panel::Direction(view)) => view.tend().map(Message::Direction),
            Some(Panel::Sound(view)) => {
                let (task, preview) = view.tend(&self.document);
                if preview.is_some() {
                    self.player.preview(preview);
                }
                task.map(Message::Sound)
            }
        }
    }

    pub(super) fn open_lanes(&mut self, timeline: NodeKey) {
        self.set_panel(Some(Panel::Lanes(Lanes::new(timeline, &self.document, &self.status))));
    }

    pub(super) fn cancel_dock_drag(&mut self) -> bool {
        match &mut self.dock.panel {
            None | Some(Panel::Schedule | Panel::Code(_)) => false,
            Some(Panel::Lanes(lanes)) => lanes.cancel_drag(&mut self.document),
            Some(Panel::Sound(view)) => view.cancel_drag(&mut self.document),
            Some(Panel::Partials(view)) => view.cancel_drag(),
            Some(Panel::Direction(view)) => view.cancel_drag(&mut self.document),
        }
    }

    /// Drops what is selected in the panel, and says whether anything was.
    pub(super) fn deselect_in_dock(&mut self) -> bool {
        match &mut self.dock.panel {
            None | Some(Panel::Schedule | Panel::Lanes(_) | Panel::Code(_)) => false,
            Some(Panel::Sound(view)) => view.selection.take().is_some(),
            Some(Panel::Partials(view)) => view.deselect(),
            Some(Panel::Direction(view)) => view.held.take().is_some(),
        }
    }

    pub(super) fn on_lanes(&mut self, message: lanes::Message) -> Outcome {
        let Some(Panel::Lanes(lanes)) = &mut self.dock.panel else { return Ok(Task::none()) };
        match lanes.update(message, &mut self.document)? {
            None => {}
            Some(lanes::Event::Close) => self.set_panel(None),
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
            schedule::Message::Close => self.set_panel(None),
        }
    }

    /// Puts the panel, if one is open, under the board.
    pub(super) fn docked<'a>(&'a self, board: impl Fn() -> Element<'a, Message> + 'a) -> Element<'a, Message> {
        let (dock, document, status, palette) = (&self.dock, &self.document, &*self.status, self.palette);
        responsive(move |size| {
            let wanted = (dock.share.unwrap_or(TALL_SHARE) * size.height).max(LEAST_TALL).round();
            let is_maximised = dock.is_tall() && dock.is_maximised;
            let room = Room { width: size.width, is_maximised };
            let short = |panel: Element<'a, Message>, height: f32| {
                column![palette.divider(), container(panel).height(height.min(size.height * MOST_SHARE).round())]
            };
            let tall = |panel: Element<'a, Message>| {
                let height = if is_maximised { size.height } else { wanted };
                let splitter = Splitter { palette, above: size.height - height, room: size.height };
                column![Element::new(splitter), panel].height(height)
            };
            let panel = dock.panel.as_ref().map(|panel| match panel {
                Panel::Schedule => {
                    short(schedule::view(document, status, palette).map(Message::Schedule), schedule::height(status))
                }
                Panel::Lanes(lanes) => short(lanes.view(document, status, palette).map(Message::Lanes), lanes.height()),
                Panel::Code(pane) => tall(pane.view(document, &self.report, palette).map(Message::Code)),
                Panel::Sound(view) => tall(view.view(document, status, palette, room).map(Message::Sound)),
                Panel::Partials(view) => tall(view.view(document, palette, room).map(Message::Partials)),
                Panel::Direction(view) => tall(view.view(document, status, palette, room).map(Message::Direction)),
            });
            // A column drops a child of no height, and the panel would lose its widgets' state.
            let board = if is_maximised { space().height(Fill).into() } else { board() };
            column![board, panel].width(Fill).height(Fill).into()
        })
        .into()
    }
}
