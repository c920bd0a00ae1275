use arras_core::material::Track;
use arras_engine::Material;
use iced::keyboard::key::Named;
use iced::keyboard::{self, Modifiers};
use iced::{Event, Point, Vector, mouse};

use super::rig::Rig;
use super::sound::FOOT;
use crate::WINDOW;
use crate::app::App;
use crate::panels::AnyPanel;
use crate::panels::partials::{Partials, Tool};
use crate::plot::Spot;

/// Three harmonics of 500 Hz for two seconds, and a short unrelated partial after them.
const NODES: &str = r#""source": (kind: "partial_editor", params: {"edits": [
        "draw -20 dB along 0/500 1/500 2/500", "draw -20 dB along 0/1000 2/1000", "draw -20 dB along 0/1500 2/1500",
        "draw -20 dB along 3/1300 3.2/1300", "draw -90 dB along 0/6000 4/6000"]}),
    "chirp": (kind: "partial_gain"), "out": (kind: "output")"#;
const WIRES: &str = r#"(from: "source", to: "chirp"), (from: "chirp", to: "out")"#;
const NODE: &str = "partial_editor";

fn view_of(app: &App) -> &Partials {
    let Some(AnyPanel::Partials(view)) = &app.dock.panel else { panic!("the partials are not open") };
    view
}

fn open() -> Rig {
    let mut rig = Rig::new(NODES, WIRES);
    rig.select("chirp");
    rig.run("Edit partials");
    rig.wait_until(|app| view_of(app).stage().is_ok());
    rig.click("Maximise");
    rig.point_at(Point::ORIGIN);
    rig
}

/// The plot's footer lies under the plot, and the status bar under that.
fn at(rig: &mut Rig, time: f64, hz: f32) -> Point {
    let plot = &view_of(&rig.app).plot;
    let top = WINDOW.height - FOOT - plot.viewport.size.height;
    plot.viewport.point(Spot { time, hz }) + Vector::new(plot.corner().x, top)
}

fn trace(rig: &mut Rig, spots: &[(f64, f32)]) {
    let points: Vec<_> = spots.iter().map(|&(time, hz)| at(rig, time, hz)).collect();
    rig.point_at(points[0]);
    rig.event(Event::Mouse(mouse::Event::ButtonPressed(mouse::Button::Left)));
    points[1..].iter().for_each(|&point| rig.point_at(point));
    rig.event(Event::Mouse(mouse::Event::ButtonReleased(mouse::Button::Left)));
}

fn hold(rig: &mut Rig, modifiers: Modifiers) {
    rig.event(Event::Keyboard(keyboard::Event::ModifiersChanged(modifiers)));
}

fn selected(rig: &Rig) -> Vec<usize> {
    view_of(&rig.app).selection.by_track().map(|(track, _)| track).collect()
}

fn lines(rig: &Rig) -> Vec<String> {
    rig.setting(NODE, "edits").iter().flat_map(|edits| edits.lines()).map(String::from).collect()
}

/// What the engine makes of the patch, which must be what the view shows.
fn tracks(rig: &mut Rig) -> Vec<Track> {
    let key = rig.key_of(NODE);
    let made = |app: &App| match app.status.materials.get(&key).map(|materials| &materials[0]) {
        Some(Material::Tracks(tracks)) if std::sync::Arc::ptr_eq(&app.status.patch, app.document.whole()) => {
            Some(tracks.clone())
        }
        _ => None,
    };
    rig.wait_until(|app| {
        made(app).is_some() && view_of(app).stage().is_ok_and(|it| made(app).as_ref() == Some(it.draft.tracks()))
    });
    made(&rig.app).unwrap().tracks.clone()
}

fn life(track: &Track) -> (f64, f64) {
    (track.times[0], track.times[track.times.len() - 1])
}

#[track_caller]
fn assert_near((from, to): (f64, f64), wanted: (f64, f64)) {
    assert!((from - wanted.0).abs() < 0.02 && (to - wanted.1).abs() < 0.02, "{from} to {to}, and not {wanted:?}");
}

/// Replaces what is in the field that follows some words.
fn fill(rig: &mut Rig, after: &str, text: &str) {
    let words = rig.place_of(after);
    let field = Point::new(words.x + words.width + 30.0, words.center_y());
    rig.drag(field, field);
    rig.tap(Named::End);
    (0..8).for_each(|_| rig.tap(Named::Backspace));
    rig.enter(text);
}

