//! Tells a texture what to play when, after Cardle's *Automated Sound Editing* (2004, sections 3.3.2, 3.4.2 and 3.4.4).
//!
//! A [`Constraint`] weighs some regions of the source along the output's time, and a [`Guide`] is a recording to
//! follow. This module turns both into a bias for each grain of the source. [`crate::grain`] makes the choices.

mod demands;
mod director;
mod guide;
mod leveller;
mod rules;

use std::sync::Arc;

use arras_core::line::Line;
use arras_core::regions::Regions;
pub(crate) use director::{Director, RequiredStart};
pub(crate) use guide::GuideFeatures;
pub use guide::{Guide, GuideWeights};
pub(crate) use leveller::Leveller;
pub(crate) use rules::Marks;

/// How much some regions of the source are wanted, from -1 (never) through 0 (as in the source) to 1 (only these).
#[derive(Clone, Debug)]
pub struct Constraint {
    /// The constraint's name in conflict messages.
    pub name: String,
    /// While one of their calls lasts, its weight stands in for the constraint's on the regions that it names.
    pub regions: Arc<Regions>,
    /// The weight against seconds of output. A live weight is added to it.
    pub curve: Line,
}

/// All that is asked of a texture beforehand. The default asks nothing.
#[derive(Clone, Debug, Default)]
pub struct Direction {
    pub constraints: Vec<Constraint>,
    pub guide: Option<Guide>,
}

impl Direction {
    pub fn is_empty(&self) -> bool {
        self.constraints.is_empty() && self.guide.is_none()
    }
}

/// Hard constraints that could not all hold.
#[derive(Clone, Debug, PartialEq)]
pub struct Conflict {
    /// When the conflict began, in seconds of the texture's own time.
    pub time: f64,
    /// Names the constraints, and says which gave way.
    pub message: String,
}
