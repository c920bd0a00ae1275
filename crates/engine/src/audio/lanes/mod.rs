//! Carries the sound of a stream from its worker to the audio thread.
//!
//! Each lane is one endless run of the stream, always made ahead, which a voice borrows and reads on from where the
//! last one stopped. Its chunks go round through two rings. A used chunk takes the node's parameters back with it, and
//! the time at which it will next be heard. So they apply a fixed number of frames later, however the threads are
//! timed, and live sound equals rendered sound.
//!
//! A lane of a directed stream begins a new run whenever it is given back, so that the next voice finds it at time 0.

mod feed;
mod logbook;

use std::sync::Arc;

use arras_dsp::progress::{Cancelled, Progress};
use arras_dsp::resample::Sinc;
use arras_dsp::voice::{MAX_CHANNELS, Pace};
use arras_dsp::{BLOCK, Block};
use arras_graph::Params;
use rtrb::{Consumer, Producer, RingBuffer};

use crate::node::Values;
use crate::node::stream::{Conflict, STRETCH, Stream};
pub use feed::StreamFeed;
pub use logbook::Logbook;

/// How many instances of one stream can sound at once.
const LANES: usize = 16;
/// Together these are a third of a second: the latency of a stream's controls, and the time that its worker may take.
const CHUNKS: usize = 8;
const CHUNKS_PER_SECOND: usize = 24;
/// Room for the chunks of a run that has ended, those of the next, and the request that parts them. A lane asks for
/// no third run until it has seen the second, so a ring never refuses anything.
const SLOTS: usize = 2 * CHUNKS + 1;
/// The most frames that one block reads past its position.
const AHEAD: usize = BLOCK * Sinc::MAX_STEP as usize + Sinc::REACH;
/// How far from a voice's time its run may begin, in seconds. Lanes that take over after an edit are opened while the
/// old ones play on, and so begin a little behind. The chunks after the opening are on time.
const MOST_OFF: f64 = 0.5;

struct Chunk {
    channels: Vec<Vec<f32>>,
    numbers: Vec<f64>,
    stretch: f64,
    /// The stream's own time at its first frame.
    time: f64,
    begins_run: bool,
    conflicts: Vec<Conflict>,
}

/// What a lane asks of its worker.
enum Request {
    Fill(Chunk),
    Discard(Chunk),
    /// A new run, from this time.
    Begin(f64),
}

/// What lanes are opened from.
pub struct Opening {
    pub stream: Arc<dyn Stream>,
    pub params: Params,
    /// Those of each wire into the node.
    pub wires: Vec<Params>,
    pub rate: u32,
    pub seed: u64,
    /// That of the lanes which these take over from.
    pub before: Option<Arc<Logbook>>,
}

pub struct Lanes {
    lanes: Vec<Lane>,
    channels: usize,
    rate: f64,
    /// Those of the parameters that a chunk carries.
    ids: Vec<u32>,
    is_directed: bool,
    /// How many times a lane has been given back.
    returns: u64,
    logbook: Arc<Logbook>,
}

struct Lane {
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

impl Lanes {
    /// Makes the opening of every lane.
    pub fn open(opening: Opening, progress: &Progress) -> Result<(Self, StreamFeed), Cancelled> {
        let frames = (opening.rate as usize / CHUNKS_PER_SECOND).max(2 * AHEAD);
        let (channels, is_directed) = (opening.stream.channels().min(MAX_CHANNELS), opening.stream.is_directed());
        let logbook = Arc::new(Logbook::default());
        let (mut lanes, mut feed) = (Vec::new(), StreamFeed::new(&opening, frames, logbook.clone()));
        for lane in 0..LANES {
            progress.report(lane, LANES)?;
            let (requests, to_serve) = RingBuffer::new(SLOTS);
            let (to_play, filled) = RingBuffer::new(SLOTS);
            let begins_at = opening.before.as_ref().and_then(|before| before.time(lane)).unwrap_or(0.0);
            feed.add_lane(to_serve, to_play, begins_at);
            let window = (0..channels).map(|_| Vec::with_capacity(frames + 3 * AHEAD)).collect();
            let (position, is_lent, returned, is_changing) = (0.0, false, 0, false);
            lanes.push(Lane { filled, requests, window, position, is_lent, begins_at, returned, is_changing });
        }
        let (rate, ids) = (f64::from(opening.rate), feed.ids().to_vec());
        Ok((Self { lanes, channels, rate, ids, is_directed, returns: 0, logbook }, feed))
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    pub fn logbook(&self) -> &Arc<Logbook> {
        &self.logbook
    }

    /// Finds a lane for a voice that is at `time`. Of a directed stream's, it is the nearest in time that has had the
    /// longest to get ready.
    pub(super) fn lend(&mut self, time: f64) -> Option<usize> {
        let mut free = self.lanes.iter_mut().enumerate().filter(|(_, lane)| !lane.is_lent);
        let off = |lane: &Lane| (lane.begins_at - time).abs();
        let (index, lane) = if self.is_directed {
            free.min_by(|(_, a), (_, b)| off(a).total_cmp(&off(b)).then(a.returned.cmp(&b.returned)))?
        } else {
            free.next()?
        };
        if self.is_directed && off(lane) > MOST_OFF {
            lane.begin_run(time);
        }
        lane.is_lent = true;
        Some(index)
    }

    pub(super) fn give_back(&mut self, index: usize) {
        self.logbook.set_time(index, None);
        self.returns += 1;
        let lane = &mut self.lanes[index];
        (lane.is_lent, lane.returned) = (false, self.returns);
        if self.is_directed {
            lane.begin_run(0.0);
        }
    }

    /// Overwrites `out` with silence up to `offset` and the lane's sound from there, which is at the stream's `time`.
    /// Gives whether the next block is ready too. If it is not, the caller fades this one out; and if this one is not,
    /// it is silent.
    pub(super) fn read(
        &mut self,
        index: usize,
        (pace, time, values): (Pace, f64, Values<'_>),
        sinc: &Sinc,
        offset: usize,
        out: &mut [Block],
    ) -> bool {
        self.logbook.set_time(index, Some(time));
        let lane = &mut self.lanes[index];
        let step = pace.pitch.min(Sinc::MAX_STEP);
        if let Some(mut chunk) = lane.refill() {
            // Lanes that are fading out may have other wires than their node has now.
            if values.ids == self.ids {
                chunk.numbers.copy_from_slice(values.numbers);
            }
            // Reading faster also shortens the sound, which the stream makes up for.
            let stretch = pace.stretch * step;
            let frames = chunk.channels.first().map_or(0, Vec::len);
            let frames_before = (lane.frames() + (CHUNKS - 1) * frames) as f64 - lane.position;
            chunk.time = time + frames_before / (self.rate * stretch);
            chunk.stretch = stretch.clamp(*STRETCH.start(), *STRETCH.end());
            lane.request(Request::Fill(chunk));
        }
        out.fill([0.0; BLOCK]);
        if lane.frames_ahead() < AHEAD {
            return false;
        }
        for (window, out) in lane.window.iter().zip(out) {
            sinc.read(window, lane.position, step, &mut out[offset..]);
        }
        lane.position += (BLOCK - offset) as f64 * step;
        lane.frames_ahead() >= AHEAD
    }
}

impl Lane {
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
        // An opening that was never read must not be taken for that of the new run.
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
