//! Arguments that several commands take.

use std::path::{Path, PathBuf};

use arras_engine::RATES;
use arras_formats::sound::{Bits, LUFS};
use clap::builder::RangedU64ValueParser;

use crate::Error;
use crate::document::{Document, catalog};

/// A patch file, and changes to it that last for one run.
#[derive(clap::Args)]
pub struct PatchArgs {
    /// The patch file, or a bundle
    #[arg(value_name = "PATCH")]
    pub path: PathBuf,
    /// Set a parameter for this run; may be repeated
    #[arg(long = "set", value_name = "NODE.PARAM=VALUE", value_parser = setting)]
    settings: Vec<(String, String)>,
    /// Use this seed in place of the patch's
    #[arg(long)]
    seed: Option<u64>,
}

impl PatchArgs {
    pub fn plain(path: PathBuf) -> Self {
        Self { path, settings: Vec::new(), seed: None }
    }

    pub fn load(&self) -> Result<Document, Error> {
        let mut document = Document::open(&self.path)?;
        let folder = document.folder.clone();
        for (address, value) in &self.settings {
            document
                .set(address, value, |typed| from_working_folder(typed, &folder))
                .map_err(|cause| Error::new(format!("{}: --set {address}: {cause}", self.path.display())))?;
        }
        if let Some(seed) = self.seed {
            document.set_seed(seed);
        }
        Ok(document)
    }
}

/// A path typed in a shell means what it means to the shell, unless the file is to be found only beside the patch.
fn from_working_folder(typed: &str, patch_folder: &Path) -> Option<String> {
    let is_in = |folder: &Path| folder.join(arras_formats::spelling::respelled(folder, typed)).exists();
    if !is_in(Path::new("")) && is_in(patch_folder) {
        return None;
    }
    std::path::absolute(typed).ok()?.into_os_string().into_string().ok()
}

pub fn setting(text: &str) -> Result<(String, String), &'static str> {
    // A node's name may hold "=", but never ".".
    let split = || {
        let (node, rest) = text.split_once('.')?;
        let (param, value) = rest.split_once('=')?;
        Some((format!("{node}.{param}"), value.to_owned()))
    };
    split().ok_or("write node.param=value, such as flock.density=12")
}

pub fn seconds(text: &str) -> Result<f64, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| seconds.is_finite() && *seconds > 0.0);
    seconds.ok_or("give a number of seconds above 0, such as 30 or 2.5")
}

pub fn rate() -> RangedU64ValueParser<u32> {
    (u64::from(*RATES.start())..=u64::from(*RATES.end())).into()
}

/// Takes the numbers that a parameter of a node takes.
pub fn like(kind: &str, name: &str) -> impl Fn(&str) -> Result<f64, String> + Clone + use<> {
    let param = catalog().get(kind).and_then(|spec| spec.params.iter().find(|param| param.name == name));
    let param = param.expect("the node has this parameter");
    move |text| {
        let number = text.parse().ok().filter(|&number: &f64| param.check(&number.into()).is_ok());
        number.ok_or_else(|| format!("give {}", param.accepts()))
    }
}

pub fn lufs(text: &str) -> Result<f64, String> {
    let lufs = text.parse().ok().filter(|lufs| LUFS.contains(lufs));
    lufs.ok_or_else(|| format!("give a loudness from {} to {}, such as -23 or -14", LUFS.start(), LUFS.end()))
}

pub fn bits(text: &str) -> Result<Bits, &'static str> {
    match text {
        "16" => Ok(Bits::Int16),
        "24" => Ok(Bits::Int24),
        "32" => Ok(Bits::Float32),
        _ => Err("choose 16, 24, or 32 for float"),
    }
}
