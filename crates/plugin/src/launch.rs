//! Opens a patch in the Arras editor, which is a program of its own.

use std::env;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

pub fn editor(patch: &Path) -> Result<Child, String> {
    for program in programs() {
        match Command::new(&program).arg(patch).stdin(Stdio::null()).spawn() {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            started => return started.map_err(|error| format!("{} cannot be started: {error}", program.display())),
        }
    }
    let remedy = "Install it, or name it in ARRAS_PROGRAM, or open this file in it yourself";
    Err(format!("The program arras was not found. {remedy}: {}", patch.display()))
}

/// A host that was started from the desktop may not have the user's own folders on its path.
fn programs() -> Vec<PathBuf> {
    if let Some(named) = env::var_os("ARRAS_PROGRAM").filter(|program| !program.is_empty()) {
        return vec![named.into()];
    }
    let own = env::home_dir().into_iter().flat_map(|home| [".local/bin", ".cargo/bin"].map(|bin| home.join(bin)));
    [PathBuf::new()].into_iter().chain(own).map(|folder| folder.join("arras")).collect()
}
