//! The pictures of materials that faces and probes show. They are drawn on a thread of their own, and kept until
//! their material changes.

mod plane;
mod plot;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use arras_core::material::Clip;
use arras_engine::Material;
use iced::Task;
use iced::advanced::image::Handle;
use iced::futures::channel::oneshot;
pub use plane::{HEIGHT, WIDTH};

use super::Output;
use super::live::Live;
use super::scene::Scene;
use crate::widgets::theme::Palette;

/// What a picture is of. Holding the material keeps its address from being used again.
#[derive(Clone, Debug)]
struct PictureSource {
    material: Material,
    /// The recording that events were found in.
    source: Option<Arc<Clip>>,
    palette: &'static Palette,
}

impl PictureSource {
    fn addresses(&self) -> [usize; 3] {
        let material = match &self.material {
            Material::Clip(it) => Arc::as_ptr(it).addr(),
            Material::Peaks(it) => Arc::as_ptr(it).addr(),
            Material::Tracks(it) => Arc::as_ptr(it).addr(),
            Material::Events(it) => Arc::as_ptr(it).addr(),
            Material::Curve(it) => Arc::as_ptr(it).addr(),
            Material::Regions(it) => Arc::as_ptr(it).addr(),
            Material::Motion(it) => Arc::as_ptr(it).addr(),
        };
        [material, self.source.as_ref().map_or(0, |it| Arc::as_ptr(it).addr()), std::ptr::from_ref(self.palette).addr()]
    }
}

#[derive(Debug)]
pub struct Picture {
    subject: PictureSource,
    /// At full size, at half, and at a quarter, because neither renderer shrinks an image smoothly.
    sizes: [Handle; 3],
    /// Where each event begins and ends, as shares of the width.
    pub events: Vec<Range<f32>>,
    /// What its axes span.
    pub axes: String,
}

impl Picture {
    /// The image that best suits a width in pixels.
    pub fn image(&self, pixels: f32) -> &Handle {
        &self.sizes[((WIDTH as f32 / pixels + 0.2).log2().max(0.0) as usize).min(self.sizes.len() - 1)]
    }

    /// The latest event that covers a share of the width, or else the nearest.
    pub fn event_at(&self, share: f32) -> Option<usize> {
        let distance = |event: &Range<f32>| (event.start - share).max(share - event.end).max(0.0);
        let events = self.events.iter().enumerate().rev();
        events.min_by(|one, other| distance(one.1).total_cmp(&distance(other.1))).map(|(index, _)| index)
    }
}

#[derive(Clone, Debug)]
pub struct Batch(Vec<Arc<Picture>>);

#[derive(Default)]
pub struct Pictures {
    /// One stays until the next for its output is ready.
    shown: HashMap<Output, Arc<Picture>>,
    arrived: Vec<Arc<Picture>>,
    is_busy: bool,
    /// The thread could not start, or gave up, so asking again would only spin.
    has_failed: bool,
}

impl Pictures {
    pub fn get(&self, output: Output) -> Option<&Picture> {
        self.shown.get(&output).map(Arc::as_ref)
    }

    pub fn clear(&mut self) {
        self.shown.clear();
    }

    pub fn receive(&mut self, Batch(pictures): Batch) {
        (self.is_busy, self.has_failed) = (false, pictures.is_empty());
        self.arrived = pictures;
    }

    /// Shows the pictures that are ready, and starts on the rest unless some are being drawn.
    pub fn refresh(&mut self, live: &Live, scene: &Scene, palette: &'static Palette) -> Task<Batch> {
        let arrived = std::mem::take(&mut self.arrived);
        let ready = self.shown.values().cloned().chain(arrived);
        let ready: HashMap<_, _> = ready.map(|picture| (picture.subject.addresses(), picture)).collect();
        self.shown.retain(|output, _| {
            live.materials.contains_key(output) || scene.card(output.0).is_some_and(|card| card.is_working())
        });
        let mut wanted = HashMap::new();
        for (&output, material) in &live.materials {
            let source = matches!(material, Material::Events(_)).then(|| source_of(output, live, scene)).flatten();
            let subject = PictureSource { material: material.clone(), source, palette };
            match ready.get(&subject.addresses()) {
                Some(picture) => _ = self.shown.insert(output, picture.clone()),
                None => _ = wanted.insert(subject.addresses(), subject),
            }
        }
        if wanted.is_empty() || self.is_busy || self.has_failed {
            return Task::none();
        }
        self.is_busy = true;
        let (sender, batch) = oneshot::channel();
        let draw = move || sender.send(wanted.into_values().map(|it| Arc::new(plot::draw(it))).collect());
        // If it cannot start, the sender is dropped and the batch comes back empty.
        _ = std::thread::Builder::new().name("arras pictures".into()).spawn(draw);
        Task::perform(batch, |pictures| Batch(pictures.unwrap_or_default()))
    }
}

fn source_of(output: Output, live: &Live, scene: &Scene) -> Option<Arc<Clip>> {
    let mut inputs = scene.wire_shapes.iter().filter(|wire_shape| wire_shape.to == output.0);
    inputs.find_map(|wire_shape| {
        if let Material::Clip(clip) = live.materials.get(&wire_shape.from?)? { Some(clip.clone()) } else { None }
    })
}
