//! Chooses partials by rule (SPEAR, section 4.2.1).

use arras_core::material::Curve;
use arras_core::units::{MAX_SECONDS, amplitude_to_db};
use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Choice, NodeSpec, Param, Unit, choice};
use arras_partials::reshape::{Harmonics, Loudest, Measure, Rule, Selection, select};

use super::pieces::{self, EVENTS, TRACKS};
use crate::ports;

const LOW: Param = Param::log("low", 10.0..=crate::HIGHEST_HZ, 200.0)
    .unit(Unit::Hz)
    .optional("any")
    .main()
    .help("Partials whose mean frequency is under this are passed over.");
const HIGH: Param = Param::log("high", 10.0..=crate::HIGHEST_HZ, 20_000.0)
    .unit(Unit::Hz)
    .optional("any")
    .main()
    .help("Partials whose mean frequency is over this are passed over.");
const MIN_LENGTH: Param = Param::skewed("min_length", 0.0..=MAX_SECONDS, 0.0, 0.05)
    .unit(Unit::Seconds)
    .main()
    .help("Shorter partials are passed over.");
const MAX_LENGTH: Param = Param::skewed("max_length", 0.0..=MAX_SECONDS, 1.0, 0.05)
    .unit(Unit::Seconds)
    .optional("any")
    .help("Longer partials are passed over.");
const THRESHOLD: Param = Param::linear("threshold", -140.0..=0.0, -40.0)
    .unit(Unit::Decibels)
    .optional("any")
    .help("Partials whose peak is under this, measured from the loudest, are passed over.");
const START: Param = Param::skewed("start", 0.0..=MAX_SECONDS, 0.0, 1.0)
    .unit(Unit::Seconds)
    .help("Partials that end before this time of the recording are passed over.");
const END: Param = Param::skewed("end", 0.0..=MAX_SECONDS, 10.0, 1.0)
    .unit(Unit::Seconds)
    .optional("the end")
    .help("Partials that begin after this time of the recording are passed over.");
const HARMONICS: Choice<Option<Takes>> = choice!("harmonics", ["off" => None, "all" => Some((|_| true) as Takes), "odd" => Some(|number| number % 2 == 1), "even" => Some(|number| number % 2 == 0), "first" => Some(|number| number == 1)])
    .main()
    .help("Takes only these harmonics of the fundamental.");
type Takes = fn(usize) -> bool;
/// In the order of the options of [`HARMONICS`].
const FUNDAMENTAL: Param = Param::log("fundamental", 20.0..=20_000.0, 220.0)
    .unit(Unit::Hz)
    .optional("automatic")
    .help("What harmonics are counted from. Unset, it is the curve that is wired in, or is found from the partials.");
const TOLERANCE: Param = Param::linear("tolerance", 0.01..=0.5, 0.15)
    .help("How far a partial may lie from a harmonic, as a fraction of the fundamental.");
const LOUDEST: Param = Param::log("loudest", 1.0..=100_000.0, 10.0)
    .whole()
    .optional("all")
    .main()
    .help("Takes only this many of the partials that pass the other tests.");
const AT_ONCE: Param = Param::switch("at_once", false)
    .help("Counts the loudest afresh at each moment, so that partials fade in and out, and not over the whole sound.");
const NOISE: Param =
    Param::switch("noise", false).help("Keeps a noise model with the chosen partials, and not with the rest.");

pub static SELECT_PARTIALS: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "select_partials",
        family: super::FAMILY,
        help: "Filters partials by frequency, length, level or time, or keeps the loudest, or the odd or even harmonics. \
               \"rest\" is all the others.",
        inputs: &[TRACKS, EVENTS, ports::CURVE.port.optional()],
        outputs: pieces::OUTPUTS_WITH_REST,
        params: &[
            LOW,
            HIGH,
            MIN_LENGTH,
            MAX_LENGTH,
            THRESHOLD,
            START,
            END,
            HARMONICS.param,
            FUNDAMENTAL,
            TOLERANCE,
            LOUDEST,
            AT_ONCE,
            NOISE,
        ],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(make),
};

fn make(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let params = job.params;
    let most = |param: &Param| params.optional(param).unwrap_or(f64::INFINITY);
    let rule = Rule {
        lengths: params.number(&MIN_LENGTH)..=most(&MAX_LENGTH),
        hz: params.optional(&LOW).unwrap_or(0.0)..=most(&HIGH),
        times: params.number(&START)..=most(&END),
        ..Rule::default()
    };
    let steady = params.optional(&FUNDAMENTAL).map(|hz| Curve { strokes: vec![vec![(0.0, hz), (MAX_SECONDS, hz)]] });
    let (fundamental, tolerance) =
        (steady.as_ref().or(job.optional(&ports::CURVE).map(AsRef::as_ref)), params.number(&TOLERANCE));
    let harmonics = params.choice(&HARMONICS).map(|takes| Harmonics { fundamental, takes, tolerance });
    let counting = if params.switch(&AT_ONCE) { Loudest::AtOnce } else { Loudest::InAll };
    let loudest = params.optional(&LOUDEST).map(|count| counting(count as usize));
    pieces::reshape_into(job, "no partial is within its limits; loosen them, or use \"rest\"", |tracks, progress| {
        let mut rule = rule.clone();
        if let Some(threshold) = params.optional(&THRESHOLD) {
            let peak = tracks.tracks.iter().map(|track| Measure::of(track).peak).fold(0.0, f64::max);
            rule.levels_db = amplitude_to_db(peak) + threshold..=f64::INFINITY;
        }
        select(tracks, &Selection { rule, harmonics, loudest, takes_noise: params.switch(&NOISE) }, progress)
            .map_err(pieces::failure)
    })
}
