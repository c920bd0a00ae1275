//! Gathers a patch and all that it needs into a bundle. Which parameters are paths comes from their declarations, so a
//! new kind of node needs nothing here.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use arras_dsp::progress::Progress;
use arras_formats::bundle::{self, Names};
use arras_formats::{exchange, paths};
use arras_graph::{Catalog, Patch, Problem, Severity, flatten, resolve};

use crate::{Error, Origin};

#[derive(Debug)]
pub struct Packed {
    /// The name that each file has in the bundle, and where it came from.
    pub files: Vec<(String, PathBuf)>,
    /// The patch's mistakes, which are packed with it. The files of a node of an unknown kind cannot be found.
    pub warnings: Vec<Problem>,
}

/// `folder` is what the patch's paths are relative to, and `origin` the bundle that it came from, if any.
pub fn pack(
    catalog: &Catalog,
    (patch, folder): (&Patch, &Path),
    origin: Option<&Origin>,
    out: &Path,
    progress: &Progress,
) -> Result<Packed, Error> {
    let folder = paths::real(folder);
    let mut contents = Contents { folder: &folder, names: Names::with_patch(), known: HashMap::new(), files: vec![] };
    let named = patch.files(catalog);
    refuse_missing(&named, &folder, out)?;
    // These go first, since the files that they name are looked for beside them.
    for file in named.iter().map(|path| folder.join(path)) {
        contents.add_with_named(&file);
    }
    let mut packed = patch.clone();
    packed.map_files(catalog, |path| match path {
        "" => String::new(),
        _ => paths::relative(&folder.join(contents.add(&folder.join(path))), &folder),
    });
    for extra in origin.iter().flat_map(|origin| &origin.extras) {
        contents.add(extra);
    }
    if contents.known.contains_key(&paths::real(out)) {
        return Err(Error::refused(out, "the patch is made from this file, which would be lost; choose another name"));
    }
    bundle::write(out, &packed.to_ron(), &contents.files, progress)?;
    Ok(Packed { files: contents.files, warnings: mistakes(catalog, patch) })
}

fn refuse_missing(named: &[String], folder: &Path, out: &Path) -> Result<(), Error> {
    const MOST_LISTED: usize = 10;
    let missing: Vec<_> = named.iter().filter(|path| !folder.join(path).exists()).map(|it| format!("{it:?}")).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let listed = missing[..missing.len().min(MOST_LISTED)].join(", ");
    let more = if missing.len() > MOST_LISTED { " and more" } else { "" };
    let remedy = "correct the path where a node or snapshot has it";
    Err(Error::refused(
        out,
        format!("a bundle needs every file, but there is no such file as {listed}{more}; {remedy}"),
    ))
}

fn mistakes(catalog: &Catalog, patch: &Patch) -> Vec<Problem> {
    let flat = flatten(patch, catalog);
    let errors = flat.problems(resolve(&flat.patch, catalog).problems).into_iter().filter(Problem::is_error);
    let warning = |error: Problem| {
        let message = format!("{} (packed as it is, without any file that it names)", error.message);
        let is_unread = error.owner.is_some_and(|owner| flat.patch.declared(catalog, owner).is_none());
        Problem { severity: Severity::Warning, message: if is_unread { message } else { error.message }, ..error }
    };
    errors.map(warning).collect()
}

struct Contents<'a> {
    folder: &'a Path,
    names: Names,
    /// The name of each file, by its real path.
    known: HashMap<PathBuf, String>,
    files: Vec<(String, PathBuf)>,
}

impl Contents<'_> {
    /// Gives a file's name in the bundle. One under the patch's folder keeps its path, and any other shows nothing of
    /// where it lay.
    fn add(&mut self, file: &Path) -> String {
        if let Some(name) = self.known.get(&paths::real(file)) {
            return name.clone();
        }
        let way = paths::relative(file, self.folder);
        let is_outside = way.starts_with("../") || paths::is_absolute(&way);
        let wanted = if is_outside { format!("files/{}", paths::name_of(file)) } else { way };
        self.add_as(file, wanted.trim_start_matches("./"))
    }

    fn add_as(&mut self, file: &Path, wanted: &str) -> String {
        let name = self.names.take_like(wanted);
        self.known.entry(paths::real(file)).or_insert_with(|| name.clone());
        self.files.push((name.clone(), file.to_owned()));
        name
    }

    /// Adds a file that names others, and those where it will find them: by the same path, or else beside it.
    fn add_with_named(&mut self, file: &Path) {
        let named = exchange::files_named_by(file);
        if named.is_empty() {
            return;
        }
        let name = self.add(file);
        let beside = name.rsplit_once('/').map_or("", |(folder, _)| folder);
        for path in named {
            let found = paths::folder_of(file).join(&path);
            let wanted = bundle::within(beside, &path).or_else(|| bundle::within(beside, paths::last_part(&path)));
            match wanted {
                Some(wanted) if self.known.get(&paths::real(&found)) != Some(&wanted) => self.add_as(&found, &wanted),
                _ => self.add(&found),
            };
        }
    }
}
