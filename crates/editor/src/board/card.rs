//! A node as the board shows it: where its parts lie and what they say, in world units.

use arras_graph::{NodeKey, NodeSpec, Owner, Param, Patch, PortType, Resolved, Severity, Target, Value};
use iced::{Point, Rectangle, Size};

use super::Output;
use crate::model::numbers;
use crate::model::report::Report;
use crate::widgets::text_layout::{elide, unbreakable_items, width, wrap};

pub const WIDTH: f32 = 160.0;
/// That of a loop, which few nodes exceed.
pub const USUAL_HEIGHT: f32 = 232.0;
pub const HEADER: f32 = 40.0;
pub const ROW: f32 = 20.0;
pub const PADDING: f32 = 12.0;
pub const NAME_TEXT: f32 = 14.0;
pub const ROW_TEXT: f32 = 12.0;
pub const FOOT_TEXT: f32 = 11.0;
pub const FOOT_LINE: f32 = 14.0;
/// Above and below each group of rows.
pub const GAP: f32 = 5.0;
pub const INNER_WIDTH: f32 = WIDTH - 2.0 * PADDING;
/// Between a face and the sides of its card.
const FACE_INSET: f32 = 4.0;
/// The side of the button that auditions an output.
const LISTEN: f32 = 16.0;
/// Between the ends of a slider and its words.
pub const SLIDER_PADDING: f32 = 4.0;
/// The inspector has the rest of a longer message.
const FOOT_LINES: usize = 4;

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
    /// It is a port of the subpatch that holds the node.
    pub is_exposed: bool,
    /// Its place among the node's inputs or outputs.
    index: usize,
}

impl Socket {
    pub fn output(&self) -> Option<Output> {
        (self.role == Role::Output && self.ty.is_some()).then_some((self.node, self.index))
    }

    /// The button beside an output that makes sound.
    pub fn listen_area(&self) -> Rectangle {
        Rectangle::new(Point::new(self.at.x - PADDING - LISTEN, self.at.y - LISTEN / 2.0), Size::new(LISTEN, LISTEN))
    }
}

/// A parameter of a node, or of a wire into it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setting {
    pub owner: Owner,
    pub param: &'static Param,
}

/// How a node shows what it makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Face {
    Picture,
    /// The recent events of a template that starts others.
    Starts,
    Meter,
    /// The recent values of a control.
    Trace,
}

impl Face {
    fn of(spec: &NodeSpec) -> Option<Self> {
        match spec.main_type()? {
            ty if ty.is_material() => Some(Self::Picture),
            PortType::Template => spec.inputs.iter().any(|it| it.ty == PortType::Template).then_some(Self::Starts),
            PortType::Audio => Some(Self::Meter),
            PortType::Control => Some(Self::Trace),
            _ => None,
        }
    }

    fn height(self) -> f32 {
        match self {
            Self::Picture => 56.0,
            Self::Starts => 40.0,
            Self::Meter => 12.0,
            Self::Trace => 28.0,
        }
    }
}

/// A line with words at either end: the names of two ports, or a parameter and its value.
#[derive(Debug)]
pub struct Row {
    /// The room for the words.
    pub area: Rectangle,
    pub left: String,
    pub right: String,
    pub setting: Option<Setting>,
    /// How full its slider is, if it has a number.
    pub travel: Option<f32>,
    /// The subpatch that holds the node shows it too.
    pub is_exposed: bool,
}

impl Row {
    pub fn slider(&self) -> Rectangle {
        self.area.expand([-1.0, SLIDER_PADDING])
    }
}

/// The foot of a card: a problem, or else how its work stands.
#[derive(Debug)]
pub struct Footer {
    pub top: f32,
    pub lines: Vec<String>,
    pub severity: Option<Severity>,
    pub progress: Option<f32>,
    /// The button that finds a missing file.
    pub locate: Option<Rectangle>,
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
    pub is_bypassed: bool,
    pub is_subpatch: bool,
    pub face: Option<(Face, Rectangle)>,
    pub sockets: Vec<Socket>,
    pub rows: Vec<Row>,
    pub foot: Option<Footer>,
}

