//! SPEAR's text (Klingbeil 2009, figures 4.11 and 4.13): a preamble, then a line for each frame or two for each partial.

use std::io::Write;
use std::iter::Zip;
use std::ops::RangeFrom;
use std::str::{Lines, SplitWhitespace};

use arras_core::material::Track;
use arras_core::progress::Progress;

use super::collector::{Breakpoint, Collector, Links};
use super::fault::{Fault, Place};
use super::{MAX_TEXT_BYTES, Partials, frames};
use crate::error::Problem;

const PARTIALS_FORMAT: &str = "par-text-partials-format";
const PARTIALS_POINT: &str = "point-type time frequency amplitude";
const PARTIALS_COUNT: &str = "partials-count";
const PARTIALS_DATA: &str = "partials-data";
const FRAME_FORMAT: &str = "par-text-frame-format";
const FRAME_POINT: &str = "point-type index frequency amplitude";
const FRAME_COUNT: &str = "frame-count";
const FRAME_DATA: &str = "frame-data";

pub(crate) fn parse(text: &str, progress: &Progress) -> Result<Partials, Problem> {
    let mut reader = Reader { lines: text.lines().zip(1..), number: 0, collector: Collector::default() };
    let (count, name) = match reader.next().map(str::trim) {
        Some(line) if line.eq_ignore_ascii_case(PARTIALS_FORMAT) => (reader.partials(progress)?, PARTIALS_COUNT),
        Some(line) if line.eq_ignore_ascii_case(FRAME_FORMAT) => (reader.frames(progress)?, FRAME_COUNT),
        _ => return Err(Fault::Unknown.into()),
    };
    if reader.next().is_some() {
        return Err(reader.place().damaged(format!("there is more than the {count} of \"{name}\"")).into());
    }
    Ok(Partials { tracks: reader.collector.finish(), ..Partials::default() })
}

struct Reader<'a> {
    lines: Zip<Lines<'a>, RangeFrom<usize>>,
    /// The number of the last line that was not blank.
    number: usize,
    collector: Collector,
}

impl<'a> Reader<'a> {
    fn partials(&mut self, progress: &Progress) -> Result<usize, Problem> {
        self.preamble(PARTIALS_POINT)?;
        let partials = self.count(PARTIALS_COUNT)?;
        self.preamble(PARTIALS_DATA)?;
        for done in 0..partials {
            progress.report(done, partials)?;
            let wanted = || format!("partial {} of {partials}", done + 1);
            // The index and the two times of this line say nothing that the breakpoints do not.
            let [_, points, _, _] = self.words(wanted)?.take(5).collect::<Vec<_>>()[..] else {
                return Err(self.place().damaged("it should give a partial's index, count, start and end").into());
            };
            let points = self.place().count(points)?;
            if points > 0 {
                let (words, place, partial) = (self.words(wanted)?, self.place(), self.collector.begin());
                triples(words, points, place, |[time, frequency, amplitude]| {
                    self.collector.add(partial, Breakpoint { time, frequency, amplitude, ..Default::default() }, place)
                })?;
            }
        }
        Ok(partials)
    }

    fn frames(&mut self, progress: &Progress) -> Result<usize, Problem> {
        self.preamble(FRAME_POINT)?;
        self.count(PARTIALS_COUNT)?;
        let (frames, mut links) = (self.count(FRAME_COUNT)?, Links::default());
        self.preamble(FRAME_DATA)?;
        for done in 0..frames {
            progress.report(done, frames)?;
            let (mut words, place) = (self.words(|| format!("frame {} of {frames}", done + 1))?, self.place());
            let time = place.number(words.next().unwrap_or_default())?;
            let points = place.count(words.next().unwrap_or_default())?;
            links.next_frame();
            triples(words, points, place, |[index, frequency, amplitude]| {
                let partial = links.partial(index, false, &mut self.collector);
                self.collector.add(partial, Breakpoint { time, frequency, amplitude, ..Default::default() }, place)
            })?;
        }
        Ok(frames)
    }

