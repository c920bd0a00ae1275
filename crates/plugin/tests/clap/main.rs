//! The plug-in, as a CLAP host hears it.

#![allow(unsafe_code)]

mod host;
mod kit;
mod state;
mod transport;

use clack_extensions::render::RenderMode;
use clack_host::events::Match::All;
use clack_host::events::Pckn;
use host::{Event, Host, LATENCY, press, release};
use kit::{Kit, cents_off, level, ticks};

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

const KEYS: &str = r#""keys": (kind: "instrument", params: {"attack": 0})"#;

#[test]
fn a_fresh_instance_plays_in_tune_at_any_rate() {
    let mut host = Host::new(None);
    for (rate, block, key, hz) in [(48_000.0, 256, 69, 440.0), (44_100.0, 37, 57, 220.0), (96_000.0, 4096, 76, 659.255)]
    {
        host.activate(rate, block, RenderMode::Realtime);
        let sound = host.play(0.5, &[(1000, press(key))]);
        assert_eq!(level(&sound[..1000 + LATENCY]), 0.0);
        assert!(cents_off(&sound[2000..], rate, hz).abs() <= 2);
    }
}

#[test]
fn notes_land_on_their_samples_whatever_the_block() {
    let kit = Kit::new();
    let mut host = Host::new(Some(&kit.patch("tick", KEYS, r#"(from: "tick", to: "keys")"#, "keys")));
    let frames = [0, 639, 1280, 1921, 4095, 7777];
    for block in [1, 48, 64, 500, 8192] {
        host.activate(48_000.0, block, RenderMode::Realtime);
        assert_eq!(
            ticks(&host.play(0.2, &frames.map(|frame| (frame, press(69))))),
            frames.map(|frame| frame + LATENCY)
        );
    }
}

#[test]
fn a_macro_is_automated_without_a_step_and_starts_where_the_patch_has_it() {
    let kit = Kit::new();
    let nodes = format!(r#"{KEYS}, "unused": (kind: "macro"), "up": (kind: "macro", params: {{"value": 0.5}})"#);
    let wires = r#"(from: "tone", to: "keys"), (from: "up", to: "keys.cent", params: {"depth": 0.4})"#;
    let mut host = Host::live(Some(&kit.patch("tone", &nodes, wires, "keys")));
    assert_eq!(
        host.macros().iter().map(|(_, value)| *value).collect::<Vec<_>>(),
        [&[0.0, 0.5][..], &[0.0; 14]].concat()
    );
    let sound = host.play(1.0, &[(0, press(69)), (24_000, Event::Macro(2, 1.0))]);
    assert_eq!([&sound[..24_000], &sound[30_000..]].map(|part| cents_off(part, 48_000.0, 330.0)), [40, 80]);
    assert!(sound[2000..].windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.03));
}

#[test]
fn a_sound_becomes_an_instrument_and_a_bounce_misses_no_note() {
    let kit = Kit::new();
    let mut host = Host::new(Some(&kit.path("tone.wav")));
    host.activate(48_000.0, 512, RenderMode::Offline);
    let sound = host.play(1.5, &[(0, press(72)), (24_000, release(72))]);
    assert!(cents_off(&sound[..24_000], 48_000.0, 660.0).abs() <= 2);
    assert!(level(&sound[1000..3000]) > 0.5 * level(&sound[10_000..20_000]));
    assert!(level(&sound[60_000..]) < 1e-4);
}

#[test]
fn a_bounce_waits_for_a_texture_and_for_a_script() {
    let kit = Kit::new();
    let bounce = |file| {
        let mut host = Host::new(Some(file));
        host.activate(48_000.0, 8192, RenderMode::Offline);
        host.play(8.0, &[])
    };
    let texture = kit.patch("tone", r#""air": (kind: "wavelet_texture")"#, r#"(from: "tone", to: "air")"#, "air");
    assert!(bounce(&texture).chunks(2400).skip(1).all(|part| level(part) > 0.02));
    let code = r#""score": (kind: "script", params: {"code": "while true do play('tick') wait(0.25) end"})"#;
    let script = kit.patch("tick", code, r#"(from: "tick", to: "score")"#, "score");
    assert_eq!(ticks(&bounce(&script)), (0..32).map(|beat| 12_000 * beat + LATENCY).collect::<Vec<_>>());
}

#[test]
fn instances_play_side_by_side_as_each_does_alone() {
    let notes = [60, 67].map(|key| [(100, press(key))]);
    let alone = notes.map(|notes| Host::live(None).play(0.3, &notes));
    let together = std::thread::scope(|scope| {
        notes.map(|notes| scope.spawn(move || Host::live(None).play(0.3, &notes))).map(|thread| thread.join().unwrap())
    });
    assert!(alone == together && alone[0] != alone[1]);
}

#[test]
fn a_flood_of_notes_leaves_none_hanging() {
    let mut host = Host::live(None);
    let flood: Vec<_> = (0..2000).map(|index| (0, Event::Midi([0x90, (index % 128) as u8, 20]))).collect();
    // An instrument has room for 512 notes, and a block for 1,024 messages.
    host.play(0.2, &flood);
    assert!(level(&host.play(0.2, &flood[..400])[4800..]) > 1e-4);
    assert!(level(&host.play(5.0, &[(0, Event::Midi([0xb0, 123, 0]))])[230_000..]) < 1e-5);
}

#[test]
fn notes_end_by_wildcard_or_by_id_and_a_choke_cuts_their_release() {
    let kit = Kit::new();
    let keys = r#""keys": (kind: "instrument", params: {"loop": true, "release": 0.5})"#;
    let file = kit.patch("tone", keys, r#"(from: "tone", to: "keys")"#, "keys");
    let (note, other) = (Pckn::new(0u16, 3u16, 69u16, 7u32), Pckn::new(0u16, All, All, 8u32));
    for (ending, sounding) in [
        (Event::NoteOff(Pckn::match_all()), [true, false]),
        (Event::NoteOff(Pckn::new(0u16, All, All, 7u32)), [true, false]),
        (Event::NoteOff(Pckn::new(0u16, All, 69u16, All)), [true, false]),
        (Event::NoteOff(other), [true, true]),
        (Event::Choke(note), [false, false]),
        (Event::Choke(Pckn::match_all()), [false, false]),
    ] {
        let sound = Host::live(Some(&file)).play(1.0, &[(0, Event::NoteOn(note)), (4800, ending)]);
        assert_eq!([7200..9600, 43_000..48_000].map(|part| level(&sound[part]) > 1e-4), sounding);
    }
}
