//! Reads `.xml`, which has the fields of `.tap` by name. Each may be an attribute or an element.

use arras_core::progress::Progress;
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use roxmltree::{Document, Node, ParsingOptions};

use super::builder::{self, Builder, Child, Parsed, kind};
use super::{Background, Body, Scene, Settings};
use crate::error::Problem;
use crate::partials::collector::Collector;
use crate::partials::fault::{Fault, Place};

/// The most elements and texts, and the most tags and attributes, which take about 1 GB and hold some 700,000 breakpoints.
const MAX_NODES: u32 = 1 << 24;
/// About what the parser takes for each tag, and for each attribute. It asks for all of that at once.
const PART_BYTES: usize = 150;

pub(crate) fn parse(text: &str, progress: &Progress) -> Result<Scene, Problem> {
    let parts = text.bytes().filter(|byte| b"<=".contains(byte)).count();
    if parts > MAX_NODES as usize {
        let (place, limit) = (Place::Line(text.lines().count()), MAX_NODES as usize);
        return Err(Fault::TooIntricate { place, limit, what: "tags and attributes" }.into());
    }
    arras_core::memory::require(parts * PART_BYTES)?;
    let (trimmed, options) =
        (text.trim_start(), ParsingOptions { nodes_limit: MAX_NODES, ..ParsingOptions::default() });
    let line_at = |byte: usize| text[..text.len() - trimmed.len() + byte].matches('\n').count() + 1;
    let document = Document::parse_with_options(trimmed, options).map_err(|error| match error {
        roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode => {
            Place::Line(text.lines().count()).damaged("the file ends within an element")
        }
        _ => Place::Line(line_at(0) + error.pos().row as usize - 1).damaged(error.to_string()),
    })?;
    let root = Element(document.root_element());
    if !root.is("template") {
        return Err(Fault::Unknown.into());
    }
    let mut reader = Reader { builder: Builder::default(), progress, size: trimmed.len() };
    // Finding a line takes a search, so places are kept as bytes until there is a fault.
    if let Err(mut problem) = reader.template(root) {
        if let Problem::Partials(Fault::Damaged { place, .. } | Fault::TooIntricate { place, .. }) = &mut problem
            && let Place::Byte(byte) = *place
        {
            *place = Place::Line(line_at(byte as usize));
        }
        return Err(problem);
    }
    Ok(reader.builder.finish())
}

struct Reader<'a> {
    builder: Builder,
    progress: &'a Progress,
    size: usize,
}

impl Reader<'_> {
    fn template(&mut self, template: Element<'_>) -> Result<Option<usize>, Problem> {
        self.builder.begin(template.place())?;
        let (id, name) = (template.count("id")?, template.text("name").unwrap_or_default());
        let storage = |name| template.child("storageinfo")?.child(name);
        let body = match template.count("type")? {
            kind::SINES => Ok(self.sines(name, storage("detstorage")?)?),
            kind::TRANSIENT => Ok(self.recording(name, storage("transtorage")?)?),
            kind::RAW => Ok(self.recording(name, storage("rawstorage")?)?),
            kind::BACKGROUND => background(storage("resstorage")?)?,
            kind::LOOP => {
                let storage = storage("loopstorage")?;
                builder::looped(
                    self.template(storage.child("event")?.child("template")?)?,
                    storage.number("randomness")?,
                )
            }
            kind::TIMELINE => {
                let storage = storage("tlstorage")?;
                let children = self.children(storage, "instance", |instance| instance.number("start_time"))?;
                Ok(self.builder.timeline(id, name, storage.number("duration")?, children))
            }
            kind::BAG => {
                let children = self.children(storage("bagstorage")?, "marble", |marble| {
                    Ok([marble.number("play_once")?, marble.number("likelihood")?, marble.number("randomness")?])
                })?;
                Ok(self.builder.bag(name, children))
            }
            kind::FILE => Err("a file in XML"),
            kind::SCRIPT => Err("a script"),
            other => return Err(template.place().unexpected(&other.to_string(), "a kind of template").into()),
        };
        Ok(self.builder.end(id, name, settings(template)?, body)?)
    }

    fn sines(&mut self, name: &str, storage: Element<'_>) -> Result<Body, Problem> {
        let mut collector = Collector::default();
        for track in storage.children("track") {
            self.progress.report(track.0.range().start, self.size)?;
            let partial = collector.begin();
            for point in track.children("history") {
                let found = builder::breakpoint(point.number("freq")?, point.number("mag")?, point.number("time")?);
                collector.add(partial, found, point.place())?;
            }
        }
        Ok(self.builder.sines(name, collector.finish()))
    }

    /// The samples are big-endian floats, in base64.
    fn recording(&mut self, name: &str, storage: Element<'_>) -> Result<Body, Fault> {
        let frame = storage.child("frame")?;
        let (count, place) = (frame.count("wsize")?, frame.place());
        let text: String = frame.text("samples").unwrap_or_default().split_whitespace().collect();
        let bytes = STANDARD_NO_PAD.decode(text.trim_end_matches('='));
        let bytes = bytes.map_err(|_| place.damaged("its samples are not in base64"))?;
        let (samples, _) = bytes.as_chunks();
        if samples.len() < count {
            return Err(place.damaged(format!("it has {} of its {count} samples", samples.len())));
        }
        let sample = |&bytes: &[u8; 4]| place.finite("a sample", f32::from_be_bytes(bytes).into());
        Ok(self.builder.recording(name, samples[..count].iter().map(sample).collect::<Result<_, _>>()?))
    }

    fn children<T>(
        &mut self,
        storage: Element<'_>,
        name: &'static str,
        fields: impl Fn(Element<'_>) -> Result<T, Fault>,
    ) -> Result<Vec<(Child, T)>, Problem> {
        let mut children = Vec::new();
        for entry in storage.children(name) {
            let child = match entry.children("template").next() {
                Some(template) => Child::Embedded(self.template(template)?),
                None => Child::Named(entry.count("id")?),
            };
            children.push((child, fields(entry)?));
        }
        Ok(children)
    }
}

