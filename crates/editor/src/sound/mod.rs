//! The sound view: a node's recording, with what has been found in it, from which a rectangle is heard and extracted.
//!
//! [`cast`] says which outputs are shown, [`marks`] readies them, and [`plot`] draws. [`tool`] follows the pointer,
//! [`hearing`] plays the selection, and [`extract`] turns it into nodes.

mod background;
mod cast;
mod extract;
mod header;
mod hearing;
mod marks;
pub mod plot;
mod rectangle;
mod tool;

use std::collections::HashMap;
use std::sync::Arc;

use arras_dsp::material::{Clip, Piece};
use arras_dsp::sinusoids::{Peaks, Section, SectionBin};
use arras_engine::{Audition, Material, Preview, Status};
use arras_graph::{End, Node, NodeKey, Patch, PortType};
use iced::{Task, mouse};

use crate::board::Output;
use crate::command::Command;
use crate::document::Document;
pub use background::{Background, Same};
use cast::Cast;
pub use cast::{has_view, material, recording_behind, source_of};
pub use extract::Extract;
pub use header::Room;
use hearing::Hearing;
use marks::{Found, Marks};
use plot::{Area, Plot};
pub use rectangle::Grip;

/// The commands that work in the sound view.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Hear,
    HearResult,
    Extract(Extract),
}

impl Action {
    pub fn label(self) -> &'static str {
        match self {
            Self::Hear => "Hear the selected sound",
            Self::HearResult => "Hear the viewed node",
            Self::Extract(Extract::Sines) => "Extract as sines",
            Self::Extract(Extract::Transient) => "Extract as a transient",
            Self::Extract(Extract::Band) => "Extract as a band",
        }
    }
}

#[derive(Clone, Debug)]
pub enum Message {
    Plot(plot::Message),
    Command(Command),
    /// Selects another node of the chain.
    Show(NodeKey),
    Choose(Output),
    Loop,
    Close,
}

pub enum Event {
    Command(Command),
    Preview(Option<Preview>),
    Scrub(Option<(Piece, f64)>),
    Audition(Option<Audition>),
    /// Adds a row of nodes, which an output feeds.
    Branch(End, Vec<Node>),
    Reveal(NodeKey),
    Close,
}

/// The time of a frame, and the frame if the analyzer has one there.
type TimedSection = (f64, Option<Arc<Section>>);

#[derive(Default)]
pub struct SoundView {
    pub node: NodeKey,
    pub plot: Plot,
    pub selection: Option<Area>,
    pub hearing: Hearing,
    pub marks: Background<Found, Marks>,
    cast: Cast,
    /// The patch that the cast was read from.
    read: Arc<Patch>,
    /// The chain in the header. It keeps the nodes after this one, so that there is a way back.
    trail: Vec<NodeKey>,
    /// The cast's materials. Each stays until the one that replaces it is ready.
    held: HashMap<Output, Material>,
    is_working: bool,
    /// The origin and length of the recording that the selection and the cursor were made in.
    span: (f64, f64),
    /// Where the spectrum is taken and playing begins.
    cursor: Option<f64>,
    playhead: Option<f64>,
    section: Background<(Same<Peaks>, f64), TimedSection>,
    drag: Option<tool::Drag>,
    pointer: mouse::Interaction,
}

impl SoundView {
    /// Turns to a node. The zoom and the selection stay if it shows the same stretch of sound.
    pub fn show(&mut self, node: NodeKey, document: &Document) {
        if node != self.node {
            (self.node, self.drag) = (node, None);
            self.recast(document, None);
        }
    }

    fn recast(&mut self, document: &Document, chosen: Option<Output>) {
        (self.cast, self.read) = (Cast::new(document, self.node, chosen), document.patch().clone());
        self.trail.retain(|&node| has_view(document, node));
        if !self.trail.starts_with(&self.cast.trail) {
            self.trail.clone_from(&self.cast.trail);
        }
    }

