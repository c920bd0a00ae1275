//! Works out what an OSC message asks for.

use std::net::SocketAddr;
use std::path::PathBuf;

use arras_engine::Transport;
use arras_engine::node::script::Call;
use arras_graph::{Addressed, Catalog, Edit, NodeKey, ParamKind, Patch, PortType, Value, route};

use super::pattern;
use super::socket::Received;
use crate::Status;

#[derive(Debug, PartialEq)]
pub enum Request {
    /// Edits, with the name of what they set, so that later ones can replace them.
    Edit(String, Vec<Edit>),
    Trigger(NodeKey, bool),
    Call(NodeKey, Call),
    Status(SocketAddr),
    Load(PathBuf),
    Transport(bool),
    /// The release of a button.
    Nothing,
}

pub struct Context<'a> {
    pub patch: &'a Patch,
    pub catalog: &'a Catalog,
    pub status: &'a Status,
}

/// The addresses that belong to no node.
const VERBS: [&str; 6] = ["status", "load", "start", "stop", "recall", "morph"];
/// The most addresses that one pattern reaches.
const MAX_MATCHES: usize = 1024;
const ONLY_LOOPBACK: &str = "only a program on this computer may name a file";

fn is_local(message: &Received) -> bool {
    message.from.ip().to_canonical().is_loopback()
}

/// A button of a control surface sends 1 when it is pressed, and 0 when it is let go.
fn pressed(message: &Received, request: Request) -> Result<Request, String> {
    match message.arguments[..] {
        [Value::Number(0.0) | Value::Bool(false)] => Ok(Request::Nothing),
        [] | [Value::Number(_) | Value::Bool(true)] => Ok(request),
        _ => Err("it takes no value".into()),
    }
}

