//! Stands in for the window. Unlike iced's simulator it keeps the widgets' state, focus included, between messages.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::{Duration, Instant};

use arras_graph::{NodeKey, Patch, Value};
use iced::advanced::renderer::{Headless, Style};
use iced::advanced::widget::operation::{self, Operation, Outcome};
use iced::advanced::{clipboard, mouse};
use iced::futures::executor::{block_on, block_on_stream};
use iced::keyboard::key::Named;
use iced::keyboard::{self, Key, Modifiers};
use iced::{Event, Point, Rectangle, Renderer, Vector};
use iced_test::runtime::clipboard::Action::{Read, Write};
use iced_test::runtime::user_interface::{Cache, UserInterface};
use iced_test::runtime::{Action, task};
use iced_test::selector::Selector;
use iced_test::simulator;
use tempfile::TempDir;

use crate::WINDOW;
use crate::app::{App, Message};
use crate::model::document::Document;
use crate::model::settings::Settings;
use crate::widgets::theme;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

fn gallery_files(folder: &str) -> Vec<(&'static str, &'static [u8])> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../patches");
    let entries = std::fs::read_dir(root.join(folder)).unwrap().map(|entry| entry.unwrap().file_name());
    let files = entries.map(|name| format!("{folder}{}", name.display())).flat_map(|name| {
        match std::fs::read(root.join(&name)) {
            Ok(bytes) => vec![(&*name.leak(), &*bytes.leak())],
            Err(_) => gallery_files(&format!("{name}/")),
        }
    });
    let mut files: Vec<_> = files.collect();
    files.sort();
    files
}

pub struct Rig {
    pub app: App,
    pub has_quit: bool,
    pub clipboard: Option<String>,
    folder: Rc<TempDir>,
    home: Rc<TempDir>,
    renderer: Renderer,
    cache: Cache,
    pointer: Point,
}

impl Rig {
    /// Opens `patch.ron`, which has these nodes and wires, in a folder that also holds a second of `tone.wav`.
    pub fn new(nodes: &str, wires: &str) -> Self {
        let [folder, home] = [(); 2].map(|()| Rc::new(TempDir::new().unwrap()));
        let tone = (0..48_000).map(|frame| 0.5 * (frame as f32 * std::f32::consts::TAU / 100.0).sin());
        let mut writer =
            arras_formats::sound::Writer::create(&folder.path().join("tone.wav"), 48_000, 1, None).unwrap();
        writer.write(&tone.collect::<Vec<_>>()).unwrap();
        writer.finish().unwrap();
        let file = folder.path().join("patch.ron");
        std::fs::write(&file, format!("(format: 1, nodes: {{{nodes}}}, wires: [{wires}])")).unwrap();

        Settings::default().change(home.path(), |it| it.device = Some("no such device".into())).unwrap();
        Self::start(folder, home, Some(file))
    }

    /// A second window of the same user, on a file or on the welcome screen.
    pub fn another(&self, file: Option<&str>) -> Self {
        Self::start(self.folder.clone(), self.home.clone(), file.map(|file| self.path(file)))
    }

