//! Reads a patch, and remembers the line that each part came from. Only a file that cannot be held whole is refused:
//! unknown kinds, wrong values and impossible wires are kept, and reported when the patch is resolved.

use ron::extensions::Extensions;
use ron::value::RawValue;
use serde::Deserialize;

use super::comments::{self, Found};
use super::lenient::{Entries, ListOrText};
use super::{Comments, FORMAT, backslashes};
use crate::details::{Detail, check_detail};
use crate::note::Note;
use crate::patch::{End, Node, Patch, Record, Wire, check_name, check_place};
use crate::problem::{Problem, suggest};
use crate::render::RenderSettings;
use crate::subpatch::{Exposed, SUBPATCH, Side, too_deep};
use crate::value::{Settings, Value};

// A `RawValue` is a slice of the file's text, so its address gives its line.

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename = "Patch")]
struct PatchText<'a> {
    format: u32,
    #[serde(default)]
    title: String,
    #[serde(default)]
    author: String,
    #[serde(default, alias = "license")]
    licence: String,
    #[serde(default)]
    description: String,
    #[serde(default)]
    seed: u64,
    #[serde(default)]
    render: RenderSettings,
    #[serde(default)]
    snapshots: Vec<String>,
    #[serde(borrow)]
    nodes: Entries<NodeText<'a>>,
    wires: Vec<WireText<'a>>,
    /// Text here is about the whole patch, and joins the description.
    #[serde(default)]
    notes: ListOrText<NoteText<'a>>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default, rename = "Subpatch")]
struct SubpatchText<'a> {
    #[serde(borrow)]
    inputs: Entries<&'a RawValue>,
    outputs: Entries<&'a RawValue>,
    exposed: Entries<&'a RawValue>,
    nodes: Entries<NodeText<'a>>,
    wires: Vec<WireText<'a>>,
    notes: Vec<NoteText<'a>>,
}

type SettingsText<'a> = Entries<&'a RawValue>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename = "Node")]
struct NodeText<'a> {
    #[serde(borrow)]
    kind: &'a RawValue,
    #[serde(default)]
    at: Option<(f32, f32)>,
    #[serde(default)]
    bypass: bool,
    #[serde(default)]
    params: Option<SettingsText<'a>>,
    #[serde(default)]
    snapshots: Entries<SettingsText<'a>>,
    #[serde(default)]
    patch: Option<SubpatchText<'a>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename = "Wire")]
struct WireText<'a> {
    #[serde(borrow)]
    from: &'a RawValue,
    to: String,
    #[serde(default)]
    name: Option<String>,
    #[serde(default)]
    params: Option<SettingsText<'a>>,
    #[serde(default)]
    snapshots: Entries<SettingsText<'a>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename = "Note")]
struct NoteText<'a> {
    #[serde(borrow)]
    text: &'a RawValue,
    at: (f32, f32),
    size: (f32, f32),
    #[serde(default)]
    frame: bool,
}

/// All that a file of any version is sure to have.
#[derive(Deserialize)]
#[serde(rename = "Patch")]
struct Header {
    format: u32,
}

fn options() -> ron::Options {
    ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME)
}

impl Value {
    /// Reads any text: what is not a known shape of RON becomes [`Value::Other`].
    pub(crate) fn from_ron(text: &str) -> Self {
        /// A curve has two. Each level reads all that is within it again.
        const LEVELS: usize = 3;
        Self::within_lists(text, LEVELS)
    }

    fn within_lists(text: &str, levels: usize) -> Self {
        if levels == 0 && text.starts_with('[') {
            return Self::Other(text.to_owned());
        }
        let ron = options();
        let list = |items: Vec<&RawValue>| {
            let within = |item: &&RawValue| Self::within_lists(item.trim().get_ron(), levels.saturating_sub(1));
            Self::List(items.iter().map(within).collect())
        };
        (ron.from_str(text).map(Self::Number))
            .or_else(|_| ron.from_str(text).map(Self::Bool))
            .or_else(|_| ron.from_str(text).map(Self::Text))
            .or_else(|_| ron.from_str(text).map(list))
            .unwrap_or_else(|_| Self::Other(text.to_owned()))
    }
}