impl Context<'_> {
    /// What each address that a pattern matches would ask for, if it takes the arguments.
    pub fn read_pattern(&self, message: &Received) -> Result<Vec<Request>, String> {
        let parts: Vec<_> = message.address.split('/').skip(1).collect();
        let verbs = VERBS.into_iter().filter(|verb| matches!(parts[..], [only] if pattern::matches(only, verb)));
        let mut addresses: Vec<_> = verbs.map(|verb| format!("/{verb}")).collect();
        self.expand(self.patch, (&[], ""), &parts, &mut addresses);
        addresses.sort();
        addresses.dedup();
        let (mut requests, mut complaint) = (Vec::new(), "it matches no address".to_owned());
        for address in addresses.into_iter().take(MAX_MATCHES) {
            match self.read(&Received { address, ..message.clone() }) {
                Ok(request) => requests.push(request),
                Err(why) => complaint = why,
            }
        }
        if requests.is_empty() { Err(complaint) } else { Ok(requests) }
    }

    /// Adds the addresses that some parts match, within the subpatch that has this path and this address.
    fn expand(&self, level: &Patch, (path, within): (&[NodeKey], &str), parts: &[&str], found: &mut Vec<String>) {
        let [first, rest @ ..] = parts else { return };
        for (key, node) in level.nodes().filter(|(_, node)| pattern::matches(first, &node.name)) {
            let here = format!("{within}/{}", node.name);
            match *rest {
                [last] => {
                    let params = level.spec(self.catalog, key).map(|spec| spec.params).unwrap_or_default();
                    let script =
                        self.status.flat.output(path, key, 0).and_then(|(flat, _)| self.status.scripts.get(&flat));
                    let scripted =
                        script.into_iter().flat_map(|it| it.sliders.iter().map(|it| &it.name).chain(&it.calls));
                    let names =
                        params.iter().map(|param| param.name).chain(["start", "stop"]).chain(scripted.map(|it| &**it));
                    found
                        .extend(names.filter(|name| pattern::matches(last, name)).map(|name| format!("{here}/{name}")));
                }
                [name, last] => {
                    for (_, wire) in
                        level.wires_into(key).filter(|(_, wire)| pattern::matches(name, level.wire_name(wire)))
                    {
                        let params =
                            route(level, self.catalog, &wire.from, &wire.to).map(|it| it.params).unwrap_or_default();
                        let fitting = params.iter().filter(|param| pattern::matches(last, param.name));
                        found.extend(fitting.map(|param| format!("{here}/{}/{}", level.wire_name(wire), param.name)));
                    }
                }
                _ => {}
            }
            if let Some(inner) = &node.inner {
                self.expand(inner, (&[path, &[key]].concat(), &here), rest, found);
            }
        }
    }

    pub fn read(&self, message: &Received) -> Result<Request, String> {
        let parts: Vec<_> = message.address.split('/').skip(1).collect();
        let snapshots = |edit: Edit| {
            self.patch.check(self.catalog, &edit)?;
            Ok(Request::Edit("/recall".into(), vec![edit]))
        };
        match (&parts[..], &message.arguments[..]) {
            (["status"], []) => Ok(Request::Status(message.from)),
            (["status"], [Value::Number(port @ 1.0..=65_535.0)]) => {
                Ok(Request::Status(SocketAddr::new(message.from.ip(), *port as u16)))
            }
            (["load"], _) if !is_local(message) => Err(ONLY_LOOPBACK.into()),
            (["load"], [Value::Text(file)]) => Ok(Request::Load(file.into())),
            ([verb @ ("start" | "stop")], _) => pressed(message, Request::Transport(*verb == "start")),
            (["recall"], [Value::Text(name)]) => snapshots(Edit::RecallSnapshot(name.clone())),
            (["morph"], [Value::Text(from), Value::Text(to), Value::Number(share)]) => {
                snapshots(Edit::MorphSnapshots([from.clone(), to.clone()], *share))
            }
            ([] | [_], _) => {
                Err("write /NODE/PARAM VALUE, /NODE/start, /NODE/stop, /status, /load FILE, /start, /stop, /recall NAME or \
                     /morph NAME NAME SHARE"
                    .into())
            }
            _ => self.for_node(&parts, message),
        }
    }

    fn for_node(&self, parts: &[&str], message: &Received) -> Result<Request, String> {
        let (mut path, mut level) = (Vec::new(), self.patch);
        while let [name, next, _, ..] = parts[path.len()..]
            && let Some(key) = level.find(name)
            && let Some(inner) = level[key].inner.as_deref().filter(|inner| inner.find(next).is_some())
        {
            level = inner;
            path.push(key);
        }
        let (node, rest) = parts.split_at(path.len() + 1);
        let (key, name) = (level.find(parts[path.len()]), rest.join("/"));
        let flat = key.and_then(|key| self.status.flat.output(&path, key, 0)).map(|(node, _)| node);
        let find = |rest: &str| Addressed::find(self.patch, self.catalog, &format!("{}.{rest}", node.join("/")));

        if let Some((flat, script)) = flat.and_then(|flat| Some((flat, self.status.scripts.get(&flat)?))) {
            let call = |arguments| Request::Call(flat, Call::Named(name.clone(), arguments));
            match (script.sliders.iter().find(|slider| slider.name == name), &message.arguments[..]) {
                (Some(slider), [Value::Number(value)]) => {
                    let edits = find(slider.param.name)?.edits(Some(slider.moved_to(*value).into()));
                    return Ok(Request::Edit(message.address.clone(), edits));
                }
                (Some(_), _) => return Err("it takes one number".into()),
                _ if script.buttons.contains(&name) => return pressed(message, call(Vec::new())),
                _ if script.calls.contains(&name) => return Ok(call(message.arguments.clone())),
                _ => {}
            }
        }
        // Some nodes have a parameter called "start".
        let found = find(&rest.join("."));
        if let Some((key, flat)) = key.zip(flat).filter(|_| matches!(&*name, "start" | "stop"))
            && (found.is_err() || message.arguments.is_empty())
        {
            let outputs = level.spec(self.catalog, key).map(|spec| spec.outputs).unwrap_or_default();
            return match self.status.transport {
                _ if !outputs.iter().any(|port| PortType::Template.takes(port.ty)) => Err("it is no template".into()),
                Transport::Stopped => Err("the patch is not playing; send /start".into()),
                Transport::Playing if self.status.steps.iter().all(|step| step.node != flat) => {
                    Err("it is not played on the way to an output".into())
                }
                _ => pressed(message, Request::Trigger(flat, name == "start")),
            };
        }
        let found = found?;
        Ok(Request::Edit(message.address.clone(), found.edits(Some(value(&found, message)?))))
    }
}

