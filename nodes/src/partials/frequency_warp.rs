//! Moves partials in frequency (SPEAR, section 4.5).

use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Axis, NodeSpec, Param, Unit};
use arras_partials::reshape::{FrequencyWarp, warp_frequencies};

use super::pieces::{self, EVENTS, OUTPUTS, TIME, TRACKS};
use crate::ports;

const PITCH: Param =
    Param::log("pitch", 0.01..=100.0, 1.0).unit(Unit::Ratio).main().help("Transposes. 2 is an octave up.");
const BEND: Param = Param::points(
    "bend",
    TIME,
    Axis::linear("interval", -2400.0..=2400.0).unit(Unit::Cents),
    &[(0.0, 0.0), (1.0, 0.0)],
)
.help("A further transposition that changes through the sound.");
const FOLLOW: Param = Param::linear("follow", -2.0..=2.0, 1.0).help(
    "How far it follows the melody of a curve that is wired in. With the sound's own curve, -1 makes a monotone, and 1 \
     doubles each interval.",
);
const KEEP_FORMANTS: Param = Param::linear("keep_formants", 0.0..=1.0, 0.0)
    .main()
    .help("At 1 the spectral envelope stays where it was, so that a voice keeps its vowels and its size.");
const SHIFT: Param = Param::linear("shift", -5000.0..=5000.0, 0.0)
    .unit(Unit::Hz)
    .main()
    .help("Adds to every frequency, which makes harmonics clang. Partials that fall to 0 Hz are silent.");
const SPREAD: Param = Param::linear("spread", -1.0..=3.0, 1.0)
    .main()
    .help("Stretches the spectrum, by multiplying each interval from the centre. Under 0 it is upside down.");
const CENTRE: Param =
    Param::log("centre", 20.0..=20_000.0, 440.0).unit(Unit::Hz).help("The frequency that a spread leaves in place.");
const FLIP: Param = Param::switch("flip", false).help("Turns the partials in a band upside down.");
const FLIP_LOW: Param = Param::log("flip_low", 20.0..=20_000.0, 200.0).unit(Unit::Hz).help("One edge of that band.");
const FLIP_HIGH: Param = Param::log("flip_high", 20.0..=20_000.0, 4000.0).unit(Unit::Hz).help("Its other edge.");

pub static FREQUENCY_WARP: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "frequency_warp",
        family: super::FAMILY,
        help: "Transposes or bends pitch and can keep formants, or makes a frequency shift, flip or spectral stretch. \
               It flips first, then spreads, transposes and shifts.",
        inputs: &[TRACKS, EVENTS, ports::CURVE.port.optional()],
        outputs: OUTPUTS,
        params: &[PITCH, BEND, FOLLOW, KEEP_FORMANTS, SHIFT, SPREAD, CENTRE, FLIP, FLIP_LOW, FLIP_HIGH],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(make),
};

fn make(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let params = job.params;
    let (low, high) = (params.number(&FLIP_LOW), params.number(&FLIP_HIGH));
    let warp = FrequencyWarp {
        flip: params.switch(&FLIP).then(|| low.min(high)..=low.max(high)),
        spread: params.number(&SPREAD),
        centre_hz: params.number(&CENTRE),
        pitch: params.number(&PITCH),
        bend: pieces::line(params, &BEND),
        follow: job.optional(&ports::CURVE).map(AsRef::as_ref).map(|curve| (curve, params.number(&FOLLOW))),
        shift_hz: params.number(&SHIFT),
        keep_formants: params.number(&KEEP_FORMANTS),
    };
    pieces::reshape(job, |tracks, progress| warp_frequencies(tracks, &warp, progress))
}
