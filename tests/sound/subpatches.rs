//! Collapsing and bypassing give the samples of the plain patch that they stand for.

use arras_graph::{Edit, Made, NodeKey, Patch};
use arras_nodes::library;

use super::measure::*;
use super::studio::*;

/// Random events under a control, on a wire with a control of its own, into a reverb.
const WEAVE: &str = "a loader file=tone.wav end=0.1; l loop density=30 randomness=2; w lfo rate=3; v lfo rate=5;
    b bus; r reverb; out output; a > l; w > l.density; l > b gain=-9; v > b.l.gain depth=0.1; b > r; r > out";

fn keys(patch: &Patch, names: &str) -> Vec<NodeKey> {
    names.split(',').map(|name| patch.find(name).unwrap()).collect()
}

fn edited(mut patch: Patch, edit: impl FnOnce(&Patch) -> Edit) -> Patch {
    let edit = edit(&patch);
    patch.apply(library().catalog(), edit).unwrap();
    patch
}

fn collapsed(patch: Patch, names: &str) -> Patch {
    edited(patch, |patch| Edit::Collapse(keys(patch, names)))
}

fn bypassed(patch: Patch, name: &str) -> Patch {
    edited(patch, |patch| Edit::SetBypass(keys(patch, name)[0], true))
}

#[test]
fn a_collapsed_patch_gives_the_same_samples_also_from_its_file() {
    let studio = Studio::new();
    let plain = studio.play(patch(WEAVE)).seconds(0.5);
    assert!(peak(&plain) > 0.05);
    for steps in ["l", "b", "w,v", "a,l,b", "r,out", "l,b;subpatch,w,r;a,v,subpatch 2,out"] {
        let patch = steps.split(';').fold(patch(WEAVE), collapsed);
        assert!(studio.play(Patch::from_ron(&patch.to_ron()).unwrap()).seconds(0.5) == plain, "{steps:?}");
    }
}

#[test]
fn collapsing_and_expanding_during_play_change_no_sample() {
    let studio = Studio::new();
    let mut live = studio.play(patch(WEAVE));
    let mut sound = live.seconds(0.25);
    live.edit(Edit::Collapse(keys(&live.patch, "l,w,b,r")));
    sound.extend(live.seconds(0.25));
    live.edit(Edit::Expand(keys(&live.patch, "subpatch")[0]));
    sound.extend(live.seconds(0.25));
    assert!(sound == studio.play(patch(WEAVE)).seconds(0.75));
}

#[test]
fn a_pasted_subpatch_draws_random_numbers_of_its_own() {
    let studio = Studio::new();
    let mut twice = collapsed(patch(WEAVE), "a,l,w,v,b,r,out");
    let once = studio.play(twice.clone()).seconds(0.5);
    let copy = Patch::from_ron(&twice.copy(&keys(&twice, "subpatch"), &[])).unwrap();
    let made = twice.apply(library().catalog(), Edit::Paste { patch: copy.into(), at: (0.0, 0.0) }).unwrap();
    assert!(matches!(made, Made::Many { nodes, .. } if nodes.len() == 1));
    let added: Vec<_> = studio.play(twice).seconds(0.5).iter().zip(&once).map(|(both, one)| both - one).collect();
    let difference: Vec<_> = added.iter().zip(&once).map(|(added, one)| added - one).collect();
    assert!(peak(&added) > 0.05 && peak(&difference) > 0.05);
}

#[test]
fn a_bypassed_node_sounds_as_if_it_were_not_there() {
    let studio = Studio::new();
    let play = |patch| studio.play(patch).seconds(0.3);
    let nodes = "a loader file=tone.wav; c loader file=click.wav; t transform pitch=2; w lfo; r reverb; b bus; out output; b > out;";
    for (wires, node, without) in [
        ("a > t; t > b gain=-6", "t", "a > b gain=-6"),
        ("a > b; w > b.gain", "w", "a > b"),
        ("a > b; c > b", "c", "a > b"),
        ("a > r; c > r; r > b; w > b.r.gain", "r", "a > b; c > b; w > b.a.gain; w > b.c.gain"),
        ("p sinusoidal_analyzer; k tracker; a > p; p > k; k > b; c > b", "k", "c > b"),
    ] {
        let expected = play(patch(&format!("{nodes} {without}")));
        assert!(
            peak(&expected) > 0.1 && play(bypassed(patch(&format!("{nodes} {wires}")), node)) == expected,
            "{wires}"
        );
    }
    let effects = collapsed(patch(&format!("{nodes} a > t; t > r; r > b")), "t,r");
    assert!(play(bypassed(effects, "subpatch")) == play(patch(&format!("{nodes} a > b"))));
    assert_eq!(peak(&play(bypassed(patch(&format!("{nodes} a > b")), "out"))), 0.0);
}