#[test]
fn editing_partials_puts_an_editor_after_the_node_in_one_step() {
    let mut rig = open();
    let mut wires = rig.wires();
    wires.sort();
    assert_eq!(wires, ["chirp > partial_editor", "partial_editor.tracks > out", "source > chirp"]);
    rig.app.document.select(rig.key_of("chirp"));
    rig.run("Edit partials");
    assert_eq!((rig.patch().nodes().len(), view_of(&rig.app).node), (4, rig.key_of(NODE)));
    rig.ctrl("z");
    assert!(rig.patch().find(NODE).is_none() && rig.app.dock.panel.is_none());
}

#[test]
fn each_way_of_selecting_adds_and_subtracts() {
    let mut rig = open();
    trace(&mut rig, &[(1.0, 1000.0)]);
    assert_eq!(selected(&rig), [1]);
    hold(&mut rig, Modifiers::SHIFT);
    trace(&mut rig, &[(2.5, 2000.0), (3.5, 1000.0)]);
    assert_eq!(selected(&rig), [1, 3]);
    hold(&mut rig, Modifiers::empty());
    rig.write("h");
    trace(&mut rig, &[(0.5, 500.0)]);
    assert_eq!(selected(&rig), [0, 1, 2, 4]);
    hold(&mut rig, Modifiers::COMMAND);
    trace(&mut rig, &[(1.5, 1000.0)]);
    hold(&mut rig, Modifiers::empty());
    assert_eq!(selected(&rig), [0, 2]);
    rig.click("Invert");
    assert_eq!(selected(&rig), [1, 3, 4]);
    rig.click("Rule");
    fill(&mut rig, "Length", "0,1");
    assert_eq!(rig.notice(), "That selects nothing: \"0.1..0.05\" stands where a range from low to high should.");
    fill(&mut rig, "peak", "-30");
    fill(&mut rig, "Length", "");
    assert_eq!((selected(&rig), rig.notice()), (vec![], ""));
    rig.ctrl("a");
    assert!(rig.find("5 of 5 partials").is_some());
    rig.tap(Named::Escape);
    assert_eq!((selected(&rig), lines(&rig)), (vec![], vec![]));
}

#[test]
fn a_drag_is_one_edit_and_one_undo_and_keeps_its_selection() {
    let mut rig = open();
    rig.write("t");
    hold(&mut rig, Modifiers::SHIFT);
    trace(&mut rig, &[(3.1, 1300.0), (3.1, 2000.0), (3.1, 2600.0)]);
    hold(&mut rig, Modifiers::empty());
    rig.write("m");
    trace(&mut rig, &[(3.0, 200.0), (2.7, 200.0), (2.5, 200.0)]);
    rig.write("s");
    trace(&mut rig, &[(3.0, 200.0), (3.5, 200.0)]);
    let (moved, lines) = (tracks(&mut rig).remove(3), lines(&rig));
    assert_eq!(moved.frequencies[0], 2600.0);
    assert_near(life(&moved), (2.5, 2.9));
    assert!(lines[0].starts_with("transpose 12 st: click 3.") && lines[1].ends_with(" s: same; found 1"), "{lines:?}");
    rig.tap(Named::Escape);
    (0..2).for_each(|_| rig.ctrl("z"));
    assert_eq!((life(&tracks(&mut rig)[3]), selected(&rig)), ((3.0, 3.2), vec![3]));

    let (from, to) = (at(&mut rig, 3.0, 200.0), at(&mut rig, 3.5, 200.0));
    rig.point_at(from);
    rig.event(Event::Mouse(mouse::Event::ButtonPressed(mouse::Button::Left)));
    rig.point_at(to);
    rig.tap(Named::Escape);
    rig.event(Event::Mouse(mouse::Event::ButtonReleased(mouse::Button::Left)));
    assert_eq!((self::lines(&rig).len(), selected(&rig)), (1, vec![3]));
}

#[test]
fn typed_values_make_edits_or_say_what_is_wrong() {
    let mut rig = open();
    trace(&mut rig, &[(1.0, 1000.0)]);
    rig.click("Shift");
    fill(&mut rig, "By", "-250,5");
    rig.write("g");
    fill(&mut rig, "By", "loud");
    assert_eq!(rig.notice(), "\"loud\" is not a number.");
    fill(&mut rig, "By", "-20");
    rig.write("a");
    rig.click("Fade out");
    let track = tracks(&mut rig).remove(1);
    let middle = track.times.iter().position(|&time| time == 1.0).unwrap();
    assert!(track.frequencies[0] == 749.5 && (track.amplitudes[middle] - 0.005).abs() < 1e-6);
}

