//! Adds transposed copies of every partial.

use arras_core::units::db_to_amplitude;
use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param, Unit};
use arras_partials::reshape::harmonize;

use super::pieces::{self, EVENTS, OUTPUTS, TRACKS};
use crate::level::GAIN as ANY_GAIN;

const HARMONICS: Param = Param::skewed("harmonics", 0.0..=64.0, 3.0, 4.0)
    .whole()
    .main()
    .help("How many copies to add at 2, 3, 4 and more times each frequency.");
const SUBHARMONICS: Param = Param::skewed("subharmonics", 0.0..=16.0, 0.0, 4.0)
    .whole()
    .main()
    .help("How many copies to add at a half, a third, a quarter and less of each frequency.");
const ODD: Param = Param::switch("odd", false).help("Counts 3, 5, 7 and on, for a hollow tone.");
const INTERVALS: Param = Param::log("intervals", 0.01..=100.0, 1.5)
    .unit(Unit::Ratio)
    .optional("none")
    .or_table()
    .help("A further copy at this ratio, or at each of a list: [1.25, 1.5] makes a major chord.");
const ROLLOFF: Param = Param::linear("rolloff", 0.0..=24.0, 6.0)
    .unit(Unit::Decibels)
    .main()
    .help("How much quieter a copy is for each octave that it has moved.");
const GAIN: Param = ANY_GAIN.help("The level of the copies.");
const DRY: Param = Param::switch("dry", true).help("Keeps the partials that it was given.");

pub static HARMONIZER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "harmonizer",
        family: super::FAMILY,
        help: "Adds harmonics, subharmonics or a chord to every partial. A whistle becomes a reed, or gains an octave below.",
        inputs: &[TRACKS, EVENTS],
        outputs: OUTPUTS,
        params: &[HARMONICS, SUBHARMONICS, ODD, INTERVALS, ROLLOFF, GAIN, DRY],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(make),
};

fn make(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let params = job.params;
    let step = if params.switch(&ODD) { 2 } else { 1 };
    let numbers = |count: &Param| (1..=params.whole(count)).map(|index| (1 + index * step) as f64);
    let mut ratios = pieces::table(job, &INTERVALS)?;
    ratios.iter().try_for_each(|&ratio| INTERVALS.check(&ratio.into()))?;
    ratios.extend(params.optional(&INTERVALS));
    ratios.extend(numbers(&HARMONICS).chain(numbers(&SUBHARMONICS).map(f64::recip)));
    let copy =
        |ratio: f64| (ratio, db_to_amplitude(params.number(&GAIN) - params.number(&ROLLOFF) * ratio.log2().abs()));
    let copies: Vec<_> =
        params.switch(&DRY).then_some((1.0, 1.0)).into_iter().chain(ratios.into_iter().map(copy)).collect();
    pieces::reshape(job, |tracks, progress| harmonize(tracks, &copies, progress))
}
