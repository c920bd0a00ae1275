//! What the tests share: a scratch folder to run the program in, and a sound whose every property is known.

use std::f64::consts::TAU;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use arras_core::material::Clip;
use arras_core::progress::Progress;
use arras_formats::sound::{self, Selection};

pub const TONE_HZ: f64 = 440.0;
pub const TONE_AMPLITUDE: f32 = 0.5;

/// A patch that plays `tone.wav` once, unchanged.
pub const PLAIN: &str = r#"(
    format: 1,
    nodes: {
        "tone": (kind: "loader", params: {"file": "tone.wav"}),
        "out": (kind: "output", params: {"channels": 1}),
    },
    wires: [
        (from: "tone", to: "out"),
    ],
)"#;

/// A folder that holds `tone.wav`, half a second of a sine at 48 kHz, and [`PLAIN`] as `plain.ron`.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        scratch.write_tone("tone.wav", TONE_HZ);
        scratch.write("plain.ron", PLAIN);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn write_tone(&self, name: &str, hz: f64) {
        let sample = |frame: u32| TONE_AMPLITUDE * (TAU * hz * f64::from(frame) / 48_000.0).sin() as f32;
        sound::write(&self.path(name), &Clip::mono(48_000, (0..24_000).map(sample).collect()), None).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn sound(&self, name: &str) -> Clip {
        sound::read(&self.path(name), &Selection::default(), &Progress::default()).unwrap().clip
    }

    /// The names in the folder, sorted.
    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The program, ready to run in the folder. `arguments` are split at spaces.
    /// It keeps no cache, so every run does its own work.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_arras"));
        command.current_dir(&self.0).args(arguments.split_whitespace());
        command.env("ARRAS_CACHE", self.path("cache")).env("ARRAS_CACHE_MIB", "0");
        command
    }

    /// Runs the program, and checks its exit status.
    #[track_caller]
    pub fn run(&self, arguments: &str, expected_status: i32) -> Said {
        let Output { status, stdout, stderr } = self.command(arguments).output().unwrap();
        let said = Said { out: String::from_utf8(stdout).unwrap(), err: String::from_utf8(stderr).unwrap() };
        assert_eq!(status.code(), Some(expected_status), "arras {arguments}\n{}", said.err);
        said
    }
}

/// What the program printed.
pub struct Said {
    pub out: String,
    pub err: String,
}

impl Said {
    /// Checks that one line of standard error has all of these.
    #[track_caller]
    pub fn told(&self, parts: &[&str]) -> &Self {
        let has_all = |line: &str| parts.iter().all(|part| line.contains(part));
        assert!(self.err.lines().any(has_all), "no line has {parts:?} in:\n{}", self.err);
        self
    }
}

/// A standard MIDI file. Each event has its tick, of which there are 500 in a beat: at first, one in a millisecond.
pub fn midi_file(tracks: &[&[(u32, &[u8])]]) -> Vec<u8> {
    let mut file = [&b"MThd\0\0\0\x06\0\x01\0"[..], &[tracks.len() as u8], &500u16.to_be_bytes()].concat();
    for events in tracks {
        let (mut track, mut last) = (Vec::new(), 0);
        for &(tick, bytes) in *events {
            let delta = tick - std::mem::replace(&mut last, tick);
            track.extend([(delta >> 14) as u8 | 0x80, (delta >> 7) as u8 | 0x80, delta as u8 & 0x7F]);
            track.extend(bytes);
        }
        track.extend([0, 0xFF, 0x2F, 0]);
        file.extend([&b"MTrk"[..], &(track.len() as u32).to_be_bytes(), &track].concat());
    }
    file
}

/// The frequency of a pure tone, from the first and last of its rising zero crossings.
pub fn frequency(samples: &[f32], rate: u32) -> f64 {
    let rising = samples.windows(2).enumerate().filter(|(_, pair)| pair[0] < 0.0 && pair[1] >= 0.0);
    let frames: Vec<_> = rising.map(|(at, pair)| at as f64 + f64::from(pair[0] / (pair[0] - pair[1]))).collect();
    (frames.len() - 1) as f64 * f64::from(rate) / (frames[frames.len() - 1] - frames[0])
}
