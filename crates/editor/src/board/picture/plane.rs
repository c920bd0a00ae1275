//! One colour of a picture: how strongly each pixel takes it.

use iced::advanced::image::Handle;
use iced::{Color, Point};

use crate::widgets::theme::mix;

/// Twice a face's natural size, so that it stays sharp on a dense display.
pub const WIDTH: usize = 304;
pub const HEIGHT: usize = 112;

/// Points run from 0 to 1, rightwards and upwards.
pub struct Plane(Vec<f32>);

impl Plane {
    pub fn new() -> Self {
        Self(vec![0.0; WIDTH * HEIGHT])
    }

    /// Rows count from the bottom.
    pub fn raise(&mut self, column: usize, row: usize, strength: f32) {
        if column < WIDTH && row < HEIGHT {
            let pixel = &mut self.0[(HEIGHT - 1 - row) * WIDTH + column];
            *pixel = pixel.max(strength);
        }
    }

    /// Two pixels square, so that it survives halving.
    pub fn dot(&mut self, at: Point, strength: f32) {
        if (0.0..=1.0).contains(&at.x) && (0.0..=1.0).contains(&at.y) {
            let (column, row) = ((at.x * (WIDTH - 2) as f32) as usize, (at.y * (HEIGHT - 2) as f32) as usize);
            for (right, up) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                self.raise(column + right, row + up, strength);
            }
        }
    }

    pub fn line(&mut self, from: Point, to: Point, strength: f32) {
        let by = to - from;
        let steps = ((by.x.abs() * WIDTH as f32).max(by.y.abs() * HEIGHT as f32).ceil() as usize).clamp(1, WIDTH);
        (0..=steps).for_each(|step| self.dot(from + by * (step as f32 / steps as f32), strength));
    }

    /// Fills a column between two heights.
    pub fn bar(&mut self, column: usize, low: f32, high: f32, strength: f32) {
        let row = |height: f32| (height.clamp(0.0, 1.0) * (HEIGHT - 1) as f32).round() as usize;
        (row(low)..=row(high)).for_each(|row| self.raise(column, row, strength));
    }
}

/// Lays planes over a ground, first to last.
pub fn images(ground: Color, planes: &[(Plane, Color)]) -> [Handle; 3] {
    let blend =
        |pixel: usize| planes.iter().fold(ground, |under, (plane, ink)| mix(under, *ink, plane.0[pixel].min(1.0)));
    let pixels: Vec<[u8; 4]> = (0..WIDTH * HEIGHT).map(|pixel| blend(pixel).into_rgba8()).collect();
    [1, 2, 4].map(|side| {
        let (width, height) = (WIDTH / side, HEIGHT / side);
        let mean = |byte: usize| {
            let (x, y) = (byte / 4 % width * side, byte / 4 / width * side);
            let square = (0..side * side).map(|index| pixels[(y + index / side) * WIDTH + x + index % side][byte % 4]);
            (square.map(usize::from).sum::<usize>() / (side * side)) as u8
        };
        Handle::from_rgba(width as u32, height as u32, (0..width * height * 4).map(mean).collect::<Vec<_>>())
    })
}
