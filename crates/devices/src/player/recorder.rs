//! Writes live sound to a file.

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;

use arras_core::channels::Channels;
use arras_engine::control::Engine;
use arras_formats::sound::TakeWriter;
use rtrb::Consumer;

#[derive(Clone, Debug, PartialEq)]
pub struct Recording {
    pub path: PathBuf,
    pub seconds: f64,
    pub state: RecordingState,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RecordingState {
    Running,
    Saved,
    /// Why the recording stopped. The message says so if what came before was saved.
    Failed(String),
}

/// A file that is filled from a ring of whole frames. It opens at any moment, so a crash loses none of it.
pub struct Take {
    pub recording: Recording,
    writer: Option<TakeWriter>,
    rate: f64,
}

impl Take {
    pub fn start(path: PathBuf, rate: u32, channels: Channels) -> Self {
        let (writer, state) = match TakeWriter::create(&path, rate, channels) {
            Ok(writer) => (Some(writer), RecordingState::Running),
            Err(error) => (None, RecordingState::Failed(error.to_string())),
        };
        Self { recording: Recording { path, seconds: 0.0, state }, writer, rate: rate.into() }
    }

    pub fn is_running(&self) -> bool {
        self.writer.is_some()
    }

    /// Writes all that the ring holds, and gives its largest magnitude.
    pub fn drain(&mut self, ring: &mut Consumer<f32>) -> f32 {
        let samples: Vec<_> = ring.read_chunk(ring.slots()).into_iter().flatten().collect();
        if let Some(writer) = self.writer.as_mut().filter(|_| !samples.is_empty()) {
            let written = writer.write(&samples);
            self.recording.seconds = writer.frames() as f64 / self.rate;
            if let Err(error) = written {
                self.finish(Some(&error.to_string()));
            }
        }
        samples.iter().fold(0.0, |peak, sample| peak.max(sample.abs()))
    }

    /// Completes the file. `cause` is what has cut it short, if anything has.
    pub fn finish(&mut self, cause: Option<&str>) {
        let Some(mut writer) = self.writer.take() else { return };
        let cause = writer.finish().err().map(|error| error.to_string()).or(cause.map(Into::into));
        self.recording.seconds = writer.frames() as f64 / self.rate;
        let failed = |cause| RecordingState::Failed(format!("{cause}. What came before is saved"));
        self.recording.state = cause.map_or(RecordingState::Saved, failed);
    }

    pub fn discard(&mut self) {
        self.writer.take().into_iter().for_each(TakeWriter::discard);
    }
}

/// Records a patch's output before the limiter, for as long as the transport runs.
pub struct Recorder {
    pub take: Take,
    rate: u32,
}

impl Recorder {
    pub fn start(path: PathBuf, engine: &mut Engine) -> Self {
        let (channels, rate) = (engine.current_plan().channel_set(), engine.rate());
        let take = Take::start(path, rate, channels);
        while engine.taps().recorded.pop().is_ok() {}
        engine.stats().has_gap.store(false, Relaxed);
        engine.stats().recorded_channels.store(if take.is_running() { channels.count() } else { 0 }, Relaxed);
        Self { take, rate }
    }

    pub fn follow(&mut self, engine: &mut Engine) {
        if !self.take.is_running() {
            return;
        }
        self.take.drain(&mut engine.taps().recorded);
        if engine.stats().has_gap.load(Relaxed) {
            self.take.finish(Some("the disk fell behind"));
        } else if engine.rate() != self.rate || engine.stats().recorded_channels.load(Relaxed) == 0 {
            self.take.finish(Some("the sound device changed"));
        }
        if !self.take.is_running() {
            engine.stats().recorded_channels.store(0, Relaxed);
        }
    }

    pub fn stop(&mut self, engine: &mut Engine) {
        self.follow(engine);
        engine.stats().recorded_channels.store(0, Relaxed);
        self.take.finish(None);
    }
}
