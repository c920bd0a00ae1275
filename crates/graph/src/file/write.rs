//! Writes a patch in a stable order, with only what was set.

use super::FORMAT;
use crate::details::Detail;
use crate::note::Note;
use crate::patch::{Node, Patch, Record, Wire};
use crate::subpatch::Side;
use crate::value::{Settings, Value, quoted};

const INDENT: &str = "    ";

impl Patch {
    pub fn to_ron(&self) -> String {
        let mut text = Text::default();
        text.block("(", ")", |text| {
            text.line(&format!("format: {FORMAT},"));
            if !self.title.is_empty() {
                text.line(&format!("title: {},", quoted(&self.title)));
            }
            for detail in Detail::ALL.into_iter().filter(|&detail| !self.detail(detail).is_empty()) {
                text.line(&format!("{}: {},", detail.name(), quoted(self.detail(detail))));
            }
            if self.seed != 0 {
                text.line(&format!("seed: {},", self.seed));
            }
            text.list("snapshots: [", "],", self.snapshots().map(quoted));
            text.contents(self);
        });
        text.written
    }

    /// The ports and exposed parameters that it has as a subpatch.
    pub(crate) fn border_ron(&self) -> String {
        let mut text = Text::default();
        text.border(self);
        text.written
    }
}

#[derive(Default)]
struct Text {
    written: String,
    depth: usize,
}

impl Text {
    fn line(&mut self, line: &str) {
        self.written.extend(std::iter::repeat_n(INDENT, self.depth).chain([line, "\n"]));
    }

    fn block(&mut self, open: &str, close: &str, body: impl FnOnce(&mut Self)) {
        self.line(open);
        self.depth += 1;
        body(self);
        self.depth -= 1;
        self.line(close);
    }

    /// Writes an item on each line, or nothing at all if there are none.
    fn list(&mut self, open: &str, close: &str, items: impl Iterator<Item = String>) {
        let mut items = items.peekable();
        if items.peek().is_some() {
            self.block(open, close, |text| items.for_each(|item| text.line(&(item + ","))));
        }
    }

    fn border(&mut self, patch: &Patch) {
        for (side, open) in [(Side::Input, "inputs: {"), (Side::Output, "outputs: {"), (Side::Param, "exposed: {")] {
            let openings = patch
                .border
                .on(side)
                .map(|opening| format!("{}: {}", quoted(&opening.name), quoted(&patch.end_text(&opening.end()))));
            self.list(open, "},", openings);
        }
    }

    fn contents(&mut self, patch: &Patch) {
        self.block("nodes: {", "},", |text| {
            patch.nodes().for_each(|(key, node)| text.node(node, patch.record(key.into())));
        });
        self.block("wires: [", "],", |text| {
            for (key, wire) in patch.wires() {
                text.wire(&patch.end_text(&wire.from), &patch.end_text(&wire.to), wire, patch.record(key.into()));
            }
            for (wire, record) in &patch.loose {
                text.wire(&wire.from, &wire.to, wire, Some(record));
            }
        });
        self.list("notes: [", "],", patch.notes().map(|(_, it)| note(it)));
    }

    fn node(&mut self, node: &Node, record: Option<&Record>) {
        let at = node.at.map(|at| format!(", at: {}", pair(at))).unwrap_or_default();
        let bypass = if node.bypass { ", bypass: true" } else { "" };
        let head = format!("{}: (kind: {}{at}{bypass}", quoted(&node.name), quoted(&node.kind));
        let Some(inner) = &node.inner else { return self.item(head + &self.params(&node.params), record) };
        // The exposed parameters are written where they belong, inside.
        let mut own = node.params.clone();
        own.retain(|name, _| inner.border.named(Side::Param, name).is_none());
        self.block(&format!("{head}{}, patch: (", self.params(&own)), ")),", |text| {
            text.border(inner);
            text.contents(inner);
        });
    }

    fn wire<E>(&mut self, from: &str, to: &str, wire: &Wire<E>, record: Option<&Record>) {
        let name = wire.name.as_ref().map(|name| format!(", name: {}", quoted(name))).unwrap_or_default();
        self.item(format!("(from: {}, to: {}{name}{}", quoted(from), quoted(to), self.params(&wire.params)), record);
    }

    /// Ends a node or wire with its part of each snapshot.
    fn item(&mut self, head: String, record: Option<&Record>) {
        let Some(record) = record.filter(|record| !record.snapshots.is_empty()) else {
            return self.line(&(head + "),"));
        };
        let snapshots =
            record.snapshots.iter().map(|(name, settings)| format!("{}: {}", quoted(name), self.map(settings)));
        let snapshots: Vec<_> = snapshots.collect();
        self.list(&(head + ", snapshots: {"), "}),", snapshots.into_iter());
    }

    fn params(&self, settings: &Settings) -> String {
        if settings.is_empty() { String::new() } else { format!(", params: {}", self.map(settings)) }
    }

    fn map(&self, settings: &Settings) -> String {
        let entries = settings.iter().map(|(name, value)| format!("{}: {}", quoted(name), self.value(value)));
        format!("{{{}}}", entries.collect::<Vec<_>>().join(", "))
    }

    /// Lines of text get a line each, so that a change to one shows in a diff.
    fn value(&self, value: &Value) -> String {
        match value {
            Value::List(items) if items.first().and_then(Value::text).is_some() => {
                let indent = INDENT.repeat(self.depth);
                let lines: Vec<_> = items.iter().map(|item| format!("{indent}{INDENT}{item},\n")).collect();
                format!("[\n{}{indent}]", lines.concat())
            }
            _ => value.to_string(),
        }
    }
}

fn note(note: &Note) -> String {
    let frame = if note.frame { ", frame: true" } else { "" };
    format!("(text: {}, at: {}, size: {}{frame})", quoted(&note.text), pair(note.at), pair(note.size))
}

fn pair((x, y): (f32, f32)) -> String {
    let coordinate = |at: f32| if at.abs() < 1e9 { at.to_string() } else { Value::from(f64::from(at)).to_string() };
    format!("({}, {})", coordinate(x), coordinate(y))
}
