//! Tells the files of other analysis programs apart by their contents, and reads them.

use std::io::{BufRead, BufReader};
use std::path::Path;

use arras_dsp::progress::Progress;

use crate::error::{Error, Problem};
use crate::partials::{MAX_TEXT_BYTES, Partials, ats, sdif, spear};
use crate::tapestrea::{self, Scene};
use crate::{input, memory, text};

/// The extensions of the files that [`read`] opens, for file dialogs.
pub const EXTENSIONS: &[&str] = &["sdif", "txt", "ats", "tap", "xml"];
/// The bytes, and the text while its line endings are changed.
const TEXT_COPIES: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub enum Contents {
    Partials(Partials),
    /// A TAPESTREA template.
    Scene(Scene),
}

/// Reads SDIF, ATS, SPEAR's text, or TAPESTREA's `.tap` or `.xml`.
pub fn read(path: &Path, progress: &Progress) -> Result<Contents, Error> {
    let contents = input::open(path).and_then(|(file, size)| load(BufReader::new(file), size, progress));
    contents.map_err(|problem| Error::new(path, problem))
}

/// As [`read`], from memory. An error calls the bytes by `name`.
pub fn parse(name: &Path, bytes: &[u8]) -> Result<Contents, Error> {
    load(bytes, bytes.len() as u64, &Progress::default()).map_err(|problem| Error::new(name, problem))
}

fn load(mut source: impl BufRead, size: u64, progress: &Progress) -> Result<Contents, Problem> {
    let start = source.fill_buf().map_err(Problem::Reading)?;
    if start.starts_with(&sdif::SIGNATURE) {
        return sdif::read(source, size, progress).map(Contents::Partials);
    }
    if let Some(order) = ats::byte_order(start) {
        return ats::read(source, order, size, progress).map(Contents::Partials);
    }
    if size > MAX_TEXT_BYTES {
        return Err(Problem::TextTooLarge { limit_bytes: MAX_TEXT_BYTES });
    }
    memory::require(TEXT_COPIES * size as usize)?;
    let text = text::decode_old(&text::take_bytes(source, MAX_TEXT_BYTES)?)?;
    match text.trim_start().as_bytes() {
        [b'<', ..] => tapestrea::xml::parse(&text, progress).map(Contents::Scene),
        _ if tapestrea::tap::is_tap(&text) => tapestrea::tap::parse(&text, progress).map(Contents::Scene),
        _ => spear::parse(&text, progress).map(Contents::Partials),
    }
}
