//! What the board shows of the signal.

use std::path::Path;

use arras_devices::Status;
use arras_engine::{Activity, Pulse, Transport};
use iced::Point;
use iced::advanced::image::Handle;

use super::canvas::{NODES, WIRES};
use super::rig::Rig;
use crate::board::{Board, Event, Message, Press};
use crate::model::document::Document;
use crate::model::report::Report;

/// A detector of three knocks, at 0.5, 1.5 and 2.5 s of three seconds.
fn with_knocks() -> Rig {
    let nodes = r#""yard": (kind: "loader", params: {"file": "knocks.wav"}), "hits": (kind: "transient_detector"),
        "out": (kind: "output")"#;
    let mut rig =
        Rig::new(&nodes.replace("knocks", "tone"), r#"(from: "yard", to: "hits"), (from: "yard", to: "out")"#);
    let knock = |frame: u32| {
        let since = ((frame + 24_000) % 48_000) as f32;
        0.8 * (-since / 400.0).exp() * (since * since * 0.37).sin()
    };
    let mut writer = arras_formats::sound::Writer::create(&rig.path("knocks.wav"), 48_000, 1, None).unwrap();
    writer.write(&(0..144_000).map(knock).collect::<Vec<_>>()).unwrap();
    writer.finish().unwrap();
    let at = rig.slider("yard", "file");
    rig.drag(at, at);
    rig.enter("knocks.wav");
    let hits = rig.key_of("hits");
    rig.wait_until(|app| app.board.pictures.get((hits, 0)).is_some_and(|picture| picture.events.len() == 3));
    rig
}

/// How many pixels of each column of a node's picture differ from its background.
fn inked(rig: &Rig, node: &str) -> Vec<usize> {
    let picture = rig.app.board.pictures.get((rig.key_of(node), 0)).unwrap();
    let Handle::Rgba { width, pixels, .. } = picture.image(f32::MAX) else { panic!("a picture is pixels") };
    let column = |x| pixels.chunks(4).skip(x).step_by(*width as usize).filter(|it| **it != pixels[..4]).count();
    (0..*width as usize).map(column).collect()
}

#[test]
fn a_waveform_and_its_marks_lie_where_the_knocks_are() {
    let rig = with_knocks();
    let columns = inked(&rig, "yard");
    let events = &rig.app.board.pictures.get((rig.key_of("hits"), 0)).unwrap().events;
    for (event, share) in events.iter().zip([1.0 / 6.0, 0.5, 5.0 / 6.0]) {
        let column = (share * columns.len() as f32) as usize;
        assert!((event.start - share).abs() < 0.01);
        assert!(columns[column] > 80 && columns[column - 5] == 1, "{columns:?}");
    }
}

#[test]
fn two_clicks_make_a_flock_of_one_event() {
    let mut rig = with_knocks();
    let card = rig.app.board.scene.card(rig.key_of("hits")).unwrap();
    let (face, foot) = (card.face.unwrap().1, card.foot_area());
    for point in [face.center(), foot.center()] {
        let at = rig.on_board(point);
        rig.drag(at, at);
    }
    assert_eq!(rig.sorted_wires(), ["flock > out", "hits > pick", "pick > flock", "yard > hits", "yard > out"]);
    assert_eq!(rig.setting("pick", "index"), Some(2.0.into()));
    let pick = rig.key_of("pick");
    rig.wait_until(|app| app.status.plays == 1 && app.report.summaries.get(&pick).is_some_and(|it| it == "1 event"));
    rig.assert_apart();

    rig.ctrl("z");
    rig.ctrl("f");
    assert_eq!(rig.setting("pick", "order"), Some("loudest".into()));
}

#[test]
fn a_picture_is_kept_until_its_material_changes() {
    let mut rig = Rig::new(NODES, WIRES);
    let tone = rig.key_of("tone");
    let image = |board: &Board| board.pictures.get((tone, 0)).map(|picture| picture.image(100.0).id());
    rig.wait_until(|app| image(&app.board).is_some());
    let first = image(&rig.app.board);
    rig.select("flock");
    rig.ctrl("b");
    rig.wait_until(|app| app.status.patch == *app.document.whole());
    assert_eq!(image(&rig.app.board), first);

    let at = rig.slider("tone", "end");
    rig.double_click(at);
    rig.enter("0.25");
    rig.wait_until(|app| app.board.pictures.get((tone, 0)).is_some_and(|it| it.axes.starts_with("0.00 to 0.25 s")));
}

#[test]
fn resting_on_a_wire_probes_its_source() {
    let mut rig = Rig::new(NODES, WIRES);
    let at = rig.wire_middle(1);
    rig.point_at(at);
    assert_eq!(rig.app.board.probed(), None);
    rig.rest();
    assert_eq!(rig.app.board.probed(), Some((rig.key_of("flock"), 0)));
    rig.point_at(Point::new(420.0, 640.0));
    assert_eq!(rig.app.board.probed(), None);
}

#[test]
fn the_button_beside_an_output_auditions_it_without_an_edit() {
    let mut rig = Rig::new(NODES, WIRES);
    let tone = rig.key_of("tone");
    rig.wait_until(|app| app.report.summaries.contains_key(&tone));
    let button = rig.app.board.scene.card(tone).unwrap().audible().next().unwrap().listen_area().center();
    let press = Message::Pressed(rig.app.board.camera.screen(button), Press::Single);
    let Ok(Some(Event::Audition(Some(audition)))) = rig.app.board.update(press.clone(), &mut rig.app.document) else {
        panic!("the button asks for an audition")
    };
    assert_eq!((audition.node, audition.output), (tone, 0));

    let status = Status { audition: Some(audition), ..Status::clone(&rig.app.status) };
    rig.app.board.follow(&status, &rig.app.document);
    assert!(matches!(rig.app.board.update(press, &mut rig.app.document), Ok(Some(Event::Audition(None)))));
    assert!(rig.app.document.history().is_saved());
}

#[test]
fn starts_run_on_past_their_loop_and_levels_fall_until_it_stops() {
    let mut rig = Rig::new(NODES, WIRES);
    let ([tone, flock, out], wires) = (["tone", "flock", "out"].map(|it| rig.key_of(it)), rig.patch().clone());
    let wires: Vec<_> = wires.wires().map(|(key, _)| key).collect();
    rig.wait_until(|app| app.report.summaries.contains_key(&tone));
    let mut status = Status { transport: Transport::Playing, ..Status::clone(&rig.app.status) };
    let pulse = |seconds| Pulse {
        node: tone,
        wire: Some(wires[0]),
        seconds,
        pitch: 2.0,
        stretch: 1.0,
        amplitude: 1.0,
        pan: 0.0,
    };
    (status.pulses, status.readings.seconds) = (vec![pulse(1.0), pulse(2.75)], 3.0);
    for peak in [1.0, 0.0] {
        status.activity.insert((out, 0), Activity { peak: Some(peak), control: None, time: None });
        rig.app.board.follow(&status, &rig.app.document);
    }
    let live = &rig.app.board.live;
    assert_eq!(live.levels[&(out, 0)], 0.9);
    for starts in [&live.wire_starts[&wires[0]], &live.node_starts[&flock], &live.wire_starts[&wires[1]]] {
        assert_eq!(starts.iter().map(|start| start.age).collect::<Vec<_>>(), [0.25, 2.0]);
    }
    rig.send(crate::app::Message::Engine);
    assert!(rig.app.board.live.wire_starts.is_empty() && rig.app.board.live.levels.is_empty());
}

#[test]
fn no_two_nodes_overlap_in_the_gallery() {
    /// The second line that a foot may grow by.
    const FOOT: f32 = 14.0;
    let files = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../patches").read_dir().unwrap();
    let files: Vec<_> =
        files.map(|it| it.unwrap().path()).filter(|it| it.extension().is_some_and(|it| it == "ron")).collect();
    assert!(!files.is_empty());
    for file in files {
        let document = Document::open(arras_nodes::library().catalog(), crate::board::arrange, &file).unwrap();
        let mut board = Board::default();
        board.show(&document, &Report::default());
        for card in &board.scene.cards {
            let covered = board.scene.cards.iter().filter(|it| it.bounds.intersects(&card.bounds.expand([FOOT, 0.0])));
            assert_eq!(covered.count(), 1, "\"{}\" in {}", card.name, file.display());
        }
    }
}
