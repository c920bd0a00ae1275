//! Plays a sound from MIDI notes, with the controls of Shier's Loom (2017, section 8.1).

use std::sync::Arc;

use arras_core::bank::SpectralTransform;
use arras_core::units::db_to_amplitude;
use arras_core::voice::NoteModulation;
use arras_engine::node::keyboard::{Envelope, KeyZone, Keyboard, NoteOn, Voicing};
use arras_engine::node::template::{ChildSettings, Pieces, State, Template, TemplateRole, Transform};
use arras_engine::node::{Behaviour, NodeKind, Setup, TemplateContext, Values};
use arras_graph::{NodeSpec, Param, Port, PortType, Role, Unit};

use super::{CHANNEL, NOTES, TOP, channel};
use crate::arranging::child_settings::{self, GAIN, PAN, level};

const A4_KEY: f64 = 69.0;
const A4_HZ: f64 = 440.0;
/// The slowest that a stretch makes anything. A rate below it is made up by the voice itself.
const SLOWEST: f64 = 0.01;
/// A level this low is silence.
const OFF_DB: f64 = -120.0;

const ROOT: Param = Param::linear("root", 0.0..=TOP, A4_KEY)
    .main()
    .help("The key that plays the sound at its own pitch: 60 is middle C, and 69 the A of 440 Hz.");
const OCTAVE: Param = Param::linear("octave", -4.0..=4.0, 0.0).whole().help("Transposes by octaves.");
const SEMITONE: Param = Param::linear("semitone", -12.0..=12.0, 0.0).whole().help("Transposes by semitones.");
const CENT: Param = Param::linear("cent", -100.0..=100.0, 0.0).unit(Unit::Cents).help("Tunes it finely.");
const PITCH: Param = Param { main: false, ..child_settings::PITCH };
const BEND: Param = Param::linear("bend", 0.0..=48.0, 2.0)
    .help("The semitones that the pitch wheel reaches each way, until MIDI sets its own range.");
const VELOCITY: Param = Param::linear("velocity", 0.0..=1.0, 1.0)
    .help("How much a soft key is quieter. At 1, half the velocity is 12 dB down. At 0, all are alike.");
const VOICES: Param = Param::log("voices", 1.0..=256.0, 32.0)
    .whole()
    .help("How many notes sound at once. Past that, the oldest fades out, and a released one before any that is held.");
const LOW_KEY: Param = Param::linear("low_key", 0.0..=TOP, 0.0).whole().help("The lowest key that it plays.");
const HIGH_KEY: Param = Param::linear("high_key", 0.0..=TOP, TOP).whole().help("The highest key that it plays.");

const ATTACK: Param = Param::skewed("attack", 0.0..=60.0, 0.002, 0.01)
    .unit(Unit::Seconds)
    .main()
    .help("How long a note takes to rise. At 0 the sound keeps its very first sample.");
const DECAY: Param =
    Param::log("decay", 0.005..=60.0, 1.0).unit(Unit::Seconds).help("How long it then takes to settle at the sustain.");
const SUSTAIN: Param = Param::linear("sustain", 0.0..=1.0, 1.0).help("The amplitude at which a held note stays.");
const RELEASE: Param = Param::log("release", 0.005..=60.0, 0.3)
    .unit(Unit::Seconds)
    .main()
    .help("How long a note takes to fall 60 dB once it is let go.");

const START: Param = Param::linear("start", 0.0..=1.0, 0.0)
    .help("Where a note begins, as a share of the sound's length. Frozen notes follow it as it moves.");
const RATE: Param = Param::skewed("rate", 0.0..=8.0, 1.0, 0.25)
    .unit(Unit::Ratio)
    .main()
    .help("How fast a note goes through the sound, whatever its pitch. At 0 it is frozen.");
const TAPE: Param = child_settings::TAPE.help("Plays like a tape: higher notes are faster, and the rate is ignored.");
const LOOP: Param = Param::switch("loop", false).help("Repeats a section of the sound for as long as a note lasts.");
const LOOP_START: Param =
    Param::linear("loop_start", 0.0..=1.0, 0.25).help("Where the section begins, as a share of the sound's length.");
const LOOP_END: Param = Param::linear("loop_end", 0.0..=1.0, 0.75).help("Where the section ends.");

const SHIFT: Param = Param::linear("shift", -2000.0..=2000.0, 0.0)
    .unit(Unit::Hz)
    .help("Is added to every partial of tracks, which makes a harmonic sound clang.");
const SPECTRAL_STRETCH: Param = Param::linear("spectral_stretch", 0.0..=2.0, 1.0)
    .unit(Unit::Ratio)
    .help("Multiplies the interval from the centre to each partial of tracks. At 0 they all meet there.");
const CENTRE: Param = Param::log("centre", 20.0..=20_000.0, A4_HZ)
    .unit(Unit::Hz)
    .optional("the root")
    .help("The frequency in the sound that a spectral stretch leaves in place.");
