//! The gains that take one layout into another. Nothing here allocates.

use std::f32::consts::{FRAC_PI_2, SQRT_2, TAU};

use super::{ChannelLayout, Channels, MAX_SIGNAL_CHANNELS, Speaker, masks};

/// One for each channel of a signal.
pub type Gains = [f32; MAX_SIGNAL_CHANNELS];

impl Channels {
    /// The gains with which one of its channels goes into a signal. Channels keep their numbers, unless they do not
    /// fit or both have speakers. Plain ones that do not fit are dealt out in turn, and those that meet are averaged.
    pub fn route(self, channel: usize, to: Self) -> Gains {
        let mut gains = Gains::default();
        let has_speakers = matches!(to.layout, ChannelLayout::Speakers(_));
        match self.layout {
            _ if self == to || (self.count <= to.count && !has_speakers) => gains[channel] = 1.0,
            ChannelLayout::Plain => {
                let place = channel % to.count;
                gains[place] = 1.0 / (self.count - place).div_ceil(to.count) as f32;
            }
            ChannelLayout::AmbiX | ChannelLayout::FuMa if to.layout == self.layout => {
                gains[..to.count].get_mut(channel).into_iter().for_each(|gain| *gain = 1.0);
            }
            _ if to.count == 1 => gains[0] = self.route(channel, 2.into()).iter().sum::<f32>() / 2.0,
            _ if to.count > 2 && !has_speakers && to.layout != ChannelLayout::Ring => {
                gains = self.route(channel, Self::new(to.count, ChannelLayout::Ring));
            }
            ChannelLayout::Speakers(_) if to.layout != ChannelLayout::Ring => {
                let mask = if let ChannelLayout::Speakers(mask) = to.layout { mask } else { masks::STEREO };
                self.speakers().nth(channel).into_iter().for_each(|it| add_speaker(it, 1.0, mask, &mut gains));
            }
            ChannelLayout::Speakers(_) | ChannelLayout::Ring => {
                self.azimuth(channel).into_iter().for_each(|turns| gains = to.pan(turns));
            }
            ChannelLayout::AmbiX | ChannelLayout::FuMa => gains = self.decode(channel, to),
        }
        gains
    }

    /// Gains of constant power for a sound so many turns clockwise from the front. Plain channels stand in a ring.
    pub fn pan(self, turns: f32) -> Gains {
        let mut gains = Gains::default();
        let (before, after, share) = match self.layout {
            _ if self.count == 1 => (0, 0, 1.0),
            _ if self.count == 2 => (0, 1, (TAU * turns).sin().midpoint(1.0)),
            ChannelLayout::Speakers(_) => {
                let nearest = |way: f32| {
                    let away = |channel| Some((channel, (way * (self.azimuth(channel)? - turns)).rem_euclid(1.0)));
                    (0..self.count).filter_map(away).min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
                };
                let [(before, behind), (after, ahead)] = [-1.0, 1.0].map(nearest);
                (before, after, if before == after { 1.0 } else { behind / (behind + ahead) })
            }
            _ => return self.ring_gains(turns),
        };
        let (next, last) = (share * FRAC_PI_2).sin_cos();
        gains[before] = last;
        gains[after] = next;
        gains
    }

    /// Gains of constant power between the two neighbours in a ring of all its channels.
    pub fn ring_gains(self, turns: f32) -> Gains {
        let mut gains = Gains::default();
        let place = (turns * self.count as f32 + 0.5).rem_euclid(self.count as f32);
        let (next, last) = (place.fract() * FRAC_PI_2).sin_cos();
        gains[place as usize % self.count] = last;
        gains[(place as usize + 1) % self.count] = next;
        gains
    }

    /// Points a cardioid microphone at each speaker, or for stereo to each side. It hears only the first order.
    fn decode(self, channel: usize, to: Self) -> Gains {
        let azimuth = |speaker| if to.count == 2 { Some(speaker as f32 / 2.0 - 0.25) } else { to.azimuth(speaker) };
        let level = 0.5 * (2.0 / (0..to.count).filter_map(azimuth).count() as f32).sqrt();
        let gain = |turns: f32| match (self.layout, channel) {
            (ChannelLayout::AmbiX, 0) => 1.0,
            (ChannelLayout::FuMa, 0) => SQRT_2,
            (ChannelLayout::AmbiX, 1) | (ChannelLayout::FuMa, 2) => -(TAU * turns).sin(),
            (ChannelLayout::AmbiX, 3) | (ChannelLayout::FuMa, 1) => (TAU * turns).cos(),
            _ => 0.0,
        };
        std::array::from_fn(|speaker| azimuth(speaker).filter(|_| speaker < to.count).map_or(0.0, gain) * level)
    }
}

fn add_speaker(speaker: Speaker, gain: f32, mask: u32, gains: &mut Gains) {
    if mask & speaker.bit() != 0 {
        gains[(mask & (speaker.bit() - 1)).count_ones() as usize] += gain;
    } else {
        let (substitutes, share) = speaker.substitutes(mask);
        substitutes.iter().for_each(|&substitute| add_speaker(substitute, gain * share, mask, gains));
    }
}

/// Takes whole frames of a signal to a device or a file. Mono goes to both of the first two channels.
#[derive(Clone, Copy, Debug)]
pub struct ChannelMatrix {
    pub from: Channels,
    rows: [Gains; MAX_SIGNAL_CHANNELS],
}

impl ChannelMatrix {
    pub fn new(from: Channels, to: Channels) -> Self {
        let to = if to.count > MAX_SIGNAL_CHANNELS { MAX_SIGNAL_CHANNELS.into() } else { to };
        let row = |channel: usize| if channel < from.count { from.route(channel, to) } else { Gains::default() };
        let mut rows: [Gains; MAX_SIGNAL_CHANNELS] = std::array::from_fn(row);
        if from.count == 1 && to.count > 1 {
            rows[0][1] = 1.0;
        }
        Self { from, rows }
    }

    /// Moves the channels about: the first is then the one that `order` names first.
    #[must_use]
    pub fn reordered(mut self, order: &[usize]) -> Self {
        for row in &mut self.rows {
            let old = *row;
            row.iter_mut().zip(order).for_each(|(gain, &place)| *gain = old[place]);
        }
        self
    }

    /// Overwrites `frame`.
    pub fn apply(&self, samples: impl Iterator<Item = f32>, frame: &mut [f32]) {
        frame.fill(0.0);
        for (sample, row) in samples.zip(&self.rows) {
            frame.iter_mut().zip(row).for_each(|(out, gain)| *out += sample * gain);
        }
    }
}
