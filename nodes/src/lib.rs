//! The node library: a folder for each family, and a file for each node.
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

use std::sync::LazyLock;

use arras_engine::Library;
use arras_engine::node::NodeKind;

mod analysis;
mod directing;
mod partials;
mod sources;
mod textures;

mod arranging;
mod level;
mod modulation;
mod playing;
mod ports;
mod scripting;
mod signals;

#[cfg(test)]
mod trial;

/// The highest frequency that a recording can hold.
const HIGHEST_HZ: f64 = arras_formats::sound::MAX_RATE as f64 / 2.0;
/// The latest time that a parameter can name, in seconds.
const LATEST: f64 = 86_400.0;

/// In the order in which they are listed to the user.
#[rustfmt::skip]
static KINDS: &[&NodeKind] = &[
    &sources::loader::LOADER,
    &sources::import::IMPORT,

    // Analysis.
    &analysis::sinusoidal_analyzer::SINUSOIDAL_ANALYZER,
    &analysis::tracker::TRACKER,
    &analysis::transient_detector::TRANSIENT_DETECTOR,
    &analysis::residue::RESIDUE,
    &analysis::grouper::GROUPER,
    &analysis::pick::PICK,
    &analysis::band::BAND,
    &analysis::hpss::HPSS,
    &analysis::pitch_tracker::PITCH_TRACKER,
    &analysis::noise_model::NOISE_MODEL,

    // Partials.
    &partials::partial_editor::PARTIAL_EDITOR,
    &partials::merge_partials::MERGE_PARTIALS,
    &partials::select_partials::SELECT_PARTIALS,
    &partials::frequency_warp::FREQUENCY_WARP,
    &partials::time_warp::TIME_WARP,
    &partials::partial_gain::PARTIAL_GAIN,
    &partials::vibrato::VIBRATO,
    &partials::retune::RETUNE,
    &partials::harmonizer::HARMONIZER,
    &partials::spectral_envelope::SPECTRAL_ENVELOPE,
    &partials::morph::MORPH,

    // Textures.
    &textures::overlap_add_texture::OVERLAP_ADD_TEXTURE,
    &textures::wavelet_texture::WAVELET_TEXTURE,
    &textures::grain_texture::GRAIN_TEXTURE,

    // Direction.
    &directing::regions::REGIONS,
    &directing::sound_match::SOUND_MATCH,
    &directing::motion::MOTION,
    &directing::motion_match::MOTION_MATCH,
    &directing::motion_transfer::MOTION_TRANSFER,

    // Arranging.
    &arranging::transform::TRANSFORM,
    &arranging::r#loop::LOOP,
    &arranging::mixed_bag::MIXED_BAG,
    &arranging::timeline::TIMELINE,
    &arranging::quantizer::QUANTIZER,
    &arranging::panner::PANNER,

    // Modulation.
    &modulation::lfo::LFO,
    &modulation::curve::CURVE,
    &modulation::drift::DRIFT,
    &modulation::follower::FOLLOWER,
    &modulation::r#macro::MACRO,

    // Playing.
    &playing::instrument::INSTRUMENT,
    &playing::midi_file::MIDI_FILE,
    &playing::controller::CONTROLLER,
    &playing::pad::PAD,

    // Scripts.
    &scripting::script::SCRIPT,
    &scripting::track_script::TRACK_SCRIPT,

    // Signals.
    &signals::input::INPUT,
    &signals::oscillator::OSCILLATOR,
    &signals::noise::NOISE,
    &signals::filter::FILTER,
    &signals::delay::DELAY,
    &signals::convolver::CONVOLVER,
    &signals::bus::BUS,
    &signals::reverb::REVERB,
    &signals::output::OUTPUT,
];

pub fn library() -> &'static Library {
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| Library::new(KINDS, &analysis::Algorithms));
    &LIBRARY
}
