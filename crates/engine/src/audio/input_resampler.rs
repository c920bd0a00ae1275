//! Live input, brought from its own clock to the engine's.
//!
//! The two clocks never agree, so the input is read a little faster or slower to keep a cushion of it in hand.

use arras_core::resample::Sinc;
use arras_core::{BLOCK, Block};
use rtrb::{Consumer, Producer, RingBuffer};

/// The most channels of an input that can be heard.
pub const INPUT_CHANNELS: usize = 8;
pub type InputFrame = [f32; INPUT_CHANNELS];

const RING: usize = 1 << 15;
/// The cushion at first, in seconds. It grows by half whenever it runs out, up to a quarter of the ring.
const CUSHION: f64 = 0.04;
/// The most that the speed is changed by: two cents, and ten times what quartz clocks differ by.
const MAX_TRIM: f64 = 0.001;
/// The share of each reading in the mean of the cushion, which evens out the devices' buffers over a second.
const MEAN_SHARE: f64 = 0.002;
/// The most frames that one block reads past its position.
const AHEAD: usize = BLOCK * Sinc::MAX_STEP as usize + Sinc::REACH + 1;

pub struct InputResampler {
    /// This block's. They are silent while there is no input.
    pub channels: [Block; INPUT_CHANNELS],
    frames: Consumer<InputFrame>,
    /// The frames about the position. They never outgrow their capacity.
    windows: [Vec<f32>; INPUT_CHANNELS],
    position: f64,
    cushion: f64,
    /// The mean number of frames in hand. There is none while it waits for a cushion.
    mean: Option<f64>,
}

impl InputResampler {
    pub fn new() -> (Self, Producer<InputFrame>) {
        let (sender, frames) = RingBuffer::new(RING);
        let windows = std::array::from_fn(|_| Vec::with_capacity(2 * AHEAD));
        (
            Self {
                channels: [[0.0; BLOCK]; INPUT_CHANNELS],
                frames,
                windows,
                position: 0.0,
                cushion: CUSHION,
                mean: None,
            },
            sender,
        )
    }

    /// Reads a block of an input that runs at `from` Hz, or at 0 if it is off. Gives whether it has just run dry.
    pub fn listen(&mut self, from: u32, rate: f64, sinc: &Sinc) -> bool {
        let (wanted, was_open) = ((self.cushion * f64::from(from)).min(RING as f64 / 4.0), self.mean.is_some());
        let wanted = wanted.max(2.0 * AHEAD as f64);
        if !was_open {
            self.channels = [[0.0; BLOCK]; INPUT_CHANNELS];
            let kept = if from == 0 { 0 } else { wanted as usize };
            let Some(spare) = self.frames.slots().checked_sub(kept) else { return false };
            self.frames.read_chunk(spare).into_iter().for_each(|spare| spare.commit_all());
            if from == 0 {
                return false;
            }
        }
        let held = self.frames.slots() as f64;
        let mean = self.mean.map_or(held, |mean| mean + (held - mean) * MEAN_SHARE);
        let trim = (4.0 * MAX_TRIM * (mean - wanted) / wanted).clamp(-MAX_TRIM, MAX_TRIM);
        self.read((f64::from(from) / rate * (1.0 + trim)).min(Sinc::MAX_STEP), sinc);

        let is_dry = self.frames.slots() < AHEAD;
        let stays_open = from > 0 && !is_dry && held < 3.0 * wanted;
        self.mean = stays_open.then_some(mean);
        if !was_open || !stays_open {
            let [before, now] = [was_open, stays_open].map(f32::from);
            let gain = |frame: usize| before + (now - before) * frame as f32 / BLOCK as f32;
            for block in &mut self.channels {
                block.iter_mut().enumerate().for_each(|(frame, sample)| *sample *= gain(frame));
            }
        }
        if is_dry && from > 0 {
            self.cushion *= 1.5;
        }
        is_dry && from > 0
    }

    fn read(&mut self, step: f64, sinc: &Sinc) {
        let spent = (self.position as usize).saturating_sub(Sinc::REACH).min(self.windows[0].len());
        self.position -= spent as f64;
        self.windows.iter_mut().for_each(|window| drop(window.drain(..spent)));
        let end = self.position + BLOCK as f64 * step;
        for _ in self.windows[0].len()..end as usize + Sinc::REACH + 1 {
            let frame = self.frames.pop().unwrap_or_default();
            self.windows.iter_mut().zip(frame).for_each(|(window, sample)| window.push(sample));
        }
        self.windows
            .iter()
            .zip(&mut self.channels)
            .for_each(|(window, out)| sinc.read(window, self.position, step, out));
        self.position = end;
    }
}
