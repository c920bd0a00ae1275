//! Gives tracks their noise, in a form that stretches and transposes as they do.

use arras_core::material::Tracks;
use arras_core::units::{MAX_SECONDS, db_to_amplitude};
use arras_dsp::noise::{Settings, freeze, model};
use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param, Port, Unit};

use crate::level::GAIN as ANY_GAIN;
use crate::ports;

const BANDS: Param =
    Param::log("bands", 1.0..=256.0, 48.0).whole().main().help("How finely the noise's colour is kept.");
const SMOOTHING: Param = Param::log("smoothing", 0.01..=10.0, 0.02)
    .unit(Unit::Seconds)
    .help("How long each band is averaged over. Longer evens out crackle into a wash.");
const GAIN: Param = ANY_GAIN.help("The level of the noise. The tracks keep theirs.");
const FREEZE: Param = Param::skewed("freeze", 0.0..=MAX_SECONDS, 0.5, 1.0)
    .unit(Unit::Seconds)
    .optional("off")
    .main()
    .help("A moment of the recording, whose tracks and noise are held still in place of the whole.");
const HOLD: Param =
    Param::log("hold", 0.01..=86_400.0, 10.0).unit(Unit::Seconds).help("How long a frozen moment lasts.");

const INPUTS: &[Port] = &[ports::CLIP.port, ports::TRACKS.port.optional()];

pub static NOISE_MODEL: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "noise_model",
        family: super::FAMILY,
        help: "Turns a residue into bands of noise that play along with its tracks. \
               Breath and hiss then follow any pitch and stretch without ringing, and can be frozen.",
        inputs: INPUTS,
        outputs: &[ports::TRACKS.port],
        params: &[BANDS, SMOOTHING, GAIN, FREEZE, HOLD],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(make),
};

fn make(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let (clip, params) = (job.input(&ports::CLIP)?, job.params);
    let mut tracks = match job.optional(&ports::TRACKS) {
        Some(tracks) => Tracks::clone(tracks),
        _ => Tracks { channels: clip.channels.len(), start: 0.0, end: clip.seconds(), tracks: Vec::new(), noise: None },
    };
    let (start, end) = (tracks.start, tracks.end);
    let amplitude = db_to_amplitude(params.number(&GAIN));
    let settings = Settings { bands: params.whole(&BANDS), smoothing: params.number(&SMOOTHING), amplitude };
    let noise = model(clip, (start, end), tracks.channels, &settings, job.progress)?;
    if noise.powers.iter().all(|power| *power == 0.0) {
        job.warn("found no noise, because its clip is silent there; wire the residue of the tracks to it");
    }
    tracks.noise = Some(noise.into());
    if let Some(time) = params.optional(&FREEZE) {
        if !(start..=end).contains(&time) {
            return Err(format!("\"freeze\" is {time} s, but the sound runs from {start:.3} to {end:.3} s").into());
        }
        tracks = freeze(&tracks, time, params.number(&HOLD));
    }
    Ok(Outputs::of(&ports::TRACKS, tracks))
}
