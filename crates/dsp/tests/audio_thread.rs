//! What runs on the audio thread neither allocates nor frees. The guard needs the global allocator, and so a binary.

use std::hint::black_box;
use std::sync::Arc;

use arras_core::channels::MAX_CLIP_CHANNELS;
use arras_core::limiter::Limiter;
use arras_core::material::{Clip, Piece, Track, Tracks, Vibrato};
use arras_core::progress::Progress;
use arras_core::voice::{PitchStretch, Rendered, Sound, Voice, VoiceMemory};
use arras_core::{BLOCK, Random};
use arras_dsp::reverb::{Reverb, Settings};
use assert_no_alloc::{AllocDisabler, assert_no_alloc, reset_violation_count, violation_count};
use rand::{RngExt, SeedableRng};

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

fn allocator_calls(work: impl FnOnce()) -> u32 {
    reset_violation_count();
    assert_no_alloc(work);
    violation_count()
}

/// Noise, and some tracks, of one shape.
fn pieces(rate: u32, channels: usize, frames: usize, random: &mut Random) -> [Piece; 2] {
    let noise = |_| (0..frames).map(|_| random.random_range(-1.0..1.0)).collect();
    let clip = Clip::new(rate, (0..channels).map(noise).collect());
    let end = clip.seconds();
    let track = |_| Track {
        times: vec![0.0, end / 3.0, end],
        frequencies: (0..3).map(|_| random.random_range(20.0..20_000.0)).collect(),
        amplitudes: vec![0.02; 3 * channels],
        phases: (0..3 * channels).map(|_| random.random_range(-3.0..3.0)).collect(),
        bandwidths: if channels == 2 { vec![0.0, 1.0, 0.3] } else { Vec::new() },
        vibrato: (channels == 2).then_some(Vibrato { rate: 20.0, depth: 1200.0, ..Vibrato::default() }),
    };
    let tracks = (0..if frames == 0 { 0 } else { 40 }).map(track).collect();
    let settings = arras_dsp::noise::Settings { bands: 32, smoothing: 0.02, amplitude: 1.0 };
    let noise =
        Some(Arc::new(arras_dsp::noise::model(&clip, (0.0, end), channels, &settings, &Progress::default()).unwrap()));
    [Piece::Clip(Arc::new(clip)), Piece::Tracks(Arc::new(Tracks { channels, start: 0.0, end, tracks, noise }))]
}

/// Anything in range, with fair odds of tape and of no change.
fn any_ratios(random: &mut Random) -> PitchStretch {
    let [pitch, stretch] = [(); 2].map(|()| 100f64.powf(random.random_range(-1.2..1.2)).clamp(0.01, 100.0));
    match random.random_range(0..4) {
        0 => PitchStretch { pitch: 1.0, stretch: 1.0 },
        1 => PitchStretch { pitch, stretch: 1.0 / pitch },
        _ => PitchStretch { pitch, stretch },
    }
}

#[test]
fn the_guard_counts_an_allocation_and_its_freeing() {
    assert_eq!(allocator_calls(|| drop(black_box(Box::new(1)))), 2);
}

#[test]
fn voices_of_any_shape_play_at_any_pace() {
    let random = &mut Random::seed_from_u64(1);
    let shapes = [
        (1, 0),
        (1, 1),
        (2, 100),
        (2, 30_000),
        (MAX_CLIP_CHANNELS, 0),
        (MAX_CLIP_CHANNELS, 1),
        (MAX_CLIP_CHANNELS, 3000),
    ];
    for rate in [8_000, 48_000, 192_000] {
        let mut memory = VoiceMemory::new(rate, 1);
        for (channels, frames) in shapes {
            for piece in pieces(rate, channels, frames, random) {
                let sound = Sound::prepare(&piece, rate, &Progress::default()).unwrap();
                let (mut voice, mut ratios, mut out) =
                    (Voice::default(), any_ratios(random), vec![[0.0; BLOCK]; channels]);
                let (mut offset, mut heard) = (0, vec![false; channels]);
                let calls = allocator_calls(|| {
                    for _ in 0..4000 / channels.isqrt() {
                        if random.random_ratio(1, 10) {
                            ratios = any_ratios(random);
                        }
                        let rendered = voice.render(&sound, &mut memory, ratios, std::mem::take(&mut offset), &mut out);
                        assert_ne!(rendered, Rendered::NoMemory);
                        assert!(out.as_flattened().iter().all(|sample| sample.abs() < 8.0));
                        heard.iter_mut().zip(&out).for_each(|(heard, block)| *heard |= *block != [0.0; BLOCK]);
                        if rendered != Rendered::Playing || random.random_ratio(1, 200) {
                            std::mem::take(&mut voice).release(&mut memory);
                            offset = random.random_range(0..BLOCK);
                        }
                    }
                    voice.release(&mut memory);
                });
                assert_eq!((calls, heard), (0, vec![frames > 0; channels]), "{frames} frames at {rate} Hz");
            }
        }
    }
}

#[test]
fn the_reverb_runs_and_resets() {
    let random = &mut Random::seed_from_u64(1);
    for channels in [1, 2, 16, MAX_CLIP_CHANNELS] {
        let mut reverb = Reverb::new(48_000, random);
        let (input, mut wet) = (vec![[0.5; BLOCK]; channels], vec![[0.0; BLOCK]; channels]);
        let calls = allocator_calls(|| {
            for block in 0..1000 {
                let [decay, size, damping, predelay] = [(); 4].map(|()| random.random_range(-0.5..1.5));
                reverb.process(Settings { decay, size, damping, predelay }, &input, &mut wet);
                if block == 100 {
                    reverb.reset();
                }
            }
        });
        assert_eq!(calls, 0);
    }
}

#[test]
fn the_limiter_runs() {
    let mut limiter = Limiter::new(48_000, MAX_CLIP_CHANNELS);
    let levels = (0..10_000).map(|frame| 4.0 * (frame as f32 / 1000.0).sin());
    assert_eq!(allocator_calls(|| levels.for_each(|level| limiter.process(&mut [level; MAX_CLIP_CHANNELS]))), 0);
}
