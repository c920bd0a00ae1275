//! The first screen: ways to begin, the recent files and the gallery.

use std::collections::HashMap;

use arras_formats::paths;
use arras_graph::{Catalog, Patch, counted};
use iced::widget::canvas::{self, Frame, Geometry, Path, Stroke};
use iced::widget::tooltip::Position;
use iced::widget::{Column, column, container, row, text};
use iced::{Center, Element, Fill, Point, Rectangle, Renderer, Size, Theme, Vector, mouse, padding};

use super::{Answer, App, Leave, Message};
use crate::model::command::Command;
use crate::model::gallery;
use crate::widgets::shape::Shape;
use crate::widgets::theme::{BODY_TEXT, Palette, mix};
use crate::widgets::{Look, boxed, elide};

const SIDE_WIDTH: f32 = 260.0;
const CARD_WIDTH: f32 = 232.0;
const MAX_WIDTH: f32 = 1100.0;
const MAX_RECENT: usize = 7;

impl App {
    pub(super) fn welcome(&self) -> Element<'_, Message> {
        let palette = self.palette;
        let cards = |of_lessons: bool| {
            let patches = gallery::PATCHES.iter().filter(|(name, _)| name.starts_with("lesson") == of_lessons);
            row(patches.map(|(name, patch)| self.gallery_card(name, patch))).spacing(14).wrap()
        };
        let sounds = gallery::sounds().map(|name| {
            let stem = std::path::Path::new(name).file_stem().unwrap_or_default().to_string_lossy();
            palette.button(Look::Plain, text(stem)).on_press(from_gallery(name)).into()
        });
        let gallery = column![
            palette.heading("Hear a sound taken apart"),
            row(sounds).spacing(8).wrap(),
            container(palette.heading("Gallery")).padding(padding::top(16)),
            cards(false),
            container(palette.heading("Lessons")).padding(padding::top(16)),
            cards(true),
        ];
        let page = row![self.beginnings(), gallery.spacing(12).width(Fill)].spacing(48).padding([40, 32]);
        let page = palette.scroll(container(container(page).max_width(MAX_WIDTH)).center_x(Fill));
        container(page).center_y(Fill).style(move |_| container::background(palette.board)).into()
    }

    fn beginnings(&self) -> Column<'_, Message> {
        let palette = self.palette;
        let start = |look, label: &'static str, command: Command| {
            let face = row![text(label).width(Fill), text(command.keys()).size(11)].align_y(Center);
            palette.button(look, face).padding([9, 12]).on_press(Message::Command(command))
        };
        let recent = self.settings.recent.iter().take(MAX_RECENT).map(|file| {
            let name = text(elide(&paths::name_of(file), BODY_TEXT, SIDE_WIDTH - 24.0));
            let line = palette.button(Look::Quiet, name).padding([4, 12]).width(Fill);
            let line = line.on_press(Message::Answer(Answer::Open(file.clone())));
            palette.tip(line, file.display().to_string(), Position::Right)
        });
        let recent = (!self.settings.recent.is_empty())
            .then(|| column![palette.heading("Recent"), column(recent)].spacing(6).padding(padding::top(16)));
        column![
            text("Arras").size(40).line_height(1.0).color(palette.accent),
            container(text("Takes a recording apart, and weaves the parts into new sound.").color(palette.dim))
                .padding(padding::bottom(12)),
            start(Look::Primary, "Open a sound or a patch", Command::Open),
            start(Look::Plain, "Start an empty patch", Command::New),
            start(Look::Plain, "Record from the microphone", Command::RecordMicrophone),
            palette.caption("Or drop a file on this window."),
            recent,
        ]
        .spacing(8)
        .width(SIDE_WIDTH)
    }

    fn gallery_card(&self, name: &'static str, patch: &'static Patch) -> Element<'_, Message> {
        let palette = self.palette;
        let sketch = iced::widget::canvas(Thumbnail { patch, catalog: self.document.catalog, palette });
        let title = if patch.title().is_empty() { name } else { patch.title() };
        let face = column![
            boxed(sketch.width(Fill).height(96), palette.sunken, palette.sunken),
            text(elide(title, BODY_TEXT, CARD_WIDTH - 12.0)).wrapping(text::Wrapping::None),
            palette.caption(counted(patch.nodes().len(), "node")),
        ];
        palette.button(Look::Card, face.spacing(5)).padding(8).width(CARD_WIDTH).on_press(from_gallery(name)).into()
    }
}

fn from_gallery(name: &'static str) -> Message {
    Message::Answer(Answer::Leave(Leave::Gallery(name)))
}

/// A patch as a small picture of its nodes and wires.
struct Thumbnail {
    patch: &'static Patch,
    catalog: &'static Catalog,
    palette: &'static Palette,
}

impl canvas::Program<Message> for Thumbnail {
    type State = ();

    fn draw(&self, _: &(), renderer: &Renderer, _: &Theme, bounds: Rectangle, _: mouse::Cursor) -> Vec<Geometry> {
        const MARGIN: f32 = 16.0;
        let mut frame = Frame::new(renderer, bounds.size());
        let places = self.patch.nodes().filter_map(|(key, node)| Some((key, Point::from(node.at?))));
        let places: HashMap<_, _> = places.collect();
        let extent = places.values().map(|&at| Rectangle::new(at, Size::ZERO)).reduce(|all, one| all.union(&one));
        let (extent, middle) = (extent.unwrap_or_default(), frame.center());
        let across = (bounds.width - 2.0 * MARGIN) / extent.width.max(1.0);
        let down = ((bounds.height - 2.0 * MARGIN) / extent.height.max(1.0)).min(across);
        let node = |key| {
            let off = *places.get(&key)? - extent.center();
            Some((
                middle + Vector::new(off.x * across, off.y * down),
                self.patch.spec(self.catalog, key).and_then(arras_graph::NodeSpec::main_type),
            ))
        };
        for (_, wire) in self.patch.wires() {
            let Some(((from, ty), (to, _))) = node(wire.from.node).zip(node(wire.to.node)) else { continue };
            let bend = Vector::new((to.x - from.x).abs() / 2.0, 0.0);
            let path = Path::new(|path| {
                path.move_to(from);
                path.bezier_curve_to(from + bend, to - bend, to);
            });
            let color = mix(self.palette.sunken, self.palette.port(ty), 0.55);
            frame.stroke(&path, Stroke::default().with_color(color).with_width(1.3));
        }
        for (at, ty) in self.patch.nodes().filter_map(|(key, _)| node(key)) {
            frame.fill(&Shape::of(ty).path(at, 4.0), self.palette.port(ty));
        }
        vec![frame.into_geometry()]
    }
}
