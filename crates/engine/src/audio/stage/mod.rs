//! The pool of instances, which outlives schedules.
//!
//! A template that is wired to audio has one [`Performance`]: its root instance and all that descend from it, in a
//! list in order of starting. So parents come before children, and one pass down the list runs any depth of nesting
//! without recursion.

mod anchors;
mod instance;
mod midi_channel;
mod notes;
mod perform;
mod prompts;
mod ring;
mod sound;
mod spawn;
mod triggers;

use std::sync::atomic::Ordering::Relaxed;

use arras_dsp::channels::Channels;
use arras_dsp::voice::{MAX_CHANNELS, VoiceMemory};
use arras_dsp::{BLOCK, Block, resident};

use super::taps::Taps;
use super::{Asset, EDIT_SECONDS, Ear, Host, Inlet, Knobs, Link, Memory, Moves, Name, Role, Step};
use crate::node::Launch;
use crate::node::template::Transform;
use instance::{Body, Instance, Ramp, Source};

/// How many voices sound at once. Past that, the quietest fade out.
pub const VOICES: usize = 4096;
/// Room for the voices that are fading out. Past this too, new ones do not start.
const MOST_VOICES: usize = VOICES + VOICES / 8;
/// Voices, and the templates above them. It is also the most that start in one block.
const INSTANCES: usize = 8 * VOICES;
/// The fade of a stolen voice, and of one that begins in the middle of a sound.
const QUICK_SECONDS: f64 = 0.005;

pub struct Stage {
    /// The first frame of this block.
    pub frame: u64,
    pub voices: usize,
    pub stolen: u64,
    pub underruns: u64,
    /// The voices that began in this block.
    pub started: Vec<Started>,
    pub taps: Taps,
    pub inlet: Inlet,
    pub ear: Ear,
    /// Only a plug-in has one.
    pub host: Option<Host>,
    /// The fewest frames that a script must run ahead.
    pub least_lead: f64,
    rate: f64,
    /// None of these ever outgrows its capacity.
    instances: Vec<Instance>,
    free: Vec<usize>,
    launches: Vec<Launch>,
    loudness: Vec<(f32, usize)>,
    /// The steps and links from a triggered template down to its audio.
    path: Vec<(usize, usize)>,
    /// How many more instances may start in this block.
    budget: usize,
    /// Those of the buffer that is being performed into.
    bus: Channels,
    memory: VoiceMemory,
    scratch: Vec<Block>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Performance {
    first: Option<usize>,
    last: Option<usize>,
    /// That of its step, when it last ran. Once it is over, it starts again only for something newer.
    novelty: u64,
}

/// A voice at its first frame.
#[derive(Clone, Copy, Debug)]
pub struct Started {
    pub frame: u64,
    pub step: usize,
    /// Which piece of events it is.
    pub piece: Option<usize>,
    pub transform: Transform,
}

/// The tables of a schedule that instances play from.
pub struct Tables<'a> {
    pub steps: &'a [Step],
    pub memories: &'a mut [Memory],
    pub links: &'a mut [Link],
    pub knobs: &'a mut Knobs,
    pub addresses: &'a [(Name, usize)],
    pub assets: &'a mut [Asset],
}

impl Tables<'_> {
    /// Moves the knobs at an address. A template's jump at once, so that what starts next has the new value. Those of
    /// a signal wait for its next block, across which they ramp.
    fn steer(&mut self, address: Name, value: f64, blocks: u32) {
        let first = self.addresses.partition_point(|(name, _)| *name < address);
        for &(_, knob) in self.addresses[first..].iter().take_while(|(name, _)| *name == address) {
            let step = self.steps.partition_point(|step| step.all_knobs.end <= knob);
            self.knobs.steer(knob, value, blocks);
            self.memories[step].is_moving = true;
            if blocks == 0 && matches!(self.steps[step].role, Role::Template(_)) {
                self.knobs.resettle(knob);
                self.steps[step].set_passages(self.links, self.knobs);
            }
        }
    }
}

impl Stage {
    pub fn new(rate: u32, taps: Taps, inlet: Inlet, ear: Ear) -> Self {
        Self {
            frame: 0,
            voices: 0,
            stolen: 0,
            underruns: 0,
            started: Vec::with_capacity(MOST_VOICES),
            taps,
            inlet,
            ear,
            host: None,
            least_lead: 0.0,
            path: Vec::with_capacity(triggers::DEEPEST + 1),
            rate: f64::from(rate),
            instances: Vec::with_capacity(INSTANCES),
            free: Vec::with_capacity(INSTANCES),
            launches: Vec::with_capacity(INSTANCES),
            loudness: Vec::with_capacity(INSTANCES),
            budget: INSTANCES,
            bus: 1.into(),
            memory: VoiceMemory::new(rate, MOST_VOICES),
            scratch: vec![[0.0; BLOCK]; MAX_CHANNELS],
        }
    }

    /// See [`Runner::make_resident`](super::Runner::make_resident).
    pub fn make_resident(&mut self) {
        resident::map_spare(&mut self.started, usize::MAX);
        resident::map_spare(&mut self.instances, usize::MAX);
        resident::map_spare(&mut self.free, usize::MAX);
        resident::map_spare(&mut self.launches, usize::MAX);
        resident::map_spare(&mut self.loudness, usize::MAX);
        self.memory.make_resident();
        self.taps.make_resident();
    }

