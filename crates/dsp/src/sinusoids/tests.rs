//! Analyses of signals whose answers are known.

use std::f64::consts::TAU;
use std::sync::Arc;

use arras_core::Random;
use arras_core::material::{Clip, Track};
use arras_core::peaks::PeakSettings;
use rand::SeedableRng;
use rand_distr::{Distribution, Normal};

use super::*;
use crate::wavelet::signals::{add_knock, low_passed};

const RATE: u32 = 44_100;

pub fn noise(frames: usize, deviation: f32, seed: u64) -> Vec<f32> {
    Normal::new(0.0, deviation).unwrap().sample_iter(Random::seed_from_u64(seed)).take(frames).collect()
}

/// A sinusoid whose amplitude and frequency are functions of time.
fn tone(rate: u32, seconds: f64, amplitude: impl Fn(f64) -> f64, hz: impl Fn(f64) -> f64) -> Vec<f32> {
    let (period, mut turns) = (1.0 / f64::from(rate), 0.0_f64);
    let sample = |frame| {
        let (time, before) = (frame as f64 * period, turns);
        turns += hz(time + 0.5 * period) * period;
        (amplitude(time) * (TAU * before).cos()) as f32
    };
    (0..(seconds * f64::from(rate)) as usize).map(sample).collect()
}

fn steady(seconds: f64, amplitude: f64, hz: f64) -> Vec<f32> {
    tone(RATE, seconds, |_| amplitude, |_| hz)
}

fn struck(seconds: f64, onset: f64, amplitude: f64, hz: f64) -> Vec<f32> {
    tone(RATE, seconds, |t| if t < onset { 0.0 } else { amplitude * (-2.0 * (t - onset)).exp() }, |_| hz)
}

fn mix(parts: &[&[f32]]) -> Vec<f32> {
    (0..parts[0].len()).map(|frame| parts.iter().map(|part| part[frame]).sum()).collect()
}

fn analyze_clip(clip: Clip, peaks: &PeakSettings, tracks: &TrackSettings) -> Tracks {
    let progress = Progress::default();
    let found = track(&find_peaks(&Arc::new(clip), peaks, &progress).unwrap(), tracks, &progress).unwrap();
    for track in &found.tracks {
        assert!(track.times.is_sorted_by(|a, b| a < b));
        assert!(track.times.iter().all(|time| (found.start..=found.end).contains(time)));
        assert!(track.frequencies.iter().chain(&track.amplitudes).chain(&track.phases).all(|x| x.is_finite()));
        assert_eq!(track.phases.len(), track.times.len() * found.channels);
        assert_eq!([track.amplitudes[0], *track.amplitudes.last().unwrap()], [0.0; 2]);
    }
    found
}

fn analyze_with(samples: &[f32], peaks: PeakSettings, tracks: TrackSettings) -> Tracks {
    analyze_clip(Clip::mono(RATE, samples.to_vec()), &peaks, &tracks)
}

fn analyze(samples: &[f32]) -> Tracks {
    analyze_with(samples, PeakSettings::TONAL, TrackSettings::TONAL)
}

fn resynthesize(tracks: &Tracks, rate: u32, frames: usize) -> Vec<Vec<f32>> {
    let mut channels = vec![vec![0.0; frames]; tracks.channels];
    for (channel, samples) in channels.iter_mut().enumerate() {
        for (track, index) in tracks.tracks.iter().flat_map(|t| (1..t.times.len()).map(move |next| (t, next - 1))) {
            let carrier = carrier::Carrier::between(track, index, channel, tracks.channels);
            let [from, to] = [index, index + 1].map(|index| track.amplitudes[index * tracks.channels + channel]);
            let [first, end] = [index, index + 1].map(|index| (track.times[index] * f64::from(rate)).ceil() as usize);
            for (frame, sample) in samples.iter_mut().enumerate().take(end).skip(first) {
                let time = frame as f64 / f64::from(rate);
                let amplitude = from + (to - from) * ((time - carrier.start) / carrier.seconds) as f32;
                *sample += amplitude * (TAU * carrier.part(time, 0.0).turns[0]).cos() as f32;
            }
        }
    }
    channels
}

