//! Makes users' text into names of files that mean the same on every system.

use std::collections::HashSet;

use crate::spelling::folded;

/// Bytes in a name. File systems take 255.
const MAX_BYTES: usize = 200;
/// Bytes in what counts as an extension.
const MAX_EXTENSION_BYTES: usize = 16;
/// The rarer devices of Windows, and the folder of a zip that readers skip.
const RESERVED: [&str; 9] = ["CONIN$", "CONOUT$", "COM¹", "COM²", "COM³", "LPT¹", "LPT²", "LPT³", "__MACOSX"];

/// A name as every system can hold it. Its extension is kept.
pub fn portable(name: &str) -> String {
    let name = name.replace(|it: char| it.is_control() || "<>:\"|?*\\/".contains(it), "-");
    let (stem, extension) = split(&name);
    let stem = &stem[..stem.floor_char_boundary(MAX_BYTES - extension.len())];
    let is_reserved = is_device(stem) || RESERVED.iter().any(|reserved| reserved.eq_ignore_ascii_case(stem));
    let name = format!("{}{stem}{extension}", if is_reserved || stem.starts_with('.') { "_" } else { "" });
    if name.is_empty() || name.ends_with(['.', ' ']) { name + "_" } else { name }
}

/// Whether Windows takes a name for a device, as it does whatever the extension.
pub(crate) fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name).trim_end().to_ascii_uppercase();
    matches!(
        stem.as_bytes(),
        b"CON" | b"PRN" | b"AUX" | b"NUL" | [b'C', b'O', b'M', b'1'..=b'9'] | [b'L', b'P', b'T', b'1'..=b'9']
    )
}

/// `name.ext`, and then `name 2.ext`, `name 3.ext` and so on.
pub(crate) fn numbered(name: &str) -> impl Iterator<Item = String> + use<> {
    let (stem, extension) = split(name);
    let (stem, extension) = (stem.to_owned(), extension.to_owned());
    std::iter::once(name.to_owned()).chain((2..).map(move |number| format!("{stem} {number}{extension}")))
}

/// The extension has its dot.
fn split(name: &str) -> (&str, &str) {
    let dot = name.rfind('.').filter(|&dot| dot > 0 && name.len() - dot <= MAX_EXTENSION_BYTES);
    name.split_at(dot.unwrap_or(name.len()))
}

/// The names that are in use in one folder.
#[derive(Default)]
pub struct Names(HashSet<String>);

impl Names {
    /// Takes the portable name that is nearest to `wanted`, with a number if some system would confuse it with another.
    pub fn take_like(&mut self, wanted: &str) -> String {
        numbered(&portable(wanted)).find(|name| self.0.insert(folded(name))).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_is_valid_on_windows_and_differs_from_the_rest() {
        let mut names = Names::default();
        let wanted = ["aux.wav", "com¹.wav", "a/b:c?.wav", "end.", "", ".hidden", "Rain.wav", "rain.wav", "鳥.wav"];
        let taken =
            ["_aux.wav", "_com¹.wav", "a-b-c-.wav", "end._", "_", "_.hidden", "Rain.wav", "rain 2.wav", "鳥.wav"];
        assert_eq!(wanted.map(|name| names.take_like(name)), taken);
        let long = portable(&("鳥".repeat(100) + ".flac"));
        assert!(long.len() <= MAX_BYTES && long.ends_with("鳥.flac"));
    }
}
