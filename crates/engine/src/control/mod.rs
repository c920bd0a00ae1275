//! Keeps a [`Runner`] playing the current patch. It has no thread of its own: a player or a renderer drives it.

mod evaluator;
mod link;
mod performing;
mod problems;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use arras_core::material::Piece;
use arras_core::midi::Sequence;
use arras_graph::Patch;

pub use self::evaluator::{Coverage, Evaluator, LoadedPatch};
pub use self::link::RunnerLink;
use crate::audio::{MidiSender, Runner, Stats, TapReceivers};
use crate::node::Library;
use crate::plan::{ActiveAudition, AuditionSource, Plan, PlanContext, Preview};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Transport {
    #[default]
    Stopped,
    /// It starts as soon as all that can be heard is ready.
    Waiting,
    Playing,
}

pub struct Engine {
    pub source: LoadedPatch,
    pub evaluator: Evaluator,
    pub link: RunnerLink,
    pub transport: Transport,
    pub listening: Option<ActiveAudition>,
    /// Something has changed that the runner has not been told.
    is_stale: bool,
    /// The patch has been endless at some time in this take.
    was_endless: bool,
    /// Counts the starts of the transport.
    take: u64,
    /// Counts the auditions, so that asking for the same one again starts it again.
    auditions: u64,
}

impl Engine {
    pub fn new(library: &'static Library, rate: u32, coverage: Coverage) -> (Self, Runner) {
        let (runner, runner_handle) = Runner::new(rate);
        let engine = Self {
            source: LoadedPatch::default(),
            evaluator: Evaluator::new(library, coverage),
            link: RunnerLink::new(runner_handle, rate),
            transport: Transport::Stopped,
            listening: None,
            is_stale: false,
            was_endless: false,
            take: 0,
            auditions: 0,
        };
        (engine, runner)
    }

    pub fn rate(&self) -> u32 {
        self.link.rate
    }

    pub fn stats(&self) -> &Arc<Stats> {
        &self.link.runner_handle.stats
    }

    /// Goes on with a new runner. The materials are kept, and what was playing starts again.
    pub fn replace_runner(&mut self, rate: u32) -> Runner {
        let (runner, runner_handle) = Runner::new(rate);
        let sender = self.link.runner_handle.midi.clone();
        runner_handle.stats.monitor_db.store(self.stats().monitor_db.load(Relaxed), Relaxed);
        let was_stopped = self.has_no_take();
        self.stop();
        (self.link.runner_handle, self.link.rate) = (runner_handle, rate);
        self.hear(sender);
        if !was_stopped {
            self.play();
        }
        runner
    }

    pub fn midi_sender(&self) -> &MidiSender {
        &self.link.runner_handle.midi
    }

    /// Takes its messages from another sender. The transport is stopped.
    pub fn hear(&mut self, sender: MidiSender) {
        self.link.runner_handle.midi.hand_over(&sender);
        self.link.runner_handle.midi = sender;
    }

    /// It stops the transport, since a sequence is played from its start.
    pub fn set_midi(&mut self, midi: Option<Arc<Sequence>>) {
        self.stop();
        self.link.midi = midi;
    }

    pub fn set_patch(&mut self, patch: Arc<Patch>, folder: PathBuf) {
        self.source = LoadedPatch::new(patch, folder, self.evaluator.library.catalog());
        self.is_stale = true;
        self.link.reset_nodes.clear();
    }

    pub fn play(&mut self) {
        if self.transport == Transport::Stopped {
            self.transport = Transport::Waiting;
            self.is_stale = true;
            self.take += 1;
            self.was_endless = false;
            self.link.begin_take();
            self.evaluator.job_cache.forget_failures();
        }
    }

    pub fn stop(&mut self) {
        self.link.end_take(self.transport == Transport::Playing);
        self.transport = Transport::Stopped;
        self.listening = None;
        self.is_stale = true;
    }

    /// Hears one thing in place of all outputs, which play on unheard. If nothing is playing, it starts alone.
    pub fn listen(&mut self, subject: Option<AuditionSource>) {
        let is_alone = self.has_no_take();
        let old = self.listening.take();
        self.is_stale = true;
        if let Some(subject) = subject {
            self.play();
            self.auditions += 1;
            self.listening = Some(ActiveAudition::new(subject, is_alone, self.auditions, old.as_ref()));
        } else if old.is_some() && is_alone {
            self.stop();
        }
    }

