//! What is handed on holds no file and no folder name that its sender did not mean to give.

use std::fs::{self, File};
use std::io::Read;

use arras_core::material::Clip;
use arras_formats::sound::{self, Bits};
use rand::{RngExt, SeedableRng};

use crate::bundles::{names, zip_up};
use crate::support::{PLAIN, Scratch};

/// The names and the contents of all its files.
fn all_text(scratch: &Scratch, bundle: &str) -> String {
    let (mut zip, mut bytes) = (zip::ZipArchive::new(File::open(scratch.path(bundle)).unwrap()).unwrap(), Vec::new());
    (0..zip.len()).for_each(|index| _ = zip.by_index(index).unwrap().read_to_end(&mut bytes).unwrap());
    names(scratch, bundle).concat() + &String::from_utf8_lossy(&bytes)
}

/// `got` came from a stranger, and `Private` holds `diary.txt` and `memo.wav`.
fn with_secrets() -> Scratch {
    let scratch = Scratch::new();
    ["got", "Private"].into_iter().for_each(|folder| fs::create_dir(scratch.path(folder)).unwrap());
    scratch.write("Private/diary.txt", "Dear diary");
    scratch.write_tone("Private/memo.wav", 700.0);
    scratch
}

#[test]
fn a_bundle_names_no_folder_of_its_sender() {
    let scratch = with_secrets();
    let memo = scratch.path("Private/memo.wav").to_string_lossy().replace('\\', "/");
    for (patch, path) in [("a.ron", "Private/memo.wav"), ("got/a.ron", "../Private/memo.wav"), ("got/a.ron", &memo)] {
        let unknown = format!(r#""odd": (kind: "sampler", params: {{"file": {path:?}}}), "out":"#);
        scratch.write(patch, PLAIN.replace("tone.wav", path).replace("\"out\":", &unknown));
        scratch.run(&format!("pack {patch} -o a.arras"), 0);
        assert_eq!(names(&scratch, "a.arras"), ["memo.wav", "patch.ron"]);
        assert!(!all_text(&scratch, "a.arras").contains("Private"), "{path}");
    }
}

#[test]
fn an_outside_file_that_no_node_can_read_is_not_packed() {
    let scratch = with_secrets();
    scratch.write("got/a.ron", PLAIN.replace("tone.wav", "../Private/diary.txt"));
    scratch.run("pack got/a.ron -o a.arras --follow-links", 1).told(&["diary.txt", "outside the patch's folder"]);
    assert!(!scratch.path("a.arras").exists());
}

#[cfg(unix)]
#[test]
fn a_link_out_of_the_folder_is_followed_only_on_request() {
    let scratch = with_secrets();
    scratch.write("got/a.ron", PLAIN);
    std::os::unix::fs::symlink("../Private/memo.wav", scratch.path("got/tone.wav")).unwrap();
    scratch.run("pack got/a.ron -o a.arras", 1).told(&["the link \"tone.wav\"", "../Private/memo.wav"]);
    assert!(!scratch.path("a.arras").exists());
    scratch.run("pack got/a.ron -o a.arras --follow-links", 0).told(&["tone.wav, from ../Private/memo.wav"]);
}

#[test]
fn a_received_template_brings_in_no_recording_from_outside() {
    let scratch = with_secrets();
    let template = format!("3 2\nmemo file\n1 1 1 0.5 0.5 0.5\n{}\n", scratch.path("Private/memo.wav").display());
    let patch = PLAIN.replace("loader", "import").replace("tone.wav", "t.tap");
    zip_up(&scratch, "got.arras", &[("patch.ron", patch.as_bytes()), ("t.tap", template.as_bytes())]);
    scratch.write("got/a.ron", &patch);
    scratch.write("got/t.tap", &template);
    for arguments in ["got/a.ron", "got.arras", "got.arras --follow-links"] {
        scratch.run(&format!("pack {arguments} -o a.arras"), 0);
        assert_eq!(names(&scratch, "a.arras"), ["patch.ron", "t.tap"], "{arguments}");
        assert!(!all_text(&scratch, "a.arras").contains("Private"), "{arguments}");
    }
}

#[test]
fn a_trimmed_bundle_gives_the_same_samples_and_holds_only_what_is_used() {
    let scratch = Scratch::new();
    let mut random = arras_core::Random::seed_from_u64(1);
    let mut sample = |frame: u32| 0.3 * (frame as f32 * 0.06).sin() + random.random_range(-0.05..0.05);
    let channels = [0, 1].map(|_| (0..20 * 48_000).map(&mut sample).collect()).into();
    sound::write(&scratch.path("long.wav"), &Clip::new(48_000, channels), Some(Bits::Int16)).unwrap();
    let peaks = r#""peaks": (kind: "sinusoidal_analyzer", params: {"start": 9, "end": 9.5}), "it": (kind: "tracker")"#;
    let band = r#""it": (kind: "band", params: {"start": 9, "end": 9.5, "low": 300, "high": 900})"#;
    for (part, nodes, wires) in [
        (r#""start": 9, "end": 10, "channel": 2"#, r#""it": (kind: "bus")"#, r#"(from: "a", to: "it")"#),
        (r#""start": 1"#, peaks, r#"(from: "a", to: "peaks"), (from: "peaks", to: "it")"#),
        ("", band, r#"(from: "a", to: "it")"#),
    ] {
        let loader = format!(r#""a": (kind: "loader", params: {{"file": "long.wav", {part}}})"#);
        let nodes = format!(r#"{loader}, {nodes}, "out": (kind: "output")"#);
        scratch
            .write("a.ron", format!(r#"(format: 1, nodes: {{{nodes}}}, wires: [{wires}, (from: "it", to: "out")])"#));
        scratch.run("render a.ron -o whole.wav", 0);
        scratch.run("pack a.ron -o a.arras", 0).told(&["of 20.0 s", "all packed"]);
        scratch.run("pack a.ron -o a.arras --trim", 0).told(&["of 20.0 s", "only that packed"]);
        scratch.run("render a.arras -o trimmed.wav", 0);
        let whole = scratch.sound("whole.wav");
        assert!(whole.peak() > 0.1 && whole == scratch.sound("trimmed.wav"), "{nodes}");
        assert!(scratch.bytes("a.arras").len() < scratch.bytes("long.wav").len() / 7, "{nodes}");
    }
}

#[test]
fn names_stay_text_in_a_table_and_are_valid_on_windows() {
    let scratch = Scratch::new();
    let nodes =
        r#""=1+1": (kind: "loader", params: {"file": "tone.wav"}), "aux": (kind: "bus"), "out": (kind: "output")"#;
    let wires = r#"(from: "=1+1", to: "aux"), (from: "aux", to: "out")"#;
    scratch.write("a.ron", format!("(format: 1, nodes: {{{nodes}}}, wires: [{wires}])"));
    scratch.run("render a.ron -o o.wav --events e.csv --stems stems", 0);
    assert!(String::from_utf8(scratch.bytes("e.csv")).unwrap().contains(",'=1+1,"));
    assert!(scratch.path("stems/_aux.wav").is_file());
}
