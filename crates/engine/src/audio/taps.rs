//! What the audio thread shows of its work: meters, and rings that it never waits for.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use arras_dsp::channels::{ChannelMatrix, Channels};
use arras_dsp::{BLOCK, Block};
use rtrb::{Consumer, Producer, RingBuffer};

use super::Gauges;
use crate::node::signal::MAX_CHANNELS;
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
    control: AtomicU32,
    /// One more than the bits, and 0 for none.
    time: AtomicU64,
    /// Of the blocks that were timed.
    nanoseconds: AtomicU64,
    blocks: AtomicU64,
}

impl Meter {
    pub(super) fn measure(&self, blocks: &[Block], control: f64, is_busy: bool, began: Option<Instant>) {
        if let Some(began) = began {
            self.nanoseconds.fetch_add(began.elapsed().as_nanos() as u64, Relaxed);
            self.blocks.fetch_add(1, Relaxed);
        }
        // Magnitudes order as their bits do, and a maximum of integers is vectorised.
        let peak = blocks.as_flattened().iter().fold(0, |peak, sample| sample.abs().to_bits().max(peak));
        self.peak.fetch_max(peak, Relaxed);
        self.control.store((control as f32).to_bits(), Relaxed);
        self.is_idle.store(!is_busy, Relaxed);
    }

    pub(super) fn set_time(&self, time: Option<f64>) {
        self.time.store(time.map_or(0, |time| time.to_bits().wrapping_add(1)), Relaxed);
    }

    pub fn is_idle(&self) -> bool {
        self.is_idle.load(Relaxed)
    }

    pub fn control(&self) -> f32 {
        f32::from_bits(self.control.load(Relaxed))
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
pub struct Beat {
    pub frame: f64,
    pub step: u64,
    pub link: Option<u64>,
    pub transform: Transform,
}

/// What does not fit in a ring is left out.
pub struct Taps {
    gauges: Arc<Gauges>,
    beats: Producer<Beat>,
    probed: Producer<f32>,
    recorded: Producer<f32>,
    /// The ids of steps, and the last block of each. Only a renderer has any.
    pub kept: Vec<(u64, Vec<Block>)>,
}

/// The other ends of the rings.
pub struct Outlets {
    pub beats: Consumer<Beat>,
    /// The probed step's audio as one channel, or its control value for each block.
    pub probed: Consumer<f32>,
    /// Whole frames, interleaved.
    pub recorded: Consumer<f32>,
}

impl Taps {
    pub fn new(gauges: Arc<Gauges>) -> (Self, Outlets) {
        let (beats, probed, recorded) =
            (RingBuffer::new(BEATS), RingBuffer::new(PROBED_SAMPLES), RingBuffer::new(RECORDED_SAMPLES));
        let outlets = Outlets { beats: beats.1, probed: probed.1, recorded: recorded.1 };
        (Self { gauges, beats: beats.0, probed: probed.0, recorded: recorded.0, kept: Vec::new() }, outlets)
    }

    /// Writes through the rings without handing anything over, so that their pages are mapped.
    pub fn make_resident(&mut self) {
        for ring in [&mut self.probed, &mut self.recorded] {
            std::hint::black_box(ring.write_chunk(ring.slots()).ok());
        }
    }

    pub fn gauges(&self) -> &Gauges {
        &self.gauges
    }

    pub fn beat(&mut self, beat: Beat) {
        self.beats.push(beat).ok();
    }

    pub fn probe(&mut self, step: u64, blocks: &[Block], control: f64) {
        if self.gauges.probed.load(Relaxed) != step {
            return;
        }
        if blocks.is_empty() {
            self.probed.push(control as f32).ok();
        } else if let Ok(chunk) = self.probed.write_chunk_uninit(BLOCK) {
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
        let channels = self.gauges.recorded_channels.load(Relaxed).min(MAX_CHANNELS);
        if channels == 0 {
            return;
        }
        let Ok(chunk) = self.recorded.write_chunk_uninit(BLOCK * channels) else {
            return self.gauges.has_gap.store(true, Relaxed);
        };
        let matrix = ChannelMatrix::new(
            from,
            if channels < from.count() { from.narrowed(channels) } else { Channels::new(channels, from.layout()) },
        );
        chunk.fill_from_iter((0..BLOCK).flat_map(|index| {
            let mut frame = [0.0; MAX_CHANNELS];
            matrix.apply(blocks.iter().map(|block| block[index]), &mut frame[..channels]);
            frame.into_iter().take(channels)
        }));
    }
}
