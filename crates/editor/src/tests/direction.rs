use iced::keyboard::key::Named;
use iced::{Event, Point, Vector, mouse};

use super::rig::Rig;
use super::sound::settle;
use crate::WINDOW;
use crate::panels::AnyPanel;
use crate::panels::direction::Direction;
use crate::plot::Spot;

const NODES: &str = r#""tone": (kind: "loader", params: {"file": "tone.wav"}), "bed": (kind: "grain_texture")"#;
const WIRE: &str = r#"(from: "tone", to: "bed")"#;
const DOORS: &str =
    r#", "doors": (kind: "regions", params: {"label": "door", "marks": ["0.7 0.8 bird", "0.1 0.2 door"]})"#;
const DOORS_WIRES: &str = r#", (from: "tone", to: "doors"), (from: "doors", to: "bed.regions")"#;
/// The footer of the weights, and the status bar with its line.
const FOOT: f32 = 59.0;

fn open(node: &str, nodes: &str, wires: &str) -> Rig {
    let mut rig = Rig::new(&format!("{NODES}{nodes}"), &format!("{WIRE}{wires}"));
    let at = rig.header(node);
    rig.double_click_at(at);
    settle(&mut rig);
    rig
}

fn panel(rig: &Rig) -> &Direction {
    let Some(AnyPanel::Direction(panel)) = &rig.app.dock.panel else { panic!("the direction panel is not open") };
    panel
}

fn on_source(rig: &mut Rig, time: f64) -> Point {
    let y = rig.place_of("Brightness").y - 40.0;
    let plot = &panel(rig).plot;
    Point::new(plot.corner().x + plot.viewport.point(Spot { time, hz: 100.0 }).x, y)
}

fn mark(rig: &mut Rig, from: f64, to: f64) {
    let (from, to) = (on_source(rig, from), on_source(rig, to));
    rig.drag(from, to);
    settle(rig);
}

fn on_weights(rig: &Rig, x: f32, y: f32) -> Point {
    Point::new(x, y) + Vector::new(0.0, WINDOW.height - FOOT - panel(rig).weights.frame.size.height)
}

fn weight_at(rig: &Rig, time: f64, weight: f64) -> Point {
    let weights = &panel(rig).weights;
    on_weights(rig, weights.frame.x(time), weights.y(weight))
}

fn marks(rig: &Rig, node: &str) -> Vec<String> {
    rig.setting(node, "marks").iter().flat_map(|marks| marks.lines()).map(String::from).collect()
}

fn curve(rig: &Rig) -> Option<Vec<(f64, f64)>> {
    rig.patch().wires().find_map(|(_, wire)| wire.params.get("curve"))?.points()
}

#[test]
fn the_first_mark_of_a_set_adds_and_wires_its_node_in_one_step() {
    let mut rig = open("bed", "", "");
    mark(&mut rig, 0.4, 0.2);
    assert_eq!(rig.wires(), ["tone > bed", "tone > regions", "regions > bed.regions"]);
    mark(&mut rig, 0.6, 0.7);
    assert_eq!(marks(&rig, "regions"), ["0.2 0.4", "0.6 0.7"]);
    rig.assert_apart();

    let new_set = on_weights(&rig, 50.0, 33.0);
    rig.drag(new_set, new_set);
    mark(&mut rig, 0.3, 0.5);
    assert_eq!((rig.patch().nodes().len(), marks(&rig, "regions").len()), (4, 2));
    (0..3).for_each(|_| rig.ctrl("z"));
    assert_eq!((rig.wires(), panel(&rig).node), (vec!["tone > bed".into()], rig.key_of("bed")));
}

#[test]
fn marks_are_moved_trimmed_and_removed_and_keep_their_labels() {
    for node in ["bed", "doors"] {
        let mut rig = open(node, DOORS, DOORS_WIRES);
        mark(&mut rig, 0.15, 0.35);
        mark(&mut rig, 0.4, 0.5);
        mark(&mut rig, 0.75, 0.9);
        assert_eq!(marks(&rig, "doors"), ["0.7 0.8 bird", "0.3 0.5 door", "0.75 0.9 door"]);
        mark(&mut rig, 0.4, 0.4);
        (0..2).for_each(|_| rig.tap(Named::Delete));
        assert_eq!(marks(&rig, "doors"), ["0.7 0.8 bird", "0.75 0.9 door"]);
        assert_eq!((rig.wires().len(), rig.notice()), (3, "Click a region that was marked by hand first."));
        mark(&mut rig, 0.8, 0.8);
        rig.app.document.select(rig.key_of("doors"));
        rig.click("Delete");
        assert!(rig.patch().find("doors").is_none(), "the inspector's button means the node");
    }
}

#[test]
fn a_weight_is_drawn_exactly_to_its_ends_and_escape_calls_off_a_drag() {
    let mut rig = open("bed", DOORS, DOORS_WIRES);
    for (from, to) in [((10.0, 0.5), (10.0, 1.5)), ((20.0, 0.0), (5.0, -1.5))] {
        rig.drag(weight_at(&rig, from.0, from.1), weight_at(&rig, to.0, to.1));
    }
    let step = Some(vec![(0.0, 0.0), (10.0, 1.0), (10.0, -1.0)]);
    assert_eq!(curve(&rig), step);
    assert!(rig.find("10 s").is_some(), "the inspector shows the point");

    rig.point_at(weight_at(&rig, 25.0, 0.3));
    rig.event(Event::Mouse(mouse::Event::ButtonPressed(mouse::Button::Left)));
    assert_ne!(curve(&rig), step);
    rig.tap(Named::Escape);
    rig.point_at(weight_at(&rig, 26.0, 0.3));
    rig.event(Event::Mouse(mouse::Event::ButtonReleased(mouse::Button::Left)));
    assert_eq!(curve(&rig), step);

    let top = weight_at(&rig, 10.0, 1.0);
    rig.drag_with(mouse::Button::Right, top, top);
    assert_eq!(curve(&rig), Some(vec![(0.0, 0.0), (10.0, -1.0)]));
    (0..3).for_each(|_| rig.ctrl("z"));
    assert_eq!(curve(&rig), None);
}
