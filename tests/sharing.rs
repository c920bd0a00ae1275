//! Patches that were edited by hand or on another system, and outputs that are frozen for other patches.

use std::f64::consts::TAU;
use std::fs;

use arras_core::material::Material;
use arras_core::progress::Progress;
use arras_formats::stored;
use arras_graph::{Detail, Patch};

use crate::support::{PLAIN, Scratch};

#[test]
fn a_patch_opens_however_an_editor_saved_it() {
    let scratch = Scratch::new();
    let text = PLAIN.replace("    wires", "    // \"é\n    /* a /* nested */ comment */ wires").replace("1})", "1,},)");
    let text = format!("\u{FEFF}// A tone.\n{text}\n").replace('\n', "\r\n");
    let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
    for bytes in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        scratch.write("a.ron", bytes);
        scratch.run("render a.ron -o out.wav", 0);
        assert_eq!(scratch.sound("out.wav"), scratch.sound("tone.wav"));
    }
    for (old, new, words) in [
        ("\"out\": ", "\"tone\": ", ["a.ron:5", "two nodes called \"tone\""]),
        ("\"tone.wav\"", "“tone.wav”", ["a.ron:4", "straight quotes"]),
        ("    wires", "    # wires\n    wires", ["a.ron:7", "begins with //"]),
    ] {
        scratch.write("a.ron", PLAIN.replace(old, new));
        scratch.run("check a.ron", 1).told(&words);
    }
}

#[test]
fn a_path_from_windows_finds_its_file_unless_it_could_mean_two() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("Sounds")).unwrap();
    scratch.write_tone("Sounds/rain.wav", 300.0);
    for path in [r"sounds\\RAIN.WAV", r".\Sounds\rain.wav", r"Sounds\rain.wav"] {
        scratch.write("a.ron", PLAIN.replace("tone.wav", path));
        scratch.run("render a.ron -o out.wav", 0);
        assert_eq!(scratch.sound("out.wav"), scratch.sound("Sounds/rain.wav"), "{path}");
    }
    scratch.run(r"render plain.ron -o out.wav --set tone.file=sounds\Rain.wav", 0);
    assert_eq!(scratch.sound("out.wav"), scratch.sound("Sounds/rain.wav"));
    if cfg!(target_os = "linux") {
        scratch.write_tone("Tone.wav", 300.0);
        scratch.run("check plain.ron --set tone.file=TONE.wav", 1).told(&["Tone.wav", "differ only in case"]);
    }
}

#[test]
fn the_details_of_a_patch_are_saved_again() {
    let details = r#"format: 1, author: "鳥", license: "CC0-1.0", description: "One\ntwo", notes: "Three","#;
    let patch = Patch::from_ron(&Patch::from_ron(&PLAIN.replace("format: 1,", details)).unwrap().to_ron()).unwrap();
    assert_eq!(Detail::ALL.map(|detail| patch.detail(detail)), ["鳥", "CC0-1.0", "One\ntwo\nThree"]);
}

const SOURCE: &str = r#"(
    format: 1,
    author: "The Arras project",
    nodes: {
        "tone": (kind: "loader", params: {"file": "tone.wav"}),
        "peaks": (kind: "sinusoidal_analyzer"),
        "tracks": (kind: "tracker"),
        "groups": (kind: "grouper"),
        "flock": (kind: "loop", params: {"density": 9, "randomness": 1.5}),
        "room": (kind: "reverb"),
        "sway": (kind: "lfo", params: {"rate": 2}),
        "out": (kind: "output"),
    },
    wires: [
        (from: "tone", to: "peaks"),
        (from: "peaks", to: "tracks"),
        (from: "tracks", to: "groups"),
        (from: "tracks", to: "flock"),
        (from: "flock", to: "room"),
        (from: "room", to: "out"),
    ],
)"#;

/// Plays `it.frozen`, by way of a tracker if `port` is that of peaks.
fn importing(port: &str) -> String {
    let (last, wire) = if port == ".peaks" { ("tracks", r#"(from: "tracks", to: "out")"#) } else { ("out", "") };
    let tracker = if wire.is_empty() { "" } else { r#""tracks": (kind: "tracker")"# };
    let nodes =
        format!(r#""it": (kind: "import", params: {{"file": "it.frozen"}}), "out": (kind: "output"), {tracker}"#);
    format!(r#"(format: 1, nodes: {{{nodes}}}, wires: [(from: "it{port}", to: "{last}"), {wire}])"#)
}

#[test]
fn a_frozen_output_sounds_in_another_patch_as_it_did_in_its_own() {
    let (home, away) = (Scratch::new(), Scratch::new());
    home.write("source.ron", SOURCE);
    fs::remove_file(away.path("tone.wav")).unwrap();
    for (node, flags, port, heard) in [
        ("tone", "", ".clip", "tone"),
        ("peaks", "", ".peaks", "tracks"),
        ("tracks", "", "", "tracks"),
        ("groups", "", ".events", "groups"),
        ("flock", "--seconds 1", "", "flock"),
        ("room", "--seconds 1", ".clip", "room"),
    ] {
        home.run(&format!("freeze source.ron --node {node} -o it.frozen {flags}"), 0);
        home.run(&format!("render source.ron --node {heard} -o out.wav --seconds 1"), 0);
        away.write("it.frozen", home.bytes("it.frozen"));
        away.write("a.ron", importing(port));
        assert!(!away.run("render a.ron -o out.wav --seconds 1", 0).err.contains("warning: node"));
        assert!(away.sound("out.wav") == home.sound("out.wav") && home.sound("out.wav").peak() > 0.1, "{node}");
    }
    away.run("synth it.frozen -o synth.wav", 0);
    assert!(away.sound("synth.wav") == home.sound("out.wav"));
    away.write("a.ron", importing(".peaks"));
    away.run("check a.ron", 1).told(&["node \"tracks\"", "needs peaks", "holds clip"]);
}

#[test]
fn a_control_freezes_to_its_curve_with_the_patchs_credits() {
    let scratch = Scratch::new();
    scratch.write("source.ron", SOURCE);
    scratch.run("freeze source.ron --node sway -o it.frozen --seconds 1", 0);
    let frozen = stored::read(&scratch.path("it.frozen"), &Progress::default()).unwrap();
    assert_eq!(frozen.notes, ["author: The Arras project"]);
    let [Material::Curve(curve)] = &frozen.materials[..] else { panic!("{frozen:?}") };
    assert_eq!(curve.points(), 751);
    // A block of a 2 Hz sine moves it by at most 0.017.
    assert!(curve.strokes[0].iter().all(|&(time, value)| (value - (TAU * 2.0 * time).sin()).abs() < 0.02));
    scratch.run("synth it.frozen -o out.wav", 1).told(&["curve", "no sound of its own"]);
}

#[test]
fn what_cannot_be_frozen_is_refused_and_leaves_no_file() {
    let scratch = Scratch::new();
    scratch.write("source.ron", SOURCE);
    let before = scratch.files();
    for (flags, words) in [
        ("--node flock -o a.frozen", "--seconds"),
        ("--node sway -o a.frozen", "--seconds"),
        ("--node sway -o a.frozen --seconds 1e6", "at most"),
        ("--node tracks -o a.frozen --seconds 1", "kept whole"),
        ("--node trax -o a.frozen", "did you mean \"tracks\""),
        ("--node tone -o tone.wav", "end it in .frozen"),
        ("--node tracks -o a.frozen --set tone.file=lost.wav", "no such file"),
    ] {
        scratch.run(&format!("freeze source.ron {flags}"), 1).told(&[words]);
    }
    assert_eq!(scratch.files(), before);
}
