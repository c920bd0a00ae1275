//! Reads `.tap`: words separated by white space, giving a template's kind and id, name, settings and body.

use arras_core::progress::Progress;

use super::builder::{self, Builder, Child, Parsed, kind};
use super::{Background, Body, Scene, Settings};
use crate::error::Problem;
use crate::partials::collector::Collector;
use crate::partials::fault::{Fault, Place};

/// The format has no signature, but begins with a line of two counts, of which the first is a single digit.
pub(crate) fn is_tap(text: &str) -> bool {
    let words: Vec<_> = text.trim_start().lines().next().unwrap_or_default().split_whitespace().take(3).collect();
    matches!(words[..], [kind, id] if kind.len() == 1 && [kind, id].iter().all(|word| word.parse::<u64>().is_ok()))
}

pub(crate) fn parse(text: &str, progress: &Progress) -> Result<Scene, Problem> {
    let mut reader = Reader { rest: text, size: text.len(), line: 1, builder: Builder::default(), progress };
    reader.template()?;
    if reader.skip("").is_ok() {
        return Err(reader.place().damaged("there is more after the end of the template").into());
    }
    Ok(reader.builder.finish())
}

struct Reader<'a> {
    rest: &'a str,
    size: usize,
    /// The line of the last word.
    line: usize,
    builder: Builder,
    progress: &'a Progress,
}

impl<'a> Reader<'a> {
    fn template(&mut self) -> Result<Option<usize>, Problem> {
        let (kind, place) = (self.count("a template")?, self.place());
        self.builder.begin(place)?;
        let id = self.count("a template's id")?;
        // The word that ends the line names the kind again.
        let name = self.line("a template's name")?.rsplit_once(char::is_whitespace).unwrap_or_default().0.trim_end();
        let [stretch, pitch, gain, pan, periodicity, density] = self.numbers("a template's settings")?;
        let body = match kind {
            kind::SINES => Ok(self.sines(name)?),
            kind::TRANSIENT | kind::RAW => Ok(self.recording(name)?),
            kind::FILE => Ok(Body::File(self.line("the path of a recording")?.into())),
            kind::BACKGROUND => self.background()?,
            kind::LOOP => {
                let [randomness] = self.numbers("a loop's randomness")?;
                builder::looped(self.template()?, randomness)
            }
            kind::TIMELINE => {
                let [duration, _loops] = self.numbers("a timeline's duration")?;
                let children = self.children()?.into_iter().map(|(child, [start, _end, _height])| (child, start));
                Ok(self.builder.timeline(id, name, duration, children.collect()))
            }
            kind::BAG => {
                let children = self.children()?;
                Ok(self.builder.bag(name, children))
            }
            kind::SCRIPT => Err("a script"),
            _ => return Err(place.unexpected(&kind.to_string(), "a kind of template").into()),
        };
        Ok(self.builder.end(id, name, Settings { stretch, pitch, gain, pan, periodicity, density }, body)?)
    }

    fn sines(&mut self, name: &str) -> Result<Body, Problem> {
        self.keyword("num_tracks")?;
        let mut collector = Collector::default();
        for _ in 0..self.count("the count of tracks")? {
            self.progress.report(self.size - self.rest.len(), self.size)?;
            self.keyword("track")?;
            let (points, partial) = (self.count("a track's count of points")?, collector.begin());
            // Its id, state, start, end, phase and historian say nothing that playing needs.
            self.words::<6>("the end of a track's heading")?;
            for _ in 0..points {
                let [frequency, magnitude, _phase, time, _bin, _is_matched] = self.words("the end of a track")?;
                let place = self.place();
                let point =
                    builder::breakpoint(place.number(frequency)?, place.number(magnitude)?, place.number(time)?);
                collector.add(partial, point, place)?;
            }
        }
        Ok(self.builder.sines(name, collector.finish()))
    }

