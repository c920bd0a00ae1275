//! Reads a patch against the catalog: finds each wire's ports, checks types and values, and sorts the nodes.

use std::collections::HashSet;

use slotmap::SecondaryMap;

use crate::bypass::pass_over_bypassed;
use crate::param::Param;
use crate::patch::{End, NodeKey, Owner, Patch, Wire, WireKey, describe_wire};
use crate::problem::{Problem, Severity, alternatives, suggest};
use crate::spec::{CONTROL_PARAMS, Catalog, NodeSpec, Port, PortType, bridges};
use crate::value::Params;

/// The part of a patch that can run, and what is wrong with the rest.
#[derive(Clone, Debug, Default)]
pub struct Resolved {
    /// The nodes of known kinds that are not bypassed, sources first.
    pub order: Vec<NodeKey>,
    pub nodes: SecondaryMap<NodeKey, ResolvedNode>,
    /// The wires that work.
    pub routes: SecondaryMap<WireKey, Route>,
    pub problems: Vec<Problem>,
}

#[derive(Clone, Debug)]
pub struct ResolvedNode {
    pub spec: &'static NodeSpec,
    pub params: Params,
    /// The wires into its inputs, in the patch's order. Those from bypassed nodes come from what feeds these.
    pub links: Vec<ResolvedWire>,
    pub controls: Vec<Control>,
}

/// A wire into an input.
#[derive(Clone, Debug)]
pub struct ResolvedWire {
    pub wire: WireKey,
    pub source: NodeKey,
    pub output: usize,
    pub input: usize,
    /// The type of the output.
    pub ty: PortType,
    pub params: Params,
}

/// A wire into a parameter of a node, or of one of the node's links.
#[derive(Clone, Debug)]
pub struct Control {
    pub wire: WireKey,
    pub source: NodeKey,
    pub output: usize,
    pub owner: Owner,
    pub param: &'static Param,
    /// Holds the [`CONTROL_PARAMS`].
    pub params: Params,
}

/// What a wire joins.
#[derive(Clone, Debug, PartialEq)]
pub struct Route {
    /// An index into the source's outputs.
    pub output: usize,
    pub ty: PortType,
    pub target: Target,
    /// The parameters that the wire itself has.
    pub params: &'static [Param],
}

#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    /// An index into the node's inputs.
    Input(usize),
    /// A parameter of the node, or of every wire into it that has the name given.
    Param(Vec<Owner>, &'static Param),
}

/// Finds the ports that a wire joins, or says why it cannot work. Cycles and full inputs are not its concern.
pub fn route(patch: &Patch, catalog: &Catalog, from: &End, to: &End) -> Result<Route, String> {
    let (output, port) = output_at(patch, catalog, from)?;
    let spec = spec_of(patch, catalog, to.node)?;
    let (target, params) = match port.ty {
        PortType::Control => (controlled(patch, catalog, spec, to)?, CONTROL_PARAMS),
        ty => {
            let input = input_for(catalog, spec, to.port.as_deref(), ty)?;
            (Target::Input(input), spec.inputs[input].wire_params)
        }
    };
    Ok(Route { output, ty: port.ty, target, params })
}

pub(crate) fn spec_of(patch: &Patch, catalog: &Catalog, key: NodeKey) -> Result<&'static NodeSpec, String> {
    let node = patch.node(key).ok_or("that node is no longer in the patch")?;
    patch.spec(catalog, key).ok_or_else(|| format!("\"{}\" is of an unknown kind, \"{}\"", node.name, node.kind))
}

/// The output that an end of a wire names, with its index.
pub(crate) fn output_at(patch: &Patch, catalog: &Catalog, end: &End) -> Result<(usize, &'static Port), String> {
    let spec = spec_of(patch, catalog, end.node)?;
    let found =
        spec.outputs.iter().enumerate().find(|(_, port)| end.port.as_ref().is_none_or(|name| name == port.name));
    found.ok_or_else(|| match &end.port {
        Some(name) => format!("{} has no output \"{name}\"{}", spec.kind, alternatives(name, names(spec.outputs))),
        None => format!("{} has no outputs", spec.kind),
    })
}

