//! Lists the files in `patches/`, so that the gallery is built into the program.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder = |variable| env::var_os(variable).map(PathBuf::from).ok_or(io::ErrorKind::NotFound);
    println!("cargo::rerun-if-changed=patches");
    let mut lines = Vec::new();
    list(&folder("CARGO_MANIFEST_DIR")?.join("patches"), "", &mut lines)?;
    lines.sort();
    fs::write(folder("OUT_DIR")?.join("gallery.rs"), format!("&[\n{}]", lines.concat()))
}

fn list(folder: &Path, prefix: &str, lines: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = format!("{prefix}{}", entry.file_name().display());
        if entry.path().is_dir() {
            list(&entry.path(), &format!("{name}/"), lines)?;
        } else if !name.ends_with(".md") {
            lines.push(format!("({name:?}, include_bytes!({:?})),\n", entry.path()));
        }
    }
    Ok(())
}
