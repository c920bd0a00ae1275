//! Turns the spectrogram, the peaks and the tracks into one picture, and the waveform into another.
//!
//! The software renderer is slow at paths and at blending, so it is given finished, opaque pixels. Each stage is kept
//! until what it is made from changes.

use std::sync::Arc;

use arras_core::peaks::Peaks;
use arras_graph::PortType;
use iced::advanced::image::{FilterMethod, Handle, Image, Renderer as _};
use iced::{Color, Point, Rectangle, Renderer, Size, Vector};

use super::index::{Run, TrackIndex, TrackStyle};
use super::overlay::{Movement, Overlay};
use super::plane::Plane;
use super::spectrogram::{LEVELS, Spectrogram, level_db};
use super::viewport::Viewport;
use super::waveform::Waveform;
use super::{Plot, Tone};
use crate::model::numbers::decibels;
use crate::widgets::Same;
use crate::widgets::theme::{Palette, mix};

/// The side of a tile. Images of 2 MiB flicker on a graphics card, and the software renderer goes over all of an image
/// to repaint any of it.
const TILE: usize = 128;
/// The widths of a track and of a selected one.
const TRACK_WIDTH: f32 = 1.6;
const SELECTED_WIDTH: f32 = 2.0;
/// How far below the recording's peak a spectral peak is at its faintest.
const PEAK_DEPTH_DB: f32 = 90.0;
/// Where a pixel is less than this, the frames of an analysis lie apart, and their peaks are drawn larger.
const SPARSE_SECONDS: f64 = 0.001;
/// Under peaks or tracks, a spectrogram's colours past the knee rise less steeply, so that the loudest hides none of them.
const KNEE: f32 = 0.45;
const SLOPE_UNDER_INK: f32 = 0.4;

type Rgba = [u8; 4];

