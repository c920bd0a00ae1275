//! The instances of a keyboard. Each note is a child of the keyboard's instance, and starts the sound as its own child,
//! so its pitch and envelope reach any depth of nesting as every transform does.

use std::sync::atomic::Ordering::Relaxed;

use arras_core::BLOCK;
use arras_core::midi::{self, Action, CHANNELS, Message};
use arras_core::voice::NoteModulation;
use bytemuck::{Pod, Zeroable};

use super::instance::{Body, Instance, Source};
use super::midi_channel::{FULL_BEND, MidiChannel};
use super::{InstanceList, ScheduleView, VoicePool};
use crate::audio::Asset;
use crate::audio::midi_input::MAX_MESSAGES;
use crate::node::Launch;
use crate::node::keyboard::{EnvelopeState, KeyZone, NoteOn};
use crate::node::template::Transform;

/// The time in which a bend covers two thirds of a step. It hides the steps of a wheel that has only 128.
const BEND_SECONDS: f64 = 0.005;
/// The most notes that a keyboard has, with those that are fading to make room. It bounds the cost of a message.
const MAX_NOTES: usize = 512;

#[derive(Clone, Copy, Debug)]
pub struct Note {
    pub modulation: NoteModulation,
    /// The note rises from nothing in this block.
    pub is_opening: bool,
    channel: u8,
    pub note_on: NoteOn,
    envelope_state: EnvelopeState,
    /// The note's key is down. Once it is not, the pedal may still hold it.
    is_down: bool,
    /// A frame, or infinity.
    released_at: f64,
}

/// What the instance of a keyboard remembers.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Keys {
    /// The fingerprint of the sequence being followed, or 0 for the MIDI input.
    source: u64,
    /// How many of that sequence's messages earlier blocks had no room for.
    late: u64,
    channels: [MidiChannel; CHANNELS],
}

impl VoicePool {
    /// Acts on this block's messages. Gives the frame up to which there may be more.
    pub(super) fn listen(&mut self, list: &mut InstanceList, index: usize, tables: &ScheduleView<'_>) -> f64 {
        let Instance { step, inherited, .. } = self.instances[index];
        let step = &tables.steps[step];
        let Some(keyboard) = step.keyboard() else { return 0.0 };
        let zone = keyboard.zone(tables.params.now(step.params.clone()));
        let sequence = tables.links[step.open_links()].iter().find_map(|link| tables.steps[link.source].sequence());
        let (from, mut keys) = (self.from(index), self.keys(index));
        let source = sequence.map_or(0, |sequence| sequence.fingerprint());
        if keys.source != source {
            keys = Keys { source, ..Keys::zeroed() };
            self.release(index, from, |_| true);
        }
        let (is_flooded, ends_at) = if let Some(sequence) = sequence {
            let times = inherited.clock.position_at(from)..inherited.clock.position_at(self.horizon());
            let due = sequence.due(times, keys.late as usize);
            for &(time, message) in due.iter().take(MAX_MESSAGES) {
                self.obey(list, index, (&mut keys, &zone), (inherited.clock.frame_of(time).max(from), message));
            }
            keys.late = due.len().saturating_sub(MAX_MESSAGES) as u64;
            (false, if keys.late > 0 { f64::INFINITY } else { inherited.clock.frame_of(sequence.seconds()) })
        } else {
            for place in 0..tables.inputs.midi_input.messages.len() {
                let (frame, message) = tables.inputs.midi_input.messages[place];
                self.obey(list, index, (&mut keys, &zone), (frame.max(from), message));
            }
            (tables.inputs.midi_input.is_flooded, tables.inputs.midi_input.ends_at)
        };
        if is_flooded {
            keys.channels.iter_mut().for_each(|channel| channel.control(midi::SUSTAIN_PEDAL, 0));
            self.release(index, from, |_| true);
            self.taps.stats().has_lost_midi.store(true, Relaxed);
        }
        if let Body::Template(state) = &mut self.instances[index].body {
            *state.get() = keys;
        }
        // A note at the very end may round to the next frame.
        (ends_at + 1.0).min(inherited.cutoff)
    }