    fn start(folder: Rc<TempDir>, home: Rc<TempDir>, file: Option<PathBuf>) -> Self {
        crate::model::gallery::FILES.get_or_init(|| gallery_files("").leak());
        let library = arras_nodes::library();
        let opened = file.map(|file| (Document::open(library.catalog(), crate::board::arrange, &file).unwrap(), file));
        let (app, _) = App::new(library, opened, home.path().to_owned());
        let renderer =
            block_on(<Renderer as Headless>::new(theme::FONT, theme::BODY_TEXT.into(), Some("tiny-skia"))).unwrap();
        let mut rig = Self {
            app,
            has_quit: false,
            clipboard: None,
            folder,
            home,
            renderer,
            cache: Cache::new(),
            pointer: Point::ORIGIN,
        };
        rig.point_at(Point::ORIGIN);
        rig
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn home(&self) -> &Path {
        self.home.path()
    }

    pub fn patch(&self) -> &Patch {
        self.app.document.patch()
    }

    pub fn key_of(&self, node: &str) -> NodeKey {
        self.patch().find(node).unwrap_or_else(|| panic!("no node is called {node}"))
    }

    pub fn setting(&self, node: &str, param: &str) -> Option<Value> {
        self.patch()[self.key_of(node)].params.get(param).cloned()
    }

    /// Each wire as `from > to`.
    pub fn wires(&self) -> Vec<String> {
        let patch = self.patch();
        patch.wires().map(|(_, it)| format!("{} > {}", patch.end_text(&it.from), patch.end_text(&it.to))).collect()
    }

    pub fn notice(&self) -> &str {
        self.app.notice.as_ref().map_or("", |notice| &notice.words)
    }

    fn with_interface<T>(
        &mut self,
        act: impl FnOnce(&mut UserInterface<Message, iced::Theme, Renderer>, &mut Renderer) -> T,
    ) -> T {
        let mut interface =
            UserInterface::build(self.app.view(), WINDOW, std::mem::take(&mut self.cache), &mut self.renderer);
        let result = act(&mut interface, &mut self.renderer);
        self.cache = interface.into_cache();
        result
    }

    pub fn send(&mut self, message: Message) {
        let actions = task::into_stream(self.app.update(message));
        for action in actions.into_iter().flat_map(block_on_stream) {
            match action {
                Action::Output(message) => self.send(message),
                Action::Widget(mut operation) => self.with_interface(|ui, renderer| {
                    ui.operate(renderer, &mut *operation);
                    operation.finish();
                }),
                Action::Clipboard(Read { channel, .. }) => _ = channel.send(self.clipboard.clone()),
                Action::Clipboard(Write { contents, .. }) => self.clipboard = Some(contents),
                Action::Exit => self.has_quit = true,
                _ => {}
            }
        }
    }

    pub fn event(&mut self, event: Event) {
        self.events(&[event]);
    }

    /// Each batch of events is followed by a drawing, which must not panic.
    pub fn events(&mut self, events: &[Event]) {
        let (cursor, theme, mut messages) = (mouse::Cursor::Available(self.pointer), self.app.theme(), Vec::new());
        self.with_interface(|ui, renderer| {
            ui.update(events, cursor, renderer, &mut clipboard::Null, &mut messages);
            ui.draw(renderer, &theme, &Style::default(), cursor);
        });
        messages.into_iter().for_each(|message| self.send(message));
    }

    /// Handles messages from the engine and from a render until a condition holds.
    pub fn wait_until(&mut self, is_so: impl Fn(&App) -> bool) {
        let start = Instant::now();
        while !is_so(&self.app) {
            assert!(start.elapsed() < PATIENCE, "it never happened; the problems are {:?}", self.app.report.problems);
            std::thread::sleep(Duration::from_millis(5));
            self.send(Message::Engine);
            self.send(Message::Poll);
        }
    }

    /// Where some words are in the window.
    pub fn find(&mut self, words: &str) -> Option<Rectangle> {
        let mut search = words.find_all();
        self.with_interface(|ui, renderer| ui.operate(renderer, &mut operation::black_box(&mut search)));
        // The last is the one on top.
        if let Outcome::Some(found) = search.finish() { found.last()?.visible_bounds() } else { None }
    }

    pub fn place_of(&mut self, words: &str) -> Rectangle {
        self.find(words).unwrap_or_else(|| panic!("the window does not show \"{words}\""))
    }

    /// A world point in the window.
    pub fn on_board(&mut self, world: Point) -> Point {
        // The toolbar's buttons lie in its middle, and a line of one pixel is under it.
        let top = 2.0 * self.place_of("Undo").center_y() + 1.0;
        self.app.board.camera.screen(world) + Vector::new(0.0, top)
    }

    pub fn header(&mut self, node: &str) -> Point {
        let bounds = self.app.board.scene.card(self.key_of(node)).unwrap().bounds;
        self.on_board(Point::new(bounds.center_x(), bounds.y + 15.0))
    }

    /// The first socket on the left or right of a node.
    pub fn socket(&mut self, node: &str, is_output: bool) -> Point {
        let card = self.app.board.scene.card(self.key_of(node)).unwrap();
        let socket = card.sockets.iter().find(|socket| (socket.at.x > card.bounds.x) == is_output);
        self.on_board(socket.unwrap().at)
    }

    pub fn point_at(&mut self, position: Point) {
        self.pointer = position;
        self.event(Event::Mouse(mouse::Event::CursorMoved { position }));
    }

    pub fn drag_with(&mut self, button: mouse::Button, from: Point, to: Point) {
        self.point_at(from);
        self.event(Event::Mouse(mouse::Event::ButtonPressed(button)));
        [0.5, 1.0].into_iter().for_each(|share| self.point_at(from + (to - from) * share));
        self.event(Event::Mouse(mouse::Event::ButtonReleased(button)));
    }

    pub fn drag(&mut self, from: Point, to: Point) {
        self.drag_with(mouse::Button::Left, from, to);
    }

    pub fn click(&mut self, words: &str) {
        let at = self.place_of(words).center();
        self.drag(at, at);
    }

    /// Both clicks go in one batch, so that they are a double click however slow the machine is.
    pub fn double_click_at(&mut self, at: Point) {
        self.point_at(at);
        self.events(&simulator::click().chain(simulator::click()).collect::<Vec<_>>());
    }

    pub fn menu(&mut self, title: &str, item: &str) {
        self.click(title);
        self.click(item);
    }

    /// Runs a command from the palette.
    pub fn run(&mut self, typed: &str) {
        self.ctrl("k");
        self.enter(typed);
    }

    pub fn hold_shift(&mut self, is_held: bool) {
        let modifiers = if is_held { Modifiers::SHIFT } else { Modifiers::empty() };
        self.event(Event::Keyboard(keyboard::Event::ModifiersChanged(modifiers)));
    }

    pub fn select(&mut self, node: &str) {
        let at = self.header(node);
        self.drag(at, at);
    }

    pub fn wire(&mut self, from: &str, to: &str) {
        let (from, to) = (self.socket(from, true), self.header(to));
        self.drag(from, to);
    }

    pub fn tap(&mut self, key: Named) {
        simulator::tap_key(key, None).for_each(|event| self.event(event));
    }

    pub fn ctrl(&mut self, letter: &str) {
        let mut event = simulator::press_key(Key::Character(letter.into()), None);
        if let Event::Keyboard(keyboard::Event::KeyPressed { modifiers, .. }) = &mut event {
            *modifiers = Modifiers::COMMAND;
        }
        self.event(event);
    }

    pub fn write(&mut self, words: &str) {
        simulator::typewrite(words).for_each(|event| self.event(event));
    }

    pub fn enter(&mut self, words: &str) {
        self.write(words);
        self.tap(Named::Enter);
    }

    /// Opens the field of a parameter in the inspector.
    pub fn open_field(&mut self, param: &str) {
        let at = Point::new(WINDOW.width - 60.0, self.place_of(param).center_y());
        self.drag(at, at);
    }
}
