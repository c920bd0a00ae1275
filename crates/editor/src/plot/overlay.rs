//! What a panel draws over its plot.

use std::ops::Range;
use std::sync::Arc;

use arras_core::peaks::{Peaks, Section};
use iced::{Color, mouse};

use super::index::{Run, TrackIndex};
use super::viewport::{Area, Spot};

/// An overlay is made anew for each frame. Pictures are redrawn only when one of its `Arc`s changes.
#[derive(Default)]
pub struct Overlay {
    pub tracks: Vec<Arc<TrackIndex>>,
    pub peaks: Option<Arc<Peaks>>,
    pub highlight: Option<Highlight>,
    /// Marks the breakpoints, where they are far enough apart.
    pub handles: bool,
    pub figures: Vec<Figure>,
    pub playhead: Option<f64>,
    /// The pointer's shape.
    pub cursor: mouse::Interaction,
    /// What the spectrum beside the plot shows, if the plot has one, and the time of its frame.
    pub spectrum: Option<(f64, Arc<Section>)>,
    /// Text over the middle, which says why there is nothing to see.
    pub note: Option<&'static str>,
    /// Text for the footer, while the pointer is elsewhere.
    pub caption: String,
}

/// Where a drag that is under way puts a breakpoint of a track.
pub type Movement = dyn Fn(usize, Spot) -> Spot;

/// What is selected of the first set of tracks.
#[derive(Clone)]
pub struct Highlight {
    pub runs: Arc<[Run]>,
    pub moved: Option<Arc<Movement>>,
}

pub enum Figure {
    Selection(Area),
    /// All that lies outside it is shaded.
    Region(Area),
    Line(Vec<Spot>),
    Event(Range<f64>),
    /// Stretches of time in order, as bars in a row of their own. Those that are chosen are tinted throughout.
    Spans {
        spans: Vec<Range<f64>>,
        row: usize,
        color: Color,
        is_chosen: bool,
    },
    Cursor(f64),
}
