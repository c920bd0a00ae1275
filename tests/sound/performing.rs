//! Pads, the live input, gamepads and morphs.

use std::f32::consts::TAU;

use arras_engine::node::signal::GAMEPAD;
use arras_graph::Edit;

use super::measure::*;
use super::studio::*;

#[test]
fn a_pad_is_silent_until_it_is_pressed_and_sounds_through_what_follows() {
    let studio = Studio::new();
    let text = "a loader file=tone.wav; hit pad pitch=1.5; up transform pitch=2 gain=-6; out output channels=1
        a > hit; hit > up; up > out";
    let mut live = studio.play(patch(text));
    let hit = live.patch.find("hit").unwrap();
    assert_eq!(peak(&live.seconds(0.2)), 0.0);
    live.renderer.trigger(hit, true);
    let sound = live.seconds(0.4);
    assert_near(frequency(&sound), 1320.0, 0.5);
    assert_near(peak(&sound[4800..]), 0.25, 0.01);
    live.renderer.trigger(hit, false);
    let sound = live.seconds(0.2);
    assert!(roughness(&sound, 1320.0) < 1e-3 && peak(&sound[4800..]) == 0.0);
}

#[test]
fn a_template_is_stopped_and_started_again_and_a_storm_of_starts_is_bounded() {
    let studio = Studio::new();
    let text =
        "a loader file=click.wav; l loop density=10 periodicity=1 randomness=1; out output channels=1; a > l; l > out";
    let mut live = studio.play(patch(text));
    let flock = live.patch.find("l").unwrap();
    live.frames(1024, 64);
    live.renderer.trigger(flock, false);
    assert_eq!(clicks(&live.frames(16_384, 64)), [0; 0]);
    live.renderer.trigger(flock, true);
    assert_eq!(clicks(&live.frames(10_240, 64)), [0, 4800, 9600]);
    (0..1000).for_each(|_| live.renderer.trigger(flock, true));
    live.seconds(0.25);
    assert_eq!(clicks(&live.seconds(1.0)).len(), 10);
}

#[test]
fn the_live_input_is_silent_until_it_is_on_and_is_then_heard_at_its_own_pitch() {
    let studio = Studio::new();
    let mut live = studio.play(patch("mic input channel=2; out output channels=1; mic > out"));
    assert_eq!(peak(&live.seconds(0.1)), 0.0);
    assert!(live.renderer.problems()[0].message.contains("live input is off"));
    let mut sound = Vec::new();
    for block in 0..200 {
        let sample = |frame: u32| 0.5 * (TAU * (frame % 100) as f32 / 100.0).sin();
        let frames = (441 * block..441 * (block + 1))
            .map(|frame| std::array::from_fn(|channel| if channel == 1 { sample(frame) } else { 0.9 }));
        live.renderer.send_input(44_100, frames);
        sound.extend(live.frames(480, 480));
    }
    let sound = &sound[frames(1.0)..];
    assert_near(cents(frequency(sound) / 441.0), 0.0, 3.0);
    assert_near(peak(sound), 0.5, 0.005);
    assert!(roughness(sound, 441.0) < 1e-3 && live.renderer.problems().is_empty());
}

#[test]
fn a_gamepad_moves_a_macro_smoothly() {
    let studio = Studio::new();
    let text = format!(
        "m macro gamepad={}; hum oscillator frequency=300 gain=-6; out output channels=1; hum > out",
        GAMEPAD[0]
    );
    let mut live = studio.play(patch(&format!("{text}; m > hum.gain depth=-1")));
    assert_near(peak(&live.seconds(0.2)), 0.5, 0.01);
    live.renderer.send_gamepad(0, 1.0);
    let sound = live.seconds(0.5);
    assert!(peak(&sound[frames(0.3)..]) < 0.001 && roughness(&sound, 300.0) < 2e-3, "{}", roughness(&sound, 300.0));
}

#[test]
fn a_morph_goes_evenly_along_each_slider() {
    let studio = Studio::new();
    let mut live = studio.play(patch("hum oscillator frequency=200; out output channels=1; hum > out"));
    live.edit(Edit::StoreSnapshot("low".into()));
    live.set("hum.frequency", "800");
    live.edit(Edit::StoreSnapshot("high".into()));
    for (share, hz) in [(0.0, 200.0), (0.5, 400.0), (1.0, 800.0)] {
        live.edit(Edit::MorphSnapshots(["low", "high"].map(String::from), share));
        assert_near(frequency(&live.seconds(0.5)[4800..]), hz, 0.2);
    }
}
