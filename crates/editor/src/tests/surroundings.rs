use std::fs;

use iced::keyboard::key::Named;
use iced::{Event, window};

use super::rig::Rig;
use crate::app::Message;
use crate::model::gallery;
use crate::model::settings::Settings;

const NODES: &str = r#""tone": (kind: "loader", params: {"file": "tone.wav"}), "out": (kind: "output")"#;
const WIRES: &str = r#"(from: "tone", to: "out")"#;

fn drop_file(rig: &mut Rig, name: &str) {
    rig.event(Event::Window(window::Event::FileDropped(rig.path(name))));
}

#[test]
fn the_welcome_screen_plays_a_copy_of_a_gallery_patch_with_its_sounds() {
    let mut rig = Rig::new("", "").another(None);
    let (_, patch) = &gallery::PATCHES[0];
    rig.click(patch.title());
    assert_eq!((rig.patch().title(), rig.app.title()), (patch.title(), "Untitled - Arras".into()));
    assert_eq!(rig.app.document.missing(), []);
    rig.wait_until(|app| app.status.plays == 1);
}

#[test]
fn recent_files_and_settings_are_shared_by_windows_and_remembered() {
    let mut one = Rig::new(NODES, WIRES);
    let mut other = one.another(None);
    one.menu("View", "Switch to light or dark");
    one.menu("File", "Save as");
    one.enter("second");
    other.ctrl("]");

    let mut next = one.another(None);
    assert_eq!((next.app.theme().to_string(), next.app.scale_factor()), ("Light".into(), 1.25));
    assert!(next.place_of("second.ron").y < next.place_of("patch.ron").y);
    next.click("patch.ron");
    assert_eq!(next.app.title(), "patch.ron - Arras");
    next.run("open a recent");
    next.enter("sec");
    assert_eq!(next.app.title(), "second.ron - Arras");
}

#[test]
fn damaged_settings_give_way_to_usable_ones() {
    let home = tempfile::tempdir().unwrap();
    for (text, scale) in [("(scale: 9000, unknown: 1)", 200), ("(scale: ", 100)] {
        fs::write(home.path().join("settings.ron"), text).unwrap();
        assert_eq!(Settings::read(home.path()), Settings { scale, ..Settings::default() });
    }
}

#[test]
fn a_dropped_sound_is_taken_apart_and_played_or_joins_the_open_patch() {
    let mut rig = Rig::new("", "").another(None);
    drop_file(&mut rig, "tone.wav");
    rig.wait_until(|app| app.status.plays == 1);
    assert!(!rig.app.is_welcoming && rig.patch().find("mix").is_some());
    drop_file(&mut rig, "tone.wav");
    assert_eq!((rig.patch().nodes().len(), rig.setting("tone", "file")), (9, Some("tone.wav".into())));
    drop_file(&mut rig, "patch.ron");
    assert!(rig.find("Discard changes").is_some());
}

#[test]
fn a_chosen_device_is_tried_and_remembered() {
    let mut rig = Rig::new(NODES, WIRES);
    let device = arras_devices::Device { id: "gone:1".into(), name: "Studio".into(), rate: 48_000, channels: 2 };
    rig.send(Message::Devices(vec![device]));
    rig.click("Studio");
    rig.wait_until(|app| app.status.device.as_ref().is_err_and(|why| why.contains("gone:1")));
    assert_eq!(Settings::read(rig.home()).device.as_deref(), Some("gone:1"));
}

#[test]
fn the_diagram_is_exported_with_the_users_words() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.menu("File", "Export a diagram (SVG)");
    rig.tap(Named::Enter);
    assert!(fs::read_to_string(rig.path("patch.svg")).unwrap().contains(">tone<"));
}

#[test]
fn quitting_waits_for_a_recording_to_be_saved() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.click("Rec");
    rig.tap(Named::Enter);
    rig.ctrl("q");
    assert!(!rig.has_quit);
    rig.wait_until(|app| !app.recorder.is_busy());
    assert!(rig.has_quit && rig.path("take 1.wav").is_file(), "{}", rig.notice());
}

#[test]
fn the_microphone_stays_off_until_its_dialog_is_answered() {
    let mut rig = Rig::new("", "").another(None);
    rig.click("Record from the microphone");
    assert!(rig.find("Record").is_some() && !rig.app.recorder.is_busy());
    rig.tap(Named::Escape);
    assert!(!rig.app.recorder.is_busy());
}

#[cfg(unix)]
#[test]
fn f1_opens_the_help_patch_of_a_node_in_another_window() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.tap(Named::F1);
    assert!(rig.notice().contains("Select one node"), "{}", rig.notice());
    rig.select("tone");
    rig.app.program = rig.path("gone");
    rig.tap(Named::F1);
    assert!(rig.notice().contains("Cannot run"), "{}", rig.notice());

    let (program, told, before) = (rig.path("program"), rig.path("program.told"), rig.patch().to_ron());
    // A file that this process had written could be busy, if another test were forking just then.
    let writing = r#"printf '#!/bin/sh\necho "$@" >"$0.told"' >"$0" && chmod +x "$0""#;
    assert!(std::process::Command::new("sh").args(["-c", writing]).arg(&program).status().unwrap().success());
    rig.app.program = program;
    rig.tap(Named::F1);
    rig.wait_until(|_| fs::read_to_string(&told).is_ok_and(|words| words == "--gallery help/loader.ron\n"));
    assert_eq!(rig.patch().to_ron(), before);
    assert!(gallery::find("help/lop").unwrap_err().contains("help/loop"));
}
