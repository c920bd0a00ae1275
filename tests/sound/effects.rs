//! Oscillators, noise, filters, delays, convolvers and rings of speakers, against answers that are known beforehand.

use std::f64::consts::PI;

use arras_core::material::Clip;

use super::measure::*;
use super::studio::*;

fn db(amplitude: f64) -> f64 {
    20.0 * amplitude.log10()
}

#[test]
fn each_shape_has_its_harmonics_and_no_aliases() {
    let studio = Studio::new();
    let series = [
        ("sine", [1.0, 0.0, 0.0]),
        ("triangle", [8.0, 0.0, 8.0 / 9.0].map(|it| it / (PI * PI))),
        ("saw", [2.0, 1.0, 2.0 / 3.0].map(|it| it / PI)),
        ("square", [4.0, 0.0, 4.0 / 3.0].map(|it| it / PI)),
        ("saw harmonics=2", [2.0, 1.0, 0.0].map(|it| it / PI)),
    ];
    for (shape, amplitudes) in series {
        let sound = studio.mono(&format!("o oscillator frequency=1700 gain=0 shape={shape}; o > out"), 1.0);
        let amplitude = |low: f64, high: f64| (2.0 * 10f64.powf(band_db(&sound, low, high) / 10.0)).sqrt();
        for (wanted, hz) in amplitudes.into_iter().zip([1700.0, 3400.0, 5100.0]) {
            assert_near(amplitude(hz - 5.0, hz + 5.0), wanted, 1e-3);
            assert!(amplitude(hz + 10.0, hz + 1690.0) < 1e-5, "{shape}");
        }
    }
}

#[test]
fn noise_has_its_level_and_its_slope() {
    let studio = Studio::new();
    for (colour, slope) in [("white", 3.0), ("pink", 0.0), ("brown", -3.0)] {
        let sound = studio.mono(&format!("n noise gain=-20 colour={colour}; n > out"), 20.0);
        assert_near(db(rms(&sound)), -20.0, 0.3);
        assert_near((band_db(&sound, 3200.0, 6400.0) - band_db(&sound, 200.0, 400.0)) / 4.0, slope, 0.3);
    }
}

#[test]
fn each_filter_has_its_gains() {
    let studio = Studio::new();
    let modes = [
        ("low_pass", [0.0, -3.0, -24.5]),
        ("high_pass", [-24.1, -3.0, 0.0]),
        ("band_pass q=4", [-23.6, 0.0, -23.7]),
        ("notch q=4", [0.0, -200.0, 0.0]),
        ("peak q=4 boost=9", [0.1, 9.0, 0.1]),
    ];
    for (mode, gains) in modes {
        for (hz, wanted) in [250, 1000, 4000].into_iter().zip(gains) {
            let text = format!("o oscillator frequency={hz} gain=0; f filter mode={mode}; o > f; f > out");
            let gain = db(rms(&studio.mono(&text, 0.4)[frames(0.2)..]) * 2f64.sqrt());
            assert_near(gain.max(-60.0), f64::max(wanted, -60.0), 0.15);
        }
    }
}

#[test]
fn echoes_land_on_their_samples_and_the_render_waits_for_the_last() {
    let studio = Studio::new();
    let text = "a loader file=click.wav; d delay time=0.25 feedback=0.5 mix=1; a > d; d > out";
    let sound = studio.mono(&text.replace("mix=1", "mix=1 damping=0"), None);
    assert_eq!(clicks(&sound), (1..=17).map(|echo| echo * 12_000).collect::<Vec<_>>());
    assert_eq!([sound[12_000], sound[24_000], sound[36_000]], [1.0, 0.5, 0.25]);
    let second = &studio.mono(&text.replace("mix=1", "mix=1 damping=1"), None)[24_000..36_000];
    assert!(band_db(second, 100.0, 200.0) - band_db(second, 5000.0, 5100.0) > 18.0);
}

#[test]
fn a_convolver_gives_the_sum_of_products_in_each_channel() {
    let studio = Studio::new();
    let sound = noise(0.1, 0.1, 1);
    studio.add_mono("sound.wav", sound.clone());
    for length in [1, 4096, 4097, 13_000] {
        let responses = [2, 3].map(|seed| noise(0.3, 0.1, seed)[..length].to_vec());
        studio.add("response.wav", &Clip::new(RATE, responses.to_vec()));
        let text = "a loader file=sound.wav; r loader file=response.wav; c convolver normalize=false; out output
            a > c; r > c.response; c > out";
        for (heard, response) in studio.render(text, None).iter().zip(&responses) {
            assert!(heard.len() >= sound.len() + length - 1);
            for frame in (0..heard.len()).step_by(7) {
                let products =
                    response.iter().zip((0..=frame).rev()).filter_map(|(gain, at)| Some(gain * sound.get(at)?));
                assert_near(f64::from(heard[frame]) * 2f64.sqrt(), products.sum::<f32>().into(), 1e-5);
            }
        }
    }
    let text = "n noise gain=-20; r loader file=response.wav channel=1; c convolver; n > c; r > c.response; c > out";
    assert_near(db(rms(&studio.mono(text, 4.0)[frames(0.5)..])), -20.0, 0.2);
}

#[test]
fn a_new_response_fades_in_once_and_other_edits_keep_the_tail() {
    let studio = Studio::new();
    studio.add_mono("late.wav", [vec![0.0; 20_000], vec![1.0]].concat());
    let text = "o oscillator frequency=200; r loader file=click.wav; c convolver; out output channels=1
        o > c; r > c.response; c > out";
    let mut live = studio.play(patch(text));
    let mut sound = live.seconds(0.2);
    live.set("r.file", "late.wav");
    sound.extend(live.seconds(0.3));
    assert!(roughness(&sound, 200.0) < 1e-4 && peak(&sound[frames(0.3)..]) < 1e-6);
    live.replace(&format!("{}; b bus; b > out", text.replace("click", "late")));
    assert_near(db(peak(&live.seconds(0.3))), -18.0, 0.1);
}

#[test]
fn a_panner_puts_sound_between_the_speakers_at_its_angle() {
    let studio = Studio::new();
    let powers = |settings: &str, span: std::ops::Range<usize>| {
        let text =
            format!("a loader file=tone.wav; p panner scatter=0 {settings}; out output channels=8; a > p; p > out");
        let power = |channel: &Vec<f32>| (100.0 * rms(&channel[span.clone()]).powi(2) / 0.125).round();
        studio.render(&text, None).iter().map(power).collect::<Vec<_>>()
    };
    assert_eq!(powers("", 2400..7200), [50.0, 50.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!(powers("angle=112.5", 2400..7200), [0.0, 0.0, 0.0, 100.0, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!(powers("angle=-135 speakers=4", 2400..7200), [0.0, 0.0, 0.0, 100.0, 0.0, 0.0, 0.0, 0.0]);
    let halfway = powers("angle=22.5 spin=0.5", 23_400..24_600);
    assert!(halfway[3] > 98.0, "{halfway:?}");
}

#[test]
fn scattered_events_reach_every_speaker_each_with_its_whole_power() {
    let text = "a loader file=click.wav; l loop density=400 periodicity=1 randomness=1; p panner; out output channels=8
        a > l; l > p; p > out";
    let channels = Studio::new().render(text, 5.0);
    for event in (0..frames(5.0)).step_by(120) {
        assert_near(channels.iter().map(|channel| f64::from(channel[event]).powi(2)).sum(), 1.0, 1e-5);
    }
    channels.iter().for_each(|channel| assert_near(rms(channel).powi(2) * 120.0, 0.125, 0.025));
}