/// A value that is made again only when its key changes.
struct Memo<K, V>(Option<(K, Same<V>)>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq, V> Memo<K, V> {
    fn get(&mut self, key: K, make: impl FnOnce(&K) -> V) -> Same<V> {
        let value = match self.0.take() {
            Some((old, value)) if old == key => value,
            _ => Same(Arc::new(make(&key))),
        };
        self.0.insert((key, value)).1.clone()
    }
}

type Selected = (Same<TrackIndex>, Same<[Run]>, Option<Same<Movement>>);
/// The spectrogram, its tone, the recording's peak in dB, and the name of the palette.
type Ground = (Option<Same<Spectrogram>>, Tone, f32, &'static str);

type Layer = (Same<Plane>, Rgba);

#[derive(Default)]
pub struct Pictures {
    peaks: Memo<(Viewport, Same<Peaks>, f32), Plane>,
    tracks: Memo<(Viewport, Vec<Same<TrackIndex>>, bool), Plane>,
    selected: Memo<(Viewport, Selected), Plane>,
    whole: Memo<(Viewport, Ground, Vec<Layer>), Tiles>,
    waveform: Memo<(Viewport, Same<Waveform>, &'static str), Tiles>,
}

impl Pictures {
    pub fn main(&mut self, plot: &Plot, overlay: &Overlay, palette: &Palette) -> Same<Tiles> {
        let (viewport, density, peak_db) = (plot.viewport.scaled(plot.density), plot.density, plot.peak_db());
        let blank = || Plane::new(viewport.columns(), viewport.rows());
        let pen = TrackStyle { width: TRACK_WIDTH * density, has_handles: overlay.handles, least: 0 };
        let mut inks = Vec::new();
        if !overlay.tracks.is_empty() {
            let key = (viewport, overlay.tracks.iter().cloned().map(Same).collect(), overlay.handles);
            let plane = self.tracks.get(key, |_| {
                let mut plane = blank();
                overlay.tracks.iter().for_each(|index| index.draw(&mut plane, &viewport, pen));
                plane
            });
            inks.push((plane, palette.track_ink.into_rgba8()));
        }
        if let Some(peaks) = &overlay.peaks {
            let peak_side = if plot.viewport.seconds_per_pixel() < SPARSE_SECONDS { 3.0 } else { 2.0 };
            let plane = self.peaks.get((viewport, Same(peaks.clone()), peak_db), |_| {
                let (mut plane, side) = (blank(), (peak_side * density) as usize);
                for (time, hz, amplitude) in peaks.points_within(viewport.times(), plot.viewport.seconds_per_pixel()) {
                    let strength = (1.15 + (decibels(amplitude) - peak_db) / PEAK_DEPTH_DB).max(0.3);
                    plane.dot(Point::new(viewport.x(time), viewport.y(hz)), side, (255.0 * strength) as u8);
                }
                plane
            });
            inks.push((plane, palette.peak_ink.into_rgba8()));
        }
        if let Some((highlight, index)) = overlay.highlight.as_ref().zip(overlay.tracks.first()) {
            let key = (Same(index.clone()), Same(highlight.runs.clone()), highlight.moved.clone().map(Same));
            let plane = self.selected.get((viewport, key), |_| {
                let (mut plane, pen) = (blank(), TrackStyle { width: SELECTED_WIDTH * density, least: 190, ..pen });
                for run in highlight.runs.iter() {
                    let moved = |spot| highlight.moved.as_ref().map_or(spot, |moved| moved(run.track, spot));
                    index.draw_run(&mut plane, run, pen, |spot| viewport.point(moved(spot)));
                }
                plane
            });
            inks.push((plane, palette.accent.into_rgba8()));
        }
        let ground = (plot.spectrogram().cloned().map(Same), plot.tone, peak_db, palette.name);
        self.whole.get((viewport, ground, inks), |(_, (spectrogram, ..), inks)| {
            let mut pixels = vec![palette.spectrogram[0].into_rgba8(); viewport.columns() * viewport.rows()];
            if let Some(spectrogram) = spectrogram {
                let slope = if inks.is_empty() { 1.0 } else { SLOPE_UNDER_INK };
                shade(&mut pixels, &viewport, spectrogram, &colors(plot.tone, peak_db, slope, palette));
            }
            inks.iter().for_each(|(plane, color)| ink(&mut pixels, plane, *color));
            Tiles::new(&pixels, viewport.columns())
        })
    }

    pub fn waveform(&mut self, plot: &Plot, height: f32, palette: &Palette) -> Option<Same<Tiles>> {
        let (viewport, waveform) = (plot.viewport.scaled(plot.density), plot.waveform()?);
        Some(self.waveform.get((viewport, Same(waveform.clone()), palette.name), |_| {
            let plane = waveform.draw(&viewport, (height * plot.density).round() as usize);
            let mut pixels = vec![palette.spectrogram[0].into_rgba8(); plane.strengths.len()];
            ink(&mut pixels, &plane, mix(palette.sunken, palette.port(Some(PortType::Clip)), 0.85).into_rgba8());
            Tiles::new(&pixels, plane.columns)
        }))
    }
}

/// The colour of each level.
fn colors(tone: Tone, peak_db: f32, slope: f32, palette: &Palette) -> Vec<Rgba> {
    let stops = palette.spectrogram;
    let color = |share: f32| -> Color {
        let place = (share.clamp(0.0, KNEE) + slope * (share.clamp(KNEE, 1.0) - KNEE)) * (stops.len() - 1) as f32;
        let below = (place as usize).min(stops.len() - 2);
        mix(stops[below], stops[below + 1], place - below as f32)
    };
    (0..LEVELS as u16).map(|level| color(tone.share(level_db(level) - peak_db)).into_rgba8()).collect()
}

/// The spectrogram may be of an earlier view, and is then stretched to where it now belongs.
fn shade(pixels: &mut [Rgba], viewport: &Viewport, spectrogram: &Spectrogram, colors: &[Rgba]) {
    let own = &spectrogram.viewport;
    let inside = |place: f32, length: f32| (0.0..length).contains(&place).then_some(place as usize);
    let column = |column: usize| inside(own.x(viewport.time(column as f32 + 0.5)), own.size.width);
    let columns: Vec<_> = (0..viewport.columns()).map(column).collect();
    for (row, pixels) in pixels.chunks_mut(columns.len()).enumerate() {
        let Some(row) = inside(own.y(viewport.hz(row as f32 + 0.5)), own.size.height) else { continue };
        let levels = &spectrogram.levels[row * own.columns()..];
        for (pixel, column) in pixels.iter_mut().zip(&columns) {
            if let Some(column) = *column {
                *pixel = colors[usize::from(levels[column])];
            }
        }
    }
}

fn ink(pixels: &mut [Rgba], plane: &Plane, color: Rgba) {
    for (pixel, &strength) in pixels.iter_mut().zip(&plane.strengths) {
        if strength > 0 {
            let (over, under) = (u32::from(strength), u32::from(u8::MAX - strength));
            let blend = |part: usize| ((u32::from(pixel[part]) * under + u32::from(color[part]) * over) / 255) as u8;
            *pixel = [blend(0), blend(1), blend(2), u8::MAX];
        }
    }
}

/// A picture's tiles, each with its place in the picture's own pixels.
pub struct Tiles(Vec<(Rectangle, Handle)>);

impl Tiles {
    fn new(pixels: &[Rgba], columns: usize) -> Self {
        let mut tiles = Vec::new();
        for (top, strip) in (0..).step_by(TILE).zip(pixels.chunks(TILE * columns)) {
            for left in (0..columns).step_by(TILE) {
                let (width, height) = (TILE.min(columns - left), strip.len() / columns);
                let rows: Vec<_> = strip.chunks(columns).map(|row| row[left..left + width].as_flattened()).collect();
                let place = Rectangle::new(Point::new(left as f32, top as f32), Size::new(width as f32, height as f32));
                tiles.push((place, Handle::from_rgba(width as u32, height as u32, rows.concat())));
            }
        }
        Self(tiles)
    }

    /// `corner` is in the window, and `density` is the screen's pixels to each of the window's.
    pub fn draw(&self, renderer: &mut Renderer, corner: Point, density: f32) {
        // One renderer rounds a place and the other truncates it, and both must find the same pixel for every tile.
        let snapped = |place: f32| (place * density).round() + 0.25;
        for (place, handle) in &self.0 {
            let bounds = (*place + Vector::new(snapped(corner.x), snapped(corner.y))) * density.recip();
            let image = Image::new(handle).filter_method(FilterMethod::Nearest).snap(true);
            renderer.draw_image(image, bounds, bounds.expand(1.0));
        }
    }
}
