//! Follows a knob, wheel or pedal. A parameter that has learned a controller is wired to one of these.

use arras_dsp::{BLOCK, Block};
use arras_engine::node::signal::{Layout, Processor, Signal};
use arras_engine::node::{Behaviour, NodeKind};
use arras_formats::midi::{Action, Message};
use arras_graph::{
    DEPTH, Edit, End, Made, Node, NodeSpec, Param, Patch, Port, PortType, Target, VOLUME_SPAN_DB, Wire, gain_control,
    route,
};

use super::{CHANNEL, NOTES, TOP, channel};

const NUMBER: Param = Param::linear("number", 0.0..=TOP, 1.0)
    .whole()
    .main()
    .help("Which controller it follows: 1 is the modulation wheel, 7 the volume and 11 the expression pedal.");
const REST: Param = Param::linear("rest", 0.0..=1.0, 0.0)
    .help("The place along the controller's travel at which it moves nothing. It is taken to be there until it moves.");

pub static CONTROLLER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "controller",
        family: super::FAMILY,
        help: "Moves parameters with a MIDI knob, wheel or pedal. \
               With nothing wired to it, it hears what an instrument would.",
        inputs: &[NOTES],
        outputs: &[Port::new("control", PortType::Control)],
        params: &[NUMBER, CHANNEL, REST],
    },
    behaviour: Behaviour::Signal {
        layout: |_| Layout::Control,
        build: |rate, _| {
            let share = 1.0 - (-(BLOCK as f64) / (SMOOTHING_SECONDS * f64::from(rate))).exp();
            Box::new(Controller { share, position: None, smoothed: None })
        },
    },
};

/// The time constant of each of two smoothers in a row, which round off a controller's 128 steps.
const SMOOTHING_SECONDS: f64 = 0.008;

struct Controller {
    /// How much of its way a smoother goes in a block.
    share: f64,
    position: Option<u8>,
    smoothed: Option<[f64; 2]>,
}

impl Processor for Controller {
    fn process(&mut self, signal: &Signal<'_>, _: &mut [Block]) {
        let values = signal.now();
        self.position = signal.controller(channel(values), values.whole(&NUMBER) as u8).or(self.position);
        let wanted = self.position.map_or(0.0, |position| f64::from(position) / TOP - values.get(&REST));
        let [first, second] = self.smoothed.get_or_insert([wanted; 2]);
        *first += (wanted - *first) * self.share;
        *second += (*first - *second) * self.share;
    }

    fn control(&self) -> f64 {
        self.smoothed.map_or(0.0, |[_, second]| second)
    }
}

/// The edits by which the controller that sent `moved` spans the whole slider of a parameter, in place of any that the
/// parameter had learned. The parameter keeps its own value, which holds until the controller moves. A gain is
/// only turned down from there.
pub fn learn(patch: &Patch, param: &End, moved: Message) -> Result<Vec<Edit>, String> {
    let (catalog, kind) = (crate::library().catalog(), CONTROLLER.spec.kind);
    let Action::Control { number, .. } = moved.action else { return Err("move a knob, a wheel or a pedal".into()) };
    let (mut trial, mut edits) = (patch.clone(), Vec::new());
    let mut apply = |trial: &mut Patch, edit: Edit| {
        edits.push(edit.clone());
        trial.apply(catalog, edit).map_err(|error| error.0)
    };
    for (key, wire) in patch.wires().filter(|(_, wire)| wire.to == *param && patch[wire.from.node].kind == kind) {
        let is_shared = patch.wires().any(|(other, it)| other != key && it.from.node == wire.from.node);
        apply(&mut trial, if is_shared { Edit::Disconnect(key) } else { Edit::RemoveNode(wire.from.node) })?;
    }
    let params = [(NUMBER, f64::from(number)), (CHANNEL, f64::from(moved.channel) + 1.0)];
    let params = params.map(|(param, value)| (param.name.to_owned(), value.into())).into();
    let node = Node { name: trial.free_name(kind), kind: kind.into(), params, ..Node::default() };
    let Made::Node(node) = apply(&mut trial, Edit::AddNode(node))? else { return Err("no node was added".into()) };
    let mut params = [(DEPTH.name.to_owned(), 1.0.into())].into();
    if let Target::Param(owners, declared) = route(&trial, catalog, &node.into(), param)?.target {
        let settings = owners.first().and_then(|&owner| trial.settings(owner)).cloned().unwrap_or_default();
        let rest = declared.travel(settings.get(declared.name).filter(|value| declared.check(value).is_ok()));
        let rest = rest.ok_or_else(|| format!("\"{}\" has no number to move; set one", declared.name))?;
        let rest = if declared.is_gain() { 1.0 } else { rest };
        if declared.is_gain() {
            params = gain_control(declared, VOLUME_SPAN_DB, 0.0);
        }
        apply(&mut trial, Edit::Set { owner: node.into(), param: REST.name.into(), value: Some(rest.into()) })?;
    }
    apply(&mut trial, Edit::Connect(Wire { params, ..Wire::new(node, param.clone()) }))?;
    Ok(edits)
}
