use iced::keyboard::key::Named;
use iced::{Event, Point, Vector, mouse};

use super::rig::Rig;
use crate::WINDOW;
use crate::panels::AnyPanel;
use crate::panels::lanes::Lanes;

const NODES: &str = r#""tone": (kind: "loader", params: {"file": "tone.wav"}), "flock": (kind: "loop"),
    "score": (kind: "timeline", params: {"duration": 10}), "out": (kind: "output")"#;
const WIRES: &str = r#"(from: "tone", to: "score", params: {"time": 2}), (from: "tone", to: "flock"),
    (from: "flock", to: "score", params: {"time": 1, "length": 3.1}), (from: "score", to: "out")"#;
/// The status bar and its line.
const FOOT: f32 = 31.0;

fn open() -> Rig {
    let mut rig = Rig::new(NODES, WIRES);
    let tone = rig.key_of("tone");
    rig.wait_until(|app| app.report.summaries.contains_key(&tone));
    rig.select("score");
    rig.point_at(Point::ORIGIN);
    rig
}

fn lanes(rig: &Rig) -> &Lanes {
    let Some(AnyPanel::Lanes(lanes)) = &rig.app.dock.panel else { panic!("the lanes are not open") };
    lanes
}

/// A time in a lane, or on the ruler.
fn at(rig: &Rig, time: f64, lane: Option<usize>) -> Point {
    let frame = &lanes(rig).frame;
    Point::new(frame.x(time), WINDOW.height - FOOT - frame.size.height + lane.map_or(0.0, |it| frame.top(it)) + 12.0)
}

fn drag(rig: &mut Rig, lane: Option<usize>, from: f64, to: f64) {
    let (from, to) = (at(rig, from, lane), at(rig, to, lane));
    rig.drag(from, to);
}

/// The time and the length of each wire into the timeline.
fn placed(rig: &Rig) -> Vec<(f64, Option<f64>)> {
    let number = |wire: arras_graph::WireKey, name| rig.app.document.number(wire.into(), name);
    let wires = rig.patch().wires().filter(|(_, wire)| wire.to.node == rig.key_of("score"));
    wires.map(|(wire, _)| (number(wire, "time").unwrap(), number(wire, "length"))).collect()
}

#[test]
fn a_sound_is_moved_and_trimmed_on_the_grid_in_one_step_each() {
    let mut rig = open();
    drag(&mut rig, Some(0), 2.5, 6.04);
    assert_eq!(placed(&rig)[0], (5.5, None));
    drag(&mut rig, Some(0), 6.48, 6.2);
    assert_eq!(placed(&rig)[0], (5.5, Some(0.75)));
    drag(&mut rig, Some(1), 1.02, 2.0);
    assert_eq!(placed(&rig)[1], (2.0, Some(2.1)));
    (0..3).for_each(|_| rig.ctrl("z"));
    assert!(rig.app.document.history().is_saved());
}

#[test]
fn a_sound_snaps_to_the_end_of_another_unless_shift_is_held() {
    let mut rig = open();
    drag(&mut rig, Some(0), 2.5, 4.64);
    assert_eq!(placed(&rig)[0].0, 4.1);
    rig.hold_shift(true);
    drag(&mut rig, Some(0), 4.5, 6.53);
    assert_eq!(placed(&rig)[0].0, 6.13);
}

#[test]
fn a_drag_along_a_lane_places_its_sound_again_and_escape_calls_that_off() {
    let mut rig = open();
    drag(&mut rig, Some(1), 6.0, 8.5);
    assert_eq!(placed(&rig)[2], (6.0, Some(2.5)));

    let before = rig.patch().clone();
    rig.point_at(at(&rig, 7.0, Some(0)));
    rig.event(Event::Mouse(mouse::Event::ButtonPressed(mouse::Button::Left)));
    rig.point_at(at(&rig, 9.0, Some(0)));
    assert_eq!(placed(&rig).len(), 4);
    rig.tap(Named::Escape);
    assert_eq!(*rig.patch(), before);
}

#[test]
fn the_wheel_zooms_about_the_pointer_and_the_right_button_pans() {
    let mut rig = open();
    let (held, next) = (at(&rig, 5.0, Some(0)), at(&rig, 6.0, Some(0)));
    rig.point_at(held);
    rig.event(Event::Mouse(mouse::Event::WheelScrolled { delta: mouse::ScrollDelta::Lines { x: 0.0, y: 2.0 } }));
    rig.drag_with(mouse::Button::Right, held, held + Vector::new(40.0, 0.0));
    assert!((at(&rig, 6.0, Some(0)).x - (held.x + 40.0 + 2.0 * (next.x - held.x))).abs() < 0.1);
    rig.click("All");
    assert_eq!(at(&rig, 6.0, Some(0)), next);
}

#[test]
fn the_range_on_the_ruler_is_what_is_played() {
    let mut rig = open();
    drag(&mut rig, None, 7.0, 4.5);
    rig.click("Play 4.5 s to 7 s");
    rig.wait_until(|app| app.status.audition.is_some());
    let audition = rig.app.status.audition.as_ref().unwrap();
    assert_eq!((audition.node, audition.from, audition.to), (rig.key_of("score"), 4.5, Some(7.0)));
    assert!(rig.app.document.history().is_saved());
}

#[test]
fn the_lanes_close_when_their_timeline_goes() {
    let mut rig = open();
    assert_eq!(lanes(&rig).timeline, rig.key_of("score"));
    rig.tap(Named::Delete);
    assert!(rig.app.dock.panel.is_none());
}
