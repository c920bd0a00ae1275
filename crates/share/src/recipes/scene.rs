//! The patch that plays a TAPESTREA template as TAPESTREA does. `docs/partials.md` lists where the two differ.

use std::f64::consts::SQRT_2;
use std::path::Path;

use arras_core::material::Piece;
use arras_core::progress::Progress;
use arras_core::units::amplitude_to_db;
use arras_formats::sound::{self, Selection};
use arras_formats::tapestrea::{Background, Body, Item, Scene, Settings};
use arras_graph::{Catalog, Edit, End, Made, Node, NodeKey, Note, Owner, Patch, Value, Wire};

/// The most characters of a template's name that its node keeps.
const LONGEST_NAME: usize = 40;
/// The note of what was left out lies above the nodes, which are laid out from the origin.
const NOTE_SIZE: (f32, f32) = (600.0, 120.0);

/// What is done to a sound. `gain` is a factor, and `pan` runs from -1 to 1.
#[derive(Clone, Copy)]
pub struct Style {
    pub pitch: f64,
    pub stretch: f64,
    pub gain: f64,
    pub pan: f64,
}

impl Style {
    pub const NONE: Self = Self { pitch: 1.0, stretch: 1.0, gain: 1.0, pan: 0.0 };

    /// TAPESTREA gives a pitch and a stretch to every template, but only sounds and files obey them.
    fn level(self) -> Self {
        Self { gain: self.gain, pan: self.pan, ..Self::NONE }
    }
}

/// A template's output, and what whoever plays it must still do to it.
#[derive(Clone)]
struct Part {
    end: End,
    style: Style,
    takes_pitch: bool,
    is_endless: bool,
}

struct SceneBuilder<'a> {
    catalog: &'a Catalog,
    patch: Patch,
    scene: &'a Scene,
    file: &'a str,
    folder: &'a Path,
    /// The node of each sound, once it has one.
    imports: Vec<Option<NodeKey>>,
    /// One for each template so far.
    parts: Vec<Part>,
}

/// Whether the two sides of a stereo output may differ.
pub fn is_stereo(scene: &Scene) -> bool {
    scene.templates.iter().any(|template| match &template.body {
        _ if template.settings.pan != Settings::DEFAULT.pan => true,
        Body::File(_) | Body::Background(_) => true,
        Body::Loop { randomness, .. } => *randomness > 1.0,
        Body::Bag(items) => items.iter().any(|item| !item.once && item.randomness > 1.0),
        Body::Sound(_) | Body::Timeline { .. } => false,
    })
}

/// `file` is the scene's name within `folder`. `after` is done to the whole.
pub fn patch(
    catalog: &Catalog,
    scene: &Scene,
    file: &str,
    folder: &Path,
    is_stereo: bool,
    after: Option<Style>,
) -> Patch {
    let imports = vec![None; scene.sounds.len()];
    let mut builder =
        SceneBuilder { catalog, patch: Patch::default(), scene, file, folder, imports, parts: Vec::new() };
    for (template, settings) in scene.templates.iter().zip(settings_in_force(scene)) {
        let part = builder.template(&template.name, &template.body, settings);
        builder.parts.push(part);
    }
    let Part { mut end, style, .. } = builder.parts.pop().expect("a scene has a template");
    // TAPESTREA plays a centred sound at its full level on both sides, which is 3 dB above equal power.
    let whole = Style { gain: style.gain * if is_stereo { SQRT_2 } else { 1.0 }, ..style };
    for (name, style) in [("level", whole)].into_iter().chain(after.map(|after| ("transform", after))) {
        let node = builder.node(name, "transform", Some(end));
        builder.style(node, style);
        end = node.into();
    }
    let out = builder.node("out", "output", Some(end));
    builder.numbers(out, &[("channels", if is_stereo { 2.0 } else { 1.0 })]);
    builder.apply(Edit::SetTitle(scene.templates.last().map(|whole| node_name(&whole.name)).unwrap_or_default()));
    if !scene.warnings.is_empty() {
        let lines: Vec<String> = scene.warnings.iter().map(|line| line.chars().take(200).collect()).collect();
        let (text, at) = (lines.join("\n"), (0.0, -1.25 * NOTE_SIZE.1));
        builder.apply(Edit::AddNote(Note { text, at, size: NOTE_SIZE, frame: false }));
    }
    builder.patch
}

