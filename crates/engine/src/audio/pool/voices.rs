//! The instances that make sound: the leaves of an instance list.

use std::f64::consts::FRAC_1_SQRT_2;

use arras_core::channels::{ChannelLayout, Channels};
use arras_core::mix::{add_ramped, add_ramped_to_each};
use arras_core::voice::{PitchStretch, ROUND_UP_FROM, Rendered, Voice};
use arras_core::{BLOCK, Block};
use rand::RngExt;

use super::instance::{Body, Instance, Source, VoiceState};
use super::tree::within_ratios;
use super::{InstanceList, MAX_VOICES, ScheduleView, Started, VoicePool};
use crate::audio::{Asset, Host, Role};
use crate::node::signal::sides;
use crate::node::template::{Onset, Pieces, Transform};

/// 120 dB. However many gains are nested, a voice stays far from the largest `f32`.
const MAX_AMPLITUDE: f64 = 1e6;

impl VoicePool {
    /// Adds one block of a voice to `out`. Gives the frame at which it ended, or infinity.
    pub(super) fn sound(
        &mut self,
        list: &mut InstanceList,
        index: usize,
        tables: &mut ScheduleView<'_>,
        out: &mut [Block],
    ) -> f64 {
        if self.instances[index].is_first {
            self.quantize_onset(index, tables);
            self.begin(index, tables);
            self.begin_inside(index, tables);
        }
        let Instance { step, start, inherited, body: Body::Voice(ref voice_state), .. } = self.instances[index] else {
            return 0.0;
        };
        let (is_new, event_number) = (voice_state.gains.is_none(), voice_state.event_number);
        if !voice_state.is_leaving
            && !matches!(tables.steps[step].role, Role::Asset(asset) if asset == voice_state.asset)
        {
            self.succeed(list, index, tables);
            if is_new {
                return 0.0;
            }
        }
        if start >= self.horizon() {
            return if inherited.is_over { 0.0 } else { f64::INFINITY };
        }

        let frame = self.frame as f64;
        let transform = self.final_transform(index, event_number, tables);
        let ratios = PitchStretch { pitch: transform.pitch, stretch: transform.stretch };
        let (modulation, is_opening) = self.modulation(index);
        let offset = if is_new { (start - frame - ROUND_UP_FROM).ceil() as usize } else { 0 };
        let Instance { body: Body::Voice(voice_state), rise, .. } = &mut self.instances[index] else { return 0.0 };
        let (mut amplitude, mut until, mut piece_of_events) = (transform.amplitude, f64::INFINITY, None);
        let mut natural_end = None;
        let channels = match (&mut voice_state.source, &mut tables.assets[voice_state.asset]) {
            (Source::Piece { piece, voice }, Asset::Sounds(sounds)) => {
                let sound = &sounds.sounds[*piece];
                natural_end =
                    is_new.then(|| start + (sound.seconds() - voice.position(sound)) * ratios.stretch * self.rate);
                piece_of_events = sounds.times.as_ref().map(|_| *piece);
                let scratch = &mut self.scratch[..sound.channels()];
                if is_new {
                    voice.set_lateness(frame + offset as f64 - start);
                }
                match voice.render_modulated(sound, &mut self.memory, (ratios, &modulation), offset, scratch) {
                    Rendered::Playing => {}
                    Rendered::Ended { frames } => until = frame + frames as f64,
                    Rendered::NoMemory => return self.lose_voice(),
                }
                sound.channels()
            }
            (Source::Queue { queue, time, is_starved }, Asset::StreamQueues(queues)) => {
                *queue = queue.or_else(|| queues.lend(*time));
                let Some(queue) = *queue else { return self.lose_voice() };
                let controls = (ratios, *time, tables.params.now(tables.steps[step].stream_params.clone()));
                *time += (BLOCK - offset) as f64 / (self.rate * ratios.stretch);
                let scratch = &mut self.scratch[..queues.channels()];
                let is_fed = queues.read(queue, controls, self.memory.sinc(), offset, scratch);
                self.underruns += u64::from(!is_fed && !*is_starved);
                *is_starved = !is_fed;
                amplitude *= f64::from(is_fed);
                queues.channels()
            }
            _ => return 0.0,
        };
        if is_new && rise.is_some() {
            voice_state.gains = Some([0.0; 3]);
        }
        if is_opening {
            self.scratch[..channels].iter_mut().for_each(|block| open(block, offset));
        }
        if let Some(ring) = transform.ring {
            let level = (amplitude, transform.pan, rise.is_some());
            voice_state.ring_position.mix(
                (ring, BLOCK as f64 / self.rate),
                &self.scratch[..channels],
                level,
                (out, self.bus),
            );
            voice_state.gains = Some([0.0; 3]);
        } else {
            let layouts = (tables.steps[step].asset_layout, self.bus);
            voice_state.mix(&self.scratch[..channels], layouts, amplitude, transform.pan, out);
        }
        natural_end.into_iter().for_each(|end| self.announce_end(index, end, tables));
        if is_new && until > frame + offset as f64 {
            self.log(Started { frame: self.frame + offset as u64, step, piece: piece_of_events, transform });
        }
        if inherited.is_over { until.min(self.horizon()) } else { until }
    }

