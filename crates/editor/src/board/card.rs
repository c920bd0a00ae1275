//! A node as the board shows it: where its parts lie and what they say, in world units.

use arras_graph::{NodeKey, NodeSpec, Owner, Param, Patch, PortType, Resolved, Severity, Target, Value};
use iced::{Point, Rectangle, Size};

use super::lettering::{elide, unbreakable_items, width, wrap};
use crate::numbers;
use crate::report::Report;

pub const WIDTH: f32 = 160.0;
pub const HEADER: f32 = 40.0;
pub const ROW: f32 = 20.0;
pub const PADDING: f32 = 12.0;
pub const NAME_TEXT: f32 = 14.0;
pub const ROW_TEXT: f32 = 12.0;
pub const NOTE_TEXT: f32 = 11.0;
pub const NOTE_LINE: f32 = 14.0;
/// Above and below each group of rows.
pub const GAP: f32 = 5.0;
pub const INNER_WIDTH: f32 = WIDTH - 2.0 * PADDING;
/// The inspector has the rest of a longer message.
const NOTE_LINES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Input,
    Output,
    /// An input for control wires.
    Param,
}

/// Where wires plug in.
#[derive(Clone, Debug, PartialEq)]
pub struct Socket {
    pub node: NodeKey,
    pub role: Role,
    /// The port, or the path of the parameter.
    pub name: String,
    pub ty: Option<PortType>,
    pub at: Point,
    pub is_wired: bool,
}

/// A line with words at either end: the names of two ports, or a parameter and its value.
#[derive(Debug)]
pub struct Row {
    pub middle_y: f32,
    pub left: String,
    pub right: String,
    pub is_param: bool,
}

/// The foot of a card: a problem, or else how its work stands.
#[derive(Debug)]
pub struct Note {
    pub top: f32,
    pub lines: Vec<String>,
    pub severity: Option<Severity>,
    pub progress: Option<f32>,
}

#[derive(Debug)]
pub struct Card {
    pub key: NodeKey,
    pub bounds: Rectangle,
    pub name: String,
    /// Its kind, or its family if the name says the kind already.
    pub subtitle: String,
    /// What it makes, which gives it its colour. A placeholder has none.
    pub ty: Option<PortType>,
    pub sockets: Vec<Socket>,
    pub rows: Vec<Row>,
    pub note: Option<Note>,
}

impl Card {
    pub fn new(patch: &Patch, resolved: &Resolved, report: &Report, key: NodeKey) -> Self {
        let node = &patch[key];
        let spec = resolved.nodes.get(key).map(|node| node.spec);
        let subtitle = spec.filter(|spec| spec.kind == node.name).map_or(node.kind.as_str(), |spec| spec.family);
        let mut card = Self {
            key,
            bounds: Rectangle::new(node.at.unwrap_or_default().into(), Size::new(WIDTH, HEADER + GAP)),
            name: elide(&node.name, NAME_TEXT, INNER_WIDTH),
            subtitle: elide(subtitle, NOTE_TEXT, INNER_WIDTH),
            ty: spec.and_then(type_of),
            sockets: Vec::new(),
            rows: Vec::new(),
            note: None,
        };
        match spec {
            Some(spec) => {
                let ports = [spec.inputs, spec.outputs];
                card.add_ports(ports.map(|ports| ports.iter().map(|port| (port.name, Some(port.ty))).collect()));
                card.add_params(patch, resolved, spec);
            }
            None => card.add_ports(ports_in_use(patch, key)),
        }
        card.bounds.height += GAP;
        card.add_note(report, spec.is_some_and(NodeSpec::is_material));
        card
    }

    fn add_ports(&mut self, [inputs, outputs]: [Vec<(&str, Option<PortType>)>; 2]) {
        for index in 0..inputs.len().max(outputs.len()) {
            let (input, output) = (inputs.get(index), outputs.get(index));
            let [left, right] = [input, output].map(|port| port.map_or("", |port| port.0));
            let y = self.add_row(left, right, false);
            for (role, port) in [(Role::Input, input), (Role::Output, output)] {
                if let Some(&(name, ty)) = port {
                    self.add_socket(role, name, ty, y);
                }
            }
        }
    }

