//! Reads musical scales and tables of times.
//!
//! - **Scala** (`.scl`, as the Huygens-Fokker Foundation defines it): a description, a count, then a pitch to a
//!   line. A pitch with a decimal point is in cents; any other is a ratio. `!` starts a comment.
//! - **A TAPESTREA pitch table** (`.qz`): the letter `p` or `f`, a count, then that many ratios in any order.
//!   TAPESTREA does not repeat its tables; here the largest ratio becomes the period. With `t` it is a table of seconds.
//! - **A plain list** of ratios such as `1.125, 5/4, 3/2, 2`, parted by commas or white space. `#` starts a comment.

mod keyboard;
#[cfg(test)]
mod tests;

use std::path::Path;

pub use keyboard::{Keyboard, Tuning};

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
const COUNT: &str = "the number of entries";

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("line {line}: expected {expected}, but found {found:?}")]
    Unexpected { line: usize, expected: &'static str, found: String },
    #[error("line {line}: the count is {count}, but {found} entries follow; correct the count")]
    Miscounted { line: usize, count: usize, found: usize },
    #[error("line {line}: a scale has at most {MAX_DEGREES} degrees; remove some")]
    TooMany { line: usize },
    #[error("line {line}: the last pitch is the period and cannot be a unison; end with 2 to repeat at the octave")]
    NoPeriod { line: usize },
    #[error("line {line}: the file ends before {expected}")]
    CutShort { line: usize, expected: &'static str },
    #[error(
        "this is a Scala keyboard mapping; give it as \"keyboard\", with the .scl file that goes with it as \"scale\""
    )]
    KeyboardMapping,
    #[error("line {line}: the reference key has no degree, so it cannot be tuned; choose a key that is mapped")]
    SilentReference { line: usize },
}

/// Reads a scale's degrees as positive ratios. The last is the period, and is above 1.
///
/// The unison is implied, and is in the list only where the file has it. The other degrees need not rise,
/// nor lie within the period. A file whose count is 0 gives none.
pub fn read(path: &Path) -> Result<Vec<f64>, Error> {
    parse(path, &bytes_of(path)?)
}

/// As [`read`], from memory. The `name` tells Scala's files from others.
pub fn parse(name: &Path, bytes: &[u8]) -> Result<Vec<f64>, Error> {
    decoded(name, bytes, |text| parse_scale(name, text))
}

/// Reads a list of intervals in seconds, or a TAPESTREA time table. An interval of 0 is left out.
pub fn read_times(path: &Path) -> Result<Vec<f64>, Error> {
    parse_times(path, &bytes_of(path)?)
}

/// As [`read_times`], from memory.
pub fn parse_times(name: &Path, bytes: &[u8]) -> Result<Vec<f64>, Error> {
    let times = decoded(name, bytes, |text| parse_list(text, &TIMES).and_then(check_size))?;
    Ok(times.iter().map(|entry| entry.ratio).filter(|&seconds| seconds > 0.0).collect())
}

fn bytes_of(path: &Path) -> Result<Vec<u8>, Error> {
    text::read_bytes(path, MAX_BYTES).map_err(|problem| Error::new(path, problem))
}

fn decoded<T>(name: &Path, bytes: &[u8], parse: impl FnOnce(&str) -> Result<T, Fault>) -> Result<T, Error> {
    let parsed = text::decode_old(bytes).and_then(|text| parse(&text).map_err(Problem::from));
    parsed.map_err(|problem| Error::new(name, problem))
}

/// What a list holds.
struct Table {
    /// The letters that begin TAPESTREA's table of this kind.
    letters: &'static str,
    expected: &'static str,
    entry: fn(Word<'_>) -> Result<Degree, Fault>,
}

const PITCHES: Table = Table {
    letters: "pPfF",
    expected: "p or f, which starts a pitch table (one of times goes in \"grid\")",
    entry: |word| word.ratio(),
};
const TIMES: Table = Table {
    letters: "tT",
    expected: "t, which starts a table of times (one of pitches goes in \"scale\")",
    entry: |word| word.seconds(),
};

#[derive(Clone, Copy)]
struct Word<'a> {
    line: usize,
    text: &'a str,
}

/// In a table of times, its ratio is to one second.
struct Degree {
    line: usize,
    ratio: f64,
}

fn parse_scale(path: &Path, text: &str) -> Result<Vec<f64>, Fault> {
    if input::has_extension(path, "kbm") {
        return Err(Fault::KeyboardMapping);
    }
    let is_scala = input::has_extension(path, "scl") || text.trim_start().starts_with('!');
    let degrees = check_size(if is_scala { parse_scala(text)? } else { parse_list(text, &PITCHES)? })?;
    let Some((last, others)) = degrees.split_last() else { return Ok(Vec::new()) };
    // Repeating at a falling interval gives the same pitches as repeating at the rising one.
    let period = last.ratio.max(last.ratio.recip());
    if period.log2() * CENTS_PER_OCTAVE < MIN_PERIOD_CENTS {
        return Err(Fault::NoPeriod { line: last.line });
    }
    Ok(others.iter().map(|degree| degree.ratio).chain([period]).collect())
}

