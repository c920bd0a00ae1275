//! What the host calls.

use std::sync::Arc;
use std::time::Duration;

use arras_engine::{PluginProcessor, Position, RATES};
use nice_plug::prelude::*;

use crate::host::HostLink;
use crate::loader::Loader;
use crate::notes::Notes;
use crate::params::PluginParams;

pub struct Arras {
    params: Arc<PluginParams>,
    host: Arc<HostLink>,
    processor: Option<PluginProcessor>,
    notes: Notes,
    /// A bounce may be kept waiting, and live playing may not.
    is_bounce: bool,
}

impl Default for Arras {
    fn default() -> Self {
        let file = std::env::var_os("ARRAS_PLUGIN_PATCH").filter(|file| !file.is_empty());
        let (loader, macros) = Loader::open(file.map(Into::into));
        Self {
            params: Arc::new(PluginParams::new(loader, macros)),
            host: HostLink::take(),
            processor: None,
            notes: Notes::default(),
            is_bounce: false,
        }
    }
}

impl Plugin for Arras {
    const NAME: &str = "Arras";
    const VENDOR: &str = "Arras";
    const URL: &str = "";
    const EMAIL: &str = "";
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &[AudioIOLayout] =
        &[AudioIOLayout { main_output_channels: NonZeroU32::new(2), ..AudioIOLayout::const_default() }];
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;
    /// Past this, the framework allocates on the audio thread.
    const INPUT_EVENT_CAPACITY: usize = 16_384;
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = nice_plug_iced::IcedEditor;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    /// The only task is to say that the state has changed.
    fn task_executor(&mut self) -> TaskExecutor<Self> {
        let host = self.host.clone();
        Box::new(move |()| host.mark_dirty())
    }

    /// Called once, as the instance is made.
    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Self::Editor> {
        self.params.loader.on_change(move || executor.execute_gui(()));
        crate::window::editor(self.params.clone())
    }

    fn activate(&mut self, _: &AudioIOLayout, config: &BufferConfig, context: &mut impl ActivateContext<Self>) -> bool {
        let rate = config.sample_rate.round() as u32;
        self.processor = RATES.contains(&rate).then(|| self.params.loader.processor(rate)).flatten();
        self.is_bounce = config.process_mode == ProcessMode::Offline;
        context.set_latency_samples(PluginProcessor::LATENCY as u32);
        self.processor.is_some()
    }

    fn reset(&mut self) {
        self.processor.iter_mut().for_each(PluginProcessor::all_sound_off);
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let (Some(processor), [left, right]) = (&mut self.processor, buffer.as_slice()) else {
            return ProcessStatus::Normal;
        };
        let (loader, frames, is_bounce) = (&self.params.loader, left.len(), self.is_bounce);
        if is_bounce {
            loader.wait(Duration::MAX);
        } else {
            processor.expect(frames);
        }

        let transport = context.transport();
        processor.follow(Position {
            is_rolling: transport.playing,
            seconds: transport.pos_seconds(),
            beats: transport.pos_beats(),
            beats_per_minute: transport.tempo,
        });
        processor.set_handles(self.params.macros.iter().map(|it| it.value().clamp(0.0, 1.0).into()));
        let mut done = 0;
        while let Some(event) = context.next_event() {
            let frame = (event.timing() as usize).clamp(done, frames);
            processor.fill(&mut left[done..frame], &mut right[done..frame], is_bounce);
            done = frame;
            self.notes.translate(event, |message| processor.send(message));
        }
        processor.fill(&mut left[done..], &mut right[done..], is_bounce);
        loader.measure([left, right]);
        // A texture or a loop sounds without any note.
        ProcessStatus::KeepAlive
    }

    fn deactivate(&mut self) {
        self.processor = None;
    }
}

impl ClapPlugin for Arras {
    const CLAP_ID: &str = "org.arras.instrument";
    const CLAP_DESCRIPTION: Option<&str> = Some("Plays an Arras patch, or any sound as sines and noise");
    const CLAP_MANUAL_URL: Option<&str> = None;
    const CLAP_SUPPORT_URL: Option<&str> = None;
    const CLAP_FEATURES: &[ClapFeature] = &[ClapFeature::Instrument, ClapFeature::Synthesizer, ClapFeature::Stereo];
}

impl Vst3Plugin for Arras {
    const VST3_CLASS_ID: [u8; 16] = *b"ArrasInstrument1";
    const VST3_SUBCATEGORIES: &[Vst3SubCategory] = &[Vst3SubCategory::Instrument, Vst3SubCategory::Synth];
}
