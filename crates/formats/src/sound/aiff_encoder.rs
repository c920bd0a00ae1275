//! Writes the header of AIFF, or of AIFC for floats, which plain AIFF cannot hold.

use super::write::{Bits, Format};

/// The sound chunk begins with an offset and a block size.
pub(super) const SOUND_PREAMBLE_BYTES: u64 = 8;
/// The exponent bias of the 80-bit float that holds the rate.
pub(super) const EXPONENT_BIAS: u16 = 16_383;
/// The sizes have 32 bits, and count the header too.
pub(super) const MAX_SOUND_BYTES: u64 = (1 << 32) - 1024;
/// The date of the only version of AIFC.
const AIFC_VERSION: u32 = 0xA280_5140;

/// All that comes before the samples, with `chunks` of metadata. Its length does not depend on `frames`.
pub(super) fn header(format: Format, frames: u64, chunks: &[u8]) -> Vec<u8> {
    let (form, version, codec) = match format.bits {
        Bits::Float32 => (b"AIFC", chunk(b"FVER", &AIFC_VERSION.to_be_bytes()), &b"fl32\x0532bit"[..]),
        _ => (b"AIFF", Vec::new(), &[][..]),
    };
    let exponent = format.rate.ilog2();
    let description = [
        &(format.channels as u16).to_be_bytes()[..],
        &(frames as u32).to_be_bytes(),
        &(format.bits.count() as u16).to_be_bytes(),
        &(EXPONENT_BIAS + exponent as u16).to_be_bytes(),
        &(u64::from(format.rate) << (63 - exponent)).to_be_bytes(),
        codec,
    ];
    let sound_bytes = frames * format.frame_bytes();
    let sound_size = ((SOUND_PREAMBLE_BYTES + sound_bytes) as u32).to_be_bytes();
    let preamble = [0; SOUND_PREAMBLE_BYTES as usize];
    let description = chunk(b"COMM", &description.concat());
    let body = [form, &version[..], &description, chunks, b"SSND", &sound_size, &preamble].concat();
    let size = (body.len() as u64 + sound_bytes.next_multiple_of(2)) as u32;
    [b"FORM", &size.to_be_bytes()[..], &body].concat()
}

pub(super) fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_be_bytes(), body, &[0][..body.len() % 2]].concat()
}
