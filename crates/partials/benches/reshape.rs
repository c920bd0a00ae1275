//! Transformations of a minute of sound with 50,000 partials and a million breakpoints.

use arras_core::Random;
use arras_core::line::Line;
use arras_core::material::{Track, Tracks};
use arras_core::progress::Progress;
use arras_partials::reshape::*;
use criterion::{Criterion, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};

fn crowd(seed: u64) -> Tracks {
    let mut random = Random::seed_from_u64(seed);
    let track = |_| {
        let (start, hz) = (random.random_range(0.0..59.0), random.random_range(100.0..8000.0));
        Track {
            times: (0..20).map(|index| start + 0.008 * f64::from(index)).collect(),
            frequencies: (0..20).map(|_| hz * random.random_range(0.98..1.02)).collect(),
            amplitudes: (0..20).map(|index| if index % 19 == 0 { 0.0 } else { 1.0 / hz }).collect(),
            ..Track::default()
        }
    };
    Tracks { channels: 1, start: 0.0, end: 60.0, tracks: (0..50_000).map(track).collect(), noise: None }
}

fn benchmarks(criterion: &mut Criterion) {
    let (sound, other, progress) = (&crowd(1), &crowd(2), &Progress::default());
    let rising = || Line::new(vec![(0.0, 0.0), (1.0, 1.0)]);
    let mut group = criterion.benchmark_group("reshape");
    group.sample_size(10);

    let warp = TimeWarp { position: rising(), stretch: 2.0, reverse: true, smear: 1.0, delay: Line::default() };
    group.bench_function("reverse", |bencher| bencher.iter(|| warp_time(sound, &warp, progress)));
    let retuning = Retuning {
        targets: Targets::scale(440.0, &[1.25, 1.5, 2.0]).expect("its period is an octave"),
        together: None,
        strength: 1.0,
        flatten: 0.5,
        glide: 0.02,
        note_length: 0.15,
        reach: f64::INFINITY,
        amount: rising(),
    };
    group.bench_function("retune", |bencher| bencher.iter(|| retune(sound, &retuning, progress)));
    let formants = Formants { model: None, shift: 1.5, amount: 1.0, detail: FineStructure::DEFAULT };
    group.bench_function("formants", |bencher| bencher.iter(|| impose(sound, &formants, progress)));
    let settings = Morph { mix: rising(), by_pitch: true, reach: 300.0 };
    group.bench_function("morph", |bencher| bencher.iter(|| morph([sound, other], &settings, progress)));
    group.finish();
}

criterion_group!(benches, benchmarks);
criterion_main!(benches);
