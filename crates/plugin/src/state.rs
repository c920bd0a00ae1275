//! A patch and all its files, as the host's project holds them. `docs/plugin.md` specifies the fields.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use arras_core::progress::Progress;
use arras_engine::HANDLES;
use arras_share::{Opened, PackOptions, Packing};
use base64::prelude::*;

use crate::catalog;

const FORMAT: u32 = 1;
/// With a third more for its text, this stays under the 256 MiB of state that the framework reads back.
const MAX_BYTES: u64 = 180 << 20;

/// The name of the macro at each place of the bank. An empty one is free.
pub type Places = [String; HANDLES];

/// A state that cannot be opened is saved again as it came, so that nothing is lost.
#[derive(Clone, Debug, Default)]
pub struct PluginState(pub BTreeMap<String, String>);

impl PluginState {
    pub fn pack(opened: &Opened, name: &str, places: &Places) -> Result<Self, String> {
        let bytes = with_bundle(|file| {
            let (patch, origin) = ((&opened.patch, opened.folder.as_path()), opened.bundle.as_deref());
            let packing = Packing::new(catalog(), patch, origin)?;
            packing.write(file, PackOptions::default(), &Progress::default()).map_err(|error| plain(&error, file))?;
            let size = file.metadata().map_err(|error| error.to_string())?.len();
            if size > MAX_BYTES {
                let (size, most) = (size >> 20, MAX_BYTES >> 20);
                return Err(format!(
                    "its files come to {size} MiB, and a project holds {most}; use shorter recordings"
                ));
            }
            fs::read(file).map_err(|error| error.to_string())
        })?;
        let fields = [
            ("format", FORMAT.to_string()),
            ("name", name.into()),
            ("macros", places.join("\n")),
            ("bundle", BASE64_STANDARD.encode(bytes)),
        ];
        Ok(Self(fields.map(|(key, value)| (key.into(), value)).into()))
    }

    pub fn name(&self) -> &str {
        self.field("name")
    }

    pub fn places(&self) -> Places {
        let mut names = self.field("macros").split('\n');
        std::array::from_fn(|_| names.next().unwrap_or_default().into())
    }

    pub fn open(&self) -> Result<Opened, String> {
        self.read(|file| arras_share::open(catalog(), file, &Progress::default()))
    }

    /// Writes the patch and its files into a folder, and gives the patch's file.
    pub fn unpack(&self, folder: &Path) -> Result<PathBuf, String> {
        self.read(|file| Ok(arras_share::unpack(catalog(), file, folder, &Progress::default())?.1))
    }

    fn read<T>(&self, read: impl FnOnce(&Path) -> Result<T, arras_share::Error>) -> Result<T, String> {
        match self.field("format").parse() {
            Ok(FORMAT) => {}
            Ok(format) if format > FORMAT => return Err(format!("it has format {format}, so it needs a newer Arras")),
            _ => return Err("it is damaged: it names no format".into()),
        }
        let bytes = BASE64_STANDARD.decode(self.field("bundle")).map_err(|error| format!("it is damaged: {error}"))?;
        with_bundle(|file| {
            fs::write(file, bytes).map_err(|error| format!("{} cannot be written: {error}", file.display()))?;
            read(file).map_err(|error| plain(&error, file))
        })
    }

    fn field(&self, key: &str) -> &str {
        self.0.get(key).map_or("", String::as_str)
    }
}

/// Lends a path for a bundle, which is removed afterwards.
fn with_bundle<T>(work: impl FnOnce(&Path) -> Result<T, String>) -> Result<T, String> {
    let folder = tempfile::tempdir().map_err(|error| format!("no temporary folder can be made: {error}"))?;
    work(&folder.path().join("patch.arras"))
}

/// An error without the temporary path, which means nothing to the user.
fn plain(error: &arras_share::Error, file: &Path) -> String {
    error.to_string().replace(&format!("{}: ", file.display()), "")
}
