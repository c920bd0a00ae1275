//! The command line. Each command has a file, with its arguments and a `run`.

mod analyze;
mod arguments;
mod cache;
mod check;
mod completions;
mod convert;
mod devices;
mod diagram;
mod edit;
mod export;
mod extend;
mod freeze;
mod man;
mod midi;
mod nodes;
mod pack;
mod play;
mod render;
mod separate;
mod source;
mod synth;
mod unpack;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};

use crate::terminal::{interrupt, tell};

/// Takes recorded sound apart and weaves the parts into new sound.
///
/// Without a command, it opens the editor.
#[derive(Parser)]
#[command(name = "arras", version, args_conflicts_with_subcommands = true)]
struct CommandLine {
    /// What to open in the editor
    file: Option<PathBuf>,
    /// Open a built-in patch, such as flock, lesson-1-spectrum or help/loop
    #[arg(long, value_name = "NAME", conflicts_with = "file")]
    gallery: Option<String>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    Render(render::Args),
    Play(play::Args),
    Separate(separate::Args),
    Analyze(analyze::Args),
    Synth(synth::Args),
    Extend(extend::Args),
    Convert(convert::Args),
    Check(check::Args),
    Pack(pack::Args),
    Unpack(unpack::Args),
    Freeze(freeze::Args),
    Diagram(diagram::Args),
    Nodes(nodes::Args),
    Cache(cache::Args),
    Devices(devices::Args),
    Completions(completions::Args),
    Man(man::Args),
}

/// Runs the program on the arguments of this process.
pub fn main() -> ExitCode {
    refuse_misspelt_command();
    let CommandLine { file, gallery, command } = CommandLine::parse();
    if !matches!(command, Some(Command::Cache(_))) {
        cache::install();
    }
    if command.is_some() {
        interrupt::catch();
    }
    let outcome = match command {
        None => edit::run(file, gallery.as_deref()),
        Some(Command::Render(args)) => render::run(args),
        Some(Command::Play(args)) => play::run(args),
        Some(Command::Separate(args)) => separate::run(args),
        Some(Command::Analyze(args)) => analyze::run(args),
        Some(Command::Synth(args)) => synth::run(args),
        Some(Command::Extend(args)) => extend::run(args),
        Some(Command::Convert(args)) => convert::run(args),
        Some(Command::Check(args)) => check::run(args),
        Some(Command::Pack(args)) => pack::run(args),
        Some(Command::Unpack(args)) => unpack::run(args),
        Some(Command::Freeze(args)) => freeze::run(args),
        Some(Command::Diagram(args)) => diagram::run(args),
        Some(Command::Nodes(args)) => nodes::run(args),
        Some(Command::Cache(args)) => cache::run(args),
        Some(Command::Devices(args)) => devices::run(args),
        Some(Command::Completions(args)) => completions::run(args, CommandLine::command()),
        Some(Command::Man(args)) => man::run(args, CommandLine::command()),
    };
    match (outcome, interrupt::status()) {
        (Ok(()), _) => ExitCode::SUCCESS,
        (Err(_), Some(status)) => {
            tell("interrupted; nothing was written");
            status.into()
        }
        (Err(error), None) => {
            tell(error);
            ExitCode::FAILURE
        }
    }
}

/// Any first word might be a file for the editor, so clap cannot tell a misspelt command by itself.
fn refuse_misspelt_command() {
    let Some(word) = std::env::args_os().nth(1).and_then(|word| word.into_string().ok()) else { return };
    let mut program = CommandLine::command();
    program.build();
    let is_a_word = word.chars().all(char::is_alphabetic) && !Path::new(&word).exists();
    if is_a_word && program.find_subcommand(&word).is_none() {
        let hint = arras_graph::suggest(&word, program.get_subcommands().map(|command| command.get_name()));
        let message = format!("there is no command or file called \"{word}\"{}", hint.unwrap_or_default());
        program.error(ErrorKind::InvalidSubcommand, message).exit();
    }
}
