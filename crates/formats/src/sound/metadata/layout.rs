//! The channel layout of a file, where its header has no place for one and tags or chunks must tell it.

use arras_core::channels::{ChannelLayout, Channels};

use super::Metadata;
use crate::sound::container::core_audio;
use crate::sound::encoder::Container;
use crate::sound::write::Format;

/// RFC 9639, 8.6.2. A mask of 0 means no speakers.
const MASK_TAG: &str = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";
/// Arras's own, for the layouts that no standard tag names.
const LAYOUT_TAG: &str = "CHANNEL_LAYOUT";
const NAMES: [(&str, ChannelLayout); 3] =
    [("ring", ChannelLayout::Ring), ("ambix", ChannelLayout::AmbiX), ("fuma", ChannelLayout::FuMa)];

impl Metadata {
    pub(in crate::sound) fn layout(&self) -> Option<ChannelLayout> {
        let tag = |wanted: &str| self.tags.iter().find(|(name, _)| name == wanted).map(|(_, text)| text.to_lowercase());
        let named = tag(LAYOUT_TAG).and_then(|text| NAMES.iter().find(|(name, _)| *name == text)).map(|it| it.1);
        let mask = || u32::from_str_radix(tag(MASK_TAG)?.strip_prefix("0x")?, 16).ok().map(ChannelLayout::Speakers);
        named.or_else(|| self.layout_of_track_names()).or_else(mask)
    }

    /// Ambisonic recorders name their tracks in iXML.
    fn layout_of_track_names(&self) -> Option<ChannelLayout> {
        let xml = String::from_utf8_lossy(self.chunk(b"iXML")?);
        let tracks = xml.split("<TRACK>").skip(1);
        let names: String = tracks.filter_map(|track| track.split_once("<NAME>")?.1.split('<').next()).collect();
        [("WYZX", ChannelLayout::AmbiX), ("WXYZ", ChannelLayout::FuMa)].iter().find(|it| it.0 == names).map(|it| it.1)
    }

    /// The metadata with the layout of the file that is to be written, in place of any that it had.
    pub(in crate::sound) fn with_layout(&self, container: Container, format: Format) -> Self {
        let mut metadata = self.clone();
        metadata.tags.retain(|(name, _)| ![MASK_TAG, LAYOUT_TAG].contains(&name.as_str()));
        let name = NAMES.iter().find(|(_, layout)| *layout == format.layout);
        metadata.tags.extend(name.map(|(name, _)| (LAYOUT_TAG.into(), name.to_string())));
        let mask = if let ChannelLayout::Speakers(mask) = format.layout { mask } else { 0 };
        match container {
            Container::Flac if format.layout != Channels::usual_speakers(format.channels).layout() => {
                metadata.tags.push((MASK_TAG.into(), format!("0x{mask:04X}")));
            }
            Container::Aiff if mask != 0 => metadata.chunks.push((*b"CHAN", core_audio::chunk_of_mask(mask))),
            _ => {}
        }
        metadata
    }
}
