//! The material ports that many nodes have.

use arras_core::material::{Clip, Curve, Events, Motion, Tracks};
use arras_core::peaks::Peaks;
use arras_core::regions::Regions;
use arras_engine::node::material::MaterialPort;

pub const CLIP: MaterialPort<Clip> = MaterialPort::new("clip");
pub const PEAKS: MaterialPort<Peaks> = MaterialPort::new("peaks");
pub const TRACKS: MaterialPort<Tracks> = MaterialPort::new("tracks");
pub const EVENTS: MaterialPort<Events> = MaterialPort::new("events");
pub const CURVE: MaterialPort<Curve> = MaterialPort::new("curve");
pub const REGIONS: MaterialPort<Regions> = MaterialPort::new("regions");
pub const MOTION: MaterialPort<Motion> = MaterialPort::new("motion");
