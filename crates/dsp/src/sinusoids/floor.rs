//! The noise floor of a spectrum, read from the valleys between its maxima.
//!
//! A median of all bins would mistake a dense row of harmonics for noise, while the valleys between resolved harmonics
//! stay deep. The floor is the geometric mean of the valleys below or above, whichever is greater, so that the edge of
//! a band of noise does not pass for a peak.

/// Valleys on each side that set the floor: about four times the resolution.
const VALLEYS: usize = 4;
/// The mean power of white noise over the floor that its valleys give. A test measures it.
const NOISE_OVER_VALLEYS: f32 = 4.7;
/// 200 dB under the loudest sample. It keeps one valley of digital silence from wiping out the others.
const MIN_POWER: f32 = 1e-20;
const WORD: usize = u64::BITS as usize;

/// The places where some values turn, as a bit for each. Noise would defeat a branch on every value.
#[derive(Clone, Default)]
pub struct ExtremaMask {
    flags: Vec<u8>,
    words: Vec<u64>,
}

impl ExtremaMask {
    #[inline(always)]
    pub fn find(&mut self, values: &[f32], beats: impl Fn(f32, f32) -> bool) {
        /// Multiplying by this moves the low bit of each byte into the top byte.
        const GATHER: u64 = 0x0102_0408_1020_4080;
        self.flags.resize(values.len().next_multiple_of(WORD), 0);
        self.words.resize(self.flags.len() / WORD, 0);
        let threes = values.iter().zip(&values[1..]).zip(&values[2..]);
        for (flag, ((&before, &middle), &after)) in self.flags[1..].iter_mut().zip(threes) {
            *flag = u8::from(beats(middle, before) & !beats(after, middle));
        }
        for (word, flags) in self.words.iter_mut().zip(self.flags.as_chunks::<WORD>().0) {
            let mut bytes = [0; 8];
            for (byte, flags) in bytes.iter_mut().zip(flags.as_chunks().0) {
                *byte = (u64::from_le_bytes(*flags).wrapping_mul(GATHER) >> 56) as u8;
            }
            *word = u64::from_le_bytes(bytes);
        }
    }

    /// From low to high.
    #[inline(always)]
    pub fn places(&self) -> impl Iterator<Item = usize> {
        let (mut index, mut left) = (0, self.words.first().copied().unwrap_or(0));
        std::iter::from_fn(move || {
            while left == 0 {
                index += 1;
                left = *self.words.get(index)?;
            }
            let bit = left.trailing_zeros() as usize;
            left &= left - 1;
            Some(index * WORD + bit)
        })
    }
}

/// One channel's floor.
#[derive(Clone, Default)]
pub struct Floor {
    valleys: ExtremaMask,
    /// For each word of `valleys`, how many lie before it.
    counts: Vec<u32>,
    /// The fourth root of each valley's power, with the two ends of the spectrum as valleys.
    roots: Vec<f32>,
}

impl Floor {
    #[inline(always)]
    pub fn find(&mut self, powers: &[f32]) {
        self.valleys.find(powers, |middle, side| middle < side);
        self.counts.clear();
        let mut count = 0;
        for word in &self.valleys.words {
            self.counts.push(count);
            count += word.count_ones();
        }
        self.roots.resize(count as usize + 2, 0.0);
        for (root, bin) in self.roots[1..].iter_mut().zip(self.valleys.places()) {
            *root = powers[bin];
        }
        (self.roots[0], self.roots[count as usize + 1]) = (powers[0], powers[powers.len() - 1]);
        for root in &mut self.roots {
            *root = (*root + MIN_POWER).sqrt().sqrt();
        }
    }

    /// The mean power that noise gives a bin.
    #[inline(always)]
    pub fn at(&self, bin: usize) -> f32 {
        let reached = self.valleys.words[bin / WORD] << (WORD - 1 - bin % WORD);
        let (below, above) = self.roots.split_at((self.counts[bin / WORD] + reached.count_ones()) as usize + 1);
        let mean = |near: Option<&[f32; VALLEYS]>, all: &[f32]| match near {
            Some([a, b, c, d]) => (a * b) * (c * d),
            None => all.iter().product::<f32>().powf(VALLEYS as f32 / all.len() as f32),
        };
        mean(below.last_chunk(), below).max(mean(above.first_chunk(), above)) * NOISE_OVER_VALLEYS
    }
}
