use arras_graph::{Owner, Severity};
use iced::keyboard::key::Named;
use iced::{Event, Point, Vector, mouse};

use super::rig::Rig;

const NODES: &str =
    r#""tone": (kind: "loader", params: {"file": "tone.wav"}), "flock": (kind: "loop"), "out": (kind: "output")"#;
const WIRES: &str = r#"(from: "tone", to: "flock"), (from: "flock", to: "out")"#;
const EMPTY_SPOT: Point = Point::new(480.0, 620.0);

#[test]
fn a_chain_is_built_from_nothing_and_undone_to_nothing() {
    let mut rig = Rig::new("", "");
    for typed in ["load", "mix bag", "loop", "rvb"] {
        rig.tap(Named::Tab);
        rig.enter(typed);
    }
    let kinds = ["loader", "mixed_bag", "loop", "reverb"];
    rig.tap(Named::Home);
    kinds.windows(2).for_each(|pair| rig.wire(pair[0], pair[1]));
    assert_eq!(rig.wires(), ["loader > mixed_bag", "mixed_bag > loop", "loop > reverb"]);

    let built = rig.patch().clone();
    (0..7).for_each(|_| rig.ctrl("z"));
    assert_eq!(rig.patch().nodes().len(), 0);
    (0..7).for_each(|_| rig.ctrl("y"));
    assert_eq!(*rig.patch(), built);
}

#[test]
fn a_node_added_at_the_edge_is_brought_into_view() {
    let mut rig = Rig::new("", "");
    rig.point_at(Point::new(950.0, 670.0));
    rig.tap(Named::Tab);
    rig.enter("loop");
    assert!(rig.app.board.scene.cards[0].bounds.is_within(&rig.app.board.camera.view()));
}

