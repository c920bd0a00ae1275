//! Reads and writes sound files.

mod decoder;
mod dither;
mod fault;
mod flac_encoder;
mod mended;
mod read;
mod source;
mod wav_encoder;
mod wide_wav;
mod write;

#[cfg(test)]
mod tests;

pub(crate) use fault::Fault;
pub use read::{Loaded, Selection, read};
pub use write::{Bits, Writer, Written, write};

/// The extensions of the files that [`read`] opens, for file dialogs. Reading itself goes by a file's contents.
pub const EXTENSIONS: &[&str] =
    &["wav", "wave", "bwf", "rf64", "aif", "aiff", "aifc", "flac", "mp3", "ogg", "oga", "m4a", "aac", "caf"];

/// The most channels in a file: those of seventh-order Ambisonics.
pub const MAX_CHANNELS: usize = 64;

/// The highest rate, in Hz: 32 times 48 kHz, above that of any bat recorder.
pub const MAX_RATE: u32 = 1_536_000;

/// The most samples in one selection, over all its channels: 2 GiB, or 93 minutes of stereo at 48 kHz.
/// The file itself may be of any length.
pub const MAX_SAMPLES: u64 = 1 << 29;

/// How far a header is searched. Real files have fewer than twenty chunks before their sound.
const MAX_CHUNKS: usize = 1000;

fn check_layout(rate: u32, channels: usize) -> Result<(), Fault> {
    if !(1..=MAX_RATE).contains(&rate) {
        return Err(Fault::Rate(rate));
    }
    if !(1..=MAX_CHANNELS).contains(&channels) {
        return Err(Fault::Channels(channels));
    }
    Ok(())
}
