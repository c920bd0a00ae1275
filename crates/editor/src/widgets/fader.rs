//! A slider that Shift makes ten times finer, and that a double click resets. A gain's fader moves only by dragging.

use arras_graph::PortType;
use iced::advanced::widget::{Tree, tree};
use iced::advanced::{Clipboard, Layout, Shell, Widget, layout, mouse, renderer};
use iced::{Color, Element, Event, Fill, Length, Point, Rectangle, Renderer, Size, Theme, keyboard};

use crate::model::numbers::FINE;
use crate::widgets::block;
use crate::widgets::theme::Palette;

/// The least drag that takes a gain from end to end, in pixels. Near the top, that is a fifth of a decibel for each.
pub const GAIN_DRAG: f32 = 300.0;
const HEIGHT: f32 = 16.0;
const HANDLE_RADIUS: f32 = 6.0;

#[derive(Clone, Copy, Debug)]
pub enum Gesture {
    Moved {
        travel: f64,
        is_fine: bool,
    },
    Released,
    Reset,
    /// A right click.
    Menu,
}

/// Positions along a fader are travel, from 0 to 1.
pub struct Fader<F> {
    pub palette: &'static Palette,
    pub color: Color,
    pub travel: f64,
    /// Where the default is marked.
    pub mark: Option<f64>,
    /// Where a control wire or a script has its value now.
    pub moving: Option<f64>,
    /// The fader's size, as a multiple of the usual one.
    pub scale: f32,
    pub is_gain: bool,
    pub on_gesture: F,
}

impl<F> Fader<F> {
    pub fn new(palette: &'static Palette, color: Color, on_gesture: F) -> Self {
        Self { palette, color, travel: 0.0, mark: None, moving: None, scale: 1.0, is_gain: false, on_gesture }
    }

    fn rail(&self, bounds: Rectangle) -> Rectangle {
        let (radius, girth) = (HANDLE_RADIUS * self.scale, 3.0 * self.scale);
        let corner = Point::new(bounds.x + radius, bounds.center_y() - girth / 2.0);
        Rectangle::new(corner, Size::new((bounds.width - 2.0 * radius).max(1.0), girth))
    }
}

#[derive(Default)]
struct DragState {
    at: Point,
    is_fine: bool,
    is_over: bool,
    /// The travel under the pointer during a drag, before any rounding. It may be past either end.
    held: Option<f64>,
    last_click: Option<mouse::Click>,
}

impl DragState {
    fn press(&mut self, rail: Rectangle, travel: f64, is_gain: bool) -> Option<Gesture> {
        let click = mouse::Click::new(self.at, mouse::Button::Left, self.last_click);
        self.last_click = Some(click);
        if click.kind() == mouse::click::Kind::Double && !is_gain {
            return Some(Gesture::Reset);
        }
        let pressed = f64::from((self.at.x - rail.x) / rail.width);
        let stays = is_gain || self.is_fine || (pressed - travel).abs() <= f64::from(2.0 * rail.height / rail.width);
        self.held = Some(if stays { travel } else { pressed });
        (!stays).then_some(Gesture::Moved { travel: pressed.clamp(0.0, 1.0), is_fine: false })
    }

    fn move_to(&mut self, to: Point, width: f32) -> Option<Gesture> {
        let by = f64::from((to.x - std::mem::replace(&mut self.at, to).x) / width);
        let held = self.held.as_mut().filter(|_| by != 0.0)?;
        *held = if self.is_fine { held.clamp(0.0, 1.0) + by * FINE } else { *held + by };
        Some(Gesture::Moved { travel: held.clamp(0.0, 1.0), is_fine: self.is_fine })
    }
}

impl<M, F: Fn(Gesture) -> M> Widget<M, Theme, Renderer> for Fader<F> {
    fn size(&self) -> Size<Length> {
        Size::new(Fill, (HEIGHT * self.scale).into())
    }

    fn tag(&self) -> tree::Tag {
        tree::Tag::of::<DragState>()
    }

