//! Arras as a CLAP and VST3 instrument. `docs/plugin.md` is its manual.
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

mod clap;
mod host;
mod launch;
mod loader;
mod notes;
mod params;
mod plugin;
mod sources;
mod state;
mod vst3;
mod window;

pub use clap::clap_entry;

fn catalog() -> &'static arras_graph::Catalog {
    arras_nodes::library().catalog()
}
