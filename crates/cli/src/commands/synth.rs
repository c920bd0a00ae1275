//! `arras synth`

use std::path::PathBuf;

use arras_core::material::{Clip, Events, Material, Piece};
use arras_engine::{DEFAULT_RATE, RATES, material_type};
use arras_formats::exchange::Contents;
use arras_formats::guard::Guard;
use arras_formats::{paths, sound, tapestrea};
use arras_render::{RenderOptions, RenderReport};
use arras_share::recipes;
use arras_share::recipes::scene::{self, Style};

use super::{arguments, render, source};
use crate::Error;
use crate::document::catalog;
use crate::terminal::progress;

/// Play a file of partials, a TAPESTREA template or a frozen output into a sound file
#[derive(clap::Args)]
pub struct Args {
    /// SDIF, ATS or SPEAR's text, a TAPESTREA .tap or .xml, or a .frozen
    file: PathBuf,
    /// The .wav, .flac or .aiff file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// What every frequency is multiplied by
    #[arg(long, value_name = "RATIO", default_value_t = 1.0, allow_negative_numbers = true)]
    #[arg(value_parser = arguments::like("transform", "pitch"))]
    pitch: f64,
    /// What every time is multiplied by
    #[arg(long, value_name = "RATIO", default_value_t = 1.0, allow_negative_numbers = true)]
    #[arg(value_parser = arguments::like("transform", "stretch"))]
    stretch: f64,
    /// The sample rate [default: that of the sound that was analysed, or else 48000]
    #[arg(long, value_name = "HZ", value_parser = arguments::rate())]
    rate: Option<u32>,
    /// Stop after this long, if the sound has not ended; a loop, bag or background needs it
    #[arg(long, value_parser = arguments::seconds, allow_negative_numbers = true)]
    seconds: Option<f64>,
}

pub fn run(args: Args) -> Result<(), Error> {
    let Args { file, output, pitch, stretch, rate, seconds } = args;
    Guard::new([&file]).check([&output]).map_err(Error::new)?;
    let contents = source::contents(&file)?;
    source::warn_of(&contents, &file);
    let partials = match contents {
        Contents::Partials(partials) => partials,
        Contents::Frozen(material, _) => {
            let (channels, own_rate) = layout(&material).ok_or_else(|| {
                let holds = material_type(&material).name();
                Error::new(format!(
                    "{}: it holds {holds}, with no sound of its own; import it in a patch",
                    file.display()
                ))
            })?;
            let rate = rate.or(own_rate.filter(|rate| RATES.contains(rate))).unwrap_or(DEFAULT_RATE);
            let options = RenderOptions { seconds, may_end_sooner: true, rate, ..RenderOptions::default() };
            let document =
                source::document(&file, |file| recipes::synthesis(catalog(), file, pitch, stretch, channels))?;
            return render::to_file(&document, &options, &output);
        }
        Contents::Scene(scene) => {
            let (after, folder) = (Some(Style { pitch, stretch, ..Style::NONE }), paths::folder_of(&file));
            let recipe = |name: &str| scene::patch(catalog(), &scene, name, &folder, scene::is_stereo(&scene), after);
            let rate = rate.unwrap_or(tapestrea::RATE);
            let options = RenderOptions { seconds, may_end_sooner: true, rate, ..RenderOptions::default() };
            return render::to_file(&source::document(&file, recipe)?, &options, &output);
        }
    };
    let rate = rate.or(partials.rate).unwrap_or(DEFAULT_RATE);
    let length = (partials.into_tracks().end * stretch).min(seconds.unwrap_or(f64::INFINITY));

    // A rate beyond the engine's has the same samples as the nearest one, with the sound slowed or sped to match.
    let engine_rate = rate.clamp(*RATES.start(), *RATES.end());
    let slowing = f64::from(rate) / f64::from(engine_rate);
    let (pitch, stretch) = (pitch / slowing, stretch * slowing);
    let is_in_range = |param, ratio: f64| arguments::like("transform", param)(&ratio.to_string()).is_ok();
    if !is_in_range("pitch", pitch) || !is_in_range("stretch", stretch) {
        let remedy = format!("add --rate {engine_rate}");
        return Err(Error::new(format!(
            "{}: its rate of {rate} Hz is out of reach at this pitch and stretch; {remedy}",
            file.display()
        )));
    }
    let document = source::document(&file, |file| recipes::synthesis(catalog(), file, pitch, stretch, 1))?;
    let seconds = (length > 0.0).then_some(length * slowing);
    let options = RenderOptions { seconds, rate: engine_rate, ..RenderOptions::default() };
    if rate == engine_rate {
        return render::to_file(&document, &options, &output);
    }
    let report = progress::watch("Rendering", |progress| {
        let (clip, report) = document.render_to_clip(&options, progress)?;
        let clip = Clip { rate, ..clip };
        let clipped = sound::write(&output, &clip, None).map_err(Error::new)?.clipped;
        Ok::<_, Error>(RenderReport { seconds: clip.seconds(), clipped, ..report })
    })?;
    render::tell_outcome(&document, &report, rate, &output);
    Ok(())
}

/// The channels of a material that can be played, and its rate if it has one.
fn layout(material: &Material) -> Option<(usize, Option<u32>)> {
    let of_events = |events: &Events| {
        let pieces = || events.events.iter().map(|event| &event.piece);
        let rate = pieces().find_map(|piece| if let Piece::Clip(clip) = piece { Some(clip.rate) } else { None });
        (pieces().map(Piece::channels).max().unwrap_or(1), rate)
    };
    match material {
        Material::Clip(clip) => Some((clip.channels.len(), Some(clip.rate))),
        Material::Tracks(tracks) => Some((tracks.channels, None)),
        Material::Events(events) => Some(of_events(events)),
        Material::Regions(regions) => Some((regions.clip.channels.len(), Some(regions.clip.rate))),
        Material::Peaks(_) | Material::Curve(_) | Material::Motion(_) => None,
    }
}
