//! Runs the real program on good and bad input.

use std::fs;

use crate::support::{PLAIN, Scratch, TONE_HZ, frequency};

/// An endless patch. The tests of bad input depend on its line numbers.
const FLOCK: &str = r#"(
    format: 1,
    nodes: {
        "tone": (kind: "loader", params: {"file": "tone.wav"}),
        "flock": (kind: "loop", params: {"density": 10, "periodicity": 0.2}),
        "mix": (kind: "bus"),
        "out": (kind: "output"),
    },
    wires: [
        (from: "tone", to: "flock"),
        (from: "flock", to: "mix", params: {"gain": -20}),
        (from: "mix", to: "out"),
    ],
)"#;

fn with_flock() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("flock.ron", FLOCK);
    scratch
}

#[test]
fn a_finite_patch_renders_to_its_end_bit_for_bit() {
    let scratch = Scratch::new();
    let said = scratch.run("render plain.ron -o 鳥.wav", 0);
    assert_eq!(scratch.sound("鳥.wav"), scratch.sound("tone.wav"));
    assert_eq!((&*said.out, &*said.err), ("", "鳥.wav: 0.50 s, 1 channel, 48000 Hz, peak -6.0 dB\n"));
}

#[test]
fn length_rate_and_bits_are_as_asked() {
    let scratch = Scratch::new();
    for (bits, name) in [(16, "out.wav"), (24, "out.flac")] {
        scratch.run(&format!("render plain.ron -o {name} --seconds 0.4 --rate 22050 --bits {bits}"), 0);
        let clip = scratch.sound(name);
        assert_eq!((clip.rate, clip.frames()), (22_050, 8820));
        assert!((frequency(&clip.channels[0][1000..], clip.rate) - TONE_HZ).abs() < 0.01);
        let fits = |bits: i32| clip.channels[0].iter().all(|sample| (sample * 2f32.powi(bits - 1)).fract() == 0.0);
        assert!(fits(bits) && !fits(bits - 1));
    }
}

#[test]
fn the_seed_changes_the_sound_and_the_block_size_does_not() {
    let scratch = with_flock();
    let render = |flags: &str| {
        scratch.run(&format!("render flock.ron -o out.wav --seconds 1 {flags}"), 0);
        scratch.bytes("out.wav")
    };
    assert!(render("--seed 5") == render("--seed 5 --block 441"));
    assert!(render("--seed 5") != render("--seed 6"));
}

#[test]
fn settings_reach_nodes_and_wires_and_events_are_listed() {
    let scratch = with_flock();
    let steady = "render flock.ron -o out.wav --seconds 2.5 --set flock.density=1 --set flock.periodicity=1";
    scratch.run(&format!("{steady} --events events.csv"), 0);
    let events = String::from_utf8(scratch.bytes("events.csv")).unwrap();
    assert_eq!(events.lines().skip(1).count(), 3, "{events}");

    let before = scratch.sound("out.wav").peak();
    scratch.run(&format!("{steady} --set mix.flock.gain=-40dB"), 0);
    assert!((scratch.sound("out.wav").peak() / before - 0.1).abs() < 1e-4);
}

#[test]
fn one_node_can_be_rendered_alone() {
    let scratch = with_flock();
    scratch.run("render flock.ron -o out.wav --node tone.clip", 0);
    let clip = scratch.sound("out.wav");
    assert_eq!(clip.frames(), 24_000);
    assert!((frequency(&clip.channels[0], clip.rate) - TONE_HZ).abs() < 0.01);
    scratch.run("render flock.ron -o out.wav --node tome", 1).told(&["did you mean \"tone\"?"]);
}

#[test]
fn a_typed_path_starts_at_the_working_folder_or_else_at_the_patch() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("inner")).unwrap();
    scratch.write("inner/plain.ron", PLAIN);
    scratch.write_tone("inner/tone.wav", 500.0);
    scratch.write_tone("inner/only.wav", 600.0);
    for (flags, hz) in [("", 500.0), ("--set tone.file=tone.wav", TONE_HZ), ("--set tone.file=only.wav", 600.0)] {
        scratch.run(&format!("render inner/plain.ron -o out.wav {flags}"), 0);
        assert!((frequency(&scratch.sound("out.wav").channels[0], 48_000) - hz).abs() < 0.01, "{flags}");
    }
}

#[test]
fn clipping_silence_and_stolen_voices_are_told() {
    let scratch = with_flock();
    let render = |flags: &str| scratch.run(&format!("render flock.ron -o out.wav {flags}"), 0);
    let loud = "--seconds 1 --set mix.flock.gain=12 --set mix.gain=12";
    render(loud).told(&["flock.ron: warning", "over full scale"]);
    render(&format!("{loud} --bits 16")).told(&["flock.ron: warning", "samples were clipped"]);
    render("--seconds 1 --set mix.mute=true").told(&["flock.ron: warning", "silent"]);
    render("--seconds 6 --rate 8000 --set flock.density=1000 --set flock.tape=true --set flock.pitch=0.01")
        .told(&["flock.ron: warning", "too many voices"]);
}

