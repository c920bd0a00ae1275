//! Playing a patch from a MIDI file, by the command line.

use crate::support::{Scratch, TONE_HZ, frequency, midi_file};

const KEYS: &str = r#"(
    format: 1,
    nodes: {
        "tone": (kind: "loader", params: {"file": "tone.wav"}),
        "keys": (kind: "instrument", params: {"attack": 0, "release": 0.01, "tape": true}),
        "out": (kind: "output", params: {"channels": 1}),
    },
    wires: [(from: "tone", to: "keys"), (from: "keys", to: "out")],
)"#;

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("keys.ron", KEYS);
    // From the second beat on, a beat lasts a second.
    let tempo: &[(u32, &[u8])] = &[(500, &[0xFF, 0x51, 3, 0x0F, 0x42, 0x40])];
    let tune: &[(u32, &[u8])] =
        &[(101, &[0x90, 57, 127]), (300, &[0x80, 57, 0]), (703, &[0x95, 76, 127]), (803, &[0x95, 76, 0])];
    scratch.write("tune.mid", midi_file(&[tempo, tune]));
    scratch
}

#[test]
fn the_notes_of_a_file_have_their_pitches_and_times() {
    let scratch = scratch();
    scratch.run("render keys.ron --midi tune.mid -o out.wav", 0);
    let sound = scratch.sound("out.wav").channels.remove(0);
    for (silent_from, onset, semitones) in [(0, 101 * 48, -12.0), (20_000, 906 * 48, 7.0f64)] {
        let first = silent_from + sound[silent_from..].iter().position(|sample| *sample != 0.0).unwrap();
        // The tone's own first sample is 0.
        assert!((onset..=onset + 1).contains(&first), "it begins at {first}, not {onset}");
        let cents = 1200.0 * (frequency(&sound[onset + 500..][..8000], 48_000) / TONE_HZ).log2();
        assert!((cents - 100.0 * semitones).abs() < 0.01, "{cents}");
    }
    assert!((1.106..1.125).contains(&(sound.len() as f64 / 48_000.0)), "{}", sound.len());

    scratch.run("render keys.ron --midi tune.mid -o odd.wav --block 37", 0);
    assert!(scratch.bytes("odd.wav") == scratch.bytes("out.wav"));
}

#[test]
fn mistakes_are_named() {
    let scratch = scratch();
    scratch.run("render keys.ron -o out.wav", 1).told(&["never ends", "keys", "--midi"]);
    scratch.run("render keys.ron --midi lost.mid -o out.wav", 1).told(&["lost.mid", "no such file"]);
    scratch.run("play keys.ron --midi tone.wav", 1).told(&["tone.wav", "not a standard MIDI file"]);
    scratch.run("render keys.ron --midi tune.mid -o out.wav --events tune.mid", 1).told(&["tune.mid", "lost"]);
    assert_eq!(scratch.files(), ["keys.ron", "plain.ron", "tone.wav", "tune.mid"]);
    scratch.run("render plain.ron --midi tune.mid -o out.wav", 0).told(&["warning", "nothing in it hears --midi"]);
}
