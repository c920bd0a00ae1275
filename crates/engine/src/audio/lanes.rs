//! Carries the sound of a stream from its worker to the audio thread.
//!
//! Each lane is one endless run of the stream, always made ahead, which a voice borrows and reads on from where the
//! last one stopped. Its chunks go round through two rings. A used chunk takes the node's parameters back with it, so
//! they apply a fixed number of frames later, however the threads are timed, and live sound equals rendered sound.

use arras_dsp::progress::{Cancelled, Progress};
use arras_dsp::resample::Sinc;
use arras_dsp::voice::{MAX_CHANNELS, Pace};
use arras_dsp::{BLOCK, Block, Random};
use arras_graph::Params;
use rand::SeedableRng;
use rtrb::{Consumer, Producer, RingBuffer};

use crate::node::Values;
use crate::node::stream::{Generator, STRETCH, Stream};

/// How many instances of one stream can sound at once.
const LANES: usize = 16;
/// Together these are a third of a second: the latency of a stream's controls, and the time that its worker may take.
const CHUNKS: usize = 8;
const CHUNKS_PER_SECOND: usize = 24;
/// The most frames that one block reads past its position.
const AHEAD: usize = BLOCK * Sinc::MAX_STEP as usize + Sinc::REACH;

struct Chunk {
    channels: Vec<Vec<f32>>,
    numbers: Vec<f64>,
    stretch: f64,
}

pub struct Lanes {
    lanes: Vec<Lane>,
    channels: usize,
}

struct Lane {
    filled: Consumer<Chunk>,
    used: Producer<Chunk>,
    /// The frames about the position, for each channel. They never outgrow their capacity.
    window: Vec<Vec<f32>>,
    position: f64,
    is_lent: bool,
}

/// The worker's end of the lanes.
pub struct Feed {
    ids: Vec<u32>,
    runs: Vec<Run>,
}

struct Run {
    generator: Box<dyn Generator>,
    used: Consumer<Chunk>,
    filled: Producer<Chunk>,
}

impl Lanes {
    /// Makes the opening of every lane.
    pub fn open(
        stream: &dyn Stream,
        params: &Params,
        rate: u32,
        seed: u64,
        progress: &Progress,
    ) -> Result<(Self, Feed), Cancelled> {
        let (ids, numbers): (Vec<_>, Vec<_>) =
            params.iter().map(|(param, value)| (param.id, param.as_number(value))).unzip();
        let frames = (rate as usize / CHUNKS_PER_SECOND).max(2 * AHEAD);
        let mut random = Random::seed_from_u64(seed);
        let mut lanes = Self { lanes: Vec::new(), channels: stream.channels().min(MAX_CHANNELS) };
        let mut feed = Feed { ids, runs: Vec::new() };
        for lane in 0..LANES {
            progress.report(lane, LANES)?;
            let (mut used, to_fill) = RingBuffer::new(CHUNKS);
            let (to_play, filled) = RingBuffer::new(CHUNKS);
            let chunk = || Chunk {
                channels: vec![vec![0.0; frames]; stream.channels()],
                numbers: numbers.clone(),
                stretch: 1.0,
            };
            while used.push(chunk()).is_ok() {}
            let window = (0..lanes.channels).map(|_| Vec::with_capacity(frames + 3 * AHEAD)).collect();
            lanes.lanes.push(Lane { filled, used, window, position: 0.0, is_lent: false });
            feed.runs.push(Run {
                generator: stream.open(Random::from_rng(&mut random)),
                used: to_fill,
                filled: to_play,
            });
            feed.serve();
        }
        Ok((lanes, feed))
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    pub(super) fn lend(&mut self) -> Option<usize> {
        let lane = self.lanes.iter().position(|lane| !lane.is_lent)?;
        self.lanes[lane].is_lent = true;
        Some(lane)
    }

    pub(super) fn give_back(&mut self, lane: usize) {
        self.lanes[lane].is_lent = false;
    }

    /// Overwrites `out` with silence up to `offset` and the lane's sound from there. Gives whether the next block is
    /// ready too. If it is not, the caller fades this one out; and if this one is not, it is silent.
    pub(super) fn read(
        &mut self,
        lane: usize,
        (pace, values): (Pace, Values<'_>),
        sinc: &Sinc,
        offset: usize,
        out: &mut [Block],
    ) -> bool {
        let lane = &mut self.lanes[lane];
        let step = pace.pitch.min(Sinc::MAX_STEP);
        // Reading faster also shortens the sound, which the stream makes up for.
        lane.refill(values, (pace.stretch * step).clamp(*STRETCH.start(), *STRETCH.end()));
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
    fn frames_ahead(&self) -> usize {
        self.window.first().map_or(0, Vec::len).saturating_sub(self.position.ceil() as usize)
    }

    fn refill(&mut self, values: Values<'_>, stretch: f64) {
        if self.frames_ahead() >= 2 * AHEAD {
            return;
        }
        let Ok(mut chunk) = self.filled.pop() else { return };
        let spent = (self.position as usize).saturating_sub(Sinc::REACH);
        self.position -= spent as f64;
        for (window, channel) in self.window.iter_mut().zip(&chunk.channels) {
            window.drain(..spent);
            window.extend_from_slice(channel);
        }
        chunk.numbers.iter_mut().zip(values.numbers).for_each(|(number, value)| *number = *value);
        chunk.stretch = stretch;
        // The ring has a slot for every chunk, so none is ever refused and dropped here.
        let _ = self.used.push(chunk);
    }
}

impl Feed {
    /// Fills every used chunk. Gives false once the lanes are gone.
    pub fn serve(&mut self) -> bool {
        // One chunk of each lane in turn, so that none waits for all of another's.
        for _ in 0..CHUNKS {
            let mut was_idle = true;
            for run in &mut self.runs {
                if let Ok(mut chunk) = run.used.pop() {
                    let values = Values { ids: &self.ids, numbers: &chunk.numbers };
                    run.generator.fill(values, chunk.stretch, &mut chunk.channels);
                    was_idle &= run.filled.push(chunk).is_err();
                }
            }
            if was_idle {
                break;
            }
        }
        self.runs.first().is_some_and(|run| !run.used.is_abandoned())
    }
}
