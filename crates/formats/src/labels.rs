//! Reads Audacity's label files: a line for each label, with its start, its end and its text.
//!
//! Audacity parts the three with tabs, and follows a label that has frequency bounds with a line that begins with `\`.
//! Files typed by hand are taken too: spaces do for tabs, the end may be left out, and `#` begins a comment line.

use std::path::Path;

use arras_dsp::regions::Region;

use crate::error::{Error, Problem};
use crate::text;

/// For file dialogs.
pub const EXTENSIONS: &[&str] = &["txt"];

/// Room for half a million labels.
pub const MAX_BYTES: u64 = 16 << 20;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("line {0} is not a label; write its start and end in seconds, then its text, as in \"1.5 2.25 door\"")]
    NotALabel(usize),
    #[error("the label on line {line} ends at {end} s, before its start at {start} s; set a later end")]
    Backwards { line: usize, start: f64, end: f64 },
}

/// The labels in the file's order. One that marks a moment has no length.
pub fn read(path: &Path) -> Result<Vec<Region>, Error> {
    parse(path, &text::read_bytes(path, MAX_BYTES).map_err(|problem| Error::new(path, problem))?)
}

/// As [`read`], from memory. An error calls the bytes by `name`.
pub fn parse(name: &Path, bytes: &[u8]) -> Result<Vec<Region>, Error> {
    let labels = |text: String| {
        let lines = text.lines().map(str::trim).zip(1..);
        let lines = lines.filter(|(line, _)| !line.is_empty() && !line.starts_with(['\\', '#']));
        lines.map(|(line, number)| label(line, number).map_err(Problem::from)).collect()
    };
    text::decode_old(bytes).and_then(labels).map_err(|problem| Error::new(name, problem))
}

fn label(text: &str, line: usize) -> Result<Region, Fault> {
    let (start, rest) = leading_time(text).ok_or(Fault::NotALabel(line))?;
    let (end, label) = leading_time(rest).unwrap_or((start, rest));
    if end < start {
        return Err(Fault::Backwards { line, start, end });
    }
    Ok(Region { start, end, label: label.into() })
}

/// The seconds that a text begins with, and what follows them.
fn leading_time(text: &str) -> Option<(f64, &str)> {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    text::number(word).filter(|seconds| seconds.is_finite()).map(|seconds| (seconds, rest.trim_start()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::damage;

    const LABELS: &str = "0.500000\t1.250000\tporte fermée\n\\\t100.0\t2000.0\n2,5\t2,5\t7\n\n# typed\n3 4\n5 bird\n";

    fn labels(bytes: &[u8]) -> Result<Vec<Region>, Error> {
        parse(Path::new("a.txt"), bytes)
    }

    #[test]
    fn labels_read_alike_however_they_were_saved() {
        let expected = [(0.5, 1.25, "porte fermée"), (2.5, 2.5, "7"), (3.0, 4.0, ""), (5.0, 5.0, "bird")];
        let expected = expected.map(|(start, end, label)| Region { start, end, label: label.into() });
        for bytes in damage::resaved(LABELS) {
            assert_eq!(labels(&bytes).unwrap(), expected);
        }
    }

    #[test]
    fn a_bad_line_is_named() {
        for (text, expected) in
            [("1 2\nstart end", "line 2 is not a label"), ("inf 2", "line 1 is not"), ("2 1 x", "before its start")]
        {
            assert!(labels(text.as_bytes()).unwrap_err().to_string().contains(expected), "{text}");
        }
    }

    #[test]
    fn a_damaged_file_gives_an_error_or_sound_regions() {
        damage::each(LABELS.as_bytes(), |bytes| {
            labels(bytes).map(|regions| assert!(regions.iter().all(|it| it.start <= it.end && it.end.is_finite())))
        });
    }
}
