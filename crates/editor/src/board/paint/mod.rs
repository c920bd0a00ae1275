//! Draws the board.
//!
//! Within one of iced's layers, shapes cover boxes, pictures cover both and text covers all, whatever the order of
//! drawing. So the grid, sheets and wire shapes are at the bottom, the cards lie on as few more layers as keep overlapping
//! ones apart, and what is in the hand is on top. Shapes that do not move with the sound are cached, so that a frame in
//! which the board did not change repaints none of it.

mod cards;
mod charts;
mod popups;
mod wire_shapes;

use std::cell::Cell;

use iced::advanced::Renderer as _;
use iced::advanced::graphics::geometry::Renderer as _;
use iced::advanced::text::Alignment::Left;
use iced::widget::canvas::{Cache, Frame};
use iced::{Border, Point, Rectangle, Renderer, Size, border};

use super::Board;
use super::camera::Camera;
use super::card::{Card, PADDING};
use super::note::{FRAME_TITLE, NOTE_LINE, NOTE_TEXT, NoteShape};
use super::pointer::{Drag, Held, spanned};
use super::scaled_frame::ScaledFrame;
use super::scene::Hit;
use super::wiring::WireDrag;
use crate::model::document::Document;
use crate::widgets::stir;
use crate::widgets::theme::{Palette, mix};

/// The most layers of cards. In a deeper pile, the words of the top cards show through each other.
const PILE: usize = 8;
const CARD_CORNER: f32 = 7.0;
const SOCKET_RADIUS: f32 = 5.0;
/// The least pixels between the lines of the grid.
const GRID_PIXELS: f32 = 40.0;
/// The side of the squares that the ground is laid in. The software renderer goes over all of a box to repaint any of it.
const TILE: f32 = 96.0;

#[derive(Default)]
pub struct Layers {
    wire_shapes: Cache,
    sockets: [Cache; PILE],
    hand: Cache,
    /// The name of the palette that they were drawn in.
    palette: Cell<&'static str>,
}

impl Layers {
    pub fn clear(&self) {
        self.sockets.iter().chain([&self.wire_shapes, &self.hand]).for_each(Cache::clear);
    }
}

pub struct Painter<'a> {
    pub board: &'a Board,
    pub document: &'a Document,
    pub palette: &'static Palette,
}

