//! The patches that come with Arras.

use std::collections::HashSet;
use std::fs;

use arras::{Options, Patch};

use crate::support::Scratch;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/patches");

#[test]
fn every_patch_sounds_at_a_fair_level_with_no_warning() {
    let paths = fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.filter(|path| path.extension().is_some_and(|extension| extension == "ron")).collect();
    assert!(!paths.is_empty());
    for path in paths {
        let sound = Patch::open(&path).unwrap().render(&Options::default().seconds(15.0)).unwrap();
        let peak = sound.channels.iter().flatten().fold(0.0, |peak: f32, sample| peak.max(sample.abs()));
        assert!(sound.warnings.is_empty() && peak > 0.1, "{}: peak {peak}, {:?}", path.display(), sound.warnings);
    }
}

#[test]
fn the_tapestry_has_fifteen_kinds_of_node_and_takes_another_recording() {
    let text = include_str!("../patches/tapestry.ron");
    let graph = arras_graph::Patch::from_ron(text).unwrap();
    assert_eq!(graph.nodes().map(|(_, node)| &node.kind).collect::<HashSet<_>>().len(), 15);

    // The scratch folder has none of the demonstration sounds.
    let scratch = Scratch::new();
    scratch.write("tapestry.ron", text);
    scratch.run("render tapestry.ron -o out.wav --seconds 2 --set source.file=tone.wav", 0);
    assert!(scratch.sound("out.wav").peak() > 0.1);
}

#[test]
fn the_patch_in_the_manual_renders() {
    let text = include_str!("../docs/patch-format.md").split("```").nth(1).unwrap().trim_start_matches("ron");
    let sound = Patch::parse(text, FOLDER).unwrap().render(&Options::default().seconds(4.0)).unwrap();
    assert_eq!(sound.warnings, [""; 0]);
}
