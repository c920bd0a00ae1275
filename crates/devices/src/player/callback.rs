//! The body of the device's callback: fits the runner's channels to the device's, and limits the level.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use arras_core::channels::ChannelMatrix;
use arras_core::limiter::Limiter;
use arras_core::shapes::ease;
use arras_core::units::db_to_amplitude;
use arras_engine::audio::{Runner, Stats};
use cpal::{FromSample, SizedSample};
use rtrb::{Consumer, Producer, RingBuffer};

use super::outputs::Outputs;

/// A stream may open in the middle of a sound.
const FADE_IN_SECONDS: f64 = 0.02;
/// The time constant with which the monitor volume follows its slider.
const MONITOR_SECONDS: f64 = 0.01;

/// Holds the runner for as long as a stream lives, and returns it to the engine thread when the stream is dropped.
pub struct Callback {
    runner: Option<Box<Runner>>,
    home: Producer<Box<Runner>>,
    stats: Arc<Stats>,
    limiter: Limiter,
    rate: f64,
    frame: Vec<f32>,
    outputs: Outputs,
    matrix: ChannelMatrix,
    frames_played: u64,
    /// The amplitude that the monitor volume has reached.
    monitor: f32,
}

impl Callback {
    pub fn new(
        mut runner: Box<Runner>,
        stats: Arc<Stats>,
        rate: u32,
        outputs: Outputs,
    ) -> (Self, Consumer<Box<Runner>>) {
        runner.make_resident();
        let (channels, matrix) = (outputs.count, outputs.matrix(2.into()));
        let (home, homecoming) = RingBuffer::new(1);
        let (limiter, frame) = (Limiter::new(rate, channels), vec![0.0; channels.max(1)]);
        let (rate, monitor) = (f64::from(rate), monitor_amplitude(&stats));
        (
            Self {
                runner: Some(runner),
                home,
                stats,
                limiter,
                rate,
                frame,
                outputs,
                matrix,
                frames_played: 0,
                monitor,
            },
            homecoming,
        )
    }

    /// For a stream that opens before the sound starts, whose first attack must stay whole.
    pub fn skip_fade_in(&mut self) {
        self.frames_played = (FADE_IN_SECONDS * self.rate).ceil() as u64;
    }

    pub fn fill<T: SizedSample + FromSample<f32>>(&mut self, interleaved: &mut [T]) {
        let Some(runner) = &mut self.runner else { return };
        // The monotonic clock is read from shared memory, without entering the kernel.
        let began = Instant::now();
        let mut frames = interleaved.chunks_exact_mut(self.frame.len());
        let (count, mut peaks) = (frames.len(), [0.0f32; 2]);
        runner.expect(count);
        let (monitor, easing) = (monitor_amplitude(&self.stats), (MONITOR_SECONDS * self.rate).recip() as f32);
        while frames.len() > 0 {
            let pulled = runner.pull(frames.len());
            if pulled.channel_set != self.matrix.from {
                self.matrix = self.outputs.matrix(pulled.channel_set);
            }
            for (index, out) in pulled.range.zip(&mut frames) {
                self.matrix.apply(pulled.channels.iter().map(|block| block[index]), &mut self.frame);
                self.monitor += (monitor - self.monitor) * easing;
                let gain = self.monitor * ease(self.frames_played as f64 / (FADE_IN_SECONDS * self.rate)) as f32;
                self.frames_played += 1;
                peaks
                    .iter_mut()
                    .zip(self.frame.iter().cycle())
                    .for_each(|(peak, sample)| *peak = peak.max(sample.abs()));
                self.limiter.process(&mut self.frame);
                out.iter_mut()
                    .zip(&self.frame)
                    .for_each(|(out, sample)| *out = T::from_sample((sample * gain).min(BELOW_ONE)));
            }
        }
        for (stat, peak) in self.stats.peaks.iter().zip(peaks) {
            stat.fetch_max(peak.to_bits(), Relaxed);
        }
        let load = began.elapsed().as_secs_f64() * self.rate / count.max(1) as f64;
        self.stats.load.fetch_max((load as f32).to_bits(), Relaxed);
    }
}

fn monitor_amplitude(stats: &Stats) -> f32 {
    db_to_amplitude(f32::from_bits(stats.monitor_db.load(Relaxed)).min(0.0).into()) as f32
}

/// Integer formats end one step short of 1.
const BELOW_ONE: f32 = 1.0 - f32::EPSILON;

impl Drop for Callback {
    fn drop(&mut self) {
        if let Some(runner) = self.runner.take() {
            self.home.push(runner).ok();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_monitor_volume_glides_down_and_never_up_from_unity() {
        let (runner, runner_handle) = Runner::new(48_000);
        let (mut callback, _home) =
            Callback::new(Box::new(runner), runner_handle.stats.clone(), 48_000, Outputs::in_wav_order(1));
        for (db, frames, amplitudes) in
            [(-20.0f32, 48, 0.9..0.95), (-20.0, 9600, 0.099..0.101), (6.0, 9600, 0.99..1.001)]
        {
            runner_handle.stats.monitor_db.store(db.to_bits(), Relaxed);
            callback.fill(&mut vec![0.0f32; frames]);
            assert!(amplitudes.contains(&callback.monitor), "{}", callback.monitor);
        }
    }

    #[test]
    fn the_runner_outlives_its_stream() {
        let (runner, runner_handle) = Runner::new(48_000);
        let (mut callback, mut homecoming) =
            Callback::new(Box::new(runner), runner_handle.stats, 48_000, Outputs::in_wav_order(2));
        let mut samples = [1u16; 882];
        callback.fill(&mut samples);
        assert_eq!(samples, [32_768; 882]);
        assert!(homecoming.pop().is_err());
        drop(callback);
        assert!(homecoming.pop().is_ok());
    }
}
