//! Mixes a voice into a ring of speakers.

use arras_dsp::Block;
use arras_dsp::mix::add_ramped;
use arras_dsp::signals::ring_gains;

use crate::node::signal::{MAX_CHANNELS, fold};
use crate::node::template::Ring;

/// Where a voice is in its ring. Angles are in turns.
#[derive(Clone, Copy, Debug, Default)]
pub struct Orbit {
    /// Its place within the ring's scatter, from -0.5 to 0.5.
    pub lot: f32,
    travelled: f64,
    /// What its last block ended on.
    last: Option<Place>,
}

#[derive(Clone, Copy, Debug)]
struct Place {
    angle: f32,
    width: f32,
    amplitude: f32,
}

impl Orbit {
    /// The same place, for a voice that has yet to sound.
    pub fn afresh(self) -> Self {
        Self { last: None, ..self }
    }

    /// `rises` has its first block come up from silence.
    pub fn mix(
        &mut self,
        (ring, seconds): (Ring, f64),
        channels: &[Block],
        (amplitude, pan, rises): (f64, f64, bool),
        out: &mut [Block],
    ) {
        self.travelled = (self.travelled + f64::from(ring.spin) * seconds).fract();
        let angle = ring.angle + self.lot * ring.scatter + self.travelled as f32 + pan as f32 * ring.width / 2.0;
        let now = Place { angle, width: ring.width, amplitude: amplitude as f32 };
        let before = self.last.replace(now).unwrap_or(if rises { Place { amplitude: 0.0, ..now } } else { now });
        let speakers = usize::from(ring.speakers);
        for (channel, block) in channels.iter().enumerate() {
            let side = if channels.len() > 1 { channel as f32 / (channels.len() - 1) as f32 - 0.5 } else { 0.0 };
            let mut gains = [[0.0; 2]; MAX_CHANNELS];
            for (at, place) in [before, now].into_iter().enumerate() {
                for (speaker, gain) in ring_gains(speakers, place.angle + side * place.width) {
                    gains[speaker][at] = gain * place.amplitude;
                }
            }
            for (speaker, [before, now]) in gains.into_iter().enumerate().filter(|(_, gains)| *gains != [0.0; 2]) {
                let (place, share) = fold(speaker, speakers, out.len());
                // One event is in few of the speakers that meet, so it is their power that is shared.
                let share = share.sqrt() as f32;
                add_ramped(&mut out[place], block, before * share, now * share);
            }
        }
    }
}
