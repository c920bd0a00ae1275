//! The files that the tests play, and the measures of what comes out.

use std::f64::consts::TAU;
use std::path::PathBuf;

pub struct Kit(tempfile::TempDir);

impl Kit {
    /// A folder with `tick.wav`, which is one sample of 0.5, and `tone.wav`, which is two seconds of 330 Hz.
    pub fn new() -> Self {
        let kit = Self(tempfile::tempdir().unwrap());
        kit.sound("tick.wav", 480, |frame| if frame == 0 { 0.5 } else { 0.0 });
        kit.sound("tone.wav", 96_000, |frame| 0.5 * (TAU * 330.0 * frame as f64 / 48_000.0).sin());
        kit
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// A patch whose node `tick` or `tone` loads that sound, and whose last node is wired to an output.
    pub fn patch(&self, sound: &str, nodes: &str, wires: &str, last: &str) -> PathBuf {
        let text = format!(
            r#"(format: 1, nodes: {{"{sound}": (kind: "loader", params: {{"file": "{sound}.wav"}}), {nodes},
            "out": (kind: "output")}}, wires: [{wires}, (from: "{last}", to: "out")])"#
        );
        std::fs::write(self.path("patch.ron"), text).unwrap();
        self.path("patch.ron")
    }

    fn sound(&self, name: &str, frames: u32, sample: impl Fn(u32) -> f64) {
        let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
        let samples: Vec<_> = (0..frames).map(|frame| (sample(frame) as f32).to_bits()).collect();
        let (size, format) = (words(&[36 + 4 * frames]), words(&[16, 0x1_0003, 48_000, 192_000, 0x20_0004]));
        let parts = [b"RIFF", &size[..], b"WAVEfmt ", &format, b"data", &words(&[4 * frames]), &words(&samples)];
        std::fs::write(self.path(name), parts.concat()).unwrap();
    }
}

/// The frames of the ticks.
pub fn ticks(samples: &[f32]) -> Vec<usize> {
    (0..samples.len()).filter(|&frame| samples[frame].abs() > 0.25).collect()
}

pub fn level(samples: &[f32]) -> f64 {
    (samples.iter().map(|sample| f64::from(*sample).powi(2)).sum::<f64>() / samples.len() as f64).sqrt()
}

/// How many cents the strongest frequency within a semitone of `hz` lies from it. That must carry much of the sound.
pub fn cents_off(samples: &[f32], rate: f64, hz: f64) -> i32 {
    let strength = |cents: i32| {
        let step = TAU * hz * (f64::from(cents) / 1200.0).exp2() / rate;
        let sum = samples.iter().enumerate().fold([0.0; 2], |[re, im], (frame, &sample)| {
            let weighted = f64::from(sample) * (1.0 - (TAU * frame as f64 / samples.len() as f64).cos());
            [re + weighted * (step * frame as f64).cos(), im + weighted * (step * frame as f64).sin()]
        });
        sum[0].hypot(sum[1]) / samples.len() as f64
    };
    let (cents, most) = (-100..=100).map(|cents| (cents, strength(cents))).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    assert!(most > 0.3 * level(samples) && most > 1e-3, "there is little near {hz} Hz");
    cents
}
