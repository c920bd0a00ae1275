use super::*;

const COMMENTED: &str = r#"// Made for the spring class.
/* It has /* two */
   parts. */
(
    format: 1,
    // Seed 3 was duller.
    seed: 7, // lucky
    render: (seconds: 120, bits: 24, lufs: -16.5, stems: true),
    nodes: {
        // "old": (kind: "loop"),
        "dawn": (kind: "loader", params: {"file": "a//b /* c */.flac"}), // 5 a.m.
        // The voice.
        "voice": (kind: "subpatch", patch: (
            // Its way in.
            inputs: {
                "sound": "flock.sound",
            },
            nodes: {
                "flock": (kind: "loop"), /* dense */
            },
            wires: [
                // None yet.
            ],
        )), // End of the voice.
        "out": (kind: "output"),
        // More to come.
    },
    wires: [
        // Dry.
        (from: "dawn", to: "out"),
        (from: "dawn", to: "absent"), // loose
    ],
    notes: [
        // For the class.
        (text: "Listen", at: (0, 0), size: (1, 1)),
    ],
    // The last field.
)
// The end.
"#;

#[test]
fn a_file_with_comments_is_saved_as_it_was() {
    assert_eq!(Patch::from_ron(COMMENTED).unwrap().to_ron(), COMMENTED);
}

#[test]
fn a_comment_at_any_place_is_kept_once() {
    let places = COMMENTED.match_indices([',', ':', '(', ')', '{', '}', '[', ']']).map(|(at, _)| at);
    for at in places.flat_map(|at| [at, at + 1]) {
        for comment in ["/* note */", "// note\n"] {
            let Ok(patch) = Patch::from_ron(&[&COMMENTED[..at], comment, &COMMENTED[at..]].concat()) else {
                // Only a line comment within another can spoil the text.
                assert!(COMMENTED[..at].rsplit('\n').next().unwrap().contains("//"));
                continue;
            };
            let saved = patch.to_ron();
            assert_eq!(saved.matches(" note").count() - saved.matches(" notes").count(), 1, "{at}: {saved}");
            assert_eq!(Patch::from_ron(&saved).unwrap().to_ron(), saved, "{at}");
        }
    }
}

#[test]
fn comments_follow_their_nodes_through_edits() {
    let mut patch = Patch::from_ron(COMMENTED).unwrap();
    let [dawn, voice] = ["dawn", "voice"].map(|name| patch.find(name).unwrap());
    for edit in [Edit::RenameNode(dawn, "dusk".into()), Edit::Expand(voice), Edit::Collapse(vec![dawn])] {
        patch.apply(&catalog(), edit).unwrap();
    }
    let saved = patch.to_ron();
    let lines: Vec<_> = saved.lines().map(str::trim).collect();
    let dusk = lines.iter().position(|line| line.starts_with("\"dusk\": (")).unwrap();
    assert!(lines[dusk - 1].starts_with("// \"old\"") && lines[dusk].ends_with("// 5 a.m."), "{saved}");
    assert!(["The voice.", "Its way in.", "None yet.", "dense", "Dry."].iter().all(|it| saved.contains(it)), "{saved}");
}

#[test]
fn a_replaced_patch_is_the_new_one_under_the_old_keys() {
    let (mut patch, new) = (Patch::from_ron(FLOCK).unwrap(), Patch::from_ron(COMMENTED).unwrap());
    let [out, flock] = ["out", "flock"].map(|name| patch.find(name).unwrap());
    for _ in 0..2 {
        patch.apply(&catalog(), Edit::Replace(new.clone().into())).unwrap();
        assert_eq!(patch.to_ron(), COMMENTED);
        assert!(patch.find("out") == Some(out) && patch.node(flock).is_none());
    }
}
