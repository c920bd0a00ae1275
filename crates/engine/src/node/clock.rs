//! Time that runs at a changing speed, without drift.

use bytemuck::{Pod, Zeroable};

/// Maps frames to a position, in seconds or beats. Every answer is worked out from the last change of speed, never
/// summed block by block, so it is as exact after weeks as at the start.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Clock {
    anchor_frame: f64,
    anchor: f64,
    speed: f64,
}

impl Clock {
    /// `speed` is how far the position moves in a frame. It is above 0.
    pub fn new(frame: f64, position: f64, speed: f64) -> Self {
        Self { anchor_frame: frame, anchor: position, speed }
    }

    /// Runs at `speed` from `frame` on.
    pub fn set_speed(&mut self, frame: f64, speed: f64) {
        if speed != self.speed {
            *self = Self::new(frame, self.position_at(frame), speed);
        }
    }

    pub fn speed(&self) -> f64 {
        self.speed
    }

    pub fn position_at(&self, frame: f64) -> f64 {
        self.anchor + (frame - self.anchor_frame) * self.speed
    }

    pub fn frame_of(&self, position: f64) -> f64 {
        self.anchor_frame + (position - self.anchor) / self.speed
    }
}
