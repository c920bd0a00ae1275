//! Endless backgrounds, grown from a short recording.

use std::sync::Arc;

use arras_core::MAX_CLIP_SAMPLES;
use arras_core::material::Clip;
use arras_core::resample::convert_rate;
use arras_engine::node::material::{Failure, Job};

use crate::ports;

mod directed;
pub mod grain_texture;
pub mod overlap_add_texture;
pub mod wavelet_texture;

const FAMILY: &str = "Textures";

/// A texture's source, at the rate that it will play at.
fn clip_at(job: &Job<'_>, rate: u32) -> Result<Arc<Clip>, Failure> {
    let clip = job.input(&ports::CLIP)?;
    if clip.seconds() * f64::from(rate) * clip.channels.len() as f64 > MAX_CLIP_SAMPLES as f64 {
        let cause = format!("at {rate} Hz its clip would hold more than {MAX_CLIP_SAMPLES} samples");
        return Err(format!("{cause}; load a shorter part, as a few seconds are enough").into());
    }
    Ok(if clip.rate == rate { clip.clone() } else { convert_rate(clip, rate, job.progress)?.into() })
}
