//! A patch together with where it came from, which its paths and its messages need.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arras_core::progress::Progress;
use arras_formats::guard::Guard;
use arras_formats::spelling;
use arras_graph::{Catalog, Edit, Patch, Problem, Value, settings_at};
use arras_share::{Opened, Origin};

use crate::Error;

pub fn catalog() -> &'static Catalog {
    arras_nodes::library().catalog()
}

/// Says so if there is certainly no such file.
pub fn missing(path: &Path) -> Option<String> {
    let is_missing = path.try_exists().is_ok_and(|exists| !exists);
    is_missing.then(|| format!("{}: there is no such file; check its name and folder", path.display()))
}

#[derive(Clone, Debug)]
pub struct Document {
    pub patch: Arc<Patch>,
    /// What the patch's paths are relative to.
    pub folder: PathBuf,
    /// The file that the patch was read from, if any.
    pub path: Option<PathBuf>,
    /// The bundle's files, if the patch came from a bundle.
    pub bundle: Option<Arc<Origin>>,
    /// The patch before any parameter was set for this run. Its files are the user's too.
    saved: Arc<Patch>,
}

impl Document {
    pub fn new(patch: Patch, folder: &Path, path: Option<&Path>) -> Self {
        let (patch, path) = (Arc::new(patch), path.map(Path::to_owned));
        Self { saved: patch.clone(), patch, folder: folder.to_owned(), path, bundle: None }
    }

    pub fn open(path: &Path) -> Result<Self, Error> {
        if arras_formats::sound::is_sound(path) {
            let remedy = "give a .ron file, in which a loader names the sound";
            return Err(Error::new(format!("{}: this is a sound, not a patch; {remedy}", path.display())));
        }
        if arras_formats::paths::has_extension(path, &["tap", "xml", arras_formats::exchange::FROZEN_EXTENSION]) {
            let (patch, folder) =
                (arras_share::recipes::opening(catalog(), path).map_err(Error::new)?, path.parent().unwrap_or(path));
            return Ok(Self::new(patch, folder, Some(path)));
        }
        let Opened { patch, folder, bundle } =
            arras_share::open(catalog(), path, &Progress::default()).map_err(Error::of_sharing)?;
        Ok(Self { bundle, ..Self::new(patch, &folder, Some(path)) })
    }

    pub fn parse(text: &str, folder: &Path) -> Result<Self, Error> {
        let refusal = |problem| Self::new(Patch::default(), folder, None).refusal(&[problem]);
        let mut patch = Patch::from_ron(text).map_err(refusal)?;
        arras_share::respell(catalog(), &mut patch, folder);
        Ok(Self::new(patch, folder, None))
    }

    /// The patch's name in messages.
    pub fn name(&self) -> String {
        self.path.as_ref().map_or_else(|| "patch".into(), |path| path.display().to_string())
    }

    /// Sets `node.param` or `node.wire.param` to a value as typed. If the value is a path, `locate` may give a better one.
    pub fn set(&mut self, address: &str, typed: &str, locate: impl Fn(&str) -> Option<String>) -> Result<(), String> {
        let folder = self.folder.clone();
        let locate = |path: &str| spelling::respelled(&folder, locate(path).as_deref().unwrap_or(path));
        for mut edit in settings_at(&self.patch, catalog(), address, typed)? {
            locate_file(&self.patch, &mut edit, &locate);
            self.apply(edit)?;
        }
        Ok(())
    }

    pub fn set_seed(&mut self, seed: u64) {
        self.apply(Edit::SetSeed(seed)).expect("every seed is valid");
    }

    /// Every file that the patch names.
    pub fn files(&self) -> Vec<PathBuf> {
        arras_share::files_of(catalog(), &self.patch, &self.folder)
    }

    /// Guards the patch's file, and all that it names, both as it was saved and as it is now.
    pub fn guard(&self) -> Guard {
        arras_share::guard(catalog(), &self.saved, &self.folder).and(self.files()).and(&self.path)
    }

    /// A line for each problem, in the order of the file.
    pub fn describe(&self, problems: &[Problem]) -> Vec<String> {
        let mut problems: Vec<_> = problems.iter().collect();
        problems.sort_by_key(|problem| problem.line);
        problems.iter().map(|problem| problem.in_file(self.name())).collect()
    }

    pub fn refusal(&self, problems: &[Problem]) -> Error {
        Error::from_lines(&self.describe(problems))
    }

    pub fn apply(&mut self, edit: Edit) -> Result<(), String> {
        Arc::make_mut(&mut self.patch).apply(catalog(), edit).map(drop).map_err(|error| error.0)
    }
}

/// If an edit sets a path, replaces the path with the one that `locate` finds.
fn locate_file(patch: &Patch, edit: &mut Edit, locate: &impl Fn(&str) -> String) {
    match edit {
        Edit::Within(path, edit) => patch.within(path).into_iter().for_each(|inner| locate_file(inner, edit, locate)),
        Edit::Set { owner, param, value: Some(value) } => {
            let declared = patch.declared(catalog(), *owner).unwrap_or_default().iter().find(|it| it.name == param);
            if let Some(path) = declared.and_then(|param| param.file_in(value)).map(locate) {
                *value = Value::Text(path);
            }
        }
        _ => {}
    }
}
