//! Draws from several sounds at random, each as often as its likelihood says (TAPESTREA, section 3.4.6).

use std::sync::Arc;

use arras_engine::node::template::{ChildSettings, Pieces, State, Template};
use arras_engine::node::{Behaviour, Child, NodeKind, Setup, TemplateContext, Values};
use arras_graph::{NodeSpec, Param, Port, PortType, Role};
use bytemuck::{Pod, Zeroable};
use rand::RngExt;

use super::child_settings::{FADE, GAIN, LENGTH, PAN, PITCH, STRETCH, TAPE, child_settings, level};
use super::rhythm::{
    DENSITY, DISTRIBUTION, PERIODICITY, RANDOMNESS, Rhythm, VARY_GAIN, VARY_PAN, VARY_PITCH, VARY_STRETCH, variation,
};

const LIKELIHOOD: Param = Param::linear("likelihood", 0.0..=20.0, 1.0)
    .main()
    .help("How often this sound is drawn, compared with the others. At 0 it never is.");
const ONCE: Param = Param::switch("once", false).help("Once drawn, this sound is not put back.");

const SOUNDS: Port = Port::new("sounds", PortType::Template)
    .many()
    .wire_params(&[LIKELIHOOD, RANDOMNESS, ONCE, PITCH, STRETCH, GAIN, PAN, TAPE, LENGTH, FADE]);

pub static MIXED_BAG: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "mixed_bag",
        family: super::FAMILY,
        help: "Plays sounds drawn at random from those wired to it. Each wire says how likely its sound is, \
               and how much it varies.",
        inputs: &[SOUNDS],
        outputs: &[Port::new("template", PortType::Template)],
        params: &[DENSITY, PERIODICITY, GAIN, PAN, DISTRIBUTION.param, VARY_PITCH, VARY_STRETCH, VARY_GAIN, VARY_PAN],
        role: Role::Bag,
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Template(build),
};

/// As many as an instance has bits to remember.
const MAX_ONCE: usize = 768;

fn build(setup: &mut Setup<'_>) -> Result<Arc<dyn Template>, String> {
    let once = setup.wires.iter().filter(|(_, wire)| wire.switch(&ONCE)).count();
    if once > MAX_ONCE {
        return Err(format!("{once} of its wires play once, but at most {MAX_ONCE} can; use several bags"));
    }
    Ok(Arc::new(MixedBag { is_endless: once < setup.wires.len() }))
}

struct MixedBag {
    is_endless: bool,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Bag {
    rhythm: Rhythm,
    /// A bit for each wire that plays once, set when it has.
    drawn: [u64; MAX_ONCE / 64],
}

/// A sound that is still in the bag.
struct Item<'a> {
    child: Child<'a>,
    likelihood: f64,
    /// Its bit, if it plays once.
    bit: Option<usize>,
}

impl MixedBag {
    /// A bag that was built to end puts nothing back, even if a control or a script turns `once` off.
    ///
    /// A wire's bit is its slot, which it keeps through edits. Only a bag with more wires than bits counts them out.
    fn items<'a>(
        &self,
        context: &TemplateContext<'a>,
        drawn: [u64; MAX_ONCE / 64],
    ) -> impl Iterator<Item = Item<'a>> + use<'a> {
        let (mut bits, is_endless) = (0..MAX_ONCE, self.is_endless);
        let has_bit_for_each = context.children().all(|child| child.slot < MAX_ONCE);
        let item = move |child: Child<'a>| {
            let is_once = !is_endless || child.values.switch(&ONCE);
            let bit = is_once.then(|| if has_bit_for_each { Some(child.slot) } else { bits.next() }).flatten();
            Item { child, likelihood: child.values.get(&LIKELIHOOD), bit }
        };
        let is_drawn = move |bit: usize| drawn[bit / 64] >> (bit % 64) & 1 == 1;
        context.children().map(item).filter(move |item| item.likelihood > 0.0 && !item.bit.is_some_and(is_drawn))
    }
}

impl Template for MixedBag {
    fn is_endless(&self, has_endless_child: bool) -> bool {
        self.is_endless || has_endless_child
    }

    fn child_settings(&self, node: Values<'_>, wire: Values<'_>) -> ChildSettings {
        child_settings(wire, level(node), Pieces::One)
    }

    fn advance(&self, context: &mut TemplateContext<'_>, state: &mut State) -> f64 {
        let Bag { rhythm, drawn } = state.get();
        for new in context.children().filter(|child| child.is_new && child.slot < MAX_ONCE) {
            drawn[new.slot / 64] &= !(1 << (new.slot % 64));
        }
        rhythm.run(context, context.is_first, |context, time| {
            let mut mark =
                context.random.random::<f64>() * self.items(context, *drawn).map(|item| item.likelihood).sum::<f64>();
            let reaches_mark = |item: &Item<'_>| {
                mark -= item.likelihood;
                mark <= 0.0
            };
            let Some(item) = self.items(context, *drawn).find(reaches_mark) else { return false };
            if let Some(bit) = item.bit {
                drawn[bit / 64] |= 1 << (bit % 64);
            }
            let variation = variation(item.child.values.get(&RANDOMNESS), context);
            context.start(item.child.index, time, variation)
        });
        if self.is_endless || self.items(context, *drawn).next().is_some() { f64::INFINITY } else { 0.0 }
    }
}