/// A loop gives its own pitch, stretch, gain and pan to each event, in the place of those that the event had.
fn settings_in_force(scene: &Scene) -> Vec<Settings> {
    let mut all: Vec<_> = scene.templates.iter().map(|template| template.settings).collect();
    for (index, outer) in scene.templates.iter().enumerate().rev() {
        if let Body::Loop { template, .. } = outer.body {
            let Settings { periodicity, density, .. } = all[template];
            all[template] = Settings { periodicity, density, ..all[index] };
        }
    }
    all
}

impl SceneBuilder<'_> {
    fn template(&mut self, name: &str, body: &Body, settings: Settings) -> Part {
        let Settings { stretch, pitch, gain, pan, periodicity, density } = settings;
        let own = Style { pitch, stretch, gain, pan: 2.0 * pan - 1.0 };
        let rhythm = [("density", density), ("periodicity", periodicity)];
        let whole =
            |node: NodeKey, is_endless| Part { end: node.into(), style: Style::NONE, takes_pitch: false, is_endless };
        match body {
            Body::Sound(sound) => {
                Part { end: self.import(name, *sound), style: own, takes_pitch: true, is_endless: false }
            }
            Body::File(file) => {
                let (loader, style) = self.loader(name, file, own);
                Part { style, takes_pitch: true, ..whole(loader, false) }
            }
            Body::Background(background) => {
                let (loader, style) = self.loader(&format!("{name} sound"), &background.file, own.level());
                Part { style, ..whole(self.texture(name, loader, background), true) }
            }
            Body::Loop { template, randomness } => {
                let event = self.parts[*template].clone();
                let node = self.node(name, "loop", Some(event.end));
                // The loop's gain is given to each event, and then applied again to their sum.
                self.style(node, Style { gain: event.style.gain * own.gain, ..event.style });
                self.numbers(node, &rhythm);
                self.numbers(node, &[("randomness", *randomness)]);
                for switch in ["vary_pitch", "vary_stretch"] {
                    self.set(node, switch, event.takes_pitch.into());
                }
                whole(node, true)
            }
            Body::Timeline { duration, repeat, placings } => {
                let node = self.node(name, "timeline", None);
                self.style(node, own.level());
                self.numbers(node, &[("duration", *duration)]);
                if let Some(repeat) = repeat {
                    self.numbers(node, &[("repeat", *repeat), ("repeat_gain", amplitude_to_db(gain))]);
                }
                for placing in placings {
                    self.play(placing.template, node, &[("time", placing.time)]);
                }
                whole(node, repeat.is_some())
            }
            Body::Bag(items) => {
                let (node, is_endless) = self.bag(name, items, &rhythm);
                self.style(node, own.level());
                whole(node, is_endless)
            }
        }
    }

    /// What plays once starts at once and takes no turn in the bag, so it goes beside the bag on a timeline.
    fn bag(&mut self, name: &str, items: &[Item], rhythm: &[(&str, f64)]) -> (NodeKey, bool) {
        let (once, drawn): (Vec<&Item>, Vec<_>) = items.iter().partition(|item| item.once);
        let bag = (once.is_empty() || !drawn.is_empty()).then(|| self.node(name, "mixed_bag", None));
        if let Some(bag) = bag {
            self.numbers(bag, rhythm);
            for item in &drawn {
                self.play(item.template, bag, &[("likelihood", item.likelihood), ("randomness", item.randomness)]);
            }
            if once.is_empty() {
                return (bag, !drawn.is_empty());
            }
        }
        let start = self.node(&format!("{name} start"), "timeline", bag.map(End::from));
        once.iter().for_each(|item| self.play(item.template, start, &[]));
        let is_endless = bag.is_some() || once.iter().any(|item| self.parts[item.template].is_endless);
        // Only a timeline that repeats is endless. Any other lets its sounds ring on past its end.
        let length: &[_] =
            if is_endless { &[("duration", f64::MAX), ("repeat", f64::MAX)] } else { &[("duration", 0.0)] };
        self.numbers(start, length);
        (start, is_endless)
    }

    fn import(&mut self, name: &str, sound: usize) -> End {
        let node = self.imports[sound].unwrap_or_else(|| {
            let node = self.node(name, "import", None);
            self.set(node, "file", self.file.into());
            self.numbers(node, &[("sound", sound as f64 + 1.0)]);
            *self.imports[sound].insert(node)
        });
        End::new(node, if matches!(self.scene.sounds[sound], Piece::Clip(_)) { "clip" } else { "tracks" })
    }

    fn loader(&mut self, name: &str, file: &str, style: Style) -> (NodeKey, Style) {
        let file = &*arras_formats::tapestrea::locate(self.folder, file);
        let node = self.node(name, "loader", None);
        self.set(node, "file", file.into());
        // A stereo recording is at its full level already, so it must not be raised with the rest.
        let opening = Selection { end: Some(0.01), ..Selection::default() };
        let opening = sound::read(&self.folder.join(file), &opening, &Progress::default());
        let is_stereo = opening.is_ok_and(|loaded| loaded.clip.channels.len() > 1);
        (node, Style { gain: style.gain / if is_stereo { SQRT_2 } else { 1.0 }, ..style })
    }

    fn texture(&mut self, name: &str, loader: NodeKey, background: &Background) -> NodeKey {
        let node = self.node(name, "wavelet_texture", Some(loader.into()));
        let &Background { levels, randomness, similarity, stop_level, start_level, .. } = background;
        self.numbers(node, &[("levels", levels), ("randomness", randomness), ("similarity", similarity)]);
        self.numbers(node, &[("start_level", start_level), ("stop_level", stop_level)]);
        self.set(node, "swap", background.swap.into());
        self.set(node, "order", if background.ancestors_first { "ancestors" } else { "predecessors" }.into());
        node
    }

    /// Wires a template to a timeline or a bag.
    fn play(&mut self, template: usize, on: NodeKey, numbers: &[(&str, f64)]) {
        let Part { end, style, .. } = self.parts[template].clone();
        if let Made::Wire(wire) = self.apply(Edit::Connect(Wire::new(end, on))) {
            self.style(wire, style);
            self.numbers(wire, numbers);
        }
    }

    fn node(&mut self, name: &str, kind: &str, input: Option<End>) -> NodeKey {
        let name = self.patch.free_name(&Some(node_name(name)).filter(|it| !it.is_empty()).unwrap_or(kind.into()));
        let Made::Node(node) = self.apply(Edit::AddNode(Node { name, kind: kind.into(), ..Node::default() })) else {
            unreachable!("adding a node makes one")
        };
        if let Some(input) = input {
            self.apply(Edit::Connect(Wire::new(input, node)));
        }
        node
    }

    fn style(&mut self, owner: impl Into<Owner> + Copy, Style { pitch, stretch, gain, pan }: Style) {
        let numbers =
            [("pitch", pitch, 1.0), ("stretch", stretch, 1.0), ("gain", amplitude_to_db(gain), 0.0), ("pan", pan, 0.0)];
        for (param, number, _) in numbers.into_iter().filter(|(_, number, none)| number != none) {
            self.numbers(owner, &[(param, number)]);
        }
    }

    /// Each number is clamped to its range, and rounded to a millionth, which is finer than a sample.
    fn numbers(&mut self, owner: impl Into<Owner> + Copy, numbers: &[(&str, f64)]) {
        for &(name, number) in numbers {
            let declared = self.patch.declared(self.catalog, owner.into()).unwrap_or_default();
            let range = declared.iter().find(|param| param.name == name).and_then(|param| param.range());
            let number = range.expect("the node has this number").clamp((number * 1e6).round() / 1e6);
            self.set(owner, name, number.into());
        }
    }

    /// A default is left unset.
    fn set(&mut self, owner: impl Into<Owner> + Copy, name: &str, value: Value) {
        let declared = self.patch.declared(self.catalog, owner.into()).unwrap_or_default();
        if !declared.iter().any(|param| param.name == name && param.default_value().as_ref() == Some(&value)) {
            self.apply(Edit::Set { owner: owner.into(), param: name.into(), value: Some(value) });
        }
    }

    fn apply(&mut self, edit: Edit) -> Made {
        self.patch.apply(self.catalog, edit).expect("a scene is within the limits of a patch, and has no cycle")
    }
}

fn node_name(name: &str) -> String {
    let is_barred = |character: char| character.is_control() || "./".contains(character);
    name.chars().take(LONGEST_NAME).collect::<String>().replace(is_barred, " ").trim().into()
}
