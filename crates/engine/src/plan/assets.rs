//! Has materials and streams made ready to play. The old asset plays until the new one is ready.

use std::sync::{Arc, Mutex};

use arras_core::material::{Events, Piece};
use arras_core::progress::Progress;
use arras_core::voice::Sound;
use arras_core::{MAX_CLIP_SAMPLES, memory};
use arras_graph::{NodeKey, ResolvedNode, ResolvedWire};

use super::draft::Built;
use super::{Asset, NodeBody, PlanNode, Planner, StreamWire};
use crate::audio::{self, Sounds, StreamConfig, StreamQueues};
use crate::feeders::Feed;
use crate::node::Analysis;
use crate::node::material::{Failure, Material};
use crate::node::stream::Prepare;
use crate::work::{JobOutput, Key, KeyMaker, Pending};

/// The most samples in one output at the engine's rate. The longest clip at 44.1 kHz fits at 48 kHz and beyond.
const MAX_PLAYED: u64 = 2 * MAX_CLIP_SAMPLES;

impl Planner<'_, '_> {
    pub(super) fn sounds(&mut self, node: NodeKey, output: usize, old: Option<&PlanNode>) -> Option<NodeBody> {
        let (rate, analysis) = (self.context.rate, self.library.analysis);
        let sounds = self.evaluation.output(node, output).then(|key, material| {
            let key = KeyMaker::new("sounds").with((key, rate)).key();
            self.evaluation.want(node, key, move |progress| prepare(&material, rate, analysis, progress))
        });
        let asset = sounds.then(|key, made| {
            let count = made.value.sounds.iter().map(Sound::channels).max().unwrap_or(1);
            let channels = self.evaluation.channels_of(node, count);
            let id = current(old, key).map_or_else(|| self.new_id(), |old| old.id);
            Pending::Ready(
                key,
                Asset { id, key, channels, sounds: Some(made.value.clone()), stream_status: None, closed: None },
            )
        });
        self.part(asset, old)
    }

    pub(super) fn stream(
        &mut self,
        key: NodeKey,
        node: &ResolvedNode,
        prepare: Prepare,
        old: Option<&PlanNode>,
    ) -> Option<Built> {
        let seed = self.seed(key);
        let (rate, take) = (self.context.rate, self.context.take);
        let maker = KeyMaker::new(node.spec.kind).with(rate).fixed_params(&node.params, self.evaluation.folder);
        let stream = self.evaluation.run(key, node, maker, move |job, _| {
            let clips = job.inputs.iter().filter_map(|(_, input)| match input {
                Material::Clip(clip) => Some(Piece::Clip(clip.clone())),
                _ => None,
            });
            let _claim = claim_room(&clips.collect::<Vec<_>>(), rate)?;
            let stream = prepare(job, rate)?;
            let bytes = stream.bytes();
            Ok((stream, bytes))
        });
        let asset = stream.then(|source, stream| {
            // Queues are used up as they play, so each take has its own, and none is opened before it is needed.
            let hash = KeyMaker::new("lanes").with((source, seed, take)).key();
            let channels = self.evaluation.channels_of(key, stream.channels());
            if take.is_none() {
                return Pending::Ready(
                    hash,
                    Asset { id: self.new_id(), key: hash, channels, sounds: None, stream_status: None, closed: None },
                );
            }
            if let Some(old) = current(old, hash) {
                return Pending::Ready(hash, old.clone());
            }
            let wires = node.links.iter().map(|link| link.params.clone()).collect();
            let before = old.and_then(PlanNode::stream_status).cloned();
            let opening = StreamConfig { stream, params: node.params.clone(), wires, rate, seed, before };
            let queues = self.evaluation.want(key, hash, move |progress| {
                let (queues, feed) = StreamQueues::open(opening, progress)?;
                Ok(JobOutput {
                    value: Mutex::new(Some((audio::Asset::StreamQueues(queues.into()), Feed::Stream(feed)))),
                    bytes: 0,
                    warnings: Vec::new(),
                })
            });
            queues.map(|made| {
                let id = self.new_id();
                let stream_status = match made.value.lock().as_deref() {
                    Ok(Some((audio::Asset::StreamQueues(queues), _))) => Some(queues.stream_status().clone()),
                    _ => None,
                };
                self.opened.insert(id, (hash, made));
                Asset { id, key: hash, channels, sounds: None, stream_status, closed: None }
            })
        });
        let old_stream_wires = old.map_or(&[][..], |old| &old.stream_wires);
        let lead = |(place, link): (usize, &ResolvedWire)| {
            let id = old_stream_wires.get(place).map_or_else(|| self.new_id(), |old| old.id);
            let patch = self.evaluation.patch;
            StreamWire {
                id,
                key: link.wire,
                name: patch.wire_name(&patch[link.wire]).into(),
                params: link.params.clone(),
            }
        };
        // While the old queues play on, they keep the wires that they were opened with.
        let is_ready = matches!(asset, Pending::Ready(..));
        let stream_wires =
            if is_ready { node.links.iter().enumerate().map(lead).collect() } else { old_stream_wires.to_vec() };
        Some(Built { stream_wires, ..self.part(asset, old)?.into() })
    }

