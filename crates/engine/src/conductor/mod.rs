//! Keeps a [`Runner`] playing the current patch. It has no thread of its own: a player or a renderer drives it.

mod performing;

use std::collections::{HashMap, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use arras_dsp::material::Piece;
use arras_dsp::progress::Progress;
use arras_formats::midi::Sequence;
use arras_graph::{Flat, NodeKey, Patch, Problem, Resolved, Severity, flatten, resolve};

use crate::audio::{Feed, Gauges, MOST_WAITING_MIDI, Meter, MidiSender, Order, Outlets, PANICKED, Remote, Runner};
use crate::node::material::Material;
use crate::node::{Behaviour, Library};
use crate::plan::{Drafter, Listening, Opened, Patience, Plan, Preview, Subject, audible, knob_values, lay_out};
use crate::work::{Evaluation, Forecast, Value, Workshop};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Transport {
    #[default]
    Stopped,
    /// It starts as soon as all that can be heard is ready.
    Waiting,
    Playing,
}

/// Which materials are worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    All,
    Audible,
    /// All of them, with none made ready to play.
    Unprepared,
}

/// What the last pass over the patch found.
#[derive(Default)]
pub(crate) struct Findings {
    pub problems: Vec<Problem>,
    /// A piece that is in no patch is under the null key.
    pub working: HashMap<NodeKey, Progress>,
    pub materials: HashMap<NodeKey, Vec<Material>>,
    /// What would play. It is empty while the transport is playing.
    pub plan: Plan,
}

pub(crate) struct Conductor {
    pub patch: Arc<Patch>,
    /// The patch without its subpatches. Every key here is one of its keys.
    pub flat: Arc<Flat>,
    pub transport: Transport,
    pub findings: Findings,
    /// That of the last schedule sent. It is empty unless the transport is playing.
    pub plan: Plan,
    /// One for each of its units.
    pub meters: Arc<[Meter]>,
    /// One for each of its knobs.
    pub dials: Arc<[AtomicU64]>,
    pub listening: Option<Listening>,
    /// The ends of new lanes, which the driver takes and serves.
    pub feeds: Vec<Feed>,
    /// The knobs that a host holds: the place of each in its bank, its node and the id of its parameter.
    pub handles: Vec<(usize, NodeKey, u32)>,
    /// What plays the instruments that have no notes wired to them, in every take.
    midi: Option<Arc<Sequence>>,
    pub patience: Patience,
    library: &'static Library,
    scope: Scope,
    rate: u32,
    remote: Remote,
    folder: PathBuf,
    resolved: Resolved,
    workshop: Workshop,
    /// Something has changed that the runner has not been told.
    is_stale: bool,
    must_stop: bool,
    /// At some time in this take.
    was_endless: bool,
    take: u64,
    /// Those of the last schedule sent, and of the first in its take.
    serial: u64,
    first_serial: u64,
    /// What the runner had settled at the last pass.
    settled: u64,
    /// Counts the auditions, so that asking for the same again starts it again.
    auditions: u64,
    /// The nodes that have been reset since the patch last changed.
    faulty: Vec<NodeKey>,
    /// The starts and stops that wait for the transport, or for room in the ring.
    triggers: VecDeque<(NodeKey, bool)>,
}

impl Conductor {
    pub fn new(library: &'static Library, rate: u32, scope: Scope) -> (Self, Runner) {
        let (runner, remote) = Runner::new(rate);
        let conductor = Self {
            patch: Arc::default(),
            flat: Arc::default(),
            transport: Transport::Stopped,
            findings: Findings::default(),
            plan: Plan::default(),
            feeds: Vec::new(),
            handles: Vec::new(),
            midi: None,
            patience: Patience::default(),
            library,
            scope,
            rate,
            remote,
            folder: PathBuf::new(),
            resolved: Resolved::default(),
            workshop: Workshop::default(),
            is_stale: false,
            must_stop: false,
            was_endless: false,
            take: 0,
            serial: 0,
            first_serial: 0,
            settled: 0,
            meters: Arc::default(),
            listening: None,
            auditions: 0,
            faulty: Vec::new(),
            triggers: VecDeque::new(),
            dials: Arc::default(),
        };
        (conductor, runner)
    }

    pub fn rate(&self) -> u32 {
        self.rate
    }

