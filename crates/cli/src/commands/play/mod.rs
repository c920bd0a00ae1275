//! `arras play`

mod monitor;
mod remote;
mod session;

use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant};

use arras_devices::Osc;
use arras_graph::{Problem, Resolved, Severity, flatten, resolve};
use arras_share::Watch;

use self::remote::RemoteControl;
use self::session::Session;
use super::arguments::{self, PatchArgs};
use super::midi;
use crate::Error;
use crate::document::{Document, catalog, missing};
use crate::terminal::interrupt;

/// How often the player and the file are looked at.
const TICK: Duration = Duration::from_millis(20);

/// Play a patch, and reload it whenever it or one of its files changes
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
    /// Listen for OSC on this port of 127.0.0.1, or on ADDRESS:PORT; it then plays until it is interrupted
    #[arg(long, value_name = "PORT", value_parser = place)]
    osc: Option<String>,
    /// Let the patch hear the system's microphone or line input
    #[arg(long)]
    input: bool,
    /// Let a gamepad move the macros that name one of its controls
    #[arg(long)]
    gamepad: bool,
}

fn place(typed: &str) -> Result<String, String> {
    Osc::parse(typed).map(|_| typed.into())
}

pub fn run(mut args: Args) -> Result<(), Error> {
    let mut watch = Watch::new(&args.patch.path, || ());
    let document = load(&args.patch)?;
    let mut remote = args.osc.as_deref().map(RemoteControl::listen).transpose()?;
    watch.follow(document.files());
    let sequence = args.midi.map(|path| midi::read(&path, &document)).transpose()?;
    if !args.midi_in.is_empty() {
        midi::warn_if_deaf(&document, "--midi-in");
    }
    let mut session = Session::start(document, args.device, (sequence, &args.midi_in))?;
    session.player.hold(remote.is_some());
    session.player.use_input(args.input);
    session.player.use_gamepad(args.gamepad);
    remote.iter().for_each(|remote| remote.announce(&session));
    while !interrupt::is_requested() {
        match session.follow()? {
            Some(played) if args.seconds.is_some_and(|seconds| played >= seconds) => break,
            None if remote.is_none() => break,
            _ => thread::park_timeout(TICK),
        }
        let loaded = match remote.as_mut().and_then(|remote| remote.serve(&mut session)) {
            Some(path) => {
                let other = PatchArgs::plain(path);
                load(&other).inspect(|_| {
                    session.player.stop();
                    (watch, args.patch) = (Watch::new(&other.path, || ()), other);
                })
            }
            None if watch.has_changed(Instant::now()) => load(&args.patch),
            None => continue,
        };
        loaded.iter().for_each(|document| watch.follow(document.files()));
        session.reload(loaded);
    }
    remote.iter().for_each(|remote| remote.sum_up(&session));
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
