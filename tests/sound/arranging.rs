//! Loops, bags, timelines and quantizers, measured by where their clicks fall and what pitch their tones have.

use arras_core::material::Clip;
use arras_core::progress::Progress;
use arras_engine::Renderer;
use arras_nodes::library;
use arras_render::{RenderError, RenderOptions, render_to_clip};

use super::measure::*;
use super::studio::*;

/// The frames at which `a`, a click, sounds.
fn onsets(text: &str, seconds: impl Into<Option<f64>>) -> Vec<usize> {
    clicks(&Studio::new().mono(&format!("a loader file=click.wav; {text}"), seconds))
}

/// The ratios at which `a`, a short tone, sounds in each tenth of a second.
fn pitches(text: &str, count: usize) -> Vec<f64> {
    let studio = Studio::new();
    studio.add_mono("note.wav", tone(2000.0, 0.09, 0.5));
    std::fs::write(studio.folder().join("tritave.scl"), "! a comment\nThirds\n 2\n 5/3\n 3/1\n").unwrap();
    std::fs::write(studio.folder().join("triad.kbm"), "3\n0\n127\n69\n69\n452\n12\n0\n4\n7\n").unwrap();
    std::fs::write(studio.folder().join("none.qz"), "p 0").unwrap();
    let sound = studio.mono(&format!("a loader file=note.wav; {text}"), count as f64 / 10.0);
    sound.chunks(frames(0.1)).map(|note| frequency(note) / 2000.0).collect()
}

const NOTES: &str = "l loop density=10 periodicity=1 randomness=3 vary_stretch=false; a > l";

#[test]
fn a_periodic_loop_starts_each_event_on_the_nearest_sample() {
    let wanted: Vec<_> = (0..730).map(|event| frames(f64::from(event) / 7.3)).collect();
    assert_eq!(onsets("l loop density=7.3 periodicity=1 randomness=1; a > l; l > out", 100.0), wanted);
    assert_eq!(onsets("l loop density=1000 periodicity=1 randomness=1; a > l; l > out", 1.0).len(), 1000);
}

#[test]
fn periodicity_sets_how_much_intervals_vary() {
    // Redrawing the negative intervals at periodicity 0 moves the mean and deviation of a normal law to these.
    for (params, mean, deviation) in [
        ("periodicity=0.8", 1.0, 0.1),
        ("periodicity=0.5", 1.0, 0.25),
        ("periodicity=0", 1.028, 0.471),
        ("periodicity=0 distribution=poisson", 1.0, 1.0),
    ] {
        let found = onsets(&format!("l loop density=100 randomness=1 {params}; a > l; l > out"), 100.0);
        let found = mean_and_deviation(&intervals(&found));
        assert_near(found.0 / 480.0, mean, 0.04 * deviation);
        assert_near(found.1 / 480.0, deviation, 0.05 * deviation);
    }
}

#[test]
fn randomness_is_log_uniform_and_spreads_the_pan() {
    let text = "a loader file=click.wav; out output; a > l; l > out
                l loop density=200 periodicity=1 randomness=2 vary_pitch=false vary_stretch=false";
    let sound = Studio::new().render(text, 20.0);
    let event = |frame: usize| {
        let [left, right] = [0, 1].map(|side| f64::from(sound[side][frame]));
        (left.hypot(right).log2(), right.atan2(left).to_degrees() / 45.0 - 1.0)
    };
    let (levels, pans): (Vec<_>, Vec<_>) = clicks(&sound[0]).into_iter().map(event).unzip();
    for (values, most) in [(levels, 1.0), (pans, 0.5)] {
        assert_near(values.iter().fold(0.0, |far, value| value.abs().max(far)), most, 0.01);
        assert_near(mean_and_deviation(&values).0, 0.0, 0.03);
        assert_near(mean_and_deviation(&values).1, most / 3f64.sqrt(), 0.02);
    }
    let octaves: Vec<_> = pitches(&format!("{NOTES}; l > out"), 200).iter().map(|pitch| pitch.log(3.0)).collect();
    assert_near(mean_and_deviation(&octaves).1, 1.0 / 3f64.sqrt(), 0.06);
}

