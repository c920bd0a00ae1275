//! Tells the files of other analysis programs and frozen outputs apart by their contents, and reads them.

use std::collections::{BTreeSet, HashMap};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use arras_core::material::Material;
use arras_core::memory;
use arras_core::progress::Progress;

use crate::error::{Error, Problem};
use crate::partials::{MAX_TEXT_BYTES, Partials, ats, sdif, spear};
use crate::tapestrea::{self, Background, Body, Scene};
use crate::{input, paths, sound, stored, text};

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

/// The recordings that a file names, as it has their paths. Only TAPESTREA's templates name any.
fn paths_in(file: &Path) -> BTreeSet<String> {
    let contents = is_template(file).then(|| read(file, &Progress::default()));
    let Some(Ok(Contents::Scene(scene))) = contents else { return BTreeSet::new() };
    let path = |template: tapestrea::Template| match template.body {
        Body::File(path) | Body::Background(Background { file: path, .. }) => Some(path),
        _ => None,
    };
    scene.templates.into_iter().filter_map(path).collect()
}

pub fn is_template(file: &Path) -> bool {
    paths::has_extension(file, &["tap", "xml"])
}

/// The recordings that a file names and that exist: each path as it is written, and where that leads.
pub fn files_named_by(file: &Path) -> Vec<(String, PathBuf)> {
    let folder = paths::folder_of(file);
    let located = paths_in(file).into_iter().map(|path| (folder.join(tapestrea::locate(&folder, &path)), path));
    let is_recording = |file: &Path| file.is_file() && paths::has_extension(file, sound::EXTENSIONS);
    located.filter(|(file, _)| is_recording(file)).map(|(file, path)| (path, file)).collect()
}

/// The text of a template with no folder in any path of a recording, unless it has none already. `names` gives some of
/// those paths a name other than their last part.
pub fn without_folders(template: &Path, names: &HashMap<String, String>) -> Option<String> {
    let text = text::decode_old(&text::read_bytes(template, MAX_TEXT_BYTES).ok()?).ok()?;
    let (known, is_xml) = (paths_in(template), text.trim_start().starts_with('<'));
    let ends: &[char] = if is_xml { &['\n', '<', '>', '"'] } else { &['\n'] };
    let bare = |part: &str| {
        let value = part.trim_end_matches(ends).trim();
        let name = names.get(value).map_or(paths::last_part(value), String::as_str);
        match value.strip_prefix('1').filter(|_| !is_xml && !known.contains(value)) {
            _ if !known.contains(value) && !paths::has_extension(Path::new(value), sound::EXTENSIONS) => None,
            // In a background of a .tap, a 1 comes before each path.
            Some(path) => Some(format!("1{}", names.get(path.trim()).map_or(paths::last_part(path), String::as_str))),
            None => Some(name.to_owned()),
        }
        .map_or_else(|| part.to_owned(), |bare| part.replacen(value, &bare, 1))
    };
    Some(text.split_inclusive(ends).map(bare).collect()).filter(|changed| *changed != text)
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
