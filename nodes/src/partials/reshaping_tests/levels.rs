use arras_core::units::{amplitude_to_db, db_to_amplitude};

use super::*;
use crate::partials::frequency_warp::FREQUENCY_WARP;
use crate::partials::partial_gain::PARTIAL_GAIN;
use crate::partials::spectral_envelope::SPECTRAL_ENVELOPE;

#[test]
fn gains_by_time_and_frequency_add_and_reach_the_noise() {
    let given = with_noise(chord([(250.0, 0.2), (500.0, 0.2), (4000.0, 0.2)]));
    let settings = [
        ("by_time", points(&[(0.2, 0.0), (0.4, -20.0), (0.6, -20.0), (0.7, -60.0)])),
        ("by_frequency", points(&[(250.0, 12.0), (1000.0, 0.0)])),
        ("partials", (-3.0).into()),
        ("noise", 10.0.into()),
    ];
    let shaped = run(&PARTIAL_GAIN, &settings, &given);
    let clip = render(&shaped);
    for (hz, db) in [(250.0, -11.0), (500.0, -17.0), (4000.0, -23.0)] {
        assert_near(amplitude_to_db(heard(&clip, 0.5, hz) / 0.2), db, 0.05);
        assert_eq!(heard(&clip, 0.8, hz), 0.0);
    }
    assert_near(noise_power(&shaped, 0.5, ALL_HZ), 0.05, 1e-4);
    let tilted = run(&PARTIAL_GAIN, &[("tilt", (-3.0).into())], &given);
    assert_near(amplitude_to_db(level_at(&tilted.tracks[2], 0.5) / 0.2), -6.0, 0.01);
}

/// A hill of 24 dB, an octave to either side of a frequency.
fn formant_db(centre: f64, hz: f64) -> f64 {
    12.0 * (1.0 + (TAU / 2.0 * (hz / centre).log2().clamp(-1.0, 1.0)).cos())
}

/// Harmonics to 6 kHz under a formant, with faint stray partials between them.
fn vowel(fundamental: f64, centre: f64) -> Tracks {
    let harmonics = (1..).map(|number| f64::from(number) * fundamental).take_while(|hz| *hz < 6000.0);
    chord(
        harmonics
            .flat_map(|hz| [(hz, 0.005 * db_to_amplitude(formant_db(centre, hz))), (hz + fundamental / 2.0, 1e-5)]),
    )
}

/// Checks that the harmonics heard up to 4 kHz have that formant, and that the power is that of `given`.
#[track_caller]
fn assert_vowel(tracks: &Tracks, given: &Tracks, fundamental: f64, centre: f64, tolerance_db: f64) {
    let clip = render(tracks);
    let excess = |hz: f64| amplitude_to_db(heard(&clip, 0.5, hz)) - formant_db(centre, hz);
    for hz in (2..).map(|number| f64::from(number) * fundamental).take_while(|hz| *hz < 4000.0) {
        assert_near(excess(hz), excess(fundamental), tolerance_db);
    }
    let power = |tracks: &Tracks| tracks.tracks.iter().map(|track| level_at(track, 0.5).powi(2)).sum::<f64>();
    assert_near(power(tracks) / power(given), 1.0, 0.01);
}

#[test]
fn a_kept_formant_stays_where_it_was() {
    let given = vowel(120.0, 1200.0);
    for pitch in [0.75, 1.5, 2.0] {
        let moved = run(&FREQUENCY_WARP, &[("pitch", pitch.into()), ("keep_formants", 1.0.into())], &given);
        assert_vowel(&moved, &given, 120.0 * pitch, 1200.0, 1.0);
    }
    assert_vowel(&run(&FREQUENCY_WARP, &[("pitch", 1.5.into())], &given), &given, 180.0, 1800.0, 0.1);
}

#[test]
fn a_formant_is_shifted_or_taken_from_tracks_or_a_clip() {
    let (given, model) = (vowel(200.0, 900.0), vowel(130.0, 1800.0));
    // A shift reads the envelope between the sound's own harmonics, so they must be close enough to show the hill.
    let low = vowel(100.0, 900.0);
    assert_vowel(&run(&SPECTRAL_ENVELOPE, &[("shift", 2.0.into())], &low), &low, 100.0, 1800.0, 1.0);
    for model in [("model", material(&model)), ("clip", Material::Clip(render(&model).into()))] {
        assert_vowel(&run_with(&SPECTRAL_ENVELOPE, &[], &given, model.clone()), &given, 200.0, 1800.0, 1.0);
        assert_vowel(
            &run_with(&SPECTRAL_ENVELOPE, &[("amount", 0.0.into())], &given, model),
            &given,
            200.0,
            900.0,
            0.1,
        );
    }
}

#[test]
fn an_envelope_follows_a_model_that_changes() {
    let (given, mut model) = (vowel(200.0, 900.0), vowel(130.0, 500.0));
    let mut second = vowel(130.0, 2000.0).tracks;
    second.iter_mut().for_each(|track| arras_partials::reshape::delay(track, 1.0));
    (model.end, model.tracks) = (2.0, [model.tracks, second].concat());
    let clip = render(&run_with(&SPECTRAL_ENVELOPE, &[], &given, ("model", material(&model))));
    let brightness = |time: f64| amplitude_to_db(heard(&clip, time, 2000.0) / heard(&clip, time, 200.0));
    assert_near(brightness(0.25), 0.0, 1.0);
    assert_near(brightness(0.75), 24.0, 1.0);
}
