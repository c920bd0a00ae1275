use arras_core::midi::{Action, Message};

use super::read::parse;
use super::*;

const END: [u8; 4] = [0, 0xFF, 0x2F, 0];

fn file(format: u8, division: [u8; 2], tracks: &[&[u8]]) -> Vec<u8> {
    let mut bytes = [&b"MThd\0\0\0\x06\0"[..], &[format, 0, tracks.len() as u8], &division].concat();
    for track in tracks {
        bytes.extend([&b"MTrk"[..], &(track.len() as u32 + 4).to_be_bytes(), track, &END].concat());
    }
    bytes
}

/// The time of each press, and with a minus that of each release, in milliseconds.
fn notes(bytes: &[u8], reading: Reading) -> Vec<f64> {
    let signed = |(time, message): &(f64, Message)| match message.action {
        Action::Press { .. } => Some((time * 1e3).round()),
        Action::Release { .. } => Some(-(time * 1e3).round()),
        _ => None,
    };
    parse(bytes, reading).unwrap().between(0.0..f64::INFINITY).iter().filter_map(signed).collect()
}

/// A beat of 1 s from the second beat on.
const TEMPO: &[u8] = &[100, 0xFF, 0x51, 3, 0x0F, 0x42, 0x40];
/// With running status, and releases as presses of no velocity.
const TUNE: &[u8] = &[0, 0x90, 60, 100, 50, 60, 0, 100, 62, 100, 50, 0x80, 62, 0];

#[test]
fn one_track_sets_the_tempo_of_all() {
    let bytes = file(1, [0, 100], &[TEMPO, TUNE]);
    assert_eq!(notes(&bytes, Reading::WHOLE), [0.0, -250.0, 1000.0, -1500.0]);
    assert_eq!(notes(&bytes, Reading { track: Some(2), speed: 2.0 }), [0.0, -125.0, 500.0, -750.0]);
    assert!(!parse(&bytes, Reading { track: Some(1), speed: 1.0 }).unwrap().has_notes());
}

#[test]
fn timecode_ignores_the_tempo_and_format_2_plays_in_turn() {
    assert_eq!(notes(&file(1, [-25i8 as u8, 40], &[TEMPO, TUNE]), Reading::WHOLE), [0.0, -50.0, 150.0, -200.0]);
    assert_eq!(notes(&file(2, [0, 100], &[TUNE, TUNE]), Reading::WHOLE)[4..], [1000.0, -1250.0, 1750.0, -2000.0]);
}

#[test]
fn of_overlapping_notes_on_one_key_the_last_release_counts() {
    let overlapping = [0, 0x90, 60, 100, 50, 60, 100, 10, 60, 0, 40, 60, 0, 10, 60, 0];
    assert_eq!(notes(&file(0, [0, 100], &[&overlapping]), Reading::WHOLE), [0.0, 250.0, -500.0, -550.0]);
    let lacking = [0, 0x90, 60, 100, 50, 60, 100, 10, 60, 0, 40, 60, 100, 10, 60, 0];
    assert_eq!(notes(&file(0, [0, 100], &[&lacking]), Reading::WHOLE), [0.0, 250.0, -300.0, 500.0, -550.0]);
}

#[test]
fn files_that_bend_the_specification_keep_their_notes() {
    let after_text = [&TUNE[..4], &[0, 0xFF, 1, 2, b'h', b'i', 0, 0xF0, 2, 1, 0xF7], &TUNE[4..]].concat();
    let no_end = [&file(0, [0, 100], &[])[..], b"MTrk\0\0\0\x0E", TUNE].concat();
    let wrapped = [&b"RIFF\0\0\0\0RMIDdata\0\0\0\0"[..], &file(0, [0, 100], &[TUNE])].concat();
    let mut padded = file(1, [0, 100], &[&[], TUNE]);
    padded.splice(26..26, [0x85, 0]);
    for bytes in [file(0, [0, 100], &[&after_text]), no_end, wrapped, padded] {
        assert_eq!(notes(&bytes, Reading::WHOLE), [0.0, -250.0, 750.0, -1000.0]);
    }
}

#[test]
fn bad_files_are_refused_with_their_cause_and_never_panic() {
    let (whole, told) =
        (file(1, [0, 100], &[TEMPO, TUNE]), |bytes: &[u8], reading| parse(bytes, reading).unwrap_err().to_string());
    assert!(told(b"RIFF", Reading::WHOLE).contains("not a standard MIDI file"));
    assert!(told(&whole[..whole.len() - 6], Reading::WHOLE).contains("track 2 is damaged"));
    assert!(told(&whole[..33], Reading::WHOLE).contains("counts 2 tracks, but it holds 1"));
    assert!(told(&file(0, [0, 0], &[TUNE]), Reading::WHOLE).contains("no ticks"));
    assert!(told(&whole, Reading { track: Some(3), speed: 1.0 }).contains("from 1 to 2"));
    for (place, byte) in (0..whole.len()).flat_map(|place| (0..=u8::MAX).map(move |byte| (place, byte))) {
        let mut damaged = whole.clone();
        damaged[place] = byte;
        assert!(parse(&damaged, Reading::WHOLE).ok().is_none_or(|sequence| sequence.seconds().is_finite()));
    }
}

#[test]
fn the_bytes_of_a_device_are_understood() {
    assert_eq!(Message::from_bytes(&[0xE3, 0, 0x60]), Some(Message { channel: 3, action: Action::Bend(4096) }));
    assert_eq!(Message::from_bytes(&[0x90, 61, 0]).unwrap().action, Action::Release { key: 61 });
    assert_eq!([&[0xF8][..], &[0x90, 61], &[]].map(Message::from_bytes), [None; 3]);
}
