//! Keeps the live input open for as long as the user has it switched on.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use arras_dsp::resample::Sinc;
use rtrb::Producer;

use super::capture::Source;
use crate::audio::{Gauges, InputFrame};
use crate::conductor::Conductor;

/// An input that gives nothing for this long is lost, and one that is missing is looked for this often.
const PATIENCE: Duration = Duration::from_secs(3);

pub struct Input {
    stream: Result<(cpal::Stream, String), String>,
    homecoming: Receiver<Producer<InputFrame>>,
    /// Those of the runner that it feeds.
    gauges: Arc<Gauges>,
    has_heard: Arc<AtomicBool>,
    last_heard: Instant,
}

/// Holds the runner's ring for as long as a stream lives, and sends it home when the stream is dropped.
struct Loan(Option<Producer<InputFrame>>, SyncSender<Producer<InputFrame>>);

impl Loan {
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

impl Drop for Loan {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(|ring| _ = self.1.try_send(ring));
    }
}

impl Input {
    pub fn open(conductor: &mut Conductor) -> Self {
        let ((home, homecoming), has_heard) = (sync_channel(1), Arc::<AtomicBool>::default());
        let stream = Source::find().and_then(|source| {
            let (rate, channels) = (source.rate(), source.channels().max(1));
            if f64::from(rate) > f64::from(conductor.rate()) * Sinc::MAX_STEP {
                return Err(format!("the input runs at {rate} Hz, over four times the output's rate; set it lower"));
            }
            let stream = source.open(|| {
                let mut loan = Loan(conductor.input().take().or_else(|| homecoming.try_recv().ok()), home.clone());
                let has_heard = has_heard.clone();
                Box::new(move |samples| {
                    has_heard.store(true, Relaxed);
                    loan.send(samples, channels);
                })
            })?;
            conductor.set_input_rate(rate);
            Ok((stream, source.name()))
        });
        Self { stream, homecoming, gauges: conductor.gauges().clone(), has_heard, last_heard: Instant::now() }
    }

    pub fn state(&self) -> Result<String, String> {
        self.stream.as_ref().map(|(_, name)| name.clone()).map_err(String::clone)
    }

    /// Opens it again if it has fallen silent, or if the conductor has a new runner.
    pub fn follow(mut self, conductor: &mut Conductor) -> Self {
        if self.has_heard.swap(false, Relaxed) {
            self.last_heard = Instant::now();
        }
        if self.last_heard.elapsed() < PATIENCE && Arc::ptr_eq(&self.gauges, conductor.gauges()) {
            return self;
        }
        self.close(conductor);
        Self::open(conductor)
    }

    pub fn close(self, conductor: &mut Conductor) {
        conductor.set_input_rate(0);
        drop(self.stream);
        if let Ok(ring) = self.homecoming.try_recv() {
            conductor.input().get_or_insert(ring);
        }
    }
}
