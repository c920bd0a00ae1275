//! Evaluates, compiles and plays patches. `docs/architecture.md` tells how the parts fit.
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

pub mod node;

mod audio;
mod conductor;
mod hosted;
mod osc;
mod plan;
mod player;
mod render;
mod renderer;
mod work;

pub use audio::{HANDLES, InputFrame, Position, VOICES};
pub use conductor::Transport;
pub use hosted::{Guest, Hosted};
pub use node::Library;
pub use node::material::{Material, material_type};
pub use osc::{Asked, Osc};
pub use plan::{Audition, Preview, reaching_outputs};
pub use player::{
    Activity, Device, Microphone, Player, Pulse, Readings, Recording, RecordingState, Scope, Status, StepInfo, devices,
};
pub use player::{MidiDevice, midi_inputs};
pub use render::{
    MOST_BLOCK, RenderError, RenderOptions, RenderReport, Stem, missing_output, render_to_clip, render_to_file,
    render_to_material, render_to_tracks, stems, still_going,
};
pub use renderer::{Evaluated, Pulled, Renderer, check, evaluate};
pub use work::keep_analysis_in;

/// The rates at which the engine runs, in Hz. Recordings may have any.
pub const RATES: std::ops::RangeInclusive<u32> = 1000..=384_000;
pub const DEFAULT_RATE: u32 = 48_000;
