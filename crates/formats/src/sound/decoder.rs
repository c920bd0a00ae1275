//! Decodes sound that lies in packets, and keeps going past damage where it can.

use arras_core::channels::ChannelLayout;

use super::packets::{Ending, Packets};
use super::source::{Damage, Layout, Source};
use super::{Fault, check_layout};
use crate::error::Problem;

/// How much is decoded before a selection, for the codec to settle: a second, or four of the longest Vorbis packets.
const RUN_UP_SECONDS: u64 = 1;
const MIN_RUN_UP_FRAMES: u64 = 16_384;

pub(super) struct Decoder {
    packets: Packets,
    layout: Layout,
    /// The length that the header states, where that is not a guess.
    promised_frames: Option<u64>,
    /// The tick at which the first frame lies.
    first_tick: i64,
    /// Frames that were decoded ahead. Only the opening ones tell the true rate and channels of some files.
    ahead: Option<Vec<f32>>,
    /// The frames handed out or skipped.
    position: u64,
    /// The samples in the last good packet.
    packet_samples: usize,
    damaged_packets: usize,
    ending: Option<Ending>,
}

impl Decoder {
    pub fn open(mut packets: Packets) -> Result<Self, Problem> {
        let stated = packets.stated;
        let (mut opening, mut damaged_packets, mut last_damage) = (Vec::new(), 0, None);
        let ((rate, channels), first_tick, ending) = loop {
            match packets.next()? {
                Ok(packet) => match packets.codec.decode(&packet, &mut opening) {
                    Ok(_) if opening.is_empty() => {}
                    Ok(layout) => break (layout, packet.pts.saturating_add(packet.trim_start).get(), None),
                    Err(problem) => (damaged_packets, last_damage) = (damaged_packets + 1, Some(problem)),
                },
                Err(ending) => break (last_damage.map_or(stated.ok_or(Fault::NoTrack.into()), Err)?, 0, Some(ending)),
            }
        };
        check_layout(rate, channels)?;
        let (kept, (frames, is_promised)) = (packets.kept(), packets.length(rate));
        let promised_frames = frames.filter(|_| is_promised);
        Ok(Self {
            packets,
            layout: Layout { rate, channels, frames, kept },
            promised_frames,
            first_tick,
            packet_samples: opening.len(),
            ahead: Some(opening),
            position: 0,
            damaged_packets,
            ending,
        })
    }

    /// Passes packets by until `run_up` frames before `frame`, and decodes from there. Gives where it got to.
    fn run_up_to(&mut self, frame: u64, run_up: u64, tick_frames: f64) -> Result<u64, Problem> {
        let (mut end, mut samples) = (0, Vec::new());
        loop {
            let packet = match self.packets.next()? {
                Ok(packet) => packet,
                Err(ending) => {
                    self.ending = Some(ending);
                    return Ok(end);
                }
            };
            let frame_at = |tick: i64| (tick.saturating_sub(self.first_tick) as f64 * tick_frames).round() as u64;
            let length = if self.promised_frames.is_none() { packet.block_dur() } else { packet.dur };
            let start = frame_at(packet.pts.get());
            end = frame_at(packet.pts.saturating_add(length).get());
            if end > frame - run_up
                && self.packets.codec.decode(&packet, &mut samples).is_ok()
                && end > frame - run_up / 2
            {
                self.ahead = Some(samples);
                return Ok(start);
            }
        }
    }
}

impl Source for Decoder {
    fn layout(&self) -> Layout {
        self.layout.clone()
    }

    fn channel_layout(&self) -> Option<ChannelLayout> {
        self.packets.codec.layout(self.layout.channels)
    }

    fn skip_towards(&mut self, frame: u64) -> Result<u64, Problem> {
        let run_up = (RUN_UP_SECONDS * u64::from(self.layout.rate)).max(MIN_RUN_UP_FRAMES);
        let opening_frames = (self.packet_samples / self.layout.channels) as u64;
        let is_far = frame > opening_frames + 2 * run_up && self.ending.is_none();
        let Some(tick_seconds) = self.packets.tick_seconds().filter(|_| is_far) else { return Ok(0) };
        let tick_frames = tick_seconds * f64::from(self.layout.rate);
        let tick = self.first_tick.saturating_add(((frame - run_up) as f64 / tick_frames) as i64);
        self.packets.seek(tick)?;
        self.position = self.run_up_to(frame, run_up, tick_frames)?;
        if self.position > frame || (self.position == 0 && self.ending.is_some()) {
            // The file's times have a gap, or its index leads nowhere, so only counting from the start will do.
            self.packets.rewind()?;
            (self.position, self.ahead, self.ending) = (0, None, None);
        }
        Ok(self.position)
    }

    fn next(&mut self, interleaved: &mut Vec<f32>) -> Result<bool, Problem> {
        if self.ending.is_some() {
            return Ok(false);
        }
        if let Some(ahead) = self.ahead.take() {
            *interleaved = ahead;
        } else {
            match self.packets.next()?.map(|packet| self.packets.codec.decode(&packet, interleaved)) {
                Ok(Ok(layout)) if layout == (self.layout.rate, self.layout.channels) => {
                    self.packet_samples = interleaved.len();
                }
                Ok(Ok(_)) => self.ending = Some(Ending::NewStream),
                Ok(Err(_)) => {
                    self.damaged_packets += 1;
                    *interleaved = vec![0.0; self.packet_samples];
                }
                Err(ending) => self.ending = Some(ending),
            }
        }
        if self.ending.is_none() {
            self.position += (interleaved.len() / self.layout.channels) as u64;
        }
        Ok(self.ending.is_none())
    }

    fn damage(&self) -> Damage {
        let is_cut_short = match (self.ending, self.promised_frames) {
            (None | Some(Ending::NewStream), _) => false,
            (Some(_), Some(promised)) => self.position < promised,
            (Some(ending), None) => ending == Ending::Broken,
        };
        Damage {
            packets: self.damaged_packets,
            is_cut_short,
            has_sequel: self.ending == Some(Ending::NewStream),
            other_tracks: self.packets.other_tracks,
        }
    }
}
