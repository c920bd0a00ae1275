//! Slow work, done on worker threads and cached.

mod job_cache;
mod key;
mod make;
mod materials;
mod memory_estimate;

pub(crate) use job_cache::{JobCache, JobOutput, Poll, REPORT_IT};
pub use key::{Key, KeyMaker};
pub use make::{MakeMaterials, MaterialCache, set_material_cache};
pub(crate) use materials::{Evaluation, Pending};
pub(crate) use memory_estimate::MemoryEstimate;
