//! Tests that play patches and measure the sound.

mod arranging;
mod conformance;
mod live;
mod measure;
mod playback;
mod random_edits;
mod signals;
mod studio;
