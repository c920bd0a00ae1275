//! Drives the real widgets with mouse and key events, without a window or a sound card.

mod canvas;
mod curves;
mod direction;
mod editing;
mod files;
mod following;
mod gestures;
mod lanes;
mod layers;
mod levels;
mod panels;
mod partials;
mod performing;
mod rig;
mod safety;
mod seeing;
mod sharing;
mod sound;
mod surroundings;
