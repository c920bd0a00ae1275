//! Builds patches, and parts of patches, for the commands, the window and the plug-in. A patch for a sound or for
//! partials reads that file in a node called [`SOURCE`].

pub mod extract;
pub mod flock;
mod learn;
pub mod scene;
pub mod texture;

use std::path::Path;

use arras_core::peaks::{Method, PeakSettings, TrackSettings};
use arras_core::progress::Progress;
use arras_engine::material_type;
use arras_engine::node::signal::MAX_SIGNAL_CHANNELS;
use arras_formats::exchange::{self, Contents};
use arras_formats::{paths, sound};
use arras_graph::{Catalog, Edit, End, Node, Patch, PortType, Value, Wire};
pub use learn::learn;

pub const SOURCE: &str = "source";
pub const TRACKS: &str = "tracks";
pub const EVENTS: &str = "events";

/// The name of each layer of a separation, and the output that gives it. They sum to the source.
pub const LAYERS: [(&str, &str); 3] =
    [("sines", "unpitched.removed"), ("transients", "background.removed"), ("background", "background.clip")];

/// The distance between the columns, and between the rows, that nodes are placed in.
const SPACING: (f32, f32) = (210.0, 250.0);

/// Takes a sound apart into [`LAYERS`], and mixes them again on a bus.
pub fn separation(catalog: &Catalog, file: &str, channels: usize) -> Patch {
    let mut builder = PatchBuilder::new(catalog);
    builder.node(SOURCE, "loader", (0, 1), &[("file", Some(file.into()))]);
    builder.node("peaks", "sinusoidal_analyzer", (1, 0), &[]);
    builder.node(TRACKS, "tracker", (2, 0), &[]);
    builder.node("unpitched", "residue", (3, 1), &[]);
    builder.node(EVENTS, "transient_detector", (4, 0), &[]);
    builder.node("background", "residue", (5, 1), &[]);
    builder.node("mix", "bus", (6, 2), &[]);
    builder.node("out", "output", (7, 2), &[("channels", number(channels.min(MAX_SIGNAL_CHANNELS) as f64))]);
    builder.chain(&[SOURCE, "peaks", TRACKS, "unpitched", EVENTS, "background"]);
    builder.chain(&[SOURCE, "unpitched", "background"]);
    for (layer, from) in LAYERS {
        builder.wire(from, "mix", Some(layer));
    }
    builder.chain(&["mix", "out"]);
    builder.patch
}

/// Finds the [`TRACKS`] that resynthesise a sound most closely.
pub fn analysis(catalog: &Catalog, file: &str) -> Patch {
    let (peaks, tracks) = (PeakSettings::FAITHFUL, TrackSettings::FAITHFUL);
    let analyzer = [
        ("resolution", peaks.resolution_hz.map(Value::from)),
        ("low", number(peaks.low_hz)),
        ("max_peaks", number(peaks.max_peaks as f64)),
        ("threshold", number(peaks.threshold_db)),
        ("tilt", number(peaks.tilt_db)),
        ("prominence", number(peaks.prominence_db)),
    ];
    let tracker = [
        ("method", Some(if tracks.method == Method::Nearest { "nearest" } else { "prediction" }.into())),
        ("max_jump", tracks.max_jump_hz.map(Value::from)),
        ("max_gap", number(tracks.max_gap)),
        ("min_length", number(tracks.min_length)),
        ("birth", number(tracks.birth_db)),
        ("halo", number(tracks.halo_db)),
        ("refinement", number(tracks.refinement as f64)),
        ("smoothing", number(tracks.smoothing)),
    ];
    let mut builder = PatchBuilder::new(catalog);
    builder.node(SOURCE, "loader", (0, 0), &[("file", Some(file.into()))]);
    builder.node("peaks", "sinusoidal_analyzer", (1, 0), &analyzer);
    builder.node(TRACKS, "tracker", (2, 0), &tracker);
    builder.chain(&[SOURCE, "peaks", TRACKS]);
    builder.patch
}