fn snr_db(truth: &[f32], estimate: &[f32]) -> f32 {
    let error: f32 = truth.iter().zip(estimate).map(|(a, b)| (a - b).powi(2)).sum();
    10.0 * (truth.iter().map(|x| x * x).sum::<f32>() / error).log10()
}

#[track_caller]
fn assert_matches(truth: &[f32], tracks: &Tracks, least_db: f32) {
    let snr = snr_db(truth, &resynthesize(tracks, RATE, truth.len())[0]);
    assert!(snr >= least_db, "{snr} dB from {} tracks", tracks.tracks.len());
}

fn hz_at(track: &Track, time: f64) -> f32 {
    track.frequencies[track.times.partition_point(|&t| t < time).min(track.times.len() - 1)]
}

/// The frequency of each track at a time, to the nearest Hz, from low to high.
fn pitches(tracks: &Tracks, time: f64) -> Vec<i32> {
    let mut all: Vec<_> = tracks.tracks.iter().map(|track| hz_at(track, time).round() as i32).collect();
    all.sort_unstable();
    all
}

#[test]
fn a_steady_tone_is_one_exact_track_at_any_rate() {
    for rate in [8000, 44_100, 192_000] {
        let samples = tone(rate, 1.0, |_| 0.5, |_| 440.0);
        let tracks = analyze_clip(Clip::mono(rate, samples.clone()), &PeakSettings::TONAL, &TrackSettings::TONAL);
        let [track] = &tracks.tracks[..] else { panic!("{:?} at {rate}", pitches(&tracks, 0.5)) };
        let middle = track.times.len() / 2;
        assert!((track.frequencies[middle] - 440.0).abs() < 0.02 && (track.amplitudes[middle] - 0.5).abs() < 0.002);
        let snr = snr_db(&samples, &resynthesize(&tracks, rate, samples.len())[0]);
        assert!(snr > 27.0, "{snr} dB at {rate}");
    }
}

fn voice() -> Vec<f32> {
    let swell = |t: f64| (TAU * t / 4.0).sin().min(0.3);
    let harmonic = |n: f64| tone(RATE, 2.0, |t| swell(t) / n, |t| n * (330.0 + 12.0 * (TAU * 6.0 * t).sin()));
    (1..=8).map(|n| harmonic(f64::from(n))).reduce(|a, b| mix(&[&a, &b])).unwrap()
}

#[test]
fn each_harmonic_of_a_vibrato_is_one_track() {
    let voice = voice();
    let tracks = analyze(&mix(&[&voice, &noise(voice.len(), 0.001, 1)]));
    assert_matches(&voice, &tracks, 35.0);
    assert_eq!(tracks.tracks.len(), 8);
}

#[test]
fn harmonics_resolve_at_the_resolution_of_their_fundamental() {
    let voice = voice();
    let peaks = PeakSettings { resolution_hz: Some(330.0), ..PeakSettings::TONAL };
    assert_matches(&voice, &analyze_with(&voice, peaks, TrackSettings::TONAL), 35.0);
}

#[test]
fn prediction_carries_glides_through_their_crossing() {
    let rising = tone(RATE, 1.0, |_| 0.3, |t| 1000.0 + 2000.0 * t);
    let both = mix(&[&rising, &tone(RATE, 1.0, |_| 0.25, |t| 3000.0 - 2000.0 * t)]);
    let sound = mix(&[&both, &noise(both.len(), 0.001, 2)]);
    let passes = |tracks: &Tracks, from: f32, to: f32| {
        let is_near = |track: &Track, time, hz: f32| (hz_at(track, time) - hz).abs() < 60.0;
        tracks.tracks.iter().any(|track| is_near(track, 0.1, from) && is_near(track, 0.9, to))
    };
    let tracks = analyze(&sound);
    assert!(passes(&tracks, 1200.0, 2800.0) && passes(&tracks, 2800.0, 1200.0));
    assert_matches(&both, &tracks, 22.0);
}