#[test]
fn a_bag_draws_by_likelihood() {
    let text = "a loader file=click.wav; b mixed_bag density=100 periodicity=1; b > out
                a > b randomness=1 likelihood=1; a > b randomness=1 likelihood=3 gain=-20; a > b randomness=1 likelihood=6 gain=-40
                a > b randomness=1 likelihood=0 gain=-60; a > b randomness=1 likelihood=20 gain=-80 once=true";
    let sound = Studio::new().mono(text, 100.0);
    let mut counts = [0.0; 5];
    clicks(&sound).into_iter().for_each(|frame| counts[-sound[frame].log10().round() as usize] += 1.0);
    counts.iter().zip([1000.0, 3000.0, 6000.0]).for_each(|(count, wanted)| assert_near(*count, wanted, 150.0));
    assert_eq!((counts[3], counts[4], counts.iter().sum()), (0.0, 1.0, 10_000.0));
}

#[test]
fn a_bag_of_sounds_that_play_once_ends() {
    let wires = "a > b randomness=1 once=true;".repeat(3);
    assert_eq!(onsets(&format!("b mixed_bag density=10 periodicity=1; b > out; {wires}"), None), [0, 4800, 9600]);
    let overruled = "b mixed_bag density=10 periodicity=1; b > out; a > b randomness=1 once=true
                     c macro value=1; c > b.a.once depth=-1";
    assert_eq!(onsets(overruled, Some(1.0)), [0]);
}

#[test]
fn timeline_onsets_are_exact_through_nesting_and_stretch() {
    let text = "inner timeline duration=1; outer timeline duration=5; outer > out
                a > inner time=0.10001; a > inner time=0.5; inner > outer time=1.00001; inner > outer time=2 stretch=1.5";
    assert_eq!(onsets(text, None), [1.10002, 1.50001, 2.150015, 2.75].map(frames));
    assert_eq!(Studio::new().mono(&format!("a loader file=click.wav; {text}"), None).len(), frames(5.0));
}

#[test]
fn timeline_onsets_are_exact_days_in() {
    // A low rate makes the days pass quickly. What drifts, if anything does, is the count of frames.
    const SLOW: u32 = 1000;
    let studio = Studio::new();
    studio.add("click.wav", &Clip::mono(SLOW, vec![1.0]));
    let text = "a loader file=click.wav; t timeline duration=200000; out output channels=1; t > out
                a > t time=86400.0014; a > t time=172800.0016; l loop density=0.003 periodicity=1 randomness=1; a > l; l > t time=0.3";
    let mut renderer = Renderer::new(library(), SLOW);
    renderer.set_patch(patch(text).into(), studio.folder(), &Progress::default()).unwrap();
    let (mut found, mut block) = (Vec::new(), [0.0; 64]);
    for first in (0..172_801_000).step_by(block.len()) {
        renderer.pull(&mut block);
        if block != [0.0; 64] {
            found.extend(clicks(&block).into_iter().map(|frame| first + frame));
        }
    }
    let mut wanted: Vec<_> = (0..519).map(|event| (300.0 + f64::from(event) * 1e6 / 3.0).round() as usize).collect();
    wanted.extend([86_400_001, 172_800_002]);
    wanted.sort_unstable();
    assert_eq!(found, wanted);
}

#[test]
fn a_stretch_scales_the_loop_upstream_but_not_its_own() {
    let text =
        "l loop density=10 periodicity=1 randomness=1 stretch=0.25; t transform stretch=4; a > l; l > t; t > out";
    assert_eq!(onsets(text, 1.0), [0.0, 0.4, 0.8].map(frames));
}

