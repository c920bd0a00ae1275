//! The sound view: a node's recording, with what has been found in it, from which a rectangle is heard and extracted.
//!
//! [`sources`] says which outputs are shown, [`marks`] readies them, and [`plot`] draws. [`tool`] follows the pointer,
//! [`preview_state`] plays the selection, and [`extract`] turns it into nodes.

mod header;
mod marks;
mod preview_state;
mod rectangle;
mod sources;
mod tool;

use std::collections::HashMap;
use std::sync::Arc;

use arras_core::material::Clip;
use arras_core::peaks::{Peaks, Section, SectionBin};
use arras_devices::Status;
use arras_engine::{Audition, Material};
use arras_graph::{NodeKey, Patch, PortType};
use arras_share::recipes::extract::{self, Extract};
use iced::{Element, Task, mouse};
use marks::{Found, Marks};
use preview_state::PreviewState;
pub use rectangle::Grip;
use sources::ViewSources;
pub use sources::{has_view, material, recording_behind, source_of};

use super::{AnyPanel, Event, Kind, Outcome, Panel, PanelState, ViewContext};
use crate::model::command::{Command, SoundAction};
use crate::model::document::{Document, Output};
use crate::plot::{self, Area, Plot};
use crate::widgets::{Background, Same};

pub const KIND: Kind = Kind {
    name: "sound",
    fits: has_view,
    command: Some(Command::SoundView),
    button: Some("Show its sound"),
    open: |node, document, _| {
        let mut view = SoundView::default();
        view.turn_to(node, document);
        AnyPanel::Sound(view)
    },
};

#[derive(Clone, Debug)]
pub enum Message {
    Plot(plot::Message),
    Command(Command),
    /// Selects another node of the chain.
    Show(NodeKey),
    Choose(Output),
    Act(SoundAction),
    Loop,
    Close,
}

/// The time of a frame, and the frame if the analyzer has one there.
type TimedSection = (f64, Option<Arc<Section>>);

#[derive(Default)]
pub struct SoundView {
    pub node: NodeKey,
    pub plot: Plot,
    pub selection: Option<Area>,
    pub preview_state: PreviewState,
    pub marks: Background<Found, Marks>,
    sources: ViewSources,
    /// The patch that the sources were read from.
    read: Arc<Patch>,
    /// The chain in the header. It keeps the nodes after this one, so that there is a way back.
    trail: Vec<NodeKey>,
    /// The sources' materials. Each stays until the one that replaces it is ready.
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
    fn read_sources(&mut self, document: &Document, chosen: Option<Output>) {
        (self.sources, self.read) = (ViewSources::new(document, self.node, chosen), document.patch().clone());
        self.trail.retain(|&node| has_view(document, node));
        if !self.trail.starts_with(&self.sources.trail) {
            self.trail.clone_from(&self.sources.trail);
        }
    }

    /// An empty clip, such as an `import` of partials gives, is none.
    pub fn recording(&self) -> Option<&Arc<Clip>> {
        match self.held.get(&self.sources.recording?)? {
            Material::Clip(clip) if clip.frames() > 0 => Some(clip),
            _ => None,
        }
    }

    fn peaks(&self) -> Option<&Arc<Peaks>> {
        if let Material::Peaks(peaks) = self.held.get(&self.sources.peaks?)? { Some(peaks) } else { None }
    }

    /// The output that can be heard alone: the first that makes sound, unless that is the recording itself.
    fn audible(&self, document: &Document) -> Option<Output> {
        let ports = document.patch().spec(document.catalog, self.node)?.outputs;
        let first = ports.iter().position(|port| PortType::Template.takes(port.ty))?;
        let is_shown = self.recording().and(self.sources.recording).is_some_and(|it| it.0 == self.node);
        (!is_shown).then_some((self.node, first))
    }

    /// The engine's name for the audible output, while it is being heard.
    fn auditioned(&self, document: &Document, status: &Status) -> Option<Output> {
        let (node, index) = self.audible(document)?;
        let heard = status.audition.as_ref().map(|it| (it.node, it.output));
        heard.filter(|&it| Some(it) == status.flat.output(document.path(), node, index))
    }

