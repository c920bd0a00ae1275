//! Reads a BVH file: a tree of joints, and then a line of channel values for each frame.

use std::iter::Peekable;

use arras_core::material::Motion;
use arras_core::progress::Progress;

use super::{Fault, Loaded, Measure, Options, check_size, check_value, excerpt};
use crate::error::Problem;
use crate::text;

const AXES: [&str; 3] = ["x", "y", "z"];
/// In the order of [`AXES`], and then again.
const CHANNELS: [&str; 6] = ["Xposition", "Yposition", "Zposition", "Xrotation", "Yrotation", "Zrotation"];

/// Parents come before their children.
struct Joint {
    name: String,
    parent: Option<usize>,
    offset: [f64; 3],
    /// Indices into [`CHANNELS`], in the order in which they are listed and applied.
    channels: Vec<usize>,
}

/// A joint's origin, and its own three axes.
#[derive(Clone, Copy)]
struct Place {
    origin: [f64; 3],
    axes: [[f64; 3]; 3],
}

/// The words of a text, each with its line.
struct Words<I: Iterator> {
    words: Peekable<I>,
    line: usize,
}

pub fn is_skeleton(text: &str) -> bool {
    let mut words = text.split_whitespace();
    ["HIERARCHY", "ROOT"].iter().all(|wanted| words.next().is_some_and(|word| word.eq_ignore_ascii_case(wanted)))
}

pub fn parse(text: &str, options: Options, progress: &Progress) -> Result<Loaded, Problem> {
    let numbered = || text.lines().zip(1_usize..);
    let words = numbered().flat_map(|(line, number)| line.split_whitespace().map(move |word| (word, number)));
    let mut words = Words { words: words.peekable(), line: 1 };
    let joints = words.skeleton()?;
    words.label("Frames", "\"Frames:\"")?;
    let promised = words.number()?;
    words.label("Frame", "\"Frame Time:\"")?;
    words.label("Time", "\"Frame Time:\"")?;
    let hop = words.number()?;

    let names = names(&joints, options.measure);
    let wanted = joints.iter().map(|joint| joint.channels.len()).sum();
    let mut columns = vec![Vec::new(); names.len()];
    let (mut values, mut places, mut frames) = (Vec::new(), Vec::new(), 0);
    let mut lines = numbered().skip(words.line).filter(|(line, _)| !line.trim().is_empty()).peekable();
    while let Some((text, line)) = lines.next() {
        progress.report(frames, promised as usize)?;
        check_size(frames + 1, columns.len().max(joints.len()))?;
        let found = text.split_whitespace().count();
        if found < wanted && lines.peek().is_none() && frames > 0 {
            break;
        } else if found != wanted {
            return Err(Fault::FrameLength { line, found, wanted }.into());
        }
        values.clear();
        for word in text.split_whitespace() {
            values.push(number(word, line)?);
        }
        if options.measure != Measure::Channels {
            pose(&joints, &values, options.measure, &mut places);
            values.clear();
            for value in places.iter().flat_map(|place| place.origin) {
                values.push(check_value(value, line)?);
            }
        }
        columns.iter_mut().zip(&values).for_each(|(column, value)| column.push(*value as f32));
        frames += 1;
    }
    if options.measure == Measure::Channels {
        let channels = joints.iter().flat_map(|joint| &joint.channels);
        columns.iter_mut().zip(channels).filter(|(_, channel)| **channel >= AXES.len()).for_each(|it| unwind(it.0));
    }
    let cut_short = format!("its file ends after {frames} of its {promised} frames; it may have been cut short");
    let warnings = ((frames as f64) < promised).then_some(cut_short).into_iter().collect();
    Ok(Loaded { motion: Motion { hop: options.rate.map_or(hop, f64::recip), names, columns }, warnings })
}

fn number(word: &str, line: usize) -> Result<f64, Fault> {
    let found = text::number(word).filter(|number| number.is_finite());
    check_value(found.ok_or_else(|| Fault::NotANumber { line, found: excerpt(word) })?, line)
}

fn names(joints: &[Joint], measure: Measure) -> Vec<String> {
    let of_joint = |joint: &Joint| {
        let parts = match measure {
            Measure::Channels => joint.channels.iter().map(|&channel| CHANNELS[channel]).collect(),
            Measure::Body | Measure::World => AXES.to_vec(),
        };
        parts.iter().map(|part| format!("{}.{part}", joint.name)).collect::<Vec<_>>()
    };
    joints.iter().flat_map(of_joint).collect()
}

/// Works out where each joint is in one frame.
fn pose(joints: &[Joint], mut values: &[f64], measure: Measure, places: &mut Vec<Place>) {
    places.clear();
    for joint in joints {
        let (own, rest) = values.split_at(joint.channels.len());
        values = rest;
        let mut place = joint.parent.map_or(Place::ORIGIN, |parent| places[parent]);
        if joint.parent.is_some() || measure == Measure::World {
            let channels = || joint.channels.iter().copied().zip(own.iter().copied());
            // A position channel stands in for the offset, which files that have both repeat in it.
            let mut offset = joint.offset;
            channels().filter(|(channel, _)| *channel < AXES.len()).for_each(|(axis, value)| offset[axis] = value);
            place.shift(offset);
            channels().filter(|(channel, _)| *channel >= AXES.len()).for_each(|it| place.turn(it.0 - AXES.len(), it.1));
        }
        places.push(place);
    }
}

