//! Events that are grouped and picked, as they are played.

use std::f64::consts::TAU;

use super::measure::{assert_near, frames, frequency, peak};
use super::studio::*;

const GROUPED: &str = "clip loader file=notes.wav; peaks sinusoidal_analyzer; tracks tracker; notes grouper
    clip > peaks; peaks > tracks; tracks > notes";

/// Each note's start, pitch and amplitude. It lasts 0.25 s.
const NOTES: [(f64, f64, f64); 3] = [(0.113, 2100.0, 0.2), (0.571, 3300.0, 0.5), (1.007, 4700.0, 0.1)];

fn studio() -> Studio {
    let sample = |frame: usize| {
        let note = |(start, hz, amplitude): (f64, f64, f64)| {
            let age = (frame as f64 / f64::from(RATE) - start).clamp(0.0, 0.25);
            amplitude * (2.0 * TAU * age).sin() * (TAU * hz * age).sin()
        };
        NOTES.map(note).iter().sum::<f64>() as f32
    };
    let studio = Studio::new();
    studio.add_mono("notes.wav", (0..frames(1.5)).map(sample).collect());
    studio
}

#[test]
fn grouped_events_play_the_samples_of_their_tracks() {
    let studio = studio();
    let [tracks, events] = ["tracks", "notes"].map(|node| studio.mono(&format!("{GROUPED}; {node} > out"), 1.5));
    let difference: Vec<f32> = tracks.iter().zip(&events).map(|(a, b)| a - b).collect();
    assert_near(peak(&tracks), 0.5, 0.02);
    assert!(peak(&difference) < 1e-3, "{}", peak(&difference));
}

#[test]
fn a_picked_note_sounds_at_once_and_alone() {
    let studio = studio();
    for (choice, (_, hz, amplitude)) in [("index=3", NOTES[2]), ("order=loudest", NOTES[1])] {
        let sound = studio.mono(&format!("{GROUPED}; one pick count=1 {choice}; notes > one; one > out"), 1.5);
        assert_near(frequency(&sound[frames(0.05)..frames(0.2)]), hz, 1.0);
        assert_near(peak(&sound[..frames(0.2)]), amplitude, 0.02);
        assert_eq!(peak(&sound[frames(0.35)..]), 0.0);
    }
}

#[test]
fn a_residue_loses_the_event_that_was_picked_wherever_that_now_plays() {
    let studio = Studio::new();
    studio.add("scene.wav", &scene());
    let text = "a loader file=scene.wav; e transient_detector; p pick index=2 count=1; r residue; r > out
                a > e; e > p; a > r.clip; p > r.events";
    let sound = studio.mono(text, None);
    let peaks = [12_000, 43_000, 70_000].map(|knock| peak(&sound[knock..knock + 500]) > 0.2);
    assert_eq!(peaks, [true, false, true]);
}
