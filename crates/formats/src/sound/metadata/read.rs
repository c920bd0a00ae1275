//! Gathers the metadata of any sound file.

use std::fs::File;
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use flac_codec::metadata::VorbisComment;
use id3::Content;
use symphonia::core::formats::FormatReader;
use symphonia::core::meta::{ChapterGroup, ChapterGroupItem, RawValue, StandardTag, Tag};

use super::{KNOWN_TAGS, MAX_CHAPTERS, Metadata, PORTABLE, TIME_REFERENCE, bext};
use crate::error::{Error, Problem};
use crate::input;
use crate::sound::container::chunks::{self, Chunk, MAX_BODY_BYTES, Order};
use crate::sound::container::{self, Family, Header, Marker, label};
use crate::sound::packets;
use crate::sound::read::contain_panic;

/// Chunks that the writer makes anew, and those that only pad the file or cache its waveform.
const REMADE: &str = "RIFF,RF64,ds64,fmt ,fact,data,cue ,COMM,FVER,MARK,CHAN,desc,kuki,pakt,chan,MD5 ,\
                      JUNK,junk,PAD ,FLLR,filr,free,Fake,elm1,PEAK,peak,levl,LGWV,ovwf,DGDA,minf";
/// Tags that tell how the source was encoded, and not what it is of.
const TECHNICAL: [&str; 9] = [
    "ENCODER",
    "TSSE",
    "ISFT",
    "ITUNSMPB",
    "ITUNNORM",
    "DURATION",
    "MAJOR_BRAND",
    "MINOR_VERSION",
    "COMPATIBLE_BRANDS",
];
/// The most of a file's chunks that is held.
const MAX_BYTES: u64 = 16 << 20;

impl Metadata {
    pub fn read(path: &Path) -> Result<Self, Error> {
        contain_panic(|| Self::gather(path)).map_err(|problem| Error::new(path, problem))
    }

    fn gather(path: &Path) -> Result<Self, Problem> {
        let (file, file_bytes) = input::open(path)?;
        let Header { tags, markers, extras, .. } = container::read(&file, file_bytes)?;
        let (mut metadata, mut room) = (Self { markers, family: extras.family, ..Self::default() }, MAX_BYTES);
        for chunk in extras.chunks.iter().filter(|chunk| REMADE.split(',').all(|id| id.as_bytes() != chunk.id)) {
            match chunk.body.end.saturating_sub(chunk.body.start) {
                bytes if bytes <= room.min(MAX_BODY_BYTES) => {
                    room -= bytes;
                    metadata.add_chunk(&file, chunk)?;
                }
                _ => metadata.lose_chunk(&chunk.id),
            }
        }
        if let Some(Ok(format)) = tags.map(|excerpt| packets::probe(&Arc::new(file), &excerpt)) {
            let rate = format.tracks().iter().find_map(|track| packets::audio_params(track)?.sample_rate);
            if format.format_info().short_name == "flac" && metadata.markers.is_empty() {
                metadata.add_flac_chapters(path, rate.unwrap_or_default().into());
            }
            metadata.add_from_symphonia(format, rate);
        }
        metadata.move_timecode_into_bext();
        Ok(metadata)
    }

    fn add_chunk(&mut self, file: &File, Chunk { id, body }: &Chunk) -> Result<(), Problem> {
        let body = chunks::read_at(file, body.clone())?;
        match (id, self.family) {
            (b"LIST", _) if body.starts_with(b"adtl") => {}
            (b"LIST", Family::Riff) if body.starts_with(b"INFO") => {
                for (id, text) in chunks::listed(&body[4..], Order::Little) {
                    let known = KNOWN_TAGS.iter().find(|known| known.riff == id);
                    self.add_tag(known.map_or(&label(id), |known| known.name), &label(text));
                }
            }
            (b"id3 " | b"ID3 ", _) => self.add_id3(&body),
            (b"NAME", Family::Aiff) => self.add_tag("TITLE", &label(&body)),
            (b"AUTH", Family::Aiff) => self.add_tag("ARTIST", &label(&body)),
            (b"ANNO", Family::Aiff) => self.add_tag("COMMENT", &label(&body)),
            (b"(c) ", Family::Aiff) => self.add_tag("COPYRIGHT", &label(&body)),
            // CAF has a count, and then names and values in turn, each ended by a zero.
            (b"info", Family::Other) => {
                let texts: Vec<_> = body.get(4..).unwrap_or_default().split(|byte| *byte == 0).map(label).collect();
                texts.as_chunks().0.iter().for_each(|[name, text]| self.add_tag(name, text));
            }
            (_, Family::Other) if !PORTABLE.contains(&id) => self.lose_chunk(id),
            _ => self.chunks.push((*id, body)),
        }
        Ok(())
    }