#[test]
fn only_prediction_finds_a_glide_again_after_a_gap() {
    let glide = tone(RATE, 1.0, |t| (30.0 * ((t - 0.5).abs() - 0.03)).clamp(0.0, 0.3), |t| 1000.0 + 3000.0 * t);
    let sound = mix(&[&glide, &noise(glide.len(), 0.003, 11)]);
    let counts = [Method::Prediction, Method::Nearest].map(|method| {
        let peaks = PeakSettings { resolution_hz: Some(150.0), ..PeakSettings::TONAL };
        analyze_with(&sound, peaks, TrackSettings { method, max_gap: 0.1, halo_db: 0.0, ..TrackSettings::TONAL })
            .tracks
            .len()
    });
    assert_eq!(counts, [1, 2]);
}

fn bell() -> Vec<f32> {
    let partials = [(220.0, 0.2), (263.0, 0.15), (587.0, 0.2), (1130.0, 0.1), (2710.0, 0.05)];
    partials
        .map(|(hz, amplitude)| struck(2.0, 0.4321, amplitude, hz))
        .into_iter()
        .reduce(|a, b| mix(&[&a, &b]))
        .unwrap()
}

#[test]
fn a_bell_in_noise_keeps_its_onset_and_leaves_the_noise() {
    let bell = bell();
    let tracks = analyze(&mix(&[&bell, &noise(bell.len(), 0.02, 3)]));
    assert_matches(&bell, &tracks, 25.0);
    assert_eq!(pitches(&tracks, 0.8), [220, 263, 587, 1130, 2710]);
    for track in &tracks.tracks {
        assert!((track.times[0] - 0.4321).abs() < 0.004, "begins at {}", track.times[0]);
    }
}

#[test]
fn a_low_pair_and_quick_chirps_both_resolve() {
    let pair = mix(&[&steady(2.0, 0.2, 100.0), &steady(2.0, 0.2, 120.0)]);
    let envelope = |t: f64| if t % 0.1 < 0.05 { 0.2 * (TAU * (t % 0.1) / 0.1).sin() } else { 0.0 };
    let chirps = tone(RATE, 2.0, envelope, |t| 3000.0 + 60_000.0 * (t % 0.1));
    let sound = mix(&[&pair, &chirps, &noise(pair.len(), 0.001, 4)]);
    let (low, high): (Vec<_>, Vec<_>) = analyze(&sound).tracks.into_iter().partition(|t| t.frequencies[0] < 1000.0);
    let [low, high] = [low, high].map(|tracks| Tracks { channels: 1, start: 0.0, end: 2.0, tracks, noise: None });
    assert_eq!(pitches(&low, 1.0), [100, 120]);
    assert_matches(&chirps, &high, 25.0);
    assert_eq!(high.tracks.len(), 20);
}

#[test]
fn a_knock_leaves_a_held_tone_whole() {
    let held = steady(2.0, 0.1, 800.0);
    let mut knock = noise(held.len(), 1.0, 5);
    for (frame, sample) in knock.iter_mut().enumerate() {
        *sample *= 0.002 + if frame < 44_100 { 0.0 } else { (-((frame - 44_100) as f32) / 400.0).exp() };
    }
    let tracks = analyze(&mix(&[&held, &knock]));
    assert_matches(&held, &tracks, 25.0);
    assert_eq!(tracks.tracks.len(), 1);
}

#[test]
fn knocks_do_not_shake_a_steady_tone() {
    let held = steady(4.0, 0.05, 800.0);
    let mut rest = noise(held.len(), 0.002, 13);
    let onsets = (1..8).map(|index| index * 22_050 + 173 * index);
    onsets.clone().for_each(|onset| add_knock(&mut rest, onset, 50.0, 2000));
    let peaks = PeakSettings { resolution_hz: Some(100.0), ..PeakSettings::TONAL };
    let tracks = analyze_with(&mix(&[&held, &rest]), peaks, TrackSettings::TONAL);
    assert_eq!(tracks.tracks.len(), 1);
    let found = resynthesize(&tracks, RATE, held.len()).remove(0);
    let struck =
        |samples: &[f32]| onsets.clone().flat_map(|at| samples[at - 500..at + 1000].to_vec()).collect::<Vec<_>>();
    let snr = snr_db(&struck(&held), &struck(&found));
    assert!(snr > 20.0, "{snr} dB");
}

