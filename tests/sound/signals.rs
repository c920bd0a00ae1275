//! Buses, reverb, outputs and control wires.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use arras_core::material::Clip;

use super::measure::*;
use super::studio::*;

/// The first frame, where `a` is a mono click and `s` a stereo one of 1 and 0.5.
fn assert_first_frame(text: &str, wanted: &[f64]) {
    let studio = Studio::new();
    studio.add("stereo.wav", &Clip::new(RATE, vec![vec![1.0], vec![0.5]]));
    let sound = studio.render(&format!("a loader file=click.wav; s loader file=stereo.wav; {text}"), None);
    let found: Vec<_> = sound.iter().map(|channel| f64::from(channel[0])).collect();
    let is_near = found.len() == wanted.len() && found.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 1e-6);
    assert!(is_near, "{text}: found {found:?}, but wanted {wanted:?}");
}

#[test]
fn mono_is_panned_and_stereo_is_balanced() {
    assert_first_frame("out output; a > out", &[FRAC_1_SQRT_2; 2]);
    assert_first_frame("out output channels=1; b bus pan=1; a > b; b > out", &[1.0]);
    assert_first_frame("out output; b bus; a > b pan=-1; b > out", &[1.0, 0.0]);
    assert_first_frame("out output; b bus pan=1; s > b; b > out", &[0.0, 0.5]);
    assert_first_frame("out output; t transform pan=-1; s > t; t > out", &[1.0, 0.0]);
    assert_first_frame("out output channels=1; s > out", &[0.75]);
}

#[test]
fn wires_choose_their_output_channels() {
    assert_first_frame("out output channels=4; a > out channel=4; s > out channel=2", &[0.0, 1.0, 0.5, 1.0]);
    assert_first_frame("out output channels=3; a > out channel=2 width=2", &[0.0, FRAC_1_SQRT_2, FRAC_1_SQRT_2]);
    let studio = Studio::new();
    let wide: Vec<_> = (1..=16).map(|channel| vec![channel as f32 / 16.0]).collect();
    studio.add("wide.wav", &Clip::new(RATE, wide.clone()));
    assert_eq!(studio.render("w loader file=wide.wav; b bus; out output channels=16; w > b; b > out", None), wide);
}

#[test]
fn a_bus_has_faders_mutes_and_solos() {
    let bus = |params: &str, wires: [&str; 2]| {
        format!("out output channels=1; b bus {params}; b > out; a > b {}; a > b gain=-20 {}", wires[0], wires[1])
    };
    assert_first_frame(&bus("gain=-20", ["", ""]), &[0.11]);
    assert_first_frame(&bus("mute=true", ["", ""]), &[0.0]);
    assert_first_frame(&bus("", ["", "mute=true"]), &[1.0]);
    assert_first_frame(&bus("", ["", "solo=true"]), &[0.1]);
    assert_first_frame(&bus("", ["solo=true", "solo=true"]), &[1.1]);
}

#[test]
fn a_template_wired_twice_is_one_performance() {
    let text = "a loader file=click.wav; l loop density=99; b bus; out output; a > l; l > b; l > out channel=1; b > out channel=2";
    let sound = Studio::new().render(text, 1.0);
    assert!(peak(&sound[0]) > 0.1 && sound[0] == sound[1]);
}

#[test]
fn a_reverb_falls_60_db_in_its_decay_time_and_the_render_waits_for_it() {
    for decay in [0.5, 2.0, 8.0] {
        let text = format!("a loader file=click.wav; r reverb decay={decay} mix=1 damping=0; a > r; r > out");
        let sound = Studio::new().mono(&text, None);
        // Schroeder's backward integral, between -5 and -35 dB.
        let mut left: f64 = sound.iter().map(|&sample| f64::from(sample).powi(2)).sum();
        let whole = left;
        let levels: Vec<_> = sound
            .iter()
            .map(|&sample| {
                left -= f64::from(sample).powi(2);
                10.0 * (left / whole).log10()
            })
            .collect();
        let [from, to] = [-5.0, -35.0].map(|db| levels.iter().position(|level| *level < db).unwrap());
        assert_near(2.0 * (to - from) as f64 / f64::from(RATE), decay, 0.07 * decay);
        assert!((frames(decay)..frames(3.0 * decay + 1.0)).contains(&sound.len()), "{} frames", sound.len());
    }
    assert_first_frame("out output; r reverb mix=0; s > r; r > out", &[1.0, 0.5]);
}

