//! The whole window: it routes messages to the components, and keeps the board and the engine up with the patch.

mod bars;
mod bundling;
mod canvas;
mod commands;
mod dock;
mod exchange;
mod file_watch;
mod files;
mod help;
mod inputs;
mod library;
mod menu;
mod panels;
mod performing;
mod preferences;
mod recording;
mod recovery;
mod splitter;
mod view;
mod welcome;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use arras_devices::{Device, Player, Status};
use arras_engine::Library;
use arras_graph::{Owner, Patch};
use dock::Dock;
use iced::futures::channel::mpsc;
use iced::keyboard::key::Code;
use iced::{Color, Subscription, Task, time, window};

use crate::board::{self, Board};
use crate::dialog::{self, Dialog};
use crate::inspector::{self, Inspector};
use crate::model::autosave::Autosave;
use crate::model::command::Command;
use crate::model::document::Document;
use crate::model::render::Job;
use crate::model::report::Report;
use crate::model::requests::{Answer, Leave, Purpose};
use crate::model::settings::Settings;
use crate::panels::{AnyPanel, Panel};
use crate::widgets::theme::Palette;

/// How often a render or a recording is looked at.
const POLL: Duration = Duration::from_millis(100);

#[derive(Clone, Debug)]
pub enum Message {
    Command(Command),
    Board(board::Message),
    Inspector(inspector::Message),
    Dialog(dialog::Message),
    Panel(crate::panels::Message),
    Perform(crate::perform::Message),
    /// A key that plays a note.
    KeyDown(Code),
    /// Releases one note key, or all of them.
    KeyUp(Option<Code>),
    /// What is typed as the place to listen for OSC.
    OscPlace(String),
    /// The share of the height that the panel was dragged to.
    Split(f32),
    /// The screen's pixels to each of the window's.
    Density(f32),
    /// Opens one of the menus, or closes it.
    Menu(Option<usize>),
    Answer(Answer),
    Dropped(PathBuf),
    Devices(Vec<Device>),
    DiscardTake,
    /// Backs out of the innermost thing that is under way.
    Escape,
    DismissNotice,
    /// The engine, OSC or the autosave has news.
    Engine,
    Poll,
    CancelRender,
    Monitor(crate::widgets::fader::Gesture),
}

/// A message at the foot of the board, which stays until the user's next action.
#[derive(Debug)]
pub struct Notice {
    pub words: String,
    pub color: Color,
}

/// A failure is shown as a notice.
type Outcome = Result<Task<Message>, String>;

pub struct App {
    library: &'static Library,
    /// Whether files are chosen in the system's own dialog.
    pub(crate) uses_system_dialog: bool,
    /// The folder of the settings, the autosaves and the gallery.
    home: PathBuf,
    /// The program that is run to open another window.
    pub(crate) program: PathBuf,
    pub settings: Settings,
    palette: &'static Palette,
    pub document: Document,
    pub board: Board,
    inspector: Inspector,
    pub dialog: Option<Dialog>,
    menu: Option<usize>,
    pub dock: Dock,
    pub is_welcoming: bool,
    pub is_performing: bool,
    pub inputs: inputs::Inputs,
    /// Lets another thread send a [`Message::Engine`].
    wake: Arc<dyn Fn() + Send + Sync>,
    pub recorder: recording::Recorder,
    pub autosave: Autosave,
    pub notice: Option<Notice>,
    pub player: Player,
    pub status: Arc<Status>,
    meters: bars::Meters,
    pub report: Report,
    pub job: Option<Job>,
    pub bundling: Option<Job<Result<bundling::Bundled, String>>>,
    /// The files that the open bundle was last saved with.
    bundled: HashSet<PathBuf>,
    following: file_watch::FileWatch,
    auditions: library::Auditions,
    /// The patch and the selection that the board was last given.
    shown: (Arc<Patch>, HashSet<Owner>),
    /// The patch that the engine was last given.
    heard: Arc<Patch>,
    /// The output that the engine was last asked to probe.
    probed: Option<crate::model::document::Output>,
}

