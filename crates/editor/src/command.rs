//! All that a button or a key can ask for, with its name and its shortcuts.

use iced::keyboard::key::Named;
use iced::keyboard::{Key, Modifiers};

use crate::app::Input;
use crate::board::Action;
use crate::sound::{self, Extract};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    New,
    Open,
    Save,
    SaveAs,
    ExportBundle,
    Freeze,
    Library,
    OpenRecent,
    Welcome,
    AddFromFile,
    SaveSubpatch,
    Diagram,
    ExportPartials,
    Locate,
    Recover,
    StoreSnapshot,
    Palette,
    Schedule,
    SoundView,
    EditPartials,
    Direct,
    Maximise,
    Theme,
    Larger,
    Smaller,
    Record,
    RecordMicrophone,
    Device,
    Render,
    Quit,
    Undo,
    Redo,
    AddNode,
    Rename,
    Help,
    Delete,
    SelectAll,
    PlayOrStop,
    ZoomIn,
    ZoomOut,
    ZoomToFit,
    Perform,
    EditCode,
    Midi,
    Switch(Input),
    Board(Action),
    Sound(sound::Action),
}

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
    (Shortcut::Bare(Named::Enter), Command::Sound(sound::Action::Hear)),
    (Shortcut::Ctrl("1"), Command::Sound(sound::Action::Extract(Extract::Sines))),
    (Shortcut::Ctrl("2"), Command::Sound(sound::Action::Extract(Extract::Transient))),
    (Shortcut::Ctrl("3"), Command::Sound(sound::Action::Extract(Extract::Band))),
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
    (Shortcut::Ctrl("x"), Command::Board(Action::Cut)),
    (Shortcut::Ctrl("c"), Command::Board(Action::Copy)),
    (Shortcut::Ctrl("v"), Command::Board(Action::Paste)),
    (Shortcut::Ctrl("d"), Command::Board(Action::Duplicate)),
    (Shortcut::CtrlShift("x"), Command::Board(Action::Dissolve)),
    (Shortcut::Ctrl("b"), Command::Board(Action::Bypass)),
    (Shortcut::Ctrl("t"), Command::Board(Action::AddNote)),
    (Shortcut::CtrlShift("t"), Command::Board(Action::Frame)),
    (Shortcut::Ctrl("l"), Command::Board(Action::Tidy)),
    (Shortcut::Bare(Named::End), Command::Board(Action::ZoomToSelection)),
    (Shortcut::Ctrl("e"), Command::Board(Action::Audition)),
    (Shortcut::Ctrl("f"), Command::Board(Action::Flock)),
    (Shortcut::Ctrl("g"), Command::Board(Action::Collapse)),
    (Shortcut::CtrlShift("g"), Command::Board(Action::Expand)),
    (Shortcut::Bare(Named::PageDown), Command::Board(Action::Open)),
    (Shortcut::Bare(Named::PageUp), Command::Board(Action::Close)),
];

/// Every command, by menu and by group.
pub const MENUS: [(&str, &[&[Command]]); 6] = {
    use Command::*;
    [
        (
            "File",
            &[
                &[New, Open, OpenRecent, Welcome],
                &[Save, SaveAs, ExportBundle],
                &[Library, Freeze, AddFromFile, SaveSubpatch],
                &[Render, ExportPartials, Diagram],
                &[Locate, Recover],
                &[Quit],
            ],
        ),
        (
            "Edit",
            &[
                &[Undo, Redo],
                &[Board(Action::Cut), Board(Action::Copy), Board(Action::Paste), Board(Action::Duplicate)],
                &[Rename, Delete, Board(Action::Dissolve)],
                &[SelectAll],
            ],
        ),
        (
            "Patch",
            &[
                &[AddNode, EditPartials, Direct, EditCode, Board(Action::Flock), Board(Action::Bypass)],
                &[Board(Action::AddNote), Board(Action::Frame), Board(Action::Tidy)],
                &[Board(Action::Collapse), Board(Action::Expand), Board(Action::Open), Board(Action::Close)],
                &[StoreSnapshot],
                &[Help],
            ],
        ),
        (
            "View",
            &[
                &[Palette, Schedule],
                &[SoundView, Maximise],
                &[ZoomIn, ZoomOut, ZoomToFit, Board(Action::ZoomToSelection)],
                &[Theme, Larger, Smaller],
            ],
        ),
        (
            "Sound",
            &[
                &[PlayOrStop, Board(Action::Audition)],
                &[Sound(sound::Action::Hear), Sound(sound::Action::HearResult)],
                &[
                    Sound(sound::Action::Extract(Extract::Sines)),
                    Sound(sound::Action::Extract(Extract::Transient)),
                    Sound(sound::Action::Extract(Extract::Band)),
                ],
                &[Record, RecordMicrophone],
                &[Device],
            ],
        ),
        (
            "Perform",
            &[
                &[Perform],
                &[Midi, Switch(Input::Keys), Switch(Input::Gamepad), Switch(Input::Live), Switch(Input::Osc)],
            ],
        ),
    ]
};

