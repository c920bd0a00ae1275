//! What a kind of node is made of. The engine knows no kind by name: it is handed a [`Library`].

pub mod material;
pub mod stream;

mod values;

use arras_graph::{Catalog, NodeSpec};

pub use values::Values;

/// A declaration, and the code behind it.
#[derive(Debug)]
pub struct NodeKind {
    pub spec: NodeSpec,
    pub behaviour: Behaviour,
}

#[derive(Clone, Copy, Debug)]
pub enum Behaviour {
    /// Works out one material for each output, on a worker.
    Material(material::Make),
    /// An endless template whose sound is made ahead, on a worker.
    Stream(stream::Prepare),
}

/// Every kind of node that can be played.
#[derive(Debug)]
pub struct Library {
    kinds: &'static [&'static NodeKind],
    catalog: Catalog,
}

impl Library {
    pub fn new(kinds: &'static [&'static NodeKind]) -> Self {
        Self { kinds, catalog: Catalog::new(kinds.iter().map(|kind| &kind.spec)) }
    }

    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    pub fn kinds(&self) -> &'static [&'static NodeKind] {
        self.kinds
    }
}
