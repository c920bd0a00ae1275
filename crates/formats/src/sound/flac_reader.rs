//! Decodes FLAC whose blocks may be of any size, from its start. symphonia finds blocks by searching for their
//! headers, so that it can seek, and passes over any that is far larger than its neighbours.

use std::fs::File;
use std::io::BufReader;
use std::sync::Arc;

use flac_codec::Error;
use flac_codec::decode::{FlacSampleReader, Metadata};

use super::excerpt::{Excerpt, Reader};
use super::source::{Damage, Layout, Source};
use super::{Fault, check_layout};
use crate::error::Problem;

pub(super) struct FlacReader {
    reader: FlacSampleReader<BufReader<Reader>>,
    damage: Damage,
}

impl FlacReader {
    pub fn open(file: Arc<File>, excerpt: &Excerpt) -> Result<Self, Problem> {
        let file = excerpt.reader(file);
        let reader = FlacSampleReader::new(BufReader::new(file)).map_err(|error| Fault::Damaged(error.to_string()))?;
        check_layout(reader.sample_rate(), reader.channel_count().into())?;
        Ok(Self { reader, damage: Damage::default() })
    }
}

impl Source for FlacReader {
    fn layout(&self) -> Layout {
        let (rate, channels) = (self.reader.sample_rate(), self.reader.channel_count().into());
        Layout { rate, channels, frames: self.reader.total_samples(), kept: 0..u64::MAX }
    }

    fn skip_towards(&mut self, _: u64) -> Result<u64, Problem> {
        Ok(0)
    }

    fn next(&mut self, interleaved: &mut Vec<f32>) -> Result<bool, Problem> {
        let step = 0.5f32.powi(self.reader.bits_per_sample() as i32 - 1);
        interleaved.clear();
        match self.reader.fill_buf() {
            Ok(samples) => interleaved.extend(samples.iter().map(|&sample| sample as f32 * step)),
            Err(Error::SampleRateMismatch | Error::ChannelsMismatch | Error::BitsPerSampleMismatch) => {
                self.damage.has_sequel = true;
            }
            Err(_) => self.damage.is_cut_short = true,
        }
        self.reader.consume(interleaved.len());
        Ok(!interleaved.is_empty())
    }

    fn damage(&self) -> Damage {
        self.damage
    }
}
