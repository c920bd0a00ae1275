//! Something wrong with a patch, and where.

use std::fmt;

use crate::patch::{Owner, Patch};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// The patch runs as written, but perhaps not as meant.
    Warning,
    /// Part of the patch cannot run.
    Error,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub severity: Severity,
    /// What it belongs to, unless that is the whole patch.
    pub owner: Option<Owner>,
    /// The owner in words, such as `node "flock"`.
    pub subject: Option<String>,
    /// The line of the file that the owner was read from.
    pub line: Option<usize>,
    pub message: String,
}

impl Problem {
    /// An error that belongs to no node or wire.
    pub fn general(line: Option<usize>, message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, owner: None, subject: None, line, message: message.into() }
    }

    pub fn new(severity: Severity, patch: &Patch, owner: impl Into<Owner>, message: impl Into<String>) -> Self {
        let owner = owner.into();
        let line = patch.record(owner).and_then(|record| record.line);
        Self { severity, owner: Some(owner), subject: Some(patch.describe(owner)), line, message: message.into() }
    }

    /// Points at the line of one of the owner's parameters, if it has its own.
    pub(crate) fn at_param(self, patch: &Patch, param: &str) -> Self {
        let line = self.owner.and_then(|owner| patch.record(owner)?.param_lines.get(param).copied());
        Self { line: line.or(self.line), ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// One line in the form that compilers use, which editors can jump to.
    pub fn in_file(&self, file: impl fmt::Display) -> String {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        format!("{file}{line}: {}: {self}", if self.is_error() { "error" } else { "warning" })
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.subject {
            Some(subject) => write!(f, "{subject}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

/// The end of a message that offers the valid name nearest to a misspelt one, if any is near.
pub fn suggest<'a>(wrong: &str, valid: impl IntoIterator<Item = &'a str>) -> Option<String> {
    /// Longer text is no misspelling, and would be slow to compare.
    const LONGEST: usize = 100;
    if wrong.len() > LONGEST {
        return None;
    }
    let wrong = wrong.to_lowercase();
    let likeness = |name: &str| {
        let name = name.to_lowercase();
        let is_part = wrong.len().min(name.len()) >= 3 && (name.contains(&wrong) || wrong.contains(&name));
        strsim::normalized_damerau_levenshtein(&wrong, &name) + if is_part { 0.5 } else { 0.0 }
    };
    let scored = valid.into_iter().filter(|name| name.len() <= LONGEST).map(|name| (likeness(name), name));
    let (likeness, name) = scored.reduce(|best, next| if next.0 > best.0 { next } else { best })?;
    (likeness >= 0.5).then(|| format!("; did you mean \"{name}\"?"))
}

/// A number of things, such as "1 node" or "2 nodes".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The end of a message about a wrong name: the nearest valid one, or else all of them.
pub fn alternatives<'a>(wrong: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    /// A longer list would bury the message.
    const MAX_LISTED: usize = 20;
    let valid: Vec<_> = valid.into_iter().collect();
    suggest(wrong, valid.iter().copied()).unwrap_or_else(|| match valid.len() {
        1..=MAX_LISTED => format!("; choose from {}", valid.join(", ")),
        _ => String::new(),
    })
}
