//! Draws the wires, and what flows along them.

use arras_graph::{PortType, Severity};
use iced::widget::canvas::{Frame, LineCap, LineDash, Path, Stroke};
use iced::{Color, Point, Rectangle, Size};

use super::{Painter, SOCKET_RADIUS, stir};
use crate::board::arrange::union;
use crate::board::card::Role;
use crate::board::live::Start;
use crate::board::pointer::{Held, MovedItems};
use crate::board::scene::{Curve, Hit, WireShape};
use crate::board::wiring::{DropTarget, WireDrag};
use crate::model::numbers::metered;
use crate::widgets::theme::mix;

const WIRE_SHAPE_WIDTH: f32 = 2.2;
/// How many times wider than its wire the glow of a full signal is.
const FULL_GLOW: f32 = 5.0;
/// The seconds that a pulse takes along a wire.
const TRAVEL: f32 = 0.45;
/// The most pulses on a wire, and the least distance between them. More would run together.
const MAX_PULSES: f32 = 10.0;
const PULSE_GAP: f32 = 18.0;

impl Painter<'_> {
    fn wire_shapes_in_view(&self) -> impl Iterator<Item = &WireShape> {
        let (view, lifted) = (self.board.camera.view(), self.pull().and_then(WireDrag::lifted_wire));
        let is_seen =
            move |it: &&WireShape| Some(it.key) != lifted && it.curve.hull().expand(WIRE_SHAPE_WIDTH).intersects(&view);
        self.board.scene.wire_shapes.iter().filter(is_seen)
    }

    pub(super) fn wire_shapes(&self, frame: &mut Frame) {
        let split =
            if let Some(Held::MovedItems(MovedItems { splits, .. })) = self.board.held() { *splits } else { None };
        for wire_shape in self.wire_shapes_in_view() {
            let color = match wire_shape.severity {
                Some(Severity::Error) => self.palette.error,
                _ => self.palette.port(wire_shape.ty),
            };
            if self.document.selection.contains(&wire_shape.key.into()) || split == Some(wire_shape.key) {
                self.stroke(frame, wire_shape.curve, self.palette.text, 2.4, false);
            }
            let weight = if self.board.hover == Hit::Wire(wire_shape.key) { 1.5 } else { 1.0 };
            self.stroke(frame, wire_shape.curve, color, weight, !wire_shape.works);
            if let Some(severity) = wire_shape.severity {
                let (middle, zoom) = (self.board.camera.screen(wire_shape.curve.at(0.5)), self.board.camera.zoom);
                frame.fill(&Path::circle(middle, SOCKET_RADIUS * zoom), self.palette.severity(severity));
            }
        }
    }

    /// A signal swells its wire, and events run along theirs.
    pub(super) fn flow(&self, frame: &mut Frame) {
        let (live, camera) = (&self.board.live, &self.board.camera);
        let width = (WIRE_SHAPE_WIDTH * camera.zoom).max(1.0);
        for wire_shape in self.wire_shapes_in_view().filter(|wire_shape| wire_shape.works) {
            let color = self.palette.port(wire_shape.ty);
            let level = wire_shape.from.and_then(|from| match wire_shape.ty? {
                PortType::Control => live.traces.get(&from)?.back().map(|value| (value.clamp(-1.0, 1.0) + 1.0) / 4.0),
                PortType::Audio => live.levels.get(&from).copied().map(metered),
                _ => None,
            });
            if let Some(level) = level.filter(|&level| level > 0.0) {
                stir(frame, camera.screen_area(wire_shape.curve.hull()).expand(FULL_GLOW * width / 2.0));
                self.stroke(frame, wire_shape.curve, color.scale_alpha(0.35), 1.0 + (FULL_GLOW - 1.0) * level, false);
            }
            let Some(starts) = live.wire_starts.get(&wire_shape.key) else { continue };
            let (centres, radius) = (pulses(wire_shape.curve, starts).map(|point| camera.screen(point)), 1.8 * width);
            let centres: Vec<_> = centres.collect();
            if let Some(area) = union(centres.iter().map(|&centre| Rectangle::new(centre, Size::ZERO))) {
                stir(frame, area.expand(radius));
                let dots = Path::new(|path| centres.iter().for_each(|&centre| path.circle(centre, radius)));
                frame.fill(&dots, mix(color, self.palette.text, 0.5));
            }
        }
    }

    pub(super) fn pulled(&self, frame: &mut Frame, pull: &WireDrag) {
        let free = match (&pull.drop_target, &self.board.hover) {
            (DropTarget::Connect(_), Hit::Socket(socket)) => socket.at,
            _ => self.board.camera.world(self.board.pointer),
        };
        let (from, to) = if pull.anchor.role == Role::Output { (pull.anchor.at, free) } else { (free, pull.anchor.at) };
        let (color, is_dashed) = match pull.drop_target {
            DropTarget::Refused(_) => (self.palette.error, true),
            DropTarget::Bridge(..) => (self.palette.warning, true),
            _ => (self.palette.port(pull.anchor.ty), false),
        };
        self.stroke(frame, Curve::new(from, to, 0.0), color, 1.2, is_dashed);
    }

    fn stroke(&self, frame: &mut Frame, curve: Curve, color: Color, weight: f32, is_dashed: bool) {
        /// Each dash is a shape, so a wire shape that runs far out of view is left whole.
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
        let width = (WIRE_SHAPE_WIDTH * self.board.camera.zoom).max(1.0) * weight;
        frame.stroke(&path, stroke.with_color(color).with_width(width).with_line_cap(LineCap::Round));
    }
}

/// Where the events of the last moment have got to along a wire. Of those that left close together, only the first is
/// shown, and it is the same one in every frame.
fn pulses(curve: Curve, starts: &[Start]) -> impl Iterator<Item = Point> {
    let slot = f64::from(TRAVEL / (curve.0[0].distance(curve.0[3]) / PULSE_GAP).clamp(1.0, MAX_PULSES));
    let slots = starts.chunk_by(move |one, other| (one.seconds / slot).floor() == (other.seconds / slot).floor());
    let shares = slots.filter_map(|starts| Some(starts.last()?.age / TRAVEL));
    shares.take_while(|&share| share < 1.0).filter(|&share| share >= 0.0).map(move |share| curve.at(share))
}
