//! Keeps materials from one run of the program to the next. `docs/cache.md` tells what is kept.

use std::path::Path;
use std::time::{Duration, Instant};

use arras_engine::node::material::{Failure, Job, Material};
use arras_engine::work::{Key, KeyMaker, MakeMaterials, MaterialCache, set_material_cache};
use arras_formats::cache::Cache;
use arras_formats::stored::{self, Stored};

/// Work that is not analysis is kept only if it took this long, so that dragging a slider does not fill the cache.
const SLOW: Duration = Duration::from_millis(250);
struct DiskCache {
    cache: Cache,
    edition: Key,
}

/// Has every engine in this process keep its analysis in a cache. Without this call, none does.
///
/// `edition` must change whenever the program does, since another build may work out other results.
pub fn keep_analysis_in(cache: Cache, edition: &str) {
    set_material_cache(DiskCache { cache, edition: KeyMaker::new(edition).key() });
}

impl MaterialCache for DiskCache {
    /// A node that reads a file always runs, and its results are known by their contents. So no key downstream depends on
    /// a file's place or time: it lasts through a move, and changes with any sample.
    fn materials(
        &self,
        job: &mut Job<'_>,
        key: Key,
        make: &MakeMaterials<'_>,
    ) -> Result<(Vec<Material>, Key), Failure> {
        if job.params.iter().any(|(param, value)| value.and_then(|value| param.file_in(value)).is_some()) {
            let made = Stored { materials: make(job)?, notes: Vec::new() };
            let mut contents = KeyMaker::new("contents");
            return match stored::encode(Path::new(""), &mut contents, &made, &[], job.progress) {
                Err(error) if error.is_cancelled() => Err(Failure::Cancelled),
                encoded => Ok((made.materials, encoded.map_or(key, |()| contents.key()))),
            };
        }
        let Self { cache, edition } = self;
        let name = KeyMaker::new("entry").with((edition, key)).key().to_string();
        let shared: Vec<_> = job.inputs.iter().filter_map(|(_, material)| material.clip().cloned()).collect();
        // Progress never falls, so an entry that turns out to be damaged must not report any.
        let (reading, writing) = (job.progress.stage(0.0, 0.0), job.progress.stage(1.0, 1.0));
        if let Some(Stored { materials, notes }) = cache.get(&name, &shared, &reading) {
            job.warnings = notes;
            return Ok((materials, key));
        }
        let began = Instant::now();
        let made = Stored { materials: make(job)?, notes: job.warnings.clone() };
        let is_analysis = !shared.is_empty();
        if is_analysis || began.elapsed() >= SLOW {
            cache.put(&name, &made, &shared, &writing);
        }
        Ok((made.materials, key))
    }
}
