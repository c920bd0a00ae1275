//! Reads text as any editor on any system saves it.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Problem};
use crate::input;

/// Ctrl-Z, with which DOS ended a text.
const DOS_END: char = '\u{1A}';

/// Reads UTF-8 or UTF-16, with or without a byte-order mark. Every line of the result ends in `\n` alone.
pub fn read(path: &Path, limit_bytes: u64) -> Result<String, Error> {
    read_bytes(path, limit_bytes).and_then(|bytes| decode(&bytes)).map_err(|problem| Error::new(path, problem))
}

/// As [`decode`], for old formats of no fixed encoding. What is not Unicode is taken as Latin-1.
pub(crate) fn decode_old(bytes: &[u8]) -> Result<String, Problem> {
    let mut text = match decode(bytes) {
        Err(_) if unmarked_encoding(bytes) == UTF_8 => normalise(&WINDOWS_1252.decode(bytes).0),
        decoded => decoded?,
    };
    text.truncate(text.trim_end_matches(DOS_END).len());
    Ok(text)
}

/// A number with a decimal point, or with the comma that some systems' languages have in its place.
pub(crate) fn number(word: &str) -> Option<f64> {
    word.parse().or_else(|_| word.replace(',', ".").replace('\u{2212}', "-").parse()).ok()
}

pub(crate) fn read_bytes(path: &Path, limit_bytes: u64) -> Result<Vec<u8>, Problem> {
    match input::open(path)? {
        (_, size) if size > limit_bytes => Err(Problem::TextTooLarge { limit_bytes }),
        (file, _) => take_bytes(file, limit_bytes),
    }
}

pub(crate) fn take_bytes(source: impl Read, limit_bytes: u64) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::new();
    source.take(limit_bytes.saturating_add(1)).read_to_end(&mut bytes).map_err(Problem::Reading)?;
    if bytes.len() as u64 > limit_bytes { Err(Problem::TextTooLarge { limit_bytes }) } else { Ok(bytes) }
}

pub(crate) fn decode(bytes: &[u8]) -> Result<String, Problem> {
    let (text, _, is_malformed) = unmarked_encoding(bytes).decode(bytes);
    let text = normalise(&text);
    match text.split_once(char::REPLACEMENT_CHARACTER).filter(|_| is_malformed) {
        Some((good, _)) => Err(Problem::NotText { line: good.matches('\n').count() + 1 }),
        None => Ok(text),
    }
}

/// The manual promises UTF-16 without a byte-order mark. Every format begins in ASCII, whose other half is then zero.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => UTF_16LE,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => UTF_16BE,
        _ => UTF_8,
    }
}

fn normalise(text: &str) -> String {
    text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_back(bytes: &[u8], limit_bytes: u64) -> Result<String, String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        read(file.path(), limit_bytes).map_err(|error| error.to_string())
    }

    #[test]
    fn every_encoding_and_line_ending_reads_alike() {
        for mark in ["", "\u{FEFF}"] {
            let text = format!("{mark}(é\r\n鳥\r🐦\n");
            let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
            for bytes in [text.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
                assert_eq!(read_back(&bytes, 100).unwrap(), "(é\n鳥\n🐦\n");
            }
        }
    }

    #[test]
    fn the_limit_is_exact() {
        assert_eq!(read_back(b"four", 4).unwrap(), "four");
        assert!(read_back(b"four", 3).unwrap_err().contains("limit of 3 bytes"));
    }

    #[test]
    fn a_bad_byte_is_reported_with_its_line() {
        assert!(read_back(b"one\r\ntwo\rthr\xE9e", 100).unwrap_err().contains("line 3"));
        assert!(read_back(b"a\0\n\0b", 100).unwrap_err().contains("line 2"));
    }
}
