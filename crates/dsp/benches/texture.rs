//! Every method of texture, transient detection and hole filling, on ten seconds of 48 kHz stereo.
//! Throughput counts seconds of sound, so "elements a second" reads as times real time.

use std::hint::black_box;
use std::sync::Arc;

use arras_core::Random;
use arras_core::material::Clip;
use arras_core::progress::Progress;
use arras_dsp::direction::{Direction, Guide};
use arras_dsp::overlap_add::{ChoiceSettings, Distance};
use arras_dsp::transients::{Detection, Method, detect};
use arras_dsp::wavelet::{LearningSettings, Source, Texture};
use arras_dsp::{grain, overlap_add, residue};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};

const RATE: u32 = 48_000;
const SECONDS: u32 = 10;

/// Noise with two knocks a second.
fn scene() -> Clip {
    let mut random = Random::seed_from_u64(1);
    let level = |frame: u32| 0.01 + 0.5 * (-(((frame + RATE / 4) % (RATE / 2)) as f32) / 500.0).exp();
    let mut channel = || (0..SECONDS * RATE).map(|frame| level(frame) * random.random_range(-1.0..1.0)).collect();
    Clip::new(RATE, vec![channel(), channel()])
}

fn benchmarks(criterion: &mut Criterion) {
    let (clip, progress) = (Arc::new(scene()), Progress::default());
    let mut group = criterion.benchmark_group("texture");
    group.throughput(Throughput::Elements(SECONDS.into())).sample_size(10);

    let source = Arc::new(Source::new(clip.clone()));
    let mut output = clip.channels.clone();
    for (name, randomness) in [("wavelet", LearningSettings::DEFAULT.randomness), ("wavelet_most_random", 1.0)] {
        let mut texture = Texture::new(source.clone(), 13, Random::seed_from_u64(2));
        let learning = LearningSettings { randomness, ..LearningSettings::DEFAULT };
        group.bench_function(name, |bencher| bencher.iter(|| texture.fill(black_box(&mut output), &learning, 1.0)));
    }

    let source = Arc::new(overlap_add::Source::new(clip.clone()));
    for distance in [None].into_iter().chain(Distance::ALL.map(Some)) {
        let mut texture = overlap_add::Texture::new(source.clone(), Random::seed_from_u64(2));
        let choosing = ChoiceSettings { distance, ..ChoiceSettings::DEFAULT };
        let name = distance.map_or("overlap_add".into(), |distance| format!("overlap_add_{distance:?}"));
        group.bench_function(name, |bencher| bencher.iter(|| texture.fill(black_box(&mut output), &choosing, 1.0)));
    }

    let grains = |method, guide: Option<Guide>| {
        let direction = Direction { guide, ..Direction::default() };
        let source = grain::Source::new(clip.clone(), (method, grain::USUAL_GRAIN_SECONDS), direction, &progress);
        Arc::new(source.expect("nothing cancels it").expect("the scene is fit to grow"))
    };
    let (guide, random) = (Guide { clip: clip.clone(), repeats: true }, Random::seed_from_u64(2));
    let (guided, controls) = (grains(grain::Method::Natural, Some(guide)), grain::Controls::default());
    for (name, mut texture) in [
        ("natural_grain", grain::Texture::new(grains(grain::Method::Natural, None), 0.0, random.clone())),
        ("self_similarity", grain::Texture::new(grains(grain::Method::SelfSimilarity, None), 0.0, random.clone())),
        ("natural_grain_guided", grain::Texture::new(guided.clone(), 0.0, random.clone())),
        ("wavelet_guided", grain::Texture::learning(guided, 13, 0.0, random)),
    ] {
        group.bench_function(name, |bencher| bencher.iter(|| texture.fill(black_box(&mut output), &controls, 1.0)));
    }
    for method in [grain::Method::Natural, grain::Method::SelfSimilarity] {
        group.bench_function(format!("cutting_{method:?}"), |bencher| bencher.iter(|| grains(method, None)));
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
