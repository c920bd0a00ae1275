//! Directed textures, through the wires of a patch.

use arras_core::material::Clip;
use arras_render::RenderOptions;

use super::measure::{frames, peak, rms};
use super::studio::*;

const KINDS: [&str; 3] = ["grain_texture", "grain_texture method=self_similarity", "wavelet_texture"];

/// `yard.wav` has noise on the left, and on the right only a bell, which `bell.txt` marks. Its rate is not the engine's.
fn studio() -> Studio {
    let (studio, mut right) = (Studio::new(), vec![0.0; frames(2.0)]);
    right[frames(0.8)..frames(1.0)].copy_from_slice(&tone(880.0, 0.2, 0.3));
    studio.add("yard.wav", &Clip::new(RATE / 2, vec![noise(2.0, 0.05, 1), right]));
    studio.add_text("bell.txt", "1.6 2.0");
    studio
}

fn yard(kind: &str, rest: &str) -> String {
    format!(
        "yard loader file=yard.wav; bell regions file=bell.txt; it {kind}; out output; yard > bell; yard > it; {rest}"
    )
}

/// The seconds at which the bell begins.
fn strokes(right: &[f32]) -> Vec<f64> {
    let is_ringing: Vec<_> = right.chunks(frames(0.01)).map(|block| peak(block) > 0.01).collect();
    let onsets = (1..is_ringing.len()).filter(|&at| is_ringing[at] && !is_ringing[at - 1]);
    onsets.map(|at| at as f64 / 100.0).collect()
}

#[test]
fn a_curve_places_an_event_in_the_time_of_each_playing() {
    let (studio, wire) = (studio(), "bell > it.regions curve=[[1.5,-1],[1.5,1],[1.9,1],[1.9,-1]]");
    for kind in KINDS {
        let text = yard(kind, &format!("{wire}; score timeline; it > score length=3; it > score time=4; score > out"));
        assert_eq!(strokes(&studio.render(&text, 8.0)[1]), [1.5, 5.5], "{kind}");
    }
}

#[test]
fn a_control_wire_drives_a_weight() {
    let studio = studio();
    for kind in KINDS {
        let rest = "bell > it.regions; swing lfo rate=0.25 shape=square; swing > it.bell.weight depth=1; it > out";
        let right = studio.render(&yard(kind, rest), 8.0).remove(1);
        let level = |second: f64| rms(&right[frames(second)..frames(second + 0.9)]);
        assert!(level(1.0) > 0.12 && level(5.0) > 0.12 && level(3.0) < 0.001 && level(7.0) < 0.001, "{kind}");
    }
}

#[test]
fn a_conflict_reaches_the_user_by_name_and_time() {
    let wires = "bell > it.regions curve=[[1,0],[1,1]]; hush > it.regions weight=-1; it > out";
    let text = yard(KINDS[0], &format!("hush regions file=bell.txt; yard > hush; {wires}"));
    let (sound, report) = studio().render_with(&text, &RenderOptions { seconds: Some(3.0), ..Default::default() });
    let told = format!("{:?}", report.warnings).replace('\\', "");
    assert!(told.contains("at 1.00 s, \"bell\" is required, but is ruled out by \"hush\""), "{told}");
    assert!(rms(&sound.channels[0][frames(1.0)..]) > 0.02 && peak(&sound.channels[1]) < 0.01);
}

#[test]
fn every_parameter_of_the_grains_and_the_guide_changes_the_sound() {
    let studio = studio();
    studio.add("scene.wav", &scene());
    let sound = |own: &str, wire: &str| {
        let rest = format!("scene loader file=scene.wav end=1; scene > it.guide {wire}; it > out");
        studio.render(&yard(&format!("grain_texture {own}"), &rest), 4.0)
    };
    let usual = sound("", "");
    assert!(sound("", "") == usual);
    for own in ["method=self_similarity", "size=0.05", "continuity=0.1", "damping=1", "penalty=0", "fade=0.01"] {
        assert!(sound(own, "") != usual, "{own}");
    }
    for wire in ["loudness=0.2", "brightness=-1", "noisiness=1", "mfcc=1", "follow=0", "repeat=true"] {
        assert!(sound("", wire) != usual, "{wire}");
    }
}

#[test]
fn unfit_sources_and_guides_are_named() {
    let studio = studio();
    studio.add_mono("silence.wav", vec![0.0; frames(1.0)]);
    let cases = [
        ("a loader file=click.wav; a > it", "too short"),
        ("a loader file=silence.wav; a > it", "its clip is silent"),
        ("a loader file=yard.wav; b loader file=silence.wav; a > it; b > it.guide", "guide, \"b\", is silent"),
        (
            "a loader file=tone.wav; b loader file=yard.wav; c regions file=bell.txt; a > it; b > c; c > it",
            "\"c\" marks times past",
        ),
    ];
    for (text, wanted) in cases {
        let problems =
            studio.play(patch(&format!("it grain_texture; out output; it > out; {text}"))).renderer.problems();
        assert!(problems.iter().any(|problem| problem.message.contains(wanted)), "{text}: {problems:?}");
    }
}

#[test]
fn a_weight_that_a_script_has_set_outlasts_an_edit() {
    let studio = studio();
    studio.add_text("hush.lua", "set('it.bell.weight', -1) wait(100)");
    let text = yard(KINDS[0], "bell > it.regions weight=1; hush script file=hush.lua; hush > out; it > out");
    let mut live = studio.play(patch(&text));
    live.seconds(2.0);
    live.replace(&format!("{text}; idle bus; idle > out"));
    let right: Vec<_> = live.seconds(3.0).into_iter().skip(1).step_by(2).collect();
    assert!(peak(&right) < 0.01, "{}", peak(&right));
}