#[test]
fn delete_and_the_clipboard_mean_partials_while_the_view_has_the_focus() {
    let mut rig = open();
    rig.write("l");
    trace(&mut rig, &[(0.5, 400.0), (1.5, 400.0), (1.5, 700.0), (0.5, 700.0)]);
    rig.ctrl("x");
    trace(&mut rig, &[(2.5, 200.0)]);
    rig.ctrl("v");
    let pieces = tracks(&mut rig);
    [(0, (0.0, 0.5)), (1, (1.5, 2.0)), (6, (2.5, 3.5))]
        .into_iter()
        .for_each(|(it, wanted)| assert_near(life(&pieces[it]), wanted));
    rig.tap(Named::Delete);
    assert_eq!((tracks(&mut rig).len(), &rig.clipboard), (6, &None));
    rig.tap(Named::Delete);
    assert_eq!(rig.notice(), "Select some partials first.");
    rig.click("Restore");
    rig.select(NODE);
    rig.tap(Named::Delete);
    assert!(rig.patch().find(NODE).is_none());
}

#[test]
fn partials_are_cut_joined_painted_drawn_and_dragged_by_hand() {
    let mut rig = open();
    rig.write("x");
    trace(&mut rig, &[(1.0, 1000.0)]);
    assert_near(life(&tracks(&mut rig)[2]), (1.0, 2.0));
    rig.write("v");
    trace(&mut rig, &[(0.2, 800.0), (1.8, 1200.0)]);
    rig.write("j");
    assert_eq!(life(&tracks(&mut rig)[1]), (0.0, 2.0));
    rig.tap(Named::Escape);
    rig.write("b");
    trace(&mut rig, &[(0.8, 1500.0), (1.2, 1500.0)]);
    let painted = tracks(&mut rig).remove(2);
    let level = painted.amplitudes[painted.times.partition_point(|&time| time < 1.0)];
    assert!((crate::model::numbers::decibels(level) + 32.0).abs() < 0.3, "{level}");
    rig.write("p");
    trace(&mut rig, &[(1.0, 500.0), (1.3, 250.0)]);
    let dragged = tracks(&mut rig).remove(0);
    assert_near((dragged.times[2], f64::from(dragged.frequencies[2]) / 250.0), (1.3, 1.0));
    rig.write("d");
    trace(&mut rig, &[(3.5, 3000.0), (3.0, 4000.0), (2.5, 3000.0)]);
    assert_near(life(&tracks(&mut rig)[5]), (2.5, 3.5));
    assert_eq!((view_of(&rig.app).tool, selected(&rig), lines(&rig).len()), (Tool::Draw, vec![5], 5));
}

#[test]
fn an_edit_that_upstream_changes_leave_behind_is_marked_and_can_be_removed() {
    let mut rig = open();
    trace(&mut rig, &[(3.1, 1300.0)]);
    rig.tap(Named::Delete);
    trace(&mut rig, &[(1.0, 500.0)]);
    rig.click("Keep");
    let edits = arras_graph::Value::List(vec!["draw -20 dB along 0.1/503 1.9/503".into()]);
    rig.app.document.set(rig.key_of("source").into(), "edits", Some(edits)).unwrap();
    rig.send(crate::app::Message::Engine);
    assert_eq!(tracks(&mut rig)[0].frequencies[0], 503.0);
    assert!(rig.app.report.problems[0].message.ends_with("edit 1, \"delete\", finds nothing to work on"));
    let words = rig.place_of("finds nothing to work on");
    let cross = Point::new(words.x + 135.0, words.y - 8.0);
    rig.drag(cross, cross);
    assert!(matches!(&lines(&rig)[..], [only] if only.starts_with("keep: click")), "{:?}", lines(&rig));
}

#[test]
fn the_selection_is_heard_alone_and_scrubbed() {
    let mut rig = open();
    trace(&mut rig, &[(3.1, 1300.0)]);
    rig.tap(Named::Enter);
    let heard = view_of(&rig.app).preview_state.sound.clone().unwrap();
    assert_eq!((heard.tracks.len(), heard.start, heard.end), (1, 3.0, 3.2));
    rig.write("z");
    trace(&mut rig, &[(3.2, 200.0), (3.05, 200.0)]);
    assert_eq!((lines(&rig), selected(&rig)), (vec![], vec![3]));
}
