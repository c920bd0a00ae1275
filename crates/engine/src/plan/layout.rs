//! Lays a sorted plan out as the flat tables of a schedule.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use arras_core::{BLOCK, Random};
use arras_graph::{Owner, Param, Value};
use rand::SeedableRng;

use super::{Build, Id, NodeBody, Plan, PlanNode, Target, Wire};
use crate::audio::{
    Asset, Fade, IndexMap, InstanceList, Meter, Name, ParamTable, Role, Schedule, Step, StepState, StepWire,
};
use crate::feeders::Feed;
use crate::node::template::ChildSettings;
use crate::work::{JobOutput, Key};

/// The queues and prompters that are new in a plan, by the id of their asset, and under their key in the job cache.
pub type Opened = HashMap<Id, (Key, Arc<JobOutput<Mutex<Option<(Asset, Feed)>>>>)>;

pub struct ParamRef<'a> {
    pub owner: Owner,
    pub param: &'static Param,
    value: Option<&'a Value>,
    node: &'a str,
    wire: Option<&'a str>,
}

/// A plan's parameters, in the order of its schedule.
pub fn params(plan: &Plan) -> impl Iterator<Item = ParamRef<'_>> {
    plan.units.iter().flat_map(|unit| {
        let stream_wires = unit.stream_wires.iter().map(|lead| (lead.key.into(), Some(&*lead.name), &lead.params));
        let wires = unit.wires.iter().map(|wire| (wire.key.into(), Some(&*wire.name), &wire.params));
        let owners = [(Owner::Node(unit.node), None, &unit.params)].into_iter().chain(stream_wires).chain(wires);
        owners.flat_map(move |(owner, wire, params)| {
            params.iter().map(move |(param, value)| ParamRef { owner, param, value, node: &unit.name, wire })
        })
    })
}

pub fn param_values(plan: &Plan) -> impl Iterator<Item = f64> {
    params(plan).map(|param_index| param_index.param.as_number(param_index.value))
}

fn addresses(plan: &Plan) -> Vec<(Name, usize)> {
    let address = |param_index: ParamRef<'_>| {
        Name::of(
            &[Some(param_index.node), param_index.wire, Some(param_index.param.name)]
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join("."),
        )
    };
    let mut addresses: Vec<_> = params(plan).map(address).zip(0..).collect();
    addresses.sort_unstable();
    addresses
}

/// `old` is the plan that is playing, if any is. Gives also the feeds of the new queues.
pub fn lay_out(plan: &Plan, old: Option<&Plan>, serial: u64, rate: u32, opened: &Opened) -> (Schedule, Vec<Feed>) {
    let places = plan.places();
    let old_widths: HashMap<_, _> =
        old.iter().flat_map(|old| old.places().into_iter().map(|(id, place)| (id, old.buffers.width(place)))).collect();
    let mut feeds = Vec::new();
    let mut schedule = Schedule {
        serial,
        rate,
        channels: plan.channel_set(),
        steps: Vec::new(),
        states: Vec::new(),
        meters: plan.units.iter().map(|_| Meter::default()).collect(),
        is_watched: false,
        links: Vec::new(),
        stream_wires: Vec::new(),
        params: ParamTable::default(),
        readback: params(plan).map(|_| f64::NAN.to_bits().into()).collect(),
        addresses: if plan.units.iter().any(|unit| unit.script.is_some()) { addresses(plan) } else { Vec::new() },
        handles: Vec::new(),
        assets: Vec::new(),
        buffers: Vec::new(),
        moves: old.map(|old| moves(old, plan)).unwrap_or_default(),
        has_new_links: true,
        midi: None,
    };
    for (place, unit) in plan.units.iter().enumerate() {
        let role = match &unit.part {
            NodeBody::Assets(_) => Role::Asset(schedule.assets.len()),
            NodeBody::Template(template) => Role::Template(template.clone()),
            NodeBody::Notes(sequence) => Role::Notes(sequence.clone()),
            NodeBody::Signal(..) => Role::Signal { is_output: unit.speakers().is_some() },
        };
        for asset in unit.assets() {
            let (made, feed) = opened.get(&asset.id).and_then(|(_, made)| made.value.lock().ok()?.take()).unzip();
            schedule.assets.push(asset.sounds.clone().map(Asset::Sounds).or(made).unwrap_or(Asset::Carried));
            feeds.extend(feed);
        }
        add_step(&mut schedule, unit, role, &places, old.map(|old| old.last_id));
        schedule.states.push(state(unit, plan.buffers.width(place), old_widths.get(&unit.id).copied(), rate));
    }
    schedule.buffers = plan.buffers.widths.iter().map(|&width| vec![[0.0; BLOCK]; width].into()).collect();
    for (step, assigned) in schedule.steps.iter_mut().zip(&plan.buffers.nodes) {
        (step.buffer, step.channel_set, step.is_mono) = (assigned.buffer, assigned.channel_set, assigned.is_mono);
    }
    (schedule, feeds)
}

