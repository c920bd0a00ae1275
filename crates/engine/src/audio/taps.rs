//! What the audio thread shows of its work: meters, and rings that it never waits for.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::time::Instant;

use arras_core::channels::{ChannelMatrix, Channels};
use arras_core::{BLOCK, Block};
use rtrb::{Consumer, Producer, RingBuffer};

use super::{Stats, Step};
use crate::node::signal::{MAX_OUTPUTS, MAX_SIGNAL_CHANNELS};
use crate::node::template::Transform;

const BEATS: usize = 4096;
const PROBED_SAMPLES: usize = 1 << 15;
/// Twenty seconds of stereo at 48 kHz, for a disk that stalls.
const RECORDED_SAMPLES: usize = 1 << 21;

/// The state of one step. Numbers are kept as their bits.
#[derive(Debug, Default)]
pub struct Meter {
    /// It gave a sample that was not finite, and was reset.
    pub is_faulty: AtomicBool,
    /// Its code has panicked, and it is run no more.
    pub has_panicked: AtomicBool,
    is_idle: AtomicBool,
    peak: AtomicU32,
    controls: [AtomicU32; MAX_OUTPUTS],
    /// One more than the bits, and 0 for none.
    time: AtomicU64,
    /// Of the blocks that were timed.
    nanoseconds: AtomicU64,
    blocks: AtomicU64,
}

impl Meter {
    pub(super) fn measure(&self, blocks: &[Block], controls: &[f64], is_busy: bool, began: Option<Instant>) {
        if let Some(began) = began {
            self.nanoseconds.fetch_add(began.elapsed().as_nanos() as u64, Relaxed);
            self.blocks.fetch_add(1, Relaxed);
        }
        // Magnitudes order as their bits do, and a maximum of integers is vectorised.
        let peak = blocks.as_flattened().iter().fold(0, |peak, sample| sample.abs().to_bits().max(peak));
        self.peak.fetch_max(peak, Relaxed);
        self.controls.iter().zip(controls).for_each(|(meter, &value)| meter.store((value as f32).to_bits(), Relaxed));
        self.is_idle.store(!is_busy, Relaxed);
    }

    pub(super) fn set_time(&self, time: Option<f64>) {
        self.time.store(time.map_or(0, |time| time.to_bits().wrapping_add(1)), Relaxed);
    }

    pub fn is_idle(&self) -> bool {
        self.is_idle.load(Relaxed)
    }

    pub fn control(&self, output: usize) -> f32 {
        f32::from_bits(self.controls[output].load(Relaxed))
    }

    pub fn time(&self) -> Option<f64> {
        self.time.load(Relaxed).checked_sub(1).map(f64::from_bits)
    }

    /// The largest magnitude since this was last asked.
    pub fn take_peak(&self) -> f32 {
        f32::from_bits(self.peak.swap(0, Relaxed))
    }

    /// The mean time that a block has taken since this was last asked.
    pub fn take_seconds(&self) -> Option<f64> {
        let blocks = Some(self.blocks.swap(0, Relaxed)).filter(|blocks| *blocks > 0)?;
        Some(self.nanoseconds.swap(0, Relaxed) as f64 * 1e-9 / blocks as f64)
    }
}

/// The start of an instance, by the ids of its step and link.
#[derive(Clone, Copy, Debug)]
pub struct StartEvent {
    pub frame: f64,
    pub step: u64,
    pub link: Option<u64>,
    pub transform: Transform,
}

/// What does not fit in a ring is left out.
pub struct Taps {
    stats: Arc<Stats>,
    beats: Producer<StartEvent>,
    probed: Producer<f32>,
    recorded: Producer<f32>,
    /// The ids of steps, and the last block of each. Only a renderer has any.
    pub kept: Vec<(u64, Vec<Block>)>,
}

/// The other ends of the rings.
pub struct TapReceivers {
    pub beats: Consumer<StartEvent>,
    /// The probed step's audio as one channel, or its control value for each block.
    pub probed: Consumer<f32>,
    /// Whole frames, interleaved.
    pub recorded: Consumer<f32>,
}

impl Taps {
    pub fn new(stats: Arc<Stats>) -> (Self, TapReceivers) {
        let (beats, probed, recorded) =
            (RingBuffer::new(BEATS), RingBuffer::new(PROBED_SAMPLES), RingBuffer::new(RECORDED_SAMPLES));
        let taps = TapReceivers { beats: beats.1, probed: probed.1, recorded: recorded.1 };
        (Self { stats, beats: beats.0, probed: probed.0, recorded: recorded.0, kept: Vec::new() }, taps)
    }

    /// Writes through the rings without handing anything over, so that their pages are mapped.
    pub fn make_resident(&mut self) {
        for ring in [&mut self.probed, &mut self.recorded] {
            std::hint::black_box(ring.write_chunk(ring.slots()).ok());
        }
    }

    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    pub fn beat(&mut self, beat: StartEvent) {
        self.beats.push(beat).ok();
    }

    pub fn probe(&mut self, step: &Step, blocks: &[Block], controls: &[f64]) {
        if self.stats.probed.load(Relaxed) != step.id {
            return;
        }
        let output = self.stats.probed_output.load(Relaxed);
        if step.control_outputs.contains(&output) {
            self.probed.push(controls[output] as f32).ok();
        } else if let Some(blocks) = blocks.chunks(step.channel_set.count()).nth(output)
            && let Ok(chunk) = self.probed.write_chunk_uninit(BLOCK)
        {
            chunk.fill_from_iter(
                (0..BLOCK).map(|frame| blocks.iter().map(|block| block[frame]).sum::<f32>() / blocks.len() as f32),
            );
        }
    }

    pub fn keep(&mut self, step: u64, blocks: &[Block]) {
        if let Some((_, kept)) = self.kept.iter_mut().find(|(id, _)| *id == step) {
            kept.iter_mut().zip(blocks).for_each(|(kept, block)| *kept = *block);
        }
    }

    pub fn record(&mut self, blocks: &[Block], from: Channels) {
        let channels = self.stats.recorded_channels.load(Relaxed).min(MAX_SIGNAL_CHANNELS);
        if channels == 0 {
            return;
        }
        let Ok(chunk) = self.recorded.write_chunk_uninit(BLOCK * channels) else {
            return self.stats.has_gap.store(true, Relaxed);
        };
        let matrix = ChannelMatrix::new(
            from,
            if channels < from.count() { from.narrowed(channels) } else { Channels::new(channels, from.layout()) },
        );
        chunk.fill_from_iter((0..BLOCK).flat_map(|index| {
            let mut frame = [0.0; MAX_SIGNAL_CHANNELS];
            matrix.apply(blocks.iter().map(|block| block[index]), &mut frame[..channels]);
            frame.into_iter().take(channels)
        }));
    }
}