#[test]
fn an_endless_child_stops_at_its_length_its_restart_or_its_timelines_end() {
    let inner = "l loop density=10 periodicity=1 randomness=1; a > l; t > out";
    assert_eq!(
        onsets(&format!("{inner}; t timeline duration=2; l > t time=1 length=0.3"), None),
        [1.0, 1.1, 1.2].map(frames)
    );
    assert_eq!(onsets(&format!("{inner}; t timeline duration=1.2; l > t time=1"), None), [1.0, 1.1].map(frames));
    let restarted = onsets(&format!("{inner}; t loop density=4 periodicity=1 randomness=1; l > t"), 0.58);
    assert_eq!(restarted, [0.0, 0.1, 0.2, 0.25, 0.35, 0.45, 0.5].map(frames));
}

#[test]
fn a_child_fades_after_its_length() {
    let sound =
        Studio::new().mono("a loader file=tone.wav; t timeline duration=1; a > t length=0.3 fade=0.4; t > out", None);
    assert_near(peak(&sound[frames(0.28)..frames(0.3)]), 0.5, 0.001);
    assert_near(peak(&sound[frames(0.499)..frames(0.502)]), 0.25, 0.005);
    assert_eq!(peak(&sound[frames(0.702)..]), 0.0);
    assert!(roughness(&sound, 440.0) < 0.001);
}

#[test]
fn a_timeline_repeats_over_itself_with_steps() {
    let text =
        "a loader file=click.wav; t timeline duration=1 repeat=0.3 repeat_gain=-20; a > t; a > t time=0.5; t > out";
    let sound = Studio::new().mono(text, 1.0);
    assert_eq!(clicks(&sound), [0.0, 0.3, 0.5, 0.6, 0.8, 0.9].map(frames));
    let passes: Vec<_> = clicks(&sound).iter().map(|&frame| -sound[frame].log10().round()).collect();
    assert_eq!(passes, [0.0, 1.0, 0.0, 2.0, 1.0, 3.0]);
    let rising = pitches("t timeline repeat=0.1 repeat_pitch=1.5; a > t; t > out", 3);
    rising.iter().zip([1.0, 1.5, 2.25]).for_each(|(found, wanted)| assert_near(cents(found / wanted), 0.0, 2.0));
}

#[test]
fn an_endless_patch_needs_a_length() {
    let (studio, text) = (Studio::new(), "a loader file=click.wav; flock loop; out output; a > flock; flock > out");
    let rendered =
        render_to_clip(library(), patch(text).into(), studio.folder(), &Default::default(), &Progress::default());
    assert!(matches!(rendered, Err(RenderError::Endless { node }) if node == "flock"));
    let alone = RenderOptions { node: Some("a.clip".into()), ..Default::default() };
    assert_eq!(studio.render_with(text, &alone).0.frames(), 1);
}

#[test]
fn pitches_snap_to_the_nearest_degree() {
    let free = pitches(&format!("{NOTES}; l > out"), 60);
    let pentatonic = [0.0, 2.0, 4.0, 7.0, 9.0].map(|step: f64| (step / 12.0).exp2());
    for (scale, degrees, period) in [
        ("pentatonic", &pentatonic[..], 2.0f64),
        ("[1.25,1.5,2]", &[1.0, 1.25, 1.5], 2.0),
        ("tritave.scl", &[1.0, 5.0 / 3.0], 3.0),
    ] {
        let snapped =
            pitches(&format!("{NOTES}; q quantizer scale={scale}; t transform pitch=1.03; l > q; q > t; t > out"), 60);
        for (free, snapped) in free.iter().zip(snapped) {
            let all = (-2..=2).flat_map(|lap| degrees.iter().map(move |degree| degree * period.powi(lap)));
            let nearest = all.min_by(|a, b| cents(a / free).abs().total_cmp(&cents(b / free).abs())).unwrap();
            assert_near(cents(snapped / 1.03 / nearest), 0.0, 2.0);
        }
    }
}

