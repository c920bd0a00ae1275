//! `arras separate`

use std::io::Write;
use std::path::{Path, PathBuf};

use arras_core::material::{Event, Events};
use arras_core::progress::Progress;
use arras_engine::node::signal::MAX_SIGNAL_CHANNELS;
use arras_formats::atomic::{self, AtomicFile, NewFolders};
use arras_formats::guard::Guard;
use arras_formats::partials::{self, Format};
use arras_formats::sound::Writer;
use arras_formats::{paths, results};
use arras_graph::counted;
use arras_share::recipes::{self, EVENTS, LAYERS, SOURCE, TRACKS};

use super::source::{self, Materials, SoundArgs};
use crate::Error;
use crate::document::catalog;
use crate::terminal::{progress, tell};

const LABELS: &str = "transients.txt";
const PARTIALS: &str = "partials.sdif";
const SCENE: &str = "scene.ron";
/// The part of the progress that goes to the analysis. The rest is writing.
const ANALYSING: f32 = 0.9;

/// Take a sound apart into sines, transients and background, which sum to it
#[derive(clap::Args)]
pub struct Args {
    /// The folder to write into, which is made if need be
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    sound: SoundArgs,
}

pub fn run(Args { output, sound }: Args) -> Result<(), Error> {
    let found = progress::watch("Separating", |progress| separate(&sound, &output, progress))?;
    found.warn();
    let clip = found.clip(SOURCE);
    if clip.channels.len() > MAX_SIGNAL_CHANNELS {
        tell(format!("warning: {SCENE} plays the first {MAX_SIGNAL_CHANNELS} channels; the layers have them all"));
    }
    let (tracks, events) = (found.tracks(TRACKS).tracks.len(), found.events(EVENTS).events.len());
    let (tracks, events) = (counted(tracks, "track"), counted(events, "transient"));
    tell(format!("{}: {:.2} s, {tracks}, {events}", output.display(), clip.seconds()));
    Ok(())
}

fn separate(sound: &SoundArgs, folder: &Path, progress: &Progress) -> Result<Materials, Error> {
    let _new_folders = NewFolders::make(folder).map_err(Error::new)?;
    let others = [LABELS, PARTIALS, SCENE].map(|name| folder.join(name));
    let outputs = [LAYERS.map(|(layer, _)| layer_path(folder, layer)), others].concat();
    outputs.iter().try_for_each(|path| source::try_output(&Guard::new([&sound.path]), path))?;
    results::check(&outputs).map_err(Error::new)?;
    let way_back = way_back(folder, &sound.path)?;

    let mut document = source::document(&sound.path, |file| recipes::separation(catalog(), file, 1))?;
    sound.apply(&mut document)?;
    let found = Materials::of(&document, &progress.stage(0.0, ANALYSING))?;
    // The scene is the same patch, seen from the folder, with an output that fits the sound.
    document.patch = recipes::separation(catalog(), &way_back, found.clip(SOURCE).channels.len()).into();
    sound.apply(&mut document)?;
    write(&found, &document.patch.to_ron(), folder, &progress.stage(ANALYSING, 1.0)).map_err(Error::new)?;
    results::note(&outputs);
    Ok(found)
}

/// No file takes its name until all are written.
fn write(found: &Materials, scene: &str, folder: &Path, progress: &Progress) -> Result<(), arras_formats::Error> {
    let share = 1.0 / (LAYERS.len() + 1) as f32;
    let stage = |index: usize| progress.stage(index as f32 * share, (index + 1) as f32 * share);
    let mut files = Vec::new();
    for (layer, output) in LAYERS {
        let clip = found.clip(output);
        let mut writer = Writer::create(&layer_path(folder, layer), clip.rate, clip.channel_set(), None)?;
        writer.write_clip(clip, &stage(files.len()))?;
        files.push(writer.complete()?.0);
    }
    let (tracks, rate) = (found.tracks(TRACKS), found.clip(SOURCE).rate);
    files.push(partials::stage(&folder.join(PARTIALS), Format::Rbep, tracks, Some(rate), &stage(LAYERS.len()))?);
    for (name, text) in [(LABELS, &labels(found.events(EVENTS))[..]), (SCENE, scene)] {
        let path = folder.join(name);
        let mut file = AtomicFile::create(&path)?;
        file.write_all(text.as_bytes()).map_err(|error| arras_formats::Error::writing(&path, error))?;
        files.push(file);
    }
    atomic::commit_all(files)
}

fn layer_path(folder: &Path, layer: &str) -> PathBuf {
    folder.join(format!("{layer}.wav"))
}

/// The sound's path as the scene gives it.
fn way_back(folder: &Path, sound: &Path) -> Result<String, Error> {
    let sound = paths::folder_of(sound).join(sound.file_name().unwrap_or_default());
    let way = paths::relative(&sound, &paths::real(folder));
    if way.contains(char::REPLACEMENT_CHARACTER) {
        source::text(&sound)?;
    }
    Ok(way)
}

/// Audacity's label track: a start, an end and a name on each line.
fn labels(events: &Events) -> String {
    let label = |(event, number): (&Event, usize)| {
        format!("{:.6}\t{:.6}\ttransient {number}\n", event.time, event.time + event.piece.seconds())
    };
    events.events.iter().zip(1..).map(label).collect()
}