    /// Keeps up with the patch and its materials, and says whether there is still a node to show.
    pub fn follow(&mut self, document: &Document, status: &Status) -> bool {
        if !Arc::ptr_eq(document.patch(), &self.read) {
            let before = self.trail.iter().rev().copied();
            let Some(node) = [self.node].into_iter().chain(before).find(|&it| has_view(document, it)) else {
                return false;
            };
            let chosen = self.cast.recording.filter(|_| self.node == node);
            self.node = node;
            self.recast(document, chosen);
        }
        let is_coming = |(node, index): Output| {
            let flat = status.flat.output(document.path(), node, index);
            !Arc::ptr_eq(&status.patch, document.whole()) || flat.is_some_and(|it| status.working.contains_key(&it.0))
        };
        let latest = |output| {
            let old = || self.held.get(&output).filter(|_| is_coming(output));
            Some((output, cast::material(document, status, output).or_else(old)?.clone()))
        };
        self.held = self.cast.outputs().filter_map(latest).collect();
        self.is_working = self.cast.outputs().any(is_coming);
        self.hearing.read(status);
        self.playhead = self.hearing.playhead().or_else(|| self.result_playhead(document, status));
        true
    }

    /// An empty clip, such as an `import` of partials gives, is none.
    pub fn recording(&self) -> Option<&Arc<Clip>> {
        match self.held.get(&self.cast.recording?)? {
            Material::Clip(clip) if clip.frames() > 0 => Some(clip),
            _ => None,
        }
    }

    fn peaks(&self) -> Option<&Arc<Peaks>> {
        if let Material::Peaks(peaks) = self.held.get(&self.cast.peaks?)? { Some(peaks) } else { None }
    }

    /// The output that can be heard alone: the first that makes sound, unless that is the recording itself.
    fn audible(&self, document: &Document) -> Option<Output> {
        let ports = document.patch().spec(document.catalog, self.node)?.outputs;
        let first = ports.iter().position(|port| PortType::Template.takes(port.ty))?;
        let is_shown = self.recording().and(self.cast.recording).is_some_and(|it| it.0 == self.node);
        (!is_shown).then_some((self.node, first))
    }

    /// The engine's name for that output, while it is being heard.
    fn auditioned(&self, document: &Document, status: &Status) -> Option<Output> {
        let (node, index) = self.audible(document)?;
        let heard = status.audition.as_ref().map(|it| (it.node, it.output));
        heard.filter(|&it| Some(it) == status.flat.output(document.path(), node, index))
    }

    fn result_playhead(&self, document: &Document, status: &Status) -> Option<f64> {
        let played = status.activity.get(&self.auditioned(document, status)?)?.time?;
        let start = match cast::material(document, status, self.audible(document)?)? {
            Material::Tracks(tracks) => tracks.start,
            Material::Events(events) => self.marks.get()?.events.first()?.start - events.events.first()?.time,
            _ => cast::cut_at(document, self.node).unwrap_or(0.0),
        };
        Some(start + played)
    }

    /// The spectrum follows what is being heard, or else the pointer, and otherwise rests at the cursor.
    fn frame_time(&self) -> f64 {
        let times = self.plot.viewport.times();
        let time = self.playhead.or(self.plot.hover.map(|spot| spot.time)).or(self.cursor);
        time.filter(|time| times.contains(time)).unwrap_or(times.start.midpoint(times.end))
    }

    /// The analyzer's own frame, or where it has none, a column of the spectrogram.
    pub fn spectrum(&self) -> Option<(f64, Arc<Section>)> {
        if let Some((time, Some(section))) = self.peaks().and(self.section.get()) {
            return Some((*time, section.clone()));
        }
        let bins = self.plot.levels_at(self.frame_time()).map(|(hz, level_db)| SectionBin {
            hz,
            level_db,
            threshold_db: None,
        });
        Some((self.frame_time(), Section { bins: bins.collect(), peaks: Vec::new() }.into()))
    }

