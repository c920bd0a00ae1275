//! Writes the open patch, as a patch file or as a bundle.

use std::path::Path;
use std::sync::Arc;

use arras_dsp::progress::Progress;
use arras_formats::{bundle, spelling};
use arras_graph::Problem;
use arras_share::Origin;

use super::Document;
use crate::paths;

impl Document {
    /// The name says whether it is a bundle. Gives the mistakes that went into one.
    pub fn save(&mut self, file: &Path) -> Result<Vec<Problem>, String> {
        self.history.end_gesture();
        let saved = if is_bundle(file) { self.pack(file) } else { self.write(file).map(|()| Vec::new()) };
        let warnings = saved.map_err(|error| error.to_string())?;
        self.history.mark_saved();
        self.file = file.file_name().map(|name| paths::folder_of(file).join(name));
        Ok(warnings)
    }

    fn pack(&self, file: &Path) -> Result<Vec<Problem>, arras_share::Error> {
        let (source, origin) = ((&**self.whole(), &*self.base), self.origin.as_deref());
        Ok(arras_share::pack(self.catalog, source, origin, file, &Progress::default())?.warnings)
    }

    /// From here on, the patch plays the copies that are made of a bundle's files.
    fn write(&mut self, file: &Path) -> Result<(), arras_share::Error> {
        let moved = arras_share::keep_files(self.catalog, (self.whole(), &self.base), file)?;
        arras_share::save(self.catalog, (moved.as_ref().unwrap_or(self.whole()), &self.base), file)?;
        if let Some(moved) = moved {
            _ = self.history.apply_with(|patch| Ok(std::mem::replace(patch, moved)));
        }
        Ok(())
    }

    /// Refuses to let a file that the patch reads be replaced.
    pub fn protect(&self, file: &Path) -> Result<(), String> {
        arras_formats::paths::keep_apart(self.named_files(), &[file])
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
