//! What holds for any series of edits.

use std::sync::Arc;

use proptest::prelude::*;

use super::*;

const ACTIONS: usize = 32;

fn pick<T>(items: impl Iterator<Item = T>, choice: usize) -> Option<T> {
    let mut items: Vec<_> = items.collect();
    (!items.is_empty()).then(|| items.swap_remove(choice % items.len()))
}

/// An edit that may well be refused.
fn choose(patch: &Patch, action: usize, [a, b, depth]: [usize; 3]) -> Edit {
    let subpatch = pick(patch.nodes().filter_map(|(key, node)| Some((key, node.inner.as_ref()?))), depth);
    if let Some((key, inner)) = subpatch.filter(|_| depth.is_multiple_of(3)) {
        return Edit::Within(vec![key], choose(inner, action, [a, b, depth / 3]).into());
    }
    let [node, other] = [a, b].map(|choice| pick(patch.nodes(), choice).map(|it| it.0).unwrap_or_default());
    let wire = pick(patch.wires(), b).map(|it| it.0).unwrap_or_default();
    let note = pick(patch.notes(), a).map(|it| it.0).unwrap_or_default();
    let spec = patch.spec(&catalog(), node);
    let own = spec.iter().flat_map(|spec| spec.params).map(|param| param.name.to_owned());
    let of_wires = patch.wires_into(node).flat_map(|(key, wire)| {
        let params = patch.declared(&catalog(), key.into()).unwrap_or_default();
        params.iter().map(|param| format!("{}.{}", patch.wire_name(wire), param.name))
    });
    let param = pick(own.chain(of_wires), b).unwrap_or_default();
    let port = |ports: Option<&[Port]>| pick(ports.into_iter().flatten(), b).map_or("", |port| port.name).to_owned();
    let lfo = pick(patch.nodes().filter(|(_, node)| node.kind == "lfo"), b).map_or(other, |it| it.0);
    let (at, name) = (((a % 999) as f32 / 7.0, (b % 99) as f32), ["x", "x 2", "flock", "é \"\n"][b % 4].to_owned());
    let some: Vec<_> = patch.nodes().zip(0..).filter(|(_, bit)| a >> (bit % 32) & 1 == 1).map(|it| it.0.0).collect();
    let exposed = b % 5 > 0;
    match action {
        0 | 1 => {
            Edit::AddNode(Node { name: patch.free_name("new"), kind: SPECS[3 + a % 4].kind.into(), ..Node::default() })
        }
        2 => Edit::AddNode(Node {
            name,
            kind: ["loader", "analyzer", "tracker", SUBPATCH][a % 4].into(),
            ..Node::default()
        }),
        3 => Edit::RemoveNode(node),
        4 => Edit::MoveNode(node, at),
        5 => Edit::RenameNode(node, name),
        6 => Edit::SetBypass(node, exposed),
        7 => Edit::Disconnect(wire),
        8 => Edit::RenameWire(wire, exposed.then(|| format!("wire {a}"))),
        9 => Edit::Insert { node, wire },
        10 => Edit::Dissolve(node),
        11 => Edit::Set { owner: node.into(), param, value: exposed.then(|| 3.0.into()) },
        12 => Edit::Set { owner: wire.into(), param: "time".into(), value: Some(f64::from(at.0).into()) },
        13 => [Edit::SetTitle(name), Edit::SetSeed(b as u64), Edit::DropLooseWires][a % 3].clone(),
        14 => {
            let new = Note { text: name, at, size: at, frame: exposed };
            [Edit::AddNote(new.clone()), Edit::SetNote(note, new), Edit::RemoveNote(note)][b % 3].clone()
        }
        15 | 16 => [Edit::StoreSnapshot, Edit::RecallSnapshot, Edit::RemoveSnapshot][a % 3](name),
        17 => Edit::Paste { patch: Patch::from_ron(&patch.copy(&some, &[note])).unwrap().into(), at },
        18 | 19 => Edit::Collapse(some),
        20 => Edit::Collapse(vec![node, other]),
        21 => Edit::Expand(subpatch.map_or(node, |it| it.0)),
        22 => Edit::Expose { node, param, exposed },
        23 => Edit::ExposeInput { node, port: port(spec.map(|spec| spec.inputs)), exposed },
        24 => Edit::ExposeOutput { node, port: port(spec.map(|spec| spec.outputs)), exposed },
        25..28 => Edit::Connect(Wire::new(lfo, End::new(node, param))),
        _ => Edit::Connect(Wire::new(node, other)),
    }
}

