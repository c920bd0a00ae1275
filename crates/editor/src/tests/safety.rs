use std::fs;

use iced::keyboard::key::Named;

use super::rig::Rig;

const NODES: &str = r#""tone": (kind: "loader", params: {"file": "tone.wav"}), "out": (kind: "output")"#;
const WIRES: &str = r#"(from: "tone", to: "out")"#;
const QUESTION: &str = "Recover unsaved work?";

fn add(rig: &mut Rig, kind: &str) {
    rig.tap(Named::Tab);
    rig.enter(kind);
}

fn wait_for_copies(rig: &mut Rig, count: usize) {
    let folder = rig.home().join("autosave");
    let files = || fs::read_dir(&folder).into_iter().flatten().flatten().map(|entry| entry.path());
    rig.wait_until(|_| files().filter(|file| file.extension().is_some_and(|it| it == "unsaved")).count() == count);
}

#[test]
fn the_work_of_a_window_that_died_is_recovered_and_stays_safe_until_it_is_saved() {
    let idle = Rig::new(NODES, WIRES);
    let mut dying = idle.another(Some("patch.ron"));
    add(&mut dying, "lfo");
    let work = dying.patch().to_ron();
    drop(dying);

    // The second round is a crash straight after the recovery.
    for round in 0..2 {
        let mut rig = idle.another(None);
        rig.click("Recover");
        assert_eq!((rig.patch().to_ron(), rig.app.title()), (work.clone(), "patch.ron* - Arras".into()));
        if round == 1 {
            rig.ctrl("s");
            wait_for_copies(&mut rig, 0);
        }
    }
    assert_eq!(fs::read_to_string(idle.path("patch.ron")).unwrap(), work);
}

#[test]
fn two_windows_keep_separate_copies_and_neither_is_offered_while_it_lives() {
    let mut one = Rig::new(NODES, WIRES);
    let mut other = one.another(Some("patch.ron"));
    add(&mut one, "lfo");
    add(&mut other, "reverb");
    wait_for_copies(&mut one, 2);
    assert!(one.another(None).find(QUESTION).is_none());

    one.ctrl("q");
    one.click("Discard changes");
    drop(other);
    let mut next = one.another(None);
    next.click("Cancel");
    next.menu("File", "Recover unsaved work");
    next.click("Recover");
    assert!(next.patch().find("reverb").is_some());
    assert!(one.another(None).find(QUESTION).is_none());
}

#[test]
fn an_autosave_that_cannot_be_written_says_so() {
    let mut rig = Rig::new(NODES, WIRES);
    fs::write(rig.home().join("autosave"), "in the way").unwrap();
    add(&mut rig, "lfo");
    rig.wait_until(|app| app.autosave.failure().is_some());
    assert!(rig.find("Autosave is failing").is_some());
}

#[test]
fn locating_one_sound_relinks_its_neighbours_in_one_step() {
    let loaders = [("a", "old/a.wav"), ("b", "old/deep/b.wav"), ("c", r"C:\\far\\c.wav"), ("d", "old/d.wav")];
    let nodes = loaders.map(|(name, file)| format!(r#""{name}": (kind: "loader", params: {{"file": "{file}"}}),"#));
    let mut rig = Rig::new(&nodes.concat(), "");
    fs::create_dir_all(rig.path("new/deep")).unwrap();
    for file in ["new/a.wav", "new/deep/b.wav", "new/c.wav"] {
        fs::copy(rig.path("tone.wav"), rig.path(file)).unwrap();
    }
    let key = rig.key_of("a");
    rig.wait_until(|app| app.report.problems_of(key).next().is_some());
    rig.select("a");
    assert!(rig.place_of("Locate…").y < rig.place_of("file").y);
    rig.click("Locate…");
    rig.enter("new/a.wav");
    let files = ["a", "b", "c", "d"].map(|name| rig.setting(name, "file").unwrap());
    assert_eq!(files, ["new/a.wav", "new/deep/b.wav", "new/c.wav", "old/d.wav"].map(Into::into));
    assert_eq!(rig.notice(), "Relinked 3 files; 1 still missing.");
    rig.ctrl("z");
    assert!(rig.app.document.history().is_saved());

    rig.tap(Named::Home);
    let key = rig.key_of("d");
    rig.wait_until(|app| app.report.lost.contains(&key));
    let button = rig.app.board.scene.card(key).unwrap().foot.as_ref().unwrap().locate.unwrap();
    let at = rig.on_board(button.center());
    rig.drag(at, at);
    assert!(rig.find("Where is d.wav?").is_some());
}
