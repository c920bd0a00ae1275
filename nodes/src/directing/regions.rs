//! Marks stretches of a recording, by hand or from a file of labels.

use std::path::Path;

use arras_core::regions::{Region, Regions};
use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_formats::labels;
use arras_graph::{NodeSpec, Param, Role, Unit, counted, suggest};

use crate::ports;

const MARKS: Param = Param::lines("marks")
    .help("A line for each region: its start and end in seconds, and a label if you like, as in \"1.5 2.25 door\".");
const FILE: Param = Param::file("file", labels::EXTENSIONS)
    .help("More regions, from a table of labels, such as Audacity or Raven exports. A relative path starts at the patch's folder.");
const LABEL: Param = Param::text("label").main().help("Keeps only the regions with this label. Empty keeps them all.");
const LENGTH: Param = Param::log("length", 0.01..=60.0, 0.25)
    .unit(Unit::Seconds)
    .help("How long a region lasts if its mark gives only a moment.");

pub static REGIONS: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "regions",
        family: super::FAMILY,
        help: "Marks stretches of a recording, so that a texture can seek or avoid them. Wired to a loop or a bag, \
               they play as events.",
        inputs: &[ports::CLIP.port],
        outputs: &[ports::REGIONS.port],
        params: &[MARKS, FILE, LABEL, LENGTH],
        role: Role::Marker,
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(mark),
};

fn mark(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let (clip, params) = (job.input(&ports::CLIP)?, job.params);
    let lines = params.lines(&MARKS).collect::<Vec<_>>().join("\n");
    let mut marked = labels::parse_typed(Path::new("\"marks\""), &lines)?;
    if let Some(file) = params.files().find(|file| !file.is_empty()) {
        let loaded = labels::read(&job.folder.join(file))?;
        marked.extend(loaded.regions);
        loaded.warnings.into_iter().for_each(|warning| job.warn(format!("{file}: {warning}")));
    }
    if marked.is_empty() {
        job.warn("nothing is marked yet; add to its \"marks\", or set its \"file\"");
    }

    let label = params.text(&LABEL).trim();
    let is_kept = |region: &&Region| label.is_empty() || region.label.to_lowercase() == label.to_lowercase();
    let end =
        |region: &Region| if region.end > region.start { region.end } else { region.end + params.number(&LENGTH) };
    let kept: Vec<_> = marked.iter().filter(is_kept).map(|it| Region { end: end(it), ..it.clone() }).collect();
    if kept.is_empty() && !marked.is_empty() {
        let hint = suggest(label, marked.iter().map(|region| region.label.as_str())).unwrap_or_default();
        job.warn(format!("no region has the label \"{label}\"{hint}"));
    }

    let (inside, outside): (Vec<_>, Vec<_>) =
        kept.into_iter().partition(|it| it.start < clip.seconds() && it.end > 0.0);
    if let Some(first) = outside.first() {
        let (left_out, seconds) = (counted(outside.len(), "region"), clip.seconds());
        job.warn(format!("it left out {left_out} outside its clip of {seconds:.2} s, the first at {} s", first.start));
    }
    Ok(Outputs::of(&ports::REGIONS, Regions::new(clip.clone(), inside)))
}

#[cfg(test)]
mod tests {
    use arras_core::material::{Clip, Material};
    use arras_graph::Value;

    use super::*;

    fn run(marks: &[&str], settings: &[(&str, Value)]) -> (Result<Vec<(f64, f64)>, Failure>, String) {
        let marks = ("marks", Value::List(marks.iter().map(|&mark| mark.into()).collect()));
        let inputs = [(0, Material::Clip(Clip::silence(1000, 1, 5000).into()))];
        let (made, warnings) = crate::trial::make(&REGIONS, &[settings, &[marks]].concat(), &inputs);
        let spans = |made: Vec<Material>| match &made[..] {
            [Material::Regions(it)] => it.regions.iter().map(|region| (region.start, region.end)).collect(),
            _ => panic!("it gives regions"),
        };
        (made.map(spans), warnings.concat())
    }

    #[test]
    fn marks_and_a_file_are_joined_and_sifted_by_label() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "0.5\t0.75\tDoor\n4\t4\tbird\n").unwrap();
        let (marks, file) = (["2 3 door", "1 1.5"], ("file", Value::from(file.path().to_str().unwrap())));
        let all = vec![(0.5, 0.75), (1.0, 1.5), (2.0, 3.0), (4.0, 4.5)];
        assert_eq!(run(&marks, &[file.clone(), ("length", 0.5.into())]), (Ok(all), String::new()));
        assert_eq!(run(&marks, &[file, ("label", "door".into())]).0, Ok(vec![(0.5, 0.75), (2.0, 3.0)]));
    }

    #[test]
    fn what_cannot_be_used_is_named() {
        assert!(run(&[], &[]).1.contains("nothing is marked"));
        assert!(run(&["1 2 door"], &[("label", "doors".into())]).1.contains("did you mean \"door\""));
        assert!(run(&["1 2", "7 8"], &[]).1.contains("1 region outside its clip of 5.00 s, the first at 7 s"));
        assert!(matches!(run(&["1 2", "soon"], &[]).0, Err(Failure::Error(it)) if it.starts_with("\"marks\": line 2")));
    }
}
