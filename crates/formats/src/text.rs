//! Reads text as any editor on any system saves it.

use std::io::Read;
use std::path::Path;

use crate::error::{Error, Problem};
use crate::input;

const BOM: &str = "\u{FEFF}";
/// Ctrl-Z, with which DOS ended a text.
const DOS_END: char = '\u{1A}';

/// Reads UTF-8 or UTF-16, with or without a byte-order mark. Every line of the result ends in `\n` alone.
pub fn read(path: &Path, limit_bytes: u64) -> Result<String, Error> {
    read_bytes(path, limit_bytes).and_then(|bytes| decode(&bytes)).map_err(|problem| Error::new(path, problem))
}

/// As [`decode`], for old formats of no fixed encoding. What is not Unicode is taken as Latin-1.
pub(crate) fn decode_old(bytes: &[u8]) -> Result<String, Problem> {
    let is_utf16 = matches!(bytes, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [_, 0, ..] | [0, ..]);
    let latin1 = || bytes.strip_prefix(BOM.as_bytes()).unwrap_or(bytes).iter().map(|&byte| char::from(byte));
    let mut text = match decode(bytes) {
        Err(_) if !is_utf16 => normalise(&latin1().collect::<String>()),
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
    // Without a mark, UTF-16 shows in the zero half of its first character, which is ASCII in all our formats.
    match bytes {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => decode_utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => decode_utf16(bytes, u16::from_be_bytes),
        _ => str::from_utf8(bytes)
            .map(normalise)
            .map_err(|error| not_text_after(&String::from_utf8_lossy(&bytes[..error.valid_up_to()]))),
    }
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Problem> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::new();
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(character.map_err(|_| not_text_after(&text))?);
    }
    if odd_byte.is_empty() { Ok(normalise(&text)) } else { Err(not_text_after(&text)) }
}

fn not_text_after(good: &str) -> Problem {
    Problem::NotText { line: normalise(good).matches('\n').count() + 1 }
}

fn normalise(text: &str) -> String {
    text.trim_start_matches(BOM).replace("\r\n", "\n").replace('\r', "\n")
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
