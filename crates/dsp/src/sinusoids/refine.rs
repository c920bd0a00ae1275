//! Turns chains of peaks into tracks that cancel the clip as nearly as they can.
//!
//! All tracks are subtracted, strongest first. Then each in turn is fitted to what the others leave. The region is cut
//! into overlapping blocks that are worked on independently, at places that do not depend on the number of threads.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use arras_core::material::Track;
use arras_core::peaks::{Peak, Peaks};
use arras_core::progress::{Cancelled, Progress};
use rayon::prelude::*;

use super::TrackSettings;
use super::bridge::mend;
use super::chain::Junction;
use super::edges::{self, Side};
use super::fit::fit;
use super::fragment::TrackFragment;
use super::residue::Residue;
use super::spectrum::Source;

/// Hops of the longest window by which a block is widened on each side. A fit's influence falls 11 dB with each.
const MARGIN_HOPS: usize = 3;
/// The least length of a block in those hops, and in ticks, which keeps the margins a small part of the work.
const BLOCK_HOPS: usize = 32;
const BLOCK_TICKS: usize = 256;
/// The lowest frequency that a breakpoint is given.
const LOWEST_HZ: f32 = 1.0;

pub fn refine(
    peaks: &Peaks,
    chains: &[Vec<Junction>],
    settings: &TrackSettings,
    progress: &Progress,
) -> Result<Vec<Track>, Cancelled> {
    let Some(source) = super::peaks::source_of(peaks) else { return Ok(Vec::new()) };
    let longest_hop = 1 << (peaks.window_sizes - 1);
    let (length, margin) = (BLOCK_TICKS.max(BLOCK_HOPS * longest_hop), MARGIN_HOPS * longest_hop);
    let mut members = vec![Vec::new(); peaks.frames.len().div_ceil(length)];
    for (index, chain) in chains.iter().enumerate() {
        let (first, last) = (chain[0].tick as usize, chain[chain.len() - 1].tick as usize);
        let blocks = members.iter_mut().take((last + margin) / length + 1).skip(first.saturating_sub(margin) / length);
        blocks.for_each(|members| members.push(index));
    }

    let refiner = Refiner { peaks, chains, settings, source, margin };
    let done = AtomicUsize::new(0);
    let blocks = members.par_iter().enumerate().map(|(block, indices)| {
        let pieces = refiner.block(block * length..(block + 1) * length, indices, progress)?;
        progress.report(done.fetch_add(1, Relaxed) + 1, members.len())?;
        Ok(pieces)
    });
    let mut tracks = vec![Track::default(); chains.len()];
    for (index, piece) in blocks.collect::<Result<Vec<_>, Cancelled>>()?.into_iter().flatten() {
        append(&mut tracks[index], piece);
    }
    let highest_hz = (0.5 * peaks.clip.rate as f32).max(LOWEST_HZ);
    tracks.iter_mut().flat_map(|track| &mut track.frequencies).for_each(|hz| *hz = hz.clamp(LOWEST_HZ, highest_hz));
    Ok(tracks)
}

fn append(track: &mut Track, piece: Track) {
    if track.times.is_empty() {
        *track = piece;
    } else {
        track.times.extend(piece.times);
        track.frequencies.extend(piece.frequencies);
        track.amplitudes.extend(piece.amplitudes);
        track.phases.extend(piece.phases);
    }
}

struct Refiner<'a> {
    peaks: &'a Peaks,
    chains: &'a [Vec<Junction>],
    settings: &'a TrackSettings,
    source: Source<'a>,
    /// In ticks.
    margin: usize,
}

/// A chain's share of a block.
struct Member {
    chain: usize,
    /// The links that are kept here. Those in the margins are fitted too.
    own: Range<usize>,
    /// The chain's first and last peaks, if they are among those that are fitted.
    ends: [Option<Peak>; 2],
    draft: TrackFragment,
    power: f32,
}

impl Refiner<'_> {
    /// The pieces of track that belong with the peaks within `ticks`, each with the index of its chain.
    fn block(
        &self,
        ticks: Range<usize>,
        chains: &[usize],
        progress: &Progress,
    ) -> Result<Vec<(usize, Track)>, Cancelled> {
        let mut members: Vec<_> = chains.iter().map(|&chain| self.member(chain, &ticks)).collect();
        members.sort_by_cached_key(|member| Reverse(member.power.to_bits()));
        let refining = self.settings.refinement > 0 && !members.is_empty();
        let mut residues = if refining { self.residues(&members) } else { Vec::new() };
        let go_on = || if progress.is_cancelled() { Err(Cancelled) } else { Ok(()) };

        for Member { ends, draft, .. } in &mut members {
            go_on()?;
            for (side, end) in [Side::Beginning, Side::End].into_iter().zip(ends) {
                if let Some(peak) = end {
                    edges::close(draft, side, peak, self.peaks, refining.then_some(&mut residues[..]));
                }
            }
            draft.subtract_from(&mut residues);
        }
        for _ in 0..self.settings.refinement {
            for Member { draft, .. } in &mut members {
                go_on()?;
                fit(draft, &mut residues, self.settings.smoothing as f32);
                draft.subtract_from(&mut residues);
            }
        }
        Ok(members.into_iter().map(|each| (each.chain, each.draft.keep(each.own))).collect())
    }

    fn member(&self, chain: usize, ticks: &Range<usize>) -> Member {
        let links = &self.chains[chain];
        // One more peak on each side carries the track through a gap at the block's rim.
        let inner = within(links, &(ticks.start.saturating_sub(self.margin)..ticks.end + self.margin));
        let part = inner.start.saturating_sub(1)..(inner.end + 1).min(links.len());
        let mut draft = TrackFragment::new(self.peaks, links, part.clone());
        if self.settings.refinement > 0 {
            mend(&mut draft);
        }
        let power = (0..draft.len()).map(|index| draft.power(index)).fold(0.0, f32::max);
        let ends = [0, links.len() - 1].map(|place| part.contains(&place).then(|| *links[place].peak(self.peaks)));
        Member { chain, own: within(links, ticks), ends, draft, power }
    }

    /// Copies of the clip's channels, wide enough for every member and its edges.
    fn residues(&self, members: &[Member]) -> Vec<Residue> {
        let clip = &self.peaks.clip;
        let reach = edges::REACH_HOPS * self.peaks.hop_seconds(self.peaks.window_sizes as u8 - 1);
        let (earliest, latest) =
            members.iter().fold((f64::MAX, 0.0_f64), |(earliest, latest), Member { draft, .. }| {
                (earliest.min(draft.track.times[0]), latest.max(draft.track.times[draft.len() - 1]))
            });
        let (first, end) = (clip.frame_at(earliest - reach), clip.frame_at(latest + reach));
        (0..clip.channels.len())
            .map(|channel| {
                let read = |samples: &mut [f32]| self.source.read(channel, first as isize, self.source.swing, samples);
                Residue::new(first, end - first, clip.rate, read)
            })
            .collect()
    }
}

/// The places in a chain of its peaks within `ticks`.
fn within(chain: &[Junction], ticks: &Range<usize>) -> Range<usize> {
    if ticks.start <= chain[0].tick as usize && (chain[chain.len() - 1].tick as usize) < ticks.end {
        return 0..chain.len();
    }
    let place = |tick| chain.partition_point(|link| (link.tick as usize) < tick);
    place(ticks.start)..place(ticks.end)
}
