//! The patches that come with Arras.

use std::collections::{BTreeSet, HashSet};
use std::fs;

use arras::{Options, Patch};

use crate::support::Scratch;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/patches");

/// Renders the patches of a folder, and gives their names.
fn assert_all_sound(folder: &str, seconds: f64) -> BTreeSet<String> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let (mut names, mut faults) = (BTreeSet::new(), Vec::new());
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "ron")) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let graph = arras_graph::Patch::from_ron(&fs::read_to_string(&path).unwrap()).unwrap();
        let sound = Patch::open(&path).unwrap().render(&Options::default().seconds(seconds)).unwrap();
        let peak = sound.channels.iter().flatten().fold(0.0, |peak: f32, sample| peak.max(sample.abs()));
        let is_finite = sound.channels.iter().flatten().all(|sample| sample.is_finite());
        let warnings: Vec<_> = sound.warnings.iter().filter(|it| !it.contains("the live input is off")).collect();
        if !((0.1..1.0).contains(&peak) && is_finite && warnings.is_empty() && graph.notes().count() > 0) {
            faults.push(format!(
                "{name}: peak {peak}, finite {is_finite}, {} notes, {warnings:?}",
                graph.notes().count()
            ));
        }
        names.insert(name);
    }
    assert_eq!(faults, [""; 0]);
    names
}

#[test]
fn every_patch_has_notes_and_sounds_at_a_fair_level_with_no_warning() {
    let names = assert_all_sound(FOLDER, 15.0);
    assert!(names.len() >= 15 && names.iter().filter(|name| name.starts_with("lesson")).count() == 6, "{names:?}");
}

#[test]
fn every_kind_of_node_has_a_help_patch_that_uses_it_and_sounds() {
    let kinds: BTreeSet<_> = arras_nodes::library().kinds().iter().map(|kind| kind.spec.kind.to_owned()).collect();
    assert_eq!(assert_all_sound(&format!("{FOLDER}/help"), 5.0), kinds);
    for kind in kinds {
        let text = fs::read_to_string(format!("{FOLDER}/help/{kind}.ron")).unwrap();
        assert!(arras_graph::Patch::from_ron(&text).unwrap().nodes().any(|(_, node)| node.kind == kind), "{kind}");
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
