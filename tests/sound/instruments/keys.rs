//! Notes: their times, pitches, levels and ends.

use super::*;
use crate::sound::measure::{assert_near, cents, clicks, frequency, peak, roughness};
use crate::support::midi_file;

#[test]
fn messages_land_on_their_frames() {
    let (studio, wanted) = (studio(), [0, 63, 64, 1001, 1002, 20_031]);
    let mut live = keys(&studio, "click.wav", "attack=0");
    for (frame, channel) in wanted.into_iter().zip(0..) {
        live.renderer.send_midi(frame as u64, Message::from_bytes(&[0x90 + channel, 69, 127]).unwrap());
    }
    let sound = live.seconds(0.5);
    assert_eq!(clicks(&sound), wanted);
    assert!(wanted.iter().all(|&frame| sound[frame] == 1.0));
}

#[test]
fn key_root_tuning_and_bend_add_up() {
    let studio = studio();
    for (settings, key, bend, wanted) in [
        ("", 60, 64, -900.0),
        ("root=60.5 octave=1 semitone=-5 cent=13", 64, 64, 1063.0),
        ("pitch=2 bend=12", 69, 32, 600.0),
    ] {
        for file in ["sine.txt", "tone.wav"] {
            let sound = perform(keys(&studio, file, settings), &[(0.0, down(key)), (0.1, [0xE0, 0, bend])], 0.8);
            assert_near(cents(frequency(part(&sound, 0.3, 0.8)) / 440.0), wanted, 0.1);
        }
    }
}

#[test]
fn registered_parameters_set_the_bend_range_and_the_tuning_of_their_channel() {
    let (studio, set) = (studio(), |number, high, low| vec![[101, 0], [100, number], [6, high], [38, low]]);
    for (controls, channel, wanted) in [
        (set(0, 12, 50), 0, -625.0),
        (set(0, 12, 0), 1, -100.0),
        ([set(1, 96, 0), set(2, 67, 0)].concat(), 0, 250.0),
        // A reset keeps the range, and chooses no parameter. Nor is an unregistered one taken for it.
        ([set(0, 12, 0), vec![[121, 0], [6, 1]]].concat(), 0, -600.0),
        ([set(0, 12, 0), vec![[99, 0], [98, 0], [6, 1]]].concat(), 0, -600.0),
    ] {
        let controls = controls.into_iter().map(|[number, value]| [0xB0 + channel, number, value]);
        let messages: Vec<_> = controls.chain([[0xE0, 0, 32], down(69)]).map(|bytes| (0.0, bytes)).collect();
        let sound = perform(keys(&studio, "sine.txt", ""), &messages, 0.5);
        assert_near(cents(frequency(part(&sound, 0.1, 0.5)) / 440.0), wanted, 0.1);
    }
}

#[test]
fn a_keyboard_mapping_gives_each_key_its_degree() {
    let (studio, step) = (studio(), 1200.0 / 31.0);
    let degrees: String = (1..=31).map(|degree| format!("{:.6}\n", f64::from(degree) * step)).collect();
    std::fs::write(studio.folder().join("even.scl"), format!("Even\n31\n{degrees}")).unwrap();
    let play = |mapping: &str, key, bend| {
        std::fs::write(studio.folder().join("keys.kbm"), mapping.replace(' ', "\n")).unwrap();
        let live = studio.play(patch(
            "sound import file=sine.txt; keys instrument; tuned quantizer scale=even.scl keyboard=keys.kbm
             out output channels=1; sound > keys; keys > tuned; tuned > out",
        ));
        perform(live, &[(0.0, [0xE0, 0, bend]), (0.0, down(key))], 0.5)
    };
    let (linear, gapped) = ("0 0 127 60 69 440 0", "3 0 127 69 69 440 31 0 x 18");
    for (mapping, key, bend, wanted) in
        [(linear, 69, 64, 0.0), (linear, 73, 64, 4.0 * step), (linear, 38, 32, -1300.0), (gapped, 71, 64, 18.0 * step)]
    {
        assert_near(cents(frequency(part(&play(mapping, key, bend), 0.1, 0.5)) / 440.0), wanted, 0.1);
    }
    assert_eq!(peak(&play(gapped, 70, 64)), 0.0);
}

