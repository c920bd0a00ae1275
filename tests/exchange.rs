//! `convert`, `synth` and `render` on the files of other programs.

use std::f32::consts::{PI, SQRT_2};

use arras_core::material::Clip;
use arras_formats::sound;

use crate::support::{Scratch, TONE_HZ, frequency};

/// Each number is as Arras writes it.
const PARTIALS: &str = "par-text-partials-format\npoint-type time frequency amplitude\npartials-count 2\npartials-data\n\
    0 2 0.125 0.5\n0.125 440 0.25 0.5 440 0.25\n1 2 0.25 1\n0.25 1000 0 1 1000.5 0.001\n";
/// The amplitude of [`sines`].
const LEVEL: f32 = 0.1 * 1.25 * PI;

/// A fifth of a second at 441 Hz. `settings` are its stretch, pitch, gain and pan.
fn sines(settings: &str) -> String {
    let points: String = [1000, 1128, 9820].map(|time| format!("441 0.1 0 {time} 0 1\n")).concat();
    format!("1 1\nnote.1 deterministic\n{settings} 0.5 0.5\nnum_tracks 1\ntrack 3 0 2 1000 9820 0 0\n{points}")
}

const KNOCK: &str = "2 2\nknock transient\n1 1 1 0.5 0.5 0.5\nframe 3 3 0\n0.5 -0.25 0.125\n";

fn text(scratch: &Scratch, name: &str) -> String {
    String::from_utf8(scratch.bytes(name)).unwrap()
}

fn synth(template: &str, flags: &str) -> Clip {
    let scratch = Scratch::new();
    scratch.write("in.tap", template);
    scratch.run(&format!("synth in.tap -o out.wav {flags}"), 0);
    scratch.sound("out.wav")
}

#[track_caller]
fn assert_tone(samples: &[f32], hz: f64, amplitude: f32) {
    let peak = Clip::mono(44_100, samples.into()).peak();
    assert!((peak / amplitude - 1.0).abs() < 0.003, "{peak}");
    assert!((frequency(samples, 44_100) - hz).abs() < 0.1);
}

#[test]
fn a_sound_is_converted_to_any_rate_and_bits() {
    let scratch = Scratch::new();
    scratch.run("convert tone.wav -o low.flac --rate 44100 --bits 16", 0).told(&["0.50 s, 1 channel, 44100 Hz"]);
    assert_tone(&scratch.sound("low.flac").channels[0][2000..20_000], TONE_HZ, 0.5);
    scratch.run("convert low.flac -o low.wav --bits 16", 0);
    assert_eq!(scratch.sound("low.wav"), scratch.sound("low.flac"));
}

#[test]
fn partials_come_back_from_rbep_unchanged_and_from_frames_as_the_same_sound() {
    let scratch = Scratch::new();
    scratch.write("in.txt", PARTIALS);
    scratch.run("convert in.txt -o exact.sdif", 0);
    scratch.run("convert exact.sdif -o back.txt", 0);
    assert_eq!(text(&scratch, "back.txt"), PARTIALS);
    for (flags, mark) in [("1TRC", "1TRC"), ("frames --hop 0.025", "frame-count 36")] {
        scratch.run(&format!("convert in.txt -o framed --format {flags}"), 0);
        assert!(String::from_utf8_lossy(&scratch.bytes("framed")).contains(mark));
        scratch.run("synth framed -o out.wav --rate 44100", 0);
        assert_tone(&scratch.sound("out.wav").channels[0][6000..11_000], 440.0, 0.25);
    }
}

#[test]
fn any_tracks_output_is_exported_whatever_else_is_broken() {
    let scratch = Scratch::new();
    let nodes = r#""tone": (kind: "loader", params: {"file": "tone.wav"}), "peaks": (kind: "sinusoidal_analyzer"),
        "tracks": (kind: "tracker"), "lost": (kind: "loader", params: {"file": "lost.wav"})"#;
    let wires = r#"(from: "tone", to: "peaks"), (from: "peaks", to: "tracks")"#;
    scratch.write("a.ron", format!("(format: 1, nodes: {{{nodes}}}, wires: [{wires}])"));
    scratch.run("render a.ron --node tracks -o out.sdif", 0).told(&["1 partial"]);
    scratch.run("synth out.sdif -o out.wav --rate 44100", 0);
    assert_tone(&scratch.sound("out.wav").channels[0][6000..16_000], TONE_HZ, 0.5);
    scratch.run("render a.ron --node peaks -o out.txt", 1).told(&["\"peaks\" gives no tracks"]);
    scratch.run("render a.ron -o out.txt", 1).told(&["--node"]);
    scratch.run("render a.ron --node tracks -o out.txt --seconds 1", 1).told(&["--seconds is only for a sound"]);
}

