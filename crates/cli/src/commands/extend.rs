//! `arras extend`

use std::ops::Range;
use std::path::{Path, PathBuf};

use arras_core::MAX_CLIP_SAMPLES;
use arras_core::material::Clip;
use arras_core::progress::Progress;
use arras_core::resample::convert_rate;
use arras_dsp::grain::UnusableClip;
use arras_dsp::seam::close_loop;
use arras_engine::RATES;
use arras_engine::node::signal::MAX_SIGNAL_CHANNELS;
use arras_formats::guard::Guard;
use arras_formats::sound::{Bits, Writer};
use arras_render::{RenderOptions, RenderReport};
use arras_share::recipes::SOURCE;
use arras_share::recipes::texture::{self, GUIDE, TextureDirection};

use super::source::{self, Materials, SoundArgs};
use super::{arguments, export, render};
use crate::Error;
use crate::document::{Document, catalog, missing};
use crate::terminal::progress;

/// The best method for backgrounds, and the best of those that can be directed. `docs/textures.md` compares them.
const BEST: Method = Method::OverlapAdd;
const BEST_DIRECTED: Method = Method::NaturalGrain;

/// The crossfade that closes a loop, in seconds. It is long enough to pass for a swell.
const SEAM: f64 = 0.3;
/// A guide also shapes the opening, so less of the opening is faded.
const GUIDED_SEAM: f64 = 0.05;

/// The part of the progress that goes to rendering into memory. The rest is writing.
const RENDERING: f32 = 0.8;

/// Grow a background, such as rain, to any length without repeating it
#[derive(clap::Args)]
pub struct Args {
    /// The .wav or .flac file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The length; with --guide it may be left out, and is then the guide's
    #[arg(long, value_parser = arguments::seconds, allow_negative_numbers = true)]
    #[arg(required_unless_present = "guide")]
    seconds: Option<f64>,
    /// How the sound is grown [default: overlap_add, or natural_grain with --avoid or --guide]
    #[arg(long)]
    method: Option<Method>,
    /// Each seed gives another sound
    #[arg(long)]
    seed: Option<u64>,
    /// Never play this part of the recording, given in seconds; may be repeated
    #[arg(long, value_name = "START-END", value_parser = span, allow_hyphen_values = true)]
    avoid: Vec<Range<f64>>,
    /// Follow the loudness of this recording
    #[arg(long, value_name = "SOUND")]
    guide: Option<PathBuf>,
    /// Make the end lead into the start without a seam
    #[arg(long = "loop")]
    is_looped: bool,
    /// 16, 24, or 32 for float [default: 32 in WAV, 24 in FLAC and AIFF]
    #[arg(long, value_parser = arguments::bits)]
    bits: Option<Bits>,
    #[command(flatten)]
    sound: SoundArgs,
}

pub fn run(args: Args) -> Result<(), Error> {
    let Args { output, sound, guide, .. } = &args;
    source::try_output(&Guard::new([&sound.path]).and(guide), output)?;

    // The recording's rate and channels are known only once it is read.
    let document = args.document(1)?;
    document.guard().check([output]).map_err(Error::new)?;
    let found = progress::watch("Reading", |progress| Materials::of(&document, progress))?;
    let clip = found.clip(SOURCE);
    args.check(clip)?;
    let seconds = args.seconds.unwrap_or_else(|| found.clip(GUIDE).seconds());
    let (rate, channels, channel_set) = (clip.rate, clip.channels.len(), clip.channel_set());
    drop(found);

    let document = args.document(channels)?;
    let options = RenderOptions { seconds: Some(seconds), rate, bits: args.bits, ..RenderOptions::default() };
    if !args.is_looped && RATES.contains(&rate) {
        return render::to_file(&document, &options, output);
    }
    let report = progress::watch("Rendering", |progress| {
        let mut writer = Writer::create(output, rate, channel_set, args.bits).map_err(Error::new)?;
        let (clip, report) = args.grow(&document, (seconds, rate, channels), &progress.stage(0.0, RENDERING))?;
        writer.write_clip(&clip, &progress.stage(RENDERING, 1.0)).map_err(Error::new)?;
        let written = writer.finish().map_err(Error::new)?;
        Ok::<_, Error>(RenderReport { seconds: clip.seconds(), peak: written.peak, clipped: written.clipped, ..report })
    })?;
    render::tell_outcome(&document, &report, rate, output);
    Ok(())
}

