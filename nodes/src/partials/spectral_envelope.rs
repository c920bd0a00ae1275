//! Moves a sound's formants, or gives it another's (SPEAR, section 5.2.1).

use arras_core::material::Tracks;
use arras_engine::node::material::{Failure, Job, MaterialPort, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param, Unit};
use arras_partials::reshape::{Envelope, FineStructure, Formants, impose};

use super::pieces::{self, EVENTS, OUTPUTS, TRACKS};
use crate::ports;

/// The share of the work that finding the model's envelope takes.
const MODEL_SHARE: f32 = 0.3;

const SHIFT: Param = Param::log("shift", 0.25..=4.0, 1.0)
    .unit(Unit::Ratio)
    .main()
    .help("Moves the formants and leaves the pitch. Above 1 a voice or an instrument seems smaller.");
const AMOUNT: Param =
    Param::linear("amount", 0.0..=1.0, 1.0).main().help("How much of the way to the new envelope the levels move.");
const RESOLUTION: Param = Param::log("resolution", 20.0..=5000.0, 200.0)
    .unit(Unit::Hz)
    .optional("automatic")
    .help("The narrowest formant that is followed. Unset, it is each sound's fundamental.");
const SMOOTHING: Param = Param::log("smoothing", 0.005..=60.0, FineStructure::DEFAULT.smoothing)
    .unit(Unit::Seconds)
    .main()
    .help("How long the envelopes are averaged over. Short follows speech, and long gives one steady colour.");

const MODEL: MaterialPort<Tracks> = MaterialPort::new("model");

pub static SPECTRAL_ENVELOPE: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "spectral_envelope",
        family: super::FAMILY,
        help: "Shifts formants, or imposes another sound's by cross-synthesis, as a vocoder does. Wire that sound to \
               \"model\" or \"clip\"; it is stretched to fit. Pitch and loudness stay the same.",
        inputs: &[TRACKS, EVENTS, MODEL.port.optional(), ports::CLIP.port.optional()],
        outputs: OUTPUTS,
        params: &[SHIFT, AMOUNT, RESOLUTION, SMOOTHING],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(make),
};

fn make(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let (params, progress) = (job.params, job.progress.stage(0.0, MODEL_SHARE));
    let detail = FineStructure { resolution: params.optional(&RESOLUTION), smoothing: params.number(&SMOOTHING) };
    let mut model = match (job.optional(&MODEL).map(AsRef::as_ref), job.optional(&ports::CLIP)) {
        (Some(_), Some(_)) => {
            return Err("it takes one model; remove the wire to \"model\" or the one to \"clip\"".into());
        }
        (Some(tracks), _) => Some(Envelope::of_tracks(tracks, detail, &progress)?),
        (_, Some(clip)) => Some(Envelope::of_clip(clip, detail, &progress)?),
        _ => None,
    };
    if model.take_if(|model| model.is_silent()).is_some() {
        job.warn("it kept the sound's own envelope, because its model is silent or has no partials");
    }
    let formants =
        Formants { model: model.as_ref(), shift: params.number(&SHIFT), amount: params.number(&AMOUNT), detail };
    pieces::reshape(job, |tracks, progress| impose(tracks, &formants, progress))
}
