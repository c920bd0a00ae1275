//! Taking a recording apart.

pub mod residue;
pub mod transient_detector;

const FAMILY: &str = "Analysis";
