//! Tells which wires of an edited patch are the ones that are already playing.

use std::collections::{HashMap, HashSet};

use arras_graph::{Params, WireKey};

use super::{Id, PlanNode, Target, Wire};

#[derive(Clone, Copy)]
pub struct WireDraft<'a> {
    pub key: WireKey,
    pub name: &'a str,
    pub source: Id,
    pub output: usize,
    pub target: Target,
    pub params: &'a Params,
}

impl<'a> WireDraft<'a> {
    /// A wire that is in no patch, into a first input.
    pub fn internal(source: Id, output: usize, params: &'a Params) -> Self {
        Self { key: WireKey::default(), name: "", source, output, target: Target::Input(0), params }
    }
}

/// A wire that differs in any of this is another wire, and the one fades into the other.
#[derive(PartialEq, Eq, Hash)]
struct WireIdentity {
    source: (Id, usize),
    input: Option<usize>,
    param: Option<(Option<Id>, u32)>,
    fixed: Vec<u64>,
}

impl WireIdentity {
    fn new(source: (Id, usize), target: Target, params: &Params) -> Self {
        let (input, param) = match target {
            Target::Input(input) => (Some(input), None),
            Target::Param(wire, param) => (None, Some((wire, param.id))),
        };
        let fixed =
            params.iter().filter(|(param, _)| param.fixed).map(|(param, value)| param.as_number(value).to_bits());
        Self { source, input, param, fixed: fixed.collect() }
    }
}

/// Gives each wire the id of an open one that is like it, or else a new id. Among several, keys decide, and then order.
pub fn identify(wanted: &[WireDraft<'_>], old: Option<&PlanNode>, last_id: &mut Id) -> Vec<Wire> {
    let open = || old.into_iter().flat_map(|old| &old.wires).filter(|wire| wire.closed.is_none());
    let of_old = |wire: &Wire| WireIdentity::new((wire.source, wire.output), wire.target, &wire.params);
    let of_new = |wire: &WireDraft<'_>| WireIdentity::new((wire.source, wire.output), wire.target, wire.params);

    let by_key: HashMap<_, _> = open().map(|wire| ((wire.key, of_old(wire)), wire.id)).collect();
    let keyed: Vec<_> = wanted.iter().map(|wire| by_key.get(&(wire.key, of_new(wire))).copied()).collect();
    let taken: HashSet<_> = keyed.iter().flatten().collect();
    let mut spare = HashMap::<_, Vec<_>>::new();
    for wire in open().rev().filter(|wire| !taken.contains(&wire.id)) {
        spare.entry(of_old(wire)).or_default().push(wire.id);
    }
    let slots: HashMap<_, _> = old.iter().flat_map(|old| &old.wires).map(|wire| (wire.id, wire.slot)).collect();
    let used: HashSet<_> = slots.values().collect();
    let mut free = (0..).filter(|slot| !used.contains(slot));
    let identified = |(wire, id): (&WireDraft<'_>, &Option<Id>)| {
        let id = id.or_else(|| spare.get_mut(&of_new(wire))?.pop()).unwrap_or_else(|| {
            *last_id += 1;
            *last_id
        });
        Wire {
            id,
            key: wire.key,
            name: wire.name.into(),
            slot: slots.get(&id).copied().or_else(|| free.next()).unwrap_or_default(),
            source: wire.source,
            output: wire.output,
            target: wire.target,
            params: wire.params.clone(),
            closed: None,
        }
    };
    wanted.iter().zip(&keyed).map(identified).collect()
}
