//! The worker's end of the lanes.

use std::ops::Range;
use std::sync::Arc;

use arras_dsp::Random;
use rand::SeedableRng;
use rtrb::{Consumer, Producer};

use super::{CHUNKS, Chunk, Logbook, Opening, Request, SLOTS};
use crate::audio::PANICKED;
use crate::node::Values;
use crate::node::stream::{Conflict, Generator, Steering, Stream};

pub struct StreamFeed {
    recipe: Recipe,
    /// The values that the lanes were opened with.
    numbers: Vec<f64>,
    random: Random,
    runs: Vec<Run>,
    logbook: Arc<Logbook>,
}

/// What all runs are made from.
struct Recipe {
    stream: Arc<dyn Stream>,
    rate: f64,
    /// In each chunk.
    frames: usize,
    /// The parameters that a chunk carries, and which of them belong to the node and to each wire.
    ids: Vec<u32>,
    own: Range<usize>,
    wires: Vec<Range<usize>>,
}

struct Run {
    generator: Box<dyn Generator>,
    /// Seeds the lane's later runs.
    random: Random,
    /// The last that the lane sent.
    numbers: Vec<f64>,
    requests: Consumer<Request>,
    filled: Producer<Chunk>,
}

impl StreamFeed {
    pub(super) fn new(opening: &Opening, frames: usize, logbook: Arc<Logbook>) -> Self {
        let (mut ids, mut numbers, mut wires) = (Vec::new(), Vec::new(), Vec::new());
        for params in [&opening.params].into_iter().chain(&opening.wires) {
            let start = ids.len();
            ids.extend(params.iter().map(|(param, _)| param.id));
            numbers.extend(params.iter().map(|(param, value)| param.as_number(value)));
            wires.push(start..ids.len());
        }
        let (stream, rate, own) = (opening.stream.clone(), f64::from(opening.rate), wires.remove(0));
        let recipe = Recipe { stream, rate, frames, ids, own, wires };
        Self { recipe, numbers, random: Random::seed_from_u64(opening.seed), runs: Vec::new(), logbook }
    }

    pub(super) fn ids(&self) -> &[u32] {
        &self.recipe.ids
    }

    pub(super) fn add_lane(&mut self, requests: Consumer<Request>, filled: Producer<Chunk>, time: f64) {
        let (random, numbers) = (Random::from_rng(&mut self.random), self.numbers.clone());
        let generator = self.recipe.stream.open(random.clone());
        let mut run = Run { generator, random, numbers, requests, filled };
        run.make_opening(&self.recipe, time);
        self.runs.push(run);
    }

    /// Does all that the lanes have asked for. Gives false once they are gone.
    pub fn serve(&mut self) -> bool {
        // One request of each lane in turn, so that none waits for all of another's.
        for _ in 0..SLOTS {
            let mut was_idle = true;
            for run in &mut self.runs {
                let Ok(request) = run.requests.pop() else { continue };
                was_idle = false;
                match request {
                    Request::Fill(mut chunk) => {
                        // Only now is it being heard.
                        chunk.conflicts.drain(..).for_each(|conflict| self.logbook.note(conflict));
                        run.numbers.clone_from(&chunk.numbers);
                        run.fill(&self.recipe, Chunk { begins_run: false, ..chunk });
                    }
                    Request::Discard(chunk) => drop(chunk),
                    Request::Begin(time) => {
                        run.generator = self.recipe.stream.open(Random::from_rng(&mut run.random));
                        run.make_opening(&self.recipe, time);
                    }
                }
            }
            if was_idle {
                break;
            }
        }
        self.runs.first().is_some_and(|run| !run.requests.is_abandoned())
    }

    /// After a panic. Gives false, since it is to be served no more.
    pub fn give_up(&mut self) -> bool {
        self.logbook.note(Conflict { time: self.logbook.time(0).unwrap_or_default(), message: PANICKED.into() });
        false
    }
}

impl Run {
    fn make_opening(&mut self, recipe: &Recipe, time: f64) {
        for index in 0..CHUNKS {
            let chunk = Chunk {
                channels: vec![vec![0.0; recipe.frames]; recipe.stream.channels()],
                numbers: self.numbers.clone(),
                stretch: 1.0,
                time: time + (index * recipe.frames) as f64 / recipe.rate,
                begins_run: index == 0,
                conflicts: Vec::new(),
            };
            self.fill(recipe, chunk);
        }
    }

    fn fill(&mut self, recipe: &Recipe, mut chunk: Chunk) {
        let values = Values { ids: &recipe.ids, numbers: &chunk.numbers };
        self.generator.steer(Steering { time: chunk.time, values, wires: &recipe.wires });
        self.generator.fill(values.part(recipe.own.clone()), chunk.stretch, &mut chunk.channels);
        chunk.conflicts = self.generator.take_conflicts();
        // The ring has a slot for every chunk.
        let _ = self.filled.push(chunk);
    }
}
