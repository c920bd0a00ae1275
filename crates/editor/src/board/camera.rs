//! Which part of the patch is in view. Places in the patch are "world" points; "screen" points are pixels of the board.

use iced::{Point, Rectangle, Size, Vector};

/// Shows several hundred nodes at once.
const MIN_ZOOM: f32 = 0.1;
const MAX_ZOOM: f32 = 3.0;
/// Pixels left clear round a patch that is fitted to the board.
const MARGIN: f32 = 28.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// The world point at the board's top left corner.
    corner: Point,
    pub zoom: f32,
    pub size: Size,
}

impl Default for Camera {
    fn default() -> Self {
        Self { corner: Point::ORIGIN, zoom: 1.0, size: Size::ZERO }
    }
}

impl Camera {
    pub fn world(&self, screen: Point) -> Point {
        self.corner + Vector::new(screen.x, screen.y) * self.zoom.recip()
    }

    pub fn screen(&self, world: Point) -> Point {
        Point::ORIGIN + (world - self.corner) * self.zoom
    }

    pub fn screen_area(&self, world: Rectangle) -> Rectangle {
        Rectangle::new(self.screen(world.position()), world.size() * self.zoom)
    }

    /// The part of the world that is in view.
    pub fn view(&self) -> Rectangle {
        Rectangle::new(self.corner, self.size * self.zoom.recip())
    }

    pub fn resized(self, size: Size) -> Self {
        Self { size, ..self }
    }

    pub fn middle(&self) -> Point {
        Rectangle::with_size(self.size).center()
    }

    pub fn pan(&mut self, pixels: Vector) {
        self.corner -= pixels * self.zoom.recip();
    }

    /// Zooms so that what is under a screen point stays there.
    pub fn zoom_by(&mut self, factor: f32, about: Point) {
        let held = self.world(about);
        self.zoom = (self.zoom * factor).clamp(MIN_ZOOM, MAX_ZOOM);
        self.pan(about - self.screen(held));
    }

    /// Shows all of an area, at no more than its natural size.
    pub fn fit(&mut self, area: Rectangle) {
        let room = self.size - Size::new(2.0 * MARGIN, 2.0 * MARGIN);
        self.zoom = (room.width / area.width).min(room.height / area.height).clamp(MIN_ZOOM, 1.0);
        self.centre_on(area.center());
    }

    /// Pans as little as will show an area, or its top left corner if it is too large.
    pub fn include(&mut self, area: Rectangle) {
        let area = self.screen_area(area).expand(MARGIN / 2.0);
        let by = |start: f32, length: f32, room: f32| (room - start - length).min(0.0).max(-start).round();
        self.pan(Vector::new(by(area.x, area.width, self.size.width), by(area.y, area.height, self.size.height)));
    }

    fn centre_on(&mut self, world: Point) {
        let corner = world - Vector::new(self.size.width, self.size.height) * (0.5 / self.zoom);
        self.corner = Point::new(corner.x.round(), corner.y.round());
    }
}
