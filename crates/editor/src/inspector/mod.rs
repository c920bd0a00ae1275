//! The panel that shows and changes what is selected. All that it knows of a node comes from the node's declaration.

mod details;
mod field;
mod panes;
mod snapshots;
mod strips;

use arras_graph::{Detail, Edit, NodeKey, Owner, Param, Problem, Value};
use iced::widget::{Id, operation, text_editor};
use iced::{Element, Fill, Task};

use crate::model::command::Command;
use crate::model::document::{Document, Moving, Reference};
use crate::model::numbers;
use crate::model::report::Report;
use crate::widgets::curve;
use crate::widgets::theme::Palette;

const WIDTH: f32 = 310.0;
const INPUT: Id = Id::new("inspector input");
const SCROLL: Id = Id::new("inspector scroll");

/// What can be typed into.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field {
    Title,
    Detail(Detail),
    Seed,
    /// The name of a new one.
    Snapshot,
    Name(Owner),
    Param(Owner, &'static Param),
    /// One number of a point on a curve: `axis` is 0 across and 1 up.
    Point {
        owner: Owner,
        param: &'static Param,
        index: usize,
        axis: usize,
    },
}

#[derive(Clone, Debug)]
pub enum Message {
    StartTyping(Field),
    Typed(String),
    Wrote(text_editor::Action),
    /// Takes what was typed, or keeps the field open to say what is wrong with it.
    Submit,
    /// Takes what was typed, and closes the field either way.
    Leave,
    Slid(Owner, &'static Param, f64),
    SlideEnded,
    Modulate(Owner, &'static Param),
    /// Chooses the snapshots at the ends of the morph.
    MorphEnds([String; 2]),
    Morphed([String; 2], f64),
    Plotted(Owner, &'static Param, curve::Change),
    Set(Owner, String, Option<Value>),
    Browse(Owner, &'static Param),
    Select(Option<Owner>),
    Edit(Edit),
    ShowPanel(NodeKey),
    Locate(Reference),
    Command(Command),
}

pub enum Event {
    Run(Task<Message>),
    Command(Command),
    Browse(Owner, &'static Param),
    Modulate(Owner, &'static Param),
    Reveal(NodeKey),
    ShowPanel(NodeKey),
    Locate(Reference),
}

/// What is being typed. The patch has none of it yet.
struct TypedText {
    field: Field,
    text: String,
    /// The same, for a field of several lines.
    lines: Option<text_editor::Content>,
    refusal: Option<String>,
}

#[derive(Default)]
pub struct Inspector {
    draft: Option<TypedText>,
    is_sliding: bool,
    morph: snapshots::Morph,
    /// The point of a curve that was last touched.
    point: Option<(Owner, &'static Param, usize)>,
    /// Those of what is selected. They stand still during a slide, so that they never move the slider.
    problems: Vec<Problem>,
    missing: Vec<Reference>,
}

impl Inspector {
    /// Takes note of the problems, after the patch, the selection or the report has changed.
    pub fn follow(&mut self, document: &Document, report: &Report) {
        if !self.is_sliding {
            self.problems =
                document.only_selected().into_iter().flat_map(|it| report.problems_of(it)).cloned().collect();
            self.missing = if report.problems.iter().any(Problem::is_error) { document.missing() } else { Vec::new() };
        }
    }

    pub fn update(&mut self, message: Message, document: &mut Document) -> Result<Option<Event>, String> {
        if !matches!(message, Message::Typed(_) | Message::Wrote(_) | Message::Submit) {
            self.finish_typing(document)?;
        }
        self.is_sliding = matches!(
            message,
            Message::Slid(..) | Message::Morphed(..) | Message::Plotted(.., curve::Change::Dragged { .. })
        );
        match message {
            Message::StartTyping(field) => return Ok(Some(Event::Run(self.start_typing(field, document)))),
            Message::Typed(text) => {
                self.draft = self.draft.take().map(|draft| TypedText { text, refusal: None, ..draft })
            }
            Message::Wrote(action) => {
                if let Some(TypedText { text, lines: Some(lines), refusal, .. }) = &mut self.draft {
                    lines.perform(action);
                    (*text, *refusal) = (lines.text(), None);
                }
            }
            Message::Submit => {
                self.draft = self.draft.take().and_then(|draft| {
                    let refusal = draft.field.take(&draft.text, document).err()?;
                    Some(TypedText { refusal: Some(refusal), ..draft })
                });
            }
            Message::Leave => {}
            Message::Slid(owner, param, number) => {
                let value = Some(number.into());
                if numbers::current(param, document.value(owner, param)) != value {
                    document.drag([Edit::Set { owner, param: param.name.into(), value }])?;
                }
            }
            Message::Modulate(owner, param) => return Ok(Some(Event::Modulate(owner, param))),
            Message::MorphEnds(ends) => self.morph.ends = ends,
            Message::Morphed(ends, share) => {
                self.morph.share = share;
                document.drag([Edit::MorphSnapshots(ends, share)])?;
            }
            Message::SlideEnded => document.end_drag(),
            Message::Plotted(owner, param, change) => {
                let on_gesture = change.apply(document, owner, param)?;
                self.point = on_gesture.map(|index| (owner, param, index)).or(self.point);
            }
            Message::Set(owner, param, value) => document.set(owner, &param, value)?,
            Message::Browse(owner, param) => return Ok(Some(Event::Browse(owner, param))),
            Message::Select(owner) => {
                document.selection = owner.filter(|&it| document.patch().settings(it).is_some()).into_iter().collect();
                return Ok(owner.and_then(|owner| match owner {
                    Owner::Node(key) => Some(Event::Reveal(key)),
                    Owner::Wire(key) => document.patch().wire(key).map(|wire| Event::Reveal(wire.to.node)),
                }));
            }
            Message::Edit(edit) => _ = document.edit(edit)?,
            Message::ShowPanel(node) => return Ok(Some(Event::ShowPanel(node))),
            Message::Locate(lost) => return Ok(Some(Event::Locate(lost))),
            Message::Command(command) => return Ok(Some(Event::Command(command))),
        }
        Ok(None)
    }

    pub fn view<'a>(
        &'a self,
        document: &'a Document,
        report: &'a Report,
        moving: &'a Moving,
        palette: &'static Palette,
    ) -> Element<'a, Message> {
        let pane = panes::Pane {
            draft: self.draft.as_ref(),
            point: self.point,
            morph: &self.morph,
            moving,
            problems: &self.problems,
            missing: &self.missing,
            document,
            report,
            palette,
        };
        palette.scroll(pane.view().padding(16)).id(SCROLL).width(WIDTH).height(Fill).into()
    }

    pub fn rename(&mut self, document: &Document) -> Task<Message> {
        document.only_selected().map_or(Task::none(), |owner| self.start_typing(Field::Name(owner), document))
    }

    pub fn start_typing(&mut self, field: Field, document: &Document) -> Task<Message> {
        let text = field.text(document);
        let lines = (field == Field::Detail(Detail::Description)).then(|| details::to_add_to(&text));
        self.draft = Some(TypedText { field, text, lines, refusal: None });
        Task::batch([operation::focus(INPUT), operation::select_all(INPUT)])
    }

    pub fn is_typing(&self) -> bool {
        self.draft.is_some()
    }

    /// Whether Shift+Enter begins a line in what is being typed.
    pub fn takes_lines(&self) -> bool {
        self.draft.as_ref().is_some_and(|draft| draft.lines.is_some())
    }

    pub fn finish_typing(&mut self, document: &mut Document) -> Result<(), String> {
        let Some(draft) = self.draft.take() else { return Ok(()) };
        draft.field.take(&draft.text, document).map_err(|why| format!("Nothing was changed: {why}."))
    }

    /// Says whether anything was being typed.
    pub fn cancel_typing(&mut self) -> bool {
        self.draft.take().is_some()
    }
}

pub fn scroll_to_top<M>() -> Task<M> {
    operation::snap_to(SCROLL, operation::RelativeOffset::START)
}

impl Field {
    /// What it holds, in full.
    fn text(self, document: &Document) -> String {
        let patch = document.patch();
        match self {
            Self::Title => document.whole().title().into(),
            Self::Detail(detail) => document.whole().detail(detail).into(),
            Self::Seed => document.whole().seed().to_string(),
            Self::Snapshot => {
                let mut names = (1..).map(|number| format!("Snapshot {number}"));
                names.find(|name| document.whole().snapshots().all(|taken| taken != name)).unwrap_or_default()
            }
            Self::Name(Owner::Node(key)) => patch.node(key).map(|node| node.name.clone()).unwrap_or_default(),
            Self::Name(Owner::Wire(key)) => patch.wire(key).map(|it| patch.wire_name(it).into()).unwrap_or_default(),
            Self::Param(owner, param) => match numbers::current(param, document.value(owner, param)) {
                None => String::new(),
                Some(value) => match param.file_in(&value) {
                    Some(path) => document.shown_path(path),
                    None => numbers::typed(&value),
                },
            },
            Self::Point { owner, param, index, axis } => {
                let point = curve::points(document, owner, param).get(index).copied();
                point.map(|point| <[f64; 2]>::from(point)[axis].to_string()).unwrap_or_default()
            }
        }
    }

    /// Puts what was typed into the patch. An empty parameter returns to its default.
    fn take(self, typed: &str, document: &mut Document) -> Result<(), String> {
        if self != Self::Snapshot && typed == self.text(document) {
            return Ok(());
        }
        let typed = typed.trim();
        let edit = match self {
            Self::Snapshot => Edit::StoreSnapshot(typed.into()),
            Self::Title => Edit::SetTitle(typed.into()),
            Self::Detail(detail) => Edit::SetDetail(detail, typed.into()),
            Self::Seed => Edit::SetSeed(typed.parse().map_err(|_| "the seed must be a whole number, 0 or more")?),
            Self::Name(Owner::Node(key)) => Edit::RenameNode(key, typed.into()),
            Self::Name(Owner::Wire(key)) => Edit::RenameWire(key, (!typed.is_empty()).then(|| typed.into())),
            Self::Point { owner, param, index, axis } => {
                return curve::type_number(document, owner, param, index, axis, typed);
            }
            Self::Param(owner, param) if typed.is_empty() => return document.set(owner, param.name, None),
            Self::Param(owner, param) => {
                let value = param.parse(typed)?;
                let path = param.file_in(&value).map(|path| document.typed_path(path));
                return document.set(owner, param.name, Some(path.map_or(value, Value::Text)));
            }
        };
        document.edit(edit).map(drop)
    }
}
