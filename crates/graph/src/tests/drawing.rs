use super::*;

#[test]
fn chains_that_were_written_crossed_are_laid_out_level() {
    let nodes: String = ["a", "b", "c", "d", "e", "f"].map(|name| format!("{name:?}: (kind: \"loop\"),")).concat();
    let wires =
        [("a", "d"), ("b", "c"), ("c", "f"), ("d", "e")].map(|(from, to)| format!("(from: {from:?}, to: {to:?}),"));
    let patch = Patch::from_ron(&format!("(format: 1, nodes: {{{nodes}}}, wires: [{}])", wires.concat())).unwrap();
    let places: Vec<_> = arrange(&patch, |_| (100.0, 50.0)).into_iter().map(|(_, at)| at).collect();
    assert_eq!(places, [(0.0, 0.0), (0.0, 90.0), (160.0, 90.0), (160.0, 0.0), (320.0, 0.0), (320.0, 90.0)]);
}

#[test]
fn what_users_write_stays_text_in_a_diagram() {
    let (mut patch, words) = (flock(), "<b>&\u{1}");
    edit(&mut patch, |patch| Edit::RenameNode(key(patch, "flock"), words.into())).unwrap();
    edit(&mut patch, |_| Edit::SetTitle(words.into())).unwrap();
    edit(&mut patch, |_| Edit::AddNote(Note { text: words.into(), size: (200.0, 50.0), ..Note::default() })).unwrap();
    let svg = diagram(&patch, &catalog());
    assert_eq!(svg.matches(">&lt;b&gt;&amp; </text>").count(), 3, "{svg}");
    assert!(!svg.contains("<b>") && !svg.contains('\u{1}'));
}

#[test]
fn a_wire_that_leads_leftwards_runs_between_its_nodes() {
    let nodes = r#""a": (kind: "timeline", at: (0, 0)), "b": (kind: "timeline", at: (0, 100))"#;
    let patch = Patch::from_ron(&format!(r#"(format: 1, nodes: {{{nodes}}}, wires: [(from: "a", to: "b")])"#)).unwrap();
    // The upper card ends at 68.
    assert!(diagram(&patch, &catalog()).contains(" 160 84H0C"));
}
