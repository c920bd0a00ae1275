use super::*;

const VOICE: &str = r#"(
    format: 1,
    nodes: {
        "dawn": (kind: "loader"),
        "voice": (kind: "subpatch", patch: (
            inputs: {
                "in": "flock.sound",
            },
            outputs: {
                "out": "flock.sound",
            },
            exposed: {
                "rate": "flock.density",
            },
            nodes: {
                "flock": (kind: "loop", params: {"density": 3}),
            },
            wires: [
            ],
        )),
        "drift": (kind: "lfo"),
        "out": (kind: "output"),
    },
    wires: [
        (from: "dawn", to: "voice"),
        (from: "drift", to: "voice.rate"),
        (from: "voice", to: "out"),
    ],
)
"#;

fn inside(patch: &mut Patch, choose: impl FnOnce(NodeKey) -> Edit) -> Result<Made, String> {
    let voice = key(patch, "voice");
    edit(patch, |patch| Edit::Within(vec![voice], choose(key(patch.within(&[voice]).unwrap(), "flock")).into()))
}

#[test]
fn an_exposed_parameter_has_one_value_and_setting_it_makes_no_new_declaration() {
    let mut patch = Patch::from_ron(VOICE).unwrap();
    assert_eq!(patch.to_ron(), VOICE);
    let voice = key(&patch, "voice");
    let spec = patch.spec(&catalog(), voice).unwrap();
    set(&mut patch, "voice.rate", "5");
    assert_eq!(patch, Patch::from_ron(&VOICE.replace("patch: (", r#"params: {"rate": 5}, patch: ("#)).unwrap());
    assert_holds(&patch, &[r#"{"density": 5}"#]);
    set(&mut patch, "voice/flock.density", "9");
    assert_eq!(patch[voice].params["rate"], 9.0.into());
    assert!(std::ptr::eq(spec, patch.spec(&catalog(), voice).unwrap()));
}

#[test]
fn wires_go_with_what_is_no_longer_exposed() {
    let mut patch = Patch::from_ron(VOICE).unwrap();
    inside(&mut patch, |node| Edit::Expose { node, param: "density".into(), exposed: false }).unwrap();
    assert_eq!((patch.wires().len(), patch[key(&patch, "voice")].params.len()), (2, 0));
    inside(&mut patch, Edit::RemoveNode).unwrap();
    assert_eq!(patch.wires().len(), 0);
}

#[test]
fn flattening_keeps_outer_keys_and_finds_inner_ones() {
    let patch = Patch::from_ron(&VOICE.replace("dawn", "flock")).unwrap();
    let (flat, voice) = (flatten(&patch, &catalog()), key(&patch, "voice"));
    let inner = flat.node(&[voice], key(patch.within(&[voice]).unwrap(), "flock")).unwrap();
    assert_eq!((flat.patch[inner].name.as_str(), key(&flat.patch, "flock")), ("voice/flock", key(&patch, "flock")));
    assert_eq!((flat.output(&[], voice, 0), flat.around(inner).collect()), (Some((inner, 0)), vec![voice]));
    assert!(patch.wires().all(|(key, _)| [flat.patch[key].from.node, flat.patch[key].to.node].contains(&inner)));
}

#[test]
fn mistakes_in_and_around_a_subpatch_are_named_with_their_lines() {
    for (right, wrong, words) in [
        ("\"density\": 3", "\"density\": -3", "p.ron:16: error: node \"flock\" in \"voice\": \"density\" is -3"),
        ("flock.density", "flock.densty", "p.ron:5: error: node \"voice\": \"rate\" leads nowhere"),
        ("flock.density", "flok.density", "p.ron:13: error: \"rate\" leads to \"flok.density\""),
        ("\"rate\":", "\"in\":", "p.ron:13: error: the subpatch uses the name \"in\" twice"),
        ("voice.rate", "voice.rat", "p.ron:26: error: wire from \"drift\" to \"voice.rat\""),
        ("patch: (", "params: {\"rat\": 1}, patch: (", "did you mean \"rate\"?"),
        ("from: \"dawn\"", "from: \"voice\"", "would feed itself"),
        ("\"subpatch\"", "\"loop\"", "its kind must be \"subpatch\""),
    ] {
        let found = problems(&VOICE.replace(right, wrong));
        assert!(found.iter().any(|problem| problem.contains(words)), "{wrong}: {found:?}");
    }
}

#[test]
fn a_selection_that_cannot_be_one_node_is_refused() {
    let mut patch = flock();
    assert!(collapse(&mut patch, &["dawn", "score"]).unwrap_err().contains("\"flock\" lies between"));
    assert!(collapse(&mut patch, &["drift", "score"]).unwrap_err().contains("leave \"drift\" out"));
    assert_eq!(patch.to_ron(), FLOCK);
}

#[test]
fn the_deepest_nesting_can_be_read_back_and_one_more_is_refused() {
    let mut patch = flock();
    edit(&mut patch, |_| Edit::StoreSnapshot("calm".into())).unwrap();
    let mut name = "flock".to_owned();
    for _ in 0..8 {
        let Ok(Made::Node(key)) = collapse(&mut patch, &[&name]) else { panic!("{name} was not collapsed") };
        name.clone_from(&patch[key].name);
    }
    assert_eq!(problems(&patch.to_ron()), [""; 0]);
    assert!(collapse(&mut patch, &[&name]).unwrap_err().contains("at most 8 deep"));
    for depth in [9, 1000] {
        let (open, close) = (r#"nodes: {"a": (kind: "subpatch", patch: ("#.repeat(depth), "))}".repeat(depth));
        assert!(problems(&format!("(format: 1, {open}{close}, wires: [])"))[0].contains("at most 8 deep"));
    }
}

#[test]
fn nodes_in_subpatches_count_towards_the_limit() {
    let nodes: String = (0..MAX_NODES / 2).map(|name| format!("\"n{name}\": (kind: \"lfo\", at: (0, 0)),")).collect();
    let text = format!("(format: 1, nodes: {{\"a\": (kind: \"subpatch\", patch: (nodes: {{{nodes}}}))}}, wires: [])");
    let patch = Patch::from_ron(&text).unwrap();
    let paste = Edit::Paste { patch: patch.clone().into(), at: (0.0, 0.0) };
    assert!(patch.check(&catalog(), &paste).unwrap_err().contains("at most 10000 nodes"));
}
