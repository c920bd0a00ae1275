//! Where Arras keeps things of its own.

use std::env;
use std::path::PathBuf;

use directories::ProjectDirs;

/// For what must last: settings, autosaves, the gallery's sounds, and the plug-in's patches while they are edited.
pub fn home() -> PathBuf {
    chosen("ARRAS_HOME").or_else(|| Some(usual()?.data_local_dir().to_owned())).unwrap_or_else(|| ".arras".into())
}

/// For analysis, which can be made again.
pub fn analysis() -> Option<PathBuf> {
    chosen("ARRAS_CACHE").or_else(|| Some(usual()?.cache_dir().join("analysis")))
}

/// For the files of the bundles that are open.
pub(crate) fn shelf() -> Option<PathBuf> {
    Some(cache()?.join("bundles"))
}

/// For the true paths of the nodes that were last copied.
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
