//! Edits during playback: they are heard at once, they do not click, and they leave the rest alone.

use arras_engine::Audition;
use arras_graph::{Edit, Wire};

use super::measure::*;
use super::studio::*;

/// A cut in the tone would measure up to 0.5.
const SMOOTH: f64 = 0.005;

fn studio() -> Studio {
    let studio = Studio::new();
    studio.add_mono("long.wav", tone(440.0, 8.0, 0.5));
    studio
}

#[test]
fn parameters_glide() {
    let studio = studio();
    let mut live =
        studio.play(patch("a loader file=long.wav; t transform; b bus; out output channels=1; a > t; t > b; b > out"));
    let mut sound = live.seconds(0.1);
    for (address, value, level) in
        [("t.gain", "-20", 0.05), ("b.t.gain", "20", 0.5), ("b.mute", "true", 0.0), ("b.mute", "false", 0.5)]
    {
        live.set(address, value);
        sound.extend(live.seconds(0.05));
        assert_near(peak(&sound[sound.len() - 500..]), level, 0.001);
    }
    assert!(roughness(&sound, 440.0) < SMOOTH, "{}", roughness(&sound, 440.0));
}

#[test]
fn wires_and_nodes_fade_in_and_out() {
    let studio = studio();
    let nodes = "a loader file=long.wav; t transform; u transform gain=-20; b bus;";
    let mut live = studio.play(patch(&format!("{nodes} out output channels=1; a > out")));
    let mut sound = live.seconds(0.1037);
    for (wires, level) in [
        ("", 0.0),
        ("a > b; b > out", 0.5),
        ("a > t; t > out", 0.5),
        ("t > out", 0.0),
        ("a > u; u > t; t > out", 0.05),
        ("a > u; u > t; t > out; w lfo shape=square rate=0.1; w > t.gain depth=0.138889", 0.5),
    ] {
        live.replace(&format!("{nodes} out output channels=1; {wires}"));
        sound.extend(live.seconds(0.1037));
        assert_near(peak(&sound[sound.len() - 500..]), level, 0.001);
    }
    live.replace(nodes);
    sound.extend(live.frames(1500, 64).into_iter().step_by(live.renderer.channels()));
    assert!(roughness(&sound[..sound.len() - 100], 440.0) < SMOOTH, "{}", roughness(&sound, 440.0));
}

#[test]
fn voices_and_tails_go_on_through_edits_elsewhere() {
    let studio = studio();
    let text = "a loader file=tone.wav; l loop density=9; r reverb; out output; a > l; l > r; r > out";
    let undisturbed = studio.play(patch(text)).seconds(1.0);
    let mut live = studio.play(patch(text));
    let mut sound = live.seconds(0.25);
    live.replace(&format!("b bus; {text}; b > out"));
    sound.extend(live.seconds(0.25));
    live.edit(Edit::RenameNode(live.patch.find("r").unwrap(), "hall".into()));
    sound.extend(live.seconds(0.25));
    live.edit(Edit::RemoveNode(live.patch.find("b").unwrap()));
    sound.extend(live.seconds(0.25));
    assert!(sound == undisturbed);
}

#[test]
fn a_new_material_takes_over_at_the_same_place() {
    let studio = studio();
    studio.add_mono("late.wav", [vec![0.0; frames(0.5)], tone(440.0, 2.0, 0.25)].concat());
    let mut live = studio.play(patch("a loader file=long.wav; out output channels=1; a > out"));
    let mut sound = live.seconds(1.0);
    live.set("a.file", "late.wav");
    sound.extend(live.seconds(2.0));
    assert_near(peak(&sound[frames(1.04)..]), 0.25, 0.001);
    assert_near(*clicks(&sound).last().unwrap() as f64, frames(2.5) as f64, 2.0);
    assert!(roughness(&sound, 440.0) < SMOOTH);
}

#[test]
fn a_sound_placed_behind_the_playhead_joins_in() {
    let studio = studio();
    let mut live = studio.play(patch("a loader file=tone.wav; t timeline; out output channels=1; t > out"));
    let mut sound = live.seconds(0.6);
    live.edit(Edit::Connect(Wire::new(live.patch.find("a").unwrap(), live.patch.find("t").unwrap())));
    sound.extend(live.seconds(0.6));
    assert_eq!(sound[frames(0.7)..frames(1.0)], tone(440.0, 1.0, 0.5)[frames(0.7)..]);
    assert!(roughness(&sound, 440.0) < SMOOTH);
}

