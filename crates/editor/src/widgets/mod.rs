//! iced's widgets in the palette's colours. None casts a shadow, which the software renderer draws slowly.

mod background;
pub mod curve;
pub mod fader;
pub mod listener;
pub mod pointer;
pub mod ruler;
pub mod shape;
mod shortcuts;
mod surface;
pub mod text_layout;
pub mod theme;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::time::Duration;

pub use background::{Background, Same};
use iced::advanced::renderer::Quad;
use iced::advanced::text::Renderer as _;
use iced::advanced::{self, Renderer as _};
use iced::keyboard::Key;
use iced::keyboard::key::Named;
use iced::widget::canvas::{Frame, Path};
use iced::widget::overlay::menu;
use iced::widget::text::{IntoFragment, Wrapping};
use iced::widget::text_editor::{Binding, Content, TextEditor};
use iced::widget::{
    Button, Container, Scrollable, Text, TextInput, button, container, pick_list, progress_bar, row, scrollable, space,
    text, text_editor, text_input, toggler, tooltip,
};
use iced::{Border, Center, Color, Element, Fill, Point, Rectangle, Renderer, alignment, border};
pub use surface::Surface;
pub use text_layout::{elide, width as text_width};

use crate::widgets::theme::{CORNER, FONT, HEADING_TEXT, Palette, SMALL_TEXT, mix};

/// Long enough that passing over a control shows nothing.
const TIP_DELAY: Duration = Duration::from_millis(450);
pub const DOCK_HEADER: f32 = 34.0;

/// How much a button stands out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Look {
    /// Only the label shows until the pointer is over the button.
    Quiet,
    Plain,
    /// The likeliest thing to press.
    Primary,
    /// A value that a click turns into a text field.
    Field,
    /// The highlighted line of a list.
    Chosen,
    /// A switch that is on.
    Lit(Color),
    /// A picture with a caption.
    Card,
}

fn outline(color: Color) -> Border {
    border::rounded(CORNER).color(color).width(1)
}

/// The radius for a box's corners, which depends on the words in it by too little to be seen. The software renderer can
/// miss part of some words that have changed, but it repaints all of a box that has.
pub fn corner_for(words: impl Hash) -> f32 {
    CORNER + f32::from(BuildHasherDefault::<DefaultHasher>::new().hash_one(words) as u16) * 1e-6
}

