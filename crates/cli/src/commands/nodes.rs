//! `arras nodes`

use arras_graph::{NodeSpec, suggest};

use crate::document::catalog;
use crate::terminal::print;
use crate::{Error, reference};

/// List the kinds of node, or describe one
#[derive(clap::Args)]
pub struct Args {
    /// The kind to describe in full
    kind: Option<String>,
    /// Print a JSON array, with an entry for each kind
    #[arg(long)]
    json: bool,
    /// Print the whole reference, as Markdown
    #[arg(long, conflicts_with_all = ["json", "kind"])]
    markdown: bool,
}

pub fn run(args: Args) -> Result<(), Error> {
    let all = catalog().specs();
    print(&match args.kind.as_deref().map(find).transpose()? {
        Some(spec) if args.json => reference::json::kinds(&[spec]),
        Some(spec) => reference::text::page(spec),
        None if args.json => reference::json::kinds(all),
        None if args.markdown => reference::markdown::manual(all),
        None => reference::text::list(all),
    })
}

fn find(kind: &str) -> Result<&'static NodeSpec, Error> {
    catalog().get(kind).ok_or_else(|| {
        let hint = suggest(kind, catalog().specs().iter().map(|spec| spec.kind));
        let hint = hint.unwrap_or_else(|| "; `arras nodes` lists the kinds".into());
        Error::new(format!("there is no kind of node called \"{kind}\"{hint}"))
    })
}
