//! The sound view.

mod background;
pub mod plot;

pub use background::{Background, Same};
