//! Replays the edits that were made by hand on some partials.

use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param, counted};
use arras_partials::editing::{EditedTracks, title_of};

use super::pieces::{self, TRACKS};
use crate::ports;

/// The edits that get a warning of their own. The rest are counted in one more, and the node's view marks them.
const WARNINGS: usize = 8;

const EDITS: Param = Param::lines("edits").help(
    "What has been done, one edit to a line, such as \"transpose 7 st: rectangle 0.5..1 s 200..900 Hz\". \
     The node's view writes them.",
);

pub static PARTIAL_EDITOR: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "partial_editor",
        family: super::FAMILY,
        help: "Selects and reshapes partials by hand, in a view that a double click opens. The sounds on its wires are \
               laid over one another at their own times. When they change, the edits are made again, and each that \
               then finds nothing, or much more or less, gets a warning.",
        inputs: &[TRACKS.many()],
        outputs: &[ports::TRACKS.port],
        params: &[EDITS],
        panel: Some("partials"),
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(replay),
};

fn replay(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let inputs: Vec<_> = job.all(&ports::TRACKS).cloned().collect();
    let mut draft = EditedTracks::of(&inputs, &job.progress.stage(0.0, 0.1)).map_err(pieces::failure)?;
    let (params, progress, mut mishaps) = (job.params, job.progress.stage(0.1, 1.0), 0);
    let count = params.lines(&EDITS).count();
    for (index, line) in params.lines(&EDITS).enumerate() {
        progress.report(index, count)?;
        if let Err(mismatch) = draft.replay(line) {
            mishaps += 1;
            if mishaps <= WARNINGS {
                job.warn(format!("edit {}, \"{}\", {mismatch}", index + 1, title_of(line)));
            }
        }
    }
    if mishaps > WARNINGS {
        job.warn(format!("{} also went otherwise than at first", counted(mishaps - WARNINGS, "later edit")));
    }
    if inputs.is_empty() && count == 0 {
        job.warn("it has no partials; wire tracks to it, or open it and draw some");
    }
    Ok(Outputs::of(&ports::TRACKS, draft.tracks().clone()))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use arras_core::material::{Material, Tracks};
    use arras_graph::Value;

    use super::*;

    fn run(inputs: &[&Arc<Tracks>], lines: &[&str]) -> (Arc<Tracks>, Vec<String>) {
        let inputs: Vec<_> = inputs.iter().map(|&tracks| (0, Material::Tracks(tracks.clone()))).collect();
        let edits = Value::List(lines.iter().map(|&line| line.into()).collect());
        let (made, warnings) = crate::trial::made(&PARTIAL_EDITOR, &[("edits", edits)], &inputs);
        let [Material::Tracks(tracks)] = &made[..] else { panic!("it gave no tracks") };
        (tracks.clone(), warnings)
    }

    #[test]
    fn several_inputs_are_edited_together_at_their_own_times() {
        let (low, _) = run(&[], &["draw -20 dB along 0/200 1/200"]);
        let (high, _) = run(&[], &["draw -20 dB along 2/900 3/900", "keep: all"]);
        let (both, warnings) = run(&[&low, &high], &["transpose -12 st: click 2.5/900; found 1"]);
        let firsts: Vec<_> = both.tracks.iter().map(|track| (track.times[0], track.frequencies[0])).collect();
        assert_eq!((firsts, both.end, warnings), (vec![(0.0, 200.0), (2.0, 450.0)], 3.0, vec![]));
        assert!(Arc::ptr_eq(&run(&[&low], &[]).0, &low));
    }

    #[test]
    fn every_edit_that_goes_wrong_is_told_of_and_the_rest_are_made() {
        let (tone, _) = run(&[], &["draw -20 dB along 0/200 1/200"]);
        let lines = [&["wobble: all", "shift 5 Hz: all; found 3"][..], &["delete: click 0.5/900"; 9]].concat();
        let (tracks, warnings) = run(&[&tone], &lines);
        assert_eq!(tracks.tracks[0].frequencies[0], 205.0);
        assert!(warnings[0].starts_with("edit 1, \"wobble\", cannot be read"), "{warnings:?}");
        assert_eq!(warnings[1], "edit 2, \"shift 5 Hz\", finds 1 where it first found 3");
        assert_eq!(warnings[2], "edit 3, \"delete\", finds nothing to work on");
        assert_eq!(warnings[8..], ["3 later edits also went otherwise than at first"]);
    }
}
