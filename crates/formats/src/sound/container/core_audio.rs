//! The channel layout of Core Audio, which CAF, AIFF and QuickTime all hold: a tag, a speaker mask, and descriptions.

use arras_core::channels::{ChannelLayout, masks};

use super::chunks::{Fields, Order};

/// The high half of a tag. Its low half is the count of channels.
const BY_DESCRIPTIONS: u64 = 0;
const BY_MASK: u64 = 1;
const B_FORMAT: u64 = 107;
const ACN_SN3D: u64 = 190;
/// The tags whose channels are in WAV's order.
const MASKS: [(u64, u32); 10] = [
    (108, masks::QUAD),
    (113, 0x7),
    (115, 0x107),
    (117, 0x37),
    (121, masks::FIVE_ONE),
    (125, 0x13F),
    (126, 0xFF),
    (128, masks::SEVEN_ONE),
    (132, 0x603),
    (133, 0xB),
];
const DESCRIPTION_BYTES: usize = 20;

pub(in crate::sound) fn layout(body: &[u8]) -> ChannelLayout {
    let fields = Fields(body, Order::Big);
    match fields.number(0, 2) {
        BY_DESCRIPTIONS => {
            // Each description begins with a label, which up to 18 is the number of the speaker's bit plus one.
            let labels =
                fields.bytes(12, usize::MAX).chunks(DESCRIPTION_BYTES).map(|it| Fields(it, Order::Big).number(0, 4));
            let is_in_order = labels.clone().is_sorted() && labels.clone().all(|label| (1..=18).contains(&label));
            ChannelLayout::Speakers(labels.filter(|_| is_in_order).fold(0, |mask, label| mask | 1 << (label - 1)))
        }
        BY_MASK => ChannelLayout::Speakers(fields.number(4, 4) as u32),
        B_FORMAT => ChannelLayout::FuMa,
        ACN_SN3D => ChannelLayout::AmbiX,
        tag => MASKS.iter().find(|it| it.0 == tag).map_or(ChannelLayout::Plain, |it| ChannelLayout::Speakers(it.1)),
    }
}

pub(in crate::sound) fn chunk_of_mask(mask: u32) -> Vec<u8> {
    [(BY_MASK as u32) << 16, mask, 0].map(u32::to_be_bytes).concat()
}
