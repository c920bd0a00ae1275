//! What each command of the menus and the keyboard does.

use arras_engine::Transport;
use iced::Task;

use super::{App, Leave, Message, Outcome, Purpose, preferences};
use crate::dialog::Dialog;
use crate::inspector;
use crate::model::command::{Command, SoundAction};

impl App {
    pub(super) fn command(&mut self, command: Command) -> Outcome {
        self.is_welcoming &= command.keeps_welcome();
        self.is_performing &= command.keeps_performance_view();
        if !command.keeps_drag() && self.cancel_drag() && command == Command::Undo {
            return Ok(Task::none());
        }
        if let Some(message) = self.panel_message(command) {
            return self.on_panel(message);
        }
        match command {
            _ if self.dock.zoom(command) => {}
            Command::New => return self.ask_to_leave(Leave::New),
            Command::Open => return Ok(self.browse(Purpose::Open)),
            Command::Save => return self.save(None),
            Command::SaveAs => return Ok(self.browse(Purpose::Save(None))),
            Command::ExportBundle => return Ok(self.browse(Purpose::Bundle)),
            Command::Freeze => return self.ask_to_freeze(),
            Command::Library => return Ok(self.browse(Purpose::Library)),
            Command::OpenRecent => return Ok(self.choose_recent()),
            Command::Welcome => self.is_welcoming = true,
            Command::AddFromFile => return Ok(self.browse(Purpose::AddFrom)),
            Command::SaveSubpatch => {
                let subpatch = self.selected_subpatch().ok_or("Select a subpatch first.")?;
                return Ok(self.browse(Purpose::SaveNode(subpatch)));
            }
            Command::Diagram => return Ok(self.browse(Purpose::Diagram)),
            Command::ExportPartials => return self.choose_partials_format(),
            Command::Locate => return self.locate(),
            Command::Recover => return self.offer_recovery().ok_or_else(|| "There is no work to recover.".into()),
            Command::StoreSnapshot => {
                self.document.deselect();
                return Ok(self
                    .inspector
                    .start_typing(inspector::Field::Snapshot, &self.document)
                    .map(Message::Inspector));
            }
            Command::Palette => return Ok(self.open_palette()),
            Command::Schedule => self.toggle_schedule(),
            Command::SoundView => return self.toggle_view(),
            Command::EditPartials => return self.edit_partials(),
            Command::Perform => self.is_performing ^= true,
            Command::Midi => return self.choose_midi(),
            Command::Switch(input) => return self.switch_input(input),
            Command::EditCode => return self.open_by(command, "Select a script first."),
            Command::Direct => {
                return self
                    .open_by(command, "Select a wavelet or grain texture, or a node that gives regions, first.");
            }
            Command::Maximise => self.dock.toggle_maximised(),
            Command::Sound(SoundAction::HearResult) if self.dock.is_tall => {
                return Err("This node makes no sound of its own.".into());
            }
            Command::Sound(_) if self.dock.is_tall => return Err("Drag a rectangle over the spectrogram first.".into()),
            Command::Sound(_) => {
                return Err("Open the sound view first: double-click a loader, or a node that analyses one.".into());
            }
            Command::Theme => return self.switch_theme(),
            Command::Larger => return self.rescale(1),
            Command::Smaller => return self.rescale(-1),
            Command::Record => return Ok(self.record_or_stop()),
            Command::RecordMicrophone => return Ok(self.listen_or_stop()),
            Command::Device => return preferences::find_devices(),
            Command::Render if self.job.is_some() => return Err("A render is under way already.".into()),
            Command::Render => return Ok(self.browse(Purpose::Render)),
            Command::Quit => return self.ask_to_leave(Leave::Quit),
            Command::Undo => self.document.undo(),
            Command::Redo => self.document.redo(),
            Command::AddNode => return Ok(self.open(Dialog::Search(self.board.search(&self.document)))),
            Command::Rename => return self.rename(),
            Command::Help => return self.help(),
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
}
