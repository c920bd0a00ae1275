//! The instances that make sound: the leaves of a performance.

use std::f64::consts::FRAC_1_SQRT_2;

use arras_dsp::channels::{ChannelLayout, Channels};
use arras_dsp::mix::{add_ramped, add_ramped_to_each};
use arras_dsp::voice::{Pace, ROUND_UP_FROM, Rendered, Voice};
use arras_dsp::{BLOCK, Block};
use rand::RngExt;

use super::instance::{Body, Instance, Sounding, Source};
use super::perform::within_ratios;
use super::{MOST_VOICES, Performance, Stage, Started, Tables};
use crate::audio::{Asset, Host, Role};
use crate::node::signal::sides;
use crate::node::template::{Onset, Pieces, Transform};

/// 120 dB. However many gains are nested, a voice stays far from the largest `f32`.
const MOST_AMPLITUDE: f64 = 1e6;

impl Stage {
    /// Adds one block of a voice to `out`. Gives the frame at which it ended, or infinity.
    pub(super) fn sound(
        &mut self,
        list: &mut Performance,
        index: usize,
        tables: &mut Tables<'_>,
        out: &mut [Block],
    ) -> f64 {
        if self.instances[index].is_first {
            self.shape_onset(index, tables);
            self.begin(index, tables);
            self.begin_inside(index, tables);
        }
        let Instance { step, start, legacy, body: Body::Voice(ref sounding), .. } = self.instances[index] else {
            return 0.0;
        };
        let (is_new, ticket) = (sounding.gains.is_none(), sounding.ticket);
        if !sounding.is_leaving && !matches!(tables.steps[step].role, Role::Asset(asset) if asset == sounding.asset) {
            self.succeed(list, index, tables);
            if is_new {
                return 0.0;
            }
        }
        if start >= self.horizon() {
            return if legacy.is_over { 0.0 } else { f64::INFINITY };
        }

        let frame = self.frame as f64;
        let transform = self.final_transform(index, ticket, tables);
        let pace = Pace { pitch: transform.pitch, stretch: transform.stretch };
        let (touch, is_opening) = self.touch(index);
        let offset = if is_new { (start - frame - ROUND_UP_FROM).ceil() as usize } else { 0 };
        let Instance { body: Body::Voice(sounding), rise, .. } = &mut self.instances[index] else { return 0.0 };
        let (mut amplitude, mut until, mut piece_of_events) = (transform.amplitude, f64::INFINITY, None);
        let mut natural_end = None;
        let channels = match (&mut sounding.source, &mut tables.assets[sounding.asset]) {
            (Source::Piece { piece, voice }, Asset::Sounds(sounds)) => {
                let sound = &sounds.sounds[*piece];
                natural_end =
                    is_new.then(|| start + (sound.seconds() - voice.position(sound)) * pace.stretch * self.rate);
                piece_of_events = sounds.times.as_ref().map(|_| *piece);
                let scratch = &mut self.scratch[..sound.channels()];
                if is_new {
                    voice.set_lateness(frame + offset as f64 - start);
                }
                match voice.render_touched(sound, &mut self.memory, (pace, &touch), offset, scratch) {
                    Rendered::Playing => {}
                    Rendered::Ended { frames } => until = frame + frames as f64,
                    Rendered::NoMemory => return self.lose_voice(),
                }
                sound.channels()
            }
            (Source::Lane { lane, time, is_starved }, Asset::Lanes(lanes)) => {
                *lane = lane.or_else(|| lanes.lend(*time));
                let Some(lane) = *lane else { return self.lose_voice() };
                let controls = (pace, *time, tables.knobs.now(tables.steps[step].stream_knobs.clone()));
                *time += (BLOCK - offset) as f64 / (self.rate * pace.stretch);
                let scratch = &mut self.scratch[..lanes.channels()];
                let is_fed = lanes.read(lane, controls, self.memory.sinc(), offset, scratch);
                self.underruns += u64::from(!is_fed && !*is_starved);
                *is_starved = !is_fed;
                amplitude *= f64::from(is_fed);
                lanes.channels()
            }
            _ => return 0.0,
        };
        if is_new && rise.is_some() {
            sounding.gains = Some([0.0; 3]);
        }
        if is_opening {
            self.scratch[..channels].iter_mut().for_each(|block| open(block, offset));
        }
        if let Some(ring) = transform.ring {
            let level = (amplitude, transform.pan, rise.is_some());
            sounding.orbit.mix((ring, BLOCK as f64 / self.rate), &self.scratch[..channels], level, (out, self.bus));
            sounding.gains = Some([0.0; 3]);
        } else {
            let layouts = (tables.steps[step].asset_layout, self.bus);
            sounding.mix(&self.scratch[..channels], layouts, amplitude, transform.pan, out);
        }
        natural_end.into_iter().for_each(|end| self.announce_end(index, end, tables));
        if is_new && until > frame + offset as f64 {
            self.log(Started { frame: self.frame + offset as u64, step, piece: piece_of_events, transform });
        }
        if legacy.is_over { until.min(self.horizon()) } else { until }
    }

