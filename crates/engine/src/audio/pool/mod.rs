//! The pool of instances, which outlives schedules.
//!
//! A template that is wired to audio has one [`InstanceList`]: its root instance and all that descend from it, in a
//! list in order of starting. So parents come before children, and one pass down the list runs any depth of nesting
//! without recursion.

mod host_transport;
mod instance;
mod midi_channel;
mod notes;
mod ring;
mod scripts;
mod slots;
mod spawn;
mod tree;
mod triggers;
mod voices;

use arras_core::channels::{Channels, MAX_CLIP_CHANNELS};
use arras_core::resample::Sinc;
use arras_core::voice::VoiceMemory;
use arras_core::{BLOCK, Block, resident};
use instance::{Body, Instance, Ramp, Source};
pub use slots::InstanceList;
use slots::InstanceSlots;

use super::taps::Taps;
use super::{Asset, EDIT_SECONDS, IndexMap, Inputs, Name, ParamTable, Role, Step, StepState, StepWire};
use crate::node::Launch;
use crate::node::template::Transform;

/// How many voices sound at once. Past that, the quietest fade out.
pub const VOICES: usize = 4096;
/// Room for the voices that are fading out. Past this too, new ones do not start.
const MAX_VOICES: usize = VOICES + VOICES / 8;
/// Voices, and the templates above them. It is also the most that start in one block.
const INSTANCES: usize = 8 * VOICES;
/// The fade of a stolen voice, and of one that begins in the middle of a sound.
const QUICK_SECONDS: f64 = 0.005;

pub struct VoicePool {
    /// The first frame of this block.
    pub frame: u64,
    pub voices: usize,
    pub stolen: u64,
    pub underruns: u64,
    /// The voices that began in this block.
    pub started: Vec<Started>,
    pub taps: Taps,
    rate: f64,
    instances: InstanceSlots,
    /// None of these ever outgrows its capacity.
    launches: Vec<Launch>,
    loudness: Vec<(f32, usize)>,
    /// The steps and links from a triggered template down to its audio.
    path: Vec<(usize, usize)>,
    /// The channels of the buffer that is being rendered into.
    bus: Channels,
    memory: VoiceMemory,
    scratch: Vec<Block>,
}

/// A voice at its first frame.
#[derive(Clone, Copy, Debug)]
pub struct Started {
    pub frame: u64,
    pub step: usize,
    /// Which piece of the events the voice plays.
    pub piece: Option<usize>,
    pub transform: Transform,
}

/// The tables of a schedule that instances play from.
pub struct ScheduleView<'a> {
    pub steps: &'a [Step],
    pub states: &'a mut [StepState],
    pub links: &'a mut [StepWire],
    pub params: &'a mut ParamTable,
    pub addresses: &'a [(Name, usize)],
    pub assets: &'a mut [Asset],
    pub inputs: &'a Inputs,
}

impl ScheduleView<'_> {
    /// Moves the parameters at an address. A template's parameters jump at once, so that what starts next has the new
    /// value. A signal's wait for its next block, across which they ramp.
    fn steer(&mut self, address: Name, value: f64, blocks: u32) {
        let first = self.addresses.partition_point(|(name, _)| *name < address);
        for &(_, param_index) in self.addresses[first..].iter().take_while(|(name, _)| *name == address) {
            let step = self.steps.partition_point(|step| step.all_params.end <= param_index);
            self.params.steer(param_index, value, blocks);
            self.states[step].is_moving = true;
            if blocks == 0 && matches!(self.steps[step].role, Role::Template(_)) {
                self.params.resettle(param_index);
                self.steps[step].update_child_settings(self.links, self.params);
            }
        }
    }
}

impl VoicePool {
    pub fn new(rate: u32, taps: Taps) -> Self {
        Self {
            frame: 0,
            voices: 0,
            stolen: 0,
            underruns: 0,
            started: Vec::with_capacity(MAX_VOICES),
            taps,
            path: Vec::with_capacity(triggers::DEEPEST + 1),
            rate: f64::from(rate),
            instances: InstanceSlots::new(),
            launches: Vec::with_capacity(INSTANCES),
            loudness: Vec::with_capacity(INSTANCES),
            bus: 1.into(),
            memory: VoiceMemory::new(rate, MAX_VOICES),
            scratch: vec![[0.0; BLOCK]; MAX_CLIP_CHANNELS],
        }
    }

    /// See [`Runner::make_resident`](super::Runner::make_resident).
    pub fn make_resident(&mut self) {
        resident::map_spare(&mut self.started, usize::MAX);
        self.instances.make_resident();
        resident::map_spare(&mut self.launches, usize::MAX);
        resident::map_spare(&mut self.loudness, usize::MAX);
        self.memory.make_resident();
        self.taps.make_resident();
    }