/// What the engine would be given, with no names and in no order.
fn sound(patch: &Patch) -> Vec<String> {
    let flat = flatten(patch, &catalog());
    let (resolved, mut lines) = (resolve(&flat.patch, &catalog()), Vec::new());
    let node = |key: NodeKey| format!("{} {:?}", flat.patch[key].kind, flat.patch[key].params);
    let owner = |owner| format!("{:?}", flat.patch.settings(owner));
    for &key in &resolved.order {
        let ResolvedNode { links, controls, .. } = &resolved.nodes[key];
        lines.push(node(key));
        lines.extend(links.iter().map(|it| format!("{} > {} {}", node(it.source), node(key), owner(it.wire.into()))));
        lines.extend(
            controls.iter().map(|it| format!("{} > {} {}", owner(it.wire.into()), owner(it.owner), it.param.name)),
        );
    }
    lines.sort();
    lines
}

fn keeps_the_sound(edit: &Edit, has_bypass: bool) -> bool {
    match edit {
        Edit::Within(_, edit) => keeps_the_sound(edit, has_bypass),
        // It may change which wire into a bypassed node is the first.
        Edit::Collapse(_) => !has_bypass,
        Edit::Expand(_) | Edit::RenameNode(..) | Edit::RenameWire(..) => true,
        _ => false,
    }
}

fn assert_tidy(patch: &Patch) {
    let places: std::collections::HashMap<_, _> = arrange(patch, |_| (100.0, 50.0)).into_iter().collect();
    assert!(patch.wires().all(|(_, wire)| places[&wire.from.node].0 + 100.0 < places[&wire.to.node].0));
    for (key, one) in &places {
        assert!(places.iter().all(|(it, other)| it == key || one.0 != other.0 || (one.1 - other.1).abs() > 50.0));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_state_is_valid_survives_its_file_and_comes_back_with_undo_and_redo(
        steps in prop::collection::vec((0..ACTIONS, any::<[usize; 3]>()), 1..120)
    ) {
        let (mut history, mut states) = (History::new(flock()), vec![FLOCK.to_owned()]);
        for (action, choices) in steps {
            let before = history.patch().clone();
            let edit = choose(&before, action, choices);
            let refusal = history.apply(&catalog(), edit.clone()).err().map(|error| error.0);
            prop_assert_eq!(&refusal, &before.check(&catalog(), &edit).err());
            if refusal.is_some() {
                prop_assert!(Arc::ptr_eq(&before, history.patch()));
                continue;
            }
            let (patch, text) = (history.patch(), history.patch().to_ron());
            let (read, context) = (Patch::from_ron(&text).unwrap(), format!("{edit:?} made\n{}into\n{text}", before.to_ron()));
            prop_assert_eq!(&read.to_ron(), &text);
            prop_assert_eq!(problems(&text), [""; 0], "{}", context);
            prop_assert!(!resolve(patch, &catalog()).problems.iter().any(Problem::is_error), "{}", context);
            prop_assert_eq!(sound(&read), sound(patch), "{}", context);
            prop_assert!(!keeps_the_sound(&edit, text.contains("bypass")) || sound(&before) == sound(patch), "{}", context);
            states.push(text);
        }
        assert_tidy(history.patch());
        for state in states.iter().rev().skip(1) {
            history.undo();
            prop_assert_eq!(&history.patch().to_ron(), state);
        }
        for state in &states[1..] {
            history.redo();
            prop_assert_eq!(&history.patch().to_ron(), state);
        }
    }
}