    fn begin(&mut self, index: usize, tables: &mut Tables<'_>) {
        let quick = self.quick_ramp(self.instances[index].start);
        let Instance { body: Body::Voice(sounding), skip, rise, step, legacy, .. } = &mut self.instances[index] else {
            return;
        };
        if legacy.total.ring.is_some() {
            sounding.orbit.lot = tables.memories[*step].random.random_range(-0.5..0.5);
        }
        match &mut sounding.source {
            Source::Piece { voice, .. } => *voice = Voice::at(*skip).seeded(tables.memories[*step].random.random()),
            Source::Lane { time, .. } => (*time, *rise) = (*skip, Some(quick)),
        }
    }

    fn lose_voice(&mut self) -> f64 {
        self.stolen += 1;
        0.0
    }

    /// Only a renderer empties the log, and it does so at every block.
    fn log(&mut self, started: Started) {
        if self.started.len() < MOST_VOICES {
            self.started.push(started);
        }
    }

    /// Lets each shaper downstream put a new voice later.
    fn shape_onset(&mut self, index: usize, tables: &mut Tables<'_>) {
        let Instance { start: wanted, shaper: mut cursor, .. } = self.instances[index];
        let (mut start, mut ticket) = (wanted, 0);
        while let Some(instance) = cursor.map(|shaper| &mut self.instances[shaper]) {
            let (step, clock) = (&tables.steps[instance.step], instance.legacy.clock);
            if let (Some(shaper), Body::Template(state)) = (step.shaper(), &mut instance.body) {
                let time = clock.position_at(start);
                let (beats, tempo) = Host::metre(self.host.as_ref(), self.frame as f64 / self.rate);
                let (beat, zero) = (clock.speed() * self.rate / tempo, self.frame as f64 - beats / tempo * self.rate);
                let (tolerance, downbeat) = (clock.speed() / 2.0, clock.position_at(zero));
                let mut onset = Onset { time, tolerance, beat, downbeat, ticket };
                let tally = &mut tables.memories[instance.step].tally;
                shaper.shape_onset(&mut onset, tables.knobs.now(step.knobs.clone()), state, tally);
                ticket = onset.ticket;
                if onset.time > time {
                    start = clock.frame_of(onset.time);
                }
            }
            cursor = instance.shaper;
        }
        let instance = &mut self.instances[index];
        instance.start = start;
        if let Body::Voice(sounding) = &mut instance.body {
            sounding.ticket = ticket;
        }
        // A length counts from the delayed onset, also where the event came through nodes that only pass it on.
        let mut index = index;
        while let Instance { parent: Some(parent), link: Some(link), .. } = self.instances[index]
            && start > wanted
        {
            self.instances[index].born += (start - wanted) * self.instances[parent].legacy.clock.speed();
            if tables.links[link].passage.pieces != Pieces::Inherit {
                break;
            }
            index = parent;
        }
    }

    /// The transform that a voice plays with: shaped, and within range.
    fn final_transform(&self, index: usize, ticket: u64, tables: &Tables<'_>) -> Transform {
        let mut total = self.instances[index].legacy.total;
        let note = self.instances[index].legacy.note.map(|note| &self.instances[note]);
        let (mut pitch, mut cursor) = (total.pitch, self.instances[index].shaper);
        while let Some(instance) = cursor.map(|shaper| &self.instances[shaper]) {
            let step = &tables.steps[instance.step];
            if let Some(shaper) = step.shaper() {
                let values = tables.knobs.now(step.knobs.clone());
                let factor = match note.filter(|note| note.shaper == cursor) {
                    Some(Instance { body: Body::Note(note), legacy, .. }) => {
                        shaper.tune_key(note.stroke.key, within_ratios(pitch / legacy.total.pitch), values)
                    }
                    _ => None,
                };
                match factor {
                    Some(0.0) => total.amplitude = 0.0,
                    Some(factor) => pitch *= factor,
                    None => pitch = shaper.shape_pitch(within_ratios(pitch), ticket, values),
                }
            }
            pitch *= instance.legacy.total.pitch;
            cursor = instance.shaper;
        }
        let pitch = within_ratios(pitch);
        Transform {
            pitch,
            stretch: if total.tape { 1.0 / pitch } else { within_ratios(total.stretch) },
            amplitude: total.amplitude.min(MOST_AMPLITUDE),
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

impl Sounding {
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
