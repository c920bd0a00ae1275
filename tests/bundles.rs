//! `pack` and `unpack`, and bundles in the place of patches.

use std::fs::{self, File};
use std::io::Write;

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::support::{PLAIN, Scratch};

/// It names files in a subpatch, in a snapshot, as a scale, outside its folder, and twice. Two have one name.
const PIECE: &str = r#"(
    format: 1,
    title: "Piece",
    author: "The Arras project",
    licence: "CC0-1.0",
    seed: 5,
    nodes: {
        "near": (kind: "loader", params: {"file": "sounds/tone.wav"}, snapshots: {"other": {"file": "../spare.wav"}}),
        "again": (kind: "loader", params: {"file": "./sounds/../sounds/tone.wav"}),
        "voice": (kind: "subpatch", patch: (
            outputs: {"clip": "far.clip"},
            exposed: {"file": "far.file"},
            nodes: {"far": (kind: "loader", params: {"file": "../tone.wav"})},
        )),
        "bag": (kind: "mixed_bag", params: {"density": 20}),
        "tune": (kind: "quantizer", params: {"scale": "./fifths"}),
        "out": (kind: "output"),
    },
    wires: [
        (from: "near", to: "bag", params: {"randomness": 1.5}),
        (from: "again", to: "bag"),
        (from: "voice", to: "bag"),
        (from: "bag", to: "tune"),
        (from: "tune", to: "out"),
    ],
)"#;

fn with_piece() -> Scratch {
    let scratch = Scratch::new();
    fs::create_dir_all(scratch.path("work/sounds")).unwrap();
    scratch.write("work/piece.ron", PIECE);
    scratch.write("work/fifths", "81/64\n3/2\n15/8\n2\n");
    scratch.write_tone("work/sounds/tone.wav", 700.0);
    scratch.write_tone("spare.wav", 300.0);
    scratch
}

pub fn names(scratch: &Scratch, bundle: &str) -> Vec<String> {
    let zip = ZipArchive::new(File::open(scratch.path(bundle)).unwrap()).unwrap();
    let mut names: Vec<_> = zip.file_names().map(|name| name.unwrap().into_owned()).collect();
    names.sort();
    names
}

