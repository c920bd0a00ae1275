//! Reads and writes sound files.

mod aiff_encoder;
mod blocks;
mod codec;
mod container;
mod decoder;
mod dither;
mod encoder;
mod excerpt;
mod fault;
mod flac_encoder;
mod flac_reader;
mod loudness;
mod metadata;
mod mixdown;
mod opus;
mod packet_table;
mod packets;
mod read;
mod source;
mod take;
mod vorbis;
mod wav_encoder;
mod write;

#[cfg(test)]
mod tests;

pub(crate) use fault::Fault;
pub use loudness::{LUFS, loudness, mean_loudness};
pub use metadata::{Change, Metadata};
pub use mixdown::{Mixdown, Mixed};
pub use read::{Loaded, Selection, is_sound, read, seconds};
pub use take::TakeWriter;
pub use write::{Bits, WRITTEN_EXTENSIONS, Writer, Written, interleave, layout_caveat, write};

/// The extensions of the files that [`read`] opens, for file dialogs. Reading itself goes by a file's contents.
pub const EXTENSIONS: &[&str] = &[
    "wav", "wave", "bwf", "rf64", "bw64", "w64", "amb", "aif", "aiff", "aifc", "caf", "au", "snd", "flac", "mp3",
    "mp2", "ogg", "oga", "opus", "m4a", "m4b", "aac", "mp4", "mov", "3gp", "mka", "mkv", "webm",
];

/// The highest rate, in Hz: 32 times 48 kHz, above that of any bat recorder.
pub const MAX_RATE: u32 = 1_536_000;

/// The largest magnitude of a sample that is no damage: 193 dB over full scale, above floats that are scaled as 32-bit
/// integers. Sums and squares of such samples stay finite.
const MAX_MAGNITUDE: f32 = 4_294_967_296.0;

fn check_layout(rate: u32, channels: usize) -> Result<(), Fault> {
    if !(1..=MAX_RATE).contains(&rate) {
        return Err(Fault::Rate(rate));
    }
    if !(1..=arras_core::channels::MAX_CLIP_CHANNELS).contains(&channels) {
        return Err(Fault::Channels(channels));
    }
    Ok(())
}
