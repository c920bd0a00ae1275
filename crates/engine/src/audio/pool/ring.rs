//! Mixes a voice into a ring of speakers.

use arras_core::Block;
use arras_core::channels::Channels;
use arras_core::mix::add_ramped;

use crate::node::template::Ring;

/// Where a voice is in its ring. Angles are in turns.
#[derive(Clone, Copy, Debug, Default)]
pub struct RingPosition {
    /// The voice's place within the ring's scatter, from -0.5 to 0.5.
    pub lot: f32,
    travelled: f64,
    /// The place that the last block ended on.
    last: Option<Place>,
}

#[derive(Clone, Copy, Debug)]
struct Place {
    angle: f32,
    width: f32,
    amplitude: f32,
}

impl RingPosition {
    /// The same place, for a voice that has yet to sound.
    pub fn afresh(self) -> Self {
        Self { last: None, ..self }
    }

    /// `rises` makes the first block fade in from silence.
    pub fn mix(
        &mut self,
        (ring, seconds): (Ring, f64),
        channels: &[Block],
        (amplitude, pan, rises): (f64, f64, bool),
        (out, bus): (&mut [Block], Channels),
    ) {
        self.travelled = (self.travelled + f64::from(ring.spin) * seconds).fract();
        let angle = ring.angle + self.lot * ring.scatter + self.travelled as f32 + pan as f32 * ring.width / 2.0;
        let now = Place { angle, width: ring.width, amplitude: amplitude as f32 };
        let before = self.last.replace(now).unwrap_or(if rises { Place { amplitude: 0.0, ..now } } else { now });
        let speakers = Channels::from(usize::from(ring.speakers));
        // Without the ring's own speakers, the event goes where its angle lies among those that there are.
        let has_ring = bus.count() >= speakers.count() && bus.speakers().next().is_none();
        let gains = |turns: f32| if has_ring { speakers.ring_gains(turns) } else { bus.pan(turns) };
        let share = if bus.count() == 1 { 1.0 / channels.len() as f32 } else { 1.0 };
        for (channel, block) in channels.iter().enumerate() {
            let side = if channels.len() > 1 { channel as f32 / (channels.len() - 1) as f32 - 0.5 } else { 0.0 };
            let [from, to] = [before, now].map(|place| gains(place.angle + side * place.width));
            for ((out, from), to) in out.iter_mut().zip(from).zip(to).filter(|((_, from), to)| from + to != 0.0) {
                add_ramped(out, block, from * before.amplitude * share, to * now.amplitude * share);
            }
        }
    }
}
