//! Writes the header of WAV, or of RF64 once the sizes outgrow 32 bits.
//!
//! As EBU Tech 3306 advises, a `JUNK` chunk keeps room for the `ds64` chunk, so the choice can wait until the end.

use arras_core::channels::ChannelLayout;

use super::write::{Bits, Format};

pub(super) const FORMAT_INTEGER: u16 = 1;
pub(super) const FORMAT_FLOAT: u16 = 3;
pub(super) const FORMAT_EXTENSIBLE: u16 = 0xFFFE;
/// What follows the format's number in the GUID of an extensible file.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71];
/// The GUID's tail for Ambisonic B-format, as in `.amb` files.
pub(super) const B_FORMAT_GUID_TAIL: [u8; 14] = [0, 0, 0x21, 0x07, 0xD3, 0x11, 0x86, 0x44, 0xC8, 0xC1, 0xCA, 0, 0, 0];
/// The size of a `ds64` chunk with no table.
const DS64_BYTES: usize = 28;

/// All that comes before the samples, with `chunks` of metadata. Its length does not depend on `frames`.
pub(super) fn header(format: Format, frames: u64, chunks: &[u8]) -> Vec<u8> {
    let data_bytes = frames * format.frame_bytes();
    let assemble = |riff_bytes: u64| {
        let is_rf64 = riff_bytes >= u64::from(u32::MAX);
        let short = |number: u64| if is_rf64 { u32::MAX } else { number as u32 }.to_le_bytes();
        let (id, sizes) = if is_rf64 {
            let sizes = [riff_bytes, data_bytes, frames].map(u64::to_le_bytes);
            (b"RF64", chunk(b"ds64", &[sizes.as_flattened(), &0u32.to_le_bytes()].concat()))
        } else {
            (b"RIFF", chunk(b"JUNK", &[0; DS64_BYTES]))
        };
        let description = chunk(b"fmt ", &describe(format));
        let fact = if format.bits == Bits::Float32 { chunk(b"fact", &short(frames)) } else { Vec::new() };
        [id, &short(riff_bytes)[..], b"WAVE", &sizes, &description, &fact, chunks, b"data", &short(data_bytes)].concat()
    };
    // The RIFF size leaves out the eight bytes of its own heading.
    assemble(assemble(0).len() as u64 - 8 + data_bytes.next_multiple_of(2))
}

/// The body of the `fmt ` chunk. Past two channels it is extensible, and has a speaker mask.
fn describe(format: Format) -> Vec<u8> {
    let encoding = if format.bits == Bits::Float32 { FORMAT_FLOAT } else { FORMAT_INTEGER };
    let is_extensible = format.channels > 2;
    let bits = (format.bits.count() as u16).to_le_bytes();
    let mut body = Vec::new();
    body.extend(if is_extensible { FORMAT_EXTENSIBLE } else { encoding }.to_le_bytes());
    body.extend((format.channels as u16).to_le_bytes());
    body.extend(format.rate.to_le_bytes());
    body.extend((format.rate * format.frame_bytes() as u32).to_le_bytes());
    body.extend((format.frame_bytes() as u16).to_le_bytes());
    body.extend(bits);
    if is_extensible {
        let mask = if let ChannelLayout::Speakers(mask) = format.layout { mask } else { 0 };
        let guid_tail = if format.layout == ChannelLayout::FuMa { &B_FORMAT_GUID_TAIL } else { &GUID_TAIL };
        let extension = [&bits[..], &mask.to_le_bytes(), &encoding.to_le_bytes(), guid_tail].concat();
        body.extend((extension.len() as u16).to_le_bytes());
        body.extend(extension);
    } else if encoding == FORMAT_FLOAT {
        // Every format but integers states the size of its extension, even when it has none.
        body.extend(0u16.to_le_bytes());
    }
    body
}

pub(super) fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}
