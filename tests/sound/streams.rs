//! What the engine tells a directed stream, seen through one whose sound is the very numbers that it was told.

use std::sync::{Arc, LazyLock};

use arras_core::Random;
use arras_core::material::Clip;
use arras_engine::node::material::{Failure, Job, MaterialPort};
use arras_engine::node::stream::{Conflict, Generator, Steering, Stream};
use arras_engine::node::{Behaviour, NodeKind, Values};
use arras_engine::{Library, Renderer};
use arras_graph::{NodeSpec, Param, Port, PortType};

use super::studio::{Live, RATE, Studio, patch};

const WEIGHT: Param = Param::linear("weight", -1.0..=1.0, 0.0);
const UNTIL: Param = Param::linear("until", 0.0..=100.0, 100.0).fixed();

/// Its left channel is its time, and its right the weight of its last wire. Past `until` it has a conflict.
const CLIPS: MaterialPort<Clip> = MaterialPort::new("clips");

static WITNESS: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "witness",

        inputs: &[CLIPS.port.many().wire_params(&[WEIGHT, UNTIL])],
        outputs: &[Port::new("template", PortType::Template)],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Stream(prepare),
};

#[derive(Clone, Default)]
struct Witness {
    wire: usize,
    name: String,
    until: f64,
    time: f64,
    weight: f64,
}

fn prepare(job: &mut Job<'_>, _: u32) -> Result<Arc<dyn Stream>, Failure> {
    let wire = job.wired(&CLIPS).last().unwrap();
    let (name, until) = (wire.name.into(), wire.params.number(&UNTIL));
    Ok(Arc::new(Witness { wire: wire.index, name, until, ..Witness::default() }))
}

impl Stream for Witness {
    fn channels(&self) -> usize {
        2
    }

    fn bytes(&self) -> usize {
        0
    }

    fn is_directed(&self) -> bool {
        true
    }

    fn open(&self, _: Random) -> Box<dyn Generator> {
        Box::new(self.clone())
    }
}

impl Generator for Witness {
    fn steer(&mut self, steering: Steering<'_>) {
        (self.time, self.weight) = (steering.time, steering.wire(self.wire).get(&WEIGHT));
    }

    fn fill(&mut self, _: Values<'_>, stretch: f64, out: &mut [Vec<f32>]) {
        for (frame, sample) in out[0].iter_mut().enumerate() {
            *sample = (self.time + frame as f64 / (f64::from(RATE) * stretch)) as f32;
        }
        out[1].fill(self.weight as f32);
    }

    fn take_conflicts(&mut self) -> Vec<Conflict> {
        let conflict = Conflict { time: self.time, message: format!("\"{}\" is over", self.name) };
        (self.time >= self.until).then_some(conflict).into_iter().collect()
    }
}

const NODES: &str = "a loader file=tone.wav; b loader file=click.wav; w witness; out output; a > w weight=-0.5;";

fn play<'a>(studio: &'a Studio, rest: &str) -> Live<'a> {
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| arras_nodes::library().with(&[&WITNESS]));
    let mut live = studio.stopped(patch(""));
    live.renderer = Renderer::new(&LIBRARY, RATE);
    live.replace(&format!("{NODES}{rest}"));
    live
}

/// Plays on, and checks the time and the weight that are then heard.
#[track_caller]
fn hear(live: &mut Live<'_>, seconds: f64, wanted: [f32; 2]) {
    let heard = *live.seconds(seconds).last_chunk::<2>().unwrap();
    assert!((0..2).all(|side| (heard[side] - wanted[side]).abs() < 2e-3), "{heard:?} is not {wanted:?}");
}

#[test]
fn a_stream_follows_the_sliders_and_controls_of_its_wires() {
    let studio = Studio::new();
    let mut live = play(&studio, "b > w weight=0.25; w > out");
    hear(&mut live, 0.1, [0.1, 0.25]);
    live.replace(&format!("{NODES} b > w weight=0.5; w > out"));
    hear(&mut live, 0.5, [0.6, 0.5]);
    live.replace(&format!("{NODES} b > w weight=0.5; w > out; l lfo shape=square rate=0.1; l > w.b.weight depth=-0.5"));
    hear(&mut live, 0.5, [1.1, -0.5]);
}

#[test]
fn every_playing_of_a_directed_stream_begins_at_time_0() {
    let studio = Studio::new();
    let mut live = play(&studio, "l loop density=2 periodicity=1 randomness=1; w > l; l > out");
    // More playings than there are lanes.
    for _ in 0..40 {
        hear(&mut live, 0.1, [0.1, -0.5]);
        hear(&mut live, 0.35, [0.45, -0.5]);
        live.seconds(0.05);
    }
}

#[test]
fn a_stretch_slows_a_streams_time() {
    let studio = Studio::new();
    hear(&mut play(&studio, "t transform stretch=2; w > t; t > out"), 3.0, [1.5, -0.5]);
    hear(&mut play(&studio, "t transform pitch=2 tape=true; w > t; t > out"), 3.0, [6.0, -0.5]);
}

#[test]
fn after_an_edit_a_stream_resumes_at_the_time_that_it_had_reached() {
    let studio = Studio::new();
    let mut live = play(&studio, "w > out");
    hear(&mut live, 3.0, [3.0, -0.5]);
    live.replace(&format!("{NODES} b > w weight=1; w > out"));
    hear(&mut live, 0.1, [3.1, 1.0]);
    hear(&mut live, 1.0, [4.1, 1.0]);
}

#[test]
fn a_conflict_is_told_once_and_not_before_it_is_heard() {
    let studio = Studio::new();
    let mut live = play(&studio, "b > w until=0.99; w > out");
    live.seconds(0.9);
    assert_eq!(live.renderer.problems(), []);
    live.seconds(5.0);
    let told: Vec<_> = live.renderer.problems().iter().map(ToString::to_string).collect();
    assert_eq!(told, ["node \"w\": at 1.00 s, \"b\" is over"]);
}
