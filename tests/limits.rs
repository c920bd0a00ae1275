//! Patches and files that ask for too much. Each runs under a cap of 1 GB, and must end by itself.

use std::fs::File;
use std::process::Command;

use crate::support::{Said, Scratch};

const RENDER: &str = "render a.ron -o out.wav --seconds 0.05";
const SHORTAGE: &str = "not enough memory";

/// As [`Scratch::run`]. The time allowed is only there to end a hang.
#[track_caller]
fn capped(scratch: &Scratch, arguments: &str, expected_status: i32) -> Said {
    let (arras, mut shell) = (scratch.command(arguments), Command::new("sh"));
    shell.args(["-c", "ulimit -d 976562 && exec timeout 300 \"$@\"", "sh"]).arg(arras.get_program());
    shell.args(arras.get_args()).envs(arras.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let output = shell.current_dir(scratch.path("")).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(expected_status), "arras {arguments}\n{err:.2000}");
    Said { out, err }
}

fn patch(nodes: &str, wires: &str) -> String {
    format!("(format: 1, nodes: {{{nodes}}}, wires: [{wires}])")
}

/// A loader, then these kinds with their parameters, then an output.
fn chain(file: &str, stages: &[(&str, &str)]) -> String {
    let file = format!("\"file\": {file:?}");
    let all = [&[("loader", &*file)], stages, &[("output", "")]].concat();
    let node = |(at, (kind, params))| format!("\"{at}\": (kind: \"{kind}\", params: {{{params}}}),\n");
    let wires: String = (1..all.len()).map(|to| format!("(from: \"{}\", to: \"{to}\"),\n", to - 1)).collect();
    patch(&all.into_iter().enumerate().map(node).collect::<String>(), &wires)
}

#[track_caller]
fn refused(text: impl AsRef<[u8]>, arguments: &str, words: &[&str]) {
    let scratch = Scratch::new();
    scratch.write("a.ron", text);
    capped(&scratch, arguments, 1).told(words);
}

/// It takes no room on the disk beyond its start.
fn hollow(scratch: &Scratch, name: &str, start: &[u8], bytes: u64) {
    scratch.write(name, start);
    File::options().write(true).open(scratch.path(name)).unwrap().set_len(bytes).unwrap();
}

/// 16-bit mono.
fn silence(scratch: &Scratch, name: &str, rate: u32, frames: u32) {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let format = words(&[16, 0x1_0001, rate, 2 * rate, 0x10_0002]);
    let header = [&b"RIFF"[..], &words(&[36 + 2 * frames]), b"WAVEfmt ", &format, b"data", &words(&[2 * frames])];
    hollow(scratch, name, &header.concat(), 44 + 2 * u64::from(frames));
}