    /// Moves a note on by a block, and adds its voicing to what it hands down.
    pub(super) fn hold_note(&mut self, list: &mut InstanceList, index: usize, tables: &mut ScheduleView<'_>) -> f64 {
        let Instance { step, parent: Some(parent), start, is_first, .. } = self.instances[index] else { return 0.0 };
        let (step, channels) = (&tables.steps[step], self.keys(parent).channels);
        let Instance { body: Body::Note(note), inherited, .. } = &mut self.instances[index] else { return 0.0 };
        let Some(keyboard) = step.keyboard() else { return 0.0 };
        let (from, end) = (if is_first { start } else { self.frame as f64 }, (self.frame + BLOCK as u64) as f64);
        let channel = channels[usize::from(note.channel)];
        (note.note_on.bend_range, note.note_on.tuning) = (channel.bend_range(), channel.tuning());
        let bend = f64::from(channel.bend) / FULL_BEND;
        let left = if is_first { 0.0 } else { (-(BLOCK as f64) / (BEND_SECONDS * self.rate)).exp() };
        let gap = (note.note_on.bend - bend) * left;
        note.note_on.bend = if gap.abs() * FULL_BEND < 1.0 { bend } else { bend + gap };

        let voicing = keyboard.voicing(note.note_on, tables.params.now(step.params.clone()));
        let turn = note.released_at.max(from).min(end);
        if note.released_at >= from {
            note.envelope_state.hold(&voicing.envelope, (turn - from) / self.rate);
        }
        if turn < end {
            note.envelope_state.release(&voicing.envelope, (end - turn) / self.rate);
            inherited.is_over |= note.envelope_state.level == 0.0;
        }
        (note.modulation, note.is_opening) = (voicing.modulation, is_first && voicing.envelope.attack > 0.0);
        inherited.total = inherited.total.and(voicing.transform);
        inherited.total.amplitude *= note.envelope_state.level;

        let is_sound = |link: usize| tables.steps[tables.links[link].source].sequence().is_none();
        if let Some(child) = step.open_links().position(is_sound).filter(|_| is_first) {
            self.launch(list, index, (Launch::of(Some(child), 0.0, Transform::NONE), from), tables);
        }
        0.0
    }

    /// Moves a new voice on to the place at which its note begins, and fades it in there.
    pub(super) fn begin_inside(&mut self, index: usize, tables: &ScheduleView<'_>) {
        let (place, quick) = (self.modulation(index).0.place, self.quick_ramp(self.instances[index].start));
        if let Instance { body: Body::Voice(voice_state), rise, inherited, .. } = &mut self.instances[index]
            && let (Source::Piece { piece, voice }, Asset::Sounds(sounds)) =
                (&mut voice_state.source, &tables.assets[voice_state.asset])
            && place > 0.0
        {
            voice.skip(place * sounds.sounds[*piece].seconds());
            inherited.total.amplitude *= rise.insert(quick).at((self.frame + BLOCK as u64) as f64);
        }
    }

    /// What a voice's note does to it, and whether its first block must rise from nothing.
    pub(super) fn modulation(&self, index: usize) -> (NoteModulation, bool) {
        let Instance { inherited, start, .. } = &self.instances[index];
        let Some(Instance { body: Body::Note(note), start: struck, .. }) = inherited.note.map(|at| &self.instances[at])
        else {
            return (NoteModulation::PLAIN, false);
        };
        let modulation = if inherited.is_struck {
            note.modulation
        } else {
            NoteModulation { spectral: note.modulation.spectral, ..NoteModulation::PLAIN }
        };
        (modulation, note.is_opening && start.round() == struck.round())
    }

    fn keys(&mut self, keyboard: usize) -> Keys {
        if let Body::Template(state) = &mut self.instances[keyboard].body { *state.get() } else { Keys::zeroed() }
    }

