//! The computer's keyboard as a piano. Keys count by their place, so every layout has the same shape.

use std::collections::HashMap;

use arras_core::midi::{Action, Message};
use iced::keyboard::key::Code::{self, *};

/// The home row holds the white keys from C, and the row above it the black ones.
const PIANO: [Code; 17] =
    [KeyA, KeyW, KeyS, KeyE, KeyD, KeyF, KeyT, KeyG, KeyY, KeyH, KeyU, KeyJ, KeyK, KeyO, KeyL, KeyP, Semicolon];
const MIDDLE_C: u8 = 60;
/// The highest C from which every key is still a MIDI note.
const HIGHEST_C: u8 = 108;
const VELOCITY: u8 = 100;

pub struct Keys {
    lowest: u8,
    /// The note that each key began, which a change of octave must not alter.
    held: HashMap<Code, u8>,
}

impl Default for Keys {
    fn default() -> Self {
        Self { lowest: MIDDLE_C, held: HashMap::new() }
    }
}

impl Keys {
    pub fn takes(code: Code) -> bool {
        PIANO.contains(&code) || matches!(code, KeyZ | KeyX)
    }

    pub fn is_held(&self, code: Code) -> bool {
        self.held.contains_key(&code)
    }

    /// The keyboard's lowest note, as musicians write it.
    pub fn lowest(&self) -> String {
        format!("C{}", i32::from(self.lowest / 12) - 1)
    }

    pub fn press(&mut self, code: Code) -> Option<Message> {
        match code {
            KeyZ => self.lowest = self.lowest.saturating_sub(12),
            KeyX => self.lowest = (self.lowest + 12).min(HIGHEST_C),
            _ => {}
        }
        let key = self.lowest + PIANO.iter().position(|it| *it == code).filter(|_| !self.is_held(code))? as u8;
        self.held.insert(code, key);
        Some(Message { channel: 0, action: Action::Press { key, velocity: VELOCITY } })
    }

    /// Lets go of one key, or of all.
    pub fn release(&mut self, code: Option<Code>) -> Vec<Message> {
        let released = self.held.extract_if(|held, _| code.is_none_or(|code| code == *held));
        released.map(|(_, key)| Message { channel: 0, action: Action::Release { key } }).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_releases_the_note_that_it_began_in_whatever_octave() {
        let mut keys = Keys::default();
        assert_eq!(keys.press(KeyH).unwrap().action, Action::Press { key: 69, velocity: VELOCITY });
        assert_eq!([keys.press(KeyH), keys.press(KeyX)], [None; 2]);
        assert_eq!(keys.release(Some(KeyH))[0].action, Action::Release { key: 69 });
        (0..9).for_each(|_| _ = keys.press(KeyX));
        assert_eq!(keys.press(Semicolon).unwrap().action, Action::Press { key: 124, velocity: VELOCITY });
        assert_eq!(keys.release(None).len(), 1);
    }
}
