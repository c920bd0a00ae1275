//! A patch as flat tables, and the loop that runs them for one block.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use arras_dsp::channels::{ChannelLayout, Channels};
use arras_dsp::mix::add_ramped;
use arras_dsp::voice::Sound;
use arras_dsp::{BLOCK, Block, Random};
use arras_formats::midi::Sequence;

use super::stage::{Performance, Stage, Tables};
use super::{Fade, Knobs, Lanes, Meter, Moves, Name, Prompter, edit_blocks};
use crate::node::keyboard::Keyboard;
use crate::node::signal::{Processor, Signal};
use crate::node::template::{Passage, Shaper, Template};

/// One block in eight.
const TIMED_FRAMES: u64 = 8 * BLOCK as u64;

pub struct Schedule {
    /// Counts the schedules that one runner is sent, from 1.
    pub serial: u64,
    pub rate: u32,
    pub channels: Channels,
    /// Sources first.
    pub steps: Vec<Step>,
    /// One for each step.
    pub memories: Vec<Memory>,
    /// One for each step. Unless somebody is watching, they show only faults.
    pub meters: Arc<[Meter]>,
    pub is_watched: bool,
    pub links: Vec<Link>,
    /// The knobs of each wire into a stream.
    pub leads: Vec<Range<usize>>,
    pub knobs: Knobs,
    /// For a watcher, the bits of the value of each knob that is being moved, and for any other those of a NaN.
    pub dials: Arc<[AtomicU64]>,
    /// The knobs by their addresses, in order. It is empty unless there is a script.
    pub addresses: Vec<(Name, usize)>,
    /// Each of a host's handles that holds a knob, and that knob.
    pub handles: Vec<(usize, usize)>,
    pub assets: Vec<Asset>,
    pub buffers: Vec<Box<[Block]>>,
    pub moves: Moves,
    pub has_new_links: bool,
    /// What comes in by the inlet as the transport plays.
    pub midi: Option<Arc<Sequence>>,
}

/// One node, or one output of a material node.
pub struct Step {
    pub id: u64,
    pub role: Role,
    pub seed: u64,
    pub knobs: Range<usize>,
    /// Its own, and then those of the wires into a stream.
    pub stream_knobs: Range<usize>,
    /// Those, and then the knobs of its links.
    pub all_knobs: Range<usize>,
    /// Its links: the inputs, then the inputs that are fading out, then the controls.
    pub links: Range<usize>,
    pub open_inputs: usize,
    pub inputs: usize,
    /// Where its audio goes. A template has one only if it is wired to an audio input.
    pub buffer: Option<usize>,
    /// The first template that it is wired to, and the link to that.
    pub outlet: Option<(usize, usize)>,
    /// For a script, the asset that prompts it.
    pub prompter: Option<usize>,
    /// Those of its buffer.
    pub channel_set: Channels,
    /// That of the sounds in its asset.
    pub asset_layout: ChannelLayout,
    pub is_mono: bool,
    pub is_endless: bool,
    /// Rises whenever something new is wired anywhere upstream.
    pub novelty: u64,
}

pub enum Role {
    /// An index into the assets.
    Asset(usize),
    Template(Arc<dyn Template>),
    Notes(Arc<Sequence>),
    Signal {
        is_output: bool,
    },
}

/// The part of a step that changes as it plays.
pub struct Memory {
    pub random: Random,
    pub tally: u64,
    /// A new schedule comes without one where it takes over the old schedule's.
    pub processor: Option<Box<dyn Processor>>,
    pub performance: Performance,
    pub control: f64,
    /// Its knobs or links may have changed since the last block.
    pub is_moving: bool,
    /// For an output: it is closed while something else is auditioned.
    pub heard: Fade,
    /// The own time of its newest instance, since the meters were last set.
    pub time: Option<f64>,
    /// The frame at which its node was first heard.
    pub began: u64,
    /// Its code has panicked, so it is run no more.
    pub has_panicked: bool,
}

/// A wire into a step.
pub struct Link {
    pub id: u64,
    pub name: Name,
    /// See [`Child::slot`](crate::node::Child::slot).
    pub slot: usize,
    pub source: usize,
    pub knobs: Range<usize>,
    /// For a control wire, the knob that it moves.
    pub target: Option<usize>,
    pub fade: Fade,
    pub passage: Passage,
    /// This is its first block, in a patch that was already playing.
    pub is_new: bool,
    /// The piece that was last drawn through it.
    pub last_piece: Option<usize>,
    /// The frame before which no more starts through it are shown.
    pub quiet_until: f64,
}

