//! A patch together with where it came from, which its paths and its messages need.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arras_graph::{Catalog, Edit, MAX_FILE_BYTES, NodeKey, Owner, Patch, Problem, Value, resolve, route, settings_at};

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
    /// The file that it was read from, if any.
    pub path: Option<PathBuf>,
}

impl Document {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let extension = path.extension().unwrap_or_default();
        if arras_formats::sound::EXTENSIONS.iter().any(|sound| extension.eq_ignore_ascii_case(sound)) {
            let remedy = "give a .ron file, in which a loader names the sound";
            return Err(Error::new(format!("{}: this is a sound, not a patch; {remedy}", path.display())));
        }
        let text = arras_formats::text::read(path, MAX_FILE_BYTES).map_err(Error::new)?;
        Self::parse(&text, path.parent().unwrap_or(path), Some(path))
    }

    pub fn parse(text: &str, folder: &Path, path: Option<&Path>) -> Result<Self, Error> {
        let empty = Self { patch: Arc::default(), folder: folder.to_owned(), path: path.map(Path::to_owned) };
        let patch = Patch::from_ron(text).map_err(|problem| empty.refusal(&[problem]))?;
        Ok(Self { patch: patch.into(), ..empty })
    }

    /// What messages call it.
    pub fn name(&self) -> String {
        self.path.as_ref().map_or_else(|| "patch".into(), |path| path.display().to_string())
    }

    /// Sets `node.param` or `node.wire.param` to a value as typed. If the value is a path, `locate` may give a better one.
    pub fn set(&mut self, address: &str, typed: &str, locate: impl Fn(&str) -> Option<String>) -> Result<(), String> {
        for mut edit in settings_at(&self.patch, catalog(), address, typed)? {
            if let Edit::Set { owner, param, value: Some(value) } = &mut edit
                && let Some(path) = self.file_in(*owner, param, value).and_then(&locate)
            {
                *value = Value::Text(path);
            }
            self.apply(edit)?;
        }
        Ok(())
    }

    pub fn set_seed(&mut self, seed: u64) {
        self.apply(Edit::SetSeed(seed)).expect("every seed is valid");
    }

    /// Every file that a node names.
    pub fn files(&self) -> Vec<(NodeKey, PathBuf)> {
        let nodes = resolve(&self.patch, catalog()).nodes;
        let named = nodes.iter().flat_map(|(key, node)| node.params.files().map(move |file| (key, file)));
        named.map(|(key, file)| (key, self.folder.join(file))).collect()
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

    fn apply(&mut self, edit: Edit) -> Result<(), String> {
        Arc::make_mut(&mut self.patch).apply(catalog(), edit).map(drop).map_err(|error| error.0)
    }

    fn file_in<'a>(&self, owner: Owner, param: &str, value: &'a Value) -> Option<&'a str> {
        let declared = match owner {
            Owner::Node(key) => catalog().get(&self.patch[key].kind)?.params,
            Owner::Wire(key) => route(&self.patch, catalog(), &self.patch[key].from, &self.patch[key].to).ok()?.params,
        };
        declared.iter().find(|declared| declared.name == param)?.file_in(value)
    }
}