#[test]
fn the_envelope_and_the_velocity_set_the_level() {
    let (studio, settings) = (studio(), "attack=0.1 decay=0.3 sustain=0.25 release=0.6");
    let sound = perform(keys(&studio, "flat.wav", settings), &[(0.0107, down(69)), (1.0, up(69))], 1.9);
    let level = |seconds: f64| f64::from(sound[frames(seconds)]) / 0.5;
    for (seconds, wanted) in [(0.0107, 0.0), (0.0112, 0.005), (0.0607, 0.5), (0.2107, 0.325), (0.9, 0.25), (1.2, 0.025)]
    {
        assert_near(level(seconds), wanted, 0.001);
    }
    assert_eq!(peak(part(&sound, 1.75, 1.9)), 0.0);

    for (settings, wanted) in [("", (32.0f64 / 127.0).powi(2)), ("velocity=0", 1.0)] {
        let sound = perform(keys(&studio, "flat.wav", settings), &[(0.0, [0x90, 69, 32])], 0.1);
        assert_near(peak(&sound) / 0.5, wanted, 1e-4);
    }
}

#[test]
fn the_pedal_holds_the_notes_of_its_own_channel() {
    let studio = studio();
    let messages = [
        (0.0, [0xB0, 64, 127]),
        (0.0, down(69)),
        (0.0, [0x91, 81, 127]),
        (0.1, up(69)),
        (0.1, [0x81, 81, 0]),
        (0.5, [0xB0, 64, 0]),
    ];
    let sound = perform(keys(&studio, "sine.txt", "release=0.01"), &messages, 0.7);
    assert_near(amplitude(part(&sound, 0.2, 0.5), 440.0), 0.5, 0.001);
    assert_near(amplitude(part(&sound, 0.2, 0.5), 880.0), 0.0, 0.001);
    assert_eq!(peak(part(&sound, 0.53, 0.7)), 0.0);
}

#[test]
fn a_released_note_is_stolen_first_and_then_the_oldest_without_a_click() {
    let studio = studio();
    let messages = [(0.0, down(45)), (0.1, down(57)), (0.2, up(57)), (0.3, down(64)), (0.8, down(69))];
    let sound = perform(keys(&studio, "sine.txt", "voices=2 release=60 attack=0.02"), &messages, 1.3);
    let heard =
        |from: f64| [110.0, 220.0, 329.63, 440.0].map(|hz| amplitude(part(&sound, from, from + 0.4), hz) > 0.01);
    assert_eq!([heard(0.4), heard(0.9)], [[true, false, true, false], [false, false, true, true]]);
    assert!(roughness(&sound, 300.0) < 0.004, "{}", roughness(&sound, 300.0));
}

#[test]
fn layers_share_the_keys_by_range_and_channel() {
    let studio = studio();
    let split = "high_key=60; upper instrument low_key=61 channel=2 octave=1; sound > upper; upper > out";
    let sound =
        perform(keys(&studio, "sine.txt", split), &[(0.0, down(57)), (0.0, down(69)), (0.0, [0x91, 81, 127])], 0.5);
    let heard = [220.0, 440.0, 880.0, 1760.0].map(|hz| amplitude(part(&sound, 0.1, 0.5), hz) > 0.01);
    assert_eq!(heard, [true, false, false, true]);
}

