//! Draws the plot. Within one of iced's layers images cover boxes, so the figures have a layer above the pictures.

use std::ops::Range;

use arras_graph::PortType;
use iced::advanced::Renderer as _;
use iced::advanced::graphics::geometry::Renderer as _;
use iced::advanced::renderer::Quad;
use iced::widget::canvas::{Frame, LineJoin, Path, Stroke};
use iced::{Color, Point, Rectangle, Renderer, Size, Vector, border};

use super::{Area, Figure, GAP, Overlay, Plot, RULER, WAVEFORM};
use crate::widgets::theme::{Palette, SMALL_TEXT};
use crate::widgets::{area, block, stir, text_width, write};

/// How far outside the view a figure may reach, so that no renderer is given a vast shape.
const BEYOND: f32 = 8.0;
/// Events that are closer than this on average get no line down the spectrogram, which they would hide.
const EVENT_PIXELS: f32 = 12.0;

pub struct Painter<'a> {
    pub plot: &'a Plot,
    pub overlay: Overlay,
    pub palette: &'static Palette,
}

/// Draws lines through points.
pub fn strokes(renderer: &mut Renderer, size: Size, lines: &[(&[Point], Color)]) {
    let mut frame = Frame::new(renderer, size);
    for &(points, color) in lines {
        if let [first, _, ..] = *points {
            let path = Path::new(|path| {
                path.move_to(first);
                points[1..].iter().for_each(|&point| path.line_to(point));
            });
            frame.stroke(&path, Stroke::default().with_color(color).with_width(1.5).with_line_join(LineJoin::Round));
            let dot = |&at: &Point| Rectangle::new(at, Size::ZERO);
            stir(&mut frame, points.iter().map(dot).fold(dot(&first), |all, it| all.union(&it)));
        }
    }
    renderer.draw_geometry(frame.into_geometry());
}

