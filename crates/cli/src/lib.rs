//! Renders Arras patches from another program.
//!
//! ```
//! use arras::{Options, Patch};
//!
//! let mut patch = Patch::open("patches/flock.ron")?;
//! patch.set("flock.density", 20)?;
//! let sound = patch.render(&Options::default().seconds(2.0).rate(44_100))?;
//! assert_eq!(sound.channels[0].len(), 88_200);
//! # Ok::<(), arras::Error>(())
//! ```
//!
//! [`Patch::perform`] gives the sound a little at a time, for a game to steer.
//!
//! Turn off the default features to build without the editor and its window system.

#![warn(missing_docs)]

mod commands;
mod document;
mod embed;
mod error;
mod performance;
mod reference;
mod render;
mod terminal;

// The program is built from this crate so that it can share the private modules. This is no part of the library.
#[doc(hidden)]
pub use commands::main;
pub use embed::{Options, Patch, Sound};
pub use error::Error;
pub use performance::Performance;