/// 1 from `from` to `to` seconds, with gentle ends.
fn gate(time: f64, from: f64, to: f64) -> f64 {
    (10.0 * (time - from).min(to - time)).clamp(0.0, 1.0)
}

#[test]
fn the_rasp_of_a_cry_goes_with_it() {
    let pitch = |t: f64| 1200.0 + 100.0 * (TAU * 3.0 * t).sin();
    let carrier = tone(RATE, 3.0, |t| 0.2 * gate(t, 1.0, 2.0), pitch);
    let flutter = low_passed(&low_passed(&noise(carrier.len(), 7.0, 14), 0.06), 0.06);
    let cry: Vec<_> = carrier.iter().zip(flutter).map(|(sample, flutter)| sample * (1.0 + flutter)).collect();
    let sound = mix(&[&cry, &noise(cry.len(), 0.002, 15)]);
    let [with, without] = [TrackSettings::TONAL.halo_db, 0.0].map(|halo_db| {
        let tracks = analyze_with(&sound, PeakSettings::TONAL, TrackSettings { halo_db, ..TrackSettings::TONAL });
        assert!(tracks.tracks.iter().all(|track| (0.9..2.1).contains(&track.times[0])));
        snr_db(&cry, &resynthesize(&tracks, RATE, cry.len())[0])
    });
    assert!(with > 10.0 && with > without + 2.0, "{with} dB, and {without} dB without a halo");
}

#[test]
fn a_wave_that_breaks_over_a_steady_tone_stays_noise() {
    let held = steady(3.0, 0.1, 1500.0);
    let swell = |frame: usize| 1.0 + 9.0 * gate(frame as f64 / f64::from(RATE), 1.0, 2.0) as f32;
    let wave: Vec<_> = noise(held.len(), 0.005, 16).iter().enumerate().map(|(frame, x)| x * swell(frame)).collect();
    assert_eq!(pitches(&analyze(&mix(&[&held, &wave])), 0.5), [1500]);
}

#[test]
fn a_faint_tone_is_found_if_it_lasts() {
    let count = |seconds: f64| {
        let faint = tone(RATE, 3.0, |t| 0.05 * gate(t, 0.5, 0.6 + seconds), |_| 2000.0);
        let peaks = PeakSettings { resolution_hz: Some(100.0), ..PeakSettings::TONAL };
        analyze_with(&mix(&[&faint, &noise(faint.len(), 0.1, 17)]), peaks, TrackSettings::TONAL).tracks.len()
    };
    assert_eq!([count(0.1), count(2.0)], [0, 1]);
}

#[test]
fn a_trill_that_never_stops_is_not_taken_for_ambience() {
    let pulse = |t: f64| 0.3 * (TAU * (t % 0.03) / 0.03).sin().max(0.0).powi(2);
    let trill = tone(RATE, 2.0, pulse, |t| 4600.0 - 30_000.0 * (t % 0.03));
    assert_matches(&trill, &analyze(&mix(&[&trill, &noise(trill.len(), 0.001, 18)])), 20.0);
}

#[test]
fn a_clipped_tone_gives_its_odd_harmonics() {
    let clipped: Vec<_> = steady(1.0, 2.0, 441.0).iter().map(|sample| sample.clamp(-1.0, 1.0)).collect();
    let tracks = analyze(&clipped);
    assert_eq!(pitches(&tracks, 0.5)[..3], [441, 1323, 2205]);
    assert_matches(&clipped, &tracks, 25.0);
}

#[test]
fn noise_of_any_colour_has_no_tracks_unless_faithfulness_is_asked_for() {
    let white = noise(3 * RATE as usize, 0.1, 6);
    let leak = |sum: &mut f32, x: &f32| {
        *sum = 0.99 * *sum + 0.1 * x;
        Some(*sum)
    };
    let brown: Vec<_> = white.iter().scan(0.0, leak).collect();
    assert_eq!([analyze(&white).tracks.len(), analyze(&brown).tracks.len()], [0, 0]);
    assert_matches(&white, &analyze_with(&white, PeakSettings::FAITHFUL, TrackSettings::FAITHFUL), 3.0);
}