impl Painter<'_> {
    /// `corner` is that of the spectrogram, in the window. All else is drawn from there.
    pub fn paint(&self, renderer: &mut Renderer, corner: Point) {
        let (plot, mut pictures) = (self.plot, self.plot.pictures.borrow_mut());
        pictures.main(plot, &self.overlay, self.palette).draw(renderer, corner, plot.density);
        if let Some(waveform) = pictures.waveform(plot, WAVEFORM, self.palette) {
            waveform.draw(renderer, corner - Vector::new(0.0, WAVEFORM + GAP), plot.density);
        }
        let Size { width, height } = plot.viewport.size;
        renderer.with_translation(corner - Point::ORIGIN, |renderer| {
            self.rulers(renderer);
            if plot.has_spectrum {
                self.side(renderer);
            }
            renderer.with_layer(area(0.0, -plot.corner().y, width, plot.corner().y + height), |renderer| {
                self.overlay.figures.iter().for_each(|figure| self.figure(renderer, figure));
                self.events(renderer);
                if let Some(time) = self.overlay.playhead {
                    block(renderer, self.upright(time, 2.0), self.palette.text, 0.0);
                }
                if let Some(note) = self.overlay.note {
                    let words = text_width(note, SMALL_TEXT) + 2.0;
                    let place = area((width - words).max(0.0) / 2.0, height / 2.0 - 14.0, words.min(width), 28.0);
                    block(renderer, place.expand([0.0, 12.0]), self.palette.panel, 5.0);
                    write(renderer, note, place, self.palette.dim);
                }
            });
        });
    }

    /// A line from the ruler down.
    fn upright(&self, time: f64, width: f32) -> Rectangle {
        let top = self.plot.corner().y;
        area(self.across(&(time..time)).start - width / 2.0, -top, width, top + self.plot.viewport.size.height)
    }

    fn across(&self, times: &Range<f64>) -> Range<f32> {
        let viewport = &self.plot.viewport;
        let x = |time| viewport.x(time).clamp(-BEYOND, viewport.size.width + BEYOND).round();
        x(times.start)..x(times.end)
    }

    /// The pixels of stretches that are in order, without those that the one before would hide.
    fn in_view<'a>(&self, spans: impl Iterator<Item = &'a Range<f64>>) -> Vec<Range<f32>> {
        let width = self.plot.viewport.size.width;
        let mut spans: Vec<_> =
            spans.map(|it| self.across(it)).filter(|it| it.end >= 0.0 && it.start < width).collect();
        spans.dedup_by(|span, kept| span.start < kept.start + 2.0 && span.end < kept.end + 2.0);
        spans
    }

    fn bounds(&self, of: &Area) -> Rectangle {
        let (viewport, across) = (&self.plot.viewport, self.across(&of.times));
        let y = |hz| viewport.y(hz).clamp(0.0, viewport.size.height).round();
        area(across.start, y(of.hz.end), across.end - across.start, y(of.hz.start) - y(of.hz.end))
    }

    /// The waveform's part of a stretch of the width.
    fn above(&self, x: f32, width: f32) -> Rectangle {
        let top = RULER - self.plot.corner().y;
        area(x, top, width, -top - GAP)
    }

    fn figure(&self, renderer: &mut Renderer, figure: &Figure) {
        let (palette, viewport) = (self.palette, &self.plot.viewport);
        let mut outline = |bounds: Rectangle, color: Color, fill: f32| {
            let bounds = Rectangle { width: bounds.width.max(2.0), height: bounds.height.max(2.0), ..bounds };
            let quad = Quad { bounds, border: border::color(color).width(1), ..Quad::default() };
            renderer.fill_quad(quad, color.scale_alpha(fill));
        };
        match figure {
            Figure::Selection(selection) => {
                let bounds = self.bounds(selection);
                outline(bounds, palette.accent, 0.08);
                block(renderer, self.above(bounds.x, bounds.width), palette.accent.scale_alpha(0.2), 0.0);
                for (right, down) in [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)] {
                    let (x, y) = (bounds.x + right * bounds.width, bounds.y + down * bounds.height);
                    block(renderer, area(x - 3.0, y - 3.0, 6.0, 6.0), palette.accent, 1.0);
                }
            }
            Figure::Region(region) => {
                let (bounds, Size { width, height }) = (self.bounds(region), viewport.size);
                let (right, bottom) = (bounds.x + bounds.width, bounds.y + bounds.height);
                outline(bounds, palette.dim, 0.0);
                let outside = [
                    area(0.0, 0.0, bounds.x, height),
                    area(right, 0.0, width - right, height),
                    area(bounds.x, 0.0, bounds.width, bounds.y),
                    area(bounds.x, bottom, bounds.width, height - bottom),
                    self.above(0.0, bounds.x),
                    self.above(right, width - right),
                ];
                outside.into_iter().for_each(|part| block(renderer, part, palette.panel.scale_alpha(0.45), 0.0));
            }
            Figure::Line(spots) => {
                let points: Vec<_> = spots.iter().map(|&spot| viewport.point(spot)).collect();
                strokes(renderer, viewport.size, &[(&points, palette.accent)]);
            }
            Figure::Cursor(time) => block(renderer, self.upright(*time, 1.0), palette.text.scale_alpha(0.55), 0.0),
            &Figure::Spans { ref spans, row, color, is_chosen } => {
                for span in self.in_view(spans.iter()) {
                    let width = (span.end - span.start).max(2.0);
                    if is_chosen {
                        block(renderer, self.above(span.start, width), color.scale_alpha(0.25), 0.0);
                        block(
                            renderer,
                            area(span.start, 0.0, width, viewport.size.height),
                            color.scale_alpha(0.1),
                            0.0,
                        );
                    }
                    block(renderer, area(span.start, 6.0 * row as f32, width, 5.0), color, 0.0);
                }
            }
            Figure::Event(_) => {}
        }
    }

    /// Draws each event as a bar over the spectrogram and a tint on the waveform, with a line down from its onset.
    fn events(&self, renderer: &mut Renderer) {
        let (color, size) = (self.palette.port(Some(PortType::Events)), self.plot.viewport.size);
        let spans =
            self.overlay.figures.iter().filter_map(|it| if let Figure::Event(it) = it { Some(it) } else { None });
        let spans = self.in_view(spans);
        for span in &spans {
            let width = (span.end - span.start - 1.0).max(1.0);
            block(renderer, area(span.start, 0.0, width, 4.0), color, 0.0);
            if spans.len() as f32 * EVENT_PIXELS < size.width {
                block(renderer, self.above(span.start, width), color.scale_alpha(0.2), 0.0);
                block(renderer, area(span.start, 0.0, 1.0, size.height), color.scale_alpha(0.6), 0.0);
            }
        }
    }
}