    fn result_playhead(&self, document: &Document, status: &Status) -> Option<f64> {
        let played = status.activity.get(&self.auditioned(document, status)?)?.time?;
        let start = match sources::material(document, status, self.audible(document)?)? {
            Material::Tracks(tracks) => tracks.start,
            Material::Events(events) => self.marks.get()?.events.first()?.start - events.events.first()?.time,
            _ => sources::cut_at(document, self.node).unwrap_or(0.0),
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

    /// Gives the plot its recording. While another is on its way, the old one stays.
    fn show_recording(&mut self, document: &Document) {
        let clip = self.recording().cloned();
        if clip.is_none() && self.sources.recording.is_some() && self.is_working {
            return;
        }
        let seconds = clip.as_ref().map_or(0.0, |clip| clip.seconds());
        (self.plot.has_spectrum, self.plot.origin) = (clip.is_some(), self.sources.origin);
        self.plot.show(clip, 0.0..seconds.max(self.marks.get().map_or(0.0, |marks| marks.end)));
        if std::mem::replace(&mut self.span, (self.sources.origin, seconds)) != self.span {
            (self.selection, self.cursor) = (None, None);
            self.plot.update(plot::Message::Fit);
            self.region(document).into_iter().for_each(|(_, area)| self.plot.viewport.approach(&area));
        }
    }

    fn can(&self, action: SoundAction, document: &Document) -> bool {
        match action {
            SoundAction::Hear => self.recording().is_some(),
            SoundAction::HearResult => self.audible(document).is_some(),
            SoundAction::Extract(_) => self.selection.is_some(),
        }
    }

    fn act(&mut self, action: SoundAction, document: &Document, status: &Status) -> Result<Option<Event>, String> {
        Ok(match action {
            SoundAction::Hear if self.preview_state.is_on() => {
                self.preview_state.forget();
                Some(Event::Preview(None))
            }
            SoundAction::Hear => self.hear(),
            SoundAction::HearResult => {
                let (node, index) = self.audible(document).ok_or("This node makes no sound of its own.")?;
                let wanted = status.flat.output(document.path(), node, index);
                let wanted = wanted.filter(|_| self.auditioned(document, status).is_none());
                Some(Event::Audition(wanted.map(|(node, output)| Audition { node, output, from: 0.0, to: None })))
            }
            SoundAction::Extract(extract) => {
                let selected = self.selection.take().zip(self.sources.recording);
                let (area, source) = selected.ok_or("Drag a rectangle over the spectrogram first.")?;
                Some(Event::AddBranch(
                    sources::end_of(document, source),
                    extract.nodes(&area.times, &area.hz, document.catalog),
                ))
            }
        })
    }

    fn hear(&mut self) -> Option<Event> {
        if let Some(area) = &self.selection {
            self.preview_state.start(area);
            return None;
        }
        let clip = self.recording()?.clone();
        Some(Event::Preview(Some(self.preview_state.play(clip, self.cursor.unwrap_or(0.0)))))
    }
}

impl Panel for SoundView {
    type Message = Message;

    fn update(&mut self, message: Message, document: &mut Document, status: &Status) -> Outcome {
        match message {
            Message::Plot(message) => {
                return self.plot.update(message).map_or(Ok(None), |touch| self.on_gesture(touch, document));
            }
            Message::Command(command) => return Ok(Some(Event::Command(command))),
            Message::Show(node) => return Ok(Some(Event::Reveal(node))),
            Message::Choose(output) => self.read_sources(document, Some(output)),
            Message::Act(action) => return self.act(action, document, status),
            Message::Loop => {
                self.preview_state.is_looped ^= true;
                return Ok(if self.preview_state.is_on() { self.hear() } else { None });
            }
            Message::Close => return Ok(Some(Event::Close)),
        }
        Ok(None)
    }

    fn view<'a>(&'a self, context: ViewContext<'a>) -> Element<'a, Message> {
        self.layout(context)
    }

    fn poll(
        &mut self,
        document: &Document,
        analysis: &'static dyn arras_engine::node::Analysis,
    ) -> (Task<Message>, Vec<Event>) {
        let materials = self.sources.marks.iter().filter_map(|it| self.held.get(it));
        let found = Found::new(materials, self.sources.unmoved.and_then(|it| self.held.get(&it)));
        let marks = self.marks.want(found, |found, _| Some(Marks::new(found)));
        self.show_recording(document);
        let key = self.peaks().cloned().map(|peaks| (Same(peaks), self.frame_time()));
        let section = key.map(|key| {
            self.section.want(key, move |(peaks, time), _| Some((*time, analysis.section(peaks, *time).map(Arc::new))))
        });
        let (cut, preview) = self.preview_state.poll(self.recording().cloned(), analysis);
        let others = Task::batch([marks, cut].into_iter().chain(section)).map(|()| plot::Message::Ready);
        (
            Task::batch([others, self.plot.poll()]).map(Message::Plot),
            preview.map(|it| Event::Preview(Some(it))).into_iter().collect(),
        )
    }

    fn is_press(message: &Message) -> bool {
        matches!(message, Message::Plot(plot::Message::Pressed { .. }))
    }

    fn for_command(&self, command: Command, document: &Document) -> Option<Message> {
        let Command::Sound(action) = command else { return None };
        self.can(action, document).then_some(Message::Act(action))
    }
}

impl PanelState for SoundView {
    fn node(&self) -> Option<NodeKey> {
        Some(self.node)
    }

    fn follow(&mut self, document: &Document, status: &Status) -> bool {
        if !Arc::ptr_eq(document.patch(), &self.read) {
            let before = self.trail.iter().rev().copied();
            let Some(node) = [self.node].into_iter().chain(before).find(|&it| has_view(document, it)) else {
                return false;
            };
            let chosen = self.sources.recording.filter(|_| self.node == node);
            self.node = node;
            self.read_sources(document, chosen);
        }
        let is_coming = |(node, index): Output| {
            let flat = status.flat.output(document.path(), node, index);
            !Arc::ptr_eq(&status.patch, document.whole()) || flat.is_some_and(|it| status.working.contains_key(&it.0))
        };
        let latest = |output| {
            let old = || self.held.get(&output).filter(|_| is_coming(output));
            Some((output, sources::material(document, status, output).or_else(old)?.clone()))
        };
        self.held = self.sources.outputs().filter_map(latest).collect();
        self.is_working = self.sources.outputs().any(is_coming);
        self.preview_state.read(status);
        self.playhead = self.preview_state.playhead().or_else(|| self.result_playhead(document, status));
        true
    }

    fn turn_to(&mut self, node: NodeKey, document: &Document) -> bool {
        // The zoom and the selection stay if the node shows the same stretch of sound.
        if node != self.node {
            (self.node, self.drag) = (node, None);
            self.read_sources(document, None);
        }
        true
    }

    fn plot_mut(&mut self) -> Option<&mut Plot> {
        Some(&mut self.plot)
    }

    fn cancel_drag(&mut self, document: &mut Document) -> bool {
        self.cancel_tool(document)
    }

    fn deselect(&mut self) -> bool {
        self.selection.take().is_some()
    }
}
