//! The worker's end of a stream's prefetch queues.

use std::ops::Range;
use std::sync::Arc;

use arras_core::Random;
use rand::SeedableRng;
use rtrb::{Consumer, Producer};

use super::StreamStatus;
use crate::audio::PANICKED;
use crate::audio::prefetch::{CHUNKS, Chunk, Request, SLOTS, StreamConfig};
use crate::node::Values;
use crate::node::stream::{Conflict, Generator, Steering, Stream};

pub struct StreamFeed {
    config: RunConfig,
    /// The values that the queues were opened with.
    numbers: Vec<f64>,
    random: Random,
    runs: Vec<Run>,
    stream_status: Arc<StreamStatus>,
}

/// What all runs are made from.
struct RunConfig {
    stream: Arc<dyn Stream>,
    rate: f64,
    /// The frames in each chunk.
    frames: usize,
    /// The parameters that a chunk carries, and which of them belong to the node and to each wire.
    ids: Vec<u32>,
    own: Range<usize>,
    wires: Vec<Range<usize>>,
}

struct Run {
    generator: Box<dyn Generator>,
    /// Seeds the queue's later runs.
    random: Random,
    /// The last values that the queue sent.
    numbers: Vec<f64>,
    requests: Consumer<Request>,
    filled: Producer<Chunk>,
}

impl StreamFeed {
    pub(crate) fn new(config: &StreamConfig, frames: usize, stream_status: Arc<StreamStatus>) -> Self {
        let (mut ids, mut numbers, mut wires) = (Vec::new(), Vec::new(), Vec::new());
        for params in [&config.params].into_iter().chain(&config.wires) {
            let start = ids.len();
            ids.extend(params.iter().map(|(param, _)| param.id));
            numbers.extend(params.iter().map(|(param, value)| param.as_number(value)));
            wires.push(start..ids.len());
        }
        let (stream, rate, own) = (config.stream.clone(), f64::from(config.rate), wires.remove(0));
        let seed = config.seed;
        let config = RunConfig { stream, rate, frames, ids, own, wires };
        Self { config, numbers, random: Random::seed_from_u64(seed), runs: Vec::new(), stream_status }
    }

    pub(crate) fn ids(&self) -> &[u32] {
        &self.config.ids
    }

    pub(crate) fn add_queue(&mut self, requests: Consumer<Request>, filled: Producer<Chunk>, time: f64) {
        let (random, numbers) = (Random::from_rng(&mut self.random), self.numbers.clone());
        let generator = self.config.stream.open(random.clone());
        let mut run = Run { generator, random, numbers, requests, filled };
        run.make_preroll(&self.config, time);
        self.runs.push(run);
    }

    /// Does all that the queues have asked for. Gives false once they are gone.
    pub fn serve(&mut self) -> bool {
        // One request of each queue in turn, so that none waits for all of another's.
        for _ in 0..SLOTS {
            let mut was_idle = true;
            for run in &mut self.runs {
                let Ok(request) = run.requests.pop() else { continue };
                was_idle = false;
                match request {
                    Request::Fill(mut chunk) => {
                        // Only now is the chunk being heard.
                        chunk.conflicts.drain(..).for_each(|conflict| self.stream_status.note(conflict));
                        run.numbers.clone_from(&chunk.numbers);
                        run.fill(&self.config, Chunk { begins_run: false, ..chunk });
                    }
                    Request::Discard(chunk) => drop(chunk),
                    Request::Begin(time) => {
                        run.generator = self.config.stream.open(Random::from_rng(&mut run.random));
                        run.make_preroll(&self.config, time);
                    }
                }
            }
            if was_idle {
                break;
            }
        }
        self.runs.first().is_some_and(|run| !run.requests.is_abandoned())
    }

    /// Stops after a panic. Returns false, so that the stream is served no more.
    pub fn give_up(&mut self) -> bool {
        self.stream_status
            .note(Conflict { time: self.stream_status.time(0).unwrap_or_default(), message: PANICKED.into() });
        false
    }
}

impl Run {
    fn make_preroll(&mut self, config: &RunConfig, time: f64) {
        for index in 0..CHUNKS {
            let chunk = Chunk {
                channels: vec![vec![0.0; config.frames]; config.stream.channels()],
                numbers: self.numbers.clone(),
                stretch: 1.0,
                time: time + (index * config.frames) as f64 / config.rate,
                begins_run: index == 0,
                conflicts: Vec::new(),
            };
            self.fill(config, chunk);
        }
    }

    fn fill(&mut self, config: &RunConfig, mut chunk: Chunk) {
        let values = Values { ids: &config.ids, numbers: &chunk.numbers };
        self.generator.steer(Steering { time: chunk.time, values, wires: &config.wires });
        self.generator.fill(values.part(config.own.clone()), chunk.stretch, &mut chunk.channels);
        chunk.conflicts = self.generator.take_conflicts();
        // The ring has a slot for every chunk.
        let _ = self.filled.push(chunk);
    }
}
