//! Decodes Vorbis in more than two channels. symphonia 0.6.1 does so without complaint, but at ordinary qualities it
//! loses or mixes up channels.

use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};

use super::Fault;

/// For 3 to 8 channels, the place in Vorbis's order of each channel in WAV's.
const WAV_ORDERS: [&[usize]; 6] = [
    &[0, 2, 1],
    &[0, 1, 2, 3],
    &[0, 2, 1, 3, 4],
    &[0, 2, 1, 5, 3, 4],
    &[0, 2, 1, 6, 5, 3, 4],
    &[0, 2, 1, 7, 5, 6, 3, 4],
];

/// The place in Vorbis's order of each channel in WAV's. Past 8 channels there is no order, and they stay as they are.
pub(super) fn wav_order(channels: usize) -> impl Iterator<Item = usize> + Clone {
    let order = WAV_ORDERS.into_iter().find(|order| order.len() == channels);
    (0..channels).map(move |channel| order.map_or(channel, |order| order[channel]))
}

pub(super) struct Vorbis {
    ident: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
}

impl Vorbis {
    /// `headers` holds the stream's first header and its third, in that order, however the container joins them.
    pub fn new(headers: &[u8]) -> Result<Self, Fault> {
        let damaged = || Fault::Damaged("its Vorbis header makes no sense".into());
        let first = headers.windows(7).position(|bytes| bytes == b"\x01vorbis").ok_or_else(damaged)?;
        let third = headers.windows(7).rposition(|bytes| bytes == b"\x05vorbis").ok_or_else(damaged)?;
        let ident = read_header_ident(&headers[first..]).map_err(|_| damaged())?;
        let sizes = (ident.blocksize_0, ident.blocksize_1);
        let setup = read_header_setup(&headers[third..], ident.audio_channels, sizes).map_err(|_| damaged())?;
        Ok(Self { ident, setup, overlap: PreviousWindowRight::new() })
    }

    /// Gives the rate and the channels.
    pub fn decode(&mut self, packet: &[u8], interleaved: &mut Vec<f32>) -> Result<(u32, usize), Fault> {
        let channels: Vec<Vec<f32>> = read_audio_packet_generic(&self.ident, &self.setup, packet, &mut self.overlap)
            .map_err(|error| Fault::Damaged(error.to_string()))?;
        let frames = channels.iter().map(Vec::len).min().unwrap_or(0);
        interleaved.clear();
        for frame in 0..frames {
            interleaved.extend(wav_order(channels.len()).map(|channel| channels[channel][frame]));
        }
        Ok((self.ident.audio_sample_rate, self.ident.audio_channels.into()))
    }
}
