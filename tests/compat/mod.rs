//! Old patches still sound as they did. `README.md` in this folder tells how, and how to add one.

mod measures;

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use arras_formats::bundle::{self, Bundle};
use arras_formats::paths;
use arras_graph::{MAX_FILE_BYTES, Patch, flatten, resolve};

use crate::support::Scratch;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/compat/format-1");

fn patches() -> Vec<PathBuf> {
    let files = fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().path());
    files.filter(|file| paths::has_extension(file, &["ron", bundle::EXTENSION])).collect()
}

fn measured(patch: &Path, flags: &str) -> String {
    let scratch = Scratch::new();
    let output = scratch.command(&format!("render -o out.wav --seconds 4 {flags}")).arg(patch).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    let is_amiss = |line: &str| line.contains("warning") && !line.contains("the live input is off");
    assert!(output.status.success() && !said.lines().any(is_amiss), "{}: {said}", patch.display());
    measures::of(&scratch.sound("out.wav"))
}

#[test]
fn every_patch_sounds_as_it_was_measured() {
    let mut changes = Vec::new();
    for patch in patches() {
        let (found, record) = (measured(&patch, ""), patch.with_extension("measured"));
        if !record.exists() && std::env::var_os("ARRAS_MEASURE").is_some() {
            fs::write(&record, &found).unwrap();
        }
        let expected = fs::read_to_string(&record).unwrap_or_else(|error| panic!("{}: {error}", record.display()));
        let name = paths::name_of(&patch);
        changes.extend(measures::differences(&expected, &found).iter().map(|change| format!("{name}:\n{change}")));
    }
    assert!(changes.is_empty(), "{}", changes.join("\n"));
}

#[test]
fn every_kind_of_node_is_heard_in_a_patch() {
    let (catalog, mut heard) = (arras_nodes::library().catalog(), HashSet::new());
    for file in patches() {
        let text = match bundle::is_bundle(&file) {
            true => Bundle::open(&file).unwrap().patch_text(MAX_FILE_BYTES).unwrap(),
            false => fs::read_to_string(&file).unwrap(),
        };
        let resolved = resolve(&flatten(&Patch::from_ron(&text).unwrap(), catalog).patch, catalog);
        heard.extend(arras_engine::reaching_outputs(&resolved).into_iter().map(|key| resolved.nodes[key].spec.kind));
    }
    let lacking: Vec<_> = catalog.specs().iter().map(|spec| spec.kind).filter(|kind| !heard.contains(kind)).collect();
    assert!(lacking.is_empty(), "no patch has {lacking:?}; see tests/compat/README.md");
}

#[test]
fn a_small_change_of_pitch_level_time_or_seed_is_noticed() {
    let patch = Path::new(FOLDER).join("arranging.ron");
    let expected = measured(&patch, "");
    for flags in ["--set higher.pitch=1.53", "--set higher.gain=-1.5", "--set score.bell.time=0.4", "--seed 1"] {
        assert!(!measures::differences(&expected, &measured(&patch, flags)).is_empty(), "{flags}");
    }
}
