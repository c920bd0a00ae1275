//! Splits a table into cells and reads their numbers, in the conventions of whichever country saved it.

use std::borrow::Cow;

/// In the order in which they are tried. A comma comes last, since it may be the decimal mark of any of the others.
const SEPARATORS: [u8; 4] = *b"\t;|,";
/// How spreadsheets and programs write a value that they do not have, in lower case.
const MISSING: [&str; 11] = ["", "-", "\u{2013}", "\u{2014}", "nan", "na", "n/a", "#n/a", "#nv", "null", "none"];
const UNITS: [(&[&str], f64); 5] = [
    (&["s", "sec", "secs", "seconds"], 1.0),
    (&["ms", "msec", "millis", "milliseconds"], 1e-3),
    (&["us", "\u{B5}s", "\u{3BC}s", "micros", "microseconds"], 1e-6),
    (&["ns", "nanoseconds"], 1e-9),
    (&["min", "minutes"], 60.0),
];
/// Rows from which the conventions are told.
pub const SAMPLE: usize = 2000;

/// A row that has anything in it.
#[derive(Clone)]
pub struct Row {
    pub line: usize,
    record: csv::StringRecord,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Number(f64),
    Missing,
    Text,
}

#[derive(Clone, Copy, Debug)]
pub struct Dialect {
    /// `None` means that spaces separate the cells.
    pub separator: Option<u8>,
    has_decimal_comma: bool,
    /// Whether quotes may hold separators and line breaks.
    pub has_quoting: bool,
}

impl Dialect {
    /// Detects a table's conventions. Also returns a warning if the table could be read in two ways.
    pub fn of(text: &str) -> (Self, Option<String>) {
        let told = text.trim_start().trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.bytes().next());
        let (separator, mut doubt) = match told.filter(|told| SEPARATORS.contains(told)) {
            Some(told) => (Some(told), None),
            None => separator(text),
        };
        let mut dialect = Self { separator, has_decimal_comma: false, has_quoting: true };
        // For each mark, the cells in which it must be the decimal one, and those in which it may group digits.
        let (mut sure, mut unsure) = ([0; 2], [0; 2]);
        let mut example = None;
        for row in dialect.rows(text).take(SAMPLE) {
            for cell in row.cells() {
                let Some((is_comma, is_sure)) = decimal_mark(cell) else { continue };
                (if is_sure { &mut sure } else { &mut unsure })[usize::from(is_comma)] += 1;
                example = example.or_else(|| is_comma.then(|| cell.to_owned()));
            }
        }
        let [points, commas] = if sure == [0; 2] { unsure } else { sure };
        dialect.has_decimal_comma = commas > points;
        if sure == [0; 2] && dialect.has_decimal_comma && separator == Some(b',') {
            doubt = example.map(|it| {
                format!("it read the comma in \"{it}\" as a decimal mark; if it parts thousands, take it out")
            });
        }
        (dialect, doubt)
    }

    /// Blank rows are left out.
    pub fn rows(self, text: &str) -> Box<dyn Iterator<Item = Row> + '_> {
        let is_kept = |row: &Row| row.cells().any(|cell| !cell.is_empty()) && !row.record[0].starts_with("sep=");
        let Some(separator) = self.separator else {
            let rows =
                text.lines().zip(1..).map(|(text, line)| Row { line, record: text.split_whitespace().collect() });
            return Box::new(rows.filter(is_kept));
        };
        let reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .quoting(self.has_quoting)
            .delimiter(separator)
            .from_reader(text.as_bytes());
        let row = |record: csv::StringRecord| {
            // A record's position is that of any empty lines before it.
            let position = record.position()?;
            let empty = text.bytes().skip(position.byte() as usize).take_while(|byte| *byte == b'\n').count();
            Some(Row { line: position.line() as usize + empty, record })
        };
        // Reading text from memory, with any number of cells in a row, cannot fail.
        Box::new(reader.into_records().flatten().filter_map(row).filter(is_kept))
    }

    pub fn read(self, cell: &str) -> Cell {
        let (decimal, thousands) = if self.has_decimal_comma { (',', '.') } else { ('.', ',') };
        // Accountants' negative numbers.
        let owed = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or_else(|| cell.strip_suffix('-'));
        let (sign, mut plain) = (if owed.is_some() { -1.0 } else { 1.0 }, without_spacing(owed.unwrap_or(cell)));
        if parts_thousands(plain.split(decimal).next().unwrap_or_default(), thousands) {
            plain = plain.replace(thousands, "").into();
        }
        match crate::text::number(&plain).or_else(|| clock_time(&plain)) {
            Some(number) if number.is_finite() => Cell::Number(sign * number),
            _ if MISSING.iter().any(|missing| missing.eq_ignore_ascii_case(cell)) => Cell::Missing,
            _ => Cell::Text,
        }
    }
}