#[test]
fn a_wire_of_the_wrong_type_is_refused_with_the_reason() {
    let mut rig = Rig::new(r#""a": (kind: "reverb", at: (0, 0)), "b": (kind: "loop", at: (300, 0))"#, "");
    rig.wire("a", "b");
    assert!(rig.wires().is_empty());
    assert!(rig.notice().contains("it carries audio, but loop takes template"), "{}", rig.notice());
}

#[test]
fn a_wire_pulled_off_its_input_is_moved_or_removed() {
    let mut rig = Rig::new(NODES, WIRES);
    let (input, out) = (rig.socket("flock", false), rig.header("out"));
    rig.drag(input, out);
    assert_eq!(rig.wires(), ["flock > out", "tone > out"]);
    let input = rig.socket("out", false);
    rig.drag(input, EMPTY_SPOT);
    assert_eq!(rig.wires(), ["flock > out"]);
}

#[test]
fn a_control_wire_asks_for_its_parameter_and_has_a_depth() {
    let mut rig = Rig::new(&format!(r#"{NODES}, "drift": (kind: "lfo")"#), WIRES);
    rig.wire("drift", "flock");
    rig.enter("dens");
    assert_eq!(rig.wires()[2], "drift > flock.density");
    let middle = rig.on_board(rig.app.board.scene.wire_shapes[2].curve.at(0.5));
    rig.drag(middle, middle);
    rig.open_field("depth");
    rig.enter("0.6");
    assert_eq!(rig.patch().wires().last().unwrap().1.params["depth"], 0.6.into());
}

#[test]
fn a_drag_of_a_node_or_a_slider_is_one_step() {
    let mut rig = Rig::new(NODES, WIRES);
    let (opened, from) = (rig.patch().clone(), rig.header("flock"));
    rig.drag(from, from + Vector::new(30.0, 90.0));
    let (x, y) = opened[rig.key_of("flock")].at.unwrap();
    assert_eq!(rig.patch()[rig.key_of("flock")].at, Some((x + 30.0, y + 90.0)));

    let slider = rig.place_of("density").center() + Vector::new(0.0, 24.0);
    rig.drag(slider, slider + Vector::new(400.0, 0.0));
    assert_eq!(rig.setting("flock", "density"), Some(1000.0.into()));
    (0..2).for_each(|_| rig.ctrl("z"));
    assert_eq!(*rig.patch(), opened);
    assert!(rig.app.document.history().is_saved());
}

#[test]
fn typed_values_are_checked_and_reach_the_engine() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.select("flock");
    rig.open_field("density");
    rig.enter("5000");
    assert!(rig.find("\"density\" is 5000, but must be a number from 0.001 to 1000 /s").is_some());
    (0..9).for_each(|_| rig.tap(Named::Backspace));
    rig.write("12");
    rig.drag(EMPTY_SPOT, EMPTY_SPOT);
    assert_eq!(rig.setting("flock", "density"), Some(12.0.into()));
    rig.wait_until(|app| app.status.patch == *app.document.patch());
}

#[test]
fn escape_drops_what_was_typed_and_a_taken_name_is_refused() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.select("flock");
    rig.tap(Named::F2);
    rig.enter("tone");
    rig.tap(Named::Escape);
    assert!(rig.app.document.history().is_saved());
    rig.tap(Named::F2);
    rig.enter("many birds");
    assert_eq!(rig.wires(), ["tone > many birds", "many birds > out"]);
}

#[test]
fn a_box_selects_and_delete_takes_only_that() {
    let mut rig = Rig::new(NODES, WIRES);
    let (from, to) = (rig.header("flock") - Vector::new(0.0, 60.0), rig.header("out"));
    rig.drag(from, to);
    rig.tap(Named::Delete);
    assert_eq!(rig.patch().nodes().map(|(_, node)| node.name.as_str()).collect::<Vec<_>>(), ["tone"]);
}

#[test]
fn the_wheel_zooms_about_the_pointer_and_the_right_button_pans() {
    let mut rig = Rig::new(NODES, WIRES);
    let at = rig.socket("flock", true);
    rig.point_at(at);
    rig.event(Event::Mouse(mouse::Event::WheelScrolled { delta: mouse::ScrollDelta::Lines { x: 0.0, y: 4.0 } }));
    assert!((rig.app.board.camera.zoom - 2.0).abs() < 1e-3);
    let by = Vector::new(-50.0, 20.0);
    rig.drag_with(mouse::Button::Right, at, at + by);
    assert!(rig.socket("flock", true).distance(at + by) < 0.01);
    assert!(rig.app.document.history().is_saved());
}

#[test]
fn nodes_without_a_place_are_laid_out_along_the_flow_and_apart() {
    let nodes = format!(r#"{NODES}, "a": (kind: "lfo"), "b": (kind: "lfo"), "kept": (kind: "lfo", at: (5, 7))"#);
    let rig = Rig::new(&nodes, &format!(r#"{WIRES}, (from: "a", to: "flock.density")"#));
    let scene = &rig.app.board.scene;
    assert!(scene.wire_shapes.iter().all(|wire_shape| wire_shape.curve.0[0].x < wire_shape.curve.0[3].x));
    assert!(
        scene.cards.iter().all(|one| scene.cards.iter().filter(|it| it.bounds.intersects(&one.bounds)).count() == 1)
    );
    assert_eq!(rig.patch()[rig.key_of("kept")].at, Some((5.0, 7.0)));
}

#[test]
fn a_missing_sound_shows_on_its_node_until_another_is_chosen() {
    let mut rig = Rig::new(&NODES.replace("tone.wav", "gone.wav"), WIRES);
    let key = rig.key_of("tone");
    rig.wait_until(|app| app.report.problems_of(key).any(|problem| problem.message.contains("gone.wav")));
    assert_eq!(rig.app.board.scene.card(key).unwrap().foot.as_ref().unwrap().severity, Some(Severity::Error));
    rig.select("tone");
    assert_eq!(rig.app.document.only_selected(), Some(Owner::Node(key)));
    rig.click("Choose a file…");
    rig.enter("ton");
    assert_eq!(rig.setting("tone", "file"), Some("tone.wav".into()));
    rig.wait_until(|app| app.report.problems.is_empty() && app.report.summaries.contains_key(&key));
}
