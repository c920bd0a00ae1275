//! A list that typing narrows: of the kinds of node that fit somewhere, or of the parameters that a control wire could move.

use arras_graph::{Catalog, End, NodeSpec, Param, PortType, Wire, WireKey};
use iced::widget::{column, container, row, space, text};
use iced::{Center, Element, Fill, Point, Task, padding};

use super::{Event, FIELD, LIST, Message, scroll_to, stepped};
use crate::model::document::{Chain, Document};
use crate::widgets::shape::Shape;
use crate::widgets::theme::{Palette, SMALL_TEXT};
use crate::widgets::{Look, elide};

const LIST_HEIGHT: f32 = 380.0;
/// A little more than an item takes.
const ITEM_HEIGHT: f32 = 46.0;
/// The room for a line of description.
const WORDS_WIDTH: f32 = 480.0;

#[derive(Clone, Debug)]
pub enum Pick {
    Node(&'static str, Point),
    Chain(Chain),
    /// A kind of node, to go into a wire.
    Insert(&'static str, WireKey, Point),
    /// A control wire, and the wire that it replaces.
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
    prompt: String,
    /// Why a wire was refused.
    refusal: Option<String>,
    items: Vec<Item>,
    query: String,
    /// Indices into `items`, best first.
    found: Vec<usize>,
    highlighted: usize,
}

impl Search {
    fn new(prompt: impl Into<String>, items: Vec<Item>) -> Self {
        let found = (0..items.len()).collect();
        Self { prompt: prompt.into(), refusal: None, found, items, query: String::new(), highlighted: 0 }
    }

    pub fn nodes(catalog: &Catalog, at: Point) -> Self {
        let items = catalog.specs().iter().map(|spec| Item::of(spec, Pick::Node(spec.kind, at)));
        Self::new("Search for a node", items.collect())
    }

    /// The nodes that take what an output gives, those made for it first. A control fits their main parameters too.
    pub fn takers(catalog: &Catalog, from: End, ty: PortType, at: Point) -> Self {
        let pick =
            |spec: &NodeSpec, port| Pick::Chain(Chain { from: Some(from.clone()), port, ..Chain::of(spec.kind, at) });
        let mut specs = catalog.specs().to_vec();
        specs.sort_by_key(|spec| spec.inputs.iter().all(|port| port.ty != ty));
        let taking = specs.iter().filter(|spec| spec.inputs.iter().any(|port| port.ty.takes(ty)));
        let mut items: Vec<_> = taking.map(|spec| Item::of(spec, pick(spec, None))).collect();
        for spec in specs.iter().filter(|_| ty == PortType::Control) {
            items.extend(spec.params.iter().filter(|param| param.main && spec.takes_control(param)).map(|param| {
                Item {
                    name: format!("{}.{}", spec.kind, param.name),
                    summary: param.help,
                    ..Item::of(spec, pick(spec, Some(param.name)))
                }
            }));
        }
        Self::new(format!("Search for a node that takes {}", ty.name()), items)
    }

    /// The nodes that give what an input takes.
    pub fn givers(catalog: &Catalog, to: End, ty: PortType, at: Point) -> Self {
        let mut specs = catalog.specs().to_vec();
        specs.retain(|spec| spec.outputs.iter().any(|port| ty.takes(port.ty)));
        specs.sort_by_key(|spec| spec.outputs.iter().all(|port| port.ty != ty));
        let pick = |kind| Pick::Chain(Chain { to: Some(to.clone()), ..Chain::of(kind, at) });
        let items = specs.iter().map(|spec| Item::of(spec, pick(spec.kind)));
        Self::new(format!("Search for a node that gives {}", ty.name()), items.collect())
    }

    pub fn insertions(document: &Document, wire: WireKey, at: Point) -> Self {
        let fitting = document.catalog.specs().iter().filter(|spec| document.can_insert(spec.kind, wire));
        let items = fitting.map(|spec| Item::of(spec, Pick::Insert(spec.kind, wire, at)));
        Self::new("Search for a node to put into the wire", items.collect())
    }

    /// Says why a wire was refused, and offers the nodes that would carry it across.
    pub fn bridge(catalog: &Catalog, why: &str, chain: Chain) -> Self {
        let (name, last) = (chain.kinds.join(", then "), chain.kinds.last().and_then(|kind| catalog.get(kind)));
        let items = last.map(|spec| Item { name, ..Item::of(spec, Pick::Chain(chain)) }).into_iter().collect();
        let refusal = Some(format!("That wire cannot connect: {why}."));
        Self { refusal, ..Self::new("Press Enter to put this between them", items) }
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
                let items = self.items.iter().map(|it| (&*it.name, format!("{} {}", it.group, it.summary)));
                self.found = super::matches(&query, items);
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
        let height = (self.items.len().max(1) as f32 * ITEM_HEIGHT).min(LIST_HEIGHT);
        column![
            self.refusal.as_ref().map(|why| palette.callout(why, palette.warning).width(Fill)),
            palette.input(&self.prompt, &self.query).id(FIELD).size(15).padding([8, 10]).on_input(Message::Typed),
            palette.scroll(column(lines).push(nothing).padding(padding::right(12))).id(LIST).height(height),
        ]
        .spacing(10)
        .into()
    }
}

impl Item {
    fn of(spec: &NodeSpec, pick: Pick) -> Self {
        Self { name: spec.kind.into(), group: spec.family, summary: spec.summary(), ty: spec.main_type(), pick }
    }
}
