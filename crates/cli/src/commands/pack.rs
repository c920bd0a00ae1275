//! `arras pack`

use std::path::{Path, PathBuf};

use arras_formats::{bundle, exchange, paths};
use arras_graph::counted;
use arras_share::{PackOptions, Packing};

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
    /// Pack only the parts of recordings that the patch uses
    #[arg(long)]
    trim: bool,
    /// Also pack the files outside the patch's folder that links and TAPESTREA templates lead to
    #[arg(long)]
    follow_links: bool,
}

pub fn run(Args { patch, output, trim, follow_links }: Args) -> Result<(), Error> {
    refuse_unless_named(&output, "a bundle", bundle::EXTENSION)?;
    let (document, options) = (patch.load()?, PackOptions { trims: trim, follows_links: follow_links });
    document.guard().check([&output]).map_err(Error::new)?;
    let refusal = |cause| Error::new(format!("{}: {cause}", output.display()));
    let mut packing =
        Packing::new(catalog(), (&document.patch, &document.folder), document.bundle.as_deref()).map_err(refusal)?;
    if exchange::is_template(&patch.path) {
        packing.attribute_to_template(&patch.path);
    }
    packing.check(options).map_err(|cause| refusal(cause + ", or add --follow-links"))?;
    progress::watch("Packing", |progress| packing.write(&output, options, progress)).map_err(Error::of_sharing)?;
    document.describe(&packing.warnings).iter().for_each(tell);
    // Whoever shares a bundle should see what leaves with it.
    packing.files.iter().for_each(|file| tell(format!("  {}", packing.describe(file, options))));
    let packed = packing.files.iter().filter(|file| !file.is_left_out(options)).count();
    tell(format!("{}: the patch and {}", output.display(), counted(packed, "file")));
    Ok(())
}

pub fn refuse_unless_named(output: &Path, what: &str, extension: &str) -> Result<(), Error> {
    if paths::has_extension(output, &[extension]) {
        return Ok(());
    }
    Err(Error::new(format!("{}: this is no name for {what}; end it in .{extension}", output.display())))
}
