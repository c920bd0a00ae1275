use std::f32::consts::TAU;

use arras_core::material::Clip;
use arras_engine::Material;
use arras_graph::Value;
use iced::keyboard::key::Named;
use iced::{Event, Point, Vector, mouse};

use super::rig::Rig;
use crate::WINDOW;
use crate::panels::AnyPanel;
use crate::panels::sound::SoundView;
use crate::plot::Spot;

const RATE: u32 = 16_000;
/// The loader leaves out the file's first second.
const LOADER: &str = r#""source": (kind: "loader", params: {"file": "scene.wav", "start": 1})"#;
const ANALYSIS: &str = r#", "peaks": (kind: "sinusoidal_analyzer"), "tracks": (kind: "tracker")"#;
const ANALYSIS_WIRES: &str = r#"(from: "source", to: "peaks"), (from: "peaks", to: "tracks")"#;
/// The plot's footer, and the status bar with its line.
pub const FOOT: f32 = 61.0;

/// In the loader's time: 1 kHz at -12 dB and 3 kHz at -32 dB from 0.3 to 0.8 s, and knocks at 1.4 and 1.7 s.
fn scene() -> Vec<f32> {
    let mut seed = 1_u32;
    let sample = |frame: u32| {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let (time, noise) = (frame as f32 / RATE as f32 - 1.0, seed as f32 / u32::MAX as f32 - 0.5);
        let swell = ((time - 0.3).min(0.8 - time) / 0.02).clamp(0.0, 1.0);
        let tone = |harmonic: u32| (TAU * (frame * harmonic % 16) as f32 / 16.0).sin();
        let knock = |onset: f32| if time < onset { 0.0 } else { (-(time - onset) / 0.015).exp() };
        swell * (0.25 * tone(1) + 0.025 * tone(3)) + noise * (0.001 + 0.5 * knock(1.4) + knock(1.7))
    };
    (0..3 * RATE).map(sample).collect()
}

fn rig_of(samples: &[f32], nodes: &str, wires: &str) -> Rig {
    let rig = Rig::new("", "");
    let mut writer = arras_formats::sound::Writer::create(&rig.path("scene.wav"), RATE, 1, None).unwrap();
    writer.write(samples).unwrap();
    writer.finish().unwrap();
    std::fs::write(rig.path("scene.ron"), format!("(format: 1, nodes: {{{nodes}}}, wires: [{wires}])")).unwrap();
    let mut rig = rig.another(Some("scene.ron"));
    settle(&mut rig);
    rig
}

fn open(node: &str, more_nodes: &str, wires: &str) -> Rig {
    let mut rig = rig_of(&scene(), &format!("{LOADER}{more_nodes}"), wires);
    let at = rig.header(node);
    rig.double_click(at);
    settle(&mut rig);
    rig
}

pub fn settle(rig: &mut Rig) {
    rig.wait_until(|app| {
        std::sync::Arc::ptr_eq(&app.status.patch, app.document.whole()) && app.status.working.is_empty()
    });
    rig.point_at(Point::ORIGIN);
}

fn view(rig: &Rig) -> &SoundView {
    let Some(AnyPanel::Sound(view)) = &rig.app.dock.panel else { panic!("the sound view is not open") };
    view
}

fn at(rig: &Rig, time: f64, hz: f32) -> Point {
    let plot = &view(rig).plot;
    plot.viewport.point(Spot { time, hz })
        + Vector::new(plot.corner().x, WINDOW.height - FOOT - plot.viewport.size.height)
}

fn drag(rig: &mut Rig, from: (f64, f32), to: (f64, f32)) {
    let (from, to) = (at(rig, from.0, from.1), at(rig, to.0, to.1));
    rig.drag(from, to);
}

fn material(rig: &Rig, node: &str) -> Material {
    rig.app.status.materials[&rig.key_of(node)][0].clone()
}