    /// Starts on all that is out of date, and gives the selection's sound once that is ready. Call it after
    /// [`follow`](Self::follow).
    pub fn tend(&mut self, document: &Document) -> (Task<Message>, Option<Preview>) {
        let materials = self.cast.marks.iter().filter_map(|it| self.held.get(it));
        let found = Found::new(materials, self.cast.unmoved.and_then(|it| self.held.get(&it)));
        let marks = self.marks.want(found, |found, _| Some(Marks::new(found)));
        self.lay_ground(document);
        let key = self.peaks().cloned().map(|peaks| (Same(peaks), self.frame_time()));
        let section =
            key.map(|key| self.section.want(key, |(peaks, time), _| Some((*time, peaks.section(*time).map(Arc::new)))));
        let (cut, preview) = self.hearing.tend(self.recording().cloned());
        let others = Task::batch([marks, cut].into_iter().chain(section)).map(|()| plot::Message::Ready);
        (Task::batch([others, self.plot.tend()]).map(Message::Plot), preview)
    }

    /// Gives the plot its recording. While another is on its way, the old one stays.
    fn lay_ground(&mut self, document: &Document) {
        let clip = self.recording().cloned();
        if clip.is_none() && self.cast.recording.is_some() && self.is_working {
            return;
        }
        let seconds = clip.as_ref().map_or(0.0, |clip| clip.seconds());
        (self.plot.has_spectrum, self.plot.origin) = (clip.is_some(), self.cast.origin);
        self.plot.show(clip, 0.0..seconds.max(self.marks.get().map_or(0.0, |marks| marks.end)));
        if std::mem::replace(&mut self.span, (self.cast.origin, seconds)) != self.span {
            (self.selection, self.cursor) = (None, None);
            self.plot.update(plot::Message::Fit);
            self.region(document).into_iter().for_each(|(_, area)| self.plot.viewport.approach(&area));
        }
    }

    pub fn update(&mut self, message: Message, document: &mut Document) -> Result<Option<Event>, String> {
        match message {
            Message::Plot(message) => {
                return self.plot.update(message).map_or(Ok(None), |touch| self.touched(touch, document));
            }
            Message::Command(command) => return Ok(Some(Event::Command(command))),
            Message::Show(node) => return Ok(Some(Event::Reveal(node))),
            Message::Choose(output) => self.recast(document, Some(output)),
            Message::Loop => {
                self.hearing.is_looped ^= true;
                return Ok(if self.hearing.is_on() { self.hear() } else { None });
            }
            Message::Close => return Ok(Some(Event::Close)),
        }
        Ok(None)
    }

    pub fn can(&self, action: Action, document: &Document) -> bool {
        match action {
            Action::Hear => self.recording().is_some(),
            Action::HearResult => self.audible(document).is_some(),
            Action::Extract(_) => self.selection.is_some(),
        }
    }

    pub fn act(&mut self, action: Action, document: &Document, status: &Status) -> Result<Option<Event>, String> {
        Ok(match action {
            Action::Hear if self.hearing.is_on() => {
                self.hearing.forget();
                Some(Event::Preview(None))
            }
            Action::Hear => self.hear(),
            Action::HearResult => {
                let (node, index) = self.audible(document).ok_or("This node makes no sound of its own.")?;
                let wanted = status.flat.output(document.path(), node, index);
                let wanted = wanted.filter(|_| self.auditioned(document, status).is_none());
                Some(Event::Audition(wanted.map(|(node, output)| Audition { node, output, from: 0.0, to: None })))
            }
            Action::Extract(extract) => {
                let selected = self.selection.take().zip(self.cast.recording);
                let (area, source) = selected.ok_or("Drag a rectangle over the spectrogram first.")?;
                Some(Event::Branch(cast::end_of(document, source), extract.nodes(&area, document.catalog)))
            }
        })
    }

    fn hear(&mut self) -> Option<Event> {
        if let Some(area) = &self.selection {
            self.hearing.start(area);
            return None;
        }
        let clip = self.recording()?.clone();
        Some(Event::Preview(Some(self.hearing.play(clip, self.cursor.unwrap_or(0.0)))))
    }
}
