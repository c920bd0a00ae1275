//! The weights as a [`Surface`].

use arras_core::line::Line;
use iced::advanced::graphics::geometry::Renderer as _;
use iced::advanced::{Renderer as _, mouse};
use iced::widget::canvas;
use iced::{Point, Rectangle, Renderer, Size, Vector};

use super::Direction;
use super::sets::{Set, WEIGHT};
use super::weights::{Message, ROW};
use crate::model::document::Document;
use crate::panels::lanes::frame::{GUTTER, RULER};
use crate::widgets::curve::CurveSpace;
use crate::widgets::pointer::{Input, NOTCH_PIXELS, Pointer};
use crate::widgets::theme::{Palette, SMALL_TEXT, mix};
use crate::widgets::{Surface, area, block, text_width, write};

const LEVELS: [(f64, &str); 3] = [(1.0, "only this"), (0.0, "as in the source"), (-1.0, "never")];

pub struct Painter<'a> {
    pub panel: &'a Direction,
    pub document: &'a Document,
    pub palette: &'static Palette,
    pub playhead: Option<f64>,
}

/// Over the names, a wheel scrolls.
fn message(input: Input, pointer: &Pointer) -> Option<Message> {
    let at = pointer.at;
    Some(match input {
        Input::Resized(size) => Message::Resized(size),
        Input::Moved(by) => match pointer.held? {
            mouse::Button::Left => Message::Dragged(at),
            _ => Message::Pan(by),
        },
        Input::Pressed { button: button @ (mouse::Button::Left | mouse::Button::Right), .. } => {
            Message::Pressed { at, removes: button == mouse::Button::Right }
        }
        Input::Released => Message::Released,
        Input::Zoom(steps) if at.x < GUTTER => Message::Scroll(steps * NOTCH_PIXELS),
        Input::Pan(by) if at.x < GUTTER => Message::Scroll(by.y),
        Input::Zoom(steps) => Message::Zoom { steps, about: Some(at.x) },
        Input::Pan(by) => Message::Pan(pointer.sideways(by)),
        Input::Pressed { .. } | Input::Modifiers | Input::Left => return None,
    })
}

