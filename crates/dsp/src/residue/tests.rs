use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use arras_core::material::{Event, Track};
use arras_core::peaks::PeakSettings;
use rayon::ThreadPoolBuilder;

use super::*;
use crate::sinusoids::{TrackSettings, find_peaks, track};
use crate::transients::{Detection, detect};
use crate::wavelet::signals::{add_knock, decibels, low_passed, noise, power};

const RATE: u32 = 32_000;

fn run(clip: &Clip, tracks: Option<&Tracks>, events: Option<&Events>) -> Separation {
    separate(clip, tracks, events, &Progress::default()).unwrap()
}

fn holes(spans: &[Range<usize>]) -> Events {
    let event = |span: &Range<usize>| {
        Event::new(span.start as f64 / f64::from(RATE), Piece::Clip(Arc::new(Clip::silence(RATE, 1, span.len()))))
    };
    Events { events: spans.iter().map(event).collect() }
}

fn tone(amplitude: f32, phase: f64) -> Vec<f32> {
    (0..RATE).map(|at| amplitude * (TAU * 440.0 * f64::from(at) / f64::from(RATE) + phase).cos() as f32).collect()
}

/// The track of [`tone`], with an amplitude and a phase for each channel.
fn tone_track(amplitudes: &[f32], phases: &[f32], start: f64) -> Tracks {
    let times = vec![start, start + 0.5, start + 1.0];
    let track = Track {
        times,
        frequencies: vec![440.0; 3],
        amplitudes: amplitudes.repeat(3),
        phases: phases.repeat(3),
        ..Track::default()
    };
    Tracks { channels: amplitudes.len(), start, end: start + 1.0, tracks: vec![track], noise: None }
}

fn difference(left: &[f32], right: &[f32]) -> Vec<f32> {
    left.iter().zip(right).map(|(left, right)| left - right).collect()
}

#[test]
fn tracks_cancel_in_each_channel_whether_given_alone_or_as_an_event() {
    let clip = Clip::new(RATE, vec![tone(0.5, 0.0), tone(0.2, 2.0)]);
    let track = |start| tone_track(&[0.5, 0.2], &[0.0, 2.0], start);
    let events = Events { events: vec![Event::new(0.0, Piece::Tracks(Arc::new(track(3.0))))] };
    for parts in [run(&clip, Some(&track(0.0)), None), run(&clip, None, Some(&events))] {
        assert!(parts.residue.channels.iter().all(|channel| decibels(power(&channel[500..31_500])) < -70.0));
    }
}

#[test]
fn only_the_tone_of_a_track_with_a_bandwidth_and_a_vibrato_is_taken_away() {
    let mut tracks = tone_track(&[0.5], &[0.0], 0.0);
    tracks.tracks[0].bandwidths = vec![0.36; 3];
    tracks.tracks[0].vibrato = Some(arras_core::material::Vibrato { rate: 5.0, depth: 50.0, ..Default::default() });
    let parts = run(&Clip::mono(RATE, tone(0.4, 0.0)), Some(&tracks), None);
    assert!(decibels(power(&parts.residue.channels[0][500..31_500])) < -70.0);
}

#[test]
fn tracks_of_another_shape_are_mixed_to_one_and_cut_to_the_clip() {
    for (clip_channels, amplitudes) in [(2, &[0.5][..]), (1, &[0.4, 0.6]), (3, &[0.4, 0.6])] {
        let clip = Clip::new(RATE, vec![tone(0.5, 0.0)[..8000].to_vec(); clip_channels]);
        let parts = run(&clip, Some(&tone_track(amplitudes, &vec![0.0; amplitudes.len()], 0.0)), None);
        assert!(parts.residue.channels.iter().all(|channel| decibels(power(&channel[500..])) < -70.0));
    }
}