fn edges(rig: &Rig, node: &str) -> [f64; 4] {
    ["start", "end", "low", "high"].map(|edge| rig.setting(node, edge).as_ref().and_then(Value::number).unwrap())
}

fn assert_close(edges: [f64; 4], wanted: [f64; 4]) {
    assert!(edges.iter().zip(wanted).all(|(edge, wanted)| (edge / wanted - 1.0).abs() < 0.01), "{edges:?}");
}

/// The mean frequency of each track that is drawn, in kHz.
fn drawn(rig: &Rig) -> Vec<f32> {
    let tracks = view(rig).marks.get().unwrap().tracks.iter().flat_map(|index| &index.tracks.tracks);
    let long = tracks.filter(|track| track.times[track.times.len() - 1] - track.times[0] > 0.3);
    let mut all: Vec<_> = long.map(|track| (track.frequencies[track.times.len() / 2] / 100.0).round() / 10.0).collect();
    all.sort_by(f32::total_cmp);
    all
}

/// The amplitude of a frequency over all of a clip.
fn amplitude(clip: &Clip, hz: f32) -> f32 {
    let turned = clip.channels[0].iter().enumerate().map(|(frame, it)| (TAU * hz * frame as f32 / RATE as f32, it));
    let (x, y) = turned.fold((0.0, 0.0), |(x, y), (angle, it)| (x + it * angle.cos(), y + it * angle.sin()));
    2.0 * f32::hypot(x, y) / clip.frames() as f32
}

#[test]
fn it_opens_in_three_ways_follows_the_selection_and_is_resized() {
    let mut rig = open("tracks", ANALYSIS, ANALYSIS_WIRES);
    assert_eq!(drawn(&rig), [1.0, 3.0]);
    rig.ctrl("i");
    assert!(rig.app.dock.panel.is_none());
    rig.ctrl("i");
    rig.click("source");
    assert_eq!((view(&rig).node, drawn(&rig)), (rig.key_of("source"), vec![1.0, 3.0]));
    rig.ctrl("i");
    rig.click("Show its sound");
    rig.point_at(Point::ORIGIN);

    let height = |rig: &Rig| view(rig).plot.viewport.size.height;
    let (before, board) = (height(&rig), rig.app.board.camera.size.height);
    let splitter = Point::new(300.0, 2.0 * rig.place_of("Undo").center_y() + board + 4.0);
    rig.drag(splitter, splitter + Vector::new(0.0, 100.0));
    assert_eq!(height(&rig), before - 100.0);
    rig.click("Maximise");
    rig.point_at(Point::ORIGIN);
    assert_eq!(height(&rig), before + board);
    assert!(rig.find("Show its sound").is_some(), "the inspector is still there");
}

#[test]
fn the_readout_gives_time_frequency_note_and_level_at_any_zoom_and_on_both_scales() {
    let mut rig = open("source", "", "");
    for scale in ["Linear", "Log"] {
        rig.click(scale);
        let tone = at(&rig, 0.5, 1000.0);
        rig.point_at(tone);
        let span = view(&rig).plot.viewport.seconds_per_pixel();
        rig.event(Event::Mouse(mouse::Event::WheelScrolled { delta: mouse::ScrollDelta::Lines { x: 0.0, y: 2.0 } }));
        rig.point_at(tone + Vector::new(0.0, -0.001));
        assert!((view(&rig).plot.viewport.seconds_per_pixel() / span - 0.5).abs() < 1e-9);
        let readout = view(&rig).plot.readout().unwrap();
        let parts: Vec<_> = readout.split("     ").collect();
        assert_eq!(parts, ["0.500 s", "1.500 s in the file", "1000 Hz", "B5 +21¢", "-12 dB"]);
        assert!(rig.find(&readout).is_some());
    }
}

