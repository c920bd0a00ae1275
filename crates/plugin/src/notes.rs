//! Turns the host's events into MIDI messages. CLAP may name notes by an id, or by wildcards for their channel and key.

use arras_core::midi::{Action, CHANNELS, MAX_VALUE, Message};
use nice_plug::midi::{MidiResult, VoiceID};
use nice_plug::prelude::NoteEvent;

const KEYS: usize = MAX_VALUE as usize + 1;

#[derive(Clone, Copy)]
struct HeldNote {
    id: VoiceID,
    is_down: bool,
}

/// The last note on each key of each channel. One that has been released may still be choked.
pub struct Notes(Box<[Option<HeldNote>]>);

impl Default for Notes {
    fn default() -> Self {
        Self(vec![None; CHANNELS * KEYS].into())
    }
}

impl Notes {
    pub fn translate(&mut self, event: NoteEvent<()>, mut send: impl FnMut(Message)) {
        let place = |channel: u8, key: u8| usize::from(channel) * KEYS + usize::from(key);
        let (NoteEvent::NoteOff { voice_id, channel, key, .. } | NoteEvent::Choke { voice_id, channel, key, .. }) =
            event
        else {
            let Some(MidiResult::Basic(bytes)) = event.as_midi() else { return };
            let Some(message) = Message::from_bytes(&bytes) else { return };
            if let (NoteEvent::NoteOn { voice_id: id, .. }, Action::Press { key, .. }) = (event, message.action) {
                self.0[place(message.channel, key)] = Some(HeldNote { id, is_down: true });
            }
            return send(message);
        };
        let is_choke = matches!(event, NoteEvent::Choke { .. });
        let span = |number: Option<u8>, last: u8| number.map_or(0..=last, |number| number..=number.min(last));
        for channel in span(channel.number(), CHANNELS as u8 - 1) {
            for key in span(key.number(), MAX_VALUE) {
                let is_named = |id| id == voice_id || [id, voice_id].contains(&VoiceID::Wildcard);
                if let Some(note) = &mut self.0[place(channel, key)]
                    && is_named(note.id)
                    && (std::mem::take(&mut note.is_down) || is_choke)
                {
                    send(Message {
                        channel,
                        action: if is_choke { Action::Choke { key } } else { Action::Release { key } },
                    });
                }
            }
        }
    }
}
