//! Scala's keyboard mappings (`.kbm`), which put a scale's degrees on keys and give one key a frequency.
//!
//! A note takes the frequency of its key. Any other sound has no key, so its own pitch is taken to be the mapping's
//! middle key in equal temperament, as a sampler would take it. The pattern goes on beyond the mapping's first and last keys.

use std::path::Path;

use super::{
    CENTS_PER_OCTAVE, Fault, MAX_DEGREES, MAX_RATIO, MIN_PERIOD_CENTS, Word, bytes_of, cut_short, decoded, scala_lines,
};
use crate::error::Error;
use crate::text;

/// MIDI's number for the A above middle C, and its usual frequency.
const CONCERT_A: (i32, f64) = (69, 440.0);

#[derive(Clone, Debug, PartialEq)]
pub struct Keyboard {
    /// The degree on each key from the middle one up. It is empty if each key has the next degree.
    keys: Vec<Option<i32>>,
    middle: i32,
    reference: i32,
    reference_hz: f64,
    /// The degree at which the keys repeat, or 0 for the scale's period.
    octave: i32,
}

/// A scale that need not hold a sound's own pitch.
#[derive(Clone, Debug, PartialEq)]
pub struct Tuning {
    /// The ratio of the scale's unison to the sound's own pitch.
    pub root: f64,
    /// Ratios to the root, as [`read`](super::read) gives them.
    pub degrees: Vec<f64>,
}

impl Keyboard {
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(path, &bytes_of(path)?)
    }

    /// As [`read`](Self::read), from memory.
    pub fn parse(name: &Path, bytes: &[u8]) -> Result<Self, Error> {
        decoded(name, bytes, |text| {
            let mut words = scala_lines(text).filter(|word| !word.text.is_empty()).map(Word::without_remark);
            let mut next =
                |expected| words.next().map(|word| (word, expected)).ok_or_else(|| cut_short(text, expected));
            let heading = next("the size of the map")?.0;
            let size = Some(heading.count()?).filter(|&size| size <= MAX_DEGREES);
            let size = size.ok_or(Fault::TooMany { line: heading.line })?;
            let (_first, _last) = (whole(next("the first key")?)?, whole(next("the last key")?)?);
            let (middle, reference) = (whole(next("the middle key")?)?, next("the reference key")?);
            let (hz, expected) = next("the reference frequency")?;
            let reference_hz = text::number(hz.text).filter(|&hz| hz > 0.0).ok_or_else(|| hz.unexpected(expected))?;
            let octave = whole(next("the degree of the octave")?)?;
            let key = |word: Word| match word.text.starts_with(['x', 'X']) {
                true => Ok(None),
                false => whole((word, "a degree, or x for a silent key")).map(Some),
            };
            // Silent keys at the end may be left out.
            let keys =
                words.map(key).chain(std::iter::repeat_with(|| Ok(None))).take(size).collect::<Result<_, _>>()?;
            let keyboard = Self { keys, middle, reference: whole(reference)?, reference_hz, octave };
            match keyboard.ratio(keyboard.reference - middle, &[2.0]) {
                Some(_) => Ok(keyboard),
                None => Err(Fault::SilentReference { line: reference.0.line }),
            }
        })
    }

    /// The pitches of the keys that sound. There are none if the keys do not rise, or if they leave the range of hearing.
    pub fn tune(&self, scale: &[f64]) -> Option<Tuning> {
        let scale = scale.strip_prefix(&[1.0]).unwrap_or(scale);
        scale.last()?;
        let size = if self.keys.is_empty() { scale.len() } else { self.keys.len() } as i32;
        let (first, unison) = (0..size).find_map(|key| Some((key, self.ratio(key, scale)?)))?;
        let degrees: Vec<_> =
            (first + 1..=first + size).filter_map(|key| Some(self.ratio(key, scale)? / unison)).collect();
        let root =
            self.reference_hz * (unison / self.ratio(self.reference - self.middle, scale)?) / equal_hz(self.middle);
        let is_near = degrees.iter().chain([&root]).all(|ratio| (MAX_RATIO.recip()..=MAX_RATIO).contains(ratio));
        (is_near && degrees.last()?.log2() * CENTS_PER_OCTAVE >= MIN_PERIOD_CENTS).then_some(Tuning { root, degrees })
    }

    /// The ratio of a key's frequency to that which it has in equal temperament. A silent key has none.
    pub fn retuning(&self, key: u8, scale: &[f64]) -> Option<f64> {
        let scale = Some(scale.strip_prefix(&[1.0]).unwrap_or(scale)).filter(|scale| !scale.is_empty())?;
        let [ratio, reference] = [key.into(), self.reference].map(|key| self.ratio(key - self.middle, scale));
        Some(self.reference_hz * (ratio? / reference?) / equal_hz(key.into())).filter(|ratio| ratio.is_normal())
    }

    /// The ratio of a key, counted from the middle one, to the scale's unison.
    fn ratio(&self, key: i32, scale: &[f64]) -> Option<f64> {
        let (degrees, keys) = (scale.len() as i32, self.keys.len() as i32);
        let degree = |degree: i32| {
            let within = (degree.rem_euclid(degrees) as usize).checked_sub(1).map_or(1.0, |index| scale[index]);
            within * scale[scale.len() - 1].powi(degree.div_euclid(degrees))
        };
        if keys == 0 {
            return Some(degree(key));
        }
        let octave = degree(if self.octave == 0 { degrees } else { self.octave });
        Some(degree(self.keys[key.rem_euclid(keys) as usize]?) * octave.powi(key.div_euclid(keys)))
    }
}

fn equal_hz(key: i32) -> f64 {
    CONCERT_A.1 * (f64::from(key - CONCERT_A.0) / 12.0).exp2()
}

fn whole((word, expected): (Word<'_>, &'static str)) -> Result<i32, Fault> {
    word.text.parse::<i16>().map(i32::from).map_err(|_| word.unexpected(expected))
}
