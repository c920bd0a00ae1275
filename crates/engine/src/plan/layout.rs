//! Lays a sorted plan out as the flat tables of a schedule.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use arras_dsp::{BLOCK, Random};
use arras_graph::{Owner, Param, Value};
use rand::SeedableRng;

use super::{Build, Id, Part, Plan, Target, Unit, Wire};
use crate::audio::{Asset, Fade, Feed, Knobs, Link, Memory, Meter, Moves, Name, Performance, Role, Schedule, Step};
use crate::node::template::Passage;
use crate::work::{Key, Made};

/// The lanes and prompters that are new in a plan, by the id of their asset, and under their key in the workshop.
pub type Opened = HashMap<Id, (Key, Arc<Made<Mutex<Option<(Asset, Feed)>>>>)>;

pub struct Knob<'a> {
    pub owner: Owner,
    pub param: &'static Param,
    value: Option<&'a Value>,
    node: &'a str,
    wire: Option<&'a str>,
}

/// A plan's knobs, in the order of its schedule.
pub fn knobs(plan: &Plan) -> impl Iterator<Item = Knob<'_>> {
    plan.units.iter().flat_map(|unit| {
        let leads = unit.leads.iter().map(|lead| (lead.key.into(), Some(&*lead.name), &lead.params));
        let wires = unit.wires.iter().map(|wire| (wire.key.into(), Some(&*wire.name), &wire.params));
        let owners = [(Owner::Node(unit.node), None, &unit.params)].into_iter().chain(leads).chain(wires);
        owners.flat_map(move |(owner, wire, params)| {
            params.iter().map(move |(param, value)| Knob { owner, param, value, node: &unit.name, wire })
        })
    })
}

pub fn knob_values(plan: &Plan) -> impl Iterator<Item = f64> {
    knobs(plan).map(|knob| knob.param.as_number(knob.value))
}

fn addresses(plan: &Plan) -> Vec<(Name, usize)> {
    let address = |knob: Knob<'_>| {
        Name::of(
            &[Some(knob.node), knob.wire, Some(knob.param.name)].into_iter().flatten().collect::<Vec<_>>().join("."),
        )
    };
    let mut addresses: Vec<_> = knobs(plan).map(address).zip(0..).collect();
    addresses.sort_unstable();
    addresses
}

/// `old` is the plan that is playing, if any is. Gives also the feeds of the new lanes.
pub fn lay_out(plan: &Plan, old: Option<&Plan>, (serial, rate): (u64, u32), opened: &Opened) -> (Schedule, Vec<Feed>) {
    let places = plan.places();
    let old_widths: HashMap<_, _> =
        old.iter().flat_map(|old| old.places().into_iter().map(|(id, place)| (id, old.seating.width(place)))).collect();
    let mut feeds = Vec::new();
    let mut schedule = Schedule {
        serial,
        rate,
        channels: plan.channel_set(),
        steps: Vec::new(),
        memories: Vec::new(),
        meters: plan.units.iter().map(|_| Meter::default()).collect(),
        is_watched: false,
        links: Vec::new(),
        leads: Vec::new(),
        knobs: Knobs::default(),
        dials: knobs(plan).map(|_| f64::NAN.to_bits().into()).collect(),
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
            Part::Assets(_) => Role::Asset(schedule.assets.len()),
            Part::Template(template) => Role::Template(template.clone()),
            Part::Notes(sequence) => Role::Notes(sequence.clone()),
            Part::Signal(..) => Role::Signal { is_output: unit.speakers().is_some() },
        };
        for asset in unit.assets() {
            let (made, feed) = opened.get(&asset.id).and_then(|(_, made)| made.value.lock().ok()?.take()).unzip();
            schedule.assets.push(asset.sounds.clone().map(Asset::Sounds).or(made).unwrap_or(Asset::Inherited));
            feeds.extend(feed);
        }
        add_step(&mut schedule, unit, role, &places, old.map(|old| old.last_id));
        schedule.memories.push(memory(unit, plan.seating.width(place), old_widths.get(&unit.id).copied(), rate));
    }
    schedule.buffers = plan.seating.widths.iter().map(|&width| vec![[0.0; BLOCK]; width].into()).collect();
    for (step, seat) in schedule.steps.iter_mut().zip(&plan.seating.seats) {
        (step.buffer, step.channel_set, step.is_mono) = (seat.buffer, seat.channel_set, seat.is_mono);
    }
    (schedule, feeds)
}