impl Palette {
    pub fn heading<'a>(&self, words: impl IntoFragment<'a>) -> Text<'a> {
        text(words).size(HEADING_TEXT).color(self.text).wrapping(Wrapping::WordOrGlyph)
    }

    pub fn caption<'a>(&self, words: impl IntoFragment<'a>) -> Text<'a> {
        text(words).size(SMALL_TEXT).color(self.dim).wrapping(Wrapping::WordOrGlyph)
    }

    pub fn button<'a, M>(&'static self, look: Look, label: impl Into<Element<'a, M>>) -> Button<'a, M> {
        button(label).padding([5, 10]).style(move |_, status| {
            let (fill, ink) = match look {
                Look::Quiet => (self.panel, self.text),
                Look::Plain => (mix(self.raised, self.line, 0.4), self.text),
                Look::Primary => (self.accent, self.on_accent),
                Look::Field => (self.sunken, self.text),
                Look::Chosen => (mix(self.panel, self.accent, 0.2), self.text),
                Look::Lit(color) => (color, self.on_accent),
                Look::Card => (self.raised, self.text),
            };
            let (fill, text_color) = match status {
                button::Status::Active => ((look != Look::Quiet).then_some(fill), ink),
                button::Status::Hovered => (Some(mix(fill, self.text, 0.09)), ink),
                button::Status::Pressed => (Some(mix(fill, self.text, 0.18)), ink),
                button::Status::Disabled => {
                    ((look != Look::Quiet).then_some(mix(self.panel, self.line, 0.3)), self.faint)
                }
            };
            let background = fill.map(Into::into);
            button::Style { background, text_color, border: border::rounded(CORNER), ..Default::default() }
        })
    }

    /// A button for the bars of a panel.
    pub fn small_button<'a, M: 'a>(&'static self, look: Look, words: impl IntoFragment<'a>) -> Button<'a, M> {
        self.button(look, text(words).size(SMALL_TEXT).wrapping(Wrapping::None)).padding([3, 8])
    }

    pub fn input<'a, M: Clone>(&'static self, placeholder: &str, value: &str) -> TextInput<'a, M> {
        text_input(placeholder, value).padding([5, 10]).style(move |_, status| text_input::Style {
            background: self.sunken.into(),
            border: outline(if matches!(status, text_input::Status::Focused { .. }) { self.accent } else { self.line }),
            icon: self.dim,
            placeholder: self.faint,
            value: self.text,
            selection: mix(self.sunken, self.accent, 0.35),
        })
    }

    /// A field of several lines. Enter ends it with `submit`, and Shift+Enter ends a line.
    pub fn text_area<'a, M: Clone + 'a>(
        &'static self,
        content: &'a Content,
        submit: M,
    ) -> TextEditor<'a, advanced::text::highlighter::PlainText, M> {
        text_editor(content)
            .key_binding(move |press| match press.key {
                Key::Named(Named::Enter) if !press.modifiers.shift() => Some(Binding::Custom(submit.clone())),
                _ => Binding::from_key_press(press),
            })
            .style(move |_, _| text_editor::Style {
                background: self.sunken.into(),
                border: outline(self.accent),
                placeholder: self.faint,
                value: self.text,
                selection: mix(self.sunken, self.accent, 0.35),
            })
    }

    pub fn menu<'a, T: ToString + PartialEq + Clone + 'a, M: Clone + 'a>(
        &'static self,
        options: Vec<T>,
        chosen: Option<T>,
        on_choose: impl Fn(T) -> M + 'a,
    ) -> pick_list::PickList<'a, T, Vec<T>, T, M> {
        let corner = corner_for(chosen.as_ref().map(T::to_string));
        pick_list(options, chosen, on_choose)
            .padding([4, 10])
            .style(move |_, status| pick_list::Style {
                text_color: self.text,
                placeholder_color: self.dim,
                handle_color: self.dim,
                background: self.sunken.into(),
                border: outline(if status == pick_list::Status::Active { self.sunken } else { self.line })
                    .rounded(corner),
            })
            .menu_style(move |_| menu::Style {
                background: self.raised.into(),
                border: outline(self.line),
                text_color: self.text,
                selected_text_color: self.on_accent,
                selected_background: self.accent.into(),
                shadow: Default::default(),
            })
    }

    pub fn switch<'a, M: 'a>(
        &'static self,
        is_on: bool,
        color: Color,
        on_flip: impl Fn(bool) -> M + 'a,
    ) -> Element<'a, M> {
        let style = move |theme: &_, status| toggler::Style {
            background: if is_on { color } else { self.line }.into(),
            foreground: if is_on { self.sunken } else { self.dim }.into(),
            ..toggler::default(theme, status)
        };
        toggler(is_on).size(18).on_toggle(on_flip).style(style).into()
    }

    pub fn bar<'a, M: 'a>(&'static self, fraction: f32, color: Color) -> Element<'a, M> {
        self.meter(fraction, color, 6.0)
    }

    pub fn meter<'a, M: 'a>(&'static self, fraction: f32, color: Color, girth: f32) -> Element<'a, M> {
        let style = move |_: &_| progress_bar::Style {
            background: self.sunken.into(),
            bar: color.into(),
            border: border::rounded(3),
        };
        progress_bar(0.0..=1.0, fraction).girth(girth).style(style).into()
    }

    pub fn scroll<'a, M>(&'static self, content: impl Into<Element<'a, M>>) -> Scrollable<'a, M> {
        let bar = scrollable::Scrollbar::new().width(5).scroller_width(5).margin(3);
        scrollable(content).direction(scrollable::Direction::Vertical(bar)).style(move |theme, status| {
            let mut style = scrollable::default(theme, status);
            style.vertical_rail.background = None;
            style.vertical_rail.scroller.background = self.faint.into();
            style
        })
    }

    /// A box that floats over the window.
    pub fn sheet<'a, M>(&self, content: impl Into<Element<'a, M>>) -> Container<'a, M> {
        boxed(content, self.panel, self.line)
    }

    /// Text in a box whose colour shows its severity.
    pub fn callout<'a, M: 'a>(&self, words: impl IntoFragment<'a>, color: Color) -> Container<'a, M> {
        let words = text(words).color(self.text).wrapping(Wrapping::WordOrGlyph);
        boxed(words, mix(self.panel, color, 0.14), mix(self.panel, color, 0.6)).padding([7, 10])
    }

    pub fn tip<'a, M: 'a>(
        &self,
        content: impl Into<Element<'a, M>>,
        words: impl IntoFragment<'a>,
        position: tooltip::Position,
    ) -> Element<'a, M> {
        let tip = boxed(self.caption(words).color(self.text), self.raised, self.line).padding([6, 9]).max_width(280);
        tooltip(content, tip, position).delay(TIP_DELAY).gap(4).into()
    }

    pub fn dock_title<'a>(&self, words: &'a str) -> Text<'a> {
        text(words).size(14).wrapping(Wrapping::None)
    }

    /// The top of the panel under the board.
    pub fn dock_header<'a, M: Clone + 'a>(
        &'static self,
        title: impl Into<Element<'a, M>>,
        tools: impl Into<Element<'a, M>>,
        close: M,
    ) -> Element<'a, M> {
        let title = container(title).width(Fill).clip(true);
        let close = self.button(Look::Quiet, text("×").size(19).color(self.dim)).padding([0, 7]).on_press(close);
        let close = self.tip(close, "Close this panel", tooltip::Position::Top);
        row![title, tools.into(), close].spacing(8).padding([0, 12]).height(DOCK_HEADER).align_y(Center).into()
    }

    pub fn divider<'a, M: 'a>(&self) -> Container<'a, M> {
        let color = mix(self.panel, self.line, 0.6);
        container(space()).width(Fill).height(1).style(move |_| container::background(color))
    }
}

