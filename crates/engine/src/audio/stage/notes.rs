//! The instances of a keyboard. Each note is a child of the keyboard's instance, and starts the sound as its own child,
//! so its pitch and envelope reach any depth of nesting as every transform does.

use std::sync::atomic::Ordering::Relaxed;

use arras_dsp::BLOCK;
use arras_dsp::voice::Touch;
use arras_formats::midi::{self, Action, CHANNELS, Message};
use bytemuck::{Pod, Zeroable};

use super::instance::{Body, Instance, Source};
use super::midi_channel::{FULL_BEND, MidiChannel};
use super::{Performance, Stage, Tables};
use crate::audio::Asset;
use crate::audio::inlet::MOST_MESSAGES;
use crate::node::Launch;
use crate::node::keyboard::{Compass, Contour, Stroke};
use crate::node::template::Transform;

/// The time in which a bend covers two thirds of a step. It hides the steps of a wheel that has only 128.
const BEND_SECONDS: f64 = 0.005;
/// The most notes that a keyboard has, with those that are fading to make room. It bounds the cost of a message.
const MOST_NOTES: usize = 512;

#[derive(Clone, Copy, Debug)]
pub struct Note {
    pub touch: Touch,
    /// It rises from nothing in this block.
    pub is_opening: bool,
    channel: u8,
    pub stroke: Stroke,
    contour: Contour,
    /// Its key is down. Once it is not, the pedal may still hold it.
    is_down: bool,
    /// A frame, or infinity.
    released_at: f64,
}

/// What the instance of a keyboard remembers.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Keys {
    /// The fingerprint of the sequence that it follows, or 0 for the inlet.
    source: u64,
    /// How many of that sequence's messages earlier blocks had no room for.
    late: u64,
    channels: [MidiChannel; CHANNELS],
}

impl Stage {
    /// Acts on this block's messages. Gives the frame up to which there may be more.
    pub(super) fn listen(&mut self, list: &mut Performance, index: usize, tables: &Tables<'_>) -> f64 {
        let Instance { step, legacy, .. } = self.instances[index];
        let step = &tables.steps[step];
        let Some(keyboard) = step.keyboard() else { return 0.0 };
        let compass = keyboard.compass(tables.knobs.now(step.knobs.clone()));
        let sequence = tables.links[step.open_links()].iter().find_map(|link| tables.steps[link.source].sequence());
        let (from, mut keys) = (self.from(index), self.keys(index));
        let source = sequence.map_or(0, |sequence| sequence.fingerprint());
        if keys.source != source {
            keys = Keys { source, ..Keys::zeroed() };
            self.release(index, from, |_| true);
        }
        let (is_flooded, ends_at) = if let Some(sequence) = sequence {
            let times = legacy.clock.position_at(from)..legacy.clock.position_at(self.horizon());
            let due = sequence.due(times, keys.late as usize);
            for &(time, message) in due.iter().take(MOST_MESSAGES) {
                self.obey(list, index, (&mut keys, &compass), (legacy.clock.frame_of(time).max(from), message));
            }
            keys.late = due.len().saturating_sub(MOST_MESSAGES) as u64;
            (false, if keys.late > 0 { f64::INFINITY } else { legacy.clock.frame_of(sequence.seconds()) })
        } else {
            for place in 0..self.inlet.messages.len() {
                let (frame, message) = self.inlet.messages[place];
                self.obey(list, index, (&mut keys, &compass), (frame.max(from), message));
            }
            (self.inlet.is_flooded, self.inlet.ends_at)
        };
        if is_flooded {
            keys.channels.iter_mut().for_each(|channel| channel.control(midi::SUSTAIN_PEDAL, 0));
            self.release(index, from, |_| true);
            self.taps.gauges().has_lost_midi.store(true, Relaxed);
        }
        if let Body::Template(state) = &mut self.instances[index].body {
            *state.get() = keys;
        }
        // A note at the very end may round to the next frame.
        (ends_at + 1.0).min(legacy.cutoff)
    }

    /// Moves a note on by a block, and adds its voicing to what it hands down.
    pub(super) fn hold_note(&mut self, list: &mut Performance, index: usize, tables: &mut Tables<'_>) -> f64 {
        let Instance { step, parent: Some(parent), start, is_first, .. } = self.instances[index] else { return 0.0 };
        let (step, channels) = (&tables.steps[step], self.keys(parent).channels);
        let Instance { body: Body::Note(note), legacy, .. } = &mut self.instances[index] else { return 0.0 };
        let Some(keyboard) = step.keyboard() else { return 0.0 };
        let (from, end) = (if is_first { start } else { self.frame as f64 }, (self.frame + BLOCK as u64) as f64);
        let channel = channels[usize::from(note.channel)];
        (note.stroke.bend_range, note.stroke.tuning) = (channel.bend_range(), channel.tuning());
        let bend = f64::from(channel.bend) / FULL_BEND;
        let left = if is_first { 0.0 } else { (-(BLOCK as f64) / (BEND_SECONDS * self.rate)).exp() };
        let gap = (note.stroke.bend - bend) * left;
        note.stroke.bend = if gap.abs() * FULL_BEND < 1.0 { bend } else { bend + gap };

        let voicing = keyboard.voicing(note.stroke, tables.knobs.now(step.knobs.clone()));
        let turn = note.released_at.max(from).min(end);
        if note.released_at >= from {
            note.contour.hold(&voicing.envelope, (turn - from) / self.rate);
        }
        if turn < end {
            note.contour.release(&voicing.envelope, (end - turn) / self.rate);
            legacy.is_over |= note.contour.level == 0.0;
        }
        (note.touch, note.is_opening) = (voicing.touch, is_first && voicing.envelope.attack > 0.0);
        legacy.total = legacy.total.and(voicing.transform);
        legacy.total.amplitude *= note.contour.level;

        let is_sound = |link: usize| tables.steps[tables.links[link].source].sequence().is_none();
        if let Some(child) = step.open_links().position(is_sound).filter(|_| is_first) {
            self.launch(list, index, (Launch::of(Some(child), 0.0, Transform::NONE), from), tables);
        }
        0.0
    }

