//! Finds what a patch offers to a performer: its macros and pads, and the sliders and buttons of its scripts.

use arras_devices::Status;
use arras_engine::node::script::{Call, Slider};
use arras_graph::{Catalog, Edit, Node, NodeKey, Param, Params, Patch, PortType, Role, Unit, Value};

use super::Message;
use crate::model::numbers;

/// The most controls of each kind that are shown. More would slow the window down.
const MOST: usize = 64;

#[derive(Default)]
pub struct Controls {
    pub knobs: Vec<Knob>,
    pub pads: Vec<Pad>,
}

/// A macro, or a script's slider.
#[derive(Clone)]
pub struct Knob {
    pub name: String,
    pub is_switch: bool,
    /// The position, from 0 to 1, to which a control wire or a script has moved the value.
    pub moving: Option<f64>,
    path: Vec<NodeKey>,
    node: NodeKey,
    /// The parameter's own value.
    number: f64,
    slider: Option<Slider>,
}

pub struct Pad {
    pub name: String,
    pub press: Message,
    pub stop: Option<Message>,
    /// The node whose starts light the pad.
    pub source: Option<NodeKey>,
}

impl Controls {
    /// A patch with no pad or button gets a pad for each of its templates that is wired to audio.
    pub fn of(patch: &Patch, catalog: &Catalog, status: &Status) -> Self {
        let mut controls = Self::default();
        controls.gather(patch, &[], catalog, status);
        if controls.pads.is_empty() {
            let gives =
                |key, ty| patch.spec(catalog, key).and_then(|it| it.outputs.first()).is_some_and(|it| it.ty == ty);
            let takes_audio = |key| {
                patch.spec(catalog, key).and_then(|it| it.inputs.first()).is_some_and(|it| it.ty == PortType::Audio)
            };
            let is_heard = |key| patch.wires_from(key).any(|(_, wire)| takes_audio(wire.to.node));
            let roots = patch.nodes().filter(|&(key, _)| {
                gives(key, PortType::Template) && patch.role(catalog, key) != Role::Instrument && is_heard(key)
            });
            let pad = |(key, node): (_, &Node)| Some(Pad::of(&node.name, status.flat.output(&[], key, 0)?.0));
            controls.pads.extend(roots.filter_map(pad));
        }
        controls.knobs.truncate(MOST);
        controls.pads.truncate(MOST);
        controls
    }

    fn gather(&mut self, level: &Patch, path: &[NodeKey], catalog: &Catalog, status: &Status) {
        for (key, node) in level.nodes().filter(|(_, node)| !node.bypass) {
            if let Some(inner) = &node.inner {
                self.gather(inner, &[path, &[key]].concat(), catalog, status);
            }
            let (Some(spec), Some(flat)) = (level.spec(catalog, key), status.flat.node(path, key)) else { continue };
            let knob = |name: &str, param: &Param, slider: Option<&Slider>| {
                let params = Params::new(spec.params, &node.params);
                let moving = status.moving.get(&(flat.into(), param.id));
                Knob {
                    name: name.into(),
                    is_switch: spec.param("switch").is_some_and(|it| params.switch(it)),
                    moving: moving.map(|&number| travel(slider, number)),
                    path: path.into(),
                    node: key,
                    number: params.number(param),
                    slider: slider.cloned(),
                }
            };
            match (spec.role, status.scripts.get(&flat)) {
                (Role::Macro, _) => self.knobs.extend(spec.param("value").map(|param| knob(&node.name, param, None))),
                (Role::Pad, _) => {
                    let wire =
                        level.wires_into(key).find(|(_, wire)| wire.to.port.as_deref().is_none_or(|it| it == "sound"));
                    let source = wire.and_then(|(_, wire)| status.flat.node(path, wire.from.node));
                    self.pads.push(Pad { source, ..Pad::of(&node.name, flat) });
                }
                (_, Some(script)) => {
                    self.knobs
                        .extend(script.sliders.iter().map(|slider| knob(&slider.name, slider.param, Some(slider))));
                    self.pads.extend(script.buttons.iter().map(|name| Pad {
                        name: name.clone(),
                        press: Message::Call(flat, Call::Named(name.clone(), Vec::new())),
                        stop: None,
                        source: None,
                    }));
                }
                _ => {}
            }
        }
    }
}

impl Pad {
    fn of(name: &str, node: NodeKey) -> Self {
        let [press, stop] = [true, false].map(|starts| Message::Trigger(node, starts));
        Self { name: name.into(), press, stop: Some(stop), source: Some(node) }
    }
}

fn travel(slider: Option<&Slider>, number: f64) -> f64 {
    slider.map_or(number, |slider| slider.range.travel(slider.value(number)))
}

impl Knob {
    pub fn travel(&self) -> f64 {
        travel(self.slider.as_ref(), self.number)
    }

    pub fn shown(&self) -> String {
        match &self.slider {
            Some(slider) => numbers::with_unit(slider.value(self.number), Unit::None),
            None if self.is_switch => String::new(),
            None => format!("{:.0}%", 100.0 * self.number),
        }
    }

    pub fn moved_to(&self, travel: f64) -> Edit {
        let from = self.slider.as_ref().map_or(0.0, |slider| slider.range.travel(slider.default));
        self.edit(Some(numbers::rounded(travel - from, 4).into()))
    }

    pub fn reset(&self) -> Edit {
        self.edit(None)
    }

    fn edit(&self, value: Option<Value>) -> Edit {
        let param = self.slider.as_ref().map_or("value", |slider| slider.param.name);
        Edit::Set { owner: self.node.into(), param: param.into(), value }.within(&self.path)
    }
}
