//! Runs a material node, through the process's disk cache if it has one.

use std::sync::OnceLock;

use arras_core::memory;

use super::Key;
use crate::node::material::{Failure, Job, Make, Material};

/// The memory that a node is taken to need, in multiples of its inputs.
pub(super) const WORKING_COPIES: usize = 2;

pub type MakeMaterials<'a> = dyn Fn(&mut Job<'_>) -> Result<Vec<Material>, Failure> + 'a;

/// Keeps materials from one run of the program to the next.
pub trait MaterialCache: Send + Sync {
    /// The materials of a job, and the key by which the nodes downstream know them.
    fn materials(&self, job: &mut Job<'_>, key: Key, make: &MakeMaterials<'_>)
    -> Result<(Vec<Material>, Key), Failure>;
}

static CACHE: OnceLock<Box<dyn MaterialCache>> = OnceLock::new();

/// Only the first call counts.
pub fn set_material_cache(cache: impl MaterialCache + 'static) {
    CACHE.get_or_init(|| Box::new(cache));
}

/// One material for each output, and their key.
pub(super) fn materials(job: &mut Job<'_>, make: Make, key: Key) -> Result<(Vec<Material>, Key), Failure> {
    let make = |job: &mut Job<'_>| {
        // The job cache watches memory that grows bit by bit. This guards against the requests that come all at once.
        let bytes: usize = job.inputs.iter().map(|(_, material)| material.bytes()).sum();
        let _claim = (bytes > 0).then(|| memory::claim(WORKING_COPIES * bytes)).transpose()?;
        Ok(make(job)?.in_order(job.spec))
    };
    match CACHE.get() {
        Some(cache) => cache.materials(job, key, &make),
        None => Ok((make(job)?, key)),
    }
}
