//! Draws the nodes.

use arras_graph::{PortType, Severity};
use iced::advanced::text::Alignment::{Center, Left, Right};
use iced::widget::canvas::{Frame, LineJoin, Path, Stroke};
use iced::{Border, Color, Point, Rectangle, Size, Vector, border};

use super::{CARD_CORNER, Painter, SOCKET_RADIUS, charts, stir};
use crate::board::card::{
    Card, FOOT_LINE, FOOT_TEXT, Face, Footer, GAP, HEADER, INNER_WIDTH, NAME_TEXT, PADDING, ROW, ROW_TEXT, Role, Row,
    Setting, Socket,
};
use crate::board::scaled_frame::{MIN_TEXT_PIXELS, ScaledFrame};
use crate::board::scene::Hit;
use crate::widgets::shape::Shape;
use crate::widgets::text_layout;
use crate::widgets::theme::mix;

const WELL_CORNER: f32 = 3.0;
/// How far the cards that a subpatch seems to lie on stick out.
const STACK: Vector = Vector::new(4.0, 4.0);
/// The length of the lead from a port to the border of its subpatch.
const STUB: f32 = 22.0;
/// Below this zoom a row is under five pixels high, and a card is only its outline, header and face.
const MIN_DETAIL: f32 = 0.25;

