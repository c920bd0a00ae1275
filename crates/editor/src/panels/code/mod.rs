//! The pane in which a node's program is written.
//!
//! What is typed enters the patch when it is run, or when the user turns to anything else, so that a half-written line
//! never interrupts what is playing. Until then the autosave has it.

mod highlight;

use std::sync::Arc;

use arras_devices::Status;
use arras_graph::{Edit, NodeKey, Param, Patch, Value};
use highlight::{Lua, Style};
use iced::keyboard::Key;
use iced::keyboard::key::Named;
use iced::widget::text_editor::{self, Action, Binding, Content, Cursor, KeyPress, Position};
use iced::widget::{Id, button, column, container, operation, responsive, row, text};
use iced::{Center, Element, Fill, Font, Task, border};

use super::{AnyPanel, Event, Kind, Outcome, Panel, PanelState, ViewContext};
use crate::model::command::Command;
use crate::model::document::Document;
use crate::widgets::Look;
use crate::widgets::theme::mix;

const CODE: &str = "code";
const EDITOR: Id = Id::new("code");
const INDENT: &str = "    ";
const LINE_HEIGHT: f32 = 18.0;
const PADDING: f32 = 10.0;
const MAX_REMARKS: usize = 3;

pub const KIND: Kind = Kind {
    name: "code",
    fits: |_, _| false,
    command: Some(Command::EditCode),
    button: Some(Command::EditCode.label()),
    open: |node, document, _| AnyPanel::Code(Code::new(node, document)),
};

#[derive(Clone, Debug)]
pub enum Message {
    Wrote(Action),
    Run,
    /// Counted from 1.
    GoTo(usize),
    Close,
}

pub struct Code {
    pub node: NodeKey,
    content: Content,
    /// The text that the patch held when last read.
    stored: String,
    /// The whole patch with what has been typed since, if anything has.
    pub drafted: Option<Arc<Patch>>,
}

fn param(document: &Document, node: NodeKey) -> Option<&'static Param> {
    document.patch().node(node).and_then(|_| document.param(node.into(), CODE))
}

fn stored(document: &Document, node: NodeKey) -> Option<String> {
    let value = document.value(node.into(), param(document, node)?);
    Some(value.into_iter().flat_map(Value::lines).collect::<Vec<_>>().join("\n"))
}

/// The line that a problem is about.
fn line_of(message: &str) -> Option<usize> {
    message.strip_prefix("line ")?.split_once(':')?.0.parse().ok()
}

impl Code {
    pub fn new(node: NodeKey, document: &Document) -> Self {
        let stored = stored(document, node).unwrap_or_default();
        Self { node, content: Content::with_text(&stored), stored, drafted: None }
    }

    fn write(&mut self, action: Action, document: &Document) {
        let is_edit = action.is_edit();
        self.content.perform(action);
        if is_edit {
            let mut patch = Patch::clone(document.whole());
            let edit = Edit::Set { owner: self.node.into(), param: CODE.into(), value: self.value() };
            self.drafted = patch.apply(document.catalog, edit.within(document.path())).ok().map(|_| patch.into());
        }
    }

    /// A list, so that each line of the program is a line of the patch's file.
    fn value(&self) -> Option<Value> {
        let lines: Vec<_> = self.content.text().trim_end().lines().map(Value::from).collect();
        (!lines.is_empty()).then_some(Value::List(lines))
    }

    fn go_to(&mut self, line: usize) -> Task<()> {
        let line = line.clamp(1, self.content.line_count().max(1)) - 1;
        self.content.move_to(Cursor { position: Position { line, column: 0 }, selection: None });
        operation::focus(EDITOR)
    }
}

fn binding(press: KeyPress) -> Option<Binding<Message>> {
    let is_focused = matches!(press.status, text_editor::Status::Focused { .. });
    match press.key {
        Key::Named(Named::Enter) if is_focused && press.modifiers.command() => Some(Binding::Custom(Message::Run)),
        Key::Named(Named::Tab) if is_focused => Some(Binding::Sequence(INDENT.chars().map(Binding::Insert).collect())),
        _ => Binding::from_key_press(press),
    }
}

