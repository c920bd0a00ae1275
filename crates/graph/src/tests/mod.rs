mod comments;
mod drawing;
mod editing;
mod lists;
mod random_edits;
mod subpatches;

use crate::*;

const DENSITY: Param = Param::log("density", 0.001..=1000.0, 0.5).unit(Unit::PerSecond);
const TIME: Param = Param::skewed("time", 0.0..=1e6, 0.0, 1.0).unit(Unit::Seconds);
const SCALE: Param = Param::table("scale", &["major", "pentatonic"]);
const CHANNELS: Param = Param::linear("channels", 1.0..=16.0, 2.0).whole().fixed();

const fn spec(
    kind: &'static str,
    inputs: &'static [Port],
    outputs: &'static [Port],
    params: &'static [Param],
) -> NodeSpec {
    NodeSpec { kind, inputs, outputs, params, ..NodeSpec::PLAIN }
}

const TEMPLATE: &[Port] = &[Port::new("sound", PortType::Template)];
const PEAKS: &[Port] = &[Port::new("peaks", PortType::Peaks)];
const PLACED: &[Port] = &[TEMPLATE[0].many().wire_params(&[TIME])];
const CLIP: &[Port] = &[Port::new("clip", PortType::Clip)];
static SPECS: [NodeSpec; 7] = [
    spec("loader", &[], CLIP, &[Param::file("file", &[])]),
    spec("analyzer", CLIP, PEAKS, &[]),
    spec("tracker", PEAKS, &[Port::new("tracks", PortType::Tracks)], &[]),
    spec("loop", TEMPLATE, TEMPLATE, &[DENSITY, SCALE]),
    spec("timeline", PLACED, TEMPLATE, &[]),
    spec("lfo", &[], &[Port::new("control", PortType::Control)], &[]),
    spec("output", &[Port::new("audio", PortType::Audio).many()], &[], &[CHANNELS]),
];

fn catalog() -> Catalog {
    Catalog::new(&SPECS)
}

const FLOCK: &str = r#"(
    format: 1,
    title: "A \"flock\"\n鳥",
    seed: 7,
    nodes: {
        "dawn": (kind: "loader", at: (40, -80.5), params: {"file": "sounds/dawn.flac"}),
        "flock": (kind: "loop", params: {"density": 12.5, "scale": [1.25, 2]}),
        "drift": (kind: "lfo"),
        "score": (kind: "timeline"),
        "out": (kind: "output"),
    },
    wires: [
        (from: "dawn.clip", to: "flock"),
        (from: "drift", to: "score.flock.time", params: {"depth": 0.3}),
        (from: "flock", to: "score", params: {"time": 2.5}),
        (from: "score", to: "out", name: "all"),
    ],
)
"#;

fn problems(text: &str) -> Vec<String> {
    let found = |flat: Flat| flat.problems(resolve(&flat.patch, &catalog()).problems);
    let problems =
        Patch::from_ron(text).map_or_else(|problem| vec![problem], |patch| found(flatten(&patch, &catalog())));
    problems.iter().filter(|problem| problem.is_error()).map(|problem| problem.in_file("p.ron")).collect()
}

#[test]
fn a_file_is_written_back_as_it_was_read() {
    assert_eq!(problems(FLOCK), [""; 0]);
    assert_eq!(Patch::from_ron(FLOCK).unwrap().to_ron(), FLOCK);
}

#[test]
fn each_mistake_is_named_with_its_line_and_a_remedy() {
    for (right, wrong, line, words) in [
        ("\"loop\"", "\"lop\"", 7, "node \"flock\": there is no kind of node called \"lop\"; did you mean \"loop\"?"),
        ("\"density\"", "\n\"densty\"", 8, "did you mean \"density\"?"),
        ("12.5", "2000", 7, "is 2000, but must be a number from 0.001 to 1000 /s"),
        ("12.5", "NaN", 7, "must be a number"),
        ("12.5", "(1, 2)", 7, "must be a number"),
        ("[1.25, 2]", "\"pentatonc\"", 7, "did you mean \"pentatonic\"?"),
        ("[1.25, 2]", "[]", 7, "has 0 entries"),
        ("dawn.clip", "dawn.clp", 13, "did you mean \"clip\"?"),
        ("dawn.clip", "dwan", 13, "did you mean \"dawn\"?"),
        ("dawn.clip", "score", 13, "cycle"),
        ("score.flock.time", "score.flok.time", 14, "did you mean \"flock\"?"),
        ("score.flock.time", "out.channels", 14, "sets a size"),
        ("score.flock.time", "flock", 14, "such as \"flock.density\""),
        ("\"drift\": (", "\"dawn\": (", 8, "two nodes called \"dawn\""),
        ("\"drift\": (", "\"a.b\": (", 8, "holds \".\""),
        ("at: (40", "att: (40", 6, "did you mean \"at\"?"),
        ("seed: 7,", "seed: 7", 5, "not a valid patch"),
    ] {
        let found = problems(&FLOCK.replace(right, wrong));
        let named = |problem: &String| {
            problem.contains(words) && (words == "cycle" || problem.starts_with(&format!("p.ron:{line}:")))
        };
        assert!(found.iter().any(named), "{wrong}: {found:?}");
    }
    assert!(problems(&FLOCK.replace("format: 1", "format: 2, new: [1]"))[0].contains("newer Arras"));
}

