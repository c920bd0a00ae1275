//! Thousands of random edits during playback. On the left plays a tone that none of them touches.

use arras_core::Random;
use arras_core::material::Clip;
use arras_graph::{Edit, End, Made, Node, NodeKey, Owner, Param, ParamKind, Patch, Value, Wire, route};
use arras_nodes::library;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{RngExt, SeedableRng};

use super::conformance::{SOURCES, extremes};
use super::measure::*;
use super::studio::*;

const EDITS: usize = 1500;
const MAX_NODES: usize = 30;
/// The tone's nodes, and the bus by which all else reaches the right channel.
const KEPT: [&str; 5] = ["tone", "higher", "fader", "out", "mix"];

fn free_nodes(patch: &Patch) -> Vec<NodeKey> {
    patch.nodes().filter(|(_, node)| !KEPT.contains(&node.name.as_str())).map(|(key, _)| key).collect()
}

fn any_value(param: &Param, random: &mut Random) -> Option<Value> {
    match param.kind {
        _ if random.random_bool(0.1) => None,
        ParamKind::File { .. } => Some((*["scene.wav", "click.wav", "missing.wav"].choose(random)?).into()),
        // Mostly near the default, since a patch of extremes is silent or slow.
        ParamKind::Number { range, default } if random.random_bool(0.9) => {
            Some(range.value_at(range.travel(default) + random.random_range(-0.25..0.25)).into())
        }
        _ => extremes(param).choose(random).cloned(),
    }
}

fn any_edit(patch: &Patch, random: &mut Random) -> Option<Edit> {
    let (catalog, free, mix) = (library().catalog(), free_nodes(patch), patch.find("mix")?);
    let node = *free.choose(random)?;
    let spec = catalog.get(&patch[node].kind)?;
    let wire = patch.wires().filter(|(_, wire)| free.contains(&wire.from.node)).choose(random);
    let set = |owner: Owner, params: &[Param], random: &mut Random| {
        let param = params.choose(random)?;
        Some(Edit::Set { owner, param: param.name.into(), value: any_value(param, random) })
    };
    Some(match random.random_range(0..100) {
        0..8 if free.len() < MAX_NODES => {
            let kind = catalog.specs().iter().filter(|spec| !spec.outputs.is_empty()).choose(random)?.kind;
            let file = catalog.get(kind)?.param("file").map(|_| ("file".to_owned(), "scene.wav".into()));
            Edit::AddNode(Node {
                name: patch.free_name(kind),
                kind: kind.into(),
                params: file.into_iter().collect(),
                ..Node::default()
            })
        }
        0..10 if free.len() > MAX_NODES / 2 => Edit::RemoveNode(node),
        0..12 => Edit::RenameNode(node, patch.free_name("renamed")),
        12..16 => Edit::Connect(Wire::new(node, mix)),
        16..60 => Edit::Connect(Wire::new(*free.choose(random)?, node)),
        60..70 => Edit::Connect(Wire::new(*free.choose(random)?, End::new(node, spec.params.choose(random)?.name))),
        70..76 => Edit::Disconnect(wire?.0),
        76..84 => set(wire?.0.into(), route(patch, catalog, &wire?.1.from, &wire?.1.to).ok()?.params, random)?,
        84 => Edit::SetSeed(random.random()),
        _ => set(node.into(), spec.params, random)?,
    })
}

fn run(seed: u64) {
    let (studio, mut random) = (Studio::new(), Random::seed_from_u64(seed));
    studio.add_mono("long.wav", tone(300.0, 30.0, 0.5));
    studio.add("scene.wav", &Clip::new(RATE, scene().channels.iter().map(|all| all[9600..24_000].to_vec()).collect()));
    let start = patch(&format!(
        "tone loader file=long.wav; higher transform pitch=1.5; fader bus; out output; mix bus; {SOURCES}
         tone > higher; higher > fader; fader > out channel=1; mix > out channel=2 width=1; template > mix"
    ));
    let (mut live, mut earlier) = (studio.play(start.clone()), start.clone());
    let (mut sound, mut edits, mut wires) = (Vec::new(), 0, 0);
    while edits < EDITS {
        match random.random_range(0..200) {
            0 => earlier = live.patch.clone(),
            1 => live.patch = earlier.clone(),
            2 => live.patch = Patch::from_ron(&live.patch.to_ron()).unwrap(),
            // Left to itself, the patch falls apart and goes silent.
            3..6 => live.patch = start.clone(),
            _ => match any_edit(&live.patch, &mut random).map(|edit| live.patch.apply(library().catalog(), edit)) {
                Some(Ok(made)) => wires += usize::from(matches!(made, Made::Wire(_))),
                _ => continue,
            },
        }
        live.send();
        edits += 1;
        let frames = if random.random_bool(0.05) { 3000 } else { random.random_range(0..600) };
        sound.extend(live.frames(frames, 128));
        let problems = live.renderer.problems();
        assert!(!problems.iter().any(|problem| problem.message.contains("fault in Arras")), "{problems:?}");
    }

    let side = |sound: &[f32], side: usize| sound.iter().copied().skip(side).step_by(2).collect::<Vec<_>>();
    let undisturbed = studio.play(start).frames(sound.len() / 2, 4096);
    assert!(side(&sound, 0) == side(&undisturbed, 0), "the tone was disturbed");
    assert!(roughness(&side(&sound, 0)[frames(0.1)..], 450.0) < 0.001);
    assert!(sound.iter().all(|sample| sample.is_finite()));
    let right = side(&sound, 1);
    let heard = right.chunks(4800).filter(|part| peak(part) > 1e-4).count() as f64 / (right.len() / 4800) as f64;
    assert!(wires > EDITS / 10 && heard > 0.3, "the edits did too little: {wires} wires, heard {heard} of the time");
}

#[test]
fn random_edits_leave_a_tone_untouched() {
    run(1);
}

#[test]
fn other_random_edits_leave_a_tone_untouched() {
    run(2);
}
