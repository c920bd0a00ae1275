//! SPEAR's `par-text-partials-format` (Klingbeil 2009, figure 4.13): a preamble, then two lines for each partial.

use std::io::Write;

use arras_dsp::material::Tracks;
use arras_dsp::progress::Progress;

use super::Partials;
use super::collector::{Breakpoint, Collector};
use super::fault::{Fault, Place};
use super::mono::Mono;
use crate::error::Problem;

/// 512 MiB, which holds over ten million breakpoints.
pub(super) const MAX_BYTES: u64 = 1 << 29;

const FORMAT: &str = "par-text-partials-format";
const FRAME_FORMAT: &str = "par-text-frame-format";
const POINT_TYPE: &str = "point-type time frequency amplitude";
const COUNT: &str = "partials-count";
const DATA: &str = "partials-data";
/// The most characters of a wrong word that a message repeats.
const MAX_QUOTED: usize = 20;

pub(super) fn read(text: &str, progress: &Progress) -> Result<Partials, Problem> {
    let mut lines = text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty());
    match lines.next() {
        Some((line, _)) if says(line, FORMAT) => {}
        Some((line, _)) if says(line, FRAME_FORMAT) => {
            return Err(Fault::Unsupported("SPEAR's frame text".into()).into());
        }
        _ => return Err(Fault::Unknown.into()),
    }
    let mut next = |wanted: &dyn Fn() -> String| match lines.next() {
        Some((line, number)) => Ok((line, Place::Line(number))),
        None => Err(Place::Line(text.lines().count()).damaged(format!("the file ends before {}", wanted()))),
    };
    let mut preamble = |start: &str| {
        let (line, place) = next(&|| format!("\"{start}\""))?;
        let mut words = line.split_whitespace();
        let is_there = start.split(' ').all(|word| words.next().is_some_and(|found| says(found, word)));
        if is_there { Ok((words, place)) } else { Err(place.damaged(format!("it should say \"{start}\""))) }
    };
    preamble(POINT_TYPE)?;
    let (mut words, place) = preamble(COUNT)?;
    let partials = count(words.next(), place)?;
    preamble(DATA)?;

    let mut collector = Collector::default();
    for done in 0..partials {
        progress.report(done, partials)?;
        let wanted = || format!("partial {} of {partials}", done + 1);
        // The index and the two times of this line say nothing that the breakpoints do not.
        let (line, place) = next(&wanted)?;
        let words: Vec<_> = line.split_whitespace().take(5).collect();
        let [_, points, _, _] = words[..] else {
            return Err(place.damaged("it should give a partial's index, count, start and end").into());
        };
        let points = count(Some(points), place)?;
        if points > 0 {
            let (line, place) = next(&wanted)?;
            read_points(line, points, place, &mut collector)?;
        }
    }
    if let Some((_, number)) = lines.next() {
        return Err(Place::Line(number).damaged(format!("there is more than the {partials} of \"{COUNT}\"")).into());
    }
    Ok(Partials { tracks: collector.finish(), ..Partials::default() })
}

fn read_points(line: &str, points: usize, place: Place, collector: &mut Collector) -> Result<(), Fault> {
    let miscounted = || {
        let found = line.split_whitespace().count();
        place.damaged(format!("it has {found} numbers, and should have three for each of {points} breakpoints"))
    };
    let (mut words, partial) = (line.split_whitespace(), collector.begin());
    for _ in 0..points {
        let mut next = || number(words.next().ok_or_else(miscounted)?, place);
        let point = Breakpoint { time: next()?, frequency: next()?, amplitude: next()?, phase: None };
        collector.add(partial, point, place)?;
    }
    words.next().map_or(Ok(()), |_| Err(miscounted()))
}

fn says(found: &str, wanted: &str) -> bool {
    found.trim().eq_ignore_ascii_case(wanted)
}

/// SPEAR writes a decimal comma where the system's language has one.
fn number(word: &str, place: Place) -> Result<f64, Fault> {
    let parsed = word.parse().or_else(|_| word.replace(',', ".").parse());
    parsed.map_err(|_| place.damaged(format!("\"{word:.MAX_QUOTED$}\" is not a number")))
}

fn count(word: Option<&str>, place: Place) -> Result<usize, Fault> {
    let word = word.unwrap_or_default();
    word.parse().map_err(|_| place.damaged(format!("\"{word:.MAX_QUOTED$}\" is not a count")))
}

/// Each number has as many digits as it needs to be read back unchanged.
pub(super) fn write(out: &mut impl Write, tracks: &Tracks, progress: &Progress) -> Result<(), Problem> {
    let (partials, mut bytes) = (Mono::strongest(tracks), 0);
    let mut put = |text: String| {
        bytes += text.len() as u64;
        if bytes > MAX_BYTES {
            return Err(Fault::TextTooLarge.into());
        }
        out.write_all(text.as_bytes()).map_err(Problem::Writing)
    };
    put(format!("{FORMAT}\n{POINT_TYPE}\n{COUNT} {}\n{DATA}\n", partials.len()))?;
    for (index, mono) in partials.iter().enumerate() {
        progress.report(index, partials.len())?;
        let (times, frequencies) = (&mono.track.times, &mono.track.frequencies);
        let point = |point: usize| format!("{} {} {}", times[point], frequencies[point], mono.amplitude(point));
        let points = (0..times.len()).map(point).collect::<Vec<_>>().join(" ");
        put(format!("{index} {} {} {}\n{points}\n", times.len(), times[0], times[times.len() - 1]))?;
    }
    Ok(())
}
