//! Reads a patch, and remembers the line that each part came from. Only a file that cannot be held whole is refused:
//! unknown kinds, wrong values and impossible wires are kept, and reported when the patch is resolved.

use std::fmt;
use std::marker::PhantomData;

use ron::extensions::Extensions;
use ron::value::RawValue;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};

use super::FORMAT;
use crate::patch::{MAX_NODES, MAX_WIRES, Node, Origin, Patch, Wire, check_name};
use crate::problem::{Problem, suggest};
use crate::value::{Settings, Value};

// A `RawValue` is a slice of the file's text, so its address gives its line.

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename = "Patch")]
struct PatchText<'a> {
    format: u32,
    #[serde(default)]
    title: String,
    #[serde(default)]
    seed: u64,
    #[serde(borrow)]
    nodes: Entries<NodeText<'a>>,
    wires: Vec<WireText<'a>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename = "Node")]
struct NodeText<'a> {
    #[serde(borrow)]
    kind: &'a RawValue,
    #[serde(default)]
    at: Option<(f32, f32)>,
    #[serde(default)]
    params: Option<Entries<&'a RawValue>>,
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
    params: Option<Entries<&'a RawValue>>,
}

/// All that a file of any version is sure to have.
#[derive(Deserialize)]
#[serde(rename = "Patch")]
struct Header {
    format: u32,
}

/// A map in the order written, with any repeated keys.
struct Entries<T>(Vec<(String, T)>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Entries<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Collect<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Collect<T> {
            type Value = Entries<T>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a map in braces")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Entries)
            }
        }

        deserializer.deserialize_map(Collect(PhantomData))
    }
}

fn options() -> ron::Options {
    ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME)
}

impl Value {
    /// Reads any text: what is not a known shape of RON becomes [`Value::Other`].
    pub(crate) fn from_ron(text: &str) -> Self {
        let ron = options();
        let list = |items: Vec<&RawValue>| {
            Self::List(items.iter().map(|item| Self::from_ron(item.trim().get_ron())).collect())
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
        let file: PatchText = options().from_str(text).map_err(|error| {
            let header = options().from_str::<Header>(text).ok();
            header.and_then(|header| check_format(header.format).err()).unwrap_or_else(|| syntax_problem(text, &error))
        })?;
        check_format(file.format)?;
        if file.nodes.0.len() > MAX_NODES || file.wires.len() > MAX_WIRES {
            return Err(Problem::general(
                None,
                format!("a patch holds at most {MAX_NODES} nodes and {MAX_WIRES} wires"),
            ));
        }

        let source = Source { text, line_starts: text.match_indices('\n').map(|(at, _)| at + 1).collect() };
        let mut patch = Self::default();
        (patch.title, patch.seed) = (file.title, file.seed);
        for (name, node) in file.nodes.0 {
            let (params, origin) = source.settings(node.kind, node.params)?;
            let refuse = |message| Problem::general(origin.line, message);
            check_name(&name).map_err(refuse)?;
            if patch.find(&name).is_some() {
                return Err(refuse(format!("there are two nodes called \"{name}\"; rename one")));
            }
            let at = node.at.filter(|(x, y)| (x + y).is_finite());
            patch.insert_node(Node { name, kind: source.string(node.kind, "kind")?, at, params }, origin);
        }
        for wire in file.wires {
            let (params, origin) = source.settings(wire.from, wire.params)?;
            wire.name
                .as_deref()
                .map_or(Ok(()), check_name)
                .map_err(|message| Problem::general(origin.line, message))?;
            let from = source.string(wire.from, "from")?;
            patch.loose.push((Wire { from, to: wire.to, name: wire.name, params }, origin));
        }
        patch.tie_loose_wires();
        Ok(patch)
    }
}

fn check_format(format: u32) -> Result<(), Problem> {
    let message = match format {
        1..=FORMAT => return Ok(()),
        0 => "there is no patch format 0; write `format: 1`".to_owned(),
        _ => format!("this patch is in format {format}, and this Arras reads up to format {FORMAT}; get a newer Arras"),
    };
    Err(Problem::general(None, message))
}

fn syntax_problem(text: &str, error: &ron::error::SpannedError) -> Problem {
    let hint = match &error.code {
        _ if text.trim().is_empty() => return Problem::general(None, "the file is empty, so it is not a patch"),
        ron::Error::NoSuchStructField { expected, found, .. } => suggest(found, expected.iter().copied()),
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

    fn settings(&self, owner: &RawValue, entries: Option<Entries<&RawValue>>) -> Result<(Settings, Origin), Problem> {
        let (mut settings, mut origin) =
            (Settings::new(), Origin { line: Some(self.line(owner)), ..Origin::default() });
        for (name, value) in entries.into_iter().flat_map(|entries| entries.0) {
            let line = self.line(value);
            if settings.insert(name.clone(), Value::from_ron(value.trim().get_ron())).is_some() {
                return Err(Problem::general(Some(line), format!("the parameter \"{name}\" is set twice; remove one")));
            }
            origin.param_lines.insert(name, line);
        }
        Ok((settings, origin))
    }
}
