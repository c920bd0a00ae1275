//! Writes the open patch, and follows what other programs write to its file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arras_core::progress::Progress;
use arras_formats::guard::Guard;
use arras_formats::{bundle, paths, spelling};
use arras_graph::{Edit, Patch};
use arras_share::{Opened, Origin, Packing, Version};

use super::Document;

impl Document {
    /// Writes a patch file. From then on, the patch plays the copies that are made of a bundle's files.
    pub fn save(&mut self, file: &Path) -> Result<(), arras_share::Error> {
        self.history.end_gesture();
        let moved = arras_share::keep_files(self.catalog, (self.whole(), &self.base), file)?;
        arras_share::save(self.catalog, (moved.as_ref().unwrap_or(self.whole()), &self.base), file)?;
        if let Some(moved) = moved {
            _ = self.history.apply_with(|patch| Ok(std::mem::replace(patch, moved)));
        }
        self.file = file.file_name().map(|name| paths::folder_of(file).join(name));
        self.mark_saved(self.whole().clone());
        Ok(())
    }

    /// Notes that the patch's file now holds a step of the history.
    pub fn mark_saved(&mut self, step: Arc<Patch>) {
        self.history.mark_saved_at(step);
        self.version = self.file().and_then(Version::of);
    }

    /// Finds, on any thread, what a bundle of the patch as it is now would hold.
    pub fn packing(&self) -> impl FnOnce() -> Result<Packing, String> + Send + use<> {
        let (catalog, patch, base, origin) =
            (self.catalog, self.whole().clone(), self.base.clone(), self.origin.clone());
        move || Packing::new(catalog, (&patch, &base), origin.as_deref())
    }

    /// Whether the patch's file holds something that was neither read nor written here.
    pub fn is_outdated(&self) -> bool {
        self.file().and_then(Version::of).is_some_and(|version| Some(version) != self.version)
    }

    /// For a file that is gone: the work is now only here.
    pub fn forget_version(&mut self) {
        self.history.mark_unsaved();
        self.version = None;
    }

    /// Takes what the patch's file now holds, as one step of undo.
    pub fn reload(&mut self) -> Result<(), String> {
        let file = self.file.clone().ok_or("It has no file.")?;
        let (version, opened) = (Version::of(&file), arras_share::open(self.catalog, &file, &Progress::default()));
        let Opened { mut patch, folder, bundle } = opened.map_err(|error| error.to_string())?;
        arras_share::rebase(self.catalog, &mut patch, &paths::real(&folder), &self.base);
        (self.arrange)(&mut patch, self.catalog);
        self.edit(Edit::Replace(patch.into()))?;
        self.history.mark_saved();
        self.borrowed.extend(std::mem::replace(&mut self.origin, bundle));
        self.version = version;
        Ok(())
    }

    /// Copies what another program wrote to the patch's file, which a save may then replace. Gives the copy.
    pub fn keep_other_version(&mut self) -> Result<PathBuf, String> {
        let file = self.file().ok_or("It has no file.")?;
        let version = Version::of(file);
        let copy = arras_share::keep_copy(file, "other version").map_err(|error| error.to_string())?;
        self.version = version;
        Ok(copy)
    }

    /// Guards the files that the patch reads, both as it is and as it was last saved.
    pub fn guard(&self) -> Guard {
        let saved = arras_share::files_of(self.catalog, self.history.saved(), &self.base);
        arras_share::guard(self.catalog, self.whole(), &self.base).and(saved)
    }

    /// Keeps the files of a bundle that nodes were taken from.
    pub fn hold(&mut self, bundle: Option<Arc<Origin>>) {
        self.borrowed.extend(bundle);
    }

    /// A path of the patch as the user sees it: from the patch's folder, or as it is in its bundle.
    pub fn shown_path(&self, path: &str) -> String {
        if self.is_in_own_bundle(path) { path.into() } else { paths::rebased(path, &self.base, self.folder()) }
    }

    /// The reverse of [`shown_path`](Self::shown_path), however the path is spelled.
    pub fn typed_path(&self, typed: &str) -> String {
        let bundled = spelling::respelled(&self.base, typed);
        if self.is_in_own_bundle(&bundled) && self.base.join(&bundled).exists() {
            return bundled;
        }
        paths::rebased(&spelling::respelled(self.folder(), typed), self.folder(), &self.base)
    }

    fn is_in_own_bundle(&self, path: &str) -> bool {
        is_on_shelf(&self.base) && bundle::within("", path).is_some()
    }
}

pub fn is_bundle(file: &Path) -> bool {
    paths::has_extension(file, &[bundle::EXTENSION])
}

/// Whether a folder is one that a bundle was unpacked to, where nothing lasts.
pub fn is_on_shelf(folder: &Path) -> bool {
    bundle::name_on_shelf(&folder.join(bundle::PATCH)).is_some()
}
