//! Cuts the knocks, drips and cracks out of a recording.

use arras_dsp::transients::{Detection, Method, detect};
use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Choice, NodeSpec, Param, Params, Unit, choice};

use crate::ports;

const USUAL: Detection = Detection::DEFAULT;

/// The step at which strength is measured. Gaps and frames cannot be shorter.
const STEP: f64 = 0.003;

const METHOD: Choice<Method> = choice!("method", ["spectral" => Method::Spectral, "envelope" => Method::Envelope, "energy_ratio" => Method::EnergyRatio]).main().help(
    "What counts as a sudden rise: that of many frequency bands at once, which is heard even under a loud tone; \
     that of the envelope; or that of a short frame's energy over a long one's.",
);
const THRESHOLD: Param = Param::linear("threshold", 0.0..=60.0, USUAL.method.threshold_db())
    .unit(Unit::Decibels)
    .optional("automatic")
    .main()
    .help("How far an event must rise over what came before it. Lower values find more events.");
const MIN_GAP: Param = Param::log("min_gap", STEP..=10.0, USUAL.min_gap)
    .unit(Unit::Seconds)
    .main()
    .help("The least time between onsets. Of two that are closer, the stronger is kept.");
const LENGTH: Param = Param::log("length", 0.001..=10.0, 0.1)
    .unit(Unit::Seconds)
    .optional("its decay")
    .main()
    .help("How long each event lasts. The next onset always ends it.");
const MAX_LENGTH: Param = Param::log("max_length", 0.001..=10.0, USUAL.max_length)
    .unit(Unit::Seconds)
    .help("The longest that a decay is followed, while \"length\" is unset.");
const ATTACK: Param = Param::log("attack", 0.000_01..=0.1, USUAL.attack)
    .unit(Unit::Seconds)
    .help("For the envelope method: how slowly the envelope rises. Longer times pass over brief ticks.");
const DECAY: Param = Param::log("decay", 0.000_1..=10.0, USUAL.decay)
    .unit(Unit::Seconds)
    .help("For the envelope method: how slowly the envelope falls. Longer times pass over an event's echoes.");
const MEMORY: Param = Param::log("memory", 0.001..=10.0, USUAL.memory)
    .unit(Unit::Seconds)
    .help("For the envelope method: the time over which the level that a rise is judged against is averaged.");
const SHORT_FRAME: Param = Param::log("short_frame", STEP..=1.0, USUAL.short_frame)
    .unit(Unit::Seconds)
    .help("For the energy ratio: the time over which an event's energy is measured.");
const LONG_FRAME: Param = Param::log("long_frame", STEP..=2.0, USUAL.long_frame)
    .unit(Unit::Seconds)
    .help("For the energy ratio: the time before an event that it is compared with.");

pub static TRANSIENT_DETECTOR: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "transient_detector",
        family: super::FAMILY,
        help: "Cuts out the brief, noisy events of a recording, such as knocks, drips and cracks. Played directly, \
               they sound at their own times; a loop or a bag draws one at a time.",
        inputs: &[ports::CLIP.port],
        outputs: &[ports::EVENTS.port],
        params: &[METHOD.param, THRESHOLD, MIN_GAP, LENGTH, MAX_LENGTH, ATTACK, DECAY, MEMORY, SHORT_FRAME, LONG_FRAME],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(find),
};

fn find(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let (clip, detection) = (job.input(&ports::CLIP)?, detection(job.params));
    let events = detect(clip, &detection, job.progress)?;
    if clip.peak() == 0.0 {
        job.warn("it found no events, because its clip is silent");
    } else if events.events.is_empty() {
        let threshold = detection.threshold();
        job.warn(format!(
            "it found no events that rise by {threshold} dB; try a lower \"threshold\" or another \"method\""
        ));
    }
    Ok(Outputs::of(&ports::EVENTS, events))
}

fn detection(params: &Params) -> Detection {
    Detection {
        method: params.choice(&METHOD),
        threshold_db: params.optional(&THRESHOLD),
        min_gap: params.number(&MIN_GAP),
        length: params.optional(&LENGTH),
        max_length: params.number(&MAX_LENGTH),
        attack: params.number(&ATTACK),
        decay: params.number(&DECAY),
        memory: params.number(&MEMORY),
        short_frame: params.number(&SHORT_FRAME),
        long_frame: params.number(&LONG_FRAME),
    }
}

#[cfg(test)]
mod tests {
    use arras_core::material::{Clip, Events, Material};
    use arras_graph::Value;

    use super::*;
    use crate::trial::{KNOCKS, knocks};

    fn run(clip: &Clip, settings: &[(&str, Value)]) -> (Events, Vec<String>) {
        let inputs = [(0, Material::Clip(clip.clone().into()))];
        let (outputs, warnings) = crate::trial::made(&TRANSIENT_DETECTOR, settings, &inputs);
        let [Material::Events(events)] = &outputs[..] else { panic!("it gives events") };
        (Events::clone(events), warnings)
    }

    #[test]
    fn every_method_finds_the_knocks() {
        for method in ["spectral", "envelope", "energy_ratio"] {
            let (found, warnings) = run(&knocks(), &[("method", method.into())]);
            assert_eq!((found.events.len(), warnings.len()), (KNOCKS.len(), 0), "{method}");
            assert!(found.events.iter().zip(KNOCKS).all(|(event, time)| (event.time - time).abs() < 0.002), "{method}");
        }
    }

    #[test]
    fn every_number_changes_what_is_found() {
        // The first knock is made loud enough to hide the others from a detector that remembers it.
        let mut clip = knocks();
        clip.channels[0][12_800..16_000].iter_mut().for_each(|sample| *sample *= 10.0);
        for param in TRANSIENT_DETECTOR.spec.params {
            let Some(range) = param.range() else { continue };
            let method = match param.name {
                "attack" | "decay" | "memory" => "envelope",
                "short_frame" | "long_frame" => "energy_ratio",
                _ => "spectral",
            };
            let at = |value: f64| run(&clip, &[("method", method.into()), (param.name, value.into())]).0;
            assert!(at(range.min) != at(range.max), "{}", param.name);
        }
    }

    #[test]
    fn finding_nothing_is_a_warning_that_names_the_cause() {
        for frames in [0, 1, 100, 8000] {
            let (found, warnings) = run(&Clip::silence(8000, 2, frames), &[("threshold", 0.0.into())]);
            assert!(found.events.is_empty() && warnings[0].contains("silent"));
        }
        let (found, warnings) = run(&knocks(), &[("threshold", 60.0.into())]);
        assert!(found.events.is_empty() && warnings[0].contains("60 dB"));
    }
}