    fn part(&mut self, asset: Pending<Asset>, old: Option<&PlanNode>) -> Option<NodeBody> {
        let asset = match asset {
            Pending::Ready(_, asset) => asset,
            Pending::Missing => return None,
            Pending::Coming => {
                self.is_waiting = true;
                old?.assets().first()?.clone()
            }
        };
        Some(NodeBody::Assets(vec![asset]))
    }
}

fn current(unit: Option<&PlanNode>, key: Key) -> Option<&Asset> {
    unit?.assets().first().filter(|asset| asset.key == key)
}

fn prepare(
    material: &Material,
    rate: u32,
    analysis: &dyn Analysis,
    progress: &Progress,
) -> Result<JobOutput<Arc<Sounds>>, Failure> {
    let timed = |events: &Events| {
        let (pieces, times) = events.events.iter().map(|event| (event.piece.clone(), event.time)).unzip();
        (pieces, Some(times))
    };
    let (pieces, times) = match material {
        Material::Clip(clip) => (vec![Piece::Clip(clip.clone())], None),
        Material::Tracks(tracks) => (vec![Piece::Tracks(tracks.clone())], None),
        Material::Events(events) => timed(events),
        Material::Regions(regions) if regions.samples() as u64 > MAX_CLIP_SAMPLES => {
            return Err(
                format!("its regions hold more than {MAX_CLIP_SAMPLES} samples; mark fewer or shorter ones").into()
            );
        }
        Material::Regions(regions) => {
            let _claim = memory::claim(regions.samples() * size_of::<f32>())?;
            timed(&regions.events())
        }
        Material::Motion(_) => return Err("a motion has no sound of its own".into()),
        // No wire plays these two, but they can be auditioned.
        Material::Peaks(peaks) => {
            let tracks = analysis.track(peaks, &progress.stage(0.0, 0.5))?;
            (vec![Piece::Tracks(tracks.into())], None)
        }
        Material::Curve(curve) => (vec![Piece::Tracks(super::audition::whistle(curve).into())], None),
    };
    let _claim = claim_room(&pieces, rate)?;
    let share = |piece: usize| piece as f32 / pieces.len() as f32;
    let sounds = pieces
        .iter()
        .enumerate()
        .map(|(index, piece)| Sound::prepare(piece, rate, &progress.stage(share(index), share(index + 1))))
        .collect::<Result<Vec<_>, _>>()?;
    let bytes = sounds.iter().map(Sound::bytes).sum();
    Ok(JobOutput { value: Arc::new(Sounds { sounds, times }), bytes, warnings: Vec::new() })
}

/// A small file at a very low rate is a vast clip at the engine's.
fn claim_room(pieces: &[Piece], rate: u32) -> Result<memory::Claim, Failure> {
    let clips = pieces.iter().filter(|piece| matches!(piece, Piece::Clip(_)));
    let samples: f64 = clips.map(|clip| clip.seconds() * f64::from(rate) * clip.channels() as f64).sum();
    if samples > MAX_PLAYED as f64 {
        let why = format!("at {rate} Hz its sound is more than the limit of {MAX_PLAYED} samples");
        return Err(format!("{why}; use a shorter part, or fewer channels").into());
    }
    Ok(memory::claim(pieces.iter().map(|piece| Sound::added_bytes(piece, rate)).fold(0, usize::saturating_add))?)
}
