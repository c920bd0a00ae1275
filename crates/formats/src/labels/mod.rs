//! Reads labels: typed by hand, or as Audacity, Raven, Reaper, Audition, Sonic Visualiser and spreadsheets save them.

mod columns;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::path::Path;

use arras_core::regions::Region;

use self::columns::Columns;
use crate::cells::{Dialect, Row, SAMPLE, clock_time};
use crate::error::{Error, Problem};
use crate::text;

/// For file dialogs.
pub const EXTENSIONS: &[&str] = &["txt", "csv", "tsv"];

/// Room for half a million labels.
pub const MAX_BYTES: u64 = 16 << 20;

#[derive(Clone, Debug, PartialEq)]
pub struct Loaded {
    /// The labels, in the file's order. One that marks a moment has no length.
    pub regions: Vec<Region>,
    /// What had to be guessed.
    pub warnings: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("line {0} is not a label; write its start and end in seconds, then its text, as in \"1.5 2.25 door\"")]
    NotALabel(usize),
    #[error("line {line} has no {what} in seconds or as minutes:seconds; fill it in, or export the times in that form")]
    NotATime { line: usize, what: &'static str },
    #[error("the label on line {line} ends at {end} s, before its start at {start} s; set a later end")]
    Backwards { line: usize, start: f64, end: f64 },
    #[error(
        "line {0} has three numbers, and any of them may be a time; add a heading that names \"start\" and \"end\""
    )]
    Unnamed(usize),
    #[error("the times on line {0} count frames or beats; export them in seconds, which Audition calls decimal")]
    NotSeconds(usize),
}

pub fn read(path: &Path) -> Result<Loaded, Error> {
    parse(path, &text::read_bytes(path, MAX_BYTES).map_err(|problem| Error::new(path, problem))?)
}

/// As [`read`], from memory. An error calls the bytes by `name`.
pub fn parse(name: &Path, bytes: &[u8]) -> Result<Loaded, Error> {
    text::decode_old(bytes).and_then(|text| Ok(load(&text)?)).map_err(|problem| Error::new(name, problem))
}

/// Lines of a start, an end and a text, separated by spaces. The end may be left out, and `#` begins a comment.
pub fn parse_typed(name: &Path, text: &str) -> Result<Vec<Region>, Error> {
    typed_lines(text).map_err(|fault| Error::new(name, Problem::from(fault)))
}

fn load(text: &str) -> Result<Loaded, Fault> {
    let (mut dialect, doubt) = Dialect::of(text);
    // Audacity separates its cells with tabs, has no heading, and writes the quotes in a label as they are.
    let has_tabs = dialect.separator == Some(b'\t');
    let has_heading = !text.starts_with(|it: char| it.is_ascii_digit());
    dialect.has_quoting = !has_tabs || (has_heading && text.matches('"').count().is_multiple_of(2));
    let opening: Vec<_> = dialect.rows(text).take(SAMPLE).collect();
    let heading = Columns::named(dialect, &opening)?;
    // The commas of typed lines are decimal marks, or a part of their texts.
    let is_typed = !has_tabs && doubt.is_none() && typed_lines(text).is_ok();
    if heading.is_none() && (is_typed || dialect.separator.is_none()) {
        return Ok(Loaded { regions: typed_lines(text)?, warnings: Vec::new() });
    }
    let is_label = |row: &Row| !is_remark(row.cell(0));
    let columns = heading.map_or_else(|| Columns::unnamed(dialect, opening.iter().filter(|row| is_label(row))), Ok)?;
    let (mut regions, mut seen) = (Vec::new(), HashSet::new());
    for row in dialect.rows(text).filter(|row| columns.is_data(row)) {
        if columns.selection.is_none_or(|column| seen.insert(row.text(column))) {
            regions.push(columns.region(&row)?);
        }
    }
    Ok(Loaded { regions, warnings: doubt.into_iter().chain(columns.doubt).collect() })
}

/// Audacity follows a label that has frequency bounds with a line that begins with `\`.
fn is_remark(line: &str) -> bool {
    let word = line.split_whitespace().next().unwrap_or_default();
    let is_spreadsheet_error = word.len() > 2 && (word.ends_with(['!', '?']) || word == "#N/A");
    line.starts_with(['\\', '#']) && !is_spreadsheet_error
}

fn typed_lines(text: &str) -> Result<Vec<Region>, Fault> {
    let lines = text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !is_remark(line));
    lines.map(|(line, number)| typed(line, number)).collect()
}

fn typed(text: &str, line: usize) -> Result<Region, Fault> {
    let (start, rest) = leading_time(text).ok_or(Fault::NotALabel(line))?;
    let (end, label) = leading_time(rest).unwrap_or((start, rest));
    region(start, end, label.into(), line)
}

fn region(start: f64, end: f64, label: String, line: usize) -> Result<Region, Fault> {
    match end {
        _ if !(end - start).is_finite() => Err(Fault::NotALabel(line)),
        _ if end < start => Err(Fault::Backwards { line, start, end }),
        _ => Ok(Region { start, end, label }),
    }
}

/// The seconds that a text begins with, and what follows them.
fn leading_time(text: &str) -> Option<(f64, &str)> {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    let seconds = text::number(word).or_else(|| clock_time(word));
    seconds.filter(|seconds| seconds.is_finite() && !word.ends_with(',')).map(|seconds| (seconds, rest.trim_start()))
}
