//! An endless path through a recording, which gives the learning its segments.
//!
//! The recording is cut at random into passages, and each is played once before it is cut afresh. So every part is
//! heard equally often, and the level and spectrum are the source's, but no order comes round again.

use std::f32::consts::FRAC_PI_2;
use std::ops::Range;
use std::sync::Arc;

use arras_core::Random;
use arras_core::material::Clip;
use rand::RngExt;
use rand::seq::SliceRandom;

/// The shortest crossfade, and the step in which the path moves: a period of the lowest audible tone.
const HOP_SECONDS: f64 = 0.05;

/// Hops shrink so that even a very short source has this many.
const MIN_HOPS: usize = 16;

/// The longest passage, in hops. It holds a gust or a splash whole, but is too short to be known again as a phrase.
const MAX_PASSAGE_HOPS: usize = 24;

/// A crossfade lengthens with the contrast that it bridges, by a hop for each dB or so, to pass for a swell.
const HOPS_PER_CONTRAST: f32 = 2.0;
const MAX_FADE_HOPS: usize = 6;

/// How many of the unplayed passages compete to come next. More join better, but leave the worst joins for last.
const CHOICES: usize = 6;

/// A recording made ready for any number of textures to draw on.
#[derive(Debug)]
pub struct Source {
    clip: Arc<Clip>,
    /// Each channel's offset, which is left out: a crossfade would turn it into a thump.
    means: Vec<f32>,
    hop: usize,
    /// For each hop, the logarithms of the power of the sound and of its slope: its loudness and its treble.
    features: Vec<[f32; 2]>,
}

impl Source {
    /// Takes one pass over the clip, and does not copy it.
    pub fn new(clip: Arc<Clip>) -> Self {
        let frames = clip.frames();
        let hop = ((HOP_SECONDS * f64::from(clip.rate)) as usize).min(frames / MIN_HOPS).max(1);
        let means = clip.offsets();
        let features = (0..frames / hop).map(|index| {
            let mut powers = [f32::MIN_POSITIVE; 2];
            for (channel, mean) in clip.channels.iter().zip(&means) {
                let samples = &channel[index * hop..][..hop];
                powers[0] += samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f32>();
                powers[1] += samples.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f32>();
            }
            powers.map(f32::ln)
        });
        Self { features: features.collect(), clip, means, hop }
    }

    pub fn channels(&self) -> usize {
        self.means.len()
    }

    /// Whether textures made from it are silence: it has too few frames to cut up, or nothing but an offset.
    pub fn is_silent(&self) -> bool {
        self.clip.frames() < MIN_HOPS || self.clip.is_constant()
    }

    fn max_fade_hops(&self) -> usize {
        MAX_FADE_HOPS.min(self.features.len() / 8)
    }

    /// The last frame at which a fade in may start and still leave a hop to fade out over.
    fn last_start(&self) -> usize {
        self.clip.frames() - (self.max_fade_hops() + 1) * self.hop
    }

    /// How unlike the hops at two frames sound.
    fn contrast(&self, from: usize, to: usize) -> f32 {
        let (from, to) = (self.features[from / self.hop], self.features[to / self.hop]);
        (from[0] - to[0]).abs() + (from[1] - to[1]).abs()
    }
}

/// One texture's place in the source.
pub(super) struct TreeCursor {
    source: Arc<Source>,
    /// A separate random stream, so that the controls of learning do not change the path.
    random: Random,
    unplayed: Vec<Range<usize>>,
    passage: Range<usize>,
    /// Where in the passage the stretched time has got to.
    cursor: f64,
    /// The frame that continues what was last read. It keeps within a hop of the cursor.
    head: Option<usize>,
    fade: Option<Fade>,
}

/// An equal-power crossfade under way, from another place in the source to the head.
#[derive(Clone, Copy)]
struct Fade {
    from: usize,
    done: usize,
    frames: usize,
}

impl TreeCursor {
    pub fn new(source: Arc<Source>, random: Random) -> Self {
        Self { source, random, unplayed: Vec::new(), passage: 0..0, cursor: 0.0, head: None, fade: None }
    }

