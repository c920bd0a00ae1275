//! What the audio thread tells the others, without waiting for them.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};

/// The controls of a gamepad, by their places on it.
pub const GAMEPAD: [&str; 12] = [
    "left_x",
    "left_y",
    "right_x",
    "right_y",
    "left_trigger",
    "right_trigger",
    "left_bumper",
    "right_bumper",
    "south",
    "east",
    "west",
    "north",
];

/// Every access is relaxed: each counter stands alone.
#[derive(Debug, Default)]
pub struct Stats {
    /// Frames since the transport started.
    pub frames: AtomicU64,
    /// The serial of the schedule that last ran.
    pub playing: AtomicU64,
    /// The newest schedule whose fades are over.
    pub settled: AtomicU64,
    /// The schedule that is playing, if it has nothing left to play, or else 0.
    pub exhausted: AtomicU64,
    pub voices: AtomicUsize,
    /// Voices that were faded out or never started, for want of room.
    pub stolen: AtomicU64,
    /// Times that a worker or the live input fell behind.
    pub underruns: AtomicU64,
    /// Times that the device ran dry.
    pub dropouts: AtomicU64,
    /// The greatest since they were last taken. These are the bits of an `f32`, which order as the number does.
    pub peaks: [AtomicU32; 2],
    pub load: AtomicU32,
    /// Set from outside: the id of the step whose signal is wanted, and the channels to record. 0 is none.
    pub probed: AtomicU64,
    pub probed_output: AtomicUsize,
    pub recorded_channels: AtomicUsize,
    /// Also from outside: the rate of the live input, or 0, and the bits of where each control of a gamepad stands.
    pub input_rate: AtomicU32,
    pub gamepad: [AtomicU32; GAMEPAD.len()],
    /// And the bits of how far the monitor volume turns the device's sound down, in dB.
    pub monitor_db: AtomicU32,
    /// More MIDI came than could wait, since the transport started.
    pub has_lost_midi: AtomicBool,
    /// A fault in the engine itself has ended the sound, since the transport started.
    pub has_panicked: AtomicBool,
    /// The recording has a gap, because its ring was full.
    pub has_gap: AtomicBool,
}

impl Stats {
    pub fn move_gamepad(&self, control: usize, position: f32) {
        if let Some(stat) = self.gamepad.get(control).filter(|_| position.is_finite()) {
            stat.store(position.clamp(-1.0, 1.0).to_bits(), Relaxed);
        }
    }
}
