//! A list that typing narrows: of the kinds of node, or of the parameters that a control wire could move.

use arras_graph::{Catalog, Param, PortType, Wire, WireKey};
use iced::widget::{column, container, row, space, text};
use iced::{Center, Element, Fill, Point, Task, padding};

use super::{Event, FIELD, LIST, Message, scroll_to, stepped};
use crate::board::{elide, type_of};
use crate::shape::Shape;
use crate::theme::{Palette, SMALL_TEXT};
use crate::widgets::Look;

const LIST_HEIGHT: f32 = 380.0;
/// The room for a line of description.
const WORDS_WIDTH: f32 = 480.0;

#[derive(Clone, Debug)]
pub enum Pick {
    Node(&'static str, Point),
    /// With the wire that it replaces.
    Control(Wire, Option<WireKey>),
}

struct Item {
    name: String,
    group: &'static str,
    summary: &'static str,
    ty: Option<PortType>,
    pick: Pick,
}

pub struct Search {
    prompt: &'static str,
    items: Vec<Item>,
    query: String,
    /// Indices into `items`, best first.
    found: Vec<usize>,
    highlighted: usize,
}

impl Search {
    fn new(prompt: &'static str, items: Vec<Item>) -> Self {
        Self { prompt, found: (0..items.len()).collect(), items, query: String::new(), highlighted: 0 }
    }

    pub fn nodes(catalog: &Catalog, at: Point) -> Self {
        let items = catalog.specs().iter().map(|spec| Item {
            name: spec.kind.into(),
            group: spec.family,
            summary: spec.summary(),
            ty: type_of(spec),
            pick: Pick::Node(spec.kind, at),
        });
        Self::new("Search for a node", items.collect())
    }

    pub fn controls(choices: Vec<(Wire, &'static Param)>, replacing: Option<WireKey>) -> Self {
        let items = choices.into_iter().map(|(wire, param)| Item {
            name: wire.to.port.clone().unwrap_or_default(),
            group: "",
            summary: param.help,
            ty: Some(PortType::Control),
            pick: Pick::Control(wire, replacing),
        });
        Self::new("Which parameter should it move?", items.collect())
    }

    pub(super) fn update(&mut self, message: Message) -> Event {
        match message {
            Message::Typed(query) => {
                let wanted = query.trim().to_lowercase().replace(' ', "_");
                let ranks = self.items.iter().enumerate().filter_map(|(index, it)| Some((it.rank(&wanted)?, index)));
                let mut ranks: Vec<_> = ranks.collect();
                ranks.sort_unstable();
                self.found = ranks.into_iter().map(|(_, index)| index).collect();
                (self.query, self.highlighted) = (query, 0);
            }
            Message::Step(by) => self.highlighted = stepped(self.highlighted, by, self.found.len()),
            Message::Clicked(line) => return self.pick(line),
            Message::Accept => return self.pick(self.highlighted),
            _ => {}
        }
        Event::Stay(scroll_to(self.highlighted, self.found.len()))
    }

    fn pick(&self, line: usize) -> Event {
        self.found.get(line).map_or(Event::Stay(Task::none()), |&index| Event::Picked(self.items[index].pick.clone()))
    }

    pub(super) fn view(&self, palette: &'static Palette) -> Element<'_, Message> {
        let lines = self.found.iter().enumerate().map(|(line, &index)| {
            let item = &self.items[index];
            let icon = Shape::of(item.ty).icon(palette.port(item.ty));
            let head = row![icon, text(&item.name).size(14), space().width(Fill), palette.caption(item.group)];
            let words = palette.caption(elide(item.summary, SMALL_TEXT, WORDS_WIDTH)).wrapping(text::Wrapping::None);
            let face = column![head.spacing(8).align_y(Center), container(words).padding(padding::left(22))];
            let look = if line == self.highlighted { Look::Chosen } else { Look::Quiet };
            palette.button(look, face).width(Fill).on_press(Message::Clicked(line)).into()
        });
        let nothing = self.found.is_empty().then(|| container(palette.caption("Nothing matches.")).padding(10));
        column![
            palette.input(self.prompt, &self.query).id(FIELD).size(15).padding([8, 10]).on_input(Message::Typed),
            palette.scroll(column(lines).push(nothing).padding(padding::right(12))).id(LIST).height(LIST_HEIGHT),
        ]
        .spacing(10)
        .into()
    }
}

impl Item {
    /// How well it matches, where 0 is best.
    fn rank(&self, wanted: &str) -> Option<usize> {
        let name = self.name.to_lowercase();
        let mut letters = name.chars();
        let tests = [
            name == wanted,
            name.starts_with(wanted),
            name.contains(wanted),
            wanted.chars().all(|letter| letters.any(|it| it == letter)),
            format!("{} {}", self.group, self.summary).to_lowercase().contains(&wanted.replace('_', " ")),
        ];
        tests.iter().position(|&passes| passes)
    }
}
