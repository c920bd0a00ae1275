//! The Arras window: a board of nodes and wires, an inspector, a transport, and the panels and menus round them.
//!
//! Each component has its own state, `Message`, `update` and `view`, and returns an `Event` to [`app`]. Every change to
//! the patch goes through [`document`], and all that a key or a button can ask for is a [`command`].
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

mod app;
mod autosave;
mod board;
mod code;
mod command;
mod curve;
mod dialog;
mod direction;
mod document;
mod fader;
mod flock;
mod gallery;
mod inspector;
mod lanes;
mod listener;
mod modulation;
mod numbers;
mod partials;
mod perform;
mod pointer;
mod render;
mod report;
mod ruler;
mod sample;
mod schedule;
mod settings;
mod shape;
mod sound;
mod spectrum;
#[cfg(test)]
mod tests;
mod theme;
mod widgets;

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use arras_engine::Library;
use arras_formats::paths;
use iced::{Size, window};

use app::App;
use document::Document;
pub use document::Recipe;

/// What the benchmark drives.
#[doc(hidden)]
pub mod internals {
    pub use crate::app::{App, Message};
    pub use crate::command::Command;
    pub use crate::document::Document;
    pub use crate::partials::{Message as PartialsMessage, Tool};
}

/// Fits a classroom projector.
const WINDOW: Size = Size::new(1280.0, 720.0);
/// The least that shows the whole toolbar and the tallest dialog.
const SMALLEST_WINDOW: Size = Size::new(900.0, 560.0);

/// Why the editor did not open.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    File(String),
    #[error(
        "cannot reach a display to open the editor on (on Linux, DISPLAY or WAYLAND_DISPLAY names it, and X11 needs \
         libxkbcommon-x11, libXcursor and libXi); `arras render` and `arras play` work without one"
    )]
    NoDisplay,
    #[error("cannot open the editor's window: {0}; ICED_BACKEND=tiny-skia draws without a graphics card")]
    Window(String),
}

/// Opens the editor on a file, a patch of the gallery or the welcome screen, and returns when it is closed.
/// Call it on the main thread.
pub fn run(library: &'static Library, recipe: Recipe, file: Option<PathBuf>, shown: Option<&str>) -> Result<(), Error> {
    let shown = shown.map(gallery::find).transpose().map_err(Error::File)?;
    let catalog = library.catalog();
    let opened = file.map(|file| Document::open(catalog, recipe, &file).map(|document| (document, file)));
    let opened = Cell::new(opened.transpose().map_err(Error::File)?);

    // iced panics if it cannot connect to a display, which it does before it calls `boot`.
    let connected = Arc::new(AtomicBool::new(false));
    let (report_panic, is_connected) = (panic::take_hook(), connected.clone());
    panic::set_hook(Box::new(move |panic| {
        if is_connected.load(Relaxed) {
            report_panic(panic);
        }
    }));
    let on_connect = connected.clone();
    let boot = move || {
        on_connect.store(true, Relaxed);
        let (app, task) = App::new(library, recipe, opened.take(), arras_share::folders::home());
        (app, iced::Task::batch([task].into_iter().chain(shown.map(App::show))))
    };
    let window = window::Settings {
        size: WINDOW,
        min_size: Some(SMALLEST_WINDOW),
        exit_on_close_request: false,
        ..Default::default()
    };
    let application = iced::application(boot, App::update, App::view)
        .settings(theme::settings())
        .window(window)
        .title(App::title)
        .theme(App::theme)
        .scale_factor(App::scale_factor)
        .subscription(App::subscription);
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| application.run()));
    match (outcome, connected.swap(true, Relaxed)) {
        (Ok(closed), _) => closed.map_err(|error| Error::Window(error.to_string())),
        (Err(_), false) => Err(Error::NoDisplay),
        (Err(panic), true) => panic::resume_unwind(panic),
    }
}
