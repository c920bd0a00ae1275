//! A voice that plays tracks through the oscillator bank.

use super::memory::{Chain, LANES_PER_PAGE};
use super::noise::NoiseVoice;
use super::sound::TracksSource;
use super::{Pace, Passage, VoiceMemory};
use crate::bank::{Cursor, FADE_FROM, Sweep, Tuning};
use crate::{BLOCK, Block};

#[derive(Clone, Copy, Debug)]
pub(super) struct TracksVoice {
    cursors: Chain,
    tuning: Tuning,
    noise: Option<NoiseVoice>,
    seed: u64,
    blocks: u64,
    /// The listener's seconds at frame 0 of its first block, counted as if it had played from the start of its sound.
    began: f64,
}

impl TracksVoice {
    pub fn start(source: &TracksSource, memory: &mut VoiceMemory, passage: Passage, seed: u64) -> Option<Self> {
        let (lanes, time) = (&source.lanes, source.start + passage.position / memory.rate);
        let tuning = tuning(passage.pace, memory.rate);
        let cursors = memory.cursors.take(lanes.count().div_ceil(LANES_PER_PAGE))?;
        memory.cursors.for_each(cursors, |page, cursors| {
            for (cursor, lane) in
                bytemuck::cast_slice_mut::<_, Cursor>(cursors).iter_mut().zip(page * LANES_PER_PAGE..lanes.count())
            {
                *cursor = lanes.seek(lane, time, tuning);
            }
        });
        let noise = source.noise.as_ref().map(|noise| NoiseVoice::start(noise, memory, seed));
        if let Some(None) = noise {
            memory.cursors.give_back(cursors);
            return None;
        }
        let began = (passage.position * passage.pace.stretch - passage.from as f64) / memory.rate;
        Some(Self { cursors, tuning, noise: noise.flatten(), seed, blocks: 0, began })
    }

    pub fn render(&mut self, source: &TracksSource, memory: &mut VoiceMemory, passage: Passage, out: &mut [Block]) {
        let Passage { position, pace, from, to } = passage;
        let (time, tuning) = (source.start + position / memory.rate, tuning(pace, memory.rate));
        let previous = std::mem::replace(&mut self.tuning, tuning);
        let sweep = Sweep { time, from, to, tuning, previous, fade_from: FADE_FROM };
        let heard = self.began + (self.blocks * BLOCK as u64) as f64 / memory.rate;
        let moment = source.moment(self.seed, self.blocks, heard, memory.rate);
        self.blocks += 1;
        memory.cursors.for_each(self.cursors, |page, cursors| {
            let lanes = source.lanes.count().saturating_sub(page * LANES_PER_PAGE).min(LANES_PER_PAGE);
            source.lanes.add(memory.arch, &sweep, &moment, bytemuck::cast_slice_mut(&mut cursors[..lanes]), out);
        });
        if let Some((voice, noise)) = self.noise.as_mut().zip(source.noise.as_deref()) {
            voice.add(noise, (source.start, source.end), memory, passage, out);
        }
    }

    pub fn release(self, memory: &mut VoiceMemory) {
        memory.cursors.give_back(self.cursors);
        if let Some(noise) = self.noise {
            noise.release(memory);
        }
    }
}

fn tuning(pace: Pace, rate: f64) -> Tuning {
    Tuning { seconds_per_frame: 1.0 / (rate * pace.stretch), cycle_ratio: pace.cycle_ratio() }
}
