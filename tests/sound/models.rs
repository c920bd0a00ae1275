//! Noise models and harmonic tracks, played through the engine.

use arras_core::material::Clip;

use super::measure::*;
use super::studio::*;

fn correlation(a: &[f32], b: &[f32]) -> f64 {
    a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>() / (a.len() as f64 * rms(a) * rms(b))
}

/// Noise that falls 6 dB an octave above 400 Hz.
fn rumble(seconds: f64, seed: u64) -> Vec<f32> {
    let mut level = 0.0;
    let filter = |sample: f32| {
        level += 0.05 * (sample - level);
        level
    };
    noise(seconds, 1.0, seed).into_iter().map(filter).collect()
}

#[test]
fn noise_keeps_its_colour_at_any_stretch_and_moves_with_pitch() {
    let (studio, source) = (Studio::new(), rumble(4.0, 1));
    studio.add_mono("rumble.wav", source.clone());
    for (pitch, stretch) in [(1.0, 1.0), (1.0, 10.0), (2.0, 0.5), (0.5, 1.0)] {
        let text = format!(
            "a loader file=rumble.wav; n noise_model; t transform pitch={pitch} stretch={stretch}; a > n; n > t; t > out"
        );
        let sound = studio.mono(&text, None);
        assert_eq!(sound.len(), frames(4.0 * stretch));
        for low in [250.0, 1000.0, 4000.0] {
            assert_near(band_db(&sound, low * pitch, 2.0 * low * pitch), band_db(&source, low, 2.0 * low), 0.6);
        }
    }
}

#[test]
fn noise_keeps_its_timing_and_its_image_and_never_plays_the_same_twice() {
    let studio = Studio::new();
    let [shared, own] =
        [1, 2].map(|seed| [vec![0.0; frames(0.5)], noise(1.0, 0.3, seed), vec![0.0; frames(0.5)]].concat());
    let right = shared.iter().zip(own).map(|(shared, own)| -0.3 * shared + 0.4 * own).collect();
    studio.add("burst.wav", &Clip::new(RATE, vec![shared.clone(), right]));
    let text = "a loader file=burst.wav; n noise_model; l loop density=0.5 periodicity=1 randomness=1; out output; a > n; n > l; l > out";
    let [left, right] = &studio.render(text, 4.0)[..] else { panic!() };
    assert_near(correlation(left, right), -0.6, 0.03);
    assert_near(rms(right) / rms(left), 0.5, 0.02);
    let level = |from: f64| rms(&left[frames(from)..frames(from + 0.02)]) / rms(&shared[frames(0.5)..frames(1.5)]);
    assert!(level(0.45) < 0.12 && level(0.52) > 0.85 && level(1.46) > 0.85 && level(1.53) < 0.12);
    assert_near(correlation(&left[..frames(2.0)], &left[frames(2.0)..]), 0.0, 0.03);
}

#[test]
fn a_frozen_moment_holds_its_tone_and_its_noise() {
    let studio = Studio::new();
    let notes = [tone(440.0, 1.0, 0.3), tone(660.0, 1.0, 0.2)].concat();
    let hiss = [noise(1.0, 0.005, 1), noise(1.0, 0.02, 2)].concat();
    studio.add_mono("notes.wav", notes.iter().zip(&hiss).map(|(a, b)| a + b).collect());
    let text = "a loader file=notes.wav; p pitch_tracker harmonics=1; r residue; n noise_model freeze=1.5 hold=20 smoothing=0.3
                a > p; a > r; p > r; r > n; p > n; n > out";
    let sound = studio.mono(text, None);
    assert_eq!(sound.len(), frames(20.0));
    let late = &sound[frames(18.0)..frames(19.0)];
    assert_near(cents(frequency(late) / 660.0), 0.0, 3.0);
    assert_near(rms(late), 0.2 / 2f64.sqrt(), 0.004);
    assert_near(band_db(late, 4000.0, 16_000.0), band_db(&hiss[frames(1.0)..], 4000.0, 16_000.0), 0.5);
}

#[test]
fn harmonics_can_follow_another_sounds_fundamental() {
    let studio = Studio::new();
    studio.add_mono("two.wav", tone(880.0, 1.0, 0.1).iter().zip(tone(1100.0, 1.0, 0.4)).map(|(a, b)| a + b).collect());
    let text =
        "guide loader file=tone.wav; two loader file=two.wav; lead pitch_tracker; follow pitch_tracker harmonics=2
                guide > lead; two > follow; lead.curve > follow; follow > out";
    let sound = studio.mono(text, None);
    assert_near(band_db(&sound, 870.0, 890.0), -23.0, 0.3);
    assert!(band_db(&sound, 1090.0, 1110.0) < -40.0);
}

#[test]
fn a_vibrato_keeps_its_rate_and_its_delay_at_any_stretch() {
    let studio = Studio::new();
    studio.add_mono("tone.wav", tone(1000.0, 3.0, 0.3));
    let play = |settings: &str, stretch: f64| {
        let nodes = format!("v vibrato rate=1 depth=100 delay=0.5 rise=0.2 {settings}; s transform stretch={stretch}");
        let wires = "a > p; p > t; t > v; v > s; s > out";
        studio.mono(&format!("a loader file=tone.wav; p sinusoidal_analyzer; t tracker; {nodes}; {wires}"), None)
    };
    for stretch in [1.0, 4.0] {
        let sound = play("", stretch);
        for (time, wanted) in [(0.25, 0.0), (1.25, 100.0), (1.75, -100.0), (2.25, 100.0)] {
            assert_near(cents(frequency(&sound[frames(time - 0.02)..frames(time + 0.02)]) / 1000.0), wanted, 1.5);
        }
    }
    assert!(play("scatter=1", 1.0) != play("", 1.0));
}
