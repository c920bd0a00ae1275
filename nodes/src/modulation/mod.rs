//! Controls, which move the parameters of other nodes.

pub mod curve;
pub mod drift;
pub mod follower;
pub mod lfo;
pub mod r#macro;

use arras_core::BLOCK;
use arras_graph::{Port, PortType};

const FAMILY: &str = "Modulation";
const OUTPUTS: &[Port] = &[Port::new("control", PortType::Control)];

/// A jump from end to end is spread over this long, so as not to click.
const EDGE_SECONDS: f64 = 0.01;

/// A control that takes time over a jump. It begins where it is first sent.
#[derive(Clone, Copy, Default)]
struct Slew(Option<f64>);

impl Slew {
    /// Moves on by a block, no faster than from -1 to 1 in so many frames.
    fn follow(&mut self, wanted: f64, edge_frames: f64) {
        let most = 2.0 * BLOCK as f64 / edge_frames;
        self.0 = Some(self.0.map_or(wanted, |value| wanted.clamp(value - most, value + most)));
    }

    fn value(self) -> f64 {
        self.0.unwrap_or_default()
    }
}