fn value(found: &Addressed, message: &Received) -> Result<Value, String> {
    let param = found.param;
    let value = match (param.kind, &message.arguments[..]) {
        (_, []) => return Err(format!("it needs {}", param.accepts())),
        (_, [Value::Text(typed)]) => param.parse(typed)?,
        (ParamKind::Switch { .. }, [Value::Number(number)]) => (*number >= 0.5).into(),
        (ParamKind::Choice { options }, [Value::Number(index @ 0.0..)]) => {
            options.get(*index as usize).map_or((*index).into(), |&option| option.into())
        }
        (ParamKind::Number { range, .. }, [Value::Number(number)]) if range.whole => number.round().into(),
        (_, [value]) => value.clone(),
        (_, values) => Value::List(values.to_vec()),
    };
    param.check(&value)?;
    if param.file_in(&value).is_some() && !is_local(message) { Err(ONLY_LOOPBACK.into()) } else { Ok(value) }
}

#[cfg(test)]
mod tests {
    use arras_graph::{NodeSpec, Param, Port};

    use super::*;

    static SOURCE: NodeSpec = NodeSpec {
        kind: "source",

        outputs: &[Port::new("clip", PortType::Clip)],
        params: &[
            Param::file("file", &["wav"]),
            Param::linear("start", 0.0..=9.0, 0.0),
            Param::table("scale", &["even"]),
        ],
        ..NodeSpec::PLAIN
    };

    /// No packet is sent: the sender's address only labels the message.
    fn read(from: &str, address: &str, arguments: &[Value]) -> Result<Request, String> {
        let patch = Patch::from_ron(r#"(format: 1, nodes: {"a": (kind: "source")}, wires: [])"#).unwrap();
        let status = Status { transport: Transport::Waiting, ..Status::default() };
        let message = Received { from: from.parse().unwrap(), address: address.into(), arguments: arguments.into() };
        Context { patch: &patch, catalog: &Catalog::new([&SOURCE]), status: &status }.read(&message)
    }

    #[test]
    fn only_loopback_may_name_a_file() {
        for (address, file) in [("/load", "b.ron"), ("/a/file", "b.wav"), ("/a/scale", "b.scl")] {
            for near in ["127.0.0.1:1", "[::1]:1", "[::ffff:127.0.0.1]:1"] {
                assert!(read(near, address, &[file.into()]).is_ok(), "{address} from {near}");
            }
            assert_eq!(read("192.0.2.1:1", address, &[file.into()]), Err(ONLY_LOOPBACK.into()));
        }
        assert!(read("192.0.2.1:1", "/a/scale", &["even".into()]).is_ok());
    }

    #[test]
    fn start_is_a_parameter_only_with_a_value() {
        assert!(matches!(read("127.0.0.1:1", "/a/start", &[]), Ok(Request::Trigger(_, true))));
        assert!(matches!(read("127.0.0.1:1", "/a/start", &[1.0.into()]), Ok(Request::Edit(..))));
        assert!(matches!(read("127.0.0.1:1", "/a/stop", &[1.0.into()]), Ok(Request::Trigger(_, false))));
        assert_eq!(read("127.0.0.1:1", "/a/stop", &[0.0.into()]), Ok(Request::Nothing));
        assert!(read("127.0.0.1:1", "/a/start", &[10.0.into()]).unwrap_err().contains("from 0 to 9"));
        for address in ["/", "//", "/b/start", "/a/", "/a/b/c/d", "/a.b/c"] {
            assert!(read("127.0.0.1:1", address, &[1.0.into()]).is_err(), "{address}");
        }
    }
}
