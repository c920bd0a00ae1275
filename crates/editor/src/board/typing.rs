//! Typing on the board: a value over its slider, or the words of a note.

use arras_graph::{Edit, Note, NoteKey};
use iced::Task;
use iced::widget::text_editor::{self, Content};
use iced::widget::{Id, operation};

use super::card::Setting;
use super::note::NoteShape;
use super::{Board, Event};
use crate::model::document::Document;
use crate::model::numbers;

pub const FIELD: Id = Id::new("board field");

/// What is being typed. The patch has none of it yet.
pub enum TypedText {
    Value { setting: Setting, text: String, refusal: Option<String> },
    Note(NoteKey, Content),
}

impl Board {
    pub fn is_typing(&self) -> bool {
        self.draft.is_some()
    }

    pub(super) fn type_value(&mut self, setting: Setting, document: &Document) -> Event {
        self.draft = Some(TypedText::Value { setting, text: in_full(setting, document), refusal: None });
        Event::Run(Task::batch([operation::focus(FIELD), operation::select_all(FIELD)]))
    }

    pub fn write_note(&mut self, key: NoteKey, document: &Document) -> Option<Event> {
        let mut content = Content::with_text(&document.patch().note(key)?.text);
        content.perform(text_editor::Action::SelectAll);
        self.draft = Some(TypedText::Note(key, content));
        Some(Event::Run(operation::focus(FIELD)))
    }

    pub(super) fn typed(&mut self, typed: String) {
        if let Some(TypedText::Value { text, refusal, .. }) = &mut self.draft {
            (*text, *refusal) = (typed, None);
        }
    }

    pub(super) fn wrote(&mut self, action: text_editor::Action) {
        if let Some(TypedText::Note(_, content)) = &mut self.draft {
            content.perform(action);
        }
    }

    /// Takes what was typed, or keeps it open to say what is wrong with it.
    pub(super) fn submit(&mut self, document: &mut Document) -> Result<(), String> {
        let Some(draft) = &mut self.draft else { return Ok(()) };
        match (draft.take(document), draft) {
            (Ok(()), _) => self.draft = None,
            (Err(why), TypedText::Value { refusal, .. }) => *refusal = Some(why),
            (Err(why), TypedText::Note(..)) => return Err(why),
        }
        Ok(())
    }

    /// Closes the menu and takes what was typed, because something else is about to happen.
    pub fn settle(&mut self, document: &mut Document) -> Result<(), String> {
        self.menu = None;
        let Some(draft) = self.draft.take() else { return Ok(()) };
        draft.take(document).map_err(|why| format!("Nothing was changed: {why}."))
    }
}

impl TypedText {
    /// Puts it into the patch. An empty value returns to its default, and a note grows to hold its words.
    fn take(&self, document: &mut Document) -> Result<(), String> {
        match self {
            Self::Value { setting, text, .. } if *text == in_full(*setting, document) => Ok(()),
            Self::Value { setting, text, .. } => {
                let value = (!text.trim().is_empty()).then(|| setting.param.parse(text)).transpose()?;
                document.set(setting.owner, setting.param.name, value)
            }
            Self::Note(key, content) => {
                let text = content.text().trim_end().to_owned();
                let Some(old) = document.patch().note(*key).filter(|old| old.text != text) else { return Ok(()) };
                let mut note = Note { text, ..old.clone() };
                note.size.1 = note.size.1.max(NoteShape::height_for(&note));
                document.edit(Edit::SetNote(*key, note)).map(drop)
            }
        }
    }
}

fn in_full(Setting { owner, param }: Setting, document: &Document) -> String {
    numbers::current(param, document.value(owner, param)).map(|value| numbers::typed(&value)).unwrap_or_default()
}