impl Painter<'_> {
    fn paint(&self, renderer: &mut Renderer) {
        let (weights, palette) = (&self.panel.weights, self.palette);
        let (frame, Size { width, height }) = (&weights.frame, weights.frame.size);
        renderer.with_layer(area(0.0, 0.0, GUTTER, height), |renderer| self.names(renderer));
        let plane = area(GUTTER, 0.0, width - GUTTER, height);
        renderer.with_layer(plane, |renderer| {
            block(renderer, area(GUTTER, RULER, width, height), palette.board, 0.0);
            frame.draw_ruler(renderer, palette);
            for (weight, words) in LEVELS {
                let (y, length) = (weights.y(weight), text_width(words, SMALL_TEXT));
                block(renderer, area(GUTTER, y, width, 1.0), palette.line, 0.0);
                let top = if weight > 0.0 { y + 2.0 } else { y - 18.0 };
                write(renderer, words, area(width - 8.0 - length, top, length + 2.0, 16.0), palette.faint);
            }
            self.panel.sets.iter().enumerate().for_each(|(index, set)| self.calls(renderer, index, set));
        });
        // A point at the left edge is drawn whole.
        renderer.with_layer(plane.expand(4.0), |renderer| {
            let mut canvas = canvas::Frame::new(renderer, frame.size);
            let others = (0..self.panel.sets.len()).filter(|&index| Some(index) != self.panel.chosen);
            others.chain(self.panel.chosen).for_each(|index| self.curve(&mut canvas, index));
            renderer.draw_geometry(canvas.into_geometry());
        });
        if let Some(time) = self.playhead {
            renderer.with_layer(plane, |renderer| {
                block(renderer, area(frame.x(time) - 1.0, 0.0, 2.0, height), palette.text, 0.0);
            });
        }
    }

    fn names(&self, renderer: &mut Renderer) {
        let (panel, palette) = (self.panel, self.palette);
        let names = panel.sets.iter().map(|set| set.name.as_str()).chain(["+ New set"]);
        for (row, name) in names.enumerate() {
            let (top, is_set) = (row as f32 * ROW - panel.weights.scroll, row < panel.sets.len());
            if panel.chosen == is_set.then_some(row) {
                let fill = mix(palette.panel, palette.accent, 0.2);
                block(renderer, area(6.0, top + 2.0, GUTTER - 14.0, ROW - 2.0), fill, 4.0);
            }
            if is_set {
                block(renderer, area(12.0, top + 8.0, 8.0, 8.0), palette.series(row), 2.0);
            }
            let (left, color) = if is_set { (26.0, palette.text) } else { (12.0, palette.dim) };
            write(renderer, name, area(left, top + 1.0, GUTTER - left - 10.0, ROW), color);
        }
    }

    /// The times at which a motion calls for a set, as bars up or down to their weight.
    fn calls(&self, renderer: &mut Renderer, index: usize, set: &Set) {
        let weights = &self.panel.weights;
        let (frame, zero) = (&weights.frame, weights.y(0.0));
        let calls = self.panel.found.get(&set.output).into_iter().flat_map(|it| &it.calls);
        let mut bars: Vec<_> = calls.map(|it| (frame.x(it.start), frame.x(it.end), weights.y(it.weight))).collect();
        bars.dedup_by_key(|&mut (left, right, y)| [left, right, y].map(|it| it as i32));
        for (left, right, y) in bars {
            let color = mix(self.palette.board, self.palette.series(index), 0.35);
            block(renderer, area(left, y.min(zero), (right - left - 1.0).max(1.0), (y - zero).abs()), color, 0.0);
        }
    }

    /// The chosen set's points, and for every set the weight that results from its curve and its wire's `weight`.
    fn curve(&self, canvas: &mut canvas::Frame, index: usize) {
        let (weights, palette) = (&self.panel.weights, self.palette);
        let Some((owner, param, mut points)) = Direction::curve(&self.panel.sets[index], self.document) else { return };
        let Some(sheet) = weights.sheet(param) else { return };
        let (is_chosen, color) = (self.panel.chosen == Some(index), palette.series(index));
        let (line, added) = (Line::new(points.clone()), self.document.number(owner, WEIGHT).unwrap_or(0.0));
        let [start, end] = [GUTTER, weights.frame.size.width].map(|x| weights.frame.time(x));
        points.retain(|point| (start..=end).contains(&point.0));
        let drawn = [&[(start, line.at(start.next_down()))], &points[..], &[(end, line.at(end))]].concat();
        let pale = mix(palette.board, color, 0.5);
        if added != 0.0 {
            let times = (GUTTER as u32..weights.frame.size.width as u32).map(|x| weights.frame.time(x as f32));
            let sum: Vec<_> = times.map(|time| (time, (line.at(time) + added).clamp(-1.0, 1.0))).collect();
            sheet.draw_line(canvas, &sum, if is_chosen { color } else { pale });
        }
        if is_chosen || added == 0.0 {
            sheet.draw_line(canvas, &drawn, if is_chosen && added == 0.0 { color } else { pale });
        }
        if is_chosen {
            sheet.draw_points(canvas, &points, |_| color);
        }
    }

    fn pointer_at(&self, at: Point) -> Option<mouse::Interaction> {
        let weights = &self.panel.weights;
        if let Some(row) = weights.row(at) {
            return (row <= self.panel.sets.len()).then_some(mouse::Interaction::Pointer);
        }
        if at.y < RULER {
            return Some(mouse::Interaction::Pointer);
        }
        let (_, param, points) = Direction::curve(self.panel.set()?, self.document)?;
        Some(weights.sheet(param)?.hit(&points, at).map_or(mouse::Interaction::Crosshair, |_| mouse::Interaction::Grab))
    }
}

impl Surface for Painter<'_> {
    type Message = Message;

    fn known_size(&self) -> Option<Size> {
        Some(self.panel.weights.frame.size)
    }

    fn message(&self, input: Input, pointer: &Pointer) -> Option<Message> {
        message(input, pointer)
    }

    fn draw(&self, renderer: &mut Renderer, bounds: Rectangle) {
        if bounds.size() == self.panel.weights.frame.size && bounds.width > GUTTER && bounds.height > RULER {
            renderer.with_translation(Vector::new(bounds.x, bounds.y), |renderer| self.paint(renderer));
        }
    }

    fn cursor(&self, at: Option<iced::Point>, _: &Pointer) -> mouse::Interaction {
        let held = self.panel.weights.held.map(|_| mouse::Interaction::Grabbing);
        held.or_else(|| self.pointer_at(at?)).unwrap_or_default()
    }
}