impl Patch {
    pub fn from_ron(text: &str) -> Result<Self, Problem> {
        let text = &*backslashes::mended(text.trim_start_matches('\u{FEFF}'));
        super::bulk::check(text)?;
        let (text, comments) = comments::separate(text);
        let text = &*text;
        let file: PatchText = options().from_str(text).map_err(|error| {
            let format = options().from_str::<Header>(text).ok().map(|header| header.format);
            let format = format.or_else(|| leading_format(text));
            format.and_then(|format| check_format(format).err()).unwrap_or_else(|| syntax_problem(text, &error))
        })?;
        check_format(file.format)?;
        let source = Source { text, line_starts: text.match_indices('\n').map(|(at, _)| at + 1).collect() };
        let PatchText { title, author, licence, description, seed, render, snapshots, nodes, wires, notes, .. } = file;
        let gap = if description.is_empty() || notes.text.is_empty() { "" } else { "\n" };
        let (details, notes) = ([author, licence, description + gap + &notes.text], notes.list);
        for (detail, text) in Detail::ALL.into_iter().zip(&details) {
            check_detail(detail, text).map_err(|why| Problem::general(None, why))?;
        }
        let mut patch = source.patch(SubpatchText { nodes, wires, notes, ..SubpatchText::default() }, comments)?;
        (patch.title, patch.details, patch.seed, patch.render) = (title, details.map(Into::into), seed, render);
        patch.list_snapshots(snapshots).and_then(|()| patch.check_size()).map_err(|why| Problem::general(None, why))?;
        Ok(patch)
    }
}

/// The format of a file that begins as Arras writes them, even if the rest is in a syntax that is yet to come.
fn leading_format(text: &str) -> Option<u32> {
    let rest = ["(", "format", ":"].into_iter().try_fold(text, |rest, word| rest.trim_start().strip_prefix(word))?;
    rest.split(',').next()?.trim().parse().ok()
}

fn check_format(format: u32) -> Result<(), Problem> {
    let message = match format {
        1..=FORMAT => return Ok(()),
        0 => "there is no patch format 0; write `format: 1`".to_owned(),
        _ => format!(
            "this patch is in format {format}, and this Arras reads up to format {FORMAT}; upgrade to a newer Arras"
        ),
    };
    Err(Problem::general(None, message))
}

fn syntax_problem(text: &str, error: &ron::error::SpannedError) -> Problem {
    let line = text.lines().nth(error.span.end.line.saturating_sub(1)).unwrap_or_default();
    let hint = match &error.code {
        _ if text.trim().is_empty() => return Problem::general(None, "the file is empty, so it is not a patch"),
        ron::Error::ExceededRecursionLimit => {
            return Problem::general(Some(error.span.end.line), format!("this is nested too deeply; {}", too_deep()));
        }
        ron::Error::NoSuchStructField { expected, found, .. } => suggest(found, expected.iter().copied()),
        _ if line.contains(['“', '”', '„']) => Some("; use straight quotes (\") in place of curly ones".into()),
        _ if line.trim_start().starts_with('#') => Some("; a comment begins with //".into()),
        _ => None,
    };
    let at = error.span.end;
    let message = format!("not a valid patch at column {}: {}{}", at.col, error.code, hint.unwrap_or_default());
    Problem::general(Some(at.line), message)
}

struct Source<'a> {
    text: &'a str,
    /// The offset of each line after the first.
    line_starts: Vec<usize>,
}