/// Takes out the jumps of a whole turn, as from 179 to -179 degrees.
fn unwind(degrees: &mut [f32]) {
    for frame in 1..degrees.len() {
        degrees[frame] -= 360.0 * ((degrees[frame] - degrees[frame - 1]) / 360.0).round();
    }
}

impl Place {
    const ORIGIN: Self = Self { origin: [0.0; 3], axes: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]] };

    fn shift(&mut self, offset: [f64; 3]) {
        for (axis, length) in self.axes.iter().zip(offset) {
            self.origin = std::array::from_fn(|part| self.origin[part] + axis[part] * length);
        }
    }

    /// Turns anticlockwise about one of its own axes.
    fn turn(&mut self, axis: usize, degrees: f64) {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let (first, second) = ((axis + 1) % 3, (axis + 2) % 3);
        let (a, b) = (self.axes[first], self.axes[second]);
        self.axes[first] = std::array::from_fn(|part| cos * a[part] + sin * b[part]);
        self.axes[second] = std::array::from_fn(|part| cos * b[part] - sin * a[part]);
    }
}

impl<'a, I: Iterator<Item = (&'a str, usize)>> Words<I> {
    /// Reads up to and through `MOTION`.
    fn skeleton(&mut self) -> Result<Vec<Joint>, Fault> {
        self.label("HIERARCHY", "\"HIERARCHY\"")?;
        let (mut joints, mut open) = (Vec::<Joint>::new(), None::<usize>);
        loop {
            let wanted = if open.is_some() { "a joint, its offset or its channels" } else { "\"ROOT\" or \"MOTION\"" };
            let word = self.next(wanted)?;
            match (word.to_ascii_uppercase().as_str(), open) {
                ("ROOT", None) | ("JOINT" | "END", Some(_)) => {
                    check_size(1, (joints.len() + 1) * AXES.len())?;
                    let name = self.name()?;
                    let tip_of = open.filter(|_| word.eq_ignore_ascii_case("End"));
                    let name = tip_of.map_or(name, |parent| format!("{}_end", joints[parent].name));
                    joints.push(Joint { name, parent: open, offset: [0.0; 3], channels: Vec::new() });
                    open = Some(joints.len() - 1);
                }
                ("OFFSET", Some(joint)) => joints[joint].offset = [self.number()?, self.number()?, self.number()?],
                ("CHANNELS", Some(joint)) => joints[joint].channels = self.channels()?,
                ("}", Some(joint)) => open = joints[joint].parent,
                ("MOTION", None) if joints.iter().any(|joint| !joint.channels.is_empty()) => return Ok(joints),
                ("MOTION", None) => return Err(self.unexpected(word, "a joint with channels")),
                _ => return Err(self.unexpected(word, wanted)),
            }
        }
    }

    /// The rest of the line, which may have spaces in it, and the brace after it.
    fn name(&mut self) -> Result<String, Fault> {
        let (mut words, line) = (Vec::new(), self.line);
        while let Some((word, _)) = self.words.next_if(|&(word, at)| at == line && word != "{") {
            words.push(word);
        }
        self.label("{", "\"{\"")?;
        Ok(words.join(" "))
    }

    fn channels(&mut self) -> Result<Vec<usize>, Fault> {
        const WANTED: &str = "a channel such as \"Xrotation\"";
        let count = self.number()? as usize;
        let channel = |_| {
            let word = self.next(WANTED)?;
            CHANNELS
                .iter()
                .position(|name| name.eq_ignore_ascii_case(word))
                .ok_or_else(|| self.unexpected(word, WANTED))
        };
        (0..count).map(channel).collect()
    }

    /// A fixed word, and any colon after it.
    fn label(&mut self, label: &str, wanted: &'static str) -> Result<(), Fault> {
        let word = self.next(wanted)?;
        self.words.next_if(|(word, _)| *word == ":");
        if word.trim_end_matches(':').eq_ignore_ascii_case(label) { Ok(()) } else { Err(self.unexpected(word, wanted)) }
    }

    fn number(&mut self) -> Result<f64, Fault> {
        number(self.next("a number")?, self.line)
    }

    fn next(&mut self, wanted: &'static str) -> Result<&'a str, Fault> {
        let ended = || Fault::Unexpected { line: self.line, found: "nothing more".into(), wanted };
        let (word, line) = self.words.next().ok_or_else(ended)?;
        self.line = line;
        Ok(word)
    }

    fn unexpected(&self, word: &str, wanted: &'static str) -> Fault {
        Fault::Unexpected { line: self.line, found: format!("\"{}\"", excerpt(word)), wanted }
    }
}
