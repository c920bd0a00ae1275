//! Finds the sound track of an MP4 or QuickTime file (ISO/IEC 14496-12), whole or in fragments.
//!
//! symphonia's reader misreads or refuses most plain samples, as cameras write them, and heeds neither a track's flags
//! nor its edit list. So it is left only the tags.

mod description;
mod samples;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::chunks::{Fields, Order, read_at};
use super::{Header, Sound};
use crate::error::Problem;
use crate::sound::Fault;
use crate::sound::excerpt::Excerpt;

/// The index of a day of video.
const MAX_INDEX_BYTES: u64 = 256 << 20;
const IS_ENABLED: u64 = 1;
/// A file rounds the length of an edit, often to this.
const EDIT_ROUNDING_SECONDS: f64 = 0.001;

/// The body of a box. One that is missing is empty.
#[derive(Clone, Copy, Default)]
struct Mp4Box<'a>(&'a [u8]);

impl<'a> Mp4Box<'a> {
    fn children(self) -> impl Iterator<Item = (&'a [u8], Self)> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let (id, body) = heading(rest, rest.len() as u64)?;
            let (this, next) = rest.split_at_checked(usize::try_from(body.end).ok()?)?;
            rest = next;
            Some((id, Self(&this[body.start as usize..])))
        })
    }

    fn all(self, id: &'static str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.0 == id.as_bytes()).map(|child| child.1)
    }

    /// The first box at a path such as `mdia/mdhd`.
    fn get(self, path: &'static str) -> Self {
        path.split('/').fold(self, |parent, id| parent.all(id).next().unwrap_or_default())
    }

    fn skip(self, bytes: usize) -> Self {
        Self(self.0.get(bytes..).unwrap_or_default())
    }

    fn number(self, at: usize, bytes: usize) -> u64 {
        Fields(self.0, Order::Big).number(at, bytes)
    }

    /// The bytes in each of its times, which its version decides.
    fn time_bytes(self) -> usize {
        if self.number(0, 1) == 1 { 8 } else { 4 }
    }

    /// The number that follows the version and two dates: a track's id, or the ticks in a second.
    fn after_dates(self) -> u64 {
        self.number(4 + 2 * self.time_bytes(), 4)
    }

    /// The rows that follow its version and their count.
    fn rows(self, bytes: usize) -> impl Iterator<Item = Self> {
        self.skip(8).0.chunks_exact(bytes).take(self.number(4, 4) as usize).map(Self)
    }
}

/// The id of the box at the start of some bytes, and where its body lies. `room` is the most that it can take.
fn heading(bytes: &[u8], room: u64) -> Option<(&[u8], Range<u64>)> {
    let body = match Mp4Box(bytes).number(0, 4) {
        0 => 8..room,
        1 => 16..Mp4Box(bytes).number(8, 8),
        size => 8..size,
    };
    (body.start <= body.end).then_some((bytes.get(4..8)?, body))
}

/// Gives `visit` each box of the file that has this id, with its offset and that of its body.
fn for_each_box(
    file: &File,
    file_bytes: u64,
    wanted: &[u8],
    mut visit: impl FnMut([u64; 2], Vec<u8>) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let (mut at, mut reader) = (0, file);
    while let Some((id, body)) = heading(&read_at(file, at..at + 16)?, file_bytes.saturating_sub(at)) {
        if id == wanted {
            let mut bytes = Vec::new();
            reader.seek(SeekFrom::Start(at + body.start)).map_err(Problem::Reading)?;
            reader
                .take(MAX_INDEX_BYTES.min(body.end - body.start))
                .read_to_end(&mut bytes)
                .map_err(Problem::Reading)?;
            visit([at, at + body.start], bytes)?;
        }
        at = at.saturating_add(body.end).min(file_bytes);
    }
    Ok(())
}

pub(super) fn read(file: &File, file_bytes: u64) -> Result<Header, Problem> {
    let mut found = None;
    for_each_box(file, file_bytes, b"moov", |[_, at], bytes| Ok(_ = found.get_or_insert((at, bytes))))?;
    let (movie_at, movie) = found.ok_or(Fault::Damaged("it was never finalised, and has no index".into()))?;
    let movie = Mp4Box(&movie);
    let mut tracks: Vec<_> =
        movie.all("trak").filter(|it| it.get("mdia/hdlr").skip(8).0.starts_with(b"soun")).collect();
    tracks.sort_by_key(|track| track.get("tkhd").number(0, 4) & IS_ENABLED == 0);
    let mut described = tracks.iter().map(|&track| description::read(track).map(|it| (track, it)));
    let first = described.next().ok_or(Fault::NoTrack)?;
    let (track, description) = first.or_else(|fault| described.find_map(Result::ok).ok_or(fault))?;

    let (sound, is_unfinished) = samples::read(file, file_bytes, movie, track, description.coding)?;
    let seconds = if let Sound::Table(table) = &sound { table.ticks as f64 / table.ticks_a_second } else { 0.0 };
    let kept = itunes_gaps(movie, track).or_else(|| edit(movie, track));
    let kept =
        kept.map(|it| it.start..if (it.end - seconds).abs() <= EDIT_ROUNDING_SECONDS { seconds } else { it.end });
    // symphonia would give up on the tags at any description that it dislikes, so it is shown none.
    let descriptions = movie.all("trak").map(|track| track.get("mdia/minf/stbl/stsd").0).filter(|it| it.len() >= 16);
    let mends = descriptions.map(|body| {
        let at = movie_at + (body.as_ptr().addr() - movie.0.as_ptr().addr()) as u64;
        (at + 4, [&1u32.to_be_bytes(), &body[8..12], b"skip"].concat())
    });
    let (tags, other_tracks) = (Some(Excerpt::mended(file_bytes, mends)), tracks.len() - 1);
    Ok(Header { is_unfinished, layout: description.layout, kept, tags, other_tracks, ..Header::of(sound) })
}

/// The seconds of a track that are meant to be heard. A pause in the list is left out.
fn edit(movie: Mp4Box<'_>, track: Mp4Box<'_>) -> Option<Range<f64>> {
    let (list, [movie_rate, track_rate]) = (track.get("edts/elst"), [movie.get("mvhd"), track.get("mdia/mdhd")]);
    let width = list.time_bytes();
    // Each edit has a length, a start and a speed. A start of -1 is a pause.
    let mut edits = list.rows(2 * width + 4).filter(|edit| edit.0[width] < 0x80);
    let first = edits.next()?;
    let start = first.number(width, width) as f64 / track_rate.after_dates() as f64;
    let seconds = first.number(0, width) as f64 / movie_rate.after_dates() as f64;
    Some(start..if seconds > 0.0 && edits.next().is_none() { start + seconds } else { f64::INFINITY })
}

/// Apple's encoders write a tag of hexadecimal numbers: a zero, the lead-in, the padding, and the true length.
fn itunes_gaps(movie: Mp4Box<'_>, track: Mp4Box<'_>) -> Option<Range<f64>> {
    let mut tags = movie.get("udta/meta").skip(4).get("ilst").all("----");
    let text = str::from_utf8(tags.find(|tag| tag.get("name").0.ends_with(b"iTunSMPB"))?.get("data").skip(8).0).ok()?;
    let ticks = |index| u64::from_str_radix(text.split_whitespace().nth(index)?, 16).ok();
    let [start, length] = [ticks(1)?, ticks(3).filter(|length| *length > 0)?];
    let [start, length] = [start, length].map(|ticks| ticks as f64 / track.get("mdia/mdhd").after_dates() as f64);
    Some(start..start + length)
}
