use std::sync::Arc;

use arras_core::material::Motion;
use arras_core::regions::{Region, Regions};
use arras_engine::node::NodeKind;
use arras_engine::node::material::{Failure, Material};
use arras_graph::Value;

use super::columns::{aligned, chosen};
use super::motion::MOTION;
use super::motion_match::MOTION_MATCH;
use super::motion_transfer::MOTION_TRANSFER;
use super::sound_match::SOUND_MATCH;
use crate::trial::{KNOCKS, knocks};

/// The node's outputs, and its error or else its warnings.
fn run(kind: &'static NodeKind, settings: &[(&str, Value)], inputs: &[Material]) -> (Vec<Material>, String) {
    match crate::trial::make(kind, settings, &inputs.iter().cloned().enumerate().collect::<Vec<_>>()) {
        (Ok(outputs), warnings) => (outputs, warnings.concat()),
        (Err(Failure::Error(message)), _) => (Vec::new(), message),
        (Err(Failure::Cancelled), _) => panic!("nothing cancels it"),
    }
}

fn motion(names: &[&str], columns: &[&[f32]]) -> Motion {
    let names = names.iter().map(|&name| name.into()).collect();
    Motion { hop: 0.5, names, columns: columns.iter().map(|column| column.to_vec()).collect() }
}

fn first_knock() -> Material {
    let mark = Region { start: KNOCKS[0], end: KNOCKS[0] + 0.1, label: "knock".into() };
    Material::Regions(Regions::new(knocks().into(), vec![mark]).into())
}

#[test]
fn columns_are_chosen_by_name_joint_or_pattern() {
    let names = ["Hips.x", "Hips.y", "LeftFoot.x", "LeftFoot.y", "RightFoot.y"].map(String::from);
    assert_eq!(chosen(&names, " "), Ok(vec![0, 1, 2, 3, 4]));
    assert_eq!(chosen(&names, "leftfoot, Hips.y"), Ok(vec![2, 3, 1]));
    assert_eq!(chosen(&names, "*Foot.y, L*t*t"), Ok(vec![3, 4, 2]));
    assert!(chosen(&names, "LeftFot").unwrap_err().ends_with("did you mean \"LeftFoot\"?"));
}

#[test]
fn two_motions_are_set_side_by_side_by_name_or_else_by_order() {
    let (a, b, c): (&[f32], &[f32], &[f32]) = (&[0.0, 1.0], &[2.0, 3.0], &[4.0, 5.0]);
    let columns =
        |names: &[&str], columns| aligned(&motion(&["x", "y"], &[a, a]), &motion(names, columns)).map(|it| it.columns);
    let all = [a, b, c];
    assert_eq!(columns(&["Y", "z", "X"], &all).unwrap(), [c, a]);
    assert_eq!(columns(&["p", "q"], &all[1..]).unwrap(), [b, c]);
    assert!(columns(&["x"], &all[..1]).unwrap_err().contains("2 and 1 columns"));
}

#[test]
fn a_motion_is_cut_to_its_columns_and_times_and_gives_a_curve() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "time;a;b\n0;7;1\n0,5;7;2\n1;7;4\n1,5;7;3\n2;7;9\n").unwrap();
    let load = |settings: &[(&str, Value)]| {
        run(&MOTION, &[settings, &[("file", file.path().to_str().unwrap().into())]].concat(), &[])
    };
    let span = [("start", 0.5.into()), ("end", 1.5.into()), ("low", 100.0.into()), ("high", 300.0.into())];
    let (outputs, warning) = load(&[&span[..], &[("columns", "b".into())]].concat());
    let [Material::Motion(part), Material::Curve(curve)] = &outputs[..] else { panic!("{warning}") };
    assert_eq!(**part, motion(&["b"], &[&[2.0, 4.0, 3.0]]));
    assert_eq!(curve.strokes, [[(0.0, 100.0), (0.5, 300.0), (1.0, 200.0)]]);
    assert!(load(&[("columns", "a".into())]).1.contains("nothing moves"));
    assert!(load(&[("start", 5.0.into())]).1.contains("its file lasts 2.000 s"));
    assert!(run(&MOTION, &[], &[]).1.contains("set its \"file\""));
}

#[test]
fn one_marked_knock_finds_the_others_and_a_failed_search_names_a_threshold_that_works() {
    let found = |settings: &[(&str, Value)]| {
        let (outputs, warning) = run(&SOUND_MATCH, settings, &[first_knock()]);
        let [Material::Regions(found)] = &outputs[..] else { panic!("{warning}") };
        (found.regions.clone(), warning)
    };
    let (all, warning) = found(&[]);
    assert_eq!((all.len(), warning.as_str()), (KNOCKS.len(), ""));
    assert!(
        all.iter().zip(KNOCKS).all(|(region, knock)| (region.start - knock).abs() < 0.006 && region.label == "knock")
    );
    assert_eq!(found(&[("count", 1.0.into())]).0.len(), 2);
    let (_, warning) = found(&[("threshold", 1.0.into())]);
    let offered: f64 = warning.split(' ').find_map(|word| word.parse().ok()).unwrap();
    assert!(found(&[("threshold", offered.into())]).0.len() > 1);
}

#[test]
fn a_movement_that_cannot_be_used_is_explained() {
    let step = Material::Motion(motion(&["x"], &[&[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0]]).into());
    let told = |settings: &[(&str, Value)]| run(&MOTION_MATCH, settings, &[step.clone(), first_knock()]).1;
    assert!(told(&[]).contains("nothing moves from 0 to 1 s"));
    assert!(told(&[("start", 4.0.into()), ("end", 5.0.into())]).contains("within its 3.00 s"));
    assert!(told(&[("moment", 2.0.into())]).contains("must lie in its example"));
    assert!(told(&[("start", 1.0.into()), ("end", 2.0.into())]).contains("nothing like its example"));

    let told =
        |motion: Material| run(&MOTION_TRANSFER, &[], &[Material::Clip(knocks().into()), motion, step.clone()]).1;
    assert!(told(step.clone()).contains("its clip ends at 2.00 s"));
    assert!(told(Material::Motion(Arc::new(motion(&["x"], &[&[1.0; 5]])))).contains("nothing to learn from"));
}
