//! Finds how much of each recording a patch uses, and makes files that hold only that.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use arras_core::material::Clip;
use arras_core::progress::Progress;
use arras_formats::sound::{self, Bits, Loaded, Metadata, Selection, Writer};
use arras_graph::{Catalog, Edit, Param, Params, Patch, PortType, Settings, Value, flatten, resolve};

/// The parameters by which a node reads a part of a recording.
const FILE: &str = "file";
const SELECTION: [&str; 3] = ["start", "end", "channel"];

/// A part of a recording that some node loads.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Part {
    /// The path as the patch has it.
    pub path: String,
    selection: Selection,
}

/// What the nodes after a [`Part`] take from it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Use {
    /// In the part's own seconds. Empty if all of the part is read, or nothing is wired to it.
    spans: Vec<Range<f64>>,
    is_whole: bool,
    has_markers: bool,
}

/// How much of a recording a patch uses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Usage {
    pub used_seconds: f64,
    pub seconds: f64,
    /// The patch uses only some of the channels.
    pub leaves_channels: bool,
}

impl Usage {
    pub fn is_whole(&self) -> bool {
        self.used_seconds >= self.seconds && !self.leaves_channels
    }
}

impl Part {
    pub fn of(declared: &'static [Param], settings: &Settings) -> Option<Self> {
        Self::read(&Params::new(declared, settings))
    }

    fn read(params: &Params) -> Option<Self> {
        let param = |name| params.declared().iter().find(|param| param.name == name);
        let [start, end, channel] = SELECTION.map(|name| param(name).map(|param| params.optional(param)));
        let selection = Selection { start: start??, end: end?, channel: channel?.map(|channel| channel as usize - 1) };
        Some(Self { path: params.text(param(FILE)?).into(), selection }).filter(|part| !part.path.is_empty())
    }

    /// Makes a node's settings load all of another file.
    pub fn replace_in(settings: &mut Settings, path: &str) {
        settings.retain(|name, _| !SELECTION.contains(&name.as_str()));
        settings.insert(FILE.into(), Value::from(path));
    }

    /// Writes the part in a format that gives back the very same samples, as `stem` with that format's extension.
    pub fn write(
        &self,
        source: &Path,
        used: &Use,
        stem: &Path,
        progress: &Progress,
    ) -> Result<PathBuf, arras_formats::Error> {
        let Loaded { mut clip, regions, .. } = sound::read(source, &self.selection, &progress.stage(0.0, 0.5))?;
        used.silence_the_rest(&mut clip);
        let is_exact = |bits: i32| {
            let steps = 2f32.powi(bits - 1);
            clip.channels.iter().flatten().all(|it| (it * steps).fract() == 0.0 && (-1.0..1.0).contains(it))
        };
        let bits =
            [(16, Bits::Int16), (24, Bits::Int24)].into_iter().find(|(count, _)| is_exact(*count)).map(|it| it.1);
        let metadata = Metadata::of_regions(if used.has_markers { &regions } else { &[] }, clip.rate);
        let create = |extension| {
            let file = stem.with_extension(extension);
            Writer::with_metadata(&file, clip.rate, clip.channel_set(), bits, &metadata).map(|writer| (writer, file))
        };
        // FLAC holds no floats, and only so many channels.
        let (mut writer, file) = bits.and_then(|_| create("flac").ok()).map_or_else(|| create("wav"), Ok)?;
        writer.write_clip(&clip, &progress.stage(0.5, 1.0))?;
        writer.finish().map(|_| file)
    }
}

impl Use {
    fn spans(&self) -> &[Range<f64>] {
        const ALL: &[Range<f64>] = std::slice::from_ref(&(0.0..f64::INFINITY));
        if self.is_whole || self.spans.is_empty() { ALL } else { &self.spans }
    }

    /// What is used keeps its time, since analyses and edits are placed by that.
    fn silence_the_rest(&self, clip: &mut Clip) {
        let frames: Vec<_> =
            merged(self.spans().to_vec()).map(|it| clip.frame_at(it.start)..clip.frame_at(it.end)).collect();
        for channel in &mut clip.channels {
            let end = frames.iter().fold(0, |from, span| {
                channel[from..span.start].fill(0.0);
                span.end
            });
            channel.truncate(end);
        }
    }
}