pub fn zip_up(scratch: &Scratch, bundle: &str, files: &[(&str, &[u8])]) {
    let mut zip = ZipWriter::new(File::create(scratch.path(bundle)).unwrap());
    for (name, bytes) in files {
        zip.start_file(name, SimpleFileOptions::DEFAULT).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap();
}

#[test]
fn a_bundle_alone_gives_the_same_samples_and_so_does_what_it_unpacks_to() {
    let (home, away) = (with_piece(), Scratch::new());
    home.run("render work/piece.ron -o out.wav --seconds 1", 0);
    home.run("pack work/piece.ron -o piece.arras", 0).told(&["tone.wav, from ../tone.wav"]).told(&["4 files"]);
    let expected = ["fifths", "patch.ron", "spare.wav", "tone 2.wav", "tone.wav"];
    assert_eq!(names(&home, "piece.arras"), expected);
    let (sound, bundle) = (home.sound("out.wav"), home.bytes("piece.arras"));
    assert!(sound.peak() > 0.1);
    drop(home);

    away.write("piece.arras", &bundle);
    away.write("renamed", &bundle);
    away.run("check piece.arras", 0);
    away.run("unpack piece.arras", 0).told(&["licence: CC0-1.0"]).told(&["patch.ron", "4 files"]);
    for patch in ["piece.arras", "renamed", "piece/patch.ron"] {
        away.run(&format!("render {patch} -o out.wav --seconds 1"), 0);
        assert!(away.sound("out.wav") == sound, "{patch}");
    }
    for patch in ["piece.arras", "piece/patch.ron"] {
        away.run(&format!("pack {patch} -o again.arras"), 0);
        assert!(away.bytes("again.arras") == bundle, "{patch}");
    }
}

#[test]
fn nothing_is_lost_to_pack_or_unpack() {
    let scratch = with_piece();
    scratch.run("pack work/piece.ron -o a.arras", 0);
    let bundle = scratch.bytes("a.arras");
    scratch.run("pack a.arras -o a.arras", 1).told(&["would be lost"]);
    scratch.run("pack plain.ron -o tone.wav", 1).told(&["end it in .arras"]);
    fs::remove_file(scratch.path("spare.wav")).unwrap();
    scratch.run("pack work/piece.ron -o a.arras", 1).told(&["no such file", "../spare.wav"]);
    assert!(scratch.bytes("a.arras") == bundle);

    (0..2).for_each(|_| _ = scratch.run("unpack a.arras -o there", 0));
    scratch.write("there/patch.ron", "edited");
    fs::remove_file(scratch.path("there/fifths")).unwrap();
    scratch.run("unpack a.arras -o there", 1).told(&["patch.ron", "there already"]);
    assert!(scratch.bytes("there/patch.ron") == b"edited" && !scratch.path("there/fifths").exists());
}

#[test]
fn a_bundle_reaches_nothing_outside_itself() {
    let scratch = Scratch::new();
    let (tone, before) = (scratch.path("tone.wav"), scratch.files());
    let in_snapshot = PLAIN.replace(r#""tone.wav"}"#, r#""a.wav"}, snapshots: {"s": {"file": "../tone.wav"}}"#);
    let named = ["../tone.wav", "a/../../tone.wav", r"..\tone.wav", r"..\\tone.wav", tone.to_str().unwrap()];
    for patch in named.map(|path| PLAIN.replace("tone.wav", path)).into_iter().chain([in_snapshot, PIECE.into()]) {
        zip_up(&scratch, "a.arras", &[("patch.ron", patch.as_bytes())]);
        for command in ["render a.arras -o out.wav", "unpack a.arras"] {
            scratch.run(command, 1).told(&["a.arras", "leads out of the bundle"]);
        }
    }
    zip_up(&scratch, "a.arras", &[("patch.ron", PLAIN.as_bytes()), ("../escaped", b"")]);
    scratch.run("unpack a.arras", 1).told(&["../escaped", "leads out of the bundle"]);
    fs::remove_file(scratch.path("a.arras")).unwrap();
    assert_eq!(scratch.files(), before);
}

#[test]
fn a_folder_zipped_on_windows_opens_and_keeps_its_other_files() {
    let scratch = Scratch::new();
    let patch = format!("\u{FEFF}{}", PLAIN.replace("tone.wav", r"SOUNDS\Tone.wav").replace('\n', "\r\n"));
    let tone = scratch.bytes("tone.wav");
    zip_up(&scratch, "a.zip", &[(r"a\a.ron", patch.as_bytes()), (r"a\Sounds\tone.wav", &tone), (r"a\README", b"")]);
    scratch.run("render a.zip -o out.wav", 0);
    assert_eq!(scratch.sound("out.wav"), scratch.sound("tone.wav"));
    scratch.run("pack a.zip -o a.arras", 0);
    assert_eq!(names(&scratch, "a.arras"), ["README", "patch.ron", "tone.wav"]);
}

#[test]
fn a_newer_or_damaged_bundle_says_so() {
    let scratch = Scratch::new();
    zip_up(&scratch, "new.arras", &[("patch.ron", b"(format: 2, nodes: <something new>)")]);
    scratch.run("check new.arras", 1).told(&["new.arras", "format 2", "upgrade"]);

    scratch.run("pack plain.ron -o a.arras", 0);
    let mut bytes = scratch.bytes("a.arras");
    scratch.write("short.arras", &bytes[..bytes.len() / 2]);
    scratch.run("check short.arras", 1).told(&["short.arras", "cut short"]);
    // The good one has been opened, so its unpacked files are there to be mistaken for these.
    scratch.run("check a.arras", 0);
    bytes[5000] ^= 1;
    scratch.write("a.arras", bytes);
    scratch.run("check a.arras", 1).told(&["a.arras", "\"tone.wav\" in it is damaged"]);
}

#[test]
fn a_template_takes_along_the_recordings_that_it_names() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("old")).unwrap();
    let background = "4 1\nrain residue\n1 1 1 0.5 0.5 0.5\n13 12 0\n1../tone.wav\n0\n1out\n9 1 0\n0.25 0.3 9 2 0 1\n";
    scratch.write("old/rain.tap", background);
    scratch.write("a.ron", PLAIN.replace("loader", "import").replace("tone.wav", "old/rain.tap"));
    scratch.run("pack a.ron -o a.arras", 0);
    assert_eq!(names(&scratch, "a.arras"), ["patch.ron", "rain.tap", "tone.wav"]);
    scratch.run("unpack a.arras", 0);
    scratch.run("synth a/rain.tap -o out.wav --seconds 0.2", 0);

    scratch.write("a.ron", PLAIN.replace("loader", "sampler"));
    scratch.run("pack a.ron -o a.arras", 0).told(&["warning", "sampler", "without any file"]);
}