impl Card {
    pub fn new(patch: &Patch, resolved: &Resolved, report: &Report, key: NodeKey) -> Self {
        let node = &patch[key];
        let spec = resolved.nodes.get(key).map(|node| node.spec);
        let subtitle = match (&node.inner, spec) {
            _ if node.bypass => "bypassed".into(),
            (Some(inner), _) => format!("subpatch of {}", arras_graph::counted(inner.nodes().len(), "node")),
            (None, Some(spec)) if spec.kind == node.name => spec.family.into(),
            (None, _) => node.kind.clone(),
        };
        let mut card = Self {
            key,
            bounds: Rectangle::new(node.at.unwrap_or_default().into(), Size::new(WIDTH, HEADER + GAP)),
            name: elide(&node.name, NAME_TEXT, INNER_WIDTH),
            subtitle: elide(&subtitle, FOOT_TEXT, INNER_WIDTH),
            ty: spec.and_then(arras_graph::NodeSpec::main_type),
            is_bypassed: node.bypass,
            is_subpatch: node.inner.is_some(),
            face: None,
            sockets: Vec::new(),
            rows: Vec::new(),
            foot: None,
        };
        match spec {
            Some(spec) => {
                card.add_face(spec);
                let ports = [spec.inputs, spec.outputs];
                card.add_ports(ports.map(|ports| ports.iter().map(|port| (port.name, Some(port.ty))).collect()));
                card.add_params(patch, resolved, spec);
            }
            None => card.add_ports(ports_in_use(patch, key)),
        }
        card.add_border(patch);
        card.bounds.height += GAP;
        card.add_foot(report, card.ty.is_some_and(PortType::is_material));
        card
    }

    fn add_face(&mut self, spec: &NodeSpec) {
        let Some(face) = Face::of(spec) else { return };
        let corner = Point::new(self.bounds.x + FACE_INSET, self.bounds.y + HEADER + FACE_INSET);
        self.face = Some((face, Rectangle::new(corner, Size::new(WIDTH - 2.0 * FACE_INSET, face.height()))));
        self.bounds.height += face.height() + 2.0;
    }

    fn add_ports(&mut self, [inputs, outputs]: [Vec<(&str, Option<PortType>)>; 2]) {
        for index in 0..inputs.len().max(outputs.len()) {
            let (input, output) = (inputs.get(index), outputs.get(index));
            let [left, right] = [input, output].map(|port| port.map_or("", |port| port.0));
            let button = if output.is_some_and(|port| is_audible(port.1)) { LISTEN + GAP } else { 0.0 };
            let y = self.add_row(left, right, 0.0, button).area.center_y();
            for (role, port) in [(Role::Input, input), (Role::Output, output)] {
                if let Some(&(name, ty)) = port {
                    self.add_socket(role, name, ty, y, index);
                }
            }
        }
    }

