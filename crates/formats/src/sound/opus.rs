//! Decodes Opus, which symphonia can find in a file but cannot decode. Its header is that of RFC 7845, section 5.1.

use arras_dsp::units::db_to_amplitude;
use opus_rs::multistream::{ChannelMappingTable, MultistreamDecoder};

use super::Fault;
use super::vorbis::wav_order;

/// Opus is always decoded at this rate, whatever went into the encoder.
pub(super) const RATE: u32 = 48_000;
/// 120 ms, the longest packet.
const MAX_PACKET_FRAMES: usize = 5760;

pub(super) struct Opus {
    decoder: MultistreamDecoder,
    amplitude: f32,
    pub channels: usize,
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
        let mut table = match (family, channels) {
            (0, 1 | 2) => {
                let mapping = (0..channels).collect();
                ChannelMappingTable { channels, stream_count: 1, coupled_count: channels - 1, mapping }
            }
            _ => ChannelMappingTable::parse(family, channels, table).ok_or_else(damaged)?,
        };
        if family == 1 {
            table.mapping = wav_order(table.mapping.len()).map(|place| table.mapping[place]).collect();
        }
        let decoder = MultistreamDecoder::new(RATE as i32, table).map_err(|_| damaged())?;
        let amplitude = db_to_amplitude(f64::from(gain) / 256.0) as f32;
        Ok(Self { decoder, amplitude, channels: channels.into(), pre_skip })
    }

    pub fn decode(&mut self, packet: &[u8], interleaved: &mut Vec<f32>) -> Result<(), &'static str> {
        interleaved.resize(MAX_PACKET_FRAMES * self.channels, 0.0);
        let frames = self.decoder.decode(packet, MAX_PACKET_FRAMES, interleaved)?;
        interleaved.truncate(frames * self.channels);
        interleaved.iter_mut().for_each(|sample| *sample *= self.amplitude);
        Ok(())
    }
}
