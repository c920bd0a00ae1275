//! A waveform over a spectrogram, with rulers, that can be zoomed and panned.
//!
//! The plot is the base of every panel that works in time and frequency. The panel gets the left button as
//! [`PlotGesture`]s, and says in an [`Overlay`] what to draw on top.

mod footer;
mod index;
mod overlay;
mod paint;
mod picture;
mod plane;
mod rulers;
mod side;
mod spectrogram;
pub mod spectrum;
mod viewport;
mod waveform;
mod widget;

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use arras_core::material::Clip;
pub use footer::hertz;
use iced::keyboard::Modifiers;
use iced::{Point, Rectangle, Size, Task, Vector};
pub use index::{Run, TrackIndex};
pub use overlay::{Figure, Highlight, Movement, Overlay};
use picture::Pictures;
use spectrogram::Spectrogram;
pub use viewport::{Area, Spot, Viewport};
use waveform::Waveform;

use crate::model::numbers::decibels;
use crate::widgets::{Background, Same};

/// The width of the frequency ruler, and the heights of the time ruler and the waveform.
const GUTTER: f32 = 46.0;
const RULER: f32 = 22.0;
const WAVEFORM: f32 = 52.0;
/// Between the waveform, the spectrogram and the spectrum.
const GAP: f32 = 4.0;
/// The spectrum's share of the width.
const SPECTRUM_SHARE: f32 = 0.19;
/// Pixels that the pointer must move before a press is a drag.
const SLOP: f32 = 3.0;
/// One notch of the wheel. Two of them double the size.
const ZOOM_STEP: f64 = std::f64::consts::SQRT_2;

/// Points are pixels from the spectrogram's top left corner.
#[derive(Clone, Debug)]
pub enum Message {
    Resized(Size),
    Moved(Point, Modifiers),
    Left,
    Pressed {
        at: Point,
        modifiers: Modifiers,
        is_double: bool,
    },
    Released(Point, Modifiers),
    Pan(Vector),
    /// Notches of zoom along each axis, about a point or else the middle.
    Zoom {
        time: f32,
        frequency: f32,
        about: Option<Point>,
    },
    Fit,
    Log(bool),
    Tone(Tone),
    /// Some work in the background has ended.
    Ready,
}

/// What the left button, or a pointer with no button held, has done.
#[derive(Clone, Copy, Debug)]
pub struct PlotGesture {
    pub phase: Phase,
    /// The zone under the pointer, or the one where a drag began.
    pub zone: Zone,
    /// Clamped to [`Viewport::whole`].
    pub spot: Spot,
    pub at: Point,
    pub modifiers: Modifiers,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    Hovered,
    Pressed { is_double: bool },
    Dragged,
    Released { has_moved: bool },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Zone {
    Ruler,
    Waveform,
    Picture,
}

/// How levels become colours. Both run from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tone {
    brightness: f32,
    contrast: f32,
}

impl Default for Tone {
    fn default() -> Self {
        Self { brightness: 0.5, contrast: 0.5 }
    }
}

impl Tone {
    /// Where among the colours a level lies, given in dB from the recording's peak. At first they span -86 to -6 dB.
    fn share(self, db: f32) -> f32 {
        let (middle_db, range_db) = (-6.0 - 80.0 * self.brightness, 160.0 * 0.25_f32.powf(self.contrast));
        0.5 + (db - middle_db) / range_db
    }
}

struct Press {
    from: Point,
    zone: Zone,
    has_moved: bool,
}

pub struct Plot {
    pub viewport: Viewport,
    /// Whether the plot leaves room for a spectrum at its right.
    pub has_spectrum: bool,
    /// The screen's pixels to each of the window's.
    pub density: f32,
    /// The time in its file at which the recording begins.
    pub origin: f64,
    /// The spot under the pointer.
    pub hover: Option<Spot>,
    size: Size,
    clip: Option<Arc<Clip>>,
    tone: Tone,
    press: Option<Press>,
    waveform: Background<Same<Clip>, Arc<Waveform>>,
    /// The key's last part says whether the spectrogram is thorough.
    spectrogram: Background<(Same<Clip>, Viewport, bool), Arc<Spectrogram>>,
    pictures: RefCell<Pictures>,
}

impl Default for Plot {
    fn default() -> Self {
        Self {
            viewport: Viewport::default(),
            has_spectrum: false,
            density: 1.0,
            origin: 0.0,
            hover: None,
            size: Size::ZERO,
            clip: None,
            tone: Tone::default(),
            press: None,
            waveform: Background::default(),
            spectrogram: Background::default(),
            pictures: RefCell::default(),
        }
    }
}

impl Plot {
    /// Sets the recording, and the seconds that can be panned over. It costs little if they are as they were.
    pub fn show(&mut self, clip: Option<Arc<Clip>>, extent: Range<f64>) {
        self.viewport.limit(extent, clip.as_ref().map_or(viewport::USUAL_TOP_HZ, |clip| clip.rate as f32 / 2.0));
        self.clip = clip;
        self.lay_out();
    }

