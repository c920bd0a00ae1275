//! Has workers prepare the nodes that need it. A signal with a new processor factory is a new node, and the old one fades into it.

use arras_core::Block;
use arras_graph::{NodeKey, ResolvedNode, Severity};

use super::draft::Built;
use super::{Build, NodeBody, PlanNode, Planner};
use crate::node::material::{Failure, Job};
use crate::node::signal::{Layout, Prepare, Processor, ProcessorFactory, Signal};
use crate::work::{KeyMaker, Pending};

/// Gives its inputs as they are: for an audition's output, and in place of a processor that is not ready.
pub(super) struct PassThrough;

impl Processor for PassThrough {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        signal.mix_into(out);
    }
}

impl Planner<'_, '_> {
    pub(super) fn factory(
        &mut self,
        key: NodeKey,
        node: &ResolvedNode,
        prepare: Prepare,
        old: Option<&PlanNode>,
    ) -> Option<Built> {
        let rate = self.context.rate;
        let maker = KeyMaker::new(node.spec.kind).with(rate).fixed_params(&node.params, self.evaluation.folder);
        let factory = self.evaluation.run(key, node, maker, move |job, _| {
            let factory = prepare(job, rate)?;
            let bytes = factory.bytes;
            Ok((factory, bytes))
        });
        let built = |factory: ProcessorFactory, hash| Built {
            key: Some(hash),
            latency_frames: factory.latency_frames,
            ..NodeBody::Signal(factory.layout, Build::Sized(factory.build)).into()
        };
        match factory {
            Pending::Ready(hash, factory) => {
                // Its width is not known until the plan has its buffers, so it is booked as stereo.
                let held = self.hold(key, node, 2.0 * factory.held_seconds);
                held.inspect_err(|message| self.evaluation.report(Severity::Error, key, message)).ok()?;
                Some(built(factory, hash))
            }
            Pending::Missing => None,
            Pending::Coming => {
                self.is_waiting = true;
                let stand_in =
                    || built(ProcessorFactory::new(Layout::AsInputs, 0, |_| PassThrough), KeyMaker::new("none").key());
                Some(old.map_or_else(stand_in, |old| Built {
                    key: Some(old.fixed),
                    latency_frames: old.own_latency_frames,
                    ..old.part.clone().into()
                }))
            }
        }
    }

    /// For a node that reads a file: has a worker make its part, once for each change of its fixed values.
    pub(super) fn prepared(
        &mut self,
        key: NodeKey,
        node: &ResolvedNode,
        old: Option<&PlanNode>,
        prepare: impl FnOnce(&mut Job<'_>) -> Result<NodeBody, Failure> + Send + 'static,
    ) -> Option<Built> {
        let maker = KeyMaker::new(node.spec.kind).fixed_params(&node.params, self.evaluation.folder);
        match self.evaluation.run(key, node, maker, move |job, _| Ok((prepare(job)?, 0))) {
            Pending::Ready(_, part) => Some(part.into()),
            Pending::Missing => None,
            Pending::Coming => {
                self.is_waiting = true;
                old.map(|old| Built { key: Some(old.fixed), ..old.part.clone().into() })
            }
        }
    }
}
