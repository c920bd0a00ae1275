//! One frame of the window on a patch of 300 nodes, at 1920 by 1080: a move of the pointer is handled, and the widgets
//! are built, laid out and drawn. The renderer records that drawing; turning it into pixels is measured apart.

use std::time::Duration;

use arras_editor::internals::{App, Document, Message};
use arras_graph::Patch;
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

impl Window {
    /// It returns once every face has its picture.
    fn open() -> Self {
        let (library, folder) = (arras_nodes::library(), TempDir::new().unwrap());
        let mut sound = arras_formats::sound::Writer::create(&folder.path().join("tone.wav"), 48_000, 1, None).unwrap();
        sound.write(&(0..24_000).map(|frame| 0.5 * (frame as f32 / 16.0).sin()).collect::<Vec<_>>()).unwrap();
        sound.finish().unwrap();
        let file = folder.path().join("patch.ron");
        std::fs::write(&file, patch()).unwrap();
        let document = Document::open(library.catalog(), |_| Patch::default(), &file).unwrap();
        let (app, _) = App::new(library, |_| Patch::default(), Some((document, file)), folder.path().to_owned());
        let renderer = block_on(<Renderer as Headless>::new(Font::DEFAULT, 13.0.into(), Some("tiny-skia"))).unwrap();
        let mut window = Self { app, renderer, cache: Cache::new(), pointer: Point::ORIGIN, _folder: folder };
        window.point_at(Point::ORIGIN);
        while window.app.report.summaries.len() < 3 * CHAINS {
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

    fn rasterise(&mut self, criterion: &mut Criterion, name: &str) {
        let size = Size::new(WINDOW.width as u32, WINDOW.height as u32);
        criterion.bench_function(name, |bencher| bencher.iter(|| self.renderer.screenshot(size, 1.0, Color::BLACK)));
    }
}

fn benchmarks(criterion: &mut Criterion) {
    let mut window = Window::open();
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
    targets = benchmarks
}
criterion_main!(window);
