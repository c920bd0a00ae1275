//! The one check that every writer makes, so that no output replaces an input or another output.

use std::path::{Path, PathBuf};

use crate::error::Error;
use crate::{bundle, paths, sound, spelling};

/// The files that some work reads.
#[derive(Clone, Debug, Default)]
pub struct Guard {
    inputs: Vec<PathBuf>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("this is an input, which would be lost; choose another name")]
    Input,
    #[error("two outputs cannot share a file; choose another name")]
    Shared,
    #[error("this is the name of {0}, and what is to be written is not one; choose another name")]
    OtherKind(&'static str),
    #[error(
        "this file was changed, or is not from an earlier run, so it would be lost; move it, or choose another folder"
    )]
    NotAResult,
}

impl Guard {
    pub fn new(inputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self::default().and(inputs)
    }

    #[must_use]
    pub fn and(mut self, inputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        self.inputs.extend(inputs.into_iter().map(Into::into));
        self
    }

    /// Refuses an output that is an input or an earlier output, by whatever path or link it is reached.
    pub fn check(&self, outputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<(), Error> {
        let inputs: Vec<_> = self.inputs.iter().map(|input| Identity::of(input)).collect();
        let mut taken = Vec::new();
        for output in outputs {
            let identity = Identity::of(output.as_ref());
            if inputs.contains(&identity) {
                return Err(Error::new(output.as_ref(), Refusal::Input));
            }
            if taken.contains(&identity) {
                return Err(Error::new(output.as_ref(), Refusal::Shared));
            }
            taken.push(identity);
        }
        Ok(())
    }
}

/// For a table or partials, whose names are free: refuses a name that belongs to a sound, a patch or a bundle.
pub fn check_is_for_data(output: &Path) -> Result<(), Error> {
    let kinds = [
        (sound::is_sound(output), "a sound"),
        (paths::has_extension(output, &["ron"]), "a patch"),
        (bundle::is_bundle(output), "a bundle"),
        (paths::has_extension(output, &[crate::exchange::FROZEN_EXTENSION]), "a frozen output"),
        (paths::has_extension(output, &["mid", "midi"]), "a MIDI file"),
    ];
    kinds
        .iter()
        .find(|(is_one, _)| *is_one)
        .map_or(Ok(()), |(_, kind)| Err(Error::new(output, Refusal::OtherKind(kind))))
}

#[derive(PartialEq)]
enum Identity {
    /// The system resolves the links, and the case where it ignores that.
    Existing(PathBuf),
    /// Many disks would take two spellings for one file.
    New(String),
}

impl Identity {
    fn of(path: &Path) -> Self {
        let new = || spelling::folded(&paths::folder_of(path).join(paths::name_of(path)).to_string_lossy());
        path.canonicalize().map_or_else(|_| Self::New(new()), Self::Existing)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_input_is_known_by_any_path() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        std::fs::create_dir(at("sub")).unwrap();
        std::fs::write(at("dawn.wav"), "").unwrap();
        let guard = Guard::new([at("dawn.wav")]);
        let refusal = |names: &[&str]| guard.check(names.iter().map(|name| at(name))).unwrap_err().to_string();
        assert!(refusal(&["sub/../dawn.wav"]).contains("an input"));
        assert!(refusal(&["mix.wav", "sub/../MIX.wav"]).contains("cannot share"));
        #[cfg(unix)]
        {
            std::os::unix::fs::symlink("dawn.wav", at("link.wav")).unwrap();
            assert!(refusal(&["link.wav"]).contains("an input"));
        }
        guard.check([at("mix.wav"), at("sub/dawn.wav")]).unwrap();
    }

    #[test]
    fn a_table_takes_no_name_of_a_sound_or_a_patch() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("take"), b"RIFF\0\0\0\0WAVE").unwrap();
        for (name, is_free) in [("take", false), ("new.flac", false), ("piece.ron", false), ("events.csv", true)] {
            assert_eq!(check_is_for_data(&folder.path().join(name)).is_ok(), is_free, "{name}");
        }
    }
}
