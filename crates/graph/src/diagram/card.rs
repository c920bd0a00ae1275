//! A node in the diagram: its name, its ports and its main settings.

use super::svg::{DIM, INK, LINE, Point, Style, Svg, colour};
use crate::param::Param;
use crate::patch::{NodeKey, Owner, Patch};
use crate::resolve::{Resolved, Target};
use crate::spec::{Port, PortType};
use crate::value::Value;

/// No larger than the editor's, so that nodes which are clear of each other there are clear here.
const WIDTH: f32 = 160.0;
const HEADER: f32 = 40.0;
const ROW: f32 = 18.0;
const GAP: f32 = 5.0;
const PADDING: f32 = 12.0;

const NAME: Style = Style { size: 13.0, colour: INK, is_bold: true };
pub const LABEL: Style = Style { size: 11.0, colour: DIM, is_bold: false };
const VALUE: Style = Style { colour: INK, ..LABEL };

pub struct Card {
    pub at: Point,
    name: String,
    kind: String,
    is_bypassed: bool,
    inputs: &'static [Port],
    outputs: &'static [Port],
    settings: Vec<Setting>,
}

struct Setting {
    path: String,
    value: String,
    is_controlled: bool,
}

impl Card {
    pub fn new(patch: &Patch, resolved: &Resolved, key: NodeKey) -> Self {
        let (node, spec) = (&patch[key], resolved.nodes.get(key).map(|node| node.spec));
        let setting = |path: &str, owner: Owner, param: &Param| {
            let value = shown(param, patch.settings(owner).and_then(|settings| settings.get(param.name)));
            Setting { path: path.into(), value, is_controlled: false }
        };
        let main = spec.iter().flat_map(|spec| spec.params).filter(|param| param.main);
        let mut settings: Vec<_> = main.map(|param| setting(param.name, key.into(), param)).collect();
        for (key, wire) in patch.wires_into(key) {
            if let Some(Target::Param(owners, param)) = resolved.routes.get(key).map(|route| &route.target)
                && let Some((path, &owner)) = wire.to.port.as_deref().zip(owners.first())
            {
                match settings.iter_mut().find(|setting| setting.path == path) {
                    Some(setting) => setting.is_controlled = true,
                    None => settings.push(Setting { is_controlled: true, ..setting(path, owner, param) }),
                }
            }
        }
        Self {
            at: node.at.unwrap_or_default(),
            name: node.name.clone(),
            kind: if node.bypass { format!("{}, bypassed", node.kind) } else { node.kind.clone() },
            is_bypassed: node.bypass,
            inputs: spec.map_or(&[], |spec| spec.inputs),
            outputs: spec.map_or(&[], |spec| spec.outputs),
            settings,
        }
    }

    pub fn size(&self) -> Point {
        (WIDTH, HEADER + 2.0 * GAP + ROW * (self.port_rows() + self.settings.len()) as f32)
    }

    fn port_rows(&self) -> usize {
        self.inputs.len().max(self.outputs.len())
    }

    /// The left end of a row, or without one of the header.
    pub fn left(&self, row: Option<usize>) -> Point {
        (self.at.0, self.at.1 + row.map_or(HEADER / 2.0, |row| HEADER + GAP + ROW * (row as f32 + 0.5)))
    }

    pub fn right(&self, row: Option<usize>) -> Point {
        (self.at.0 + WIDTH, self.left(row).1)
    }

    pub fn row_of_setting(&self, path: &str) -> Option<usize> {
        Some(self.port_rows() + self.settings.iter().position(|setting| setting.path == path)?)
    }

    pub fn draw(&self, svg: &mut Svg) {
        let ((x, y), room) = (self.at, WIDTH - 2.0 * PADDING);
        let tint =
            colour(self.outputs.first().or(self.inputs.first()).map(|port| port.ty).filter(|_| !self.is_bypassed));
        let dashes = if self.is_bypassed { r#" stroke-dasharray="4 3""# } else { "" };
        svg.markup("<g>");
        svg.rectangle(self.at, self.size(), &format!(r#"fill="white" stroke="{tint}"{dashes}"#));
        svg.markup(&format!(
            r#"<path d="M{x} {}v-{}a6 6 0 0 1 6-6h{}a6 6 0 0 1 6 6v{1}z" fill="{tint}" fill-opacity="0.13"/>"#,
            y + HEADER,
            HEADER - 6.0,
            WIDTH - 12.0
        ));
        svg.text(&NAME.elided(&self.name, room), (x + PADDING, y + 14.0), NAME);
        svg.text(&LABEL.elided(&self.kind, room), (x + PADDING, y + 29.0), LABEL);
        for row in 0..self.port_rows() {
            let (input, output) = (self.inputs.get(row), self.outputs.get(row));
            self.draw_row(svg, row, [input, output].map(|port| port.map_or("", |port| port.name)), LABEL);
            for (port, at) in [(input, self.left(Some(row))), (output, self.right(Some(row)))] {
                port.into_iter().for_each(|port| svg.port(at, Some(port.ty)));
            }
        }
        for (row, setting) in (self.port_rows()..).zip(&self.settings) {
            if row == self.port_rows() && row > 0 {
                let y = self.left(Some(row)).1 - ROW / 2.0;
                svg.markup(&format!(r#"<path d="M{} {y}h{room}" stroke="{LINE}" stroke-width="0.5"/>"#, x + PADDING));
            }
            self.draw_row(svg, row, [&setting.path, &setting.value], VALUE);
            if setting.is_controlled {
                svg.port(self.left(Some(row)), Some(PortType::Control));
            }
        }
        svg.markup("</g>");
    }

    fn draw_row(&self, svg: &mut Svg, row: usize, [left, right]: [&str; 2], style: Style) {
        let ((x, y), room) = (self.left(Some(row)), WIDTH - 2.0 * PADDING - GAP);
        let left = LABEL.elided(left, (room - style.width(right)).max(room / 2.0));
        svg.text(&left, (x + PADDING, y), LABEL);
        svg.text_ending_at(&style.elided(right, room - LABEL.width(&left)), (x + WIDTH - PADDING, y), style);
    }
}

/// A setting in few characters: four figures of a number, or the name of a file.
pub fn shown(param: &Param, value: Option<&Value>) -> String {
    match value.cloned().or_else(|| param.default_value()) {
        None => param.unset.unwrap_or("none").into(),
        Some(Value::Number(number)) => {
            let rounded =
                if number.abs() < 1e3 { format!("{number:.3e}").parse().unwrap_or(number) } else { number.round() };
            format!("{rounded} {}", param.unit.symbol()).trim_end().into()
        }
        Some(Value::Bool(on)) => if on { "on" } else { "off" }.into(),
        Some(Value::Text(text)) => text.rsplit(['/', '\\']).next().unwrap_or_default().into(),
        Some(other) => other.to_string(),
    }
}
