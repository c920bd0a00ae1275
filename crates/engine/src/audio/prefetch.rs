//! Carries the sound of a stream from its worker to the audio thread.
//!
//! Each queue is one endless run of the stream, always made ahead, which a voice borrows and reads on from where the
//! last one stopped. Its chunks go round through two rings. A used chunk takes the node's parameters back with it, and
//! the time at which it will next be heard. So they apply a fixed number of frames later, however the threads are
//! timed, and live sound equals rendered sound.
//!
//! A queue of a directed stream begins a new run whenever it is given back, so that the next voice finds it at time 0.

use std::sync::Arc;

use arras_core::channels::MAX_CLIP_CHANNELS;
use arras_core::progress::{Cancelled, Progress};
use arras_core::resample::Sinc;
use arras_core::voice::PitchStretch;
use arras_core::{BLOCK, Block};
use arras_graph::Params;
use rtrb::{Consumer, Producer, RingBuffer};

use crate::feeders::{StreamFeed, StreamStatus};
use crate::node::Values;
use crate::node::stream::{Conflict, STRETCH, Stream};

/// How many instances of one stream can sound at once.
pub(crate) const QUEUES: usize = 16;
/// Together these are a third of a second: the latency of a stream's controls, and the time that its worker may take.
pub(crate) const CHUNKS: usize = 8;
const CHUNKS_PER_SECOND: usize = 24;
/// Room for the chunks of a run that has ended, those of the next, and the request that parts them. A queue asks for
/// no third run until it has seen the second, so a ring never refuses anything.
pub(crate) const SLOTS: usize = 2 * CHUNKS + 1;
/// The most frames that one block reads past its position.
const AHEAD: usize = BLOCK * Sinc::MAX_STEP as usize + Sinc::REACH;
/// How far from a voice's time its run may begin, in seconds. Queues that take over after an edit are opened while the
/// old ones play on, and so begin a little behind. The chunks after the pre-roll are on time.
const MAX_OFF: f64 = 0.5;

pub(crate) struct Chunk {
    pub(crate) channels: Vec<Vec<f32>>,
    pub(crate) numbers: Vec<f64>,
    pub(crate) stretch: f64,
    /// The stream's own time at its first frame.
    pub(crate) time: f64,
    pub(crate) begins_run: bool,
    pub(crate) conflicts: Vec<Conflict>,
}

/// What a queue asks of its worker.
pub(crate) enum Request {
    Fill(Chunk),
    Discard(Chunk),
    /// A new run, from this time.
    Begin(f64),
}

/// What queues are opened from.
pub struct StreamConfig {
    pub stream: Arc<dyn Stream>,
    pub params: Params,
    /// Those of each wire into the node.
    pub wires: Vec<Params>,
    pub rate: u32,
    pub seed: u64,
    /// That of the queues which these take over from.
    pub before: Option<Arc<StreamStatus>>,
}

pub struct StreamQueues {
    queues: Vec<Queue>,
    channels: usize,
    rate: f64,
    /// Those of the parameters that a chunk carries.
    ids: Vec<u32>,
    is_directed: bool,
    /// How many times a queue has been given back.
    returns: u64,
    stream_status: Arc<StreamStatus>,
}

struct Queue {
    filled: Consumer<Chunk>,
    requests: Producer<Request>,
    /// The frames about the position, for each channel. They never outgrow their capacity.
    window: Vec<Vec<f32>>,
    position: f64,
    is_lent: bool,
    /// The time at which its run begins, and the count of returns when it last came back.
    begins_at: f64,
    returned: u64,
    /// It has asked for a new run, and not yet seen it.
    is_changing: bool,
}

