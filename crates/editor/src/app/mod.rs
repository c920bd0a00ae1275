//! The whole window: it routes messages to the components, and keeps the board and the engine up with the patch.

mod bars;
mod canvas;
mod files;
mod view;

use std::collections::HashSet;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use arras_engine::{Library, Player, Status, Transport};
use arras_graph::{Owner, Patch};
use iced::futures::channel::mpsc;
use iced::{Color, Subscription, Task, time, window};

use crate::board::{self, Board};
use crate::command::Command;
use crate::dialog::{self, Dialog};
use crate::document::{Document, Recipe};
use crate::inspector::{self, Inspector};
use crate::render::{self, Job};
use crate::report::Report;
use crate::theme::{self, Palette};
pub use files::{Answer, Leave, Purpose};

/// How often the bar of a render moves.
const RENDER_POLL: Duration = Duration::from_millis(100);

#[derive(Clone, Debug)]
pub enum Message {
    Command(Command),
    Board(board::Message),
    Inspector(inspector::Message),
    Dialog(dialog::Message),
    /// Backs out of the innermost thing that is under way.
    Escape,
    DismissNotice,
    /// The engine has a new status.
    Engine,
    PollRender,
    CancelRender,
}

/// Words over the foot of the board, which stay until the user's next action.
#[derive(Debug)]
pub struct Notice {
    pub words: String,
    pub color: Color,
}

/// A failure is shown as a notice.
type Outcome = Result<Task<Message>, String>;

pub struct App {
    library: &'static Library,
    recipe: Recipe,
    palette: &'static Palette,
    pub document: Document,
    pub board: Board,
    inspector: Inspector,
    pub dialog: Option<Dialog>,
    pub notice: Option<Notice>,
    player: Player,
    pub status: Arc<Status>,
    meters: bars::Meters,
    pub report: Report,
    pub job: Option<Job>,
    render_form: render::Form,
    /// The patch and the selection that the board was last given.
    shown: (Arc<Patch>, HashSet<Owner>),
    /// The patch that the engine was last given.
    heard: Arc<Patch>,
    /// The output that the engine was last asked to probe.
    probed: Option<board::Output>,
}

impl App {
    /// The task brings the engine's news. Without a `device`, the system's usual one plays.
    pub fn new(
        library: &'static Library,
        recipe: Recipe,
        document: Document,
        device: Option<String>,
    ) -> (Self, Task<Message>) {
        // One message in waiting is enough, since it fetches the newest status.
        let (sender, news) = mpsc::channel(0);
        let sender = Mutex::new(sender);
        let player = Player::new(library, device, move || _ = sender.lock().map(|mut it| it.try_send(Message::Engine)));
        let mut app = Self {
            library,
            recipe,
            palette: &theme::DARK,
            document,
            board: Board::default(),
            inspector: Inspector::default(),
            dialog: None,
            notice: None,
            status: player.status(),
            player,
            meters: bars::Meters::default(),
            report: Report::default(),
            job: None,
            render_form: render::Form::default(),
            shown: Default::default(),
            heard: Arc::default(),
            probed: None,
        };
        app.catch_up();
        (app, Task::stream(news))
    }

    pub fn title(&self) -> String {
        format!("{}{} - Arras", self.document.name(), if self.document.history().is_saved() { "" } else { "*" })
    }

    pub fn theme(&self) -> iced::Theme {
        self.palette.theme()
    }

    /// No timer runs unless a render does, so an idle window never wakes.
    pub fn subscription(&self) -> Subscription<Message> {
        let close = window::close_requests().map(|_| Message::Command(Command::Quit));
        let poll = self.job.as_ref().map(|_| time::every(RENDER_POLL).map(|_| Message::PollRender));
        Subscription::batch([close].into_iter().chain(poll))
    }

