use std::fs;

use iced::Event;
use iced::keyboard::key::Named;
use iced::keyboard::{self, Modifiers};
use iced_test::simulator;

use super::rig::Rig;
use crate::app::App;
use crate::dialog::Dialog;

const NODES: &str =
    r#""tone": (kind: "loader", params: {"file": "tone.wav"}), "flock": (kind: "loop"), "out": (kind: "output")"#;
const WIRES: &str = r#"(from: "tone", to: "flock"), (from: "flock", to: "out")"#;

fn read(rig: &Rig, name: &str) -> String {
    fs::read_to_string(rig.path(name)).unwrap()
}

fn export(rig: &mut Rig, name: &str) {
    rig.menu("File", "Export a bundle");
    rig.enter(name);
    rig.wait_until(|app| app.bundling.is_none());
}

#[test]
fn a_bundle_is_saved_opened_saved_again_and_left_with_its_sounds() {
    let mut rig = Rig::new(NODES, WIRES);
    export(&mut rig, "piece");
    rig.click("Write the bundle");
    rig.wait_until(|app| app.bundling.is_none());
    let tone = fs::read(rig.path("tone.wav")).unwrap();
    fs::remove_file(rig.path("tone.wav")).unwrap();

    let mut rig = rig.another(Some("piece.arras"));
    let loader = rig.key_of("tone");
    rig.wait_until(|app| app.report.summaries.contains_key(&loader));
    rig.open_field("author");
    rig.enter("鳥");
    rig.ctrl("s");
    rig.wait_until(|app| app.bundling.is_none());
    assert_eq!(rig.app.title(), "piece.arras - Arras");

    // The name that the copy would have is taken by another sound.
    let mut rig = rig.another(Some("piece.arras"));
    fs::create_dir(rig.path("loose files")).unwrap();
    fs::write(rig.path("loose files/tone.wav"), "mine").unwrap();
    rig.menu("File", "Save as");
    rig.enter("loose");
    let saved = read(&rig, "loose.ron");
    assert!(saved.contains(r#"author: "鳥""#) && saved.contains(r#""file": "loose files 2/tone.wav""#), "{saved}");
    assert!(fs::read(rig.path("loose files 2/tone.wav")).unwrap() == tone);
    assert_eq!(read(&rig, "loose files/tone.wav"), "mine");
    assert_eq!(rig.app.title(), "loose.ron - Arras");
}

#[test]
fn a_bundle_is_not_saved_without_one_of_its_files() {
    let mut rig = Rig::new(&NODES.replace("tone.wav", "lost.wav"), WIRES);
    export(&mut rig, "piece");
    assert!(rig.notice().contains("lost.wav") && !rig.path("piece.arras").exists(), "{}", rig.notice());
}

#[test]
fn a_bundle_is_looked_over_trimmed_and_left_alone_by_later_saves() {
    let mut rig = Rig::new(&NODES.replace(r#""tone.wav""#, r#""tone.wav", "end": 0.2"#), WIRES);
    export(&mut rig, "handout");
    assert!(rig.find("tone.wav: 0.2 s of 1.0 s used, and all packed").is_some() && !rig.path("handout.arras").exists());
    let switch = rig.place_of("Pack only the parts that are used");
    let at = iced::Point::new(switch.x - 20.0, switch.center_y());
    rig.drag(at, at);
    assert!(rig.find("tone.wav: 0.2 s of 1.0 s used, and only that packed").is_some());
    rig.click("Write the bundle");
    rig.wait_until(|app| app.bundling.is_none());
    let handout = fs::read(rig.path("handout.arras")).unwrap();
    assert!(handout.len() < fs::read(rig.path("tone.wav")).unwrap().len() / 4);

    rig.open_field("author");
    rig.enter("The answer");
    rig.ctrl("s");
    assert!(read(&rig, "patch.ron").contains("The answer") && fs::read(rig.path("handout.arras")).unwrap() == handout);
}

#[test]
fn a_description_takes_several_lines_and_is_one_step() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.click("Describe the patch");
    rig.write("one");
    let mut new_line = simulator::press_key(Named::Enter, None);
    if let Event::Keyboard(keyboard::Event::KeyPressed { modifiers, .. }) = &mut new_line {
        *modifiers = Modifiers::SHIFT;
    }
    rig.event(new_line);
    rig.enter("two");
    assert!(rig.patch().to_ron().contains(r#"description: "one\ntwo""#), "{}", rig.patch().to_ron());
    rig.ctrl("z");
    assert!(rig.find("Describe the patch").is_some());
}

#[test]
fn an_output_is_frozen_heard_in_the_library_and_added_to_another_patch() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.select("flock");
    rig.run("freeze");
    rig.tap(Named::Enter);
    // The patch never ends, so the dialog comes back for a length.
    rig.wait_until(|app| matches!(app.dialog, Some(Dialog::Browser(_))));
    rig.enter("2");
    rig.wait_until(|app| app.job.is_none());
    assert!(rig.notice().contains("2.00 s, 2 channels"), "{}", rig.notice());

    rig.ctrl("n");
    rig.run("library");
    rig.click("flock.frozen");
    rig.wait_until(|app: &App| app.status.transport != arras_engine::Transport::Stopped);
    assert!(rig.find("clip: 2.00 s, 2 channels, 48000 Hz").is_some());
    rig.click("Add");
    rig.wait_until(|app| app.status.transport == arras_engine::Transport::Stopped);
    let file = rig.setting("source", "file").unwrap();
    assert!(file.text().unwrap().ends_with("library/flock.frozen"), "{file}");
}
