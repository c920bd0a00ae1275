//! The partials as the node's edits leave them. The view replays the edits itself, because it needs what the engine's
//! result does not hold: what the last edit left selected, what was copied, and how each edit fared.

use std::sync::Arc;

use arras_core::material::Tracks;
use arras_core::progress::Progress;
use arras_devices::Status;
use arras_engine::Material;
use arras_graph::{NodeKey, Patch, resolve};
use arras_partials::editing::{EditedTracks, ReplayMismatch};
use iced::Task;

use crate::model::document::Document;
use crate::plot::TrackIndex;
use crate::widgets::{Background, Same};

/// How many states are kept, so that the last few edits are undone without a replay.
const RECENT: usize = 6;

#[derive(Clone, PartialEq)]
struct Script {
    inputs: Vec<Same<Tracks>>,
    lines: Arc<[String]>,
}

pub struct EditState {
    script: Script,
    pub draft: EditedTracks,
    /// How each line's replay went wrong, if it did.
    pub mishaps: Vec<Option<ReplayMismatch>>,
    pub index: Arc<TrackIndex>,
}

impl EditState {
    fn new(script: Script, draft: EditedTracks, mishaps: Vec<Option<ReplayMismatch>>) -> Arc<Self> {
        Arc::new(Self { index: TrackIndex::new(draft.tracks().clone()).into(), script, draft, mishaps })
    }

    /// Replays the edits, starting from the intermediate state `from`.
    fn replayed(script: &Script, from: Option<&Self>, progress: &Progress) -> Option<Arc<Self>> {
        let inputs: Vec<_> = script.inputs.iter().map(|input| input.0.clone()).collect();
        let (mut draft, mut mishaps) = match from {
            Some(from) => (from.draft.clone(), from.mishaps.clone()),
            None => (EditedTracks::of(&inputs, progress).ok()?, Vec::new()),
        };
        for line in &script.lines[mishaps.len()..] {
            progress.report(mishaps.len(), script.lines.len()).ok()?;
            mishaps.push(draft.replay(line).err());
        }
        Some(Self::new(script.clone(), draft, mishaps))
    }

    pub fn has_inputs(&self) -> bool {
        !self.script.inputs.is_empty()
    }

    pub fn lines(&self) -> &[String] {
        &self.script.lines
    }
}

type Outputs = Vec<(NodeKey, usize)>;

#[derive(Default)]
pub struct EditCache {
    /// The outputs that feed the node, and the engine's patch in which they were found.
    sources: Option<(Same<Patch>, Option<Outputs>)>,
    wanted: Option<Script>,
    /// The latest states. The last one is shown.
    recent: Vec<Arc<EditState>>,
    replay: Background<Script, Arc<EditState>>,
}

impl EditCache {
    pub fn shown(&self) -> Option<&Arc<EditState>> {
        self.recent.last()
    }

    /// Whether what is shown has all the patch's edits. Its input may be out of date.
    pub fn has_all_edits(&self) -> bool {
        self.shown().zip(self.wanted.as_ref()).is_some_and(|(shown, wanted)| shown.script.lines == wanted.lines)
    }

    /// While the analysis upstream is being made again, the last one stays.
    pub fn follow(&mut self, node: NodeKey, document: &Document, status: &Status) {
        let patch = Same(status.flat.patch.clone());
        if self.sources.as_ref().is_none_or(|(old, _)| *old != patch) {
            let (resolved, flat) = (resolve(&patch, document.catalog), status.flat.node(document.path(), node));
            let links = flat.and_then(|key| resolved.nodes.get(key)).map(|node| node.links.iter());
            self.sources = Some((patch, links.map(|links| links.map(|link| (link.source, link.output)).collect())));
        }
        let input = |&(node, output): &(NodeKey, usize)| match status.materials.get(&node)?.get(output)? {
            Material::Tracks(tracks) => Some(Same(tracks.clone())),
            _ => None,
        };
        let sources = self.sources.as_ref().and_then(|(_, sources)| sources.as_ref());
        let inputs = sources.and_then(|sources| sources.iter().map(input).collect());
        let old = self.wanted.take();
        let lines = old.as_ref().map(|old| old.lines.clone()).filter(|old| old.iter().eq(super::lines(node, document)));
        let lines = lines.unwrap_or_else(|| super::lines(node, document).map(String::from).collect());
        let Some(inputs) = inputs.or(old.map(|old| old.inputs)) else { return };
        let wanted = Script { inputs, lines };
        self.replay.collect();
        let known = self.recent.iter().rfind(|stage| stage.script == wanted).or_else(|| self.replay.get_for(&wanted));
        if let Some(stage) = known.cloned() {
            self.show(stage);
        }
        self.wanted = Some(wanted);
    }

    fn show(&mut self, stage: Arc<EditState>) {
        self.recent.retain(|other| !Arc::ptr_eq(other, &stage) && other.script.inputs == stage.script.inputs);
        self.recent.drain(..self.recent.len().saturating_sub(RECENT - 1));
        self.recent.push(stage);
    }

    /// Shows what some more lines, which all went well, have made of the state that is shown.
    pub fn advance(&mut self, lines: &[String], draft: EditedTracks) {
        let Some(from) = self.shown() else { return };
        let script = Script { inputs: from.script.inputs.clone(), lines: [from.lines(), lines].concat().into() };
        let mishaps = from.mishaps.iter().cloned().chain(lines.iter().map(|_| None)).collect();
        self.show(EditState::new(script, draft, mishaps));
    }

    /// Starts a replay, if one is needed.
    pub fn poll(&mut self) -> Task<()> {
        let Some(wanted) = self.wanted.clone().filter(|it| self.shown().is_none_or(|shown| shown.script != *it)) else {
            return Task::none();
        };
        let leads_there =
            |stage: &&Arc<EditState>| stage.script.inputs == wanted.inputs && wanted.lines.starts_with(stage.lines());
        let from = self.recent.iter().filter(leads_there).max_by_key(|stage| stage.lines().len()).cloned();
        self.replay.want(wanted, move |script, progress| EditState::replayed(script, from.as_deref(), progress))
    }
}
