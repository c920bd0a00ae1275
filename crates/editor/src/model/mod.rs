//! What the window shows and edits, independent of iced. Every change to the patch goes through [`document`], and all
//! that a key or a button can ask for is a [`command`].

pub mod autosave;
pub mod command;
pub mod document;
pub mod gallery;
pub mod modulation;
pub mod numbers;
pub mod render;
pub mod report;
pub mod requests;
pub mod sample;
pub mod settings;
