//! The gestures that edit on the board.

use arras_graph::Patch;
use iced::keyboard::Modifiers;
use iced::keyboard::key::Named;
use iced::{Point, Vector, mouse};

use super::rig::Rig;

pub const NODES: &str = r#""tone": (kind: "loader", at: (0, 0), params: {"file": "tone.wav"}),
    "flock": (kind: "loop", at: (250, 0)), "out": (kind: "output", at: (500, 0))"#;
pub const WIRES: &str = r#"(from: "tone", to: "flock"), (from: "flock", to: "out")"#;
const EMPTY_SPOT: Point = Point::new(420.0, 640.0);

fn names(rig: &Rig) -> Vec<&str> {
    rig.patch().nodes().map(|(_, node)| node.name.as_str()).collect()
}

fn assert_one_step_from(rig: &mut Rig, before: &Patch) {
    assert_ne!(rig.patch(), before);
    rig.ctrl("z");
    assert_eq!(rig.patch(), before);
}

#[test]
fn a_wire_dropped_on_the_board_offers_only_what_fits() {
    let mut rig = Rig::new(NODES, WIRES);
    let (before, from) = (rig.patch().clone(), rig.socket("flock", true));
    rig.drag(from, EMPTY_SPOT);
    rig.write("tracker");
    assert!(rig.find("Nothing matches.").is_some());
    (0..7).for_each(|_| rig.tap(Named::Backspace));
    rig.enter("reverb");
    assert_eq!(rig.wires()[2], "flock > reverb");
    assert_one_step_from(&mut rig, &before);
}

#[test]
fn a_wire_pulled_from_a_parameter_offers_controls() {
    let mut rig = Rig::new(NODES, WIRES);
    let card = rig.app.board.scene.card(rig.key_of("flock")).unwrap();
    let from = card.sockets.iter().find(|socket| socket.name == "density").unwrap().at;
    let from = rig.on_board(from);
    rig.drag(from, EMPTY_SPOT);
    rig.enter("lfo");
    assert_eq!(rig.wires()[2], "lfo > flock.density");
}