    pub fn gauges(&self) -> &Arc<Gauges> {
        &self.remote.gauges
    }

    /// Goes on with a new runner. The materials are kept, and what was playing starts again.
    pub fn replace_runner(&mut self, rate: u32) -> Runner {
        let (runner, remote) = Runner::new(rate);
        let sender = self.remote.midi.clone();
        remote.gauges.monitor_db.store(self.gauges().monitor_db.load(Relaxed), Relaxed);
        let was_stopped = self.has_no_take();
        self.stop();
        (self.remote, self.rate) = (remote, rate);
        self.hear(sender);
        if !was_stopped {
            self.play();
        }
        runner
    }

    pub fn midi_sender(&self) -> &MidiSender {
        &self.remote.midi
    }

    /// Takes its messages from another sender. The transport is stopped.
    pub fn hear(&mut self, sender: MidiSender) {
        self.remote.midi.hand_over(&sender);
        self.remote.midi = sender;
    }

    /// It stops the transport, since a sequence is played from its start.
    pub fn set_midi(&mut self, midi: Option<Arc<Sequence>>) {
        self.stop();
        self.midi = midi;
    }

    pub fn set_patch(&mut self, patch: Arc<Patch>, folder: PathBuf) {
        self.flat = flatten(&patch, self.library.catalog()).into();
        self.resolved = resolve(&self.flat.patch, self.library.catalog());
        (self.patch, self.folder, self.is_stale) = (patch, folder, true);
        self.faulty.clear();
    }

    pub fn play(&mut self) {
        if self.transport == Transport::Stopped {
            (self.transport, self.is_stale) = (Transport::Waiting, true);
            self.take += 1;
            self.was_endless = false;
            self.first_serial = self.serial + 1;
            self.faulty.clear();
            [&self.gauges().has_lost_midi, &self.gauges().has_panicked].iter().for_each(|it| it.store(false, Relaxed));
            self.workshop.forget_failures();
        }
    }

    pub fn stop(&mut self) {
        self.remote.midi.set_take(None);
        self.must_stop |= self.transport == Transport::Playing;
        (self.transport, self.plan, self.is_stale) = (Transport::Stopped, Plan::default(), true);
        (self.meters, self.dials, self.listening) = (Arc::default(), Arc::default(), None);
        self.triggers.clear();
    }

    /// Hears one thing in place of all outputs, which play on unheard. If nothing is playing, it starts alone.
    pub fn listen(&mut self, subject: Option<Subject>) {
        let is_alone = self.has_no_take();
        let old = self.listening.take();
        self.is_stale = true;
        if let Some(subject) = subject {
            self.play();
            self.auditions += 1;
            self.listening = Some(Listening::new(subject, is_alone, self.auditions, old.as_ref()));
        } else if old.is_some() && is_alone {
            self.stop();
        }
    }

    /// `None` ends a preview, and nothing else.
    pub fn preview(&mut self, preview: Option<Preview>) {
        if preview.is_some() || matches!(self.subject(), Some(Subject::Preview(_))) {
            self.listen(preview.map(Subject::Preview));
        }
    }

    /// `None` ends a scrub, and nothing else.
    pub fn scrub(&mut self, place: Option<(Piece, f64)>) {
        if place.is_some() || matches!(self.subject(), Some(Subject::Scrub(..))) {
            self.listen(place.map(|(piece, time)| Subject::Scrub(piece, time)));
        }
    }

    fn subject(&self) -> Option<&Subject> {
        self.listening.as_ref().map(|listening| &listening.subject)
    }

    /// Whether the patch itself is not being played, though an audition may be.
    fn has_no_take(&self) -> bool {
        self.transport == Transport::Stopped || self.listening.as_ref().is_some_and(|listening| listening.is_alone)
    }

    /// Whether what is auditioned has played to its end, or has turned out to have no sound.
    pub fn is_audition_over(&self) -> bool {
        let listening = self.listening.as_ref().filter(|_| self.transport == Transport::Playing && !self.is_stale);
        listening.is_some_and(|listening| listening.has_ended(&self.plan, &self.meters).unwrap_or(!self.is_busy()))
    }

    /// The plan that is playing, or else that which would play.
    pub fn current_plan(&self) -> &Plan {
        if self.transport == Transport::Playing { &self.plan } else { &self.findings.plan }
    }