#[test]
fn a_new_density_applies_to_the_wait_under_way() {
    let studio = studio();
    let text = "a loader file=click.wav; l loop density=0.001 periodicity=1 randomness=1; out output channels=1; a > l; l > out";
    let mut live = studio.play(patch(text));
    assert_eq!(clicks(&live.seconds(1.0)), [0]);
    live.set("l.density", "10");
    assert_eq!(intervals(&clicks(&live.seconds(1.0))), [4800.0; 8]);
}

#[test]
fn edits_that_outrun_the_audio_thread_all_arrive() {
    let studio = studio();
    let text = "a loader file=long.wav; t transform; out output channels=1; a > t; t > out";
    let mut live = studio.play(patch(text));
    for step in 0..1500 {
        live.replace(&format!("{text}; b{step} bus; b{step} > out").replace("transform", "transform gain=-20"));
    }
    let sound = live.seconds(2.0);
    assert_near(peak(&sound[frames(1.9)..]), 0.05, 0.001);
}

#[test]
fn an_audition_is_heard_alone_from_its_start_while_the_rest_plays_on() {
    let studio = studio();
    studio.add_mono("high.wav", tone(660.0, 1.0, 0.25));
    let text = "a loader file=long.wav; out output channels=1; a > out
                b loader file=high.wav; peaks sinusoidal_analyzer; pitch pitch_tracker; hall reverb mix=0; b > peaks; b > pitch; b > hall";
    let undisturbed = studio.play(patch(text)).seconds(2.0);
    for (node, output, from, to, seconds) in [
        ("b", 0, 0.0, None, 1.0),
        ("b", 0, 0.3, Some(0.7), 0.43),
        ("peaks", 0, 0.0, None, 1.0),
        ("pitch", 1, 0.0, None, 1.0),
        ("hall", 0, 0.0, None, 1.0),
    ] {
        let mut live = studio.play(patch(text));
        live.seconds(0.4);
        let audition = Audition { node: live.patch.find(node).unwrap(), output, from, to };
        live.renderer.audition(Some(audition), &Default::default()).unwrap();
        let heard = live.seconds(1.2);
        assert_near(frequency(&heard[frames(0.1)..frames(0.3)]), 660.0, 1.0);
        assert_near(*clicks(&heard).last().unwrap() as f64 / 48_000.0, seconds, 0.02);
        live.renderer.audition(None, &Default::default()).unwrap();
        assert!(live.seconds(0.4)[frames(0.05)..] == undisturbed[frames(1.65)..], "{node}");
    }
}

#[test]
fn a_bag_remembers_what_has_played_when_a_wire_is_removed() {
    let studio = studio();
    let wires = [0, -20, -40, -60].map(|db| format!("a > bag once=true randomness=1 gain={db};")).concat();
    let text = format!(
        "a loader file=click.wav; bag mixed_bag density=2 periodicity=1; out output channels=1; {wires} bag > out"
    );
    let wires_of = |sound: &[f32]| Vec::from_iter(clicks(sound).iter().map(|&at| -sound[at].log10().round() as usize));
    for seed in 0..6 {
        let mut live = studio.stopped(patch(&text));
        live.edit(Edit::SetSeed(seed));
        let mut played = wires_of(&live.seconds(0.7));
        let first = live.patch.wires().nth(played[0]).unwrap().0;
        live.edit(Edit::Disconnect(first));
        played.extend(wires_of(&live.seconds(2.0)));
        played.sort();
        assert_eq!(played, [0, 1, 2, 3], "seed {seed}");
    }
}

#[test]
fn an_echo_goes_on_when_its_delay_gains_a_channel() {
    let studio = studio();
    studio.add("wide.wav", &arras_core::material::Clip::silence(RATE, 2, 10));
    let text = "a loader file=tone.wav end=0.1; d delay time=0.5 mix=1 damping=0; out output; a > d; d > out";
    let undisturbed = rms(&studio.play(patch(text)).seconds(1.0)[2 * frames(0.3)..]);
    let mut live = studio.play(patch(text));
    live.seconds(0.3);
    live.replace(&format!("{text}; b loader file=wide.wav; b > d"));
    assert!(undisturbed > 0.05);
    assert_near(rms(&live.seconds(0.7)), undisturbed, 0.01 * undisturbed);
}
