use std::sync::Arc;

use arras_graph::{NodeSpec, Params, Patch};

use super::prepared::PassThrough;
use super::wires::{WireDraft, identify};
use super::*;
use crate::work::KeyMaker;

const OUT: Id = 9;

/// Signals by their ids, each with its sources. A wire's id is its two ends' digits.
fn plan(nodes: &[(Id, &[Id])]) -> Plan {
    let unit = |&(id, sources): &(Id, &[Id])| {
        let layout = if id == OUT { Layout::Speakers(2) } else { Layout::AsInputs };
        let part = NodeBody::Signal(layout, Build::Plain(Arc::new(|_, _| Box::new(PassThrough))));
        let wire = |&source: &Id| {
            identify(&[WireDraft::internal(source, 0, &Params::none())], None, &mut (10 * source + id - 1))
        };
        PlanNode {
            wires: sources.iter().flat_map(wire).collect(),
            ..PlanNode::internal(id, &NodeSpec::PLAIN, KeyMaker::new("").key(), part)
        }
    };
    Plan { units: nodes.iter().map(unit).collect(), ..Plan::default() }
}

/// The ids of the steps in order, and of the wires that are fading out.
fn compiled(mut plan: Plan, old: &Plan, settled: u64) -> (Plan, Vec<Id>, Vec<Id>) {
    plan.add_fading(old, 2, settled);
    plan.sort(&Patch::default());
    let closing =
        plan.units.iter().flat_map(|unit| &unit.wires).filter(|wire| wire.closed.is_some()).map(|wire| wire.id);
    (plan.clone(), plan.units.iter().map(|unit| unit.id).collect(), closing.collect())
}

/// ```text
/// 1 → 2 → 3 → 4 → out     5, wired to nothing
/// ```
#[test]
fn a_chain_is_sorted_and_takes_turns_with_two_buffers() {
    let chain = plan(&[(OUT, &[4]), (3, &[2]), (5, &[]), (1, &[]), (4, &[3]), (2, &[1])]);
    let (plan, order, _) = compiled(chain, &Plan::default(), 0);
    assert_eq!(order, [1, 2, 3, 4, OUT]);
    assert_eq!(plan.buffers.nodes.iter().flat_map(|assigned| assigned.buffer).collect::<Vec<_>>(), [0, 1, 0, 1, 0]);
}

/// ```text
/// 1 → 2 → out    becomes    1 → out
/// ```
#[test]
fn a_removed_node_plays_until_its_fade_is_over() {
    let (old, new) = (plan(&[(1, &[]), (2, &[1]), (OUT, &[2])]), plan(&[(1, &[]), (OUT, &[1])]));
    let (fading, order, closing) = compiled(new.clone(), &old, 1);
    assert_eq!((order, closing), (vec![1, 2, OUT], vec![29]));
    assert_eq!(compiled(new, &fading, 2).1, [1, OUT]);
}

/// ```text
/// 1 → 2 → out    becomes    2 → 1 → out
/// ```
#[test]
fn an_old_wire_that_would_close_a_cycle_is_cut_at_once() {
    let (old, new) = (plan(&[(1, &[]), (2, &[1]), (OUT, &[2])]), plan(&[(2, &[]), (1, &[2]), (OUT, &[1])]));
    let (_, order, closing) = compiled(new, &old, 1);
    assert_eq!((order, closing), (vec![2, 1, OUT], vec![29]));
}
