//! `arras completions`

use crate::Error;
use crate::terminal::print;

/// Print a script with which a shell completes commands and options
#[derive(clap::Args)]
pub struct Args {
    shell: clap_complete::Shell,
}

pub fn run(args: Args, mut program: clap::Command) -> Result<(), Error> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut program, "arras", &mut script);
    print(&String::from_utf8_lossy(&script))
}
