//! The cost of playback. Each element is one frame of one partial or voice, so a throughput divided by 48,000 is how
//! many of them one core can play in real time.

use std::hint::black_box;
use std::sync::Arc;

use arras_core::material::{Clip, Piece, Track, Tracks, Vibrato};
use arras_core::progress::Progress;
use arras_core::voice::{PitchStretch, Rendered, Sound, Voice, VoiceMemory};
use arras_core::{BLOCK, Random};
use arras_dsp::reverb::{Reverb, Settings};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};

const RATE: u32 = 48_000;
const PARTIALS: usize = 2000;

/// Two seconds of wandering partials, with so many breakpoints a second.
fn partials(breakpoint_rate: u32, bandwidth: f32, vibrato: Option<Vibrato>, random: &mut Random) -> Piece {
    let times: Vec<f64> =
        (0..=2 * breakpoint_rate).map(|index| f64::from(index) / f64::from(breakpoint_rate)).collect();
    let track = |_| {
        let hz = random.random_range(100.0..12_000.0);
        let frequencies = times.iter().map(|_| hz * random.random_range(0.99..1.01)).collect();
        Track {
            times: times.clone(),
            frequencies,
            amplitudes: vec![0.002; times.len()],
            bandwidths: vec![bandwidth; times.len()],
            vibrato,
            ..Track::default()
        }
    };
    Piece::Tracks(Arc::new(Tracks {
        channels: 1,
        start: 0.0,
        end: 2.0,
        tracks: (0..PARTIALS).map(track).collect(),
        noise: None,
    }))
}

fn voices(criterion: &mut Criterion) {
    let random = &mut Random::seed_from_u64(1);
    let noise = (0..2 * RATE).map(|_| random.random_range(-0.5..0.5)).collect();
    let noise = Piece::Clip(Arc::new(Clip::mono(RATE, noise)));
    let vibrato = Vibrato { rate: 5.0, depth: 30.0, ..Vibrato::default() };
    let cases = [
        ("sparse partials", &partials(2, 0.0, None, random), PARTIALS, 1.1, 1.0),
        ("dense partials", &partials(200, 0.0, None, random), PARTIALS, 1.1, 1.0),
        ("partials with bandwidth", &partials(200, 0.5, None, random), PARTIALS, 1.1, 1.0),
        ("partials with vibrato", &partials(200, 0.0, Some(vibrato), random), PARTIALS, 1.1, 1.0),
        ("tape", &noise, 1, 1.1, 1.0 / 1.1),
        ("fast tape", &noise, 1, 1.9, 1.0 / 1.9),
        ("vocoder", &noise, 1, 1.1, 1.5),
        ("high vocoder", &noise, 1, 1.9, 1.5),
    ];
    let mut group = criterion.benchmark_group("voice");
    for (name, piece, count, pitch, stretch) in cases {
        let sound = Sound::prepare(piece, RATE, &Progress::default()).expect("nothing cancels it");
        let (mut voice, mut memory, mut out) = (Voice::default(), VoiceMemory::new(RATE, 1), [[0.0; BLOCK]]);
        group.throughput(Throughput::Elements((count * BLOCK) as u64));
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                if voice.render(&sound, &mut memory, PitchStretch { pitch, stretch }, 0, black_box(&mut out))
                    != Rendered::Playing
                {
                    std::mem::take(&mut voice).release(&mut memory);
                }
            });
        });
    }
}

fn reverb(criterion: &mut Criterion) {
    let random = &mut Random::seed_from_u64(1);
    let mut reverb = Reverb::new(RATE, random);
    let (input, mut wet) = ([std::array::from_fn(|_| random.random_range(-0.5..0.5)); 2], [[0.0; BLOCK]; 2]);
    let settings = Settings { decay: 2.0, size: 0.5, damping: 0.5, predelay: 0.02 };
    let mut group = criterion.benchmark_group("reverb");
    group.throughput(Throughput::Elements(BLOCK as u64));
    group.bench_function("stereo", |bencher| bencher.iter(|| reverb.process(settings, &input, black_box(&mut wet))));
}

criterion_group!(benches, voices, reverb);
criterion_main!(benches);
