use arras_core::material::Curve;

use super::*;
use crate::partials::frequency_warp::FREQUENCY_WARP;
use crate::partials::retune::RETUNE;

fn plain(frequencies: &[f64]) -> Tracks {
    chord(frequencies.iter().map(|&hz| (hz, 0.2)))
}

#[test]
fn each_frequency_warp_is_heard_where_its_formula_puts_it() {
    let cases: [(&[(&str, Value)], _); 5] = [
        (&[("pitch", 1.5.into())], [300.0, 600.0, 2400.0]),
        (&[("shift", 70.0.into())], [270.0, 470.0, 1670.0]),
        (&[("spread", 0.5.into()), ("centre", 400.0.into())], [282.84, 400.0, 800.0]),
        (&[("flip", true.into()), ("flip_low", 100.0.into()), ("flip_high", 1000.0.into())], [900.0, 700.0, 1600.0]),
        (&[("pitch", 2.0.into()), ("shift", (-100.0).into())], [300.0, 700.0, 3100.0]),
    ];
    for (settings, wanted) in cases {
        let clip = render(&run(&FREQUENCY_WARP, settings, &plain(&[200.0, 400.0, 1600.0])));
        wanted.into_iter().for_each(|hz| assert_near(heard(&clip, 0.5, hz), 0.2, 0.002));
    }
    assert_eq!(frequencies(&run(&FREQUENCY_WARP, &[("shift", (-300.0).into())], &plain(&[200.0, 400.0]))), [100]);
}

#[test]
fn a_bend_is_followed_between_distant_breakpoints() {
    let sparse = sound(1.0, vec![resampled(&plain(&[400.0]).tracks[0], &[0.0, 0.005, 0.995, 1.0])]);
    let bent = run(&FREQUENCY_WARP, &[("bend", points(&[(0.0, 0.0), (0.5, 1200.0), (1.0, 0.0)]))], &sparse);
    assert_near(hz_at(&bent.tracks[0], 0.25), 400.0 * 2f64.sqrt(), 0.1);
    assert_near(hz_at(&bent.tracks[0], 0.5), 800.0, 6.0);
}

#[test]
fn following_its_own_melody_backwards_makes_a_monotone() {
    let melody = |time: f64| 200.0 * time.exp2();
    let curve = Curve { strokes: vec![[0.0, 0.5, 1.0].map(|time| (time, melody(time))).into()] };
    let curve = ("curve", Material::Curve(curve.into()));
    let level = run_with(&FREQUENCY_WARP, &[("follow", (-1.0).into())], &voice(1, melody), curve);
    level.tracks[0].frequencies.iter().for_each(|&hz| assert_near(hz.into(), melody(0.5), 0.01));
}

#[test]
fn a_transposition_keeps_the_stereo_image_and_leaves_no_stale_phase() {
    let mut track = partial([0.0, 1.0], 0.2, |_| 333.0);
    track.amplitudes = track.amplitudes.iter().flat_map(|&level| [level; 2]).collect();
    track.phases =
        track.times.iter().flat_map(|time| [0.0, 0.5].map(|turn| (TAU * (333.0 * time + turn)) as f32)).collect();
    let clip =
        render(&run(&FREQUENCY_WARP, &[("pitch", 1.1.into())], &Tracks { channels: 2, ..sound(1.0, vec![track]) }));
    assert_near(heard(&clip, 0.5, 366.3), 0.2, 0.002);
    assert!(clip.channels[0].iter().zip(&clip.channels[1]).all(|(left, right)| (left + right).abs() < 0.001));
}

#[test]
fn noise_is_transposed_unless_formants_are_kept() {
    let noisy = with_noise(plain(&[400.0]));
    let moved = run(&FREQUENCY_WARP, &[("pitch", 4.0.into())], &noisy);
    assert_near(noise_power(&moved, 0.5, [3700.0, 8000.0]), 0.5, 0.001);
    assert_eq!(
        run(&FREQUENCY_WARP, &[("pitch", 4.0.into()), ("keep_formants", 1.0.into())], &noisy).noise,
        noisy.noise
    );
}

#[test]
fn partials_are_tuned_to_a_scale_a_chord_or_a_sound() {
    let given = plain(&[225.0, 480.0, 1300.0]);
    let tuned = |settings: &[(&str, Value)]| frequencies(&run(&RETUNE, settings, &given));
    let list = |numbers: &[f64]| Value::List(numbers.iter().map(|&number| number.into()).collect());
    assert_eq!(tuned(&[("scale", "pentatonic".into())]), [220, 494, 1319]);
    assert_eq!(tuned(&[("scale", list(&[1.25, 1.5, 2.0])), ("root", 100.0.into())]), [250, 500, 1200]);
    assert_eq!(tuned(&[("chord", list(&[1000.0, 300.0]))]), [300, 300, 1000]);
    assert_eq!(tuned(&[("chord", 900.0.into()), ("strength", 0.5.into())]), [450, 657, 1082]);
    assert_eq!(tuned(&[("chord", 500.0.into()), ("reach", 100.0.into()), ("flatten", 1.0.into())]), [225, 500, 1300]);

    let target = ("target", material(&chord([(200.0, 0.2), (480.0, 0.01), (600.0, 0.3)])));
    let clip = render(&run_with(&RETUNE, &[("partials", 2.0.into())], &plain(&[225.0, 480.0]), target));
    [200.0, 600.0].into_iter().for_each(|hz| assert_near(heard(&clip, 0.5, hz), 0.2, 0.002));
    assert!(attempt(&RETUNE, &[("scale", list(&[0.5]))], &[(0, material(&given))]).0.is_err());
}

/// 30 cents over A3 and then 40 under C4, with a vibrato of 60 cents.
fn melody(time: f64) -> f64 {
    220.0 * ((if time < 0.5 { 30.0 } else { 260.0 } + vibrato(time)) / 1200.0).exp2()
}

fn vibrato(time: f64) -> f64 {
    60.0 * (TAU * 6.0 * time).sin()
}

#[test]
fn a_melody_is_tuned_note_by_note_and_keeps_as_much_vibrato_as_is_asked() {
    for flatten in [0.0, 0.5, 1.0] {
        let tuned = run(&RETUNE, &[("together", true.into()), ("flatten", flatten.into())], &voice(7, melody));
        for (time, note) in [(0.13, 0.0), (0.2, 0.0), (0.38, 0.0), (0.62, 300.0), (0.88, 300.0)] {
            let cents = 1200.0 * (hz_at(&tuned.tracks[6], time) / 7.0 / 220.0).log2();
            assert_near(cents, note + vibrato(time) * (1.0 - flatten), 2.0);
        }
    }
}

#[test]
fn a_glide_takes_its_time_and_an_amount_leads_into_tune() {
    let settings = [("flatten", 1.0.into()), ("glide", 0.2.into())];
    let glided = run(&RETUNE, &settings, &voice(1, melody));
    for (time, cents) in [(0.39, 0.0), (0.45, 75.0), (0.55, 225.0), (0.61, 300.0)] {
        assert_near(1200.0 * (hz_at(&glided.tracks[0], time) / 220.0).log2(), cents, 5.0);
    }
    let settings = [("chord", 800.0.into()), ("amount", points(&[(0.0, 0.0), (1.0, 1.0)]))];
    assert_near(hz_at(&run(&RETUNE, &settings, &plain(&[200.0])).tracks[0], 0.5), 400.0, 0.1);
}
