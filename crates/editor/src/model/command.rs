//! All that a button or a key can ask for, with its name.

use arras_share::recipes::extract::Extract;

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
    Board(BoardAction),
    Sound(SoundAction),
}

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
                &[
                    Board(BoardAction::Cut),
                    Board(BoardAction::Copy),
                    Board(BoardAction::Paste),
                    Board(BoardAction::Duplicate),
                ],
                &[Rename, Delete, Board(BoardAction::Dissolve)],
                &[SelectAll],
            ],
        ),
        (
            "Patch",
            &[
                &[AddNode, EditPartials, Direct, EditCode, Board(BoardAction::Flock), Board(BoardAction::Bypass)],
                &[Board(BoardAction::AddNote), Board(BoardAction::Frame), Board(BoardAction::Tidy)],
                &[
                    Board(BoardAction::Collapse),
                    Board(BoardAction::Expand),
                    Board(BoardAction::Open),
                    Board(BoardAction::Close),
                ],
                &[StoreSnapshot],
                &[Help],
            ],
        ),
        (
            "View",
            &[
                &[Palette, Schedule],
                &[SoundView, Maximise],
                &[ZoomIn, ZoomOut, ZoomToFit, Board(BoardAction::ZoomToSelection)],
                &[Theme, Larger, Smaller],
            ],
        ),
        (
            "Sound",
            &[
                &[PlayOrStop, Board(BoardAction::Audition)],
                &[Sound(SoundAction::Hear), Sound(SoundAction::HearResult)],
                &[
                    Sound(SoundAction::Extract(Extract::Sines)),
                    Sound(SoundAction::Extract(Extract::Transient)),
                    Sound(SoundAction::Extract(Extract::Band)),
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

    pub const fn label(self) -> &'static str {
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

    /// Whether a drag on the board can go on after the command.
    pub fn keeps_drag(self) -> bool {
        matches!(self, Self::PlayOrStop | Self::ZoomIn | Self::ZoomOut)
    }

    /// Whether the welcome screen stays. All else would act on a patch that is out of sight.
    pub fn keeps_welcome(self) -> bool {
        use Command::*;
        matches!(self, Open | OpenRecent | Recover | Quit | Palette | Theme | Larger | Smaller | Device)
    }

    /// Whether the performance view stays. All else needs the board.
    pub fn keeps_performance_view(self) -> bool {
        use Command::*;
        self.keeps_welcome()
            || matches!(self, Perform | Midi | Switch(_) | PlayOrStop | Record | Render | Undo | Redo | Save | SaveAs)
    }

    /// Whether holding the key down repeats the command.
    pub fn repeats(self) -> bool {
        matches!(self, Self::Undo | Self::Redo | Self::ZoomIn | Self::ZoomOut)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoardAction {
    Cut,
    Copy,
    Paste,
    Duplicate,
    Dissolve,
    Bypass,
    AddNote,
    Frame,
    Tidy,
    ZoomToSelection,
    Audition,
    Flock,
    Collapse,
    Expand,
    Open,
    Close,
}

impl BoardAction {
    pub const fn label(self) -> &'static str {
        match self {
            Self::Cut => "Cut",
            Self::Copy => "Copy",
            Self::Paste => "Paste",
            Self::Duplicate => "Duplicate",
            Self::Dissolve => "Delete and heal",
            Self::Bypass => "Bypass",
            Self::AddNote => "Add note",
            Self::Frame => "Frame",
            Self::Tidy => "Tidy",
            Self::ZoomToSelection => "Zoom to selection",
            Self::Audition => "Hear alone",
            Self::Flock => "Make a flock",
            Self::Collapse => "Collapse to subpatch",
            Self::Expand => "Expand subpatch",
            Self::Open => "Open subpatch",
            Self::Close => "Close subpatch",
        }
    }
}

/// The commands that work in the sound view.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SoundAction {
    Hear,
    HearResult,
    Extract(Extract),
}

impl SoundAction {
    pub const fn label(self) -> &'static str {
        match self {
            Self::Hear => "Hear the selected sound",
            Self::HearResult => "Hear the viewed node",
            Self::Extract(Extract::Sines) => "Extract as sines",
            Self::Extract(Extract::Transient) => "Extract as a transient",
            Self::Extract(Extract::Band) => "Extract as a band",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    Keys,
    Osc,
    Gamepad,
    Live,
}

impl Input {
    pub const ALL: [Self; 4] = [Self::Keys, Self::Gamepad, Self::Live, Self::Osc];

    pub const fn label(self) -> &'static str {
        match self {
            Self::Keys => "Play notes on the keyboard",
            Self::Osc => "Listen for OSC",
            Self::Gamepad => "Use a gamepad",
            Self::Live => "Switch the live input on",
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Keys => "Keys",
            Self::Osc => "OSC",
            Self::Gamepad => "Gamepad",
            Self::Live => "Live input",
        }
    }
}
