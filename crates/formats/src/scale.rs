//! Reads musical scales, in three formats.
//!
//! - **Scala** (`.scl`, as the Huygens-Fokker Foundation defines it): a description, a count, then a pitch to a
//!   line. A pitch with a decimal point is in cents; any other is a ratio. `!` starts a comment.
//! - **A TAPESTREA pitch table** (`.qz`): the letter `p` or `f`, a count, then that many ratios in any order.
//!   TAPESTREA does not repeat its tables; here the largest ratio becomes the period.
//! - **A plain list** of ratios such as `1.125, 5/4, 3/2, 2`, parted by commas or white space. `#` starts a comment.

use std::path::Path;

use crate::error::{Error, Problem};
use crate::{input, text};

/// Several times the largest scale in the Scala archive, which has some 600 degrees.
pub const MAX_DEGREES: usize = 4096;
/// Room for [`MAX_DEGREES`] lines, each with a long comment.
const MAX_BYTES: u64 = 1 << 20;
/// Twenty octaves: twice the range of hearing.
const MAX_RATIO: f64 = (1 << 20) as f64;
const CENTS_PER_OCTAVE: f64 = 1200.0;
/// A scale that repeats more often than this leaves every pitch where it is.
const MIN_PERIOD_CENTS: f64 = 1.0;
/// How much of a bad word a message quotes, in characters.
const QUOTED_LENGTH: usize = 40;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("line {line}: expected {expected}, but found {found:?}")]
    Unexpected { line: usize, expected: &'static str, found: String },
    #[error("line {line}: the count is {count}, but {found} pitches follow; correct the count")]
    Miscounted { line: usize, count: usize, found: usize },
    #[error("line {line}: a scale has at most {MAX_DEGREES} degrees; remove some")]
    TooMany { line: usize },
    #[error("line {line}: the last pitch is the period and cannot be a unison; end with 2 to repeat at the octave")]
    NoPeriod { line: usize },
    #[error("the scale has no degrees; list at least its period, such as 2 for the octave")]
    Empty,
    #[error("this is a Scala keyboard mapping; choose the .scl file that goes with it")]
    KeyboardMapping,
}

/// Reads a scale's degrees as positive ratios. The last is the period, and is above 1.
///
/// The unison is implied, and is in the list only where the file has it. The other degrees need not rise,
/// nor lie within the period.
pub fn read(path: &Path) -> Result<Vec<f64>, Error> {
    text::read_lossy(path, MAX_BYTES)
        .and_then(|text| parse(path, &text).map_err(Problem::from))
        .map_err(|problem| Error::new(path, problem))
}

#[derive(Clone, Copy)]
struct Word<'a> {
    line: usize,
    text: &'a str,
}

struct Degree {
    line: usize,
    ratio: f64,
}

fn parse(path: &Path, text: &str) -> Result<Vec<f64>, Fault> {
    if input::has_extension(path, "kbm") {
        return Err(Fault::KeyboardMapping);
    }
    let is_scala = input::has_extension(path, "scl") || text.starts_with('!');
    let degrees = if is_scala { parse_scala(text)? } else { parse_list(text)? };
    if let Some(extra) = degrees.get(MAX_DEGREES) {
        return Err(Fault::TooMany { line: extra.line });
    }
    let (last, others) = degrees.split_last().ok_or(Fault::Empty)?;
    // Repeating at a falling interval gives the same pitches as repeating at the rising one.
    let period = last.ratio.max(last.ratio.recip());
    if period.log2() * CENTS_PER_OCTAVE < MIN_PERIOD_CENTS {
        return Err(Fault::NoPeriod { line: last.line });
    }
    Ok(others.iter().map(|degree| degree.ratio).chain([period]).collect())
}

fn parse_scala(text: &str) -> Result<Vec<Degree>, Fault> {
    let lines = text.lines().map(str::trim).zip(1..).filter(|(text, _)| !text.starts_with('!'));
    // The first line is the description, which may be blank.
    let mut entries = lines.skip(1).filter(|(text, _)| !text.is_empty()).map(|(text, line)| Word { line, text });
    let heading = entries.next().ok_or(Fault::Empty)?;
    let count = heading.without_remark().count()?;
    let degrees = entries.take(count).map(|entry| entry.without_remark().scala_pitch()).collect::<Result<_, _>>()?;
    check_count(heading, count, degrees)
}

fn parse_list(text: &str) -> Result<Vec<Degree>, Fault> {
    let mut words = text.lines().zip(1..).flat_map(|(text, line)| words_of(text, line)).peekable();
    if let Some(letter) = words.next_if(|word| matches!(word.text, "t" | "T")) {
        return Err(letter.unexpected("p or f, which starts a pitch table (t starts a table of times)"));
    }
    if words.next_if(|word| matches!(word.text, "p" | "P" | "f" | "F")).is_none() {
        return words.map(Word::ratio).collect();
    }
    let heading = words.next().ok_or(Fault::Empty)?;
    let count = heading.count()?;
    let mut degrees = words.take(count).map(Word::ratio).collect::<Result<Vec<_>, _>>()?;
    degrees.sort_by(|a, b| a.ratio.total_cmp(&b.ratio));
    check_count(heading, count, degrees)
}