#[test]
fn a_template_plays_at_its_own_level_and_with_its_own_settings() {
    let plain = synth(&sines("1 1 1 0.5"), "--seconds 5");
    assert_eq!((plain.rate, plain.channels.len(), plain.frames() / 10), (44_100, 1, 894));
    assert_tone(&plain.channels[0][200..8000], 441.0, LEVEL);
    assert_tone(&synth(&sines("2 1.5 0.5 0.5"), "--pitch 2").channels[0][9000..17_000], 1323.0, LEVEL / 2.0);
    assert_eq!(synth(&sines("1 1 1 0.5"), "--seconds 0.1").frames(), 4410);
    assert_eq!(synth(KNOCK, "").channels, [[0.5, -0.25, 0.125]]);
}

#[test]
fn a_loop_gives_its_settings_to_its_event_and_applies_its_gain_twice() {
    let looped = format!("5 3\nflock loop\n1 2 0.5 0.5 1 2\n1\n{}", sines("3 3 3 0"));
    let sound = &synth(&looped, "--seconds 1").channels[0];
    [0, 22_050].iter().for_each(|onset| assert_tone(&sound[onset + 200..onset + 8000], 882.0, LEVEL / 4.0));
    assert!(sound[9000..22_050].iter().all(|&sample| sample == 0.0));
}

#[test]
fn a_bag_starts_what_plays_once_beside_its_first_draw() {
    let bag = format!("7 3\nbag bag\n1 1 1 0.5 1 2\n2\n1 1 1 2\n2 0 1 0\n1\n{}1\n{KNOCK}", sines("1 1 1 0.5"));
    let sound = &synth(&bag, "--seconds 1").channels[0];
    assert_tone(&sound[200..8000], 441.0, LEVEL);
    assert_eq!((sound[0], sound[22_050], sound[23_000]), (0.5, 0.5, 0.0));

    let scratch = Scratch::new();
    scratch.write("bag.tap", bag);
    scratch.run("synth bag.tap -o out.wav", 1).told(&["never ends", "--seconds"]);
    scratch.run("convert bag.tap -o out.sdif", 1).told(&["2 sounds", "--sound"]);
    scratch.run("convert bag.tap -o out.sdif --sound 1", 0).told(&["1 partial"]);
    scratch.run("convert bag.tap -o out.sdif --sound 2", 1).told(&["a recording"]);
}

#[test]
fn a_timeline_becomes_a_patch_that_finds_its_files_from_elsewhere() {
    let scratch = Scratch::new();
    sound::write(&scratch.path("pair.wav"), &Clip::new(44_100, vec![vec![0.25], vec![-0.5]]), None).unwrap();
    let file = "3 4\npair soundfile\n1 1 1 0.5 0.5 0.5\nC:\\old\\pair.wav\n";
    let rain = "4 5\nrain residue\n1 1 1 0.5 0.5 0.5\n10 10 0\n1/old/tone.wav\n0\n0\n9 1 0\n0.1 0.3 9 1 0 0\n";
    let (places, left) =
        ("2 100 0 0\n2 200 0 0\n4 300 0 0\n5 4410 0 0\n9 0 0 0", KNOCK.replace("1 1 1 0.5", "1 1 1 0"));
    scratch.write(
        "in.tap",
        format!("6 3\nscore timeline\n3 3 0.5 0.5 0.5 0.5\n22050 0 5\n{places}\n1 {KNOCK}1 {left}1 {file}1 {rain}0"),
    );
    std::fs::create_dir(scratch.path("deep")).unwrap();
    scratch.run("convert in.tap -o deep/a.ron", 0).told(&["warning", "only its id, 9"]).told(&["7 nodes"]);
    assert!(text(&scratch, "deep/a.ron").contains(r#""order": "predecessors""#));
    scratch.run("render deep/a.ron -o out.wav --rate 44100", 0);
    let sound = scratch.sound("out.wav");
    for (frame, expected) in [(100, [0.25, 0.25]), (200, [0.25 * SQRT_2, 0.0]), (300, [0.125, -0.25])] {
        assert!(sound.channels.iter().zip(expected).all(|(side, it)| (side[frame] - it).abs() < 1e-5), "{frame}");
    }
    let power = sound.channels[0][8000..20_000].iter().map(|sample| sample * sample).sum::<f32>() / 12_000.0;
    assert!((power / (0.25 * 0.25 / 2.0) - 1.0).abs() < 0.3, "{power}");
    scratch.run("render in.tap -o direct.wav --rate 44100", 0);
    assert_eq!(scratch.sound("direct.wav"), sound);
}

#[test]
fn a_conversion_that_makes_no_sense_names_the_right_command() {
    let scratch = Scratch::new();
    scratch.write("in.txt", PARTIALS);
    for (arguments, told) in [
        ("tone.wav -o a.sdif", "arras analyze"),
        ("in.txt -o a.wav", "arras synth"),
        ("in.txt -o in.txt", "this is an input"),
        ("in.txt -o a.sdif --bits 16", "--bits is only for a sound"),
        ("in.txt -o a.sdif --hop 0.01", "--hop is only for --format 1trc or frames"),
        ("in.txt -o a.wav --format rbep", "no name for partials"),
        ("tone.wav -o a.mp3", ".wav"),
    ] {
        scratch.run(&format!("convert {arguments}"), 1).told(&[told]);
    }
    assert!(!scratch.files().iter().any(|name| name.starts_with("a.")));
}
