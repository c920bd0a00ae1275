//! The Arras window: a board of nodes and wires, an inspector, a transport, and the panels and menus round them.
//!
//! The modules are layers, each of which uses only those before it: [`model`], which knows nothing of iced, [`widgets`],
//! [`plot`], [`panels`], [`dialog`], then [`board`], [`inspector`] and [`perform`], and last [`app`]. A component has its
//! own state, `Message`, `update` and `view`, and returns an `Event` to [`app`].
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

mod app;
mod board;
mod dialog;
mod inspector;
mod model;
mod panels;
mod perform;
mod plot;
#[cfg(test)]
mod tests;
mod widgets;

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use app::App;
use arras_engine::Library;
use iced::{Size, window};
use model::document::Document;
use model::gallery;
pub use model::gallery::Gallery;

/// What the benchmark drives.
#[doc(hidden)]
pub mod internals {
    pub use crate::app::{App, Message};
    pub use crate::board::arrange;
    pub use crate::model::command::Command;
    pub use crate::model::document::Document;
    pub use crate::panels::Message as PanelMessage;
    pub use crate::panels::partials::{Message as PartialsMessage, Tool};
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
pub fn run(
    library: &'static Library,
    gallery: Gallery,
    file: Option<PathBuf>,
    shown: Option<&str>,
) -> Result<(), Error> {
    gallery::FILES.get_or_init(|| gallery);
    let shown = shown.map(gallery::find).transpose().map_err(Error::File)?;
    let catalog = library.catalog();
    let opened = file.map(|file| Document::open(catalog, board::arrange, &file).map(|document| (document, file)));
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
        let (mut app, task) = App::new(library, opened.take(), arras_share::folders::home());
        app.uses_system_dialog = true;
        (app, iced::Task::batch([task].into_iter().chain(shown.map(App::show))))
    };
    let window = window::Settings {
        size: WINDOW,
        min_size: Some(SMALLEST_WINDOW),
        exit_on_close_request: false,
        ..Default::default()
    };
    let application = iced::application(boot, App::update, App::view)
        .settings(widgets::theme::settings())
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
