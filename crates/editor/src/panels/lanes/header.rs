//! The bar of tools over the lanes.

use std::fmt;

use arras_devices::Status;
use arras_graph::{End, PortType};
use iced::widget::tooltip::Position;
use iced::widget::{column, row};
use iced::{Center, Element};

use super::frame::{LANE, RULER};
use super::paint::Painter;
use super::{Lanes, Message};
use crate::model::document::Document;
use crate::panels::ViewContext;
use crate::widgets::ruler::label;
use crate::widgets::theme::SMALL_TEXT;
use crate::widgets::{DOCK_HEADER, Look, Surface};

const HELP: &str = "Drag a sound to move it, or its edge to trim it. Drag along a lane, or double-click it, to place \
                    its sound again. Drag along the ruler to set the play range. Shift turns snapping off.";

#[derive(Clone, PartialEq)]
struct Sound(String, End);

impl fmt::Display for Sound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Lanes {
    /// The height that would show every lane.
    pub(super) fn needed_height(&self) -> f32 {
        DOCK_HEADER + RULER + LANE * self.arrangement.lanes.len().max(3) as f32
    }

    pub fn is_heard_alone(&self, document: &Document, status: &Status) -> bool {
        let output = status.flat.output(document.path(), self.timeline, 0);
        status.audition.as_ref().is_some_and(|it| Some((it.node, it.output)) == output)
    }

    pub(super) fn layout<'a>(&'a self, context: ViewContext<'a>) -> Element<'a, Message> {
        let ViewContext { document, status, palette, .. } = context;
        let small = |look, words: String, message| palette.small_button(look, words).on_press(message);
        let play = match &self.range {
            _ if self.is_heard_alone(document, status) => "Stop".into(),
            Some(range) => format!("Play {} to {}", label(range.start), label(range.end)),
            None => "Play alone".into(),
        };
        let sounds = palette.menu(self.sounds(document), None, |Sound(_, source)| Message::Place(source));
        let tools = row![
            small(Look::Plain, play, Message::PlayOrStop),
            sounds.placeholder("Add a sound").text_size(SMALL_TEXT).padding([3, 8]).width(130),
            small(if self.snaps { Look::Chosen } else { Look::Quiet }, "Snap".into(), Message::Snap(!self.snaps)),
            small(Look::Quiet, "−".into(), Message::Zoom { steps: -2.0, about: None }),
            small(Look::Quiet, "+".into(), Message::Zoom { steps: 2.0, about: None }),
            small(Look::Quiet, "All".into(), Message::Fit),
            palette.tip(palette.caption(" ? "), HELP, Position::Top),
        ];
        let name = document.patch().node(self.timeline).map_or("", |node| &node.name);
        let output = status.flat.output(document.path(), self.timeline, 0);
        let playhead = output.and_then(|output| status.activity.get(&output)?.time);
        column![
            palette.dock_header(palette.dock_title(name), tools.spacing(6).align_y(Center), Message::Close),
            Painter { lanes: self, document, palette, playhead }.view(),
        ]
        .into()
    }

    /// The outputs whose type a timeline takes.
    fn sounds(&self, document: &Document) -> Vec<Sound> {
        let patch = document.patch();
        let others = patch.nodes().filter(|&(key, _)| key != self.timeline);
        let ends = others.flat_map(|(key, _)| {
            let outputs = patch.spec(document.catalog, key).map_or(&[][..], |spec| spec.outputs).iter().enumerate();
            let taken = outputs.filter(|(_, port)| PortType::Template.takes(port.ty));
            taken.map(move |(index, port)| if index == 0 { key.into() } else { End::new(key, port.name) })
        });
        ends.map(|end| Sound(patch.end_text(&end), end)).collect()
    }
}
