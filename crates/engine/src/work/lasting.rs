//! Keeps materials from one run of the program to the next. `docs/cache.md` tells what is kept.

use std::path::Path;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use arras_formats::cache::Cache;
use arras_formats::memory;
use arras_formats::stored::{self, Stored};

use super::{Key, KeyMaker};
use crate::node::material::{Failure, Job, Make, Material};

/// Work that is not analysis is kept only if it took this long, so that dragging a slider does not fill the cache.
const SLOW: Duration = Duration::from_millis(250);
/// The memory that a node is taken to need, in multiples of its inputs.
pub(super) const WORKING_COPIES: usize = 2;

static DISK: OnceLock<(Cache, Key)> = OnceLock::new();

/// Has every engine in this process keep its analysis in a cache. Without this call, none does.
///
/// `edition` must change whenever the program does, since another build may work out other results.
pub fn keep_analysis_in(cache: Cache, edition: &str) {
    DISK.get_or_init(|| (cache, KeyMaker::new(edition).key()));
}

/// A node's materials, and the key by which the nodes downstream know them.
///
/// A node that reads a file always runs, and its results are known by their contents. So no key downstream depends on
/// a file's place or time: it lasts through a move, and changes with any sample.
pub fn materials(job: &mut Job<'_>, make: Make, key: Key) -> Result<(Vec<Material>, Key), Failure> {
    if job.params.iter().any(|(param, value)| value.and_then(|value| param.file_in(value)).is_some()) {
        let made = Stored { materials: make(job)?, notes: Vec::new() };
        let mut contents = KeyMaker::new("contents");
        return match stored::encode(Path::new(""), &mut contents, &made, &[], job.progress) {
            Err(error) if error.is_cancelled() => Err(Failure::Cancelled),
            encoded => Ok((made.materials, encoded.map_or(key, |()| contents.key()))),
        };
    }
    let Some((cache, edition)) = DISK.get() else { return Ok((make_within_memory(job, make)?, key)) };
    let name = KeyMaker::new("entry").with((edition, key)).key().to_string();
    let shared: Vec<_> = job.inputs.iter().filter_map(|(_, material)| material.clip().cloned()).collect();
    // Progress never falls, so an entry that turns out to be damaged must not report any.
    let (reading, writing) = (job.progress.stage(0.0, 0.0), job.progress.stage(1.0, 1.0));
    if let Some(Stored { materials, notes }) = cache.get(&name, &shared, &reading) {
        job.warnings = notes;
        return Ok((materials, key));
    }
    let began = Instant::now();
    let made = Stored { materials: make_within_memory(job, make)?, notes: job.warnings.clone() };
    let is_analysis = !shared.is_empty();
    if is_analysis || began.elapsed() >= SLOW {
        cache.put(&name, &made, &shared, &writing);
    }
    Ok((made.materials, key))
}

/// Memory that grows bit by bit is watched by the workshop. This guards against the requests that come all at once.
fn make_within_memory(job: &mut Job<'_>, make: Make) -> Result<Vec<Material>, Failure> {
    let _claim =
        memory::claim(WORKING_COPIES * job.inputs.iter().map(|(_, material)| material.bytes()).sum::<usize>())?;
    make(job)
}