    /// Goes back to frame 0. Any instance that is still live is forgotten.
    pub fn rewind(&mut self) {
        (self.frame, self.voices, self.stolen, self.underruns) = (0, 0, 0, 0);
        self.instances.clear();
        self.started.clear();
    }

    pub fn sinc(&self) -> &Sinc {
        self.memory.sinc()
    }

    pub fn end_block(&mut self, assets: &[Asset]) {
        self.frame += BLOCK as u64;
        self.instances.budget = INSTANCES;
        if self.voices > VOICES {
            self.steal(assets);
        }
    }

    /// Points an instance list at the tables of a new schedule, and ends the instances that have no place there.
    /// Without `moves` it ends them all.
    pub fn relocate(
        &mut self,
        mut list: InstanceList,
        moves: Option<&IndexMap>,
        old_assets: &mut [Asset],
    ) -> InstanceList {
        let (mut before, mut cursor) = (None, list.first);
        while let Some(index) = cursor {
            cursor = self.instances[index].next;
            let has_parent = self.instances[index].parent.is_none_or(|parent| self.instances[parent].is_live);
            match moves.filter(|_| has_parent).and_then(|moves| self.instances[index].relocate(moves)) {
                Some(()) => before = Some(index),
                None => self.remove(&mut list, before, index, old_assets),
            }
        }
        list
    }

    /// Ends an instance list's voices at once. Its templates go on.
    pub fn silence(&mut self, list: InstanceList) {
        let mut cursor = list.first;
        while let Some(instance) = cursor.map(|index| &mut self.instances[index]) {
            if let Body::Voice(voice_state) = &mut instance.body {
                voice_state.gains = Some([0.0; 3]);
                instance.fall = Some(Ramp { from: 0.0, frames: 1.0 });
            }
            cursor = instance.next;
        }
    }

    /// The frame up to which starts belong to this block: those after it are nearer to the next block's first frame.
    fn horizon(&self) -> f64 {
        self.frame as f64 + BLOCK as f64 - 0.5
    }

    fn quick_ramp(&self, from: f64) -> Ramp {
        Ramp { from, frames: QUICK_SECONDS * self.rate }
    }

    fn edit_ramp(&self, from: f64) -> Ramp {
        Ramp { from, frames: EDIT_SECONDS * self.rate }
    }

    /// Adds an instance to the end of an instance list, or counts it as lost.
    fn insert(&mut self, list: &mut InstanceList, instance: Instance) -> Option<usize> {
        let is_voice = matches!(instance.body, Body::Voice(_));
        if self.instances.room() == 0 || (is_voice && self.voices == MAX_VOICES) {
            self.stolen += 1;
            return None;
        }
        self.voices += usize::from(is_voice);
        Some(self.instances.push(list, instance))
    }

    /// `before` is the instance that precedes it in the list.
    fn remove(&mut self, list: &mut InstanceList, before: Option<usize>, index: usize, assets: &mut [Asset]) {
        self.instances.remove(list, before, index);
        let instance = &mut self.instances[index];
        if let Body::Script { asset, queue: Some(queue) } = instance.body
            && let Asset::ScriptQueues(script_queues) = &mut assets[asset]
        {
            script_queues.give_back(queue, self.frame as f64);
        }
        if let Body::Voice(voice_state) = &mut instance.body {
            match (&mut voice_state.source, &mut assets[voice_state.asset]) {
                (Source::Piece { voice, .. }, _) => voice.release(&mut self.memory),
                (Source::Queue { queue: Some(queue), .. }, Asset::StreamQueues(queues)) => queues.give_back(*queue),
                (Source::Queue { .. }, _) => {}
            }
            self.voices -= 1;
        }
    }

    /// Fades out the quietest voices, until no more than [`VOICES`] are staying.
    fn steal(&mut self, assets: &[Asset]) {
        self.loudness.clear();
        for (index, instance) in self.instances.iter().enumerate() {
            if let (true, Body::Voice(voice_state)) = (instance.is_live, &instance.body)
                && !voice_state.is_leaving
            {
                let to_come = match (&voice_state.source, &assets[voice_state.asset]) {
                    (Source::Piece { piece, voice }, Asset::Sounds(sounds)) => {
                        sounds.sounds[*piece].loudness_from(voice.position(&sounds.sounds[*piece]))
                    }
                    _ => 1.0,
                };
                self.loudness.push((to_come * instance.inherited.total.amplitude as f32, index));
            }
        }
        let excess = self.loudness.len().saturating_sub(VOICES);
        if excess > 0 {
            self.loudness.select_nth_unstable_by(excess, |a, b| a.0.total_cmp(&b.0));
        }
        let ramp = self.quick_ramp(self.frame as f64);
        for &(_, index) in &self.loudness[..excess] {
            self.instances[index].leave(ramp);
        }
        self.stolen += excess as u64;
    }
}
