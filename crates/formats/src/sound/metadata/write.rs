//! Puts metadata into the terms of WAV, AIFF and FLAC.

use flac_codec::encode::Options;
use flac_codec::metadata::{Application, VorbisComment};
use id3::frame::{Comment, ExtendedText};
use id3::{TagLike, Version};

use super::{KNOWN_TAGS, MAX_CHAPTERS, Metadata, TIME_REFERENCE, bext};
use crate::sound::container::chunks::{self, Order};
use crate::sound::container::{Marker, label};
use crate::sound::write::Format;
use crate::sound::{aiff_encoder, wav_encoder};

impl Metadata {
    /// Tags go into `LIST INFO` where it has a name for them, and the rest into an ID3 tag.
    pub(in crate::sound) fn riff_chunks(&self) -> Vec<Vec<u8>> {
        let chunk = wav_encoder::chunk;
        let mut chunks: Vec<_> = self.chunks.iter().map(|(id, body)| chunk(id, body)).collect();
        if !self.markers.is_empty() {
            let cues = self.markers.iter().flat_map(|marker| {
                let [id, frame] = [marker.id, marker.frame as u32].map(u32::to_le_bytes);
                [id, frame, *b"data", [0; 4], [0; 4], frame].concat()
            });
            let count = (self.markers.len() as u32).to_le_bytes();
            chunks.push(chunk(b"cue ", &count.into_iter().chain(cues).collect::<Vec<_>>()));
        }
        let (mut info, mut others) = (Vec::new(), Vec::new());
        for tag @ (name, text) in &self.tags {
            let own = <&[u8; 4]>::try_from(name.as_bytes()).ok().filter(|id| id[0] == b'I' && *id != b"ISRC");
            match KNOWN_TAGS.iter().find(|known| known.name == name).map(|known| known.riff).or(own) {
                Some(id) => info.extend(chunk(id, &[text.as_bytes(), &[0]].concat())),
                None => others.push(tag.clone()),
            }
        }
        for (kind, items) in [(b"adtl", self.markers.iter().flat_map(descriptions).collect()), (b"INFO", info)] {
            chunks.extend((!items.is_empty()).then(|| chunk(b"LIST", &[kind, &items[..]].concat())));
        }
        chunks.extend(id3_tag(&others).map(|tag| chunk(b"id3 ", &tag)));
        chunks
    }

    pub(in crate::sound) fn aiff_chunks(&self) -> Vec<Vec<u8>> {
        let chunk = aiff_encoder::chunk;
        let mut chunks: Vec<_> = self.chunks.iter().map(|(id, body)| chunk(id, body)).collect();
        if !self.markers.is_empty() {
            let has_ids = self.markers.iter().all(|marker| (1..=i16::MAX as u32).contains(&marker.id));
            let mut body = (self.markers.len() as u16).to_be_bytes().to_vec();
            for (marker, number) in self.markers.iter().zip(1..) {
                let name = &marker.label.as_bytes()[..marker.label.floor_char_boundary(u8::MAX.into())];
                body.extend((if has_ids { marker.id as u16 } else { number }).to_be_bytes());
                body.extend((marker.frame as u32).to_be_bytes());
                body.extend([&[name.len() as u8], name, &[0][..(name.len() + 1) % 2]].concat());
            }
            chunks.push(chunk(b"MARK", &body));
        }
        chunks.extend(id3_tag(&self.tags_with_bext()).map(|tag| chunk(b"ID3 ", &tag)));
        chunks
    }

