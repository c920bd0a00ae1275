//! Gives a subpatch a declaration like any other node's.
//!
//! Declarations are `'static`, so these are never freed. Each is kept once and holds no settings, so memory grows only
//! when a subpatch gets a set of ports and parameters that none has had before.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use super::{Exposed, SUBPATCH, Side};
use crate::address::param_at;
use crate::param::Param;
use crate::patch::Patch;
use crate::problem::alternatives;
use crate::resolve::spec_of;
use crate::spec::{Catalog, NodeSpec, Port};

impl Patch {
    /// Openings that lead nowhere are left out.
    pub(super) fn outer_spec(&self, catalog: &Catalog) -> &'static NodeSpec {
        self.border.spec.get_or_init(|| {
            let port = |opening: &Exposed| {
                let port = self.port_at(catalog, opening).ok()?;
                let is_fed =
                    opening.side == Side::Input && !self.wires_at_input(catalog, opening.node, port.name).is_empty();
                Some(Port { name: name(&opening.name), optional: port.optional || is_fed, ..*port })
            };
            let [inputs, outputs] =
                [Side::Input, Side::Output].map(|side| self.border.on(side).filter_map(port).collect());
            let params = self.border.on(Side::Param).filter_map(|opening| self.outer_param(catalog, opening));
            spec(inputs, outputs, params.collect())
        })
    }

    fn outer_param(&self, catalog: &Catalog, opening: &Exposed) -> Option<Param> {
        let (_, param) = param_at(self, catalog, opening.node, &opening.path, true).ok()?;
        let is_depth = param_at(self, catalog, opening.node, &opening.path, false).is_err();
        let fixed = is_depth || !self.spec(catalog, opening.node)?.takes_control(param);
        Some(Param { fixed, main: true, ..param.renamed(name(&opening.name)) })
    }

    /// The port behind an opening.
    pub(crate) fn port_at(&self, catalog: &Catalog, opening: &Exposed) -> Result<&'static Port, String> {
        let (spec, path) = (spec_of(self, catalog, opening.node)?, &opening.path);
        let (ports, noun) = match opening.side {
            Side::Input => (spec.inputs, "input"),
            Side::Output => (spec.outputs, "output"),
            Side::Param => (&[][..], "port"),
        };
        ports.iter().find(|port| port.name == path).ok_or_else(|| {
            format!("{} has no {noun} \"{path}\"{}", spec.kind, alternatives(path, ports.iter().map(|port| port.name)))
        })
    }

    /// Says why an opening leads nowhere, if it does.
    pub(super) fn check_opening(&self, catalog: &Catalog, opening: &Exposed) -> Result<(), String> {
        match opening.side {
            Side::Param => param_at(self, catalog, opening.node, &opening.path, true).map(drop),
            Side::Input | Side::Output => self.port_at(catalog, opening).map(drop),
        }
    }
}

fn name(text: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    names.get(text).copied().unwrap_or_else(|| {
        let kept: &str = text.to_owned().leak();
        names.insert(kept);
        kept
    })
}

fn spec(inputs: Vec<Port>, outputs: Vec<Port>, params: Vec<Param>) -> &'static NodeSpec {
    static SPECS: Mutex<Vec<&NodeSpec>> = Mutex::new(Vec::new());
    let mut specs = SPECS.lock().unwrap_or_else(PoisonError::into_inner);
    let known = specs.iter().find(|spec| spec.inputs == inputs && spec.outputs == outputs && spec.params == params);
    known.copied().unwrap_or_else(|| {
        let kept: &NodeSpec = Box::leak(Box::new(NodeSpec {
            kind: SUBPATCH,
            family: "Subpatch",
            help: "Holds a patch of its own. Its ports and parameters are those of nodes inside.",
            inputs: inputs.leak(),
            outputs: outputs.leak(),
            params: params.leak(),
            ..NodeSpec::PLAIN
        }));
        specs.push(kept);
        kept
    })
}
