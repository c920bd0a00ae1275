//! The half of the plug-in's engine that lives on the host's audio thread.

use std::sync::Weak;

use arras_core::BLOCK;
use arras_core::channels::ChannelMatrix;
use arras_core::midi::{ALL_SOUND_OFF, Action, CHANNELS, Message, SUSTAIN_PEDAL};

use super::{Feeds, serve};
use crate::audio::{Position, Runner};

/// Every change takes effect [`LATENCY`](Self::LATENCY) frames after the next frame that it fills.
pub struct PluginProcessor {
    runner: Runner,
    rate: f64,
    feeds: Feeds,
}

impl PluginProcessor {
    pub const LATENCY: usize = BLOCK;

    pub(super) fn new(mut runner: Runner, rate: u32, feeds: Feeds) -> Self {
        runner.pull(0);
        runner.host();
        runner.skips_fades = true;
        Self { runner, rate: rate.into(), feeds }
    }

    pub fn follow(&mut self, position: Position) {
        let (host, offset) = self.runner.host();
        host.follow(position, offset, self.rate);
    }

    /// Moves the parameters that the handles hold, in order. A value that is no number leaves its parameter alone.
    pub fn set_handles(&mut self, values: impl IntoIterator<Item = f64>) {
        for (handle, value) in self.runner.host().0.handles.iter_mut().zip(values) {
            *handle = Some(value).filter(|value| value.is_finite());
        }
    }

    pub fn send(&mut self, message: Message) {
        self.runner.receive(message);
    }

    /// Ends all notes and echoes.
    pub fn all_sound_off(&mut self) {
        for channel in 0..CHANNELS as u8 {
            // Controllers stay where they are, as real parameters do.
            self.send(Message { channel, action: Action::Bend(0) });
            for number in [SUSTAIN_PEDAL, ALL_SOUND_OFF] {
                self.send(Message { channel, action: Action::Control { number, value: 0 } });
            }
        }
        self.runner.reset_signals();
        self.runner.skips_fades = true;
    }

    /// Says how many frames the host asks for at once, when it plays live.
    pub fn expect(&mut self, frames: usize) {
        self.runner.expect(frames);
    }

    /// In a bounce this locks and allocates, to do the work that the feeders would otherwise do ahead.
    pub fn fill(&mut self, left: &mut [f32], right: &mut [f32], is_bounce: bool) {
        let mut frames = left.iter_mut().zip(right);
        while frames.len() > 0 {
            let pulled = self.runner.pull(frames.len());
            let matrix = ChannelMatrix::new(pulled.channel_set, 2.into());
            for (index, (left, right)) in pulled.range.clone().zip(&mut frames) {
                let mut frame = [0.0; 2];
                matrix.apply(pulled.channels.iter().map(|block| block[index]), &mut frame);
                [*left, *right] = frame;
            }
            if pulled.range.end == BLOCK {
                self.run_block(is_bounce);
            }
        }
    }

    /// Runs a block now, so that the next change falls within the block after it.
    fn run_block(&mut self, is_bounce: bool) {
        if is_bounce && let Ok(feeds) = self.feeds.lock() {
            feeds.iter().filter_map(Weak::upgrade).for_each(|feed| _ = serve(&feed));
        }
        self.runner.skips_fades |= is_bounce;
        self.runner.skips_fades = self.runner.pull(0).channels.as_flattened().iter().all(|sample| *sample == 0.0);
    }
}