const SINES: Param = Param::gain("sines", OFF_DB..=24.0, 0.0).help("The level of tracks.");
const NOISE: Param = Param::gain("noise", OFF_DB..=24.0, 0.0).help("The level of the tracks' noise model.");
const PARTIALS: Param = Param::linear("partials", 0.0..=1.0, 1.0)
    .help("The share of the partials that is kept at each moment. The quietest go first.");

pub static INSTRUMENT: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "instrument",
        family: super::FAMILY,
        help: "Plays a sound from MIDI notes. With nothing wired to its notes, it hears a MIDI device or the file of \
               --midi. Given events, it draws one piece for each note.",
        inputs: &[Port::new("sound", PortType::Template), NOTES],
        outputs: &[Port::new("template", PortType::Template)],
        #[rustfmt::skip]
        params: &[
            ROOT, OCTAVE, SEMITONE, CENT, PITCH, BEND, GAIN, PAN, VELOCITY,
            ATTACK, DECAY, SUSTAIN, RELEASE,
            START, RATE, TAPE, LOOP, LOOP_START, LOOP_END,
            SHIFT, SPECTRAL_STRETCH, CENTRE, SINES, NOISE, PARTIALS,
            VOICES, CHANNEL, LOW_KEY, HIGH_KEY,
        ],
        role: Role::Instrument,
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Template(build),
};

fn build(setup: &mut Setup<'_>) -> Result<Arc<dyn Template>, String> {
    let params = setup.params;
    if params.number(&LOW_KEY) > params.number(&HIGH_KEY) {
        setup.warnings.push("no key plays it; put \"low_key\" below \"high_key\"".into());
    }
    if params.switch(&LOOP) && params.number(&LOOP_START) >= params.number(&LOOP_END) {
        setup.warnings.push("its loop holds one moment; put \"loop_start\" before \"loop_end\"".into());
    }
    Ok(Arc::new(Instrument { is_endless: !setup.has_finite_notes }))
}

struct Instrument {
    is_endless: bool,
}

impl Template for Instrument {
    fn is_endless(&self, _: bool) -> bool {
        self.is_endless
    }

    fn child_settings(&self, node: Values<'_>, _: Values<'_>) -> ChildSettings {
        let semitones = 12.0 * node.get(&OCTAVE) + node.get(&SEMITONE) + node.get(&CENT) / 100.0;
        let (pitch, stretch) = (node.get(&PITCH) * ratio(semitones), node.get(&RATE).max(SLOWEST).recip());
        let transform = Transform { pitch, stretch, tape: node.switch(&TAPE), ..level(node) };
        ChildSettings { transform, pieces: Pieces::One, ..ChildSettings::PLAIN }
    }

    /// Its notes start all that it plays.
    fn advance(&self, _: &mut TemplateContext<'_>, _: &mut State) -> f64 {
        0.0
    }

    fn role(&self) -> TemplateRole<'_> {
        TemplateRole::Keyboard(self)
    }
}

impl Keyboard for Instrument {
    fn zone(&self, values: Values<'_>) -> KeyZone {
        let keys = values.whole(&LOW_KEY) as u8..=values.whole(&HIGH_KEY) as u8;
        KeyZone { channel: channel(values), keys, notes: values.whole(&VOICES) }
    }

    fn voicing(&self, note_on: NoteOn, values: Values<'_>) -> Voicing {
        let bend = note_on.bend * note_on.bend_range.unwrap_or_else(|| values.get(&BEND));
        let pitch = ratio(f64::from(note_on.key) - values.get(&ROOT) + note_on.tuning + bend);
        // The square is the curve that General MIDI recommends.
        let amplitude = (f64::from(note_on.velocity) / TOP).powf(2.0 * values.get(&VELOCITY));
        let [attack, decay, sustain, release] = [&ATTACK, &DECAY, &SUSTAIN, &RELEASE].map(|param| values.get(param));
        Voicing {
            transform: Transform { pitch, amplitude, ..Transform::NONE },
            modulation: modulation(values),
            envelope: Envelope { attack, decay, sustain, release },
        }
    }
}

fn modulation(values: Values<'_>) -> NoteModulation {
    let amplitude = |db: f64| if db > OFF_DB { db_to_amplitude(db) as f32 } else { 0.0 };
    let spectral = SpectralTransform {
        shift: values.get(&SHIFT) as f32,
        stretch: values.get(&SPECTRAL_STRETCH) as f32,
        centre: values.optional(&CENTRE).unwrap_or_else(|| A4_HZ * ratio(values.get(&ROOT) - A4_KEY)) as f32,
        sines: amplitude(values.get(&SINES)),
        noise: amplitude(values.get(&NOISE)),
        share: values.get(&PARTIALS) as f32,
    };
    NoteModulation {
        spectral,
        speed: if values.switch(&TAPE) { 1.0 } else { (values.get(&RATE) / SLOWEST).min(1.0) },
        place: values.get(&START),
        section: values.switch(&LOOP).then(|| [values.get(&LOOP_START), values.get(&LOOP_END)]),
    }
}

fn ratio(semitones: f64) -> f64 {
    (semitones / 12.0).exp2()
}
