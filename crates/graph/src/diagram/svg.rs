//! Writes SVG. All text goes through [`escaped`], so that nothing in a patch can become markup.

use std::f32::consts::TAU;

use crate::spec::PortType;

pub type Point = (f32, f32);

pub const INK: &str = "#1f2430";
pub const DIM: &str = "#5f6775";
pub const LINE: &str = "#c5cad3";

/// The hues of the editor's ports, dark enough for white paper.
pub fn colour(ty: Option<PortType>) -> &'static str {
    match ty {
        Some(PortType::Clip) => "#1f77c4",
        Some(PortType::Peaks | PortType::Curve | PortType::Motion) => "#7a55d6",
        Some(PortType::Tracks) => "#c93f8d",
        Some(PortType::Events | PortType::Regions) => "#d95f1e",
        Some(PortType::Template) => "#a67c00",
        Some(PortType::Audio) => "#1c9459",
        Some(PortType::Control | PortType::Notes) => "#1492a3",
        None => "#8a919e",
    }
}

#[derive(Clone, Copy)]
pub struct Style {
    pub size: f32,
    pub colour: &'static str,
    pub is_bold: bool,
}

impl Style {
    /// The viewer chooses the font, so this is an estimate, on the wide side for Helvetica and its likes.
    pub fn width(self, text: &str) -> f32 {
        let ems = |character: char| match character {
            ' ' | 'i' | 'j' | 'l' | 'f' | 't' | 'r' | '.' | ',' | ':' | ';' | '\'' | '/' => 0.33,
            'm' | 'w' | 'M' | 'W' | '…' => 0.9,
            'A'..='Z' => 0.72,
            // From here on lie the scripts of East Asia, and emoji.
            '\u{2e80}'.. => 1.0,
            _ => 0.57,
        };
        text.chars().map(ems).sum::<f32>() * self.size * if self.is_bold { 1.08 } else { 1.0 }
    }

    /// The length in bytes of as much of a text as fits.
    fn fitting(self, text: &str, mut room: f32) -> usize {
        let overflows = |&(at, character): &(usize, char)| {
            room -= self.width(&text[at..at + character.len_utf8()]);
            room < 0.0
        };
        text.char_indices().find(overflows).map_or(text.len(), |(at, _)| at)
    }

    pub fn elided(self, text: &str, room: f32) -> String {
        if self.fitting(text, room) == text.len() {
            return text.into();
        }
        format!("{}…", &text[..self.fitting(text, room - self.width("…"))])
    }

    /// Breaks lines at spaces, and inside words that are too long.
    pub fn wrapped(self, text: &str, room: f32) -> Vec<&str> {
        let mut lines = Vec::new();
        for mut rest in text.lines() {
            loop {
                let fits = self.fitting(rest, room).max(rest.chars().next().map_or(0, char::len_utf8));
                let is_whole = fits == rest.len() || rest[fits..].starts_with(' ');
                let end = rest[..fits].rfind(' ').filter(|&at| at > 0 && !is_whole).unwrap_or(fits);
                lines.push(&rest[..end]);
                rest = rest[end..].trim_start_matches(' ');
                if rest.is_empty() {
                    break;
                }
            }
        }
        lines
    }
}

/// Elements, and the corners of all that they cover.
#[derive(Default)]
pub struct Svg {
    body: String,
    bounds: Option<(Point, Point)>,
}

impl Svg {
    pub fn bounds(&self) -> (Point, Point) {
        self.bounds.unwrap_or_default()
    }

    pub fn cover(&mut self, (x, y): Point) {
        let (low, high) = self.bounds.unwrap_or(((x, y), (x, y)));
        self.bounds = Some(((low.0.min(x), low.1.min(y)), (high.0.max(x), high.1.max(y))));
    }

    pub fn markup(&mut self, markup: &str) {
        self.body.extend([markup, "\n"]);
    }

    pub fn rectangle(&mut self, (x, y): Point, (width, height): Point, paint: &str) {
        self.cover((x, y));
        self.cover((x + width, y + height));
        self.markup(&format!(r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="6" {paint}/>"#));
    }

    /// Writes a line that starts at a point, and is level with it.
    pub fn text(&mut self, text: &str, at: Point, style: Style) {
        self.cover((at.0 + style.width(text), at.1));
        self.anchored(text, at, style, "");
    }

    pub fn text_ending_at(&mut self, text: &str, at: Point, style: Style) {
        self.anchored(text, at, style, r#" text-anchor="end""#);
    }

    fn anchored(&mut self, text: &str, (x, y): Point, Style { size, colour, is_bold }: Style, anchor: &str) {
        if !text.is_empty() {
            self.cover((x, y - size / 2.0));
            self.cover((x, y + size / 2.0));
            let (y, text) = ((y + 0.35 * size).round(), escaped(text));
            let weight = if is_bold { r#" font-weight="bold""# } else { "" };
            self.markup(&format!(
                r#"<text x="{x}" y="{y}" font-size="{size}" fill="{colour}"{weight}{anchor}>{text}</text>"#
            ));
        }
    }

    /// The shapes are the editor's, and tell the types apart in black and white.
    pub fn port(&mut self, (x, y): Point, ty: Option<PortType>) {
        const RADIUS: f32 = 4.5;
        let fill = colour(ty);
        let (sides, first_turn) = match ty {
            Some(PortType::Clip) => (4_u8, 0.125),
            Some(PortType::Peaks) => (3, 0.75),
            Some(PortType::Tracks) => (6, 0.0),
            Some(PortType::Events) => (4, 0.0),
            Some(PortType::Regions) => (5, 0.75),
            Some(PortType::Motion) => (3, 0.25),
            Some(PortType::Template) => (3, 0.0),
            Some(PortType::Notes) => (3, 0.5),
            Some(PortType::Control | PortType::Curve) => {
                return self
                    .markup(&format!(r#"<path d="M{x} {y}m-5 0h10m-5-5v10" stroke="{fill}" stroke-width="3.5"/>"#));
            }
            _ => return self.markup(&format!(r#"<circle cx="{x}" cy="{y}" r="{RADIUS}" fill="{fill}"/>"#)),
        };
        let corner = |corner: u8| {
            let (sin, cos) = (TAU * (first_turn + f32::from(corner) / f32::from(sides))).sin_cos();
            format!("{:.1},{:.1}", x + 1.3 * RADIUS * cos, y + 1.3 * RADIUS * sin)
        };
        let points = (0..sides).map(corner).collect::<Vec<_>>().join(" ");
        self.markup(&format!(r#"<polygon points="{points}" fill="{fill}"/>"#));
    }

    pub fn finish(self, title: &str) -> String {
        const MARGIN: f32 = 24.0;
        let (low, high) = self.bounds();
        let (x, y) = ((low.0 - MARGIN).floor(), (low.1 - MARGIN).floor());
        let (width, height) = ((high.0 + MARGIN - x).ceil(), (high.1 + MARGIN - y).ceil());
        let (title, body) = (escaped(title), self.body);
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="{x} {y} {width} {height}" font-family="Helvetica, Arial, 'Liberation Sans', sans-serif">
<title>{title}</title>
<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="white"/>
{body}</svg>
"#
        )
    }
}

/// Text as the content of an element. Characters that XML forbids become spaces.
pub fn escaped(text: &str) -> String {
    let allowed = text.replace(|it: char| it.is_control() || matches!(it, '\u{fffe}' | '\u{ffff}'), " ");
    allowed.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
