//! Keeps what one output gives in a file that needs nothing else, for `import` to read.

use std::path::Path;
use std::sync::Arc;

use arras_core::progress::Progress;
use arras_engine::Library;
use arras_formats::atomic::AtomicFile;
use arras_formats::stored::{self, Stored};
use arras_graph::{Detail, Patch, Problem};
use arras_render::{RenderError, RenderOptions, render_to_material};

/// The part of the progress that goes to working out the material.
const WORKING: f32 = 0.9;

/// Freezes the output that `options.node` names. Gives a few words on what it holds, and the warnings.
pub fn freeze(
    library: &'static Library,
    (patch, folder): (&Arc<Patch>, &Path),
    options: &RenderOptions,
    out: &Path,
    progress: &Progress,
) -> Result<(String, Vec<Problem>), RenderError> {
    // The file is made first, so that a wrong name or folder is reported before any slow work.
    let mut file = AtomicFile::create(out)?;
    let (material, warnings) = render_to_material(library, patch, folder, options, &progress.stage(0.0, WORKING))?;
    let summary = material.summary();
    let stored = Stored { materials: vec![material], notes: credits(patch) };
    stored::encode(out, &mut file, &stored, &[], &progress.stage(WORKING, 1.0))?;
    file.commit()?;
    Ok((summary, warnings))
}

/// The file may travel without its patch, so it carries the credits.
fn credits(patch: &Patch) -> Vec<String> {
    let details = [Detail::Author, Detail::Licence].map(|detail| (detail.name(), patch.detail(detail)));
    let known = [("from", patch.title())].into_iter().chain(details).filter(|(_, text)| !text.is_empty());
    known.map(|(name, text)| format!("{name}: {text}")).collect()
}
