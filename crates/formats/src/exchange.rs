//! Tells the files of other analysis programs and frozen outputs apart by their contents, and reads them.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::path::Path;

use arras_dsp::material::Material;
use arras_dsp::progress::Progress;

use crate::error::{Error, Problem};
use crate::partials::{MAX_TEXT_BYTES, Partials, ats, sdif, spear};
use crate::tapestrea::{self, Background, Body, Scene};
use crate::{input, memory, paths, sound, stored, text};

pub const FROZEN_EXTENSION: &str = "frozen";
/// The extensions of the files that [`read`] opens, for file dialogs.
pub const EXTENSIONS: &[&str] = &["sdif", "txt", "ats", "tap", "xml", FROZEN_EXTENSION];
/// The bytes, and the text while its line endings are changed.
const TEXT_COPIES: usize = 4;

#[derive(Clone, Debug)]
pub enum Contents {
    Partials(Partials),
    /// A TAPESTREA template.
    Scene(Scene),
    /// An output that was frozen, with lines that say whose work it is.
    Frozen(Material, Vec<String>),
}

/// Reads SDIF, ATS, SPEAR's text, TAPESTREA's `.tap` or `.xml`, or a frozen output.
pub fn read(path: &Path, progress: &Progress) -> Result<Contents, Error> {
    let contents = input::open(path).and_then(|(file, size)| load(BufReader::new(file), size, progress));
    contents.map_err(|problem| Error::new(path, problem))
}

/// As [`read`], from memory. An error calls the bytes by `name`.
pub fn parse(name: &Path, bytes: &[u8]) -> Result<Contents, Error> {
    load(bytes, bytes.len() as u64, &Progress::default()).map_err(|problem| Error::new(name, problem))
}

/// The files that a file names and that exist, as paths from its folder. Only TAPESTREA's templates name any.
pub fn files_named_by(file: &Path) -> Vec<String> {
    let contents = paths::has_extension(file, &["tap", "xml"]).then(|| read(file, &Progress::default()));
    let Some(Ok(Contents::Scene(scene))) = contents else { return Vec::new() };
    let folder = paths::folder_of(file);
    let named = scene.templates.iter().filter_map(|template| match &template.body {
        Body::File(path) | Body::Background(Background { file: path, .. }) => Some(tapestrea::locate(&folder, path)),
        _ => None,
    });
    let is_recording = |file: &Path| file.is_file() && paths::has_extension(file, sound::EXTENSIONS);
    named.filter(|path| is_recording(&folder.join(path))).collect::<BTreeSet<_>>().into_iter().collect()
}

fn load(mut source: impl BufRead, size: u64, progress: &Progress) -> Result<Contents, Problem> {
    let start = source.fill_buf().map_err(Problem::Reading)?;
    if start.starts_with(&stored::SIGNATURE) {
        let stored::Stored { materials, notes } = stored::load(source, size, &[], progress)?;
        let material = materials.into_iter().next().ok_or(stored::Fault::Foreign)?;
        return Ok(Contents::Frozen(material, notes));
    }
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
