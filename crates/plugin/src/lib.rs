//! Arras as a CLAP and VST3 instrument. `docs/plugin.md` is its manual.
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

mod clap;
mod host;
mod launch;
mod notes;
mod params;
mod parcel;
mod plugin;
mod recipes;
mod studio;
mod vst3;
mod window;

pub use clap::clap_entry;

fn catalog() -> &'static arras_graph::Catalog {
    arras_nodes::library().catalog()
}
