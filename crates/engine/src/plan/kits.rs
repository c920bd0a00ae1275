//! Has the kits of prepared signals made. A node with a new kit is a new unit, and the old one fades into it.

use arras_dsp::Block;
use arras_graph::{NodeKey, ResolvedNode, Severity};

use super::{Build, Drafter, Part, Unit};
use crate::node::signal::{Kit, Layout, Prepare, Processor, Signal};
use crate::work::{Key, KeyMaker, Value};

/// Gives its inputs as they are: for an audition's output, and in place of a processor that is not ready.
pub(super) struct PassThrough;

impl Processor for PassThrough {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        signal.mix_into(out);
    }
}

impl Drafter<'_, '_> {
    /// Gives also the key of the kit, which stands for all the node's fixed values.
    pub(super) fn kit(
        &mut self,
        key: NodeKey,
        node: &ResolvedNode,
        prepare: Prepare,
        old: Option<&Unit>,
    ) -> Option<(Part, Key)> {
        let rate = self.rate;
        let maker = KeyMaker::new(node.spec.kind).with(rate).fixed_params(&node.params, self.evaluation.folder);
        let kit = self.evaluation.run(key, node, maker, move |job, _| {
            let kit = prepare(job, rate)?;
            let bytes = kit.bytes;
            Ok((kit, bytes))
        });
        let part = |kit: Kit| Part::Signal(kit.layout, Build::Sized(kit.build));
        match kit {
            Value::Ready(hash, kit) => {
                // Its width is not known until the plan is seated, so it is booked as stereo.
                let held = self.hold(key, node, 2.0 * kit.held_seconds);
                held.inspect_err(|message| self.evaluation.report(Severity::Error, key, message)).ok()?;
                Some((part(kit), hash))
            }
            Value::Missing => None,
            Value::Coming => {
                self.is_waiting = true;
                let stand_in = || (part(Kit::new(Layout::AsInputs, 0, |_| PassThrough)), KeyMaker::new("none").key());
                Some(old.map_or_else(stand_in, |old| (old.part.clone(), old.fixed)))
            }
        }
    }
}
