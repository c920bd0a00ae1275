//! Draws the lanes, with boxes and text alone, which both renderers draw quickly.

use iced::advanced::Renderer as _;
use iced::advanced::renderer::Quad;
use iced::{Color, Rectangle, Renderer, Size, border};

use super::Lanes;
use super::arrangement::{Lane, Placement};
use super::frame::{GUTTER, LANE, RULER};
use crate::model::document::Document;
use crate::widgets::ruler::label;
use crate::widgets::theme::{Palette, mix};
use crate::widgets::{area, block, write};

pub struct Painter<'a> {
    pub lanes: &'a Lanes,
    pub document: &'a Document,
    pub palette: &'static Palette,
    pub playhead: Option<f64>,
}

impl Painter<'_> {
    pub fn paint(&self, renderer: &mut Renderer) {
        let (frame, palette) = (&self.lanes.frame, self.palette);
        let Size { width, height } = frame.size;
        if width <= GUTTER || height <= RULER {
            return;
        }
        let shown =
            || self.lanes.arrangement.lanes.iter().enumerate().take(frame.lane(height) + 1).skip(frame.lane(RULER));
        renderer.with_layer(area(0.0, RULER, GUTTER, height - RULER), |renderer| {
            for (index, lane) in shown() {
                let top = frame.top(index);
                block(renderer, area(12.0, top + 9.0, 3.0, LANE - 18.0), palette.port(Some(lane.ty)), 1.5);
                write(renderer, &lane.name, area(22.0, top, GUTTER - 28.0, LANE), palette.text);
            }
        });
        renderer.with_layer(area(GUTTER, 0.0, width - GUTTER, height), |renderer| self.ground(renderer));
        renderer.with_layer(area(GUTTER, RULER, width - GUTTER, height - RULER), |renderer| {
            for (index, lane) in shown() {
                block(renderer, area(GUTTER, frame.top(index + 1) - 1.0, width, 1.0), palette.panel, 0.0);
                lane.placements.iter().for_each(|placement| self.placement(renderer, index, lane, placement));
            }
            if self.lanes.arrangement.lanes.is_empty() {
                let words = "Wire a sound to this timeline, or choose one above.";
                write(renderer, words, area(GUTTER + 16.0, RULER, width - GUTTER, 2.0 * LANE), palette.dim);
            }
        });
        if let Some(time) = self.playhead {
            renderer.with_layer(area(GUTTER, 0.0, width - GUTTER, height), |renderer| {
                block(renderer, area(frame.x(time) - 1.0, 0.0, 2.0, height), palette.text, 0.0);
            });
        }
    }

    /// The ruler, the grid, the play range and the timeline's end.
    fn ground(&self, renderer: &mut Renderer) {
        let (frame, palette) = (&self.lanes.frame, self.palette);
        let (height, end) = (frame.size.height, frame.x(self.lanes.arrangement.duration));
        block(renderer, area(0.0, RULER, end, height), palette.board, 0.0);
        if let Some(range) = &self.lanes.range {
            let (left, width) = (frame.x(range.start), frame.x(range.end) - frame.x(range.start));
            block(renderer, area(left, 0.0, width, RULER), mix(palette.panel, palette.accent, 0.3), 0.0);
            block(renderer, area(left, RULER, width, height), mix(palette.board, palette.accent, 0.08), 0.0);
        }
        frame.draw_ruler(renderer, palette);
        block(renderer, area(end, RULER, 1.0, height), palette.faint, 0.0);
    }

    fn placement(&self, renderer: &mut Renderer, index: usize, lane: &Lane, placement: &Placement) {
        let (frame, palette, span) = (&self.lanes.frame, self.palette, &placement.span);
        let (bounds, color) = (frame.area(index, span), palette.port(Some(lane.ty)));
        let tail = frame.x(span.end + placement.fade) - frame.x(span.end);
        if bounds.x > frame.size.width || bounds.x + bounds.width + tail < GUTTER {
            return;
        }
        self.fade(renderer, Rectangle { x: bounds.x + bounds.width, width: tail, ..bounds }, color);
        let is_selected = self.document.selection.contains(&placement.wire.into());
        let edge = if is_selected { border::color(palette.text).width(2) } else { border::color(color).width(1) };
        let bounds = area(bounds.x, bounds.y, bounds.width, bounds.height);
        let fill = mix(palette.board, color, if placement.is_open { 0.14 } else { 0.32 });
        renderer.fill_quad(Quad { bounds, border: edge.rounded(3), ..Quad::default() }, fill);

        // A placement's label stops where a later placement covers it.
        let starts = lane.placements.iter().map(|it| frame.x(it.span.start)).filter(|&x| x > bounds.x + 1.0);
        let (left, right) = (bounds.x.max(GUTTER) + 7.0, starts.fold(bounds.x + bounds.width, f32::min) - 4.0);
        let end = if placement.is_open { "its end".into() } else { label(span.end) };
        let words = if is_selected { format!("{} to {end}", label(span.start)) } else { placement.name.clone() };
        write(renderer, &words, area(left, bounds.y, right - left, bounds.height), palette.text);
    }

    /// A wedge of thin bars.
    fn fade(&self, renderer: &mut Renderer, tail: Rectangle, color: Color) {
        const PITCH: f32 = 4.0;
        for bar in 0..(tail.width / PITCH) as u16 {
            let along = f32::from(bar) * PITCH + 2.0;
            let height = tail.height * (1.0 - along / tail.width);
            let bounds = area(tail.x + along, tail.y + tail.height - height, 2.0, height);
            block(renderer, bounds, mix(self.palette.board, color, 0.35), 0.0);
        }
    }
}
