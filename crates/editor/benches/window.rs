//! One frame of the window at 1920 by 1080: an event of the pointer is handled, and the widgets are built, laid out and
//! drawn. The renderer records that drawing; turning it into pixels is measured apart.

use std::fmt::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use arras_editor::internals::{App, Command, Document, Message, PanelMessage, PartialsMessage, Tool, arrange};
use arras_engine::Material;
use arras_partials::editing::EditedTracks;
use criterion::{Criterion, criterion_group, criterion_main};
use iced::advanced::renderer::{Headless, Style};
use iced::advanced::{clipboard, mouse};
use iced::futures::executor::{block_on, block_on_stream};
use iced::{Color, Event, Font, Point, Renderer, Size, Vector};
use iced_test::runtime::user_interface::{Cache, UserInterface};
use iced_test::runtime::{Action, task};
use tempfile::TempDir;

const WINDOW: Size = Size::new(1920.0, 1080.0);
/// The top of the board, under the toolbar.
const BOARD: Vector = Vector::new(0.0, 42.0);
const CHAIN: [&str; 6] = ["loader", "sinusoidal_analyzer", "tracker", "loop", "reverb", "output"];
const CHAINS: usize = 50;
const CHAINS_ACROSS: usize = 4;
const PARTIALS: u32 = 50_000;
const BREAKPOINTS: u32 = 20;

struct Window {
    app: App,
    renderer: Renderer,
    cache: Cache,
    pointer: Point,
    _folder: TempDir,
}

