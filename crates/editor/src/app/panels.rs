//! Opens panels, and joins the open one to the board, the inspector and the engine.

use arras_graph::NodeKey;
use arras_share::recipes::node_of;
use iced::{Task, window};

use super::{App, Message, Outcome};
use crate::inspector;
use crate::model::command::Command;
use crate::panels::schedule::Schedule;
use crate::panels::{self, AnyPanel, Event, Kind, Panel, partials};

impl App {
    /// Whatever the old panel was playing stops.
    fn set_panel(&mut self, panel: Option<AnyPanel>, kind: Option<&Kind>) {
        if self.dock.is_at_level_of(&self.document)
            && let Err(why) = self.dock.commit_draft(&mut self.document)
        {
            return self.tell(why, self.palette.error);
        }
        if self.dock.is_tall {
            self.player.preview(None);
            self.player.scrub(None);
        }
        self.dock.set(panel, kind, &self.document, &self.status);
    }

    pub(super) fn toggle_schedule(&mut self) {
        let is_open = matches!(self.dock.panel, Some(AnyPanel::Schedule(_)));
        self.set_panel((!is_open).then_some(AnyPanel::Schedule(Schedule)), None);
    }

    /// The selected node, if a command opens its panel. "Show or hide the sound view" opens any.
    pub(super) fn node_opened_by(&self, command: Command) -> Option<NodeKey> {
        let node = self.document.selected_node()?;
        let own = Kind::of(&self.document, node)?.command?;
        (command == own || command == Command::SoundView).then_some(node)
    }

    /// Shows the selected node, or closes the panel that shows it or that nothing else could replace.
    pub(super) fn toggle_view(&mut self) -> Outcome {
        match self.node_opened_by(Command::SoundView).filter(|&node| Some(node) != self.dock.node()) {
            Some(node) => return Ok(self.open_view(node)),
            None if self.dock.is_tall => self.set_panel(None, None),
            None => return Err("Select a node that gives a clip, peaks, tracks or events first.".into()),
        }
        Ok(Task::none())
    }

    pub(super) fn open_by(&mut self, command: Command, refusal: &str) -> Outcome {
        Ok(self.open_view(self.node_opened_by(command).ok_or(refusal)?))
    }

    /// The task asks how dense the screen is.
    pub(super) fn open_view(&mut self, node: NodeKey) -> Task<Message> {
        self.show_node(node);
        self.dock.set_focus(true);
        window::latest().and_then(window::scale_factor).map(Message::Density)
    }

    fn show_node(&mut self, node: NodeKey) {
        if let Some(kind) = Kind::of(&self.document, node).filter(|kind| !self.dock.turn_to(node, kind, &self.document))
        {
            self.set_panel(Some((kind.open)(node, &self.document, &self.status)), Some(kind));
        }
    }

    /// The selected node, if it gives tracks.
    pub(super) fn editable(&self) -> Option<NodeKey> {
        self.document.selected_node().filter(|&node| self.document.tracks_of(node).is_some())
    }

    /// Opens the selected partial editor or the one that the selected node feeds, or else puts a new one after it.
    pub(super) fn edit_partials(&mut self) -> Outcome {
        let source = self.editable().ok_or("Select a node that gives tracks first.")?;
        let fed = self.document.patch().wires_from(source).map(|(_, wire)| wire.to.node);
        let existing = [source].into_iter().chain(fed).find(|&node| partials::KIND.shows(&self.document, node));
        let node = match existing {
            Some(node) => node,
            None => {
                let editor = node_of("partial_editor");
                let at = self.board.place_after(source, std::slice::from_ref(&editor), &self.document);
                self.document.add_after_tracks(source, editor, at)?
            }
        };
        self.document.select(node);
        self.reveal_selection();
        Ok(self.open_view(node))
    }

    /// Keeps the panel up with the selection and the patch.
    pub(super) fn follow_with_dock(&mut self) {
        if !self.dock.is_at_level_of(&self.document) && self.dock.node().is_some() {
            self.set_panel(None, None);
        }
        if !self.board.is_moving_nodes()
            && let Some(node) = self.dock.follow_selection(&self.document)
        {
            self.show_node(node);
        }
        if self.dock.panel.as_mut().is_some_and(|panel| !panel.follow(&self.document, &self.status)) {
            self.set_panel(None, None);
        }
    }

    pub(super) fn poll_panel(&mut self) -> Task<Message> {
        let density = self.dock.density.unwrap_or(1.0) * self.scale_factor();
        let Some(panel) = &mut self.dock.panel else { return Task::none() };
        panel.plot_mut().into_iter().for_each(|plot| plot.density = density);
        let (task, events) = panel.poll(&self.document, self.library.analysis);
        let others: Vec<_> = events.into_iter().map(|event| self.on_panel_event(event)).collect();
        Task::batch([task.map(Message::Panel), self.report_failures(others)])
    }

    /// What a command means in the open panel, if that takes it.
    pub(super) fn panel_message(&self, command: Command) -> Option<panels::Message> {
        self.dock.panel.as_ref()?.for_command(command, &self.document)
    }

    pub(super) fn on_panel(&mut self, message: panels::Message) -> Outcome {
        let Some(panel) = &mut self.dock.panel else { return Ok(Task::none()) };
        panel.update(message, &mut self.document, &self.status)?.map_or(Ok(Task::none()), |it| self.on_panel_event(it))
    }

    fn on_panel_event(&mut self, event: Event) -> Outcome {
        match event {
            Event::Command(command) => return self.handle(Message::Command(command)),
            Event::Preview(preview) => self.player.preview(preview),
            Event::Scrub(place) => self.player.scrub(place),
            Event::Audition(audition) => self.player.audition(audition),
            Event::AddBranch(from, nodes) => {
                let at = self.board.place_after(from.node, &nodes, &self.document);
                self.document.add_branch(from, nodes, at)?;
                self.reveal_selection();
            }
            Event::AddBetween(from, node, to) => {
                let at = self.board.place_after(from.node, std::slice::from_ref(&node), &self.document);
                self.document.add_between(from, node, to, at)?;
            }
            Event::Curve(owner, param, change) => {
                return self.on_inspector(inspector::Message::Plotted(owner, param, change));
            }
            Event::Reveal(node) => {
                self.inspector.finish_typing(&mut self.document)?;
                self.document.select(node);
                self.reveal_selection();
            }
            Event::Restart => {
                self.heard = Default::default();
                self.sync_board_and_engine();
                self.player.play();
            }
            Event::Run(task) => return Ok(task.discard()),
            Event::Close => self.set_panel(None, None),
        }
        Ok(Task::none())
    }
}
