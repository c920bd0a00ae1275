//! A folder of test sounds, patches written briefly, and a renderer whose audio thread may not allocate.

use std::f64::consts::TAU;
use std::path::Path;
use std::sync::Arc;

use arras_core::material::Clip;
use arras_core::progress::Progress;
use arras_engine::Renderer;
use arras_graph::{Edit, Patch, settings_at};
use arras_nodes::library;
use arras_render::{RenderOptions, RenderReport, render_to_clip};
use assert_no_alloc::{AllocDisabler, assert_no_alloc, reset_violation_count, violation_count};
use rand::{RngExt, SeedableRng};

use crate::support::midi_file;

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

pub const RATE: u32 = 48_000;
/// In every studio's `tune.mid`: two notes, the wheel and the pedal.
const TUNE: &[(u32, &[u8])] = &[
    (0, &[0x90, 69, 100]),
    (20, &[0xB0, 1, 90]),
    (40, &[0x90, 76, 60]),
    (60, &[0xE0, 0, 80]),
    (200, &[0x80, 69, 0]),
    (900, &[0x80, 76, 0]),
];

/// Each line is `name kind param=value…` for a node, or `from > to param=value…` for a wire. `;` ends a line too.
pub fn patch(text: &str) -> Patch {
    let (mut nodes, mut wires) = (String::new(), String::new());
    for line in text.split(['\n', ';']).map(|line| line.split_whitespace().collect::<Vec<_>>()) {
        let params = line.iter().filter_map(|word| word.split_once('=')).map(|(name, value)| {
            let is_text = value.starts_with(char::is_alphabetic) && value.parse::<bool>().is_err();
            if is_text { format!("{name:?}: {value:?},") } else { format!("{name:?}: {value},") }
        });
        let params: String = params.collect();
        match line[..] {
            [from, ">", to, ..] => wires += &format!("(from: {from:?}, to: {to:?}, params: {{{params}}}),\n"),
            [name, kind, ..] => nodes += &format!("{name:?}: (kind: {kind:?}, params: {{{params}}}),\n"),
            _ => {}
        }
    }
    Patch::from_ron(&format!("(format: 1, nodes: {{{nodes}}}, wires: [{wires}])")).unwrap()
}

/// It fades in and out over 10 ms.
pub fn tone(hz: f64, seconds: f64, amplitude: f64) -> Vec<f32> {
    let sample = |frame| {
        let time = f64::from(frame) / f64::from(RATE);
        let edge = (time.min(seconds - time) / 0.01).min(1.0);
        (amplitude * (TAU * hz * time).sin() * (edge * TAU / 4.0).sin().powi(2)) as f32
    };
    (0..(seconds * f64::from(RATE)) as u32).map(sample).collect()
}

pub fn noise(seconds: f64, amplitude: f32, seed: u64) -> Vec<f32> {
    let mut random = arras_core::Random::seed_from_u64(seed);
    (0..(seconds * f64::from(RATE)) as usize).map(|_| random.random_range(-amplitude..amplitude)).collect()
}

/// Two seconds of stereo: faint noise, a tone, and three knocks.
pub fn scene() -> Clip {
    let channel = |seed| {
        let mut samples: Vec<_> =
            noise(2.0, 0.01, seed).iter().zip(tone(660.0, 2.0, 0.05)).map(|(a, b)| a + b).collect();
        for (knock, start) in [12_000, 43_000, 70_000].into_iter().enumerate() {
            for (frame, sample) in noise(0.05, 0.7, 10 + knock as u64).into_iter().enumerate() {
                samples[start + frame] += sample * (-(frame as f32) / 400.0).exp();
            }
        }
        samples
    };
    Clip::new(RATE, vec![channel(1), channel(2)])
}

pub struct Studio(tempfile::TempDir);

