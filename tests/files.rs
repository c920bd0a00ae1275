//! Sound files as the commands take and leave them.

use std::fs;

use crate::support::{PLAIN, Scratch, TONE_AMPLITUDE};

/// Two tones, each through a bus, and a bus that leads nowhere.
const BUSES: &str = r#"(
    format: 1,
    nodes: {
        "tone": (kind: "loader", params: {"file": "tone.wav"}),
        "high": (kind: "loader", params: {"file": "high.wav", "end": 0.25}),
        "scatter": (kind: "loop", params: {"density": 8, "periodicity": 0, "randomness": 1.5}),
        "near: a": (kind: "bus", params: {"gain": -6, "pan": -1}),
        "Near? a": (kind: "bus", params: {"gain": -20}),
        "spare": (kind: "bus"),
        "out": (kind: "output"),
    },
    wires: [
        (from: "tone", to: "near: a"),
        (from: "high", to: "scatter"),
        (from: "scatter", to: "Near? a"),
        (from: "near: a", to: "out"),
        (from: "Near? a", to: "out"),
    ],
)"#;

fn with_buses() -> Scratch {
    let scratch = Scratch::new();
    scratch.write_tone("high.wav", 997.0);
    scratch.write("buses.ron", BUSES);
    scratch
}

#[test]
fn stems_sum_to_the_mix_at_any_loudness() {
    let scratch = with_buses();
    for flags in ["--block 100", "--lufs -30"] {
        let said = scratch.run(&format!("render buses.ron -o mix.wav --seconds 1.01 --stems a/b {flags}"), 0);
        said.told(&["\"spare\"", "no stem"]).told(&["near- a 2.wav", "peak"]);
        let [mix, far, near] = ["mix.wav", "a/b/Near- a.wav", "a/b/near- a 2.wav"].map(|name| scratch.sound(name));
        // The third file is the list of results.
        assert_eq!(
            (fs::read_dir(scratch.path("a/b")).unwrap().count(), near.frames(), far.frames()),
            (3, 48_480, 48_480)
        );
        assert!(near.channels[1].iter().all(|sample| sample.abs() < 1e-6) && far.peak() > mix.peak() / 50.0);
        let [mix, far, near] = [mix, far, near].map(|clip| clip.channels.concat());
        assert!((0..mix.len()).all(|at| (far[at] + near[at] - mix[at]).abs() < 1e-6), "{flags}");
    }
}

#[test]
fn stems_that_cannot_be_written_leave_nothing() {
    let scratch = with_buses();
    scratch.write(
        "tone.ron",
        BUSES.replace("near: a", "high-pass").replace("\"spare\"", "\"tone2\"").replace("high.wav", "tone2.wav"),
    );
    scratch.write_tone("tone2.wav", 100.0);
    let files = scratch.files();
    for (arguments, cause) in [
        ("plain.ron -o mix.wav --stems new", "no bus node"),
        ("tone.ron -o mix.wav --seconds 1 --stems .", "would be lost"),
        ("buses.ron -o spare.wav --seconds 1 --stems .", "cannot share"),
        ("buses.ron -o mix.wav --seconds 1 --stems tone.wav", "no folder can be made"),
        ("buses.ron -o mix.wav --seconds 1 --stems new --node tone", "reaches no output"),
        ("buses.ron -o mix.aiff --seconds 1e5 --stems new/er", "4 GB"),
        ("buses.ron -o mix.wav --seconds 1 --stems new --lufs -20 --rate 4000", "8000 Hz"),
    ] {
        scratch.run(&format!("render {arguments}"), 1).told(&[cause]);
        assert_eq!(scratch.files(), files, "{arguments}");
    }
}

#[test]
fn a_loudness_is_met_and_clipping_is_told() {
    let scratch = with_buses();
    // A 997 Hz sine at full scale reads -3.01 LUFS.
    for command in ["render plain.ron --set tone.file=high.wav", "convert high.wav"] {
        scratch.run(&format!("{command} -o out.aiff --lufs -23.01"), 0).told(&["-14.0 dB"]);
        assert!((scratch.sound("out.aiff").peak() - 0.1).abs() < 0.0005);
        scratch
            .run(&format!("{command} -o out.aiff --lufs -1.05"), 0)
            .told(&["clipped", "lower the loudness by 2.0 dB"]);
    }
    scratch.run("render plain.ron -o out.wav --lufs 14", 2).told(&["-60 to 0"]);
    scratch.run("render plain.ron -o out.sdif --node tone --lufs -14", 1).told(&["--lufs is only for a sound"]);
}