    fn count(&mut self, name: &str) -> Result<usize, Fault> {
        let word = self.preamble(name)?.next().unwrap_or_default();
        self.place().count(word)
    }

    /// The words that follow those with which the next line must start.
    fn preamble(&mut self, start: &str) -> Result<SplitWhitespace<'a>, Fault> {
        let mut words = self.words(|| format!("\"{start}\""))?;
        let is_there = start.split(' ').all(|word| words.next().is_some_and(|found| found.eq_ignore_ascii_case(word)));
        if is_there { Ok(words) } else { Err(self.place().damaged(format!("it should say \"{start}\""))) }
    }

    fn words(&mut self, wanted: impl Fn() -> String) -> Result<SplitWhitespace<'a>, Fault> {
        let words = self.next().map(str::split_whitespace);
        words.ok_or_else(|| self.place().damaged(format!("the file ends before {}", wanted())))
    }

    fn next(&mut self) -> Option<&'a str> {
        let (line, number) = self.lines.find(|(line, _)| !line.trim().is_empty())?;
        self.number = number;
        Some(line)
    }

    fn place(&self) -> Place {
        Place::Line(self.number)
    }
}

fn triples(
    words: SplitWhitespace<'_>,
    points: usize,
    place: Place,
    mut add: impl FnMut([f64; 3]) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let miscounted = || {
        let found = words.clone().count();
        place.damaged(format!("it has {found} numbers for {points} breakpoints, and should have three for each"))
    };
    let mut words = words.clone();
    for _ in 0..points {
        let mut next = || place.number(words.next().ok_or_else(miscounted)?);
        add([next()?, next()?, next()?])?;
    }
    words.next().map_or(Ok(()), |_| Err(miscounted()))
}

/// Each number has as many digits as it needs to be read back unchanged.
pub(super) fn write_partials(out: &mut impl Write, partials: &[Track], progress: &Progress) -> Result<(), Problem> {
    let mut put = limited(out);
    put(format!("{PARTIALS_FORMAT}\n{PARTIALS_POINT}\n{PARTIALS_COUNT} {}\n{PARTIALS_DATA}\n", partials.len()))?;
    for (index, Track { times, frequencies, amplitudes, .. }) in partials.iter().enumerate() {
        progress.report(index, partials.len())?;
        let point = |point: usize| format!("{} {} {}", times[point], frequencies[point], amplitudes[point]);
        let points = (0..times.len()).map(point).collect::<Vec<_>>().join(" ");
        put(format!("{index} {} {} {}\n{points}\n", times.len(), times[0], times[times.len() - 1]))?;
    }
    Ok(())
}

/// The partials must have been [aligned](frames::align).
pub(super) fn write_frames(out: &mut impl Write, partials: &[Track], progress: &Progress) -> Result<(), Problem> {
    let (mut put, count, frames) = (limited(out), partials.len(), frames::times(partials).len());
    put(format!("{FRAME_FORMAT}\n{FRAME_POINT}\n{PARTIALS_COUNT} {count}\n{FRAME_COUNT} {frames}\n{FRAME_DATA}\n"))?;
    frames::each(partials, 0.0, progress, |time, rows| {
        let row = |&(index, point): &(usize, usize)| {
            format!("{index} {} {}", partials[index].frequencies[point], partials[index].amplitudes[point])
        };
        put(format!("{time} {} {}\n", rows.len(), rows.iter().map(row).collect::<Vec<_>>().join(" ")))
    })
}

/// Writes no more than can be read back.
fn limited(out: &mut impl Write) -> impl FnMut(String) -> Result<(), Problem> {
    let mut bytes = 0;
    move |text| {
        bytes += text.len() as u64;
        if bytes > MAX_TEXT_BYTES {
            return Err(Fault::TextTooLarge.into());
        }
        out.write_all(text.as_bytes()).map_err(Problem::Writing)
    }
}
