//! A patch as flat tables, and the loop that runs them for one block.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use arras_core::channels::{ChannelLayout, Channels};
use arras_core::midi::Sequence;
use arras_core::mix::add_ramped;
use arras_core::voice::Sound;
use arras_core::{BLOCK, Block, Random};

use super::pool::{InstanceList, ScheduleView, VoicePool};
use super::{Fade, IndexMap, Inputs, Meter, Name, ParamTable, ScriptQueues, StreamQueues, edit_blocks};
use crate::node::keyboard::Keyboard;
use crate::node::signal::{MAX_OUTPUTS, Processor, Signal};
use crate::node::template::{ChildSettings, EventQuantizer, Template, TemplateRole};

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
    pub states: Vec<StepState>,
    /// One for each step. Unless somebody is watching, they show only faults.
    pub meters: Arc<[Meter]>,
    pub is_watched: bool,
    pub links: Vec<StepWire>,
    /// The parameters of each wire into a stream.
    pub stream_wires: Vec<Range<usize>>,
    pub params: ParamTable,
    /// For a watcher, the bits of the value of each parameter that is being moved, and for any other those of a NaN.
    pub readback: Arc<[AtomicU64]>,
    /// The parameters by their addresses, in order. It is empty unless there is a script.
    pub addresses: Vec<(Name, usize)>,
    /// Each of a host's handles that holds a parameter, and that parameter.
    pub handles: Vec<(usize, usize)>,
    pub assets: Vec<Asset>,
    pub buffers: Vec<Box<[Block]>>,
    pub moves: IndexMap,
    pub has_new_links: bool,
    /// What comes in by the MIDI input as the transport plays.
    pub midi: Option<Arc<Sequence>>,
}

/// One node, or one output of a material node.
pub struct Step {
    pub id: u64,
    pub role: Role,
    pub seed: u64,
    pub params: Range<usize>,
    /// Its own, and then those of the wires into a stream.
    pub stream_params: Range<usize>,
    /// Those, and then the parameters of its links.
    pub all_params: Range<usize>,
    /// Its links: the inputs, then the inputs that are fading out, then the controls.
    pub links: Range<usize>,
    pub open_inputs: usize,
    pub inputs: usize,
    /// Where its audio goes. A template has one only if it is wired to an audio input.
    pub buffer: Option<usize>,
    /// The first template that it is wired to, and the link to that.
    pub outlet: Option<(usize, usize)>,
    /// For a script, the asset that commands it.
    pub script_queues: Option<usize>,
    /// Which of its outputs carry control.
    pub control_outputs: Range<usize>,
    /// The channels of each audio output in its buffer.
    pub channel_set: Channels,
    /// That of the sounds in its asset.
    pub asset_layout: ChannelLayout,
    pub is_mono: bool,
    pub is_endless: bool,
    /// Rises whenever something new is wired anywhere upstream.
    pub newest_id: u64,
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
pub struct StepState {
    pub random: Random,
    pub event_count: u64,
    /// A new schedule comes without one where it takes over the old schedule's.
    pub processor: Option<Box<dyn Processor>>,
    pub instances: InstanceList,
    /// One for each output. Only those that carry control have a value.
    pub controls: [f64; MAX_OUTPUTS],
    /// Its parameters or links may have changed since the last block.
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
pub struct StepWire {
    pub id: u64,
    pub name: Name,
    /// See [`Child::slot`](crate::node::Child::slot).
    pub slot: usize,
    pub source: usize,
    /// Which of the source's outputs it reads, and the name of the input that it ends at.
    pub output: usize,
    pub port: &'static str,
    pub carries_notes: bool,
    pub params: Range<usize>,
    /// For a control wire, the parameter that it moves.
    pub target: Option<usize>,
    pub fade: Fade,
    pub child_settings: ChildSettings,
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
    StreamQueues(Box<StreamQueues>),
    ScriptQueues(Box<ScriptQueues>),
    /// Stands for one of the last two until it is taken over from the old schedule.
    Carried,
}

/// A material made ready to play.
#[derive(Debug)]
pub struct Sounds {
    pub sounds: Vec<Sound>,
    /// For events, the time of each sound, rising. Any other material is one sound.
    pub times: Option<Vec<f64>>,
}

impl Step {
    pub fn template_role(&self) -> TemplateRole<'_> {
        if let Role::Template(template) = &self.role { template.role() } else { TemplateRole::Plain }
    }