/// Wires with ids past `last_old` are new, and fade in.
fn add_step(schedule: &mut Schedule, unit: &PlanNode, role: Role, places: &HashMap<Id, usize>, last_old: Option<Id>) {
    let (params, first_link) = (schedule.params.add(&unit.params), schedule.links.len());
    let mut params_of = HashMap::from([(None, params.clone())]);
    for lead in &unit.stream_wires {
        let stream_wire_params = schedule.params.add(&lead.params);
        schedule.stream_wires.push(stream_wire_params.clone());
        params_of.insert(Some(lead.id), stream_wire_params);
    }
    let stream_params = params.start..schedule.params.len();
    let mut newest_id = unit.assets().first().map_or(unit.id, |asset| asset.id);
    for wire in &unit.wires {
        let wire_params = schedule.params.add(&wire.params);
        params_of.insert(Some(wire.id), wire_params.clone());
        let target = match wire.target {
            Target::Param(owner, param) => {
                params_of.get(&owner).and_then(|among| schedule.params.find(among.clone(), param))
            }
            Target::Input(_) => None,
        };
        let (source, is_new) = (places[&wire.source], last_old.is_some_and(|last| wire.id > last));
        if is_open_input(wire) {
            if matches!(role, Role::Template(_)) {
                let outlet = (schedule.steps.len(), schedule.links.len());
                schedule.steps[source].outlet.get_or_insert(outlet);
            }
            newest_id = newest_id.max(wire.id).max(schedule.steps[source].newest_id);
        }
        // What is new itself must not be heard for a moment without its controls.
        let moves_new = matches!(wire.target, Target::Param(owner, _) if Some(owner.unwrap_or(unit.id)) > last_old);
        let fade = Fade::new(wire.closed.is_none(), if is_new && !moves_new { 0.0 } else { 1.0 });
        let child_settings = ChildSettings::PLAIN;
        let input = if let Target::Input(input) = wire.target { unit.spec.inputs.get(input) } else { None };
        let port = input.map_or("", |input| input.name);
        schedule.links.push(StepWire {
            id: wire.id,
            name: Name::of(&wire.name),
            slot: wire.slot,
            quiet_until: 0.0,
            source,
            output: wire.output,
            port,
            carries_notes: schedule.steps[source].sequence().is_some(),
            params: wire_params,
            target,
            fade,
            child_settings,
            is_new,
            last_piece: None,
        });
    }
    schedule.steps.push(Step {
        id: unit.id,
        role,
        seed: unit.seed,
        all_params: params.start..schedule.params.len(),
        params,
        stream_params,
        links: first_link..schedule.links.len(),
        open_inputs: unit.wires.iter().filter(|wire| is_open_input(wire)).count(),
        inputs: unit.wires.iter().filter(|wire| matches!(wire.target, Target::Input(_))).count(),
        buffer: None,
        outlet: None,
        script_queues: unit.script.as_ref().map(|_| schedule.assets.len() - 1),
        control_outputs: unit.control_outputs(),
        channel_set: 1.into(),
        asset_layout: unit.assets().first().map(|asset| asset.channels.layout()).unwrap_or_default(),
        is_mono: true,
        is_endless: unit.is_endless,
        newest_id,
    });
}

fn is_open_input(wire: &Wire) -> bool {
    wire.closed.is_none() && matches!(wire.target, Target::Input(_))
}

/// `old_width` is that of its buffer in the plan that is playing, if it is in that.
fn state(unit: &PlanNode, width: usize, old_width: Option<usize>, rate: u32) -> StepState {
    let mut random = Random::seed_from_u64(unit.seed);
    let processor = match &unit.part {
        NodeBody::Signal(_, Build::Plain(build)) if old_width.is_none() => Some(build(rate, &mut random)),
        NodeBody::Signal(_, Build::Sized(build)) if old_width.is_none_or(|old| old < width) => Some(build(width)),
        _ => None,
    };
    let heard = Fade::new(!unit.is_muted, f64::from(!unit.is_muted));
    StepState {
        random,
        event_count: 0,
        processor,
        instances: InstanceList::default(),
        controls: Default::default(),
        is_moving: true,
        heard,
        time: None,
        began: 0,
        has_panicked: false,
    }
}

fn moves(old: &Plan, new: &Plan) -> IndexMap {
    let follow = |ids: fn(&PlanNode) -> Vec<Id>| {
        let places: HashMap<_, _> = new.units.iter().flat_map(ids).enumerate().map(|(place, id)| (id, place)).collect();
        old.units.iter().flat_map(ids).map(|id| places.get(&id).copied()).collect()
    };
    let old_places = old.places();
    let predecessor = |unit: &PlanNode| old_places.get(&unit.predecessor.filter(|_| unit.id > old.last_id)?).copied();
    IndexMap {
        successors: new
            .units
            .iter()
            .enumerate()
            .filter_map(|(place, unit)| Some((predecessor(unit)?, place)))
            .collect(),
        stream_wires: follow(|unit| unit.stream_wires.iter().map(|lead| lead.id).collect()),
        steps: follow(|unit| vec![unit.id]),
        links: follow(|unit| unit.wires.iter().map(|wire| wire.id).collect()),
        assets: follow(|unit| unit.assets().iter().map(|asset| asset.id).collect()),
    }
}
