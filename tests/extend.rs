//! `extend`, on sounds whose level, image and events are known.

use std::f32::consts::TAU;

use arras_core::Random;
use arras_core::material::Clip;
use arras_formats::sound;
use rand::{RngExt, SeedableRng};

use crate::support::Scratch;

const RATE: usize = 16_000;
const METHODS: [&str; 4] = ["overlap_add", "wavelet", "natural_grain", "self_similarity"];

/// White noise under an envelope, which is given the time.
fn noise(seconds: usize, envelope: impl Fn(f32) -> f32) -> Vec<f32> {
    let mut random = Random::seed_from_u64(seconds as u64);
    (0..seconds * RATE).map(|at| envelope(at as f32 / RATE as f32) * random.random_range(-1.0..1.0)).collect()
}

fn with_sound(rate: usize, channels: Vec<Vec<f32>>) -> Scratch {
    let scratch = Scratch::new();
    sound::write(&scratch.path("in.wav"), &Clip::new(rate as u32, channels), None).unwrap();
    scratch
}

fn extend(scratch: &Scratch, flags: &str) -> Clip {
    scratch.run(&format!("extend in.wav -o out.wav {flags}"), 0);
    scratch.sound("out.wav")
}

fn decibels(samples: &[f32]) -> f32 {
    10.0 * (samples.iter().map(|sample| sample * sample).sum::<f32>() / samples.len() as f32).log10()
}

#[test]
fn every_method_keeps_the_rate_the_channels_and_the_level_of_each() {
    for gains in [&[0.1][..], &[0.1, 0.02], &[0.1, 0.2, 0.05]] {
        let channels: Vec<_> = gains.iter().map(|&gain| noise(3, |_| gain)).collect();
        let scratch = with_sound(RATE, channels.clone());
        for method in METHODS {
            let grown = extend(&scratch, &format!("--seconds 7.5 --method {method}"));
            assert_eq!((grown.rate, grown.channels.len(), grown.frames()), (16_000, gains.len(), 120_000));
            for (grown, source) in grown.channels.iter().zip(&channels) {
                assert!((decibels(grown) - decibels(source)).abs() < 0.3, "{method} with {gains:?}");
            }
        }
    }
}

#[test]
fn a_rate_beyond_the_engines_is_kept() {
    let grown = extend(&with_sound(500, vec![noise(1, |_| 0.1)]), "--seconds 3");
    assert_eq!((grown.rate, grown.frames()), (500, 1500));
}

#[test]
fn the_seed_the_method_and_each_parameter_of_overlap_add_decide_the_sound() {
    let scratch = with_sound(RATE, vec![noise(3, |_| 0.1)]);
    let grow = |flags: &str| extend(&scratch, &format!("--seconds 5 {flags}"));
    assert!(grow("") == grow("--method overlap_add"));
    let settings = [
        "size=0.3",
        "size_randomness=0",
        "overlap=1",
        "min_distance=0",
        "level_variation=4",
        "evenness=0",
        "continuity=0",
        "choice=euclidean_hop",
        "choice=weighted_overlap",
        "choice=weighted_overlap_no_power",
        "choice=power_only",
        "choice=power_only_next",
        "choice=power_only --set texture.randomness=1",
    ];
    let flags = settings.map(|setting| format!("--set texture.{setting}")).into_iter().chain(["--seed 9".into()]);
    let mut sounds = Vec::new();
    for flags in flags.chain(METHODS.map(|method| format!("--method {method}"))) {
        let sound = grow(&flags);
        assert!(!sounds.contains(&sound), "{flags}");
        sounds.push(sound);
    }
}

