//! Puts together the scene that either format describes.

use std::collections::HashMap;
use std::f64::consts::{FRAC_PI_2, PI};
use std::hash::{BuildHasher, RandomState};

use arras_core::material::{Clip, Piece, Track, Tracks};

use super::{Body, Item, MAX_TEMPLATES, Placement, RATE, Scene, Settings, Template};
use crate::partials::collector::Breakpoint;
use crate::partials::fault::{Fault, Place};
use crate::partials::integrate_phases;

/// The most templates one inside another, which bounds the readers' recursion. Real files have three or four.
const MAX_DEPTH: usize = 32;
/// TAPESTREA's oscillators multiply each stored magnitude by this.
const SINE_GAIN: f64 = 1.25 * PI;
/// Its hop in seconds, over which a track fades out.
const HOP: f64 = 128.0 / RATE as f64;

/// The numbers by which both formats name the kinds of template.
pub(super) mod kind {
    pub const SINES: usize = 1;
    pub const TRANSIENT: usize = 2;
    pub const FILE: usize = 3;
    pub const BACKGROUND: usize = 4;
    pub const LOOP: usize = 5;
    pub const TIMELINE: usize = 6;
    pub const BAG: usize = 7;
    pub const SCRIPT: usize = 8;
    pub const RAW: usize = 9;
}

/// What a template's body came to. If it cannot be played, the error says what it is.
pub(super) type Parsed = Result<Body, &'static str>;

/// A template on a timeline or in a bag.
pub(super) enum Child {
    /// The template's index, unless it cannot be played.
    Embedded(Option<usize>),
    /// A timeline on a timeline, or a bag in a bag, is saved only as its id.
    Named(usize),
}

#[derive(Default)]
pub(super) struct Builder {
    scene: Scene,
    /// The timelines and bags so far, by id.
    ids: HashMap<usize, usize>,
    /// The sounds so far, by a hash of their name and content.
    hashes: HashMap<u64, usize>,
    hasher: RandomState,
    depth: usize,
    begun: usize,
}

impl Builder {
    /// Begins a template, which [`end`](Self::end) ends.
    pub fn begin(&mut self, place: Place) -> Result<(), Fault> {
        (self.depth, self.begun) = (self.depth + 1, self.begun + 1);
        if self.depth > MAX_DEPTH {
            return Err(Fault::TooIntricate { place, limit: MAX_DEPTH, what: "templates one inside another" });
        }
        if self.begun > MAX_TEMPLATES {
            return Err(Fault::TooIntricate { place, limit: MAX_TEMPLATES, what: "templates" });
        }
        Ok(())
    }

    /// Gives the template's index, unless it is left out.
    pub fn end(&mut self, id: usize, name: &str, settings: Settings, body: Parsed) -> Result<Option<usize>, Fault> {
        self.depth -= 1;
        let index = self.scene.templates.len();
        match body {
            Err(what) if self.depth == 0 => Err(Fault::NoSound(what)),
            Err(what) => {
                self.warn(format!("\"{name}\" is left out: it is {what}, whose sound TAPESTREA does not save"));
                Ok(None)
            }
            Ok(body) => {
                if matches!(body, Body::Timeline { .. } | Body::Bag(_)) {
                    self.ids.insert(id, index);
                }
                self.scene.templates.push(Template { name: name.into(), settings, body });
                Ok(Some(index))
            }
        }
    }

    pub fn finish(self) -> Scene {
        self.scene
    }