#[test]
fn a_note_plays_an_endless_template_until_it_is_released() {
    let studio = studio();
    let live = studio.play(patch(
        "click loader file=click.wav; pulse loop density=10 periodicity=1; out output channels=1
         keys instrument attack=0 release=0.005 rate=2 loop=true start=0.5; click > pulse; pulse > keys; keys > out",
    ));
    let sound = perform(live, &[(0.1, down(69)), (0.27, up(69))], 0.5);
    let mut bursts: Vec<_> = clicks(&sound).into_iter().map(|frame| frame / 100).collect();
    bursts.dedup();
    assert_eq!(bursts, [48, 72, 96, 120]);
}

#[test]
fn a_wired_file_follows_its_instrument_onto_a_timeline_and_ends() {
    let studio = studio();
    let tune: &[(u32, &[u8])] = &[(10, &[0x90, 69, 127]), (250, &[0x90, 69, 127]), (300, &[0x80, 69, 0])];
    std::fs::write(studio.folder().join("two.mid"), midi_file(&[tune])).unwrap();
    let sound = studio.mono(
        "click loader file=click.wav; two midi_file file=two.mid tempo=2; keys instrument attack=0
         score timeline duration=1; click > keys; two > keys; keys > score time=0.1; keys > score time=0.9; score > out",
        None,
    );
    assert_eq!(clicks(&sound), [0.105, 0.225, 0.905, 1.025].map(frames));
}

#[test]
fn no_note_hangs_when_its_file_is_unwired_or_its_release_is_lost_in_a_flood() {
    let studio = studio();
    let mut live = keys(&studio, "flat.wav", "release=0.01 tape=true; tune midi_file file=tune.mid; tune > keys");
    assert!(peak(&live.seconds(0.1)) > 0.1);
    let wire = live.patch.wires().last().unwrap().0;
    live.edit(arras_graph::Edit::Disconnect(wire));
    assert_eq!(peak(&live.seconds(0.1)[frames(0.05)..]), 0.0);

    send(&live, &[(0.0, down(69))]);
    assert_eq!(peak(&live.seconds(0.1)), 0.5);
    send(&live, &vec![(0.0, [0xB1, 7, 1]); 17_000]);
    send(&live, &[(0.0, up(69))]);
    assert_eq!(peak(&live.seconds(0.1)[frames(0.08)..]), 0.0);
    assert!(live.renderer.problems().iter().any(|problem| problem.message.contains("16384 MIDI messages")));
}

#[test]
fn a_note_behind_a_burst_of_messages_is_played() {
    let studio = studio();
    let mut events = vec![(0, &[0xB0, 20, 1][..]); 3000];
    events.extend([(0, &[0x90, 69, 127][..]), (200, &[0x80, 69, 0])]);
    std::fs::write(studio.folder().join("burst.mid"), crate::support::midi_file(&[&events])).unwrap();
    let wired = keys(&studio, "flat.wav", "tape=true; tune midi_file file=burst.mid; tune > keys");
    let played = keys(&studio, "flat.wav", "tape=true");
    events.iter().for_each(|(tick, bytes)| send(&played, &[(f64::from(*tick) / 1e3, (*bytes).try_into().unwrap())]));
    for mut live in [wired, played] {
        assert_eq!(peak(part(&live.seconds(0.1), 0.05, 0.1)), 0.5);
        assert_eq!(live.renderer.problems(), []);
    }
}

#[test]
fn a_held_note_goes_on_through_an_edit() {
    let studio = studio();
    let mut live = keys(&studio, "sine.txt", "release=0.01");
    send(&live, &[(0.0, down(69)), (0.4, up(69))]);
    let mut sound = live.seconds(0.2);
    live.replace(
        "sound import file=sine.txt; out output channels=1; keys instrument release=0.01
        sound > keys; keys > out; sway lfo; sway > keys.decay",
    );
    sound.extend(live.seconds(0.3));
    assert!(roughness(part(&sound, 0.01, 0.39), 440.0) < 1e-4);
    assert_eq!([peak(part(&sound, 0.3, 0.39)) > 0.49, peak(part(&sound, 0.43, 0.5)) == 0.0], [true; 2]);
}
