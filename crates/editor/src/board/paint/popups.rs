//! What opens beside the pointer: a few words of help, or the probe of a wire or output. It is drawn in pixels.

use arras_engine::Scope;
use arras_graph::PortType;
use iced::advanced::text::Alignment::{Center, Left, Right};
use iced::{Border, Color, Point, Rectangle, Size, Vector, border};

use super::{CARD_CORNER, Painter, charts, stir, uncached};
use crate::board::card::{GAP, PADDING, ROW};
use crate::board::picture;
use crate::board::pointer::{Held, MovedItems};
use crate::board::scaled_frame::ScaledFrame;
use crate::board::scene::Hit;
use crate::board::wiring::DropTarget;
use crate::model::command::{BoardAction, Command};
use crate::model::document::Output;
use crate::model::numbers;
use crate::widgets::text_layout;
use crate::widgets::theme::{BODY_TEXT, SMALL_TEXT, mix};

const WORDS_WIDTH: f32 = 300.0;
const MAX_LINES: usize = 8;
/// From the pointer to a popup's corner.
const OFFSET: Vector = Vector::new(14.0, 20.0);
/// A chart in a probe shows a picture at its full size.
const CHART: Size = Size::new(picture::WIDTH as f32, picture::HEIGHT as f32);

impl Painter<'_> {
    pub(super) fn popup(&self, ink: &mut ScaledFrame) {
        let (board, palette) = (self.board, self.palette);
        let mut say = |at, color, paragraphs: &[&str]| self.words(ink, at, color, paragraphs);
        match (board.held(), board.rest) {
            (Some(Held::Wire(pull)), _) => match &pull.drop_target {
                DropTarget::Refused(why) => say(board.pointer, palette.error, &[why]),
                DropTarget::Bridge(why, chain) => {
                    let offer = format!("Drop it to add {}", chain.kinds.join(" and "));
                    say(board.pointer, palette.warning, &[why, &offer]);
                }
                DropTarget::Choose(_) => say(board.pointer, palette.dim, &["Drop it to choose a parameter"]),
                DropTarget::Nowhere if pull.lifted.is_some() => {
                    say(board.pointer, palette.dim, &["Drop it to remove it"])
                }
                _ => {}
            },
            (Some(Held::MovedItems(MovedItems { splits: Some(_), .. })), _) => {
                say(board.pointer, palette.dim, &["Drop it to put it into the wire"]);
            }
            (None, Some(at)) => match (&board.hover, board.probed()) {
                (_, Some(output)) => self.probe(ink, at, output),
                (Hit::Setting(_, setting), _) => {
                    let help = format!("{} It takes {}.", setting.param.help, setting.param.accepts());
                    let slider = "Drag, with Shift for fine steps. Double-click to type. Right-click for more.";
                    say(at, palette.faint, &[&help, if setting.param.range().is_some() { slider } else { "" }]);
                }
                (Hit::Listen(_), _) => say(at, palette.faint, &[&Command::Board(BoardAction::Audition).tip()]),
                (Hit::Event(_, index), _) => {
                    say(
                        at,
                        palette.faint,
                        &[&format!("Event {}", index + 1), "Click to hear it, or to make a flock of it"],
                    );
                }
                _ => {}
            },
            _ => {}
        }
    }

    /// Draws the box, beside a point and within the board.
    fn panel(&self, ink: &mut ScaledFrame, at: Point, inside: Size, color: Color) -> Rectangle {
        let size = inside.expand(Size::new(2.0 * PADDING, 2.0 * GAP));
        let (room, wanted) = (self.board.camera.size - size, at + OFFSET);
        let y = if wanted.y > room.height { at.y - OFFSET.y / 2.0 - size.height } else { wanted.y };
        let area = Rectangle::new(Point::new(wanted.x.min(room.width).round(), y.max(0.0).round()), size);
        ink.fill(area, mix(self.palette.panel, color, 0.1), border::rounded(CARD_CORNER).color(color).width(1));
        area.shrink([GAP, PADDING])
    }

    /// The first paragraph stands out.
    fn words(&self, ink: &mut ScaledFrame, at: Point, color: Color, paragraphs: &[&str]) {
        let lines = paragraphs.iter().enumerate().flat_map(|(index, words)| {
            let color = if index == 0 { self.palette.text } else { self.palette.dim };
            text_layout::wrap(words, BODY_TEXT, WORDS_WIDTH, MAX_LINES).into_iter().map(move |line| (line, color))
        });
        let lines: Vec<_> = lines.collect();
        let width = lines.iter().map(|(line, _)| text_layout::width(line, BODY_TEXT)).fold(0.0, f32::max);
        let area = self.panel(ink, at, Size::new(width, lines.len() as f32 * ROW), color);
        for (index, (words, color)) in lines.iter().enumerate() {
            ink.write(
                words,
                Rectangle { y: area.y + index as f32 * ROW, height: ROW, ..area },
                BODY_TEXT,
                *color,
                Left,
            );
        }
    }

    fn probe(&self, ink: &mut ScaledFrame, at: Point, output: Output) {
        let (board, live, palette) = (self.board, &self.board.live, self.palette);
        let Some(card) = board.scene.card(output.0) else { return };
        let Some(socket) = card.sockets.iter().find(|socket| socket.output() == Some(output)) else { return };
        let (Some(ty), color) = (socket.ty, palette.port(socket.ty)) else { return };
        let scope = live.scope.as_ref().filter(|scope| ty == PortType::Audio && !scope.samples.is_empty());
        let height =
            2.0 * ROW + 2.0 * GAP + CHART.height + if scope.is_some() { CHART.height / 2.0 + ROW } else { 0.0 };
        let area = self.panel(ink, at, Size::new(CHART.width, height), mix(palette.line, color, 0.5));
        let title = Rectangle { height: ROW + GAP, ..area };
        let chart = Rectangle::new(area.position() + Vector::new(0.0, title.height), CHART);
        ink.fill(chart, palette.sunken, Border::default());

        let starts = match board.hover {
            Hit::Wire(key) => live.wire_starts.get(&key),
            _ => live.node_starts.get(&output.0),
        };
        let (size, inner) = (board.camera.size, chart.shrink(3.0));
        if live.is_sounding && !live.materials.contains_key(&output) {
            uncached(ink.renderer, size, |frame| stir(frame, area));
        }
        let mut reading = String::new();
        let caption = if let Some(material) = live.materials.get(&output) {
            reading = material.summary();
            let picture = board.pictures.get(output);
            picture.inspect(|picture| ink.picture(picture, chart, 1.0)).map(|it| it.axes.clone()).unwrap_or_default()
        } else if let Some(scope) = scope {
            reading = numbers::level(live.levels.get(&output).copied().unwrap_or(0.0));
            self.scope(ink, Rectangle { height: area.height - title.height - ROW - GAP, ..chart }, scope, color)
        } else if let Some(trace) = live.traces.get(&output) {
            reading = trace.back().map(|value| format!("{value:+.2}")).unwrap_or_default();
            uncached(ink.renderer, size, |frame| charts::trace(frame, inner, trace, color));
            "the last few seconds, from -1 to 1".into()
        } else if let Some(starts) = starts {
            reading = arras_graph::counted(starts.len(), "event");
            uncached(ink.renderer, size, |frame| charts::starts(frame, inner, starts, color));
            format!("the last {} s; higher is a higher pitch", charts::RECENT)
        } else {
            let words = match () {
                () if ty.is_material() => "It has no result yet",
                () if live.is_sounding => "Nothing is playing through it",
                () => "Play, to see what it carries",
            };
            ink.write(words, chart, BODY_TEXT, palette.dim, Center);
            ty.name().into()
        };
        let room = CHART.width - text_layout::width(&reading, SMALL_TEXT) - PADDING;
        let name = text_layout::elide(&format!("{}.{}", card.name, socket.name), BODY_TEXT, room);
        ink.write(&name, title, BODY_TEXT, color, Left);
        ink.write(&reading, title, SMALL_TEXT, palette.text, Right);
        ink.write(
            &caption,
            Rectangle { y: area.y + area.height - ROW, height: ROW, ..area },
            SMALL_TEXT,
            palette.dim,
            Left,
        );
    }

    /// A waveform over a spectrum. It gives the spectrum's caption.
    fn scope(&self, ink: &mut ScaledFrame, area: Rectangle, scope: &Scope, color: Color) -> String {
        let palette = self.palette;
        let height = ((area.height - GAP) / 2.0).floor();
        let [upper, lower] = [area.y, area.y + area.height - height].map(|y| Rectangle { y, height, ..area });
        ink.fill(area, palette.sunken, Border::default());
        ink.fill(Rectangle { y: area.center_y(), height: 1.0, ..area }, palette.line, Border::default());
        for (hz, label) in [(100.0, "100"), (1000.0, "1k"), (10_000.0, "10k")] {
            let x = lower.x + lower.width * charts::HEARD.share(hz);
            ink.fill(Rectangle { x, width: 1.0, ..lower }, palette.line, Border::default());
            ink.write(label, Rectangle { x: x + 3.0, width: 26.0, height: 14.0, ..lower }, 10.0, palette.dim, Left);
        }
        let sweep = charts::sweep(scope);
        uncached(ink.renderer, self.board.camera.size, |frame| {
            charts::waveform(frame, upper.shrink(2.0), sweep, color);
            charts::spectrum(frame, lower, scope, color);
        });
        let milliseconds = sweep.len() as f64 / scope.rate * 1000.0;
        format!("{milliseconds:.0} ms, and its spectrum from {} to 0 dB", charts::SPECTRUM_FLOOR_DB)
    }
}
