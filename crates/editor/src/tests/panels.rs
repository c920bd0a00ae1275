use arras_graph::{Edit, Owner, Value};
use iced::keyboard::key::Named;
use iced::{Point, Vector};

use super::rig::Rig;
use crate::WINDOW;
use crate::model::command::{Command, MENUS};

const NODES: &str =
    r#""tone": (kind: "loader", params: {"file": "tone.wav"}), "flock": (kind: "loop"), "out": (kind: "output")"#;
const WIRES: &str = r#"(from: "tone", to: "flock"), (from: "flock", to: "out")"#;
/// From the middle of a name to its slider.
const BELOW: Vector = Vector::new(0.0, 24.0);

/// The tone goes twice into a node of the kind, which is selected.
fn two_into(kind: &str) -> Rig {
    let wires = r#"(from: "tone", to: "it", name: "near"), (from: "tone", to: "it", name: "far")"#;
    let mut rig = Rig::new(&format!(r#"{NODES}, "it": (kind: "{kind}")"#), wires);
    rig.select("it");
    rig
}

fn on_wire(rig: &Rig, name: &str, param: &str) -> Option<Value> {
    rig.patch().wires().find(|(_, wire)| wire.name.as_deref() == Some(name))?.1.params.get(param).cloned()
}

#[test]
fn the_menus_show_every_command_and_the_palette_finds_each_by_its_name() {
    let mut rig = Rig::new(NODES, WIRES);
    for (title, groups) in MENUS {
        rig.click(title);
        for command in groups.iter().copied().flatten() {
            assert!(rig.place_of(command.label()).y > 40.0, "{command:?}");
        }
        rig.tap(Named::Escape);
    }
    rig.run("sel all");
    assert_eq!(rig.app.document.selection.len(), 3);
    rig.ctrl("k");
    rig.write("quit");
    assert!(rig.find(&Command::Quit.keys()).is_some() && rig.find("Save as").is_none());
}

#[test]
fn shift_makes_a_slider_ten_times_finer_and_a_double_click_resets_it() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.select("flock");
    let slider = rig.place_of("periodicity").center() + BELOW;
    rig.hold_shift(true);
    // A tenth of the slider.
    rig.drag(slider, slider + Vector::new(26.6, 0.0));
    assert_eq!(rig.setting("flock", "periodicity"), Some(0.51.into()));
    rig.hold_shift(false);
    let elsewhere = slider + Vector::new(150.0, 0.0);
    rig.double_click_at(elsewhere);
    assert_eq!(rig.setting("flock", "periodicity"), None);
}

#[test]
fn a_bus_has_a_fader_a_mute_and_a_solo_for_each_wire() {
    let mut rig = two_into("bus");
    rig.click("M");
    rig.click("S");
    assert_eq!([on_wire(&rig, "far", "mute"), on_wire(&rig, "far", "solo")], [Some(true.into()), Some(true.into())]);
    let fader = rig.place_of("near").center() + BELOW;
    rig.drag(fader, Point::new(WINDOW.width, fader.y));
    assert_eq!([on_wire(&rig, "near", "gain"), on_wire(&rig, "near", "mute")], [Some(24.0.into()), None]);
}

#[test]
fn a_bag_shows_each_items_share() {
    let mut rig = two_into("mixed_bag");
    assert!(rig.find("50%").is_some());
    rig.open_field("near");
    rig.enter("3");
    assert!(rig.find("75%").is_some() && rig.find("25%").is_some());
}

#[test]
fn a_snapshot_is_stored_and_recalled() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.click("Store a snapshot");
    rig.enter("calm");
    rig.select("flock");
    rig.open_field("density");
    rig.enter("40");
    rig.run("store a snap");
    rig.tap(Named::Enter);
    rig.click("calm");
    assert_eq!(rig.setting("flock", "density"), None);
    rig.run("recall snapshot 1");
    assert_eq!(rig.setting("flock", "density"), Some(40.0.into()));
}

#[test]
fn the_schedule_lists_the_steps_in_order_and_selects_their_nodes() {
    let mut rig = Rig::new(NODES, WIRES);
    rig.wait_until(|app| app.status.steps.len() == 3);
    rig.click("Schedule");
    let heights = ["tone", "flock", "out"].map(|name| rig.place_of(name).y);
    assert!(heights.is_sorted(), "{heights:?}");
    rig.click("flock");
    assert_eq!(rig.app.document.only_selected(), Some(rig.key_of("flock").into()));
}

#[test]
fn a_subpatch_is_saved_as_a_file_and_finds_its_sound_in_another_patch() {
    let mut rig = Rig::new(NODES, WIRES);
    let parts = vec![rig.key_of("tone"), rig.key_of("flock")];
    rig.app.document.edit(Edit::Collapse(parts)).unwrap();
    let (subpatch, _) = rig.patch().nodes().find(|(_, node)| node.inner.is_some()).unwrap();
    rig.app.document.select(subpatch);
    std::fs::create_dir(rig.path("parts")).unwrap();
    rig.click("Save the subpatch as a file");
    rig.enter("parts/birds");
    assert!(std::fs::read_to_string(rig.path("parts/birds.ron")).unwrap().contains(r#""birds files/tone.wav""#));

    let mut rig = rig.another(Some("patch.ron"));
    rig.menu("File", "Add a subpatch from a file");
    rig.enter("parts/birds.ron");
    let Some(Owner::Node(added)) = rig.app.document.only_selected() else { panic!("nothing was added") };
    let inner = rig.patch()[added].inner.as_ref().unwrap();
    let (_, loader) = inner.nodes().find(|(_, node)| node.kind == "loader").unwrap();
    assert_eq!(loader.params["file"], "parts/birds files/tone.wav".into());
}

#[test]
fn a_parameter_is_exposed_from_inside_its_subpatch() {
    let mut rig = Rig::new(r#""wood": (kind: "reverb")"#, "");
    rig.select("wood");
    assert!(rig.find("expose").is_none());
    rig.ctrl("g");
    rig.tap(Named::PageDown);
    rig.select("wood");
    let was_exposed = rig.patch().is_exposed(rig.key_of("wood"), "damping");
    let switch = Point::new(WINDOW.width - 40.0, rig.place_of("damping").center_y()) + BELOW;
    rig.drag(switch, switch);
    assert_ne!(rig.patch().is_exposed(rig.key_of("wood"), "damping"), was_exposed);
}