    pub fn update(&mut self, message: Message) -> Task<Message> {
        let inspected = self.document.only_selected();
        let task = self.handle(message).unwrap_or_else(|words| {
            self.tell(words, self.palette.error);
            Task::none()
        });
        self.catch_up();
        let task = Task::batch([task, self.tend_board()]);
        if self.document.only_selected() == inspected { task } else { Task::batch([task, inspector::scroll_to_top()]) }
    }

    fn handle(&mut self, message: Message) -> Outcome {
        if matches!(message, Message::Command(_) | Message::Board(board::Message::Pressed(..))) {
            self.notice = None;
            self.inspector.finish_typing(&mut self.document)?;
            self.board.settle(&mut self.document)?;
        }
        match message {
            Message::Command(command) => return self.command(command),
            Message::Board(message) => return self.on_board(message),
            Message::Inspector(message) => return self.on_inspector(message),
            Message::Dialog(message) => return self.on_dialog(message),
            Message::Escape => self.escape(),
            Message::DismissNotice => self.notice = None,
            Message::Engine => self.read_status(),
            Message::PollRender => return self.poll_render(),
            Message::CancelRender => self.job.iter().for_each(Job::cancel),
        }
        Ok(Task::none())
    }

    fn command(&mut self, command: Command) -> Outcome {
        if !command.spares_a_drag() && self.board.cancel_drag(&mut self.document) && command == Command::Undo {
            return Ok(Task::none());
        }
        match command {
            Command::New => return self.ask_to_leave(Leave::New),
            Command::Open => return Ok(self.browse(Purpose::Open)),
            Command::Save => return self.save(None),
            Command::SaveAs => return Ok(self.browse(Purpose::Save(None))),
            Command::Render if self.job.is_some() => return Err("A render is under way already.".into()),
            Command::Render => return Ok(self.browse(Purpose::Render)),
            Command::Quit => return self.ask_to_leave(Leave::Quit),
            Command::Undo => self.document.undo(),
            Command::Redo => self.document.redo(),
            Command::AddNode => return Ok(self.open(Dialog::Search(self.board.search(&self.document)))),
            Command::Rename => return self.rename(),
            Command::Board(action) => return self.on_board_action(action),
            Command::Delete => self.document.delete_selection()?,
            Command::SelectAll => self.document.select_all(),
            Command::PlayOrStop if self.player.status().transport == Transport::Stopped => self.player.play(),
            Command::PlayOrStop => self.player.stop(),
            Command::ZoomIn => self.board.zoom(1.0, self.board.camera.middle()),
            Command::ZoomOut => self.board.zoom(-1.0, self.board.camera.middle()),
            Command::ZoomToFit => self.board.fit(),
        }
        Ok(Task::none())
    }

    fn on_inspector(&mut self, message: inspector::Message) -> Outcome {
        self.notice = None;
        self.board.settle(&mut self.document)?;
        match self.inspector.update(message, &mut self.document)? {
            None => {}
            Some(inspector::Event::Run(task)) => return Ok(task.map(Message::Inspector)),
            Some(inspector::Event::Command(command)) => return self.command(command),
            Some(inspector::Event::Browse(owner, param)) => return Ok(self.browse(Purpose::Param(owner, param))),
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
            || self.inspector.cancel_typing()
            || self.board.cancel_drag(&mut self.document)
            || self.board.close_popup()
            || self.notice.take().is_some();
        if !backed_out {
            self.document.deselect();
        }
    }

    fn tell(&mut self, words: String, color: Color) {
        self.notice = Some(Notice { words, color });
    }

    fn read_status(&mut self) {
        self.status = self.player.status();
        self.meters.follow(&self.status);
        // News of an older patch might name the nodes of another document.
        if Arc::ptr_eq(&self.status.patch, &self.heard) {
            let report = Report::new(&self.status, &self.document);
            if report != self.report {
                self.report = report;
                self.board.show(&self.document, &self.report);
            }
            self.board.follow(&self.status, &self.document);
        }
    }

    fn catch_up(&mut self) {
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