#[test]
fn a_refused_wire_says_why_and_offers_its_bridge() {
    let mut rig = Rig::new(&format!(r#"{NODES}, "lines": (kind: "tracker", at: (500, 200))"#), WIRES);
    rig.wire("tone", "lines");
    let why = "That wire cannot connect: it carries clip, but tracker takes peaks; put the node \"sinusoidal_analyzer\" \
               between them.";
    assert!(rig.find(why).is_some());
    rig.tap(Named::Enter);
    assert_eq!(rig.wires()[2..], ["tone > sinusoidal_analyzer", "sinusoidal_analyzer > lines"]);
    rig.assert_apart();
}

#[test]
fn a_node_dropped_on_a_wire_goes_into_it_in_one_step_and_comes_out_healed() {
    let mut rig = Rig::new(&format!(r#"{NODES}, "hall": (kind: "reverb", at: (0, 320))"#), WIRES);
    let (before, from, to) = (rig.patch().clone(), rig.header("hall"), rig.wire_middle(1));
    rig.drag(from, to);
    assert_eq!(rig.sorted_wires(), ["flock > hall", "hall > out", "tone > flock"]);
    rig.assert_apart();
    let inserted = rig.patch().clone();
    rig.ctrl_shift("x");
    assert_eq!(rig.sorted_wires(), ["flock > out", "tone > flock"]);
    assert_one_step_from(&mut rig, &inserted);
    assert_one_step_from(&mut rig, &before);
}

#[test]
fn a_double_click_on_a_wire_searches_for_what_goes_into_it() {
    let mut rig = Rig::new(NODES, WIRES);
    let at = rig.wire_middle(0);
    rig.double_click(at);
    rig.enter("transform");
    assert_eq!(rig.sorted_wires(), ["flock > out", "tone > transform", "transform > flock"]);
    rig.assert_apart();
}

#[test]
fn a_copy_is_ron_that_plays_in_another_folder() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.ctrl("a");
    rig.ctrl("x");
    assert!(names(&rig).is_empty());
    assert_eq!(Patch::from_ron(rig.clipboard.as_ref().unwrap()).unwrap().wires().len(), 2);
    assert!(rig.clipboard.as_ref().unwrap().contains(r#""file": "tone.wav""#), "it names no folder");

    let mut other = Rig::new("", "");
    std::fs::remove_file(other.path("tone.wav")).unwrap();
    other.clipboard.clone_from(&rig.clipboard);
    other.ctrl("v");
    assert_eq!(other.wires(), ["tone > flock", "flock > out"]);
    let tone = other.key_of("tone");
    other.wait_until(|app| app.report.summaries.contains_key(&tone));

    rig.ctrl("v");
    rig.ctrl("v");
    assert_eq!((names(&rig).len(), rig.setting("tone", "file")), (6, Some("tone.wav".into())));
    rig.assert_apart();
}

#[test]
fn pasting_other_text_says_so_and_changes_nothing() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.clipboard = Some("Dear all,".into());
    rig.ctrl("v");
    assert!(rig.notice().starts_with("The clipboard holds no patch"), "{}", rig.notice());
    assert!(rig.app.document.history().is_saved());
}

#[test]
fn a_duplicate_keeps_its_feed_and_the_menu_bypasses() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.select("flock");
    rig.ctrl("d");
    assert_eq!(rig.wires()[2], "tone > flock 2");
    rig.assert_apart();
    let at = rig.header("flock 2");
    rig.drag_with(mouse::Button::Right, at, at);
    rig.click("Bypass");
    assert!(rig.patch()[rig.key_of("flock 2")].bypass);
    rig.ctrl("b");
    assert!(rig.patch().nodes().all(|(_, node)| !node.bypass));
}

#[test]
fn a_note_is_written_and_a_frame_carries_its_nodes() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.point_at(EMPTY_SPOT);
    rig.ctrl("t");
    rig.enter("play it loud");
    rig.select("flock");
    rig.ctrl_shift("t");
    rig.enter("birds");
    let notes: Vec<_> = rig.patch().notes().map(|(_, note)| (note.text.as_str(), note.frame)).collect();
    assert_eq!(notes, [("play it loud", false), ("birds", true)]);

    let (title, zoom) = (rig.app.board.scene.note_shapes[0].grip().center(), rig.app.board.camera.zoom);
    let title = rig.on_board(title);
    rig.drag(title, title + Vector::new(0.0, 40.0 * zoom));
    assert_eq!(rig.patch()[rig.key_of("flock")].at, Some((250.0, 40.0)));
    assert_eq!(rig.patch()[rig.key_of("tone")].at, Some((0.0, 0.0)));

    let (bounds, corner) =
        (rig.app.board.scene.note_shapes[0].bounds, rig.app.board.scene.note_shapes[0].corner().center());
    let corner = rig.on_board(corner);
    rig.drag(corner, corner + Vector::new(30.0 * zoom, 0.0));
    assert_eq!(rig.app.board.scene.note_shapes[0].bounds.width, bounds.width + 30.0);
    rig.tap(Named::Delete);
    assert_eq!((rig.patch().notes().count(), names(&rig).len()), (1, 3));
}

#[test]
fn tidying_parts_a_heap_and_shows_all_of_it() {
    let mut rig = Rig::new(&NODES.replace("250", "20").replace("500", "10"), WIRES);
    let before = rig.patch().clone();
    rig.ctrl("l");
    rig.assert_apart();
    let board = &rig.app.board;
    assert!(board.scene.wire_shapes.iter().all(|wire_shape| wire_shape.curve.0[0].x < wire_shape.curve.0[3].x));
    assert!(board.scene.extent().unwrap().is_within(&board.camera.view()));
    rig.select("out");
    rig.tap(Named::End);
    let middle = rig.app.board.scene.card(rig.key_of("out")).unwrap().bounds.center();
    assert!(rig.app.board.camera.view().center().distance(middle) < 1.0);
    assert_one_step_from(&mut rig, &before);
}

#[test]
fn a_slider_on_a_node_is_dragged_finely_typed_and_reset() {
    let mut rig = Rig::new(NODES, WIRES);
    let (before, at) = (rig.patch().clone(), rig.slider("flock", "periodicity"));
    let periodicity = |rig: &Rig| rig.setting("flock", "periodicity").and_then(|value| value.number());
    // A quarter of the slider.
    let by = Vector::new(34.0, 0.0);
    rig.drag(at, at + by);
    assert_eq!(periodicity(&rig), Some(0.75));
    assert_one_step_from(&mut rig, &before);

    rig.hold(Modifiers::SHIFT);
    rig.drag(at, at + by);
    assert_eq!(periodicity(&rig), Some(0.525));
    rig.hold(Modifiers::COMMAND);
    rig.drag(at, at);
    assert_eq!(periodicity(&rig), None);
    rig.hold(Modifiers::empty());

    rig.double_click(at - by);
    rig.enter("7");
    assert!(rig.find("\"periodicity\" is 7, but must be a number from 0 to 1").is_some());
    (0..3).for_each(|_| rig.tap(Named::Backspace));
    rig.enter("0.123");
    assert_eq!(periodicity(&rig), Some(0.123));
}

#[test]
fn a_choice_on_a_node_opens_its_options_and_a_control_lands_on_a_slider() {
    let mut rig = Rig::new(&format!(r#"{NODES}, "drift": (kind: "lfo", at: (0, 260))"#), WIRES);
    let at = rig.slider("drift", "shape");
    rig.drag(at, at);
    rig.click("triangle");
    assert_eq!(rig.setting("drift", "shape"), Some("triangle".into()));
    let (from, to) = (rig.socket("drift", true), rig.slider("flock", "pitch"));
    rig.drag(from, to);
    assert_eq!(rig.wires()[2], "drift > flock.pitch");
}

#[test]
fn a_subpatch_is_collapsed_edited_inside_and_expanded() {
    let mut rig = Rig::new(NODES, WIRES);
    let (from, to) = (rig.header("tone") - Vector::new(0.0, 60.0), rig.header("flock"));
    rig.drag(from, to);
    rig.ctrl("g");
    assert_eq!(rig.wires(), ["subpatch.template > out"]);

    let at = rig.header("subpatch");
    rig.double_click(at);
    assert_eq!(names(&rig), ["tone", "flock"]);
    let tone = rig.key_of("tone");
    rig.wait_until(|app| app.report.summaries.contains_key(&tone) && app.board.pictures.get((tone, 0)).is_some());
    rig.select("flock");
    rig.open_field("density");
    rig.enter("12");
    let at = rig.slider("flock", "density");
    rig.drag_with(mouse::Button::Right, at, at);
    rig.click("Show on the subpatch");
    rig.ctrl("s");
    let saved = Patch::from_ron(&std::fs::read_to_string(rig.path("patch.ron")).unwrap()).unwrap();
    assert!(saved.find("out").is_some());

    rig.click("patch.ron");
    assert_eq!(rig.setting("subpatch", "density"), Some(12.0.into()));
    rig.ctrl_shift("g");
    assert_eq!(rig.sorted_wires(), ["flock > out", "tone > flock"]);
    assert_eq!(rig.setting("flock", "density"), Some(12.0.into()));
    rig.assert_apart();
}

#[test]
fn undoing_a_collapse_from_inside_returns_to_the_whole_patch() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.select("flock");
    rig.ctrl("g");
    rig.tap(Named::PageDown);
    assert_eq!(names(&rig), ["flock"]);
    rig.tap(Named::PageUp);
    assert_eq!(names(&rig), ["tone", "out", "subpatch"]);
    rig.tap(Named::PageDown);
    rig.ctrl("z");
    assert_eq!(names(&rig), ["tone", "flock", "out"]);
}