#[test]
fn a_loop_has_no_step_and_no_dip_where_its_end_meets_its_start() {
    let mut state = 0.0;
    let dull = noise(4, |_| 0.5).into_iter().map(|sample| {
        state += 0.01 * (sample - state);
        state
    });
    let scratch = with_sound(RATE, vec![dull.collect()]);
    let steps = |samples: &[f32]| samples.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect::<Vec<_>>();
    let own = steps(&scratch.sound("in.wav").channels[0]);
    for method in METHODS {
        let looped = extend(&scratch, &format!("--seconds 2 --loop --method {method}")).channels.remove(0);
        assert_eq!(looped.len(), 2 * RATE);
        let around = steps(&looped.repeat(2)[3 * RATE / 2..5 * RATE / 2]);
        assert!(around[RATE / 2 - 1] < 2.0 * own.iter().copied().fold(0.0, f32::max), "{method}");
        assert!(around.chunks_exact(40).all(|part| (decibels(part) - decibels(&own)).abs() < 5.0), "{method}");
    }
}

#[test]
fn what_is_avoided_is_never_heard() {
    let is_loud = |time: f32| (1.0..1.2).contains(&time) || (3.0..3.2).contains(&time);
    let scratch = with_sound(RATE, vec![noise(4, |time| if is_loud(time) { 0.5 } else { 0.01 })]);
    assert!(extend(&scratch, "--seconds 20 --method natural_grain --avoid 1-1.2").peak() > 0.4);
    for method in ["", "--method wavelet", "--method self_similarity"] {
        let peak = extend(&scratch, &format!("--seconds 20 --avoid 1-1.2 --avoid 3-3.2 {method}")).peak();
        assert!((0.009..0.05).contains(&peak), "{peak} with {method:?}");
    }
}

#[test]
fn a_guide_gives_its_length_and_its_loudness() {
    let scratch = with_sound(RATE, vec![noise(4, |time| 0.01 * 2_f32.powf(time))]);
    let guide = noise(6, |time| 0.1 * 4_f32.powf((TAU * 0.7 * time).sin()));
    sound::write(&scratch.path("voice.wav"), &Clip::mono(RATE as u32, guide.clone()), None).unwrap();
    let curve = |samples: &[f32]| {
        let levels: Vec<_> = samples.chunks(RATE / 20).map(decibels).collect();
        let mean = levels.iter().sum::<f32>() / levels.len() as f32;
        let norm = levels.iter().map(|level| (level - mean).powi(2)).sum::<f32>().sqrt();
        levels.iter().map(|level| (level - mean) / norm).collect::<Vec<_>>()
    };
    for flags in ["", "--loop", "--method wavelet", "--method self_similarity"] {
        let grown = extend(&scratch, &format!("--guide voice.wav {flags}")).channels.remove(0);
        assert_eq!(grown.len(), guide.len());
        let correlation: f32 = curve(&grown).iter().zip(curve(&guide)).map(|(a, b)| a * b).sum();
        assert!(correlation >= 0.85, "{correlation} with {flags:?}");
    }
}

#[test]
fn what_cannot_be_grown_is_refused_and_nothing_is_written() {
    let scratch = with_sound(RATE, vec![vec![0.0; RATE]]);
    let before = scratch.files();
    for (arguments, status, words) in [
        ("in.wav --seconds 1", 1, &["in.wav", "silent"][..]),
        ("tone.wav --seconds 1 --set source.end=0.01", 1, &["tone.wav", "too short"]),
        ("tone.wav", 2, &["--seconds"]),
        ("tone.wav --seconds 1 --avoid 3-2", 2, &["2.5-4"]),
        ("tone.wav --seconds 1 --avoid 2-3", 1, &["--avoid 2-3", "past its end"]),
        ("tone.wav --seconds 1 --avoid 0-0.1 --method overlap_add", 1, &["--avoid", "natural_grain"]),
        ("tone.wav --guide gone.wav", 1, &["gone.wav", "no such file"]),
        ("tone.wav --seconds 1e6 --loop", 1, &["out.wav", "at most"]),
    ] {
        scratch.run(&format!("extend {arguments} -o out.wav"), status).told(words);
    }
    scratch.run("extend tone.wav --guide in.wav -o in.wav", 1).told(&["in.wav", "would be lost"]);
    assert_eq!(scratch.files(), before);
}
