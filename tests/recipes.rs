//! `separate`, `analyze` and `synth`, on sounds whose parts are known.

use std::f64::consts::TAU;
use std::fs;

use arras_core::Random;
use arras_core::material::Clip;
use arras_formats::sound;
use rand::{RngExt, SeedableRng};

use crate::support::{Scratch, TONE_AMPLITUDE, TONE_HZ, frequency};

const RATE: u32 = 22_050;
const KNOCKS: [f64; 2] = [0.6, 1.4];

fn samples(rate: u32, seconds: f64, mut at: impl FnMut(f64) -> f64) -> Vec<f32> {
    (0..(seconds * f64::from(rate)).round() as u32).map(|frame| at(f64::from(frame) / f64::from(rate)) as f32).collect()
}

/// A tone that swells and dies between two times.
fn swell(hz: f64, from: f64, to: f64) -> impl Fn(f64) -> f64 {
    move |time| {
        let envelope = (TAU / 2.0 * ((time - from) / (to - from)).clamp(0.0, 1.0)).sin().powi(2);
        0.3 * envelope * (TAU * hz * time + 1.0).cos()
    }
}

/// Two seconds of a tone, of knocks, and of faint noise.
fn parts() -> [Vec<f32>; 3] {
    let mut random = Random::seed_from_u64(1);
    let decay = |time: f64| KNOCKS.iter().filter(|&&at| time >= at).map(|at| ((at - time) / 0.01).exp()).sum::<f64>();
    let knocks = samples(RATE, 2.0, |time| decay(time) * random.random_range(-0.5..0.5));
    [samples(RATE, 2.0, swell(660.0, 0.1, 1.9)), knocks, samples(RATE, 2.0, |_| random.random_range(-0.005..0.005))]
}

fn sum<'a>(parts: impl IntoIterator<Item = &'a Vec<f32>>) -> Vec<f32> {
    let add = |sum: Vec<f32>, part: Vec<f32>| sum.iter().zip(part).map(|(a, b)| a + b).collect();
    parts.into_iter().cloned().reduce(add).unwrap()
}

fn with_sound(clip: &Clip) -> Scratch {
    let scratch = Scratch::new();
    sound::write(&scratch.path("in.wav"), clip, None).unwrap();
    scratch
}

/// How far the error lies below the true sound, in dB.
#[track_caller]
fn likeness(truth: &[f32], found: &[f32]) -> f64 {
    assert_eq!(truth.len(), found.len());
    let power = |sample: f32| f64::from(sample).powi(2);
    let error: f64 = truth.iter().zip(found).map(|(a, b)| power(a - b)).sum();
    10.0 * (truth.iter().copied().map(power).sum::<f64>() / error).log10()
}

/// The layers in a folder, which have the shape of the input, and sum to it.
#[track_caller]
fn layers(scratch: &Scratch, folder: &str, input: &Clip) -> [Clip; 3] {
    let layers = ["sines", "transients", "background"].map(|layer| scratch.sound(&format!("{folder}/{layer}.wav")));
    let shape = |clip: &Clip| (clip.rate, clip.channels.len(), clip.frames());
    assert_eq!(layers.each_ref().map(shape), [shape(input); 3]);
    for (index, channel) in input.channels.iter().enumerate() {
        let sum = sum(layers.iter().map(|layer| &layer.channels[index]));
        assert!(sum.iter().zip(channel).all(|(sum, input)| (sum - input).abs() < 1e-6));
    }
    layers
}

