//! Drives the real widgets with mouse and key events, without a window or a sound card.

mod editing;
mod files;
mod rig;