    /// Moves a new voice on to the place at which its note begins, and fades it in there.
    pub(super) fn begin_inside(&mut self, index: usize, tables: &Tables<'_>) {
        let (place, quick) = (self.touch(index).0.place, self.quick_ramp(self.instances[index].start));
        if let Instance { body: Body::Voice(sounding), rise, legacy, .. } = &mut self.instances[index]
            && let (Source::Piece { piece, voice }, Asset::Sounds(sounds)) =
                (&mut sounding.source, &tables.assets[sounding.asset])
            && place > 0.0
        {
            voice.skip(place * sounds.sounds[*piece].seconds());
            legacy.total.amplitude *= rise.insert(quick).at((self.frame + BLOCK as u64) as f64);
        }
    }

    /// What a voice's note does to it, and whether its first block must rise from nothing.
    pub(super) fn touch(&self, index: usize) -> (Touch, bool) {
        let Instance { legacy, start, .. } = &self.instances[index];
        let Some(Instance { body: Body::Note(note), start: struck, .. }) = legacy.note.map(|at| &self.instances[at])
        else {
            return (Touch::PLAIN, false);
        };
        let touch = if legacy.is_struck { note.touch } else { Touch { colour: note.touch.colour, ..Touch::PLAIN } };
        (touch, note.is_opening && start.round() == struck.round())
    }

    fn keys(&mut self, keyboard: usize) -> Keys {
        if let Body::Template(state) = &mut self.instances[keyboard].body { *state.get() } else { Keys::zeroed() }
    }

    fn obey(
        &mut self,
        list: &mut Performance,
        keyboard: usize,
        (keys, compass): (&mut Keys, &Compass),
        (frame, Message { channel, action }): (f64, Message),
    ) {
        let (state, is_here) = (&mut keys.channels[usize::from(channel)], |note: &Note| note.channel == channel);
        match action {
            // Only presses are filtered, so that a change of the compass leaves no note hanging.
            Action::Press { key, velocity } => {
                if compass.keys.contains(&key) && compass.channel.is_none_or(|heard| heard == channel) {
                    self.release(keyboard, frame, |note| is_here(note) && note.stroke.key == key);
                    let stroke = Stroke { key, velocity, bend: 0.0, bend_range: None, tuning: 0.0 };
                    self.press(list, keyboard, compass.notes, (frame, channel, stroke));
                }
                return;
            }
            Action::Bend(bend) => return state.bend = bend,
            Action::Release { key } => {
                self.for_notes(keyboard, |note| note.is_down &= !(is_here(note) && note.stroke.key == key));
            }
            Action::Choke { key } => self.choke(keyboard, frame, |note| is_here(note) && note.stroke.key == key),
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

    fn press(&mut self, list: &mut Performance, keyboard: usize, most: usize, pressed: (f64, u8, Stroke)) {
        let (frame, channel, stroke) = pressed;
        let Instance { step, legacy, shaper, .. } = self.instances[keyboard];
        if frame >= legacy.cutoff - 0.5 {
            return;
        }
        if self.notes(keyboard).count() == MOST_NOTES {
            return self.stolen += 1;
        }
        let (touch, contour, released_at) = (Touch::PLAIN, Contour::default(), f64::INFINITY);
        let note = Note { touch, is_opening: false, channel, stroke, contour, is_down: true, released_at };
        let born = legacy.clock.position_at(frame);
        let instance =
            Instance { parent: Some(keyboard), shaper, born, ..Instance::new(step, frame, Body::Note(note)) };
        let Some(index) = self.insert(list, instance) else { return };

        // The first to go is the note that was released longest ago, then the oldest on the pedal, then the oldest.
        let staying = || self.notes(keyboard).filter(|(index, _)| self.instances[*index].fall.is_none());
        let rank = |(index, note): &(usize, &Note)| (note.released_at, note.is_down, self.instances[*index].start);
        let weakest = staying().min_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
        if let Some(weakest) = weakest.map(|(index, _)| index).filter(|_| staying().count() >= most) {
            let ramp = self.edit_ramp(frame);
            self.instances[weakest].fade_out(ramp);
        }
        self.keep(keyboard, index);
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