#[test]
fn each_layer_gets_its_part_and_the_scene_renders_to_their_sum() {
    let (parts, left) = (parts(), sum(&parts()));
    let input = Clip::new(RATE, vec![left.clone(), left.iter().map(|sample| -0.5 * sample).collect()]);
    let scratch = with_sound(&input);
    scratch.run("separate in.wav -o new/鳥", 0).told(&["2.00 s", "2 transients"]);
    let layers = layers(&scratch, "new/鳥", &input);
    assert!(likeness(&parts[0], &layers[0].channels[0]) > 20.0);
    assert!(likeness(&parts[1], &layers[1].channels[0]) > 10.0);

    let labels = String::from_utf8(scratch.bytes("new/鳥/transients.txt")).unwrap();
    assert_eq!(labels.lines().count(), KNOCKS.len());
    for (line, knock) in labels.lines().zip(KNOCKS) {
        let times: Vec<f64> = line.split('\t').take(2).map(|time| time.parse().unwrap()).collect();
        assert!((times[0] - knock).abs() < 0.005 && times[1] > knock + 0.02, "{line}");
    }

    scratch.run("synth new/鳥/partials.sdif -o partials.wav", 0);
    assert!(likeness(&layers[0].channels[0], &scratch.sound("partials.wav").channels[0]) > 60.0);

    let render = format!("render new/鳥/scene.ron -o scene.wav --rate {RATE}");
    let alone = ["sines", "transients", "background"].map(|layer| format!("--set mix.{layer}.solo=true"));
    for (flags, expected) in alone.iter().map(String::as_str).zip(&layers).chain([("", &input)]) {
        scratch.run(&format!("{render} {flags}"), 0);
        let scene = scratch.sound("scene.wav");
        assert!((0..2).all(|side| likeness(&expected.channels[side], &scene.channels[side]) > 100.0), "{flags}");
    }
}

#[test]
fn analysis_and_synthesis_line_up_with_the_source_at_any_rate() {
    for (rate, hz) in [(500, 110.0), (8000, 440.0), (44_100, 440.0), (500_000, 440.0)] {
        let tone = samples(rate, 1.0, swell(hz, 0.3, 0.8));
        let scratch = with_sound(&Clip::mono(rate, tone.clone()));
        scratch.run("analyze in.wav -o in.sdif --resolution 50", 0);
        scratch.run("synth in.sdif -o back.wav", 0);
        let back = scratch.sound("back.wav");
        assert_eq!((back.rate, back.channels.len()), (rate, 1));
        assert!(likeness(&tone, &back.channels[0]) > 30.0, "{rate} Hz: {}", likeness(&tone, &back.channels[0]));
    }
    let scratch = with_sound(&Clip::silence(5, 1, 10));
    scratch.run("analyze in.wav -o in.sdif", 0);
    scratch.run("synth in.sdif -o back.wav", 1).told(&["5 Hz", "add --rate 1000"]);
}

#[test]
fn analysis_takes_the_strongest_channel_or_the_one_asked_for() {
    let loud = samples(RATE, 1.0, swell(440.0, 0.0, 1.0));
    let quiet: Vec<_> = loud.iter().map(|sample| -0.5 * sample).collect();
    let scratch = with_sound(&Clip::new(RATE, vec![quiet.clone(), loud.clone()]));
    for (flags, expected) in [("", loud), ("--channel 1", quiet)] {
        scratch.run(&format!("analyze in.wav -o partials --format rbep {flags}"), 0);
        scratch.run("synth partials -o back.wav", 0);
        assert!(likeness(&expected, &scratch.sound("back.wav").channels[0]) > 30.0, "{flags}");
    }
}

#[test]
fn synthesis_transposes_stretches_and_stops_at_its_ceiling() {
    let scratch = Scratch::new();
    scratch.run("analyze tone.wav -o tone.txt", 0);
    assert!(scratch.bytes("tone.txt").starts_with(b"par-text-partials-format\n"));
    for (flags, seconds) in [("--seconds 60", 1.5), ("--seconds 1.25", 1.25)] {
        scratch.run(&format!("synth tone.txt -o out.wav --pitch 1.5 --stretch 3 --rate 16000 {flags}"), 0);
        let out = scratch.sound("out.wav");
        let middle = Clip::mono(out.rate, out.channels[0][6000..18_000].into());
        assert!(out.rate == 16_000 && (out.seconds() - seconds).abs() < 0.01, "{}", out.seconds());
        assert!((frequency(&middle.channels[0], out.rate) - 1.5 * TONE_HZ).abs() < 0.5);
        assert!((middle.peak() - TONE_AMPLITUDE).abs() < 0.02);
    }
}

#[test]
fn odd_sounds_keep_their_shape_and_sum() {
    let tone = |rate, seconds| samples(rate, seconds, |time| 0.2 + (3.0 * (TAU * 90.0 * time).sin()).clamp(-0.7, 0.7));
    for (rate, channels, seconds) in
        [(48_000, 1, 0.0), (1, 1, 3.0), (48_000, 2, 0.01), (400, 1, 1.0), (8000, 20, 0.2), (1_536_000, 1, 0.05)]
    {
        let input = Clip::new(rate, vec![tone(rate, seconds); channels]);
        let scratch = with_sound(&input);
        scratch.run("separate in.wav -o out", 0);
        layers(&scratch, "out", &input);
        scratch.run("check out/scene.ron", 0);
        scratch.run("analyze in.wav -o in.sdif", 0);
    }
}

