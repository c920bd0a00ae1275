//! What the channels of a sound mean, and how they go into other channels.

mod routing;
mod speakers;
#[cfg(test)]
mod tests;

pub use routing::{ChannelMatrix, Gains};
pub use speakers::{Speaker, masks};

/// The most channels in a clip or a file: those of seventh-order ambisonics.
pub const MAX_CLIP_CHANNELS: usize = 64;
/// The most channels in a signal.
pub const MAX_SIGNAL_CHANNELS: usize = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ChannelLayout {
    /// Mono, stereo, or more channels that have only their numbers.
    #[default]
    Plain,
    /// A channel for each bit of WAV's speaker mask, from the lowest.
    Speakers(u32),
    /// Speakers evenly around the listener, clockwise. The first two are left and right of the front.
    Ring,
    /// Ambisonics in ACN order, with SN3D weights.
    AmbiX,
    /// Ambisonics in the order and weights of Furse and Malham.
    FuMa,
}

/// A count of channels, and a layout that fits it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Channels {
    count: usize,
    layout: ChannelLayout,
}

impl Channels {
    /// One or two channels are always plain, and so are more if the layout is for another count.
    pub fn new(count: usize, layout: ChannelLayout) -> Self {
        let fits = match layout {
            ChannelLayout::Speakers(mask) => mask.count_ones() as usize == count && mask <= masks::ALL,
            ChannelLayout::AmbiX => count.isqrt().pow(2) == count,
            _ => true,
        };
        Self { count, layout: if fits && count > 2 { layout } else { ChannelLayout::Plain } }
    }

    /// The speakers that so many channels usually feed, as FLAC has them. Past eight there are none.
    pub fn usual_speakers(count: usize) -> Self {
        Self::new(
            count,
            masks::USUAL.get(count.wrapping_sub(3)).map_or(ChannelLayout::Plain, |&it| ChannelLayout::Speakers(it)),
        )
    }

    pub fn count(self) -> usize {
        self.count
    }

    pub fn layout(self) -> ChannelLayout {
        self.layout
    }

    /// The speakers in the order of their channels. Empty without a speaker mask.
    pub fn speakers(self) -> impl Iterator<Item = Speaker> + Clone {
        Speaker::all_in(if let ChannelLayout::Speakers(mask) = self.layout { mask } else { 0 })
    }

    /// Whether its first two channels are left and right, so that stereo sound can be added to them.
    pub fn begins_with_stereo(self) -> bool {
        match self.layout {
            ChannelLayout::Plain | ChannelLayout::Ring => true,
            ChannelLayout::Speakers(mask) => mask & masks::STEREO == masks::STEREO,
            ChannelLayout::AmbiX | ChannelLayout::FuMa => false,
        }
    }

    /// The fewer channels that this layout is best folded into.
    pub fn narrowed(self, count: usize) -> Self {
        match self.layout {
            ChannelLayout::Plain | ChannelLayout::Ring => Self::new(count, self.layout),
            ChannelLayout::AmbiX | ChannelLayout::FuMa if count.isqrt().pow(2) == count => {
                Self::new(count, self.layout)
            }
            _ => Self::usual_speakers(count),
        }
    }

    /// Where a channel's speaker stands, in turns clockwise from the front, if it is at the height of the ears.
    fn azimuth(self, channel: usize) -> Option<f32> {
        match self.layout {
            ChannelLayout::Ring => Some((channel as f32 - 0.5) / self.count as f32),
            ChannelLayout::Speakers(mask) => self.speakers().nth(channel)?.azimuth(mask),
            _ => None,
        }
    }

    /// What a channel counts for in loudness (ITU-R BS.1770-4, table 4). Ambisonics is measured by its first channel.
    pub fn loudness_weight(self, channel: usize) -> LoudnessWeight {
        let is_beside = |turns: f32| (60.0..=120.0).contains(&(360.0 * (turns - turns.round()).abs()).round());
        match self.layout {
            ChannelLayout::AmbiX | ChannelLayout::FuMa if channel > 0 => LoudnessWeight::None,
            _ if self.speakers().nth(channel) == Some(Speaker::LowFrequency) => LoudnessWeight::None,
            _ if self.azimuth(channel).is_some_and(is_beside) => LoudnessWeight::Surround,
            _ => LoudnessWeight::Front,
        }
    }
}

impl From<usize> for Channels {
    fn from(count: usize) -> Self {
        Self::new(count, ChannelLayout::Plain)
    }
}

/// Weights of 0, 1 and 1.41.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoudnessWeight {
    None,
    Front,
    Surround,
}