impl App {
    /// `opened` comes with the file that it was made from. The task delivers messages from other threads.
    pub fn new(library: &'static Library, opened: Option<(Document, PathBuf)>, home: PathBuf) -> (Self, Task<Message>) {
        // One message in waiting is enough, since it fetches the newest status.
        let (sender, news) = mpsc::channel(0);
        let sender = Arc::new(Mutex::new(sender));
        let wake = move || _ = sender.lock().map(|mut it| it.try_send(Message::Engine).is_ok());
        let (settings, (document, file)) = (Settings::read(&home), opened.unzip());
        let player = Player::new(library, settings.device.clone(), wake.clone());
        let mut app = Self {
            library,
            uses_system_dialog: false,
            palette: crate::widgets::theme::Palette::of(settings.light),
            settings,
            autosave: Autosave::start(&home, wake.clone()),
            wake: Arc::new(wake),
            is_performing: false,
            inputs: inputs::Inputs::default(),
            home,
            program: std::env::current_exe().unwrap_or_else(|_| "arras".into()),
            menu: None,
            dock: Dock::default(),
            is_welcoming: document.is_none(),
            recorder: recording::Recorder::default(),
            document: document.unwrap_or_else(|| Document::empty(library.catalog(), board::arrange, Path::new("."))),
            board: Board::default(),
            inspector: Inspector::default(),
            dialog: None,
            notice: None,
            status: player.status(),
            player,
            meters: bars::Meters::default(),
            report: Report::default(),
            job: None,
            bundling: None,
            bundled: HashSet::new(),
            following: file_watch::FileWatch::default(),
            auditions: library::Auditions::default(),
            shown: Default::default(),
            heard: Arc::default(),
            probed: None,
        };
        app.player.set_monitor(app.settings.monitor_db);
        _ = app.follow_file();
        app.sync_board_and_engine();
        if let Some(file) = file {
            app.opened(&file);
        }
        app.follow_with_dock();
        let question = app.offer_recovery();
        (app, Task::batch([Task::stream(news)].into_iter().chain(question)))
    }

    pub fn title(&self) -> String {
        format!("{}{} - Arras", self.document.name(), if self.document.history().is_saved() { "" } else { "*" })
    }

    pub fn theme(&self) -> iced::Theme {
        self.palette.theme()
    }

    /// No timer runs unless a file is being written or OSC or MIDI is on, so an idle window never wakes.
    pub fn subscription(&self) -> Subscription<Message> {
        let close = window::close_requests().map(|_| Message::Command(Command::Quit));
        let is_writing = self.job.is_some() || self.bundling.is_some() || self.recorder.is_busy();
        let poll = (is_writing || self.following.is_waiting() || self.inputs.is_waiting())
            .then(|| time::every(POLL).map(|_| Message::Poll));
        Subscription::batch([close].into_iter().chain(poll))
    }

    /// The order matters. The message and the patch's file change the document; the board and the engine get the new
    /// patch; the inspector and the panel follow it and the board; and last the autosave gets the outcome.
    pub fn update(&mut self, message: Message) -> Task<Message> {
        let inspected = self.document.only_selected();
        let has_made_room =
            matches!(message, Message::Board(board::Message::Resized(_))) && std::mem::take(&mut self.dock.is_new);
        let changes_little =
            matches!(message, Message::Engine | Message::Poll | Message::Board(board::Message::Moved(_)));
        if !changes_little && std::mem::take(&mut self.inputs.is_moving) {
            self.document.end_drag();
        }
        let (before, outcomes) = (self.document.whole().clone(), [self.handle(message), self.follow_file()]);
        let task = self.report_failures(outcomes);
        self.sync_board_and_engine();
        let task = Task::batch([task, self.poll_board()]);
        if has_made_room {
            self.reveal_selection();
        }
        if !changes_little || !Arc::ptr_eq(&before, self.document.whole()) {
            self.inspector.follow(&self.document, &self.report);
        }
        self.follow_with_dock();
        let task = Task::batch([task, self.poll_panel(), self.poll_library()]);
        self.poll_inputs();
        self.update_autosave();
        if self.document.only_selected() == inspected { task } else { Task::batch([task, inspector::scroll_to_top()]) }
    }

    /// Shows each failure as a notice.
    fn report_failures(&mut self, outcomes: impl IntoIterator<Item = Outcome>) -> Task<Message> {
        Task::batch(outcomes.into_iter().filter_map(|it| it.map_err(|words| self.tell(words, self.palette.error)).ok()))
    }

    fn handle(&mut self, message: Message) -> Outcome {
        let is_press = matches!(message, Message::Board(board::Message::Pressed(..)))
            || matches!(&message, Message::Panel(message) if AnyPanel::is_press(message));
        if matches!(message, Message::Board(board::Message::Pressed(..))) {
            self.dock.set_focus(false);
        }
        if is_press || matches!(message, Message::Command(_) | Message::Menu(_) | Message::Dropped(_)) {
            self.menu = None;
            self.notice = None;
            self.inspector.finish_typing(&mut self.document)?;
            self.board.settle(&mut self.document)?;
            self.dock.commit_draft(&mut self.document)?;
        }
        match message {
            Message::Command(command) => return self.command(command),
            Message::Board(message) => return self.on_board(message),
            Message::Inspector(message) => return self.on_inspector(message),
            Message::Dialog(message) => return self.on_dialog(message),
            Message::Panel(message) => return self.on_panel(message),
            Message::Perform(message) => return self.on_perform(message),
            Message::KeyDown(code) => self.press_key(code),
            Message::KeyUp(code) => self.release_keys(code),
            Message::OscPlace(place) => self.settings.osc = place,
            Message::Split(share) => self.dock.split(share),
            Message::Density(density) => self.dock.density = Some(density),
            Message::Menu(menu) => self.menu = menu,
            Message::Answer(answer) => return self.answered(answer),
            Message::Dropped(file) => return self.dropped(file),
            Message::Devices(found) if self.dialog.is_none() => return Ok(self.choose_device(found)),
            Message::Devices(_) => {}
            Message::DiscardTake => self.discard_take(),
            Message::Escape => self.escape(),
            Message::DismissNotice => self.notice = None,
            Message::Engine => {
                self.read_status();
                return self.serve_inputs();
            }
            Message::Poll => {
                return Ok(Task::batch([
                    self.poll_render()?,
                    self.poll_bundle()?,
                    self.poll_recordings()?,
                    self.serve_inputs()?,
                ]));
            }
            Message::CancelRender => self.work_under_way().into_iter().for_each(|(.., progress)| progress.cancel()),
            Message::Monitor(gesture) => return self.move_monitor(gesture),
        }
        Ok(Task::none())
    }

