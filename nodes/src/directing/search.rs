//! What the searches for sounds and for movements have in common.

use arras_dsp::matching::{Found, Keep, Selection};
use arras_engine::node::material::Job;
use arras_graph::{Param, Params};

pub const THRESHOLD: Param = Param::linear("threshold", 0.0..=1.0, 0.55)
    .main()
    .help("How like the example a match must be, from 0 for unrelated to 1 for a perfect copy.");
pub const COUNT: Param = Param::log("count", 1.0..=10_000.0, 5.0)
    .whole()
    .optional("by threshold")
    .main()
    .help("Takes this many of the best matches besides the example, whatever the threshold.");
pub const OVERLAP: Param = Param::linear("overlap", 0.0..=0.9, 0.3)
    .help("How much of a match may lie within a better one. Raise it if they follow each other closely.");

pub fn selection(params: &Params) -> Selection {
    let best = params.optional(&COUNT).map(|count| Keep::Best(count as usize));
    Selection { keep: best.unwrap_or(Keep::Above(params.number(&THRESHOLD))), overlap: params.number(&OVERLAP) }
}

/// Warns if nothing was found but the `known` examples.
pub fn warn_if_alone(job: &mut Job<'_>, found: &Found, known: usize) {
    if found.matches.len() > known {
        return;
    }
    let remedy = match found.next_best.map(|similarity| (similarity * 100.0).floor() / 100.0) {
        Some(similarity) if similarity > 0.0 => format!("; a \"threshold\" of {similarity} would take in the nearest"),
        _ => "; mark a shorter or more typical one".into(),
    };
    job.warn(format!("it found nothing like its example{remedy}"));
}
