//! Reads a patch from its file, or from a bundle.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arras_core::progress::Progress;
use arras_formats::bundle::{self, Bundle, Unpacked};
use arras_formats::{spelling, text};
use arras_graph::{Catalog, MAX_FILE_BYTES, Patch};

use crate::Error;
use crate::folders::shelf;

#[derive(Debug)]
pub struct Opened {
    pub patch: Patch,
    /// The folder that the patch's paths are relative to.
    pub folder: PathBuf,
    /// Keep this for as long as the patch is used.
    pub bundle: Option<Arc<Origin>>,
}

/// The bundle that a patch came from. It holds the unpacked files in their place.
#[derive(Debug)]
pub struct Origin {
    /// The files that the patch did not name, such as a licence. Packing it again keeps them.
    pub(crate) extras: Vec<PathBuf>,
    _unpacked: Unpacked,
}

pub fn open(catalog: &Catalog, file: &Path, progress: &Progress) -> Result<Opened, Error> {
    if bundle::is_bundle(file) {
        return open_bundle(catalog, file, progress);
    }
    let (mut patch, folder) = (parse(&text::read(file, MAX_FILE_BYTES)?, file)?, file.parent().unwrap_or(file));
    respell(catalog, &mut patch, folder);
    Ok(Opened { patch, folder: folder.to_owned(), bundle: None })
}

/// Gives each path that was written on another system the spelling that its file has here.
pub fn respell(catalog: &Catalog, patch: &mut Patch, folder: &Path) {
    let mut known = HashMap::new();
    patch.map_files(catalog, |path| {
        known.entry(path.to_owned()).or_insert_with(|| spelling::respelled(folder, path)).clone()
    });
}

/// Writes all that a bundle holds into a folder. Gives the patch, where it now is, and how many files came with it.
pub fn unpack(
    catalog: &Catalog,
    file: &Path,
    folder: &Path,
    progress: &Progress,
) -> Result<(Patch, PathBuf, usize), Error> {
    let (mut bundle, patch) = read_bundle(catalog, file)?;
    bundle.unpack(folder, progress)?;
    Ok((patch, folder.join(bundle.patch_name()), bundle.files().count()))
}

fn parse(text: &str, file: &Path) -> Result<Patch, Error> {
    Patch::from_ron(text).map_err(|problem| Error::Patch { file: file.to_owned(), problem: problem.into() })
}

/// Refuses all that can be refused before anything is unpacked.
fn read_bundle(catalog: &Catalog, file: &Path) -> Result<(Bundle, Patch), Error> {
    let mut bundle = Bundle::open(file)?;
    let patch = parse(&bundle.patch_text(MAX_FILE_BYTES)?, file)?;
    names_in(&bundle, catalog, &patch, file)?;
    Ok((bundle, patch))
}

fn open_bundle(catalog: &Catalog, file: &Path, progress: &Progress) -> Result<Opened, Error> {
    let (mut bundle, mut patch) = read_bundle(catalog, file)?;
    let unpacked = Unpacked::new(&mut bundle, shelf().as_deref(), progress)?;
    let folder = unpacked.folder().join(folder_in(&bundle));
    respell(catalog, &mut patch, &folder);
    let named = names_in(&bundle, catalog, &patch, file)?;
    let extras = bundle.files().filter(|name| !named.contains(*name)).map(|name| unpacked.folder().join(name));
    let origin = Origin { extras: extras.collect(), _unpacked: unpacked };
    Ok(Opened { patch, folder, bundle: Some(origin.into()) })
}

/// The folder of a bundle that its patch lies in.
fn folder_in(bundle: &Bundle) -> &str {
    bundle.patch_name().rsplit_once('/').map_or("", |(folder, _)| folder)
}

/// The names that a patch's paths have in its bundle, unless one leads out.
fn names_in(bundle: &Bundle, catalog: &Catalog, patch: &Patch, file: &Path) -> Result<HashSet<String>, Error> {
    let name = |path: String| {
        bundle::within(folder_in(bundle), &path).ok_or_else(|| {
            let remedy = "a bundle may reach nothing outside itself, so have it packed again with `arras pack`";
            Error::refused(file, format!("its patch names {path:?}, which leads out of the bundle; {remedy}"))
        })
    };
    patch.files(catalog).into_iter().map(name).collect()
}
