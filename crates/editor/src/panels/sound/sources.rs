//! Which outputs of the patch play which part in the view of a node.
//!
//! The view's times are those of the recording that it shows, as are the `start` and `end` of any node that reads it.

use arras_devices::Status;
use arras_engine::Material;
use arras_graph::{End, NodeKey, Port, PortType, Role, Target, Unit, route};

use crate::model::document::{Document, Output};

/// The longest chain that is followed, and the most outputs that are drawn at once. They also end any cycle.
const LONGEST_CHAIN: usize = 64;
const MAX_FOUND: usize = 16;

/// An output, and what it gives.
type Link = (Output, PortType);

pub fn is_shown(ty: PortType) -> bool {
    matches!(ty, PortType::Clip | PortType::Peaks | PortType::Tracks | PortType::Events)
}

/// Whether a node gives something that the sound view can show.
pub fn has_view(document: &Document, node: NodeKey) -> bool {
    outputs(document, node).any(|(_, ty)| is_shown(ty))
}

fn ports(document: &Document, node: NodeKey) -> &'static [Port] {
    document.spec(node).map_or(&[], |spec| spec.outputs)
}

fn outputs(document: &Document, node: NodeKey) -> impl Iterator<Item = Link> {
    ports(document, node).iter().enumerate().map(move |(index, port)| ((node, index), port.ty))
}

/// How a wire names an output.
pub fn end_of(document: &Document, (node, index): Output) -> End {
    End { node, port: ports(document, node).get(index).filter(|_| index > 0).map(|port| port.name.into()) }
}

/// What can be shown of all that feeds a node, in the order of its inputs.
fn feeds(document: &Document, node: NodeKey) -> Vec<Link> {
    let patch = document.patch();
    let feed = |(_, wire): (_, &arras_graph::Wire)| {
        let route = route(patch, document.catalog, &wire.from, &wire.to).ok().filter(|route| is_shown(route.ty))?;
        let Target::Input(input) = route.target else { return None };
        Some((input, ((wire.from.node, route.output), route.ty)))
    };
    let mut feeds: Vec<_> = patch.wires_into(node).filter_map(feed).collect();
    feeds.sort_by_key(|feed| feed.0);
    feeds.into_iter().map(|feed| feed.1).collect()
}

/// What feeds a node's first input, and what feeds that, and so on. Bypassed nodes are left out.
fn lineage(document: &Document, node: NodeKey) -> Vec<Link> {
    let first = |node| feeds(document, node).first().copied();
    let chain = std::iter::successors(first(node), |((node, _), _)| first(*node)).take(LONGEST_CHAIN);
    chain.filter(|((node, _), _)| !document.patch()[*node].bypass).collect()
}

fn of_type(links: &[Link], wanted: PortType) -> impl DoubleEndedIterator<Item = Output> {
    links.iter().filter(move |link| link.1 == wanted).map(|link| link.0)
}

/// The time in its source at which a node's clip begins, if the node cuts it from there.
pub fn cut_at(document: &Document, node: NodeKey) -> Option<f64> {
    let is_usual = |mode| document.value(node.into(), mode).is_none_or(|it| Some(it) == mode.default_value().as_ref());
    let cuts = match document.role(node) {
        Role::Excerpt => document.param(node.into(), "mode").is_none_or(is_usual),
        role => role == Role::Loader,
    };
    document.number(node.into(), "start").filter(|_| cuts)
}

/// The peaks, tracks and events that are found in an output, or in clips that keep its times.
fn found_in(document: &Document, source: Output) -> Vec<Link> {
    let (patch, mut sources, mut found) = (document.patch(), vec![source], Vec::new());
    for next in 0..LONGEST_CHAIN {
        let Some(&source) = sources.get(next) else { break };
        for reader in patch.wires_from(source.0).map(|(_, wire)| wire.to.node) {
            let is_fed = feeds(document, reader).first().is_some_and(|feed| feed.0 == source);
            let Some(link) = outputs(document, reader).next().filter(|it| is_fed && !found.contains(it)) else {
                continue;
            };
            match link.1 {
                PortType::Clip if cut_at(document, reader).is_some() => {}
                PortType::Clip => sources.extend(outputs(document, reader).map(|it| it.0)),
                PortType::Peaks => {
                    sources.push(link.0);
                    found.extend((next == 0).then_some(link));
                }
                PortType::Tracks | PortType::Events => found.push(link),
                _ => {}
            }
        }
    }
    found.truncate(MAX_FOUND);
    found
}

