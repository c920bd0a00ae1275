//! Writes a patch file whose paths are right from where it lies.

use std::collections::HashMap;
use std::path::Path;

use arras_formats::{atomic, bundle, paths};
use arras_graph::{Catalog, Patch};

use crate::Error;

/// `folder` is the real folder that the patch's paths are relative to.
pub fn save(catalog: &Catalog, (patch, folder): (&Patch, &Path), out: &Path) -> Result<(), Error> {
    let mut patch = keep_files(catalog, (patch, folder), out)?.unwrap_or_else(|| patch.clone());
    let new_folder = paths::folder_of(out);
    patch.map_files(catalog, |path| paths::rebased(path, folder, &new_folder));
    Ok(atomic::write(out, patch.to_ron().as_bytes())?)
}

/// The files of an open bundle will not last, so a patch that is to be saved as `out` gets copies, in a folder beside
/// that. If it has any such files, this gives the patch that names the copies, still relative to `folder`.
pub fn keep_files(catalog: &Catalog, (patch, folder): (&Patch, &Path), out: &Path) -> Result<Option<Patch>, Error> {
    let (stem, mut copies) = (out.file_stem().unwrap_or_default().to_string_lossy(), HashMap::new());
    for path in patch.files(catalog) {
        let file = paths::real(&folder.join(&path));
        let Some(name) = bundle::name_on_shelf(&file).filter(|_| file.is_file()) else { continue };
        for number in 1.. {
            let ending = if number == 1 { String::new() } else { format!(" {number}") };
            let copy = paths::folder_of(out).join(format!("{stem} files{ending}")).join(name);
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
