//! Tells the files that Arras reads from all others, by their contents.

use std::path::Path;

use arras_core::progress::Progress;

use crate::{exchange, labels, midi, motion, paths, scale, sound};

/// Whether some node could read a file. A Lua program is known only by its name.
pub fn is_readable(file: &Path) -> bool {
    let (progress, opening) = (Progress::default(), sound::Selection { end: Some(0.01), ..Default::default() });
    paths::has_extension(file, &["lua"])
        || (sound::is_sound(file) && sound::read(file, &opening, &progress).is_ok())
        || exchange::read(file, &progress).is_ok()
        || midi::read(file, midi::Reading::WHOLE).is_ok()
        || scale::read(file).is_ok()
        || scale::read_times(file).is_ok()
        || scale::Keyboard::read(file).is_ok()
        || labels::read(file).is_ok_and(|labels| !labels.regions.is_empty())
        || motion::read(file, motion::Options::default(), &progress).is_ok()
}
