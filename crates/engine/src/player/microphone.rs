//! Records the system's default input to a file. Nothing in a patch can start it.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, FromSample, Sample, SampleFormat, SizedSample, StreamConfig};
use rtrb::{Producer, RingBuffer};

use super::device::hosts;
use super::recorder::{Recording, RecordingState, Take};

const TICK: Duration = Duration::from_millis(30);
/// An input that gives nothing for this long is gone.
const SILENCE: Duration = Duration::from_secs(5);
const RING_SECONDS: usize = 10;
/// Buffers in a second. Some systems would otherwise hand over two seconds at a time, and lose as much at the end.
const BUFFERS_PER_SECOND: u32 = 40;

/// Dropping it unfinished discards the take.
pub struct Microphone {
    finish: Sender<()>,
    status: Arc<Mutex<(Recording, f32)>>,
}

impl Microphone {
    /// It never blocks: a failure shows in the status.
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

    /// Has the file completed. The status says when it is.
    pub fn finish(&self) {
        self.finish.send(()).ok();
    }
}

fn record(path: PathBuf, finished: &Receiver<()>, publish: impl Fn(&Take, f32)) -> Result<(), String> {
    let mut devices = hosts().filter_map(|host| host.default_input_device());
    let found = devices.find_map(|device| Some((device.default_input_config().ok()?, device)));
    let (default, device) = found.ok_or("there is no microphone; connect one, and make it the system's input")?;
    let (rate, channels) = (default.sample_rate(), usize::from(default.channels()));
    let build = match default.sample_format() {
        SampleFormat::F32 => build::<f32>,
        SampleFormat::F64 => build::<f64>,
        SampleFormat::I16 => build::<i16>,
        SampleFormat::I24 => build::<cpal::I24>,
        SampleFormat::I32 => build::<i32>,
        SampleFormat::U8 => build::<u8>,
        SampleFormat::U16 => build::<u16>,
        format => return Err(format!("the microphone gives only {format} samples; choose another input")),
    };
    let has_gap = Arc::<AtomicBool>::default();
    let open = |buffer_size| {
        let (samples, ring) = RingBuffer::new(RING_SECONDS * rate as usize * channels);
        let stream = build(&device, StreamConfig { buffer_size, ..default.config() }, samples, has_gap.clone())?;
        stream.play().map(|()| (stream, ring))
    };
    let opened = open(BufferSize::Fixed(rate / BUFFERS_PER_SECOND)).or_else(|_| open(BufferSize::Default));
    let (_stream, mut ring) = opened.map_err(|error| format!("the microphone cannot be opened: {error}"))?;

    let (mut take, mut last_heard) = (Take::start(path, rate, channels), Instant::now());
    publish(&take, 0.0);
    while take.is_running() {
        let order = finished.recv_timeout(TICK);
        if !ring.is_empty() {
            last_heard = Instant::now();
        }
        let peak = take.drain(&mut ring);
        match order {
            Err(RecvTimeoutError::Disconnected) => break,
            Ok(()) => take.finish(None),
            _ if has_gap.load(Relaxed) => take.finish(Some("the disk fell behind")),
            _ if last_heard.elapsed() > SILENCE => take.finish(Some("the microphone was lost")),
            _ => {}
        }
        publish(&take, peak);
    }
    Ok(())
}

/// Errors are not listened to: one that matters stops the samples, and that is noticed.
fn build<T: SizedSample>(
    device: &cpal::Device,
    config: StreamConfig,
    mut ring: Producer<f32>,
    has_gap: Arc<AtomicBool>,
) -> Result<cpal::Stream, cpal::Error>
where
    f32: FromSample<T>,
{
    let hear = move |samples: &[T], _: &_| match ring.write_chunk_uninit(samples.len()) {
        Ok(chunk) => _ = chunk.fill_from_iter(samples.iter().map(|&sample| f32::from_sample(sample))),
        Err(_) => has_gap.store(true, Relaxed),
    };
    device.build_input_stream(config, hear, |_| {}, None)
}
