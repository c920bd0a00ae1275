//! The compiled steps in the order that they run, with their buffers and the processor time that each takes.

use std::collections::HashMap;

use arras_devices::Status;
use arras_engine::{StepInfo, Transport};
use arras_graph::{NodeKey, counted};
use iced::widget::{Row, column, container, row, text};
use iced::{Center, Element, Fill, FillPortion, Right, padding};

use super::{Event, Outcome, Panel, PanelState, ViewContext};
use crate::model::document::Document;
use crate::widgets::shape::Shape;
use crate::widgets::theme::{Palette, SMALL_TEXT};
use crate::widgets::{DOCK_HEADER, Look};

/// More lines would slow the window down while it plays.
const MAX_LISTED: usize = 300;
const LINE: f32 = 22.0;

pub struct Schedule;

#[derive(Clone, Debug)]
pub enum Message {
    Select(NodeKey),
    Close,
}

fn layout<'a>(document: &'a Document, status: &'a Status, palette: &'static Palette) -> Element<'a, Message> {
    let (steps, nodes) = (&status.steps, nodes_in_view(document, status));
    let is_running = status.transport == Transport::Playing;
    let most = steps.iter().map(|step| step.load).fold(f32::EPSILON, f32::max);
    let lines = steps.iter().take(MAX_LISTED).enumerate().map(|(index, step)| {
        let node = nodes.get(&step.node).copied();
        let ty = document.catalog.get(step.kind).and_then(arras_graph::NodeSpec::main_type);
        let load = if is_running { format!("{:.2}%", step.load * 100.0) } else { String::new() };
        let words =
            [(index + 1).to_string(), step.name.clone(), step.kind.into(), step.role.into(), buffers(step), load];
        let bar = palette.bar(if is_running { step.load / most } else { 0.0 }, palette.port(ty));
        let face = cells(words, Shape::of(ty).icon(palette.port(ty)), bar);
        let is_selected = node.is_some_and(|node| document.selection.contains(&node.into()));
        let line = palette.button(if is_selected { Look::Chosen } else { Look::Quiet }, face);
        line.padding([0, 6]).height(LINE).on_press_maybe(node.map(Message::Select)).into()
    });
    let remark = match steps.len() {
        0 => Some("Nothing runs until a sound is wired to an output.".to_owned()),
        count if count > MAX_LISTED => Some(format!("{} more are not listed.", count - MAX_LISTED)),
        _ => None,
    };
    let used = steps.iter().filter_map(|step| step.writes).max().map_or(0, |last| last + 1);
    let size = palette.caption(format!("{}, {}", counted(steps.len(), "step"), counted(used, "buffer")));
    let titles = ["", "Node", "Kind", "Runs as", "Buffers", "Load"].map(String::from);
    let titles = container(cells(titles, text("").into(), text("").into())).height(LINE).padding([0, 6]);
    let titles = titles.style(move |_| container::Style::default().color(palette.dim));
    let lines = column(lines).push(remark.map(|words| container(palette.caption(words)).padding(6)));
    let inset = padding::left(6).right(12);
    column![
        palette.dock_header(palette.dock_title("Schedule"), size, Message::Close),
        container(titles).padding(inset),
        palette.scroll(lines.padding(inset)).height(Fill),
    ]
    .into()
}

fn cells<'a>(words: [String; 6], icon: Element<'a, Message>, bar: Element<'a, Message>) -> Row<'a, Message> {
    let cell = |words| container(text(words).size(SMALL_TEXT).wrapping(text::Wrapping::None)).clip(true);
    let [number, name, kind, role, buffers, load] = words.map(cell);
    row![
        number.width(22).align_x(Right),
        container(icon).width(14),
        name.width(FillPortion(4)),
        kind.width(FillPortion(4)),
        role.width(FillPortion(2)),
        buffers.width(FillPortion(6)),
        load.width(44).align_x(Right),
        container(bar).width(FillPortion(2)),
    ]
    .spacing(8)
    .height(Fill)
    .align_y(Center)
}

fn buffers(step: &StepInfo) -> String {
    let reads = step.reads.iter().map(|buffer| (buffer + 1).to_string()).collect::<Vec<_>>().join(", ");
    let reads = (!reads.is_empty()).then(|| format!("reads {reads}"));
    let writes = step.writes.map(|buffer| format!("writes {} ({})", buffer + 1, counted(step.channels, "channel")));
    reads.into_iter().chain(writes).collect::<Vec<_>>().join("; ")
}

/// For each node that the engine knows, the node on the board that it is, or that it lies inside.
fn nodes_in_view(document: &Document, status: &Status) -> HashMap<NodeKey, NodeKey> {
    let patch = document.patch();
    let mut nodes = HashMap::new();
    let mut waiting: Vec<_> = patch.nodes().map(|(key, node)| (document.path().to_vec(), key, node, key)).collect();
    while let Some((mut within, key, node, shown)) = waiting.pop() {
        nodes.extend(status.flat.node(&within, key).map(|flat| (flat, shown)));
        if let Some(inner) = &node.inner {
            within.push(key);
            waiting.extend(inner.nodes().map(|(key, node)| (within.clone(), key, node, shown)));
        }
    }
    nodes
}

impl Panel for Schedule {
    type Message = Message;

    fn update(&mut self, message: Message, _: &mut Document, _: &Status) -> Outcome {
        Ok(Some(match message {
            Message::Select(node) => Event::Reveal(node),
            Message::Close => Event::Close,
        }))
    }

    fn view<'a>(&'a self, context: ViewContext<'a>) -> Element<'a, Message> {
        layout(context.document, context.status, context.palette)
    }
}

impl PanelState for Schedule {
    fn node(&self) -> Option<NodeKey> {
        None
    }

    fn follow(&mut self, _: &Document, _: &Status) -> bool {
        true
    }

    fn height(&self, status: &Status) -> Option<f32> {
        Some(DOCK_HEADER + LINE * (status.steps.len().max(3) as f32 + 1.3))
    }
}