    /// `None` ends a preview, and nothing else.
    pub fn preview(&mut self, preview: Option<Preview>) {
        if preview.is_some() || matches!(self.subject(), Some(AuditionSource::Preview(_))) {
            self.listen(preview.map(AuditionSource::Preview));
        }
    }

    /// `None` ends a scrub, and nothing else.
    pub fn scrub(&mut self, place: Option<(Piece, f64)>) {
        if place.is_some() || matches!(self.subject(), Some(AuditionSource::Scrub(..))) {
            self.listen(place.map(|(piece, time)| AuditionSource::Scrub(piece, time)));
        }
    }

    fn subject(&self) -> Option<&AuditionSource> {
        self.listening.as_ref().map(|listening| &listening.subject)
    }

    /// Whether the patch itself is not being played, though an audition may be.
    fn has_no_take(&self) -> bool {
        self.transport == Transport::Stopped || self.listening.as_ref().is_some_and(|listening| listening.is_alone)
    }

    /// Whether what is auditioned has played to its end, or has turned out to have no sound.
    pub fn is_audition_over(&self) -> bool {
        let listening = self.listening.as_ref().filter(|_| self.transport == Transport::Playing && !self.is_stale);
        listening
            .is_some_and(|listening| listening.has_ended(&self.link.plan, &self.link.meters).unwrap_or(!self.is_busy()))
    }

    /// The plan that is playing, or else that which would play.
    pub fn current_plan(&self) -> &Plan {
        if self.transport == Transport::Playing { &self.link.plan } else { &self.evaluator.result.plan }
    }

    pub fn taps(&mut self) -> &mut TapReceivers {
        &mut self.link.runner_handle.taps
    }

    /// Whether the patch has played to its end. One that is silent only because it is being rewired has not.
    pub fn is_finished(&self) -> bool {
        let is_exhausted = !self.is_busy() && self.stats().exhausted.load(Relaxed) == self.link.serial;
        self.transport == Transport::Playing && is_exhausted && !self.was_endless && self.link.plan.has_sound()
    }

    /// How long the transport has been playing.
    pub fn seconds_played(&self) -> f64 {
        // Until the runner has taken the start, its counter still shows the take before.
        let has_begun =
            self.transport == Transport::Playing && self.stats().playing.load(Relaxed) >= self.link.first_serial;
        if has_begun { self.stats().frames.load(Relaxed) as f64 / f64::from(self.link.rate) } else { 0.0 }
    }

    pub fn is_busy(&self) -> bool {
        self.is_stale || !self.evaluator.result.working.is_empty()
    }

    /// Frees what the runner has sent back, and does what has become possible. Gives whether it made a pass.
    pub fn update(&mut self) -> bool {
        let has_fading_to_drop = self.link.poll();
        if let Some(listening) = &mut self.listening {
            listening.follow(&self.link.plan, &self.link.meters);
        }
        self.evaluator.job_cache.watch_memory();
        let is_stale = std::mem::take(&mut self.is_stale) || has_fading_to_drop || self.evaluator.job_cache.has_news();
        if is_stale {
            self.pass();
        }
        if self.transport == Transport::Playing {
            self.link.send_triggers();
        }
        is_stale
    }

    fn pass(&mut self) {
        let is_playing = self.transport == Transport::Playing;
        let context = PlanContext {
            rate: self.link.rate,
            take: Some(self.take).filter(|_| self.transport != Transport::Stopped),
            midi: self.link.midi.clone(),
            has_input: self.stats().input_rate.load(Relaxed) > 0,
            patience: self.evaluator.patience,
        };
        let mut draft = self.evaluator.pass(&self.source, &self.link.plan, context, self.listening.as_ref());
        if !is_playing && (self.transport == Transport::Stopped || draft.is_waiting) {
            draft.plan.sort(&self.source.flat.patch);
            self.evaluator.result.plan = draft.plan;
            return;
        }
        self.collect_faults();
        let is_watched = self.evaluator.coverage == Coverage::All || self.listening.is_some();
        let sent = self.link.send(draft, &self.source.flat.patch, is_playing, is_watched);
        self.is_stale = sent.is_none();
        if let Some(used_up) = sent {
            used_up.into_iter().for_each(|key| self.evaluator.job_cache.forget(key));
            self.was_endless = self.was_endless || (self.listening.is_none() && self.link.plan.endless().is_some());
            self.transport = Transport::Playing;
        }
    }
}
