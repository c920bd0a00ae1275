//! Recordings and patches at other sample rates.

use std::f64::consts::TAU;

use arras_core::material::Clip;
use arras_render::RenderOptions;

use super::measure::*;
use super::studio::*;

fn wave(rate: u32, frames: usize, cycles: f64) -> Clip {
    Clip::mono(
        rate,
        (0..frames).map(|at| 0.5 * (1.0 + TAU * cycles * at as f64 / frames as f64).sin() as f32).collect(),
    )
}

#[test]
fn a_seamless_loop_stays_seamless_when_it_is_resampled() {
    let studio = Studio::new();
    for (rate, length, pitch) in
        [(44_100, 22_050, 1.0), (44_100, 10_000, 1.0), (96_000, 20_001, 1.0), (8000, 9001, 1.0), (RATE, 10_000, 1.5)]
    {
        let (clip, seconds) = (wave(rate, length, 100.0), length as f64 / f64::from(rate) / pitch);
        studio.add("loop.wav", &clip);
        let text = format!("a loader file=loop.wav; t timeline repeat={seconds} duration={seconds}; t > out");
        let sound = studio.mono(&format!("{text}; a > t tape=true pitch={pitch}"), 8.0 * seconds);
        let step = roughness(&sound, 100.0 / seconds);
        assert!(step < 1e-4, "{length} frames at {rate} Hz: {step}");
    }
}

#[test]
fn a_bat_is_heard_when_it_is_slowed_and_when_it_is_analysed() {
    let studio = Studio::new();
    for hz in [45_000.0, 110_000.0] {
        studio.add("bat.wav", &wave(384_000, 76_800, hz / 5.0));
        for source in ["a > slow", "p sinusoidal_analyzer; t tracker; a > p; p > t; t > slow"] {
            let sound = studio.mono(
                &format!("a loader file=bat.wav; slow transform pitch=0.1 stretch=10; slow > out; {source}"),
                2.0,
            );
            assert_near(frequency(&sound[frames(0.5)..frames(1.5)]), hz / 10.0, 1.0);
            assert_near(peak(&sound[frames(0.5)..frames(1.5)]), 0.5, 0.01);
        }
    }
}

#[test]
fn a_convolver_has_one_level_at_every_rate_however_sharp_its_response() {
    let studio = Studio::new();
    for (response, normalize) in [("click", true), ("click", false), ("room", true), ("room", false)] {
        studio.add_mono("room.wav", noise(0.05, 0.1, 1));
        let text = format!(
            "a loader file=tone.wav; r loader file={response}.wav; c convolver normalize={normalize}; out output
             a > c.in; r > c.response; c > out"
        );
        let level = |rate| {
            let options = RenderOptions { seconds: Some(0.5), rate, ..Default::default() };
            20.0 * rms(&studio.render_with(&text, &options).0.channels[0]).log10()
        };
        [44_100, 96_000, 192_000].into_iter().for_each(|rate| assert_near(level(rate), level(RATE), 0.2));
    }
}