    fn begin(&mut self, index: usize, tables: &mut ScheduleView<'_>) {
        let quick = self.quick_ramp(self.instances[index].start);
        let Instance { body: Body::Voice(voice_state), skip, rise, step, inherited, .. } = &mut self.instances[index]
        else {
            return;
        };
        if inherited.total.ring.is_some() {
            voice_state.ring_position.lot = tables.states[*step].random.random_range(-0.5..0.5);
        }
        match &mut voice_state.source {
            Source::Piece { voice, .. } => *voice = Voice::at(*skip).seeded(tables.states[*step].random.random()),
            Source::Queue { time, .. } => (*time, *rise) = (*skip, Some(quick)),
        }
    }

    fn lose_voice(&mut self) -> f64 {
        self.stolen += 1;
        0.0
    }

    /// Only a renderer empties the log, and it does so at every block.
    fn log(&mut self, started: Started) {
        if self.started.len() < MAX_VOICES {
            self.started.push(started);
        }
    }

    /// Lets each quantizer downstream put a new voice later.
    fn quantize_onset(&mut self, index: usize, tables: &mut ScheduleView<'_>) {
        let Instance { start: wanted, quantizer: mut cursor, .. } = self.instances[index];
        let (mut start, mut event_number) = (wanted, 0);
        while let Some(instance) = cursor.map(|quantizer| &mut self.instances[quantizer]) {
            let (step, clock) = (&tables.steps[instance.step], instance.inherited.clock);
            if let (Some(quantizer), Body::Template(state)) = (step.quantizer(), &mut instance.body) {
                let time = clock.position_at(start);
                let (beats, tempo) = Host::metre(tables.inputs.host.as_ref(), self.frame as f64 / self.rate);
                let (beat, zero) = (clock.speed() * self.rate / tempo, self.frame as f64 - beats / tempo * self.rate);
                let (tolerance, downbeat) = (clock.speed() / 2.0, clock.position_at(zero));
                let mut onset = Onset { time, tolerance, beat, downbeat, event_number };
                let event_count = &mut tables.states[instance.step].event_count;
                quantizer.quantize_onset(&mut onset, tables.params.now(step.params.clone()), state, event_count);
                event_number = onset.event_number;
                if onset.time > time {
                    start = clock.frame_of(onset.time);
                }
            }
            cursor = instance.quantizer;
        }
        let instance = &mut self.instances[index];
        instance.start = start;
        if let Body::Voice(voice_state) = &mut instance.body {
            voice_state.event_number = event_number;
        }
        // A length counts from the delayed onset, also where the event came through nodes that only pass it on.
        let mut index = index;
        while let Instance { parent: Some(parent), link: Some(link), .. } = self.instances[index]
            && start > wanted
        {
            self.instances[index].born += (start - wanted) * self.instances[parent].inherited.clock.speed();
            if tables.links[link].child_settings.pieces != Pieces::Inherit {
                break;
            }
            index = parent;
        }
    }