    fn lay_out(&mut self) {
        let spectrum = if self.has_spectrum { (self.size.width * SPECTRUM_SHARE).round() } else { 0.0 };
        let taken = Size::new(GUTTER + GAP + spectrum, self.corner().y);
        self.viewport.size = Size::new(self.size.width - taken.width, self.size.height - taken.height);
        self.viewport = self.viewport.scaled(1.0);
    }

    /// Where the spectrogram begins in the widget.
    pub fn corner(&self) -> Vector {
        Vector::new(GUTTER, RULER + if self.clip.is_some() { WAVEFORM + GAP } else { 0.0 })
    }

    fn zone(&self, at: Point) -> Option<Zone> {
        let (corner, size) = (self.corner(), self.viewport.size);
        let all = Rectangle { y: -corner.y, height: corner.y + size.height, ..Rectangle::with_size(size) };
        all.contains(at).then_some(match at.y {
            0.0.. => Zone::Picture,
            _ if at.y + corner.y < RULER => Zone::Ruler,
            _ => Zone::Waveform,
        })
    }

    pub fn update(&mut self, message: Message) -> Option<PlotGesture> {
        match message {
            Message::Moved(at, modifiers) => {
                self.hover = self.zone(at).map(|_| self.viewport.spot(at));
                let Some(press) = &mut self.press else {
                    return Some(self.touch(Phase::Hovered, self.zone(at)?, at, modifiers));
                };
                press.has_moved |= at.distance(press.from) > SLOP;
                let zone = press.zone;
                return press.has_moved.then(|| self.touch(Phase::Dragged, zone, at, modifiers));
            }
            Message::Pressed { at, modifiers, is_double } => {
                let zone = self.zone(at)?;
                self.press = Some(Press { from: at, zone, has_moved: false });
                return Some(self.touch(Phase::Pressed { is_double }, zone, at, modifiers));
            }
            Message::Released(at, modifiers) => {
                let Press { zone, has_moved, .. } = self.press.take()?;
                return Some(self.touch(Phase::Released { has_moved }, zone, at, modifiers));
            }
            Message::Resized(size) => {
                self.size = size;
                self.lay_out();
            }
            Message::Left => self.hover = None,
            Message::Pan(by) => self.viewport.pan(by),
            Message::Zoom { time, frequency, about } => {
                let [time, frequency] = [time, frequency].map(|steps| ZOOM_STEP.powf(steps.into()));
                self.viewport.zoom(time, frequency, about.unwrap_or(Rectangle::with_size(self.viewport.size).center()));
            }
            Message::Fit => self.viewport.fit(),
            Message::Log(is_log) => self.viewport.set_log(is_log),
            Message::Tone(tone) => self.tone = tone,
            Message::Ready => {}
        }
        None
    }

    fn touch(&self, phase: Phase, zone: Zone, at: Point, modifiers: Modifiers) -> PlotGesture {
        let (Spot { time, hz }, Area { times, hz: band }) = (self.viewport.spot(at), self.viewport.whole());
        let spot = Spot { time: time.clamp(times.start, times.end), hz: hz.clamp(band.start, band.end) };
        PlotGesture { phase, zone, spot, at, modifiers }
    }

    /// Starts on the waveform and the spectrogram, if they are out of date. Call it after every update.
    pub fn poll(&mut self) -> Task<Message> {
        let Some(clip) = self.clip.clone().map(Same).filter(|_| self.size != Size::ZERO) else { return Task::none() };
        self.spectrogram.collect();
        let has = |is_thorough| self.spectrogram.get_for(&(clip.clone(), self.viewport, is_thorough));
        let is_thorough = has(false).or(has(true)).is_some_and(|it| it.is_coarse);
        let key = (clip.clone(), self.viewport, is_thorough);
        Task::batch([
            self.spectrogram.want(key, |(clip, viewport, is_thorough), progress| {
                Spectrogram::new(clip, *viewport, *is_thorough, progress).ok().map(Arc::new)
            }),
            self.waveform.want(clip, |clip, _| Some(Waveform::new(clip.0.clone()).into())),
        ])
        .map(|()| Message::Ready)
    }

    fn waveform(&self) -> Option<&Arc<Waveform>> {
        self.clip.as_ref().and(self.waveform.get())
    }

    /// The spectrogram waits for the waveform, whose peak sets its colours.
    fn spectrogram(&self) -> Option<&Arc<Spectrogram>> {
        self.waveform().and(self.spectrogram.get())
    }

    /// The level of the recording's peak. Silence counts as full scale, so that it is drawn as nothing.
    fn peak_db(&self) -> f32 {
        self.waveform().filter(|it| it.peak > 0.0).map_or(0.0, |it| decibels(it.peak))
    }

    /// The frequency and level of each row of the spectrogram at a time, from low to high.
    pub fn levels_at(&self, time: f64) -> impl Iterator<Item = (f32, f32)> {
        self.spectrogram().into_iter().flat_map(move |it| it.column(time))
    }
}
