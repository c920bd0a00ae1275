//! Shier's controls: what a note does to the spectrum and the time of its sound.

use super::*;
use crate::sound::measure::{assert_near, frequency, peak, rms, roughness};

fn held(file: &str, settings: &str, key: u8, seconds: f64) -> Vec<f32> {
    perform(keys(&studio(), file, settings), &[(0.0, down(key))], seconds)
}

#[track_caller]
fn assert_partials(sound: &[f32], wanted: &[(f64, f64)]) {
    let sound = part(sound, 0.1, 0.6);
    wanted.iter().for_each(|&(hz, wanted)| assert_near(amplitude(sound, hz), wanted, 0.001));
    let power: f64 = wanted.iter().map(|(_, amplitude)| amplitude * amplitude / 2.0).sum();
    assert_near(rms(sound), power.sqrt(), 0.002);
}

#[test]
fn the_root_key_plays_the_sound_as_it_is() {
    let plain = studio().mono("sound import file=chord.txt; sound > out", 1.0);
    assert!(held("chord.txt", "attack=0", 69, 1.0) == plain);
}

#[test]
fn a_shift_and_a_spectral_stretch_move_each_partial() {
    let chord = |hz: [f64; 4]| hz.into_iter().zip([0.1, 0.4, 0.05, 0.2]).collect::<Vec<_>>();
    assert_partials(&held("chord.txt", "shift=-300", 57, 0.6), &chord([80.0, 140.0, 360.0, 580.0]));
    assert_partials(&held("chord.txt", "spectral_stretch=2", 57, 0.6), &chord([220.0, 880.0, 1980.0, 3520.0]));
    let narrowed = [880.0, 1244.508, 1524.205, 1760.0];
    assert_partials(&held("chord.txt", "spectral_stretch=0.5 centre=1760", 69, 0.6), &chord(narrowed));
    // The highest would be at 28 kHz, and must not alias.
    let highest = held("chord.txt", "spectral_stretch=2", 93, 0.6);
    assert_partials(&highest, &chord([1760.0, 7040.0, 15_840.0, 0.0])[..3]);
}

#[test]
fn the_quietest_partials_go_first() {
    assert_partials(&held("chord.txt", "partials=0.5", 69, 0.6), &[(880.0, 0.4), (1760.0, 0.2)]);
    assert_partials(&held("chord.txt", "partials=0.75", 69, 0.6), &[(440.0, 0.1), (880.0, 0.4), (1760.0, 0.2)]);
    assert_eq!(peak(&held("chord.txt", "partials=0", 69, 0.6)), 0.0);
}

#[test]
fn sines_and_noise_have_their_own_levels_also_when_frozen() {
    let studio = studio();
    let play = |settings: &str| {
        let text = "sine import file=sine.txt; hiss loader file=hiss.wav; model noise_model; out output channels=1
            hiss > model; sine > model; model > keys; keys > out; keys instrument";
        perform(studio.play(patch(&format!("{text} {settings}"))), &[(0.0, down(69))], 1.0)
    };
    assert_partials(&play("sines=-6.0206 noise=-120"), &[(440.0, 0.25)]);
    for settings in ["", "rate=0 start=0.5", "loop=true loop_start=0 loop_end=0.1"] {
        let noise = play(&format!("sines=-120 noise=6.0206 {settings}"));
        assert_near(rms(part(&noise, 0.1, 1.0)) / (0.2 / 3f64.sqrt()), 1.0, 0.1);
    }
}

#[test]
fn start_and_rate_set_the_place_in_the_sound_down_to_a_freeze() {
    for (settings, seconds, wanted) in
        [("start=0.25", 0.5, 700.0), ("rate=0.1", 2.0, 480.0), ("rate=0.005", 2.0, 404.0)]
    {
        let sound = held("glide.txt", settings, 69, seconds + 0.1);
        assert_near(frequency(part(&sound, seconds - 0.05, seconds + 0.05)), wanted, 0.1);
    }
    let frozen = held("glide.txt", "start=0.5 rate=0", 81, 20.0);
    assert_partials(&frozen[frames(19.0)..], &[(1200.0, 0.5)]);
    assert!(roughness(&frozen[frames(0.1)..], 1200.0) < 1e-4);

    let clip = held("tone.wav", "start=0.5 rate=0", 76, 3.0);
    assert_near(frequency(part(&clip, 2.0, 3.0)), 659.255, 0.05);
    assert_near(peak(part(&clip, 2.0, 3.0)), 0.5, 0.01);
}

#[test]
fn a_frozen_note_follows_the_start_as_it_moves() {
    let studio = studio();
    let mut live = keys(&studio, "glide.txt", "start=0.75 rate=0");
    send(&live, &[(0.0, down(69))]);
    let mut sound = live.seconds(0.2);
    live.set("keys.start", "0.25");
    sound.extend(live.seconds(0.8));
    assert_partials(&sound[frames(0.3)..], &[(500.0, 0.5)]);
    assert!(roughness(&sound[frames(0.1)..], 600.0) < 0.003);
}

#[test]
fn a_loop_keeps_its_period_and_has_no_seam() {
    let glide = held("glide.txt", "loop=true loop_start=0.25 loop_end=0.5", 69, 5.2);
    assert_near(frequency(part(&glide, 5.075, 5.175)), 550.0, 0.2);
    // The section holds no whole number of cycles, so only a phase that goes on can keep the level.
    for (file, dip, rough) in [("sine.txt", 0.001, 1e-4), ("tone.wav", 0.03, 0.002)] {
        let sound = held(file, "loop=true loop_start=0.2 loop_end=0.3017", 69, 3.0);
        part(&sound, 0.1, 3.0).chunks(120).for_each(|cycle| assert_near(peak(cycle), 0.5, dip));
        assert!(roughness(part(&sound, 0.1, 3.0), 440.0) < rough, "{file}");
    }
}

#[test]
fn no_control_clicks_when_it_is_moved_under_a_note() {
    let studio = studio();
    let moves = [("shift", "30", "0"), ("spectral_stretch", "1.5", "1"), ("sines", "-20", "0"), ("partials", "0", "1")];
    for (param, away, back) in moves.into_iter().chain([("rate", "0", "1"), ("loop", "true", "false")]) {
        let mut live = keys(&studio, "sine.txt", "centre=400 loop_start=0 loop_end=0.03");
        send(&live, &[(0.0, down(69))]);
        let mut sound = live.seconds(0.1);
        for value in [away, back] {
            live.set(&format!("keys.{param}"), value);
            sound.extend(live.seconds(0.2));
        }
        let roughness = roughness(&sound[frames(0.01)..], 440.0);
        assert!(roughness < 0.001, "{param}: {roughness}");
        assert_near(amplitude(part(&sound, 0.4, 0.5), 440.0), 0.5, 0.001);
    }
}
