//! No command replaces a file that it was not told to, and each can be run again over its own results.

use std::fs;

use crate::support::{PLAIN, Scratch};

const RAIN: &str = r#"(format: 1, nodes: {
    "tone": (kind: "loader", params: {"file": "tone.wav"}), "rain": (kind: "bus"), "out": (kind: "output"),
}, wires: [(from: "tone", to: "rain"), (from: "rain", to: "out")])"#;

/// The command fails for a cause, and the file stays as it was.
#[track_caller]
fn spares(scratch: &Scratch, arguments: &str, file: &str, cause: &str) {
    let before = scratch.bytes(file);
    scratch.run(arguments, 1).told(&[cause]);
    assert!(scratch.bytes(file) == before, "{arguments}");
}

#[test]
fn no_output_of_any_command_is_an_input() {
    let scratch = Scratch::new();
    scratch.write_tone("other.wav", 700.0);
    for arguments in [
        "render plain.ron -o tone.wav",
        "render plain.ron --set tone.file=other.wav -o tone.wav",
        "render plain.ron --set tone.file=other.wav --node tone -o ./tone.wav",
        "convert tone.wav -o tone.wav",
        "extend tone.wav -o tone.wav --seconds 1",
    ] {
        spares(&scratch, arguments, "tone.wav", "this is an input");
    }
    spares(&scratch, "render plain.ron --set tone.file=other.wav -o other.wav", "other.wav", "this is an input");
}

#[test]
fn a_table_never_takes_the_place_of_a_sound_or_a_patch() {
    let scratch = Scratch::new();
    scratch.write_tone("take.flac", 700.0);
    scratch.write("other.ron", PLAIN);
    spares(&scratch, "render plain.ron -o o.wav --events take.flac", "take.flac", "name of a sound");
    spares(&scratch, "render plain.ron -o o.wav --events other.ron", "other.ron", "name of a patch");
    (0..2).for_each(|_| _ = scratch.run("render plain.ron -o o.wav --events events.csv", 0));
}

#[test]
fn stems_replace_only_earlier_stems() {
    let scratch = Scratch::new();
    scratch.write("rain.ron", RAIN);
    let command = "render rain.ron -o mix.wav --stems stems";
    scratch.run(command, 0);
    scratch.run(&format!("{command} --set rain.gain=-20"), 0);
    assert!(scratch.sound("stems/rain.wav").peak() < 0.05);

    scratch.write_tone("stems/rain.wav", 700.0);
    spares(&scratch, command, "stems/rain.wav", "would be lost");
    fs::create_dir(scratch.path("sounds")).unwrap();
    scratch.write_tone("sounds/rain.wav", 700.0);
    spares(&scratch, "render rain.ron -o mix.wav --stems sounds", "sounds/rain.wav", "would be lost");
}

#[test]
fn a_separation_replaces_only_its_untouched_results() {
    let scratch = Scratch::new();
    scratch.run("separate tone.wav -o dawn", 0);
    scratch.run("separate tone.wav -o dawn --set tracks.birth=6", 0);
    scratch.write("dawn/scene.ron", [&scratch.bytes("dawn/scene.ron")[..], b"// Mine\n"].concat());
    spares(&scratch, "separate tone.wav -o dawn", "dawn/scene.ron", "scene.ron: this file was changed");
}

#[test]
fn a_conversion_keeps_cues_at_their_times_in_any_format_and_rate() {
    let scratch = Scratch::new();
    let numbers = [28u32, 1, 1, 12_000, 0, 0, 0, 12_000].map(u32::to_le_bytes);
    scratch.write("tone.wav", [&scratch.bytes("tone.wav")[..], b"cue ", numbers.as_flattened()].concat());
    for name in ["out.wav", "out.aiff", "out.flac"] {
        scratch.run(&format!("convert tone.wav -o {name} --rate 44100 --start 0.05"), 0);
        let loaded = arras_formats::sound::read(&scratch.path(name), &Default::default(), &Default::default());
        let starts: Vec<_> = loaded.unwrap().regions.iter().map(|region| (region.start * 1e4).round()).collect();
        assert_eq!(starts, [2000.0], "{name}");
    }
}
