//! The panels that open under the board. A new one is a module that implements [`Panel`], and its lines in this file.

pub mod code;
pub mod direction;
pub mod lanes;
pub mod partials;
pub mod schedule;
pub mod sound;

use std::sync::Arc;

use arras_core::material::Piece;
use arras_devices::Status;
use arras_engine::node::Analysis;
use arras_engine::{Audition, Preview};
use arras_graph::{End, Node, NodeKey, Owner, Param, Patch};
use iced::{Element, Task};

use crate::model::command::Command;
use crate::model::document::Document;
use crate::model::report::Report;
use crate::plot::Plot;
use crate::widgets::curve::Change;
use crate::widgets::theme::Palette;

/// The panels that show a node. The first that fits a node is its own.
const KINDS: [&Kind; 5] = [&code::KIND, &partials::KIND, &lanes::KIND, &direction::KIND, &sound::KIND];

any_panel! {
    Code(code::Code),
    Direction(direction::Direction),
    Lanes(lanes::Lanes),
    Partials(partials::Partials),
    Schedule(schedule::Schedule),
    Sound(sound::SoundView),
}

/// A kind of panel that shows a node.
pub struct Kind {
    /// What a node declares as its `panel`.
    pub name: &'static str,
    /// Whether the panel suits a node that declares no panel.
    pub fits: fn(&Document, NodeKey) -> bool,
    /// The command that opens the panel from the board's menu. With `None`, selecting its node opens it.
    pub command: Option<Command>,
    /// The inspector's button that opens the panel.
    pub button: Option<&'static str>,
    pub open: fn(NodeKey, &Document, &Status) -> AnyPanel,
}

impl Kind {
    pub fn of(document: &Document, node: NodeKey) -> Option<&'static Self> {
        let declared = document.spec(node)?.panel;
        KINDS.into_iter().find(|kind| declared.map_or_else(|| (kind.fits)(document, node), |name| name == kind.name))
    }

    pub fn shows(&self, document: &Document, node: NodeKey) -> bool {
        Self::of(document, node).is_some_and(|kind| kind.name == self.name)
    }
}

/// What a panel asks of the window.
pub enum Event {
    Command(Command),
    Preview(Option<Preview>),
    Scrub(Option<(Piece, f64)>),
    Audition(Option<Audition>),
    /// Adds a row of nodes, which an output feeds.
    AddBranch(End, Vec<Node>),
    /// Adds a node between an output and an input.
    AddBetween(End, Node, End),
    /// The inspector makes the change, so that it shows the numbers of the point.
    Curve(Owner, &'static Param, Change),
    /// Selects a node, and scrolls the board to it.
    Reveal(NodeKey),
    /// Reads the patch's files again, and plays it.
    Restart,
    Run(Task<()>),
    Close,
}

/// All that a panel is drawn from.
#[derive(Clone, Copy)]
pub struct ViewContext<'a> {
    pub document: &'a Document,
    pub status: &'a Status,
    pub report: &'a Report,
    pub palette: &'static Palette,
    pub width: f32,
    pub is_maximised: bool,
}

pub type Outcome = Result<Option<Event>, String>;

pub trait Panel {
    type Message;

    fn update(&mut self, message: Self::Message, document: &mut Document, status: &Status) -> Outcome;

    fn view<'a>(&'a self, context: ViewContext<'a>) -> Element<'a, Self::Message>;

    /// Starts background work, after every update, and gives what earlier work has led to.
    fn poll(&mut self, _: &Document, _: &'static dyn Analysis) -> (Task<Self::Message>, Vec<Event>) {
        (Task::none(), Vec::new())
    }

    /// Whether a message comes of a click or a key, which ends any typing elsewhere.
    fn is_press(_: &Self::Message) -> bool {
        false
    }

    /// What a command means in the panel, if the panel takes it just now.
    fn for_command(&self, _: Command, _: &Document) -> Option<Self::Message> {
        None
    }

    fn for_letter(&self, _: char) -> Option<Self::Message> {
        None
    }
}

/// The part of a panel that has nothing to do with its messages.
pub trait PanelState {
    fn node(&self) -> Option<NodeKey>;

    /// Keeps up with the patch and the engine, and says whether there is still something to show.
    fn follow(&mut self, document: &Document, status: &Status) -> bool;

    /// Shows a node that has the same kind of panel, and says whether it could.
    fn turn_to(&mut self, node: NodeKey, _: &Document) -> bool {
        self.node() == Some(node)
    }

    /// Takes a new selection, and says whether the panel stays open even if the selection has its own panel.
    fn stays_for_selection(&mut self, _: &Document) -> bool {
        false
    }

    /// The height that the panel needs. With `None`, the user resizes it.
    fn height(&self, _: &Status) -> Option<f32> {
        None
    }

    fn plot_mut(&mut self) -> Option<&mut Plot> {
        None
    }

    /// With the focus, Delete and the like are the panel's and not the board's.
    fn set_focus(&mut self, _: bool) {}

    /// Calls off the drag that is under way, and says whether there was one.
    fn cancel_drag(&mut self, _: &mut Document) -> bool {
        false
    }

    /// Clears the panel's selection, and says whether it had one.
    fn deselect(&mut self) -> bool {
        false
    }

    /// The whole patch with what has been typed in the panel, if that is not in the patch yet.
    fn draft(&self) -> Option<Arc<Patch>> {
        None
    }

    /// Puts the draft into the patch.
    fn commit_draft(&mut self, _: &mut Document) -> Result<(), String> {
        Ok(())
    }
}

/// Declares the enums of all panels and of all their messages, and passes each call on.
macro_rules! any_panel {
    ($($name:ident($panel:ty),)*) => {
        pub enum AnyPanel {
            $($name($panel),)*
        }

        #[derive(Clone, Debug)]
        pub enum Message {
            $($name(<$panel as Panel>::Message),)*
        }

        impl std::ops::Deref for AnyPanel {
            type Target = dyn PanelState;

            fn deref(&self) -> &Self::Target {
                match self { $(Self::$name(panel) => panel,)* }
            }
        }

        impl std::ops::DerefMut for AnyPanel {
            fn deref_mut(&mut self) -> &mut Self::Target {
                match self { $(Self::$name(panel) => panel,)* }
            }
        }

        impl Panel for AnyPanel {
            type Message = Message;

            /// A message of a panel that has closed since is dropped.
            fn update(&mut self, message: Message, document: &mut Document, status: &Status) -> Outcome {
                match (self, message) {
                    $((Self::$name(panel), Message::$name(message)) => panel.update(message, document, status),)*
                    _ => Ok(None),
                }
            }

            fn view<'a>(&'a self, context: ViewContext<'a>) -> Element<'a, Message> {
                match self { $(Self::$name(panel) => panel.view(context).map(Message::$name),)* }
            }

            fn poll(&mut self, document: &Document, analysis: &'static dyn Analysis) -> (Task<Message>, Vec<Event>) {
                match self {
                    $(Self::$name(panel) => {
                        let (task, events) = panel.poll(document, analysis);
                        (task.map(Message::$name), events)
                    })*
                }
            }

            fn is_press(message: &Message) -> bool {
                match message { $(Message::$name(message) => <$panel>::is_press(message),)* }
            }

            fn for_command(&self, command: Command, document: &Document) -> Option<Message> {
                match self { $(Self::$name(panel) => panel.for_command(command, document).map(Message::$name),)* }
            }

            fn for_letter(&self, letter: char) -> Option<Message> {
                match self { $(Self::$name(panel) => panel.for_letter(letter).map(Message::$name),)* }
            }
        }
    };
}
use any_panel;
