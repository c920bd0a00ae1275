//! Marks partials with a vibrato, which the voice adds as it plays.

use arras_core::Random;
use arras_core::material::{Tracks, Vibrato};
use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param, Unit};
use rand::{RngExt, SeedableRng};

use super::pieces::{self, EVENTS, OUTPUTS, TRACKS};

/// The octaves by which a partial's rate may differ from the one that is set, at full `scatter`.
const RATE_SCATTER: f32 = 0.5;

const RATE: Param = Param::log("rate", 0.05..=40.0, 5.5).unit(Unit::Hz).main().help("The swings in a second.");
const DEPTH: Param =
    Param::linear("depth", 0.0..=1200.0, 30.0).unit(Unit::Cents).main().help("How far the pitch goes to either side.");
const DELAY: Param =
    Param::linear("delay", 0.0..=30.0, 0.0).unit(Unit::Seconds).help("How long the sound plays before it begins.");
const RISE: Param =
    Param::linear("rise", 0.0..=30.0, 0.1).unit(Unit::Seconds).help("How long it then takes to reach its depth.");
const SCATTER: Param = Param::linear("scatter", 0.0..=1.0, 0.0)
    .help("At 0 the partials swing as one voice. Above it each has its own rate and phase, as in a choir.");

pub static VIBRATO: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "vibrato",
        family: super::FAMILY,
        help: "Swings the pitch of partials as they play, so stretching the sound leaves the rate of the swing alone.",
        inputs: &[TRACKS, EVENTS],
        outputs: OUTPUTS,
        params: &[RATE, DEPTH, DELAY, RISE, SCATTER],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(make),
};

fn make(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let [rate, depth, delay, rise, scatter] =
        [RATE, DEPTH, DELAY, RISE, SCATTER].map(|param| job.params.number(&param) as f32);
    pieces::reshape(job, |tracks, progress| {
        let (mut marked, mut random) = (Tracks::clone(tracks), Random::seed_from_u64(0));
        for (index, track) in marked.tracks.iter_mut().enumerate() {
            progress.report(index, tracks.tracks.len())?;
            let rate = rate * (scatter * RATE_SCATTER * random.random_range(-1.0..1.0f32)).exp2();
            let phase = scatter * random.random::<f32>();
            track.vibrato = Some(Vibrato { rate, depth, delay, rise, phase });
        }
        Ok(marked)
    })
}
