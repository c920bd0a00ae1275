//! `arras diagram`

use std::path::PathBuf;

use super::arguments::PatchArgs;
use crate::Error;
use crate::document::catalog;

/// Draw a patch as a picture
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    patch: PatchArgs,
    /// The picture to write
    #[arg(short, long, value_name = "FILE.svg")]
    output: PathBuf,
}

pub fn run(Args { patch, output }: Args) -> Result<(), Error> {
    if !output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        return Err(Error::new(format!("{}: a diagram is written as SVG; end its name with .svg", output.display())));
    }
    let document = patch.load()?;
    document.guard().check([&output]).map_err(Error::new)?;
    arras_formats::atomic::write(&output, arras_graph::diagram(&document.patch, catalog()).as_bytes())
        .map_err(Error::new)
}
