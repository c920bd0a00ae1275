//! What a kind of node looks like from outside: its ports and parameters.

use std::collections::{HashSet, VecDeque};

use crate::param::Param;
use crate::subpatch::SUBPATCH;

/// The one parameter of a control wire.
pub const DEPTH: Param = Param::linear("depth", -1.0..=1.0, 0.25)
    .main()
    .help("How far the control moves the parameter either way, as a fraction of its slider.");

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
}

impl Port {
    pub const fn new(name: &'static str, ty: PortType) -> Self {
        Self { name, ty, many: false, optional: false, wire_params: &[] }
    }

    pub const fn many(self) -> Self {
        Self { many: true, ..self }
    }

    pub const fn optional(self) -> Self {
        Self { optional: true, ..self }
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
}

impl NodeSpec {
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
