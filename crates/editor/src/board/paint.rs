//! Draws the board.
//!
//! Within one of iced's layers, shapes cover boxes and text covers both, whatever the order of drawing. So the grid and
//! the cables are one layer, the cards lie on as few more as keep overlapping ones apart, and what is in the hand is on
//! top. Shapes are cached, so that a frame in which the board did not change repaints none of it.

use arras_graph::Severity;
use iced::advanced::Renderer as _;
use iced::advanced::graphics::geometry::Renderer as _;
use iced::advanced::text::Alignment::{Left, Right};
use iced::widget::canvas::{Cache, Frame, LineCap, LineDash, LineJoin, Path, Stroke};
use iced::{Border, Color, Point, Rectangle, Renderer, Size, Vector, border};

use super::camera::Camera;
use super::card::{
    Card, GAP, HEADER, INNER_WIDTH, NAME_TEXT, NOTE_LINE, NOTE_TEXT, Note, PADDING, ROW, ROW_TEXT, Role, Socket,
};
use super::ink::{Ink, LEAST_TEXT_PIXELS};
use super::scene::{Curve, Hit};
use super::wiring::{Landing, Pull};
use super::{Board, Drag, lettering, spanned};
use crate::document::Document;
use crate::shape::Shape;
use crate::theme::{BODY_TEXT, Palette, mix};

/// The most layers of cards. In a deeper pile, the words of the top cards show through each other.
const PILE: usize = 8;
const CARD_CORNER: f32 = 7.0;
const SOCKET_RADIUS: f32 = 5.0;
const CABLE_WIDTH: f32 = 2.2;
/// The least pixels between the lines of the grid.
const GRID_PIXELS: f32 = 40.0;

#[derive(Default)]
pub struct Layers {
    cables: Cache,
    sockets: [Cache; PILE],
    hand: Cache,
}

impl Layers {
    pub fn clear(&self) {
        self.sockets.iter().chain([&self.cables, &self.hand]).for_each(Cache::clear);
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
        let Board { camera, layers, .. } = self.board;
        let (camera, clip) = (*camera, Rectangle::with_size(size));
        renderer.with_layer(clip, |renderer| {
            self.grid(&mut Ink { renderer, camera: Camera::default() }, size);
            let cables = layers.cables.draw(renderer, size, |frame| self.cables(frame));
            renderer.draw_geometry(cables);
        });
        for (cards, cache) in self.piles().iter().zip(&layers.sockets).filter(|(cards, _)| !cards.is_empty()) {
            renderer.with_layer(clip, |renderer| {
                cards.iter().for_each(|card| self.card(&mut Ink { renderer, camera }, card));
                let sockets = cards.iter().flat_map(|card| &card.sockets);
                let sockets = cache.draw(renderer, size, |frame| sockets.for_each(|it| self.socket(frame, it)));
                renderer.draw_geometry(sockets);
            });
        }
        match &self.board.drag {
            Some(Drag::Box { from, .. }) => renderer.with_layer(clip, |renderer| {
                let (area, accent) = (spanned(*from, camera.world(self.board.pointer)), self.palette.accent);
                Ink { renderer, camera }.fill(area, accent.scale_alpha(0.08), border::color(accent).width(1));
            }),
            Some(Drag::Wire(pull)) => {
                renderer.with_layer(clip, |renderer| {
                    let wire = layers.hand.draw(renderer, size, |frame| self.pulled(frame, pull));
                    renderer.draw_geometry(wire);
                });
                renderer.with_layer(clip, |renderer| self.hint(&mut Ink { renderer, camera: Camera::default() }, pull));
            }
            _ => {}
        }
    }

