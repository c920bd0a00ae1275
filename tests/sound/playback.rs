//! Clips, tracks and events, and what a transform does to them.

use std::f64::consts::FRAC_1_SQRT_2;

use arras_core::material::Clip;
use arras_engine::VOICES;
use arras_render::RenderOptions;

use super::measure::*;
use super::studio::*;

const AS_CLIP: &str = "sound loader file=tone.wav";
const AS_TRACKS: &str =
    "file loader file=tone.wav; peaks sinusoidal_analyzer; sound tracker; file > peaks; peaks > sound";
const RATIOS: [f64; 7] = [0.01, 0.1, 0.7, 1.0, 1.5, 10.0, 100.0];

fn middle(samples: &[f32]) -> &[f32] {
    &samples[samples.len() / 4..samples.len() * 3 / 4]
}

#[test]
fn an_untransformed_clip_plays_bit_for_bit() {
    let (studio, clip) = (Studio::new(), scene());
    studio.add("scene.wav", &clip);
    let text = "a loader file=scene.wav; b transform; c bus; out output; a > b; b > c; c > out";
    assert!(studio.render(text, None) == clip.channels);
}

#[test]
fn pitch_goes_from_a_hundredth_to_a_hundred_times_and_leaves_length_alone() {
    for (source, pitch) in [AS_CLIP, AS_TRACKS].into_iter().flat_map(|source| RATIOS.map(|pitch| (source, pitch))) {
        let (studio, hz) = (Studio::new(), if pitch < 1.0 { 4000.0 } else { 150.0 });
        studio.add_mono("tone.wav", tone(hz, 2.0, 0.5));
        let sound = studio.mono(&format!("{source}; t transform pitch={pitch}; sound > t; t > out"), None);
        let (off, level) =
            (cents(frequency(middle(&sound)) / (hz * pitch)), rms(middle(&sound)) / (0.5 * FRAC_1_SQRT_2));
        assert!(off.abs() < 1.0 && (level - 1.0).abs() < 0.06, "{source} at {pitch}: {off} cents off, level {level}");
        assert_eq!(sound.len(), frames(2.0));
    }
}

#[test]
fn stretch_goes_from_a_hundredth_to_a_hundred_times_and_leaves_pitch_alone() {
    for (source, stretch) in [AS_CLIP, AS_TRACKS].into_iter().flat_map(|source| RATIOS.map(|ratio| (source, ratio))) {
        let (studio, seconds) = (Studio::new(), if stretch < 0.5 { 12.0 } else { 0.3 });
        studio.add_mono("tone.wav", tone(1000.0, seconds, 0.5));
        let sound = studio.mono(&format!("{source}; t transform stretch={stretch}; sound > t; t > out"), None);
        let (off, level) = (cents(frequency(middle(&sound)) / 1000.0), rms(middle(&sound)) / (0.5 * FRAC_1_SQRT_2));
        assert!(off.abs() < 1.0 && (level - 1.0).abs() < 0.06, "{source} at {stretch}: {off} cents off, level {level}");
        assert_near(sound.len() as f64, frames(seconds * stretch) as f64, 1.0);
    }
}

#[test]
fn a_pitch_past_half_the_rate_is_silent_rather_than_aliased() {
    for source in [AS_CLIP, AS_TRACKS] {
        let sound = Studio::new().mono(&format!("{source}; t transform pitch=80; sound > t; t > out"), None);
        assert!(peak(middle(&sound)) < 0.001, "{source}: {}", peak(middle(&sound)));
    }
}

#[test]
fn on_tape_length_follows_pitch() {
    let sound =
        Studio::new().mono(&format!("{AS_CLIP}; t transform pitch=2 stretch=9 tape=true; sound > t; t > out"), None);
    assert_eq!(sound.len(), frames(0.5));
    assert_near(frequency(&sound), 880.0, 0.1);
}

#[test]
fn a_clip_keeps_its_pitch_and_length_at_another_rate() {
    let studio = Studio::new();
    studio.add("slow.wav", &Clip::mono(32_000, tone(900.0, 1.0, 0.5)));
    let sound = studio.mono("a loader file=slow.wav; a > out", None);
    assert_eq!(sound.len(), frames(1.5));
    assert_near(frequency(&sound), 600.0, 0.05);
}

