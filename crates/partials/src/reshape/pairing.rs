//! Decides, for one frame of a morph, which partial of one sound is which partial of the other.

use super::frames::Peak;

/// A partial looks at this many on either side of its own place.
const NEIGHBOURS: usize = 8;
/// The partner of the frame before is preferred by this factor, so that pairs last.
const LOYALTY: f64 = 3.0;

/// A partial of each sound, or of only one.
pub(super) type Pair = [Option<Peak>; 2];

pub(super) struct Pairing {
    /// How much higher the second sound is. Partials are compared as if it were not.
    pub ratio: f64,
    /// The widest interval within a pair, in octaves.
    pub reach: f64,
    /// The first sound's fundamental, if harmonics are to be kept to their like.
    pub fundamental: Option<f64>,
}

impl Pairing {
    /// The loudest partials of the first sound choose first, each the free one that is loudest and nearest.
    /// `partner` gives the track that a track of the first sound was last paired with.
    pub fn pairs(&self, [first, second]: [&[Peak]; 2], partner: impl Fn(u32) -> Option<u32>) -> Vec<Pair> {
        let mut choosers = first.to_vec();
        choosers.sort_by(|a, b| b.level.total_cmp(&a.level));
        let mut is_free = vec![true; second.len()];
        let mut pairs = Vec::with_capacity(first.len() + second.len());
        for peak in choosers {
            let (hz, partner) = (f64::from(peak.hz), partner(peak.track));
            let reach =
                self.fundamental.map_or(self.reach, |spacing| self.reach.min((1.0 + spacing / 2.0 / hz).log2()));
            let appeal = |index: usize| {
                let other = second[index];
                let nearness = 1.0 - (f64::from(other.hz) / self.ratio / hz).log2().abs() / reach;
                let loyalty = if partner == Some(other.track) { LOYALTY } else { 1.0 };
                (is_free[index] && nearness > 0.0).then(|| (index, f64::from(other.level) * nearness * loyalty))
            };
            let place = second.partition_point(|other| f64::from(other.hz) < hz * self.ratio);
            let near = place.saturating_sub(NEIGHBOURS)..second.len().min(place + NEIGHBOURS);
            let chosen = near.filter_map(appeal).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index);
            if let Some(index) = chosen {
                is_free[index] = false;
            }
            pairs.push([Some(peak), chosen.map(|index| second[index])]);
        }
        pairs.extend(second.iter().zip(is_free).filter(|(_, is_free)| *is_free).map(|(peak, _)| [None, Some(*peak)]));
        pairs
    }
}
