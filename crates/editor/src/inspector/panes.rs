//! What the inspector shows for a node, for a wire, for several things, and for the patch as a whole.

use arras_graph::{Edit, NodeKey, Owner, Param, PortType, Problem, WireKey, counted, route};
use iced::widget::{Button, Column, button, column, row, text};
use iced::{Center, Color, Element, Fill};

use super::snapshots::Morph;
use super::{Field, Message, TypedText, WIDTH};
use crate::model::command::Command;
use crate::model::document::{Document, Moving, Reference, last_part};
use crate::model::report::Report;
use crate::panels::Kind;
use crate::widgets::shape::Shape;
use crate::widgets::theme::{BODY_TEXT, HEADING_TEXT, Palette, SMALL_TEXT};
use crate::widgets::{Look, elide};

/// The most problems, wires or settings in one list. A longer one would slow the window down.
pub const MAX_LISTED: usize = 100;
pub const INNER_WIDTH: f32 = WIDTH - 32.0;
const SPACING: f32 = 10.0;

pub(super) struct Pane<'a> {
    pub draft: Option<&'a TypedText>,
    pub point: Option<(Owner, &'static Param, usize)>,
    pub morph: &'a Morph,
    pub moving: &'a Moving,
    pub problems: &'a [Problem],
    pub missing: &'a [Reference],
    pub document: &'a Document,
    pub report: &'a Report,
    pub palette: &'static Palette,
}