fn words_of(text: &str, line: usize) -> impl Iterator<Item = Word<'_>> {
    let content = text.split_once('#').map_or(text, |(content, _comment)| content);
    let is_gap = |character: char| character.is_whitespace() || character == ',';
    content.split(is_gap).filter(|text| !text.is_empty()).map(move |text| Word { line, text })
}

fn check_count(heading: Word, count: usize, degrees: Vec<Degree>) -> Result<Vec<Degree>, Fault> {
    let found = degrees.len();
    if found == count { Ok(degrees) } else { Err(Fault::Miscounted { line: heading.line, count, found }) }
}

impl Word<'_> {
    /// Scala ignores whatever follows a number, and allows spaces around a ratio's stroke.
    fn without_remark(self) -> Self {
        let in_number = |character: char| character.is_ascii_digit() || "+-.".contains(character);
        let mut remark = self.text.trim_start_matches(in_number);
        if let Some(denominator) = remark.trim_start().strip_prefix('/') {
            remark = denominator.trim_start().trim_start_matches(in_number);
        }
        match self.text.len() - remark.len() {
            0 => self,
            length => Self { text: &self.text[..length], ..self },
        }
    }

    fn count(self) -> Result<usize, Fault> {
        self.text.parse().map_err(|_| self.unexpected("the number of pitches"))
    }

    fn scala_pitch(self) -> Result<Degree, Fault> {
        let ratio = if self.text.contains('.') {
            self.text.parse().ok().map(|cents: f64| (cents / CENTS_PER_OCTAVE).exp2())
        } else {
            self.quotient()
        };
        self.degree(ratio, "a pitch such as 3/2 or 701.955, within twenty octaves")
    }

    fn ratio(self) -> Result<Degree, Fault> {
        self.degree(self.quotient(), "a ratio such as 3/2 or 1.5, within twenty octaves")
    }

    /// The terms are read as reals, since some published scales have ratios too long for any integer type.
    fn quotient(self) -> Option<f64> {
        let (above, below) = self.text.split_once('/').unwrap_or((self.text, "1"));
        Some(above.trim().parse::<f64>().ok()? / below.trim().parse::<f64>().ok()?)
    }

    fn degree(self, ratio: Option<f64>, expected: &'static str) -> Result<Degree, Fault> {
        ratio
            .filter(|ratio| (MAX_RATIO.recip()..=MAX_RATIO).contains(ratio))
            .map(|ratio| Degree { line: self.line, ratio })
            .ok_or_else(|| self.unexpected(expected))
    }

    fn unexpected(self, expected: &'static str) -> Fault {
        Fault::Unexpected { line: self.line, expected, found: self.text.chars().take(QUOTED_LENGTH).collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_back(name: &str, bytes: &[u8]) -> Result<Vec<f64>, String> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        read(&path).map_err(|error| error.to_string())
    }

    #[test]
    fn scala_pitches_are_cents_or_ratios_with_remarks() {
        let file = b"! a.scl\r\nS\xFCd\r\n 5\r\n!\r\n-1200.0 cents\r\n5 / 4 (3.9)\r\n\
            3541774862152233910272/2361183241434822606848\r\n2400.\r\n3\r\nnotes";
        assert_eq!(read_back("a.SCL", file).unwrap(), [0.5, 1.25, 1.5, 4.0, 3.0]);
        assert_eq!(read_back("blank.scl", b"!\n\n1\n2/1").unwrap(), [2.0]);
    }

    #[test]
    fn a_falling_period_is_turned_over() {
        assert_eq!(read_back("a.scl", b"bell\n2\n3/2\n-1200.0").unwrap(), [1.5, 2.0]);
    }

    #[test]
    fn lists_keep_their_order_and_pitch_tables_are_sorted() {
        assert_eq!(read_back("a.txt", b"3/2, 1.25 # thirds\n2").unwrap(), [1.5, 1.25, 2.0]);
        assert_eq!(read_back("a.qz", b"# a table\r\n \r\nf 3\r\n2\r\n1\r\n1.5").unwrap(), [1.0, 1.5, 2.0]);
    }

    #[test]
    fn errors_give_the_line_and_the_cause() {
        let crowded = "2\n".repeat(MAX_DEGREES + 1);
        for (name, text, expected) in [
            ("a.scl", "!\nname\n2\n3/0\n2", "line 4: expected a pitch"),
            ("a.scl", "name\nmany\n2", "line 2: expected the number of pitches, but found \"many\""),
            ("a.scl", "name\n3\n3/2\n2", "line 2: the count is 3, but 2"),
            ("a.scl", "name\n0", "no degrees"),
            ("a.txt", "1.5\nNaN", "line 2: expected a ratio"),
            ("a.txt", "-2", "line 1: expected a ratio"),
            ("a.txt", "1.5\n\n1", "line 3: the last pitch is the period"),
            ("a.txt", &crowded, "line 4097: a scale has at most 4096"),
            ("a.qz", "#\nt 1 0.5", "line 2: expected p or f"),
            ("a.kbm", "! map", "keyboard mapping"),
        ] {
            let message = read_back(name, text.as_bytes()).unwrap_err();
            assert!(message.contains(name) && message.contains(expected), "{message}");
        }
    }
}
