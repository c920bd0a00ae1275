use rand::SeedableRng;

use super::*;

const PLAIN: Settings = Settings { decay: 2.0, size: 0.5, damping: 0.0, predelay: 0.0 };

/// The wet channels for `seconds` of an input and settings, which are given by frame.
fn run(
    rate: u32,
    channels: usize,
    seconds: f32,
    mut input: impl FnMut(usize) -> f32,
    mut settings: impl FnMut(usize) -> Settings,
) -> Vec<Vec<f32>> {
    let mut reverb = Reverb::new(rate, &mut Random::seed_from_u64(1));
    let (mut out, mut wet) = (vec![Vec::new(); channels], vec![[0.0; BLOCK]; channels]);
    for first in (0..(seconds * rate as f32) as usize).step_by(BLOCK) {
        reverb.process(settings(first), &vec![std::array::from_fn(|frame| input(first + frame)); channels], &mut wet);
        out.iter_mut().zip(&wet).for_each(|(out, wet)| out.extend(wet));
    }
    out
}

fn impulse(frame: usize) -> f32 {
    f32::from(frame == 0)
}

fn noise() -> impl FnMut(usize) -> f32 {
    let mut random = Random::seed_from_u64(2);
    move |_| random.random_range(-1.0..1.0) * 3f32.sqrt()
}

fn power(samples: &[f32]) -> f64 {
    samples.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>() / samples.len() as f64
}

/// The decay time, from the fall in power between the second quarter of a tail and the last.
fn decay_seconds(tail: &[f32], rate: u32) -> f64 {
    let quarter = tail.len() / 4;
    let fall_db = 10.0 * (power(&tail[quarter..2 * quarter]) / power(&tail[3 * quarter..4 * quarter])).log10();
    60.0 / fall_db * 2.0 * quarter as f64 / f64::from(rate)
}

#[test]
fn the_tail_falls_sixty_decibels_in_the_decay_time() {
    for (rate, decay, size) in
        [(48_000, 0.1f32, 1.0), (48_000, 0.5, 0.0), (44_100, 2.0, 0.5), (192_000, 1.0, 1.0), (8_000, 100.0, 0.5)]
    {
        let wet = run(rate, 1, (1.5 * decay).min(30.0), impulse, |_| Settings { decay, size, ..PLAIN });
        let measured = decay_seconds(&wet[0], rate);
        assert!((measured / f64::from(decay) - 1.0).abs() < 0.1, "{measured} s for {decay} s");
    }
}

#[test]
fn the_tail_is_as_dense_and_as_even_as_noise() {
    /// The share of Gaussian noise that lies beyond its standard deviation.
    const OUTLYING: f64 = 0.3173;
    const WINDOW: usize = 2400;
    for size in [0.0, 0.5, 1.0] {
        let wet = run(48_000, 1, 2.0, impulse, |_| Settings { size, ..PLAIN }).remove(0);
        let undecayed = |(n, sample): (usize, &f32)| sample / decay_gain(n as f32 / 48_000.0, PLAIN.decay);
        let tail: Vec<f32> = wet.iter().enumerate().map(undecayed).skip(4 * WINDOW).collect();
        for (index, window) in tail.chunks_exact(WINDOW).enumerate() {
            let deviation = power(window).sqrt() as f32;
            let density = window.iter().filter(|x| x.abs() > deviation).count() as f64 / WINDOW as f64 / OUTLYING;
            let level_db = 10.0 * (power(window) / power(&tail)).log10();
            assert!(density > 0.85 && level_db.abs() < 1.0, "size {size}, window {index}: {density}, {level_db} dB");
        }
    }
}

#[test]
fn damping_shortens_only_the_treble() {
    let decay_at = |hz: f32| {
        let burst = |n: usize| (TAU * hz * n as f32 / 48_000.0).sin() * (-((n as f32 - 600.0) / 100.0).powi(2)).exp();
        let seconds = if hz < 1000.0 { 2.0 } else { 0.3 };
        decay_seconds(&run(48_000, 1, seconds, burst, |_| Settings { damping: 1.0, ..PLAIN })[0], 48_000)
    };
    assert!((decay_at(200.0) - 2.0).abs() < 0.25);
    assert!(decay_at(15_000.0) < 0.35);
}

#[test]
fn the_channels_are_unrelated_and_as_loud_as_the_input() {
    for (channels, decay) in [(1, 0.3), (2, 2.0), (3, 1.0), (16, 1.0)] {
        let wet = run(48_000, channels, 2.0, noise(), |_| Settings { decay, ..PLAIN });
        for (index, channel) in wet.iter().enumerate() {
            let level_db = 10.0 * power(&channel[48_000..]).log10();
            assert!(level_db.abs() < 1.5, "{channels} channels: {level_db} dB");
            for other in &wet[..index] {
                let correlation = channel.iter().zip(other).map(|(a, b)| a * b).sum::<f32>() / channel.len() as f32;
                assert!(correlation.abs() < 0.15, "{channels} channels: {correlation}");
            }
        }
    }
}

#[test]
fn predelay_delays_the_first_echo() {
    let onset =
        |predelay| run(48_000, 1, 1.2, impulse, |_| Settings { predelay, ..PLAIN })[0].iter().position(|&x| x != 0.0);
    assert_eq!(onset(1.0), onset(0.0).map(|frame| frame + 48_000));
}

#[test]
fn leaping_settings_neither_click_nor_run_away() {
    let tone = |n: usize| ((std::f64::consts::TAU * n as f64 / 240.0).sin() * (n as f64 / 4800.0).min(1.0)) as f32;
    for period in [BLOCK, 100 * BLOCK] {
        let wet = run(48_000, 2, 5.0, tone, |frame| {
            let mut random = Random::seed_from_u64((frame / period) as u64);
            let mut extreme = || f32::from(random.random::<bool>());
            Settings { decay: 100.0 * extreme(), size: extreme(), damping: extreme(), predelay: extreme() }
        });
        let peak = wet[0].iter().fold(0.0f32, |peak, sample| peak.max(sample.abs()));
        let bend = wet[0].windows(3).map(|x| (x[0] - 2.0 * x[1] + x[2]).abs()).fold(0.0, f32::max);
        assert!((0.1..10.0).contains(&peak) && bend < 0.02 * peak, "peak {peak}, second difference {bend}");
    }
}

#[test]
fn it_rings_until_the_tail_is_gone_or_it_is_reset() {
    let mut reverb = Reverb::new(48_000, &mut Random::seed_from_u64(1));
    let (settings, mut wet) = (Settings { decay: 0.6, predelay: 0.5, ..PLAIN }, [[0.0; BLOCK]]);
    assert!(!reverb.is_ringing());
    reverb.process(settings, &[[1.0; BLOCK]], &mut wet);
    let silent_block = |_: &usize| {
        reverb.process(settings, &[[0.0; BLOCK]], &mut wet);
        reverb.is_ringing()
    };
    let seconds = (0..10_000).take_while(silent_block).count() as f32 * BLOCK as f32 / 48_000.0;
    assert!((1.2..2.0).contains(&seconds), "{seconds}");

    (0..100).for_each(|_| reverb.process(PLAIN, &[[1.0; BLOCK]], &mut wet));
    reverb.reset();
    for _ in 0..1000 {
        reverb.process(settings, &[[0.0; BLOCK]], &mut wet);
        assert!(wet == [[0.0; BLOCK]] && !reverb.is_ringing());
    }
}
