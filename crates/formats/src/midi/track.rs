//! The events of one track of a standard MIDI file.
//!
//! Two things that the specification forbids are common, and are taken: a running status that goes on past a text or a
//! system's message, and a track with no mark of its end.

use arras_core::midi::Message;

const META: u8 = 0xFF;
const END_OF_TRACK: u8 = 0x2F;
const TEMPO: u8 = 0x51;

#[derive(Clone, Copy)]
pub enum Event {
    Message(Message),
    /// The seconds in a beat.
    Tempo(f64),
    Other,
}

/// Reads each event and the ticks since the last. `bytes` follow the chunk's id, and are left at the track's end.
pub fn read(bytes: &mut &[u8]) -> Option<Vec<(u32, Event)>> {
    let size = number(bytes.split_off(..4)?) as usize;
    let (mut track, mut events, mut running) = (&bytes[..size.min(bytes.len())], Vec::new(), None);
    let (available, mut is_whole) = (track.len(), size <= bytes.len());
    while !track.is_empty() {
        let ticks = quantity(&mut track)?;
        let status = if *track.first()? >= 0x80 { *track.split_off_first()? } else { running? };
        if status < 0xF0 {
            running = Some(status);
        }
        let kind = if status == META { Some(*track.split_off_first()?) } else { None };
        let length = match status {
            META if kind == Some(END_OF_TRACK) => {
                events.push((ticks, Event::Other));
                is_whole = true;
                break;
            }
            META | 0xF0 | 0xF7 => quantity(&mut track)? as usize,
            0xC0..0xE0 | 0xF1 | 0xF3 => 1,
            ..0xF0 | 0xF2 => 2,
            _ => 0,
        };
        let event = match (kind, track.split_off(..length)?) {
            (Some(TEMPO), microseconds @ [_, _, _]) => Event::Tempo(f64::from(number(microseconds)) / 1e6),
            (None, &[first, second]) => {
                Message::from_bytes(&[status, first & 0x7F, second & 0x7F]).map_or(Event::Other, Event::Message)
            }
            _ => Event::Other,
        };
        events.push((ticks, event));
    }
    *bytes = &bytes[available - track.len()..];
    is_whole.then_some(events)
}

pub fn number(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u32::from(byte))
}

/// A variable-length quantity: up to four bytes of seven bits, whose eighth bit says that another follows.
fn quantity(bytes: &mut &[u8]) -> Option<u32> {
    let digits = bytes.split_off(..=bytes.iter().take(4).position(|byte| *byte < 0x80)?)?;
    Some(digits.iter().fold(0, |number, &byte| number << 7 | u32::from(byte & 0x7F)))
}
