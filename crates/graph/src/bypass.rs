//! Leads wires past the nodes that are bypassed.

use std::collections::HashSet;

use crate::patch::Patch;
use crate::problem::{Problem, Severity};
use crate::resolve::{Resolved, ResolvedWire};
use crate::spec::Port;

/// The most wires that a bypassed node passes on. Each is repeated for every wire that leaves the node.
const MAX_PASSED: usize = 256;

/// Of the links into a node, those that can stand in for it at `far`: the ones that fit, on the first input that has any.
pub(crate) fn stand_ins<'a>(links: &'a [ResolvedWire], far: &Port) -> Vec<&'a ResolvedWire> {
    let fitting = || links.iter().filter(|link| far.ty.takes(link.ty));
    let (input, mut seen) = (fitting().map(|link| link.input).min(), HashSet::new());
    let passed = fitting().filter(|link| Some(link.input) == input && seen.insert((link.source, link.output)));
    passed.take(if far.many { usize::MAX } else { 1 }).collect()
}

/// The routes stay as they are, so that the wires at a bypassed node still count as sound.
pub(crate) fn pass_over_bypassed(patch: &Patch, resolved: &mut Resolved) {
    for &key in &resolved.order {
        let (inputs, mut links) = (resolved.nodes[key].spec.inputs, Vec::new());
        for link in std::mem::take(&mut resolved.nodes[key].links) {
            if !patch[link.source].bypass {
                links.push(link);
                continue;
            }
            let passed = stand_ins(&resolved.nodes[link.source].links, &inputs[link.input]);
            if passed.len() > MAX_PASSED {
                let message = format!("only the first {MAX_PASSED} wires into a bypassed node are passed on");
                resolved.problems.push(Problem::new(Severity::Warning, patch, link.wire, message));
            }
            let past = |fed: &ResolvedWire| ResolvedWire {
                source: fed.source,
                output: fed.output,
                ty: fed.ty,
                ..link.clone()
            };
            links.extend(passed.into_iter().take(MAX_PASSED).map(past));
        }
        resolved.nodes[key].links = links;
        resolved.nodes[key].controls.retain(|control| !patch[control.source].bypass);
    }
    resolved.order.retain(|&key| !patch[key].bypass);
}
