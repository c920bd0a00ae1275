//! The status that a player reports.

use std::collections::HashMap;
use std::sync::Arc;

use arras_engine::node::script::Interface;
use arras_engine::{Activity, Audition, Material, Pulse, Scope, StepInfo, Transport};
use arras_graph::{Flat, NodeKey, Owner, Patch, Problem};

use super::{Device, Recording};

#[derive(Clone, Debug)]
pub struct Status {
    /// The patch that all else here is about. It may be a little behind the last one given.
    pub patch: Arc<Patch>,
    /// `patch` with its subpatches expanded. Keys here, and those given to the player, are this patch's keys.
    pub flat: Arc<Flat>,
    pub problems: Vec<Problem>,
    /// The nodes that are being worked out, and how far each has got, from 0 to 1.
    pub working: HashMap<NodeKey, f32>,
    /// The outputs of the material nodes that are ready.
    pub materials: HashMap<NodeKey, Vec<Material>>,
    pub transport: Transport,
    /// The device, or why there is none.
    pub device: Result<Device, String>,
    /// The player has not yet tried to open a device, so `device` tells nothing.
    pub is_starting: bool,
    /// How many times the transport has been asked to start.
    pub plays: u64,
    /// How many commands the player has acted on.
    pub commands: u64,
    pub readings: Readings,
    /// The activity of each output that is playing. An output node has one too, under 0.
    pub activity: HashMap<(NodeKey, usize), Activity>,
    /// The value of each parameter, by its id, that a control wire or a script is moving.
    pub moving: HashMap<(Owner, u32), f64>,
    /// What each script has declared.
    pub scripts: HashMap<NodeKey, Interface>,
    /// For the live input and the gamepad, if switched on: the name of the device, or why there is none.
    pub input: Option<Result<String, String>>,
    pub gamepad: Option<Result<String, String>>,
    /// The starts of the last few seconds, oldest first.
    pub pulses: Vec<Pulse>,
    /// The schedule in order, or what it would be.
    pub steps: Vec<StepInfo>,
    pub scope: Option<Scope>,
    pub audition: Option<Audition>,
    /// The time of a previewed or scrubbed piece that is being heard.
    pub preview: Option<f64>,
    /// The recording that is running, or else the last.
    pub recording: Option<Recording>,
}

impl Default for Status {
    fn default() -> Self {
        Self {
            patch: Arc::default(),
            flat: Arc::default(),
            problems: Vec::new(),
            working: HashMap::new(),
            materials: HashMap::new(),
            transport: Transport::Stopped,
            device: Err("looking for a sound device".into()),
            is_starting: true,
            plays: 0,
            commands: 0,
            readings: Readings::default(),
            activity: HashMap::new(),
            moving: HashMap::new(),
            scripts: HashMap::new(),
            input: None,
            gamepad: None,
            pulses: Vec::new(),
            steps: Vec::new(),
            scope: None,
            audition: None,
            preview: None,
            recording: None,
        }
    }
}

/// The counts are since the transport last started.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Readings {
    pub seconds: f64,
    /// The largest sample on the left and right since the last status, before the limiter.
    pub peak: [f32; 2],
    /// The largest share of its time that the audio thread has needed, since the last status.
    pub load: f32,
    pub voices: usize,
    /// Voices that were faded out or never started, for want of room.
    pub stolen: u64,
    /// Times that a texture, a script or the live input fell behind.
    pub underruns: u64,
    /// Times that the device ran dry.
    pub dropouts: u64,
}
