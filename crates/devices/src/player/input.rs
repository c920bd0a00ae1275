//! Keeps the live input open for as long as the user has it switched on.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use arras_core::resample::Sinc;
use arras_engine::audio::{InputFrame, Stats};
use arras_engine::control::Engine;
use rtrb::Producer;

use super::capture::Source;

/// An input that gives nothing for this long is lost, and one that is missing is looked for this often.
const PATIENCE: Duration = Duration::from_secs(3);

pub struct Input {
    stream: Result<(cpal::Stream, String), String>,
    homecoming: Receiver<Producer<InputFrame>>,
    /// The stats of the runner that the input feeds.
    stats: Arc<Stats>,
    has_heard: Arc<AtomicBool>,
    last_heard: Instant,
}

/// Holds the runner's ring for as long as a stream lives, and returns it when the stream is dropped.
struct BorrowedRing(Option<Producer<InputFrame>>, SyncSender<Producer<InputFrame>>);

impl BorrowedRing {
    fn send(&mut self, samples: &mut dyn ExactSizeIterator<Item = f32>, channels: usize) {
        for _ in 0..samples.len() / channels {
            let mut frame = InputFrame::default();
            for (channel, sample) in samples.take(channels).enumerate() {
                frame.get_mut(channel).into_iter().for_each(|slot| *slot = sample);
            }
            self.0.iter_mut().for_each(|ring| _ = ring.push(frame));
        }
    }
}

impl Drop for BorrowedRing {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(|ring| _ = self.1.try_send(ring));
    }
}

impl Input {
    pub fn open(engine: &mut Engine) -> Self {
        let ((home, homecoming), has_heard) = (sync_channel(1), Arc::<AtomicBool>::default());
        let stream = Source::find().and_then(|source| {
            let (rate, channels) = (source.rate(), source.channels().max(1));
            if f64::from(rate) > f64::from(engine.rate()) * Sinc::MAX_STEP {
                return Err(format!("the input runs at {rate} Hz, over four times the output's rate; set it lower"));
            }
            let stream = source.open(|| {
                let mut loan = BorrowedRing(engine.input().take().or_else(|| homecoming.try_recv().ok()), home.clone());
                let has_heard = has_heard.clone();
                Box::new(move |samples| {
                    has_heard.store(true, Relaxed);
                    loan.send(samples, channels);
                })
            })?;
            engine.set_input_rate(rate);
            Ok((stream, source.name()))
        });
        Self { stream, homecoming, stats: engine.stats().clone(), has_heard, last_heard: Instant::now() }
    }

    pub fn state(&self) -> Result<String, String> {
        self.stream.as_ref().map(|(_, name)| name.clone()).map_err(String::clone)
    }

    /// Reopens the input if it has fallen silent, or if the engine has a new runner.
    pub fn follow(mut self, engine: &mut Engine) -> Self {
        if self.has_heard.swap(false, Relaxed) {
            self.last_heard = Instant::now();
        }
        if self.last_heard.elapsed() < PATIENCE && Arc::ptr_eq(&self.stats, engine.stats()) {
            return self;
        }
        self.close(engine);
        Self::open(engine)
    }

    pub fn close(self, engine: &mut Engine) {
        engine.set_input_rate(0);
        drop(self.stream);
        if let Ok(ring) = self.homecoming.try_recv() {
            engine.input().get_or_insert(ring);
        }
    }
}
