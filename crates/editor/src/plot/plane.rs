//! One colour layer of a picture, as a strength for each pixel. Where strokes cross, the stronger is kept.

use std::ops::Range;

use iced::Point;

pub struct Plane {
    pub columns: usize,
    pub rows: usize,
    /// Row by row, from the top.
    pub strengths: Vec<u8>,
}

impl Plane {
    pub fn new(columns: usize, rows: usize) -> Self {
        Self { columns, rows, strengths: vec![0; columns * rows] }
    }

    fn raise(&mut self, column: usize, row: usize, strength: u8) {
        if column < self.columns && row < self.rows {
            let pixel = &mut self.strengths[row * self.columns + column];
            *pixel = strength.max(*pixel);
        }
    }

    pub fn bar(&mut self, column: usize, rows: Range<usize>) {
        rows.for_each(|row| self.raise(column, row, u8::MAX));
    }

    /// A square, centred on a point.
    pub fn dot(&mut self, at: Point, side: usize, strength: u8) {
        let half = side as f32 / 2.0 - 0.5;
        let (left, top) = (at.x - half, at.y - half);
        if (0.0..self.columns as f32).contains(&left) && (0.0..self.rows as f32).contains(&top) {
            for index in 0..side * side {
                self.raise(left as usize + index % side, top as usize + index / side, strength);
            }
        }
    }

    /// A smooth line, which may run far outside the plane.
    pub fn line(&mut self, from: Point, to: Point, width: f32, strength: u8) {
        let is_steep = (to.y - from.y).abs() > (to.x - from.x).abs();
        // `along` is the axis on which the line goes further.
        let turned = |at: Point| if is_steep { (at.y, at.x) } else { (at.x, at.y) };
        let (one, other) = (turned(from), turned(to));
        let (first, last) = if one.0 <= other.0 { (one, other) } else { (other, one) };
        let (length, breadth) = if is_steep { (self.rows, self.columns) } else { (self.columns, self.rows) };
        let slope = (last.1 - first.1) / (last.0 - first.0).max(f32::EPSILON);
        for along in first.0 as usize..((last.0 + 1.0) as usize).min(length) {
            let middle = first.1 + slope * ((along as f32 + 0.5).max(first.0).min(last.0) - first.0);
            let (near, far) = (middle - width / 2.0, middle + width / 2.0);
            for across in near as usize..((far + 1.0) as usize).min(breadth) {
                let cover = far.min(across as f32 + 1.0) - near.max(across as f32);
                let (column, row) = if is_steep { (across, along) } else { (along, across) };
                self.raise(column, row, (f32::from(strength) * cover) as u8);
            }
        }
    }
}
