//! The whole engine on one thread, for sound that no device is waiting for.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use arras_core::channels::Channels;
use arras_core::material::Piece;
use arras_core::midi::Message;
use arras_core::progress::{Cancelled, Progress};
use arras_graph::{Flat, Node, NodeKey, Patch, Problem};

use crate::audio::{InputFrame, Runner, Started};
use crate::control::{Coverage, Engine};
use crate::node::Library;
use crate::node::material::Material;
use crate::node::script::Call;
use crate::plan::{Audition, AuditionSource, Preview};

/// How often a wait for workers looks for a cancellation.
const PATIENCE: Duration = Duration::from_millis(50);

/// Runs the very schedule that a player runs, and waits wherever a player could not. It can be edited as it goes.
pub struct Renderer {
    pub engine: Engine,
    runner: Runner,
    /// Those of the plan, counted only when that changes.
    channels: usize,
}

impl Renderer {
    /// `rate` is within [`RATES`](crate::RATES).
    pub fn new(library: &'static Library, rate: u32) -> Self {
        let (engine, runner) = Engine::new(library, rate, Coverage::Audible);
        Self { channels: engine.link.plan.channels(), engine, runner }
    }

    /// Plays a patch: the first from its start, and any later one as an edit. Returns once its materials are ready.
    pub fn set_patch(&mut self, patch: Arc<Patch>, folder: &Path, progress: &Progress) -> Result<(), Cancelled> {
        self.engine.set_patch(patch, folder.to_owned());
        self.engine.play();
        self.wait(progress)
    }

    /// As [`Player::audition`](crate::Player::audition), but it does not end by itself.
    pub fn audition(&mut self, audition: Option<Audition>, progress: &Progress) -> Result<(), Cancelled> {
        self.engine.listen(audition.map(AuditionSource::Output));
        self.wait(progress)
    }

    /// As [`Player::preview`](crate::Player::preview), but it does not end by itself.
    pub fn preview(&mut self, preview: Option<Preview>, progress: &Progress) -> Result<(), Cancelled> {
        self.engine.preview(preview);
        self.wait(progress)
    }

    /// As [`Player::scrub`](crate::Player::scrub).
    pub fn scrub(&mut self, place: Option<(Piece, f64)>, progress: &Progress) -> Result<(), Cancelled> {
        self.engine.scrub(place);
        self.wait(progress)
    }

    /// Plays a message on a frame, counted from the start of the transport. Messages must come in order, and before
    /// the block of 64 frames that holds their frame is first pulled from. One that is late plays at once.
    pub fn send_midi(&self, frame: u64, message: Message) {
        self.engine.midi_sender().send(frame, message);
    }

    /// As [`Player::trigger`](crate::Player::trigger). It acts in the next block that is served.
    pub fn trigger(&mut self, node: NodeKey, starts: bool) {
        self.engine.trigger(node, starts);
    }

    /// As [`Player::call`](crate::Player::call).
    pub fn call(&mut self, node: NodeKey, call: Call) {
        self.engine.call(node, call);
    }

    /// Gives live input at a rate, as a device would.
    pub fn send_input(&mut self, rate: u32, frames: impl IntoIterator<Item = InputFrame>) {
        self.engine.set_input_rate(rate);
        if let Some(input) = self.engine.input() {
            frames.into_iter().for_each(|frame| _ = input.push(frame));
        }
    }

    /// Moves one of the [`GAMEPAD`](crate::node::signal::GAMEPAD)'s controls, as a device would.
    pub fn send_gamepad(&self, control: usize, position: f32) {
        self.engine.stats().move_gamepad(control, position);
    }

