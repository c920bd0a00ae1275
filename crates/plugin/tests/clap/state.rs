//! What the host's project keeps.

use clack_extensions::render::RenderMode;
use serde_json::{Value, json};

use crate::host::{Event, Host, press};
use crate::kit::{Kit, cents_off, level};

fn note(host: &mut Host) -> Vec<f32> {
    host.play(0.4, &[(0, press(60))])
}

#[test]
fn a_project_sounds_the_same_after_its_files_are_gone() {
    let kit = Kit::new();
    let mut host = Host::live(Some(&kit.path("tone.wav")));
    host.play(0.1, &[(0, Event::Macro(1, 0.05))]);
    host.activate(48_000.0, 256, RenderMode::Realtime);
    let (state, sound) = (host.save(), note(&mut host));
    assert!(cents_off(&sound, 48_000.0, 330.0).abs() <= 2);
    drop((kit, host));

    for mut host in [Host::new(None), Host::live(None)] {
        host.load(&state);
        if host.rate == 0.0 {
            host.activate(48_000.0, 100, RenderMode::Offline);
        }
        assert!(note(&mut host) == sound);
        assert_eq!(host.save(), state);
    }
}

#[test]
fn a_damaged_state_is_silent_is_saved_again_whole_and_can_be_replaced() {
    let mut host = Host::live(None);
    let good = host.save();
    let bundle = good["fields"]["bundle"].as_str().unwrap();
    let damages = [
        ("bundle", bundle[..bundle.len() / 8 * 4].to_owned()),
        ("bundle", format!("{}AAAAAAAA{}", &bundle[..200], &bundle[208..])),
        ("bundle", "not base 64".into()),
        ("bundle", String::new()),
        ("format", "2".into()),
        ("format", "one".into()),
    ];
    for (field, value) in damages {
        let mut state = good.clone();
        state["fields"][field] = json!(value);
        host.load(&state);
        assert_eq!(level(&note(&mut host)[4800..]), 0.0, "{field}");
        assert_eq!(host.save(), state);
        host.load(&good);
        assert!(level(&note(&mut host)) > 0.01);
    }
    for bytes in [&[][..], &[0xff; 64], b"\x04\0\0\0\0\0\0\0{{{{"] {
        assert!(!host.load_bytes(bytes));
    }
}

#[test]
fn a_file_that_is_missing_gives_silence() {
    for name in ["none.ron", "none.wav"] {
        assert_eq!(level(&note(&mut Host::live(Some(&Kit::new().path(name))))), 0.0);
    }
}

/// The file is the state of the built-in patch, with its first macro at 0.5. It must never be changed.
#[test]
fn a_state_of_format_1_opens() {
    let state: Value = serde_json::from_str(include_str!("format-1.json")).unwrap();
    let kit = Kit::new();
    let mut host = Host::live(Some(&kit.path("tick.wav")));
    host.load(&state);
    assert_eq!(host.macros()[0].1, 0.5);
    assert!(cents_off(&note(&mut host), 48_000.0, 261.626).abs() <= 2);
}