#[test]
fn a_rectangle_is_adjusted_heard_and_extracted_as_sines_in_one_step() {
    let mut rig = open("source", "", "");
    drag(&mut rig, (0.1, 400.0), (0.5, 1000.0));
    drag(&mut rig, (0.3, 600.0), (0.6, 1200.0));
    drag(&mut rig, (0.8, 2000.0), (0.7, 1500.0));
    rig.click("Hear");
    let heard = view(&rig).preview_state.cut.get().unwrap();
    assert!((heard.seconds() - 0.3).abs() < 0.002);
    assert!((amplitude(heard, 1000.0) - 0.24).abs() < 0.01 && amplitude(heard, 3000.0) < 1e-4);

    rig.click("Sines");
    settle(&mut rig);
    assert_eq!(rig.wires(), ["peaks > sines", "source > peaks"]);
    assert_close(edges(&rig, "peaks"), [0.4, 0.7, 800.0, 1500.0]);
    let sines = rig.key_of("sines");
    assert_eq!((view(&rig).node, rig.app.document.only_selected()), (sines, Some(sines.into())));
    rig.assert_apart();

    drag(&mut rig, (0.7, 1100.0), (0.9, 1100.0));
    settle(&mut rig);
    assert_close(edges(&rig, "peaks"), [0.4, 0.9, 800.0, 1500.0]);
    assert_eq!(drawn(&rig), [1.0]);
    (0..2).for_each(|_| rig.ctrl("z"));
    assert_eq!((rig.patch().nodes().len(), view(&rig).node), (1, rig.key_of("source")));
}