fn names(ports: &'static [Port]) -> impl Iterator<Item = &'static str> {
    ports.iter().map(|port| port.name)
}

fn input_for(catalog: &Catalog, spec: &NodeSpec, name: Option<&str>, given: PortType) -> Result<usize, String> {
    let named = || spec.inputs.iter().enumerate().filter(|(_, port)| name.is_none_or(|name| name == port.name));
    if let Some((index, _)) = named().find(|(_, port)| port.ty.takes(given)) {
        return Ok(index);
    }
    let (kind, wanted) = (spec.kind, named().map(|(_, port)| port.ty).collect::<Vec<_>>());
    Err(match name {
        Some(name) if wanted.is_empty() && (spec.param(name).is_some() || name.contains('.')) => {
            format!("\"{name}\" is a parameter, which takes only control, but this wire carries {}", given.name())
        }
        Some(name) if wanted.is_empty() => {
            format!("{kind} has no input \"{name}\"{}", alternatives(name, names(spec.inputs)))
        }
        None if wanted.is_empty() => format!("{kind} has no inputs"),
        _ => {
            let chains = wanted.iter().map(|&ty| bridges(catalog, given, ty)).filter(|chain| !chain.is_empty());
            let bridge = chains.min_by_key(Vec::len).map(|chain| {
                let kinds: Vec<_> = chain.iter().map(|spec| format!("\"{}\"", spec.kind)).collect();
                format!("; put the node{} {} between them", if kinds.len() > 1 { "s" } else { "" }, kinds.join(" and "))
            });
            let wanted = wanted.iter().map(|ty| ty.name()).collect::<Vec<_>>().join(" or ");
            format!("it carries {}, but {kind} takes {wanted}{}", given.name(), bridge.unwrap_or_default())
        }
    })
}

fn controlled(patch: &Patch, catalog: &Catalog, spec: &NodeSpec, to: &End) -> Result<Target, String> {
    if spec.is_material() {
        return Err(format!("{} is worked out before it plays, so it takes no control wires", spec.kind));
    }
    let Some(path) = to.port.as_deref().filter(|path| !names(spec.inputs).any(|input| input == *path)) else {
        let example = spec.params.iter().find(|param| spec.takes_control(param));
        let example = example.map(|param| format!(", such as \"{}.{}\"", patch[to.node].name, param.name));
        return Err(format!("it carries control, so it must end at a parameter{}", example.unwrap_or_default()));
    };
    let (owners, param) = crate::address::param_at(patch, catalog, to.node, path, false)?;
    match param.range() {
        _ if spec.takes_control(param) => Ok(Target::Param(owners, param)),
        Some(_) if patch[to.node].inner.is_some() => {
            Err(format!("\"{}\" is settled before the subpatch plays, so it takes no control wires", param.name))
        }
        Some(_) => Err(format!("\"{}\" sets a size, so it takes no control wires", param.name)),
        None => Err(format!("\"{}\" is settled before the patch plays, so it takes no control wires", param.name)),
    }
}

/// A subpatch is one node here. To look inside it too, [`flatten`](crate::flatten) the patch first.
pub fn resolve(patch: &Patch, catalog: &Catalog) -> Resolved {
    let (order, cyclic) = patch.sorted();
    let mut resolver = Resolver { patch, catalog, resolved: Resolved::default() };
    patch.nodes().for_each(|(key, _)| resolver.node(key));
    let cyclic: HashSet<_> = cyclic.into_iter().collect();
    patch.wires().for_each(|(key, wire)| resolver.wire(key, wire, cyclic.contains(&key)));
    resolver.resolved.problems.extend(loose_wires(patch));
    resolver.empty_inputs();
    let mut resolved = resolver.resolved;
    resolved.order = order.into_iter().filter(|&key| resolved.nodes.contains_key(key)).collect();
    pass_over_bypassed(patch, &mut resolved);
    resolved.problems.sort_by_key(|problem| problem.line);
    resolved
}

struct Resolver<'a> {
    patch: &'a Patch,
    catalog: &'a Catalog,
    resolved: Resolved,
}

