//! What a plug-in's host has said since the last block. All of it is about the next one, so that each note and each
//! turn of the transport keeps its frame, at the price of one block's latency.

use arras_core::BLOCK;

/// How many parameters a host can hold.
pub const HANDLES: usize = 16;
/// The beats in a second where no host gives a tempo.
const USUAL_TEMPO: f64 = 2.0;
/// A host's time may be this many seconds from where it was expected without having jumped. Some hosts work it out from
/// beats, and round.
const SLACK: f64 = 0.002;

/// Where a host's transport is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    pub is_rolling: bool,
    pub seconds: Option<f64>,
    pub beats: Option<f64>,
    pub beats_per_minute: Option<f64>,
}

#[derive(Debug)]
pub struct Host {
    pub handles: [Option<f64>; HANDLES],
    /// Its time at the block's first frame, while it rolls.
    pub seconds: Option<f64>,
    /// The frame within the block at which it started, stopped or jumped.
    pub turn: Option<usize>,
    /// At the block's first frame. They run on while it is stopped.
    beats: f64,
    /// In beats a second.
    tempo: f64,
}

impl Default for Host {
    fn default() -> Self {
        Self { handles: [None; HANDLES], seconds: None, turn: None, beats: 0.0, tempo: USUAL_TEMPO }
    }
}

impl Host {
    /// Takes the position at a frame within the block. What is missing or absurd is counted on from before.
    pub fn follow(&mut self, position: Position, offset: usize, rate: f64) {
        let (gone, is_sane) = (offset as f64 / rate, |number: &f64| number.abs() < 1e9);
        if let Some(tempo) = position.beats_per_minute.filter(|tempo| (1.0..1e4).contains(tempo)) {
            self.tempo = tempo / 60.0;
        }
        if let Some(beats) = position.beats.filter(|beats| position.is_rolling && is_sane(beats)) {
            self.beats = beats - gone * self.tempo;
        }
        let told = position.seconds.filter(is_sane).map(|seconds| seconds - gone);
        let seconds = position.is_rolling.then(|| told.or(self.seconds).unwrap_or(-gone));
        let has_turned = match (self.seconds, seconds) {
            (Some(expected), Some(seconds)) => (seconds - expected).abs() > SLACK,
            (before, now) => before.is_some() != now.is_some(),
        };
        if has_turned {
            (self.seconds, self.turn) = (seconds, Some(offset));
        }
    }

    pub fn end_block(&mut self, rate: f64) {
        let gone = BLOCK as f64 / rate;
        (self.seconds, self.turn) = (self.seconds.map(|seconds| seconds + gone), None);
        self.beats += gone * self.tempo;
    }

    /// The beats at the block's first frame, which is `seconds` into the take, and the beats in a second.
    pub fn metre(host: Option<&Self>, seconds: f64) -> (f64, f64) {
        host.map_or((seconds * USUAL_TEMPO, USUAL_TEMPO), |host| (host.beats, host.tempo))
    }
}
