use std::net::UdpSocket;

use arras_core::midi;
use arras_graph::{Edit, Value};
use iced::keyboard::key::Named;
use iced::{Point, Vector, mouse};

use super::rig::Rig;
use crate::app::Message;
use crate::panels::{AnyPanel, code};

fn hum() -> Rig {
    Rig::new(r#""hum": (kind: "oscillator"), "out": (kind: "output")"#, r#"(from: "hum", to: "out")"#)
}

/// The inspector's slider lies under the parameter's name.
fn right_click(rig: &mut Rig, node: &str, param: &str) {
    rig.select(node);
    let at = rig.place_of(param).position() + Vector::new(100.0, 32.0);
    rig.drag_with(mouse::Button::Right, at, at);
}

#[test]
fn a_right_click_on_a_slider_adds_what_moves_it_in_one_step() {
    let mut rig = hum();
    for kind in ["lfo", "drift", "curve", "follower", "new macro"] {
        right_click(&mut rig, "hum", "frequency");
        rig.enter(kind);
        assert_eq!(rig.wires()[1..], [format!("{} > hum.frequency", kind.trim_start_matches("new "))]);
        if kind != "new macro" {
            rig.ctrl("z");
        }
    }
    rig.select("hum");
    let card = rig.app.board.scene.card(rig.key_of("hum")).unwrap();
    let row = card.rows.iter().find(|row| row.setting.is_some_and(|it| it.param.name == "gain")).unwrap().area.center();
    let at = rig.on_board(row);
    rig.drag_with(mouse::Button::Right, at, at);
    rig.click("Move with macro");
    assert_eq!(rig.wires()[1..], ["macro > hum.frequency", "macro > hum.gain"]);
}

#[test]
fn a_right_click_on_a_choice_adds_a_macro_that_reaches_its_far_end() {
    let mut rig = hum();
    rig.select("hum");
    let at = rig.place_of("shape").position() + Vector::new(200.0, 6.0);
    rig.drag_with(mouse::Button::Right, at, at);
    rig.enter("new macro");
    assert_eq!(rig.wires()[1..], ["macro > hum.shape"]);
    assert_eq!(rig.app.document.patch().wires().last().unwrap().1.params["depth"], 1.0.into());
}

#[test]
fn a_slider_learns_the_next_controller_that_moves() {
    let mut rig = hum();
    let turn = |rig: &Rig, number| rig.app.player.send_midi(midi::Message::from_bytes(&[0xB0, number, 9]).unwrap());
    turn(&rig, 20);
    right_click(&mut rig, "hum", "frequency");
    rig.enter("learn");
    rig.app.dialog = None;
    rig.send(Message::Poll);
    assert_eq!(rig.wires().len(), 1);
    turn(&rig, 74);
    rig.send(Message::Poll);
    assert_eq!(
        (&*rig.wires()[1], rig.setting("controller", "number")),
        ("controller > hum.frequency", Some(74.0.into()))
    );
}

#[test]
fn the_performance_view_moves_macros_and_sliders_and_no_key_edits_the_patch() {
    let script = r#""s": (kind: "script", params: {"code": "slider('tempo', 60, 180, 90) button('again', print)"})"#;
    let nodes = format!(
        r#""bright": (kind: "macro"), "mute": (kind: "macro", params: {{"switch": true}}), {script}, "out": (kind: "output")"#
    );
    let mut rig = Rig::new(&nodes, r#"(from: "s", to: "out")"#);
    rig.wait_until(|app| !app.status.scripts.is_empty());
    rig.select("bright");
    rig.ctrl("p");
    assert!(rig.find("again").is_some() && rig.find("90").is_some());
    for name in ["bright", "tempo"] {
        let from = rig.place_of(name).position() + Vector::new(176.0, 54.0);
        rig.drag(from, Point::new(from.x + 400.0, from.y));
    }
    rig.click("Off");
    rig.tap(Named::Delete);
    assert_eq!([rig.setting("bright", "value"), rig.setting("mute", "value")], [Some(1.0.into()), Some(1.0.into())]);
    assert!(rig.find("180").is_some());
    rig.ctrl("z");
    rig.ctrl("z");
    assert!(rig.find("90").is_some());
    rig.tap(Named::Escape);
    assert!(!rig.app.is_performing);
}

#[test]
fn snapshots_are_morphed_by_a_slider() {
    let mut rig = hum();
    for (name, hz) in [("low", 200.0), ("high", 800.0)] {
        rig.app.document.set(rig.key_of("hum").into(), "frequency", Some(hz.into())).unwrap();
        rig.app.document.edit(Edit::StoreSnapshot(name.into())).unwrap();
    }
    rig.send(Message::Engine);
    let at = rig.place_of("Morph between").position() + Vector::new(139.0, 60.0);
    rig.drag(at, at);
    let hz = rig.setting("hum", "frequency").unwrap().number().unwrap();
    assert!((hz - 400.0).abs() < 10.0, "{hz}");
}

#[test]
fn code_enters_the_patch_when_it_is_run_or_left_and_is_autosaved_before() {
    let mut rig = Rig::new(r#""s": (kind: "script"), "out": (kind: "output")"#, r#"(from: "s", to: "out")"#);
    let header = rig.header("s");
    rig.double_click_at(header);
    rig.send(crate::app::Message::Panel(crate::panels::Message::Code(code::Message::GoTo(1))));
    rig.enter("wait(1)");
    rig.write("oops()");
    assert_eq!(rig.setting("s", "code"), None);
    assert!(matches!(&rig.app.dock.panel, Some(AnyPanel::Code(pane)) if pane.drafted.is_some()));
    let home = rig.home().join("autosave");
    rig.wait_until(|_| {
        let files = std::fs::read_dir(&home).into_iter().flatten().flatten();
        files.filter_map(|file| std::fs::read_to_string(file.path()).ok()).any(|text| text.contains("oops()"))
    });
    rig.click("Run (Ctrl+Enter)");
    rig.wait_until(|app| app.report.problems.iter().any(|it| it.message.starts_with("line 2: ")));

    rig.send(crate::app::Message::Panel(crate::panels::Message::Code(code::Message::GoTo(2))));
    rig.write("-- ");
    rig.ctrl("s");
    assert_eq!(rig.setting("s", "code"), Some(Value::List(vec!["wait(1)".into(), "-- oops()".into()])));
    assert!(rig.app.document.history().is_saved());
}

#[test]
fn osc_is_off_until_it_is_switched_on_and_its_moves_are_one_step() {
    let mut rig = hum();
    assert!(rig.app.inputs.osc.is_none());
    rig.send(Message::OscPlace("0".into()));
    rig.menu("Perform", "Listen for OSC");
    let (socket, to) = (UdpSocket::bind("127.0.0.1:0").unwrap(), rig.app.inputs.osc.as_ref().unwrap().address());
    let hum = rig.key_of("hum");
    for hz in [500, 600] {
        socket.send_to(&[&b"/hum/frequency\0\0,i\0\0"[..], &i32::to_be_bytes(hz)].concat(), to).unwrap();
        rig.wait_until(|app| app.document.number(hum.into(), "frequency") == Some(hz.into()));
    }
    rig.ctrl("z");
    assert_eq!(rig.setting("hum", "frequency"), None);
}