#[test]
fn level_and_offset_change_nothing() {
    let sound = mix(&[&bell(), &noise(2 * RATE as usize, 0.005, 7)]);
    let quiet: Vec<_> = sound.iter().map(|x| 0.01 * x + 0.05).collect();
    let (loud, quiet) = (analyze(&sound), analyze(&quiet));
    assert_eq!((loud.tracks.len(), loud.breakpoints()), (quiet.tracks.len(), quiet.breakpoints()));
    let scaled: Vec<_> = resynthesize(&loud, RATE, sound.len())[0].iter().map(|x| 0.01 * x).collect();
    assert_matches(&scaled, &quiet, 60.0);
}

#[test]
fn channels_share_tracks_and_keep_their_own_amplitude_and_phase() {
    let (opposed, one_sided) = (struck(2.0, 0.2, 0.4, 500.0), struck(2.0, 0.5, 0.2, 1700.0));
    let right: Vec<_> = opposed.iter().map(|x| -x).collect();
    let clip = Clip::new(RATE, vec![mix(&[&opposed, &one_sided]), right]);
    let tracks = analyze_clip(clip.clone(), &PeakSettings::TONAL, &TrackSettings::TONAL);
    assert_eq!(pitches(&tracks, 1.0), [500, 1700]);
    for (truth, estimate) in clip.channels.iter().zip(resynthesize(&tracks, RATE, clip.frames())) {
        assert!(snr_db(truth, &estimate) > 27.0, "{} dB", snr_db(truth, &estimate));
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let sound = mix(&[&voice(), &noise(2 * RATE as usize, 0.01, 8)]).repeat(2);
    let [one, five] = [1, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| analyze_with(&sound, PeakSettings::FAITHFUL, TrackSettings::FAITHFUL))
    });
    assert!(one == five);
}

#[test]
fn each_peak_setting_selects_what_it_says() {
    let tones = [steady(1.0, 0.5, 250.0), steady(1.0, 0.05, 1000.0), steady(1.0, 0.005, 4000.0)];
    let sound = mix(&[&tones[0], &tones[1], &tones[2], &noise(RATE as usize, 0.001, 9)]);
    let found = |settings| {
        pitches(
            &analyze_with(&sound, settings, TrackSettings { birth_db: 5.0, min_length: 0.03, ..TrackSettings::TONAL }),
            0.5,
        )
    };
    let usual = PeakSettings::TONAL;
    assert_eq!(found(usual.clone()), [250, 1000, 4000]);
    assert_eq!(found(PeakSettings { low_hz: 500.0, high_hz: 2000.0, ..usual }), [1000]);
    assert_eq!(found(PeakSettings { max_peaks: 2, ..usual }), [250, 1000]);
    assert_eq!(found(PeakSettings { threshold_db: -35.0, ..usual }), [250, 1000]);
    assert_eq!(found(PeakSettings { threshold_db: -30.0, tilt_db: -10.0, ..usual }), [250, 1000, 4000]);
    assert_eq!(found(PeakSettings { threshold_db: -50.0, tilt_db: 10.0, ..usual }), [250, 1000]);
    assert_eq!(found(PeakSettings { prominence_db: 43.0, ..usual }), [250, 1000]);

    let part = analyze_with(&sound, PeakSettings { start: 0.3, end: Some(0.7), ..usual }, TrackSettings::TONAL);
    assert_eq!((part.start, part.end, part.tracks.len()), (0.3, 0.7, 3));
    let inner = 14_000..30_000;
    assert!(snr_db(&sound[inner.clone()], &resynthesize(&part, RATE, sound.len())[0][inner]) > 40.0);
}