impl<'a> Pane<'a> {
    pub fn view(&self) -> Column<'a, Message> {
        let pane = match (self.document.only_selected(), self.document.selection.len()) {
            (Some(Owner::Node(key)), _) => self.node(key),
            (Some(Owner::Wire(key)), _) => self.wire(key),
            (None, 0) => return self.patch().spacing(SPACING),
            (None, count) => column![self.palette.heading(format!("{count} selected"))],
        };
        pane.push(self.palette.divider()).push(self.command(Command::Delete)).spacing(SPACING)
    }

    pub fn command(&self, command: Command) -> Button<'a, Message> {
        self.palette.button(Look::Plain, command.label()).on_press(Message::Command(command))
    }

    pub fn type_of_wire(&self, key: WireKey) -> Option<PortType> {
        let patch = self.document.patch();
        route(patch, self.document.catalog, &patch[key].from, &patch[key].to).ok().map(|route| route.ty)
    }

    /// The problems of the selected node or wire, and the way to find a file that it misses.
    fn problem_list(&self, owner: Owner) -> Option<Column<'a, Message>> {
        let palette = self.palette;
        let problems = self.problems.iter().take(MAX_LISTED);
        let problems =
            problems.map(|it| palette.callout(&it.message, palette.severity(it.severity)).width(Fill).into());
        let lost = self.missing.iter().find(|it| self.document.holds(owner, it));
        (!self.problems.is_empty()).then(|| column(problems).push(lost.map(|lost| self.locate(lost))).spacing(6))
    }

    fn locate(&self, lost: &Reference) -> Element<'a, Message> {
        let name = self.palette.caption(elide(last_part(&lost.file), SMALL_TEXT, INNER_WIDTH - 100.0));
        let button = self.palette.button(Look::Primary, "Locate…").on_press(Message::Locate(lost.clone()));
        row![button, name].spacing(10).align_y(Center).into()
    }

    fn node(&self, key: NodeKey) -> Column<'a, Message> {
        const PLACEHOLDER: &str = "It makes no sound, but it is saved as it was read, with its settings and wires.";
        let (palette, patch, name) = (self.palette, self.document.patch(), Field::Name(key.into()));
        let (node, spec) = (&patch[key], patch.spec(self.document.catalog, key));
        let (ty, color) = (
            spec.and_then(arras_graph::NodeSpec::main_type),
            palette.port(spec.and_then(arras_graph::NodeSpec::main_type)),
        );
        let strips = self.strips(key);
        let wires = patch.wires_into(key).filter(|(_, wire)| strips.is_none() || wire.to.port.is_some());
        let wires: Vec<_> = wires.take(MAX_LISTED).map(|(key, _)| self.wire_link(key)).collect();
        let panel = Kind::of(self.document, key).and_then(|kind| kind.button);
        column![
            column![self.typable(name, &node.name, HEADING_TEXT, INNER_WIDTH), self.refusal(name)].spacing(4),
            row![Shape::of(ty).icon(color), text(elide(&node.kind, BODY_TEXT, INNER_WIDTH - 20.0)).color(color)]
                .spacing(6)
                .align_y(Center),
            self.problem_list(key.into()),
            palette.caption(spec.map_or(PLACEHOLDER, |spec| spec.help)),
            panel.map(|label| palette.button(Look::Plain, label).on_press(Message::ShowPanel(key))),
            self.document.tracks_of(key).map(|_| self.command(Command::EditPartials)),
            node.inner.is_some().then(|| self.command(Command::SaveSubpatch)),
            strips.map(|(title, strips)| self.section(title, strips)),
            palette.divider(),
            self.settings(key.into(), color),
            (!wires.is_empty()).then(|| self.section("Wires in", column(wires))),
        ]
    }

    fn wire_link(&self, key: WireKey) -> Element<'a, Message> {
        let patch = self.document.patch();
        let port = patch[key].to.port.as_ref().map(|port| format!(", to {port}")).unwrap_or_default();
        let words = elide(&format!("{}{port}", patch.wire_name(&patch[key])), BODY_TEXT, INNER_WIDTH - 40.0);
        let ty = self.type_of_wire(key);
        let face = row![Shape::of(ty).icon(self.palette.port(ty)), text(words)].spacing(6).align_y(Center);
        let link = self.palette.button(Look::Quiet, face).padding(4).width(Fill);
        link.on_press(Message::Select(Some(key.into()))).into()
    }

    fn wire(&self, key: WireKey) -> Column<'a, Message> {
        let (palette, patch) = (self.palette, self.document.patch());
        let wire = &patch[key];
        let ty = self.type_of_wire(key);
        let kind = text(format!("{} wire", ty.map_or("broken", |ty| ty.name()))).color(palette.port(ty));
        column![
            palette.heading(format!("{} to {}", patch.end_text(&wire.from), patch.end_text(&wire.to))),
            row![Shape::of(ty).icon(palette.port(ty)), kind].spacing(6).align_y(Center),
            self.problem_list(key.into()),
            palette.divider(),
            self.labelled("name", Field::Name(key.into()), patch.wire_name(wire)),
            self.settings(key.into(), palette.port(ty)),
        ]
    }

    /// Its parameters, and what is set on it that it does not declare.
    fn settings(&self, owner: Owner, color: Color) -> Column<'a, Message> {
        let (palette, declared) = (self.palette, self.document.declared(owner));
        let settings = self.document.patch().settings(owner).into_iter().flatten();
        let undeclared = settings.filter(|(name, _)| declared.iter().all(|param| param.name != *name));
        let undeclared = undeclared.take(MAX_LISTED).map(|(name, value)| {
            let words = palette.caption(elide(&format!("{name}: {value}"), SMALL_TEXT, INNER_WIDTH - 80.0));
            let remove = palette.button(Look::Quiet, "Remove").on_press(Message::Set(owner, name.clone(), None));
            row![words.width(Fill), remove].align_y(Center).into()
        });
        // A script has more sliders than it is likely to declare.
        let is_spare = |param: &Param| {
            param.name.starts_with("slider")
                && self.report.slider(owner, param).is_none()
                && self.document.value(owner, param).is_none()
        };
        let params = declared.iter().filter(|param| !is_spare(param)).map(|param| self.param(owner, param, color));
        column(params.chain(undeclared)).spacing(SPACING)
    }

    fn patch(&self) -> Column<'a, Message> {
        let (palette, patch, problems) = (self.palette, self.document.whole(), &self.report.problems);
        let size = format!("{}, {}", counted(patch.nodes().len(), "node"), counted(patch.wires().len(), "wire"));
        let has_loose_wires = problems.iter().any(|problem| problem.owner.is_none() && problem.subject.is_some());
        let drop_loose = palette
            .button(Look::Plain, "Remove the wires to missing nodes")
            .on_press(Message::Edit(Edit::DropLooseWires));
        let listed = column(problems.iter().take(MAX_LISTED).map(|problem| self.problem_link(problem)));
        let listed = listed.push(has_loose_wires.then_some(drop_loose));
        let listed = column![self.missing.first().map(|lost| self.locate(lost)), listed.spacing(6)].spacing(6);
        column![
            palette.heading(self.document.name()),
            palette.caption(size),
            palette.divider(),
            self.labelled("title", Field::Title, if patch.title().is_empty() { "none" } else { patch.title() }),
            self.details(),
            self.labelled("seed", Field::Seed, &patch.seed().to_string()),
            (!problems.is_empty()).then(|| self.section("Problems", listed)),
            self.section("Snapshots", self.snapshots()),
            self.section("How to", self.guide()),
        ]
    }

    fn problem_link(&self, problem: &'a Problem) -> Element<'a, Message> {
        let words = self.palette.callout(problem.to_string(), self.palette.severity(problem.severity)).width(Fill);
        let select = problem.owner.map(|owner| Message::Select(Some(owner)));
        button(words).padding(0).style(button::text).on_press_maybe(select).into()
    }

    fn guide(&self) -> Column<'a, Message> {
        let keys = [Command::AddNode, Command::PlayOrStop, Command::ZoomToFit, Command::Palette];
        let gestures = [
            ("Wire", "Drag from a port"),
            ("Unwire", "Drag off an input"),
            ("Pan", "Right or middle drag"),
            ("Zoom", "Wheel"),
        ];
        let lines = gestures
            .map(|(what, how)| (what, how.to_owned()))
            .into_iter()
            .chain(keys.map(|it| (it.label(), it.keys())));
        let line = |(what, how)| row![self.palette.caption(what).width(Fill), text(how).size(SMALL_TEXT)].into();
        column(lines.map(line)).spacing(5)
    }

    fn section(&self, title: &'a str, content: Column<'a, Message>) -> Column<'a, Message> {
        column![self.palette.divider(), text(title), content].spacing(8)
    }
}
