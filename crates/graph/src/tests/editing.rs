use super::*;

fn add(patch: &mut Patch, name: &str, kind: &str) {
    edit(patch, |_| Edit::AddNode(Node { name: name.into(), kind: kind.into(), ..Node::default() })).unwrap();
}

fn wire_from(patch: &Patch, name: &str) -> WireKey {
    patch.wires_from(key(patch, name)).next().unwrap().0
}

#[test]
fn a_bypassed_node_passes_on_what_fits_and_its_wires_stay_valid() {
    let mut patch = flock();
    for name in ["flock", "score", "drift"] {
        edit(&mut patch, |patch| Edit::SetBypass(key(patch, name), true)).unwrap();
    }
    let resolved = resolve(&patch, &catalog());
    let links: Vec<_> = resolved.nodes[key(&patch, "out")].links.iter().map(|link| (link.source, link.ty)).collect();
    assert_eq!(links, [(key(&patch, "dawn"), PortType::Clip)]);
    assert_eq!((resolved.routes.len(), resolved.order.len(), resolved.problems.len()), (4, 2, 0));
    assert_holds(&patch, &[r#""drift": (kind: "lfo", bypass: true),"#]);
}

#[test]
fn inserting_and_dissolving_leave_the_far_end_of_a_wire_as_it_was() {
    let mut patch = flock();
    add(&mut patch, "again", "loop");
    let insert = |patch: &Patch, name| Edit::Insert { node: key(patch, name), wire: wire_from(patch, "flock") };
    for (name, why) in [("drift", "no free input that takes template"), ("out", "only one way")] {
        assert!(patch.check(&catalog(), &insert(&patch, name)).unwrap_err().contains(why));
    }
    edit(&mut patch, |patch| insert(patch, "again")).unwrap();
    assert_holds(
        &patch,
        &[r#""again.sound", to: "score", params: {"time": 2.5}"#, "score.again.time", r#""flock", to: "again.sound""#],
    );
    edit(&mut patch, |patch| Edit::Dissolve(key(patch, "again"))).unwrap();
    assert_eq!(patch.to_ron(), FLOCK);
}

#[test]
fn the_shortest_bridge_is_found() {
    let kinds = |from, to| bridges(&catalog(), from, to).iter().map(|spec| spec.kind).collect::<Vec<_>>();
    assert_eq!(kinds(PortType::Clip, PortType::Tracks), ["analyzer", "tracker"]);
    assert_eq!(kinds(PortType::Peaks, PortType::Audio), ["tracker"]);
    assert!(kinds(PortType::Clip, PortType::Audio).is_empty() && kinds(PortType::Audio, PortType::Clip).is_empty());
}

#[test]
fn a_snapshot_follows_renames_and_collapsing_and_survives_deletions() {
    let mut patch = flock();
    edit(&mut patch, |_| Edit::StoreSnapshot("calm".into())).unwrap();
    add(&mut patch, "newer", "loop");
    for address in ["flock.density", "score.flock.time", "out.channels", "newer.density"] {
        set(&mut patch, address, "7");
    }
    edit(&mut patch, |patch| Edit::RenameNode(key(patch, "flock"), "birds".into())).unwrap();
    edit(&mut patch, |patch| Edit::RemoveNode(key(patch, "dawn"))).unwrap();
    collapse(&mut patch, &["birds", "score"]).unwrap();
    let mut patch = Patch::from_ron(&patch.to_ron()).unwrap();
    edit(&mut patch, |_| Edit::RecallSnapshot("calm".into())).unwrap();
    assert_eq!(patch[key(&patch, "subpatch")].params["birds time"], 2.5.into());
    edit(&mut patch, |_| Edit::RemoveSnapshot("calm".into())).unwrap();
    assert_holds(
        &patch,
        &[r#"{"density": 12.5,"#, r#"(kind: "output"),"#, r#""newer": (kind: "loop", params: {"density": 7}),"#],
    );
    assert!(!patch.to_ron().contains("calm"));
}

#[test]
fn paths_are_replaced_in_subpatches_and_snapshots() {
    let mut patch = flock();
    edit(&mut patch, |_| Edit::StoreSnapshot("calm".into())).unwrap();
    collapse(&mut patch, &["dawn"]).unwrap();
    patch.map_files(&catalog(), |path| format!("../{path}"));
    assert_eq!(patch.to_ron().matches("\"../sounds/dawn.flac\"").count(), 2);
}

#[test]
fn what_is_pasted_gets_free_names_and_keeps_its_controls_apart() {
    let mut patch = flock();
    edit(&mut patch, |patch| Edit::Connect(Wire::new(key(patch, "flock"), key(patch, "score")))).unwrap();
    for (name, x) in [("flock", 10.0), ("drift", 20.0), ("score", 30.0)] {
        edit(&mut patch, |patch| Edit::MoveNode(key(patch, name), (x, 0.0))).unwrap();
    }
    let note = Note { text: "a\nb".into(), at: (0.0, 5.0), size: (90.0, 40.0), frame: true };
    let Ok(Made::Note(note)) = edit(&mut patch, |_| Edit::AddNote(note)) else { panic!("no note was made") };
    let nodes = ["flock", "drift", "score"].map(|name| key(&patch, name));
    assert!(!patch.copy(&nodes[1..], &[]).contains("from"), "a control was copied without its wire");
    let copy = Patch::from_ron(&patch.copy(&nodes, &[note])).unwrap();
    edit(&mut patch, |_| Edit::Paste { patch: copy.into(), at: (100.0, 100.0) }).unwrap();
    assert_holds(
        &patch,
        &[
            r#""score 2": (kind: "timeline", at: (130, 100))"#,
            r#"(from: "drift 2", to: "score 2.flock.time""#,
            r#"(from: "flock 2", to: "score 2", name: "flock", params: {"time": 2.5})"#,
            r#"(text: "a\nb", at: (100, 105), size: (90, 40), frame: true),"#,
        ],
    );
}