#[test]
fn detected_knocks_leave_no_dip_bump_or_ghost() {
    let background = low_passed(&noise(12 * RATE as usize, 1), 0.5);
    let onsets: Vec<usize> = (1..24).map(|index| index * 16_000 + 37 * index).collect();
    let mut samples = background.clone();
    onsets.iter().for_each(|&onset| add_knock(&mut samples, onset, 50.0, 4000));
    let clip = Clip::mono(RATE, samples);
    let events = detect(&clip, &Detection::DEFAULT, &Progress::default()).unwrap();
    let parts = run(&clip, None, Some(&events));

    // The level in steps of 4 ms from before the onset to after the decay, averaged over the knocks.
    for step in 0..40 {
        let at = |onset: &usize| power(&parts.residue.channels[0][onset - 512 + 128 * step..][..128]);
        let level = decibels(onsets.iter().map(at).sum::<f32>() / onsets.len() as f32 / power(&background));
        assert!(level.abs() < 1.5, "{level} dB at step {step}");
    }
    let rest = difference(&difference(&clip.channels[0], &parts.residue.channels[0]), &parts.removed.channels[0]);
    assert_eq!(power(&rest), 0.0);
    assert_eq!(power(&parts.removed.channels[0][..15_000]), 0.0);
}

#[test]
fn the_number_of_threads_changes_no_layer() {
    let mut samples = noise(14 * RATE as usize, 5);
    (1..14).for_each(|second| add_knock(&mut samples, second * RATE as usize, 50.0, 2000));
    samples.iter_mut().zip(tone(0.1, 0.0).iter().cycle()).for_each(|(sample, tone)| *sample += tone);
    let (clip, progress) = (Arc::new(Clip::mono(RATE, samples)), Progress::default());
    let layers = || {
        let peaks = find_peaks(&clip, &PeakSettings::TONAL, &progress).unwrap();
        let unpitched = run(&clip, Some(&track(&peaks, &TrackSettings::TONAL, &progress).unwrap()), None);
        let events = detect(&unpitched.residue, &Detection::DEFAULT, &progress).unwrap();
        assert_eq!(events.events.len(), 13);
        (run(&unpitched.residue, None, Some(&events)), unpitched)
    };
    let [one, five] = [1, 5].map(|count| ThreadPoolBuilder::new().num_threads(count).build().unwrap().install(layers));
    assert!(one == five);
}

#[test]
fn a_tone_runs_on_through_a_hole() {
    let clean = difference(&tone(0.3, 0.0), &noise(RATE as usize, 2));
    let mut samples = clean.clone();
    add_knock(&mut samples, 16_000, 20.0, 2000);
    let parts = run(&Clip::mono(RATE, samples), None, Some(&holes(&[15_990..18_000, 16_500..17_000])));
    let error = difference(&parts.residue.channels[0], &clean);
    assert!(decibels(power(&error[16_000..18_000]) / power(&clean)) < -20.0);
}

#[test]
fn the_filling_moves_from_the_level_before_to_the_level_after() {
    let gain = |at: usize| {
        if at < 12_000 {
            1.0
        } else if at < 20_000 {
            100.0
        } else {
            2.0
        }
    };
    let samples: Vec<f32> = noise(32_000, 3).iter().enumerate().map(|(at, sample)| 0.25 + sample * gain(at)).collect();
    let clip = Clip::new(RATE, vec![samples.iter().map(|sample| -sample).collect(), samples]);
    let residue = run(&clip, None, Some(&holes(&[12_000..16_000, 16_000..20_000]))).residue;
    let level = |at: usize| decibels(power(&difference(&residue.channels[1][at..at + 800], &[0.25; 800])) / 1e-4);
    assert!(
        (level(12_000) - 1.0).abs() < 1.5 && (level(19_200) - 5.7).abs() < 1.5,
        "{:?}",
        [12_000, 19_200].map(level)
    );
    assert!(residue.channels[0].iter().zip(&residue.channels[1]).all(|(left, right)| (left + right).abs() < 1e-5));
}

#[test]
fn a_knock_in_silence_leaves_silence() {
    let mut samples = vec![0.0; 32_000];
    add_knock(&mut samples, 16_000, 50.0, 1000);
    let residue = run(&Clip::mono(RATE, samples), None, Some(&holes(&[16_000..17_000, 17_000..18_000]))).residue;
    assert!(residue.peak() < 1e-6);
}

#[test]
fn events_that_cover_a_clip_or_miss_it_remove_all_or_nothing() {
    for frames in [0, 1, 100, 5000] {
        let clip = Clip::new(RATE, vec![noise(frames, 4); 2]);
        assert_eq!(run(&clip, None, Some(&holes(&[0..9000, 10..20]))).removed, clip);
        assert_eq!(run(&clip, None, Some(&holes(&[6000..9000, 40..40]))).residue, clip);
    }
}