    fn on_inspector(&mut self, message: inspector::Message) -> Outcome {
        self.notice = None;
        self.board.settle(&mut self.document)?;
        self.dock.commit_draft(&mut self.document)?;
        match self.inspector.update(message, &mut self.document)? {
            None => {}
            Some(inspector::Event::Run(task)) => return Ok(task.map(Message::Inspector)),
            Some(inspector::Event::Command(command)) => {
                self.dock.set_focus(false);
                return self.command(command);
            }
            Some(inspector::Event::Browse(owner, param)) => return Ok(self.browse(Purpose::Param(owner, param))),
            Some(inspector::Event::Modulate(owner, param)) => return self.offer_modulation(owner, param),
            Some(inspector::Event::ShowPanel(node)) => return Ok(self.open_view(node)),
            Some(inspector::Event::Locate(lost)) => return Ok(self.browse(Purpose::Locate(lost))),
            Some(inspector::Event::Reveal(node)) => self.board.reveal(node),
        }
        Ok(Task::none())
    }

    fn open(&mut self, dialog: Dialog) -> Task<Message> {
        self.dialog = Some(dialog);
        dialog::focus()
    }

    fn on_dialog(&mut self, message: dialog::Message) -> Outcome {
        let Some(mut dialog) = self.dialog.take() else { return Ok(Task::none()) };
        match dialog.update(message) {
            dialog::Event::Stay(task) => {
                self.dialog = Some(dialog);
                return Ok(task.map(Message::Dialog));
            }
            dialog::Event::Cancelled => {}
            dialog::Event::Picked(pick) => self.board.picked(pick, &mut self.document)?,
            dialog::Event::Answered(answer) => return self.answered(answer),
            dialog::Event::Reviewed => {
                if let Dialog::Bundle(review) = dialog {
                    return self.write_bundle(*review);
                }
            }
            dialog::Event::Chose(purpose, file) => {
                if let Dialog::Browser(browser) = dialog {
                    return Ok(self.chose(browser, purpose, file));
                }
            }
        }
        Ok(Task::none())
    }

    fn escape(&mut self) {
        let backed_out = self.dialog.take().is_some()
            || self.menu.take().is_some()
            || std::mem::take(&mut self.is_welcoming)
            || (self.inputs.learning.take().inspect(|_| self.notice = None).is_some())
            || std::mem::take(&mut self.is_performing)
            || self.inspector.cancel_typing()
            || self.cancel_drag()
            || self.board.close_popup()
            || self.notice.take().is_some()
            || self.dock.panel.as_mut().is_some_and(|panel| panel.deselect());
        if !backed_out {
            self.document.deselect();
        }
    }

    fn cancel_drag(&mut self) -> bool {
        self.dock.panel.as_mut().is_some_and(|panel| panel.cancel_drag(&mut self.document))
            || self.board.cancel_drag(&mut self.document)
    }

    fn reveal_selection(&mut self) {
        self.sync_board_and_engine();
        if let Some(Owner::Node(node)) = self.document.only_selected() {
            self.board.reveal(node);
        }
    }

    fn tell(&mut self, words: String, color: Color) {
        self.notice = Some(Notice { words, color });
    }

    fn read_status(&mut self) {
        self.status = self.player.status();
        self.meters.follow(&self.status);
        // The status of an older patch might name the nodes of another document.
        if Arc::ptr_eq(&self.status.patch, &self.heard) {
            let report = Report::new(&self.status, &self.document);
            if report != self.report {
                self.report = report;
                self.inspector.follow(&self.document, &self.report);
                self.board.show(&self.document, &self.report);
            }
            self.board.follow(&self.status, &self.document);
        }
    }

    fn sync_board_and_engine(&mut self) {
        self.follow_level();
        let (patch, selection) = (self.document.patch(), &self.document.selection);
        if !Arc::ptr_eq(patch, &self.shown.0) {
            self.board.show(&self.document, &self.report);
            self.shown = (patch.clone(), selection.clone());
        } else if *selection != self.shown.1 {
            self.board.show_selection(&self.document);
            self.shown.1.clone_from(selection);
        }
        let patch = self.document.whole();
        if !Arc::ptr_eq(patch, &self.heard) && !self.board.is_moving_nodes() {
            self.heard = patch.clone();
            self.player.set_patch(patch.clone(), self.document.base().to_owned());
        }
    }
}
