//! Convolution without latency, by overlap-save in partitions of two sizes (Gardner, 1995).
//!
//! The start of the response is in partitions of one block. The rest is in long ones, whose work is shared evenly
//! among the blocks that pass while the next is gathered, so no block costs much more than another.

use std::sync::Arc;

use arras_core::{BLOCK, Block, resident};
use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::SILENCE;

/// Blocks in a long partition. This costs least for responses of a few seconds.
const STEPS: usize = 32;
const LONG: usize = STEPS * BLOCK;
/// A long partition is gathered and then worked on, so its result comes this much later.
const HEAD: usize = 2 * LONG;

/// One channel of an impulse response, as spectra.
pub struct Response {
    head: Partitions,
    tail: Partitions,
    frames: usize,
}

struct Partitions {
    size: usize,
    /// `size + 1` bins for each.
    spectra: Vec<Complex32>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

impl Response {
    pub fn new(samples: &[f32], gain: f32) -> Self {
        let (head, tail) = samples.split_at(HEAD.min(samples.len()));
        Self {
            head: Partitions::new(head, BLOCK, gain),
            tail: Partitions::new(tail, LONG, gain),
            frames: samples.len(),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.head.spectra[..]) + size_of_val(&self.tail.spectra[..])
    }
}

impl Partitions {
    fn new(samples: &[f32], size: usize, gain: f32) -> Self {
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(2 * size), planner.plan_fft_inverse(2 * size));
        let mut spectra = vec![Complex32::ZERO; samples.len().div_ceil(size) * (size + 1)];
        for (part, spectrum) in samples.chunks(size).zip(spectra.chunks_mut(size + 1)) {
            let mut padded: Vec<f32> = part.iter().map(|sample| sample * gain / (2 * size) as f32).collect();
            padded.resize(2 * size, 0.0);
            forward.process(&mut padded, spectrum).expect("the buffers have the transform's size");
        }
        Self { size, spectra, forward, inverse }
    }

    fn count(&self) -> usize {
        self.spectra.len() / (self.size + 1)
    }
}

/// What has gone into the partitions of one size.
struct History {
    /// The last whole partition of input, and the one being gathered.
    input: Vec<f32>,
    /// A ring, with one spectrum for each partition.
    spectra: Vec<Complex32>,
    newest: usize,
    /// How many of them have gone in since the last reset. Older ones count as silence, so a reset clears none.
    filled: usize,
    sum: Vec<Complex32>,
    samples: Vec<f32>,
    scratch: Vec<Complex32>,
}

impl History {
    fn new(of: &Partitions) -> Self {
        Self {
            input: vec![0.0; 2 * of.size],
            spectra: resident::zeros(of.spectra.len()),
            newest: 0,
            filled: 0,
            sum: vec![Complex32::ZERO; of.size + 1],
            samples: vec![0.0; 2 * of.size],
            scratch: vec![Complex32::ZERO; of.forward.get_scratch_len().max(of.inverse.get_scratch_len())],
        }
    }

    /// Takes in the partition that has been gathered.
    fn push(&mut self, of: &Partitions) {
        (self.newest, self.filled) = ((self.newest + 1) % of.count(), of.count().min(self.filled + 1));
        self.samples.copy_from_slice(&self.input);
        self.input.copy_within(of.size.., 0);
        let spectrum = &mut self.spectra[self.newest * (of.size + 1)..][..of.size + 1];
        of.forward.process_with_scratch(&mut self.samples, spectrum, &mut self.scratch).ok();
    }

    /// Adds the products of one part in so many of the partitions.
    fn multiply(&mut self, of: &Partitions, part: usize, parts: usize) {
        let (count, bins) = (of.count(), of.size + 1);
        for age in count * part / parts..self.filled.min(count * (part + 1) / parts) {
            let heard = &self.spectra[(self.newest + count - age) % count * bins..][..bins];
            for ((sum, heard), response) in self.sum.iter_mut().zip(heard).zip(&of.spectra[age * bins..]) {
                *sum += heard * response;
            }
        }
    }

    fn finish(&mut self, of: &Partitions, out: &mut [f32]) {
        // It objects only to input that is not finite, which shows in the samples.
        of.inverse.process_with_scratch(&mut self.sum, &mut self.samples, &mut self.scratch).ok();
        self.sum.fill(Complex32::ZERO);
        out.copy_from_slice(&self.samples[of.size..]);
    }

    fn reset(&mut self) {
        self.input.fill(0.0);
        self.filled = 0;
        self.sum.fill(Complex32::ZERO);
    }
}

/// One channel of sound on its way through a response.
pub struct Convolution {
    response: Arc<Response>,
    head: History,
    tail: History,
    /// What the long partitions add to the present one.
    late: Vec<f32>,
    step: usize,
    /// Frames since the start of the last block in which anything audible went in.
    quiet: usize,
}

impl Convolution {
    pub fn new(response: Arc<Response>) -> Self {
        let (head, tail) = (History::new(&response.head), History::new(&response.tail));
        Self { response, head, tail, late: vec![0.0; LONG], step: 0, quiet: usize::MAX }
    }

    pub fn process(&mut self, block: &mut Block) {
        let Response { head, tail, frames } = &*self.response;
        if *frames == 0 {
            return block.fill(0.0);
        }
        self.quiet = if block.iter().any(|it| it.abs() > SILENCE) { 0 } else { self.quiet.saturating_add(BLOCK) };
        self.head.input[BLOCK..].copy_from_slice(block);
        self.tail.input[LONG + self.step * BLOCK..][..BLOCK].copy_from_slice(block);
        self.head.push(head);
        self.head.multiply(head, 0, 1);
        self.head.finish(head, block);
        if tail.count() > 0 {
            block.iter_mut().zip(&self.late[self.step * BLOCK..]).for_each(|(sample, late)| *sample += late);
            self.tail.multiply(tail, self.step, STEPS);
            self.step = (self.step + 1) % STEPS;
            if self.step == 0 {
                self.tail.finish(tail, &mut self.late);
                self.tail.push(tail);
            }
        }
    }

    pub fn has_response_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.response, &other.response)
    }

    pub fn is_ringing(&self) -> bool {
        self.quiet < self.response.frames + BLOCK
    }

    pub fn reset(&mut self) {
        self.head.reset();
        self.tail.reset();
        self.late.fill(0.0);
        self.quiet = usize::MAX;
    }
}