    fn obey(
        &mut self,
        list: &mut InstanceList,
        keyboard: usize,
        (keys, zone): (&mut Keys, &KeyZone),
        (frame, Message { channel, action }): (f64, Message),
    ) {
        let (state, is_here) = (&mut keys.channels[usize::from(channel)], |note: &Note| note.channel == channel);
        match action {
            // Only presses are filtered, so that a change of the key range leaves no note hanging.
            Action::Press { key, velocity } => {
                if zone.keys.contains(&key) && zone.channel.is_none_or(|heard| heard == channel) {
                    self.release(keyboard, frame, |note| is_here(note) && note.note_on.key == key);
                    let note_on = NoteOn { key, velocity, bend: 0.0, bend_range: None, tuning: 0.0 };
                    self.press(list, keyboard, zone.notes, (frame, channel, note_on));
                }
                return;
            }
            Action::Bend(bend) => return state.bend = bend,
            Action::Release { key } => {
                self.for_notes(keyboard, |note| note.is_down &= !(is_here(note) && note.note_on.key == key));
            }
            Action::Choke { key } => self.choke(keyboard, frame, |note| is_here(note) && note.note_on.key == key),
            Action::Control { number: midi::ALL_NOTES_OFF.., .. } => {
                self.for_notes(keyboard, |note| note.is_down &= !is_here(note));
            }
            Action::Control { number: midi::ALL_SOUND_OFF, .. } => self.choke(keyboard, frame, is_here),
            Action::Control { number, value } => state.control(number, value),
        }
        if !state.is_pedal_down() {
            self.release(keyboard, frame, |note| is_here(note) && !note.is_down);
        }
    }

    fn choke(&mut self, keyboard: usize, frame: f64, is_meant: impl Fn(&Note) -> bool) {
        let (ramp, mut cursor) = (self.edit_ramp(frame), self.instances[keyboard].first_kept);
        while let Some(instance) = cursor.map(|index| &mut self.instances[index]) {
            if matches!(&instance.body, Body::Note(note) if is_meant(note)) {
                instance.fade_out(ramp);
            }
            cursor = instance.next_kept;
        }
    }

    fn press(&mut self, list: &mut InstanceList, keyboard: usize, most: usize, pressed: (f64, u8, NoteOn)) {
        let (frame, channel, note_on) = pressed;
        let Instance { step, inherited, quantizer, .. } = self.instances[keyboard];
        if frame >= inherited.cutoff - 0.5 {
            return;
        }
        if self.notes(keyboard).count() == MAX_NOTES {
            return self.stolen += 1;
        }
        let (modulation, envelope_state, released_at) =
            (NoteModulation::PLAIN, EnvelopeState::default(), f64::INFINITY);
        let note = Note { modulation, is_opening: false, channel, note_on, envelope_state, is_down: true, released_at };
        let born = inherited.clock.position_at(frame);
        let instance =
            Instance { parent: Some(keyboard), quantizer, born, ..Instance::new(step, frame, Body::Note(note)) };
        let Some(index) = self.insert(list, instance) else { return };

        // The first to go is the note that was released longest ago, then the oldest on the pedal, then the oldest.
        let staying = || self.notes(keyboard).filter(|(index, _)| self.instances[*index].fall.is_none());
        let rank = |(index, note): &(usize, &Note)| (note.released_at, note.is_down, self.instances[*index].start);
        let weakest = staying().min_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
        if let Some(weakest) = weakest.map(|(index, _)| index).filter(|_| staying().count() >= most) {
            let ramp = self.edit_ramp(frame);
            self.instances[weakest].fade_out(ramp);
        }
        self.instances.keep(keyboard, index);
    }

    fn notes(&self, keyboard: usize) -> impl Iterator<Item = (usize, &Note)> {
        let kept = std::iter::successors(self.instances[keyboard].first_kept, |&index| self.instances[index].next_kept);
        kept.filter_map(
            |index| if let Body::Note(note) = &self.instances[index].body { Some((index, note)) } else { None },
        )
    }

    fn for_notes(&mut self, keyboard: usize, mut visit: impl FnMut(&mut Note)) {
        let mut cursor = self.instances[keyboard].first_kept;
        while let Some(instance) = cursor.map(|index| &mut self.instances[index]) {
            if let Body::Note(note) = &mut instance.body {
                visit(note);
            }
            cursor = instance.next_kept;
        }
    }

    fn release(&mut self, keyboard: usize, frame: f64, is_meant: impl Fn(&Note) -> bool) {
        self.for_notes(keyboard, |note| {
            if is_meant(note) {
                note.released_at = note.released_at.min(frame);
            }
        });
    }
}
