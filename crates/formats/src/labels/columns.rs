//! Works out which columns of a table hold a label's start, end and text.

use arras_core::regions::Region;

use super::{Fault, is_remark, region, typed};
use crate::cells::{Cell, Dialect, Row, seconds_in, words};

/// The first words of the columns' names, the likeliest first.
const STARTS: &[&str] = &[
    "start", "begin", "onset", "in", "from", "tmin", "anfang", "beginn", "début", "inicio", "time", "position", "frame",
];
const ENDS: &[&str] = &["end", "stop", "offset", "out", "to", "tmax", "ende", "fin"];
const LENGTHS: &[&str] = &["duration", "length", "dur", "delta", "dauer", "durée", "duración"];
const TEXTS: &[&str] = &["label", "name", "annotation", "text", "marker", "title", "species", "common", "description"];
/// Columns that are known to hold no start, end or text.
const OTHERS: &[&str] = &["", "view", "value", "level", "type", "color", "begin", "end", "time"];
/// The words that may follow the first in the name of a time, besides its unit.
const QUALIFIERS: &[&str] =
    &["time", "point", "position", "in", "hh", "h", "mm", "m", "ss", "sample", "samples", "frame"];
/// How far a length may be from an end less a start, after all three were rounded.
const ROUNDING_SECONDS: f64 = 0.002;

/// A column, and the seconds in its unit.
type Time = (usize, f64);

pub(super) struct Columns {
    dialect: Dialect,
    heading: Option<Row>,
    start: Time,
    end: Option<Time>,
    length: Option<Time>,
    text: Option<usize>,
    /// Audition's column that says which unit each row counts in.
    time_format: Option<usize>,
    /// Raven's column that numbers the labels. Raven writes a row for each view of a label.
    pub selection: Option<usize>,
    pub doubt: Option<String>,
}

impl Columns {
    fn new(dialect: Dialect, start: Time) -> Self {
        let (heading, doubt) = (None, None);
        Self { dialect, heading, start, end: None, length: None, text: None, time_format: None, selection: None, doubt }
    }

    /// Finds the columns by a heading, among the rows before the first with two numbers.
    pub fn named(dialect: Dialect, rows: &[Row]) -> Result<Option<Self>, Fault> {
        let numbers = |row: &Row| row.cells().filter(|cell| matches!(dialect.read(cell), Cell::Number(_))).count();
        let above = rows.iter().take_while(|row| numbers(row) < 2).filter(|row| numbers(row) == 0);
        let mut headings =
            above.filter(|row| !is_remark(row.cell(0)) || (dialect.separator.is_some() && row.width() > 1));
        let Some((heading, start)) = headings.find_map(|row| Some((row, time(row, STARTS)?))) else { return Ok(None) };
        let names: Vec<_> = heading.cells().map(str::to_lowercase).collect();
        if words(&names[start.0]).iter().any(|word| word.starts_with("frame") || word.starts_with("sample")) {
            return Err(Fault::NotSeconds(heading.line + 1));
        }
        let opens = |column: usize, word: &str| words(&names[column]).first().copied().unwrap_or_default() == word;
        let (end, length) = (time(heading, ENDS), time(heading, LENGTHS));
        let holds = |column: usize, is_wanted: fn(Cell) -> bool| {
            !OTHERS.iter().any(|word| opens(column, word))
                && rows.iter().any(|row| row.line > heading.line && is_wanted(dialect.read(row.cell(column))))
        };
        let text = TEXTS.iter().find_map(|word| (0..names.len()).find(|&column| opens(column, word)));
        let text = text.or_else(|| (0..names.len()).rfind(|&column| holds(column, |cell| cell == Cell::Text)));
        let unused = Some(start.0 + 1).filter(|&it| it < names.len() && end.or(length).is_none() && Some(it) != text);
        let doubt = unused.filter(|&column| holds(column, |cell| matches!(cell, Cell::Number(_)))).map(|column| {
            format!(
                "it took each label for a moment; if \"{}\" is an \"end\" or a \"duration\", name it so",
                heading.cell(column)
            )
        });
        let [time_format, selection] = ["time format", "selection"].map(|name| names.iter().position(|it| it == name));
        let selection = selection.filter(|_| names.iter().any(|name| name == "view"));
        Ok(Some(Self {
            dialect,
            heading: Some(heading.clone()),
            start,
            end,
            length,
            text,
            time_format,
            selection,
            doubt,
        }))
    }