#[test]
fn loops_of_loops_of_loops_play_as_many_voices_as_there_are() {
    let scratch = Scratch::new();
    scratch.write("a.ron", chain("tone.wav", &[("loop", r#""density": 1000, "length": 100, "tape": true"#); 3]));
    capped(&scratch, RENDER, 0).told(&["warning", "voices"]);
    assert_eq!(scratch.sound("out.wav").frames(), 2400);
}

#[test]
fn timelines_that_double_sixty_times_over_come_to_an_end() {
    let scratch = Scratch::new();
    let text = chain("tone.wav", &[("timeline", ""); 60]);
    let wires = &text[text.find("(from").unwrap()..text.rfind("(from").unwrap()];
    scratch.write("a.ron", text.replace(wires, &wires.repeat(2)));
    capped(&scratch, RENDER, 0).told(&["warning", "voices"]);
}

#[test]
fn a_chain_of_a_thousand_materials_is_worked_out() {
    let scratch = Scratch::new();
    let stages = [&[("sinusoidal_analyzer", ""), ("tracker", "")], &[("partial_gain", ""); 1000][..]].concat();
    scratch.write("a.ron", chain("tone.wav", &stages));
    capped(&scratch, RENDER, 0);
    assert!(scratch.sound("out.wav").peak() > 0.3);
}

#[test]
fn a_subpatch_cannot_hold_itself() {
    let nested =
        |depth: usize| patch(&(r#""s": (kind: "subpatch", patch: (nodes: {"#.repeat(depth) + &"}))".repeat(depth)), "");
    for depth in [9, 50_000] {
        refused(nested(depth), "check a.ron", &["nested at most 8 deep"]);
    }
    refused(patch(r#""s": (kind: "subpatch", params: {"file": "a.ron"})"#, ""), "check a.ron", &["\"s\"", "\"file\""]);
    refused(patch(r#""s": (kind: "import", params: {"file": "a.ron"})"#, ""), "check a.ron", &["\"s\"", "a.ron"]);
}

#[test]
fn no_file_parameter_of_any_node_opens_a_device_or_a_pipe() {
    let scratch = Scratch::new();
    assert!(Command::new("mkfifo").arg(scratch.path("pipe")).status().unwrap().success());
    for special in ["./pipe", "/dev/zero"] {
        let (mut nodes, mut wires) =
            (r#""tone": (kind: "loader", params: {"file": "tone.wav"}),"#.to_owned(), String::new());
        let mut names = Vec::new();
        for spec in arras_nodes::library().catalog().specs() {
            for param in spec.params.iter().filter(|param| param.file_in(&special.into()).is_some()) {
                let (kind, name) = (spec.kind, format!("{} {}", spec.kind, param.name));
                nodes += &format!("{name:?}: (kind: {kind:?}, params: {{{:?}: {special:?}}}),\n", param.name);
                if let Some(input) = spec.inputs.first() {
                    let source = if input.ty == arras_graph::PortType::Tracks { "tracks" } else { "tone" };
                    wires += &format!("(from: {source:?}, to: {name:?}),");
                }
                names.push(format!("{name:?}"));
            }
        }
        nodes += r#""peaks": (kind: "sinusoidal_analyzer"), "tracks": (kind: "tracker")"#;
        wires += r#"(from: "tone", to: "peaks"), (from: "peaks", to: "tracks")"#;
        scratch.write("a.ron", patch(&nodes, &wires));
        let said = capped(&scratch, "check a.ron", 1);
        assert!(names.len() > 3);
        names.iter().for_each(|name| _ = said.told(&[name, "device, pipe or socket"]));
        for command in ["check {}", "synth {} -o out.wav", "convert {} -o out.wav", "separate {} -o out"] {
            capped(&scratch, &command.replace("{}", special), 1).told(&["device, pipe or socket"]);
        }
    }
}

#[test]
fn a_patch_with_too_much_in_it_is_refused() {
    let nodes = |count: usize| (0..count).map(|name| format!("\"{name}\":(kind:\"lfo\"),")).collect::<String>();
    for count in [10_001, 1_000_000] {
        refused(patch(&nodes(count), ""), "check a.ron", &["at most 10000 nodes"]);
    }
    for count in [50_001, 1_000_000] {
        refused(patch(&nodes(2), &r#"(from:"0",to:"1.rate"),"#.repeat(count)), "check a.ron", &["50000 wires"]);
    }
    let list = format!(r#""a": (kind: "lfo", params: {{"rate": [{}]}})"#, "1,".repeat(10_000_000));
    refused(patch(&list, ""), "check a.ron", &["limit of 1000000 values"]);
    refused(chain("tone.wav", &[("reverb", ""); 9000]), RENDER, &[SHORTAGE]);
}

#[test]
fn a_file_that_is_too_large_is_refused_unread() {
    let scratch = Scratch::new();
    hollow(&scratch, "vast.ron", b"(", 8 << 30);
    capped(&scratch, "check vast.ron", 1).told(&["limit of 33554432 bytes"]);
    hollow(&scratch, "vast.txt", b"par-text-partials-format\n", 8 << 30);
    capped(&scratch, "synth vast.txt -o out.wav", 1).told(&["limit of 536870912 bytes"]);
    silence(&scratch, "long.wav", 48_000, 48_000 * 4 * 3600);
    scratch.write("a.ron", chain("long.wav", &[]));
    capped(&scratch, RENDER, 1).told(&["long.wav", "limit of 536870912 samples"]);
}

#[test]
fn a_small_recording_that_is_vast_at_the_playing_rate_is_refused() {
    let scratch = Scratch::new();
    for (seconds, words) in [(100_000, "limit of 1073741824 samples"), (10_000, SHORTAGE)] {
        silence(&scratch, "slow.wav", 1, seconds);
        for stages in [&[][..], &[("wavelet_texture", "")]] {
            scratch.write("a.ron", chain("slow.wav", stages));
            capped(&scratch, RENDER, 1).told(&[words]);
        }
    }
    capped(&scratch, "convert slow.wav -o out.wav --rate 48000", 1).told(&[SHORTAGE]);
}

#[test]
fn files_that_swell_as_they_are_read_are_refused() {
    let numbers = |numbers: &[u32]| numbers.iter().flat_map(|number| number.to_be_bytes()).collect::<Vec<_>>();
    // Each resonance is 16 bytes, and becomes 41 breakpoints.
    let rows = numbers(&[440.0, 0.1, 3.0, 0.0].map(f32::to_bits)).repeat(1000);
    let frame = [&b"1RES"[..], &numbers(&[0, 0, 0, 0, 1]), b"1RES", &numbers(&[4, 1000, 4]), &rows].concat();
    let sdif = [&b"SDIF"[..], &numbers(&[8, 3, 1]), &frame.repeat(2000)].concat();
    refused(sdif, "synth a.ron -o out.wav", &[SHORTAGE]);
    refused("<".repeat(15_000_000), "synth a.ron -o out.wav", &[SHORTAGE]);
    refused("<".repeat(17_000_000), "synth a.ron -o out.wav", &["limit of 16777216 tags"]);
}

#[test]
fn materials_that_are_too_much_only_together_are_refused() {
    let scratch = Scratch::new();
    silence(&scratch, "minute.wav", 48_000, 48_000 * 60);
    let loader =
        |at: usize| format!(r#""{at}": (kind: "loader", params: {{"file": "minute.wav", "start": 0.{at:03}}}),"#);
    scratch.write("a.ron", patch(&(0..1000).map(loader).collect::<String>(), ""));
    capped(&scratch, "check a.ron", 1).told(&[SHORTAGE]);
}

#[test]
fn work_that_memory_cannot_hold_is_refused_at_its_first_stage() {
    let scratch = Scratch::new();
    silence(&scratch, "long.wav", 48_000, 48_000 * 1200);
    let said = capped(&scratch, "separate long.wav -o out", 1);
    said.told(&["\"peaks\"", SHORTAGE]);
}
