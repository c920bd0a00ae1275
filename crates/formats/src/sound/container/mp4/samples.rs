//! Where a track's samples lie, by its tables and by those of any fragments. In MP4's terms a packet is a sample.

use std::fs::File;
use std::iter::repeat_n;

use super::description::TrackCoding;
use super::{Mp4Box, for_each_box};
use crate::error::Problem;
use crate::sound::Fault;
use crate::sound::container::{BlockFormat, Blocks, Sound};
use crate::sound::excerpt::Excerpt;
use crate::sound::packet_table::PacketTable;

/// The flags of `tfhd` for its optional fields, in their order, and the bytes of each: the base of the offsets, the
/// description, and the usual duration and size of a sample.
const FRAGMENT_FIELDS: [(u64, usize); 4] = [(0x1, 8), (0x2, 4), (0x8, 4), (0x10, 4)];
/// The flags of `trun`: the offset and the first sample's flags; and each sample's duration, size, flags and time.
const RUN_FIELDS: [(u64, usize); 2] = [(0x1, 4), (0x4, 4)];
const SAMPLE_FIELDS: [(u64, usize); 4] = [(0x100, 4), (0x200, 4), (0x400, 4), (0x800, 4)];

struct SampleTable {
    sound: Sound,
    file_bytes: u64,
    is_cut_short: bool,
}

/// Also returns whether the file ends before its sound does.
pub(super) fn read(
    file: &File,
    file_bytes: u64,
    movie: Mp4Box<'_>,
    track: Mp4Box<'_>,
    coding: TrackCoding,
) -> Result<(Sound, bool), Problem> {
    let sound = match coding {
        TrackCoding::Blocks(format) => Sound::Blocks(Blocks { format, bytes: Excerpt::default() }),
        TrackCoding::Packets(params) => {
            Sound::Table(PacketTable::new(params, track.get("mdia/mdhd").after_dates().max(1) as f64))
        }
    };
    let (mut gathered, id) = (SampleTable { sound, file_bytes, is_cut_short: false }, track.get("tkhd").after_dates());
    gathered.add_chunks(track.get("mdia/minf/stbl"))?;
    if let Some(defaults) = movie.get("mvex").all("trex").find(|defaults| defaults.number(4, 4) == id) {
        for_each_box(file, file_bytes, b"moof", |[at, _], body| {
            let mut fragments = Mp4Box(&body).all("traf").filter(|it| it.get("tfhd").number(4, 4) == id);
            Ok(fragments.try_for_each(|fragment| gathered.add_fragment(fragment, at, defaults))?)
        })?;
    }
    Ok((gathered.sound, gathered.is_cut_short))
}

impl SampleTable {
    fn add_chunks(&mut self, tables: Mp4Box<'_>) -> Result<(), Fault> {
        let offsets =
            tables.get("stco").rows(4).chain(tables.get("co64").rows(8)).map(|row| row.number(0, row.0.len()));
        let (mut groups, mut count) = (tables.get("stsc").rows(12).peekable(), 0);
        let (usual_size, mut left) = (tables.get("stsz").number(4, 4), tables.get("stsz").number(8, 4));
        let mut sizes = tables.get("stsz").skip(4).rows(4).map(|row| row.number(0, 4));
        let mut ticks =
            tables.get("stts").rows(8).flat_map(|row| repeat_n(row.number(4, 4), row.number(0, 4) as usize));
        for (offset, chunk) in offsets.zip(1..) {
            while let Some(group) = groups.next_if(|group| group.number(0, 4) <= chunk) {
                count = group.number(4, 4);
            }
            let count = count.min(left);
            left -= count;
            if usual_size > 0 {
                self.add_equal(offset, count, usual_size, &mut ticks)?;
            } else {
                self.add_each(offset, sizes.by_ref().take(count as usize).zip(&mut ticks))?;
            }
        }
        Ok(())
    }

    /// `at` is the offset of the fragment's `moof` box.
    fn add_fragment(&mut self, fragment: Mp4Box<'_>, at: u64, defaults: Mp4Box<'_>) -> Result<(), Fault> {
        let header = fragment.get("tfhd");
        let ([base, _, ticks, size], _) = optional(header.skip(8), header.number(1, 3), FRAGMENT_FIELDS);
        let (ticks, size) = (ticks.unwrap_or(defaults.number(12, 4)), size.unwrap_or(defaults.number(16, 4)));
        let (base, mut next) = (base.unwrap_or(at), base.unwrap_or(at));
        for run in fragment.all("trun") {
            let (flags, count) = (run.number(1, 3), run.number(4, 4));
            let ([offset, _], run_bytes) = optional(run.skip(8), flags, RUN_FIELDS);
            let offset = offset.map_or(next, |offset| base.saturating_add_signed((offset as i32).into()));
            next = match optional(run, flags, SAMPLE_FIELDS).1 {
                0 => self.add_equal(offset, count, size, &mut std::iter::repeat(ticks))?,
                row_bytes => {
                    let rows = run.skip(8 + run_bytes).0.chunks_exact(row_bytes).take(count as usize);
                    let rows = rows.map(|row| optional(Mp4Box(row), flags, SAMPLE_FIELDS).0);
                    self.add_each(offset, rows.map(|row| (row[1].unwrap_or(size), row[0].unwrap_or(ticks))))?
                }
            };
        }
        Ok(())
    }

    /// This method and the next each return the offset that they have reached.
    fn add_equal(
        &mut self,
        offset: u64,
        count: u64,
        size: u64,
        ticks: &mut dyn Iterator<Item = u64>,
    ) -> Result<u64, Fault> {
        match &self.sound {
            Sound::Blocks(Blocks { format, .. }) => {
                // QuickTime may count frames, and give 1 as the size of each.
                let (block_bytes, block_frames) = BlockFormat::block(*format)?;
                let bytes = if size == 1 { count / block_frames as u64 * block_bytes as u64 } else { count * size };
                self.add_each(offset, std::iter::once((bytes, 0)))
            }
            _ => self.add_each(offset, repeat_n(size, count as usize).zip(ticks)),
        }
    }

    fn add_each(&mut self, mut offset: u64, samples: impl Iterator<Item = (u64, u64)>) -> Result<u64, Fault> {
        for (size, ticks) in samples {
            let end = offset.saturating_add(size);
            match &mut self.sound {
                _ if self.is_cut_short => break,
                Sound::Blocks(blocks) => {
                    blocks.bytes = std::mem::take(&mut blocks.bytes).and(offset..end.min(self.file_bytes))
                }
                Sound::Table(table) if end <= self.file_bytes => table.add(offset, size as u32, ticks as u32)?,
                _ => {}
            }
            (self.is_cut_short, offset) = (end > self.file_bytes, end);
        }
        Ok(offset)
    }
}

/// The fields that some flags say are there, and the bytes that they take.
fn optional<const N: usize>(body: Mp4Box<'_>, flags: u64, fields: [(u64, usize); N]) -> ([Option<u64>; N], usize) {
    let mut at = 0;
    let values = fields.map(|(flag, bytes)| {
        let value = (flags & flag != 0).then(|| body.number(at, bytes))?;
        at += bytes;
        Some(value)
    });
    (values, at)
}
