//! What a kind of node looks like from outside: its ports and parameters.

use std::collections::{HashSet, VecDeque};

use crate::param::Param;
use crate::patch::{NodeKey, Patch};
use crate::subpatch::SUBPATCH;
use crate::value::{Params, Settings};

pub const DEPTH: Param = Param::linear("depth", -1.0..=1.0, 0.25)
    .main()
    .help("How far a control of 1 moves the parameter, as a fraction of its slider. For a gain, of its range in dB.");
pub const REST: Param = Param::linear("rest", -1.0..=1.0, 0.0)
    .help("The value of the control at which the parameter is where its own slider is.");
pub const ONLY_DOWN: Param = Param::switch("only_down", false)
    .help("The control may lower the parameter, but never raises it above its slider.");
/// How far a new knob or macro turns a gain down.
pub const VOLUME_SPAN_DB: f64 = 60.0;
/// The parameters of a control wire.
pub const CONTROL_PARAMS: &[Param] = &[DEPTH, REST, ONLY_DOWN];

/// The settings of a control wire that changes a gain by so many dB for a control that is 1 past `rest`, and that
/// never raises it.
pub fn gain_control(gain: &Param, db: f64, rest: f64) -> Settings {
    let depth = gain.range().map_or(0.0, |range| (db / (range.max - range.min)).clamp(-1.0, 1.0));
    let settings = [(DEPTH, ((depth * 1e4).round() / 1e4).into()), (REST, rest.into()), (ONLY_DOWN, true.into())];
    let changed = settings.into_iter().filter(|(param, value)| param.default_value().as_ref() != Some(value));
    changed.map(|(param, value)| (param.name.into(), value)).collect()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PortType {
    Clip,
    Peaks,
    Tracks,
    Events,
    Curve,
    Regions,
    Motion,
    Template,
    Audio,
    Control,
    Notes,
}

impl PortType {
    pub fn name(self) -> &'static str {
        match self {
            Self::Clip => "clip",
            Self::Peaks => "peaks",
            Self::Tracks => "tracks",
            Self::Events => "events",
            Self::Curve => "curve",
            Self::Regions => "regions",
            Self::Motion => "motion",
            Self::Template => "template",
            Self::Audio => "audio",
            Self::Control => "control",
            Self::Notes => "notes",
        }
    }

    /// An immutable value, worked out away from the audio thread.
    pub fn is_material(self) -> bool {
        !matches!(self, Self::Template | Self::Audio | Self::Control | Self::Notes)
    }

    /// Whether an input of this type takes a wire that carries `given`.
    pub fn takes(self, given: Self) -> bool {
        match self {
            _ if self == given => true,
            Self::Template => matches!(given, Self::Clip | Self::Tracks | Self::Events | Self::Regions),
            Self::Audio => Self::Template.takes(given),
            _ => false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Port {
    pub name: &'static str,
    pub ty: PortType,
    /// An input that takes any number of wires.
    pub many: bool,
    /// An input that the node can do without.
    pub optional: bool,
    /// The parameters of each wire into this input.
    pub wire_params: &'static [Param],
    /// For an input of clips, the seconds that the node reads.
    pub reads: Reads,
}

/// Finds, from a node's parameters, the seconds of a clip outside which nothing changes its result. `None` is all of it.
#[derive(Clone, Copy, Debug)]
pub struct Reads(pub fn(&Params) -> Option<std::ops::Range<f64>>);

/// Functions cannot be compared, and a port is known by the rest.
impl PartialEq for Reads {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Port {
    pub const fn new(name: &'static str, ty: PortType) -> Self {
        Self { name, ty, many: false, optional: false, wire_params: &[], reads: Reads(|_| None) }
    }

    pub const fn many(self) -> Self {
        Self { many: true, ..self }
    }

    pub const fn optional(self) -> Self {
        Self { optional: true, ..self }
    }

    pub const fn reads(self, seconds: fn(&Params) -> Option<std::ops::Range<f64>>) -> Self {
        Self { reads: Reads(seconds), ..self }
    }

    pub const fn wire_params(self, wire_params: &'static [Param]) -> Self {
        Self { wire_params, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NodeSpec {
    pub kind: &'static str,
    /// The heading that it is listed under.
    pub family: &'static str,
    /// What it does. The first sentence stands alone as its summary.
    pub help: &'static str,
    pub inputs: &'static [Port],
    pub outputs: &'static [Port],
    pub params: &'static [Param],
    pub role: Role,
    /// The name of the window's panel that edits it. Without one, the types of its ports choose the panel.
    pub panel: Option<&'static str>,
}

/// What a node is to the window, the commands and the plug-in, beyond what its ports say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// Reads the recording that its `file` names, from its `start`.
    Loader,
    /// Gives the part of a clip that begins at its `start`, while its `mode` is the first option.
    Excerpt,
    /// Subtracts materials from the clip that they were found in, so they must reach it unedited.
    Residue,
    /// Holds regions that are marked by hand, in its `marks`.
    Marker,
    /// Draws among its wires by their `likelihood`.
    Bag,
    /// Is started by notes.
    Instrument,
    /// Is started by hand.
    Pad,
    /// Mixes its wires, each with a fader, and gives a stem.
    Bus,
    Output,
    /// A control that swings from -1 to 1. It begins at 1 with the setting `at_top`, and at 0 with `at_centre`.
    Wave {
        at_top: TypedSetting,
        at_centre: Option<TypedSetting>,
    },
    /// A control that is drawn along time.
    Automation,
    /// A knob of the performance view and the plug-in, at its `value`.
    Macro,
    /// Follows a MIDI controller, from its `rest`.
    Controller,
}

/// The name of a parameter, and a value as a user would type it.
pub type TypedSetting = (&'static str, &'static str);

impl NodeSpec {
    /// What a declaration has where it says nothing else.
    pub const PLAIN: Self =
        Self { kind: "", family: "", help: "", inputs: &[], outputs: &[], params: &[], role: Role::Plain, panel: None };

    /// The type that stands for the node: what it gives, or else what it takes.
    pub fn main_type(&self) -> Option<PortType> {
        self.outputs.first().or(self.inputs.first()).map(|port| port.ty)
    }

    pub fn summary(&self) -> &'static str {
        self.help.split_inclusive(". ").next().unwrap_or_default().trim_end()
    }

    pub fn param(&self, name: &str) -> Option<&'static Param> {
        self.params.iter().find(|param| param.name == name)
    }

    /// Whether it is worked out once, on a worker, rather than played. A subpatch may hold nodes of both sorts.
    pub fn is_material(&self) -> bool {
        self.kind != SUBPATCH && self.outputs.first().is_some_and(|port| port.ty.is_material())
    }

    /// Whether a parameter of this node, or of a wire into it, takes control wires.
    pub fn takes_control(&self, param: &Param) -> bool {
        !self.is_material() && !param.fixed && (param.range().is_some() || param.last_setting().is_some())
    }
}

/// Every kind of node that is known.
#[derive(Clone, Debug)]
pub struct Catalog {
    specs: Vec<&'static NodeSpec>,
}

impl Catalog {
    pub fn new(specs: impl IntoIterator<Item = &'static NodeSpec>) -> Self {
        Self { specs: specs.into_iter().collect() }
    }

    pub fn specs(&self) -> &[&'static NodeSpec] {
        &self.specs
    }

    pub fn get(&self, kind: &str) -> Option<&'static NodeSpec> {
        self.specs.iter().copied().find(|spec| spec.kind == kind)
    }
}

/// The shortest chain of nodes that joins an output of one type to an input of another, each by its first output.
/// It is empty if they join as they are, or if nothing joins them.
pub fn bridges(catalog: &Catalog, from: PortType, to: PortType) -> Vec<&'static NodeSpec> {
    let (mut seen, mut chains) = (HashSet::from([from]), VecDeque::from([(from, Vec::new())]));
    while let Some((given, chain)) = chains.pop_front() {
        if to.takes(given) {
            return chain;
        }
        for &spec in catalog.specs() {
            // What is not a sound only steers a node that can do without it, and so does not pass through.
            let carries = |port: &Port| !port.optional || PortType::Audio.takes(given);
            let input = spec.inputs.iter().position(|port| port.ty.takes(given) && carries(port));
            let needs_more = spec.inputs.iter().enumerate().any(|(index, port)| !port.optional && Some(index) != input);
            if let Some(output) = spec.outputs.first()
                && input.is_some()
                && !needs_more
                && seen.insert(output.ty)
            {
                chains.push_back((output.ty, [&chain[..], &[spec]].concat()));
            }
        }
    }
    Vec::new()
}

impl Patch {
    /// A node that is missing, or of an unknown kind, is plain.
    pub fn role(&self, catalog: &Catalog, node: NodeKey) -> Role {
        self.node(node).and_then(|node| catalog.get(&node.kind)).map_or(Role::Plain, |spec| spec.role)
    }
}