#[test]
fn a_wire_of_the_wrong_type_is_told_what_would_bridge_it() {
    let text = r#"(format: 1, nodes: {"a": (kind: "loader"), "b": (kind: "tracker")}, wires: [(from: "a", to: "b")])"#;
    assert!(
        problems(text)[0].ends_with("it carries clip, but tracker takes peaks; put the node \"analyzer\" between them")
    );
}

#[test]
fn what_is_not_understood_is_saved_again() {
    let text = FLOCK
        .replace("\"loop\"", "\"future\"")
        .replace("12.5", "{\"a\": (1, 2)}")
        .replace("to: \"out\"", "to: \"gone\"");
    assert_eq!(Patch::from_ron(&text).unwrap().to_ron(), text);
}

#[test]
fn control_wires_follow_the_wire_that_they_control() {
    let (mut patch, catalog) = (Patch::from_ron(FLOCK).unwrap(), catalog());
    let flock = patch.find("flock").unwrap();
    patch.apply(&catalog, Edit::RenameNode(flock, "birds".into())).unwrap();
    assert!(patch.to_ron().contains("score.birds.time"));
    patch.apply(&catalog, Edit::RemoveNode(flock)).unwrap();
    assert_eq!(patch.wires().len(), 1);
}

#[test]
fn typed_values_are_read_with_their_units() {
    assert_eq!(TIME.parse("2.5 s"), Ok(2.5.into()));
    assert_eq!(SCALE.parse("major"), Ok("major".into()));
    assert_eq!(SCALE.parse("[1.5, 2]").unwrap().numbers(), Some(vec![1.5, 2.0]));
    assert!(CHANNELS.parse("2.5").unwrap_err().contains("a whole number"));
    let patch = Patch::from_ron(FLOCK).unwrap();
    assert_eq!(settings_at(&patch, &catalog(), "score.drift.depth", "1").unwrap().len(), 1);
}

#[test]
fn a_slider_finds_its_own_values() {
    assert!((DENSITY.range().unwrap().value_at(0.5) - 1.0).abs() < 1e-12);
    let time = TIME.range().unwrap();
    assert!((time.value_at(time.travel(86_400.0)) - 86_400.0).abs() < 1e-6);
    assert_eq!((time.value_at(-1.0), time.value_at(2.0)), (0.0, 1e6));
}

#[test]
fn a_gesture_is_one_step() {
    let mut history = History::new(Patch::from_ron(FLOCK).unwrap());
    let dawn = history.patch().find("dawn").unwrap();
    history.begin_gesture();
    for x in 0..5 {
        history.apply(&catalog(), Edit::MoveNode(dawn, (x as f32, 0.0))).unwrap();
    }
    assert!(!history.is_saved());
    history.undo();
    assert!(history.is_saved() && !history.can_undo());
    history.redo();
    assert_eq!(history.patch()[dawn].at, Some((4.0, 0.0)));
}

/// The node or subpatch with a name.
fn key(patch: &Patch, name: &str) -> NodeKey {
    patch.find(name).unwrap()
}

/// Makes the edit that `choose` gives.
fn edit(patch: &mut Patch, choose: impl FnOnce(&Patch) -> Edit) -> Result<Made, String> {
    let edit = choose(patch);
    patch.apply(&catalog(), edit).map_err(|error| error.0)
}

fn collapse(patch: &mut Patch, names: &[&str]) -> Result<Made, String> {
    edit(patch, |patch| Edit::Collapse(names.iter().map(|name| key(patch, name)).collect()))
}

fn set(patch: &mut Patch, address: &str, typed: &str) {
    for edit in settings_at(patch, &catalog(), address, typed).unwrap() {
        patch.apply(&catalog(), edit).unwrap();
    }
}

fn flock() -> Patch {
    Patch::from_ron(FLOCK).unwrap()
}

#[track_caller]
fn assert_holds(patch: &Patch, parts: &[&str]) {
    let text = patch.to_ron();
    assert!(parts.iter().all(|part| text.contains(part)), "not all of {parts:?} are in\n{text}");
    assert_eq!(problems(&text), [""; 0]);
}