#[test]
fn each_track_setting_selects_what_it_says() {
    // Two notes, of 0.4 s and 0.2 s, with a rest of 0.1 s and a step of 40 Hz between them.
    let sounding = |t: f64| (0.1..0.5).contains(&t) || (0.6..0.8).contains(&t);
    let notes = tone(RATE, 1.0, |t| if sounding(t) { 0.3 } else { 0.0 }, |t| if t < 0.55 { 1000.0 } else { 1040.0 });
    let sound = mix(&[&notes, &noise(notes.len(), 0.003, 10)]);
    let peaks = PeakSettings { resolution_hz: Some(100.0), ..PeakSettings::TONAL };
    let found = |settings| analyze_with(&sound, peaks.clone(), settings);
    let usual = TrackSettings::TONAL;
    let bridging = TrackSettings { max_gap: 0.15, ..usual };
    assert_eq!(found(usual.clone()).tracks.len(), 2);
    assert_eq!(found(bridging.clone()).tracks.len(), 1);
    assert_eq!(found(TrackSettings { max_jump_hz: Some(10.0), ..bridging }).tracks.len(), 2);
    assert_eq!(found(TrackSettings { min_length: 0.3, ..usual }).tracks.len(), 1);
    assert_eq!(found(TrackSettings { birth_db: 120.0, ..usual }).tracks.len(), 0);

    let snr = |truth: &[f32], settings| snr_db(truth, &resynthesize(&found(settings), RATE, sound.len())[0]);
    assert!(snr(&notes, usual.clone()) > snr(&notes, TrackSettings { refinement: 0, ..usual }) + 3.0);
}

#[test]
fn tiny_silent_and_extreme_input_gives_valid_tracks() {
    assert_eq!(analyze(&[0.25; 5000]).tracks.len(), 0);
    let loose = TrackSettings { max_jump_hz: Some(5000.0), max_gap: 2.0, refinement: 4, ..TrackSettings::FAITHFUL };
    for (rate, channels, frames) in [(8000, 1, 0), (8000, 2, 1), (8000, 64, 100), (192_000, 1, 1920), (8000, 1, 9000)] {
        for resolution_hz in [None, Some(2.0), Some(2000.0)] {
            let clip = Clip::new(rate, (0..channels).map(|seed| noise(frames, 1.0, seed)).collect());
            let peaks = PeakSettings { resolution_hz, low_hz: 0.0, high_hz: 96_000.0, ..PeakSettings::FAITHFUL };
            assert_eq!(analyze_clip(clip.clone(), &peaks, &loose).channels, channels as usize);
            let backwards = PeakSettings { start: 0.5, end: Some(0.1), ..peaks };
            assert_eq!(analyze_clip(clip, &backwards, &loose).tracks.len(), 0);
        }
    }
}

#[test]
fn the_memory_of_a_long_analysis_is_foreseen_from_excerpts() {
    let clip = Arc::new(Clip::mono(2000, noise(600_000, 0.1, 12)));
    let (settings, progress) = (PeakSettings::FAITHFUL, Progress::default());
    let expected = expected_bytes(&clip, &settings, &progress).unwrap() as f64;
    let share = expected / find_peaks(&clip, &settings, &progress).unwrap().bytes() as f64;
    assert!((0.7..1.0).contains(&share), "{share}");
}

#[test]
fn peaks_past_the_memory_limit_are_refused() {
    let clip = Arc::new(Clip::mono(RATE, noise(10_000, 0.1, 12)));
    let find = |max_bytes| peaks::find_peaks_within(max_bytes, &clip, &PeakSettings::FAITHFUL, &Progress::default());
    let needed = find(usize::MAX).unwrap().bytes();
    assert_eq!(
        [0, needed / 2, needed].map(|limit| find(limit).err()),
        [Some(PeakError::TooMany), Some(PeakError::TooMany), None]
    );
}

#[test]
fn both_stages_can_be_cancelled() {
    let (clip, progress) = (Arc::new(Clip::mono(RATE, steady(0.5, 0.5, 440.0))), Progress::default());
    let peaks = find_peaks(&clip, &PeakSettings::TONAL, &progress).unwrap();
    assert_eq!(progress.fraction(), 1.0);
    progress.cancel();
    assert_eq!(find_peaks(&clip, &PeakSettings::TONAL, &progress).err(), Some(Cancelled.into()));
    assert_eq!(track(&peaks, &TrackSettings::TONAL, &progress), Err(Cancelled));
}
