//! Finds the curves in a table, among its titles, headings, remarks and gaps.

use arras_core::progress::Progress;

use super::clock::{self, NumberTable};
use super::{Fault, Loaded, Options, check_size, excerpt};
use crate::cells::{Cell, Dialect, Row, SAMPLE};
use crate::error::Problem;

/// Where the numbers of a table lie.
struct Layout {
    dialect: Dialect,
    /// The columns that hold mostly numbers. The others are remarks.
    numeric: Vec<usize>,
    heading: Option<Row>,
    first_line: usize,
}

pub fn parse(text: &str, options: Options, progress: &Progress) -> Result<Loaded, Problem> {
    let (dialect, doubt) = Dialect::of(text);
    let layout = Layout::find(dialect, text)?;
    let name = |&column: &usize| layout.name(column).map(String::from);
    let mut sheet = NumberTable {
        names: layout.numeric.iter().map(name).collect(),
        places: layout.numeric.clone(),
        columns: vec![Vec::new(); layout.numeric.len()],
        lines: Vec::new(),
    };
    let mut warnings = Vec::from_iter(doubt);
    // Rows with text in them are a footer, such as a row of totals, unless numbers follow.
    let mut stray: Option<(usize, String)> = None;
    let last_line = text.lines().count();
    for row in dialect.rows(text).skip_while(|row| row.line < layout.first_line) {
        progress.report(row.line, last_line)?;
        if layout.heading.as_ref().is_some_and(|it| it.cells().eq(row.cells())) || row.cell(0).starts_with("# ") {
            continue;
        }
        let cells: Vec<_> = layout.cells(&row).collect();
        if let Some(wrong) = cells.iter().position(|cell| *cell == Cell::Text) {
            stray.get_or_insert_with(|| (row.line, excerpt(row.cell(layout.numeric[wrong]))));
        } else if cells.iter().any(|cell| *cell != Cell::Missing) {
            if let Some((line, found)) = stray {
                return Err(Fault::NotANumber { line, found }.into());
            }
            layout.check_width(&row)?;
            check_size(sheet.lines.len() + 1, cells.len())?;
            sheet.lines.push(row.line);
            for (column, cell) in sheet.columns.iter_mut().zip(cells) {
                column.push(if let Cell::Number(number) = cell { number } else { f64::NAN });
            }
        }
    }
    if let Some((line, found)) = stray {
        warnings.push(format!("it left out the rows from line {line} on, where \"{found}\" is not a number"));
    }
    Ok(Loaded { motion: clock::motion(sheet, options.rate, &mut warnings)?, warnings })
}

impl Layout {
    fn find(dialect: Dialect, text: &str) -> Result<Self, Fault> {
        let mut rows = Vec::new();
        for row in dialect.rows(text).take(SAMPLE) {
            check_size(1, row.width())?;
            rows.push(row);
        }
        // Each column's numbers, and its texts in the later half, which is clear of all but the longest preamble.
        let mut counts = Vec::<[usize; 2]>::new();
        let last = rows.iter().rposition(|row| row.cells().any(|it| matches!(dialect.read(it), Cell::Number(_))));
        let body = &rows[..last.ok_or(Fault::TooFewRows)? + 1];
        for (index, row) in body.iter().enumerate() {
            counts.resize(counts.len().max(row.width()), [0; 2]);
            for (count, cell) in counts.iter_mut().zip(row.cells()) {
                match dialect.read(cell) {
                    Cell::Number(_) => count[0] += 1,
                    Cell::Text if 2 * index >= body.len() => count[1] += 1,
                    Cell::Text | Cell::Missing => {}
                }
            }
        }
        let numeric = (0..counts.len()).filter(|&column| counts[column][0] > counts[column][1].max(1)).collect();
        let mut layout = Self { dialect, numeric, heading: None, first_line: 0 };

        let is_data = |row: &Row| {
            layout.cells(row).all(|cell| cell != Cell::Text) && layout.cells(row).any(|cell| cell != Cell::Missing)
        };
        let heads = |row: &Row| {
            let texts = layout.cells(row).filter(|cell| *cell == Cell::Text).count();
            // Some programs leave the first column, of row numbers, without a name.
            texts > 0 && texts + usize::from(layout.numeric.len() > 2 || row.cell(0).is_empty()) >= layout.numeric.len()
        };
        let run = rows.windows(2).position(|pair| pair.iter().all(is_data)).ok_or(Fault::TooFewRows)?;
        // Of a heading and the row of units under it, the heading is the one that names the time.
        let names_time = |row: &Row| heads(row) && row.cells().any(clock::is_named_clock);
        let is_partial = |row: &Row| layout.cells(row).take(2).filter(|cell| *cell == Cell::Text).count() == 2;
        let above = &rows[..run];
        let heading = above.iter().rposition(names_time).or_else(|| above.iter().rposition(heads));
        let heading = heading.or_else(|| above.iter().rposition(is_partial).filter(|&row| row + 1 == run));
        let has_number = |row: &Row| layout.cells(row).any(|cell| matches!(cell, Cell::Number(_)));
        let first =
            heading.map_or(run, |heading| (heading + 1..run).find(|&row| has_number(&rows[row])).unwrap_or(run));
        layout.first_line = rows[first].line;
        layout.heading = heading.map(|heading| rows[heading].clone());
        Ok(layout)
    }

    /// The cells of a row that lie in the numeric columns.
    fn cells(&self, row: &Row) -> impl Iterator<Item = Cell> {
        self.numeric.iter().map(|&column| self.dialect.read(row.cell(column)))
    }

    fn name(&self, column: usize) -> Option<&str> {
        let name = self.heading.as_ref()?.cell(column);
        Some(name.strip_prefix('#').map(str::trim_start).filter(|rest| !rest.is_empty()).unwrap_or(name))
            .filter(|name| !name.is_empty())
    }

    /// More numbers than names is the sign of decimal commas between commas, which would be misread.
    fn check_width(&self, row: &Row) -> Result<(), Fault> {
        let Some(named) = self.heading.as_ref().map(Row::width) else { return Ok(()) };
        if row.cells().skip(named).any(|cell| matches!(self.dialect.read(cell), Cell::Number(_))) {
            return Err(Fault::TooManyCells { line: row.line, cells: row.width(), named });
        }
        Ok(())
    }
}
