//! `arras unpack`

use std::path::PathBuf;

use arras_graph::{Detail, counted};

use crate::Error;
use crate::document::catalog;
use crate::terminal::{progress, tell};

/// Write the patch and the files of a bundle into a folder
#[derive(clap::Args)]
pub struct Args {
    #[arg(value_name = "FILE.arras")]
    bundle: PathBuf,
    /// The folder to write into, where nothing is replaced [default: a folder named as the bundle is, beside it]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

pub fn run(Args { bundle, output }: Args) -> Result<(), Error> {
    let folder = output.unwrap_or_else(|| bundle.with_extension(if bundle.extension().is_some() { "" } else { "d" }));
    let (patch, file, others) =
        progress::watch("Unpacking", |progress| arras_share::unpack(catalog(), &bundle, &folder, progress))
            .map_err(Error::of_sharing)?;
    let details = Detail::ALL.map(|detail| (detail.name(), patch.detail(detail)));
    for (name, text) in [("title", patch.title())].into_iter().chain(details).filter(|(_, text)| !text.is_empty()) {
        // Untrusted text must not send commands to the terminal.
        tell(format!("{name}: {}", text.replace(|it: char| it.is_control() && it != '\n', " ")));
    }
    tell(format!("{}: unpacked, with {}", file.display(), counted(others, "file")));
    Ok(())
}
