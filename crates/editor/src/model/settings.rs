//! What is remembered from one run to the next, and the folder that holds it.

use std::fs;
use std::path::{Path, PathBuf};

use arras_formats::{atomic, text};
use serde::{Deserialize, Serialize};

/// The sizes of the interface, in per cent.
pub const SCALES: [u16; 6] = [80, 100, 125, 150, 175, 200];
const MAX_RECENT: usize = 12;
const MAX_BYTES: u64 = 1 << 20;
const FILE: &str = "settings.ron";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub light: bool,
    /// One of [`SCALES`].
    pub scale: u16,
    /// `None` means the system's default device.
    pub device: Option<String>,
    /// The monitor volume: 0, or less.
    pub monitor_db: f32,
    /// Where OSC is listened for, once it is switched on: a port, or an address and a port.
    pub osc: String,
    /// Newest first.
    pub recent: Vec<PathBuf>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { light: false, scale: 100, device: None, monitor_db: 0.0, osc: "9000".into(), recent: Vec::new() }
    }
}

impl Settings {
    /// A file that is missing or damaged gives the defaults.
    pub fn read(home: &Path) -> Self {
        let text = text::read(&home.join(FILE), MAX_BYTES).unwrap_or_default();
        let mut settings: Self = ron::from_str(&text).unwrap_or_default();
        settings.step_scale(0);
        settings.recent.truncate(MAX_RECENT);
        settings
    }

    /// Makes a change both here and to the file as it now stands, so that what another window wrote is kept.
    pub fn change(&mut self, home: &Path, change: impl Fn(&mut Self)) -> Result<(), String> {
        let mut stored = Self::read(home);
        change(self);
        change(&mut stored);
        self.recent.clone_from(&stored.recent);
        let text = ron::ser::to_string_pretty(&stored, Default::default()).map_err(|error| error.to_string())?;
        make_folder(home)?;
        atomic::write(&home.join(FILE), text.as_bytes()).map_err(|error| error.to_string())
    }

    pub fn step_scale(&mut self, by: isize) {
        let step = SCALES.partition_point(|&scale| scale < self.scale);
        self.scale = SCALES[step.saturating_add_signed(by).min(SCALES.len() - 1)];
    }

    pub fn note_recent(&mut self, file: &Path) {
        // The settings are text, and cannot hold any other name.
        if file.to_str().is_some() {
            self.recent.retain(|it| it != file);
            self.recent.insert(0, file.to_owned());
            self.recent.truncate(MAX_RECENT);
        }
    }
}

pub fn make_folder(folder: &Path) -> Result<(), String> {
    fs::create_dir_all(folder).map_err(|error| format!("{} cannot be made: {error}", folder.display()))
}