    /// Finds the columns by what they hold.
    pub fn unnamed<'a>(dialect: Dialect, rows: impl Iterator<Item = &'a Row> + Clone) -> Result<Self, Fault> {
        let number =
            |row: &Row, column| if let Cell::Number(it) = dialect.read(row.cell(column)) { Some(it) } else { None };
        let start = (0..2).find(|&column| rows.clone().any(|row| number(row, column).is_some())).unwrap_or(0);
        let is_typed = rows.clone().all(|row| typed(row.cell(0), 0).is_ok());
        let start = if is_typed { 0 } else { start };
        let plain = Self::new(dialect, (start, 1.0));
        // Sonic Visualiser writes a time, a value, any duration, and a label. Only its times have nine decimals.
        let has_nine_decimals =
            |column| rows.clone().all(|row| row.cell(column).rsplit_once(['.', ',']).is_some_and(|it| it.1.len() == 9));
        if has_nine_decimals(0) && !has_nine_decimals(1) && rows.clone().all(|row| row.width() > 2) {
            let length = has_nine_decimals(2).then_some((2, 1.0));
            return Ok(Self { length, text: rows.map(|row| row.width() - 1).min(), ..plain });
        }
        let spans = |row: &Row| Some([number(row, start)?, number(row, start + 1)?, number(row, start + 2)?]);
        let has_third_number = rows.clone().all(|row| spans(row).is_some())
            && (start > 0 || rows.clone().any(|row| !row.cell(3).is_empty()));
        let is_odd =
            |row: &&Row| spans(row).is_some_and(|[start, end, length]| (end - start - length).abs() > ROUNDING_SECONDS);
        if let Some(row) = rows.clone().find(is_odd).filter(|_| has_third_number) {
            return Err(Fault::Unnamed(row.line));
        }
        let text = if start > 0 && rows.clone().any(|row| !row.cell(0).is_empty()) {
            0
        } else {
            start + 2 + usize::from(has_third_number)
        };
        Ok(Self { end: Some((start + 1, 1.0)), text: Some(text), ..plain })
    }

    pub fn is_data(&self, row: &Row) -> bool {
        match &self.heading {
            Some(heading) if row.line <= heading.line || heading.cells().eq(row.cells()) => false,
            // A name may begin with `#`.
            _ => {
                !is_remark(row.cell(0))
                    || (self.start.0 > 0 && self.time(row, self.start, "").is_ok_and(|it| it.is_some()))
            }
        }
    }

    pub fn region(&self, row: &Row) -> Result<Region, Fault> {
        let (start, end) = (self.time(row, self.start, "start"), self.end.map(|end| self.time(row, end, "end")));
        let is_typed =
            self.heading.is_none() && (start.is_err() || (matches!(end, Some(Err(_))) && row.cell(2).is_empty()));
        if is_typed && let Ok(region) = typed(row.cells().collect::<Vec<_>>().join(" ").trim(), row.line) {
            return Ok(region);
        }
        let start = start?.ok_or(Fault::NotATime { line: row.line, what: "start" })?;
        let end = match (end.transpose()?.flatten(), self.length) {
            (None, Some(length)) => self.time(row, length, "duration")?.map(|length| start + length),
            (end, _) => end,
        };
        let text = match self.text {
            // Where spaces separate the cells, the last has all the words that are left.
            Some(column)
                if self.dialect.separator.is_none()
                    && self.heading.as_ref().is_some_and(|it| it.width() == column + 1) =>
            {
                row.cells().skip(column).collect::<Vec<_>>().join(" ")
            }
            column => column.map(|column| row.text(column)).unwrap_or_default(),
        };
        region(start, end.unwrap_or(start), text, row.line)
    }

    fn time(&self, row: &Row, (column, unit): Time, what: &'static str) -> Result<Option<f64>, Fault> {
        let unit = match self.time_format.map(|column| row.cell(column)) {
            None => unit,
            Some(format) if format.eq_ignore_ascii_case("decimal") => unit,
            Some(format) => {
                let rate = format.strip_suffix(" Hz").and_then(|rate| rate.parse::<f64>().ok());
                rate.ok_or(Fault::NotSeconds(row.line))?.recip()
            }
        };
        match self.dialect.read(row.cell(column)) {
            Cell::Number(time) if row.cell(column).contains(':') => Ok(Some(time)),
            Cell::Number(time) => Ok(Some(time * unit)),
            Cell::Missing => Ok(None),
            Cell::Text => Err(Fault::NotATime { line: row.line, what }),
        }
    }
}

/// The column of a heading that has one of these names for a time.
fn time(heading: &Row, names: &[&str]) -> Option<Time> {
    let named = |name: &str, (column, cell): (usize, &str)| {
        let cell = cell.to_lowercase().replace("time", " time");
        let words = words(&cell);
        let (first, rest) = words.split_first()?;
        let is_time = rest.iter().all(|word| QUALIFIERS.contains(word) || seconds_in(&[word]).is_some());
        (*first == name && is_time).then(|| (column, seconds_in(rest).unwrap_or(1.0)))
    };
    names.iter().find_map(|name| heading.cells().enumerate().find_map(|cell| named(name, cell)))
}
