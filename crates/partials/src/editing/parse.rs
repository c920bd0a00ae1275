//! Reads an edit from its line: `OPERATION: STEP, STEP; found COUNT`.

use std::iter::Peekable;
use std::str::{FromStr, SplitWhitespace};

use super::edit::{Brush, Edit, Gesture, Height, Interval, Operation, Spot, Step};
use super::{MAX_HZ, MAX_PATH, MAX_SECONDS, MAX_STEPS};

const TIME: Interval = Interval(0.0, MAX_SECONDS);
const FREQUENCY: Interval = Interval(0.0, MAX_HZ);
/// Ten octaves, which is all that can be heard.
const SEMITONES: Interval = Interval(-120.0, 120.0);
const FACTOR: Interval = Interval(0.01, 100.0);
const GAIN_DB: Interval = Interval(-200.0, 60.0);
const LEVEL_DB: Interval = Interval(-200.0, 0.0);
/// A shorter fade or a narrower brush could click.
const RAMP: Interval = Interval(0.001, MAX_SECONDS);
/// Halfway to the next harmonic.
const TOLERANCE: Interval = Interval(0.0, 0.5);
/// The characters of a wrong word that a message repeats.
const QUOTED: usize = 24;

struct Words<'a>(Peekable<SplitWhitespace<'a>>);

fn unwanted(word: Option<&str>, wanted: &str) -> String {
    match word {
        Some(word) => format!("\"{}\" stands where {wanted} should", word.chars().take(QUOTED).collect::<String>()),
        None => format!("{wanted} is missing"),
    }
}

fn number(word: Option<&str>, limits: Interval) -> Result<f64, String> {
    let number = word.and_then(|word| word.parse::<f64>().ok()).filter(|number| number.is_finite());
    let number = number.ok_or_else(|| unwanted(word, "a number"))?;
    if limits.holds(number) {
        Ok(number)
    } else {
        Err(unwanted(word, &format!("a number from {} to {}", limits.0, limits.1)))
    }
}

impl<'a> Words<'a> {
    /// Reads all of a text.
    fn read<T>(text: &'a str, read: impl FnOnce(&mut Self) -> Result<T, String>) -> Result<T, String> {
        let mut words = Self(text.split_whitespace().peekable());
        let value = read(&mut words)?;
        words.0.next().map_or(Ok(value), |word| Err(unwanted(Some(word), "nothing")))
    }

    fn has(&mut self, word: &str) -> bool {
        self.0.next_if_eq(&word).is_some()
    }

    fn then(&mut self, word: &str) -> Result<&mut Self, String> {
        if self.has(word) { Ok(self) } else { Err(unwanted(self.0.next(), &format!("\"{word}\""))) }
    }

    fn number(&mut self, limits: Interval) -> Result<f64, String> {
        number(self.0.next(), limits)
    }

    fn amount(&mut self, limits: Interval, unit: &str) -> Result<f64, String> {
        let amount = self.number(limits)?;
        self.then(unit).map(|_| amount)
    }

    fn between(&mut self, unit: &str) -> Result<Interval, String> {
        let between = self.0.next().ok_or("a range is missing")?.parse()?;
        self.then(unit).map(|_| between)
    }

    fn spot(&mut self) -> Result<Spot, String> {
        let word = self.0.next();
        let (time, hz) = word.and_then(|it| it.split_once('/')).ok_or_else(|| unwanted(word, "seconds/Hz"))?;
        Ok(Spot { time: number(Some(time), TIME)?, hz: number(Some(hz), FREQUENCY)? })
    }

    fn path(&mut self, least: usize) -> Result<Vec<Spot>, String> {
        let mut path = Vec::new();
        while path.len() < least || self.0.peek().is_some() {
            if path.len() == MAX_PATH {
                return Err(format!("a path has at most {MAX_PATH} points"));
            }
            path.push(self.spot()?);
        }
        Ok(path)
    }

    fn brush(&mut self) -> Result<Brush, String> {
        let db = self.amount(GAIN_DB, "dB")?;
        let seconds = self.then("within")?.amount(RAMP, "s")?;
        let height = self.number(Interval(1e-3, MAX_HZ))?;
        let height =
            if self.has("st") { Height::Semitones(height) } else { self.then("Hz").map(|_| Height::Hz(height))? };
        Ok(Brush { db, seconds, height, path: self.then("along")?.path(1)? })
    }