    fn recording(&mut self, name: &str) -> Result<Body, Problem> {
        const HEADING: &str = "the count of samples";
        self.keyword("frame")?;
        let (_room, count, _time) = (self.word(HEADING)?, self.count(HEADING)?, self.word(HEADING)?);
        self.progress.report(self.size - self.rest.len(), self.size)?;
        let (mut samples, wanted) = (Vec::new(), format!("the last of {count} samples"));
        for _ in 0..count {
            let [sample] = self.numbers(&wanted)?;
            samples.push(self.place().finite("a sample", sample)?);
        }
        Ok(self.builder.recording(name, samples))
    }

    fn background(&mut self) -> Result<Parsed, Fault> {
        const WANTED: &str = "the end of a background";
        let [_total_levels, levels, _left_tree] = self.numbers(WANTED)?;
        let mut path = || match self.line(WANTED)? {
            "0" => Ok(None),
            line => line.strip_prefix('1').map(Some).ok_or_else(|| self.place().unexpected(line, "0, or 1 and a path")),
        };
        let (file, _left, _output) = (path()?, path()?, path()?);
        let [_, _, _, randomness, similarity, stop_level, start_level, swap, ancestors] = self.numbers(WANTED)?;
        let (swap, ancestors_first) = (swap != 0.0, ancestors != 0.0);
        let background = |file: &str| {
            let file = file.trim().into();
            Background { file, levels, randomness, similarity, stop_level, start_level, swap, ancestors_first }
        };
        Ok(file.map(background).map(Body::Background).ok_or("a background with no path"))
    }

    /// A count, then an id and three numbers for each child, then each child after a flag that says if it is there.
    fn children(&mut self) -> Result<Vec<(Child, [f64; 3])>, Problem> {
        const WANTED: &str = "the end of a list of templates";
        let mut children = Vec::new();
        for _ in 0..self.count(WANTED)? {
            children.push((Child::Named(self.count(WANTED)?), self.numbers(WANTED)?));
        }
        for (child, _) in &mut children {
            match self.word(WANTED)? {
                "0" => {}
                "1" => *child = Child::Embedded(self.template()?),
                other => return Err(self.place().unexpected(other, "0 or 1, before a template").into()),
            }
        }
        Ok(children)
    }

    fn keyword(&mut self, keyword: &str) -> Result<(), Fault> {
        let wanted = format!("\"{keyword}\"");
        let word = self.word(&wanted)?;
        if word.eq_ignore_ascii_case(keyword) { Ok(()) } else { Err(self.place().unexpected(word, &wanted)) }
    }

    fn count(&mut self, wanted: &str) -> Result<usize, Fault> {
        self.word(wanted).and_then(|word| self.place().count(word))
    }

    fn numbers<const N: usize>(&mut self, wanted: &str) -> Result<[f64; N], Fault> {
        let mut numbers = [0.0; N];
        for number in &mut numbers {
            *number = self.word(wanted).and_then(|word| self.place().number(word))?;
        }
        Ok(numbers)
    }

    fn words<const N: usize>(&mut self, wanted: &str) -> Result<[&'a str; N], Fault> {
        let mut words = [""; N];
        for word in &mut words {
            *word = self.word(wanted)?;
        }
        Ok(words)
    }

    fn word(&mut self, wanted: &str) -> Result<&'a str, Fault> {
        self.until(char::is_whitespace, wanted)
    }

    fn line(&mut self, wanted: &str) -> Result<&'a str, Fault> {
        self.until(|character| character == '\n', wanted).map(str::trim_end)
    }

    fn until(&mut self, is_end: fn(char) -> bool, wanted: &str) -> Result<&'a str, Fault> {
        self.skip(wanted)?;
        let (taken, rest) = self.rest.split_at(self.rest.find(is_end).unwrap_or(self.rest.len()));
        self.rest = rest;
        Ok(taken)
    }

    /// Goes to the start of the next word.
    fn skip(&mut self, wanted: &str) -> Result<(), Fault> {
        let rest = self.rest.trim_start();
        if rest.is_empty() {
            return Err(self.place().damaged(format!("the file ends before {wanted}")));
        }
        self.line += self.rest[..self.rest.len() - rest.len()].matches('\n').count();
        self.rest = rest;
        Ok(())
    }

    fn place(&self) -> Place {
        Place::Line(self.line)
    }
}
