//! Evaluates, compiles and runs patches. It knows no device, socket or file format. `docs/architecture.md` tells how
//! the parts fit.
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

pub mod audio;
pub mod control;
pub mod feeders;
pub mod monitor;
pub mod node;
pub mod plan;
pub mod work;

mod plugin;
mod renderer;

pub use audio::{HANDLES, InputFrame, Position, VOICES};
pub use control::Transport;
pub use monitor::{Activity, Pulse, Scope, StepInfo};
pub use node::Library;
pub use node::material::{Material, material_type};
pub use plan::{Audition, Preview, reaching_outputs};
pub use plugin::{PluginEngine, PluginProcessor};
pub use renderer::{Evaluated, Pulled, Renderer, check, evaluate, missing_output};

/// The rates at which the engine runs, in Hz. Recordings may have any.
pub const RATES: std::ops::RangeInclusive<u32> = 1000..=384_000;
pub const DEFAULT_RATE: u32 = 48_000;
/// The longest render: 100 weeks, as long as a timeline.
pub const MAX_SECONDS: f64 = 60_480_000.0;
