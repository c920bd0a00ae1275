//! The spectral peaks of a clip.

use std::sync::Arc;

use crate::material::Clip;

/// The spectral peaks of a region of a clip, frame by frame.
#[derive(Clone, Debug)]
pub struct Peaks {
    /// The sound that they were found in.
    pub clip: Arc<Clip>,
    /// Where the analysed region begins, in seconds.
    pub start: f64,
    /// Where it ends.
    pub end: f64,
}

impl Peaks {
    /// The memory that it holds, apart from the clip, which is shared.
    pub fn bytes(&self) -> usize {
        size_of::<Self>()
    }
}
