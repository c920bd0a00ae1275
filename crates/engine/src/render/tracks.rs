//! Works out the tracks that one output gives, and nothing that they do not need.

use std::path::Path;
use std::sync::Arc;

use arras_dsp::material::Tracks;
use arras_dsp::progress::Progress;
use arras_graph::{Edit, Patch, PortType, Problem, flatten};

use super::{RenderError, refuse_errors};
use crate::node::Library;
use crate::{Material, evaluate};

/// `end` is `node.port`, or `node` for its first output of tracks. The problems are warnings.
pub fn render_to_tracks(
    library: &'static Library,
    patch: &Patch,
    folder: &Path,
    end: &str,
    progress: &Progress,
) -> Result<(Arc<Tracks>, Vec<Problem>), RenderError> {
    let (catalog, flat) = (library.catalog(), flatten(patch, library.catalog()));
    let refusal = |cause| RenderError::Option(format!("\"{end}\" {cause}"));
    let (path, level, address) = patch.descend(end).map_err(RenderError::Option)?;
    let (node, port) = level.output(catalog, address).map_err(RenderError::Option)?;
    let outputs = level.spec(catalog, node).map_or(&[][..], |spec| spec.outputs);
    let is_wanted = |&index: &usize| outputs[index].ty == PortType::Tracks && (index == port || !address.contains('.'));
    let port = (0..outputs.len()).find(is_wanted).ok_or_else(|| refusal("gives no tracks; name a tracker, say"))?;
    let source = flat.output(&path, node, port).filter(|&(node, _)| flat.patch.node(node).is_some_and(|it| !it.bypass));
    let (node, port) = source.ok_or_else(|| refusal("is bypassed; name the node that feeds it"))?;

    let mut needed = Patch::clone(&flat.patch);
    for (other, _) in flat.patch.nodes().filter(|&(other, _)| !flat.patch.reaches(other, node)) {
        needed.apply(catalog, Edit::RemoveNode(other)).map_err(|error| RenderError::Option(error.0))?;
    }
    let evaluated = evaluate(library, needed.into(), folder, progress)?;
    let problems = flat.problems(evaluated.problems);
    refuse_errors(problems.clone())?;
    match evaluated.materials.get(&node).and_then(|outputs| outputs.get(port)) {
        Some(Material::Tracks(tracks)) => Ok((tracks.clone(), problems)),
        _ => Err(refusal("has nothing to work from; wire its inputs")),
    }
}