    /// The tracks as TAPESTREA plays them: from the start of the earliest, each rising from silence as a sine.
    pub fn sines(&mut self, name: &str, mut tracks: Vec<Track>) -> Body {
        tracks.retain(|track| !track.times.is_empty());
        let start = tracks.iter().map(|track| track.times[0]).fold(f64::INFINITY, f64::min);
        for track in &mut tracks {
            let (last, hz) = (track.times[track.times.len() - 1], track.frequencies[track.times.len() - 1]);
            let level = std::mem::take(&mut track.amplitudes[0]);
            let swell = (track.times.len() == 1).then_some((last + HOP / 2.0, level));
            for (time, amplitude) in swell.into_iter().chain([(last + HOP, 0.0)]) {
                track.times.push(time);
                track.frequencies.push(hz);
                track.amplitudes.push(amplitude);
            }
            track.times.iter_mut().for_each(|time| *time -= start);
            integrate_phases(track, -FRAC_PI_2);
        }
        let end = tracks.iter().map(|track| track.times[track.times.len() - 1]).fold(0.0, f64::max);
        let bits: Vec<_> = tracks.iter().flat_map(|track| &track.amplitudes).map(|it| it.to_bits()).collect();
        self.sound(name, &bits, Piece::Tracks(Tracks { channels: 1, start: 0.0, end, tracks, noise: None }.into()))
    }

    pub fn recording(&mut self, name: &str, samples: Vec<f32>) -> Body {
        let bits: Vec<_> = samples.iter().map(|it| it.to_bits()).collect();
        self.sound(name, &bits, Piece::Clip(Clip::mono(RATE, samples).into()))
    }

    fn sound(&mut self, name: &str, bits: &[u32], piece: Piece) -> Body {
        let (hash, sounds) = (self.hasher.hash_one((name, bits)), &mut self.scene.sounds);
        let same = self.hashes.get(&hash).copied().filter(|&index| sounds[index] == piece);
        Body::Sound(same.unwrap_or_else(|| {
            self.hashes.insert(hash, sounds.len());
            sounds.push(piece);
            sounds.len() - 1
        }))
    }

    /// The duration and the children's times are in samples.
    pub fn timeline(&mut self, id: usize, name: &str, duration: f64, children: Vec<(Child, f64)>) -> Body {
        let (mut repeat, mut placings) = (None, Vec::new());
        for (child, time) in children {
            let time = seconds(time);
            match child {
                Child::Named(named) if named == id && repeat.is_none() && time > 0.0 => repeat = Some(time),
                _ => placings.extend(self.find(name, child).map(|template| Placement { template, time })),
            }
        }
        Body::Timeline { duration: seconds(duration), repeat, placings }
    }

    /// Each child comes with whether it plays once, its likelihood and its randomness.
    pub fn bag(&mut self, name: &str, children: Vec<(Child, [f64; 3])>) -> Body {
        let item = |(child, [once, likelihood, randomness]): (Child, [f64; 3])| {
            let template = self.find(name, child)?;
            let body = &self.scene.templates[template].body;
            let is_endless = matches!(body, Body::Background(_) | Body::Loop { .. } | Body::Bag(_));
            Some(Item { template, once: once != 0.0 || is_endless, likelihood, randomness })
        };
        Body::Bag(children.into_iter().filter_map(item).collect())
    }

    fn find(&mut self, parent: &str, child: Child) -> Option<usize> {
        match child {
            Child::Embedded(index) => index,
            Child::Named(id) => self.ids.get(&id).copied().or_else(|| {
                self.warn(format!("a part of \"{parent}\" is left out: the file has only its id, {id}"));
                None
            }),
        }
    }

    fn warn(&mut self, warning: String) {
        /// More would only bury the first.
        const MOST: usize = 20;
        if self.scene.warnings.len() < MOST && !self.scene.warnings.contains(&warning) {
            self.scene.warnings.push(warning);
        }
    }
}

pub(super) fn breakpoint(frequency: f64, magnitude: f64, samples: f64) -> Breakpoint {
    Breakpoint { time: seconds(samples), frequency, amplitude: SINE_GAIN * magnitude, ..Breakpoint::default() }
}

pub(super) fn looped(child: Option<usize>, randomness: f64) -> Parsed {
    child.map(|template| Body::Loop { template, randomness }).ok_or("a loop of a script or a file")
}

fn seconds(samples: f64) -> f64 {
    samples / f64::from(RATE)
}
