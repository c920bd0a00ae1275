//! Where Arras keeps things of its own.

use std::env;
use std::path::PathBuf;

use directories::ProjectDirs;

/// The folder for lasting data: settings, autosaves, the gallery's sounds, and plug-in patches being edited.
pub fn home() -> PathBuf {
    chosen("ARRAS_HOME").or_else(|| Some(usual()?.data_local_dir().to_owned())).unwrap_or_else(|| ".arras".into())
}

/// The folder for analysis, which can be made again.
pub fn analysis() -> Option<PathBuf> {
    chosen("ARRAS_CACHE").or_else(|| Some(usual()?.cache_dir().join("analysis")))
}

/// The folder for the files of the bundles that are open.
pub(crate) fn shelf() -> Option<PathBuf> {
    Some(cache()?.join("bundles"))
}

/// The folder for the true paths of the nodes that were last copied.
pub(crate) fn copied() -> Option<PathBuf> {
    Some(cache()?.join("copied"))
}

fn cache() -> Option<PathBuf> {
    chosen("ARRAS_CACHE").or_else(|| Some(usual()?.cache_dir().to_owned()))
}

fn chosen(variable: &str) -> Option<PathBuf> {
    env::var_os(variable).filter(|folder| !folder.is_empty()).map(PathBuf::from)
}

fn usual() -> Option<ProjectDirs> {
    ProjectDirs::from("", "", "Arras")
}
