use std::fs;

use arras_core::progress::Progress;
use arras_formats::guard::Guard;
use arras_formats::sound::{self, Selection};
use iced::keyboard::key::Named;

use super::rig::Rig;

const NODES: &str = r#""tone": (kind: "loader", params: {"file": "tone.wav"}), "out": (kind: "output")"#;
const WIRES: &str = r#"(from: "tone", to: "out")"#;

fn with_a_change() -> Rig {
    let mut rig = Rig::new(NODES, WIRES);
    rig.tap(Named::Tab);
    rig.enter("lfo");
    rig
}

fn read(rig: &Rig, name: &str) -> String {
    fs::read_to_string(rig.path(name)).unwrap()
}

#[test]
fn saving_elsewhere_rebases_paths_and_the_file_opens_again() {
    let mut rig = with_a_change();
    fs::create_dir(rig.path("deep")).unwrap();
    rig.menu("File", "Save as");
    rig.enter("deep/鳥");
    assert!(read(&rig, "deep/鳥.ron").contains(r#""file": "../tone.wav""#));
    assert_eq!(rig.app.title(), "鳥.ron - Arras");

    rig.ctrl("n");
    assert_eq!(rig.patch().nodes().len(), 0);
    rig.ctrl("o");
    (0..2).for_each(|_| rig.click("鳥.ron"));
    assert_eq!(rig.patch().to_ron(), read(&rig, "deep/鳥.ron"));
    let tone = rig.key_of("tone");
    rig.wait_until(|app| app.report.summaries.contains_key(&tone));
}

#[test]
fn a_sound_opens_as_a_new_patch_with_its_layers_at_hand() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.ctrl("o");
    rig.enter("tone.wav");
    assert_eq!(rig.app.title(), "Untitled - Arras");
    assert_eq!(rig.app.document.only_selected(), Some(rig.key_of("mix").into()));
    assert!(rig.find("transients").is_some() && rig.find("Faders").is_some());
    let source = rig.key_of("source");
    rig.wait_until(|app| app.report.summaries.contains_key(&source));
}

#[test]
fn unsaved_work_is_lost_only_on_the_users_word() {
    let mut rig = with_a_change();
    rig.ctrl("q");
    rig.tap(Named::Escape);
    rig.ctrl("n");
    rig.click("Cancel");
    assert!(!rig.has_quit && rig.patch().find("lfo").is_some());
    rig.ctrl("q");
    rig.tap(Named::Enter);
    assert!(rig.has_quit && read(&rig, "patch.ron").contains("lfo"));

    let mut rig = with_a_change();
    rig.ctrl("q");
    rig.click("Discard changes");
    assert!(rig.has_quit && !read(&rig, "patch.ron").contains("lfo"));
}

#[test]
fn a_save_that_fails_does_not_quit() {
    let mut rig = with_a_change();
    fs::remove_dir_all(rig.path("")).unwrap();
    rig.ctrl("q");
    rig.tap(Named::Enter);
    assert!(!rig.has_quit && rig.notice().contains("not saved"), "{}", rig.notice());
    assert_eq!(rig.app.title(), "patch.ron* - Arras");
}

#[test]
fn a_file_is_replaced_only_after_a_warning() {
    let mut rig = with_a_change();
    fs::write(rig.path("other.ron"), "precious").unwrap();
    rig.menu("File", "Save as");
    rig.enter("other");
    assert_eq!(read(&rig, "other.ron"), "precious");
    rig.click("Replace");
    assert!(read(&rig, "other.ron").contains("lfo"));
}

#[test]
fn a_file_that_will_not_open_leaves_the_patch_alone() {
    let mut rig = with_a_change();
    fs::write(rig.path("bad.ron"), "(format: 1, nodes: {").unwrap();
    rig.ctrl("o");
    rig.enter("bad.ron");
    assert!(rig.find("Open a patch, a bundle, a sound or partials").is_some() && rig.find("Discard changes").is_none());
    assert!(rig.patch().find("lfo").is_some());
}

#[test]
fn an_unknown_node_is_a_placeholder_that_is_saved_again() {
    let nodes = format!(r#"{NODES}, "odd": (kind: "granulator", params: {{"grain": (1, 2)}})"#);
    let mut rig = Rig::new(&nodes, r#"(from: "tone", to: "odd.source"), (from: "odd", to: "out")"#);
    let card = rig.app.board.scene.card(rig.key_of("odd")).unwrap();
    assert_eq!(card.sockets.iter().map(|socket| socket.name.as_str()).collect::<Vec<_>>(), ["source", "out"]);
    rig.select("odd");
    rig.ctrl("s");
    let saved = read(&rig, "patch.ron");
    assert!(saved.contains("granulator") && saved.contains("(1, 2)") && saved.contains("odd.source"), "{saved}");
}

#[test]
fn with_no_sound_card_it_says_so_and_renders() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.wait_until(|app| !app.status.is_starting);
    assert!(rig.find("No sound card. You can still edit and render.").is_some());
    rig.tap(Named::Space);
    rig.wait_until(|app| app.status.plays == 1);
    let why = rig.app.status.device.clone().unwrap_err();
    assert!(rig.find(&format!("Nothing can be heard: {why}.")).is_some());

    rig.ctrl("r");
    rig.enter("mix");
    rig.wait_until(|app| app.job.is_none());
    // The tone peaks at -6 dB, and is 3 dB down on each side.
    assert!(rig.notice().ends_with("mix.wav (peak -9.0 dB)."), "{}", rig.notice());
}

#[test]
fn a_render_gives_stems_at_a_loudness_and_spares_its_recording() {
    let wires = r#"(from: "tone", to: "birds"), (from: "birds", to: "out")"#;
    let mut rig = Rig::new(&format!(r#"{NODES}, "birds": (kind: "bus")"#), wires);
    let tone = fs::read(rig.path("tone.wav")).unwrap();
    let form = crate::model::render::Form { lufs: "-30".into(), has_stems: true, ..Default::default() };
    for (name, presses) in [("mix.aiff", 0), ("tone.wav", 1)] {
        rig.ctrl("r");
        rig.send(crate::app::Message::Dialog(crate::dialog::Message::Form(form.clone())));
        rig.enter(name);
        (0..presses).for_each(|_| rig.tap(Named::Enter));
        rig.wait_until(|app| app.job.is_none());
    }
    let stem = sound::read(&rig.path("mix stems/birds.aiff"), &Selection::default(), &Progress::default()).unwrap();
    // On both sides, a sine reads its own peak in LUFS, less 0.7 dB at this pitch.
    assert!((20.0 * stem.clip.peak().log10() + 29.3).abs() < 0.2, "{}", stem.clip.peak());
    assert!(fs::read(rig.path("tone.wav")).unwrap() == tone && !rig.path("tone stems").exists());
}

#[test]
fn an_endless_patch_is_asked_for_a_length() {
    let wires = r#"(from: "tone", to: "again"), (from: "again", to: "out")"#;
    let mut rig = Rig::new(&format!(r#"{NODES}, "again": (kind: "loop")"#), wires);
    rig.ctrl("r");
    rig.enter("mix.flac");
    rig.wait_until(|app| app.dialog.is_some());
    rig.enter("1.5");
    rig.wait_until(|app| app.job.is_none());
    let loaded = sound::read(&rig.path("mix.flac"), &Selection::default(), &Progress::default()).unwrap();
    assert_eq!(loaded.clip.seconds(), 1.5);
}

#[test]
fn the_selected_tracks_are_exported_but_never_over_their_own_file() {
    let text = "par-text-partials-format\npoint-type time frequency amplitude\npartials-count 1\npartials-data\n\
                0 3 0 1\n0 440 0 0.5 450 0.25 1 440 0\n";
    let mut rig = Rig::new(NODES, WIRES);
    rig.menu("File", "Export partials");
    assert!(rig.notice().contains("gives tracks"));
    fs::write(rig.path("in.txt"), text).unwrap();
    fs::write(
        rig.path("b.ron"),
        r#"(format: 1, nodes: {"in": (kind: "import", params: {"file": "in.txt"})}, wires: [])"#,
    )
    .unwrap();
    let mut rig = rig.another(Some("b.ron"));
    let node = rig.key_of("in");
    rig.wait_until(|app| app.report.summaries.contains_key(&node));
    rig.select("in");
    for (name, presses) in [("out", 0), ("in.txt", 1)] {
        rig.menu("File", "Export partials");
        rig.click("SPEAR text, by partials");
        rig.enter(name);
        (0..presses).for_each(|_| rig.tap(Named::Enter));
        rig.wait_until(|app| app.job.is_none());
    }
    assert_eq!(read(&rig, "out.txt"), text);
    let refusal = Guard::new([rig.path("in.txt")]).check([rig.path("in.txt")]).unwrap_err().to_string();
    assert!(rig.find(&refusal).is_some());
}

#[test]
fn a_dropped_template_joins_the_patch_without_a_second_output() {
    let mut rig = Rig::new(NODES, WIRES);
    let sines = "<template type='1' id='1' name='chirp'><storageinfo><detstorage><track>\
                 <history freq='440' mag='0.1' time='0'/></track></detstorage></storageinfo></template>";
    std::fs::create_dir(rig.path("deep")).unwrap();
    std::fs::write(rig.path("deep/a.xml"), sines).unwrap();
    rig.send(crate::app::Message::Dropped(rig.path("deep/a.xml")));
    assert_eq!(rig.patch().nodes().filter(|(_, node)| node.kind == "output").count(), 1);
    assert_eq!(rig.setting("chirp", "file"), Some("deep/a.xml".into()));
}

#[test]
fn the_settings_of_a_render_belong_to_the_patch() {
    let mut rig = Rig::new(NODES, WIRES);
    fs::copy(rig.path("patch.ron"), rig.path("other.ron")).unwrap();
    let seconds_of = |rig: &mut Rig, form: Option<crate::model::render::Form>, name: &str| {
        rig.ctrl("r");
        form.into_iter().for_each(|it| rig.send(crate::app::Message::Dialog(crate::dialog::Message::Form(it))));
        rig.enter(name);
        rig.wait_until(|app| app.job.is_none());
        sound::seconds(&rig.path(name)).unwrap().round()
    };
    assert_eq!(
        seconds_of(&mut rig, Some(crate::model::render::Form { seconds: "3".into(), ..Default::default() }), "a.wav"),
        3.0
    );
    rig.ctrl("s");
    rig.ctrl("o");
    rig.enter("other.ron");
    assert_eq!(seconds_of(&mut rig, None, "b.wav"), 1.0);
    assert_eq!(seconds_of(&mut rig.another(Some("patch.ron")), None, "c.wav"), 3.0);
}

#[test]
fn a_take_replaces_neither_the_patchs_recording_nor_any_other() {
    let mut rig = Rig::new(NODES, WIRES);
    let tone = fs::read(rig.path("tone.wav")).unwrap();
    fs::write(rig.path("old.wav"), &tone).unwrap();
    for name in ["tone.wav", "old.wav"] {
        rig.click("Rec");
        rig.enter(name);
        rig.tap(Named::Enter);
        assert!(rig.app.dialog.is_some() && !rig.app.recorder.is_busy(), "{name}");
        rig.tap(Named::Escape);
        assert!(fs::read(rig.path(name)).unwrap() == tone);
    }
}
