//! Notes and frames: words on the canvas, which make no sound.

use slotmap::{SecondaryMap, SlotMap, new_key_type};

use crate::file::Comments;
use crate::patch::{Patch, check_place};

/// The most notes and frames in a patch, with those in its subpatches.
pub(crate) const MAX_NOTES: usize = 1000;
/// The most characters in one: about four pages.
const MAX_CHARACTERS: usize = 10_000;

new_key_type! {
    pub struct NoteKey;
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Note {
    pub text: String,
    /// Its top left corner.
    pub at: (f32, f32),
    pub size: (f32, f32),
    /// It is an outline around nodes, with its text as a heading.
    pub frame: bool,
}

impl Note {
    pub(crate) fn check(&self) -> Result<(), String> {
        if self.text.chars().count() > MAX_CHARACTERS {
            return Err(format!("a note holds at most {MAX_CHARACTERS} characters"));
        }
        if check_place(self.size).is_err() || self.size.0.min(self.size.1) < 0.0 {
            return Err("the size of a note must be two numbers from 0 up".into());
        }
        check_place(self.at)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    pub by_key: SlotMap<NoteKey, Note>,
    pub comments: SecondaryMap<NoteKey, Comments>,
    order: Vec<NoteKey>,
}

impl Notes {
    pub fn insert(&mut self, note: Note) -> NoteKey {
        let key = self.by_key.insert(note);
        self.order.push(key);
        key
    }

    /// Adds a note of another patch at a place, with its comments.
    pub fn adopt(&mut self, other: &Self, key: NoteKey, at: (f32, f32)) -> NoteKey {
        let new = self.insert(Note { at, ..other.by_key[key].clone() });
        self.comments.extend(other.comments.get(key).map(|comments| (new, comments.clone())));
        new
    }

    pub fn remove(&mut self, key: NoteKey) {
        self.by_key.remove(key);
        self.order.retain(|&other| other != key);
    }
}

impl Patch {
    pub fn note(&self, key: NoteKey) -> Option<&Note> {
        self.notes.by_key.get(key)
    }

    /// The notes and frames, in the order in which they were added.
    pub fn notes(&self) -> impl DoubleEndedIterator<Item = (NoteKey, &Note)> + ExactSizeIterator {
        self.notes.order.iter().map(|&key| (key, &self.notes.by_key[key]))
    }
}