/// The gain in dB of a steady signal at each frame, with `w` moving it.
fn gains(lfo: &str, wires: &str) -> Vec<f64> {
    let studio = Studio::new();
    studio.add_mono("steady.wav", vec![1.0; frames(2.0)]);
    let sound = studio.mono(&format!("a loader file=steady.wav; b bus; w lfo {lfo}; a > b; b > out; {wires}"), None);
    sound.iter().map(|&sample| 20.0 * f64::from(sample).log10()).collect()
}

#[test]
fn an_lfo_has_its_rate_shape_and_phase() {
    // The slider of a gain spans 144 dB.
    let at = |gains: &[f64], seconds: f64| gains[frames(seconds) + 64] / 14.4;
    let sine = gains("rate=2 phase=0.25", "w > b.gain depth=0.1");
    (0..100)
        .map(|step| f64::from(step) / 60.0)
        .for_each(|time| assert_near(at(&sine, time), (TAU * 2.0 * time).cos(), 0.005));
    for (shape, wanted) in [("triangle", [0.4, 0.4, -0.8]), ("saw", [-0.8, -0.2, 0.6]), ("square", [1.0, 1.0, -1.0])] {
        let wave = gains(&format!("rate=1 shape={shape}"), "w > b.a.gain depth=0.1");
        [1.1, 1.4, 1.8].into_iter().zip(wanted).for_each(|(time, wanted)| assert_near(at(&wave, time), wanted, 0.005));
    }
    let held = gains("rate=1 shape=random", "w > b.gain depth=0.1");
    assert!(at(&held, 0.1) == at(&held, 0.9) && at(&held, 0.9) != at(&held, 1.1));
}

#[test]
fn controls_add_and_then_clamp() {
    let square = gains("rate=1 shape=square", "w > b.gain depth=0.4; w > b.gain depth=-0.1");
    assert_near(square[frames(0.25)], 24.0, 0.001);
    assert_near(square[frames(0.75)], -43.2, 0.001);
}

#[test]
fn a_control_bends_a_voice_that_is_sounding() {
    let text =
        "a loader file=tone.wav; t transform; w lfo rate=1 shape=square; a > t; t > out; w > t.pitch depth=0.025";
    let sound = Studio::new().mono(text, None);
    assert_near(frequency(&sound[frames(0.1)..frames(0.4)]), 440.0 * 10f64.powf(0.1), 0.3);
    assert_near(frequency(&sound[frames(0.6)..frames(0.9)]), 440.0 / 10f64.powf(0.1), 0.3);
}

#[test]
fn a_node_that_overflows_is_reset_and_named() {
    let chain: String = (1..=40).map(|n| format!("b{n} bus gain=24; b{} > b{n} gain=24;", n - 1)).collect();
    let text = format!(
        "b0 loader file=click.wav; {chain} r reverb; out output; b40 > r; r > out; t loader file=tone.wav; t > r"
    );
    let (clip, report) = Studio::new().render_with(&text, &Default::default());
    assert!(clip.channels.iter().flatten().all(|sample| sample.is_finite()));
    assert_near(frequency(&clip.channels[0]), 440.0, 1.0);
    assert_eq!(
        report.warnings.iter().map(|warning| warning.subject.as_deref()).collect::<Vec<_>>(),
        [Some("node \"b17\"")]
    );
}