/// Plays a file of partials or a frozen output once.
pub fn synthesis(catalog: &Catalog, file: &str, pitch: f64, stretch: f64, channels: usize) -> Patch {
    let mut builder = PatchBuilder::new(catalog);
    builder.node(SOURCE, "import", (0, 0), &[("file", Some(file.into()))]);
    builder.node("transform", "transform", (1, 0), &[("pitch", number(pitch)), ("stretch", number(stretch))]);
    builder.node("out", "output", (2, 0), &[("channels", number(channels.min(MAX_SIGNAL_CHANNELS) as f64))]);
    builder.chain(&[SOURCE, "transform", "out"]);
    builder.patch
}

/// Plays partials, a template or a frozen output in stereo. `file` is its name within `folder`.
pub fn playing(catalog: &Catalog, contents: &Contents, file: &str, folder: &Path) -> Patch {
    if let Contents::Scene(scene) = contents {
        return scene::patch(catalog, scene, file, folder, true, None);
    }
    let mut builder = PatchBuilder::new(catalog);
    builder.node(SOURCE, "import", (0, 0), &[("file", Some(file.into()))]);
    builder.node("out", "output", (1, 0), &[]);
    let ty = if let Contents::Frozen(material, _) = contents { material_type(material) } else { PortType::Tracks };
    match ty {
        PortType::Tracks => builder.chain(&[SOURCE, "out"]),
        _ if PortType::Audio.takes(ty) => builder.wire(&format!("{SOURCE}.{}", ty.name()), "out", None),
        _ => {}
    }
    builder.patch
}

/// The stereo patch that a sound, a file of partials or a template is opened as. Its paths start at the file's folder.
pub fn opening(catalog: &Catalog, file: &Path) -> Result<Patch, String> {
    if sound::is_sound(file) {
        return Ok(separation(catalog, &paths::name_of(file), 2));
    }
    let contents = exchange::read(file, &Progress::default()).map_err(|error| error.to_string())?;
    Ok(playing(catalog, &contents, &paths::name_of(file), &paths::folder_of(file)))
}

/// Plays a sound from MIDI notes, with macros for a plug-in's host.
pub fn instrument(catalog: &Catalog, file: &str) -> Result<Patch, String> {
    let mut patch = Patch::from_ron(include_str!("instrument.ron")).map_err(|problem| problem.to_string())?;
    let owner = patch.find("sound").ok_or("the built-in instrument has no loader")?.into();
    let edit = Edit::Set { owner, param: "file".into(), value: Some(file.into()) };
    patch.apply(catalog, edit).map(|_| patch).map_err(|error| format!("{file}: {error}"))
}

/// A node of a kind, named after it.
pub fn node_of(kind: &str) -> Node {
    Node { name: kind.into(), kind: kind.into(), ..Node::default() }
}

fn number(value: f64) -> Option<Value> {
    Some(value.into())
}

struct PatchBuilder<'a> {
    catalog: &'a Catalog,
    patch: Patch,
}

impl<'a> PatchBuilder<'a> {
    fn new(catalog: &'a Catalog) -> Self {
        Self { catalog, patch: Patch::default() }
    }

    /// A setting with no value is left at its default.
    fn node(&mut self, name: &str, kind: &str, (column, row): (u8, u8), settings: &[(&str, Option<Value>)]) {
        let at = Some((f32::from(column) * SPACING.0, f32::from(row) * SPACING.1));
        let params = settings.iter().filter_map(|(param, value)| Some((param.to_string(), value.clone()?))).collect();
        self.apply(Edit::AddNode(Node { name: name.into(), kind: kind.into(), at, params, ..Node::default() }));
    }

    fn chain(&mut self, nodes: &[&str]) {
        nodes.windows(2).for_each(|pair| self.wire(pair[0], pair[1], None));
    }

    fn wire(&mut self, from: &str, to: &str, name: Option<&str>) {
        self.apply(Edit::Connect(Wire { name: name.map(String::from), ..self.joining(from, to) }));
    }

    fn joining(&self, from: &str, to: &str) -> Wire {
        let end = |text: &str| {
            let (node, port) = text.split_once('.').map_or((text, None), |(node, port)| (node, Some(port.into())));
            End { node: self.patch.find(node).expect("a recipe wires its own nodes"), port }
        };
        Wire::new(end(from), end(to))
    }

    fn apply(&mut self, edit: Edit) {
        self.patch.apply(self.catalog, edit).expect("the recipes are valid");
    }
}
