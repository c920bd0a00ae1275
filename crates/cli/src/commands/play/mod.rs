//! `arras play`

mod monitor;
mod session;
mod watch;

use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant};

use arras_graph::{Problem, Resolved, Severity, flatten, resolve};

use self::session::Session;
use self::watch::Watch;
use super::arguments::{self, PatchArgs};
use super::midi;
use crate::Error;
use crate::document::{Document, catalog, missing};
use crate::terminal::interrupt;

/// How often the player and the file are looked at.
const TICK: Duration = Duration::from_millis(20);

/// Play a patch, and reload it whenever its file changes
#[derive(clap::Args)]
pub struct Args {
    /// Stop after this long [default: when the patch ends, or on Ctrl-C]
    #[arg(long, value_parser = arguments::seconds, allow_negative_numbers = true)]
    seconds: Option<f64>,
    #[command(flatten)]
    patch: PatchArgs,
    /// The sound output, from `arras devices` [default: the system's]
    #[arg(long)]
    device: Option<String>,
    /// Play the instruments from this MIDI file
    #[arg(long, value_name = "FILE.mid")]
    midi: Option<PathBuf>,
    /// Listen to a MIDI input, from `arras devices --midi`; may be repeated
    #[arg(long, value_name = "NAME")]
    midi_in: Vec<String>,
}

pub fn run(args: Args) -> Result<(), Error> {
    let mut watch = Watch::new(&args.patch.path);
    let document = load(&args.patch)?;
    let sequence = args.midi.map(|path| midi::read(&path, &document)).transpose()?;
    if !args.midi_in.is_empty() {
        midi::warn_if_deaf(&document, "--midi-in");
    }
    let mut session = Session::start(document, args.device, (sequence, &args.midi_in))?;
    while !interrupt::is_requested() {
        match session.follow()? {
            Some(played) if args.seconds.is_none_or(|seconds| played < seconds) => thread::sleep(TICK),
            _ => break,
        }
        if watch.has_changed(Instant::now()) {
            session.reload(load(&args.patch));
        }
    }
    Ok(())
}

/// Refuses a patch with any mistake that is quick to find, so that it never disturbs what is playing.
fn load(args: &PatchArgs) -> Result<Document, Error> {
    let document = args.load()?;
    let flat = flatten(&document.patch, catalog());
    let resolved = resolve(&flat.patch, catalog());
    let heard = arras_engine::reaching_outputs(&resolved);
    let Resolved { order, nodes, mut problems, .. } = resolved;
    for node in order.into_iter().filter(|node| heard.contains(node)) {
        let lost = nodes[node].params.files().filter_map(|file| missing(&document.folder.join(file)));
        problems.extend(lost.map(|message| Problem::new(Severity::Error, &flat.patch, node, message)));
    }
    problems.extend(arras_engine::missing_output(arras_nodes::library(), &flat));
    let problems = flat.problems(problems);
    if problems.iter().any(Problem::is_error) { Err(document.refusal(&problems)) } else { Ok(document) }
}
