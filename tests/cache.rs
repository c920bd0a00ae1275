//! Analysis that is kept from one run of the program to the next.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use arras_core::material::Material;
use arras_core::progress::Progress;
use arras_formats::stored;

use crate::support::{Scratch, TONE_AMPLITUDE, frequency};

const ANALYSIS: &str = r#"(
    format: 1,
    nodes: {
        "tone": (kind: "loader", params: {"file": "tone.wav"}),
        "peaks": (kind: "sinusoidal_analyzer"),
        "tracks": (kind: "tracker"),
        "out": (kind: "output", params: {"channels": 1}),
    },
    wires: [(from: "tone", to: "peaks"), (from: "peaks", to: "tracks"), (from: "tracks", to: "out")],
)"#;

/// Runs the program in `scratch` with the cache of `owner`, and gives all that it said.
#[track_caller]
fn run(scratch: &Scratch, owner: &Scratch, arguments: &str) -> String {
    let mut command = scratch.command(arguments);
    let output = command.env("ARRAS_CACHE", owner.path("cache")).env_remove("ARRAS_CACHE_MIB").output().unwrap();
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(output.status.success(), "{said}");
    said
}

fn render(scratch: &Scratch, owner: &Scratch) -> Vec<f32> {
    scratch.write("a.ron", ANALYSIS);
    run(scratch, owner, "render a.ron -o out.wav");
    scratch.sound("out.wav").channels.remove(0)
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn level(samples: &[f32]) -> f32 {
    samples[6000..18_000].iter().fold(0.0, |peak, sample| sample.max(peak))
}

#[test]
fn a_moved_patch_plays_what_the_cache_holds() {
    let (scratch, moved) = (Scratch::new(), Scratch::new());
    let first = render(&scratch, &scratch);
    assert_eq!(render(&moved, &scratch), first);
    assert!(run(&scratch, &scratch, "cache").contains("2 entries"));

    // Only a run that reads the cache can play tracks that were turned down there.
    for path in entries(&scratch.path("cache")) {
        let Ok(mut entry) = stored::read(&path, &Progress::default()) else { continue };
        let [Material::Tracks(tracks)] = &mut entry.materials[..] else { continue };
        let tracks = &mut std::sync::Arc::make_mut(tracks).tracks;
        tracks.iter_mut().flat_map(|track| &mut track.amplitudes).for_each(|amplitude| *amplitude /= 2.0);
        stored::write(&path, &entry, &Progress::default()).unwrap();
    }
    assert!((level(&render(&moved, &scratch)) - TONE_AMPLITUDE / 2.0).abs() < 0.01);
    assert!(run(&scratch, &scratch, "cache --clear").contains("0 entries"));
    assert_eq!(render(&moved, &scratch), first);
}

#[test]
fn damaged_entries_are_worked_out_again_and_replaced() {
    let scratch = Scratch::new();
    let first = render(&scratch, &scratch);
    let good: Vec<_> = entries(&scratch.path("cache")).into_iter().map(|it| (fs::read(&it).unwrap(), it)).collect();
    let damages: [fn(&mut Vec<u8>); 3] = [Vec::clear, |bytes| bytes.truncate(300), |bytes| bytes[299] ^= 1];
    for damage in damages {
        for (mut bytes, path) in good.clone() {
            damage(&mut bytes);
            fs::write(path, bytes).unwrap();
        }
        assert_eq!(render(&scratch, &scratch), first);
        assert!(good.iter().all(|(bytes, path)| fs::read(path).unwrap() == *bytes));
    }
}

#[test]
fn a_recording_that_changes_is_analysed_again_even_if_its_size_and_time_do_not() {
    let scratch = Scratch::new();
    render(&scratch, &scratch);
    let time = scratch.path("tone.wav").metadata().unwrap().modified().unwrap();
    scratch.write_tone("tone.wav", 660.0);
    File::options().write(true).open(scratch.path("tone.wav")).unwrap().set_modified(time).unwrap();
    assert!((frequency(&render(&scratch, &scratch)[6000..18_000], 48_000) - 660.0).abs() < 0.1);
}

#[test]
fn other_settings_have_other_entries_and_their_warnings_are_kept() {
    let scratch = Scratch::new();
    render(&scratch, &scratch);
    for _ in 0..2 {
        assert!(run(&scratch, &scratch, "check a.ron --set peaks.start=9").contains("found no peaks"));
        assert_eq!(entries(&scratch.path("cache")).len(), 4);
    }
}

#[test]
fn a_cache_that_is_off_or_cannot_be_written_changes_nothing() {
    let scratch = Scratch::new();
    scratch.write("a.ron", ANALYSIS);
    scratch.run("render a.ron -o off.wav", 0);
    assert!(!scratch.path("cache").exists());
    scratch.write("cache", "a file is in the way");
    assert_eq!(render(&scratch, &scratch), scratch.sound("off.wav").channels[0]);
}

#[cfg(target_os = "linux")]
#[test]
fn it_lives_where_the_platform_says() {
    let scratch = Scratch::new();
    scratch.write("a.ron", ANALYSIS);
    let mut command = scratch.command("check a.ron");
    command.env_remove("ARRAS_CACHE").env_remove("ARRAS_CACHE_MIB").env("XDG_CACHE_HOME", scratch.path("xdg"));
    assert!(command.output().unwrap().status.success());
    assert_eq!(entries(&scratch.path("xdg/arras/analysis")).len(), 2);
}