impl Row {
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.iter().map(unquoted)
    }

    /// The cell in a column, which is empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.record.get(column).map_or("", unquoted)
    }

    /// A cell as its writer meant it, with any quotes that are a part of it.
    pub fn text(&self, column: usize) -> String {
        let cell = self.record.get(column).unwrap_or_default().trim();
        let inner = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        inner
            .filter(|inner| !inner.replace("\"\"", "").contains('"'))
            .map_or(cell.into(), |it| it.replace("\"\"", "\""))
    }

    pub fn width(&self) -> usize {
        self.record.len()
    }
}

/// The words of a column's name.
pub fn words(name: &str) -> Vec<&str> {
    name.split(|it: char| !it.is_alphanumeric()).filter(|word| !word.is_empty()).collect()
}

/// The seconds in the last unit of time among some words in lower case.
pub fn seconds_in(words: &[&str]) -> Option<f64> {
    words.iter().rev().find_map(|word| Some(UNITS.iter().find(|(names, _)| names.contains(word))?.1))
}

/// A quote that follows a space is not taken out by the reader.
fn unquoted(cell: &str) -> &str {
    cell.trim().trim_matches('"').trim()
}

/// The first separator that most lines of numbers have.
fn separator(text: &str) -> (Option<u8>, Option<String>) {
    let parts = |separator: &u8| {
        let rows = Dialect { separator: Some(*separator), has_decimal_comma: false, has_quoting: true }
            .rows(text)
            .take(SAMPLE);
        let numeric = rows.filter(|row| row.record.as_slice().contains(|it: char| it.is_ascii_digit()));
        numeric.map(|row| if row.width() > 1 { 1 } else { -1 }).sum::<i32>() > 0
    };
    let found = SEPARATORS.into_iter().find(parts);
    if found != Some(b',') {
        return (found, None);
    }
    // The commas may yet be decimal marks, in cells that are separated by spaces or in a single column.
    let lines: Vec<_> = text.lines().map(str::trim).filter(|line| !line.is_empty()).take(SAMPLE).collect();
    let is_number = |word: &str| !word.starts_with(',') && !word.ends_with(',') && crate::text::number(word).is_some();
    let rows = lines.iter().skip_while(|line| !line.split_whitespace().all(is_number));
    let heading = lines.len().checked_sub(rows.clone().count() + 1).map(|last| lines[last]);
    if rows.clone().count() < 2 || !rows.clone().all(|line| line.split_whitespace().all(is_number)) {
        return (found, None);
    }
    let has_spaces = rows.clone().any(|line| line.contains(' '));
    let are_pairs = !has_spaces && rows.clone().all(|line| line.contains(','));
    let doubt = rows.clone().next().map(|example| {
        format!("it read \"{example}\" as two whole numbers; if that is one number, put a name above the column")
    });
    match heading {
        Some(heading) if heading.contains(',') && !has_spaces => (found, None),
        None if are_pairs => (found, doubt),
        _ => (None, None),
    }
}

/// If a cell is a number with a mark in it: whether the decimal mark is a comma, and whether that is certain.
fn decimal_mark(cell: &str) -> Option<(bool, bool)> {
    let cell = without_spacing(cell);
    let last = cell.rfind(['.', ','])?;
    cell.replace(['.', ','], "").parse::<f64>().ok()?;
    let mark = char::from(cell.as_bytes()[last]);
    match (parts_thousands(&cell, mark), cell.matches(mark).count()) {
        (true, 1) => Some((mark == ',', false)),
        (true, _) => Some((mark != ',', true)),
        (false, 1) => Some((mark == ',', true)),
        (false, _) => None,
    }
}

/// Whether a whole number is written in groups of three digits, with this mark between them.
fn parts_thousands(whole: &str, mark: char) -> bool {
    let Some((first, rest)) = whole.trim_start_matches(['-', '+']).split_once(mark) else { return false };
    let are_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let begins_well = (1..=3).contains(&first.len()) && are_digits(first) && !first.starts_with('0');
    begins_well && rest.split(mark).all(|group| group.len() == 3 && are_digits(group))
}

/// Takes out the spaces and apostrophes that separate thousands, and a closing sign of degrees or per cent.
fn without_spacing(cell: &str) -> Cow<'_, str> {
    const SPACING: [char; 5] = [' ', '\u{A0}', '\u{202F}', '\'', '\u{2019}'];
    let cell = cell.trim_end_matches(['%', '\u{B0}']).trim_end().trim_start_matches('\'');
    let groups = || cell.split(['.', ',']).next().unwrap_or_default();
    let mark = SPACING.into_iter().find(|&mark| cell.contains(mark) && parts_thousands(groups(), mark));
    let cell = mark.map_or(cell.into(), |mark| Cow::from(cell.replace(mark, "")));
    if cell.contains('\u{2212}') { cell.replace('\u{2212}', "-").into() } else { cell }
}

/// The seconds in `minutes:seconds` or `hours:minutes:seconds`.
pub fn clock_time(cell: &str) -> Option<f64> {
    let add = |seconds: f64, part: &str| Some(60.0 * seconds + crate::text::number(part).filter(|it| *it >= 0.0)?);
    cell.split(':').try_fold(0.0, add).filter(|_| (1..=2).contains(&cell.matches(':').count()))
}