#[test]
fn both_views_open_close_to_a_brief_part_of_a_recording() {
    let analysis =
        ANALYSIS.replace(r#""sinusoidal_analyzer""#, r#""sinusoidal_analyzer", params: {"start": 0.4, "end": 0.6}"#);
    let mut rig = open("tracks", &analysis, ANALYSIS_WIRES);
    let is_close = |times: std::ops::Range<f64>| (0.25..0.4).contains(&times.start) && (0.6..0.75).contains(&times.end);
    assert!(is_close(view(&rig).plot.viewport.times()));
    rig.click("Edit partials");
    rig.wait_until(|app| matches!(&app.dock.panel, Some(AnyPanel::Partials(view)) if view.stage().is_ok()));
    assert!(matches!(&rig.app.dock.panel, Some(AnyPanel::Partials(view)) if is_close(view.plot.viewport.times())));
}

#[test]
fn imported_partials_are_shown_and_heard_without_a_recording() {
    let mut rig = Rig::new(r#""file": (kind: "import", params: {"file": "glide.txt"})"#, "");
    let text = "par-text-partials-format\npoint-type time frequency amplitude\npartials-count 1\npartials-data\n\
                0 2 0 1\n0 2000 0.1 1 2000 0.1\n";
    std::fs::write(rig.path("glide.txt"), text).unwrap();
    rig = rig.another(Some("patch.ron"));
    rig.select("file");
    rig.ctrl("i");
    settle(&mut rig);
    assert_eq!(drawn(&rig), [2.0]);
    assert!(rig.find("Hear result").is_some() && rig.find("Brightness").is_none());
}

#[test]
fn a_transient_is_the_knock_in_the_rectangle_and_is_drawn_where_it_was() {
    let mut rig = open("source", "", "");
    drag(&mut rig, (1.3, 100.0), (1.6, 7000.0));
    rig.ctrl("2");
    settle(&mut rig);
    let Material::Events(events) = material(&rig, "transient") else { panic!("it gives events") };
    let (view, [event]) = (view(&rig), &events.events[..]) else { panic!("{} events", events.events.len()) };
    let in_file = view.plot.origin + view.marks.get().unwrap().events[0].start;
    assert!(event.time == 0.0 && (in_file - 2.4).abs() < 0.005, "{in_file}");
}

#[test]
fn a_band_is_cut_from_the_clip_that_is_shown() {
    let wires = format!(r#"{ANALYSIS_WIRES}, (from: "source", to: "rest"), (from: "tracks", to: "rest")"#);
    let mut rig = open("rest", &format!(r#"{ANALYSIS}, "rest": (kind: "residue")"#), &wires);
    rig.send(crate::app::Message::Panel(crate::panels::Message::Sound(crate::panels::sound::Message::Choose((
        rig.key_of("rest"),
        1,
    )))));
    drag(&mut rig, (0.4, 2000.0), (0.7, 4000.0));
    rig.click("Band");
    settle(&mut rig);
    assert!(rig.wires().contains(&"rest.removed > band".into()));
    let Material::Clip(band) = material(&rig, "band") else { panic!("it gives a clip") };
    assert!((amplitude(&band, 3000.0) - 0.024).abs() < 0.001 && amplitude(&band, 1000.0) < 1e-4);
}

#[test]
fn the_overlay_and_the_threshold_follow_a_setting_and_the_old_ones_stay_meanwhile() {
    let mut rig = open("peaks", ANALYSIS, ANALYSIS_WIRES);
    drag(&mut rig, (0.5, 100.0), (0.5, 100.0));
    rig.open_field("threshold");
    rig.enter("-20");
    // However soon the engine is asked, the overlay is the old one or the new.
    rig.wait_until(|app| {
        let Some(AnyPanel::Sound(view)) = &app.dock.panel else { return true };
        assert!(!view.marks.get().unwrap().tracks[0].tracks.tracks.is_empty());
        std::sync::Arc::ptr_eq(&app.status.patch, app.document.whole()) && app.status.working.is_empty()
    });
    assert_eq!(drawn(&rig), [1.0]);
    let Material::Clip(clip) = material(&rig, "source") else { panic!("it gives a clip") };
    let ((time, section), least_db) =
        (view(&rig).spectrum().unwrap(), crate::model::numbers::decibels(clip.peak()) - 20.0);
    let bin = section.bins.iter().find(|bin| bin.hz >= 3000.0).unwrap();
    assert!((time - 0.5).abs() < 0.002 && (bin.threshold_db.unwrap() - least_db).abs() < 0.1);
    assert!(matches!(section.peaks[..], [(hz, _)] if (hz - 1000.0).abs() < 1.0));
}

#[test]
fn escape_calls_off_a_drag_and_then_drops_the_selection() {
    let mut rig = open("source", "", "");
    drag(&mut rig, (0.2, 400.0), (0.5, 1000.0));
    let (kept, from, to) = (view(&rig).selection.clone(), at(&rig, 1.0, 100.0), at(&rig, 1.5, 200.0));
    rig.point_at(from);
    rig.event(Event::Mouse(mouse::Event::ButtonPressed(mouse::Button::Left)));
    rig.point_at(to);
    assert_ne!(view(&rig).selection, kept);
    rig.tap(Named::Escape);
    rig.event(Event::Mouse(mouse::Event::ButtonReleased(mouse::Button::Left)));
    assert_eq!(view(&rig).selection, kept);
    rig.tap(Named::Escape);
    rig.ctrl("1");
    assert_eq!(rig.notice(), "Drag a rectangle over the spectrogram first.");
}

#[test]
fn the_shortest_clips_are_shown_heard_and_extracted() {
    for (frames, key) in [(0, "1"), (1, "2"), (100, "1"), (100, "3")] {
        let nodes = format!(r#""source": (kind: "loader", params: {{"file": "scene.wav"}}){ANALYSIS}"#);
        let mut rig = rig_of(&vec![0.5; frames], &nodes, ANALYSIS_WIRES);
        rig.select("peaks");
        rig.ctrl("i");
        settle(&mut rig);
        drag(&mut rig, (0.0001, 100.0), (0.009, 4000.0));
        rig.tap(Named::Enter);
        let is_loaded = view(&rig).recording().is_some();
        assert_eq!(view(&rig).preview_state.cut.get().map(|it| it.frames() <= frames), is_loaded.then_some(true));
        rig.ctrl(key);
        settle(&mut rig);
        assert_eq!(rig.patch().nodes().len() > 3, frames > 0 || is_loaded, "{frames} frames");
    }
}