/// What voices play, and what scripts follow.
pub enum Asset {
    Sounds(Arc<Sounds>),
    Lanes(Box<Lanes>),
    Prompter(Box<Prompter>),
    /// Stands for one of the last two until it is taken over from the old schedule.
    Inherited,
}

/// A material made ready to play.
#[derive(Debug)]
pub struct Sounds {
    pub sounds: Vec<Sound>,
    /// For events, the time of each sound, rising. Any other material is one sound.
    pub times: Option<Vec<f64>>,
}

impl Step {
    pub fn shaper(&self) -> Option<&dyn Shaper> {
        if let Role::Template(template) = &self.role { template.shaper() } else { None }
    }

    pub fn keyboard(&self) -> Option<&dyn Keyboard> {
        if let Role::Template(template) = &self.role { template.keyboard() } else { None }
    }

    pub fn is_gate(&self) -> bool {
        matches!(&self.role, Role::Template(template) if template.is_gate())
    }

    /// Works out what a template does to each of its inputs, once its knobs have moved.
    pub(super) fn set_passages(&self, links: &mut [Link], knobs: &Knobs) {
        let Role::Template(template) = &self.role else { return };
        for link in &mut links[self.input_links()] {
            link.passage = template.passage(knobs.now(self.knobs.clone()), knobs.now(link.knobs.clone()));
        }
    }

    pub fn sequence(&self) -> Option<&Sequence> {
        if let Role::Notes(sequence) = &self.role { Some(sequence) } else { None }
    }

    pub fn open_links(&self) -> Range<usize> {
        self.links.start..self.links.start + self.open_inputs
    }

    pub fn input_links(&self) -> Range<usize> {
        self.links.start..self.links.start + self.inputs
    }
}

impl Schedule {
    /// Adds one block to `out`. Gives the frame up to which anything had work, which may lie beyond the block.
    pub(super) fn run(&mut self, stage: &mut Stage, out: &mut [Block]) -> f64 {
        stage.inlet.gather(stage.frame, f64::from(self.rate), self.midi.as_deref());
        stage.hear_input();
        self.follow_handles(stage);
        let mut busy_until = 0.0f64;
        // Reading the clock costs as much as a small step, so only some blocks are timed.
        let is_timed = self.is_watched && stage.frame.is_multiple_of(TIMED_FRAMES);
        for step in 0..self.steps.len() {
            let began = is_timed.then(Instant::now);
            if self.memories[step].is_moving {
                self.tune(step);
            }
            if let Some(Asset::Prompter(prompter)) = self.steps[step].prompter.map(|asset| &mut self.assets[asset]) {
                prompter.refresh(stage.frame as f64, self.knobs.now(self.steps[step].knobs.clone()));
            }
            let buffer = self.steps[step].buffer;
            // Taking the buffer leaves an empty box, which owns no memory, and lets the step read all the others.
            let mut blocks = buffer.map(|buffer| std::mem::take(&mut self.buffers[buffer])).unwrap_or_default();
            blocks.fill([0.0; BLOCK]);
            let until = catch_unwind(AssertUnwindSafe(|| match self.steps[step].role {
                _ if self.memories[step].has_panicked => 0.0,
                Role::Signal { .. } => self.process(step, stage, &mut blocks),
                _ if buffer.is_some() => stage.perform(step, &mut self.tables(), &mut blocks),
                _ => 0.0,
            }));
            let until = until.unwrap_or_else(|_| {
                blocks.fill([0.0; BLOCK]);
                self.give_up(step);
                0.0
            });
            busy_until = busy_until.max(until);
            if !is_finite(&blocks) || !self.memories[step].control.is_finite() {
                blocks.fill([0.0; BLOCK]);
                self.reset(step, stage);
            }
            if let Role::Signal { is_output: true } = self.steps[step].role {
                let heard = &mut self.memories[step].heard;
                heard.step(edit_blocks(self.rate));
                let (before, now) = (heard.before() as f32, heard.now() as f32);
                out.iter_mut().zip(&blocks).for_each(|(out, block)| add_ramped(out, block, before, now));
            }
            stage.taps.keep(self.steps[step].id, &blocks);
            if self.is_watched {
                let control = self.memories[step].control;
                self.meters[step].measure(&blocks, control, until > stage.frame as f64, began);
                stage.taps.probe(self.steps[step].id, &blocks, control);
            }
            if let Some(buffer) = buffer {
                self.buffers[buffer] = blocks;
            }
        }
        if is_timed {
            self.meters.iter().zip(&mut self.memories).for_each(|(meter, memory)| meter.set_time(memory.time.take()));
        }
        busy_until
    }

