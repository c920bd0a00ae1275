//! Writes a patch file whose paths are right from where it lies.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use arras_formats::names::portable;
use arras_formats::{atomic, bundle, paths};
use arras_graph::{Catalog, Patch};

use crate::{Error, PackOptions, Packing};

/// `folder` is the real folder that the patch's paths are relative to.
pub fn save(catalog: &Catalog, (patch, folder): (&Patch, &Path), out: &Path) -> Result<(), Error> {
    let mut patch = keep_files(catalog, (patch, folder), out)?.unwrap_or_else(|| patch.clone());
    rebase(catalog, &mut patch, folder, &paths::folder_of(out));
    Ok(atomic::write(out, patch.to_ron().as_bytes())?)
}

/// Makes a patch's paths, which start at one real folder, start at another.
pub fn rebase(catalog: &Catalog, patch: &mut Patch, from: &Path, to: &Path) {
    map_paths(catalog, patch, from, |path| paths::rebased(path, from, to));
}

/// As [`Patch::map_files`], and also for the text of a placeholder, if that is absolute or names a file.
pub(crate) fn map_paths(catalog: &Catalog, patch: &mut Patch, folder: &Path, mut change: impl FnMut(&str) -> String) {
    patch.map_files(catalog, &mut change);
    patch.change_settings(catalog, |declared, settings| {
        for (_, value) in settings.iter_mut().filter(|(name, _)| declared.iter().all(|param| param.name != *name)) {
            if let Some(path) = value.text().filter(|text| paths::is_absolute(text) || folder.join(text).is_file()) {
                *value = change(path).as_str().into();
            }
        }
    });
}

/// Writes a part of a patch that is to be handed on. Its files are copied into a folder beside it, unless they lie
/// beside it already, so that it names no other folder.
pub fn save_part(catalog: &'static Catalog, (patch, folder): (&Patch, &Path), out: &Path) -> Result<(), Error> {
    let checked = Packing::new(catalog, (patch, folder), None).and_then(|it| it.check(PackOptions::default()));
    checked.map_err(|cause| Error::refused(out, cause))?;
    let name =
        |file: &Path| (file.parent() != Some(&paths::folder_of(out))).then(|| portable(&paths::name_of(file)).into());
    let copied = copy_files(catalog, (patch, folder), out, name)?;
    save(catalog, (copied.as_ref().unwrap_or(patch), folder), out)
}

/// The files of an open bundle will not last, so a patch that is to be saved as `out` gets copies, in a folder beside
/// that. If it has any such files, this gives the patch that names the copies, still relative to `folder`.
pub fn keep_files(catalog: &Catalog, source: (&Patch, &Path), out: &Path) -> Result<Option<Patch>, Error> {
    copy_files(catalog, source, out, |file| bundle::name_on_shelf(file).map(Path::to_owned))
}

/// Copies each file that is given a name into `NAME files` beside `out`, or a numbered folder if another has its place.
fn copy_files(
    catalog: &Catalog,
    (patch, folder): (&Patch, &Path),
    out: &Path,
    name_of: impl Fn(&Path) -> Option<PathBuf>,
) -> Result<Option<Patch>, Error> {
    let (stem, mut copies) = (out.file_stem().unwrap_or_default().to_string_lossy(), HashMap::new());
    for path in patch.files(catalog) {
        let file = paths::real(&folder.join(&path));
        let Some(name) = name_of(&file).filter(|_| file.is_file()) else { continue };
        for number in 1.. {
            let ending = if number == 1 { String::new() } else { format!(" {number}") };
            let copy = paths::folder_of(out).join(format!("{stem} files{ending}")).join(&name);
            if bundle::copy_unless_other(&file, &copy)? {
                copies.insert(path, paths::relative(&copy, folder));
                break;
            }
        }
    }
    Ok((!copies.is_empty()).then(|| {
        let mut patch = patch.clone();
        patch.map_files(catalog, |path| copies.get(path).map_or(path, String::as_str).to_owned());
        patch
    }))
}
