//! The output channels of a device: how many to open, and which speaker each one feeds.

use arras_core::channels::{ChannelLayout, ChannelMatrix, Channels, Speaker, masks};

#[derive(Clone, Debug, PartialEq)]
pub struct Outputs {
    pub count: usize,
    /// The device's speakers in WAV's order, if they are known, and the place there of each of the device's channels.
    in_wav_order: Channels,
    places: Vec<usize>,
}

impl Outputs {
    /// `speakers` counts only if it names another speaker for each channel.
    pub fn new(count: usize, speakers: Vec<Speaker>) -> Self {
        let mask = speakers.iter().fold(0, |mask, speaker| mask | speaker.bit());
        let in_wav_order = Channels::new(count, ChannelLayout::Speakers(mask));
        let place = |speaker: &Speaker| in_wav_order.speakers().position(|it| it == *speaker);
        Self { count, in_wav_order, places: speakers.iter().filter_map(place).collect() }
    }

    /// Speakers in WAV's order, as Windows, macOS and PulseAudio have them.
    pub fn in_wav_order(count: usize) -> Self {
        Self::new(count, Channels::usual_speakers(count).speakers().collect())
    }

    /// Each speaker gets its own sound. Channels that have none keep their numbers, if there is room.
    pub fn matrix(&self, from: Channels) -> ChannelMatrix {
        let goes_by_number =
            from.layout() == ChannelLayout::Plain || (!has_speakers(from) && from.count() <= self.count);
        match goes_by_number {
            true => ChannelMatrix::new(from, self.count.into()),
            false => ChannelMatrix::new(from, self.in_wav_order).reordered(&self.places),
        }
    }
}

pub fn has_speakers(channels: Channels) -> bool {
    matches!(channels.layout(), ChannelLayout::Speakers(_))
}

/// The fewest channels of a device that give each of a patch's its place. Speakers come in sets of four, six and eight.
pub fn count_for(patch: Channels) -> usize {
    match patch.layout() {
        ChannelLayout::Speakers(masks::QUAD) => 4,
        ChannelLayout::Speakers(_) if patch.count() <= 8 => patch.count().max(6).next_multiple_of(2),
        _ => patch.count(),
    }
}

#[cfg(test)]
mod tests {
    use Speaker::*;

    use super::*;

    fn played(outputs: &Outputs, layout: ChannelLayout, samples: &[f32]) -> Vec<f32> {
        let mut frame = vec![9.0; outputs.count];
        outputs.matrix(Channels::new(samples.len(), layout)).apply(samples.iter().copied(), &mut frame);
        frame
    }

    #[test]
    fn any_patch_fits_any_device() {
        let fitted = |samples: &[f32], count| played(&Outputs::in_wav_order(count), ChannelLayout::Plain, samples);
        assert_eq!(fitted(&[0.5], 3), [0.5, 0.5, 0.0]);
        assert_eq!(fitted(&[0.5, 0.25], 1), [0.375]);
        assert_eq!(fitted(&[0.5, 0.25], 4), [0.5, 0.25, 0.0, 0.0]);
        assert_eq!(fitted(&[1.0, 0.25, 0.5], 2), [0.75, 0.25]);
        assert_eq!(fitted(&[1.0, 0.25, 0.5], 32)[..4], [1.0, 0.25, 0.5, 0.0]);
    }

    #[test]
    fn speakers_go_into_the_devices_order_and_numbered_channels_do_not() {
        let alsa = Outputs::new(6, vec![FrontLeft, FrontRight, BackLeft, BackRight, FrontCentre, LowFrequency]);
        let samples = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
        for mask in [masks::FIVE_ONE, 0x60F] {
            assert_eq!(played(&alsa, ChannelLayout::Speakers(mask), &samples), [1.0, 2.0, 5.0, 6.0, 3.0, 4.0]);
        }
        assert_eq!(played(&alsa, ChannelLayout::Speakers(0x7), &samples[..3]), [1.0, 2.0, 0.0, 0.0, 3.0, 0.0]);
        assert_eq!(played(&alsa, ChannelLayout::Plain, &samples), samples);
        assert_eq!(played(&alsa, ChannelLayout::Ring, &samples), samples);
    }
}
