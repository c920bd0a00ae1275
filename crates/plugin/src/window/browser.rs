//! Chooses a file inside the window. A system's dialog would hold up the host, and some hosts keep all keys.

use std::path::PathBuf;

use arras_share::listing::{self, Entry};
use nice_plug_iced::iced::widget::{button, column, row, scrollable, text, text_input};
use nice_plug_iced::iced::{Center, Element, Fill};

use super::view::{DIM, ERROR, GAP, plain};
use crate::sources;

/// The most files that are listed. Any other can still be typed.
const MAX_SHOWN: usize = 400;

#[derive(Clone, Debug)]
pub enum Message {
    Typed(String),
    Entered,
    Open(PathBuf),
}

pub struct Browser {
    folder: PathBuf,
    entries: Result<Vec<Entry>, String>,
    typed: String,
}

impl Default for Browser {
    fn default() -> Self {
        Self { folder: listing::home().unwrap_or_else(|| "/".into()), entries: Ok(Vec::new()), typed: String::new() }
    }
}

impl Browser {
    pub fn list(&mut self) {
        self.entries = listing::list(&self.folder, &sources::extensions());
        self.typed.clear();
    }

    /// Gives the file, once one is chosen.
    pub fn update(&mut self, message: Message) -> Option<PathBuf> {
        let path = match message {
            Message::Typed(typed) => {
                self.typed = typed;
                return None;
            }
            Message::Entered => listing::typed_path(&self.folder, &self.typed),
            Message::Open(path) => path,
        };
        if !path.is_dir() {
            self.folder =
                Some(arras_formats::paths::folder_of(&path)).filter(|it| it.is_dir()).unwrap_or(self.folder.clone());
            return Some(path);
        }
        self.folder = arras_formats::paths::real(&path);
        self.list();
        None
    }

    pub fn view(&self) -> Element<'_, Message> {
        let up = plain("Up").on_press_maybe(self.folder.parent().map(|parent| Message::Open(parent.into())));
        let typed = text_input(&self.folder.to_string_lossy(), &self.typed)
            .on_input(Message::Typed)
            .on_submit(Message::Entered);
        let list: Element<_> = match &self.entries {
            Err(why) => text(why).color(ERROR).into(),
            Ok(entries) if entries.is_empty() => text("There is no patch, bundle or sound here.").color(DIM).into(),
            Ok(entries) => {
                let lines = entries.iter().take(MAX_SHOWN).map(|entry| {
                    let name = text(format!("{}{}", entry.name, if entry.is_folder { "/" } else { "" }));
                    button(name)
                        .style(button::background)
                        .width(Fill)
                        .on_press(Message::Open(entry.path.clone()))
                        .into()
                });
                let more =
                    entries.len().checked_sub(MAX_SHOWN + 1).map(|_| text("Type a name for the rest.").color(DIM));
                scrollable(column(lines).push(more)).into()
            }
        };
        column![row![up, typed].spacing(GAP).align_y(Center), list].spacing(GAP).height(Fill).into()
    }
}
