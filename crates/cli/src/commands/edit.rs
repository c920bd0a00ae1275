//! `arras [FILE]`

use std::path::PathBuf;

use crate::Error;
use crate::document::missing;

pub fn run(file: Option<PathBuf>, gallery: Option<&str>) -> Result<(), Error> {
    match file.as_deref().and_then(missing) {
        Some(message) => Err(Error::new(message)),
        None => open(file, gallery),
    }
}

#[cfg(feature = "editor")]
fn open(file: Option<PathBuf>, gallery: Option<&str>) -> Result<(), Error> {
    static GALLERY: arras_editor::Gallery = include!(concat!(env!("OUT_DIR"), "/gallery.rs"));
    arras_editor::run(arras_nodes::library(), GALLERY, file, gallery).map_err(Error::new)
}

#[cfg(not(feature = "editor"))]
fn open(_file: Option<PathBuf>, _gallery: Option<&str>) -> Result<(), Error> {
    Err(Error::new("this Arras was built without the editor; build it with `--features editor`, or see `arras --help`"))
}