#[test]
fn each_mistake_is_reported_with_its_place_and_harms_no_file() {
    let last_wire = r#"(from: "mix", to: "out"),"#;
    let cases: [(&str, &str, &[&str]); 11] = [
        ("tone.wav", "absent.wav", &["bad.ron:4: error", "node \"tone\"", "absent.wav", "no such file"]),
        ("tone.wav", "plain.ron", &["bad.ron:4: error", "node \"tone\"", "not a WAV"]),
        ("\"loop\"", "\"lop\"", &["bad.ron:5: error", "node \"flock\"", "did you mean \"loop\"?"]),
        ("\"density\"", "\"densty\"", &["bad.ron:5: error", "node \"flock\"", "did you mean \"density\"?"]),
        ("0.2", "7", &["bad.ron:5: error", "node \"flock\"", "\"periodicity\" is 7", "from 0 to 1"]),
        ("from: \"tone\"", "from: \"tone.clp\"", &["bad.ron:10: error", "\"tone.clp\"", "did you mean \"clip\"?"]),
        ("from: \"tone\"", "from: \"tome\"", &["bad.ron:10: error", "did you mean \"tone\"?"]),
        (last_wire, r#"(from: "mix", to: "mix"),"#, &["bad.ron:12: error", "\"mix\"", "cycle"]),
        ("from: \"tone\"", "from: \"mix\"", &["bad.ron:10: error", "\"flock\"", "carries audio", "takes template"]),
        ("(kind: \"bus\")", "(kind \"bus\")", &["bad.ron:6: error", "not a valid patch"]),
        ("format: 1", "format: 99", &["bad.ron: error", "newer Arras"]),
    ];
    for (right, wrong, parts) in cases {
        let scratch = Scratch::new();
        scratch.write("bad.ron", FLOCK.replace(right, wrong));
        scratch.write("out.wav", "precious");
        let files = scratch.files();
        scratch.run("check bad.ron", 1).told(parts);
        scratch.run("render bad.ron -o out.wav --seconds 1 --events events.csv", 1).told(parts);
        assert_eq!((scratch.files(), scratch.bytes("out.wav")), (files, b"precious".to_vec()));
    }
}

#[test]
fn check_reports_every_problem_and_passes_on_warnings() {
    let scratch = with_flock();
    assert_eq!(scratch.run("check flock.ron", 0).out, "flock.ron: 0 errors, 0 warnings\n");

    scratch.write("bad.ron", FLOCK.replace("tone.wav", "absent.wav").replace("0.2", "7").replace("gain", "gian"));
    let said = scratch.run("check bad.ron", 1);
    said.told(&["bad.ron:4:"]).told(&["bad.ron:5:"]).told(&["bad.ron:11:"]).told(&["3 errors"]);

    scratch.write("idle.ron", PLAIN.replace(r#"(from: "tone", to: "out"),"#, ""));
    scratch.run("check idle.ron", 0).told(&["idle.ron:5: warning", "node \"out\"", "nothing is wired"]);
}

#[test]
fn what_is_not_a_patch_is_refused() {
    let scratch = Scratch::new();
    scratch.write("empty.ron", "");
    scratch.write("binary.ron", [0x89, 0xFF, 0xFE, 0x00]);
    let causes = [
        ("absent.ron", "no such file"),
        (".", "folder"),
        ("empty.ron", "empty"),
        ("binary.ron", "not UTF-8"),
        ("tone.wav", "a sound, not a patch"),
    ];
    for (name, cause) in causes {
        for command in ["check", "play", "render -o out.wav"] {
            scratch.run(&format!("{command} {name}"), 1).told(&[name, cause]);
        }
    }
    scratch.run("absent.ron", 1).told(&["absent.ron", "no such file"]);
}

#[test]
fn a_render_that_cannot_be_done_writes_nothing() {
    let scratch = with_flock();
    let before = (scratch.files(), scratch.bytes("tone.wav"), scratch.bytes("plain.ron"));
    let cases: [(&str, &[&str]); 11] = [
        ("flock.ron -o out.wav", &["flock.ron", "never ends", "--seconds"]),
        ("flock.ron -o out.wav --set flock.densty=3", &["flock.ron", "node \"flock\"", "did you mean \"density\"?"]),
        ("flock.ron -o out.wav --set flock.density=nan", &["--set flock.density", "from 0.001 to 1000"]),
        ("plain.ron -o out.mp3", &["out.mp3", ".wav, .flac or .aiff"]),
        ("plain.ron -o out.flac --bits 32", &["out.flac", "float"]),
        ("plain.ron -o absent/out.wav", &["absent/out.wav", "folder does not exist"]),
        ("plain.ron -o out.wav --events absent/events.csv", &["absent/events.csv", "folder does not exist"]),
        ("plain.ron -o ./tone.wav", &["tone.wav", "would be lost"]),
        ("plain.ron -o out.wav --events plain.ron", &["plain.ron", "would be lost"]),
        ("plain.ron -o out.wav --events ./out.wav", &["out.wav", "cannot share"]),
        ("plain.ron -o out.wav --seconds 1e30", &["the length", "at most"]),
    ];
    for (arguments, parts) in cases {
        scratch.run(&format!("render {arguments}"), 1).told(parts);
    }
    assert!(before == (scratch.files(), scratch.bytes("tone.wav"), scratch.bytes("plain.ron")));
}

#[test]
fn wrong_usage_has_status_2() {
    let scratch = Scratch::new();
    scratch.run("rendr plain.ron -o out.wav", 2).told(&["did you mean \"render\"?"]);
    scratch.run("render plain.ron", 2).told(&["--output"]);
    for flag in ["--seconds -1", "--seconds nan", "--bits 12", "--rate 0", "--block 0", "--set tone", "--seed x"] {
        let name = flag.split(' ').next().unwrap();
        scratch.run(&format!("render plain.ron -o out.wav {flag}"), 2).told(&["invalid value", name]);
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let scratch = Scratch::new();
    for (arguments, status) in [("nodes --json", 0), ("render plain.ron -o out.wav", 0), ("check absent.ron", 1)] {
        let (_, closed) = std::io::pipe().unwrap();
        let mut command = scratch.command(arguments);
        command.stdout(closed.try_clone().unwrap()).stderr(closed);
        assert_eq!(command.status().unwrap().code(), Some(status), "{arguments}");
    }
}

#[test]
fn a_name_cannot_send_commands_to_the_terminal() {
    let scratch = Scratch::new();
    scratch.write("bad.ron", PLAIN.replace("loader", "\\u{1b}[2J"));
    scratch.run("check bad.ron", 1).told(&["\"\u{FFFD}[2J\""]);
}

#[test]
fn a_missing_file_stops_play_and_render_only_if_it_would_be_heard() {
    let scratch = Scratch::new();
    let spare = r#""spare": (kind: "loader", params: {"file": "absent.wav"}), "out": ("#;
    scratch.write("spare.ron", PLAIN.replace(r#""out": ("#, spare));
    scratch.run("check spare.ron", 1).told(&["absent.wav"]);
    scratch.run("render spare.ron -o out.wav", 0);
    scratch.run("play spare.ron --device no-such-card", 1).told(&["no-such-card"]);
    scratch.run("play spare.ron --device no-such-card --set tone.file=gone.wav", 1).told(&["gone.wav", "no such file"]);
}

#[test]
fn play_names_a_device_that_is_not_there() {
    Scratch::new().run("play plain.ron --device no-such-card", 1).told(&["no-such-card", "arras devices"]);
}

#[cfg(not(feature = "editor"))]
#[test]
fn a_build_without_the_editor_says_so() {
    Scratch::new().run("plain.ron", 1).told(&["without the editor"]);
}

#[test]
fn nodes_describes_every_kind() {
    let scratch = Scratch::new();
    let json = |arguments| serde_json::from_str::<Vec<serde_json::Value>>(&scratch.run(arguments, 0).out).unwrap();
    let (list, entries) = (scratch.run("nodes", 0).out, json("nodes --json"));
    let specs = arras_nodes::library().catalog().specs();
    assert_eq!(entries.len(), specs.len());
    for (spec, entry) in specs.iter().zip(&entries) {
        assert_eq!(entry["kind"], spec.kind);
        assert!(list.contains(&format!("  {} ", spec.kind)));
        let page = scratch.run(&format!("nodes {}", spec.kind), 0).out;
        assert!(spec.params.iter().all(|param| page.contains(&format!("  {} (default", param.name))), "{page}");
    }

    let entry = &json("nodes loop --json")[0];
    let density = entry["params"].as_array().unwrap().iter().find(|param| param["name"] == "density").unwrap();
    assert!(density["min"] == 0.001 && density["max"] == 1000.0 && density["takes_control"] == true, "{density}");
    scratch.run("nodes revrb", 1).told(&["did you mean \"reverb\"?"]);
}

#[test]
fn the_node_reference_is_current() {
    assert!(
        Scratch::new().run("nodes --markdown", 0).out.lines().eq(include_str!("../docs/nodes.md").lines()),
        "run: cargo run --no-default-features -- nodes --markdown > docs/nodes.md"
    );
}
