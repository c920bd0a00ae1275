//! Notes and frames.

use arras_graph::{Note, NoteKey};
use iced::{Rectangle, Size};

use super::card::PADDING;
use crate::widgets::text_layout::wrap;

/// The strip along the top of a frame, by which it is held.
pub const FRAME_TITLE: f32 = 32.0;
pub const MIN_NOTE: Size = Size::new(80.0, 40.0);
pub const NOTE_TEXT: f32 = 13.0;
pub const NOTE_LINE: f32 = 18.0;
/// The side of the corner by which a note or frame is resized.
const CORNER: f32 = 16.0;

/// A note or a frame as the board shows it.
#[derive(Debug)]
pub struct NoteShape {
    pub key: NoteKey,
    pub bounds: Rectangle,
    pub lines: Vec<String>,
    pub is_frame: bool,
}

impl NoteShape {
    pub fn new(key: NoteKey, note: &Note) -> Self {
        let bounds = Rectangle::new(note.at.into(), Size::from(note.size).max(MIN_NOTE));
        let most = if note.frame { 1 } else { ((bounds.height - PADDING) / NOTE_LINE) as usize };
        Self { key, bounds, lines: lines_of(note, most), is_frame: note.frame }
    }

    /// The least height that shows all of a note's words.
    pub fn height_for(note: &Note) -> f32 {
        if note.frame { 0.0 } else { lines_of(note, usize::MAX).len() as f32 * NOTE_LINE + PADDING + 4.0 }
    }

    /// The part that the pointer can take. A frame lets presses through to the board.
    pub fn grip(&self) -> Rectangle {
        Rectangle { height: if self.is_frame { FRAME_TITLE } else { self.bounds.height }, ..self.bounds }
    }

    pub fn corner(&self) -> Rectangle {
        let Rectangle { x, y, width, height } = self.bounds;
        Rectangle { x: x + width - CORNER, y: y + height - CORNER, width: CORNER, height: CORNER }
    }

    pub fn holds(&self, area: Rectangle) -> bool {
        self.is_frame && self.bounds.contains(area.center()) && area.area() < self.bounds.area()
    }
}

fn lines_of(note: &Note, most: usize) -> Vec<String> {
    let room = note.size.0.max(MIN_NOTE.width) - 2.0 * PADDING;
    let mut lines = Vec::new();
    for paragraph in note.text.lines() {
        if lines.len() < most {
            let wrapped = wrap(paragraph, NOTE_TEXT, room, most - lines.len());
            lines.extend(if wrapped.is_empty() { vec![String::new()] } else { wrapped });
        }
    }
    lines
}