    pub fn outlets(&mut self) -> &mut Outlets {
        &mut self.remote.outlets
    }

    /// Whether the patch has played to its end. One that is silent only because it is being rewired has not.
    pub fn is_finished(&self) -> bool {
        let is_exhausted = !self.is_busy() && self.gauges().exhausted.load(Relaxed) == self.serial;
        self.transport == Transport::Playing && is_exhausted && !self.was_endless && self.plan.has_sound()
    }

    /// How long the transport has been playing.
    pub fn seconds_played(&self) -> f64 {
        // Until the runner has taken the start, its gauge still shows the take before.
        let has_begun =
            self.transport == Transport::Playing && self.gauges().playing.load(Relaxed) >= self.first_serial;
        if has_begun { self.gauges().frames.load(Relaxed) as f64 / f64::from(self.rate) } else { 0.0 }
    }

    pub fn is_busy(&self) -> bool {
        self.is_stale || !self.findings.working.is_empty()
    }

    pub fn problems(&self) -> Vec<Problem> {
        let reset = "its sound grew past any number, so it was reset; turn down the gains before it";
        let faults = self.faulty.iter().map(|&node| Problem::new(Severity::Warning, &self.flat.patch, node, reset));
        let found = self.resolved.problems.iter().chain(&self.findings.problems).cloned();
        self.flat.problems(found.chain(faults).chain(self.mishaps()).chain(self.conflicts()).chain(self.remarks()))
    }

    /// The panics and the lost MIDI of this take.
    fn mishaps(&self) -> impl Iterator<Item = Problem> {
        let (patch, gauges) = (&self.flat.patch, self.gauges());
        let panicked = self.meters.iter().zip(&self.plan.units).filter(|(meter, _)| meter.has_panicked.load(Relaxed));
        let nodes = panicked.filter_map(|(_, unit)| patch.find(&unit.name));
        let lost = || {
            format!(
                "more than {MOST_WAITING_MIDI} MIDI messages came at once; the rest were lost, and all notes released"
            )
        };
        let general = [
            gauges.has_panicked.load(Relaxed).then(|| format!("the engine has stopped: {PANICKED}")),
            gauges.has_lost_midi.load(Relaxed).then(lost),
        ];
        let general = general
            .into_iter()
            .flatten()
            .map(|words| Problem { severity: Severity::Warning, ..Problem::general(None, words) });
        nodes.map(|node| Problem::new(Severity::Warning, patch, node, PANICKED)).chain(general)
    }

    /// What the streams that are playing were asked for and could not give.
    fn conflicts(&self) -> impl Iterator<Item = Problem> {
        let patch = &self.flat.patch;
        let streams = self.plan.units.iter().filter_map(|unit| Some((unit.logbook()?, patch.find(&unit.name)?)));
        streams.flat_map(move |(logbook, node)| {
            logbook.conflicts().into_iter().map(move |told| Problem::new(Severity::Warning, patch, node, told))
        })
    }

    /// Notes the nodes that the runner has had to reset.
    pub fn collect_faults(&mut self) {
        for (meter, unit) in self.meters.iter().zip(&self.plan.units) {
            let is_in_patch = || self.flat.patch.find(&unit.name) == Some(unit.node);
            if meter.is_faulty.swap(false, Relaxed) && is_in_patch() && !self.faulty.contains(&unit.node) {
                self.faulty.push(unit.node);
            }
        }
    }

    /// Frees what the runner has sent back, and does what has become possible. Gives whether it made a pass.
    pub fn update(&mut self) -> bool {
        while self.remote.returns.pop().is_ok() {}
        if let Some(listening) = &mut self.listening {
            listening.follow(&self.plan, &self.meters);
        }
        if self.must_stop {
            self.must_stop = self.remote.orders.push(Order::Stop).is_err();
        }
        self.workshop.watch_memory();
        let settled = self.gauges().settled.load(Relaxed);
        let has_ghosts_to_drop = std::mem::replace(&mut self.settled, settled) != settled && self.plan.has_ghosts();
        self.is_stale |= has_ghosts_to_drop || self.workshop.has_news();
        let is_stale = std::mem::take(&mut self.is_stale);
        if is_stale {
            self.pass();
        }
        self.send_triggers();
        is_stale
    }

