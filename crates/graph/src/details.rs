//! What a patch tells those whom it is shared with.

use crate::patch::Patch;

/// The most characters in one detail, which is room for the whole text of a licence.
const MAX_CHARACTERS: usize = 50_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    Author,
    Licence,
    /// Notes on the whole patch.
    Description,
}

impl Detail {
    pub const ALL: [Self; 3] = [Self::Author, Self::Licence, Self::Description];

    /// Its field in a patch file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Author => "author",
            Self::Licence => "licence",
            Self::Description => "description",
        }
    }
}

impl Patch {
    /// It is empty unless it was set.
    pub fn detail(&self, detail: Detail) -> &str {
        &self.details[detail as usize]
    }
}

pub(crate) fn check_detail(detail: Detail, text: &str) -> Result<(), String> {
    if text.chars().count() > MAX_CHARACTERS {
        return Err(format!("the {} holds at most {MAX_CHARACTERS} characters", detail.name()));
    }
    Ok(())
}