impl Painter<'_> {
    /// Draws with the board's top left corner at the origin.
    pub fn paint(&self, renderer: &mut Renderer, size: Size) {
        let Board { camera, layers, live, scene, .. } = self.board;
        let (camera, clip) = (*camera, Rectangle::with_size(size));
        if layers.palette.replace(self.palette.name) != self.palette.name {
            layers.clear();
        }
        renderer.with_layer(clip, |renderer| {
            self.grid(&mut ScaledFrame { renderer, camera: Camera::default() }, size);
            let note_shapes = scene.note_shapes.iter().filter(|sheet| sheet.bounds.intersects(&camera.view()));
            note_shapes.for_each(|sheet| self.sheet(&mut ScaledFrame { renderer, camera }, sheet));
            let wire_shapes = layers.wire_shapes.draw(renderer, size, |frame| self.wire_shapes(frame));
            renderer.draw_geometry(wire_shapes);
            if live.is_sounding {
                uncached(renderer, size, |frame| self.flow(frame));
            }
        });
        for (cards, cache) in self.piles().iter().zip(&layers.sockets).filter(|(cards, _)| !cards.is_empty()) {
            renderer.with_layer(clip, |renderer| {
                cards.iter().for_each(|card| self.card(&mut ScaledFrame { renderer, camera }, card));
                let sockets = cache.draw(renderer, size, |frame| cards.iter().for_each(|it| self.sockets(frame, it)));
                renderer.draw_geometry(sockets);
                if live.is_sounding {
                    uncached(renderer, size, |frame| cards.iter().for_each(|card| self.live_face(frame, card)));
                }
            });
        }
        renderer.with_layer(clip, |renderer| {
            self.event_marks(&mut ScaledFrame { renderer, camera });
            if let Some(Drag { from, held: Held::Box { .. }, .. }) = &self.board.drag {
                let (area, accent) = (spanned(*from, camera.world(self.board.pointer)), self.palette.accent);
                ScaledFrame { renderer, camera }.fill(area, accent.scale_alpha(0.08), border::color(accent).width(1));
            }
            if let Some(pull) = self.pull() {
                let wire = layers.hand.draw(renderer, size, |frame| self.pulled(frame, pull));
                renderer.draw_geometry(wire);
            }
        });
        renderer.with_layer(clip, |renderer| self.popup(&mut ScaledFrame { renderer, camera: Camera::default() }));
    }

    fn pull(&self) -> Option<&WireDrag> {
        if let Some(Held::Wire(pull)) = self.board.held() { Some(pull) } else { None }
    }

    /// The cards in view, each on the lowest layer that is above all that it covers.
    fn piles(&self) -> [Vec<&Card>; PILE] {
        let view = self.board.camera.view().expand(PADDING);
        let mut piles: [Vec<&Card>; PILE] = Default::default();
        for card in self.board.scene.cards.iter().filter(|card| card.bounds.intersects(&view)) {
            let area = card.bounds.expand(PADDING);
            let covered = piles.iter().rposition(|pile| pile.iter().any(|under| under.bounds.intersects(&area)));
            piles[covered.map_or(0, |covered| (covered + 1).min(PILE - 1))].push(card);
        }
        piles
    }

    fn grid(&self, ink: &mut ScaledFrame, size: Size) {
        let camera = &self.board.camera;
        let tiles = |length: f32| (0..(length / TILE).ceil() as u32).map(|tile| tile as f32 * TILE);
        for (x, y) in tiles(size.height).flat_map(|y| tiles(size.width).map(move |x| (x, y))) {
            // They overlap, so that no seam shows on a display that is scaled.
            ink.fill(Rectangle { x, y, width: TILE + 1.0, height: TILE + 1.0 }, self.palette.board, Border::default());
        }
        let step = GRID_PIXELS * camera.zoom / camera.zoom.log2().floor().exp2();
        let origin = camera.screen(Point::ORIGIN);
        let lines = |origin: f32, length: f32| {
            (0..=(length / step) as u32).map(move |line| origin.rem_euclid(step) + line as f32 * step)
        };
        let upright = lines(origin.x, size.width).map(|x| Rectangle { x, y: 0.0, width: 1.0, height: size.height });
        let level = lines(origin.y, size.height).map(|y| Rectangle { x: 0.0, y, width: size.width, height: 1.0 });
        upright.chain(level).for_each(|line| ink.fill(line, self.palette.grid, Border::default()));
    }

    fn sheet(&self, ink: &mut ScaledFrame, sheet: &NoteShape) {
        let palette = self.palette;
        let is_selected = self.document.selected_notes.contains(&sheet.key);
        let (tint, share) = if sheet.is_frame { (palette.dim, 0.06) } else { (palette.accent, 0.13) };
        let (edge, width) = if is_selected { (palette.text, 2) } else { (mix(palette.board, tint, 0.3), 1) };
        ink.fill(sheet.bounds, mix(palette.board, tint, share), border::rounded(CARD_CORNER).color(edge).width(width));
        let top = if sheet.is_frame { (FRAME_TITLE - NOTE_LINE) / 2.0 } else { PADDING * 0.7 };
        for (index, words) in sheet.lines.iter().enumerate() {
            let (x, y) = (sheet.bounds.x + PADDING, sheet.bounds.y + top + index as f32 * NOTE_LINE);
            let line = Rectangle { x, y, width: sheet.bounds.width - PADDING, height: NOTE_LINE };
            if line.intersects(&ink.camera.view()) {
                ink.write(words, line, NOTE_TEXT, palette.text, Left);
            }
        }
        if is_selected || matches!(self.board.hover, Hit::Note(key) | Hit::Corner(key) if key == sheet.key) {
            ink.fill(sheet.corner().shrink(5.0), palette.dim, border::rounded(2));
        }
    }
}

/// Draws shapes that are different in every frame.
fn uncached(renderer: &mut Renderer, size: Size, draw: impl FnOnce(&mut Frame)) {
    let mut frame = Frame::new(renderer, size);
    draw(&mut frame);
    renderer.draw_geometry(frame.into_geometry());
}
