//! `arras man`

use std::fs;
use std::path::PathBuf;

use crate::Error;

/// Write a manual page for the program, and one for each command
#[derive(clap::Args)]
pub struct Args {
    /// The folder to write them in, such as ~/.local/share/man/man1
    folder: PathBuf,
}

pub fn run(Args { folder }: Args, program: clap::Command) -> Result<(), Error> {
    fs::create_dir_all(&folder)
        .and_then(|()| clap_mangen::generate_to(program.disable_help_subcommand(true), &folder))
        .map_err(|why| Error::new(format!("{}: cannot write the pages there: {why}", folder.display())))
}
