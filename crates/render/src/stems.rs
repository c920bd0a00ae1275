//! Names a file for each of a patch's buses, and finds their signals in its plan.

use std::path::{Path, PathBuf};

use arras_core::channels::Channels;
use arras_engine::Renderer;
use arras_engine::node::Library;
use arras_formats::names::Names;
use arras_graph::{Patch, Problem, Severity, flatten};

use super::RenderError;

/// A node whose sound goes to a file of its own while the mix is rendered.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stem {
    /// A node in a subpatch is `subpatch/node`.
    pub node: String,
    pub path: PathBuf,
}

/// A stem in `folder` for each bus, in the format of the file `mix`.
pub fn stems(library: &Library, patch: &Patch, folder: &Path, mix: &Path) -> Result<Vec<Stem>, String> {
    let flat = flatten(patch, library.catalog());
    let mut nodes: Vec<_> = flat
        .patch
        .nodes()
        .filter(|&(key, _)| flat.patch.role(library.catalog(), key) == arras_graph::Role::Bus)
        .map(|(_, it)| &it.name)
        .collect();
    if nodes.is_empty() {
        return Err("it has no bus node to make a stem of; wire each group of sounds through one".into());
    }
    nodes.sort();
    let (mut names, extension) = (Names::default(), mix.extension().unwrap_or("wav".as_ref()).to_string_lossy());
    let stem =
        |node: &String| Stem { node: node.clone(), path: folder.join(names.take_like(&format!("{node}.{extension}"))) };
    Ok(nodes.into_iter().map(stem).collect())
}

pub(super) struct Kept<'a> {
    pub path: &'a Path,
    pub channels: Channels,
    pub latency_frames: usize,
}

/// Has the renderer keep the stems that it plays. Gives those, and a warning for each of the rest.
pub(super) fn keep<'a>(
    renderer: &mut Renderer,
    stems: &'a [Stem],
) -> Result<(Vec<Kept<'a>>, Vec<Problem>), RenderError> {
    let (mut kept, mut warnings) = (Vec::new(), Vec::new());
    for stem in stems {
        match renderer.keep(&stem.node) {
            Some((channels, latency_frames)) => kept.push(Kept { path: &stem.path, channels, latency_frames }),
            None => {
                let message = format!("\"{}\" is bypassed or reaches no output, so it has no stem", stem.node);
                warnings.push(Problem { severity: Severity::Warning, ..Problem::general(None, message) });
            }
        }
    }
    if kept.is_empty() && !warnings.is_empty() {
        return Err(RenderError::Option(format!("{}; wire it to one, or render without stems", warnings[0].message)));
    }
    Ok((kept, warnings))
}