#[test]
fn a_keyboard_chooses_and_tunes_the_degrees_and_an_empty_table_changes_nothing() {
    let through = |settings| pitches(&format!("{NOTES}; q quantizer {settings}; l > q; q > out"), 20);
    let free = through("mode=off");
    assert_eq!(through("scale=none.qz"), free);
    for (free, snapped) in free.iter().zip(through("keyboard=triad.kbm")) {
        let triad = (-2..=2).flat_map(|lap| [0, 400, 700].map(|it| f64::from(1200 * lap + it) + cents(452.0 / 440.0)));
        let nearest = triad.min_by(|a, b| (a - cents(*free)).abs().total_cmp(&(b - cents(*free)).abs())).unwrap();
        assert_near(cents(snapped), nearest, 2.0);
    }
}

#[test]
fn a_sequence_plays_the_scale_in_order() {
    let found = pitches(&format!("{NOTES}; q quantizer scale=[1,1.5,1.25,2] mode=sequence; l > q; q > out"), 9);
    found
        .iter()
        .zip([1.0, 1.5, 1.25, 2.0].iter().cycle())
        .for_each(|(found, wanted)| assert_near(cents(found / wanted), 0.0, 2.0));
}

#[test]
fn a_grid_delays_onsets_and_a_table_snaps_intervals() {
    let placed = "t timeline duration=2; a > t time=0.01; a > t time=0.5; a > t time=0.76; t > q; q > out";
    assert_eq!(onsets(&format!("q quantizer grid=0.25; {placed}"), None), [0.25, 0.5, 1.0].map(frames));
    assert_eq!(onsets(&format!("q quantizer grid=[0.3,0.6]; {placed}"), None), [0.01, 0.61, 0.91].map(frames));

    let drawn =
        onsets("l loop density=5 periodicity=0 randomness=1; q quantizer grid=[0.1,0.3]; a > l; l > q; q > out", 100.0);
    let count = |seconds| intervals(&drawn).iter().filter(|&&interval| interval == frames(seconds) as f64).count();
    assert_eq!(count(0.1) + count(0.3), drawn.len() - 1);
    assert_near(count(0.1) as f64 / drawn.len() as f64, 0.49, 0.07);
}

#[test]
fn each_node_has_its_own_random_stream() {
    let text = "l loop density=50 randomness=1; a > l; l > out";
    let alone = onsets(text, 2.0);
    assert_eq!(onsets(&format!("m loop density=80; b bus mute=true; a > m; m > b; b > out; {text}"), 2.0), alone);
    assert_ne!(onsets("k loop density=50 randomness=1; a > k; k > out", 2.0), alone);
}

#[test]
fn a_fade_ends_with_a_whole_sound_or_with_the_timeline() {
    let studio = Studio::new();
    studio.add_mono("flat.wav", vec![0.5; frames(2.0)]);
    let slow = "x transform stretch=1.5 ; a > x; x > t time=1 fade=1";
    let endless = "x timeline repeat=2 duration=2; a > x; x > t time=1 fade=1";
    let nested = "x timeline duration=1.5; a > x; x > t time=1 fade=1";
    for (bar, end) in [("a > t time=1 fade=1", 3.0), (slow, 4.0), (nested, 2.5), (endless, 5.0), ("a > t fade=9", 2.0)]
    {
        let sound = studio.mono(&format!("a loader file=flat.wav; t timeline duration=5; t > out; {bar}"), 7.0);
        let fade = if end == 2.0 { 2.0 } else { 1.0 };
        for (before, level) in [(0.995, 0.5), (0.5, 0.25), (0.005, 0.0)] {
            assert_near(sound[frames(end - before * fade)].into(), level, 0.01);
        }
        assert_eq!(peak(&sound[frames(end + 0.01)..]), 0.0, "{bar}");
    }
}
