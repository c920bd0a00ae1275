//! Draws boxes, pictures and words, given in world units, on the board.

use iced::advanced::image::{Image, Renderer as _};
use iced::advanced::renderer::{Quad, Renderer as _};
use iced::advanced::text::{self, Renderer as _, Text};
use iced::{Border, Color, Point, Rectangle, Renderer, Size, alignment};

use super::camera::Camera;
use super::picture::Picture;
use crate::widgets::theme::FONT;

/// Smaller text cannot be read, and text is what the software renderer draws most slowly.
pub const MIN_TEXT_PIXELS: f32 = 6.0;

pub struct ScaledFrame<'a> {
    pub renderer: &'a mut Renderer,
    pub camera: Camera,
}

impl ScaledFrame<'_> {
    /// The border's radius is in world units, and its width in pixels.
    pub fn fill(&mut self, area: Rectangle, color: Color, border: Border) {
        let border = Border { radius: border.radius * self.camera.zoom, ..border };
        if let Some(bounds) = self.pixels(area) {
            self.renderer.fill_quad(Quad { bounds, border, ..Quad::default() }, color);
        }
    }

    pub fn picture(&mut self, picture: &Picture, area: Rectangle, opacity: f32) {
        if let Some(bounds) = self.pixels(area) {
            self.renderer.draw_image(Image::new(picture.image(bounds.width)).opacity(opacity), bounds, bounds);
        }
    }

    /// Whole pixels keep the edges sharp on both renderers.
    fn pixels(&self, area: Rectangle) -> Option<Rectangle> {
        let area = self.camera.screen_area(area);
        let (x, y) = (area.x.round(), area.y.round());
        let size = Size::new((area.x + area.width).round() - x, (area.y + area.height).round() - y);
        (size.width > 0.0 && size.height > 0.0).then(|| Rectangle::new(Point::new(x, y), size))
    }

    /// One line, at the left, middle or right of its area and in the middle of its height.
    pub fn write(&mut self, words: &str, area: Rectangle, size: f32, color: Color, align_x: text::Alignment) {
        let (area, size) = (self.camera.screen_area(area), size * self.camera.zoom);
        if size < MIN_TEXT_PIXELS || words.is_empty() {
            return;
        }
        let x = match align_x {
            text::Alignment::Right => area.x + area.width,
            text::Alignment::Center => area.center_x(),
            _ => area.x,
        };
        let text = Text {
            content: words.to_owned(),
            bounds: Size::new(area.width, 2.0 * size),
            size: size.into(),
            line_height: text::LineHeight::default(),
            font: FONT,
            align_x,
            align_y: alignment::Vertical::Center,
            shaping: text::Shaping::Auto,
            wrapping: text::Wrapping::None,
        };
        // With a clip this tight, the software renderer needs no mask.
        self.renderer.fill_text(text, Point::new(x.round(), area.center_y().round()), color, area.expand(size / 2.0));
    }
}