impl Resolver<'_> {
    fn report(&mut self, severity: Severity, owner: impl Into<Owner>, message: String) {
        self.resolved.problems.push(Problem::new(severity, self.patch, owner, message));
    }

    fn node(&mut self, key: NodeKey) {
        let kind = &self.patch[key].kind;
        let Some(spec) = self.patch.spec(self.catalog, key) else {
            let hint = suggest(kind, self.catalog.specs().iter().map(|spec| spec.kind));
            let hint = hint.unwrap_or_else(|| "; `arras nodes` lists the kinds".into());
            return self.report(Severity::Error, key, format!("there is no kind of node called \"{kind}\"{hint}"));
        };
        let params = self.params(key.into(), spec.params);
        self.resolved.nodes.insert(key, ResolvedNode { spec, params, links: Vec::new(), controls: Vec::new() });
    }

    fn params(&mut self, owner: Owner, declared: &'static [Param]) -> Params {
        let none = Default::default();
        let settings = self.patch.settings(owner).unwrap_or(&none);
        for (name, value) in settings {
            if let Err(message) = crate::address::declared(declared, name).and_then(|param| param.check(value)) {
                let problem = Problem::new(Severity::Error, self.patch, owner, message);
                self.resolved.problems.push(problem.at_param(self.patch, name));
            }
        }
        Params::new(declared, settings)
    }

    fn wire(&mut self, key: WireKey, wire: &Wire, is_cyclic: bool) {
        let (source, node) = (wire.from.node, wire.to.node);
        // A node of an unknown kind has its own problem, and its wires wait for it.
        if !self.resolved.nodes.contains_key(source) || !self.resolved.nodes.contains_key(node) {
            return;
        }
        let route = match route(self.patch, self.catalog, &wire.from, &wire.to) {
            Ok(_) if is_cyclic => return self.report(Severity::Error, key, cycle_message(self.patch, wire)),
            Ok(route) => route,
            Err(message) => return self.report(Severity::Error, key, message),
        };
        let params = self.params(key.into(), route.params);
        match route.target {
            Target::Input(input) => {
                let target = &mut self.resolved.nodes[node];
                let port = &target.spec.inputs[input];
                if !port.many && target.links.iter().any(|link| link.input == input) {
                    let message = format!("the input \"{}\" takes one wire, and already has one", port.name);
                    return self.report(Severity::Error, key, message);
                }
                target.links.push(ResolvedWire {
                    wire: key,
                    source,
                    output: route.output,
                    input,
                    ty: route.ty,
                    params,
                });
            }
            Target::Param(ref owners, param) => {
                for &owner in owners {
                    let value = self.patch.settings(owner).and_then(|settings| settings.get(param.name));
                    if param.unset.is_some() && value.and_then(|value| value.number()).is_none() {
                        let message = format!("\"{}\" has no number to move; set one", param.name);
                        self.report(Severity::Warning, key, message);
                    }
                    let control =
                        Control { wire: key, source, output: route.output, owner, param, params: params.clone() };
                    self.resolved.nodes[node].controls.push(control);
                }
            }
        }
        self.resolved.routes.insert(key, route);
    }

    fn empty_inputs(&mut self) {
        for (key, node) in self.resolved.nodes.iter().filter(|&(key, _)| !self.patch[key].bypass) {
            // A broken wire is the likelier cause, and has its own problem.
            if self.patch.wires_into(key).any(|(wire, _)| !self.resolved.routes.contains_key(wire)) {
                continue;
            }
            for (index, port) in node.spec.inputs.iter().enumerate() {
                let is_wired = node.links.iter().any(|link| link.input == index);
                if !port.optional && !is_wired && !self.patch.is_input_exposed(key, port.name) {
                    let message = format!("nothing is wired to its input \"{}\"", port.name);
                    self.resolved.problems.push(Problem::new(Severity::Warning, self.patch, key, message));
                }
            }
        }
    }
}

/// A problem for each wire that names a missing node.
pub(crate) fn loose_wires(patch: &Patch) -> impl Iterator<Item = Problem> {
    /// Each hint compares a name with every node's.
    const MAX_HINTS: usize = 100;
    patch.loose.iter().enumerate().map(|(count, (wire, record))| {
        let ends = [&wire.from, &wire.to].map(|end| end.split('.').next().unwrap_or_default());
        let name = ends.into_iter().find(|name| patch.find(name).is_none()).unwrap_or_default();
        let names = || patch.nodes().map(|(_, node)| node.name.as_str());
        let hint = if count < MAX_HINTS { alternatives(name, names()) } else { String::new() };
        let problem = Problem::general(record.line, format!("there is no node called \"{name}\"{hint}"));
        Problem { subject: Some(describe_wire(&wire.from, &wire.to)), ..problem }
    })
}

pub(crate) fn cycle_message(patch: &Patch, wire: &Wire) -> String {
    let (from, to) = (&patch[wire.from.node].name, &patch[wire.to.node].name);
    let how =
        if from == to { format!("\"{to}\" would feed itself") } else { format!("\"{to}\" already feeds \"{from}\"") };
    format!("it closes a cycle: {how}, and signal flows only one way")
}