fn patch() -> String {
    let (mut nodes, mut wires) = (String::new(), String::new());
    for index in 0..CHAINS * CHAIN.len() {
        let (across, link) = (CHAINS_ACROSS * CHAIN.len(), index % CHAIN.len());
        let (kind, at) = (CHAIN[link], (index % across * 210, index / across * 280));
        let params = if link == 0 { r#"{"file": "tone.wav"}"# } else { "{}" };
        nodes += &format!(r#""n{index}": (kind: "{kind}", at: {at:?}, params: {params}),"#);
        if link > 0 {
            wires += &format!(r#"(from: "n{}", to: "n{index}"),"#, index - 1);
        }
    }
    format!("(format: 1, nodes: {{{nodes}}}, wires: [{wires}])")
}

fn write_tone(folder: &Path, channels: usize, frames: usize) {
    let mut sound = arras_formats::sound::Writer::create(&folder.join("tone.wav"), 48_000, channels, None).unwrap();
    sound.write(&(0..frames * channels).map(|sample| 0.5 * (sample as f32 / 16.0).sin()).collect::<Vec<_>>()).unwrap();
    sound.finish().unwrap();
}

/// Wavering partials of 0.2 s, scattered over a minute and eight octaves, as SPEAR's text.
fn write_partials(folder: &Path) {
    let mut text = format!(
        "par-text-partials-format\npoint-type time frequency amplitude\npartials-count {PARTIALS}\npartials-data\n"
    );
    for partial in 0..PARTIALS {
        let (start, octaves) =
            (60.0 * f64::from(partial) / f64::from(PARTIALS), 8.0 * (f64::from(partial) * 0.618_034).fract());
        let time = |point: u32| start + 0.01 * f64::from(point);
        writeln!(text, "{partial} {BREAKPOINTS} {start:.4} {:.4}", time(BREAKPOINTS - 1)).unwrap();
        for point in 0..BREAKPOINTS {
            let hz = 50.0 * (octaves + 0.03 * f64::from(partial + point).sin()).exp2();
            write!(text, "{:.4} {hz:.2} {:.4} ", time(point), 0.1 / f64::from(1 + partial % 100)).unwrap();
        }
        text.push('\n');
    }
    std::fs::write(folder.join("partials.txt"), text).unwrap();
}

impl Window {
    /// Opens a patch, and returns once that many nodes have their material, and every face its picture.
    fn open(patch: &str, materials: usize, write_files: impl FnOnce(&Path)) -> Self {
        let (library, folder) = (arras_nodes::library(), TempDir::new().unwrap());
        write_files(folder.path());
        let file = folder.path().join("patch.ron");
        std::fs::write(&file, patch).unwrap();
        let document = Document::open(library.catalog(), arrange, &file).unwrap();
        let (app, _) = App::new(library, Some((document, file)), folder.path().to_owned());
        let renderer = block_on(<Renderer as Headless>::new(Font::DEFAULT, 13.0.into(), Some("tiny-skia"))).unwrap();
        let mut window = Self { app, renderer, cache: Cache::new(), pointer: Point::ORIGIN, _folder: folder };
        window.point_at(Point::ORIGIN);
        while window.app.report.summaries.len() < materials {
            std::thread::sleep(Duration::from_millis(10));
            window.send(Message::Engine);
        }
        window
    }

    fn send(&mut self, message: Message) {
        for action in task::into_stream(self.app.update(message)).into_iter().flat_map(block_on_stream) {
            if let Action::Output(message) = action {
                self.send(message);
            }
        }
    }

    /// As iced does: the widgets hear the event, the program is updated, and new widgets are drawn.
    fn frame(&mut self, event: mouse::Event) {
        let (cursor, mut messages) = (mouse::Cursor::Available(self.pointer), Vec::new());
        let mut ui = UserInterface::build(self.app.view(), WINDOW, std::mem::take(&mut self.cache), &mut self.renderer);
        ui.update(&[Event::Mouse(event)], cursor, &mut self.renderer, &mut clipboard::Null, &mut messages);
        self.cache = ui.into_cache();
        messages.into_iter().for_each(|message| self.send(message));
        let mut ui = UserInterface::build(self.app.view(), WINDOW, std::mem::take(&mut self.cache), &mut self.renderer);
        ui.draw(&mut self.renderer, &self.app.theme(), &Style::default(), cursor);
        self.cache = ui.into_cache();
    }

    fn point_at(&mut self, position: Point) {
        self.pointer = position;
        self.frame(mouse::Event::CursorMoved { position });
    }

    /// Presses at a point of the patch, and measures the frames of a drag to and fro.
    fn drag(&mut self, criterion: &mut Criterion, name: &str, button: mouse::Button, from: Point) {
        let (start, mut step) = (self.app.board.camera.screen(from) + BOARD, 0_u8);
        self.point_at(start);
        self.frame(mouse::Event::ButtonPressed(button));
        criterion.bench_function(name, |bencher| {
            bencher.iter(|| {
                step = (step + 1) % 8;
                self.point_at(start + Vector::new(5.0 * f32::from(step), 0.0));
            });
        });
        self.frame(mouse::Event::ButtonReleased(button));
    }

    fn pixels(&mut self) -> Vec<u8> {
        self.renderer.screenshot(Size::new(WINDOW.width as u32, WINDOW.height as u32), 1.0, Color::BLACK)
    }

    fn rasterise(&mut self, criterion: &mut Criterion, name: &str) {
        criterion.bench_function(name, |bencher| bencher.iter(|| self.pixels()));
    }

    /// Opens a patch of one node, with its sound view maximised and under the pointer.
    fn on_sound(kind: &str, file: &str, write_files: impl FnOnce(&Path)) -> Self {
        let patch =
            format!(r#"(format: 1, nodes: {{"n": (kind: "{kind}", params: {{"file": "{file}"}})}}, wires: [])"#);
        let mut window = Self::open(&patch, 1, write_files);
        window.app.document.select_all();
        [Command::SoundView, Command::Maximise].into_iter().for_each(|it| window.send(Message::Command(it)));
        (0..2).for_each(|_| window.point_at(Point::new(700.0, 500.0)));
        window
    }

    fn turn_wheel(&mut self, notches: f32) {
        self.frame(mouse::Event::WheelScrolled { delta: mouse::ScrollDelta::Lines { x: 0.0, y: notches } });
    }

    /// Zooms a little in and out, so that every frame is drawn anew, and waits for any work in the background.
    fn zoom(&mut self, criterion: &mut Criterion, name: &str, with_pixels: bool) {
        let mut notches = -0.1;
        criterion.bench_function(name, |bencher| {
            bencher.iter(|| {
                notches = -notches;
                self.turn_wheel(notches);
                with_pixels.then(|| self.pixels())
            });
        });
    }
}

fn sound_view(criterion: &mut Criterion) {
    let mut window = Window::on_sound("import", "partials.txt", write_partials);
    for (view, notches) in [("all in view", 0.0), ("4 s in view", 8.0)] {
        window.turn_wheel(notches);
        window.zoom(criterion, &format!("sound view/50,000 partials/{view}/zoom"), false);
        window.zoom(criterion, &format!("sound view/50,000 partials/{view}/zoom and software pixels"), true);
    }
    let mut window = Window::on_sound("loader", "tone.wav", |folder| write_tone(folder, 2, 600 * 48_000));
    for (view, notches) in [("all in view", 0.0), ("5 s in view", 14.0)] {
        window.turn_wheel(notches);
        window.zoom(criterion, &format!("sound view/ten minutes/{view}/until the spectrogram is whole"), false);
    }
}

/// A hundred edits over the minute that the partials last: twenty each of a lasso round a tenth of it, a rectangle
/// that is moved, a click, a stroke of paint, and a gain on all.
fn edits() -> Vec<String> {
    let five = |round: u32| {
        let start = 2.5 * f64::from(round);
        let corner = |it: u32| {
            let (sine, cosine) = (f64::from(it) * std::f64::consts::TAU / 60.0).sin_cos();
            format!(" {:.3}/{:.0}", start + 3.0 + 3.0 * cosine, 3000.0 + 2900.0 * sine)
        };
        let ring: String = (0..60).map(corner).collect();
        [
            format!("transpose 1 st: lasso{ring}"),
            format!("move 0.1 s: rectangle {start}..{} s 200..2000 Hz", start + 6.0),
            format!("delete: click {}/1000", start + 1.0),
            format!("paint -6 dB within 0.2 s 300 Hz along{ring}: all"),
            "gain -0.1 dB: all".into(),
        ]
    };
    (0..20).flat_map(five).collect()
}

fn partial_editor(criterion: &mut Criterion) {
    const NAME: &str = "partial editor/50,000 partials";
    let (press, release) =
        (mouse::Event::ButtonPressed(mouse::Button::Left), mouse::Event::ButtonReleased(mouse::Button::Left));
    let mut window = Window::on_sound("import", "partials.txt", write_partials);
    let Some(Material::Tracks(tracks)) = window.app.status.materials.values().flatten().next().cloned() else {
        panic!("the partials were not read")
    };
    let lines = edits();
    criterion.bench_function(&format!("{NAME}/replay a hundred edits"), |bencher| {
        bencher.iter(|| {
            let mut draft = EditedTracks::new(tracks.clone());
            assert!(lines.iter().all(|line| draft.replay(line).is_ok()));
        });
    });

    window.send(Message::Command(Command::EditPartials));
    while window.app.report.summaries.len() < 2 {
        std::thread::sleep(Duration::from_millis(10));
        window.send(Message::Engine);
    }
    let (middle, mut step) = (Point::new(700.0, 600.0), 0_u8);
    (0..2).for_each(|_| window.point_at(middle));
    window.send(Message::Panel(PanelMessage::Partials(PartialsMessage::Tool(Tool::Lasso))));
    criterion.bench_function(&format!("{NAME}/let go of a lasso round half"), |bencher| {
        bencher.iter_custom(|count| {
            let lasso = |_| {
                window.point_at(middle + Vector::new(650.0, 0.0));
                window.frame(press);
                [(0.0, 400.0), (-650.0, 0.0), (0.0, -400.0)]
                    .into_iter()
                    .for_each(|(x, y)| window.point_at(middle + Vector::new(x, y)));
                let start = Instant::now();
                window.frame(release);
                start.elapsed()
            };
            (0..count).map(lasso).sum()
        });
    });
    window.send(Message::Command(Command::SelectAll));
    window.send(Message::Panel(PanelMessage::Partials(PartialsMessage::Tool(Tool::Transpose))));
    window.point_at(middle);
    window.frame(press);
    criterion.bench_function(&format!("{NAME}/transpose all/a frame of the drag"), |bencher| {
        bencher.iter(|| {
            step = (step + 1) % 8;
            window.point_at(middle + Vector::new(0.0, 5.0 + 5.0 * f32::from(step)));
        });
    });
    window.frame(release);
    criterion.bench_function(&format!("{NAME}/transpose all/let go"), |bencher| {
        bencher.iter_custom(|count| {
            let edit = |_| {
                assert!(window.app.document.history().can_undo() && window.app.notice.is_none());
                window.send(Message::Command(Command::Undo));
                window.point_at(middle);
                window.frame(press);
                window.point_at(middle + Vector::new(0.0, 20.0));
                let start = Instant::now();
                window.frame(release);
                start.elapsed()
            };
            (0..count).map(edit).sum()
        });
    });
}

/// Measures the board with a patch of 300 nodes.
fn board(criterion: &mut Criterion) {
    let mut window = Window::open(&patch(), 3 * CHAINS, |folder| write_tone(folder, 1, 24_000));
    let flock = window.app.document.patch().find("n3").unwrap();
    let header =
        |window: &Window| window.app.board.scene.card(flock).unwrap().bounds.position() + Vector::new(80.0, 15.0);
    window.drag(criterion, "all in view/move a node", mouse::Button::Left, header(&window));
    window.drag(criterion, "all in view/pan", mouse::Button::Middle, header(&window));
    window.rasterise(criterion, "all in view/software pixels");

    let board = &mut window.app.board;
    board.camera.zoom_by(board.camera.zoom.recip(), Point::ORIGIN);
    board.reveal(flock);
    let slider = board.scene.card(flock).unwrap().rows[1].area.center();
    window.drag(criterion, "full size/move a slider", mouse::Button::Left, slider);
    window.drag(criterion, "full size/move a node", mouse::Button::Left, header(&window));
    window.drag(criterion, "full size/pan", mouse::Button::Middle, header(&window));
    window.rasterise(criterion, "full size/software pixels");
}

criterion_group! {
    name = window;
    config = Criterion::default().sample_size(20).measurement_time(Duration::from_secs(2)).warm_up_time(Duration::from_millis(500));
    targets = board, sound_view, partial_editor
}
criterion_main!(window);