    /// The transform that a voice plays with: quantized, and within range.
    fn final_transform(&self, index: usize, event_number: u64, tables: &ScheduleView<'_>) -> Transform {
        let mut total = self.instances[index].inherited.total;
        let note = self.instances[index].inherited.note.map(|note| &self.instances[note]);
        let (mut pitch, mut cursor) = (total.pitch, self.instances[index].quantizer);
        while let Some(instance) = cursor.map(|quantizer| &self.instances[quantizer]) {
            let step = &tables.steps[instance.step];
            if let Some(quantizer) = step.quantizer() {
                let values = tables.params.now(step.params.clone());
                let factor = match note.filter(|note| note.quantizer == cursor) {
                    Some(Instance { body: Body::Note(note), inherited, .. }) => {
                        quantizer.tune_key(note.note_on.key, within_ratios(pitch / inherited.total.pitch), values)
                    }
                    _ => None,
                };
                match factor {
                    Some(0.0) => total.amplitude = 0.0,
                    Some(factor) => pitch *= factor,
                    None => pitch = quantizer.quantize_pitch(within_ratios(pitch), event_number, values),
                }
            }
            pitch *= instance.inherited.total.pitch;
            cursor = instance.quantizer;
        }
        let pitch = within_ratios(pitch);
        Transform {
            pitch,
            stretch: if total.tape { 1.0 / pitch } else { within_ratios(total.stretch) },
            amplitude: total.amplitude.min(MAX_AMPLITUDE),
            pan: total.pan.clamp(-1.0, 1.0),
            ..total
        }
    }
}

/// Fades in the part of a block from `offset` on.
fn open(block: &mut Block, offset: usize) {
    let frames = block.len().saturating_sub(offset) as f32;
    block.iter_mut().skip(offset).enumerate().for_each(|(frame, sample)| *sample *= frame as f32 / frames);
}

impl VoiceState {
    fn mix(
        &mut self,
        channels: &[Block],
        (layout, bus): (ChannelLayout, Channels),
        amplitude: f64,
        pan: f64,
        out: &mut [Block],
    ) {
        let is_mono = channels.len() == 1;
        if pan != self.sides.0 {
            self.sides = (pan, sides(pan, is_mono));
        }
        let [left, right] = match out.len() {
            1 => [1.0; 2],
            _ => self.sides.1.map(|side| if is_mono { side * FRAC_1_SQRT_2 } else { side }),
        };
        let now = [left, right, 1.0].map(|side| (side * amplitude) as f32);
        let before = self.gains.replace(now).unwrap_or(now);
        if let [mono] = channels {
            return match out.first_chunk_mut() {
                Some(sides) => add_ramped_to_each(sides, mono, [before[0], before[1]], [now[0], now[1]]),
                None => out.iter_mut().for_each(|out| add_ramped(out, mono, before[0], now[0])),
            };
        }
        if let ([_, _], Some(sides)) = (channels, out.first_chunk_mut::<2>()) {
            return (0..2).for_each(|side| add_ramped(&mut sides[side], &channels[side], before[side], now[side]));
        }
        for (channel, block) in channels.iter().enumerate() {
            let shares = out.iter_mut().zip(Channels::new(channels.len(), layout).route(channel, bus)).enumerate();
            for (place, (out, share)) in shares.filter(|(_, (_, share))| *share != 0.0) {
                let side = if bus.begins_with_stereo() { place.min(2) } else { 2 };
                add_ramped(out, block, before[side] * share, now[side] * share);
            }
        }
    }
}