    fn state(&self) -> tree::State {
        tree::State::new(DragState::default())
    }

    fn layout(&mut self, _: &mut Tree, _: &Renderer, limits: &layout::Limits) -> layout::Node {
        layout::atomic(limits, Fill, HEIGHT * self.scale)
    }

    fn update(
        &mut self,
        tree: &mut Tree,
        event: &Event,
        layout: Layout<'_>,
        cursor: mouse::Cursor,
        _: &Renderer,
        _: &mut dyn Clipboard,
        shell: &mut Shell<'_, M>,
        _: &Rectangle,
    ) {
        let (hand, rail) = (tree.state.downcast_mut::<DragState>(), self.rail(layout.bounds()));
        let is_over = cursor.is_over(layout.bounds());
        if std::mem::replace(&mut hand.is_over, is_over) != is_over {
            shell.request_redraw();
        }
        let gesture = match *event {
            Event::Keyboard(keyboard::Event::ModifiersChanged(modifiers)) => {
                hand.is_fine = modifiers.shift();
                None
            }
            Event::Mouse(mouse::Event::CursorMoved { position }) => {
                hand.move_to(position, if self.is_gain { rail.width.max(GAIN_DRAG) } else { rail.width })
            }
            Event::Mouse(mouse::Event::ButtonPressed(mouse::Button::Left)) if is_over => {
                shell.capture_event();
                hand.at.x = cursor.position().map_or(hand.at.x, |at| at.x);
                hand.press(rail, self.travel, self.is_gain)
            }
            Event::Mouse(mouse::Event::ButtonPressed(mouse::Button::Right)) if is_over => {
                shell.capture_event();
                Some(Gesture::Menu)
            }
            Event::Mouse(mouse::Event::ButtonReleased(mouse::Button::Left)) => {
                hand.held.take().map(|_| Gesture::Released)
            }
            _ => None,
        };
        if let Some(gesture) = gesture {
            shell.publish((self.on_gesture)(gesture));
        }
    }

    fn draw(
        &self,
        tree: &Tree,
        renderer: &mut Renderer,
        _: &Theme,
        _: &renderer::Style,
        layout: Layout<'_>,
        _: mouse::Cursor,
        _: &Rectangle,
    ) {
        let (hand, rail) = (tree.state.downcast_ref::<DragState>(), self.rail(layout.bounds()));
        let around = |travel: f64, size: Size| {
            let corner = Point::new(rail.x + rail.width * travel as f32 - size.width / 2.0, rail.center_y());
            Rectangle::new(Point::new(corner.x.round(), corner.y - size.height / 2.0), size)
        };
        if let Some(mark) = self.mark {
            block(renderer, around(mark, Size::new(1.0, 11.0)), self.palette.faint, 0.0);
        }
        block(renderer, rail, self.palette.line, 1.5);
        block(renderer, Rectangle { width: rail.width * self.travel as f32, ..rail }, self.color, 1.5);
        let color = if hand.is_over || hand.held.is_some() { self.palette.text } else { self.color };
        let radius = HANDLE_RADIUS * self.scale;
        block(renderer, around(self.travel, Size::new(2.0, 2.0) * radius), color, radius);
        if let Some(moving) = self.moving {
            let color = self.palette.port(Some(PortType::Control));
            block(renderer, around(moving, Size::new(3.0, HEIGHT) * self.scale), color, 1.5);
        }
    }

    fn mouse_interaction(
        &self,
        tree: &Tree,
        layout: Layout<'_>,
        cursor: mouse::Cursor,
        _: &Rectangle,
        _: &Renderer,
    ) -> mouse::Interaction {
        if tree.state.downcast_ref::<DragState>().held.is_some() || cursor.is_over(layout.bounds()) {
            mouse::Interaction::ResizingHorizontally
        } else {
            mouse::Interaction::None
        }
    }
}

impl<'a, M, F: Fn(Gesture) -> M + 'a> From<Fader<F>> for Element<'a, M> {
    fn from(fader: Fader<F>) -> Self {
        Element::new(fader)
    }
}
