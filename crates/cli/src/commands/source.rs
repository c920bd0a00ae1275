//! What the commands that run a recipe on one file share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arras_core::material::{Clip, Events, Tracks};
use arras_core::progress::Progress;
use arras_engine::{Evaluated, Material};
use arras_formats::atomic::AtomicFile;
use arras_formats::exchange::{self, Contents};
use arras_formats::guard::Guard;
use arras_graph::{Owner, Patch, Problem};
use arras_share::recipes::SOURCE;

use super::arguments;
use crate::Error;
use crate::document::{Document, catalog};
use crate::terminal::{progress, tell};

/// A recording, and changes to the way that it is worked on.
#[derive(clap::Args)]
pub struct SoundArgs {
    /// The recording
    #[arg(value_name = "SOUND")]
    pub path: PathBuf,
    /// Set a parameter of a node that does the work, such as source.end=30; may be repeated
    #[arg(long = "set", value_name = "NODE.PARAM=VALUE", value_parser = arguments::setting)]
    settings: Vec<(String, String)>,
}

impl SoundArgs {
    pub fn apply(&self, document: &mut Document) -> Result<(), Error> {
        self.settings.iter().try_for_each(|(address, value)| {
            let outcome = match address.split_once('.') {
                Some((SOURCE, "file")) => Err("give the recording as the first argument".into()),
                _ => document.set(address, value, |_| None),
            };
            outcome.map_err(|cause| Error::new(format!("--set {address}: {cause}")))
        })
    }
}

/// Builds a recipe for a file. Problems are reported under that file's name.
pub fn document(path: &Path, recipe: impl FnOnce(&str) -> Patch) -> Result<Document, Error> {
    let (folder, file) = path.parent().zip(path.file_name()).unwrap_or((Path::new(""), path.as_os_str()));
    Ok(Document::new(recipe(text(Path::new(file))?), folder, Some(path)))
}

pub fn contents(path: &Path) -> Result<Contents, Error> {
    progress::watch("Reading", |progress| exchange::read(path, progress)).map_err(Error::new)
}

/// Tells what a template refers to but does not hold.
pub fn warn_of(contents: &Contents, path: &Path) {
    if let Contents::Scene(scene) = contents {
        scene.warnings.iter().for_each(|warning| tell(format!("{}: warning: {warning}", path.display())));
    }
}

/// A path as a patch holds it.
pub fn text(path: &Path) -> Result<&str, Error> {
    let refusal = || Error::new(format!("{}: a patch cannot hold a name that is not UTF-8; rename it", path.display()));
    path.to_str().ok_or_else(refusal)
}

/// Finds out before any slow work that an output would replace an input, or cannot be written.
pub fn try_output(guard: &Guard, output: &Path) -> Result<(), Error> {
    guard.check([output]).map_err(Error::new)?;
    // Closing a pipe would tell its reader that all has been sent.
    let is_special = output.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir());
    if is_special { Ok(()) } else { AtomicFile::create(output).map(drop).map_err(Error::new) }
}

/// All that a recipe's nodes have made.
pub struct Materials {
    document: Document,
    evaluated: Evaluated,
}

impl Materials {
    pub fn of(document: &Document, progress: &Progress) -> Result<Self, Error> {
        let Document { patch, folder, .. } = document;
        let evaluated =
            arras_engine::evaluate(arras_nodes::library(), patch.clone(), folder, progress).map_err(Error::new)?;
        match evaluated.problems.iter().find(|problem| problem.is_error()) {
            // The problem's message names the file already.
            Some(problem) if is_of_source(patch, problem) => Err(Error::new(&problem.message)),
            Some(_) => Err(document.refusal(&evaluated.problems)),
            None => Ok(Self { document: document.clone(), evaluated }),
        }
    }

    pub fn clip(&self, output: &str) -> &Arc<Clip> {
        let Material::Clip(clip) = self.material(output) else { unreachable!("{output} gives a clip") };
        clip
    }

    pub fn tracks(&self, output: &str) -> &Tracks {
        let Material::Tracks(tracks) = self.material(output) else { unreachable!("{output} gives tracks") };
        tracks
    }

    pub fn events(&self, output: &str) -> &Events {
        let Material::Events(events) = self.material(output) else { unreachable!("{output} gives events") };
        events
    }

    /// Prints the warnings. A residue that removed nothing only repeats what the nodes before it have said.
    pub fn warn(&self) {
        let patch = &self.document.patch;
        let is_echo = |problem: &Problem| problem.message.starts_with("it removed nothing");
        let warnings: Vec<_> = self.evaluated.problems.iter().filter(|problem| !is_echo(problem)).cloned().collect();
        self.document.describe(&warnings).iter().for_each(tell);
        if warnings.iter().any(|problem| !is_of_source(patch, problem) && problem.message.contains('"')) {
            tell("to change a parameter, add --set NODE.PARAM=VALUE");
        }
    }

    fn material(&self, output: &str) -> &Material {
        let (node, port) = self.document.patch.output(catalog(), output).expect("the recipe has this output");
        &self.evaluated.materials[&node][port]
    }
}

fn is_of_source(patch: &Patch, problem: &Problem) -> bool {
    problem.owner == patch.find(SOURCE).map(Owner::from)
}
