//! What a sound file says besides its samples: markers, timecode, tags, and the chunks that recorders write.
//!
//! It is [read](Metadata::read) from one file, [fitted](Metadata::fit) to another that is made from it, and handed to
//! that file's writer.

mod fit;
mod layout;
mod read;
mod write;

use std::ops::Range;

use arras_core::regions::Region;
pub use fit::Change;
use symphonia::core::meta::StandardTag;

use super::container::{Family, Marker};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Metadata {
    markers: Vec<Marker>,
    /// Each name is as a Vorbis comment has it, in capitals.
    tags: Vec<(String, String)>,
    /// The id and body of each chunk that is carried as it is.
    chunks: Vec<([u8; 4], Vec<u8>)>,
    /// Where the chunks are from.
    family: Family,
    /// The length of the file that the metadata has been fitted to.
    frames: u64,
    /// In a few words each, what the source has and this lacks.
    lost: Vec<String>,
}

/// Chunks that are the same in every kind of file that has them, and that [`fit`] keeps true: broadcast WAV's (EBU Tech
/// 3285), iXML, GUANO, Wildlife Acoustics' own, and XMP.
const PORTABLE: [&[u8; 4]; 5] = [b"bext", b"iXML", b"guan", b"wamd", b"_PMX"];

/// The fields of `bext`, in bytes.
mod bext {
    use super::Range;

    pub const DESCRIPTION: Range<usize> = 0..256;
    pub const ORIGINATOR: Range<usize> = 256..288;
    pub const REFERENCE: Range<usize> = 288..320;
    pub const DATE: Range<usize> = 320..330;
    pub const TIME: Range<usize> = 330..338;
    /// The timecode, as frames since midnight.
    pub const TIME_REFERENCE: Range<usize> = 338..346;
    pub const VERSION: usize = 346;
    /// Five numbers of 16 bits, from version 2 on.
    pub const LOUDNESS: Range<usize> = 412..422;
    pub const BYTES: usize = 602;
}

/// The tag in which ffmpeg and others keep the timecode of a file that has no `bext`.
const TIME_REFERENCE: &str = "TIME_REFERENCE";

/// Chapters among Vorbis comments are numbered with three digits.
const MAX_CHAPTERS: usize = 1000;

/// A tag that every format has its own name for.
struct KnownTag {
    name: &'static str,
    riff: &'static [u8; 4],
    id3: &'static str,
    is_standard: fn(&StandardTag) -> bool,
}

macro_rules! known_tag {
    ($name:literal, $riff:literal, $id3:literal, $($standard:ident)|+) => {
        KnownTag { name: $name, riff: $riff, id3: $id3, is_standard: |tag| matches!(tag, $(StandardTag::$standard(_))|+) }
    };
}

const KNOWN_TAGS: [KnownTag; 8] = [
    known_tag!("TITLE", b"INAM", "TIT2", TrackTitle | MovieTitle),
    known_tag!("ARTIST", b"IART", "TPE1", Artist),
    known_tag!("ALBUM", b"IPRD", "TALB", Album),
    known_tag!("DATE", b"ICRD", "TDRC", RecordingDate | RecordingYear | ReleaseDate),
    known_tag!("COMMENT", b"ICMT", "COMM", Comment),
    known_tag!("COPYRIGHT", b"ICOP", "TCOP", Copyright),
    known_tag!("GENRE", b"IGNR", "TCON", Genre),
    known_tag!("TRACKNUMBER", b"IPRT", "TRCK", TrackNumber),
];

impl Metadata {
    /// Nothing but markers, which read back as these regions of a clip at this rate.
    pub fn of_regions(regions: &[Region], rate: u32) -> Self {
        let frame = |seconds: f64| (seconds * f64::from(rate)).round() as u64;
        let marker = |(Region { start, end, label }, id): (&Region, u32)| Marker {
            id,
            frame: frame(*start),
            frames: frame(*end) - frame(*start),
            label: label.clone(),
            note: String::new(),
        };
        Self { markers: regions.iter().zip(1..).map(marker).collect(), ..Self::default() }
    }

    fn chunk(&self, id: &[u8; 4]) -> Option<&[u8]> {
        self.chunks.iter().find(|(found, _)| found == id).map(|(_, body)| &body[..])
    }

    fn time_reference(&self) -> Option<u64> {
        Some(u64::from_le_bytes(self.chunk(b"bext")?.get(bext::TIME_REFERENCE)?.try_into().ok()?))
    }

    fn lose(&mut self, what: impl Into<String>) {
        let what = what.into();
        if !self.lost.contains(&what) {
            self.lost.push(what);
        }
    }

    fn lose_chunk(&mut self, id: &[u8; 4]) {
        self.lose(format!("its \"{}\" chunk", id.trim_ascii_end().escape_ascii()));
    }
}
