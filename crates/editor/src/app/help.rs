//! Help patches. Each opens in a window of its own, so that the open patch stays as it is.

use std::process::{Command, Stdio};

use iced::Task;

use super::{Answer, App, Leave, Message, Outcome};
use crate::model::gallery;

impl App {
    pub(super) fn help(&mut self) -> Outcome {
        let selected = self.document.selected_nodes();
        let node = selected.first().filter(|_| selected.len() == 1);
        let node = node.and_then(|key| self.document.patch().node(*key));
        let kind = &node.ok_or("Select one node, and F1 opens a patch that shows what it does.")?.kind;
        let name =
            gallery::find(&format!("help/{kind}")).map_err(|_| format!("There is no help patch for a {kind}."))?;
        let window = Command::new(&self.program).args(["--gallery", name]).stdin(Stdio::null()).spawn();
        let mut window = window.map_err(|why| format!("Cannot run {}: {why}.", self.program.display()))?;
        std::thread::spawn(move || window.wait());
        self.player.stop();
        Ok(Task::none())
    }

    /// The command that opens and plays a gallery patch.
    pub(crate) fn show(name: &'static str) -> Task<Message> {
        Task::done(Message::Answer(Answer::Leave(Leave::Gallery(name))))
    }
}