    pub(super) fn set(&mut self, knob: usize, value: f64) {
        let step = self.steps.partition_point(|step| step.all_knobs.end <= knob);
        if let Some(memory) = self.memories.get_mut(step) {
            memory.is_moving = true;
            self.knobs.set(knob, value, edit_blocks(self.rate));
        }
    }

    /// A take begins with the knobs where the host has them. Later they glide there.
    fn follow_handles(&mut self, stage: &Stage) {
        let Some(host) = &stage.host else { return };
        for &(handle, knob) in &self.handles {
            if let Some(value) = host.handles[handle].filter(|value| *value != self.knobs.target(knob)) {
                self.knobs.steer(knob, value, if stage.frame == 0 { 0 } else { edit_blocks(self.rate) });
                self.memories[self.steps.partition_point(|step| step.all_knobs.end <= knob)].is_moving = true;
            }
        }
    }

    pub(super) fn tables(&mut self) -> Tables<'_> {
        let Self { steps, memories, links, knobs, addresses, assets, .. } = self;
        Tables { steps, memories, links, knobs, addresses, assets }
    }

    /// Moves a step's knobs and wires on by one block.
    fn tune(&mut self, index: usize) {
        let step = &self.steps[index];
        let mut is_moving = self.knobs.glide(step.all_knobs.clone());
        for link in &mut self.links[step.links.clone()] {
            is_moving |= link.fade.step(edit_blocks(self.rate));
            if let Some(knob) = link.target {
                self.knobs.push(knob, link.knobs.start, self.memories[link.source].control, link.fade.now());
                is_moving = true;
            }
        }
        self.knobs.settle(step.all_knobs.clone(), edit_blocks(self.rate));
        step.set_passages(&mut self.links, &self.knobs);
        for knob in step.all_knobs.clone().filter(|_| self.is_watched) {
            self.dials[knob].store(self.knobs.moved(knob).unwrap_or(f64::NAN).to_bits(), Relaxed);
        }
        self.memories[index].is_moving = is_moving;
    }

    fn process(&mut self, index: usize, stage: &Stage, out: &mut [Block]) -> f64 {
        let (step, memory) = (&self.steps[index], &mut self.memories[index]);
        let Some(processor) = &mut memory.processor else { return 0.0 };
        let signal = Signal {
            values: [self.knobs.before(step.knobs.clone()), self.knobs.now(step.knobs.clone())],
            frame: stage.frame,
            began: memory.began,
            links: &self.links[step.input_links()],
            knobs: &self.knobs,
            steps: &self.steps,
            buffers: &self.buffers,
            inlet: &stage.inlet,
            live: &stage.ear.channels,
            gauges: stage.taps.gauges(),
            rate: f64::from(self.rate),
        };
        processor.process(&signal, out);
        (memory.control, memory.time) = (processor.control(), processor.time());
        if processor.is_ringing() { f64::INFINITY } else { 0.0 }
    }

    /// The instances of a template that has panicked are left as they are, since its list may be broken.
    fn give_up(&mut self, step: usize) {
        self.meters[step].has_panicked.store(true, Relaxed);
        let memory = &mut self.memories[step];
        (memory.has_panicked, memory.control, memory.performance) = (true, 0.0, Performance::default());
    }

    fn reset(&mut self, step: usize, stage: &mut Stage) {
        self.meters[step].is_faulty.store(true, Relaxed);
        stage.silence(self.memories[step].performance);
        self.memories[step].control = 0.0;
        if let Some(processor) = &mut self.memories[step].processor {
            processor.reset();
        }
    }
}

fn is_finite(blocks: &[Block]) -> bool {
    // Without an early way out, this is vectorised.
    blocks.as_flattened().iter().fold(true, |finite, sample| finite & sample.is_finite())
}