    /// Its main parameters, and all that control wires move or that its subpatch shows.
    fn add_params(&mut self, patch: &Patch, resolved: &Resolved, spec: &NodeSpec) {
        let main = spec.params.iter().filter(|param| param.main || patch.is_exposed(self.key, param.name));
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
            let is_exposed = owner == self.key.into() && patch.is_exposed(self.key, param.name);
            let number = numbers::current(param, value).and_then(|value| value.number());
            let row = self.add_row(path, &numbers::shown(param, value), 1.0, 0.0);
            (row.setting, row.is_exposed) = (Some(Setting { owner, param }), is_exposed);
            row.travel = number.and_then(|number| param.position(number)).map(|it| it as f32);
            let y = row.area.center_y();
            if spec.takes_control(param) {
                self.add_socket(Role::Param, path, Some(PortType::Control), y, 0);
            }
        }
    }

    /// Marks the ports that lead out of the subpatch that holds the node.
    fn add_border(&mut self, patch: &Patch) {
        for socket in &mut self.sockets {
            socket.is_exposed = match socket.role {
                Role::Input => patch.is_input_exposed(self.key, &socket.name),
                Role::Output => patch.is_output_exposed(self.key, &socket.name),
                Role::Param => false,
            };
        }
    }

    /// Its words keep `inset` from both ends, and `spare` more from the right.
    fn add_row(&mut self, left: &str, right: &str, inset: f32, spare: f32) -> &mut Row {
        let size = Size::new(INNER_WIDTH - 2.0 * inset - spare, ROW);
        let area = Rectangle::new(Point::new(self.bounds.x + PADDING + inset, self.bottom()), size);
        let room = area.width - GAP;
        let left = elide(left, ROW_TEXT, (room - width(right, ROW_TEXT)).max(room / 2.0));
        let right = elide(right, ROW_TEXT, room - width(&left, ROW_TEXT) + 0.5);
        self.bounds.height += ROW;
        let index = self.rows.len();
        self.rows.push(Row { area, left, right, setting: None, travel: None, is_exposed: false });
        &mut self.rows[index]
    }

    fn add_socket(&mut self, role: Role, name: &str, ty: Option<PortType>, y: f32, index: usize) {
        let at = Point::new(self.bounds.x + if role == Role::Output { WIDTH } else { 0.0 }, y);
        self.sockets.push(Socket {
            node: self.key,
            role,
            name: name.into(),
            ty,
            at,
            is_wired: false,
            is_exposed: false,
            index,
        });
    }

    /// A material always has a foot, so that it keeps its size while it is worked out.
    fn add_foot(&mut self, report: &Report, is_material: bool) {
        let progress = report.working.get(&self.key).copied();
        let (words, severity, most) = match (progress, report.problems_of(self.key).next()) {
            _ if self.is_bypassed => return,
            (Some(progress), _) => (format!("working, {:.0}%", progress * 100.0), None, 1),
            (None, Some(problem)) => (problem.message.clone(), Some(problem.severity), FOOT_LINES),
            _ if is_material => {
                (report.summaries.get(&self.key).map_or("no result".into(), |it| unbreakable_items(it)), None, 2)
            }
            _ => return,
        };
        let lines = wrap(&words, FOOT_TEXT, INNER_WIDTH + GAP, most);
        let top = self.bottom();
        self.bounds.height += lines.len() as f32 * FOOT_LINE + 2.0 * GAP;
        let button = Rectangle { x: self.bounds.x + PADDING, y: self.bottom(), width: INNER_WIDTH, height: ROW };
        let locate = report.lost.contains(&self.key).then_some(button);
        self.bounds.height += locate.map_or(0.0, |_| ROW + 2.0 * GAP);
        self.foot = Some(Footer { top, lines, severity, progress, locate });
    }

    pub fn bottom(&self) -> f32 {
        self.bounds.y + self.bounds.height
    }

    pub fn foot_area(&self) -> Rectangle {
        let top = self.foot.as_ref().map_or(self.bottom(), |foot| foot.top);
        Rectangle { y: top, height: self.bottom() - top, ..self.bounds }
    }

    pub fn is_working(&self) -> bool {
        self.foot.as_ref().is_some_and(|foot| foot.progress.is_some())
    }

    pub fn slider_of(&self, setting: Setting) -> Option<Rectangle> {
        self.rows.iter().find(|row| row.setting == Some(setting)).map(Row::slider)
    }

    /// The outputs that can be heard alone.
    pub fn audible(&self) -> impl Iterator<Item = &Socket> {
        self.sockets.iter().filter(|socket| socket.role == Role::Output && is_audible(socket.ty))
    }

    /// Marks a socket as wired and gives its place. A wire to a port that is not there ends at the header.
    pub fn plug(&mut self, is_output: bool, name: Option<&str>) -> (Point, Option<PortType>, Option<Output>) {
        let fits = |socket: &&mut Socket| {
            (socket.role == Role::Output) == is_output && name.is_none_or(|name| name == socket.name)
        };
        let Some(socket) = self.sockets.iter_mut().find(fits) else {
            let x = self.bounds.x + if is_output { WIDTH } else { 0.0 };
            return (Point::new(x, self.bounds.y + HEADER / 2.0), None, None);
        };
        socket.is_wired = true;
        (socket.at, socket.ty, socket.output())
    }
}

fn is_audible(ty: Option<PortType>) -> bool {
    ty.is_some_and(|ty| ty != PortType::Control)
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
