//! The tools: their names, keys and help, and the values that can be typed for each.

use std::collections::HashMap;

use arras_partials::editing::{Gesture, Interval, Operation};
use iced::mouse::Interaction;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tool {
    Select,
    Lasso,
    Harmonics,
    Rule,
    Transpose,
    Shift,
    Flip,
    Move,
    Stretch,
    Gain,
    Paint,
    Fade,
    Cut,
    Point,
    Draw,
    Scrub,
}

/// A value that is typed.
pub struct Field {
    pub before: &'static str,
    pub after: &'static str,
    pub default: &'static str,
    /// What an empty field means.
    pub unset: &'static str,
}

const fn field(before: &'static str, default: &'static str, after: &'static str) -> Field {
    Field { before, after, default, unset: "" }
}

const fn optional(before: &'static str, unset: &'static str, after: &'static str) -> Field {
    Field { before, after, default: "", unset }
}

const RULE: [Field; 6] = [
    optional("Length", "any", ""),
    Field { default: "0.05", ..optional("to", "any", "s,") },
    optional("peak", "any", ""),
    optional("to", "any", "dB,"),
    optional("mean", "any", ""),
    optional("to", "any", "Hz"),
];

pub struct ToolHelp {
    pub name: &'static str,
    pub key: char,
    pub help: &'static str,
    pub fields: &'static [Field],
}

impl Tool {
    /// In the order of the toolbar: selecting, frequency, time, level, single partials, and hearing.
    pub const GROUPS: [&[Self]; 6] = {
        use Tool::*;
        [
            &[Select, Lasso, Harmonics, Rule],
            &[Transpose, Shift, Flip],
            &[Move, Stretch],
            &[Gain, Paint, Fade],
            &[Cut, Point, Draw],
            &[Scrub],
        ]
    };

    pub fn for_key(key: char) -> Option<Self> {
        Self::GROUPS.into_iter().flatten().copied().find(|tool| tool.manual().key.eq_ignore_ascii_case(&key))
    }

    #[rustfmt::skip]
    pub fn manual(self) -> ToolHelp {
        let (name, key, help, fields): (_, _, _, &'static [Field]) = match self {
            Self::Select => ("Select", 'V', "Click a partial, or drag a rectangle. Shift adds and Ctrl subtracts.", &[]),
            Self::Lasso => ("Lasso", 'L', "Draw round what you want. Shift adds and Ctrl subtracts.", &[]),
            Self::Harmonics => ("Harmonics", 'H', "Click a fundamental. Shift adds and Ctrl subtracts.",
                const { &[field("Within", "0.1", "of the fundamental")] }),
            Self::Rule => ("Rule", 'R', "", &RULE),
            Self::Transpose => ("Transpose", 'T', "Drag up or down. Shift keeps to whole semitones.",
                const { &[field("By", "12", "semitones")] }),
            Self::Shift => ("Shift", 'F', "Drag up or down, to add the same to every frequency.",
                const { &[field("By", "100", "Hz")] }),
            Self::Flip => ("Flip", 'I', "Drag up or down across the band to turn over.",
                const { &[optional("From", "lowest", ""), optional("to", "highest", "Hz")] }),
            Self::Move => ("Move", 'M', "Drag left or right.", const { &[field("By", "0.1", "s")] }),
            Self::Stretch => ("Stretch", 'S', "Drag left or right.", const { &[field("To", "2", "times the length")] }),
            Self::Gain => ("Gain", 'G', "Drag up or down.", const { &[field("By", "-6", "dB")] }),
            Self::Paint => ("Paint", 'B', "Brush over the selection, or over any partial if there is none.",
                const { &[field("By", "-12", "dB,"), field("within", "20", "pixels")] }),
            Self::Fade => ("Fade", 'A', "Drag right to fade the selection in, or left to fade it out.",
                const { &[optional("Over", "all", "s")] }),
            Self::Cut => ("Cut", 'X', "Click to cut the selection in two there, or one partial if there is none.",
                const { &[optional("At", "cursor", "s")] }),
            Self::Point => ("Point", 'P', "Zoom in until the breakpoints show, and drag one.",
                const { &[field("To", "", "s,"), field("", "", "Hz")] }),
            Self::Draw => ("Draw", 'D', "Drag to draw a new partial. Shift draws a straight one.",
                const { &[field("At", "-24", "dB")] }),
            Self::Scrub => ("Scrub", 'Z', "Drag either way to hear the selection there. The ruler does this with any tool.", &[]),
        };
        ToolHelp { name, key, help, fields }
    }

    /// Whether a drag with the tool works on the selection.
    pub fn transforms(self) -> bool {
        use Tool::*;
        matches!(self, Transpose | Shift | Flip | Move | Stretch | Gain | Fade)
    }

    pub fn cursor(self) -> Interaction {
        match self {
            Self::Transpose | Self::Shift | Self::Flip | Self::Gain => Interaction::ResizingVertically,
            Self::Move | Self::Stretch | Self::Fade | Self::Scrub => Interaction::ResizingHorizontally,
            Self::Harmonics | Self::Point => Interaction::Pointer,
            Self::Select | Self::Lasso | Self::Rule | Self::Paint | Self::Cut | Self::Draw => Interaction::Crosshair,
        }
    }
}

/// The text in each tool's fields.
#[derive(Default)]
pub struct Values(HashMap<(Tool, usize), String>);

impl Values {
    pub fn text(&self, tool: Tool, field: usize) -> &str {
        self.0.get(&(tool, field)).map_or(tool.manual().fields[field].default, String::as_str)
    }

    pub fn set(&mut self, tool: Tool, field: usize, value: impl ToString) {
        self.0.insert((tool, field), value.to_string());
    }

    /// An empty field gives `None`. A comma may stand for the point.
    pub fn optional(&self, tool: Tool, field: usize) -> Result<Option<f64>, String> {
        let text = self.text(tool, field).trim();
        let number = text.replace(',', ".").parse::<f64>().ok().filter(|number| number.is_finite());
        if text.is_empty() { Ok(None) } else { number.map(Some).ok_or_else(|| format!("\"{text}\" is not a number.")) }
    }

    pub fn number(&self, tool: Tool, field: usize) -> Result<f64, String> {
        self.optional(tool, field)?.ok_or_else(|| "Type a number first.".into())
    }

    pub fn rule(&self) -> Result<Gesture, String> {
        let between = |term: usize| -> Result<_, String> {
            let (from, to) = (self.optional(Tool::Rule, 2 * term)?, self.optional(Tool::Rule, 2 * term + 1)?);
            Ok(Interval(from.unwrap_or(f64::NEG_INFINITY), to.unwrap_or(f64::INFINITY)))
        };
        Ok(Gesture::Rule { length: between(0)?, level_db: between(1)?, hz: between(2)? })
    }

    /// Shows the amount of a drag, so that it can be read and typed again.
    pub fn show(&mut self, tool: Tool, operation: &Operation) {
        use Operation::*;
        let amounts = match *operation {
            Transpose(by) | Shift(by) | Move(by) | Stretch(by) | StretchEach(by) | Gain(by) | FadeIn(by)
            | FadeOut(by) => vec![by],
            Flip(band) => vec![band.0, band.1],
            Drag(_, to) => vec![to.time, to.hz],
            _ => Vec::new(),
        };
        amounts.into_iter().enumerate().for_each(|(field, amount)| self.set(tool, field, amount));
    }
}