/// The parts that a patch loads, as it stands and in each of its snapshots, by their paths.
#[derive(Debug, Default)]
pub(crate) struct Uses(BTreeMap<String, Vec<(Part, Use)>>);

impl Uses {
    pub fn of(catalog: &Catalog, patch: &Patch) -> Self {
        let mut uses = Self::default();
        patch
            .clone()
            .change_settings(catalog, |declared, settings| _ = Part::of(declared, settings).map(|it| uses.entry(it)));
        uses.add_wires(catalog, patch);
        for snapshot in patch.snapshots() {
            let mut recalled = patch.clone();
            if recalled.apply(catalog, Edit::RecallSnapshot(snapshot.into())).is_ok() {
                uses.add_wires(catalog, &recalled);
            }
        }
        uses
    }

    fn entry(&mut self, part: Part) -> &mut Use {
        let parts = self.0.entry(part.path.clone()).or_default();
        let index = parts.iter().position(|(known, _)| *known == part).unwrap_or_else(|| {
            parts.push((part, Use::default()));
            parts.len() - 1
        });
        &mut parts[index].1
    }

    /// Bypassed nodes count, since whoever opens the bundle may switch them on.
    fn add_wires(&mut self, catalog: &Catalog, patch: &Patch) {
        let flat = flatten(patch, catalog).patch;
        let resolved = resolve(&flat, catalog);
        let params = |key| Some(Params::new(flat.spec(catalog, key)?.params, &flat[key].params));
        for (key, wire) in flat.wires() {
            let Some(part) = params(wire.from.node).as_ref().and_then(Part::read) else { continue };
            let (used, route) = (self.entry(part), resolved.routes.get(key));
            let reader = resolved.nodes.get(wire.to.node).filter(|_| !flat[wire.to.node].bypass);
            let span = reader.and_then(|node| {
                let link = node.links.iter().find(|link| link.wire == key && link.ty == PortType::Clip)?;
                node.spec.inputs[link.input].reads.0(&node.params)
            });
            used.has_markers |= route.is_some_and(|route| route.ty == PortType::Regions);
            used.is_whole |= span.is_none();
            used.spans.extend(span);
        }
    }

    pub fn parts(&self, path: &str) -> &[(Part, Use)] {
        self.0.get(path).map_or(&[], Vec::as_slice)
    }

    /// How much is used of `file`, which the patch names by these paths. `None` unless each path is only loaded.
    pub fn usage(&self, paths: &[String], file: &Path) -> Option<Usage> {
        let parts: Vec<_> = paths.iter().map(|path| self.0.get(path)).collect::<Option<_>>()?;
        let (parts, seconds) = (parts.into_iter().flatten(), sound::seconds(file).filter(|_| !paths.is_empty())?);
        let spans = parts.clone().flat_map(|(Part { selection, .. }, used)| {
            let at =
                move |time: f64| (selection.start + time.max(0.0)).min(selection.end.unwrap_or(seconds)).min(seconds);
            used.spans().iter().map(move |span| at(span.start)..at(span.end))
        });
        let used_seconds = merged(spans.collect()).map(|span| span.end - span.start).sum();
        Some(Usage {
            used_seconds,
            seconds,
            leaves_channels: parts.into_iter().all(|it| it.0.selection.channel.is_some()),
        })
    }
}

/// The spans in order, with those that overlap joined.
fn merged(mut spans: Vec<Range<f64>>) -> impl Iterator<Item = Range<f64>> {
    spans.retain(|span| span.start < span.end);
    spans.sort_by(|a, b| a.start.total_cmp(&b.start));
    spans.dedup_by(|next, kept| {
        let overlaps = next.start <= kept.end;
        kept.end = if overlaps { kept.end.max(next.end) } else { kept.end };
        overlaps
    });
    spans.into_iter()
}
