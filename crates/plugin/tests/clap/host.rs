//! A host made of `clack-host`, which loads the plug-in's library as a DAW would.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};

use assert_no_alloc::{assert_no_alloc, violation_count};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_host::events::event_types::{
    MidiEvent, NoteChokeEvent, NoteOffEvent, NoteOnEvent, ParamValueEvent, TransportEvent, TransportFlags,
};
use clack_host::events::{EventFlags, EventHeader};
use clack_host::prelude::*;
use clack_host::utils::FixedPoint;
use serde_json::Value;

pub const LATENCY: usize = 64;

#[derive(Clone, Copy)]
pub enum Event {
    Midi([u8; 3]),
    Macro(u32, f64),
    NoteOn(Pckn),
    NoteOff(Pckn),
    Choke(Pckn),
}

pub fn press(key: u8) -> Event {
    Event::Midi([0x90, key, 127])
}

pub fn release(key: u8) -> Event {
    Event::Midi([0x80, key, 0])
}

pub struct Host {
    instance: PluginInstance<()>,
    processor: Option<StartedPluginAudioProcessor<()>>,
    is_offline: bool,
    pub rate: f64,
    pub block: usize,
    /// The transport's time while it rolls.
    pub seconds: Option<f64>,
    pub tempo: f64,
}

/// The plug-in is linked into the test, so that the test's allocator sees what it does.
fn entry() -> PluginEntry {
    // SAFETY: it is a valid entry, and lives as long as the program.
    unsafe { PluginEntry::load_from_raw(&*std::ptr::from_ref(&arras_plugin::clap_entry).cast(), c"Arras.clap") }
        .unwrap()
}

impl Host {
    /// A fresh instance, of a file or the built-in patch, that is not yet active.
    pub fn new(file: Option<&Path>) -> Self {
        static ENVIRONMENT: Mutex<()> = Mutex::new(());
        static HOME: OnceLock<PathBuf> = OnceLock::new();
        let _alone = ENVIRONMENT.lock();
        let home = HOME.get_or_init(|| Path::new(env!("CARGO_TARGET_TMPDIR")).join("plug-in"));
        // SAFETY: only Rust's own functions read the environment here, and they take its lock.
        unsafe {
            std::env::set_var("ARRAS_CACHE", home);
            std::env::set_var("ARRAS_PLUGIN_PATCH", file.unwrap_or(Path::new("")));
        }
        let info = HostInfo::new("Tests", "Arras", "", "1").unwrap();
        let instance = PluginInstance::new(|_| (), |_| (), &entry(), c"org.arras.instrument", &info).unwrap();
        Self { instance, processor: None, is_offline: false, rate: 0.0, block: 0, seconds: None, tempo: 120.0 }
    }

    pub fn live(file: Option<&Path>) -> Self {
        let mut host = Self::new(file);
        host.activate(48_000.0, 256, RenderMode::Realtime);
        host
    }

    pub fn activate(&mut self, rate: f64, block: usize, mode: RenderMode) {
        self.deactivate();
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginRender>().unwrap().set(&plugin, mode).unwrap();
        let setup = PluginAudioConfiguration { sample_rate: rate, min_frames_count: 1, max_frames_count: block as u32 };
        self.processor = Some(self.instance.activate(|_, _| (), setup).unwrap().start_processing().unwrap());
        (self.rate, self.block, self.is_offline) = (rate, block, mode == RenderMode::Offline);
    }

    fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
    }

    pub fn macros(&mut self) -> Vec<(ClapId, f64)> {
        let plugin = self.instance.plugin_handle();
        let (params, mut buffer) = (plugin.get_extension::<PluginParams>().unwrap(), ParamInfoBuffer::new());
        let ids = (0..params.count(&plugin)).map(|index| params.get_info(&plugin, index, &mut buffer).unwrap().id);
        ids.map(|id| (id, params.get_value(&plugin, id).unwrap())).collect()
    }

    pub fn save(&mut self) -> Value {
        let (plugin, mut bytes) = (self.instance.plugin_handle(), Vec::new());
        plugin.get_extension::<PluginState>().unwrap().save(&plugin, &mut bytes).unwrap();
        serde_json::from_slice(&bytes[8..]).unwrap()
    }

    pub fn load(&mut self, state: &Value) {
        let text = state.to_string();
        assert!(self.load_bytes(&[&(text.len() as u64).to_le_bytes(), text.as_bytes()].concat()));
    }

    pub fn load_bytes(&mut self, mut bytes: &[u8]) -> bool {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginState>().unwrap().load(&plugin, &mut bytes).is_ok()
    }

    /// Gives the left side. Events are at frames, in order. Live, the plug-in must not allocate.
    pub fn play(&mut self, seconds: f64, events: &[(usize, Event)]) -> Vec<f32> {
        let (frames, ids) = ((seconds * self.rate).round() as usize, self.macros());
        let (mut left, mut right, mut ports) = (vec![9.0; frames], vec![9.0; frames], AudioPorts::with_capacity(2, 1));
        let (mut queue, mut replies, before) = (EventBuffer::new(), EventBuffer::with_capacity(64), violation_count());
        for (index, (left, right)) in left.chunks_mut(self.block).zip(right.chunks_mut(self.block)).enumerate() {
            let (first, count) = (index * self.block, left.len());
            queue.clear();
            for &(frame, event) in events.iter().filter(|(frame, _)| (first..first + count).contains(frame)) {
                let time = (frame - first) as u32;
                match event {
                    Event::Midi(bytes) => queue.push(&MidiEvent::new(time, 0, bytes)),
                    Event::NoteOn(note) => queue.push(&NoteOnEvent::new(time, note, 1.0)),
                    Event::NoteOff(notes) => queue.push(&NoteOffEvent::new(time, notes, 0.0)),
                    Event::Choke(notes) => queue.push(&NoteChokeEvent::new(time, notes)),
                    Event::Macro(number, value) => {
                        queue.push(&ParamValueEvent::new(time, ids[number as usize - 1].0, Pckn::match_all(), value));
                    }
                }
            }
            let channels = AudioPortBufferType::f32_output_only([left, right].into_iter());
            let mut out = ports.with_output_buffers([AudioPortBuffer { latency: 0, channels }]);
            let (transport, processor) = (self.transport(), self.processor.as_mut().unwrap());
            let mut process = || {
                let (events, mut replies) = (queue.as_input(), replies.as_output());
                processor.process(&InputAudioBuffers::empty(), &mut out, &events, &mut replies, None, Some(&transport))
            };
            if self.is_offline { process() } else { assert_no_alloc(process) }.unwrap();
            self.seconds = self.seconds.map(|seconds| seconds + count as f64 / self.rate);
        }
        assert_eq!(violation_count(), before, "the audio thread allocated");
        assert!(right.iter().chain(&left).all(|sample| sample.abs() < 2.0));
        left
    }

    fn transport(&self) -> TransportEvent {
        let (zero, seconds) = (FixedPoint::from_int(0), self.seconds.unwrap_or(0.0));
        let mut flags =
            TransportFlags::HAS_TEMPO | TransportFlags::HAS_BEATS_TIMELINE | TransportFlags::HAS_SECONDS_TIMELINE;
        flags.set(TransportFlags::IS_PLAYING, self.seconds.is_some());
        TransportEvent {
            header: EventHeader::new_core(0, EventFlags::empty()),
            flags,
            song_pos_beats: FixedPoint::from_float(seconds * self.tempo / 60.0),
            song_pos_seconds: FixedPoint::from_float(seconds),
            tempo: self.tempo,
            tempo_inc: 0.0,
            loop_start_beats: zero,
            loop_end_beats: zero,
            loop_start_seconds: zero,
            loop_end_seconds: zero,
            bar_start: zero,
            bar_number: 0,
            time_signature_numerator: 4,
            time_signature_denominator: 4,
        }
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.deactivate();
    }
}
