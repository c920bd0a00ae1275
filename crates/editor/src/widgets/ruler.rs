//! The marks of a ruler of time.

use std::ops::Range;

/// The least room for a label of the ruler.
const LABEL_PIXELS: f32 = 70.0;
/// The seconds between labels, with the lines of the grid in each.
const STEPS: [(f64, u8); 27] = [
    (0.001, 1),
    (0.002, 2),
    (0.005, 5),
    (0.01, 5),
    (0.02, 4),
    (0.05, 5),
    (0.1, 5),
    (0.2, 4),
    (0.5, 5),
    (1.0, 4),
    (2.0, 4),
    (5.0, 5),
    (10.0, 5),
    (30.0, 6),
    (60.0, 6),
    (120.0, 4),
    (300.0, 5),
    (600.0, 5),
    (1800.0, 6),
    (3600.0, 6),
    (3.0 * 3600.0, 6),
    (12.0 * 3600.0, 6),
    (DAY, 4),
    (7.0 * DAY, 7),
    (28.0 * DAY, 4),
    (70.0 * DAY, 5),
    (350.0 * DAY, 5),
];
pub const DAY: f64 = 86_400.0;

fn step(seconds_per_pixel: f64) -> (f64, u8) {
    let least = f64::from(LABEL_PIXELS) * seconds_per_pixel;
    STEPS.into_iter().find(|&(step, _)| step >= least).unwrap_or(STEPS[STEPS.len() - 1])
}

/// The seconds between lines.
pub fn grid(seconds_per_pixel: f64) -> f64 {
    let (step, lines) = step(seconds_per_pixel);
    step / f64::from(lines)
}

/// The time of each line, and whether it has a label.
pub fn lines(times: Range<f64>, seconds_per_pixel: f64) -> impl Iterator<Item = (f64, bool)> {
    /// More than any screen has room for. It bounds a view that is wider than the longest step suits.
    const MOST: usize = 2000;
    let (grid, lines) = (grid(seconds_per_pixel), u64::from(step(seconds_per_pixel).1));
    let numbers = (times.start / grid).ceil() as u64..=(times.end / grid) as u64;
    numbers.take(MOST).map(move |number| (number as f64 * grid, number.is_multiple_of(lines)))
}

/// A time to the millisecond, in as few characters as it needs.
pub fn label(seconds: f64) -> String {
    let millis = (seconds * 1000.0).round() as u64;
    let (days, hours, minutes) = (millis / 86_400_000, millis / 3_600_000 % 24, millis / 60_000 % 60);
    let rest = (millis % 60_000) as f64 / 1000.0;
    let zero = if rest < 10.0 { "0" } else { "" };
    match (days, hours, minutes) {
        (0, 0, 0) => format!("{rest} s"),
        (0, 0, _) => format!("{minutes}:{zero}{rest}"),
        (0, _, _) => format!("{hours}:{minutes:02}:{zero}{rest}"),
        (_, 0, 0) if rest == 0.0 => format!("{days} d"),
        _ => format!("{days} d {hours}:{minutes:02}:{zero}{rest}"),
    }
}
