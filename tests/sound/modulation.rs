//! What the controls do, heard through the gain of a tone.

use super::measure::*;
use super::studio::*;

/// A tone whose gain the node `c` moves by 18 dB either way.
const MOVED: &str = "o oscillator frequency=1000 gain=-30; c > o.gain depth=0.15; o > out";

/// The value of the control at some times.
fn heard<const N: usize>(sound: &[f32], times: [f64; N]) -> [f64; N] {
    times.map(|time| (20.0 * (rms(&sound[frames(time)..][..48]) * 2f64.sqrt()).log10() + 30.0) / 18.0)
}

#[track_caller]
fn assert_heard<const N: usize>(sound: &[f32], wanted: [(f64, f64); N]) {
    for (found, (_, value)) in heard(sound, wanted.map(|(time, _)| time)).into_iter().zip(wanted) {
        assert_near(found, value, 0.02);
    }
}

#[test]
fn a_curve_follows_its_points_and_holds_or_repeats() {
    let (studio, curve) = (Studio::new(), "c curve duration=2 points=[[0,-1],[0.5,1],[0.5,0],[1,0.5]]");
    let once = studio.mono(&format!("{curve}; {MOVED}"), 3.0);
    assert_heard(&once, [(0.25, -0.5), (0.75, 0.5), (1.5, 0.25), (2.25, 0.5)]);
    assert_heard(&studio.mono(&format!("{curve} repeat=true; {MOVED}"), 3.0), [(2.25, -0.5)]);
}

#[test]
fn a_curve_that_is_redrawn_keeps_its_time() {
    let studio = Studio::new();
    let mut live = studio.play(patch(&format!("out output channels=1; c curve duration=2; {MOVED}")));
    let mut sound = live.seconds(1.0);
    live.set("c.points", "[[0,0], [1,-1]]");
    sound.extend(live.seconds(1.0));
    assert_heard(&sound, [(0.8, 0.4), (1.6, -0.8)]);
    assert!(roughness(&sound, 1000.0) < 1e-4);
}

#[test]
fn a_drift_wanders_over_its_range_at_its_rate() {
    let studio = Studio::new();
    let course = |settings: &str| {
        let sound = studio.mono(&format!("c drift {settings}; {MOVED}"), 20.0);
        heard(&sound, std::array::from_fn::<_, 1999, _>(|at| at as f64 * 0.01))
    };
    let turns = |course: &[f64]| course.windows(3).filter(|it| (it[1] - it[0]) * (it[2] - it[1]) < 0.0).count();
    let smooth = course("rate=5 roughness=0");
    assert!(smooth.iter().all(|it| it.abs() < 1.01) && mean_and_deviation(&smooth).1 > 0.4);
    // Of three values drawn in a row, the middle one is a turn two times in three.
    assert_near(turns(&smooth) as f64, 67.0, 12.0);
    assert!(turns(&course("rate=5 roughness=1")) > 2 * turns(&smooth));
}

#[test]
fn a_follower_gives_level_or_brightness() {
    let studio = Studio::new();
    studio
        .add_mono("steps.wav", [tone(1000.0, 1.0, 0.01 * 2f64.sqrt()), tone(3162.0, 1.0, 0.1 * 2f64.sqrt())].concat());
    let follow =
        |settings: &str| studio.mono(&format!("a loader file=steps.wav; c follower {settings}; a > c; {MOVED}"), 3.0);
    assert_heard(&follow("floor=-50 ceiling=-10 release=0.5"), [(0.9, 0.25), (1.9, 0.75), (2.55, 0.75 / 1f64.exp())]);
    assert_heard(&follow("attack=1 floor=-50 ceiling=-45"), [(0.7, 0.5)]);
    assert_heard(&follow("measure=brightness"), [(0.9, 0.5), (1.9, 0.75), (2.9, 0.75)]);
}

#[test]
fn a_macro_is_a_knob_or_a_switch() {
    let studio = Studio::new();
    for (settings, wanted) in [("value=0.6", 0.6), ("value=0.6 switch=true", 1.0), ("value=0.4 switch=true", 0.0)] {
        assert_heard(&studio.mono(&format!("c macro {settings}; {MOVED}"), 0.1), [(0.0, wanted)]);
    }
}

#[test]
fn a_control_turns_a_choice_from_the_start_and_a_switch_returns_when_its_wire_goes() {
    let (studio, filter) = (Studio::new(), "o oscillator; f filter; o > f; f > out");
    for (value, mode) in [(0.1, "low_pass"), (0.5, "band_pass"), (0.7, "notch"), (1.0, "peak")] {
        let turned = studio.mono(&format!("{filter}; c macro value={value}; c > f.mode depth=1"), 0.1);
        assert_eq!(turned, studio.mono(&filter.replace("filter", &format!("filter mode={mode}")), 0.1), "{mode}");
    }
    let muted = "out output channels=1; o oscillator frequency=1000; b bus; o > b; b > out; c macro value=1; c > b.mute depth=1";
    let mut live = studio.play(patch(muted));
    let mut sound = live.seconds(0.2);
    assert_eq!(peak(&sound), 0.0);
    live.edit(arras_graph::Edit::RemoveNode(live.patch.find("c").unwrap()));
    sound.extend(live.seconds(0.3));
    let plain = studio.mono("o oscillator frequency=1000; o > out", 0.5);
    assert_near(rms(&sound[frames(0.4)..]), rms(&plain[frames(0.4)..]), 1e-5);
    assert!(roughness(&sound, 1000.0) < 1e-3);
}

#[test]
fn modulation_makes_no_zipper_noise() {
    let studio = Studio::new();
    let targets = [
        "c > o.gain depth=0.1; o > out",
        "c > o.frequency depth=0.02; o > out",
        "f filter q=3 frequency=300; c > f.frequency depth=0.1; o > f; f > out",
        "d delay time=0.01 mix=0.5 feedback=0; c > d.time depth=0.05; o > d; d > out",
        "b bus; c > b.gain depth=0.1; o > b; b > out",
    ];
    for control in ["lfo rate=3", "drift rate=3", "curve duration=0.4 repeat=true points=[[0,0],[0.5,1],[1,0]]"] {
        for target in targets {
            let sound = studio.mono(&format!("o oscillator frequency=200; c {control}; {target}"), 2.2);
            let window = arras_core::shapes::hann(frames(2.0));
            let windowed: Vec<_> = sound[frames(0.2)..].iter().zip(window).map(|(sample, it)| sample * it).collect();
            // A step in each block would put sidebands 750 Hz apart, about 45 dB down.
            let buzz = band_db(&windowed, 700.0, 20_000.0) - band_db(&windowed, 0.0, 700.0);
            assert!(buzz < -70.0, "{buzz} dB with {control} and {target}");
        }
    }
}
