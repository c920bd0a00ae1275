//! The menus on the board: what can be done to the thing under the pointer, and the options of a parameter.

use arras_graph::{Edit, Owner, ParamKind, PortType, Value};
use iced::Point;

use super::card::{Role, Setting, Socket};
use super::scene::Hit;
use super::{Board, BoardAction, Event, Outcome};
use crate::model::command::Command;
use crate::model::document::Document;
use crate::model::modulation::{self, Modulation};
use crate::model::numbers;
use crate::panels::Kind;

#[derive(Clone, Debug)]
pub enum Choice {
    Command(Command),
    Set(Setting, Option<Value>),
    Type(Setting),
    Edit(Edit),
    Modulate(Modulation),
}

pub struct Menu {
    pub at: Point,
    pub items: Vec<(String, Choice)>,
}

impl Board {
    pub(super) fn open_menu(&mut self, hit: &Hit, document: &Document) {
        let mut items = match hit {
            Hit::Setting(_, setting) => setting_items(*setting, document),
            Hit::Socket(socket) if !document.path().is_empty() => port_item(socket).into_iter().collect(),
            _ => Vec::new(),
        };
        let commands = if items.is_empty() { self.commands_for(hit, document) } else { Vec::new() };
        items.extend(commands.into_iter().map(|command| (command.label().to_owned(), Choice::Command(command))));
        self.chosen = if let Hit::Event(node, index) = *hit { Some((node, index)) } else { None };
        self.menu = Some(Menu { at: self.pointer, items });
    }

    fn commands_for(&self, hit: &Hit, document: &Document) -> Vec<Command> {
        let only_if = |is_so: bool, action| is_so.then_some(Command::Board(action));
        let always = |action| only_if(true, action);
        let commands = match (hit, hit.owner()) {
            (Hit::Note(_) | Hit::Corner(_), _) => {
                vec![
                    Some(Command::Rename),
                    always(BoardAction::Copy),
                    always(BoardAction::Duplicate),
                    Some(Command::Delete),
                ]
            }
            (_, Some(Owner::Wire(_))) => {
                vec![always(BoardAction::Audition), Some(Command::AddNode), Some(Command::Delete)]
            }
            (_, Some(Owner::Node(key))) => {
                let card = self.scene.card(key).filter(|_| document.selection.len() == 1);
                let is_subpatch = card.is_some_and(|card| card.is_subpatch);
                vec![
                    only_if(card.is_some_and(|card| card.audible().next().is_some()), BoardAction::Audition),
                    only_if(card.is_some_and(|card| card.ty == Some(PortType::Events)), BoardAction::Flock),
                    card.and(Kind::of(document, key))
                        .and_then(|kind| kind.command)
                        .filter(|&it| it != Command::EditPartials),
                    card.and(document.tracks_of(key)).map(|_| Command::EditPartials),
                    only_if(is_subpatch, BoardAction::Open),
                    only_if(is_subpatch, BoardAction::Expand),
                    card.filter(|_| !is_subpatch).map(|_| Command::Help),
                    card.map(|_| Command::Rename),
                    always(BoardAction::Bypass),
                    always(BoardAction::Cut),
                    always(BoardAction::Copy),
                    always(BoardAction::Duplicate),
                    always(BoardAction::Frame),
                    only_if(card.is_none(), BoardAction::Tidy),
                    always(BoardAction::Collapse),
                    always(BoardAction::Dissolve),
                    Some(Command::Delete),
                ]
            }
            (_, None) => vec![
                Some(Command::AddNode),
                always(BoardAction::AddNote),
                always(BoardAction::Paste),
                Some(Command::SelectAll),
                always(BoardAction::Tidy),
                Some(Command::ZoomToFit),
                only_if(!document.path().is_empty(), BoardAction::Close),
            ],
        };
        commands.into_iter().flatten().collect()
    }

    /// What a click does to a parameter that has no slider.
    pub(super) fn offer_values(&mut self, setting: Setting, document: &mut Document) -> Outcome {
        let Setting { owner, param } = setting;
        match param.kind {
            ParamKind::Switch { .. } => {
                let is_on = numbers::current(param, document.value(owner, param)) == Some(true.into());
                document.set(owner, param.name, Some((!is_on).into()))?;
            }
            ParamKind::Choice { options: names } | ParamKind::Table { names } => {
                let items = names.iter().map(|&name| (name.to_owned(), Choice::Set(setting, Some(name.into()))));
                self.menu = Some(Menu { at: self.pointer, items: items.collect() });
            }
            ParamKind::File { .. } => return Ok(Some(Event::Browse(owner, param))),
            ParamKind::Number { .. } | ParamKind::Text => return Ok(Some(self.type_value(setting, document))),
            ParamKind::Points { .. } | ParamKind::Lines => {
                document.select(owner);
                if matches!(owner, Owner::Node(node) if crate::panels::code::KIND.shows(document, node)) {
                    return Ok(Some(Event::Command(Command::EditCode)));
                }
            }
        }
        Ok(None)
    }

    pub(super) fn chose(&mut self, choice: Choice, document: &mut Document) -> Outcome {
        if let Some(menu) = self.menu.take() {
            self.pointer = menu.at;
        }
        match choice {
            Choice::Command(command) => return Ok(Some(Event::Command(command))),
            Choice::Modulate(modulation) => return Ok(Some(Event::Modulate(modulation))),
            Choice::Type(setting) => return Ok(Some(self.type_value(setting, document))),
            Choice::Set(Setting { owner, param }, value) => document.set(owner, param.name, value)?,
            Choice::Edit(edit) => _ = document.edit(edit)?,
        }
        Ok(None)
    }
}

fn exposing(is_exposed: bool) -> String {
    if is_exposed { "Hide from the subpatch" } else { "Show on the subpatch" }.into()
}

fn port_item(socket: &Socket) -> Option<(String, Choice)> {
    let (node, port, exposed) = (socket.node, socket.name.clone(), !socket.is_exposed);
    let edit = match socket.role {
        Role::Input => Edit::ExposeInput { node, port, exposed },
        Role::Output => Edit::ExposeOutput { node, port, exposed },
        Role::Param => return None,
    };
    Some((exposing(socket.is_exposed), Choice::Edit(edit)))
}

fn setting_items(setting: Setting, document: &Document) -> Vec<(String, Choice)> {
    let Setting { owner, param } = setting;
    let typing = param.range().map(|_| ("Type a value".into(), Choice::Type(setting)));
    let reset = (format!("Reset to {}", numbers::shown(param, None)), Choice::Set(setting, None));
    let expose = match owner {
        Owner::Node(node) if !document.path().is_empty() => {
            let is_exposed = document.patch().is_exposed(node, param.name);
            Some((
                exposing(is_exposed),
                Choice::Edit(Edit::Expose { node, param: param.name.into(), exposed: !is_exposed }),
            ))
        }
        _ => None,
    };
    let moves = modulation::offers(document, owner, param).into_iter().map(|(label, it)| (label, Choice::Modulate(it)));
    typing.into_iter().chain([reset]).chain(moves).chain(expose).collect()
}
