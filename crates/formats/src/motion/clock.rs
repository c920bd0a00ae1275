//! Works out when the rows of a table fall, and puts its curves on an even grid.

use arras_core::line::Line;
use arras_core::material::Motion;

use super::{Fault, MAX_VALUES, check_timing, check_value};
use crate::cells::{seconds_in, words};

/// The first words of the names of a column of times, and of one that counts frames.
const TIMES: [&str; 12] =
    ["time", "t", "timestamp", "seconds", "secs", "sec", "elapsed", "zeit", "temps", "tiempo", "tempo", "tijd"];
const COUNTERS: [&str; 5] = ["frame", "frames", "index", "sample", "row"];
/// How far a row may lie from an even grid, in steps, and still be taken as on it. Times are often rounded.
const ROUNDING: f64 = 0.25;
/// The widest grid for rows that are not even, such as key frames, in seconds.
const WIDEST_HOP: f64 = 0.01;

/// The numbers of a table. One that is missing is NaN.
pub struct NumberTable {
    pub names: Vec<Option<String>>,
    /// Where each column is in the file, from 0.
    pub places: Vec<usize>,
    pub columns: Vec<Vec<f64>>,
    /// Where each row is in the file.
    pub lines: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Clock {
    /// A column of times, with the seconds in its unit.
    Times(f64),
    Counter,
}

pub fn is_named_clock(name: &str) -> bool {
    named_clock(name).is_some()
}

fn named_clock(name: &str) -> Option<Clock> {
    let name = name.to_lowercase();
    let words = words(&name);
    match words[..] {
        [] => (name == "#").then_some(Clock::Counter),
        [only] | [only, "number" | "no" | "id" | "index"] if COUNTERS.contains(&only) => Some(Clock::Counter),
        // "t.x" is a part of something called t.
        [_, .., "x" | "y" | "z"] => None,
        [first, ..] if TIMES.contains(&first) => Some(Clock::Times(seconds_in(&words).unwrap_or(1.0))),
        ["ms" | "millis" | "milliseconds"] => seconds_in(&words).map(Clock::Times),
        _ => None,
    }
}

/// `rate` is in rows a second, or in frames a second if a column counts them.
pub fn motion(sheet: NumberTable, rate: Option<f64>, warnings: &mut Vec<String>) -> Result<Motion, Fault> {
    if sheet.lines.len() < 2 {
        return Err(Fault::TooFewRows);
    }
    let clocks = sheet.clocks(rate.is_some(), warnings);
    let find = |wanted: fn(Clock) -> bool| clocks.iter().position(|clock| clock.is_some_and(wanted));
    let ticks = match rate {
        None => Some(find(|clock| clock != Clock::Counter).ok_or(Fault::NoTimes)?),
        Some(_) => find(|clock| clock == Clock::Counter),
    };
    let unit = match (rate, ticks.and_then(|column| clocks[column])) {
        (None, Some(Clock::Times(unit))) => unit,
        _ => rate.map_or(1.0, f64::recip),
    };
    let ticks = match ticks {
        Some(column) => sheet.ticks(column)?,
        None => (0..sheet.lines.len()).map(|row| row as f64).collect(),
    };
    let times: Vec<_> = ticks.iter().map(|tick| (tick - ticks[0]) * unit).collect();
    let seconds = times[times.len() - 1];
    check_timing(times.len(), seconds)?;

    let is_curve = |&column: &usize| clocks[column].is_none() && sheet.columns[column].iter().any(|it| !it.is_nan());
    let curves: Vec<_> = (0..clocks.len()).filter(is_curve).collect();
    if curves.is_empty() {
        return Err(Fault::OnlyTimes);
    }
    let (times, frames) = grid(times, MAX_VALUES / curves.len());
    let mut motion = Motion { hop: seconds / (frames - 1) as f64, names: Vec::new(), columns: Vec::new() };
    for column in curves {
        let mut points = Vec::new();
        for ((time, value), line) in times.iter().zip(&sheet.columns[column]).zip(&sheet.lines) {
            if !value.is_nan() {
                points.push((*time, check_value(*value, *line)?));
            }
        }
        let curve = Line::new(points);
        motion.columns.push((0..frames).map(|frame| curve.at(frame as f64 * motion.hop) as f32).collect());
        let unnamed = || format!("column {}", sheet.places[column] + 1);
        motion.names.push(sheet.names[column].clone().unwrap_or_else(unnamed));
    }
    Ok(motion)
}

/// The times of the rows, made exactly even if they are nearly so, and how many even frames will hold them.
fn grid(times: Vec<f64>, most_frames: usize) -> (Vec<f64>, usize) {
    let (rows, seconds) = (times.len(), times[times.len() - 1]);
    let hop = seconds / (rows - 1) as f64;
    if is_even(&times) {
        return ((0..rows).map(|row| row as f64 * hop).collect(), rows);
    }
    let frames = (seconds / hop.min(WIDEST_HOP)).round() as usize + 1;
    (times, frames.min(most_frames))
}

fn is_even(times: &[f64]) -> bool {
    let step = (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64;
    step > 0.0 && times.iter().zip(0..).all(|(time, row)| ((time - times[0]) / step - f64::from(row)).abs() <= ROUNDING)
}

impl NumberTable {
    /// What each column is, if it is not a curve.
    fn clocks(&self, has_rate: bool, warnings: &mut Vec<String>) -> Vec<Option<Clock>> {
        let mut clocks: Vec<_> = self.names.iter().map(|name| named_clock(name.as_deref()?)).collect();
        let (first, has_times) = (&self.columns[0], clocks.iter().any(|clock| matches!(clock, Some(Clock::Times(_)))));
        if clocks[0].is_some() || self.columns.len() == 1 {
            return clocks;
        }
        let counts = first.windows(2).all(|pair| pair[1] - pair[0] == 1.0);
        match &self.names[0] {
            None if counts => clocks[0] = Some(Clock::Counter),
            None if !has_times && first.is_sorted_by(|a, b| a < b) => clocks[0] = Some(Clock::Times(1.0)),
            Some(name) if !has_times && !has_rate && !counts && is_even(first) => {
                warnings
                    .push(format!("it took the column \"{name}\" for seconds; name it \"time\", or set a \"rate\""));
                clocks[0] = Some(Clock::Times(1.0));
            }
            _ => {}
        }
        clocks
    }

    /// A column that never falls, with its gaps filled in.
    fn ticks(&self, column: usize) -> Result<Vec<f64>, Fault> {
        let known = self.columns[column].iter().enumerate().filter(|(_, tick)| !tick.is_nan());
        let mut points = Vec::<(f64, f64)>::new();
        for (row, &to) in known {
            if let Some(&(_, from)) = points.last().filter(|last| to < last.1) {
                return Err(Fault::Backwards { line: self.lines[row], from, to });
            }
            points.push((row as f64, to));
        }
        // Gaps at either end are filled at the mean pace.
        if let [first, .., last] = points[..] {
            let at = |row: f64| (row, first.1 + (row - first.0) * (last.1 - first.1) / (last.0 - first.0));
            let end = (self.lines.len() - 1) as f64;
            points.splice(0..0, (first.0 > 0.0).then(|| at(0.0)));
            points.extend((last.0 < end).then(|| at(end)));
        }
        let ticks = Line::new(points);
        Ok((0..self.lines.len()).map(|row| ticks.at(row as f64)).collect())
    }
}