#[test]
fn finding_nothing_is_a_warning_and_the_outputs_are_valid() {
    let silence = Clip::silence(8000, 1, 4000);
    let scratch = with_sound(&silence);
    let said = scratch.run("separate in.wav -o out", 0);
    assert!(!said.told(&["in.wav", "warning", "silent"]).err.contains("removed nothing"));
    layers(&scratch, "out", &silence);
    assert_eq!(scratch.bytes("out/transients.txt"), b"");
    scratch.run("synth out/partials.sdif -o back.wav", 0).told(&["warning", "no partials"]);
    assert_eq!(scratch.sound("back.wav"), silence);

    let said = scratch.run("analyze tone.wav -o none.txt --set tracks.min_length=10", 0);
    said.told(&["warning", "\"tracks\"", "lower", "\"min_length\""]).told(&["--set"]);
    scratch.run("synth none.txt -o back.wav", 0).told(&["warning", "no partials"]);
}

#[test]
fn settings_reach_the_layers_and_the_scene() {
    let scratch = Scratch::new();
    scratch.run("separate tone.wav -o out --set tracks.min_length=10", 0);
    assert_eq!(scratch.sound("out/sines.wav").peak(), 0.0);
    assert!(String::from_utf8(scratch.bytes("out/scene.ron")).unwrap().contains("\"min_length\": 10"));
}

#[test]
fn a_command_that_fails_names_the_cause_and_changes_no_file() {
    let scratch = Scratch::new();
    scratch.write_tone("sines.wav", TONE_HZ);
    scratch.write("cut.sdif", b"SDIF\0\0\0\x08\0\0\0\x03\0\0\0\x01RBEP");
    fs::create_dir(scratch.path("scene.ron")).unwrap();
    let (files, sines) = (scratch.files(), scratch.bytes("sines.wav"));
    for (arguments, status, cause) in [
        ("separate ./sines.wav -o .", 1, "this is an input"),
        ("separate tone.wav -o .", 1, "scene.ron: this is a folder"),
        ("separate tone.wav -o sines.wav", 1, "no folder can be made"),
        ("separate absent.wav -o new/deep", 1, "absent.wav: there is no such file"),
        ("separate tone.wav -o new --set tracks.brith=3", 1, "did you mean \"birth\""),
        ("separate tone.wav -o new --set source.file=sines.wav", 1, "first argument"),
        ("analyze sines.wav -o sines.wav --format rbep", 1, "this is an input"),
        ("analyze tone.wav -o sines.wav", 1, ".sdif or .txt"),
        ("analyze plain.ron -o cut.sdif", 1, "plain.ron"),
        ("analyze tone.wav -o a.sdif --channel 2", 1, "channel"),
        ("analyze tone.wav -o a.sdif --resolution -5", 2, "--resolution"),
        ("synth cut.sdif -o sines.wav", 1, "cut.sdif: it is damaged at byte 20"),
        ("synth tone.wav -o sines.wav", 1, "neither SDIF nor"),
        ("synth sines.wav -o sines.wav", 1, "this is an input"),
        ("synth cut.sdif -o a.wav --pitch 0", 2, "--pitch"),
    ] {
        scratch.run(arguments, status).told(&[cause]);
        assert!(scratch.files() == files && scratch.bytes("sines.wav") == sines, "{arguments}");
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_nothing_of_a_separation() {
    let scratch = with_sound(&Clip::mono(RATE, sum(&parts()).repeat(150)));
    let files = scratch.files();
    let mut child = scratch.command("separate in.wav -o out").stderr(std::process::Stdio::null()).spawn().unwrap();
    while scratch.files() == files {
        assert_eq!(child.try_wait().unwrap(), None, "it ended before it made its folder");
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    std::process::Command::new("sh").arg("-c").arg(format!("kill -INT {}", child.id())).status().unwrap();
    assert_eq!((child.wait().unwrap().code(), scratch.files()), (Some(130), files));
}