    /// Vorbis comments are for any program to show. Chunks and markers are also kept exactly, in the blocks from which
    /// `flac -d --keep-foreign-metadata` makes a WAV file.
    pub(in crate::sound) fn add_flac_blocks(&self, format: Format, options: &mut Options) {
        let mut fields: Vec<_> = self.tags_with_bext().iter().map(|(name, text)| format!("{name}={text}")).collect();
        for (number, marker) in self.markers.iter().take(MAX_CHAPTERS).enumerate() {
            let ms = (marker.frame as f64 * 1000.0 / f64::from(format.rate)).round() as u64;
            let (hours, minutes, seconds) = (ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60);
            fields.push(format!("CHAPTER{number:03}={hours:02}:{minutes:02}:{seconds:02}.{:03}", ms % 1000));
            fields.extend((!marker.label.is_empty()).then(|| format!("CHAPTER{number:03}NAME={}", marker.label)));
        }
        if !fields.is_empty() {
            options.add_block(VorbisComment { vendor_string: "Arras".into(), fields });
        }
        if !self.chunks.is_empty() || !self.markers.is_empty() {
            let untagged = Self { tags: Vec::new(), ..self.clone() };
            let header = wav_encoder::header(format, self.frames, &untagged.riff_chunks().concat());
            // The file's own heading, each chunk, and the heading of the samples.
            let (heading, rest) = header.split_at(12);
            let (rest, data) = rest.split_at(rest.len() - 8);
            let chunks = chunks::listed(rest, Order::Little)
                .filter_map(|(id, body)| Some(wav_encoder::chunk(id.try_into().ok()?, body)));
            let blocks = [heading.to_vec()].into_iter().chain(chunks).chain([data.to_vec()]);
            options.add_blocks(blocks.map(|data| Application { id: Application::RIFF, data }));
        }
    }

    /// The tags, and the fields of `bext` under the names that ffmpeg gives them, for programs that read only tags.
    fn tags_with_bext(&self) -> Vec<(String, String)> {
        let fields = [
            ("COMMENT", bext::DESCRIPTION),
            ("ENCODED_BY", bext::ORIGINATOR),
            ("ORIGINATOR_REFERENCE", bext::REFERENCE),
            ("DATE", bext::DATE),
            ("CREATION_TIME", bext::TIME),
        ];
        let texts =
            fields.into_iter().filter_map(|(name, place)| Some((name, label(self.chunk(b"bext")?.get(place)?))));
        let texts = texts.chain(self.time_reference().map(|frames| (TIME_REFERENCE, frames.to_string())));
        let new = texts.filter(|(name, text)| !text.is_empty() && self.tags.iter().all(|(taken, _)| taken != name));
        self.tags.iter().cloned().chain(new.map(|(name, text)| (name.into(), text))).collect()
    }
}

/// A marker's entries in the list of associated data.
fn descriptions(marker: &Marker) -> Vec<u8> {
    let id = marker.id.to_le_bytes();
    let texts = [(b"labl", &marker.label), (b"note", &marker.note)].into_iter().filter(|(_, text)| !text.is_empty());
    let texts = texts.map(|(kind, text)| wav_encoder::chunk(kind, &[&id, text.as_bytes(), &[0]].concat()));
    let region = [id, (marker.frames as u32).to_le_bytes(), *b"rgn ", [0; 4], [0; 4]].concat();
    texts.chain((marker.frames > 0).then(|| wav_encoder::chunk(b"ltxt", &region))).flatten().collect()
}

/// ID3 has one frame for each name, so the texts of one name are joined.
fn id3_tag(tags: &[(String, String)]) -> Option<Vec<u8>> {
    let mut tag = id3::Tag::new();
    for (name, _) in tags {
        let texts: Vec<_> = tags.iter().filter(|(other, _)| other == name).map(|(_, text)| text.as_str()).collect();
        let text = texts.join("\n");
        match KNOWN_TAGS.iter().find(|known| known.name == name).map(|known| known.id3) {
            Some("COMM") => _ = tag.add_frame(Comment { lang: "und".into(), description: String::new(), text }),
            Some(id) => tag.set_text(id, text),
            None => _ = tag.add_frame(ExtendedText { description: name.clone(), value: text }),
        }
    }
    let mut bytes = Vec::new();
    (!tags.is_empty() && tag.write_to(&mut bytes, Version::Id3v24).is_ok()).then_some(bytes)
}
