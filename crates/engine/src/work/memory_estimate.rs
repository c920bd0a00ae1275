//! Foresees the memory that a long recording will need further down a patch, so that the first node that works on it is
//! refused, and not the last.

use std::collections::HashSet;
use std::sync::Arc;

use arras_core::material::{Clip, Piece};
use arras_core::voice::Sound;
use arras_graph::{NodeKey, PortType, Resolved, ResolvedNode};

use super::make::WORKING_COPIES;

/// All the work on a smaller clip is soon done, or soon refused.
const MIN_BYTES: usize = 16 << 20;

pub struct MemoryEstimate<'a> {
    pub resolved: &'a Resolved,
    pub is_evaluated: &'a dyn Fn(NodeKey) -> bool,
    /// The nodes that are to be heard, and the rate that their clips are made ready for.
    pub played: &'a HashSet<NodeKey>,
    pub rate: u32,
}

impl MemoryEstimate<'_> {
    /// The least that a node which takes `clip`, and all that follows it, will hold at once.
    pub fn bytes(&self, node: NodeKey, clip: &Arc<Clip>) -> usize {
        if clip.bytes() < MIN_BYTES {
            return 0;
        }
        let (mut following, mut parts, mut played) = (HashSet::from([node]), 0, HashSet::new());
        for &key in self.resolved.order.iter().filter(|&&key| (self.is_evaluated)(key)) {
            let next = &self.resolved.nodes[key];
            let links = next.links.iter().filter(|link| following.contains(&link.source));
            if !next.spec.is_material() {
                let clips = links.filter(|link| link.ty == PortType::Clip && self.played.contains(&key));
                played.extend(clips.map(|link| (link.source, link.output)));
            } else if key == node || links.count() > 0 {
                // A node that gives one clip may have cut it short, so nothing is known past it.
                match clips_of(next) {
                    1 => _ = following.remove(&key),
                    clips => (parts, _) = (parts + clips, following.insert(key)),
                }
            }
        }
        let working = if parts > 0 { WORKING_COPIES * clip.bytes() } else { 0 };
        parts * clip.bytes() + working.max(played.len() * Sound::added_bytes(&Piece::Clip(clip.clone()), self.rate))
    }
}

/// A node that takes a clip and gives several has split it, into parts that are each as long.
fn clips_of(node: &ResolvedNode) -> usize {
    node.spec.outputs.iter().filter(|port| port.ty == PortType::Clip).count()
}
