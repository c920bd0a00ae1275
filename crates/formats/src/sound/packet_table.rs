//! Packets whose places in the file are all known beforehand, as in MP4 and MPEG audio.

use std::fs::File;

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use super::Fault;
use super::container::chunks::read_at;
use crate::error::Problem;

/// Four days of AAC or Opus.
const MAX_PACKETS: usize = 1 << 24;

pub(super) struct PacketTable {
    pub params: AudioCodecParameters,
    pub ticks_a_second: f64,
    entries: Vec<Entry>,
    /// The length of all the packets.
    pub ticks: u64,
}

struct Entry {
    offset: u64,
    tick: u64,
    bytes: u32,
}

impl PacketTable {
    pub fn new(params: AudioCodecParameters, ticks_a_second: f64) -> Self {
        Self { params, ticks_a_second, entries: Vec::new(), ticks: 0 }
    }

    /// A packet of no bytes stands for one that was lost.
    pub fn add(&mut self, offset: u64, bytes: u32, ticks: u32) -> Result<(), Fault> {
        if self.entries.len() == MAX_PACKETS {
            return Err(Fault::Unsupported(format!("a sound of more than {MAX_PACKETS} packets")));
        }
        self.entries.push(Entry { offset, tick: self.ticks, bytes });
        self.ticks += u64::from(ticks);
        Ok(())
    }

    /// The index of the packet in which a tick lies, or of the last.
    pub fn index_at(&self, tick: u64) -> usize {
        self.entries.partition_point(|entry| entry.tick <= tick).saturating_sub(1)
    }

    pub fn read(&self, file: &File, index: usize) -> Result<Option<Packet>, Problem> {
        let Some(&Entry { offset, tick, bytes }) = self.entries.get(index) else { return Ok(None) };
        let ticks = self.entries.get(index + 1).map_or(self.ticks, |next| next.tick) - tick;
        let data = read_at(file, offset..offset + u64::from(bytes))?;
        Ok(Some(Packet::new(0, Timestamp::new(tick as i64), Duration::new(ticks), data)))
    }
}