impl Command {
    pub fn all() -> impl Iterator<Item = Self> {
        MENUS.into_iter().flat_map(|(_, groups)| groups).flat_map(|group| group.iter().copied())
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::New => "New",
            Self::Open => "Open",
            Self::Save => "Save",
            Self::SaveAs => "Save as",
            Self::ExportBundle => "Export a bundle",
            Self::Freeze => "Freeze the output",
            Self::Library => "Add from the library",
            Self::OpenRecent => "Open a recent file",
            Self::Welcome => "Welcome screen and gallery",
            Self::AddFromFile => "Add a subpatch from a file",
            Self::SaveSubpatch => "Save the subpatch as a file",
            Self::Diagram => "Export a diagram (SVG)",
            Self::ExportPartials => "Export partials",
            Self::Locate => "Locate a missing file",
            Self::Recover => "Recover unsaved work",
            Self::StoreSnapshot => "Store a snapshot",
            Self::Palette => "Find a command",
            Self::Schedule => "Show or hide the schedule",
            Self::SoundView => "Show or hide the sound view",
            Self::EditPartials => "Edit partials",
            Self::Direct => "Mark and direct regions",
            Self::Maximise => "Maximise or restore the view",
            Self::Theme => "Switch to light or dark",
            Self::Larger => "Larger interface",
            Self::Smaller => "Smaller interface",
            Self::Record => "Record the output",
            Self::RecordMicrophone => "Record from the microphone",
            Self::Device => "Choose the sound device",
            Self::Render => "Render",
            Self::Quit => "Quit",
            Self::Undo => "Undo",
            Self::Redo => "Redo",
            Self::AddNode => "Add node",
            Self::Rename => "Rename",
            Self::Help => "Help with this node",
            Self::Delete => "Delete",
            Self::SelectAll => "Select all",
            Self::PlayOrStop => "Play or stop",
            Self::ZoomIn => "Zoom in",
            Self::ZoomOut => "Zoom out",
            Self::ZoomToFit => "Zoom to fit",
            Self::Perform => "Performance view",
            Self::EditCode => "Edit the code",
            Self::Midi => "Choose a MIDI input",
            Self::Switch(input) => input.label(),
            Self::Board(action) => action.label(),
            Self::Sound(action) => action.label(),
        }
    }

    /// Its shortcut as people write it.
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

    /// Whether a drag on the board can go on after it.
    pub fn spares_a_drag(self) -> bool {
        matches!(self, Self::PlayOrStop | Self::ZoomIn | Self::ZoomOut)
    }

    /// Whether the welcome screen stays. All else would act on a patch that is out of sight.
    pub fn spares_the_welcome(self) -> bool {
        use Command::*;
        matches!(self, Open | OpenRecent | Recover | Quit | Palette | Theme | Larger | Smaller | Device)
    }

    /// Whether the performance view stays. All else needs the board.
    pub fn spares_the_performance(self) -> bool {
        use Command::*;
        self.spares_the_welcome()
            || matches!(self, Perform | Midi | Switch(_) | PlayOrStop | Record | Render | Undo | Redo | Save | SaveAs)
    }

    /// Whether holding its key down does it again.
    pub fn repeats(self) -> bool {
        matches!(self, Self::Undo | Self::Redo | Self::ZoomIn | Self::ZoomOut)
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
