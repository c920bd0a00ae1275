//! No gesture makes the sound jump.

use arras_core::material::Clip;
use arras_formats::sound;
use arras_graph::{Edit, Value};
use arras_render::{RenderOptions, render_to_clip};
use iced::{Vector, mouse};

use super::rig::Rig;
use crate::model::settings::Settings;

fn hum() -> Rig {
    let nodes =
        r#""hum": (kind: "oscillator", params: {"gain": -24}), "out": (kind: "output", params: {"channels": 1})"#;
    Rig::new(nodes, r#"(from: "hum", to: "out")"#)
}

fn render(rig: &Rig, seconds: f64) -> Clip {
    let (patch, options) =
        (rig.app.document.whole().clone(), RenderOptions { seconds: Some(seconds), ..Default::default() });
    render_to_clip(arras_nodes::library(), patch, &rig.path(""), &options, &Default::default()).unwrap().0
}

fn gain(rig: &Rig) -> f64 {
    rig.setting("hum", "gain").as_ref().and_then(Value::number).unwrap()
}

#[test]
fn a_new_modulator_starts_from_a_gains_value_and_only_turns_it_down() {
    for kind in ["lfo", "drift", "curve", "follower", "new macro"] {
        let mut rig = hum();
        let at = rig.slider("hum", "gain");
        rig.drag_with(mouse::Button::Right, at, at);
        rig.click(&format!("Move with {} {kind}", if kind == "lfo" { "an" } else { "a" }));
        if let Some(follower) = rig.patch().find("follower") {
            let voice = arras_share::recipes::node_of("oscillator");
            rig.app.document.edit(Edit::AddNode(voice)).unwrap();
            let wire = arras_graph::Wire::new(rig.key_of("oscillator"), follower);
            rig.app.document.edit(Edit::Connect(wire)).unwrap();
        }
        let sound = render(&rig, 20.0);
        let peak_db = |part: &[f32]| 20.0 * part.iter().fold(0.0f32, |peak, it| peak.max(it.abs())).log10();
        let levels: Vec<_> = sound.channels[0].chunks(480).map(peak_db).collect();
        assert!(levels.iter().all(|db| *db < -23.99), "{kind}");
        assert!(kind == "follower" || levels[0] > -24.2, "{kind} starts at {}", levels[0]);
        assert!(kind == "new macro" || levels.iter().any(|db| *db < -26.0), "{kind} does nothing");
    }
}

#[test]
fn a_gain_moves_only_by_dragging_and_slowly() {
    let mut rig = hum();
    rig.select("hum");
    let track = rig.place_of("gain").position() + Vector::new(250.0, 32.0);
    rig.drag(track, track);
    rig.double_click_at(track);
    assert_eq!(gain(&rig), -24.0);
    for from in [track - Vector::new(60.0, 0.0), rig.slider("hum", "gain")] {
        rig.drag(from, from + Vector::new(22.0, 0.0));
        assert!((-23.0..-16.0).contains(&gain(&rig)), "{}", gain(&rig));
        rig.ctrl("z");
    }
}

#[test]
fn the_monitor_volume_is_remembered_and_leaves_the_patch_alone() {
    let mut rig = hum();
    let fader = rig.place_of("Monitor").center() + Vector::new(60.0, 0.0);
    rig.drag(fader, fader - Vector::new(60.0, 0.0));
    let db = Settings::read(rig.home()).monitor_db;
    assert!((-20.0..-3.0).contains(&db) && rig.app.document.history().is_saved(), "{db}");
    assert!(rig.another(None).app.settings.monitor_db == db);
}

#[test]
fn a_new_flock_joins_the_mix_as_loud_as_its_recording() {
    let nodes = r#""yard": (kind: "loader", params: {"file": "knocks.wav"}), "hits": (kind: "transient_detector"),
        "mix": (kind: "bus"), "out": (kind: "output", params: {"channels": 1})"#;
    let wires =
        r#"(from: "yard", to: "hits"), (from: "yard", to: "mix", params: {"mute": true}), (from: "mix", to: "out")"#;
    let knock = |frame: u32| {
        let since = ((frame + 24_000) % 48_000) as f32;
        0.3 * (-since / 400.0).exp() * (since * since * 0.37).sin()
    };
    let (first, knocks) = (Rig::new(nodes, wires), Clip::mono(48_000, (0..6 * 48_000).map(knock).collect()));
    sound::write(&first.path("knocks.wav"), &knocks, None).unwrap();
    let mut rig = first.another(Some("patch.ron"));
    let hits = rig.key_of("hits");
    rig.wait_until(|app| app.board.pictures.get((hits, 0)).is_some_and(|picture| !picture.events.is_empty()));
    rig.select("hits");
    rig.ctrl("f");
    assert!(rig.wires().contains(&"flock > mix".into()), "{:?}", rig.wires());
    let [recording, flock] = [knocks, render(&rig, 20.0)].map(|clip| sound::loudness(&clip, 0..clip.frames()).unwrap());
    assert!((flock - recording).abs() < 2.0, "{flock} and {recording} LUFS");
}