    fn wait(&mut self, progress: &Progress) -> Result<(), Cancelled> {
        let waited = wait(&mut self.engine, progress);
        self.channels = self.engine.link.plan.channels();
        waited
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The channels with their layout.
    pub fn channel_set(&self) -> Channels {
        self.engine.link.plan.channel_set()
    }

    /// How many frames late the sound comes out, because of nodes that look ahead.
    pub fn latency_frames(&self) -> usize {
        self.engine.link.plan.latency_frames()
    }

    pub fn problems(&mut self) -> Vec<Problem> {
        self.engine.collect_faults();
        self.engine.problems()
    }

    /// How many nodes have panicked, or given a sample that is not finite. Each is a mistake in Arras.
    pub fn faults(&mut self) -> usize {
        self.engine.collect_faults();
        self.engine.faults()
    }

    /// Voices that were faded out or never started, for want of room.
    pub fn stolen(&self) -> u64 {
        self.engine.stats().stolen.load(Relaxed)
    }

    /// Does what a player's other threads do. Call it before each [`pull`](Self::pull).
    pub fn serve(&mut self) {
        if self.engine.update() {
            self.channels = self.engine.link.plan.channels();
        }
        self.engine.link.feeds.retain_mut(|feed| feed.serve());
    }

    /// Does what a player's audio thread does: fills the start of `interleaved`, no further than the end of a block.
    pub fn pull(&mut self, interleaved: &mut [f32]) -> Pulled {
        let channels = self.channels();
        let pulled = self.runner.pull(interleaved.len() / channels);
        for (channel, block) in pulled.channels.iter().enumerate().take(channels) {
            let out = interleaved.iter_mut().skip(channel).step_by(channels);
            out.zip(&block[pulled.range.clone()]).for_each(|(out, sample)| *out = *sample);
        }
        let frames = pulled.range.len();
        Pulled {
            frames,
            before_end: pulled.end.map_or(frames, |end| end.saturating_sub(pulled.range.start).min(frames)),
        }
    }

    /// Has a node's own audio kept, and gives its channels and its latency. A node that is not being played has none.
    pub fn keep(&mut self, node: &str) -> Option<(Channels, usize)> {
        let plan = &self.engine.link.plan;
        let (unit, assigned) = plan.units.iter().zip(&plan.buffers.nodes).find(|(unit, _)| unit.name == node)?;
        self.runner.keep(unit.id, assigned.buffer.map(|_| assigned.channel_set.count())?);
        Some((assigned.channel_set, unit.latency_frames))
    }

    /// Adds the first `frames` of the last pull to a list for each node that is kept, interleaved.
    pub fn add_kept(&self, pulled: Pulled, frames: usize, lists: &mut [Vec<f32>]) {
        for (list, kept) in lists.iter_mut().zip(self.runner.kept(pulled.frames)) {
            list.extend(kept.range.take(frames).flat_map(|frame| kept.channels.iter().map(move |block| block[frame])));
        }
    }

    pub fn started(&mut self) -> Vec<Started> {
        self.runner.started().collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pulled {
    pub frames: usize,
    /// How many of them came before the patch ran out of sound.
    pub before_end: usize,
}

/// Returns when no work is left.
pub fn wait(engine: &mut Engine, progress: &Progress) -> Result<(), Cancelled> {
    const STEPS: usize = 1000;
    let mut most = 1;
    loop {
        engine.update();
        let working = &engine.evaluator.result.working;
        if working.is_empty() {
            return progress.report(1, 1);
        }
        most = most.max(working.len());
        let done = (most - working.len()) as f32 + working.values().map(Progress::fraction).sum::<f32>();
        progress.report((done * STEPS as f32) as usize, most * STEPS)?;
        std::thread::park_timeout(PATIENCE);
    }
}

/// Every problem with a patch, those found only by working out its materials included.
pub fn check(
    library: &'static Library,
    patch: Arc<Patch>,
    folder: &Path,
    progress: &Progress,
) -> Result<Vec<Problem>, Cancelled> {
    let (mut engine, _) = Engine::new(library, crate::DEFAULT_RATE, Coverage::All);
    engine.set_patch(patch, folder.to_owned());
    wait(&mut engine, progress)?;
    let mut problems = engine.problems();
    problems.extend(missing_output(library, &engine.source.flat));
    Ok(problems)
}

pub fn missing_output(library: &Library, flat: &Flat) -> Option<Problem> {
    // A node of an unknown kind may be the output, misspelt, and a bypassed subpatch may hold it.
    let may_be_output = |node: &Node| library.catalog().get(&node.kind).is_none_or(|spec| spec.outputs.is_empty());
    let message = "the patch has no output node, so nothing can be heard; add one, and wire a sound to it";
    (!flat.patch.nodes().any(|(_, node)| may_be_output(node))).then(|| Problem::general(None, message))
}

/// What a patch's material nodes made.
#[derive(Debug)]
pub struct Evaluated {
    /// One for each output of every node that could run.
    pub materials: HashMap<NodeKey, Vec<Material>>,
    pub problems: Vec<Problem>,
}

/// Works out a patch's materials. They are neither copied nor made ready to play, so no rate or count of channels is
/// beyond it.
pub fn evaluate(
    library: &'static Library,
    patch: Arc<Patch>,
    folder: &Path,
    progress: &Progress,
) -> Result<Evaluated, Cancelled> {
    let (mut engine, _) = Engine::new(library, crate::DEFAULT_RATE, Coverage::Unprepared);
    engine.set_patch(patch, folder.to_owned());
    wait(&mut engine, progress)?;
    Ok(Evaluated { problems: engine.problems(), materials: engine.evaluator.result.materials })
}
