//! `arras diagram`, and subpatches on the command line.

use crate::support::Scratch;

const NESTED: &str = r#"(
    format: 1,
    nodes: {
        "voice": (kind: "subpatch", patch: (
            outputs: {"audio": "mix.audio"},
            exposed: {"level": "mix.gain"},
            nodes: {
                "tone": (kind: "loader", params: {"file": "tone.wav"}),
                "mix": (kind: "bus"),
            },
            wires: [(from: "tone", to: "mix")],
        )),
        "out": (kind: "output", params: {"channels": 1}),
    },
    wires: [(from: "voice", to: "out")],
)"#;

fn with_nested() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("nested.ron", NESTED);
    scratch
}

#[test]
fn a_diagram_shows_nodes_and_settings_and_replaces_no_other_sort_of_file() {
    let scratch = with_nested();
    scratch.run("diagram nested.ron -o nested.svg --set voice.level=-6", 0);
    let svg = String::from_utf8(scratch.bytes("nested.svg")).unwrap();
    assert!([">voice</text>", ">level</text>", ">-6 dB</text>"].iter().all(|text| svg.contains(text)), "{svg}");
    scratch.run("diagram nested.ron -o nested.ron", 1).told(&["nested.ron", ".svg"]);
    assert_eq!(scratch.bytes("nested.ron"), NESTED.as_bytes());
}

#[test]
fn commands_reach_into_a_subpatch() {
    let scratch = with_nested();
    for (flags, peak) in [
        ("--set voice.level=-20", "-26.0"),
        ("--set voice/mix.tone.gain=-10", "-16.0"),
        ("--set voice.level=-20 --node voice", "-26.0"),
        ("--set voice.level=-20 --node voice/tone", "-6.0"),
    ] {
        scratch.run(&format!("render nested.ron -o out.wav {flags}"), 0).told(&[&format!("peak {peak} dB")]);
    }
    scratch.run("render nested.ron -o tone.wav", 1).told(&["would be lost"]);
    scratch.run("check nested.ron --set voice/tone.file=gone.wav", 1).told(&[
        ":8:",
        "node \"tone\" in \"voice\"",
        "gone.wav",
    ]);
}