impl StreamQueues {
    /// Makes the pre-roll of every queue.
    pub fn open(opening: StreamConfig, progress: &Progress) -> Result<(Self, StreamFeed), Cancelled> {
        let frames = (opening.rate as usize / CHUNKS_PER_SECOND).max(2 * AHEAD);
        let (channels, is_directed) = (opening.stream.channels().min(MAX_CLIP_CHANNELS), opening.stream.is_directed());
        let stream_status = Arc::new(StreamStatus::default());
        let (mut queues, mut feed) = (Vec::new(), StreamFeed::new(&opening, frames, stream_status.clone()));
        for queue in 0..QUEUES {
            progress.report(queue, QUEUES)?;
            let (requests, to_serve) = RingBuffer::new(SLOTS);
            let (to_play, filled) = RingBuffer::new(SLOTS);
            let begins_at = opening.before.as_ref().and_then(|before| before.time(queue)).unwrap_or(0.0);
            feed.add_queue(to_serve, to_play, begins_at);
            let window = (0..channels).map(|_| Vec::with_capacity(frames + 3 * AHEAD)).collect();
            let (position, is_lent, returned, is_changing) = (0.0, false, 0, false);
            queues.push(Queue { filled, requests, window, position, is_lent, begins_at, returned, is_changing });
        }
        let (rate, ids) = (f64::from(opening.rate), feed.ids().to_vec());
        Ok((Self { queues, channels, rate, ids, is_directed, returns: 0, stream_status }, feed))
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    pub fn stream_status(&self) -> &Arc<StreamStatus> {
        &self.stream_status
    }

    /// Finds a queue for a voice that is at `time`. Of a directed stream's, it is the nearest in time that has had the
    /// longest to get ready.
    pub(super) fn lend(&mut self, time: f64) -> Option<usize> {
        let mut free = self.queues.iter_mut().enumerate().filter(|(_, queue)| !queue.is_lent);
        let off = |queue: &Queue| (queue.begins_at - time).abs();
        let (index, queue) = if self.is_directed {
            free.min_by(|(_, a), (_, b)| off(a).total_cmp(&off(b)).then(a.returned.cmp(&b.returned)))?
        } else {
            free.next()?
        };
        if self.is_directed && off(queue) > MAX_OFF {
            queue.begin_run(time);
        }
        queue.is_lent = true;
        Some(index)
    }

    pub(super) fn give_back(&mut self, index: usize) {
        self.stream_status.set_time(index, None);
        self.returns += 1;
        let queue = &mut self.queues[index];
        (queue.is_lent, queue.returned) = (false, self.returns);
        if self.is_directed {
            queue.begin_run(0.0);
        }
    }

    /// Overwrites `out` with silence up to `offset` and the queue's sound from there, which is at the stream's `time`.
    /// Gives whether the next block is ready too. If it is not, the caller fades this one out; and if this one is not,
    /// it is silent.
    pub(super) fn read(
        &mut self,
        index: usize,
        (ratios, time, values): (PitchStretch, f64, Values<'_>),
        sinc: &Sinc,
        offset: usize,
        out: &mut [Block],
    ) -> bool {
        self.stream_status.set_time(index, Some(time));
        let queue = &mut self.queues[index];
        let step = ratios.pitch.min(Sinc::MAX_STEP);
        if let Some(mut chunk) = queue.refill() {
            // Queues that are fading out may have other wires than their node has now.
            if values.ids == self.ids {
                chunk.numbers.copy_from_slice(values.numbers);
            }
            // Reading faster also shortens the sound, which the stream makes up for.
            let stretch = ratios.stretch * step;
            let frames = chunk.channels.first().map_or(0, Vec::len);
            let frames_before = (queue.frames() + (CHUNKS - 1) * frames) as f64 - queue.position;
            chunk.time = time + frames_before / (self.rate * stretch);
            chunk.stretch = stretch.clamp(*STRETCH.start(), *STRETCH.end());
            queue.request(Request::Fill(chunk));
        }
        out.fill([0.0; BLOCK]);
        if queue.frames_ahead() < AHEAD {
            return false;
        }
        for (window, out) in queue.window.iter().zip(out) {
            sinc.read(window, queue.position, step, &mut out[offset..]);
        }
        queue.position += (BLOCK - offset) as f64 * step;
        queue.frames_ahead() >= AHEAD
    }
}

impl Queue {
    fn frames(&self) -> usize {
        self.window.first().map_or(0, Vec::len)
    }

    fn frames_ahead(&self) -> usize {
        self.frames().saturating_sub(self.position.ceil() as usize)
    }

    /// See [`SLOTS`] for why no chunk is refused and dropped here.
    fn request(&mut self, request: Request) {
        let _ = self.requests.push(request);
    }

    /// Adds the next chunk to the window if that is running low, and gives the chunk.
    fn refill(&mut self) -> Option<Chunk> {
        self.pass_old_run();
        if self.is_changing || self.frames_ahead() >= 2 * AHEAD {
            return None;
        }
        let chunk = self.filled.pop().ok()?;
        let spent = (self.position as usize).saturating_sub(Sinc::REACH);
        self.position -= spent as f64;
        for (window, channel) in self.window.iter_mut().zip(&chunk.channels) {
            window.drain(..spent);
            window.extend_from_slice(channel);
        }
        Some(chunk)
    }

    fn begin_run(&mut self, time: f64) {
        self.pass_old_run();
        if self.is_changing {
            return;
        }
        // A pre-roll that was never read must not be taken for that of the new run.
        if let Ok(chunk) = self.filled.pop() {
            self.request(Request::Discard(chunk));
        }
        self.window.iter_mut().for_each(Vec::clear);
        (self.position, self.begins_at, self.is_changing) = (0.0, time, true);
        self.request(Request::Begin(time));
    }

    fn pass_old_run(&mut self) {
        while self.is_changing
            && let Ok(next) = self.filled.peek()
        {
            if next.begins_run {
                self.is_changing = false;
            } else if let Ok(chunk) = self.filled.pop() {
                self.request(Request::Discard(chunk));
            }
        }
    }
}
