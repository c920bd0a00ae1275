//! Wavelet textures, transient detection and hole filling, on ten seconds of 48 kHz stereo.
//! Throughput counts seconds of sound, so "elements a second" reads as times real time.

use std::hint::black_box;
use std::sync::Arc;

use arras_dsp::material::Clip;
use arras_dsp::progress::Progress;
use arras_dsp::transients::{Detection, Method, detect};
use arras_dsp::wavelet::{Learning, Source, Texture};
use arras_dsp::{Random, residue};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};

const RATE: u32 = 48_000;
const SECONDS: u32 = 10;

/// Noise with two knocks a second.
fn scene() -> Clip {
    let mut random = Random::seed_from_u64(1);
    let level = |frame: u32| 0.01 + 0.5 * (-(((frame + RATE / 4) % (RATE / 2)) as f32) / 500.0).exp();
    let mut channel = || (0..SECONDS * RATE).map(|frame| level(frame) * random.random_range(-1.0..1.0)).collect();
    Clip { rate: RATE, channels: vec![channel(), channel()] }
}

fn benchmarks(criterion: &mut Criterion) {
    let (clip, progress) = (Arc::new(scene()), Progress::default());
    let mut group = criterion.benchmark_group("texture");
    group.throughput(Throughput::Elements(SECONDS.into())).sample_size(10);

    let source = Arc::new(Source::new(clip.clone()));
    let mut output = clip.channels.clone();
    for (name, randomness) in [("wavelet", Learning::DEFAULT.randomness), ("wavelet_most_random", 1.0)] {
        let mut texture = Texture::new(source.clone(), 13, Random::seed_from_u64(2));
        let learning = Learning { randomness, ..Learning::DEFAULT };
        group.bench_function(name, |bencher| bencher.iter(|| texture.fill(black_box(&mut output), &learning, 1.0)));
    }

    for method in [Method::Spectral, Method::Envelope, Method::EnergyRatio] {
        let detection = Detection { method, ..Detection::DEFAULT };
        group.bench_function(format!("{method:?}"), |bencher| bencher.iter(|| detect(&clip, &detection, &progress)));
    }

    let events = detect(&clip, &Detection::DEFAULT, &progress).expect("nothing cancels it");
    group.bench_function("holes", |bencher| bencher.iter(|| residue::separate(&clip, None, Some(&events), &progress)));
    group.finish();
}

criterion_group!(benches, benchmarks);
criterion_main!(benches);