impl Args {
    fn document(&self, channels: usize) -> Result<Document, Error> {
        let directions = [("--avoid", !self.avoid.is_empty()), ("--guide", self.guide.is_some())];
        let is_directed = directions.iter().any(|(_, is_given)| *is_given);
        let method = self.method.unwrap_or(if is_directed { BEST_DIRECTED } else { BEST });
        if method == Method::OverlapAdd {
            export::refuse_flags(&self.output, "--method wavelet, natural_grain or self_similarity", &directions)?;
        }
        let guide = self.guide.as_deref().map(located).transpose()?;
        let direction = TextureDirection { avoid: &self.avoid, guide: guide.as_deref().map(source::text).transpose()? };
        let mut document = source::document(&self.sound.path, |file| {
            texture::patch(catalog(), file, method.node(), &direction, channels)
        })?;
        self.sound.apply(&mut document)?;
        if let Some(seed) = self.seed {
            document.set_seed(seed);
        }
        Ok(document)
    }

    fn check(&self, clip: &Clip) -> Result<(), Error> {
        let (channels, seconds) = (clip.channels.len(), clip.seconds());
        let cause = if let Some(unfit) = UnusableClip::of(clip) {
            format!("it {unfit}")
        } else if channels > MAX_SIGNAL_CHANNELS {
            format!(
                "it has {channels} channels, and at most {MAX_SIGNAL_CHANNELS} can play; add --set source.channel=1"
            )
        } else if let Some(Range { start, end }) = self.avoid.iter().find(|span| span.start >= seconds) {
            format!("--avoid {start}-{end} lies past its end, at {seconds:.2} s; give times in the recording")
        } else {
            return Ok(());
        };
        Err(Error::new(format!("{}: {cause}", self.sound.path.display())))
    }

    /// Renders into memory, where a loop can be closed, and a rate beyond the engine's reached.
    fn grow(
        &self,
        document: &Document,
        (seconds, rate, channels): (f64, u32, usize),
        progress: &Progress,
    ) -> Result<(Clip, RenderReport), Error> {
        let length = seconds + if self.guide.is_some() { GUIDED_SEAM } else { SEAM };
        let most = MAX_CLIP_SAMPLES as f64 / (f64::from(rate) * channels as f64) - SEAM;
        if seconds > most {
            let cause = format!("a loop of this sound can last at most {} s; lower --seconds", most.floor());
            return Err(Error::new(format!("{}: {cause}", self.output.display())));
        }
        let engine_rate = rate.clamp(*RATES.start(), *RATES.end());
        let options = RenderOptions { seconds: Some(length), rate: engine_rate, ..RenderOptions::default() };
        let (mut clip, report) = document.render_to_clip(&options, progress)?;
        if engine_rate != rate {
            clip = convert_rate(&clip, rate, progress).map_err(Error::new)?;
        }
        let frames = clip.frame_at(seconds);
        if self.is_looped {
            close_loop(&mut clip, frames);
        }
        clip.channels.iter_mut().for_each(|channel| channel.truncate(frames));
        Ok((clip, report))
    }
}

/// The recipe's paths start at the recording's folder, but a typed one starts at the working folder.
fn located(path: &Path) -> Result<PathBuf, Error> {
    match missing(path) {
        Some(cause) => Err(Error::new(cause)),
        None => std::path::absolute(path).map_err(|error| Error::new(format!("{}: {error}", path.display()))),
    }
}

fn span(text: &str) -> Result<Range<f64>, &'static str> {
    let time = |text: &str| text.trim().parse().ok().filter(|time: &f64| time.is_finite() && *time >= 0.0);
    let span = text.split_once('-').and_then(|(start, end)| Some(time(start)?..time(end)?));
    span.filter(|span| !span.is_empty()).ok_or("give a start and a later end in seconds, such as 2.5-4")
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum Method {
    /// Crossfades long segments; the smoothest, but it cannot be directed
    OverlapAdd,
    /// Rearranges fine detail too; for steady noise
    Wavelet,
    /// Joins grains cut where the sound is calmest; for fire, engines and crowds
    NaturalGrain,
    /// Joins grains cut where the timbre changes; for scenes with distinct events
    SelfSimilarity,
}

impl Method {
    /// The kind of texture, and its own method.
    fn node(self) -> (&'static str, Option<&'static str>) {
        match self {
            Self::OverlapAdd => ("overlap_add_texture", None),
            Self::Wavelet => ("wavelet_texture", None),
            Self::NaturalGrain => ("grain_texture", Some("natural")),
            Self::SelfSimilarity => ("grain_texture", Some("self_similarity")),
        }
    }
}