impl Panel for Code {
    type Message = Message;

    fn update(&mut self, message: Message, document: &mut Document, _: &Status) -> Outcome {
        Ok(match message {
            Message::Wrote(action) => {
                self.write(action, document);
                None
            }
            Message::GoTo(line) => Some(Event::Run(self.go_to(line))),
            Message::Run => Some(self.commit_draft(document).map(|()| Event::Restart)?),
            Message::Close => Some(Event::Close),
        })
    }

    fn view<'a>(&'a self, context: ViewContext<'a>) -> Element<'a, Message> {
        let ViewContext { document, report, palette, .. } = context;
        let (name, file) = match document.patch().node(self.node) {
            Some(node) => (&*node.name, node.params.get("file").and_then(Value::text).filter(|it| !it.is_empty())),
            None => ("", None),
        };
        let place = palette.caption(format!("line {}", self.content.cursor().position.line + 1));
        let look = if self.drafted.is_some() { Look::Primary } else { Look::Plain };
        let run = palette.small_button(look, "Run (Ctrl+Enter)").on_press(Message::Run);
        let tools = row![place, run].spacing(12).align_y(Center);

        let problems = || report.problems_of(self.node);
        let is_current = self.drafted.is_none() && file.is_none();
        let marked: Vec<_> = problems().filter_map(|it| line_of(&it.message)).filter(|_| is_current).collect();
        // The editor shows whole lines, since the software renderer does not clip a part of one.
        let editor = move |room: iced::Size| {
            text_editor::TextEditor::new(&self.content)
                .id(EDITOR)
                .placeholder("Write Lua here. The manual's page on scripting has the functions.")
                .font(Font::MONOSPACE)
                .line_height(iced::Pixels(LINE_HEIGHT))
                .height(((room.height - 2.0 * PADDING) / LINE_HEIGHT).floor().max(1.0) * LINE_HEIGHT + 2.0 * PADDING)
                .padding(PADDING)
                .on_action(Message::Wrote)
                .key_binding(binding)
                .highlight_with::<Lua>(Style::new(palette, marked.clone()), highlight::format)
                .style(move |_, _| text_editor::Style {
                    background: palette.sunken.into(),
                    border: border::rounded(0),
                    placeholder: palette.faint,
                    value: palette.text,
                    selection: mix(palette.sunken, palette.accent, 0.35),
                })
                .into()
        };
        let editor = container(responsive(editor)).style(|_| container::background(palette.sunken));
        let remarks = problems().take(MAX_REMARKS).map(|problem| {
            let words = palette.callout(&problem.message, palette.severity(problem.severity)).width(Fill);
            let go = line_of(&problem.message).filter(|_| file.is_none()).map(Message::GoTo);
            button(words).padding(0).style(button::text).on_press_maybe(go).into()
        });
        let file = file.map(|file| {
            let words =
                format!("It runs {}. Change that file in any editor, and press Run.", document.shown_path(file));
            container(text(words)).padding([4, 12])
        });
        column![palette.dock_header(palette.dock_title(name), tools, Message::Close), file, editor, column(remarks)]
            .into()
    }
}

impl PanelState for Code {
    fn node(&self) -> Option<NodeKey> {
        Some(self.node)
    }

    fn follow(&mut self, document: &Document, _: &Status) -> bool {
        let Some(stored) = stored(document, self.node) else { return false };
        if stored != self.stored && self.drafted.is_none() {
            *self = Self::new(self.node, document);
        }
        true
    }

    fn draft(&self) -> Option<Arc<Patch>> {
        self.drafted.clone()
    }

    fn commit_draft(&mut self, document: &mut Document) -> Result<(), String> {
        if self.drafted.is_some() && KIND.shows(document, self.node) {
            document.set(self.node.into(), CODE, self.value())?;
            (self.stored, self.drafted) = (stored(document, self.node).unwrap_or_default(), None);
        }
        Ok(())
    }
}