    pub fn quantizer(&self) -> Option<&dyn EventQuantizer> {
        if let TemplateRole::Quantizer(quantizer) = self.template_role() { Some(quantizer) } else { None }
    }

    pub fn keyboard(&self) -> Option<&dyn Keyboard> {
        if let TemplateRole::Keyboard(keyboard) = self.template_role() { Some(keyboard) } else { None }
    }

    pub fn is_gate(&self) -> bool {
        matches!(self.template_role(), TemplateRole::Gate)
    }

    /// Works out what a template does to each of its inputs, once its parameters have moved.
    pub(super) fn update_child_settings(&self, links: &mut [StepWire], params: &ParamTable) {
        let Role::Template(template) = &self.role else { return };
        for link in links[self.input_links()].iter_mut().filter(|link| !link.carries_notes) {
            link.child_settings =
                template.child_settings(params.now(self.params.clone()), params.now(link.params.clone()));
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
    pub(super) fn run(&mut self, pool: &mut VoicePool, inputs: &mut Inputs, out: &mut [Block]) -> f64 {
        inputs.midi_input.gather(pool.frame, f64::from(self.rate), self.midi.as_deref());
        pool.underruns += u64::from(inputs.read_audio(pool.taps.stats(), self.rate.into(), pool.sinc()));
        self.follow_handles(inputs, pool.frame);
        let mut busy_until = 0.0f64;
        // Reading the clock costs as much as a small step, so only some blocks are timed.
        let is_timed = self.is_watched && pool.frame.is_multiple_of(TIMED_FRAMES);
        for step in 0..self.steps.len() {
            let began = is_timed.then(Instant::now);
            if self.states[step].is_moving {
                self.smooth(step);
            }
            if let Some(Asset::ScriptQueues(script_queues)) =
                self.steps[step].script_queues.map(|asset| &mut self.assets[asset])
            {
                script_queues.refresh(pool.frame as f64, self.params.now(self.steps[step].params.clone()));
            }
            let buffer = self.steps[step].buffer;
            // Taking the buffer leaves an empty box, which owns no memory, and lets the step read all the others.
            let mut blocks = buffer.map(|buffer| std::mem::take(&mut self.buffers[buffer])).unwrap_or_default();
            blocks.fill([0.0; BLOCK]);
            let until = catch_unwind(AssertUnwindSafe(|| match self.steps[step].role {
                _ if self.states[step].has_panicked => 0.0,
                Role::Signal { .. } => self.process(step, pool, inputs, &mut blocks),
                _ if buffer.is_some() => pool.render(step, &mut self.tables(inputs), &mut blocks),
                _ => 0.0,
            }));
            let until = until.unwrap_or_else(|_| {
                blocks.fill([0.0; BLOCK]);
                self.give_up(step);
                0.0
            });
            busy_until = busy_until.max(until);
            if !is_finite(&blocks) || !self.states[step].controls.iter().all(|control| control.is_finite()) {
                blocks.fill([0.0; BLOCK]);
                self.reset(step, pool);
            }
            if let Role::Signal { is_output: true } = self.steps[step].role {
                let heard = &mut self.states[step].heard;
                heard.step(edit_blocks(self.rate));
                let (before, now) = (heard.before() as f32, heard.now() as f32);
                out.iter_mut().zip(&blocks).for_each(|(out, block)| add_ramped(out, block, before, now));
            }
            pool.taps.keep(self.steps[step].id, &blocks);
            if self.is_watched {
                let controls = &self.states[step].controls;
                self.meters[step].measure(&blocks, controls, until > pool.frame as f64, began);
                pool.taps.probe(&self.steps[step], &blocks, controls);
            }
            if let Some(buffer) = buffer {
                self.buffers[buffer] = blocks;
            }
        }
        if is_timed {
            self.meters.iter().zip(&mut self.states).for_each(|(meter, state)| meter.set_time(state.time.take()));
        }
        busy_until
    }

    pub(super) fn set(&mut self, param_index: usize, value: f64) {
        let step = self.steps.partition_point(|step| step.all_params.end <= param_index);
        if let Some(state) = self.states.get_mut(step) {
            state.is_moving = true;
            self.params.set(param_index, value, edit_blocks(self.rate));
        }
    }

    /// A take begins with the parameters where the host has them. Later they glide there.
    fn follow_handles(&mut self, inputs: &Inputs, frame: u64) {
        let Some(host) = &inputs.host else { return };
        for &(handle, param_index) in &self.handles {
            if let Some(value) = host.handles[handle].filter(|value| *value != self.params.target(param_index)) {
                self.params.steer(param_index, value, if frame == 0 { 0 } else { edit_blocks(self.rate) });
                self.states[self.steps.partition_point(|step| step.all_params.end <= param_index)].is_moving = true;
            }
        }
    }

    pub(super) fn tables<'a>(&'a mut self, inputs: &'a Inputs) -> ScheduleView<'a> {
        let Self { steps, states, links, params, addresses, assets, .. } = self;
        ScheduleView { steps, states, links, params, addresses, assets, inputs }
    }

    /// Moves a step's parameters and wires on by one block.
    fn smooth(&mut self, index: usize) {
        let step = &self.steps[index];
        let mut is_moving = self.params.glide(step.all_params.clone());
        for link in &mut self.links[step.links.clone()] {
            is_moving |= link.fade.step(edit_blocks(self.rate));
            if let Some(param_index) = link.target {
                self.params.push(
                    param_index,
                    link.params.start,
                    self.states[link.source].controls[link.output],
                    link.fade.now(),
                );
                is_moving = true;
            }
        }
        self.params.settle(step.all_params.clone(), edit_blocks(self.rate));
        step.update_child_settings(&mut self.links, &self.params);
        for param_index in step.all_params.clone().filter(|_| self.is_watched) {
            self.readback[param_index].store(self.params.moved(param_index).unwrap_or(f64::NAN).to_bits(), Relaxed);
        }
        self.states[index].is_moving = is_moving;
    }

    fn process(&mut self, index: usize, pool: &VoicePool, inputs: &Inputs, out: &mut [Block]) -> f64 {
        let (step, state) = (&self.steps[index], &mut self.states[index]);
        let Some(processor) = &mut state.processor else { return 0.0 };
        let signal = Signal {
            values: [self.params.before(step.params.clone()), self.params.now(step.params.clone())],
            frame: pool.frame,
            began: state.began,
            links: &self.links[step.input_links()],
            params: &self.params,
            steps: &self.steps,
            buffers: &self.buffers,
            midi_input: &inputs.midi_input,
            live: &inputs.resampler.channels,
            stats: pool.taps.stats(),
            rate: f64::from(self.rate),
        };
        processor.process(&signal, out);
        step.control_outputs.clone().for_each(|output| state.controls[output] = processor.control(output));
        state.time = processor.time();
        if processor.is_ringing() { f64::INFINITY } else { 0.0 }
    }

    /// The instances of a template that has panicked are left as they are, since its list may be broken.
    fn give_up(&mut self, step: usize) {
        self.meters[step].has_panicked.store(true, Relaxed);
        let state = &mut self.states[step];
        state.has_panicked = true;
        (state.controls, state.instances) = Default::default();
    }

    fn reset(&mut self, step: usize, pool: &mut VoicePool) {
        self.meters[step].is_faulty.store(true, Relaxed);
        pool.silence(self.states[step].instances);
        self.states[step].controls = Default::default();
        if let Some(processor) = &mut self.states[step].processor {
            processor.reset();
        }
    }
}

fn is_finite(blocks: &[Block]) -> bool {
    // Without an early way out, this is vectorised.
    blocks.as_flattened().iter().fold(true, |finite, sample| finite & sample.is_finite())
}
