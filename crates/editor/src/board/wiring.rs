//! A wire in the hand, and what dropping it would do.

use arras_graph::{Edit, End, NodeKey, Owner, Param, PortType, Wire, WireKey, bridges};
use iced::{Point, Vector};

use super::card::{HEADER, Role, Socket, WIDTH};
use super::scene::{Hit, Scene};
use super::{Event, Outcome};
use crate::dialog::Search;
use crate::model::document::{Chain, Document};

#[derive(Debug)]
pub struct WireDrag {
    /// The end that stays plugged in.
    pub anchor: Socket,
    /// The wire that was pulled out, and the socket that it came out of.
    pub lifted: Option<(WireKey, Socket)>,
    pub drop_target: DropTarget,
}

#[derive(Debug)]
pub enum DropTarget {
    Nowhere,
    /// Where it came from.
    Back,
    Connect(Wire),
    /// A control wire over a node or wire could move any of these.
    Choose(Vec<(Wire, &'static Param)>),
    Refused(String),
    /// It is refused for this reason, but these nodes would carry it across.
    Bridge(String, Chain),
}

impl WireDrag {
    /// From a wired input it takes the selected or newest wire. From any other socket it starts a new one.
    pub fn from(socket: Socket, scene: &Scene, document: &Document) -> Self {
        let wire_shape =
            scene.wires_at(&socket).max_by_key(|wire_shape| document.selection.contains(&wire_shape.key.into()));
        let lifted = wire_shape.and_then(|wire_shape| {
            let source = scene.card(document.patch().wire(wire_shape.key)?.from.node)?;
            Some((wire_shape.key, source.sockets.iter().find(|socket| socket.at == wire_shape.curve.0[0])?.clone()))
        });
        match lifted {
            Some((key, anchor)) => Self { anchor, lifted: Some((key, socket)), drop_target: DropTarget::Back },
            None => Self { anchor: socket, lifted: None, drop_target: DropTarget::Back },
        }
    }

    pub fn lifted_wire(&self) -> Option<WireKey> {
        self.lifted.as_ref().map(|(key, _)| *key)
    }

    /// Whether a socket is of a type and side to take the free end.
    pub fn suits(&self, socket: &Socket) -> bool {
        let (from, to) = if self.anchor.role == Role::Output { (&self.anchor, socket) } else { (socket, &self.anchor) };
        let types_fit = to.ty.zip(from.ty).is_some_and(|(to, from)| to.takes(from));
        types_fit && from.role == Role::Output && to.role != Role::Output && from.node != to.node
    }

    pub fn aim(&mut self, hit: &Hit, scene: &Scene, document: &Document) {
        let (anchor, held) = (&self.anchor, end(&self.anchor, document));
        let is_output = anchor.role == Role::Output;
        let is_control = is_output && anchor.ty == Some(PortType::Control);
        let origin = self.lifted.as_ref().map_or(anchor, |(_, socket)| socket);
        // A control wire over a slider goes to that parameter. To any other wire, all of a node is the same.
        let slider = |node, setting| {
            let card = scene.card(node).filter(|_| is_control)?;
            let y = card.slider_of(setting)?.center_y();
            card.sockets.iter().find(|socket| (socket.at.y - y).abs() < 1.0).cloned()
        };
        let hit = match (hit, hit.owner()) {
            (&Hit::Setting(node, setting), _) => slider(node, setting).map_or(Hit::Node(node), Hit::Socket),
            (Hit::Socket(_) | Hit::Wire(_), _) => hit.clone(),
            (_, Some(Owner::Node(node))) => Hit::Node(node),
            _ => Hit::Nothing,
        };
        self.drop_target = match &hit {
            Hit::Socket(socket) if socket.node == origin.node && socket.at == origin.at => DropTarget::Back,
            &Hit::Node(node) if node == anchor.node || (node == origin.node && !is_control) => DropTarget::Back,
            Hit::Socket(socket) => match (is_output, socket.role == Role::Output) {
                (true, true) => DropTarget::Refused("both ends are outputs; inputs are on the left of a node".into()),
                (false, false) => {
                    DropTarget::Refused("both ends are inputs; outputs are on the right of a node".into())
                }
                (true, false) => checked(Wire::new(held, end(socket, document)), document),
                (false, true) => checked(Wire::new(end(socket, document), held), document),
            },
            &Hit::Node(node) if is_control => controls(held, node, None, document),
            &Hit::Wire(key) if is_control && self.lifted_wire() != Some(key) => match document.patch().wire(key) {
                Some(wire) => controls(held, wire.to.node, Some(key), document),
                None => DropTarget::Nowhere,
            },
            &Hit::Node(node) if is_output => checked(Wire::new(held, node), document),
            &Hit::Node(node) => {
                let output = scene.card(node).and_then(|card| card.sockets.iter().find(|socket| self.suits(socket)));
                checked(Wire::new(output.map_or(node.into(), |socket| end(socket, document)), held), document)
            }
            _ => DropTarget::Nowhere,
        };
        if let DropTarget::Refused(why) = &self.drop_target
            && let Some(chain) = self.bridge(&hit, scene, document)
        {
            self.drop_target = DropTarget::Bridge(why.clone(), chain);
        }
    }

    /// The shortest chain of nodes that would join the held end to a socket, or to any socket of a node.
    fn bridge(&self, hit: &Hit, scene: &Scene, document: &Document) -> Option<Chain> {
        let sockets = match hit {
            Hit::Socket(socket) => std::slice::from_ref(socket),
            Hit::Node(node) => &scene.card(*node)?.sockets,
            _ => return None,
        };
        let chain = |socket: &Socket| {
            let (from, to) =
                if self.anchor.role == Role::Output { (&self.anchor, socket) } else { (socket, &self.anchor) };
            let is_fit =
                to.role == Role::Input || (to.role == Role::Param && (*to == self.anchor || sockets.len() == 1));
            if from.role != Role::Output || !is_fit || document.patch().reaches(to.node, from.node) {
                return None;
            }
            let kinds: Vec<_> = bridges(document.catalog, from.ty?, to.ty?).iter().map(|spec| spec.kind).collect();
            let at = Point::new(from.at.x + super::COLUMN - WIDTH, scene.card(from.node)?.bounds.y);
            let (from, to) = (Some(end(from, document)), Some(end(to, document)));
            (!kinds.is_empty()).then(|| Chain {
                kinds,
                at: at.into(),
                from,
                port: None,
                to,
                replacing: self.lifted_wire(),
            })
        };
        sockets.iter().filter_map(chain).min_by_key(|chain| chain.kinds.len())
    }

    /// Lets go of it at a world point.
    pub fn drop_at(self, at: Point, document: &mut Document) -> Outcome {
        let search = |search| Ok(Some(Event::Search(search)));
        match (self.lifted_wire(), self.drop_target) {
            (replacing, DropTarget::Connect(wire)) => document.connect(wire, replacing)?,
            (replacing, DropTarget::Choose(choices)) => return search(Search::controls(choices, replacing)),
            (_, DropTarget::Refused(why)) => return Err(format!("That wire cannot connect: {why}.")),
            (_, DropTarget::Bridge(why, chain)) => return search(Search::bridge(document.catalog, &why, chain)),
            (Some(lifted), DropTarget::Nowhere) => _ = document.edit(Edit::Disconnect(lifted))?,
            (Some(lifted), DropTarget::Back) => document.select(lifted),
            (None, DropTarget::Back) => {}
            (None, DropTarget::Nowhere) => {
                let Some(ty) = self.anchor.ty else { return Ok(None) };
                let held = end(&self.anchor, document);
                return search(match self.anchor.role {
                    Role::Output => Search::takers(document.catalog, held, ty, at - Vector::new(0.0, HEADER)),
                    _ => Search::givers(document.catalog, held, ty, at - Vector::new(WIDTH, HEADER)),
                });
            }
        }
        Ok(None)
    }
}

/// Leaves out the port where a file would, so that saved patches read like written ones.
fn end(socket: &Socket, document: &Document) -> End {
    let spec = document.patch().spec(document.catalog, socket.node);
    let is_implied = spec.is_some_and(|spec| match socket.role {
        Role::Output => spec.outputs.first().is_some_and(|port| port.name == socket.name),
        Role::Input => spec.inputs.len() == 1,
        Role::Param => false,
    });
    if is_implied { socket.node.into() } else { End::new(socket.node, &socket.name) }
}

fn checked(wire: Wire, document: &Document) -> DropTarget {
    let verdict = document.patch().check(document.catalog, &Edit::Connect(wire.clone()));
    verdict.map_or_else(DropTarget::Refused, |()| DropTarget::Connect(wire))
}

/// The parameters that take control: those of one wire into a node, or else those of the node and of all its wires.
fn controls(from: End, node: NodeKey, only: Option<WireKey>, document: &Document) -> DropTarget {
    let patch = document.patch();
    let Some(spec) = patch.spec(document.catalog, node) else {
        return checked(Wire::new(from, node), document);
    };
    let own = only.is_none().then(|| (Owner::Node(node), String::new()));
    let links = patch.wires_into(node).filter(|(key, _)| only.is_none_or(|only| only == *key));
    let mut choices = Vec::new();
    for (owner, prefix) in
        own.into_iter().chain(links.map(|(key, it)| (key.into(), format!("{}.", patch.wire_name(it)))))
    {
        let params = document.declared(owner).iter();
        for param in params.filter(|&param| spec.takes_control(param) && !arras_graph::CONTROL_PARAMS.contains(param)) {
            choices.push((Wire::new(from.clone(), End::new(node, format!("{prefix}{}", param.name))), param));
        }
    }
    match choices.first().map(|(wire, _)| checked(wire.clone(), document)) {
        Some(DropTarget::Connect(_)) => DropTarget::Choose(choices),
        Some(refusal) => refusal,
        None if spec.is_material() => checked(Wire::new(from, node), document),
        None => DropTarget::Refused("it has no parameter that a control wire can move".into()),
    }
}
