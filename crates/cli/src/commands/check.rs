//! `arras check`

use arras_graph::counted;

use super::arguments::PatchArgs;
use crate::Error;
use crate::terminal::{print, progress, tell};

/// Report every problem in a patch, and in the files that it names
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    patch: PatchArgs,
}

pub fn run(args: Args) -> Result<(), Error> {
    let document = args.patch.load()?;
    let problems = progress::watch("Checking", |progress| {
        arras_engine::check(arras_nodes::library(), document.patch.clone(), &document.folder, progress)
    })
    .map_err(Error::new)?;

    let errors = problems.iter().filter(|problem| problem.is_error()).count();
    let warnings = problems.len() - errors;
    let summary = format!("{}: {}, {}", document.name(), counted(errors, "error"), counted(warnings, "warning"));
    let mut lines = document.describe(&problems);
    if errors > 0 {
        lines.push(summary);
        return Err(Error::from_lines(&lines));
    }
    lines.iter().for_each(tell);
    print(&format!("{summary}\n"))
}
