//! The keys of each command.

use arras_share::recipes::extract::Extract;
use iced::keyboard::key::Named;
use iced::keyboard::{Key, Modifiers};

use crate::model::command::{BoardAction, Command, Input, SoundAction};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shortcut {
    Bare(Named),
    /// With Ctrl, or Command on macOS.
    Ctrl(&'static str),
    CtrlShift(&'static str),
}

/// A command's first shortcut is the one that the window shows.
const SHORTCUTS: &[(Shortcut, Command)] = &[
    (Shortcut::Ctrl("n"), Command::New),
    (Shortcut::Ctrl("o"), Command::Open),
    (Shortcut::Ctrl("s"), Command::Save),
    (Shortcut::CtrlShift("s"), Command::SaveAs),
    (Shortcut::CtrlShift("f"), Command::Freeze),
    (Shortcut::CtrlShift("l"), Command::Library),
    (Shortcut::CtrlShift("o"), Command::OpenRecent),
    (Shortcut::Ctrl("k"), Command::Palette),
    (Shortcut::CtrlShift("p"), Command::Palette),
    (Shortcut::Ctrl("p"), Command::Perform),
    (Shortcut::CtrlShift("k"), Command::Switch(Input::Keys)),
    (Shortcut::Ctrl("j"), Command::Schedule),
    (Shortcut::Ctrl("i"), Command::SoundView),
    (Shortcut::CtrlShift("i"), Command::EditPartials),
    (Shortcut::Ctrl("m"), Command::Maximise),
    (Shortcut::Bare(Named::Enter), Command::Sound(SoundAction::Hear)),
    (Shortcut::Ctrl("1"), Command::Sound(SoundAction::Extract(Extract::Sines))),
    (Shortcut::Ctrl("2"), Command::Sound(SoundAction::Extract(Extract::Transient))),
    (Shortcut::Ctrl("3"), Command::Sound(SoundAction::Extract(Extract::Band))),
    (Shortcut::Ctrl("]"), Command::Larger),
    (Shortcut::Ctrl("["), Command::Smaller),
    (Shortcut::CtrlShift("r"), Command::Record),
    (Shortcut::Ctrl("r"), Command::Render),
    (Shortcut::Ctrl("q"), Command::Quit),
    (Shortcut::Ctrl("z"), Command::Undo),
    (Shortcut::CtrlShift("z"), Command::Redo),
    (Shortcut::Ctrl("y"), Command::Redo),
    (Shortcut::Bare(Named::Tab), Command::AddNode),
    (Shortcut::Bare(Named::F1), Command::Help),
    (Shortcut::Bare(Named::F2), Command::Rename),
    (Shortcut::Bare(Named::Delete), Command::Delete),
    (Shortcut::Bare(Named::Backspace), Command::Delete),
    (Shortcut::Ctrl("a"), Command::SelectAll),
    (Shortcut::Bare(Named::Space), Command::PlayOrStop),
    (Shortcut::Ctrl("+"), Command::ZoomIn),
    (Shortcut::Ctrl("="), Command::ZoomIn),
    (Shortcut::CtrlShift("="), Command::ZoomIn),
    (Shortcut::Ctrl("-"), Command::ZoomOut),
    (Shortcut::Bare(Named::Home), Command::ZoomToFit),
    (Shortcut::Ctrl("0"), Command::ZoomToFit),
    (Shortcut::Ctrl("x"), Command::Board(BoardAction::Cut)),
    (Shortcut::Ctrl("c"), Command::Board(BoardAction::Copy)),
    (Shortcut::Ctrl("v"), Command::Board(BoardAction::Paste)),
    (Shortcut::Ctrl("d"), Command::Board(BoardAction::Duplicate)),
    (Shortcut::CtrlShift("x"), Command::Board(BoardAction::Dissolve)),
    (Shortcut::Ctrl("b"), Command::Board(BoardAction::Bypass)),
    (Shortcut::Ctrl("t"), Command::Board(BoardAction::AddNote)),
    (Shortcut::CtrlShift("t"), Command::Board(BoardAction::Frame)),
    (Shortcut::Ctrl("l"), Command::Board(BoardAction::Tidy)),
    (Shortcut::Bare(Named::End), Command::Board(BoardAction::ZoomToSelection)),
    (Shortcut::Ctrl("e"), Command::Board(BoardAction::Audition)),
    (Shortcut::Ctrl("f"), Command::Board(BoardAction::Flock)),
    (Shortcut::Ctrl("g"), Command::Board(BoardAction::Collapse)),
    (Shortcut::CtrlShift("g"), Command::Board(BoardAction::Expand)),
    (Shortcut::Bare(Named::PageDown), Command::Board(BoardAction::Open)),
    (Shortcut::Bare(Named::PageUp), Command::Board(BoardAction::Close)),
];

impl Command {
    /// A command's shortcut as people write it.
    pub fn keys(self) -> String {
        let ctrl = if cfg!(target_os = "macos") { "Cmd" } else { "Ctrl" };
        let written = |(shortcut, _): &(Shortcut, Self)| match shortcut {
            Shortcut::Bare(key) => format!("{key:?}"),
            Shortcut::Ctrl(key) => format!("{ctrl}+{}", key.to_uppercase()),
            Shortcut::CtrlShift(key) => format!("{ctrl}+Shift+{}", key.to_uppercase()),
        };
        SHORTCUTS.iter().find(|(_, command)| *command == self).map(written).unwrap_or_default()
    }

    pub fn tip(self) -> String {
        let keys = self.keys();
        if keys.is_empty() { self.label().into() } else { format!("{} ({keys})", self.label()) }
    }

    pub fn for_key(key: &Key, modifiers: Modifiers) -> Option<Self> {
        let is_pressed = |shortcut| match (shortcut, key.as_ref()) {
            (Shortcut::Bare(wanted), Key::Named(key)) => wanted == key && modifiers.is_empty(),
            (Shortcut::Ctrl(wanted), Key::Character(key)) => {
                key.eq_ignore_ascii_case(wanted) && modifiers == Modifiers::COMMAND
            }
            (Shortcut::CtrlShift(wanted), Key::Character(key)) => {
                key.eq_ignore_ascii_case(wanted) && modifiers == Modifiers::COMMAND | Modifiers::SHIFT
            }
            _ => false,
        };
        SHORTCUTS.iter().find(|(shortcut, _)| is_pressed(*shortcut)).map(|&(_, command)| command)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_shortcut_is_its_own_and_its_command_is_in_one_menu() {
        for (shortcut, command) in SHORTCUTS {
            assert_eq!(Command::all().filter(|it| it == command).count(), 1, "{command:?}");
            assert_eq!(SHORTCUTS.iter().filter(|(other, _)| other == shortcut).count(), 1, "{shortcut:?}");
        }
    }
}
