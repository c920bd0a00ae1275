//! What the library's browser plays and says of a file.

use std::path::Path;

use arras_core::material::{Clip, Piece};
use arras_core::progress::Progress;
use arras_engine::{Library, Material, Preview, material_type};
use arras_formats::exchange::{self, Contents};
use arras_formats::paths;
use arras_formats::sound::{self, Selection};
use arras_graph::{Detail, Patch, PortType, counted};
use arras_render::{RenderOptions, render_to_clip};

/// How much of a file is heard.
const SECONDS: f64 = 15.0;
/// What is quieter than this share of the peak is skipped at the start.
const QUIET: f32 = 0.001;

#[derive(Clone, Debug)]
pub struct Sample {
    /// What the file holds, and whose work it is.
    pub words: String,
    pub preview: Option<Preview>,
}

impl Sample {
    pub fn of(library: &'static Library, file: &Path, progress: &Progress) -> Result<Self, String> {
        if paths::has_extension(file, sound::EXTENSIONS) {
            let opening = Selection { end: Some(SECONDS), ..Selection::default() };
            let clip = sound::read(file, &opening, progress).map_err(|error| error.to_string())?.clip;
            let words = format!("a recording: {}, {} Hz", counted(clip.channels.len(), "channel"), clip.rate);
            return Ok(Self::heard(words, clip));
        }
        if !paths::has_extension(file, exchange::EXTENSIONS) {
            let opened = arras_share::open(library.catalog(), file, progress).map_err(|error| error.to_string())?;
            let words = about(&opened.patch);
            return Ok(Self::heard(words, play(library, opened.patch, &opened.folder, progress)?));
        }
        let (words, is_sound) = match exchange::read(file, progress).map_err(|error| error.to_string())? {
            Contents::Scene(scene) => (format!("TAPESTREA: {}", counted(scene.templates.len(), "template")), true),
            Contents::Partials(partials) => (Material::Tracks(partials.into_tracks().into()).summary(), true),
            Contents::Frozen(material, credits) => {
                let ty = material_type(&material);
                let words = [vec![format!("{}: {}", ty.name(), material.summary())], credits].concat();
                (words.join("; "), PortType::Template.takes(ty))
            }
        };
        if !is_sound {
            return Ok(Self { words: words + "; it has no sound of its own", preview: None });
        }
        Ok(Self::heard(
            words,
            play(library, arras_share::recipes::opening(library.catalog(), file)?, &paths::folder_of(file), progress)?,
        ))
    }

    fn heard(words: String, mut clip: Clip) -> Self {
        /// Seconds over which a sound that is cut off fades.
        const FADE: f64 = 0.5;
        let (floor, fade_from) = (QUIET * clip.peak(), clip.frame_at(SECONDS - FADE));
        let fade_frames = (FADE * f64::from(clip.rate)) as f32;
        for channel in &mut clip.channels {
            let fading = channel[fade_from..].iter_mut().enumerate();
            fading.for_each(|(frame, sample)| *sample *= 1.0 - frame as f32 / fade_frames);
        }
        let onsets = clip.channels.iter().filter_map(|channel| channel.iter().position(|it| it.abs() > floor));
        let Some(onset) = onsets.min() else {
            return Self { words: words + "; it begins with silence", preview: None };
        };
        // Start a little before the onset, so that the audition's fade-in spares the attack.
        let from = (onset as f64 / f64::from(clip.rate) - 0.05).max(0.0);
        Self { words, preview: Some(Preview { piece: Piece::Clip(clip.into()), from, to: None, looped: false }) }
    }
}

fn about(patch: &Patch) -> String {
    let size = format!("a patch of {}", counted(patch.nodes().len(), "node"));
    let parts = [size.as_str(), patch.title(), patch.detail(Detail::Author), patch.detail(Detail::Licence)];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("; ")
}

/// A patch without an output, as a saved subpatch is, is heard at its last node.
fn play(library: &'static Library, patch: Patch, folder: &Path, progress: &Progress) -> Result<Clip, String> {
    let lacks_output =
        arras_engine::missing_output(library, &arras_graph::flatten(&patch, library.catalog())).is_some();
    let node = patch.sorted().0.last().filter(|_| lacks_output).map(|&last| patch[last].name.clone());
    let options = RenderOptions { seconds: Some(SECONDS), may_end_sooner: true, node, ..RenderOptions::default() };
    let rendered = render_to_clip(library, patch.into(), folder, &options, progress);
    rendered.map(|(clip, _)| clip).map_err(|error| format!("It cannot be heard by itself: {error}"))
}