    fn operation(&mut self) -> Result<Operation, String> {
        Ok(match self.0.next() {
            Some("transpose") => Operation::Transpose(self.amount(SEMITONES, "st")?),
            Some("shift") => Operation::Shift(self.amount(Interval(-MAX_HZ, MAX_HZ), "Hz")?),
            Some("flip") => match self.between("Hz")? {
                band if FREQUENCY.holds(band.0) && FREQUENCY.holds(band.1) => Operation::Flip(band),
                _ => return Err(format!("the band of a flip needs both its ends, from 0 to {MAX_HZ} Hz")),
            },
            Some("move") => Operation::Move(self.amount(Interval(-MAX_SECONDS, MAX_SECONDS), "s")?),
            Some("stretch") if self.has("each") => Operation::StretchEach(self.number(FACTOR)?),
            Some("stretch") => Operation::Stretch(self.number(FACTOR)?),
            Some("gain") => Operation::Gain(self.amount(GAIN_DB, "dB")?),
            Some("paint") => Operation::Paint(self.brush()?),
            Some("fade") if self.has("in") => Operation::FadeIn(self.amount(RAMP, "s")?),
            Some("fade") => Operation::FadeOut(self.then("out")?.amount(RAMP, "s")?),
            Some("cut") => Operation::Cut(self.then("at")?.amount(TIME, "s")?),
            Some("join") => Operation::Join,
            Some("delete") => Operation::Delete,
            Some("keep") => Operation::Keep,
            Some("copy") => Operation::Copy,
            Some("paste") => Operation::Paste(self.then("at")?.amount(TIME, "s")?),
            Some("drag") => Operation::Drag(self.amount(TIME, "s")?, self.then("to")?.spot()?),
            Some("draw") => {
                let (db, path) = (self.amount(LEVEL_DB, "dB")?, self.then("along")?.path(2)?);
                if !path.is_sorted_by(|one, next| one.time < next.time) {
                    return Err("the times of a drawn partial must rise".into());
                }
                Operation::Draw(db, path)
            }
            word => return Err(unwanted(word, "an operation")),
        })
    }

    fn gesture(&mut self) -> Result<Gesture, String> {
        Ok(match self.0.next() {
            Some("all") => Gesture::All,
            Some("same") => Gesture::Same,
            Some("click") => Gesture::Click(self.spot()?),
            Some("harmonics") => Gesture::Harmonics(self.spot()?, self.then("within")?.number(TOLERANCE)?),
            Some("rectangle") => Gesture::Rectangle(self.between("s")?, self.between("Hz")?),
            Some("lasso") => Gesture::Lasso(self.path(3)?),
            Some("rule") => {
                let mut term = |name, unit| if self.has(name) { self.between(unit) } else { Ok(Interval::ANY) };
                Gesture::Rule {
                    length: term("length", "s")?,
                    level_db: term("level", "dB")?,
                    hz: term("frequency", "Hz")?,
                }
            }
            word => return Err(unwanted(word, "a way of selecting")),
        })
    }

    fn step(&mut self) -> Result<Step, String> {
        match () {
            () if self.has("invert") => Ok(Step::Invert),
            () if self.has("whole") => Ok(Step::Whole),
            () if self.has("minus") => self.gesture().map(Step::Subtract),
            () => self.gesture().map(Step::Add),
        }
    }

    fn found(&mut self) -> Result<usize, String> {
        let word = self.then("found")?.0.next();
        word.and_then(|word| word.parse().ok()).ok_or_else(|| unwanted(word, "a count"))
    }
}

impl FromStr for Interval {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (from, to) = text.split_once("..").ok_or_else(|| unwanted(Some(text), "a range such as 1..2"))?;
        let end = |word: &str, open| if word.is_empty() { Ok(open) } else { number(Some(word), Self::ANY) };
        let between = Self(end(from, Self::ANY.0)?, end(to, Self::ANY.1)?);
        if between.0 <= between.1 { Ok(between) } else { Err(unwanted(Some(text), "a range from low to high")) }
    }
}

impl FromStr for Gesture {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Words::read(text, Words::gesture)
    }
}

impl FromStr for Operation {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Words::read(text, Words::operation)
    }
}

impl FromStr for Edit {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        let (line, found) = line.split_once(';').map_or((line, None), |(line, found)| (line, Some(found)));
        let (operation, steps) = line.split_once(':').map_or((line, None), |(line, steps)| (line, Some(steps)));
        let operation: Operation = operation.parse()?;
        let steps = steps.into_iter().flat_map(|steps| steps.split(',')).take(MAX_STEPS + 1);
        let steps = steps.map(|step| Words::read(step, Words::step)).collect::<Result<Vec<_>, _>>()?;
        match (operation.needs_selection(), steps.len()) {
            (true, 0) => Err("it names no partials, as \": all\" would".into()),
            (false, 1..) => Err("it adds partials, so it takes no selection".into()),
            (_, count) if count > MAX_STEPS => Err(format!("a selection has at most {MAX_STEPS} steps")),
            _ => Ok(Self { operation, steps, found: found.map(|text| Words::read(text, Words::found)).transpose()? }),
        }
    }
}