fn settings(template: Element<'_>) -> Result<Settings, Fault> {
    let (info, usual) = (template.children("synthesisinfo").next(), Settings::DEFAULT);
    let field = |name, usual| info.filter(|info| info.text(name).is_some()).map_or(Ok(usual), |info| info.number(name));
    Ok(Settings {
        stretch: field("time_stretch", usual.stretch)?,
        pitch: field("freq_warp", usual.pitch)?,
        gain: field("gain", usual.gain)?,
        pan: field("pan", usual.pan)?,
        periodicity: field("periodicity", usual.periodicity)?,
        density: field("density", usual.density)?,
    })
}

fn background(storage: Element<'_>) -> Result<Parsed, Fault> {
    let tree = storage.child("wavelettree")?;
    let Some(file) = storage.text("filename").or_else(|| tree.text("io_filename")) else {
        return Ok(Err("a background with no path"));
    };
    Ok(Ok(Body::Background(Background {
        file: file.into(),
        levels: tree.number("requested_levels")?,
        randomness: tree.number("ts_percentage")?,
        similarity: tree.number("ts_kfactor")?,
        stop_level: tree.number("ts_stoplevel")?,
        // TAPESTREA writes one spelling and reads the other.
        start_level: tree.number("ts_startlevel").or_else(|_| tree.number("ts_start_level"))?,
        swap: tree.number("ts_randflip")? != 0.0,
        ancestors_first: tree.number("ts_ancfirst")? != 0.0,
    })))
}

#[derive(Clone, Copy)]
struct Element<'a>(Node<'a, 'a>);

impl<'a> Element<'a> {
    fn is(self, name: &str) -> bool {
        self.0.tag_name().name().eq_ignore_ascii_case(name)
    }

    fn children(self, name: &'static str) -> impl Iterator<Item = Self> {
        self.0.children().map(Self).filter(move |child| child.is(name))
    }

    fn child(self, name: &'static str) -> Result<Self, Fault> {
        self.children(name).next().ok_or_else(|| self.lacks(name))
    }

    fn text(self, name: &'static str) -> Option<&'a str> {
        let inner = || self.children(name).next()?.0.children().filter(Node::is_text).find_map(|it| filled(it.text()?));
        self.0.attribute(name).and_then(filled).or_else(inner)
    }

    fn number(self, name: &'static str) -> Result<f64, Fault> {
        self.place().number(self.text(name).ok_or_else(|| self.lacks(name))?)
    }

    fn count(self, name: &'static str) -> Result<usize, Fault> {
        self.place().count(self.text(name).ok_or_else(|| self.lacks(name))?)
    }

    fn lacks(self, name: &str) -> Fault {
        self.place().damaged(format!("<{}> lacks its \"{name}\"", self.0.tag_name().name()))
    }

    fn place(self) -> Place {
        Place::Byte(self.0.range().start as u64)
    }
}

fn filled(text: &str) -> Option<&str> {
    Some(text.trim()).filter(|text| !text.is_empty())
}