#[test]
fn nested_pitches_multiply_and_gains_and_pans_add() {
    let text = "a loader file=tone.wav; b transform pitch=3 gain=-10 pan=-0.5; c transform pitch=0.5 gain=4 pan=1
                out output; a > b; b > c; c > out";
    let sound = Studio::new().render(text, None);
    assert_near(frequency(&sound[1]), 660.0, 0.1);
    let [left, right] = [0, 1].map(|side| rms(middle(&sound[side])) / (0.5 * FRAC_1_SQRT_2));
    assert_near(20.0 * left.hypot(right).log10(), -6.0, 0.1);
    assert_near(right.atan2(left).to_degrees(), 67.5, 0.01);
}

#[test]
fn a_thousand_transforms_nest() {
    let chain: String = (1..=1000).map(|n| format!("n{n} transform gain=-0.01; n{} > n{n};", n - 1)).collect();
    let sound = Studio::new().mono(&format!("n0 loader file=click.wav; {chain} n1000 > out"), None);
    assert_eq!(sound.len(), 1);
    assert_near(sound[0].into(), 0.1f64.sqrt(), 1e-6);
}

#[test]
fn events_play_at_their_times_and_a_loop_never_draws_one_twice_running() {
    let studio = Studio::new();
    studio.add("scene.wav", &scene());
    let table = |rest: &str, seconds| {
        let events = studio.folder().join("events.csv");
        let text = format!("a loader file=scene.wav; knocks transient_detector; out output; a > knocks; {rest}");
        studio.render_with(&text, &RenderOptions { seconds, events: Some(events.clone()), ..Default::default() });
        let row =
            |line: &str| (line.split(',').next().unwrap().parse().unwrap(), line.split(',').nth(2).unwrap().to_owned());
        std::fs::read_to_string(events).unwrap().lines().skip(1).map(row).collect::<Vec<(f64, String)>>()
    };
    let direct = table("knocks > out", None);
    assert_eq!(direct.len(), 3);
    direct
        .iter()
        .zip([12_000.0, 43_000.0, 70_000.0])
        .for_each(|(row, frame)| assert_near(row.0, frame / 48_000.0, 0.01));

    let drawn =
        table("t transform; l loop density=50 periodicity=1 randomness=1; knocks > t; t > l; l > out", Some(6.0));
    assert_eq!(drawn.len(), 300);
    assert!(drawn.windows(2).all(|pair| pair[0].1 != pair[1].1));
    assert!(["1", "2", "3"].iter().all(|piece| drawn.iter().filter(|row| row.1 == *piece).count() > 80));
}

#[test]
fn past_the_pool_the_quietest_voices_give_way() {
    let studio = Studio::new();
    studio.add_mono("steady.wav", vec![0.001; frames(0.1)]);
    let render = |loud: usize, quiet: usize| {
        let wires = "a > t gain=-20;".repeat(quiet) + &"a > t;".repeat(loud);
        let text = format!("a loader file=steady.wav; t timeline; out output channels=1; t > out; {wires}");
        let (clip, report) = studio.render_with(&text, &RenderOptions { seconds: Some(0.05), ..Default::default() });
        (f64::from(clip.channels[0][frames(0.04)]) * 1000.0, report.stolen)
    };
    let (sum, stolen) = render(VOICES, 0);
    assert_eq!((sum.round() as usize, stolen), (VOICES, 0));
    let (sum, stolen) = render(VOICES, 200);
    assert_eq!((sum.round() as usize, stolen), (VOICES, 200));
}

#[test]
fn loops_of_loops_are_held_to_the_pool() {
    let text = "a loader file=click.wav; out output; a > l0; l3 > out; l0 loop density=1000
                l1 loop density=1000 length=9; l2 loop density=1000 length=9; l3 loop density=1000 length=9 stretch=0.01
                l0 > l1; l1 > l2; l2 > l3";
    let studio = Studio::new();
    let mut live = studio.play(patch(text));
    assert!(live.seconds(0.02).iter().all(|sample| sample.is_finite()));
    assert!(live.renderer.stolen() > 0);
}
