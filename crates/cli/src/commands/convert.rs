//! `arras convert`

use std::path::{Path, PathBuf};

use arras_core::MAX_CLIP_SAMPLES;
use arras_core::material::{Material, Piece, Tracks};
use arras_core::progress::Progress;
use arras_core::resample::convert_rate;
use arras_formats::exchange::{self, Contents};
use arras_formats::guard::Guard;
use arras_formats::partials::Format;
use arras_formats::sound::{self, Bits, Change, MAX_RATE, Metadata, Mixdown, Mixed, Selection, Written};
use arras_formats::{atomic, paths};
use arras_graph::counted;
use arras_render::RenderReport;
use arras_share::recipes;
use clap::builder::RangedU64ValueParser;

use super::export::{self, FormatArgs};
use super::{arguments, render, source};
use crate::Error;
use crate::document::{Document, catalog};
use crate::terminal::{progress, tell};

/// Convert a sound, partials, or a TAPESTREA template
#[derive(clap::Args)]
pub struct Args {
    /// A sound; SDIF, ATS or SPEAR's text; or a TAPESTREA .tap or .xml
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// A .wav, .flac or .aiff for a sound, an .sdif or .txt for partials, or a .ron for a patch that plays the input
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The sample rate of a sound [default: the input's]
    #[arg(long, value_name = "HZ", value_parser = RangedU64ValueParser::<u32>::from(1..=u64::from(MAX_RATE)))]
    rate: Option<u32>,
    /// 16, 24, or 32 for float [default: 32 in WAV, 24 in FLAC and AIFF]
    #[arg(long, value_parser = arguments::bits)]
    bits: Option<Bits>,
    /// Bring the sound to this integrated loudness, such as -23
    #[arg(long, value_parser = arguments::lufs, allow_negative_numbers = true)]
    lufs: Option<f64>,
    /// Where in a sound to begin
    #[arg(long, value_name = "SECONDS", value_parser = arguments::like("loader", "start"), allow_negative_numbers = true)]
    start: Option<f64>,
    /// Where in a sound to stop [default: its end]
    #[arg(long, value_name = "SECONDS", value_parser = arguments::like("loader", "end"), allow_negative_numbers = true)]
    end: Option<f64>,
    #[command(flatten)]
    format: FormatArgs,
    /// Which sound of a template to write as partials, counted from 1
    #[arg(long, value_name = "N", value_parser = arguments::like("import", "sound"), allow_negative_numbers = true)]
    sound: Option<f64>,
}

pub fn run(args: Args) -> Result<(), Error> {
    let Args { input, output, rate, bits, lufs, start, end, format, sound } = args;
    source::try_output(&Guard::new([&input]), &output)?;
    let (format, is_patch) = (format.asked_for(&output)?, paths::has_extension(&output, &["ron"]));
    if format.is_some() || is_patch {
        let flags = [
            ("--rate", rate.is_some()),
            ("--bits", bits.is_some()),
            ("--lufs", lufs.is_some()),
            ("--start", start.is_some()),
            ("--end", end.is_some()),
        ];
        export::refuse_flags(&output, "a sound", &flags)?;
        if sound::is_sound(&input) {
            let command = if is_patch { "separate" } else { "analyze" };
            return Err(refusal(&input, format!("this is a sound; `arras {command}` takes it apart")));
        }
    }
    if let Some(format) = format {
        return to_partials(&input, &output, format, sound.map(|number| number as usize));
    }
    export::refuse_flags(&output, "partials", &[("--sound", sound.is_some())])?;
    match is_patch {
        true => to_patch(&input, &output),
        false if paths::has_extension(&input, exchange::EXTENSIONS) && !sound::is_sound(&input) => {
            Err(refusal(&input, "`arras synth` plays this into a sound; to convert it, name an .sdif, .txt or .ron"))
        }
        false => {
            to_sound(&input, &Selection { start: start.unwrap_or(0.0), end, channel: None }, &output, rate, bits, lufs)
        }
    }
}

fn to_sound(
    input: &Path,
    part: &Selection,
    output: &Path,
    rate: Option<u32>,
    bits: Option<Bits>,
    lufs: Option<f64>,
) -> Result<(), Error> {
    let convert = |progress: &Progress| {
        let loaded = sound::read(input, part, &progress.stage(0.0, 0.4)).map_err(Error::new)?;
        let (mut clip, mut warnings) = (loaded.clip, loaded.warnings);
        let (source_rate, rate, channels) = (clip.rate, rate.unwrap_or(clip.rate), clip.channel_set());
        // A format that cannot hold the sound is reported before any slow work.
        if !output.exists() || output.is_file() {
            Mixdown::new(rate, bits, lufs).add(output, channels, None).map_err(Error::new)?;
        }
        if rate != clip.rate {
            if clip.seconds() * f64::from(rate) * channels.count() as f64 > MAX_CLIP_SAMPLES as f64 {
                return Err(refusal(
                    input,
                    format!("at {rate} Hz it would pass the limit of {MAX_CLIP_SAMPLES} samples"),
                ));
            }
            let bytes = clip.bytes() as f64 * f64::from(rate) / f64::from(clip.rate);
            arras_core::memory::require(bytes as usize).map_err(|shortage| refusal(input, shortage))?;
            clip = convert_rate(&clip, rate, &progress.stage(0.4, 0.7)).map_err(Error::new)?;
        }
        let (start, frames) = ((part.start * f64::from(source_rate)).round() as u64, clip.frames() as u64);
        let change = Change {
            source_rate,
            start,
            rate,
            frames,
            bits,
            is_cut: *part != Selection::default(),
            has_gain: lufs.is_some(),
        };
        let mut metadata = Metadata::read(input).map_err(Error::new)?;
        let lost = metadata.fit(output, &change);
        warnings.extend(
            (!lost.is_empty())
                .then(|| format!("{}: it lacks some of the input's metadata: {}", output.display(), lost.join(", "))),
        );
        warnings.extend(sound::layout_caveat(output, channels));
        let mut mixdown = Mixdown::new(rate, bits, lufs).with_metadata(metadata);
        mixdown.add(output, channels, Some(frames)).map_err(Error::new)?;
        let writing = progress.stage(0.7, 0.9);
        sound::interleave(&clip, |frame, samples| {
            writing.report(frame, clip.frames()).map_err(Error::new)?;
            mixdown.write(0, samples).map_err(Error::new)
        })?;
        let Mixed { files, written, gain_db } = mixdown.finish(&progress.stage(0.9, 1.0)).map_err(Error::new)?;
        atomic::commit_all(files).map_err(Error::new)?;
        let (seconds, Written { peak, clipped, .. }) = (clip.seconds(), written[0]);
        Ok((
            RenderReport { seconds, channels: channels.count(), peak, clipped, gain_db, ..RenderReport::default() },
            rate,
            warnings,
        ))
    };
    let (report, rate, warnings) = progress::watch("Converting", convert)?;
    warnings.iter().for_each(|warning| tell(format!("warning: {warning}")));
    let document = Document::new(Default::default(), Path::new(""), Some(input));
    render::tell_outcome(&document, &report, rate, output);
    Ok(())
}

fn to_partials(input: &Path, output: &Path, format: Format, number: Option<usize>) -> Result<(), Error> {
    let (sounds, rate) = match source::contents(input)? {
        Contents::Partials(partials) => {
            let rate = partials.rate;
            (vec![Piece::Tracks(partials.into_unfaded_tracks().into())], rate)
        }
        Contents::Frozen(Material::Tracks(tracks), _) => (vec![Piece::Tracks(tracks)], None),
        Contents::Frozen(..) => {
            return Err(refusal(input, "what was frozen in it is not tracks; freeze a tracker, say"));
        }
        Contents::Scene(scene) => (scene.sounds, Some(arras_formats::tapestrea::RATE)),
    };
    let count = counted(sounds.len(), "sound");
    let tracks: &Tracks = match number.or((sounds.len() == 1).then_some(1)).and_then(|it| sounds.get(it - 1)) {
        Some(Piece::Tracks(tracks)) => tracks,
        Some(Piece::Clip(_)) => {
            return Err(refusal(input, "its sound is a recording, not sines; `arras synth` plays it"));
        }
        None => return Err(refusal(input, format!("it holds {count}; choose one with --sound, or write a .ron"))),
    };
    progress::watch("Writing", |progress| export::write(output, format, tracks, rate, progress))?;
    export::tell_outcome(output, format, tracks);
    Ok(())
}

fn to_patch(input: &Path, output: &Path) -> Result<(), Error> {
    let contents = source::contents(input)?;
    let (from, to) = (paths::folder_of(input), paths::folder_of(output));
    let Document { patch, .. } = source::document(input, |file| recipes::playing(catalog(), &contents, file, &from))?;
    let mut patch = std::sync::Arc::unwrap_or_clone(patch);
    patch.map_files(catalog(), |file| paths::rebased(file, &from, &to));
    atomic::write(output, patch.to_ron().as_bytes()).map_err(Error::new)?;
    source::warn_of(&contents, input);
    let (nodes, wires) = (counted(patch.nodes().len(), "node"), counted(patch.wires().len(), "wire"));
    tell(format!("{}: {nodes}, {wires}", output.display()));
    Ok(())
}

fn refusal(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(format!("{}: {cause}", path.display()))
}