/// Wires with ids past `last_old` are new, and fade in.
fn add_step(schedule: &mut Schedule, unit: &Unit, role: Role, places: &HashMap<Id, usize>, last_old: Option<Id>) {
    let (knobs, first_link) = (schedule.knobs.add(&unit.params), schedule.links.len());
    let mut knobs_of = HashMap::from([(None, knobs.clone())]);
    for lead in &unit.leads {
        let lead_knobs = schedule.knobs.add(&lead.params);
        schedule.leads.push(lead_knobs.clone());
        knobs_of.insert(Some(lead.id), lead_knobs);
    }
    let stream_knobs = knobs.start..schedule.knobs.len();
    let mut novelty = unit.assets().first().map_or(unit.id, |asset| asset.id);
    for wire in &unit.wires {
        let wire_knobs = schedule.knobs.add(&wire.params);
        knobs_of.insert(Some(wire.id), wire_knobs.clone());
        let target = match wire.target {
            Target::Param(owner, param) => {
                knobs_of.get(&owner).and_then(|among| schedule.knobs.find(among.clone(), param))
            }
            Target::Input(_) => None,
        };
        let (source, is_new) = (places[&wire.source], last_old.is_some_and(|last| wire.id > last));
        if is_open_input(wire) {
            if matches!(role, Role::Template(_)) {
                let outlet = (schedule.steps.len(), schedule.links.len());
                schedule.steps[source].outlet.get_or_insert(outlet);
            }
            novelty = novelty.max(wire.id).max(schedule.steps[source].novelty);
        }
        // What is new itself must not be heard for a moment without its controls.
        let moves_new = matches!(wire.target, Target::Param(owner, _) if Some(owner.unwrap_or(unit.id)) > last_old);
        let fade = Fade::new(wire.closed.is_none(), if is_new && !moves_new { 0.0 } else { 1.0 });
        let passage = Passage::PLAIN;
        schedule.links.push(Link {
            id: wire.id,
            name: Name::of(&wire.name),
            slot: wire.slot,
            quiet_until: 0.0,
            source,
            knobs: wire_knobs,
            target,
            fade,
            passage,
            is_new,
            last_piece: None,
        });
    }
    schedule.steps.push(Step {
        id: unit.id,
        role,
        seed: unit.seed,
        all_knobs: knobs.start..schedule.knobs.len(),
        knobs,
        stream_knobs,
        links: first_link..schedule.links.len(),
        open_inputs: unit.wires.iter().filter(|wire| is_open_input(wire)).count(),
        inputs: unit.wires.iter().filter(|wire| matches!(wire.target, Target::Input(_))).count(),
        buffer: None,
        outlet: None,
        prompter: unit.script.as_ref().map(|_| schedule.assets.len() - 1),
        channel_set: 1.into(),
        asset_layout: unit.assets().first().map(|asset| asset.channels.layout()).unwrap_or_default(),
        is_mono: true,
        is_endless: unit.is_endless,
        novelty,
    });
}

fn is_open_input(wire: &Wire) -> bool {
    wire.closed.is_none() && matches!(wire.target, Target::Input(_))
}

/// `old_width` is that of its buffer in the plan that is playing, if it is in that.
fn memory(unit: &Unit, width: usize, old_width: Option<usize>, rate: u32) -> Memory {
    let mut random = Random::seed_from_u64(unit.seed);
    let processor = match &unit.part {
        Part::Signal(_, Build::Plain(build)) if old_width.is_none() => Some(build(rate, &mut random)),
        Part::Signal(_, Build::Sized(build)) if old_width.is_none_or(|old| old < width) => Some(build(width)),
        _ => None,
    };
    let heard = Fade::new(!unit.is_muted, f64::from(!unit.is_muted));
    Memory {
        random,
        tally: 0,
        processor,
        performance: Performance::default(),
        control: 0.0,
        is_moving: true,
        heard,
        time: None,
        began: 0,
        has_panicked: false,
    }
}

fn moves(old: &Plan, new: &Plan) -> Moves {
    let follow = |ids: fn(&Unit) -> Vec<Id>| {
        let places: HashMap<_, _> = new.units.iter().flat_map(ids).enumerate().map(|(place, id)| (id, place)).collect();
        old.units.iter().flat_map(ids).map(|id| places.get(&id).copied()).collect()
    };
    let old_places = old.places();
    let predecessor = |unit: &Unit| old_places.get(&unit.predecessor.filter(|_| unit.id > old.last_id)?).copied();
    Moves {
        successors: new
            .units
            .iter()
            .enumerate()
            .filter_map(|(place, unit)| Some((predecessor(unit)?, place)))
            .collect(),
        leads: follow(|unit| unit.leads.iter().map(|lead| lead.id).collect()),
        steps: follow(|unit| vec![unit.id]),
        links: follow(|unit| unit.wires.iter().map(|wire| wire.id).collect()),
        assets: follow(|unit| unit.assets().iter().map(|asset| asset.id).collect()),
    }
}
