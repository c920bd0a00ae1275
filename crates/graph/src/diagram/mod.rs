//! Draws a patch as SVG, for a page or a slide.

mod card;
mod svg;

use std::collections::HashMap;

use card::{Card, LABEL, shown};
use svg::{DIM, INK, LINE, Point, Style, Svg, colour, escaped};

use crate::layout::{WireRun, lay_out};
use crate::note::Note;
use crate::patch::{NodeKey, Patch, WireKey};
use crate::resolve::{Resolved, Target, resolve};
use crate::spec::{Catalog, PortType};

const TITLE: Style = Style { size: 20.0, colour: INK, is_bold: true };
const HEADING: Style = Style { size: 14.0, colour: DIM, is_bold: true };
const NOTE: Style = Style { size: 12.0, colour: INK, is_bold: false };
/// Between the nodes and the title or the key.
const SPACE: f32 = 36.0;
/// The room that a wire takes to turn round.
const TURN: f32 = 32.0;

/// The nodes stand where the patch has them. If any has no place, all are laid out anew, below the notes.
pub fn diagram(patch: &Patch, catalog: &Catalog) -> String {
    let (resolved, mut svg) = (resolve(patch, catalog), Svg::default());
    let mut cards: HashMap<_, _> = patch.nodes().map(|(key, _)| (key, Card::new(patch, &resolved, key))).collect();
    for is_frame in [true, false] {
        patch.notes().filter(|(_, note)| note.frame == is_frame).for_each(|(_, note)| draw_note(&mut svg, note));
    }
    let mut passages = HashMap::new();
    if patch.nodes().any(|(_, node)| node.at.is_none()) {
        let (layout, ((left, _), (_, bottom))) = (lay_out(patch, |key| cards[&key].size()), svg.bounds());
        let top = bottom + SPACE;
        for (key, (x, y)) in layout.places {
            cards.entry(key).and_modify(|card| card.at = (x + left, y + top));
        }
        passages = layout.passages;
        for passage in passages.values_mut().flatten() {
            *passage = WireRun { left: passage.left + left, right: passage.right + left, y: passage.y + top };
        }
    }
    for (key, _) in patch.wires() {
        draw_wire(&mut svg, patch, &resolved, &cards, key, passages.get(&key).map_or(&[], Vec::as_slice));
    }
    patch.nodes().for_each(|(key, _)| cards[&key].draw(&mut svg));

    let ((left, top), (_, bottom)) = svg.bounds();
    svg.text(patch.title(), (left, top - SPACE), TITLE);
    let mut types: Vec<_> = resolved.routes.values().map(|route| route.ty).collect();
    types.sort_by_key(|&ty| ty as u8);
    types.dedup();
    draw_key(&mut svg, &types, (left, bottom + SPACE));
    svg.finish(if patch.title().is_empty() { "An Arras patch" } else { patch.title() })
}

fn draw_note(svg: &mut Svg, note: &Note) {
    const PADDING: f32 = 10.0;
    let (style, fill, stroke) = if note.frame { (HEADING, "#f5f6f9", LINE) } else { (NOTE, "#fff8dc", "#e3d49a") };
    let (lines, leading) = (style.wrapped(&note.text, note.size.0 - 2.0 * PADDING), (1.35 * style.size).round());
    let size = (note.size.0, note.size.1.max(lines.len() as f32 * leading + 2.0 * PADDING));
    svg.rectangle(note.at, size, &format!(r#"fill="{fill}" stroke="{stroke}""#));
    for (row, line) in lines.into_iter().enumerate() {
        svg.text(line, (note.at.0 + PADDING, note.at.1 + PADDING + leading * (row as f32 + 0.5)), style);
    }
}

/// A broken wire is grey, and joins the headers of its nodes. A wire's settings show when the pointer rests on it.
fn draw_wire(
    svg: &mut Svg,
    patch: &Patch,
    resolved: &Resolved,
    cards: &HashMap<NodeKey, Card>,
    key: WireKey,
    passages: &[WireRun],
) {
    let (wire, route) = (&patch[key], resolved.routes.get(key));
    let (source, target) = (&cards[&wire.from.node], &cards[&wire.to.node]);
    let row = route.and_then(|route| match route.target {
        Target::Input(input) => Some(input),
        Target::Param(..) => target.row_of_setting(wire.to.port.as_ref()?),
    });
    let mut at = source.right(route.map(|route| route.output));
    let mut path = format!("M{} {}", at.0, at.1);
    for passage in passages {
        path += &format!("{}H{}", curve(at, (passage.left, passage.y)), passage.right);
        at = (passage.right, passage.y);
        svg.cover(at);
    }
    let end = target.left(row);
    if end.0 < at.0 {
        let y = way_back(source, target);
        path += &format!("{}H{}{}", turn(at, y, TURN), end.0, turn((end.0, y), end.1, -TURN));
        svg.cover((at.0 + TURN, y));
        svg.cover((end.0 - TURN, y));
    } else {
        path += &curve(at, end);
    }

    let mut about = format!("{} to {}", patch.end_text(&wire.from), patch.end_text(&wire.to));
    for param in route.iter().flat_map(|route| route.params).filter(|param| wire.params.contains_key(param.name)) {
        about += &format!(", {} {}", param.name, shown(param, wire.params.get(param.name)));
    }
    let stroke = stroke(route.map(|route| route.ty));
    svg.markup(&format!(r#"<path d="{path}" {stroke}><title>{}</title></path>"#, escaped(&about)));
}

/// Leaves and arrives level, heading right.
fn curve(from: Point, to: Point) -> String {
    let reach = ((to.0 - from.0).abs() / 2.0).clamp(24.0, 120.0);
    format!("C{} {} {} {} {} {}", from.0 + reach, from.1, to.0 - reach, to.1, to.0, to.1)
}

/// The height at which a wire runs leftwards: between its nodes if there is room, or else below both.
fn way_back(one: &Card, other: &Card) -> f32 {
    let [bottom, other_bottom] = [one, other].map(|card| card.at.1 + card.size().1);
    let (gap_top, gap_bottom) = (bottom.min(other_bottom), one.at.1.max(other.at.1));
    if gap_bottom - gap_top >= TURN / 2.0 {
        (gap_top + gap_bottom) / 2.0
    } else {
        bottom.max(other_bottom) + TURN / 2.0
    }
}

/// Turns round to another height.
fn turn((x, from): Point, to: f32, reach: f32) -> String {
    format!("C{0} {from} {0} {to} {x} {to}", x + reach)
}

fn stroke(ty: Option<PortType>) -> String {
    let line = match ty {
        Some(PortType::Audio) => r#"stroke-width="3""#,
        Some(PortType::Control) | None => r#"stroke-width="1.5" stroke-dasharray="5 3""#,
        Some(_) => r#"stroke-width="1.75""#,
    };
    format!(r#"fill="none" stroke="{}" {line}"#, colour(ty))
}

/// What each type of wire in the picture looks like.
fn draw_key(svg: &mut Svg, types: &[PortType], (mut x, y): Point) {
    const SAMPLE: f32 = 26.0;
    for &ty in types {
        svg.markup(&format!(r#"<path d="M{x} {y}h{SAMPLE}" {}/>"#, stroke(Some(ty))));
        svg.port((x + SAMPLE, y), Some(ty));
        svg.text(ty.name(), (x + SAMPLE + 10.0, y), LABEL);
        x += (SAMPLE + LABEL.width(ty.name()) + SPACE).round();
    }
}
