//! Writes a patch in a stable order, with only what was set.

use super::{Comments, FORMAT, Place};
use crate::details::Detail;
use crate::note::Note;
use crate::patch::{Node, Patch, Record, Wire};
use crate::subpatch::Side;
use crate::value::{Settings, Value, quoted};

const INDENT: &str = "    ";

impl Patch {
    pub fn to_ron(&self) -> String {
        let mut text = Text::default();
        let whole = self.comments.get(&Place::File).cloned().unwrap_or_default();
        whole.before.iter().for_each(|comment| text.line(comment));
        text.block("(", ")", |text| {
            let mut field = |name: &str, value: Option<String>| {
                text.field(self, name, |text| value.iter().for_each(|value| text.line(&format!("{name}: {value},"))));
            };
            let unless_empty = |words: &str| (!words.is_empty()).then(|| quoted(words));
            field("format", Some(FORMAT.to_string()));
            field("title", unless_empty(&self.title));
            Detail::ALL.into_iter().for_each(|detail| field(detail.name(), unless_empty(self.detail(detail))));
            field("seed", (self.seed != 0).then(|| self.seed.to_string()));
            let render = self.render.fields().join(", ");
            field("render", (!render.is_empty()).then(|| format!("({render})")));
            text.field(self, "snapshots", |text| text.list("snapshots: [", "],", self.snapshots().map(quoted)));
            text.contents(self);
        });
        whole.after.iter().for_each(|comment| text.line(comment));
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

    /// Writes something with its comments. They are written even if it comes to nothing, as a default does.
    fn commented(&mut self, comments: Option<&Comments>, write: impl FnOnce(&mut Self)) {
        let Some(Comments { before, after }) = comments else { return write(self) };
        // Only the last comment on a line can be one that runs to its end.
        let (others, last) = after.split_at(after.len().saturating_sub(1));
        before.iter().chain(others).for_each(|comment| self.line(comment));
        let start = self.written.len();
        write(self);
        match last {
            [comment] if self.written.len() > start => {
                self.written.insert_str(self.written.len() - 1, &format!(" {comment}"))
            }
            _ => last.iter().for_each(|comment| self.line(comment)),
        }
    }

    fn field(&mut self, patch: &Patch, name: &str, write: impl FnOnce(&mut Self)) {
        self.commented(patch.comments.get(&Place::Field(name.into())), write);
    }

    /// One of the lists of nodes, wires and notes.
    fn items(&mut self, patch: &Patch, name: &str, [open, close]: [char; 2], write: impl FnOnce(&mut Self)) {
        self.field(patch, name, |text| {
            text.block(&format!("{name}: {open}"), &format!("{close},"), |text| {
                write(text);
                text.commented(patch.comments.get(&Place::EndOf(name.into())), |_| ());
            });
        });
    }

    fn border(&mut self, patch: &Patch) {
        for (side, name) in [(Side::Input, "inputs"), (Side::Output, "outputs"), (Side::Param, "exposed")] {
            let openings = patch
                .border
                .on(side)
                .map(|opening| format!("{}: {}", quoted(&opening.name), quoted(&patch.end_text(&opening.end()))));
            self.field(patch, name, |text| text.list(&format!("{name}: {{"), "},", openings));
        }
    }

    fn contents(&mut self, patch: &Patch) {
        self.items(patch, "nodes", ['{', '}'], |text| {
            for (key, node) in patch.nodes() {
                let record = patch.record(key.into());
                text.commented(record.map(|record| &record.comments), |text| text.node(node, record));
            }
        });
        self.items(patch, "wires", ['[', ']'], |text| {
            for (key, wire) in patch.wires() {
                text.wire(&patch.end_text(&wire.from), &patch.end_text(&wire.to), wire, patch.record(key.into()));
            }
            for (wire, record) in &patch.loose {
                text.wire(&wire.from, &wire.to, wire, Some(record));
            }
        });
        if patch.notes().len() > 0 || patch.comments.contains_key(&Place::EndOf("notes".into())) {
            self.items(patch, "notes", ['[', ']'], |text| {
                for (key, it) in patch.notes() {
                    text.commented(patch.notes.comments.get(key), |text| text.line(&(note(it) + ",")));
                }
            });
        } else {
            self.field(patch, "notes", |_| ());
        }
        self.commented(patch.comments.get(&Place::End), |_| ());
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
        let head = format!("(from: {}, to: {}{name}{}", quoted(from), quoted(to), self.params(&wire.params));
        self.commented(record.map(|record| &record.comments), |text| text.item(head, record));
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