#[test]
fn a_part_of_a_sound_is_converted_whatever_it_is_called() {
    let scratch = Scratch::new();
    fs::copy(scratch.path("tone.wav"), scratch.path("take.txt")).unwrap();
    scratch.run("convert take.txt -o out.wav --start 0.1 --end 0.2", 0);
    assert_eq!(scratch.sound("out.wav").channels[0], scratch.sound("tone.wav").channels[0][4800..9600]);
    scratch.run("render take.txt -o out.wav", 1).told(&["this is a sound"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_name_that_is_not_unicode_is_converted() {
    use std::os::unix::ffi::OsStrExt;
    let (scratch, name) = (Scratch::new(), std::ffi::OsStr::from_bytes(b"\xE9t\xE9.wav"));
    fs::copy(scratch.path("tone.wav"), scratch.path("").join(name)).unwrap();
    let said = scratch.command("convert -o out.flac").arg(name).output().unwrap();
    assert!(said.status.success(), "{said:?}");
    assert!((scratch.sound("out.flac").peak() - TONE_AMPLITUDE).abs() < 1e-4);
}

#[test]
fn a_loader_gives_its_cue_markers_as_regions() {
    let scratch = Scratch::new();
    let numbers = [28u32, 1, 1, 12_000, 0, 0, 0, 12_000].map(u32::to_le_bytes);
    scratch.write("tone.wav", [&scratch.bytes("tone.wav")[..], b"cue ", numbers.as_flattened()].concat());
    let patch = arras_graph::Patch::from_ron(PLAIN).unwrap();
    let node = patch.find("tone").unwrap();
    let made = arras_engine::evaluate(arras_nodes::library(), patch.into(), &scratch.path(""), &Default::default());
    let arras_engine::Material::Regions(marked) = &made.unwrap().materials[&node][1] else { panic!("no regions") };
    assert_eq!(marked.regions.iter().map(|it| (it.start, it.end)).collect::<Vec<_>>(), [(0.25, 0.5)]);
}

/// A limit on the size of files makes writes fail as a full disk does.
#[cfg(unix)]
#[test]
fn a_full_disk_leaves_every_old_file() {
    let scratch = with_buses();
    for (name, flags) in [("mix.wav", "--stems new"), ("mix.flac", "--events mix.csv"), ("mix.aiff", "--lufs -20")] {
        scratch.write(name, "precious");
        let files = scratch.files();
        let script = format!("ulimit -f 40; exec \"$0\" render buses.ron -o {name} --seconds 5 {flags}");
        let mut shell = std::process::Command::new("sh");
        let said =
            shell.current_dir(scratch.path("")).args(["-c", &script, env!("CARGO_BIN_EXE_arras")]).output().unwrap();
        assert!(
            said.status.code() == Some(1) && String::from_utf8_lossy(&said.stderr).contains("too large"),
            "{said:?}"
        );
        assert_eq!((scratch.files(), scratch.bytes(name)), (files, b"precious".to_vec()));
    }
    if cfg!(target_os = "linux") {
        scratch.run("render plain.ron -o /dev/full", 1).told(&["the disk is full"]);
    }
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_the_old_output_and_nothing_else() {
    let scratch = with_buses();
    scratch.write("out.flac", "precious");
    let files = scratch.files();
    let cases: [(&str, &[i32]); 3] = [("INT", &[130]), ("TERM", &[143]), ("INT TERM", &[130, 143])];
    for (signals, statuses) in cases {
        let mut render = scratch.command("render buses.ron -o out.flac --seconds 86400 --events out.csv");
        let mut render = render.stderr(std::process::Stdio::null()).spawn().unwrap();
        while scratch.files().len() < files.len() + 2 {
            assert_eq!(render.try_wait().unwrap(), None, "it ended before it began to write");
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        let script = format!("for signal in {signals}; do kill -$signal {}; done", render.id());
        std::process::Command::new("sh").args(["-c", &script]).status().unwrap();
        assert!(statuses.contains(&render.wait().unwrap().code().unwrap()), "{signals}");
        assert_eq!((scratch.files(), scratch.bytes("out.flac")), (files.clone(), b"precious".to_vec()));
    }
}

#[test]
fn a_node_is_rendered_and_frozen_without_the_outputs_gain() {
    let scratch = Scratch::new();
    let bus = PLAIN.replace(r#""out":"#, r#""voice": (kind: "bus"), "out":"#);
    scratch.write("a.ron", bus.replace(r#"to: "out")"#, r#"to: "voice"), (from: "voice", to: "out")"#));
    scratch.run("render a.ron --set out.gain=-12 --node voice -o node.wav", 0);
    scratch.run("freeze a.ron --set out.gain=-12 --node voice -o voice.frozen", 0);
    scratch.run("synth voice.frozen -o frozen.wav", 0);
    for name in ["node.wav", "frozen.wav"] {
        assert!((scratch.sound(name).peak() - TONE_AMPLITUDE).abs() < 1e-4, "{name}");
    }
}

#[test]
fn one_vast_sample_spoils_no_result() {
    let scratch = Scratch::new();
    let clean = scratch.bytes("tone.wav");
    for spike in [3e38, -1e20, 4e9_f32] {
        let (mut bytes, at) = (clean.clone(), clean.len() - 4 * 12_000);
        bytes[at..at + 4].copy_from_slice(&spike.to_le_bytes());
        scratch.write("spike.wav", bytes);
        scratch.run("convert spike.wav -o out.wav --rate 44100 --lufs -20", 0);
        scratch.run("separate spike.wav -o parts", 0);
        // Reading would warn of any sample that is not a number.
        for name in ["out.wav", "parts/background.wav"] {
            let said = scratch.run(&format!("convert {name} -o again.wav"), 0);
            assert!(!said.err.contains("not a number"), "{spike}: {}", said.err);
            assert!(spike.abs() < 1e10 || scratch.sound(name).peak() < 1.0);
        }
    }
}
