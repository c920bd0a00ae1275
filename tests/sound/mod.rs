//! Tests that play patches and measure the sound.

mod arranging;
mod channels;
mod conformance;
mod directing;
mod effects;
mod extracting;
mod instruments;
mod levels;
mod live;
mod measure;
mod models;
mod modulation;
mod motion;
mod panics;
mod performing;
mod playback;
mod ports;
mod previews;
mod random_edits;
mod rates;
mod scripts;
mod signals;
mod streams;
mod studio;
mod subpatches;
#[cfg(target_os = "linux")]
mod watching;