pub fn boxed<'a, M>(content: impl Into<Element<'a, M>>, fill: Color, edge: Color) -> Container<'a, M> {
    container(content).style(move |_| container::background(fill).border(outline(edge)))
}

/// Draws a plain box, for a widget that paints itself.
pub fn block(renderer: &mut Renderer, bounds: Rectangle, color: Color, radius: f32) {
    if bounds.width > 0.0 && bounds.height > 0.0 {
        renderer.fill_quad(Quad { bounds, border: border::rounded(radius), ..Quad::default() }, color);
    }
}

/// Has the software renderer repaint an area, to whole pixels. By itself it misses the width of a line, and part of
/// a text that has changed.
pub fn stir(frame: &mut Frame, area: Rectangle) {
    let area = area.expand(2.0);
    let (first, last) = (area.position(), Point::new(area.x + area.width, area.y + area.height));
    let sliver = Path::new(|path| {
        path.move_to(Point::new(first.x.floor(), first.y.floor()));
        path.line_to(Point::new(last.x.ceil(), last.y.ceil()));
        path.line_to(Point::new(last.x.ceil() - 0.1, last.y.ceil()));
        path.close();
    });
    frame.fill(&sliver, Color::TRANSPARENT);
}

/// A rectangle of whole pixels, whose edges are sharp on both renderers.
pub fn area(x: f32, y: f32, width: f32, height: f32) -> Rectangle {
    Rectangle { x: x.round(), y: y.round(), width: width.round(), height: height.round() }
}

/// Draws a line of small words, cut to fit its area.
pub fn write(renderer: &mut Renderer, words: &str, area: Rectangle, color: Color) {
    /// Less would hold only an ellipsis.
    const MIN_WORDS: f32 = 22.0;
    const LINE: f32 = 16.0;
    if area.width < MIN_WORDS {
        return;
    }
    let text = advanced::Text {
        content: elide(words, SMALL_TEXT, area.width),
        bounds: area.size(),
        size: SMALL_TEXT.into(),
        line_height: text::LineHeight::Absolute(LINE.into()),
        font: FONT,
        align_x: text::Alignment::Left,
        // The software renderer repaints changed words from their anchor down, whatever their alignment.
        align_y: alignment::Vertical::Top,
        shaping: text::Shaping::Auto,
        wrapping: text::Wrapping::None,
    };
    renderer.fill_text(text, Point::new(area.x, (area.center_y() - LINE / 2.0).round()), color, area);
}
