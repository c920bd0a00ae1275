//! Templates that place other templates in time, and change them.

pub mod r#loop;
pub mod mixed_bag;
pub mod panner;
pub mod quantizer;
pub mod timeline;
pub mod transform;

pub mod child_settings;
mod rhythm;
pub mod scales;

pub use child_settings::LONGEST;

const FAMILY: &str = "Arranging";