#[derive(Default)]
pub struct ViewSources {
    /// The clips that can be shown, and the one that is.
    pub recordings: Vec<Output>,
    pub recording: Option<Output>,
    /// The time in its file at which the recording begins.
    pub origin: f64,
    /// The tracks and events that are drawn on the recording.
    pub marks: Vec<Output>,
    /// The peaks that the spectrum shows, and whether they are drawn on the recording too.
    pub peaks: Option<Output>,
    pub draws_peaks: bool,
    /// The events as they were found, before a node moved them in time.
    pub unmoved: Option<Output>,
    /// The node that reads only a region of the recording.
    pub region: Option<NodeKey>,
    /// From the start of the chain to the node itself.
    pub trail: Vec<NodeKey>,
}

impl ViewSources {
    /// Uses the `chosen` recording, if that is one of the node's.
    pub fn new(document: &Document, node: NodeKey, chosen: Option<Output>) -> Self {
        let (own, above): (Vec<_>, _) = (outputs(document, node).collect(), lineage(document, node));
        let source = of_type(&above, PortType::Clip).next();
        let reads_region = |node: &NodeKey| {
            ["start", "end"]
                .iter()
                .all(|it| document.param((*node).into(), it).is_some_and(|it| it.unit == Unit::Seconds))
        };
        let mut recordings: Vec<_> = of_type(&own, PortType::Clip).collect();
        // A node that takes a region is best seen as that region of its source.
        if let Some(source) = source {
            recordings.insert(if reads_region(&node) { 0 } else { recordings.len() }, source);
        }
        let recording = chosen.filter(|it| recordings.contains(it)).or(recordings.first().copied());
        let chain = || [node].into_iter().chain(above.iter().map(|link| link.0.0));
        let is_after = |node: &NodeKey| recording.is_none_or(|it| it.0 != *node);
        let first = own.iter().copied().find(|link| is_shown(link.1));
        let shown = match first {
            Some((_, PortType::Clip)) => {
                let taken = feeds(document, node).into_iter().filter(|it| it.1 != PortType::Clip);
                taken.chain(recording.into_iter().flat_map(|it| found_in(document, it))).collect()
            }
            Some(link @ (output, PortType::Peaks)) => [vec![link], found_in(document, output)].concat(),
            _ => first
                .into_iter()
                .chain(
                    above.iter().copied().take_while(|it| it.1 != PortType::Clip).filter(|it| it.1 == PortType::Peaks),
                )
                .collect(),
        };
        Self {
            recordings,
            recording,
            origin: chain().skip_while(is_after).filter_map(|node| cut_at(document, node)).sum(),
            marks: of_type(&shown, PortType::Tracks).chain(of_type(&shown, PortType::Events)).collect(),
            peaks: of_type(&shown, PortType::Peaks).next(),
            draws_peaks: first.is_some_and(|link| link.1 == PortType::Peaks),
            unmoved: of_type(&above, PortType::Events).next_back(),
            region: chain().take_while(is_after).filter(reads_region).last(),
            trail: chain().rev().collect(),
        }
    }

    pub fn outputs(&self) -> impl Iterator<Item = Output> {
        self.marks.iter().chain(&self.recording).chain(&self.peaks).chain(&self.unmoved).copied()
    }
}

/// An output's material, if it is ready.
pub fn material<'a>(document: &Document, status: &'a Status, (node, index): Output) -> Option<&'a Material> {
    let (node, index) = status.flat.output(document.path(), node, index)?;
    status.materials.get(&node)?.get(index)
}

/// The output that gives the nearest clip upstream of a node.
pub fn source_of(document: &Document, node: NodeKey) -> Option<End> {
    of_type(&lineage(document, node), PortType::Clip).next().map(|source| end_of(document, source))
}

/// The nearest clip upstream of a node.
pub fn recording_behind(
    node: NodeKey,
    document: &Document,
    status: &Status,
) -> Option<std::sync::Arc<arras_core::material::Clip>> {
    let source = of_type(&lineage(document, node), PortType::Clip).next()?;
    if let Material::Clip(clip) = material(document, status, source)? {
        Some(clip.clone()).filter(|it| it.frames() > 0)
    } else {
        None
    }
}
