//! A timeline as lanes: one for each sound, which holds a placement for each of that sound's wires.

use std::ops::Range;

use arras_devices::Status;
use arras_engine::Material;
use arras_graph::{End, NodeKey, Owner, PortType, Target, WireKey, route};

use crate::model::document::Document;

#[derive(Debug, Default)]
pub struct Arrangement {
    pub duration: f64,
    pub lanes: Vec<Lane>,
}

#[derive(Debug)]
pub struct Lane {
    pub source: End,
    pub name: String,
    pub ty: PortType,
    pub placements: Vec<Placement>,
}

#[derive(Debug)]
pub struct Placement {
    pub wire: WireKey,
    pub name: String,
    pub span: Range<f64>,
    /// How long the sound fades past the end of its span.
    pub fade: f64,
    /// The length is neither set nor known, so the span runs to the timeline's end.
    pub is_open: bool,
}

impl Arrangement {
    pub fn new(document: &Document, status: &Status, timeline: NodeKey) -> Self {
        let patch = document.patch();
        let duration = document.number(timeline.into(), "duration").unwrap_or_default();
        let mut lanes: Vec<Lane> = Vec::new();
        for (key, wire) in patch.wires_into(timeline) {
            let Ok(route) = route(patch, document.catalog, &wire.from, &wire.to) else { continue };
            if !matches!(route.target, Target::Input(_)) {
                continue;
            }
            let number = |name| document.number(Owner::Wire(key), name);
            let is_tape = wire.params.get("tape") == Some(&true.into());
            let stretch = if is_tape { number("pitch").map(f64::recip) } else { number("stretch") };
            let source = status.flat.output(document.path(), wire.from.node, route.output);
            let material = source.and_then(|(node, output)| status.materials.get(&node)?.get(output));
            let natural = material.and_then(seconds_of).map(|seconds| seconds * stretch.unwrap_or(1.0));
            let (time, length) = (number("time").unwrap_or_default(), number("length").or(natural));
            let placement = Placement {
                wire: key,
                name: patch.wire_name(wire).to_owned(),
                span: time..length.map_or(duration.max(time), |length| time + length),
                fade: number("length").and(number("fade")).unwrap_or_default(),
                is_open: length.is_none(),
            };
            let is_its_lane = |lane: &&mut Lane| lane.source == wire.from;
            match lanes.iter_mut().find(is_its_lane) {
                Some(lane) => lane.placements.push(placement),
                None => {
                    let (source, name) = (wire.from.clone(), patch.end_text(&wire.from));
                    lanes.push(Lane { source, name, ty: route.ty, placements: vec![placement] });
                }
            }
        }
        Self { duration, lanes }
    }

    pub fn placements(&self) -> impl Iterator<Item = &Placement> {
        self.lanes.iter().flat_map(|lane| &lane.placements)
    }
}

fn seconds_of(material: &Material) -> Option<f64> {
    match material {
        Material::Clip(clip) => Some(clip.seconds()),
        Material::Tracks(tracks) => Some(tracks.end - tracks.start),
        Material::Regions(regions) => regions.regions.iter().map(|it| it.end).reduce(f64::max),
        Material::Events(events) => events.events.iter().map(|it| it.time + it.piece.seconds()).reduce(f64::max),
        _ => None,
    }
}
