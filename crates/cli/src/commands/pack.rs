//! `arras pack`

use std::path::{Path, PathBuf};

use arras_formats::{bundle, paths};
use arras_graph::counted;

use super::arguments::PatchArgs;
use crate::Error;
use crate::document::catalog;
use crate::terminal::{progress, tell};

/// Put a patch and every file that it needs into one bundle
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    patch: PatchArgs,
    /// The bundle to write
    #[arg(short, long, value_name = "FILE.arras")]
    output: PathBuf,
}

pub fn run(Args { patch, output }: Args) -> Result<(), Error> {
    refuse_unless_named(&output, "a bundle", bundle::EXTENSION)?;
    let document = patch.load()?;
    document.protect_inputs(&output, None)?;
    let packed = progress::watch("Packing", |progress| {
        let source = (&*document.patch, &*document.folder);
        arras_share::pack(catalog(), source, document.bundle.as_deref(), &output, progress)
    })
    .map_err(Error::of_sharing)?;
    document.describe(&packed.warnings).iter().for_each(tell);
    // Whoever shares a bundle should see what leaves with it.
    let folder = paths::real(&document.folder);
    for (name, file) in &packed.files {
        let way = paths::relative(file, &folder);
        tell(if way == *name { format!("  {name}") } else { format!("  {name}, from {way}") });
    }
    tell(format!("{}: the patch and {}", output.display(), counted(packed.files.len(), "file")));
    Ok(())
}

pub fn refuse_unless_named(output: &Path, what: &str, extension: &str) -> Result<(), Error> {
    if paths::has_extension(output, &[extension]) {
        return Ok(());
    }
    Err(Error::new(format!("{}: this is no name for {what}; end it in .{extension}", output.display())))
}