    /// Adds one hop to each channel. A stretch repeats or skips pieces, and so leaves pitch alone.
    pub fn advance(&mut self, channels: &mut [Vec<f32>], stretch: f64) {
        let hop = self.source.hop;
        if self.source.clip.frames() < MIN_HOPS {
            channels.iter_mut().for_each(|channel| channel.push(0.0));
            return;
        }
        let head = match (self.head, self.fade) {
            (Some(head), Some(_)) => head,
            _ => self.steer(stretch),
        };
        let gains = |fade: Fade| {
            let angle = |at: usize| FRAC_PI_2 * (at as f32 + 0.5) / fade.frames as f32;
            (fade.from + fade.done, (fade.done..fade.done + hop).map(|at| angle(at).sin_cos()).collect::<Vec<_>>())
        };
        let crossfade = self.fade.map(gains);
        for ((output, input), mean) in channels.iter_mut().zip(&self.source.clip.channels).zip(&self.source.means) {
            let read = |start: usize| input[start..start + hop].iter().map(|sample| sample - *mean);
            match &crossfade {
                Some((from, gains)) => output.extend(
                    read(head).zip(read(*from)).zip(gains).map(|((new, old), (rise, fall))| new * rise + old * fall),
                ),
                None => output.extend(read(head)),
            }
        }
        self.fade = self.fade.map(|fade| Fade { done: fade.done + hop, ..fade }).filter(|fade| fade.done < fade.frames);
        self.head = Some(head + hop);
        self.cursor += hop as f64 / stretch;
    }

    /// Where to read next. If that is not straight on, a fade is begun.
    fn steer(&mut self, stretch: f64) -> usize {
        let (hop, last) = (self.source.hop, self.source.last_start());
        let cursor = self.cursor as usize;
        let (to, hops) = match self.head {
            Some(head) if cursor < self.passage.end => {
                if head <= last && head.abs_diff(cursor) <= hop {
                    return head;
                }
                // Splices at even distances would be heard as a pitch or a flutter.
                (self.random.random_range(cursor.saturating_sub(hop / 2)..=(cursor + hop / 2).min(last)), 1)
            }
            head => {
                self.passage = self.next_passage();
                let to = self.passage.start;
                self.cursor = to as f64;
                let Some(head) = head else { return to };
                let room = ((self.source.clip.frames() - head) as f64).min(self.passage.len() as f64 * stretch);
                let wanted = (HOPS_PER_CONTRAST * self.source.contrast(head, to)).ceil() as usize;
                (to, wanted.min(room as usize / hop).clamp(1, self.source.max_fade_hops()))
            }
        };
        self.fade = self.head.filter(|&from| from != to).map(|from| Fade { from, done: 0, frames: hops * hop });
        to
    }

    /// Of a few unplayed passages, the one whose opening is most like the sound that it will fade from.
    fn next_passage(&mut self) -> Range<usize> {
        if self.unplayed.is_empty() {
            self.cut();
        }
        let cost = |index: usize| {
            let (Some(head), passage) = (self.head, &self.unplayed[index]) else { return 0.0 };
            // The best join of all is to go straight on, but that would play the recording as it is.
            let adjoins = passage.start <= head.max(self.passage.end) && self.passage.start < passage.end;
            if adjoins { f32::INFINITY } else { self.source.contrast(head, passage.start) }
        };
        let choices = self.unplayed.len().saturating_sub(CHOICES)..self.unplayed.len();
        let best = choices.min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(0);
        self.unplayed.remove(best)
    }

    fn cut(&mut self) {
        let (hop, last) = (self.source.hop, self.source.last_start());
        let longest = (MAX_PASSAGE_HOPS * hop).min(last / 3);
        let mut start = self.random.random_range(0..hop);
        while start < last {
            let end = (start + self.random.random_range(longest / 3..=longest)).min(last);
            self.unplayed.push(start..end);
            start = end;
        }
        self.unplayed.shuffle(&mut self.random);
    }
}
