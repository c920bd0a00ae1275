//! The window and a text editor, on one file.

use std::fs;

use iced::keyboard::key::Named;

use super::canvas::{NODES, WIRES};
use super::rig::Rig;

fn read(rig: &Rig, name: &str) -> String {
    fs::read_to_string(rig.path(name)).unwrap()
}

fn edit_elsewhere(rig: &Rig) -> String {
    let text = read(rig, "patch.ron").replace("nodes: {", "nodes: {\n// A room.\n\"hall\": (kind: \"reverb\"),\n");
    fs::write(rig.path("patch.ron"), &text).unwrap();
    text
}

fn with_a_change() -> Rig {
    let mut rig = Rig::new(NODES, WIRES);
    rig.tap(Named::Tab);
    rig.enter("lfo");
    rig
}

#[test]
fn a_change_is_loaded_as_one_step_and_its_comment_is_saved_again() {
    let mut rig = Rig::new(NODES, WIRES);
    edit_elsewhere(&rig);
    rig.wait_until(|app| app.document.patch().find("hall").is_some());
    assert_eq!(rig.app.title(), "patch.ron - Arras");
    rig.ctrl("z");
    assert!(rig.patch().find("hall").is_none() && rig.app.title() == "patch.ron* - Arras");
    rig.ctrl_shift("z");
    rig.tap(Named::Tab);
    rig.enter("lfo");
    rig.ctrl("s");
    let saved = read(&rig, "patch.ron");
    assert!(saved.contains("// A room.\n        \"hall\"") && saved.contains("lfo"), "{saved}");
}

#[test]
fn with_changes_on_both_sides_it_asks_and_neither_is_lost() {
    let mut rig = with_a_change();
    edit_elsewhere(&rig);
    rig.wait_until(|app| app.dialog.is_some());
    rig.click("Load the file");
    assert!(rig.patch().find("hall").is_some() && rig.patch().find("lfo").is_none());
    rig.ctrl("z");
    assert!(rig.patch().find("lfo").is_some());

    // The save comes before the window has heard of the change.
    let mut rig = with_a_change();
    let theirs = edit_elsewhere(&rig);
    rig.ctrl("s");
    assert_eq!(read(&rig, "patch.ron"), theirs);
    rig.click("Save mine");
    assert!(read(&rig, "patch.ron").contains("lfo") && read(&rig, "patch (other version).ron") == theirs);
}

#[test]
fn a_file_that_is_half_typed_is_neither_loaded_nor_replaced() {
    let mut rig = Rig::new(NODES, WIRES);
    fs::write(rig.path("patch.ron"), "(format: 1, nodes: {").unwrap();
    rig.wait_until(|app| app.notice.as_ref().is_some_and(|notice| notice.words.contains("cannot be read")));
    rig.ctrl("s");
    assert!(rig.patch().find("tone").is_some() && read(&rig, "patch.ron") == "(format: 1, nodes: {");
}

#[test]
fn a_recovery_after_a_newer_save_keeps_the_version_that_is_not_chosen() {
    for (choice, has_lfo, copy) in
        [("Recover", true, "patch (other version).ron"), ("Open the saved one", false, "patch (recovered).ron")]
    {
        let idle = Rig::new(NODES, WIRES);
        let mut dying = idle.another(Some("patch.ron"));
        dying.tap(Named::Tab);
        dying.enter("lfo");
        drop(dying);
        edit_elsewhere(&idle);

        let mut rig = idle.another(None);
        let Some(crate::dialog::Dialog::Question(question)) = &rig.app.dialog else { panic!("nothing is asked") };
        assert_eq!(question.words.matches(" at ").count(), 2, "it gives both dates: {}", question.words);
        rig.click(choice);
        assert_eq!([rig.patch().find("lfo").is_some(), rig.patch().find("hall").is_none()], [has_lfo; 2]);
        assert!(read(&rig, copy).contains(if has_lfo { "hall" } else { "lfo" }), "{choice}");
    }
}
