//! Names a file for each of a patch's buses, and finds their signals in its plan.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use arras_graph::{Patch, Problem, Severity, flatten};

use super::RenderError;
use crate::Renderer;
use crate::node::Library;

/// Well within the 255 bytes that file systems allow, at four bytes a letter.
const MOST_LETTERS: usize = 60;
/// What some system does not allow in a file's name.
const RESERVED: &str = r#"/\:*?"<>|"#;

/// A node whose sound goes to a file of its own while the mix is rendered.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stem {
    /// One in a subpatch is `subpatch/node`.
    pub node: String,
    pub path: PathBuf,
}

/// A stem in `folder` for each node of a kind, in the format of the file `mix`.
pub fn stems(library: &Library, patch: &Patch, kind: &str, folder: &Path, mix: &Path) -> Result<Vec<Stem>, String> {
    let flat = flatten(patch, library.catalog());
    let mut nodes: Vec<_> = flat.patch.nodes().filter(|(_, node)| node.kind == kind).map(|(_, it)| &it.name).collect();
    if nodes.is_empty() {
        return Err(format!("it has no {kind} node to make a stem of; wire each group of sounds through one"));
    }
    nodes.sort();
    let mut taken = HashSet::new();
    let stem = |node: &String| {
        let safe = |letter: char| if letter.is_control() || RESERVED.contains(letter) { '-' } else { letter };
        let plain: String = node.chars().map(safe).take(MOST_LETTERS).collect();
        let (mut name, mut count) = (plain.clone(), 1);
        // Many disks do not tell the cases of letters apart.
        while !taken.insert(name.to_lowercase()) {
            count += 1;
            name = format!("{plain} {count}");
        }
        let path = folder.join(name).with_extension(mix.extension().unwrap_or("wav".as_ref()));
        Stem { node: node.clone(), path }
    };
    Ok(nodes.into_iter().map(stem).collect())
}

/// A stem, and its channels.
type Kept<'a> = (&'a Stem, usize);

/// Has the renderer keep the stems that it plays. Gives those, and a warning for each of the rest.
pub(super) fn keep<'a>(
    renderer: &mut Renderer,
    stems: &'a [Stem],
) -> Result<(Vec<Kept<'a>>, Vec<Problem>), RenderError> {
    let (mut kept, mut warnings) = (Vec::new(), Vec::new());
    for stem in stems {
        match renderer.keep(&stem.node) {
            Some(channels) => kept.push((stem, channels)),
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