    /// Its main parameters, and all that control wires move.
    fn add_params(&mut self, patch: &Patch, resolved: &Resolved, spec: &NodeSpec) {
        let main = spec.params.iter().filter(|param| param.main);
        let mut shown: Vec<(&str, Owner, &Param)> = main.map(|param| (param.name, self.key.into(), param)).collect();
        for (key, wire) in patch.wires_into(self.key) {
            if let Some(Target::Param(owners, param)) = resolved.routes.get(key).map(|route| &route.target)
                && let Some((path, &owner)) = wire.to.port.as_deref().zip(owners.first())
                && shown.iter().all(|row| row.0 != path)
            {
                shown.push((path, owner, param));
            }
        }
        for (path, owner, param) in shown {
            let value: Option<&Value> = patch.settings(owner).and_then(|settings| settings.get(param.name));
            let y = self.add_row(path, &numbers::shown(param, value), true);
            if spec.takes_control(param) {
                self.add_socket(Role::Param, path, Some(PortType::Control), y);
            }
        }
    }

    fn add_row(&mut self, left: &str, right: &str, is_param: bool) -> f32 {
        let room = INNER_WIDTH - GAP;
        let left = elide(left, ROW_TEXT, (room - width(right, ROW_TEXT)).max(room / 2.0));
        let right = elide(right, ROW_TEXT, room - width(&left, ROW_TEXT) + 0.5);
        let middle_y = self.bottom() + ROW / 2.0;
        self.rows.push(Row { middle_y, left, right, is_param });
        self.bounds.height += ROW;
        middle_y
    }

    fn add_socket(&mut self, role: Role, name: &str, ty: Option<PortType>, y: f32) {
        let x = self.bounds.x + if role == Role::Output { WIDTH } else { 0.0 };
        self.sockets.push(Socket {
            node: self.key,
            role,
            name: name.into(),
            ty,
            at: Point::new(x, y),
            is_wired: false,
        });
    }

    /// A material always has a foot, so that it keeps its size while it is worked out.
    fn add_note(&mut self, report: &Report, is_material: bool) {
        let progress = report.working.get(&self.key).copied();
        let (words, severity, most) = match (progress, report.problems_of(self.key).next()) {
            (Some(progress), _) => (format!("working, {:.0}%", progress * 100.0), None, 1),
            (None, Some(problem)) => (problem.message.clone(), Some(problem.severity), NOTE_LINES),
            _ if is_material => {
                (report.summaries.get(&self.key).map_or("no result".into(), |it| unbreakable_items(it)), None, 2)
            }
            _ => return,
        };
        let lines = wrap(&words, NOTE_TEXT, INNER_WIDTH + GAP, most);
        let top = self.bottom();
        self.bounds.height += lines.len() as f32 * NOTE_LINE + 2.0 * GAP;
        self.note = Some(Note { top, lines, severity, progress });
    }

    pub fn bottom(&self) -> f32 {
        self.bounds.y + self.bounds.height
    }

    /// Marks a socket as wired and gives its place and type. A wire to a port that is not there ends at the header.
    pub fn plug(&mut self, is_output: bool, name: Option<&str>) -> (Point, Option<PortType>) {
        let fits = |socket: &&mut Socket| {
            (socket.role == Role::Output) == is_output && name.is_none_or(|name| name == socket.name)
        };
        let Some(socket) = self.sockets.iter_mut().find(fits) else {
            let x = self.bounds.x + if is_output { WIDTH } else { 0.0 };
            return (Point::new(x, self.bounds.y + HEADER / 2.0), None);
        };
        socket.is_wired = true;
        (socket.at, socket.ty)
    }
}

/// The type that stands for a kind of node: what it makes, or else what it takes.
pub fn type_of(spec: &NodeSpec) -> Option<PortType> {
    spec.outputs.first().or(spec.inputs.first()).map(|port| port.ty)
}

/// The inputs and outputs of a placeholder, which are those that its wires name.
fn ports_in_use(patch: &Patch, key: NodeKey) -> [Vec<(&str, Option<PortType>)>; 2] {
    let inputs = patch.wires_into(key).map(|(_, wire)| wire.to.port.as_deref());
    let outputs = patch.wires_from(key).map(|(_, wire)| wire.from.port.as_deref());
    [(inputs.collect::<Vec<_>>(), "in"), (outputs.collect(), "out")].map(|(mut names, unnamed)| {
        names.sort_unstable();
        names.dedup();
        names.into_iter().map(|name| (name.unwrap_or(unnamed), None)).collect()
    })
}
