//! Gain and pan, which templates and signals share.

use arras_graph::Param;

pub const GAIN: Param = Param::gain("gain", -120.0..=24.0, 0.0).main().help("Makes it louder or quieter.");
pub const PAN: Param = Param::linear("pan", -1.0..=1.0, 0.0)
    .help("From -1, left, to 1, right. For a sound of several channels it is a balance.");