    fn pull(&self) -> Option<&Pull> {
        if let Some(Drag::Wire(pull)) = &self.board.drag { Some(pull) } else { None }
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

    fn grid(&self, ink: &mut Ink, size: Size) {
        let camera = &self.board.camera;
        ink.fill(Rectangle::with_size(size), self.palette.board, Border::default());
        let step = GRID_PIXELS * camera.zoom / camera.zoom.log2().floor().exp2();
        let origin = camera.screen(Point::ORIGIN);
        let lines = |origin: f32, length: f32| {
            (0..=(length / step) as u32).map(move |line| origin.rem_euclid(step) + line as f32 * step)
        };
        let upright = lines(origin.x, size.width).map(|x| Rectangle { x, y: 0.0, width: 1.0, height: size.height });
        let level = lines(origin.y, size.height).map(|y| Rectangle { x: 0.0, y, width: size.width, height: 1.0 });
        upright.chain(level).for_each(|line| ink.fill(line, self.palette.grid, Border::default()));
    }

    fn cables(&self, frame: &mut Frame) {
        let (view, lifted) = (self.board.camera.view(), self.pull().and_then(Pull::lifted_wire));
        for cable in &self.board.scene.cables {
            if Some(cable.key) == lifted || !cable.curve.hull().expand(CABLE_WIDTH).intersects(&view) {
                continue;
            }
            let color = match cable.severity {
                Some(Severity::Error) => self.palette.error,
                _ => self.palette.port(cable.ty),
            };
            if self.document.selection.contains(&cable.key.into()) {
                self.stroke(frame, cable.curve, self.palette.text, 2.4, false);
            }
            let weight = if self.board.hover == Hit::Wire(cable.key) { 1.5 } else { 1.0 };
            self.stroke(frame, cable.curve, color, weight, !cable.works);
            if let Some(severity) = cable.severity {
                let (middle, zoom) = (self.board.camera.screen(cable.curve.at(0.5)), self.board.camera.zoom);
                frame.fill(&Path::circle(middle, SOCKET_RADIUS * zoom), self.palette.severity(severity));
            }
        }
    }

    fn stroke(&self, frame: &mut Frame, curve: Curve, color: Color, weight: f32, is_dashed: bool) {
        /// Each dash is a shape, so a cable that runs far out of view is left whole.
        const LONGEST_DASHED: f32 = 10_000.0;
        let [from, a, b, to] = curve.0.map(|point| self.board.camera.screen(point));
        let length = from.distance(to);
        if !length.is_finite() {
            return;
        }
        let path = Path::new(|path| {
            path.move_to(from);
            path.bezier_curve_to(a, b, to);
        });
        let segments: &[f32] = if is_dashed && length < LONGEST_DASHED { &[5.0, 7.0] } else { &[] };
        let stroke = Stroke { line_dash: LineDash { segments, offset: 0 }, ..Stroke::default() };
        let width = (CABLE_WIDTH * self.board.camera.zoom).max(1.0) * weight;
        frame.stroke(&path, stroke.with_color(color).with_width(width).with_line_cap(LineCap::Round));
    }

    fn card(&self, ink: &mut Ink, card: &Card) {
        let (palette, bounds, zoom) = (self.palette, card.bounds, ink.camera.zoom);
        let (color, severity) = (palette.port(card.ty), card.note.as_ref().and_then(|note| note.severity));
        let (edge, pixels) = match () {
            () if self.document.selection.contains(&card.key.into()) => (palette.text, 2.0),
            () if severity == Some(Severity::Error) => (palette.error, 1.0),
            () if self.board.hover == Hit::Node(card.key) => (palette.faint, 1.0),
            () => (palette.line, 1.0),
        };
        ink.fill(bounds.expand(pixels / zoom), edge, border::rounded(CARD_CORNER + pixels / zoom));
        ink.fill(bounds, palette.raised, border::rounded(CARD_CORNER));
        let header = Rectangle { height: HEADER, ..bounds };
        ink.fill(header, mix(palette.raised, color, 0.24), border::rounded(border::top(CARD_CORNER)));

        if NOTE_TEXT * zoom >= LEAST_TEXT_PIXELS {
            ink.write(&card.name, line(card, bounds.y + 13.0), NAME_TEXT, palette.text, Left);
            ink.write(&card.subtitle, line(card, bounds.y + 29.0), NOTE_TEXT, mix(color, palette.text, 0.3), Left);
        } else {
            // From afar the name takes the whole header.
            let size = NAME_TEXT * 1.5;
            let name = lettering::elide(&card.name, size, INNER_WIDTH);
            ink.write(&name, line(card, header.center_y()), size, palette.text, Left);
        }
        for row in &card.rows {
            let (left, right) = if row.is_param { (palette.dim, palette.text) } else { (palette.text, palette.text) };
            ink.write(&row.left, line(card, row.middle_y), ROW_TEXT, left, Left);
            ink.write(&row.right, line(card, row.middle_y), ROW_TEXT, right, Right);
        }
        if let Some(first) = card.rows.iter().find(|row| row.is_param) {
            let rule = Rectangle { y: first.middle_y - ROW / 2.0, height: zoom.recip(), ..line(card, 0.0) };
            ink.fill(rule, mix(palette.raised, palette.line, 0.7), Border::default());
        }
        if let Some(note) = &card.note {
            self.note(ink, card, note);
        }
    }

    fn note(&self, ink: &mut Ink, card: &Card, note: &Note) {
        let palette = self.palette;
        let area = Rectangle { y: note.top, height: card.bottom() - note.top, ..card.bounds };
        let color = note.severity.map(|severity| palette.severity(severity));
        let fill = color.map_or(palette.panel, |color| mix(palette.panel, color, 0.13));
        ink.fill(area, fill, border::rounded(border::bottom(CARD_CORNER)));
        if let Some(progress) = note.progress {
            let bar = Rectangle { width: area.width * progress, height: 3.0, ..area };
            ink.fill(bar, palette.port(card.ty), Border::default());
        }
        for (index, words) in note.lines.iter().enumerate() {
            let middle_y = note.top + GAP + (index as f32 + 0.5) * NOTE_LINE;
            ink.write(words, line(card, middle_y), NOTE_TEXT, color.unwrap_or(palette.dim), Left);
        }
    }

    /// A socket is hollow until it is wired. While a wire is in the hand, those that cannot take it fade.
    fn socket(&self, frame: &mut Frame, socket: &Socket) {
        let camera = &self.board.camera;
        let is_hovered = matches!(&self.board.hover, Hit::Socket(hovered) if hovered.at == socket.at);
        let suits = self.pull().map(|pull| pull.suits(socket) || pull.anchor.at == socket.at);
        let size = if is_hovered || suits == Some(true) { 1.3 } else { 1.0 };
        let radius = SOCKET_RADIUS * camera.zoom * size;
        if radius < 1.5 {
            return;
        }
        let is_spare = socket.role == Role::Param && !socket.is_wired && size == 1.0;
        let strength = if suits == Some(false) || is_spare { 0.4 } else { 1.0 };
        let color = mix(self.palette.raised, self.palette.port(socket.ty), strength);
        let path = Shape::of(socket.ty).path(camera.screen(socket.at), radius);
        frame.fill(&path, if socket.is_wired { color } else { self.palette.board });
        let stroke = Stroke::default().with_line_join(LineJoin::Round);
        frame.stroke(&path, stroke.with_color(color).with_width(1.5 * camera.zoom));
    }

    fn pulled(&self, frame: &mut Frame, pull: &Pull) {
        let free = match (&pull.landing, &self.board.hover) {
            (Landing::Connect(_), Hit::Socket(socket)) => socket.at,
            _ => self.board.camera.world(self.board.pointer),
        };
        let (from, to) = if pull.anchor.role == Role::Output { (pull.anchor.at, free) } else { (free, pull.anchor.at) };
        let is_refused = matches!(pull.landing, Landing::Refused(_));
        let color = if is_refused { self.palette.error } else { self.palette.port(pull.anchor.ty) };
        self.stroke(frame, Curve::new(from, to, 0.0), color, 1.2, is_refused);
    }

    /// Says beside the pointer what dropping the wire would do, unless that is plain. It is drawn in pixels.
    fn hint(&self, ink: &mut Ink, pull: &Pull) {
        const WIDTH: f32 = 280.0;
        let (words, color) = match &pull.landing {
            Landing::Refused(why) => (why.as_str(), self.palette.error),
            Landing::Choose(_) => ("Drop it to choose a parameter", self.palette.dim),
            Landing::Nowhere if pull.lifted.is_some() => ("Drop it to remove it", self.palette.dim),
            _ => return,
        };
        let lines = lettering::wrap(words, BODY_TEXT, WIDTH, 5);
        let width = lines.iter().map(|line| lettering::width(line, BODY_TEXT)).fold(0.0, f32::max);
        let size = Size::new(width + 2.0 * PADDING, lines.len() as f32 * ROW + 2.0 * GAP);
        let (wanted, room) = (self.board.pointer + Vector::new(14.0, 20.0), self.board.camera.size - size);
        let area = Rectangle::new(Point::new(wanted.x.min(room.width), wanted.y.min(room.height)), size);
        ink.fill(area, mix(self.palette.panel, color, 0.14), border::rounded(CARD_CORNER).color(color).width(1));
        for (index, words) in lines.iter().enumerate() {
            let line = Rectangle { x: area.x + PADDING, y: area.y + GAP + index as f32 * ROW, width, height: ROW };
            ink.write(words, line, BODY_TEXT, self.palette.text, Left);
        }
    }
}

/// The room for a line of words on a card.
fn line(card: &Card, middle_y: f32) -> Rectangle {
    Rectangle { x: card.bounds.x + PADDING, y: middle_y - ROW / 2.0, width: INNER_WIDTH, height: ROW }
}
