//! Instruments, played from MIDI and measured by their sound.

mod controllers;
mod keys;
mod touch;

use std::f64::consts::TAU;

use arras_core::midi::Message;

use super::measure::frames;
use super::studio::{Live, RATE, Studio, noise, patch};

/// Besides the usual: `flat.wav`, two seconds of 0.5; `hiss.wav`; `chord.txt`, two seconds of 440, 880, 1320 and
/// 1760 Hz at 0.1, 0.4, 0.05 and 0.2; and `glide.txt`, which rises from 400 to 800 Hz in a second.
fn studio() -> Studio {
    let studio = Studio::new();
    studio.add_mono("flat.wav", vec![0.5; frames(2.0)]);
    studio.add_mono("hiss.wav", noise(2.0, 0.1, 1));
    let write = |name: &str, seconds: f64, partials: &[(f64, f64, f64)]| {
        let head = "par-text-partials-format\npoint-type time frequency amplitude";
        let mut text = format!("{head}\npartials-count {}\npartials-data\n", partials.len());
        for (index, (from, to, amplitude)) in partials.iter().enumerate() {
            text += &format!("{index} 2 0 {seconds}\n0 {from} {amplitude} {seconds} {to} {amplitude}\n");
        }
        std::fs::write(studio.folder().join(name), text).unwrap();
    };
    write("chord.txt", 2.0, &[(440.0, 440.0, 0.1), (880.0, 880.0, 0.4), (1320.0, 1320.0, 0.05), (1760.0, 1760.0, 0.2)]);
    write("sine.txt", 2.0, &[(440.0, 440.0, 0.5)]);
    // Importing adds a fade of 1 ms, which makes up the second.
    write("glide.txt", 0.999, &[(400.0, 799.6, 0.5)]);
    studio
}

/// An instrument called `keys` with these settings plays a file into a one-channel output.
fn keys<'a>(studio: &'a Studio, file: &str, settings: &str) -> Live<'a> {
    let kind = if file.ends_with(".txt") { "import" } else { "loader" };
    studio.play(patch(&format!(
        "sound {kind} file={file}; out output channels=1; sound > keys; keys > out; keys instrument {settings}"
    )))
}

fn send(live: &Live<'_>, messages: &[(f64, [u8; 3])]) {
    for (seconds, bytes) in messages {
        live.renderer.send_midi(frames(*seconds) as u64, Message::from_bytes(bytes).unwrap());
    }
}

fn perform(mut live: Live<'_>, messages: &[(f64, [u8; 3])], seconds: f64) -> Vec<f32> {
    send(&live, messages);
    live.seconds(seconds)
}

fn down(key: u8) -> [u8; 3] {
    [0x90, key, 127]
}

fn up(key: u8) -> [u8; 3] {
    [0x80, key, 0]
}

fn part(sound: &[f32], from: f64, to: f64) -> &[f32] {
    &sound[frames(from)..frames(to)]
}

/// That of the sinusoid at one frequency.
fn amplitude(samples: &[f32], hz: f64) -> f64 {
    let (mut real, mut imaginary, count) = (0.0, 0.0, samples.len() as f64);
    for (frame, &sample) in samples.iter().enumerate() {
        let weighted = f64::from(sample) * (1.0 - (TAU * frame as f64 / count).cos());
        let (sin, cos) = (TAU * hz * frame as f64 / f64::from(RATE)).sin_cos();
        (real, imaginary) = (real + weighted * cos, imaginary + weighted * sin);
    }
    2.0 * f64::hypot(real, imaginary) / count
}