    /// Goes back to frame 0. Any instance that is still live is forgotten.
    pub fn rewind(&mut self) {
        (self.frame, self.voices, self.stolen, self.underruns) = (0, 0, 0, 0);
        self.instances.clear();
        self.free.clear();
        self.started.clear();
    }

    pub fn hear_input(&mut self) {
        let from = self.taps.gauges().input_rate.load(Relaxed);
        self.underruns += u64::from(self.ear.listen(from, self.rate, self.memory.sinc()));
    }

    /// Is done with what a host said of this block. Its notes wait for the next only if a patch is playing.
    pub fn part_from_host(&mut self, is_playing: bool) {
        if let Some(host) = &mut self.host {
            host.end_block(self.rate);
        }
        if !is_playing {
            self.inlet.drop_arrivals();
        }
    }

    pub fn end_block(&mut self, assets: &[Asset]) {
        self.frame += BLOCK as u64;
        self.budget = INSTANCES;
        if self.voices > VOICES {
            self.steal(assets);
        }
    }

    /// Points a performance at the tables of a new schedule, and ends the instances that have no place there.
    /// Without `moves` it ends them all.
    pub fn relocate(&mut self, mut list: Performance, moves: Option<&Moves>, old_assets: &mut [Asset]) -> Performance {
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

    /// Ends a performance's voices at once. Its templates go on.
    pub fn silence(&mut self, list: Performance) {
        let mut cursor = list.first;
        while let Some(instance) = cursor.map(|index| &mut self.instances[index]) {
            if let Body::Voice(sounding) = &mut instance.body {
                sounding.gains = Some([0.0; 3]);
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

    fn room(&self) -> usize {
        self.budget.min(INSTANCES - self.instances.len() + self.free.len())
    }

    /// Adds an instance to the end of a performance, or counts it as lost.
    fn insert(&mut self, list: &mut Performance, instance: Instance) -> Option<usize> {
        let is_voice = matches!(instance.body, Body::Voice(_));
        if self.room() == 0 || (is_voice && self.voices == MOST_VOICES) {
            self.stolen += 1;
            return None;
        }
        self.budget -= 1;
        self.voices += usize::from(is_voice);
        let index = self.free.pop().unwrap_or_else(|| {
            self.instances.push(instance);
            self.instances.len() - 1
        });
        self.instances[index] =
            Instance { children: 0, next: None, keeper: index, first_kept: None, next_kept: None, ..instance };
        if let Some(parent) = instance.parent {
            self.instances[parent].children += 1;
        }
        match list.last.replace(index) {
            Some(last) => self.instances[last].next = Some(index),
            None => list.first = Some(index),
        }
        Some(index)
    }

    /// `before` is the instance that precedes it in the list.
    fn remove(&mut self, list: &mut Performance, before: Option<usize>, index: usize, assets: &mut [Asset]) {
        let Instance { next, parent, .. } = self.instances[index];
        match before {
            Some(before) => self.instances[before].next = next,
            None => list.first = next,
        }
        if next.is_none() {
            list.last = before;
        }
        if let Some(parent) = parent {
            self.instances[parent].children -= 1;
            self.unkeep(self.instances[parent].keeper, |kept, _| kept == index);
        }
        let instance = &mut self.instances[index];
        instance.is_live = false;
        if let Body::Script { asset, lane: Some(lane) } = instance.body
            && let Asset::Prompter(prompter) = &mut assets[asset]
        {
            prompter.give_back(lane, self.frame as f64);
        }
        if let Body::Voice(sounding) = &mut instance.body {
            match (&mut sounding.source, &mut assets[sounding.asset]) {
                (Source::Piece { voice, .. }, _) => voice.release(&mut self.memory),
                (Source::Lane { lane: Some(lane), .. }, Asset::Lanes(lanes)) => lanes.give_back(*lane),
                (Source::Lane { .. }, _) => {}
            }
            self.voices -= 1;
        }
        self.free.push(index);
    }

    /// Takes the first instance that is `wanted` out of those that a keeper keeps.
    fn unkeep(&mut self, keeper: usize, wanted: impl Fn(usize, &Instance) -> bool) -> Option<usize> {
        let (mut before, mut index) = (None::<usize>, self.instances[keeper].first_kept?);
        while !wanted(index, &self.instances[index]) {
            (before, index) = (Some(index), self.instances[index].next_kept?);
        }
        let next = self.instances[index].next_kept;
        match before {
            Some(before) => self.instances[before].next_kept = next,
            None => self.instances[keeper].first_kept = next,
        }
        Some(index)
    }

    /// Fades out the quietest voices, until no more than [`VOICES`] are staying.
    fn steal(&mut self, assets: &[Asset]) {
        self.loudness.clear();
        for (index, instance) in self.instances.iter().enumerate() {
            if let (true, Body::Voice(sounding)) = (instance.is_live, &instance.body)
                && !sounding.is_leaving
            {
                let to_come = match (&sounding.source, &assets[sounding.asset]) {
                    (Source::Piece { piece, voice }, Asset::Sounds(sounds)) => {
                        sounds.sounds[*piece].loudness_from(voice.position(&sounds.sounds[*piece]))
                    }
                    _ => 1.0,
                };
                self.loudness.push((to_come * instance.legacy.total.amplitude as f32, index));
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