fn parse_scala(text: &str) -> Result<Vec<Degree>, Fault> {
    // The first line is the description, which may be blank. Blank lines before a first comment are not it.
    let blank =
        if text.trim_start().starts_with('!') { text.lines().take_while(|it| it.trim().is_empty()).count() } else { 0 };
    let mut entries = scala_lines(text).skip(blank + 1).filter(|word| !word.text.is_empty());
    let heading = entries.next().ok_or_else(|| cut_short(text, COUNT))?;
    let count = heading.without_remark().count()?;
    let degrees = entries.take(count).map(|entry| entry.without_remark().scala_pitch()).collect::<Result<_, _>>()?;
    check_count(heading, count, degrees)
}

fn scala_lines(text: &str) -> impl Iterator<Item = Word<'_>> {
    text.lines()
        .zip(1..)
        .map(|(text, line)| Word { line, text: text.trim() })
        .filter(|word| !word.text.starts_with('!'))
}

fn parse_list(text: &str, table: &Table) -> Result<Vec<Degree>, Fault> {
    let words: Vec<_> = text.lines().zip(1..).flat_map(|(text, line)| words_of(text, line)).collect();
    let is_letter = |word: &Word, letters: &str| word.text.len() == 1 && letters.contains(word.text);
    match words[..] {
        [] => Err(cut_short(text, "its first entry")),
        [letter] if is_letter(&letter, table.letters) => Err(cut_short(text, COUNT)),
        [letter, heading, ..] if is_letter(&letter, table.letters) => {
            let count = heading.count()?;
            let mut degrees = words[2..].iter().copied().take(count).map(table.entry).collect::<Result<Vec<_>, _>>()?;
            degrees.sort_by(|a, b| a.ratio.total_cmp(&b.ratio));
            check_count(heading, count, degrees)
        }
        [letter, ..] if is_letter(&letter, PITCHES.letters) || is_letter(&letter, TIMES.letters) => {
            Err(letter.unexpected(table.expected))
        }
        // Commas are decimal only if something else separates the entries, and nothing else marks a fraction.
        [_, _, ..]
            if words.iter().all(|word| !word.text.contains('.') && word.text.matches([',', '/']).count() < 2) =>
        {
            words.into_iter().map(table.entry).collect()
        }
        _ => {
            let parts = words.iter().flat_map(|word| word.text.split(',').map(|text| Word { line: word.line, text }));
            parts.map(table.entry).collect()
        }
    }
}

fn words_of(text: &str, line: usize) -> impl Iterator<Item = Word<'_>> {
    let content = text.split_once('#').map_or(text, |(content, _comment)| content);
    let words = content.split(|character: char| character.is_whitespace() || character == ';');
    words.map(|text| text.trim_matches(',')).filter(|text| !text.is_empty()).map(move |text| Word { line, text })
}

fn cut_short(text: &str, expected: &'static str) -> Fault {
    Fault::CutShort { line: text.lines().count().max(1), expected }
}

fn check_size(degrees: Vec<Degree>) -> Result<Vec<Degree>, Fault> {
    degrees.get(MAX_DEGREES).map(|extra| Fault::TooMany { line: extra.line }).map_or(Ok(degrees), Err)
}

fn check_count(heading: Word, count: usize, degrees: Vec<Degree>) -> Result<Vec<Degree>, Fault> {
    let found = degrees.len();
    if found == count { Ok(degrees) } else { Err(Fault::Miscounted { line: heading.line, count, found }) }
}

impl Word<'_> {
    /// Scala ignores whatever follows a number, and allows spaces around a ratio's stroke.
    fn without_remark(self) -> Self {
        let in_number = |character: char| character.is_ascii_digit() || "+-\u{2212}.".contains(character);
        let mut remark = self.text.trim_start_matches(in_number);
        // A comma that a remark follows is not a decimal one.
        if let Some(fraction) = remark.strip_prefix(',')
            && !self.text[..self.text.len() - remark.len()].contains('.')
            && fraction.chars().next().is_none_or(|next| next.is_ascii_digit())
        {
            remark = fraction.trim_start_matches(in_number);
        }
        if let Some(denominator) = remark.trim_start().strip_prefix('/') {
            remark = denominator.trim_start().trim_start_matches(in_number);
        }
        match self.text.len() - remark.len() {
            0 => self,
            length => Self { text: &self.text[..length], ..self },
        }
    }

    fn count(self) -> Result<usize, Fault> {
        self.text.parse().map_err(|_| self.unexpected(COUNT))
    }

    fn scala_pitch(self) -> Result<Degree, Fault> {
        let ratio = if self.text.contains(['.', ',']) {
            text::number(self.text).map(|cents| (cents / CENTS_PER_OCTAVE).exp2())
        } else {
            self.quotient()
        };
        self.degree(ratio, "a pitch such as 3/2 or 701.955, within twenty octaves")
    }

    fn ratio(self) -> Result<Degree, Fault> {
        self.degree(self.quotient(), "a ratio such as 3/2 or 1.5, within twenty octaves")
    }

    fn seconds(self) -> Result<Degree, Fault> {
        let seconds = self.quotient().filter(|seconds| (0.0..f64::INFINITY).contains(seconds));
        seconds.map(|ratio| Degree { line: self.line, ratio }).ok_or_else(|| self.unexpected("a number of seconds"))
    }

    /// The terms are read as reals, since some published scales have ratios too long for any integer type.
    fn quotient(self) -> Option<f64> {
        let (above, below) = self.text.split_once('/').unwrap_or((self.text, "1"));
        Some(text::number(above.trim())? / text::number(below.trim())?)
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