impl Studio {
    /// It holds `click.wav`, one sample of 1, and `tone.wav`, a second of 440 Hz at 0.5. `marks.txt` marks the
    /// first knock of the [`scene`], and `swing.csv` goes up and down twice in its two seconds.
    pub fn new() -> Self {
        let studio = Self(tempfile::tempdir().unwrap());
        studio.add_mono("click.wav", vec![1.0]);
        studio.add_mono("tone.wav", tone(440.0, 1.0, 0.5));
        studio.add_text("marks.txt", "0.24 0.32 knock");
        studio.add_text("swing.csv", "time,height\n0,0\n0.5,1\n1,0\n1.5,1\n2,0\n");
        std::fs::write(studio.folder().join("tune.mid"), midi_file(&[TUNE])).unwrap();
        studio
    }

    pub fn folder(&self) -> &Path {
        self.0.path()
    }

    pub fn add(&self, name: &str, clip: &Clip) {
        arras_formats::sound::write(&self.folder().join(name), clip, None).unwrap();
    }

    pub fn add_text(&self, name: &str, text: &str) {
        std::fs::write(self.folder().join(name), text).unwrap();
    }

    pub fn add_mono(&self, name: &str, samples: Vec<f32>) {
        self.add(name, &Clip::mono(RATE, samples));
    }

    pub fn render_with(&self, text: &str, options: &RenderOptions) -> (Clip, RenderReport) {
        render_to_clip(library(), patch(text).into(), self.folder(), options, &Progress::default()).unwrap()
    }

    pub fn render(&self, text: &str, seconds: impl Into<Option<f64>>) -> Vec<Vec<f32>> {
        self.render_with(text, &RenderOptions { seconds: seconds.into(), ..Default::default() }).0.channels
    }

    /// Adds a one-channel output called `out`.
    pub fn mono(&self, text: &str, seconds: impl Into<Option<f64>>) -> Vec<f32> {
        self.render(&format!("out output channels=1; {text}"), seconds).remove(0)
    }

    pub fn play(&self, patch: Patch) -> Live<'_> {
        let mut live = self.stopped(patch);
        live.send();
        live
    }

    /// Its transport has not started.
    pub fn stopped(&self, patch: Patch) -> Live<'_> {
        Live { studio: self, renderer: Renderer::new(library(), RATE), patch }
    }
}

/// A patch that is edited while it plays.
pub struct Live<'a> {
    studio: &'a Studio,
    pub renderer: Renderer,
    pub patch: Patch,
}

impl Live<'_> {
    pub fn send(&mut self) {
        self.renderer.set_patch(Arc::new(self.patch.clone()), self.studio.folder(), &Progress::default()).unwrap();
    }

    /// As when the patch's file is read again.
    pub fn replace(&mut self, text: &str) {
        self.patch = patch(text);
        self.send();
    }

    pub fn edit(&mut self, edit: Edit) {
        self.patch.apply(library().catalog(), edit).unwrap();
        self.send();
    }

    pub fn set(&mut self, address: &str, value: &str) {
        settings_at(&self.patch, library().catalog(), address, value)
            .unwrap()
            .into_iter()
            .for_each(|edit| self.edit(edit));
    }

    /// The next frames, interleaved, asked for `block` at a time. Panics if the audio thread allocates or frees.
    pub fn frames(&mut self, frames: usize, block: usize) -> Vec<f32> {
        let channels = self.renderer.channels();
        let mut samples = vec![0.0; frames * channels];
        reset_violation_count();
        for mut rest in samples.chunks_mut(block * channels) {
            while !rest.is_empty() {
                self.renderer.serve();
                let pulled = assert_no_alloc(|| self.renderer.pull(rest));
                rest = &mut rest[pulled.frames * channels..];
            }
        }
        assert_eq!(violation_count(), 0, "the audio thread allocated or freed, playing\n{}", self.patch.to_ron());
        samples
    }

    pub fn seconds(&mut self, seconds: f64) -> Vec<f32> {
        self.frames((seconds * f64::from(RATE)) as usize, 512)
    }
}

#[test]
fn the_guard_notices_an_allocation() {
    reset_violation_count();
    assert_no_alloc(|| drop(std::hint::black_box(vec![0u8; 1])));
    assert_eq!(violation_count(), 2);
}
