//! The place under the board in which one panel is open.

use arras_devices::Status;
use arras_graph::{NodeKey, Owner};
use iced::widget::{column, container, responsive, space};
use iced::{Element, Fill};

use super::Message;
use super::splitter::Splitter;
use crate::model::command::Command;
use crate::model::document::Document;
use crate::panels::{AnyPanel, Kind, Panel, ViewContext};
use crate::plot;
use crate::widgets::Surface;

/// The most of the board's height that a panel takes, unless it has a plot.
const MAX_SHARE: f32 = 0.45;
/// The share that a panel with a plot takes at first, the least height that it is dragged to, and the share past
/// which a drag maximises it.
const TALL_SHARE: f32 = 0.73;
const MIN_TALL: f32 = 240.0;
const MAX_TALL_SHARE: f32 = 0.95;

#[derive(Default)]
pub struct Dock {
    pub panel: Option<AnyPanel>,
    /// The name of the panel's kind, if the panel shows a node.
    kind: Option<&'static str>,
    /// Whether the panel can be resized and maximised.
    pub is_tall: bool,
    /// The selection last followed, so that a closed panel stays closed until the selection changes.
    followed: Option<Owner>,
    /// The subpatch in which the panel's node keys are valid.
    within: Vec<NodeKey>,
    /// The panel has just opened, perhaps over the selected node.
    pub is_new: bool,
    /// The share of the height that a panel with a plot was dragged to.
    share: Option<f32>,
    is_maximised: bool,
    /// The screen's pixels to each of the window's, before the interface is scaled.
    pub density: Option<f32>,
}

impl Dock {
    /// `kind` is that of a panel which shows a node.
    pub fn set(&mut self, panel: Option<AnyPanel>, kind: Option<&Kind>, document: &Document, status: &Status) {
        self.is_tall = panel.as_ref().is_some_and(|panel| panel.height(status).is_none());
        self.is_new = panel.is_some();
        self.is_maximised &= self.is_tall;
        self.within = document.path().to_vec();
        self.kind = kind.map(|kind| kind.name);
        self.panel = panel;
    }

    pub fn node(&self) -> Option<NodeKey> {
        self.panel.as_ref()?.node()
    }

    /// Whether the panel's node keys belong to the open level.
    pub fn is_at_level_of(&self, document: &Document) -> bool {
        self.within == document.path()
    }

    /// Has the open panel show a node, and says whether it could.
    pub fn turn_to(&mut self, node: NodeKey, kind: &Kind, document: &Document) -> bool {
        self.kind == Some(kind.name) && self.panel.as_mut().is_some_and(|panel| panel.turn_to(node, document))
    }

    /// The node that a new selection asks to have shown. A tall panel turns to any node that has one.
    pub fn follow_selection(&mut self, document: &Document) -> Option<NodeKey> {
        let selected = document.only_selected();
        if std::mem::replace(&mut self.followed, selected) == selected {
            return None;
        }
        let stays = self.panel.as_mut().is_some_and(|panel| panel.stays_for_selection(document));
        let node = document.selected_node().filter(|_| self.panel.is_none() || self.kind.is_some())?;
        (Kind::of(document, node)?.command.is_none() || (self.is_tall && !stays)).then_some(node)
    }

    pub fn set_focus(&mut self, has_focus: bool) {
        self.panel.iter_mut().for_each(|panel| panel.set_focus(has_focus));
    }

    pub fn commit_draft(&mut self, document: &mut Document) -> Result<(), String> {
        self.panel.as_mut().map_or(Ok(()), |panel| panel.commit_draft(document))
    }

    pub fn split(&mut self, share: f32) {
        self.is_maximised = share > MAX_TALL_SHARE;
        if !self.is_maximised {
            self.share = Some(share);
        }
    }

    pub fn toggle_maximised(&mut self) {
        self.is_maximised ^= self.is_tall;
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
        let plot = self.panel.as_mut().and_then(|panel| panel.plot_mut());
        plot.filter(|plot| is_maximised || plot.hover.is_some()).map(|plot| plot.update(message)).is_some()
    }

    /// Puts the panel, if one is open, under the board.
    pub fn view<'a>(
        &'a self,
        context: ViewContext<'a>,
        board: impl Fn() -> Element<'a, Message> + 'a,
    ) -> Element<'a, Message> {
        let ViewContext { palette, status, .. } = context;
        let is_maximised = self.is_tall && self.is_maximised;
        responsive(move |size| {
            let panel = self.panel.as_ref().map(|panel| {
                let view = panel.view(ViewContext { width: size.width, is_maximised, ..context }).map(Message::Panel);
                if let Some(height) = panel.height(status) {
                    let height = height.min(size.height * MAX_SHARE).round();
                    return column![palette.divider(), container(view).height(height)];
                }
                let wanted = (self.share.unwrap_or(TALL_SHARE) * size.height).max(MIN_TALL).round();
                let height = if is_maximised { size.height } else { wanted };
                column![Splitter { palette, above: size.height - height, room: size.height }.view(), view]
                    .height(height)
            });
            // A column drops a child of no height, and the panel would lose its widgets' state.
            let board = if is_maximised { space().height(Fill).into() } else { board() };
            column![board, panel].width(Fill).height(Fill).into()
        })
        .into()
    }
}
