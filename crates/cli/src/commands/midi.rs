//! The MIDI that a patch is played with for one run.

use std::path::Path;
use std::sync::Arc;

use arras_core::midi::Sequence;
use arras_formats::midi::{self, Reading};
use arras_graph::{PortType, flatten, resolve};

use crate::Error;
use crate::document::{Document, catalog};
use crate::terminal::tell;

/// Reads the file of `--midi`.
pub fn read(path: &Path, document: &Document) -> Result<Arc<Sequence>, Error> {
    let sequence = midi::read(path, Reading::WHOLE).map_err(Error::new)?;
    warn_if_deaf(document, "--midi");
    Ok(sequence.into())
}

pub fn warn_if_deaf(document: &Document, flag: &str) {
    let resolved = resolve(&flatten(&document.patch, catalog()).patch, catalog());
    let listens = |key| {
        let node = &resolved.nodes[key];
        node.spec.inputs.iter().any(|port| port.ty == PortType::Notes)
            && node.links.iter().all(|link| link.ty != PortType::Notes)
    };
    if !arras_engine::reaching_outputs(&resolved).into_iter().any(listens) {
        tell(
            document.warning(format!("nothing in it hears {flag}; add an instrument with nothing wired to its notes")),
        );
    }
}
