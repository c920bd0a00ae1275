//! Records the system's default input to a file. Nothing in a patch can start it.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use rtrb::RingBuffer;

use super::capture::Source;
use super::recorder::{Recording, RecordingState, Take};

const TICK: Duration = Duration::from_millis(30);
/// An input that gives nothing for this long is gone.
const SILENCE: Duration = Duration::from_secs(5);
const RING_SECONDS: usize = 10;

enum Ending {
    Keep,
    Discard,
}

/// A recording from the microphone. Dropping it keeps the take.
pub struct Microphone {
    finish: Sender<Ending>,
    status: Arc<Mutex<(Recording, f32)>>,
}

impl Microphone {
    /// Starts recording without blocking. A failure shows in the status.
    pub fn start(path: PathBuf) -> Self {
        let (finish, finished) = channel();
        let recording = Recording { path: path.clone(), seconds: 0.0, state: RecordingState::Running };
        let status = Arc::new(Mutex::new((recording, 0.0)));
        let (shared, own) = (status.clone(), status.clone());
        let fail = |status: &Mutex<(Recording, f32)>, message| {
            status.lock().unwrap_or_else(PoisonError::into_inner).0.state = RecordingState::Failed(message);
        };
        let run = move || {
            let publish = |take: &Take, peak| {
                *shared.lock().unwrap_or_else(PoisonError::into_inner) = (take.recording.clone(), peak)
            };
            record(path, &finished, publish).unwrap_or_else(|message| fail(&shared, message));
        };
        if let Err(error) = thread::Builder::new().name("arras microphone".into()).spawn(run) {
            fail(&own, format!("the recording could not start: {error}"));
        }
        Self { finish, status }
    }

    /// The recording, and its latest peak.
    pub fn status(&self) -> (Recording, f32) {
        self.status.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Asks for the file to be completed. The status says when it is.
    pub fn finish(&self) {
        self.finish.send(Ending::Keep).ok();
    }

    /// Stops, and removes the file.
    pub fn discard(self) {
        self.finish.send(Ending::Discard).ok();
    }
}

fn record(path: PathBuf, finished: &Receiver<Ending>, publish: impl Fn(&Take, f32)) -> Result<(), String> {
    let (source, has_gap) = (Source::find()?, Arc::<AtomicBool>::default());
    let (rate, channels, mut ring) = (source.rate(), source.channels(), RingBuffer::new(0).1);
    let _stream = source.open(|| {
        let (mut sender, receiver) = RingBuffer::new(RING_SECONDS * rate as usize * channels);
        let has_gap = has_gap.clone();
        ring = receiver;
        Box::new(move |samples| match sender.write_chunk_uninit(samples.len()) {
            Ok(chunk) => _ = chunk.fill_from_iter(samples),
            Err(_) => has_gap.store(true, Relaxed),
        })
    })?;

    let (mut take, mut last_heard) = (Take::start(path, rate, channels.into()), Instant::now());
    publish(&take, 0.0);
    while take.is_running() {
        let order = finished.recv_timeout(TICK);
        if !ring.is_empty() {
            last_heard = Instant::now();
        }
        let peak = take.drain(&mut ring);
        match order {
            Ok(Ending::Discard) => take.discard(),
            Ok(Ending::Keep) | Err(RecvTimeoutError::Disconnected) => take.finish(None),
            _ if has_gap.load(Relaxed) => take.finish(Some("the disk fell behind")),
            _ if last_heard.elapsed() > SILENCE => take.finish(Some("the microphone was lost")),
            _ => {}
        }
        publish(&take, peak);
    }
    Ok(())
}