    fn add_id3(&mut self, body: &[u8]) {
        let Ok(tag) = id3::Tag::read_from2(Cursor::new(body)) else { return self.lose("its damaged ID3 tag") };
        for frame in tag.frames() {
            let name = KNOWN_TAGS.iter().find(|known| known.id3 == frame.id()).map_or(frame.id(), |known| known.name);
            match frame.content() {
                Content::Text(text) | Content::Link(text) => self.add_tag(name, text),
                Content::Comment(comment) => self.add_tag(name, &comment.text),
                Content::ExtendedText(extended) => self.add_tag(&extended.description, &extended.value),
                _ => self.lose(format!("its ID3 frame \"{name}\"")),
            }
        }
    }

    fn add_from_symphonia(&mut self, mut format: Box<dyn FormatReader>, rate: Option<u32>) {
        if let (true, Some(chapters), Some(rate)) = (self.markers.is_empty(), format.chapters(), rate) {
            self.add_chapters(chapters, rate.into());
        }
        let mut revisions = format.metadata();
        while let Some(revision) = revisions.current() {
            for held in std::iter::once(&revision.media).chain(revision.per_track.iter().map(|track| &track.metadata)) {
                held.tags.iter().for_each(|tag| self.add_symphonia_tag(tag));
                if !held.visuals.is_empty() {
                    self.lose("its picture");
                }
            }
            if revisions.pop().is_none() {
                break;
            }
        }
    }

    fn add_symphonia_tag(&mut self, Tag { raw, std }: &Tag) {
        let known = KNOWN_TAGS.iter().find(|known| std.as_ref().is_some_and(known.is_standard));
        // ID3's tags of the user's own carry their names in a field, and MP4's and Matroska's after a prefix.
        let described = raw.sub_fields.iter().flatten().find(|it| raw.key == "TXXX" && it.field == "DESCRIPTION");
        let own =
            described.map_or(raw.key.rsplit([':', '@']).next().unwrap_or_default().into(), |it| it.value.to_string());
        match raw.value {
            _ if matches!(std, Some(StandardTag::Encoder(_) | StandardTag::EncoderSettings(_))) => {}
            RawValue::Binary(_) | RawValue::Flag => self.lose(format!("its tag \"{own}\"")),
            _ => self.add_tag(known.map_or(&own, |known| known.name), &raw.value.to_string()),
        }
    }

    fn add_chapters(&mut self, group: &ChapterGroup, rate: f64) {
        for item in &group.items {
            match item {
                ChapterGroupItem::Group(group) => self.add_chapters(group, rate),
                ChapterGroupItem::Chapter(chapter) => {
                    let frame = |seconds: f64| (seconds * rate).round() as u64;
                    let start = frame(chapter.start_time.as_secs_f64());
                    let frames = chapter.end_time.map_or(0, |end| frame(end.as_secs_f64()).saturating_sub(start));
                    let is_title =
                        |tag: &&Tag| matches!(tag.std, Some(StandardTag::ChapterTitle(_) | StandardTag::TrackTitle(_)));
                    let label = chapter.tags.iter().find(is_title).map(|tag| tag.raw.value.to_string());
                    let (id, label) = (self.markers.len() as u32 + 1, label.unwrap_or_default());
                    self.markers.push(Marker { id, frame: start, frames, label, note: String::new() });
                }
            }
        }
    }

    /// symphonia's reader of FLAC drops the chapters among its comments, such as `CHAPTER001=00:01:30.500`.
    fn add_flac_chapters(&mut self, path: &Path, rate: f64) {
        let Ok(Some(comments)) = flac_codec::metadata::block::<_, VorbisComment>(path) else { return };
        for id in 0..MAX_CHAPTERS as u32 {
            let Some(time) = comments.get(&format!("CHAPTER{id:03}")) else { continue };
            let seconds =
                time.split(':').try_fold(0.0, |sum, part| Some(60.0 * sum + part.trim().parse::<f64>().ok()?));
            let label = comments.get(&format!("CHAPTER{id:03}NAME")).unwrap_or_default().into();
            let frame = seconds.map(|seconds| (seconds * rate).round() as u64);
            self.markers.extend(frame.map(|frame| Marker { id: id + 1, frame, label, ..Marker::default() }));
        }
    }

    fn add_tag(&mut self, name: &str, text: &str) {
        // A Vorbis comment's name is printable ASCII, up to "}" and without "=".
        let name = name.to_uppercase().replace(|it| !matches!(it, ' '..='<' | '>'..='}'), "_");
        let tag = (name, text.trim_end_matches('\0').to_owned());
        if !tag.0.is_empty() && !tag.1.is_empty() && !TECHNICAL.contains(&&*tag.0) && !self.tags.contains(&tag) {
            self.tags.push(tag);
        }
    }

    /// Keeps the timecode in one place only.
    fn move_timecode_into_bext(&mut self) {
        let tagged = self.tags.extract_if(.., |(name, _)| name == TIME_REFERENCE).last();
        if let (None, Some(Ok(frames))) = (self.chunk(b"bext"), tagged.map(|(_, text)| text.trim().parse::<u64>())) {
            let mut body = vec![0; bext::BYTES];
            body[bext::TIME_REFERENCE].copy_from_slice(&frames.to_le_bytes());
            self.chunks.push((*b"bext", body));
        }
    }
}
