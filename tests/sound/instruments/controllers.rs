//! Knobs and wheels.

use arras_graph::{End, Patch};

use super::*;
use crate::sound::measure::{assert_near, peak};
use crate::support::midi_file;

fn learn(live: &mut Live<'_>, param: &str, bytes: [u8; 3]) -> Result<(), String> {
    let param = End::new(live.patch.find("keys").unwrap(), param);
    let edits = arras_share::recipes::learn(
        &live.patch,
        arras_nodes::library().catalog(),
        &param,
        Message::from_bytes(&bytes).unwrap(),
    )?;
    edits.into_iter().for_each(|edit| live.edit(edit));
    Ok(())
}

#[test]
fn a_learned_controller_is_saved_and_spans_its_slider_without_steps() {
    let studio = studio();
    let mut live = keys(&studio, "flat.wav", "sustain=0.4 decay=0.005");
    learn(&mut live, "sustain", [0xB0, 20, 0]).unwrap();
    learn(&mut live, "sustain", [0xB2, 74, 0]).unwrap();
    assert!(learn(&mut live, "sustian", [0xB0, 1, 0]).unwrap_err().contains("sustain"));
    assert_eq!(live.patch.nodes().count(), 4);

    let saved = studio.play(Patch::from_ron(&live.patch.to_ron()).unwrap());
    let others = [(0.0, down(69)), (0.1, [0xB0, 20, 127]), (0.1, [0xB0, 74, 127])];
    let sound = perform(saved, &[&others[..], &[(0.3, [0xB2, 74, 127]), (0.6, [0xB2, 74, 0])]].concat(), 0.9);
    for (seconds, wanted) in [(0.29, 0.2), (0.59, 0.5), (0.89, 0.0)] {
        assert_near(sound[frames(seconds)].into(), wanted, 1e-4);
    }
    let steps: Vec<_> = sound[frames(0.1)..].windows(2).map(|pair| pair[1] - pair[0]).collect();
    assert!(peak(&steps) < 0.001, "{}", peak(&steps));
}

#[test]
fn a_switch_learns_a_controller_and_flips_without_a_click() {
    let studio = studio();
    let mut live = studio
        .play(patch("flat loader file=flat.wav; keys bus mute=true; out output channels=1; flat > keys; keys > out"));
    learn(&mut live, "mute", [0xB0, 20, 0]).unwrap();
    let saved = studio.play(live.patch.clone());
    let sound = perform(saved, &[(0.1, [0xB0, 20, 70]), (0.3, [0xB0, 20, 57]), (0.6, [0xB0, 20, 127])], 0.9);
    assert_eq!([0.05, 0.29, 0.59, 0.89].map(|seconds| sound[frames(seconds)]), [0.0, 0.0, 0.5, 0.0]);
    let steps: Vec<_> = sound.windows(2).map(|pair| pair[1] - pair[0]).collect();
    assert!(peak(&steps) < 0.001, "{}", peak(&steps));
}

#[test]
fn a_controller_follows_a_file_that_is_wired_to_it() {
    let studio = studio();
    std::fs::write(studio.folder().join("swell.mid"), midi_file(&[&[(200, &[0xB0, 11, 127])]])).unwrap();
    let sound = studio.mono(
        "flat loader file=flat.wav; swell midi_file file=swell.mid; pedal controller number=11; fader bus gain=-18
         flat > fader; fader > out; swell > pedal; pedal > fader.gain depth=0.125",
        0.5,
    );
    assert_near(f64::from(sound[frames(0.19)]), 0.5 * 10f64.powf(-0.9), 1e-4);
    assert_near(f64::from(sound[frames(0.49)]), 0.5, 1e-4);
}

#[test]
fn a_reset_moves_the_wheel_and_the_pedals_and_leaves_the_volume() {
    let studio = studio();
    for (number, wanted) in [(1, 0.0), (11, 1.0), (66, 0.0), (7, 32.0 / 127.0)] {
        let (moved, reset) = ([0xB0, number, 32], [0xB0, 121, 0]);
        std::fs::write(studio.folder().join("a.mid"), midi_file(&[&[(0, &moved), (100, &reset)]])).unwrap();
        let nodes = format!(
            "flat loader file=flat.wav; knob controller number={number}; fader bus gain=-18; out output channels=1
             flat > fader; fader > out; knob > fader.gain depth=0.125"
        );
        let filed = studio.play(patch(&format!("{nodes}; song midi_file file=a.mid; song > knob"))).seconds(0.5);
        for sound in [filed, perform(studio.play(patch(&nodes)), &[(0.0, moved), (0.1, reset)], 0.5)] {
            assert_near(f64::from(sound[frames(0.49)]), 0.5 * 10f64.powf(-0.9 * (1.0 - wanted)), 1e-4);
        }
    }
}