impl Source<'_> {
    fn line(&self, value: &RawValue) -> usize {
        let offset = value.trim().get_ron().as_ptr().addr().saturating_sub(self.text.as_ptr().addr());
        self.line_starts.partition_point(|&start| start <= offset) + 1
    }

    fn string(&self, value: &RawValue, field: &str) -> Result<String, Problem> {
        let message = || format!("`{field}` must be text in double quotes");
        value.into_rust().map_err(|_| Problem::general(Some(self.line(value)), message()))
    }

    fn patch(&self, text: SubpatchText, mut comments: Found) -> Result<Patch, Problem> {
        let mut patch = Patch::default();
        for (index, (name, node)) in text.nodes.0.into_iter().enumerate() {
            self.add_node(&mut patch, name, node, comments.take_item("nodes", index), comments.take_inner(index))?;
        }
        for (index, wire) in text.wires.into_iter().enumerate() {
            let (params, mut record) = self.record(wire.from, wire.params, wire.snapshots)?;
            record.comments = comments.take_item("wires", index);
            wire.name.as_deref().map_or(Ok(()), check_name).map_err(|why| Problem::general(record.line, why))?;
            let from = self.string(wire.from, "from")?;
            patch.loose.push((Wire { from, to: wire.to, name: wire.name, params }, record));
        }
        patch.tie_loose_wires();
        for (index, NoteText { text, at, size, frame }) in text.notes.into_iter().enumerate() {
            let note = Note { text: self.string(text, "text")?, at, size, frame };
            note.check().map_err(|why| Problem::general(Some(self.line(text)), why))?;
            let key = patch.notes.insert(note);
            patch.notes.comments.insert(key, comments.take_item("notes", index));
        }
        patch.comments = comments.places.into();
        for (side, openings) in [(Side::Input, text.inputs), (Side::Output, text.outputs), (Side::Param, text.exposed)]
        {
            for (name, address) in openings.0 {
                self.add_opening(&mut patch, side, name, address)?;
            }
        }
        Ok(patch)
    }

    fn add_node(
        &self,
        patch: &mut Patch,
        name: String,
        text: NodeText,
        comments: Comments,
        inner_comments: Found,
    ) -> Result<(), Problem> {
        let (params, mut record) = self.record(text.kind, text.params, text.snapshots)?;
        record.comments = comments;
        let refuse = |message| Problem::general(record.line, message);
        check_name(&name).map_err(refuse)?;
        if patch.find(&name).is_some() {
            return Err(refuse(format!("there are two nodes called \"{name}\"; rename one")));
        }
        let kind = self.string(text.kind, "kind")?;
        if text.patch.is_some() && kind != SUBPATCH {
            return Err(refuse(format!("\"{name}\" holds a `patch`, so its kind must be \"{SUBPATCH}\"")));
        }
        let inner = text.patch.map(|inner| self.patch(inner, inner_comments)).transpose()?.map(Into::into);
        let at = text.at.filter(|&at| check_place(at).is_ok());
        patch.add_node(Node { name, kind, at, params, bypass: text.bypass, inner }, record);
        Ok(())
    }

    fn add_opening(&self, patch: &mut Patch, side: Side, name: String, address: &RawValue) -> Result<(), Problem> {
        let refuse = |message| Problem::general(Some(self.line(address)), message);
        check_name(&name).map_err(refuse)?;
        if patch.border.is_taken(side, &name) {
            return Err(refuse(format!("the subpatch uses the name \"{name}\" twice; rename one")));
        }
        let address = self.string(address, &name)?;
        let Some(End { node, port: Some(path) }) = patch.end(&address) else {
            let form = if side == Side::Param { "node.param" } else { "node.port" };
            return Err(refuse(format!(
                "\"{name}\" leads to \"{address}\", but must lead to a {form} in its subpatch"
            )));
        };
        patch.border.push(Exposed { side, name, node, path }).map_err(refuse)
    }

    fn record(
        &self,
        owner: &RawValue,
        params: Option<SettingsText>,
        snapshots: Entries<SettingsText>,
    ) -> Result<(Settings, Record), Problem> {
        let params = params.unwrap_or_default();
        let param_lines = params.0.iter().map(|(name, value)| (name.clone(), self.line(value))).collect();
        let mut record = Record { line: Some(self.line(owner)), param_lines, ..Record::default() };
        for (name, settings) in snapshots.0 {
            if record.snapshots.insert(name.clone(), self.settings(settings)?).is_some() {
                return Err(Problem::general(
                    record.line,
                    format!("the snapshot \"{name}\" is given twice; remove one"),
                ));
            }
        }
        Ok((self.settings(params)?, record))
    }

    fn settings(&self, entries: SettingsText) -> Result<Settings, Problem> {
        let mut settings = Settings::new();
        for (name, value) in entries.0 {
            if settings.insert(name.clone(), Value::from_ron(value.trim().get_ron())).is_some() {
                let message = format!("the parameter \"{name}\" is set twice; remove one");
                return Err(Problem::general(Some(self.line(value)), message));
            }
        }
        Ok(settings)
    }
}