impl Painter<'_> {
    fn color_of(&self, card: &Card) -> Color {
        self.palette.port(card.ty.filter(|_| !card.is_bypassed))
    }

    pub(super) fn card(&self, ink: &mut ScaledFrame, card: &Card) {
        let (palette, bounds, zoom) = (self.palette, card.bounds, ink.camera.zoom);
        let (color, severity) = (self.color_of(card), card.foot.as_ref().and_then(|foot| foot.severity));
        let (edge, pixels) = match () {
            () if self.document.selection.contains(&card.key.into()) => (palette.text, 2.0),
            () if severity == Some(Severity::Error) => (palette.error, 1.0),
            () if self.board.hover.owner() == Some(card.key.into()) => (palette.faint, 1.0),
            () => (palette.line, 1.0),
        };
        for depth in [2.0, 1.0].into_iter().filter(|_| card.is_subpatch) {
            ink.fill(bounds + STACK * depth, palette.panel, border::rounded(CARD_CORNER).color(palette.line).width(1));
        }
        ink.fill(bounds.expand(pixels / zoom), edge, border::rounded(CARD_CORNER + pixels / zoom));
        ink.fill(bounds, if card.is_bypassed { palette.panel } else { palette.raised }, border::rounded(CARD_CORNER));
        let header = Rectangle { height: HEADER, ..bounds };
        ink.fill(header, mix(palette.raised, color, 0.24), border::rounded(border::top(CARD_CORNER)));
        if let Some((face, area)) = card.face {
            self.face(ink, card, face, area);
        }
        if zoom < MIN_DETAIL {
            return;
        }
        let name = if card.is_bypassed { palette.dim } else { palette.text };
        if FOOT_TEXT * zoom >= MIN_TEXT_PIXELS {
            ink.write(&card.name, line(card, bounds.y + 13.0), NAME_TEXT, name, Left);
            let tint = if card.is_bypassed { palette.warning } else { mix(color, palette.text, 0.3) };
            ink.write(&card.subtitle, line(card, bounds.y + 29.0), FOOT_TEXT, tint, Left);
        } else {
            // From afar the name takes the whole header.
            let size = NAME_TEXT * 1.5;
            ink.write(
                &text_layout::elide(&card.name, size, INNER_WIDTH),
                line(card, header.center_y()),
                size,
                name,
                Left,
            );
        }
        card.rows.iter().for_each(|row| self.row(ink, card, row));
        for socket in card.audible() {
            let fill = match socket.output() {
                output if output == self.board.live.audition => palette.accent,
                Some(output) if self.board.hover == Hit::Listen(output) => palette.faint,
                _ => palette.line,
            };
            ink.fill(socket.listen_area(), fill, border::rounded(WELL_CORNER + 1.0));
        }
        if let Some(foot) = &card.foot {
            self.foot(ink, card, foot);
        }
    }

    /// The part of a face that stands still.
    fn face(&self, ink: &mut ScaledFrame, card: &Card, face: Face, area: Rectangle) {
        let (palette, hair) = (self.palette, ink.camera.zoom.recip());
        if let Some(picture) = self.board.pictures.get((card.key, 0)).filter(|_| face == Face::Picture) {
            return ink.picture(picture, area, if card.is_working() || card.is_bypassed { 0.4 } else { 1.0 });
        }
        ink.fill(area, palette.sunken, border::rounded(WELL_CORNER));
        let rule = mix(palette.sunken, palette.line, 0.6);
        match face {
            _ if ink.camera.zoom < MIN_DETAIL => {}
            Face::Picture => {}
            Face::Starts if !self.board.live.is_sounding => {
                ink.write("events show as it plays", area, FOOT_TEXT, palette.faint, Center);
            }
            Face::Starts | Face::Trace => {
                ink.fill(Rectangle { y: area.center_y(), height: hair, ..area }, rule, Border::default());
            }
            // A mark every 12 dB.
            Face::Meter => (1..5_u8).for_each(|mark| {
                let x = area.x + area.width * f32::from(mark) / 5.0;
                ink.fill(Rectangle { x, width: hair, ..area }, rule, Border::default());
            }),
        }
    }

    /// The part of a face that moves with the sound.
    pub(super) fn live_face(&self, frame: &mut Frame, card: &Card) {
        card.rows.iter().filter(|_| self.board.camera.zoom >= MIN_DETAIL).for_each(|row| self.live_row(frame, row));
        let Some((face, area)) = card.face else { return };
        let (live, output, color) = (&self.board.live, (card.key, 0), self.color_of(card));
        let area = self.board.camera.screen_area(area.shrink(2.0));
        let starts = live.node_starts.get(&card.key).filter(|_| self.board.camera.zoom >= MIN_DETAIL);
        match (face, starts, live.levels.get(&output), live.traces.get(&output)) {
            (Face::Starts, Some(starts), ..) => charts::starts(frame, area, starts, color),
            (Face::Meter, _, Some(&level), _) => charts::meter(frame, area, level, self.palette),
            (Face::Trace, .., Some(values)) => charts::trace(frame, area, values, color),
            _ => return,
        }
        stir(frame, area);
    }

    /// Marks where a control wire or a script has moved a slider's value.
    fn live_row(&self, frame: &mut Frame, row: &Row) {
        let moved = |it: Setting| it.param.position(*self.board.live.moving.get(&(it.owner, it.param.id))?);
        let Some(travel) = row.setting.and_then(moved) else { return };
        let area = self.board.camera.screen_area(row.slider());
        let (x, color) = (area.x + (area.width - 2.0) * travel as f32, self.palette.port(Some(PortType::Control)));
        frame.fill_rectangle(Point::new(x, area.y), Size::new(2.0, area.height), color);
        stir(frame, area);
    }

    /// Lights the event under the pointer, and the one that was clicked.
    pub(super) fn event_marks(&self, ink: &mut ScaledFrame) {
        let hovered = if let Hit::Event(node, index) = self.board.hover { Some((node, index)) } else { None };
        let marks =
            [(hovered.filter(|_| self.board.drag.is_none()), self.palette.dim), (self.board.chosen, self.palette.text)];
        for (event, color) in marks {
            let span = event.and_then(|(node, index)| {
                Some((self.board.scene.card(node)?.face?.1, self.board.pictures.get((node, 0))?.events.get(index)?))
            });
            if let Some((face, span)) = span {
                let area = Rectangle {
                    x: face.x + span.start * face.width,
                    width: (span.end - span.start) * face.width,
                    ..face
                };
                ink.fill(area.expand([0.0, 1.5]), color.scale_alpha(0.15), border::color(color).width(1));
            }
        }
    }

    fn row(&self, ink: &mut ScaledFrame, card: &Card, row: &Row) {
        let palette = self.palette;
        let mut left = palette.text;
        if let Some(setting) = row.setting {
            let is_hovered = self.board.hover == Hit::Setting(card.key, setting);
            let (well, area) = (mix(palette.sunken, palette.raised, if is_hovered { 0.1 } else { 0.45 }), row.slider());
            ink.fill(area, well, border::rounded(WELL_CORNER));
            if let Some(travel) = row.travel {
                let fill = mix(well, self.color_of(card), if is_hovered { 0.36 } else { 0.24 });
                ink.fill(Rectangle { width: area.width * travel, ..area }, fill, border::rounded(WELL_CORNER));
            }
            left = if row.is_exposed { palette.accent } else { mix(palette.dim, palette.text, 0.4) };
        }
        ink.write(&row.left, row.area, ROW_TEXT, left, Left);
        ink.write(&row.right, row.area, ROW_TEXT, palette.text, Right);
    }

    fn foot(&self, ink: &mut ScaledFrame, card: &Card, foot: &Footer) {
        let (palette, area, shape) = (self.palette, card.foot_area(), border::rounded(border::bottom(CARD_CORNER)));
        if let Some((_, index)) = self.board.chosen.filter(|chosen| chosen.0 == card.key) {
            let share = if self.board.hover == Hit::Flock(card.key) { 0.2 } else { 0.0 };
            ink.fill(area, mix(palette.accent, palette.text, share), shape);
            return ink.write(&format!("Make a flock of no. {}", index + 1), area, ROW_TEXT, palette.on_accent, Center);
        }
        let color = foot.severity.map(|severity| palette.severity(severity));
        ink.fill(area, color.map_or(palette.panel, |color| mix(palette.panel, color, 0.13)), shape);
        if let Some(progress) = foot.progress {
            let bar = Rectangle { width: area.width * progress, height: 3.0, ..area };
            ink.fill(bar, palette.port(card.ty), Border::default());
        }
        for (index, words) in foot.lines.iter().enumerate() {
            let middle_y = foot.top + GAP + (index as f32 + 0.5) * FOOT_LINE;
            ink.write(words, line(card, middle_y), FOOT_TEXT, color.unwrap_or(palette.dim), Left);
        }
        if let Some(button) = foot.locate {
            ink.fill(button, palette.accent, border::rounded(3));
            ink.write("Locate…", button, ROW_TEXT, palette.on_accent, Center);
        }
    }

    /// The shapes on a card: its sockets, and the icons of its buttons.
    pub(super) fn sockets(&self, frame: &mut Frame, card: &Card) {
        let camera = &self.board.camera;
        card.sockets.iter().for_each(|socket| self.socket(frame, socket));
        for socket in card.audible().filter(|_| camera.zoom >= MIN_DETAIL) {
            let (shape, radius, color) = match socket.output() == self.board.live.audition {
                true => (Shape::Square, 3.5, self.palette.on_accent),
                false => (Shape::Speaker, 4.2, self.palette.text),
            };
            frame.fill(&shape.path(camera.screen(socket.listen_area().center()), radius * camera.zoom), color);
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
        if socket.is_exposed {
            let outward = Vector::new(if socket.role == Role::Output { STUB } else { -STUB }, 0.0);
            let [near, far] = [socket.at, socket.at + outward].map(|point| camera.screen(point));
            let stroke = Stroke::default().with_color(color).with_width(2.0 * camera.zoom);
            frame.stroke(&Path::line(near, far), stroke);
            frame.stroke(
                &Path::line(far - Vector::new(0.0, 1.5 * radius), far + Vector::new(0.0, 1.5 * radius)),
                stroke,
            );
        }
        let path = Shape::of(socket.ty).path(camera.screen(socket.at), radius);
        frame.fill(&path, if socket.is_wired || socket.is_exposed { color } else { self.palette.board });
        let stroke = Stroke::default().with_line_join(LineJoin::Round);
        frame.stroke(&path, stroke.with_color(color).with_width(1.5 * camera.zoom));
    }
}

/// The room for a line of words on a card.
fn line(card: &Card, middle_y: f32) -> Rectangle {
    Rectangle { x: card.bounds.x + PADDING, y: middle_y - ROW / 2.0, width: INNER_WIDTH, height: ROW }
}
