//! `arras freeze`

use std::path::PathBuf;

use arras_engine::DEFAULT_RATE;
use arras_formats::exchange::FROZEN_EXTENSION;
use arras_render::RenderOptions;

use super::arguments::{self, PatchArgs};
use super::pack::refuse_unless_named;
use crate::Error;
use crate::terminal::{progress, tell};

/// Keep one output of a patch in a file, for the import node of any patch
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    patch: PatchArgs,
    /// The output: analysis is kept as it is, a template or audio as a clip, and a control as a curve
    #[arg(long, value_name = "NODE[.PORT]")]
    node: String,
    /// The file to write
    #[arg(short, long, value_name = "FILE.frozen")]
    output: PathBuf,
    /// The length of a template, audio or a control [default: until it ends]
    #[arg(long, value_parser = arguments::seconds, allow_negative_numbers = true)]
    seconds: Option<f64>,
    /// The sample rate at which a template, audio or a control is played
    #[arg(long, value_name = "HZ", default_value_t = DEFAULT_RATE, value_parser = arguments::rate())]
    rate: u32,
}

pub fn run(Args { patch, node, output, seconds, rate }: Args) -> Result<(), Error> {
    refuse_unless_named(&output, "a frozen output", FROZEN_EXTENSION)?;
    let document = patch.load()?;
    document.guard().check([&output]).map_err(Error::new)?;
    let options = RenderOptions { node: Some(node), seconds, rate, ..RenderOptions::default() };
    let frozen = progress::watch("Freezing", |progress| {
        arras_share::freeze(arras_nodes::library(), (&document.patch, &document.folder), &options, &output, progress)
    });
    let (summary, warnings) = frozen.map_err(|error| document.explain(error))?;
    document.describe(&warnings).iter().for_each(tell);
    tell(format!("{}: {summary}", output.display()));
    Ok(())
}