    fn pass(&mut self) {
        self.workshop.begin_pass();
        let audible = if self.scope == Scope::Unprepared {
            Default::default()
        } else {
            audible(&self.resolved, self.listening.as_ref())
        };
        let mut evaluation = Evaluation::new(&self.flat.patch, &self.folder, &mut self.workshop);
        let is_evaluated = |key| self.scope != Scope::Audible || audible.contains(&key);
        let forecast =
            Forecast { resolved: &self.resolved, is_evaluated: &is_evaluated, played: &audible, rate: self.rate };
        // What can be heard has the first call on the workers.
        let evaluate = |evaluation: &mut Evaluation<'_>, is_audible: bool| {
            for &key in self.resolved.order.iter().filter(|key| audible.contains(key) == is_audible) {
                let node = &self.resolved.nodes[key];
                if let Some(Behaviour::Material(make)) = self.library.behaviour(node.spec) {
                    evaluation.evaluate(key, node, make, &forecast);
                }
            }
        };
        evaluate(&mut evaluation, true);
        let (mut opened, take) = (Opened::new(), Some(self.take).filter(|_| self.transport != Transport::Stopped));
        let mut drafter = Drafter::new(&mut evaluation, &self.plan, (self.rate, take), &mut opened);
        (drafter.midi, drafter.has_input) = (self.midi.clone(), self.remote.gauges.input_rate.load(Relaxed) > 0);
        drafter.patience = self.patience;
        let mut plan = drafter.draft(self.library, &self.resolved, &audible, self.listening.as_ref());
        let is_waiting = drafter.is_waiting;
        if self.scope != Scope::Audible {
            evaluate(&mut evaluation, false);
        }
        let Evaluation { values, problems, working, .. } = evaluation;
        let ready = |(node, value)| if let Value::Ready(_, materials) = value { Some((node, materials)) } else { None };
        self.findings = Findings {
            problems,
            working,
            materials: values.into_iter().filter_map(ready).collect(),
            plan: Plan::default(),
        };
        self.workshop.sweep();

        if self.transport == Transport::Playing || (self.transport == Transport::Waiting && !is_waiting) {
            plan.add_ghosts(&self.plan, self.serial + 1, self.settled);
            plan.sort(&self.flat.patch);
            self.is_stale = !self.send(plan, &opened);
        } else {
            plan.sort(&self.flat.patch);
            self.findings.plan = plan;
        }
    }

    /// Gives false if the ring is full, as it is when no device is taking orders. A later pass then tries again.
    fn send(&mut self, plan: Plan, opened: &Opened) -> bool {
        if self.must_stop || self.remote.orders.is_full() {
            return false;
        }
        let is_playing = self.transport == Transport::Playing;
        let changes = knob_values(&plan).zip(knob_values(&self.plan)).enumerate().filter(|(_, (new, old))| new != old);
        let mut orders: Vec<_> = changes.map(|(knob, (value, _))| Order::Set { knob, value }).collect();
        if !is_playing || !plan.has_shape_of(&self.plan) || orders.len() > self.remote.orders.slots() {
            self.collect_faults();
            self.serial += 1;
            let (mut schedule, feeds) =
                lay_out(&plan, is_playing.then_some(&self.plan), (self.serial, self.rate), opened);
            opened.values().for_each(|(key, _)| self.workshop.forget(*key));
            self.feeds.extend(feeds);
            (self.meters, self.dials) = (schedule.meters.clone(), schedule.dials.clone());
            (schedule.midi, schedule.handles) = (self.midi.clone(), self.held_knobs(&plan));
            self.remote.midi.set_take(Some(self.first_serial));
            schedule.is_watched = self.scope == Scope::All || self.listening.is_some();
            orders = vec![if is_playing { Order::Swap } else { Order::Start }(Box::new(schedule))];
        }
        // They are written as one chunk, so that the changes of one edit fall in one block.
        if let Ok(chunk) = self.remote.orders.write_chunk_uninit(orders.len()) {
            chunk.fill_from_iter(orders);
        }
        self.was_endless = self.was_endless || (self.listening.is_none() && plan.endless().is_some());
        (self.plan, self.transport) = (plan, Transport::Playing);
        true
    }
}
