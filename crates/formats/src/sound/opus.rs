//! Decodes Opus by libopus, in a translation to Rust that needs no C build. Its header is that of RFC 7845, section 5.1.

#![expect(unsafe_code, reason = "libopus keeps its C interface")]

use std::ptr::{self, NonNull};

use arras_core::units::db_to_amplitude;
use unsafe_libopus::{
    OpusMSDecoder, opus_multistream_decode_float, opus_multistream_decoder_create, opus_multistream_decoder_destroy,
};

use super::Fault;
use super::vorbis::wav_order;

/// Opus is always decoded at this rate, whatever went into the encoder.
pub(super) const RATE: u32 = 48_000;
/// 120 ms, the longest packet.
const MAX_PACKET_FRAMES: usize = 5760;

pub(super) struct Opus {
    decoder: NonNull<OpusMSDecoder>,
    amplitude: f32,
    pub channels: usize,
    pub has_speakers: bool,
    /// The frames of lead-in.
    pub pre_skip: u16,
}

impl Opus {
    /// Without a header, as in CAF, the sound has the file's one or two `channels`.
    pub fn new(head: &[u8], channels: usize) -> Result<Self, Fault> {
        let damaged = || Fault::Damaged("its Opus header makes no sense".into());
        let (channels, pre_skip, gain, family, table) = match head.strip_prefix(b"OpusHead") {
            Some(&[version, channels, s0, s1, _, _, _, _, g0, g1, family, ref table @ ..]) => {
                // MP4 has a version 0 of its own, which is big-endian.
                let number = if version == 0 { u16::from_be_bytes } else { u16::from_le_bytes };
                (channels, number([s0, s1]), number([g0, g1]) as i16, family, table)
            }
            _ => (u8::try_from(channels).map_err(|_| damaged())?, 0, 0, 0, &[][..]),
        };
        let (channels, has_speakers) = (usize::from(channels), family <= 1);
        let (streams, coupled, mapping): (u8, u8, Vec<u8>) = match (family, table) {
            (0, _) if (1..=2).contains(&channels) => (1, channels as u8 - 1, (0..channels as u8).collect()),
            (1.., &[streams, coupled, ref mapping @ ..]) if mapping.len() >= channels => {
                let places = wav_order(channels).enumerate().map(|(own, wav)| if has_speakers { wav } else { own });
                (streams, coupled, places.map(|place| mapping[place]).collect())
            }
            _ => return Err(damaged()),
        };
        let [count, streams, coupled] = [channels as i32, streams.into(), coupled.into()];
        // SAFETY: the mapping has an entry for each channel, and libopus checks all else.
        let decoder = unsafe {
            opus_multistream_decoder_create(RATE as i32, count, streams, coupled, mapping.as_ptr(), ptr::null_mut())
        };
        let amplitude = db_to_amplitude(f64::from(gain) / 256.0) as f32;
        Ok(Self { decoder: NonNull::new(decoder).ok_or_else(damaged)?, amplitude, channels, has_speakers, pre_skip })
    }

    pub fn decode(&mut self, packet: &[u8], interleaved: &mut Vec<f32>) -> Result<(), Fault> {
        let damaged = || Fault::Damaged("an Opus packet makes no sense".into());
        // libopus would take an empty packet for one that was lost, and make up the longest sound that it can.
        let bytes = i32::try_from(packet.len()).ok().filter(|bytes| *bytes > 0).ok_or_else(damaged)?;
        interleaved.resize(MAX_PACKET_FRAMES * self.channels, 0.0);
        let (decoder, out) = (self.decoder.as_ptr(), interleaved.as_mut_ptr());
        // SAFETY: the decoder is live, and both buffers are as long as it is told.
        let frames =
            unsafe { opus_multistream_decode_float(decoder, packet.as_ptr(), bytes, out, MAX_PACKET_FRAMES as i32, 0) };
        interleaved.truncate(usize::try_from(frames).map_err(|_| damaged())? * self.channels);
        interleaved.iter_mut().for_each(|sample| *sample *= self.amplitude);
        Ok(())
    }
}

impl Drop for Opus {
    fn drop(&mut self) {
        // SAFETY: the decoder is not used again.
        unsafe { opus_multistream_decoder_destroy(self.decoder.as_ptr()) }
    }
}
